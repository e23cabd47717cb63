"""The water along the main's long section, from moment to moment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epasurge.filling.outcome import Judged, heads_along
from epasurge.filling.pools import wet_stretches
from epasurge.network.model import Floats

_FRAMES = 160
_MOST_POINTS = 400
_AFTER_THE_END = 1.05
_GAP = 1e-3


@dataclass(frozen=True)
class WaterSection:
    name: str
    distance: Floats
    elevation: Floats
    point_distance: Floats
    """Of the points that have heads."""
    high: Floats
    low: Floats
    times: Floats
    heads: Floats
    """By time and point."""
    wet: list[list[tuple[float, float]]]
    """By time: from and to which distance each body of water lies."""
    valves: list[tuple[float, float, str]]
    """The distance, the level and the name of each."""


def _moments(judged: Judged) -> list[int]:
    """Evenly through the time that it takes, and then the last."""
    times = judged.passage.history("time")
    until = np.fmin(_AFTER_THE_END * judged.time, times[-1])
    even = np.searchsorted(times, np.linspace(0, until, _FRAMES))
    return np.unique(np.r_[even, len(times) - 1]).tolist()


def _wet(judged: Judged, moment: int) -> list[tuple[float, float]]:
    passage, main = judged.passage, judged.main
    stretches = wet_stretches(passage.last.link[passage.own], passage.glimpses[moment].wet)
    along = sorted(
        sorted(main.chainage(link, np.array([near, far])).tolist())
        for link, near, far in stretches
        if link in main.route.position
    )
    joined: list[tuple[float, float]] = []
    for near, far in along:
        if joined and near <= joined[-1][1] + _GAP:
            near = joined.pop()[0]
        joined.append((near, far))
    return joined


def water_section(judged: Judged) -> WaterSection:
    main, envelope, moments = judged.main, judged.envelope, _moments(judged)
    route = main.route
    pipes = [link for link in route.links if main.network.links.is_pipe[link]]
    distances, heads, extremes = [], [], []
    for link in pipes[:: -(-len(pipes) // _MOST_POINTS)]:
        along, own = heads_along(judged.passage, link, moments)
        distances.append(main.chainage(link, along))
        heads.append(own)
        points = envelope.along(link)
        extremes.append(
            [
                np.interp(along, envelope.distance[points], v[points])
                for v in (envelope.high, envelope.low)
            ]
        )
    distance = np.concatenate(distances)
    order = np.argsort(distance, kind="stable")
    starts = np.unique(np.linspace(0, len(order) - 1, _MOST_POINTS).astype(int))
    high, low = np.hstack(extremes)[:, order]
    valves = [(float(main.chainage(*v.spot)), v.elevation, v.name) for v in judged.valves]
    return WaterSection(
        route.name,
        route.points.distance + main.shift,
        route.points.elevation,
        distance[order[starts]],
        np.maximum.reduceat(high, starts),
        np.minimum.reduceat(low, starts),
        judged.passage.history("time")[moments],
        np.hstack(heads)[:, order[starts]],
        [_wet(judged, moment) for moment in moments],
        [valve for valve in valves if np.isfinite(valve[0])],
    )
