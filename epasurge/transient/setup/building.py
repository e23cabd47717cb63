"""From a case and its steady state to the topology that the transient runs on."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from epasurge.case.case import Case
from epasurge.case.check_valves import check_valves
from epasurge.case.ratings import pipe_ratings
from epasurge.errors import InputError
from epasurge.findings import Notes
from epasurge.network.collector import collector_paused
from epasurge.network.model import LinkKind, NodeKind
from epasurge.network.steady import LinkState
from epasurge.physics.valves import LEAST_STROKE_LOSS
from epasurge.physics.water import loss_resistance
from epasurge.study.events import all_changes
from epasurge.transient.devices.link import KINDS as LINK_KINDS
from epasurge.transient.devices.link.contract import LinkDeviceKind
from epasurge.transient.setup.bypasses import add_bypass
from epasurge.transient.setup.cut_off import cut_off_by_stops
from epasurge.transient.setup.idle_pumps import is_valved_off, may_pass
from epasurge.transient.setup.initial_state import InitialState
from epasurge.transient.setup.open_ends import add_open_ends
from epasurge.transient.setup.outflows import fit_outflows
from epasurge.transient.setup.pipes import pipe_resistance, wave_speeds
from epasurge.transient.setup.pumps import fit_pump
from epasurge.transient.setup.steady_air import add_steady_air
from epasurge.transient.setup.topology import Connector, Site, Span, Topology
from epasurge.transient.setup.valves import STILL_FLOW, ValveLaw, drawn_on_prvs, fit_valve


@collector_paused()
def build_topology(case: Case, start: InitialState, notes: Notes) -> Topology:
    network, study, state = case.network, case.study, start.state
    nodes, links = network.nodes, network.links
    topology = Topology(case, start, pipe_ratings(case, state), cut_off_by_stops(case, state))
    outflows = fit_outflows(case, start, notes)
    for node in np.flatnonzero(state.supplied).tolist():
        site = Site(
            nodes.ids[node],
            float(nodes.elevation[node]),
            float(state.head[node]),
            outflow=outflows[node],
        )
        if int(nodes.kind[node]) == NodeKind.RESERVOIR:
            site.elevation = site.head
        elif int(nodes.kind[node]) == NodeKind.TANK and study.run.tanks == "moving":
            site.area = network.tanks[node].area_at(site.head - site.elevation)
        site.fixed = not nodes.is_junction[node] and site.area == 0
        topology.add_site(site)

    stops: dict[int, dict[str, float]] = defaultdict(dict)
    placed = [
        (t, entry, case.place(entry)) for t, entries in study.devices.items() for entry in entries
    ]
    for _, _, place in placed:
        if place.point:
            stops[place.point.link][place.name] = place.point.distance
    moved = {links.index[name] for change in all_changes(study.events) for name in change.link_ids}
    in_links = [
        (kind, link, entry)
        for kind in LINK_KINDS.values()
        for link, entry in kind.entries(case, state).items()
        if link not in state.summit_valves
    ]
    moved |= _stroked_by_devices(case, in_links, moved)
    topology.holding = [link for link in drawn_on_prvs(case, state) if link not in moved]
    topology.doubles = check_valves(case, state)[1]
    speeds = wave_speeds(case, topology.ratings, notes)
    for link in np.flatnonzero(state.supplied[links.start] & state.supplied[links.end]).tolist():
        ends = [
            topology.site_named[nodes.ids[node]] for node in (links.start[link], links.end[link])
        ]
        if links.is_pump[link]:
            _add_pump(topology, link, ends, link in moved)
        elif links.is_valve[link]:
            _add_valve(topology, link, ends, link in moved)
        else:
            _add_pipe(topology, link, ends, link in moved, float(speeds[link]), stops[link])

    for kind, link, entry in in_links:
        if (index := _connector_for(topology, kind, link)) is not None:
            topology.link_devices.append((kind.table, entry, index))

    idle = [bypass.link for bypass in study.bypasses if not add_bypass(topology, bypass)]
    for table, entry, place in placed:
        if place.name in topology.site_named:
            topology.devices.append((table, entry, topology.site_named[place.name]))
        else:
            idle.append(place.name)
    if idle:
        notes.add(
            "warning",
            "device_idle",
            list(dict.fromkeys(idle)),
            "Shut off or cut off from every source at the start, so idle in this run: the devices "
            "at {ids:ids}.",
        )
    for index, site in enumerate(topology.sites):
        topology.devices += [("outlets", outlet, index) for outlet in site.outflow.outlets]
    add_open_ends(topology, notes)
    add_steady_air(topology, notes)
    return topology


def _stroked_by_devices(
    case: Case, devices: list[tuple[LinkDeviceKind, int, Any]], by_events: set[int]
) -> set[int]:
    """The links whose opening a device sets. Nothing else may set it too."""
    worked_by = dict.fromkeys(by_events, "an event")
    for kind, link, _ in devices:
        if kind.moves == "opening":
            if link in worked_by:
                raise InputError(
                    f"{case.network.links.ids[link]} has both {worked_by[link]} and a "
                    f"'{kind.key}'. Remove one."
                )
            worked_by[link] = f"a '{kind.key}'"
    return worked_by.keys() - by_events


def _connector_for(topology: Topology, kind: LinkDeviceKind, link: int) -> int | None:
    """None where the link is shut off, or lacks the part that the device works."""
    if kind.moves == "opening":
        return topology.control_of.get(link)
    checked = (k for k, c in enumerate(topology.connectors) if c.link == link and c.one_way)
    return next(checked, None)


def _add_pump(topology: Topology, link: int, ends: list[int], moved: bool) -> None:
    """One that is off is added shut. `open_idle_pumps` opens it, once the heads are known."""
    case, start, state = topology.case, topology.start, topology.start.state
    idle = not (state.running[link] or moved)
    if idle and (is_valved_off(state.head_drop[link]) or not may_pass(case, link)):
        return
    pump, flow = fit_pump(case, start, link, idle), float(start.flow[link])
    if pump is None:
        if flow != 0:  # what little it passes is kept, through a fixed resistance
            resistance = abs(state.head_drop[link]) / flow**2
            topology.connectors.append(Connector(link, ends[0], ends[1], flow, 1e-4, resistance))
        return
    name, area = case.network.links.ids[link], pump.rated_flow / 2
    checked = case.pump_settings(link).check_valve and link not in topology.doubles
    own = Connector(
        link, ends[0], ends[1], flow, area, opening=float(pump.speed > 0), pump_model=pump
    )
    topology.add_control(own)
    if checked and any(b.link == name and b.round_check_valve for b in case.study.bypasses):
        suction, delivery = (topology.sites[site] for site in ends)
        head = delivery.head if flow > 0 else min(delivery.head, suction.head + pump.head_at(0.0))
        own.end = topology.add_site(Site(f"pump {name}", delivery.elevation, head, shown=False))
        topology.connectors.append(Connector(link, own.end, ends[1], flow, area, one_way=True))
    else:
        # A pump that cannot lift is held by a check valve in EPANET, whatever the study says.
        own.one_way = checked or (flow <= 0 and (pump.speed > 0 or link in topology.doubles))


def _add_valve(topology: Topology, link: int, ends: list[int], moved: bool) -> None:
    links, law = topology.case.network.links, fit_valve(topology.start, link)
    if link in topology.start.state.summit_valves:  # it only stands for an air valve
        law = ValveLaw(0.0, 1.0)
    if holding := link in topology.holding:
        law = law._replace(opening=1.0)
    if law.opening or moved:
        least = loss_resistance(LEAST_STROKE_LOSS, links.diameter[link])
        topology.add_control(
            Connector(
                link,
                ends[0],
                ends[1],
                float(topology.start.flow[link]) * law.opening,
                links.area[link],
                law.resistance,
                max(law.resistance, least),
                law.opening,
                one_way=holding,
                ceiling=topology.sites[ends[1]].head if holding else math.inf,
                curve=law.curve,
            )
        )


def _check_valve(topology: Topology, link: int) -> tuple[int, bool] | None:
    """The side of a pipe that has a check valve, and whether that passes forwards.

    EPANET shuts the pipe of a full tank, or of an empty one. Water can still leave the first and
    enter the second, which is the way opposite to the one that the heads would drive.
    """
    network, state = topology.case.network, topology.start.state
    own = int(network.links.kind[link]) == LinkKind.CHECK_PIPE
    own &= not (link in topology.doubles and topology.start.carrying[link])
    if int(state.state[link]) != LinkState.SHUT_BY_TANK:
        return (0, True) if own else None
    forwards = bool(state.head_drop[link] < 0)
    return (
        None if own and not forwards else (int(network.links.end[link] in network.tanks), forwards)
    )


def _add_pipe(
    topology: Topology,
    link: int,
    ends: list[int],
    moved: bool,
    speed: float,
    stops: dict[str, float],
) -> None:
    """An event's valve stands at the pipe's downstream end, or at the end with no check valve."""
    network, start = topology.case.network, topology.start
    links, is_open, checked = (
        network.links,
        bool(start.carrying[link]),
        _check_valve(topology, link),
    )
    if not (is_open or checked or moved):
        return
    flow, length, area = float(start.flow[link]), float(links.length[link]), float(links.area[link])
    heads = [topology.sites[site].head for site in ends]
    if not is_open:
        heads = [heads[1 - checked[0] if checked else 0]] * 2
    elevations = network.end_elevations[link]

    def stand_off(side: int) -> tuple[int, int]:
        """Part the pipe from its node on that `side`, and give the two sites in order."""
        name = f"the {('start', 'end')[side]} of {links.ids[link]}"
        outer = ends[side]
        ends[side] = topology.add_site(
            Site(name, float(elevations[side]), heads[side], shown=False)
        )
        return (ends[side], outer) if side else (outer, ends[side])

    if checked:
        first, last = stand_off(checked[0])[:: 1 if checked[1] else -1]
        topology.connectors.append(Connector(link, first, last, flow, area, one_way=True))
    if moved:
        first, last = stand_off(1 - checked[0] if checked else int(flow >= -STILL_FLOW))
        stroke, opening = (
            loss_resistance(LEAST_STROKE_LOSS, links.diameter[link]),
            float(is_open or bool(checked)),
        )
        topology.add_control(
            Connector(link, first, last, flow, area, stroke=stroke, opening=opening)
        )

    section = network.section(link)
    cuts = [(0.0, ends[0])]
    for name, distance in sorted(stops.items(), key=lambda stop: stop[1]):
        elevation = float(np.interp(distance, section.distance, section.elevation))
        head = heads[0] + (heads[1] - heads[0]) * distance / length
        cuts.append((distance, topology.add_site(Site(name, elevation, head))))
    cuts.append((length, ends[1]))
    if link not in start.resistance:
        start.resistance[link] = pipe_resistance(start, link)
    per_metre = start.resistance[link] / length
    if not math.isfinite(per_metre):
        raise InputError(f"Pipe {links.ids[link]} has no usable roughness. Give it one above zero.")
    for (near, first), (far, last) in pairwise(cuts):
        topology.spans.append(
            Span(link, first, last, near, far, flow, per_metre * (far - near), speed, area)
        )
