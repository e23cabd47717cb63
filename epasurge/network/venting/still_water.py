"""Where water that does not flow comes to stand, once its vents have let air in."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import count

import numpy as np

from epasurge.network.model import Mask, PipePoint, Point
from epasurge.network.steady import STILL_FLOW, PartFull, SteadyState
from epasurge.network.venting.reaches import Reach, Reaches
from epasurge.network.venting.throttles import EXACT, NEAR_ENOUGH


class StillWater:
    """The still links that are joined to `starts`.

    Each point drains to the lowest level that it can reach without crossing a crest that has air.
    `taps` are the junctions that would draw water if they had any, and so drain the pipes too.
    """

    def __init__(
        self,
        state: SteadyState,
        reaches: Reaches,
        starts: Iterable[Point],
        vents: Mapping[Point, float],
        taps: Mask,
    ) -> None:
        network, links = state.network, state.network.links
        moving = np.abs(state.flow) > STILL_FLOW
        self._still = state.is_open & ~moving & ~links.is_pump
        self._held = ~network.nodes.is_junction
        for ends in (links.start, links.end):
            self._held[ends[state.is_open & (moving | links.is_pump)]] = True
        self._state, self._outlets = state, self._held | taps
        self._start = np.where(self._held, state.head, np.fmax(state.head, network.nodes.elevation))
        self._ways: dict[Point, list[Reach]] = defaultdict(list)
        self.links = self._gather(reaches, starts)
        self._level = {point: ways[0].levels[0] for point, ways in self._ways.items()}
        lowest = self._drained(())
        self.air = {
            point
            for point, head in lowest.items()
            if point in vents and self._level[point] - head > vents[point] - self._margin(point)
        }
        self._spread(self._drained(self.air))
        self.head = self._drained(self.air)
        self.siphons = {
            reach.tip
            for point in self.air
            for reach in self._ways[point]
            if isinstance(reach.tip, int)
            and self._held[reach.tip]
            and state.pressure[reach.tip] < -NEAR_ENOUGH
        }
        """The nodes at which this air meets flowing water that is under suction."""
        self.part_full: list[PartFull] = [
            reach.between(reach.levels, self.head[point], self.head[reach.tip])
            for point in self.air
            for reach in self._ways[point]
            if self.head[point] > self.head[reach.tip] + EXACT and reach.levels[0] > reach.levels[1]
        ]

    def _is_held(self, point: Point) -> bool:
        """Whether open water, a running pump or a flow sets its head."""
        return isinstance(point, int) and bool(self._held[point])

    def _margin(self, point: Point) -> float:
        """A vent in flowing water has air at no pressure. One in still water needs a suction."""
        return EXACT if self._is_held(point) else -EXACT

    def _gather(self, reaches: Reaches, starts: Iterable[Point]) -> list[int]:
        network = self._state.network
        waiting = [
            link
            for point in starts
            for link in ([point.link] if isinstance(point, PipePoint) else network.links_at[point])
        ]
        found: dict[int, None] = {}
        for link in waiting:
            if self._still[link] and link not in found:
                found[link] = None
                for reach in reaches.of(link):
                    self._ways[reach.tail].append(reach)
                    self._ways[reach.tip].append(reach.turned())
                for node in (network.links.start[link], network.links.end[link]):
                    waiting += [] if self._held[node] else network.links_at[node]
        return list(found)

    def _drained(self, air: Collection[Point]) -> dict[Point, float]:
        order, head = count(), dict[Point, float]()
        frontier: list[tuple[float, int, Point]] = sorted(
            (float(self._start[point]), next(order), point)
            for point in self._ways
            if isinstance(point, int) and self._outlets[point]
        )
        while frontier:
            level, _, point = heapq.heappop(frontier)
            if point not in head:
                head[point] = level
                for reach in self._ways[point]:
                    if reach.tip not in head and not self._is_held(reach.tip):
                        beyond = max(level, reach.levels[1]) if reach.tip in air else level
                        heapq.heappush(frontier, (beyond, next(order), reach.tip))
        return head

    def _spread(self, head: Mapping[Point, float]) -> None:
        waiting = [point for point in self.air if head[point] <= self._level[point] + EXACT]
        self.air = set(waiting)
        for point in waiting:
            for reach in self._ways[point]:
                tip = reach.tip
                above = reach.levels[1] > head[tip] - EXACT and not self._is_held(tip)
                if above and tip not in self.air:
                    self.air.add(tip)
                    waiting.append(tip)
