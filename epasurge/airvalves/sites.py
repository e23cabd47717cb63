"""The places that need an air valve. Each has one valve, whatever its reasons."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from epasurge.case.case import name_on_pipe
from epasurge.findings import Text
from epasurge.network.model import Network, PipePoint, Point
from epasurge.network.routes import Route

ValveType = Literal["combination", "air/vacuum", "release"]


@dataclass
class ValveSite:
    spot: PipePoint
    cause: str
    """The placement rule, as a short code."""
    type: ValveType
    required: bool
    reasons: list[Text]
    flat_side: tuple[int, float] | None = None
    """At a grade break, the pipe and slope of the flatter side."""
    pump: int | None = None
    """For a valve between a pump and its check valve."""
    existing: list[int] = field(default_factory=list)
    """The study's [[air_valves]] that stand here."""
    vented: bool = False
    """Whether air gets in at it, or on its main, so that it is on no siphon."""


def node_at(network: Network, spot: PipePoint) -> int | None:
    links = network.links
    for node, gap in (
        (links.start[spot.link], spot.distance),
        (links.end[spot.link], links.length[spot.link] - spot.distance),
    ):
        if gap < 1e-6:
            return int(node)
    return None


def point_at(network: Network, spot: PipePoint) -> Point:
    node = node_at(network, spot)
    return PipePoint(int(spot.link), float(spot.distance)) if node is None else node


def spot_at(network: Network, link: int, node: int) -> PipePoint:
    return PipePoint(
        link, 0.0 if network.links.start[link] == node else float(network.links.length[link])
    )


def level_at(network: Network, spot: PipePoint) -> float:
    section = network.section(spot.link)
    return float(np.interp(spot.distance, section.distance, section.elevation))


def chainage_at(network: Network, spot: PipePoint) -> float:
    section = network.section(spot.link)
    return float(np.interp(spot.distance, section.distance, section.chainage))


def place_name(network: Network, spot: PipePoint) -> str:
    node = node_at(network, spot)
    if node is not None:
        return network.nodes.ids[node]
    return name_on_pipe(network, spot.link, chainage_at(network, spot))


def distance_on(route: Route, spot: PipePoint) -> float | None:
    """How far along `route` the spot is, if it is on it at all."""
    if spot.link in route.position:
        return float(route.distance_to(spot.link, spot.distance))
    node = node_at(route.network, spot)
    return float(route.offsets[route.node_position[node]]) if node in route.node_position else None


class ValveSites:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._by_place: dict[Hashable, ValveSite] = {}

    def _key(self, spot: PipePoint) -> Hashable:
        node = node_at(self._network, spot)
        return (spot.link, round(spot.distance, 2)) if node is None else node

    @property
    def all(self) -> list[ValveSite]:
        return list(self._by_place.values())

    def at(self, spot: PipePoint) -> ValveSite | None:
        return self._by_place.get(self._key(spot))

    def remove(self, site: ValveSite) -> None:
        del self._by_place[self._key(site.spot)]

    def add(self, site: ValveSite) -> None:
        """Open water vents by itself. A second reason for one place joins the first."""
        node = node_at(self._network, site.spot)
        if node is not None and not self._network.nodes.is_junction[node]:
            return
        key = self._key(site.spot) if site.pump is None else ("pump", site.pump)
        first = self._by_place.setdefault(key, site)
        if first is site:
            return
        leader, other = (site, first) if site.required > first.required else (first, site)
        leader.reasons += other.reasons
        leader.existing += other.existing
        if other.type != leader.type and other.cause != "existing":
            leader.type = "combination"
        self._by_place[key] = leader

    def along(self, route: Route) -> list[tuple[float, ValveSite]]:
        placed = (
            (distance_on(route, site.spot), site)
            for site in self._by_place.values()
            if site.pump is None
        )
        return sorted(((d, site) for d, site in placed if d is not None), key=lambda pair: pair[0])
