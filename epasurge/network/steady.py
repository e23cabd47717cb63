"""A steady state: one solution of a network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from epasurge.network.model import Floats, Ints, Mask, Network, NodeKind, Point

SLACK = 0.01
"""A steady pressure within this of a limit, in m, meets it."""
STILL_FLOW = 1e-6
"""No more than the engine's rounding, and the leak through its closed links."""
STARVING_DROP = 2000.0
"""No valve holds back such a head. It is how the engine forces a demand through one."""


class LinkState(IntEnum):
    CANNOT_LIFT = 0
    SHUT_BY_TANK = 1
    CLOSED = 2
    OPEN = 3
    ACTIVE = 4
    PAST_CURVE = 5
    SHORT_OF_FLOW = 6
    SHORT_OF_PRESSURE = 7


class Flaw(StrEnum):
    """A way in which links break their own rules. Each is the code of a finding."""

    BACKFLOW = "check_valve_backflow"
    CONTROL = "control_not_met"
    STARVED = "valve_starves_zone"
    DRY_SUMMIT = "summit_starves_zone"
    STRAY_AIR = "air_not_followed"


class PartFull(NamedTuple):
    """A stretch of pipe with air in it, `near` to `far` from the pipe's start node."""

    link: int
    near: float
    far: float


@dataclass(frozen=True)
class SteadyState:
    """One solution of a network. Its arrays are EPANET's, cut-off nodes and all.

    Where a summit is vented, the heads and flows are the true ones, and not those of a siphon.
    """

    network: Network
    time: float
    head: Floats
    flow: Floats
    demand: Floats
    """Delivered to customers; negative for an inflow."""
    emitter_flow: Floats
    leakage: Floats
    state: Ints
    setting: Floats
    """In the file's units."""
    has_setting: Mask
    """False of a valve that is fixed open or shut, which a setting of zero is not."""
    efficiency: Floats
    converged: bool
    needed_more_trials: bool = False
    flaws: Mapping[Flaw, Ints] = field(default_factory=dict)
    """The links that have each."""
    part_full: tuple[PartFull, ...] = ()
    """Beyond each vented summit. A pipe's HGL is not straight if it has one of these."""
    vented_nodes: tuple[int, ...] = ()
    """The junctions that have air at them. The head of each is its elevation."""
    summit_valves: tuple[int, ...] = ()
    """The PSVs, set to no pressure, that the model has in place of a summit's air valve."""
    unreached: tuple[Point, ...] = ()
    """The vents that stop a flow, since the water does not rise to them."""

    @property
    def sound(self) -> bool:
        return self.converged and not self.flaws

    @property
    def solved(self) -> bool:
        """Sound, or else sound as a siphon: a summit that starves a zone is shown as one."""
        return self.converged and self.flaws.keys() <= {Flaw.DRY_SUMMIT}

    @property
    def has_air(self) -> bool:
        """Whether a vent has had any part in it."""
        flawed = Flaw.DRY_SUMMIT in self.flaws or Flaw.STRAY_AIR in self.flaws
        return bool(self.part_full or self.vented_nodes or self.summit_valves or flawed)

    @cached_property
    def part_full_length(self) -> Floats:
        """By link."""
        length = np.zeros(len(self.flow))
        for link, near, far in self.part_full:
            length[link] += far - near
        return length

    def grade_line(self, link: int) -> tuple[Floats, Floats]:
        """Its corners along a link: distances, and heads. A part-full pipe's is the pipe itself."""
        links = self.network.links
        corners = {
            0.0: self.head[links.start[link]],
            float(links.length[link]): self.head[links.end[link]],
        }
        for part in self.part_full:
            if part.link == link:
                section = self.network.section(link)
                inside = (section.distance > part.near) & (section.distance < part.far)
                along = np.r_[part.near, section.distance[inside], part.far]
                levels = np.interp(along, section.distance, section.elevation)
                corners.update(zip(along.tolist(), np.ravel(levels), strict=True))
        distance, head = np.array(sorted(corners.items())).T
        return distance, head

    def head_along(self, link: int, distance: Floats | float) -> Floats:
        """The head at each distance from the link's start node."""
        return np.asarray(np.interp(distance, *self.grade_line(link)))

    @cached_property
    def is_open(self) -> Mask:
        return self.state >= LinkState.OPEN

    @cached_property
    def supplied(self) -> Mask:
        """The nodes that open links join to a reservoir or a tank."""
        # Most steps of a period have the same links open as the last.
        key, last = self.is_open.tobytes(), self.network.memo.get("supplied")
        if last is None or last[0] != key:
            last = key, joined_to(self.network, self.is_open, ~self.network.nodes.is_junction)
            self.network.memo["supplied"] = last
        return np.asarray(last[1])

    @cached_property
    def pressure(self) -> Floats:
        """Head less elevation: zero at a reservoir, NaN where cut off."""
        nodes = self.network.nodes
        pressure = np.where(self.supplied, self.head - nodes.elevation, np.nan)
        return np.where(nodes.kind == NodeKind.RESERVOIR, 0.0, pressure)

    @cached_property
    def total_demand(self) -> float:
        return float(self.demand.clip(0).sum())

    @cached_property
    def head_drop(self) -> Floats:
        links = self.network.links
        return self.head[links.start] - self.head[links.end]

    @cached_property
    def running(self) -> Mask:
        """The pumps that are switched on, whether or not they can deliver."""
        links = self.network.links
        on = (self.is_open | (self.state == LinkState.CANNOT_LIFT)) & (self.setting > 0)
        return np.asarray(
            links.is_pump & on & self.supplied[links.start] & self.supplied[links.end]
        )


def components(network: Network, through: Mask) -> Ints:
    """A label for each node, the same for nodes that the links in `through` join."""
    links, size = network.links, len(network.nodes)
    edges = (links.start[through], links.end[through])
    graph = coo_array((np.ones(len(edges[0])), edges), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def joined_to(network: Network, through: Mask, seeds: Mask) -> Mask:
    label = components(network, through)
    return np.isin(label, label[seeds])
