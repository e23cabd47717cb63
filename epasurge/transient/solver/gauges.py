"""Gauges: the points on pipes that a study records. They only read, so they change no run."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from epasurge.network.model import Ints, PipePoint
from epasurge.transient.compiling import Records, records
from epasurge.transient.kernels.recording import GAUGE
from epasurge.transient.setup.topology import Span, Topology
from epasurge.transient.solver.grid import Grid
from epasurge.transient.solver.ordering import Ordering
from epasurge.transient.solver.partition import Partition


class Gauges(NamedTuple):
    """In the order of their bands."""

    names: list[str]
    table: Records
    band: Ints


def _find(spans: list[Span], point: PipePoint) -> int | None:
    return next(
        (
            k
            for k, span in enumerate(spans)
            if span.link == point.link and span.near <= point.distance <= span.far and span.length
        ),
        None,
    )


def _in_steady_state(
    topology: Topology, span: Span, share: float, head: float | None
) -> dict[str, float]:
    case, first, last = topology.case, topology.sites[span.start], topology.sites[span.end]
    section = case.network.section(span.link)
    head = first.head + share * (last.head - first.head) if head is None else head
    distance = span.near + share * span.length
    elevation = float(np.interp(distance, section.distance, section.elevation))
    vapour_head = elevation + case.vapour_pressure
    can_part = head > vapour_head and case.study.run.cavitation != "none"
    return {
        "head": head,
        "flow": span.flow,
        "elevation": elevation,
        "vapour_head": vapour_head if can_part else -math.inf,
    }


def place_gauges(
    topology: Topology, grid: Grid, lumped: list[Span], partition: Partition, ordering: Ordering
) -> Gauges:
    """A point on a pipe that is not simulated gets none, and a device has its own node."""
    case, found = topology.case, []
    for place in case.recorded:
        if place.point is None or place.name in case.places:
            continue
        if (k := _find(grid.spans, place.point)) is not None:
            span, reaches = grid.spans[k], int(grid.reaches[k])
            share = (place.point.distance - span.near) / span.length
            reach = min(int(share * reaches), reaches - 1)
            near = grid.end_point[2 * k] + reach
            reading = {"near": near, "far": near + 1, "link": -1, "share": share * reaches - reach}
            reading["offset"] = share * grid.residual[k]
            band = partition.finishing_band[k]
            if k in grid.water:  # its HGL is not straight
                heads = grid.steady_head[near : near + 2]
                reading["head"] = np.interp(reading["share"], [0, 1], heads)
        elif (k := _find(lumped, place.point)) is not None:
            span, link = lumped[k], ordering.link_row[len(topology.connectors) + k]
            share = (place.point.distance - span.near) / span.length
            near, far = ordering.node_row[[span.start, span.end]]
            reading = {"near": near, "far": far, "link": link, "share": share, "offset": 0.0}
            band = partition.site_band[span.start]
        else:
            continue
        found.append(
            (
                band,
                place.name,
                _in_steady_state(topology, span, share, reading.get("head")) | reading,
            )
        )
    found.sort(key=lambda gauge: gauge[0])
    fields = {name: [row[name] for _, _, row in found] for name in GAUGE.names or ()}
    return Gauges(
        [name for _, name, _ in found],
        records(GAUGE, len(found), **fields),
        np.array([band for band, _, _ in found], dtype=np.int64),
    )
