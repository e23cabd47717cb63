"""The time loop."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from epasurge.network.model import Floats, Ints
from epasurge.transient.devices import Devices
from epasurge.transient.kernels.clusters import Clusters, solve_cluster
from epasurge.transient.kernels.compiling import (
    Records,
    entry_point,
    inlined,
    record_type,
    source_fingerprint,
)
from epasurge.transient.kernels.controls import Controls, move_valves
from epasurge.transient.kernels.creep import Creep, relax
from epasurge.transient.kernels.crew import DISMISSED, read, sweep, take_chunks
from epasurge.transient.kernels.ends import Ends, gather, hand_back
from epasurge.transient.kernels.lax_wendroff import Bubbles, sweep_bubbly
from epasurge.transient.kernels.nodes import (
    Junctions,
    close_cavity,
    commit_node,
    load_node,
    note_extremes,
    solve_junctions,
    solve_node,
)
from epasurge.transient.kernels.pipes import Points, mend_cavities, mend_gas
from epasurge.transient.kernels.pumps import Pumps, turn_pumps
from epasurge.transient.kernels.wall_shear import WallShear, drag

SCHEDULE = record_type("", "address knot last_knot")
DONE, NOT_FINITE, NOT_CONVERGED = 0, 1, 2
HELP = -1


class Schedules(NamedTuple):
    """Values that events drive, each joined by straight lines between its knots."""

    extent: Records
    times: Floats
    values: Floats


class Frames(NamedTuple):
    """Snapshots of a few points' heads, one at each of `steps`."""

    points: Ints
    steps: Ints
    heads: Floats
    taken: Ints
    """One value: how many there are so far."""


class System(NamedTuple):
    """All that the loop reads and changes. Nodes in clusters come first."""

    time_step: float
    points: Points
    shear: WallShear
    creep: Creep
    bubbles: Bubbles
    controls: Controls
    nodes: Records
    junctions: Junctions
    ends: Ends
    clusters: Clusters
    pumps: Pumps
    devices: Devices
    schedules: Schedules
    arena: Floats
    probes: Ints
    """The addresses in `arena` to record."""
    frames: Frames
    board: Ints
    """Where threads share out the sweep. Empty when one works alone."""


@inlined
def _apply_schedules(schedules: Schedules, arena: Floats, time: float) -> None:
    times, values = schedules.times, schedules.values
    for index in range(len(schedules.extent)):
        schedule = schedules.extent[index]
        while schedule.knot < schedule.last_knot and times[schedule.knot + 1] <= time:
            schedule.knot += 1
        k = schedule.knot
        value = values[k]
        if k < schedule.last_knot and time > times[k]:
            value += (values[k + 1] - value) * (time - times[k]) / (times[k + 1] - times[k])
        arena[schedule.address] = value


@inlined
def _take_frame(frames: Frames, head: Floats, step: int) -> None:
    frame = frames.taken[0]
    if frame < len(frames.steps) and frames.steps[frame] == step:
        for k in range(len(frames.points)):
            frames.heads[frame, k] = head[frames.points[k]]
        frames.taken[0] += 1


@inlined
def _solve_nodes(system: System, time: float) -> tuple[int, int]:
    nodes, junctions, devices = system.nodes, system.junctions, system.devices
    clusters, clustered = system.clusters, len(system.clusters.rows)
    for n in range(len(nodes)):
        junctions.supply[n] = 0.0
    for n in range(len(nodes)):
        junctions.conductance[n] = 0.0
    gather(system.ends, junctions.supply, junctions.conductance)
    for index in range(len(clusters.extent)):
        cluster = clusters.extent[index]
        for n in range(cluster.first_node, cluster.last_node):
            load_node(nodes[n], junctions, n)
        if not solve_cluster(cluster, clusters, nodes, system.pumps, devices, system.time_step):
            return NOT_CONVERGED, index
        for n in range(cluster.first_node, cluster.last_node):
            commit_node(nodes[n], junctions, n, devices, time)
    solve_junctions(junctions, clustered)
    head, alarm = junctions.head[clustered:], junctions.alarm[clustered:]
    for k in range(len(head)):
        if not head[k] > alarm[k]:
            node = nodes[clustered + k]
            load_node(node, junctions, clustered + k)
            solve_node(node, devices, system.time_step)
            if close_cavity(node):
                solve_node(node, devices, system.time_step)
            commit_node(node, junctions, clustered + k, devices, time)
    absurd = note_extremes(junctions, time)
    return (NOT_FINITE, absurd) if absurd >= 0 else (DONE, 0)


def _compile_loop(fingerprint: int) -> Callable[[System, int, Floats], tuple[int, int, int]]:
    def advance(system: System, done: int, series: Floats) -> tuple[int, int, int]:
        """Take one step for each row of `series`, after the `done` already taken.

        Returns a status, the node or cluster that failed, and the step at which it did. With
        `done` as `HELP`, it shares another thread's sweeps until it is dismissed.
        """
        points, time_step = system.points, system.time_step
        while done == HELP and not read(system.board, DISMISSED):
            take_chunks(points, system.ends, system.board)
        for row in range(series.shape[0]):
            old, time = (done + row) % 2, (done + row + 1) * time_step
            _apply_schedules(system.schedules, system.arena, time)
            turn_pumps(system.pumps, system.clusters.links, time, time_step)
            if done + row:  # regulators act on the last step's solution
                move_valves(system.controls, system.clusters.links, system.nodes, time_step)
            if len(system.bubbles.wave_speed):
                sweep_bubbly(points, system.bubbles, system.ends, old)
            else:
                sweep(points, system.ends, system.board, done + row)
            status, element = _solve_nodes(system, time)
            if status != DONE:
                return status, element, done + row + 1
            if len(points.gas):
                mend_gas(points, old, time_step)
            else:
                mend_cavities(points, old, time_step)
            hand_back(
                system.ends, system.junctions.head, points.head[1 - old], points.flow[1 - old]
            )
            relax(system.creep, points.head[1 - old], points.vapour_head)
            drag(system.shear, points.flow[1 - old])
            _take_frame(system.frames, points.head[1 - old], done + row + 1)
            for k in range(len(system.probes)):
                series[row, k] = system.arena[system.probes[k]]
        # Closing over the fingerprint ties the cache to every kernel's source.
        return DONE, fingerprint, 0

    return entry_point(advance)


advance = _compile_loop(source_fingerprint())
