"""The pipes that are valved off from the rest of a network, to be filled or drained."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epasurge.airvalves.service import Service
from epasurge.network.model import Floats, LinkKind, Mask, Network, PipePoint
from epasurge.network.routes import Route
from epasurge.physics.water import bore_area

AT_THE_END = 0.01


def spread_from(network: Network, through: Mask, origin: int) -> tuple[dict[int, float], list[int]]:
    """The distance to each node, and the links that are reached. Open water is not passed."""
    links, reached = network.links, dict[int, None]()
    distances, frontier = dict[int, float](), [(0.0, origin)]
    while frontier:
        distance, node = heapq.heappop(frontier)
        if node in distances:
            continue
        distances[node] = distance
        if node == origin or network.nodes.is_junction[node]:
            for link in network.links_at[node]:
                if through[link]:
                    reached[link] = None
                    onward = distance + max(float(links.length[link]), 1e-6)
                    heapq.heappush(frontier, (onward, links.other_end(link, node)))
    return distances, list(reached)


@dataclass(frozen=True)
class IsolatedMain:
    service: Service
    chosen: Mask
    """Its pipes, and the valves between them."""
    origin: int
    """The node from which it is measured: the inlet, if it is filled."""

    @property
    def network(self) -> Network:
        return self.service.network

    @cached_property
    def pipes(self) -> list[int]:
        return np.flatnonzero(self.chosen & self.network.links.is_pipe).tolist()

    @cached_property
    def distances(self) -> dict[int, float]:
        """From the origin to each of its nodes."""
        return spread_from(self.network, self.chosen, self.origin)[0]

    @cached_property
    def length(self) -> float:
        return float(self.network.links.length[self.pipes].sum())

    @cached_property
    def volume(self) -> float:
        links = self.network.links
        return float(links.length[self.pipes] @ links.area[self.pipes])

    @cached_property
    def top(self) -> float:
        return max(float(self.network.section(link).elevation.max()) for link in self.pipes)

    def links_at(self, node: int) -> list[int]:
        return [link for link in self.network.links_at[node] if self.chosen[link]]

    def leads_away(self, link: int) -> bool:
        """Whether the link's own direction is away from the origin."""
        links = self.network.links
        return self.distances[int(links.start[link])] <= self.distances[int(links.end[link])]

    def check_valves(self, *, leading_away: bool) -> list[str]:
        """The pipes that pass water only away from the origin, or else only towards it."""
        links = self.network.links
        reached = (k for k in self.pipes if {links.start[k], links.end[k]} <= self.distances.keys())
        checked = (k for k in reached if links.kind[k] == LinkKind.CHECK_PIPE)
        return links.named(k for k in checked if self.leads_away(k) == leading_away)

    def spot(self, link: int, distance: float) -> PipePoint:
        """A point that is next to a node is that node."""
        length = float(self.network.links.length[link])
        ends = [end for end in (0.0, length) if abs(distance - end) < AT_THE_END]
        return PipePoint(link, ends[0] if ends else distance)

    def distance_to(self, spot: PipePoint) -> float:
        links = self.network.links
        return min(
            self.distances[int(links.start[spot.link])] + spot.distance,
            self.distances[int(links.end[spot.link])] + links.length[spot.link] - spot.distance,
        )

    @cached_property
    def first_pipe(self) -> int:
        """The widest of the pipes that are nearest to the origin."""
        links, away = self.network.links, self.distances
        return min(
            self.pipes,
            key=lambda k: (
                round(min(away[int(links.start[k])], away[int(links.end[k])]), 3),
                -links.diameter[k],
            ),
        )

    @property
    def first_area(self) -> float:
        return bore_area(float(self.network.links.diameter[self.first_pipe]))

    @cached_property
    def route(self) -> Route:
        """To the furthest node, for the long section. A survey keeps its own direction."""
        network, away = self.network, self.distances
        nodes, links = [max(away, key=lambda node: away[node])], list[int]()
        while nodes[-1] != self.origin:
            here = nodes[-1]
            back = [(network.links.other_end(link, here), link) for link in self.links_at(here)]
            node, link = min(
                (
                    (node, link)
                    for node, link in back
                    if away[node] < away[here]
                    and (node == self.origin or network.nodes.is_junction[node])
                ),
                key=lambda pair: away[pair[0]] + network.links.length[pair[1]],
            )
            nodes.append(node)
            links.append(link)
        if network.is_profile:
            line = range(min(self.pipes), max(self.pipes) + 2)
            return Route(network, tuple(line[:-1]), tuple(line))
        return Route(network, tuple(links[::-1]), tuple(nodes[::-1]))

    @cached_property
    def shift(self) -> float:
        """From the route's distances to its chainages, where it is only a part of a survey."""
        if not self.network.is_profile:
            return 0.0
        return float(self.network.section(self.route.links[0]).chainage[0] - self.route.offsets[0])

    def chainage(self, link: int, along: Floats | float) -> Floats:
        """Along the long section. NaN for a pipe that is not on it."""
        if link not in self.route.position:
            return np.asarray(along) * np.nan
        return self.route.distance_to(link, along) + self.shift
