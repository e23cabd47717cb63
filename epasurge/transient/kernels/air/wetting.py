"""A surface passes a vertex: the water covers it, or uncovers it."""

from __future__ import annotations

import math

from epasurge.physics.water import PASCALS_PER_METRE
from epasurge.transient.compiling import Record, inlined, kernel
from epasurge.transient.devices.node.air_valve import air_volume, note_shutting
from epasurge.transient.kernels.air.tables import (
    DRAWN_PAST_LOW_POINT,
    FOLLOWED,
    INTO_PUMP,
    PUSHED_PAST_LOW_POINT,
    WET,
    AirGraph,
    away,
    beyond,
    is_outlet,
    passes,
)

_LEVEL = 1e-9
_PUSHED = 0.1
_TURNING = 0.5
"""A pump at this share of its rated speed is running."""


@inlined
def add_spill(
    air: AirGraph, vertex: int, came: int, volume: float, need: float, pace: float
) -> None:
    """Water is left at a dry vertex. It runs on only where the pipe falls by `need`."""
    state = air.state[0]
    if state.spills == len(air.spills):
        state.water_made -= volume
        return
    spill = air.spills[state.spills]
    spill.vertex, spill.came, spill.volume, spill.need = vertex, came, volume, need
    spill.pace = pace
    state.spills += 1


@inlined
def _set_flow(air: AirGraph, reach: Record, v: int, flow: float) -> None:
    reach.flow = flow
    if reach.link >= 0:
        air.links[reach.link].flow = flow
    else:
        air.flow[air.state[0].row, reach.point + (reach.b == v)] = flow


@inlined
def _wet(air: AirGraph, vertex: Record) -> None:
    if vertex.node >= 0:
        air.nodes[vertex.node].fixed = 0
    vertex.pocket, air.state[0].is_stale = WET, 1
    vertex.source = vertex.source_slope = vertex.taken = 0.0


@kernel
def cover(air: AirGraph, v: int, volume: float, time: float) -> None:
    """The water goes on, with its flow, into each reach that leads to more air."""
    state, vertices = air.state[0], air.vertices
    vertex, pocket = vertices[v], air.pockets[vertices[v].pocket]
    arriving, area = vertex.source, 0.0
    for k in range(vertex.first_reach, vertex.last_reach):
        reach = air.reaches[air.touching[k]]
        if vertices[beyond(reach, v)].pocket == WET:
            arriving -= away(reach, v) * reach.flow
            volume -= reach.void
            reach.void = 0.0
            _set_flow(air, reach, v, reach.flow)
        elif passes(reach, air.links, v):
            area += reach.area
    for k in range(vertex.first_reach, vertex.last_reach):
        reach = air.reaches[air.touching[k]]
        if vertices[beyond(reach, v)].pocket != WET:
            share = reach.area / area if passes(reach, air.links, v) else 0.0
            reach.void = reach.capacity - share * volume
            _set_flow(air, reach, v, away(reach, v) * share * arriving)
    if area == 0:
        state.water_made -= volume
    pressure = state.atmosphere + pocket.pressure * PASCALS_PER_METRE
    each = air_volume(1.0, pressure, state.atmosphere, state.temperature, pocket.exponent)
    for k in range(vertex.first_vent, vertex.last_vent):
        vent = air.vents[air.vent_rows[k]]
        note_shutting(vent, arriving, time)
        vent.is_spread, vent.volume, vent.mass = 0, vent.dome, min(vent.dome / each, pocket.mass)
        pocket.mass -= vent.mass
    _wet(air, vertex)


@kernel
def gather_at_node(air: AirGraph, pocket: Record, v: int) -> None:
    """Hand a small pocket to the devices of node `v`, which follow it to its end."""
    vertex, total = air.vertices[v], 0.0
    for k in range(vertex.first_vent, vertex.last_vent):
        total += air.vents[air.vent_rows[k]].area_out + 1e-12
    volume = pocket.volume
    for k in range(pocket.first_vent, pocket.last_vent):
        volume -= air.vents[air.pocket_vents[k, 0]].dome
    for k in range(pocket.first_vent, pocket.last_vent):
        vent = air.vents[air.pocket_vents[k, 0]]
        share = (vent.area_out + 1e-12) / total if air.pocket_vents[k, 1] == v else 0.0
        vent.is_spread, vent.exponent, vent.shrinking = 0, pocket.exponent, share * pocket.rate
        vent.volume = vent.dome + share * volume
        vent.mass = pocket.mass * vent.volume / pocket.volume if pocket.volume > 0 else 0.0
    for k in range(pocket.first_dry, pocket.last_dry):
        other = air.vertices[air.dry[k]]
        for j in range(other.first_reach, other.last_reach):
            reach = air.reaches[air.touching[j]]
            reach.void = 0.0
            _set_flow(air, reach, air.dry[k], reach.flow)
        _wet(air, other)
    pocket.mass = 0.0


@inlined
def _note_way(air: AirGraph, w: int, reach: Record, time: float) -> None:
    """Air that goes down and then up has passed under water, through which it would bubble."""
    state, vertex, last = air.state[0], air.vertices[w], air.vertices[beyond(reach, w)]
    has_climbed = away(reach, w) * reach.flow > 0 and not last.lifted  # against a stream
    vertex.lifted = vertex.elevation > last.elevation - _LEVEL and not has_climbed
    vertex.foot, vertex.from_above = last.foot, last.from_above
    if not last.lifted or last.first_vent < last.last_vent:
        vertex.foot = last.elevation
        has_come_down = air.pockets[last.pocket].top > last.elevation + reach.bore
        vertex.from_above = has_come_down and last.first_vent == last.last_vent
    reason = FOLLOWED
    if vertex.lifted and vertex.from_above and vertex.elevation > vertex.foot + reach.bore:
        is_pushed = air.pockets[last.pocket].pressure > _PUSHED
        reason = PUSHED_PAST_LOW_POINT if is_pushed else DRAWN_PAST_LOW_POINT
    pump = air.links[reach.link].pump if reach.link >= 0 else -1
    if pump >= 0 and air.pumps[pump].speed > _TURNING:
        reason = INTO_PUMP
    if reason != FOLLOWED and state.lost_reason == FOLLOWED:
        state.lost_reason, state.lost_vertex, state.lost_at = reason, w, time


@inlined
def _take_in(air: AirGraph, vertex: Record, pocket: Record) -> float:
    """Join the air and the vapour that a wet vertex holds to the pocket. Returns their volume."""
    if vertex.node < 0:
        volume = air.cavity[vertex.point]
        air.cavity[vertex.point] = 0.0
        return float(volume)
    node = air.nodes[vertex.node]
    volume = node.cavity
    node.cavity = node.new_cavity = node.stiffness = 0.0
    node.fixed, node.plain, air.alarm[vertex.node] = 1, 0, math.inf
    for k in range(vertex.first_vent, vertex.last_vent):
        vent = air.vents[air.vent_rows[k]]
        volume += vent.volume - vent.dome
        pocket.mass += vent.mass
        vent.is_spread = 1
    return float(volume)


@inlined
def _flow_at(air: AirGraph, reach: Record, v: int) -> float:
    if reach.link >= 0:
        return float(air.links[reach.link].flow)
    i = reach.point + (reach.b == v)
    return float(air.flow[air.state[0].row, i] + (air.flow_gap[i] if reach.b == v else 0.0))


@inlined
def _outflow(air: AirGraph, reach: Record, v: int) -> float:
    """The weight by which new surfaces share a volume of air."""
    if is_outlet(reach, air.vertices, beyond(reach, v)):
        return 0.0
    return float(max(away(reach, v) * reach.flow, 0.0) + 1e-12 * reach.capacity)


@kernel
def uncover(air: AirGraph, w: int, pocket: int, came: int, time: float) -> None:
    """Make `w` part of that pocket, whose air `came` by that reach, or by none if it is -1."""
    state, vertices, vertex, void = air.state[0], air.vertices, air.vertices[w], 0.0
    vertex.lifted = vertex.from_above = 0
    if came >= 0:
        reach = air.reaches[came]
        _note_way(air, w, reach, time)
        void, reach.void = reach.void - reach.capacity, reach.capacity
    total = 0.0
    for k in range(vertex.first_reach, vertex.last_reach):
        reach = air.reaches[air.touching[k]]
        if vertices[beyond(reach, w)].pocket != WET:
            void -= reach.capacity - reach.void
            reach.void = reach.capacity
        elif not reach.is_shut:
            reach.flow = _flow_at(air, reach, w)
            total += _outflow(air, reach, w)
    void += _take_in(air, vertex, air.pockets[pocket])
    vertex.pocket, state.is_stale = pocket, 1
    if not vertex.is_listed:
        vertex.is_listed, air.dry[state.dry] = 1, w
        state.dry += 1
    if void < 0:
        add_spill(air, w, -1, -void, 0.0, 0.0)
    elif total == 0:
        state.water_made += void
    else:
        for k in range(vertex.first_reach, vertex.last_reach):
            reach = air.reaches[air.touching[k]]
            if vertices[beyond(reach, w)].pocket == WET and not reach.is_shut:
                reach.void = void * _outflow(air, reach, w) / total
