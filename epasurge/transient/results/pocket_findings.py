"""What a surge run says of the air that is spread along its pipes when it ends."""

from __future__ import annotations

import numpy as np

from epasurge.findings import Notes, Severity, Text
from epasurge.transient.kernels.air.tables import WET
from epasurge.transient.results.air import NOT_FOLLOWED, AirState, Pocket
from epasurge.transient.results.final_vacuum import DRAINS_TO_VACUUM
from epasurge.transient.setup.cut_off import stands_in
from epasurge.transient.setup.priming import CANNOT_PRIME, asked_to_prime
from epasurge.transient.solver.air_graph import vent_sites
from epasurge.transient.solver.air_watch import AirWatch
from epasurge.transient.solver.assembly import Assembly
from epasurge.transient.solver.time_loop import LoopResult

AIR_STAYS, AIR_LOCK = "air_stays", "air_lock"
OWN_MENDS = (CANNOT_PRIME, AIR_LOCK, NOT_FOLLOWED, DRAINS_TO_VACUUM, "air_remains")
"""The errors of air that no surge device cures. Each names its own mend."""
_NO_FLOW, _LESS_FLOW = 0.02, 0.9
_HARD_SLAM, _SQUEEZED = 5.0, 1.0


def _where(assembly: Assembly, pocket: Pocket) -> tuple[str, Text]:
    network = assembly.topology.case.network
    shown = [name for name in pocket.valves if name in assembly.topology.site_named]
    if shown:
        return shown[0], Text("at {name}", name=shown[0])
    name, section = network.links.ids[pocket.link], network.section(pocket.link)
    at = float(np.interp(pocket.distance, section.distance, section.chainage))
    return name, Text("at chainage {at:length} of {name}", at=at, name=name)


def _trend(assembly: Assembly, pocket: Pocket, finished: LoopResult) -> float:
    names = [assembly.topology.sites[k].name for k in vent_sites(assembly.mounted)]
    own = [k for k, name in enumerate(names) if name in pocket.valves] or [-1]
    return float(finished.air_trend[own].min() or finished.air_trend[own].max())


def _is_due_to_slam(assembly: Assembly, pocket: Pocket, trend: float) -> bool:
    """Whether the water is coming fast at a valve that it must shut."""
    topology, steady = assembly.topology, assembly.topology.start.state
    index = topology.case.network.links.index
    started = [index[name] for event in topology.case.study.events for name in event.started]
    vented = {s.link for s in steady.part_full} & {s.link for s in pocket.stretches}
    if trend > -_HARD_SLAM or (started and vented and steady.running[started].all()):
        return False
    rows = [assembly.pump_row[topology.control_of[link]] for link in started]
    is_pumped = (assembly.system.pumps.state.speed[rows] > 0).any()
    has_valve = any(name in topology.site_named for name in pocket.valves)
    return bool(has_valve and (is_pumped or pocket.pressure > _SQUEEZED))


def _note_pocket(assembly: Assembly, pocket: Pocket, trend: float, notes: Notes) -> None:
    case, (name, where) = assembly.topology.case, _where(assembly, pocket)
    sites = [assembly.topology.site_named.get(name, -1)]
    values = {
        "where": where,
        "volume": pocket.volume,
        "length": sum(stretch.far - stretch.near for stretch in pocket.stretches),
    }
    held = "{volume:volume} of air in {length:length} of pipe"
    if (
        trend > 0
        and stands_in(case, assembly.topology.dry, name)
        and AirWatch(assembly).drains_by_taps(sites)
    ):
        code, words = (
            "zone_drains",
            "With its supply cut off, the zone goes on draining through its taps, and takes air "
            "in {where}. That is not followed to its end: give its other summits air valves too, "
            "and fill it slowly afterwards.",
        )
    elif trend > 0:
        code, words = (
            "still_draining",
            f"The main is still draining {{where}} when the run ends, with {held}. A vacuum may "
            "follow further on. Give a longer duration.",
        )
    elif trend < 0 and pocket.valves:
        code, words = (
            "air_remains",
            f"Air is still leaving {{where}} when the run ends, with {held}. Any slam as the last "
            "of it leaves is not in these results. Give a longer duration.",
        )
    else:
        code, words = AIR_STAYS, f"The run ends with {held}, {{where}}."
        words += " It has no way out." * (not pocket.valves)
    severity: Severity = "info" if code == AIR_STAYS else "warning"
    if code == "air_remains" and _is_due_to_slam(assembly, pocket, trend):
        severity = "error"
    notes.add(severity, code, [name], words, **values)


def _note_air_locks(
    assembly: Assembly, state: AirState, finished: LoopResult, notes: Notes
) -> None:
    """Pumps that have started, and that trapped air keeps from their steady flow."""
    topology, system = assembly.topology, assembly.system
    trapped = [pocket for pocket in state.spread if not pocket.valves]
    if not trapped or CANNOT_PRIME in {f.code for f in notes.findings}:
        return
    for index in asked_to_prime(topology):
        link, pump = topology.connectors[index].link, system.pumps.state[assembly.pump_row[index]]
        flow, steady = system.clusters.links.flow[pump.link], topology.start.flow[link]
        stalled = flow < _NO_FLOW * pump.rated_flow
        held_back = flow < _LESS_FLOW * steady and not (finished.air_trend < 0).any()
        is_up = finished.steps * system.time_step > topology.last_change
        if is_up and pump.speed == pump.drive_speed > 0 and (stalled or held_back):
            notes.add(
                "error" if stalled else "warning",
                AIR_LOCK,
                [topology.case.network.links.ids[link]],
                "Trapped air holds pump {id} to {flow:flow} at the end of the run. It costs "
                "{cost:pressure} of head, and its largest pocket is {where}. Fit an air valve "
                "there.",
                flow=max(flow, 0.0),
                cost=sum(pocket.top - pocket.bottom for pocket in trapped),
                where=_where(assembly, trapped[0])[1],
            )


def _note_dry_customers(assembly: Assembly, finished: LoopResult, notes: Notes) -> None:
    """Those that a start leaves in trapped air."""
    topology, air = assembly.topology, assembly.system.air
    nodes, rows = (
        topology.case.network.nodes,
        [assembly.pump_row[k] for k in asked_to_prime(topology)],
    )
    if not (assembly.system.pumps.state.speed[rows] > 0).any() or (finished.air_trend < 0).any():
        return
    squeezed = [
        site.name
        for site, pocket in zip(
            topology.sites, air.vertices.pocket[assembly.ordering.node_row], strict=True
        )
        if pocket != WET and air.pockets.pressure[pocket] > _SQUEEZED
    ]
    if dry := [
        name for name in squeezed if name in nodes.index and nodes.is_customer[nodes.index[name]]
    ]:
        notes.add(
            "error",
            NOT_FOLLOWED,
            dry,
            "Trapped air stands at {ids:#customer} ({ids:ids}) when the run ends. It would leave "
            "by the taps, and the water would slam after it. That is not simulated. Fit an air "
            "valve there.",
        )


def note_pockets(assembly: Assembly, finished: LoopResult, notes: Notes) -> None:
    if not len(assembly.system.air.state):
        return
    state = AirState.read(assembly)
    for pocket in state.spread:
        _note_pocket(assembly, pocket, _trend(assembly, pocket, finished), notes)
    _note_air_locks(assembly, state, finished, notes)
    _note_dry_customers(assembly, finished, notes)
    notes.assume(
        "A large air pocket has a water surface in each pipe that it touches, which moves as a "
        "piston. Water that tops a crest runs down at once. The flow carries no air away."
    )
