"""The time loop."""

from __future__ import annotations

from typing import NamedTuple

from epasurge.network.model import Floats, Ints
from epasurge.transient.compiling import (
    Record,
    Records,
    entry_point,
    inlined,
    record_type,
)
from epasurge.transient.devices.link import LinkDevices, act_in_links
from epasurge.transient.devices.node import NodeDevices
from epasurge.transient.kernels.air.tables import AirGraph
from epasurge.transient.kernels.cavities import apply_dvcm, moc_interior_dgcm, near_cavities
from epasurge.transient.kernels.clusters import Clusters, solve_cluster
from epasurge.transient.kernels.creep import Creep, apply_creep
from epasurge.transient.kernels.lax_wendroff import Bubbles, lax_wendroff_interior
from epasurge.transient.kernels.moc import Points, note_point_extremes
from epasurge.transient.kernels.nodes import (
    Junctions,
    clear_junctions,
    close_cavity,
    commit_node,
    load_node,
    note_extremes,
    solve_junctions,
    solve_node,
)
from epasurge.transient.kernels.pipe_ends import Ends, gather, hand_back, reach_ends
from epasurge.transient.kernels.pumps import Pumps, turn_pumps
from epasurge.transient.kernels.recording import (
    Probes,
    SnapshotBuffer,
    read_gauges,
    read_probes,
    take_snapshot,
)
from epasurge.transient.kernels.unsteady_friction import WallShear, apply_unsteady_friction
from epasurge.transient.kernels.work_sharing import DISMISSED, advance_interior, read, take_chunks

BAND = record_type("", "point block pipe node lone_node cluster pump link_device timeline gauge")
"""Where a band starts in each table. Its nodes in clusters come before its lone ones."""
TIMELINE = record_type("", "address knot last_knot")
DONE, NOT_FINITE, NOT_CONVERGED = 0, 1, 2
HELP = -1
LoopStatus = tuple[int, int, int]
"""A status and, unless `DONE`, the node or cluster that failed and the step at which it did.

Of two unrelated failures in one pass, either may be the one named.
"""


class Timelines(NamedTuple):
    """Values that events drive, each joined by straight lines between its knots."""

    extent: Records
    times: Floats
    values: Floats


class System(NamedTuple):
    """All that the loop reads and changes."""

    time_step: float
    bands: Records
    """And a spare, where the last ends. A pipe is in the earlier of its two nodes' bands."""
    points: Points
    shear: WallShear
    creep: Creep
    bubbles: Bubbles
    nodes: Records
    junctions: Junctions
    ends: Ends
    clusters: Clusters
    pumps: Pumps
    devices: NodeDevices
    link_devices: LinkDevices
    air: AirGraph
    """The compiled loops are given `None` here, since only one of them needs it."""
    timelines: Timelines
    arena: Floats
    gauges: Records
    probes: Probes
    frames: SnapshotBuffer
    board: Ints
    """Where threads share out the sweep. Empty when none do."""


@inlined
def _apply_timelines(
    timelines: Timelines, first: int, last: int, arena: Floats, time: float
) -> None:
    times, values = timelines.times, timelines.values
    for index in range(first, last):
        timeline = timelines.extent[index]
        while timeline.knot < timeline.last_knot and times[timeline.knot + 1] <= time:
            timeline.knot += 1
        k = timeline.knot
        value = values[k]
        if k < timeline.last_knot and time > times[k]:
            value += (values[k + 1] - value) * (time - times[k]) / (times[k + 1] - times[k])
        arena[timeline.address] = value


@inlined
def advance_pipes(system: System, first: int, last: int, step: int) -> None:
    """Bring the points inside the pipes of those blocks to `step`."""
    points, ends, time_step, old = system.points, system.ends, system.time_step, 1 - step % 2
    if len(points.gas):
        for block in range(first, last):
            note_point_extremes(points, step - 1, block)
            reach_ends(points, ends, old, block, True)
            moc_interior_dgcm(points, old, block, time_step)
        return
    bubbly = len(system.bubbles.wave_speed) > 0
    if bubbly:
        for block in range(first, last):
            note_point_extremes(points, step - 1, block)
            lax_wendroff_interior(points, system.bubbles, ends, old, block)
    else:
        advance_interior(points, ends, system.board, first, last, step - 1)
    for block in range(first, last):
        if bubbly or points.below_vapour[block] or near_cavities(points, block):
            apply_dvcm(points, old, block, time_step)


@inlined
def solve_nodes(system: System, band: Record, after: Record, time: float) -> tuple[int, int]:
    nodes, junctions, devices = system.nodes, system.junctions, system.devices
    clusters, lone = system.clusters, band.lone_node
    gather(system.ends, band.pipe, after.pipe, junctions.supply, junctions.conductance)
    for index in range(band.cluster, after.cluster):
        cluster = clusters.extent[index]
        for n in range(cluster.first_node, cluster.last_node):
            load_node(nodes[n], junctions, n)
        if not solve_cluster(cluster, clusters, nodes, system.pumps, devices, system.time_step):
            return NOT_CONVERGED, index
        for n in range(cluster.first_node, cluster.last_node):
            commit_node(nodes[n], junctions, n, devices, time)
    solve_junctions(junctions, lone, after.node)
    head, alarm = junctions.head[lone : after.node], junctions.alarm[lone : after.node]
    for k in range(len(head)):
        if not head[k] > alarm[k]:
            node = nodes[lone + k]
            load_node(node, junctions, lone + k)
            solve_node(node, devices, system.time_step)
            if close_cavity(node):
                solve_node(node, devices, system.time_step)
            commit_node(node, junctions, lone + k, devices, time)
    clear_junctions(junctions, band.node, after.node)
    absurd = note_extremes(junctions, band.node, after.node, time)
    return (NOT_FINITE, absurd) if absurd >= 0 else (DONE, 0)


@inlined
def finish_pipes(system: System, index: int, step: int) -> None:
    """Finish the pipes of the band before, whose far nodes this band has just solved."""
    bands, points = system.bands, system.points
    is_last = index == len(bands) - 2  # then no later band will finish its own
    since, until = bands[max(index - 1, 0)], bands[index + 1 if is_last else index]
    head, flow = points.head[step % 2], points.flow[step % 2]
    hand_back(system.ends, since.pipe, until.pipe, system.junctions.head, head, flow)
    apply_creep(system.creep, since.point, until.point, head, points.vapour_head)
    apply_unsteady_friction(system.shear, since.point, until.point, flow)
    take_snapshot(system.frames, index, since.point, until.point, head, step)


@inlined
def work_links(system: System, band: Record, after: Record, step: int) -> None:
    """Move whatever the events, the rotors and the link devices move."""
    links, time_step = system.clusters.links, system.time_step
    time = step * time_step
    _apply_timelines(system.timelines, band.timeline, after.timeline, system.arena, time)
    turn_pumps(system.pumps, band.pump, after.pump, links, time, time_step)
    if step > 1:  # these act on the last step's solution
        first, last = band.link_device, after.link_device
        act_in_links(system.link_devices, first, last, links, system.nodes, time)


@inlined
def record(system: System, index: int, step: int, row: Floats) -> None:
    first, last = system.bands[index].gauge, system.bands[index + 1].gauge
    heads, links = system.junctions.head, system.clusters.links
    read_gauges(system.gauges, first, last, system.points, step, heads, links)
    read_probes(system.probes, index, system.arena, row)


@entry_point
def advance(system: System, done: int, series: Floats, first: int, last: int) -> LoopStatus:
    """Take one step for each row of `series`, after the `done` already taken.

    The steps cross the bands together, each one band behind the step before. This moves the
    leading step from band `first` to just short of `last`, which may lie past the last band.
    With `done` as `HELP`, it shares another thread's sweeps until it is dismissed.
    """
    while done == HELP and not read(system.board, DISMISSED):
        take_chunks(system.points, system.ends, system.board)
    count = len(system.bands) - 1
    for lead in range(first, last):
        for row in range(max(lead + 1 - count, 0), min(lead + 1, len(series))):
            # The band before must be at this step, and the one after a step short.
            index, step = lead - row, done + row + 1
            band, after = system.bands[index], system.bands[index + 1]
            work_links(system, band, after, step)
            advance_pipes(system, band.block, after.block, step)
            status, element = solve_nodes(system, band, after, step * system.time_step)
            if status != DONE:
                return status, element, step
            finish_pipes(system, index, step)
            record(system, index, step, series[row])
    return DONE, 0, 0
