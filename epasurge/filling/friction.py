"""Friction for the velocities of an open supply, which are far above those in service."""

from __future__ import annotations

import numpy as np

from epasurge.network.model import Floats
from epasurge.transient.setup.pipes import law_resistance
from epasurge.transient.setup.topology import Topology
from epasurge.transient.solver.assembly import Assembly

_SLOWEST = 1.0
"""In m/s. The usual friction suits any flow up to this, or up to that in service."""


class VelocityMeter:
    """Each pipe's mean velocity in a run, weighted by the head that friction takes."""

    def __init__(self, links: int) -> None:
        self._squares, self._cubes = np.zeros((2, links))

    def read(self, assembly: Assembly, *_: object) -> None:
        grid, areas = assembly.grid, assembly.topology.case.network.links.area
        points = np.flatnonzero(grid.link >= 0)
        link = grid.link[points]
        speed = np.abs(grid.points.flow[0, points]) / areas[link]
        self._squares += np.bincount(link, speed**2, len(areas))
        self._cubes += np.bincount(link, speed**3, len(areas))

    @property
    def velocities(self) -> Floats:
        return np.asarray(self._cubes / np.maximum(self._squares, 1e-300))


def refit_friction(topology: Topology, velocities: Floats) -> None:
    """A factor that suits a slow flow is too high for a fast one, and would cushion its peak."""
    links = topology.case.network.links
    for span in topology.spans:
        velocity = float(velocities[span.link])
        if velocity > max(_SLOWEST, abs(span.flow) / span.area):
            whole = law_resistance(topology.start, span.link, velocity)
            span.resistance = whole * span.length / float(links.length[span.link])
