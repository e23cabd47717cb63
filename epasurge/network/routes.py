"""Routes: runs of links end to end, along which a long section can be drawn."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epasurge.network.model import Floats, Ints, Mask, Network
from epasurge.network.steady import SteadyState


@dataclass(frozen=True)
class RoutePoints:
    """Every node and surveyed point of a route. A node appears once for each link that it ends."""

    distance: Floats
    elevation: Floats
    link: Ints
    along: Floats
    """The distance from that link's start node."""


@dataclass(frozen=True)
class Route:
    network: Network
    links: tuple[int, ...]
    nodes: tuple[int, ...]
    """One more than the links."""

    @cached_property
    def forward(self) -> Mask:
        """Whether the route runs each link from its start to its end."""
        return np.asarray(self.network.links.start[list(self.links)] == self.nodes[:-1])

    @cached_property
    def offsets(self) -> Floats:
        """The distance to each node. On a profile it starts from the survey's first chainage."""
        first = self.network.surveys[0].chainage[0] if self.network.is_profile else 0.0
        return np.asarray(first + np.r_[0.0, self.network.links.length[list(self.links)].cumsum()])

    @cached_property
    def position(self) -> dict[int, int]:
        return {link: k for k, link in enumerate(self.links)}

    @cached_property
    def node_position(self) -> dict[int, int]:
        return {node: k for k, node in enumerate(self.nodes)}

    @property
    def length(self) -> float:
        return float(self.offsets[-1] - self.offsets[0])

    @property
    def name(self) -> str:
        first, last = self.network.nodes.named((self.nodes[0], self.nodes[-1]))
        return f"{first} to {last}"

    @cached_property
    def points(self) -> RoutePoints:
        sections = [self.network.section(link) for link in self.links]
        counts = np.array([len(section.distance) for section in sections])
        member = np.repeat(np.arange(len(counts)), counts)
        forward, order, ends = self.forward[member], np.arange(len(member)), counts.cumsum()
        order = np.where(forward, order, (2 * ends - counts - 1)[member] - order)
        along = np.concatenate([section.distance for section in sections])[order]
        return RoutePoints(
            np.where(forward, self.offsets[member] + along, self.offsets[member + 1] - along),
            np.concatenate([section.elevation for section in sections])[order],
            np.array(self.links)[member],
            along,
        )

    def distance_to(self, link: int, along: Floats | float) -> Floats:
        k = self.position[link]
        return np.asarray(
            self.offsets[k] + along if self.forward[k] else self.offsets[k + 1] - along
        )

    def grade_line(self, state: SteadyState) -> tuple[Floats, Floats]:
        """Its corners: distances, and heads."""
        distances, heads = [self.offsets], [state.head[list(self.nodes)]]
        for link in {part.link for part in state.part_full} & self.position.keys():
            along, head = state.grade_line(link)
            distances.append(self.distance_to(link, along[1:-1]))
            heads.append(head[1:-1])
        order = np.argsort(distance := np.concatenate(distances), kind="stable")
        return distance[order], np.concatenate(heads)[order]

    def locate(self, distance: float) -> tuple[int, float]:
        """The pipe at `distance`, and how far along it from its start node."""
        k = int(np.clip(np.searchsorted(self.offsets, distance) - 1, 0, len(self.links) - 1))
        along = distance - self.offsets[k] if self.forward[k] else self.offsets[k + 1] - distance
        return self.links[k], float(along)


def _extend(
    network: Network, node: int, free: Mask, flow: Floats, sign: int, seen: set[int]
) -> tuple[list[int], list[int]]:
    """Go on from `node` with the flow (`sign` 1) or against it, to open water or a dead end."""
    links, nodes = [], []
    while network.nodes.is_junction[node]:
        onward = [
            (
                sign * (flow[link] if network.links.start[link] == node else -flow[link]),
                network.links.diameter[link],
                link,
            )
            for link in network.links_at[node]
            if free[link] and network.links.other_end(link, node) not in seen
        ]
        if not onward:
            break
        link = max(onward)[2]
        node = network.links.other_end(link, node)
        free[link] = False
        seen.add(node)
        links.append(link)
        nodes.append(node)
    return links, nodes


def _whole_line(network: Network, free: Mask) -> Route | None:
    """A survey that is the whole model needs no search, unless something was added or shut."""
    links, pipes = network.links, np.arange(len(network.links) - 1)
    in_order = np.array_equal(links.start[:-1], pipes) and np.array_equal(links.end[:-1], pipes + 1)
    if not (in_order and free.all()):
        return None
    free[:] = False
    return Route(network, tuple(range(len(pipes))), tuple(range(len(pipes) + 1)))


def trace(network: Network, link: int, flow: Floats, free: Mask) -> Route:
    """The route through `link` that follows the greatest flow both ways. Its links leave `free`."""
    if network.is_profile and flow[link] >= -1e-9 and (line := _whole_line(network, free)):
        return line
    ends = [int(network.links.start[link]), int(network.links.end[link])][
        :: -1 if flow[link] < -1e-9 else 1
    ]
    free[link] = False
    seen = set(ends)
    ahead_links, ahead = _extend(network, ends[1], free, flow, 1, seen)
    behind_links, behind = _extend(network, ends[0], free, flow, -1, seen)
    links, nodes = [*behind_links[::-1], link, *ahead_links], [*behind[::-1], *ends, *ahead]
    if network.is_profile and not network.links.is_pipe[links[0]]:
        links, nodes = links[1:], nodes[1:]
    return Route(network, tuple(links), tuple(nodes))


def split_into_routes(network: Network, chosen: Mask, flow: Floats) -> list[Route]:
    """The chosen links as routes, longest first. The greatest flows get the through routes."""
    free, routes = chosen.copy(), []
    for link in np.lexsort((-network.links.diameter, -np.abs(flow))).tolist():
        if free[link] and network.links.is_pipe[link]:
            routes.append(trace(network, link, flow, free))
    return sorted(routes, key=lambda route: -route.length)
