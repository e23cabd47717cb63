"""Trapped air: a polytropic pocket at a node, with no valve to let it out."""

from __future__ import annotations

from epasurge.columns import ResultColumn
from epasurge.errors import InputError
from epasurge.findings import Notes
from epasurge.physics.water import PASCALS_PER_METRE
from epasurge.study.protection import AirPocket
from epasurge.transient import columns
from epasurge.transient.compiling import Record, inlined, kernel
from epasurge.transient.devices.node import air_valve
from epasurge.transient.devices.node.contract import NodeDeviceKind, NodeMount


@inlined
def _volume(pocket: Record, pressure: float) -> float:
    return air_valve.air_volume(
        pocket.mass, pressure, pocket.atmosphere, pocket.temperature, pocket.exponent
    )


@kernel
def outflow(pocket: Record, head: float) -> tuple[float, float]:
    if pocket.is_spread:
        return 0.0, 0.0
    pressure = air_valve.absolute_pressure(pocket, head)
    volume, span = _volume(pocket, pressure), pocket.weight * pocket.time_step
    carried = (pocket.time_step - span) * pocket.shrinking
    slope = volume * PASCALS_PER_METRE / (pocket.exponent * pressure * span)
    return (pocket.volume - volume - carried) / span, slope


@kernel
def commit(pocket: Record, head: float, time: float) -> None:
    if pocket.is_spread:
        pocket.weight = 1.0
        return
    pressure, flow = air_valve.absolute_pressure(pocket, head), outflow(pocket, head)[0]
    pocket.volume, pocket.shrinking = _volume(pocket, pressure), flow
    pocket.volume_min = min(pocket.volume_min, pocket.volume)
    pocket.volume_max = max(pocket.volume_max, pocket.volume)
    # As in a vessel, the trapezium rule does not damp the swing, but it rings on a stiff cushion.
    give = pocket.volume * PASCALS_PER_METRE / (pocket.exponent * pressure)
    sudden = 4 * abs(flow) * pocket.time_step > pocket.volume
    pocket.weight = 1.0 if sudden or give < pocket.conductance * pocket.time_step else 0.5


def _build(entry: AirPocket, mount: NodeMount) -> dict[str, object]:
    pressure = mount.atmosphere + (mount.head - mount.elevation) * PASCALS_PER_METRE
    if pressure <= 0:
        raise InputError(
            f"[[air_pockets]]: the steady pressure at {mount.name} is below a full vacuum, so air "
            "cannot stand there. Check its elevation with `epasurge check`."
        )
    exponent = entry.polytropic_exponent
    each = air_valve.volume_of_air(1.0, pressure, mount.atmosphere, mount.temperature, exponent)
    volumes = dict.fromkeys(("volume", "volume_min", "volume_max", "dome"), entry.volume)
    own = {"exponent": exponent, "mass": entry.volume / each, "conductance": mount.conductance}
    return air_valve.with_no_orifice(mount) | volumes | own | {"weight": 1.0}


def _report(pocket: Record, mount: NodeMount, notes: Notes) -> dict[ResultColumn, float]:
    notes.assume(
        "Trapped air stays where it is put, and costs no head in the steady state. It does not "
        "dissolve, and the flow does not carry it away."
    )
    return {columns.GAS_VOLUME_MIN: pocket.volume_min, columns.GAS_VOLUME_MAX: pocket.volume_max}


KINDS = [
    NodeDeviceKind(
        table="air_pockets",
        name="air_pocket",
        record=air_valve.RECORD,
        outflow=outflow,
        commit=commit,
        build=_build,
        report=_report,
        figures=(columns.GAS_VOLUME_MIN, columns.GAS_VOLUME_MAX),
        series={air_valve.AIR_VOLUME: "volume"},
    )
]
