"""Whether the pockets of a run are still growing, still shrinking, or only swinging."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from epasurge.network.model import Floats
from epasurge.physics.units import HOUR
from epasurge.transient.kernels.clusters import SHUT
from epasurge.transient.setup.resting_pipes import RestingPipes
from epasurge.transient.solver.air_graph import vent_sites
from epasurge.transient.solver.assembly import Assembly

LONGEST_VENTING = 4 * HOUR
_WORK_ON_DRAINING, _WORK_ON_VENTING = 2e8, 2e9
_RECENT = 0.75
"""The trend is taken after this share of the run so far."""
_FELT_SHARE = 2e-3
FELT_SLAM = 2.0
"""Water that would make a smaller slam than this, if it stopped at once, is as good as at rest."""


def pipes_at_the_end(assembly: Assembly) -> RestingPipes:
    """With the valves as they now are, and the pumps that have tripped or stopped."""
    topology, system = assembly.topology, assembly.system
    openings = system.clusters.links.opening[assembly.ordering.link_row]
    connectors = [
        replace(connector, opening=float(opening > SHUT))
        for connector, opening in zip(topology.connectors, openings.tolist(), strict=False)
    ]
    pumps, now = system.pumps.state, topology.last_change + system.time_step
    stopped = {
        connectors[k].link for k, row in assembly.pump_row.items() if pumps.trip_time[row] <= now
    }
    for k, row in assembly.pump_row.items():
        if model := connectors[k].pump_model:
            connectors[k].pump_model = replace(model, speed=float(pumps.drive_speed[row]))
    return RestingPipes(replace(topology, connectors=connectors), stopped)


class AirWatch:
    """It follows the pocket with surfaces at each holder of air, and last all the pipes' air."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly, self._air = assembly, assembly.system.air
        self._seen = [(0.0, self._amounts())]

    def _amounts(self) -> Floats:
        """Masses, since waves squeeze a pocket while it vents. The last is a volume."""
        vents = self._air.vents
        return np.r_[vents.mass * vents.is_spread, self._air.reaches.void.sum()]

    @cached_property
    def _impedances(self) -> Floats:
        """Of the narrowest pipe at each holder, and last of the widest anywhere."""
        topology = self._assembly.topology
        at_sites = np.zeros(len(topology.sites))
        for span in topology.spans:
            ends = [span.start, span.end]
            at_sites[ends] = at_sites[ends].clip(span.impedance)
        least = min((span.impedance for span in topology.spans), default=0.0)
        return np.r_[at_sites[vent_sites(self._assembly.mounted)].clip(least), least]

    def look(self, now: float) -> None:
        if len(self._air.state):
            self._seen.append((now, self._amounts()))

    def trend(self) -> Floats:
        """The water's pace, as the Joukowsky head of stopping it. Negative where air leaves.

        It is zero for a pocket that has both grown and shrunk of late, or that hardly changes.
        """
        now, vents = self._seen[-1][0], self._air.vents
        if not now:
            return np.zeros(len(vents) + 1)
        first = max(k for k, (time, _) in enumerate(self._seen) if time <= _RECENT * now)
        recent = np.array([amounts for _, amounts in self._seen[first:]])
        steps, change = np.diff(recent, axis=0), recent[-1] - recent[0]
        # A wave may turn the air's flow for a while, but a swing takes back most of what it gave.
        one_way = np.abs(change) > np.maximum(0.8 * np.abs(steps).sum(0), _FELT_SHARE * recent[-1])
        volume = np.r_[vents.volume * vents.is_spread, recent[-1, -1]]
        flow = volume * change / np.maximum(recent[-1], 1e-300) / (now - self._seen[first][0])
        pace = flow * self._impedances
        return np.where(one_way & (np.abs(pace) > FELT_SLAM), pace, 0.0)

    def drains_by_taps(self, sites: list[int]) -> bool:
        """Whether the mains of these sites have customers, no supply and no other way out."""
        topology = self._assembly.topology
        if not (topology.dry & topology.case.network.nodes.is_customer).any():
            return False
        pipes = pipes_at_the_end(self._assembly)
        return not pipes.border(pipes.zone(sites, pipes.sources))[0]

    def draining(self) -> bool:
        """A zone that drains only by its taps would go on until it is empty, and does not count."""
        growing = self.trend() > 0
        sites = vent_sites(self._assembly.mounted)[growing[:-1]].tolist()
        return bool(growing.any()) and not self.drains_by_taps(sites)

    def is_worth_following(self, now: float, work: float) -> bool:
        """After that much `work`. A slam is sure to come, so it is worth more than a drain-down."""
        if now >= LONGEST_VENTING or work >= _WORK_ON_VENTING:
            return False
        return bool((self.trend() < 0).any()) or (work < _WORK_ON_DRAINING and self.draining())
