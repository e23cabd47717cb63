"""The topology as water at rest sees it: which ways are open, and how far each site drains."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from epasurge.network.model import Floats
from epasurge.transient.setup.open_ends import TABLE
from epasurge.transient.setup.topology import Connector, Span, Topology

Piece = Span | Connector
SUCTION = 1e-3


class RestingPipes:
    """`stopped` has the links of the pumps that stand still."""

    def __init__(self, topology: Topology, stopped: set[int]) -> None:
        self.topology, self.sites = topology, topology.sites
        self.stopped = stopped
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
        return self.sites[site].head < self.sites[site].elevation - SUCTION

    def is_open(self, piece: Piece, site: int) -> bool:
        """To water that leaves `site`, with no pump to drive it."""
        if isinstance(piece, Span):
            return True
        if piece.pump_model and (piece.link in self.stopped or not piece.pump_model.speed):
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

    def border(self, zone: set[int]) -> tuple[list[tuple[Piece, int]], list[tuple[Piece, int]]]:
        """The pieces that let water out, and those that let it in, each with its far site."""
        ways = [(piece, own, k) for own in zone for piece, k in self.at[own] if k not in zone]
        return (
            [(piece, k) for piece, own, k in ways if self.is_open(piece, own)],
            [(piece, k) for piece, _, k in ways if self.is_open(piece, k)],
        )

    def levels(
        self,
        zone: set[int],
        drains: Callable[[Piece, int], bool],
        *,
        crests_only: bool = False,
        vents: set[int] | None = None,
    ) -> dict[int, float]:
        """To which each site of `zone` drains, by the pieces that let water leave it.

        With `crests_only`, the water outside the zone holds nothing back. With `vents`, air
        gets in only at those, and the water siphons over any other crest.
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
                    if vents is not None:
                        over = max(level, self.sites[other].elevation) if other in vents else level
                    heapq.heappush(heap, (over, other))
        return {site: level for site, level in found.items() if site in zone}
