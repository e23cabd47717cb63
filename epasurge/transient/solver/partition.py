"""Cutting a network into bands, each joined by pipes only to the one before and the one after.

A band can then take a step as soon as those two have taken the last. That lets it take several
while it is in the processor's cache, and lets threads follow each other through the network.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from epasurge.network.model import Ints
from epasurge.transient.compiling import Records, records
from epasurge.transient.kernels.loop import BAND
from epasurge.transient.setup.topology import Connector, Topology, site_pairs
from epasurge.transient.solver.grid import Grid
from epasurge.transient.solver.ordering import Ordering

# More steps would spread a pass over more bands than the cache holds.
STEPS_IN_A_PASS = 8
# In grid points. Up to the first, a whole network stays in cache. The second repays a band's cost.
_LARGEST_UNCUT = 250_000
_LEAST_BAND = 2_000
# A network of a few long pipes has so few bands that a pass would cover most of it.
_MOST_SHARE_IN_A_PASS = 1 / 3


@dataclass(frozen=True)
class Partition:
    count: int
    site_band: Ints
    pipes: Ints
    """The topology's spans that have reaches, in the order of their bands."""
    pipe_band: Ints

    @property
    def finishing_band(self) -> Ints:
        """A pipe is finished once the next band has solved its far node."""
        return np.minimum(self.pipe_band + 1, self.count - 1)


def _graph(size: int, pairs: Ints) -> csr_array:
    both_ways = np.r_[pairs, pairs[:, ::-1]]
    return coo_array((np.ones(len(both_ways)), both_ways.T), shape=(size, size)).tocsr()


def _band_of_sites(site_count: int, link_ends: Ints, pipe_ends: Ints, reaches: Ints) -> Ints:
    """Sites that links join are solved together, so they share a band."""
    points, uncut = reaches.sum() + len(reaches), np.zeros(site_count, dtype=np.int64)
    if points <= _LARGEST_UNCUT:
        return uncut
    count, group = connected_components(_graph(site_count, link_ends), directed=False)
    order = reverse_cuthill_mckee(_graph(count, group[pipe_ends]), symmetric_mode=True)
    place = np.argsort(order[::-1])[group]
    near, far = np.sort(place[pipe_ends], axis=1).T
    # A band must reach past the far end of every pipe of the one before.
    farthest = np.arange(count)
    np.maximum.at(farthest, near, far)
    farthest = np.maximum.accumulate(farthest)
    points_before = np.r_[0, np.bincount(near, reaches + 1, count).cumsum()]
    starts = [0]
    while (start := starts[-1]) < count:
        large_enough = int(np.searchsorted(points_before, points_before[start] + _LEAST_BAND))
        starts.append(max(large_enough, int(farthest[start - 1]) + 1 if start else 0))
    sizes = np.diff(points_before[np.minimum(starts, count)])
    if np.convolve(sizes, np.ones(STEPS_IN_A_PASS)).max() > _MOST_SHARE_IN_A_PASS * points:
        return uncut
    return np.searchsorted(starts, place, side="right") - 1


def partition_into_bands(
    topology: Topology, connectors: list[Connector], reaches: Ints, *, whole: bool = False
) -> Partition:
    """A grid in which air pockets move stays `whole`, since a pocket has one pressure."""
    pipes = np.flatnonzero(reaches)
    ends = site_pairs(topology.spans)[pipes]
    site_band = np.zeros(len(topology.sites), dtype=np.int64)
    if not whole:
        site_band = _band_of_sites(len(site_band), site_pairs(connectors), ends, reaches[pipes])
    pipe_band = site_band[ends].min(axis=1)
    order = np.argsort(pipe_band, kind="stable")
    return Partition(int(site_band.max()) + 1, site_band, pipes[order], pipe_band[order])


def band_starts(bands: Ints, count: int) -> Ints:
    """Where each of `count` bands starts in a table sorted by `bands`, and where the last ends."""
    return np.searchsorted(bands, np.arange(count + 1))


def band_table(grid: Grid, ordering: Ordering, pipe_band: Ints, **others: Ints) -> Records:
    """`others` gives the band of each row of the tables that it names."""
    node_band, block_start = ordering.node_band, grid.points.block_start
    count = int(node_band[-1]) + 1
    tables = {"pipe": pipe_band, "node": node_band, **others}
    tables["cluster"] = node_band[ordering.clusters.first_node]
    bands = records(BAND, count + 1, **{k: band_starts(v, count) for k, v in tables.items()})
    bands.point = np.r_[grid.end_point[::2], block_start[-1]][bands.pipe]
    bands.block = np.searchsorted(block_start, bands.point)
    bands.lone_node = bands.node + np.bincount(node_band[~ordering.lone], minlength=count + 1)
    return bands
