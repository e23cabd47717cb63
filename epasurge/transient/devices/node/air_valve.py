"""The air valve's boundary condition, with the isothermal pocket that stays at it while small."""

from __future__ import annotations

import math

import numpy as np

from epasurge.columns import Quantity, ResultColumn
from epasurge.findings import Notes
from epasurge.physics import air
from epasurge.physics.water import PASCALS_PER_METRE
from epasurge.study import air_areas
from epasurge.study.protection import AirValve
from epasurge.transient import columns
from epasurge.transient.compiling import TABLE_POINTS, Record, inlined, kernel, record_type
from epasurge.transient.devices.node.contract import NodeDeviceKind, NodeMount, read_table

CLOSING_SPIKE = ResultColumn(
    "closing_spike",
    Quantity.LENGTH,
    "Closing spike",
    "The head rises by this much when the last air of the largest pocket leaves.",
)
CLOSING_SPIKE_MAX = ResultColumn(
    "closing_spike_max",
    Quantity.LENGTH,
    "Closing spike max",
    "This is the largest rise of head when any pocket closes. Very small and very brief "
    "pockets do not count.",
)
AIR_VOLUME = ResultColumn(
    "air_volume",
    Quantity.VOLUME,
    "Air volume",
    "This is the volume of the air pocket at the air valve.",
)
AIR_MASS = ResultColumn(
    "air_mass",
    Quantity.MASS,
    "Air mass",
    "This is the mass of the air in the pocket at the air valve.",
)
AIR_INFLOW = ResultColumn(
    "air_inflow",
    Quantity.MASS_FLOW,
    "Air inflow",
    "This is the flow of air into the pipe. It is negative while air leaves.",
)

RECORD = record_type(
    "elevation atmosphere temperature time_step mass volume mass_flow volume_max inflow_max "
    # `area_out` is the most that lets air out. The anti-slam disc seats at `throttle_at`.
    "area_out area_release area_throttled throttle_at throttled spring delay waited "
    # The head in the pocket's last step, and the time at which it closed.
    "last_head closed_at "
    # The latest pocket's greatest volume and its steps, and the slam of the largest pocket.
    "pocket_volume pocket_steps spike "
    # The hardest slam of any pocket that counts, and that pocket's volume.
    "hardest hardest_volume "
    # The greatest differentials that air passed at, and the last points of the maker's curves.
    "deepest highest curve_in curve_out "
    # When water last shut it and with what flow, and the mass of air that it has passed each way.
    "shut_at shut_flow shrinking air_in air_out exponent "
    # Trapped air keeps a `dome` of its own, beside the pipe.
    "dome volume_min weight conductance",
    # While its pocket `is_spread` along the pipes, `kernels.air` moves the record on.
    "is_spread",
    tables="areas_in areas_out",
)
_SPIKE_STEPS = 2.5
# A pocket that is gone in a few steps, or is a speck beside the largest, only lets a wave through.
_LEAST_STEPS = 4
_LEAST_SHARE = 0.02
_STILL_GROWING = 0.9
_CURVE_SLACK = 1.05
_LEAST_PRESSURE = 1.0
_nozzle_mass_flow = kernel(air.nozzle_mass_flow)


def volume_of_air(
    mass: float, pressure: float, atmosphere: float, temperature: float, exponent: float
) -> float:
    """Of air that had that temperature when it was at atmospheric pressure."""
    volume = mass * air.GAS_CONSTANT * temperature / pressure
    return volume if exponent == 1 else volume * (pressure / atmosphere) ** (1 - 1 / exponent)


air_volume = inlined(volume_of_air)


@inlined
def absolute_pressure(valve: Record, head: float) -> float:
    return max(valve.atmosphere + (head - valve.elevation) * PASCALS_PER_METRE, _LEAST_PRESSURE)


@inlined
def air_inflow(valve: Record, pressure: float) -> float:
    """The mass flow into the pipe, if there is air under the valve."""
    outside = valve.atmosphere
    if pressure >= outside:
        area = (
            valve.area_throttled
            if valve.throttled
            else read_table(valve.areas_out, outside / pressure)
        )
        return -_nozzle_mass_flow(area + valve.area_release, pressure, outside, valve.temperature)
    if valve.waited < valve.delay:
        return 0.0
    area = read_table(valve.areas_in, pressure / outside)
    return _nozzle_mass_flow(area, outside, pressure + valve.spring, valve.temperature)


@kernel
def _pocket(valve: Record, pressure: float) -> tuple[float, float]:
    """The pocket's mass and volume at the step's end, were it then at `pressure`."""
    mass = max(valve.mass + air_inflow(valve, pressure) * valve.time_step, 0.0)
    return mass, air_volume(mass, pressure, valve.atmosphere, valve.temperature, valve.exponent)


@kernel
def outflow(valve: Record, head: float) -> tuple[float, float]:
    """Water leaves the node as fast as the pocket shrinks. When the last air goes, it must stop."""
    pressure = absolute_pressure(valve, head)
    if valve.is_spread or (valve.mass == 0 and pressure >= valve.atmosphere):
        return 0.0, 0.0
    volume = _pocket(valve, pressure)[1]
    nudge = 1e-5 * abs(pressure - valve.atmosphere) + 1e-6
    shrinkage = (volume - _pocket(valve, pressure + nudge)[1]) / nudge
    return (valve.volume - volume) / valve.time_step, max(
        shrinkage, 0.0
    ) * PASCALS_PER_METRE / valve.time_step


@inlined
def _follow_pocket(valve: Record, pressure: float) -> None:
    if valve.mass == 0:
        valve.pocket_volume, valve.pocket_steps = 0.0, 0.0
    valve.pocket_volume = max(valve.pocket_volume, valve.volume)
    valve.pocket_steps += 1
    valve.deepest = max(valve.deepest, valve.atmosphere - valve.spring - pressure)
    if not valve.throttled and valve.pocket_steps >= _LEAST_STEPS:
        valve.highest = max(valve.highest, pressure - valve.atmosphere)
    if valve.volume > valve.volume_max:
        valve.spike = 0.0
    if valve.hardest_volume < _LEAST_SHARE * valve.volume:
        valve.hardest, valve.hardest_volume = 0.0, 0.0


@inlined
def _note_slam(valve: Record, rise: float) -> None:
    if valve.pocket_steps < _LEAST_STEPS:
        return
    if valve.pocket_volume >= valve.volume_max:
        valve.spike = max(valve.spike, rise)
    if valve.pocket_volume >= _LEAST_SHARE * valve.volume_max and rise > valve.hardest:
        valve.hardest, valve.hardest_volume = rise, valve.pocket_volume


@inlined
def note_shutting(valve: Record, flow: float, time: float) -> None:
    """Water has reached the valve, with that flow."""
    if valve.pocket_steps >= _LEAST_STEPS and valve.pocket_volume >= (
        _LEAST_SHARE * valve.volume_max
    ):
        valve.shut_at, valve.shut_flow = time, flow


@kernel
def note_air(
    valve: Record, head: float, mass: float, volume: float, flow: float, time: float
) -> None:
    """Move the record on, given its pocket and the `flow` of air that it has passed."""
    pressure = absolute_pressure(valve, head)
    if mass == 0 and valve.mass > 0:
        note_shutting(valve, valve.shrinking, time)
    valve.shrinking, valve.volume = (valve.volume - volume) / valve.time_step, volume
    if mass > 0:
        _follow_pocket(valve, pressure)
        valve.last_head, valve.closed_at = head, time + valve.time_step
    elif time < valve.closed_at + _SPIKE_STEPS * valve.time_step:
        _note_slam(valve, head - valve.last_head)
    vacuum = pressure < valve.atmosphere - valve.spring
    valve.waited = valve.waited + valve.time_step if vacuum or mass > 0 else 0.0
    seated = valve.throttled > 0 or pressure > valve.throttle_at
    valve.throttled = 1.0 if seated and mass > 0 and pressure > valve.atmosphere else 0.0
    valve.mass, valve.mass_flow = mass, flow
    valve.air_in += max(flow, 0.0) * valve.time_step
    valve.air_out += max(-flow, 0.0) * valve.time_step
    valve.volume_max = max(valve.volume_max, valve.volume)
    valve.inflow_max = max(valve.inflow_max, flow)


@kernel
def commit(valve: Record, head: float, time: float) -> None:
    if not valve.is_spread:
        mass, volume = _pocket(valve, absolute_pressure(valve, head))
        note_air(valve, head, mass, volume, (mass - valve.mass) / valve.time_step, time)


def with_no_orifice(mount: NodeMount) -> dict[str, object]:
    """The first values that every holder of air has."""
    return {
        **dict.fromkeys(("throttle_at", "curve_in", "curve_out"), math.inf),
        "exponent": 1.0,
        "closed_at": -math.inf,
        "shut_at": math.nan,
        "elevation": mount.elevation,
        "atmosphere": mount.atmosphere,
        "temperature": mount.temperature,
        "time_step": mount.time_step,
    }


def _build(entry: AirValve, mount: NodeMount) -> dict[str, object]:
    ratios = np.linspace(0, 1, TABLE_POINTS).tolist()
    areas_out = [air_areas.outflow_area(entry, ratio) for ratio in ratios]
    release = air_areas.orifice_area(entry, entry.release_diameter)
    has_disc = entry.anti_slam_diameter is not None
    return with_no_orifice(mount) | {
        "areas_in": [air_areas.inflow_area(entry, ratio) for ratio in ratios],
        "areas_out": areas_out,
        "area_out": max(areas_out) + release,
        "area_release": release,
        "area_throttled": air_areas.orifice_area(entry, entry.anti_slam_diameter or 0.0),
        "throttle_at": mount.atmosphere + entry.anti_slam_pressure if has_disc else math.inf,
        "spring": entry.opening_pressure,
        "delay": entry.opening_delay - 1e-9,
        "curve_in": max((row[0] for row in entry.inflow_curve or ()), default=math.inf),
        "curve_out": max((row[0] for row in entry.outflow_curve or ()), default=math.inf),
    }


def _report(valve: Record, mount: NodeMount, notes: Notes) -> dict[ResultColumn, float]:
    if mount.head < mount.elevation - 1e-6 and valve.areas_in.any():
        notes.add(
            "warning",
            "air_valve_open_at_start",
            [mount.name],
            "The air valve at {id} stands above the steady grade line, so it lets air in with no "
            "event. A siphon needs a valve with no inflow.",
        )
    # In a zone with no supply, air that keeps coming in is the drain-down, and not a surge.
    growing = valve.volume > _STILL_GROWING * valve.volume_max > 0
    drains = mount.is_cut_off and growing and not valve.is_spread
    if drains:
        notes.add(
            "warning",
            "zone_drains",
            [mount.name],
            "With its supply cut off, the zone goes on draining through its taps, and takes air "
            "in at {id}. That is not followed to its end: give its other summits air valves too, "
            "and fill it slowly afterwards.",
        )
    if valve.volume_max > mount.pipe_volume > 0 and not (drains or mount.air_moves):
        notes.add(
            "warning",
            "pocket_outgrows_pipe",
            [mount.name],
            "The air at {id} reaches {volume:volume}, more than the {room:volume} of pipe that it "
            "stands in. It is simulated as staying at the valve, so these results are doubtful.",
            volume=valve.volume_max,
            room=mount.pipe_volume,
        )
    remains = valve.volume > 1e-3 * valve.volume_max > 0 and valve.area_out > 0
    if remains and not (drains or valve.is_spread):
        notes.add(
            "warning",
            "air_remains",
            [mount.name],
            "The air valve at {id} still holds {volume:volume} of air at the end, so any slam as "
            "the last of it leaves is not in these results. Run for longer, unless the pipe is "
            "draining.",
            volume=valve.volume,
        )
    for way, reached, last, taken in (
        ("inflow", valve.deepest, valve.curve_in, "rise no more, which deepens the vacuum"),
        ("outflow", valve.highest, valve.curve_out, "rise as an orifice's, which hardens the slam"),
    ):
        if reached > _CURVE_SLACK * last:
            notes.add(
                "warning",
                "air_curve_exceeded",
                [mount.name],
                "The air valve at {id} works at {reached:differential}, past the end of its "
                "{way}_curve at {last:differential}. The flow there is taken to {taken}. Ask the "
                "maker for the rest of the curve.",
                way=way,
                reached=reached,
                last=last,
                taken=taken,
            )
    return {
        columns.GAS_VOLUME_MIN: 0.0,
        columns.GAS_VOLUME_MAX: valve.volume_max,
        columns.AIR_INFLOW_MAX: valve.inflow_max,
        CLOSING_SPIKE: valve.spike,
        CLOSING_SPIKE_MAX: valve.hardest,
    }


KINDS = [
    NodeDeviceKind(
        table="air_valves",
        name="air_valve",
        record=RECORD,
        outflow=outflow,
        commit=commit,
        build=_build,
        report=_report,
        figures=(
            columns.GAS_VOLUME_MIN,
            columns.GAS_VOLUME_MAX,
            columns.AIR_INFLOW_MAX,
            CLOSING_SPIKE,
            CLOSING_SPIKE_MAX,
        ),
        series={AIR_VOLUME: "volume", AIR_MASS: "mass", AIR_INFLOW: "mass_flow"},
    )
]
