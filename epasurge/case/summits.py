"""A summit above the grade line: the water that passes it, and the head that can reach it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epasurge.case.case import name_on_pipe
from epasurge.findings import Text
from epasurge.network.model import LinkKind, Network, PipePoint, Point
from epasurge.network.routes import Route, trace
from epasurge.network.steady import STILL_FLOW, LinkState, SteadyState

_NO_PRESSURE = 1e-3
_ON_TO_A_PUMP = 0.2
"""A point is on a pump's suction if this share of its water goes there."""


@dataclass(frozen=True)
class Priming:
    """The level to which pumps at shut-off, or else the source, can fill an empty main."""

    pumps: tuple[str, ...]
    source: str
    reach: float
    highest: float
    """The level of the highest summit on the way."""

    @property
    def succeeds(self) -> bool:
        return self.reach > self.highest

    @property
    def words(self) -> Text:
        can, but = ("can", "and") if self.succeeds else ("cannot", "but")
        template = f"Pump {{pumps:ids}} {can} prime the main: at shut-off it lifts the water to "
        if not self.pumps:
            template = f"The source {{source}} {can} prime the main: its water rises to "
        template += f"{{reach:length}}, {but} the highest summit is at {{highest:length}}."
        if np.isinf(self.reach):
            template = "Pump {pumps:ids} has no head curve, to show if it can prime the main."
        return Text(template, **vars(self))


@dataclass(frozen=True)
class Summit:
    network: Network
    point: Point

    @property
    def name(self) -> str:
        if not isinstance(self.point, PipePoint):
            return self.network.nodes.ids[self.point]
        section = self.network.section(self.point.link)
        chainage = np.interp(self.point.distance, section.distance, section.chainage)
        return name_on_pipe(self.network, self.point.link, float(chainage))

    @property
    def level(self) -> float:
        return -self.network.pressure_at(self.point, np.zeros(len(self.network.nodes)))

    def pressure(self, state: SteadyState) -> float:
        if isinstance(self.point, PipePoint):
            return float(state.head_along(*self.point)) - self.level
        return float(state.pressure[self.point])

    def outlets(self, state: SteadyState) -> list[int]:
        """The links that carry its water on, the greatest flow first."""
        links, flow = self.network.links, state.flow * state.is_open
        if isinstance(self.point, PipePoint):
            return [self.point.link] * bool(abs(flow[self.point.link]) > STILL_FLOW)
        meeting = self.network.links_at[self.point]
        away = {k: flow[k] if links.start[k] == self.point else -flow[k] for k in meeting}
        return sorted((k for k in away if away[k] > STILL_FLOW), key=lambda k: -away[k])

    def flow(self, state: SteadyState) -> float:
        return float(np.abs(state.flow[self.outlets(state)]).sum())

    def is_open(self, state: SteadyState) -> bool:
        """Whether water passes it at no pressure."""
        return abs(self.pressure(state)) <= _NO_PRESSURE and bool(self.outlets(state))

    def feeds_a_pump(self, state: SteadyState) -> bool:
        """With no open water between, at which air could leave."""
        links, least = self.network.links, _ON_TO_A_PUMP * self.flow(state)
        ahead = self.outlets(state)
        for link in ahead:
            if abs(state.flow[link]) < least:
                continue
            if links.is_pump[link]:
                return True
            node = int(links.end[link] if state.flow[link] > 0 else links.start[link])
            if self.network.nodes.is_junction[node]:
                ahead += [k for k in Summit(self.network, node).outlets(state) if k not in ahead]
        return False

    def route(self, state: SteadyState) -> tuple[Route, int]:
        """Along the greatest flow, which must pass it; and the place there of its next link."""
        link = self.outlets(state)[0]
        route = trace(self.network, link, state.flow, state.is_open.copy())
        return route, route.position[link]

    def priming(self, state: SteadyState) -> Priming:
        """From a `state` in which water passes it."""
        network, links, (route, here) = self.network, self.network.links, self.route(state)
        reach, pumps, first = float(state.head[route.nodes[0]]), list[int](), 0
        for k, link in enumerate(route.links[:here]):
            if links.is_pump[link]:
                curve = network.pump_curves.get(link)
                reach += float(curve.head(0.0)) * state.setting[link] ** 2 if curve else np.inf
                pumps, first = [*pumps, link], k
            elif links.kind[link] == LinkKind.PRV and state.state[link] == LinkState.ACTIVE:
                reach, pumps, first = float(state.head[links.end[link]]), [], k
        way = list(route.links[first:])
        last = next((k for k, link in enumerate(way) if k and links.is_pump[link]), len(way))
        points = route.points
        on_the_way = np.isin(points.link, way[:last]) & links.is_pipe[points.link]
        # A source's own outlet is no summit.
        on_the_way &= (points.distance > route.offsets[0]) | bool(pumps)
        highest = float(points.elevation[on_the_way].max(initial=self.level))
        source = network.nodes.ids[route.nodes[0 if pumps or not first else first + 1]]
        return Priming(tuple(links.named(pumps)), source, reach, highest)

    def duty(self, state: SteadyState) -> Text:
        """Such as "81 L/s, with pump PU at a head of 49 m". Water must pass it."""
        links, (route, here) = self.network.links, self.route(state)
        pumps = [link for link in route.links[:here] if links.is_pump[link]]
        if not pumps:
            return Text("{flow:flow}", flow=self.flow(state))
        return Text(
            "{flow:flow}, with pump {pump} at a head of {head:length}",
            flow=self.flow(state),
            pump=links.ids[pumps[-1]],
            head=-state.head_drop[pumps[-1]],
        )
