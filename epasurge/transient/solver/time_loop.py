"""Driving the compiled loop: in short bursts, for progress and Ctrl-C, until the extremes pass."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from epasurge.errors import SolverError
from epasurge.network.model import Floats
from epasurge.progress import Progress
from epasurge.transient.devices.node import KINDS
from epasurge.transient.devices.node.air_vessel import TRICKLE
from epasurge.transient.kernels.loop import DONE, NOT_FINITE, System
from epasurge.transient.kernels.moc import NEW_EXTREME
from epasurge.transient.setup.step_choice import AIR_COST
from epasurge.transient.solver import capacity
from epasurge.transient.solver.air_graph import most_lumped_at, vent_sites
from epasurge.transient.solver.air_watch import LONGEST_VENTING, AirWatch
from epasurge.transient.solver.assembly import Assembly
from epasurge.transient.solver.threads import driver

Outcome = TypeVar("Outcome")
_WORK_IN_A_BURST = 2e8
_LOOKS = 20
_MOST_EXTENSION = 8
_FELT_HEAD, _FELT_SHARE = 0.5, 0.02
_STILL, _NEAR_THE_END = 1e-3, 0.9


@dataclass(frozen=True)
class Horizon:
    """A run lasts `least`, and goes on by `extension` until its extremes pass or `most` is up."""

    least: float
    extension: float = 0.0
    most: float = 0.0
    venting: float = 0.0
    """Until this time, air that is still leaving, or a device still at work, puts `most` off."""

    @classmethod
    def open_ended(cls, least: float) -> Horizon:
        return cls(least, least / 2, least * _MOST_EXTENSION, LONGEST_VENTING)


@dataclass(frozen=True)
class LoopResult:
    steps: int
    series: Floats
    """A row for each step and one for the start, and a column for each probe."""
    seconds: float
    settled: bool
    """False if, near the end, extremes were still being set or a device was still at work."""
    air_trend: Floats
    """`AirWatch.trend` at the end."""


class PocketOutgrown(Exception):
    """Air has grown too large to stay at its node, in an assembly that cannot follow it."""


class _Watch:
    """Notes when the run last set an extreme that anyone would care about."""

    def __init__(self, assembly: Assembly) -> None:
        self._system = assembly.system
        spans = [event.span for event in assembly.topology.case.study.events]
        self._begins = min((begins for begins, _ in spans), default=0.0)
        self._low, self._high = self._heads()
        self._gas = self._system.devices.vessels.volume_max.copy()
        self.last_extreme = self._last_swell = self._air = self._last_travel = 0.0
        worked = sorted(assembly.topology.worked_by_devices("opening"))
        self._cuts_off = bool(assembly.topology.dry.any())
        self._worked = assembly.ordering.link_row[worked]
        self._least, self._most = self._positions(), self._positions()
        self.air = AirWatch(assembly)

    def _positions(self) -> Floats:
        """The openings of the valves that devices work, and the `watched` fields of devices."""
        tables = self._system.devices._asdict()
        watched = [tables[name][key] for name, kind in KINDS.items() for key in kind.watched]
        return np.concatenate([self._system.clusters.links.opening[self._worked], *watched])

    def _heads(self) -> tuple[Floats, Floats]:
        nodes, points = self._system.junctions, self._system.points
        return np.r_[nodes.head_min, points.head_min], np.r_[nodes.head_max, points.head_max]

    def look(self, now: float) -> None:
        self.air.look(now)
        low, high = self._heads()
        felt = max(_FELT_HEAD, _FELT_SHARE * float((high - low).max()))
        if max((self._low - low).max(), (high - self._high).max()) > felt:
            self._low, self._high, self.last_extreme = low, high, now
        gas = self._system.devices.vessels.volume_max
        if (gas > (1 + _FELT_SHARE) * self._gas).any():
            self._gas, self._last_swell = gas.copy(), now
        # Only new ground counts, so that a valve which hunts does not keep the run going.
        position = self._positions()
        beyond = np.maximum(self._least - position, position - self._most)
        if (far := beyond > np.maximum(_FELT_SHARE * (self._most - self._least), _STILL)).any():
            self._least[far] = np.minimum(self._least, position)[far]
            self._most[far] = np.maximum(self._most, position)[far]
            self.last_extreme = self._last_travel = now

    def awaited(self) -> float:
        """When the last timed movement of a device ends. Zero if none has begun."""
        tables = self._system.devices._asdict()
        times = (tables[name][kind.awaited] for name, kind in KINDS.items() if kind.awaited)
        return max((float(own.max(initial=0.0)) for own in times), default=0.0)

    def at_work(self, now: float) -> bool:
        """Whether a device was still going one way near the end, as a tank that drains does."""
        vessels = self._system.devices.vessels
        supplying = (
            self._cuts_off and (vessels.volume >= vessels.volume_max)[vessels.flow < -TRICKLE].any()
        )
        return bool(supplying) or self._last_travel >= _NEAR_THE_END * now

    def venting(self) -> bool:
        """Whether the air that can leave has shrunk since the last time of asking."""
        vents = self._system.air.vents
        leaving = (vents.area_out > 0) & (vents.is_spread == 0)
        before, self._air = self._air, float(vents.mass[leaving].sum())
        return self._air < before

    def swung_back(self, now: float) -> bool:
        """A vessel's upsurge comes at about three times the time of its fullest expansion."""
        return now - self._begins >= 4 * (self._last_swell - self._begins)

    def quiet(self, now: float) -> bool:
        system, elapsed = self._system, now - self._begins
        valves = system.devices.air_valves
        return not (
            elapsed < 1.5 * (self.last_extreme - self._begins)
            or not self.swung_back(now)
            or (valves.volume[(valves.area_out > 0) & (valves.is_spread == 0)] > 0).any()
            or (self.air.trend() < 0).any()
            or self.air.draining()
            or system.nodes.cavity.any()
            or system.points.open_cavities.any()
        )


def failure(assembly: Assembly, status: int, element: int, step: int) -> SolverError:
    system, topology = assembly.system, assembly.topology
    if status == NOT_FINITE:
        site = int(np.flatnonzero(assembly.ordering.node_row == element)[0])
        what = f"The head at {topology.sites[site].name} is no longer finite"
    else:
        cluster = system.clusters.extent[element]
        residuals = np.abs(system.clusters.links.residual[cluster.first_link : cluster.last_link])
        row = cluster.first_link + np.argmax(residuals)
        connector = assembly.connectors[int(np.flatnonzero(assembly.ordering.link_row == row)[0])]
        what = f"The flow in {topology.case.network.links.ids[connector.link]} did not converge"
    return SolverError(
        f"{what} at {step * system.time_step:.6g} s. Look there for a prescribed flow that an "
        "event shuts in, or for a size that is far out; otherwise try a shorter time_step."
    )


def _most_lumped(assembly: Assembly) -> Floats:
    """For each holder of air, the volume past which its pocket needs surfaces that it lacks."""
    air, topology = assembly.system.air, assembly.topology
    if len(air.state) or not (len(air.vents) and topology.case.study.run.part_full):
        return np.full(len(air.vents), np.inf)
    sites = vent_sites(assembly.mounted)
    most = most_lumped_at(topology, sites, assembly.system.time_step)
    return np.asarray(air.vents.dome + most / np.bincount(sites)[sites])


def following_air(run: Callable[[bool], Outcome]) -> Outcome:
    """Make a run with its air at the nodes, which is quicker; and if that fails, with surfaces."""
    try:
        return run(False)
    except PocketOutgrown:
        return run(True)


def run_time_loop(
    assembly: Assembly,
    system: System,
    horizon: Horizon,
    progress: Progress,
    threads: int = 1,
    until: Callable[[Floats], bool] | None = None,
) -> LoopResult:
    """Run `system`, which is the assembly's with its recording set, to the `horizon`.

    It ends early once `until` is true of the latest rows of the series.
    """
    time_step, columns = system.time_step, len(system.probes.address)
    planned = max(math.ceil(horizon.least / time_step - 1e-9), 1)
    capacity.check_recording(planned, columns)
    room = min(capacity.MAX_RECORDED // (columns + 1), capacity.MAX_STEPS)
    most = min(max(math.ceil(horizon.most / time_step - 1e-9), planned), room)
    extension = math.ceil(horizon.extension / time_step)
    cost = len(system.points.impedance) + 30 * len(system.nodes) + 300
    cost += AIR_COST * len(system.air.state)
    burst = max(int(_WORK_IN_A_BURST / cost), 1)

    watch, rows = _Watch(assembly), [system.arena[system.probes.address][None, :]]
    done, goal, seconds, most_lumped = 0, planned, 0.0, _most_lumped(assembly)
    with driver(system, threads, progress) as advance:
        while done < goal:
            ending, look_every = goal, math.ceil(goal / _LOOKS)
            count = min(burst, goal - done, look_every - done % look_every)
            rows.append(np.empty((count, columns)))
            began = time.perf_counter()
            status, element, step = advance(done, rows[-1])
            seconds += time.perf_counter() - began
            if status != DONE:
                raise failure(assembly, status, element, step)
            done += count
            if (system.air.vents.volume_max > most_lumped).any():
                raise PocketOutgrown
            if until and until(rows[-1]):
                break
            if done % look_every == 0 or done == goal:
                watch.look(done * time_step)
            if done == goal and extension and not watch.quiet(done * time_step):
                busy = watch.venting() or watch.at_work(done * time_step)
                waits = busy and done * time_step < horizon.venting
                if waits or watch.air.is_worth_following(done * time_step, done * cost):
                    most = min(max(most, 2 * done), room)
                goal = min(goal + extension, most)
            if extension and done == ending and (awaited := watch.awaited()):
                # A closure is an event of its own, and gets as long as the first one did.
                wanted = math.ceil(min(awaited, LONGEST_VENTING) / time_step) + 2 * extension
                most = min(max(most, 2 * wanted), room)
                goal = max(goal, min(wanted, most))
            progress(f"Simulating in steps of {time_step:.3g} s", done / goal)

    points, grid = system.points, assembly.grid
    for step in (done - 1, done):
        head = grid.heads(step)
        if len(points.step_min):
            points.step_min[head < points.head_min - NEW_EXTREME] = step
            points.step_max[head > points.head_max + NEW_EXTREME] = step
        np.minimum(points.head_min, head, out=points.head_min)
        np.maximum(points.head_max, head, out=points.head_max)
    if not (finite := np.isfinite(grid.heads(done))).all():
        name = assembly.topology.case.network.links.ids[grid.link[np.argmin(finite)]]
        raise SolverError(f"The head in {name} is no longer finite at {done * time_step:.6g} s.")
    now = done * time_step
    # A run with no duration has already waited for the surge of a timed closure.
    last_change = max(watch.last_extreme, watch.awaited() if not extension else 0.0)
    settled = last_change < _NEAR_THE_END * now and watch.swung_back(now)
    return LoopResult(done, np.concatenate(rows), seconds, settled, watch.air.trend())
