"""A start from rest: the state with some running pumps stopped, which EPANET cannot solve.

The transient solver finds it by itself. With a very long time step every pipe is rigid and has no
inertia left, so a few steps reach the steady state of exactly the laws that the run will use.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from epasurge.errors import EpasurgeError
from epasurge.findings import Notes
from epasurge.network.frozen import freeze
from epasurge.network.model import Ints
from epasurge.progress import Progress
from epasurge.study.events import Driven, started_from_rest
from epasurge.transient.kernels.loop import DONE
from epasurge.transient.setup import open_ends, priming
from epasurge.transient.setup.building import build_topology
from epasurge.transient.setup.initial_state import balanced
from epasurge.transient.setup.outflows import Outflow
from epasurge.transient.setup.pipework import lay_pipework
from epasurge.transient.setup.schedules import EventSchedule, Rest, Timeline
from epasurge.transient.setup.topology import Connector, Span, Topology, site_pairs
from epasurge.transient.solver.assembly import assemble
from epasurge.transient.solver.threads import driver
from epasurge.transient.solver.time_loop import failure

_LONG_STEP = 1e9
_SETTLING_STEPS = 40
_CLEAR_OF_VAPOUR = 1.0
_STILL = 1e-5


def _closed_zones(topology: Topology) -> Ints:
    """A label for each site that no open link joins to a source, and -1 for the rest."""
    joined = [piece for piece in topology.pieces if isinstance(piece, Span) or piece.opening]
    ends = site_pairs(joined)
    size = len(topology.sites)
    label = connected_components(
        coo_array((np.ones(len(ends)), ends.T), shape=(size, size)), directed=False
    )[1]
    fed = [k for k, site in enumerate(topology.sites) if site.fixed or site.area]
    return np.where(np.isin(label, label[fed]), -1, label)


def settle(topology: Topology, connectors: list[Connector], progress: Progress) -> None:
    """Move the topology to its steady state with those `connectors`, and with every pipe full."""
    case = topology.case
    held = replace(
        topology,
        case=replace(
            case,
            study=case.study.changed(
                run={"cavitation": "none", "friction": "steady", "scheme": "characteristics"}
            ),
        ),
        sites=[
            replace(site, fixed=site.fixed or site.area > 0, has_air=False)
            for site in topology.sites
        ],
        spans=[replace(span, water="full") for span in topology.spans],
        follows_vapour=False,
        connectors=connectors,
        link_devices=[],
        devices=[device for device in topology.devices if device[0] == "outlets"],
    )
    assembly = assemble(held, EventSchedule([], []), _LONG_STEP)
    links = assembly.system.clusters.links
    part_full = {span.link for span in topology.spans if span.water != "full"}
    for row, connector in zip(assembly.ordering.link_row, assembly.connectors, strict=True):
        if connector.link < 0 or connector.link in part_full:
            links.offset[row] = 0.0
    with driver(assembly.system, 1, progress) as advance:
        status, element, _step = advance(0, np.empty((_SETTLING_STEPS, 0)))
    if status != DONE:
        raise failure(assembly, status, element, 0)
    flows = links.flow[assembly.ordering.link_row].tolist()
    for site, head in zip(topology.sites, assembly.junctions.head.tolist(), strict=True):
        site.head = head
    for piece, flow in zip(
        topology.pieces,
        flows[: len(topology.connectors)] + flows[len(connectors) :],
        strict=True,
    ):
        piece.flow = flow
    for site in topology.sites:
        site.has_air = False
    for span in topology.spans:
        span.water = "full"


def _open_with_pumps(
    topology: Topology, zone: Iterable[int], span: tuple[float, float], rest: Rest
) -> None:
    """Shut the demands of a zone with no supply, and open them over that span of time."""
    opened = {site for table, _, site in topology.devices if table == open_ends.TABLE}
    for index in (k for k in zone if k not in opened):
        site, (begins, ends) = topology.sites[index], span
        drawn: dict[Driven, float] = {
            "demand": site.outflow.prescribed,
            "orifice": site.outflow.orifice,
        }
        rest.timelines.extend(
            Timeline(field, index, [(begins, 0.0), (max(ends, begins + 1e-9), value)])
            for field, value in drawn.items()
            if value
        )
        site.outflow = Outflow()


def _stop(topology: Topology, stopped: list[Connector], notes: Notes, progress: Progress) -> Rest:
    """A zone that only those pumps feed is left full and still."""
    case, rest = topology.case, Rest()
    ids, starts = case.network.links.ids, started_from_rest(case.study.events)
    for pump in stopped:
        assert pump.pump_model
        rest.speeds[ids[pump.link]] = pump.pump_model.speed
        pump.pump_model, pump.opening, pump.flow = replace(pump.pump_model, speed=0.0), 0.0, 0.0
    zone, bridges = _closed_zones(topology), dict[int, Connector]()
    for pump in stopped:
        if (label := int(zone[pump.end])) >= 0 and label not in bridges:
            bridges[label] = Connector(-1, pump.start, pump.end, 0.0, pump.area)
            members = np.flatnonzero(zone == label).tolist()
            _open_with_pumps(topology, members, starts[ids[pump.link]].span, rest)
    settle(topology, topology.connectors + list(bridges.values()), progress)

    for label in bridges:
        sites = [topology.sites[k] for k in np.flatnonzero(zone == label)]
        lowest = min(site.head - site.elevation for site in sites)
        for site in sites if lowest < case.vapour_pressure + _CLEAR_OF_VAPOUR else ():
            site.head -= lowest
    if stopped:
        notes.assume(
            "The run starts with pump {ids:ids} at rest."
            + " A zone that only they feed stands full, at the suction's head or else primed to "
            "its highest point, and its demands open as the pumps come up to speed."
            * bool(bridges),
            ids=list(rest.speeds),
        )
    return rest


def _vented_with_flow(topology: Topology, stopped: list[Connector]) -> Topology | None:
    """The same from EPANET, which vents a summit that other water still flows over."""
    case, start = topology.case, topology.start
    with suppress(EpasurgeError), freeze(case.network, start.state) as frozen:
        for pump in stopped:
            frozen.switch_off(pump.link)
        state = frozen.solve(tight=True)
        if state.sound and (state.supplied == start.state.supplied).all():
            vented = build_topology(case, balanced(state, start.friction), Notes())
            for link, index in vented.control_of.items():
                if link in topology.control_of:
                    model = topology.connectors[topology.control_of[link]].pump_model
                    vented.connectors[index].pump_model = model
            vented.start, vented.ratings, vented.dry = start, topology.ratings, topology.dry
            lay_pipework(vented)
            return vented
    return None


def _flows_through(topology: Topology, zone: Collection[int]) -> bool:
    return any(
        abs(piece.flow) > _STILL and (piece.start in zone or piece.end in zone)
        for piece in topology.pieces
    )


def _note_air(topology: Topology, has_air: bool, notes: Notes) -> None:
    asked, ids = priming.asked_to_prime(topology), topology.case.network.links.ids
    emptied = [ids[topology.connectors[k].link] for k, primed in asked.items() if primed is False]
    if has_air and not emptied:
        notes.stress(
            "The pumps start into air, which has come in while they stood still. If the main is "
            "kept full, set primed = true in the event."
        )
    elif emptied and not (has_air and priming.is_emptied(topology)):
        notes.add(
            "warning",
            "main_stays_full",
            emptied,
            "In spite of primed = false, the main of pump {ids:ids} is not drained, because other "
            "water stands above all of it or is pumped into it. For a main that is shut off and "
            "emptied, use `epasurge fill`.",
        )


def bring_to_rest(topology: Topology, notes: Notes, progress: Progress) -> tuple[Topology, Rest]:
    """Stop the running pumps that an event starts, and let their mains drain where they would."""
    if not (asked := priming.asked_to_prime(topology)):
        return topology, Rest()
    pumps = [topology.connectors[k] for k in asked]
    stopped = [pump for pump in pumps if pump.pump_model and pump.pump_model.speed > 0]
    rest, has_air = Rest(), topology.starts_with_air
    priming.open_rising_mains(topology, notes)
    steady, is_emptied = [site.head for site in topology.sites], priming.is_emptied(topology)
    if has_air and not (stopped or is_emptied or any(asked.values())):
        zones = []  # the steady state has vented them already
    else:
        if stopped or has_air or is_emptied:
            rest, has_air = _stop(topology, stopped, notes, progress), False
        zones = priming.drained_zones(topology)
    flowing = not is_emptied and any(_flows_through(topology, z) for z in zones)
    if flowing and (vented := _vented_with_flow(topology, stopped)):
        topology, zones, has_air = vented, [], vented.starts_with_air
    first = min(event.span for event in started_from_rest(topology.case.study.events).values())
    for zone in zones:
        _open_with_pumps(topology, zone, first, rest)
    if any(_flows_through(topology, zone) for zone in zones):  # to the demands that are now shut
        settle(topology, topology.connectors, progress)
        zones = priming.drained_zones(topology)
    for zone in zones:
        has_air |= priming.let_drain(topology, zone, steady)
    _note_air(topology, has_air, notes)
    priming.note_priming(topology, notes)
    return topology, rest
