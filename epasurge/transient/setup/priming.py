"""The water that is left in a main whose pumps have stood still, before they start.

Where air gets in, the water drains over the lowest crest on its way out, and stands level with it.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from epasurge.findings import Notes
from epasurge.network.model import Floats
from epasurge.study.events import started_from_rest
from epasurge.transient.setup.open_ends import TABLE, make_outfall
from epasurge.transient.setup.steady_air import admitting_sites
from epasurge.transient.setup.topology import Connector, Span, Topology

Piece = Span | Connector
CANNOT_PRIME = "pump_cannot_prime"
_LEVEL, _SUCTION, _AT_THE_LEVEL = 1e-6, 1e-3, 0.1


def asked_to_prime(topology: Topology) -> dict[int, bool | None]:
    """The `primed` of each pump that starts from rest, by its connector."""
    index = topology.case.network.links.index
    return {
        k: getattr(event, "primed", None)
        for name, event in started_from_rest(topology.case.study.events).items()
        if (k := topology.control_of.get(index[name])) is not None
    }


class _Pipes:
    """The topology as water at rest sees it."""

    def __init__(self, topology: Topology) -> None:
        self.topology, self.sites = topology, topology.sites
        self.starting = {topology.connectors[k].link for k in asked_to_prime(topology)}
        self.at: dict[int, list[tuple[Piece, int]]] = defaultdict(list)
        for piece in topology.pieces:
            self.at[piece.start].append((piece, piece.end))
            self.at[piece.end].append((piece, piece.start))
        self.sources = {k for k, site in enumerate(self.sites) if site.fixed or site.area}

    def profile(self, span: Span) -> tuple[Floats, Floats]:
        """Shares of its length, and their elevations."""
        section = self.topology.case.network.section(span.link)
        inside = section.distance[(section.distance > span.near) & (section.distance < span.far)]
        distance = np.r_[span.near, inside, span.far]
        share = (distance - span.near) / (span.length or 1.0)
        return share, np.asarray(np.interp(distance, section.distance, section.elevation))

    def crest(self, piece: Piece) -> float:
        """Between its ends."""
        inside = self.profile(piece)[1][1:-1] if isinstance(piece, Span) else ()
        return float(max(inside, default=-math.inf))

    def pressures(self, piece: Piece) -> Floats:
        """Between its ends, with the pipe full."""
        if isinstance(piece, Connector):
            return np.zeros(0)
        share, elevation = self.profile(piece)
        heads = np.interp(share, [0, 1], [self.sites[piece.start].head, self.sites[piece.end].head])
        return np.asarray(heads - elevation)[1:-1]

    def sucks(self, site: int) -> bool:
        return self.sites[site].head < self.sites[site].elevation - _SUCTION

    def is_open(self, piece: Piece, site: int) -> bool:
        """To water that leaves `site`, while the starting pumps stand still."""
        if isinstance(piece, Span):
            return True
        if piece.pump_model and (piece.link in self.starting or not piece.pump_model.speed):
            return False
        return bool(piece.opening) and (piece.start == site or not piece.one_way)

    def spread(self, seeds: Iterable[int], enters: Callable[[Piece, int, int], bool]) -> set[int]:
        """The sites reached from `seeds`, by each piece that `enters` a site from another."""
        order = list(seeds)
        reached = set(order)
        for site in order:
            for piece, other in self.at[site]:
                if other not in reached and enters(piece, site, other):
                    reached.add(other)
                    order.append(other)
        return reached

    def zone(self, seeds: Iterable[int], barred: set[int]) -> set[int]:
        """What pipes and open valves join to `seeds`."""

        def joins(piece: Piece, site: int, other: int) -> bool:
            either = self.is_open(piece, site) or self.is_open(piece, other)
            return other not in barred and either and not getattr(piece, "pump_model", None)

        return self.spread((site for site in seeds if site not in barred), joins)

    def levels(
        self, zone: set[int], drains: Callable[[Piece, int], bool], *, crests_only: bool = False
    ) -> dict[int, float]:
        """To which each site of `zone` drains, by the pieces that let water leave it.

        With `crests_only`, the water outside the zone holds nothing back.
        """
        opened = {site for table, _, site in self.topology.devices if table == TABLE}
        heap = [
            (self.sites[k].elevation, k) for k in zone & opened if self.sites[k].outflow.orifice
        ]
        heap += [(self.sites[k].elevation, k) for k in zone if self.sites[k].is_outfall]
        outside = {k for site in zone for _, k in self.at[site]} - zone
        heap += [(-math.inf if crests_only else self.sites[k].head, k) for k in outside]
        heapq.heapify(heap)
        found: dict[int, float] = {}
        while heap:
            level, site = heapq.heappop(heap)
            if site in found:
                continue
            found[site] = level
            for piece, other in self.at[site]:
                if other in zone and drains(piece, other):
                    over = max(level, self.crest(piece), self.sites[other].elevation)
                    heapq.heappush(heap, (over, other))
        return {site: level for site, level in found.items() if site in zone}


def _deliveries(topology: Topology, primed: bool | None) -> list[int]:
    wanted = asked_to_prime(topology).items()
    return [topology.connectors[k].end for k, asked in wanted if asked is primed]


def open_rising_mains(topology: Topology, notes: Notes) -> None:
    """A main can be empty only if the reservoir that it climbs to does not run back into it."""
    if not (deliveries := _deliveries(topology, False)):
        return
    pipes, network = _Pipes(topology), topology.case.network
    zone, opened = pipes.zone(deliveries, pipes.sources), []
    for site in sorted(k for k in pipes.sources if topology.sites[k].fixed):
        water, spans = topology.sites[site], [piece for piece, _ in pipes.at[site]]
        if spans and all(
            isinstance(span, Span)
            and {span.start, span.end} & zone
            and (span.flow if span.end == site else -span.flow) >= 0
            and pipes.profile(span)[1][-(span.end == site)] > water.head - _AT_THE_LEVEL
            for span in spans
        ):
            make_outfall(topology, site)
            opened += [water.name] * (water.name in network.nodes.index)
    if opened:
        notes.assume(
            "With primed = false, a pipe that ends at the water level is an outfall: {ids:ids}.",
            ids=opened,
        )


def _unfed(pipes: _Pipes, emptied: set[int], vents: set[int]) -> set[int]:
    """The sites that no source keeps full, given that all the crests of `emptied` have air."""

    def has_air(piece: Piece, site: int, other: int) -> bool:
        return pipes.sucks(other) and bool((pipes.pressures(piece) < 0).all())

    aired = pipes.spread(filter(pipes.sucks, vents), has_air) | set(filter(pipes.sucks, emptied))

    def feeds(piece: Piece, site: int, other: int) -> bool:
        broken = bool({site, other} & emptied) and (pipes.pressures(piece) < -_SUCTION).any()
        return pipes.is_open(piece, site) and other not in aired and not broken

    return set(range(len(pipes.sites))) - pipes.spread(pipes.sources, feeds)


def drained_zones(topology: Topology) -> list[dict[int, float]]:
    """For each zone that has air in it at rest, its sites' heads. The topology must be full."""
    asked = asked_to_prime(topology)
    vents = admitting_sites(topology) if topology.case.study.run.part_full else set()
    if all(asked.values()) or not (vents or False in asked.values()):
        return []
    pipes = _Pipes(topology)
    emptied = pipes.zone(_deliveries(topology, False), pipes.sources)
    unfed, zones = _unfed(pipes, emptied, vents), []
    fed = set(range(len(topology.sites))) - unfed
    primed = pipes.zone(_deliveries(topology, True), pipes.sources) - emptied
    seeds = sorted((vents - primed | set(_deliveries(topology, False))) & unfed)
    while seeds:
        zone = pipes.zone(seeds[:1], fed)
        seeds, leaks = [site for site in seeds if site not in zone], bool(zone & emptied)

        def drains(piece: Piece, site: int, leaks: bool = leaks) -> bool:
            if isinstance(piece, Connector) and piece.link in pipes.starting:
                return leaks or not piece.one_way
            return pipes.is_open(piece, site) or (leaks and bool(getattr(piece, "opening", 0)))

        levels = pipes.levels(zone, drains)
        top = max((topology.sites[k].elevation for k in zone & vents), default=-math.inf)
        dry = {k for k, level in levels.items() if level <= topology.sites[k].elevation + _LEVEL}
        if leaks or dry & vents:
            zones.append({k: levels.get(k, max(topology.sites[k].head, top)) for k in zone})
        elif any(map(pipes.sucks, zone & vents)):  # it is shut in, so it stands up to its valve
            zones.append({k: max(topology.sites[k].head, top) for k in zone})
    return zones


def let_drain(topology: Topology, heads: dict[int, float]) -> bool:
    """Put one of `drained_zones` into the topology. True if it then has any air."""
    pipes = _Pipes(topology)
    for index, head in heads.items():
        site = topology.sites[index]
        site.head, site.has_air = head, abs(head - site.elevation) <= _LEVEL
    has_air = False
    for piece in (piece for piece in topology.pieces if {piece.start, piece.end} & heads.keys()):
        piece.flow, ends = 0.0, (topology.sites[piece.start], topology.sites[piece.end])
        if isinstance(piece, Span):
            top = max(pipes.crest(piece), *(e.elevation if e.has_air else -math.inf for e in ends))
            if top >= (lowest := min(end.head for end in ends)) - _LEVEL:
                piece.water, piece.air_within = "part", (-math.inf, math.inf)
                has_air |= top > lowest + _LEVEL or all(end.has_air for end in ends)
    return has_air


def note_priming(topology: Topology, notes: Notes) -> None:
    """Whether each pump that starts can lift water over the crests of its main."""
    asked, ids = asked_to_prime(topology), topology.case.network.links.ids
    if not asked:
        return
    pipes = _Pipes(topology)
    for index, primed in asked.items():
        pump = topology.connectors[index]
        assert pump.pump_model
        zone = pipes.zone([pump.end], pipes.sources)
        crest = pipes.levels(zone, pipes.is_open, crests_only=True).get(pump.end, math.inf)
        speed = max(topology.start.state.setting[pump.link], 1.0)
        shut_off = pump.pump_model.curve[0] * pump.pump_model.rated_head * speed**2
        reach = topology.sites[pump.start].head + shut_off
        if not reach < crest < math.inf:
            continue
        has_air = any(
            topology.sites[k].has_air
            or any(getattr(p, "water", "") == "part" for p, _ in pipes.at[k])
            for k in zone
        )
        if has_air or primed is None:
            notes.add(
                "error" if has_air else "warning",
                CANNOT_PRIME,
                [ids[pump.link]],
                "Pump {id} can lift water only to {reach:length}, and its main climbs to "
                "{crest:length}. "
                + (
                    "With air in the main it delivers nothing. It needs more head, or a way to "
                    "prime the siphon."
                    if has_air
                    else "This run takes the main to be a full siphon. If air gets in, the pump "
                    "delivers nothing: try primed = false in its event."
                ),
                reach=reach,
                crest=crest,
            )
