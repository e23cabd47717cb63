"""An isolated main as the solver sees it: empty, or full and at rest."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from epasurge.airvalves.sites import level_at, spot_at
from epasurge.case.case import Case, Place
from epasurge.case.ratings import pipe_ratings
from epasurge.filling.isolated_main import AT_THE_END, IsolatedMain
from epasurge.findings import Notes
from epasurge.network.model import LinkKind, PipePoint
from epasurge.physics.water import loss_resistance
from epasurge.study.protection import AirValve
from epasurge.transient.setup.initial_state import balanced_state
from epasurge.transient.setup.pipes import pipe_resistance, wave_speeds
from epasurge.transient.setup.topology import Connector, Site, Span, Topology
from epasurge.transient.setup.valves import fit_valve


@dataclass
class LaidMain:
    """Where the main's parts are in a topology, which may hold its supply too."""

    main: IsolatedMain
    topology: Topology
    sites: dict[int, int] = field(default_factory=dict)
    """By node. All the pipes at a tank share one."""
    places: dict[str, tuple[int, PipePoint]] = field(default_factory=dict)
    """The site and the spot of each air valve and washout, by its name."""


def case_for_run(case: Case, main: IsolatedMain) -> Case:
    """With none of the study's events, and with the main's own customers shut off."""
    network, run = case.network, case.study.run
    demand = network.nodes.base_demand.copy()
    demand[list(main.distances)] = 0.0
    alone = replace(network, nodes=replace(network.nodes, base_demand=demand))
    alone.memo.update(network.memo)
    settings = {
        "cavitation": "none" if run.cavitation == "none" else "vapour",
        "event_class": "routine",
        "friction": "steady",
        "scheme": "characteristics",
        "tanks": "fixed",
        "part_full": True,
        "record": None,
    }
    return Case(alone, case.study.changed(events=[], run=settings))


def bare_topology(case: Case, main: IsolatedMain) -> Topology:
    """With no site yet. A class that is not known is guessed from the highest heads in service."""
    study, running = case.study, case_for_run(case, main)
    start = balanced_state(case.network, study.run.start, study.factors.friction)
    highest = np.fmax.reduce(main.service.heads, axis=0)
    ratings = pipe_ratings(running, replace(start.state, head=highest))
    return Topology(running, start, ratings, np.zeros(len(case.network.nodes), dtype=bool))


def _spot_on(main: IsolatedMain, place: Place) -> PipePoint | None:
    if place.point:
        return place.point if main.chosen[place.point.link] else None
    assert place.node is not None
    links = main.network.links
    own = sorted(main.links_at(place.node), key=lambda k: (links.is_pipe[k], links.diameter[k]))
    return spot_at(main.network, own[-1], place.node) if own else None


def air_valves_on(case: Case, main: IsolatedMain) -> list[tuple[AirValve, str, PipePoint]]:
    placed = ((valve, case.place(valve)) for valve in case.study.air_valves)
    return [(v, place.name, spot) for v, place in placed if (spot := _spot_on(main, place))]


class _Layer:
    def __init__(self, laid: LaidMain, head: float | None) -> None:
        self._laid, self._topology, self._head = laid, laid.topology, head
        self._network = laid.main.network
        self._speeds = wave_speeds(laid.topology.case, laid.topology.ratings, Notes())

    def _site(self, name: str, elevation: float, shown: bool = True) -> int:
        head = elevation if self._head is None else self._head
        return self._topology.add_site(
            Site(name, elevation, head, shown=shown, has_air=self._head is None)
        )

    def _at_node(self, link: int, side: int) -> int:
        nodes, links = self._network.nodes, self._network.links
        node = int((links.start, links.end)[side][link])
        elevation = float(self._network.end_elevations[link, side])
        if nodes.is_junction[node]:
            elevation = float(nodes.elevation[node])
        if node not in self._laid.sites:
            self._laid.sites[node] = self._site(nodes.ids[node], elevation)
        return self._laid.sites[node]

    def valve(self, link: int) -> None:
        """It is wide open, unless the model throttles it by hand."""
        links = self._network.links
        resistance = loss_resistance(float(links.minor_loss[link]), float(links.diameter[link]))
        if links.kind[link] in (LinkKind.TCV, LinkKind.PCV, LinkKind.GPV):
            resistance = fit_valve(self._topology.start, link).resistance
        start, end = self._at_node(link, 0), self._at_node(link, 1)
        self._topology.connectors.append(
            Connector(link, start, end, 0.0, float(links.area[link]), resistance)
        )

    def pipe(self, link: int, stops: dict[str, float]) -> None:
        links, topology = self._network.links, self._topology
        length, area = float(links.length[link]), float(links.area[link])
        start, end = self._at_node(link, 0), self._at_node(link, 1)
        cuts = [(0.0, start)]
        if links.kind[link] == LinkKind.CHECK_PIPE:
            name, level = f"the start of {links.ids[link]}", topology.sites[start].elevation
            cuts = [(0.0, self._site(name, level, shown=False))]
            topology.connectors.append(Connector(link, start, cuts[0][1], 0.0, area, one_way=True))
        for name, distance in sorted(stops.items(), key=lambda stop: stop[1]):
            spot = PipePoint(link, distance)
            if distance < AT_THE_END or distance > length - AT_THE_END:
                site = start if distance < AT_THE_END else end
            elif distance - cuts[-1][0] < AT_THE_END:
                site = cuts[-1][1]
            else:
                site = self._site(name, level_at(self._network, spot))
                cuts.append((distance, site))
            self._laid.places[name] = site, spot
        per_metre = pipe_resistance(topology.start, link) / length
        for (near, first), (far, last) in pairwise([*cuts, (length, end)]):
            resistance, speed = per_metre * (far - near), float(self._speeds[link])
            span = Span(link, first, last, near, far, 0.0, resistance, speed, area)
            span.water = "none" if self._head is None else "full"
            topology.spans.append(span)


def lay_main(
    topology: Topology,
    main: IsolatedMain,
    head: float | None,
    others: dict[str, PipePoint] | None = None,
) -> LaidMain:
    """Add the main, shut at every end: at rest under `head`, or empty if that is None.

    `others` are more places that need a site.
    """
    laid, valves = LaidMain(main, topology), air_valves_on(topology.case, main)
    spots = {name: spot for _, name, spot in valves} | (others or {})
    layer, stops = _Layer(laid, head), dict[int, dict[str, float]]()
    for name, spot in spots.items():
        stops.setdefault(spot.link, {})[name] = spot.distance
    for link in main.pipes:
        layer.pipe(link, stops.get(link, {}))
    for link in np.flatnonzero(main.chosen & main.network.links.is_valve).tolist():
        layer.valve(link)
    for name in spots.keys() - laid.places.keys():
        laid.places[name] = laid.sites[main.network.nodes.index[name]], spots[name]
    topology.devices += [("air_valves", valve, laid.places[name][0]) for valve, name, _ in valves]
    return laid


def note_other_devices(case: Case, main: IsolatedMain, notes: Notes) -> None:
    names = [
        place.name
        for table, entries in case.study.devices.items()
        for place in map(case.place, entries)
        if table != "air_valves" and _spot_on(main, place)
    ]
    if names:
        notes.stress(
            "Of the main's devices, only its air valves act. The others are valved off: those at "
            "{ids:ids}.",
            ids=list(dict.fromkeys(names)),
        )
