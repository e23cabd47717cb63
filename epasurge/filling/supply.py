"""What feeds a main that is filled: a throttled source, or the rest of the network."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from epasurge.airvalves.sites import level_at, spot_at
from epasurge.case.case import Case
from epasurge.case.solution_faults import unusable_state
from epasurge.errors import EpasurgeError, InputError
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.laying import LaidMain, bare_topology
from epasurge.findings import Notes
from epasurge.network.model import Floats, Network
from epasurge.network.steady import SteadyState, joined_to
from epasurge.physics.units import HOUR
from epasurge.physics.water import GRAVITY
from epasurge.progress import Progress
from epasurge.transient.setup.building import build_topology
from epasurge.transient.setup.initial_state import initial_state
from epasurge.transient.setup.schedules import Timeline
from epasurge.transient.setup.topology import Connector, Site, Topology
from epasurge.transient.solver.assembly import Assembly
from epasurge.transient.solver.start_from_rest import settle

_LEAST_HEAD = 0.1
_POWER_PUMP_SHUT_OFF = 4 / 3
_WIDE_OPEN_LOSS = 0.5
_TRIM = 0.5
"""The share of a change of head that one trimming follows, since a wave may be passing."""


@dataclass(frozen=True)
class SupplyHead:
    """The highest head that a throttled supply can give."""

    head: float
    pressure: float
    pumps: list[int]
    """Those at the inlet, if their shut-off head sets it."""
    is_given: bool


def inlet_level(main: IsolatedMain) -> float:
    network, link = main.network, main.links_at(main.origin)[0]
    if network.nodes.is_junction[main.origin]:
        return float(network.nodes.elevation[main.origin])
    return level_at(network, spot_at(network, link, main.origin))


def _pumps_into(main: IsolatedMain) -> list[int]:
    """Those that deliver to the inlet, through pipes that feed no customer and no tank."""
    network, links = main.network, main.network.links
    pumps, pending = list[int](), [main.origin]
    for node in pending:
        if not network.nodes.is_junction[node] or (pumps and network.nodes.is_customer[node]):
            return []
        for link in network.links_at[node]:
            other = links.other_end(link, node)
            if main.chosen[link] or not main.service.in_service[link]:
                continue
            if links.is_pump[link]:
                pumps += [link] * bool(links.end[link] == node)
            elif network.nodes.is_customer[other]:
                return []
            elif other not in pending and other not in main.distances:
                pending.append(other)
    return pumps


def _shut_off_head(network: Network, state: SteadyState, pump: int) -> float:
    suction = float(state.head[network.links.start[pump]])
    if curve := network.pump_curves.get(pump):
        speed = float(state.setting[pump]) if state.running[pump] else 1.0
        return suction + float(curve.head(0.0)) * speed**2
    return suction - _POWER_PUMP_SHUT_OFF * float(state.head_drop[pump]) * state.running[pump]


def supply_head(case: Case, main: IsolatedMain, progress: Progress) -> SupplyHead:
    network, level, name = case.network, inlet_level(main), case.network.nodes.ids[main.origin]
    if (given := case.study.fill.pressure) is not None:
        return SupplyHead(level + given, given, [], True)
    states = [
        state
        for state in main.service.states
        if state.supplied[main.origin] and not unusable_state(case, state)
    ]
    head = max((float(state.head[main.origin]) for state in states), default=-math.inf)
    if not network.nodes.is_junction[main.origin]:  # its level holds, whatever the rest does
        head = max(head, *(float(state.head[main.origin]) for state in main.service.states))
    with suppress(EpasurgeError):  # with the main shut off, nothing may feed the inlet just then
        topology, source = rest_of_network(case, main, progress)
        head = max(head, topology.sites[source].head)
    pumps = _pumps_into(main)
    working = [(state, k) for state in states for k in pumps if state.running[k]]
    working = working or [(state, k) for state in states for k in pumps]
    shut_off = max((_shut_off_head(network, state, k) for state, k in working), default=-math.inf)
    if not max(head, shut_off) > level + _LEAST_HEAD:
        raise InputError(
            f"[fill]: the model has no usable pressure at {name} to fill the main with. Give the "
            "supply's as pressure under [fill], or fill from another node."
        )
    head = max(head, shut_off)
    return SupplyHead(head, head - level, pumps if head < shut_off + _LEAST_HEAD else [], False)


def _join(laid: LaidMain, inlet: Connector) -> Timeline:
    """The inlet is shut in the initial state, and opens in the first step."""
    topology = laid.topology
    topology.sites[inlet.end].has_air = False
    inlet.opening = 0.0
    topology.connectors.append(inlet)
    return Timeline("opening", len(topology.connectors) - 1, [(0.0, 0.0), (1e-9, 1.0)])


class InletThrottle:
    """A valve that is trimmed from time to time, to hold its flow up to the supply's head.

    A flow that is merely prescribed would burst a main that is shut. It would also reflect every
    wave whole, where a real valve lets more through as the head falls, and so damps them.
    """

    def __init__(self, laid: LaidMain, supply: SupplyHead, flow: float) -> None:
        main, head = laid.main, supply.head
        self._supply, self._flow, self._drop = supply, flow, supply.pressure
        source = laid.topology.add_site(Site("the supply", head, head, shown=False, fixed=True))
        inlet = Connector(main.first_pipe, source, laid.sites[main.origin], 0.0, main.first_area)
        self.opening = _join(laid, replace(inlet, one_way=True, curve=self._curve()))

    def _curve(self) -> Floats:
        """Through the flow at the present drop, with the slope of an orifice at the whole drop."""
        flow, whole = self._flow, self._supply.pressure
        least = min(_WIDE_OPEN_LOSS, whole / 10)
        knee = flow * (1 - (min(max(self._drop, least), whole) - least) / (2 * whole))
        return np.array([[-knee, -least], [0, 0], [knee, least], [knee + flow, least + 2 * whole]])

    def trim(self, assembly: Assembly, *_: object) -> None:
        clusters = assembly.system.clusters
        link = clusters.links[assembly.ordering.link_row[self.opening.target]]
        drop = self._supply.head - float(assembly.system.junctions.head[link["end"]])
        self._drop += _TRIM * (drop - self._drop)
        clusters.curves[link["first_point"] : link["last_point"]] = self._curve()


def open_into(laid: LaidMain, source: int) -> Timeline:
    """Water that comes from no pipe must first be given its velocity head."""
    main, topology = laid.main, laid.topology
    piped = any(source in (span.start, span.end) for span in topology.spans)
    resistance = 0.0 if piped else 1 / (2 * GRAVITY * main.first_area**2)
    site = laid.sites[main.origin]
    return _join(laid, Connector(main.first_pipe, source, site, 0.0, main.first_area, resistance))


def _only(whole: Topology, sites: list[int], links: set[int]) -> Topology:
    row = {site: k for k, site in enumerate(sites)}
    part = Topology(whole.case, whole.start, whole.ratings, whole.dry)
    for site in sites:
        part.add_site(whole.sites[site])
    for piece in whole.pieces:
        if piece.link in links:
            piece.start, piece.end = row[piece.start], row[piece.end]
    part.spans = [span for span in whole.spans if span.link in links]
    part.connectors = [connector for connector in whole.connectors if connector.link in links]
    part.devices = [(table, entry, row[k]) for table, entry, k in whole.devices if k in row]
    return part


def rest_of_network(case: Case, main: IsolatedMain, progress: Progress) -> tuple[Topology, int]:
    """At its steady state with the main shut off, and the site in it that feeds the main."""
    network, nodes, links = case.network, case.network.nodes, case.network.links
    bare, name = bare_topology(case, main), nodes.ids[main.origin]
    start = initial_state(case, Notes(), progress)
    if not nodes.is_junction[main.origin]:
        head = float(start.state.head[main.origin])
        return bare, bare.add_site(Site(name, head, head, shown=False, fixed=True))

    empty = np.zeros(len(nodes), dtype=bool)
    empty[list(main.distances)] = True
    empty &= nodes.is_junction
    empty[main.origin] = False
    inlet = np.arange(len(nodes)) == main.origin
    live = start.carrying & ~main.chosen & ~empty[links.start] & ~empty[links.end]
    reached = joined_to(network, live, inlet)
    if nodes.is_junction[reached].all():
        raise InputError(
            f'[fill] flow is "supply", but at {start.state.time / HOUR:g} h nothing feeds {name} '
            "once the main is shut off. Give a flow, or a start under [run] at which its pumps run."
        )
    whole = build_topology(bare.case, start, Notes())
    whole.ratings = bare.ratings
    kept = set(np.flatnonzero(live & reached[links.start]).tolist())
    sites = sorted({k for p in whole.pieces if p.link in kept for k in (p.start, p.end)})
    part = _only(whole, sites, kept)
    source = part.site_named.pop(name)
    part.sites[source].shown = False
    part.devices = [d for d in part.devices if d[2] != source or d[0] == "outlets"]
    settle(part, part.connectors, progress)
    if part.sites[source].head <= part.sites[source].elevation + _LEAST_HEAD:
        raise InputError(
            f'[fill] flow is "supply", but the network has no pressure at {name} once the main is '
            "shut off. Give a flow and a pressure, or fill from another node."
        )
    return part, source
