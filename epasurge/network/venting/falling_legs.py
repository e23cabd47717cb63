"""Where flowing water runs part-full beyond its vents, and the true heads there.

The engine's grade line is drawn back from downstream. Air reaches from a vent as far as the pipe
stays above that line. Going upstream, the true head is then the greater of the pipe's level and the
head beyond plus friction, but never more than the water brings with it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter

from epasurge.network.model import Mask, PipePoint, Point
from epasurge.network.steady import STILL_FLOW, PartFull, SteadyState
from epasurge.network.venting.reaches import Reach, Reaches
from epasurge.network.venting.throttles import EXACT, NEAR_ENOUGH


class FallingLegs:
    """`drops` is the head that each link loses at its entry, in the engine's `state`.

    `vents` gives the vacuum that each holds back. `plain` marks the nodes inside unbranched runs.
    """

    def __init__(
        self,
        state: SteadyState,
        reaches: Reaches,
        drops: Mapping[int, float],
        vents: Mapping[Point, float],
        plain: Mask,
    ) -> None:
        self._state = state
        self._onward: dict[Point, list[tuple[Reach, float]]] = defaultdict(list)
        self._height: dict[Point, float] = {}
        """Of each point, above the engine's grade line."""
        self._follow(reaches, drops, plain)
        after = {point: [r.tip for r, _ in ways] for point, ways in self._onward.items()}
        self._upstream = list(TopologicalSorter(after).static_order())
        self.air = {
            point
            for point, ways in self._onward.items()
            if point in vents and self._height[point] + max(d for _, d in ways) > vents[point]
        } | {p for p in self._height if p in vents and self._height[p] > vents[p]}
        self._spread(self._needs(self.air))
        self.needs = self._needs(self.air)
        """How far the water must stand above the line at each point, and the crest that says so."""
        self.lift: dict[Point, float] = defaultdict(float)
        """How far it does."""
        self.part_full: list[PartFull] = []
        self._descend()

    def _follow(self, reaches: Reaches, drops: Mapping[int, float], plain: Mask) -> None:
        network, flow, head = self._state.network, self._state.flow, self._state.head
        links, nodes = network.links, network.nodes

        def tail_of(link: int) -> int:
            return int(links.start[link] if flow[link] > 0 else links.end[link])

        waiting, seen = list(drops), set(drops)
        for link in waiting:
            tail, drop = tail_of(link), drops.get(link, 0.0)
            tip, way = links.other_end(link, tail), reaches.leaving(link, tail)
            for reach in way:
                self._onward[reach.tail].append((reach, drop if reach is way[0] else 0.0))
                if isinstance(reach.tip, PipePoint):
                    share = abs(reach.tip.distance - way[0].distances[0]) / links.length[link]
                    line = (head[tail] - drop) * (1 - share) + head[tip] * share
                    self._height[reach.tip] = float(reach.levels[1] - line)
            self._height[tail] = float(way[0].levels[0] - head[tail])
            self._height[tip] = float(way[-1].levels[1] - head[tip])
            if nodes.is_junction[tip] and (plain[tip] or self._height[tip] > 0):
                for other in network.links_at[tip]:
                    leaves = abs(flow[other]) > STILL_FLOW and tail_of(other) == tip
                    if leaves and other not in seen and not links.is_pump[other]:
                        seen.add(other)
                        waiting.append(other)

    def _is_open_water(self, point: Point) -> bool:
        return isinstance(point, int) and not self._state.network.nodes.is_junction[point]

    def _needs(self, air: Collection[Point]) -> dict[Point, tuple[float, Point]]:
        needs: dict[Point, tuple[float, Point]] = {}
        for point in self._upstream:
            found = [(max(self._height[point], 0.0) * (point in air), point)]
            if not self._is_open_water(point):
                for reach, drop in self._onward.get(point, ()):
                    found.append((needs[reach.tip][0] - drop, needs[reach.tip][1]))
            needs[point] = max(found, key=lambda need: need[0])
        return needs

    def _spread(self, backed_up: Mapping[Point, tuple[float, Point]]) -> None:
        for point in reversed(self._upstream):
            if point not in self.air or self._height[point] < backed_up[point][0] - NEAR_ENOUGH:
                continue  # a vent that is under water lets no air in
            for reach, _ in self._onward.get(point, ()):
                tip = reach.tip
                if self._height[tip] > backed_up[tip][0] + EXACT and not self._is_open_water(tip):
                    self.air.add(tip)

    def _descend(self) -> None:
        for point in reversed(self._upstream):
            for reach, drop in self._onward.get(point, ()):
                upper = self.lift[point] + drop
                lower = min(upper, self.needs[reach.tip][0])
                self.lift[reach.tip] = max(self.lift[reach.tip], lower)
                heights = self._height[point] + drop, self._height[reach.tip]
                falls = heights[0] > heights[1] or self._is_open_water(reach.tip)
                if point in self.air and falls and upper > lower + 100 * EXACT:
                    # The solve's last error must not leave a sliver of water beside the vent.
                    upper = heights[0] if heights[0] - upper < 100 * EXACT else upper
                    self.part_full.append(reach.between(heights, upper, lower))
