"""A cluster: nodes joined by pumps, valves and rigid pipes, solved together.

The unknowns are the links' flows. Each node turns its net inflow into a head by itself, cavity and
devices included, so what is left is one equation a link. Heads rise with inflow and losses with
flow, which makes those equations the gradient of a concave function: Newton's method with a line
search cannot cycle.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from epasurge.network.model import Floats, Ints
from epasurge.transient.compiling import Record, Records, inlined, record_type
from epasurge.transient.devices.node import NodeDevices
from epasurge.transient.kernels.nodes import close_cavity, solve_node
from epasurge.transient.kernels.pumps import Pumps, pump_head

LINK = record_type(
    # The loss is `offset + r·Q|Q| + inertia·(Q − old_flow)`, less a pump's head, where
    # `r = resistance + stroke·(1/opening² − 1)`. `inertia` is L/(g·A) over the time step.
    # An ideal PRV passes on no head above its `ceiling`. A `one_way` link's flow is held at or
    # above its `floor`, which is under zero while a late check valve lets water back.
    "ceiling floor flow old_flow offset resistance stroke opening inertia least_slope "
    "residual admittance change base_flow",
    # A valve with a curve of its own has rows of `Clusters.curves` in place of `resistance`.
    # One that `is_dry` has air at both ends.
    "start end one_way pump edge first_point last_point is_dry",
)
CLUSTER = record_type("", "first_node last_node first_link last_link first_edge last_edge")
ROW = record_type("ground load pivot", "first_edge last_edge first_fill last_fill")
EDGE = record_type("weight", "to")
SHUT = 1e-9
"""An opening at or below this passes nothing."""
_TOLERANCE = 1e-7
_FULL_STEPS = 8
_MOST_STEPS = 400
_RIGID = 1e30


class Clusters(NamedTuple):
    """Nodes are numbered in their order of elimination; an edge belongs to its earlier node."""

    extent: Records
    links: Records
    rows: Records
    """One for each node."""
    edges: Records
    fills: Ints
    """Eliminating a node joins the far ends of two of its edges by a third: their three indices."""
    curves: Floats
    """Rows of flow and loss."""


@inlined
def _curve_loss(link: Record, curves: Floats) -> tuple[float, float]:
    """The loss and its slope. The first and last pieces go on for ever."""
    k = link.first_point + 1
    while k < link.last_point - 1 and curves[k, 0] < link.flow:
        k += 1
    slope = (curves[k, 1] - curves[k - 1, 1]) / (curves[k, 0] - curves[k - 1, 0])
    return curves[k, 1] + slope * (link.flow - curves[k, 0]), slope


@inlined
def _evaluate(
    cluster: Record,
    links: Records,
    curves: Floats,
    nodes: Records,
    pumps: Pumps,
    devices: NodeDevices,
    time_step: float,
) -> float:
    """Solve the nodes for the present flows, and return the largest imbalance of head on a link."""
    for n in range(cluster.first_node, cluster.last_node):
        nodes[n].inflow = 0.0
    for k in range(cluster.first_link, cluster.last_link):
        link = links[k]
        nodes[link.start].inflow -= link.flow
        nodes[link.end].inflow += link.flow
    for n in range(cluster.first_node, cluster.last_node):
        solve_node(nodes[n], devices, time_step)
    worst = 0.0
    for k in range(cluster.first_link, cluster.last_link):
        link = links[k]
        link.residual, link.admittance = 0.0, 0.0
        if link.opening <= SHUT or link.is_dry:
            continue
        resistance = link.resistance
        if link.opening != 1:
            resistance += link.stroke * (1 / link.opening**2 - 1)
        loss = link.offset + resistance * link.flow * abs(link.flow)
        loss += link.inertia * (link.flow - link.old_flow)
        slope = 2 * resistance * abs(link.flow) + link.inertia
        if link.last_point > 0:
            own, own_slope = _curve_loss(link, curves)
            loss, slope = loss + own, slope + own_slope
        if link.pump >= 0:
            head, head_slope = pump_head(pumps, link.pump, link.flow)
            loss, slope = loss - head, slope + abs(head_slope)
        residual = nodes[link.start].head - nodes[link.end].head - loss
        if residual > link.ceiling - nodes[link.end].head:
            residual = link.ceiling - nodes[link.end].head
        link.residual = residual
        if link.one_way and link.flow <= link.floor and residual <= 0:
            continue
        if link.flow == 0:  # a square law has no slope here, so take its chord
            slope += math.sqrt(resistance * abs(residual))
        link.admittance = 1 / max(slope, link.least_slope)
        if not abs(residual) <= worst:
            worst = abs(residual) if residual == residual else math.inf
    return worst


@inlined
def _newton_direction(cluster: Record, clusters: Clusters, nodes: Records) -> None:
    """Set each link's `change`, by solving for the changes of head.

    The matrix is kept as conductances between nodes and to ground, and reduced star by star. That
    never subtracts, so a lossless valve beside a node with no pipe costs no precision.
    """
    links, rows, edges, fills = clusters.links, clusters.rows, clusters.edges, clusters.fills
    for n in range(cluster.first_node, cluster.last_node):
        rows[n].ground = 1 / nodes[n].stiffness if nodes[n].stiffness > 0 else _RIGID
        rows[n].load = 0.0
    for e in range(cluster.first_edge, cluster.last_edge):
        edges[e].weight = 0.0
    for k in range(cluster.first_link, cluster.last_link):
        link = links[k]
        edges[link.edge].weight += link.admittance
        rows[link.start].load -= link.admittance * link.residual
        rows[link.end].load += link.admittance * link.residual
    for n in range(cluster.first_node, cluster.last_node):
        row = rows[n]
        pivot = row.ground
        for e in range(row.first_edge, row.last_edge):
            pivot += edges[e].weight
        row.pivot = 1 / pivot
        for e in range(row.first_edge, row.last_edge):
            share = edges[e].weight * row.pivot
            rows[edges[e].to].ground += share * row.ground
            rows[edges[e].to].load += share * row.load
        for f in range(row.first_fill, row.last_fill):
            edges[fills[f, 2]].weight += (
                edges[fills[f, 0]].weight * edges[fills[f, 1]].weight * row.pivot
            )
    for n in range(cluster.last_node - 1, cluster.first_node - 1, -1):
        row = rows[n]
        for e in range(row.first_edge, row.last_edge):
            row.load += edges[e].weight * rows[edges[e].to].load
        row.load *= row.pivot  # now the change of head
    for k in range(cluster.first_link, cluster.last_link):
        link = links[k]
        link.base_flow = link.flow
        link.change = link.admittance * (
            link.residual + rows[link.start].load - rows[link.end].load
        )


@inlined
def _hold_seated_valves(cluster: Record, links: Records) -> bool:
    """Keep shut the check valves that the step would push backwards. True if there were any."""
    held = False
    for k in range(cluster.first_link, cluster.last_link):
        link = links[k]
        if link.one_way and link.flow <= link.floor and link.change < 0:
            link.admittance, held = 0.0, True
    return held


@inlined
def _longest_step(cluster: Record, links: Records) -> float:
    """The share of the Newton step at which the first check valve seats."""
    share = 1.0
    for k in range(cluster.first_link, cluster.last_link):
        link = links[k]
        if link.one_way and link.flow + link.change < link.floor:
            share = min(share, (link.floor - link.flow) / link.change * (1 + 1e-12))
    return share


@inlined
def _move(cluster: Record, links: Records, share: float) -> None:
    for k in range(cluster.first_link, cluster.last_link):
        link = links[k]
        link.flow = link.base_flow + share * link.change
        if link.one_way and link.flow < link.floor:
            link.flow = link.floor


@inlined
def _gain(cluster: Record, links: Records) -> float:
    """The slope of the concave function along the step: positive while going on helps."""
    gain = 0.0
    for k in range(cluster.first_link, cluster.last_link):
        gain += links[k].residual * links[k].change
    return gain


@inlined
def solve_cluster(
    cluster: Record,
    clusters: Clusters,
    nodes: Records,
    pumps: Pumps,
    devices: NodeDevices,
    time_step: float,
) -> bool:
    """Find the cluster's flows and heads. False if they do not converge."""
    links = clusters.links
    for k in range(cluster.first_link, cluster.last_link):
        link = links[k]
        link.old_flow = link.flow
        if link.opening <= SHUT or link.is_dry:
            link.flow = 0.0
        elif link.one_way and link.flow < link.floor:
            link.flow = link.floor
    steps, searching = 0, False
    low = high = share = first_gain = 0.0
    while steps < _MOST_STEPS:
        worst = _evaluate(cluster, links, clusters.curves, nodes, pumps, devices, time_step)
        if worst == math.inf:
            return False
        # Rounding can hold the last digits open where heads are huge or a device is very stiff.
        if worst <= _TOLERANCE or (steps > _MOST_STEPS // 8 and worst <= 1e3 * _TOLERANCE):
            closed = False
            for n in range(cluster.first_node, cluster.last_node):
                closed |= close_cavity(nodes[n])
            if not closed:
                return True
            steps, searching = 0, False
            continue
        if searching:
            gain = _gain(cluster, links)
            if gain < 0:
                high = share
            else:
                low = share
            if abs(gain) > 0.1 * first_gain and high - low > 1e-14 * high:
                share = 0.5 * (low + high)
                _move(cluster, links, share)
                continue
        steps += 1
        searching = steps > _FULL_STEPS
        again = True
        while again:
            _newton_direction(cluster, clusters, nodes)
            again = searching and _hold_seated_valves(cluster, links)
        share = 1.0
        if searching:
            first_gain = _gain(cluster, links)
            share = _longest_step(cluster, links)
            low, high = 0.0, share
        _move(cluster, links, share)
    return False
