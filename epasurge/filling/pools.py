"""The water that a draining leaves behind."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from epasurge.airvalves.sites import place_name
from epasurge.filling.outcome import heads_along
from epasurge.filling.stepping import Passage
from epasurge.network.model import Floats, Ints, PipePoint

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


def wet_stretches(link: Ints, wet: Floats) -> list[tuple[int, float, float]]:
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


def _pool(passage: Passage, stretches: list[tuple[int, float, float]]) -> WaterLeft:
    network, points = passage.laid.main.network, []
    for link, near, far in stretches:
        section = network.section(link)
        inside = section.distance[(section.distance > near) & (section.distance < far)]
        distance = np.r_[near, inside, far]
        levels = np.asarray(np.interp(distance, section.distance, section.elevation))
        points += [(float(z), link, float(d)) for z, d in zip(levels, distance, strict=True)]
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
    main, links = passage.laid.main, passage.laid.main.network.links
    stretches = wet_stretches(passage.last.link[passage.own], passage.glimpses[-1].wet)
    joined = DisjointSet([*stretches, *main.distances])
    for link in np.flatnonzero(main.chosen & links.is_valve).tolist():
        joined.merge(int(links.start[link]), int(links.end[link]))
    for stretch in stretches:
        link, near, far = stretch
        for node, gap in ((links.start[link], near), (links.end[link], links.length[link] - far)):
            if gap < _TOUCHING:
                joined.merge(stretch, int(node))
    groups = (sorted(s for s in group if isinstance(s, tuple)) for group in joined.subsets())
    pools = (_pool(passage, group) for group in groups if group)
    return sorted(
        (pool for pool in pools if pool.volume > _PUDDLE * main.volume),
        key=lambda pool: main.distance_to(pool.spot),
    )
