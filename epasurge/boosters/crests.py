"""The high points that water must pass on its way to customers.

EPANET siphons over any ridge, however high. A real main does not.
"""

from __future__ import annotations

import numpy as np

from epasurge.network.case import name_on_pipe
from epasurge.network.model import Floats, Ints, Mask, Network
from epasurge.network.steady import SLACK, SteadyState, components, joined_to

_AT_A_SOURCE = 10.0
"""A junction within this length of a tank or reservoir is part of it, and no ridge."""


def _on_a_way(network: Network) -> Mask:
    """The nodes that are left when dead ends with no customer are pruned."""
    nodes, links = network.nodes, network.links
    degree = np.bincount(np.r_[links.start, links.end], minlength=len(nodes))
    kept, bare = np.ones(len(nodes), dtype=bool), nodes.is_junction & ~nodes.is_customer
    leaves = np.flatnonzero(bare & (degree == 1)).tolist()
    for node in leaves:
        kept[node] = False
        for other in (links.other_end(link, node) for link in network.links_at[node]):
            degree[other] -= 1
            if kept[other] and bare[other] and degree[other] == 1:
                leaves.append(other)
    return kept


class Crests:
    """Junctions that are no customers, and surveyed points, each between two nodes."""

    def __init__(self, network: Network) -> None:
        self.network, nodes, links = network, network.nodes, network.links
        on_a_way = _on_a_way(network)
        chosen = on_a_way & nodes.is_junction & ~nodes.is_customer
        near = (links.length <= _AT_A_SOURCE) & ~links.is_pump
        for here, there in ((links.start, links.end), (links.end, links.start)):
            chosen[here[near & ~nodes.is_junction[there]]] = False
        at = np.flatnonzero(chosen)
        parts = [(at, at, np.full(len(at), -1), np.zeros(len(at)), nodes.elevation[at])]
        for link, survey in network.surveys.items():
            ends, count = (links.start[link], links.end[link]), len(survey.distance) - 2
            if on_a_way[list(ends)].all():
                share = survey.distance[1:-1] / links.length[link]
                first, last, on = (np.full(count, k) for k in (*ends, link))
                parts.append((first, last, on, share, survey.elevation[1:-1]))
        self.first, self.last, self.link, self._share, self.elevation = (
            np.concatenate(column) for column in zip(*parts, strict=True)
        )

    @staticmethod
    def of(network: Network) -> Crests:
        if "crests" not in network.memo:
            network.memo["crests"] = Crests(network)
        crests: Crests = network.memo["crests"]
        return crests

    def name(self, point: int) -> str:
        if (link := int(self.link[point])) < 0:
            return self.network.nodes.ids[self.first[point]]
        survey = self.network.surveys[link]
        distance = self._share[point] * self.network.links.length[link]
        return name_on_pipe(
            self.network, link, float(np.interp(distance, survey.distance, survey.chainage))
        )

    def pressures_at(self, head: Floats) -> Floats:
        heads = head[self.first] * (1 - self._share) + head[self.last] * self._share
        return np.asarray(heads - self.elevation)

    def pressures(self, state: SteadyState) -> Floats:
        """Infinite where no water passes, since the point is cut off or its pipe is shut."""
        wet = state.supplied[self.first] & state.supplied[self.last]
        wet &= (self.link < 0) | state.is_open[self.link]
        return np.where(wet, self.pressures_at(state.head), np.inf)

    def within(self, region: Mask) -> Ints:
        return np.flatnonzero(region[self.first] & region[self.last])

    def downstream(self, point: int, state: SteadyState) -> int:
        """The node at `point`, or the next that its water reaches."""
        forwards = self.link[point] < 0 or state.flow[self.link[point]] >= 0
        return int(self.last[point] if forwards else self.first[point])

    def barring(self, state: SteadyState) -> Ints:
        """By node: the worst point under suction that stands between it and every source, or -1."""
        network, links, pressure = self.network, self.network.links, self.pressures(state)
        found = np.full(len(network.nodes), -1)
        dry = np.flatnonzero(pressure < -SLACK)
        if not len(dry):
            return found
        at_node, blocked = np.zeros(len(found), dtype=bool), np.zeros(len(links), dtype=bool)
        at_node[self.first[dry[self.link[dry] < 0]]] = True
        blocked[self.link[dry[self.link[dry] >= 0]]] = True
        blocked |= at_node[links.start] | at_node[links.end]
        # A pump's own suction may be a lift, so its outlet counts as a source.
        sources = ~network.nodes.is_junction | (state.demand < 0)
        sources[links.end[links.is_pump & (state.flow > 0)]] = True
        fed = joined_to(network, state.is_open & ~blocked, sources) & ~at_node
        beyond = state.supplied & ~fed
        label = components(network, state.is_open & beyond[links.start] & beyond[links.end])
        worst = np.full(len(found), -1)
        for point in dry[np.argsort(-pressure[dry], kind="stable")].tolist():
            worst[label[[self.first[point], self.last[point]]]] = point
        return np.where(beyond, worst[label], -1)

    def suction(self, state: SteadyState) -> Floats:
        """By node: how deep the suction is at the point that bars it; zero with none."""
        barring = self.barring(state)
        if (barring < 0).all():
            return np.zeros(len(barring))
        return np.where(barring >= 0, -self.pressures(state)[barring], 0.0)
