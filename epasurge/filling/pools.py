"""The water that a draining leaves behind."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from epasurge.airvalves.sites import place_name
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.outcome import heads_along
from epasurge.filling.stepping import Passage
from epasurge.network.model import Floats, Ints, Network, PipePoint

Stretch = tuple[int, float, float]
"""A link, and two distances from its start node."""
_TOUCHING = 1e-4
_PUDDLE = 1e-3
"""A share of the main's volume."""


@dataclass(frozen=True)
class WaterLeft:
    name: str
    spot: PipePoint
    """Of its lowest point."""
    elevation: float
    level: float
    """Of its highest water."""
    volume: float
    length: float
    vacuum: float
    """That holds it up, at its highest water. Zero if it simply lies in a dip."""


def wet_stretches(link: Ints, wet: Floats) -> list[Stretch]:
    """The wet parts of reaches, joined into the fewest stretches of pipe."""
    order = np.lexsort((wet[0], link))
    order = order[wet[1, order] > wet[0, order]]
    links, near, far = link[order], wet[0, order], wet[1, order]
    if not len(order):
        return []
    begins = np.r_[True, (np.diff(links) != 0) | (near[1:] > far[:-1] + _TOUCHING)]
    ends = np.r_[begins[1:], True]
    columns = (links[begins].tolist(), near[begins].tolist(), far[ends].tolist())
    return list(zip(*columns, strict=True))


def bodies_of_water(main: IsolatedMain, stretches: list[Stretch]) -> list[list[Stretch]]:
    """The stretches that touch, at a node or through a valve."""
    links, joined = main.network.links, DisjointSet([*stretches, *main.distances])
    for link in np.flatnonzero(main.chosen & links.is_valve).tolist():
        joined.merge(int(links.start[link]), int(links.end[link]))
    for stretch in stretches:
        link, near, far = stretch
        for node, gap in ((links.start[link], near), (links.end[link], links.length[link] - far)):
            if gap < _TOUCHING:
                joined.merge(stretch, int(node))
    groups = (sorted(s for s in group if isinstance(s, tuple)) for group in joined.subsets())
    return [group for group in groups if group]


def levels_of(network: Network, stretches: list[Stretch]) -> list[tuple[float, int, float]]:
    """The elevation, the link and the distance of each of their ends and surveyed points."""
    points = []
    for link, near, far in stretches:
        section = network.section(link)
        inside = section.distance[(section.distance > near) & (section.distance < far)]
        distance = np.r_[near, inside, far]
        levels = np.asarray(np.interp(distance, section.distance, section.elevation))
        points += [(float(z), link, float(d)) for z, d in zip(levels, distance, strict=True)]
    return points


def _pool(passage: Passage, stretches: list[Stretch]) -> WaterLeft:
    network = passage.laid.main.network
    points = levels_of(network, stretches)
    (elevation, link, along), level = min(points), max(points)[0]
    moments = list(range(-max(len(passage.glimpses) // 10, 1), 0))  # the water may still sway
    distance, heads = heads_along(passage, link, moments)
    head = float(np.interp(along, distance, heads.mean(axis=0)))
    spot = passage.laid.main.spot(link, along)
    return WaterLeft(
        place_name(network, spot),
        spot,
        elevation,
        level,
        sum((far - near) * float(network.links.area[k]) for k, near, far in stretches),
        sum(far - near for _, near, far in stretches),
        round(max(level - head, 0.0), 2),
    )


def water_left(passage: Passage) -> list[WaterLeft]:
    main = passage.laid.main
    stretches = wet_stretches(passage.last.link[passage.own], passage.glimpses[-1].wet)
    pools = (_pool(passage, body) for body in bodies_of_water(main, stretches))
    return sorted(
        (pool for pool in pools if pool.volume > _PUDDLE * main.volume),
        key=lambda pool: main.distance_to(pool.spot),
    )
