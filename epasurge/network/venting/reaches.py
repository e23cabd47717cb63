"""Links as straight reaches between their nodes, their surveyed points and their vents."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from epasurge.network.model import Network, PipePoint, Point
from epasurge.network.steady import PartFull

_SHORTEST = 1e-3


class Reach(NamedTuple):
    link: int
    tail: Point
    tip: Point
    distances: tuple[float, float]
    levels: tuple[float, float]

    def turned(self) -> Reach:
        return Reach(self.link, self.tip, self.tail, self.distances[::-1], self.levels[::-1])

    def between(self, heights: tuple[float, float], upper: float, lower: float) -> PartFull:
        """Its part from `upper` down to `lower`, where its two ends are at `heights`."""
        fall, (first, last) = heights[0] - heights[1], self.distances
        shares = [(heights[0] - h) / fall for h in (upper, lower)] if fall > 0 else [0.0, 1.0]
        ends = (first if s <= 0 else last if s >= 1 else first + s * (last - first) for s in shares)
        return PartFull(self.link, *sorted(map(float, ends)))


class Reaches:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._of: dict[int, list[Reach]] = {}
        self._vents: dict[int, list[float]] = defaultdict(list)
        for vent in network.vents or ():
            if isinstance(vent.point, PipePoint):
                self._vents[vent.point.link].append(vent.point.distance)

    def of(self, link: int) -> list[Reach]:
        """From its start node to its end node."""
        if link not in self._of:
            links, section = self._network.links, self._network.section(link)
            inner = np.unique([*section.distance[1:-1], *self._vents[link]]).tolist()
            points: list[Point] = [int(links.start[link])]
            points += [*(PipePoint(link, at) for at in inner), int(links.end[link])]
            first, last = section.elevation[[0, -1]].tolist()
            levels = [first, *np.interp(inner, section.distance, section.elevation).tolist(), last]
            distances = [0.0, *inner, float(links.length[link])]
            self._of[link] = [
                Reach(link, *ends, along, heights)
                for ends, along, heights in zip(
                    pairwise(points), pairwise(distances), pairwise(levels), strict=True
                )
            ]
        return self._of[link]

    def leaving(self, link: int, node: int) -> list[Reach]:
        if self._network.links.start[link] == node:
            return self.of(link)
        return [reach.turned() for reach in reversed(self.of(link))]


def joined(parts: Iterable[PartFull]) -> tuple[PartFull, ...]:
    """In order, with those that touch made one."""
    whole: list[PartFull] = []
    for part in sorted(parts):
        if whole and whole[-1].link == part.link and part.near <= whole[-1].far + _SHORTEST:
            whole[-1] = whole[-1]._replace(far=max(part.far, whole[-1].far))
        else:
            whole.append(part)
    return tuple(part for part in whole if part.far - part.near > 1e-6)
