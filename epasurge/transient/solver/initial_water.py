"""Where the water stands at the start, on the grid of a pipe that is not full."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epasurge.network.model import Floats, Mask
from epasurge.transient.setup.topology import Span, Topology

STILL = 1e-7
_LEVEL = 1e-9


class Waterline(NamedTuple):
    """By point, but `share` is by reach: how much of it holds water."""

    head: Floats
    elevation: Floats
    dry: Mask
    share: Floats


def _shares(head: Floats, elevation: Floats, dry: Mask, loss: float) -> Floats:
    """`loss` is that of each reach, with the water flowing towards the last point."""
    share = np.where(dry[:-1] & dry[1:], 0.0, 1.0)
    for k in np.flatnonzero(dry[:-1] != dry[1:]).tolist():
        wet, top, rise = (k + 1, k, -loss) if dry[k] else (k, k + 1, loss)
        rise += elevation[top] - elevation[wet]
        share[k] = np.clip((head[wet] - elevation[wet]) / rise, 0, 1) if rise > 0 else 1.0
    return share


def _flowing(ends: tuple[float, float], crests: Floats, loss: float) -> tuple[Floats, Mask, float]:
    """The HGL drawn back from the last point, and lifted to each crest that it meets.

    The third value is how far the first crest must move for the HGL to meet the first point's head.
    """
    lost = loss * np.arange(len(crests))
    needed = np.r_[crests[:-1], ends[1]] + lost
    total = np.maximum.accumulate(needed[::-1])[::-1]
    dry, head = np.r_[needed[:-1] > total[1:], False], total - lost
    return head, dry, float(ends[0] - head[0])


def lay_water(
    topology: Topology, span: Span, distance: Floats, elevation: Floats, friction: float
) -> Waterline | None:
    """None if the span is full, or if its air is too little for the grid to show."""
    if span.water == "full":
        return None
    sites, elevation = [topology.sites[span.start], topology.sites[span.end]], elevation.copy()
    for end, site in zip((0, -1), sites, strict=True):
        elevation[end] = elevation[end] if site.fixed or site.area else site.elevation
    if span.water == "none":
        dry, head = np.ones(len(distance), dtype=bool), elevation.copy()
        dry[[0, -1]], head[[0, -1]] = [s.has_air for s in sites], [s.head for s in sites]
        return Waterline(head, elevation, dry, np.zeros(len(dry) - 1)) if dry.any() else None

    way = slice(None, None, -1 if span.flow < -STILL else 1)
    (first, last), elevation, distance = sites[way], elevation[way], distance[way]
    reach = abs(distance[1] - distance[0])
    near_air = (distance > span.air_within[0] - reach) & (distance < span.air_within[1] + reach)
    crests, loss = np.where(near_air, elevation, -np.inf), friction * span.flow**2
    if abs(span.flow) <= STILL:
        levels = np.r_[first.head, crests[1:-1], last.head]
        head = np.minimum(np.maximum.accumulate(levels), np.maximum.accumulate(levels[::-1])[::-1])
        dry = crests >= head - _LEVEL
    else:
        crests[0] = elevation[0] if first.has_air else -np.inf
        head, dry, shift = _flowing((first.head, last.head), crests, loss)
        dry[-1] = last.has_air
        if not dry[:-1].any():
            return None
        crest = int(dry.argmax())
        head[: crest + 1] += shift
        elevation[crest] += shift
    dry[[0, -1]] = first.has_air, last.has_air
    if not dry.any():
        return None
    return Waterline(head[way], elevation[way], dry[way], _shares(head, elevation, dry, loss)[way])
