"""The sides of an event, which are protected one at a time, and where devices may stand."""

from __future__ import annotations

from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from epasurge.batch.jobs import Extents
from epasurge.case.case import Case, name_on_pipe
from epasurge.errors import InputError, nearest
from epasurge.network.model import Ints, Mask
from epasurge.network.routes import Route, trace
from epasurge.network.steady import components
from epasurge.screening.power_supplies import STATION_PIPEWORK, pump_stations
from epasurge.study.protection import Placed
from epasurge.transient.run import Prepared

_WHOLE_FLOW = 0.9
_SHORT_OF_A_VALVE = 0.02
_BESIDE_A_NODE = 0.1


@dataclass(frozen=True)
class DeviceSite:
    """A place for a device, in the steady state."""

    name: str
    place: tuple[tuple[str, Any], ...]
    """The keys that put a device there."""
    link: int
    """The main that it stands on."""
    diameter: float
    pressure: float
    flow: float
    length: float = 0.0
    """Of the main from here to open water or to its end."""


def avoided(case: Case) -> set[str]:
    """The ids at which nothing may be put."""
    ids, found = case.network.nodes.ids + case.network.links.ids, set[str]()
    for pattern in case.study.protect.avoid:
        if not (matches := {n for n in ids if n == pattern or fnmatchcase(n, pattern)}):
            raise InputError(
                f"[protect] avoid: no node or link matches '{pattern}'. {nearest(pattern, ids)}"
            )
        found |= matches
    return found


class Siting:
    """Pumps and valves that an event moves, and open water, part the network into sides."""

    def __init__(self, prepared: Prepared) -> None:
        self.topology, self.case = prepared.topology, prepared.topology.case
        self.network, self.state = self.case.network, prepared.topology.start.state
        self.avoided, self.ceiling = avoided(self.case), prepared.criteria.ceiling
        links, junction = self.network.links, self.network.nodes.is_junction
        names = [name for event in self.case.study.events for name in event.link_ids]
        self.moved = [links.index[name] for name in dict.fromkeys(names)]
        self._through: Mask = self.topology.start.carrying.copy()
        self._through[self.moved] = False
        label = components(
            self.network, self._through & junction[links.start] & junction[links.end]
        )
        upstream, downstream = np.where(
            self.state.flow >= 0, [links.start, links.end], [links.end, links.start]
        )
        closing = np.isin(np.arange(len(links)), self.moved) & links.is_pipe
        self.side: Ints = label[np.where(junction[upstream] | closing, upstream, downstream)]
        """By link."""

    def at_node(self, node: int, link: int, length: float = 0.0) -> DeviceSite | None:
        name = self.network.nodes.ids[node]
        if not self.network.nodes.is_junction[node] or name in self.avoided:
            return None
        pressure = float(self.state.pressure[node])
        return DeviceSite(
            name, (("node", name),), link, self._bore(link), pressure, self._flow(link), length
        )

    def on_pipe(self, link: int, distance: float) -> DeviceSite | None:
        links, section = self.network.links, self.network.section(link)
        if links.ids[link] in self.avoided:
            return None
        chainage = round(float(np.interp(distance, section.distance, section.chainage)), 1)
        chainage = min(max(chainage, section.chainage.min()), section.chainage.max())
        pressure = self.state.head_along(link, distance) - np.interp(
            distance, section.distance, section.elevation
        )
        place = (("pipe", links.ids[link]), ("chainage", float(chainage)))
        name = name_on_pipe(self.network, link, chainage)
        if self.case.place(Placed(pipe=links.ids[link], chainage=chainage)).name in self.avoided:
            return None
        return DeviceSite(
            name,
            place,
            link,
            self._bore(link),
            float(pressure),
            self._flow(link),
            links.length[link],
        )

    def _bore(self, link: int) -> float:
        return float(self.network.links.diameter[link])

    def _flow(self, link: int) -> float:
        return abs(float(self.state.flow[link]))

    def _first_along(self, route: Route, link: int, way: int, flow: float) -> DeviceSite | None:
        """Going `way` from `link`: the header with all of `flow`, or the first free node."""
        here, links, spots = route.position[link], self.network.links, list[DeviceSite]()
        onward = range(here + 1, len(route.links)) if way > 0 else range(here - 1, -1, -1)
        for k in onward:
            near = k if way > 0 else k + 1
            length = abs(route.offsets[-1 if way > 0 else 0] - route.offsets[near])
            gone = abs(route.offsets[near] - route.offsets[here + (way > 0)])
            spot = self.at_node(route.nodes[near], route.links[k], float(length))
            if spots and gone > STATION_PIPEWORK:
                break
            if spot and links.is_pipe[route.links[k]]:
                if spot.flow >= _WHOLE_FLOW * flow:
                    return spot
                spots.append(spot)
        return spots[0] if spots else None

    def origins(self, side: int) -> list[DeviceSite]:
        """The places on this side that are nearest to where the waves begin."""
        network, links, flow = self.network, self.network.links, self.state.flow
        groups = [[k for k in station if k in self.moved] for station in pump_stations(network)]
        groups += [[k] for k in self.moved if not links.is_pump[k]]
        spots: list[DeviceSite | None] = []
        for group in filter(None, groups):
            link = max(group, key=self._flow)
            route = trace(network, link, flow, self._through.copy())
            total = sum(map(self._flow, group))
            spots.append(self._first_along(route, link, 1, total))
            if links.is_pipe[link]:  # its valve is at its downstream end
                share = 1 - _SHORT_OF_A_VALVE if flow[link] >= 0 else _SHORT_OF_A_VALVE
                if beside := self.on_pipe(link, share * links.length[link]):
                    spots.append(beside)
                    continue
            spots.append(self._first_along(route, link, -1, total))
        for event in self.case.study.events:
            for name in event.node_ids:
                node = network.nodes.index[name]
                link = max(network.links_at[node], key=lambda k: (links.is_pipe[k], self._flow(k)))
                length = trace(network, link, flow, self._through.copy()).length
                far = self.at_node(links.other_end(link, node), link, length)
                spots.append(self.at_node(node, link, length) or far)
        return list({s.name: s for s in spots if s and self.side[s.link] == side}.values())

    def low_spots(self, side: int, extents: Extents, count: int) -> list[DeviceSite]:
        """Round the worst points that fall too low: each point, and its pipe's higher end."""
        links, spots = self.network.links, list[DeviceSite | None]()
        on_side = self.side[extents.low_links] == side
        for link, distance in zip(
            extents.low_links[on_side].tolist(), extents.low_distances[on_side], strict=True
        ):
            ends = [int(links.start[link]), int(links.end[link])]
            share = distance / links.length[link]
            at_end = min(share, 1 - share) < _BESIDE_A_NODE and not self.network.shaped[link]
            beside = self.at_node(ends[round(share)], link) if at_end else None
            spots.append(beside or self.on_pipe(link, float(distance)))
            spots.append(self.at_node(ends[int(self.network.end_elevations[link].argmax())], link))
            spots.append(self.on_pipe(link, links.length[link] / 2) if at_end else None)
            if len(spots) > 4 * count:
                break
        return list({spot.name: spot for spot in spots if spot and spot.pressure > 0}.values())[
            :count
        ]
