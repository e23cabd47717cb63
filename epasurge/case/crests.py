"""The high points that water must pass on its way to customers.

EPANET siphons over any ridge, however high. A real main does not.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import spsolve

from epasurge.case.case import name_on_pipe
from epasurge.network.model import Floats, Ints, Mask, Network, NodeKind, PipePoint, Point
from epasurge.network.steady import SLACK, Flaw, SteadyState, components

_AT_A_SOURCE = 10.0
"""A junction within this length of a tank or reservoir is part of it, and no ridge."""
_SUCTION_PIPEWORK = 200.0
COVER = 1.0
"""An elevation is often the ground's, and the pipe this much lower. Less suction is no siphon."""
FLOWING = 1e-6
_SHARE = 0.05
"""A node depends on a siphon if it gets more of its water through one."""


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


def _suction_lifts(network: Network) -> tuple[Mask, Mask]:
    """Pumps' inlets, and the short pipework that only feeds one, by node and by link.

    A pump can lift from a well.
    """
    nodes, links = network.nodes, network.links
    inner = ~links.is_pump & nodes.is_junction[links.start] & nodes.is_junction[links.end]
    label, size = components(network, inner), len(nodes)
    of_link = label[np.where(nodes.is_junction[links.end], links.end, links.start)]
    small = np.bincount(of_link, links.length, size) <= _SUCTION_PIPEWORK
    small &= np.bincount(label, nodes.is_customer, size) == 0
    inlets = links.start[links.is_pump]
    small &= np.isin(np.arange(size), label[inlets])
    return np.isin(np.arange(size), inlets) | small[label], small[of_link]


class Crests:
    """Junctions that are no customers, and surveyed or draped points, each between two nodes."""

    def __init__(self, network: Network) -> None:
        self.network, nodes, links = network, network.nodes, network.links
        on_a_way, (lifted, lifting) = _on_a_way(network), _suction_lifts(network)
        chosen = on_a_way & nodes.is_junction & ~nodes.is_customer & ~lifted
        near = (links.length <= _AT_A_SOURCE) & ~links.is_pump
        for here, there in ((links.start, links.end), (links.end, links.start)):
            chosen[here[near & ~nodes.is_junction[there]]] = False
        at = np.flatnonzero(chosen)
        parts = [(at, at, np.full(len(at), -1), np.zeros(len(at)), nodes.elevation[at])]
        for link, survey in network.surveys.items():
            ends = [links.start[link], links.end[link]]
            if len(survey.distance) == 2 or not on_a_way[ends].all():
                continue
            distance, elevation = survey.distance[1:-1], survey.elevation[1:-1]
            if survey.draped:  # such a point counts only where a junction would
                to_ends = np.array([distance, links.length[link] - distance])
                kept = (to_ends[~nodes.is_junction[ends]] > _AT_A_SOURCE).all(axis=0) & ~lifting[
                    link
                ]
                distance, elevation = distance[kept], elevation[kept]
            first, last, on = (np.full(len(distance), k) for k in (*ends, link))
            parts.append((first, last, on, distance / links.length[link], elevation))
        self.first, self.last, self.link, self._share, self.elevation = (
            np.concatenate(column) for column in zip(*parts, strict=True)
        )

    @staticmethod
    def of(network: Network) -> Crests:
        if "crests" not in network.memo:
            network.memo["crests"] = Crests(network)
        crests: Crests = network.memo["crests"]
        return crests

    def point(self, point: int) -> Point:
        if (link := int(self.link[point])) < 0:
            return int(self.first[point])
        return PipePoint(link, float(self._share[point] * self.network.links.length[link]))

    def name(self, point: int) -> str:
        if (link := int(self.link[point])) < 0:
            return self.network.nodes.ids[self.first[point]]
        survey = self.network.surveys[link]
        distance = self._share[point] * self.network.links.length[link]
        return name_on_pipe(
            self.network, link, float(np.interp(distance, survey.distance, survey.chainage))
        )

    def pressures_at(self, head: Floats) -> Floats:
        """With every pipe full."""
        heads = head[self.first] * (1 - self._share) + head[self.last] * self._share
        return np.asarray(heads - self.elevation)

    def pressures(self, state: SteadyState) -> Floats:
        """Infinite where no water passes, since the point is cut off or its pipe is shut."""
        wet = state.supplied[self.first] & state.supplied[self.last]
        wet &= (self.link < 0) | state.is_open[self.link]
        pressure = self.pressures_at(state.head)
        for link in {part.link for part in state.part_full}:
            on = self.link == link
            along = self._share[on] * self.network.links.length[link]
            pressure[on] = state.head_along(link, along) - self.elevation[on]
        return np.where(wet, pressure, np.inf)

    def within(self, region: Mask) -> Ints:
        return np.flatnonzero(region[self.first] & region[self.last])

    def downstream(self, point: int, state: SteadyState) -> int:
        """The node at `point`, or the next that its water reaches."""
        forwards = self.link[point] < 0 or state.flow[self.link[point]] >= 0
        return int(self.last[point] if forwards else self.first[point])

    def passed(self, state: SteadyState) -> Mask:
        """The points that water flows over."""
        links, flow, size = self.network.links, np.abs(state.flow), len(state.head)
        through = np.bincount(links.start, flow, size) + np.bincount(links.end, flow, size)
        return np.asarray(np.where(self.link >= 0, flow[self.link], through[self.first]) > FLOWING)

    def _siphoned(self, state: SteadyState, dry: Ints, stored: Mask) -> Floats:
        """By node, the share of its water that has come over a `dry` point or from a `stored` tank.

        Water mixes fully at each node. A tank's own share is that of its inflow.
        """
        nodes, links, size = self.network.nodes, self.network.links, len(stored)
        flow = np.where(np.abs(state.flow) > FLOWING, np.abs(state.flow), 0.0)
        tails, heads = np.where(state.flow > 0, [links.start, links.end], [links.end, links.start])
        at_node, over = np.zeros(size, dtype=bool), np.zeros(len(links), dtype=bool)
        at_node[self.first[dry[self.link[dry] < 0]]] = True
        over[self.link[dry[self.link[dry] >= 0]]] = True
        over |= (at_node | stored)[tails]
        # The trace of extra inflow keeps a pumped loop from having no answer.
        inflow = np.bincount(heads, flow, size) + (-state.demand).clip(0) + 1e-3 * FLOWING
        weight = flow / inflow[heads]
        onward = ~over & nodes.is_junction[tails] & (flow > 0)
        mixing = csc_array((weight[onward], (heads[onward], tails[onward])), shape=(size, size))
        share = spsolve(
            eye_array(size, format="csc") - mixing, np.bincount(heads, weight * over, size)
        )
        return np.where(at_node | stored, 1.0, share)

    def suction(self, state: SteadyState, stored: Floats | None = None) -> Floats:
        """By node that depends on a siphon, how deep its suction is; else zero.

        `stored` is the same for the tanks that a siphon fills at another hour.
        """
        network, links, pressure = self.network, self.network.links, self.pressures(state)
        depth = np.zeros(len(network.nodes)) if stored is None else stored.copy()
        # Any suction is too much where an air valve stands.
        dry = np.flatnonzero(pressure < -(SLACK if Flaw.DRY_SUMMIT in state.flaws else COVER))
        dry = dry[self.passed(state)[dry]] if len(dry) else dry
        if not (len(dry) or depth.any()):
            return depth
        beyond = self._siphoned(state, dry, depth > 0) > _SHARE
        beyond &= network.nodes.kind != NodeKind.RESERVOIR
        for ends in (self.first, self.last):
            np.maximum.at(depth, ends[dry], -pressure[dry])
        label = components(network, state.is_open & beyond[links.start] & beyond[links.end])
        deepest = np.zeros(len(depth))
        np.maximum.at(deepest, label, depth * beyond)
        return np.where(beyond, deepest[label], 0.0)

    def deepest_suction(self, states: Sequence[SteadyState]) -> Floats:
        """`suction` at its worst, with each tank passing on the water that a siphon gave it."""
        is_tank = self.network.nodes.kind == NodeKind.TANK
        stored = np.zeros(len(is_tank))
        while True:
            deepest = np.max([self.suction(state, stored) for state in states], axis=0)
            if np.array_equal((deepest > 0) & is_tank, stored > 0):
                return np.asarray(deepest)
            stored = deepest * is_tank

    def culprit(self, state: SteadyState, depth: float) -> str:
        """The name of the point whose suction is `depth`."""
        return self.name(int(np.argmin(np.abs(self.pressures(state) + depth))))
