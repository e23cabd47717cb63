"""A pocket's pressure: the one at which its air, with what its valves pass, fills its volume."""

from __future__ import annotations

import math

from epasurge.network.model import Ints
from epasurge.physics.water import PASCALS_PER_METRE
from epasurge.transient.compiling import Record, Records, inlined, kernel
from epasurge.transient.devices.node.air_valve import air_inflow, air_volume, note_air

_TOLERANCE = 1e-11
_SECANT_STEPS = 6


@inlined
def _mass(pocket: Record, state: Record, vents: Records, listed: Ints, pressure: float) -> float:
    mass = float(pocket.mass)
    for k in range(pocket.first_vent, pocket.last_vent):
        mass += air_inflow(vents[listed[k, 0]], pressure) * state.time_step
    return max(mass, 0.0)


@inlined
def _volume(pocket: Record, state: Record, head: float) -> float:
    """At the step's end. The water is taken to yield at least as readily as it will."""
    rate = pocket.rate - pocket.conductance * (head - pocket.pressure)
    return float(pocket.volume - rate * state.time_step)


@kernel
def _room(pocket: Record, state: Record, vents: Records, listed: Ints, head: float) -> float:
    """The volume that the air would leave unfilled at that gauge head. It rises with the head."""
    pressure = state.atmosphere + head * PASCALS_PER_METRE
    mass = _mass(pocket, state, vents, listed, pressure)
    filled = air_volume(mass, pressure, state.atmosphere, state.temperature, pocket.exponent)
    return _volume(pocket, state, head) - filled


@inlined
def _solve(pocket: Record, state: Record, vents: Records, listed: Ints) -> float:
    """The secant method inside a bracket, on the head's root: a valve's flow is linear in that."""
    floor = -math.sqrt(-state.vapour_pressure)
    low, high = -math.inf, math.inf
    root = max(math.copysign(math.sqrt(abs(pocket.pressure)), pocket.pressure), floor)
    last = last_room = 0.0
    for turn in range(200):
        room = _room(pocket, state, vents, listed, root * abs(root))
        if abs(room) <= _TOLERANCE * pocket.volume or (root <= floor and room > 0):
            break
        if room > 0:
            high = root
        else:
            low = root
        if high - low < _TOLERANCE:
            break
        if turn and root != last:
            pocket.gain = (room - last_room) / (root - last)
        guess = root - (room / pocket.gain if pocket.gain > 0 else math.copysign(1e-3, room))
        guess = min(guess, 2 * abs(root) + 1)
        if not low < guess < high or (turn > _SECANT_STEPS and turn % 2):
            guess = 0.5 * (low + high) if high < math.inf else 2 * abs(root) + 1
        last, last_room, root = root, room, max(guess, floor)
    return root * abs(root)


@kernel
def press_pocket(
    pocket: Record, state: Record, vents: Records, listed: Ints, vertices: Records, time: float
) -> None:
    """Bring its pressure, its mass and its valves to `time`."""
    head = min(_solve(pocket, state, vents, listed), pocket.most_pressure)
    pressure = state.atmosphere + head * PASCALS_PER_METRE
    mass = _mass(pocket, state, vents, listed, pressure)
    if head == pocket.most_pressure:
        each = air_volume(1.0, pressure, state.atmosphere, state.temperature, pocket.exponent)
        kept = min(max(_volume(pocket, state, head), 0.0) / each, mass)
        state.air_escaped += mass - kept
        mass = kept
    for k in range(pocket.first_vent, pocket.last_vent):
        vent, vertex = vents[listed[k, 0]], vertices[listed[k, 1]]
        # Results add up the like devices of one node.
        share = 1 / (vertex.last_vent - vertex.first_vent)
        flow = air_inflow(vent, pressure)
        note_air(vent, vertex.elevation + head, mass * share, pocket.volume * share, flow, time)
    pocket.pressure, pocket.mass = head, mass
