"""The grid: every pipe's points in one flat array, at Courant number 1."""

from __future__ import annotations

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epasurge.case.case import Case
from epasurge.network.model import Floats, Ints, Survey
from epasurge.transient.compiling import aligned
from epasurge.transient.kernels.moc import BLOCK, Points
from epasurge.transient.setup.topology import Span, Topology
from epasurge.transient.solver.initial_water import Waterline, lay_water


@dataclass(frozen=True)
class Grid:
    """The arrays here match `points`, spare ends included."""

    spans: list[Span]
    """Those that have reaches."""
    reaches: Ints
    points: Points
    link: Ints
    distance: Floats
    elevation: Floats
    offset: Floats
    """The true head less the one that the kernel holds."""
    steady_head: Floats
    end_point: Ints
    """Each span's start and then its end."""
    end_site: Ints
    residual: Floats
    """By span: the steady loss that its friction law leaves."""
    water: dict[int, Waterline]
    """For each span that starts with air in it."""

    def heads(self, steps: int) -> Floats:
        """Every point's head after that many steps, as the kernel holds it."""
        return np.asarray(self.points.head[steps % 2, : len(self.link)])


def _surveyed_elevations(survey: Survey, distance: Floats) -> Floats:
    """The survey at these points, with each dip and then each crest moved to its nearest one."""
    elevation = np.interp(distance, survey.distance, survey.elevation)
    if len(distance) > 2:
        inside = (survey.distance > distance[0]) & (survey.distance < distance[-1])
        rise = np.diff(survey.elevation)
        position = (survey.distance - distance[0]) / (distance[1] - distance[0])
        nearest = np.clip(np.rint(position), 1, len(distance) - 2).astype(int)
        for sign, keep in ((-1, np.minimum), (1, np.maximum)):
            turns = inside & np.r_[False, (sign * rise[:-1] > 0) & (sign * rise[1:] <= 0), False]
            keep.at(elevation, nearest[turns], survey.elevation[turns])
    return elevation


def free_gas(case: Case) -> float:
    """For a unit volume of pipe, the gas's volume times its head above vapour pressure."""
    run = case.study.run
    in_cavities = run.cavitation == "gas" and run.scheme == "characteristics"
    return case.study.water.gas_fraction * -case.vapour_pressure if in_cavities else 0.0


def build_grid(
    topology: Topology, spans: list[Span], reaches: Ints, bands: Ints, timed: bool
) -> Grid:
    """`spans` come in the order of their `bands`."""
    network = topology.case.network
    names = ("link", "start", "end", "near", "far", "flow", "area", "impedance", "resistance")
    columns = np.fromiter(map(attrgetter(*names), spans), (float, len(names)), len(spans)).T
    link, start, end = columns[:3].astype(np.int64)
    near, far, flow, area, impedance, resistance = columns[3:]
    friction = (resistance / reaches).astype(np.float32).astype(float)
    site_head = np.array([site.head for site in topology.sites])
    # What the friction law leaves of the steady loss is spread along the pipe as a fixed offset.
    residual = site_head[end] - site_head[start] + friction * reaches * flow * np.abs(flow)

    first = 1 + np.cumsum(reaches + 1) - (reaches + 1)
    counts = np.r_[1, reaches + 1, 1]
    size = int(counts.sum())

    def spread(by_span: NDArray[Any], spare: float = 0) -> NDArray[Any]:
        return np.repeat(np.pad(by_span, 1, constant_values=spare), counts)

    share = (np.arange(size) - spread(first)) / spread(reaches, 1)
    distance = spread(near) + share * spread(far - near)
    low, high = network.end_elevations[link].T
    elevation = spread(low) + spread(high - low) * distance / spread(network.links.length[link], 1)
    for k in np.flatnonzero(network.shaped[link]):
        inside = slice(first[k], first[k] + reaches[k] + 1)
        elevation[inside] = _surveyed_elevations(network.surveys[link[k]], distance[inside])
    steady = spread(site_head[start]) + share * spread(site_head[end] - site_head[start])
    water = {}
    for row, span in enumerate(spans if topology.starts_with_air else ()):
        inside = slice(first[row], first[row] + reaches[row] + 1)
        if laid := lay_water(topology, span, distance[inside], elevation[inside], friction[row]):
            water[row], steady[inside], residual[row] = laid, laid.head, 0.0
    offset = share * spread(residual)
    interior = (share > 0) & (share < 1)

    vapour_head = elevation + topology.case.vapour_pressure
    can_part = interior & (steady > vapour_head) & (topology.case.study.run.cavitation != "none")
    head = steady - offset
    gas = spread(free_gas(topology.case) * area * (far - near) / reaches) * can_part
    band_firsts = first[np.diff(bands, prepend=-1) > 0]
    block_start = np.unique(np.r_[np.arange(1, size - 1, BLOCK), band_firsts, size - 1])
    vapour_head = np.where(can_part, vapour_head - offset, -np.inf)

    def two_rows(values: Floats) -> Floats:
        return aligned(np.broadcast_to(np.pad(values, (0, -size % 8)), (2, size + -size % 8)))

    points = Points(
        head=two_rows(head),
        flow=two_rows(spread(flow)),
        impedance=aligned(spread(impedance.astype(np.float32), 1)),
        friction=aligned(spread(friction.astype(np.float32))),
        vapour_alarm=aligned(
            np.where(
                can_part, np.nextafter(vapour_head.astype(np.float32), np.inf), -np.inf
            ).astype(np.float32)
        ),
        vapour_head=vapour_head,
        head_min=aligned(head),
        head_max=aligned(head),
        step_min=np.zeros(size * timed, np.float32),
        step_max=np.zeros(size * timed, np.float32),
        interior=interior,
        flow_gap=np.zeros(size),
        cavity=gas / np.where(can_part, head - vapour_head, 1.0),
        gas=gas if gas.any() else np.zeros(0),
        cavity_max=np.zeros(size),
        block_start=block_start,
        open_cavities=np.zeros_like(block_start),
        below_vapour=np.zeros(len(block_start) - 1, dtype=np.int64),
        water_added=np.zeros(len(block_start) - 1),
    )
    return Grid(
        spans=spans,
        reaches=reaches,
        points=points,
        link=spread(link, -1),
        distance=distance,
        elevation=elevation,
        offset=offset,
        steady_head=steady,
        end_point=np.column_stack([first, first + reaches]).ravel(),
        end_site=np.column_stack([start, end]).ravel(),
        residual=residual,
        water=water,
    )
