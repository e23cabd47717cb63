"""The three parts of a step that pockets add: before the pipes, before the nodes, and after both.

The water between a surface and its wet vertex is a rigid column, a share θ of a reach long. With
the flow Q towards the air, and the surface at z under a pressure p, the vertex has the head::

    H = z + p + θ·B·(Q − Q_old) + θ·R·|Q_old|·Q

At θ = 1 that is the characteristic that the full reach would carry. So it takes the place of that
characteristic, and a surface passes a grid point with no jump.
"""

from __future__ import annotations

import math

from epasurge.network.model import Floats
from epasurge.physics.water import GRAVITY
from epasurge.transient.compiling import Record, inlined, kernel
from epasurge.transient.devices.node import NodeDevices, device_outflow
from epasurge.transient.kernels.air.labels import label_pockets
from epasurge.transient.kernels.air.pressure import press_pocket
from epasurge.transient.kernels.air.spilling import climb_stream, pour_spills
from epasurge.transient.kernels.air.tables import (
    WET,
    AirGraph,
    away,
    beyond,
    is_outlet,
    level_at,
    passes,
    surface_level,
    wet_end,
    wet_share,
)
from epasurge.transient.kernels.air.wetting import add_spill, gather_at_node, uncover
from epasurge.transient.kernels.clusters import SHUT

_LEAST_COLUMN = 0.05
"""As a share of a reach. With no inertia, a flow between two fixed heads would be endless."""
_LEVEL = 1e-3
_LAST_STEPS = 50
_VAPOUR_LOOKS = 16
_MOST_PASSES = 100


@inlined
def _note_gates(air: AirGraph) -> None:
    for r in air.gates:
        reach = air.reaches[r]
        is_shut = air.links[reach.link].opening <= SHUT
        if is_shut != reach.is_shut:
            reach.is_shut, reach.flow, air.state[0].is_stale = is_shut, 0.0, 1


@inlined
def _set_law(reach: Record, w: int) -> None:
    """Its `drive`, but for the air's pressure, and its `slope`."""
    share, sign = wet_share(reach), away(reach, w)
    flow, inertia = sign * reach.flow, max(share, _LEAST_COLUMN) * reach.impedance
    reach.drive = surface_level(reach, w) - share * sign * reach.bias - inertia * flow
    reach.slope = inertia + share * reach.friction * abs(flow)
    # Water that rushes into air needs its velocity head, which EPANET's steady flow does without.
    steady = abs(reach.steady_flow)
    if flow > steady:
        jet = (flow + steady) / (2 * GRAVITY * reach.area**2)
        reach.drive -= jet * steady
        reach.slope += jet


@inlined
def _set_link(air: AirGraph, reach: Record, w: int) -> None:
    """A link keeps its own law, and sees the surface's level in place of its dry node's."""
    link, sign, node_level = (
        air.links[reach.link],
        away(reach, w),
        level_at(reach, beyond(reach, w)),
    )
    level = surface_level(reach, w)
    if is_outlet(reach, air.vertices, w):  # only what spills goes out by it
        is_pumping = link.pump >= 0 and air.pumps[link.pump].speed > 0 and sign > 0
        pressure = air.pockets[air.vertices[beyond(reach, w)].pocket].pressure
        link.is_dry = not is_pumping and level + pressure >= air.node_head[w] - _LEVEL
    link.offset = reach.link_offset + sign * (level - node_level)
    rushes = sign * link.flow >= 0 and reach.steady_flow == 0 and link.pump < 0
    link.resistance = reach.link_resistance + rushes / (2 * GRAVITY * reach.area**2)
    reach.slope = max(1 / max(link.admittance, 1e-30), _LEAST_COLUMN * reach.impedance)


@inlined
def _escape_pressure(air: AirGraph, reach: Record, w: int) -> float:
    """At which the air bubbles out into a tank or a reservoir that it has reached."""
    vertex, dry = air.vertices[w], beyond(reach, w)
    if not vertex.is_open_water or reach.void < 0.999 * reach.capacity:
        return math.inf
    if reach.link >= 0:
        link = air.links[reach.link]
        is_pumping = link.pump >= 0 and air.pumps[link.pump].speed > 0
        if is_pumping or air.vertices[dry].is_outfall or not passes(reach, air.links, dry):
            return math.inf
    return float(max(air.node_head[w] - level_at(reach, w if reach.capacity > 0 else dry), 0.0))


@inlined
def _sum_up(air: AirGraph) -> None:
    """Each pocket's volume, and how fast the water is taking it."""
    state = air.state[0]
    for p in range(state.pockets):
        pocket = air.pockets[p]
        pocket.volume, pocket.rate, pocket.conductance = pocket.dry_volume, 0.0, 0.0
        pocket.most_pressure = math.inf
        for k in range(pocket.first_dry, pocket.first_point):
            vertex = air.vertices[air.dry[k]]
            pocket.rate += vertex.source - vertex.taken / state.time_step
            pocket.conductance += vertex.source_slope
    for k in range(state.surfaces):
        reach = air.reaches[air.surfaces[k]]
        w = wet_end(reach, air.vertices)
        pocket = air.pockets[air.vertices[beyond(reach, w)].pocket]
        pocket.volume += reach.void
        pocket.rate += away(reach, w) * reach.flow


@inlined
def _arriving(air: AirGraph, r: int, v: int, old: int) -> tuple[float, float]:
    """The C and B of ``H = C − B·Q``, with Q the flow that comes to point `v` along a reach."""
    reach, vertex = air.reaches[r], air.vertices[v]
    if wet_end(reach, air.vertices) >= 0:
        return reach.drive - vertex.offset, reach.slope
    i = vertex.point - 1 if reach.b == v else vertex.point + 1
    flow = air.flow[old, i] if reach.b == v else -air.flow[old, i] - air.flow_gap[i]
    return air.head[old, i] + reach.impedance * flow, reach.impedance + reach.friction * abs(flow)


@inlined
def _solve_first_wet_point(air: AirGraph, r: int, w: int, old: int) -> None:
    """Its head is kept in `pressure`, and its flow in `volume`, until the sweep has gone by."""
    vertex, reach = air.vertices[w], air.reaches[r]
    other = air.touching[vertex.first_reach] + air.touching[vertex.first_reach + 1] - r
    (own, own_b), (far, far_b) = _arriving(air, r, w, old), _arriving(air, other, w, old)
    head = max((own / own_b + far / far_b) / (1 / own_b + 1 / far_b), vertex.vapour_head)
    vertex.pressure, vertex.volume = head, away(reach, w) * (far - head) / far_b
    # A cavity so near a surface is part of the pocket.
    reach.void += air.cavity[vertex.point]
    air.cavity[vertex.point] = 0.0


@kernel
def press_pockets(air: AirGraph, step: int) -> None:
    """Find the air's pressures, and from them the law of each surface."""
    state, vertices = air.state[0], air.vertices
    state.row = 1 - step % 2
    _note_gates(air)
    if state.is_stale:
        label_pockets(air)
        _sum_up(air)
    for k in range(state.surfaces):
        reach = air.reaches[air.surfaces[k]]
        w = wet_end(reach, vertices)
        if reach.link >= 0:
            _set_link(air, reach, w)
        else:
            _set_law(reach, w)
        pocket = air.pockets[vertices[beyond(reach, w)].pocket]
        pocket.conductance += 1 / reach.slope
        pocket.most_pressure = min(pocket.most_pressure, _escape_pressure(air, reach, w))
    time = step * state.time_step
    for p in range(state.pockets):
        press_pocket(air.pockets[p], state, air.vents, air.pocket_vents, vertices, time)
    for k in range(state.surfaces):
        reach = air.reaches[air.surfaces[k]]
        reach.drive += air.pockets[max(vertices[reach.a].pocket, vertices[reach.b].pocket)].pressure
    for k in range(state.surfaces):
        w = wet_end(air.reaches[air.surfaces[k]], vertices)
        if vertices[w].node < 0:
            _solve_first_wet_point(air, air.surfaces[k], w, state.row)
    state.row = step % 2


@kernel
def lay_pockets(
    air: AirGraph, characteristic: Floats, admittance: Floats, devices: NodeDevices
) -> None:
    """Overwrite what the sweep has made of the points in the air, and of those next to it."""
    state, vertices = air.state[0], air.vertices
    head, flow = air.head[state.row], air.flow[state.row]
    for p in range(state.pockets):
        pocket = air.pockets[p]
        for v in air.dry[pocket.first_point : pocket.last_dry]:
            vertex = vertices[v]
            head[vertex.point] = vertex.elevation - vertex.offset + pocket.pressure
            flow[vertex.point] = 0.0
        for v in air.dry[pocket.first_dry : pocket.first_point]:
            vertex, node = vertices[v], air.nodes[v]
            node.head, vertex.taken = vertex.elevation + pocket.pressure, 0.0
            drawn, slope = device_outflow(devices, node.first_device, node.last_device, node.head)
            vertex.source, vertex.source_slope = max(-drawn, 0.0) + max(-node.demand, 0.0), slope
            for j in range(vertex.first_reach, vertex.last_reach):
                reach = air.reaches[air.touching[j]]
                end = reach.end_a if reach.a == v else reach.end_b
                if end >= 0:  # so that the pipe's end reports the flow that passes there
                    characteristic[end] = node.head - away(reach, v) * reach.flow
                    admittance[end] = 1.0
    for k in range(state.surfaces):
        reach = air.reaches[air.surfaces[k]]
        w = wet_end(reach, vertices)
        vertex, end = vertices[w], reach.end_a if reach.a == w else reach.end_b
        if vertex.node < 0:
            head[vertex.point], flow[vertex.point] = vertex.pressure, vertex.volume
        elif end >= 0:
            characteristic[end], admittance[end] = reach.drive, 1 / reach.slope


@inlined
def _move(air: AirGraph) -> None:
    state, vertices = air.state[0], air.vertices
    for k in range(state.surfaces):
        reach = air.reaches[air.surfaces[k]]
        w = wet_end(reach, vertices)
        if reach.link >= 0:
            reach.flow = air.links[reach.link].flow
        elif vertices[w].node >= 0:
            reach.flow = away(reach, w) * (air.node_head[w] - reach.drive) / reach.slope
        else:
            reach.flow = vertices[w].volume
        reach.void -= away(reach, w) * reach.flow * state.time_step
        climb_stream(air, air.surfaces[k], w)
    for p in range(state.pockets):
        for v in air.dry[air.pockets[p].first_dry : air.pockets[p].first_point]:
            vertex = vertices[v]
            for j in range(vertex.first_reach, vertex.last_reach):
                reach = air.reaches[air.touching[j]]
                if vertices[beyond(reach, v)].pocket != WET:
                    reach.flow = 0.0
            if vertex.source > 0:
                add_spill(
                    air,
                    v,
                    -1,
                    vertex.source * state.time_step,
                    math.inf,
                    1 / air.state[0].time_step,
                )


@inlined
def _pass_vertices(air: AirGraph, time: float) -> None:
    """Deal with each surface that has left its reach. Spills come first, as they refill others."""
    state, vertices = air.state[0], air.vertices
    for k in range(state.surfaces):
        reach = air.reaches[air.surfaces[k]]
        w = wet_end(reach, vertices)
        if w >= 0 and reach.void < 0:
            add_spill(
                air,
                beyond(reach, w),
                air.surfaces[k],
                -reach.void,
                math.inf,
                1 / air.state[0].time_step,
            )
            reach.void = 0.0
    pour_spills(air, time)
    for k in range(state.surfaces):
        reach = air.reaches[air.surfaces[k]]
        w = wet_end(reach, vertices)
        if w < 0 or reach.void <= reach.capacity:
            continue
        if vertices[w].is_open_water:
            excess, reach.void = reach.void - reach.capacity, reach.capacity
            reach.flow += away(reach, w) * excess / state.time_step
            state.water_made += excess
        else:
            # Any water that is left waits for the next pass, so that air first gets through it.
            uncover(air, w, vertices[beyond(reach, w)].pocket, air.surfaces[k], time)


@inlined
def _open_pocket(air: AirGraph, v: int, head: float, exponent: float, time: float) -> None:
    state = air.state[0]
    pocket = air.pockets[state.pockets]
    pocket.mass, pocket.exponent = 0.0, exponent
    pocket.pressure = max(head - air.vertices[v].elevation, state.vapour_pressure)
    state.pockets += 1
    uncover(air, v, state.pockets - 1, -1, time)


@inlined
def _room_at(air: AirGraph, vertex: Record) -> float:
    """For the air that stays at a wet node. It can displace only the water that is there."""
    water = 0.0
    for k in range(vertex.first_reach, vertex.last_reach):
        reach = air.reaches[air.touching[k]]
        if reach.capacity > 0:
            water += reach.capacity - reach.void if reach.void > 0 else math.inf
    return float(min(vertex.most_lumped, water) if water > 0 else vertex.most_lumped)


@inlined
def _spread_large_pockets(air: AirGraph, step: int, time: float) -> None:
    state = air.state[0]
    for v in air.vented:
        vertex, volume, exponent = air.vertices[v], 0.0, 1.0
        for k in range(vertex.first_vent, vertex.last_vent):
            vent = air.vents[air.vent_rows[k]]
            volume, exponent = volume + vent.volume - vent.dome, max(exponent, vent.exponent)
        if vertex.pocket == WET and volume > 0 and volume > _room_at(air, vertex):
            _open_pocket(air, v, air.node_head[v], exponent, time)
    for v in range(len(air.vertices) if state.follows_vapour and not step % _VAPOUR_LOOKS else 0):
        vertex = air.vertices[v]
        volume = air.nodes[v].cavity if vertex.node >= 0 else air.cavity[vertex.point]
        if vertex.pocket == WET and volume > vertex.most_lumped:
            _open_pocket(air, v, -math.inf, 1.0, time)


@inlined
def _gather_small_pockets(air: AirGraph) -> None:
    """The slam of the last air is a node's business."""
    state = air.state[0]
    for p in range(state.pockets):
        pocket, highest = air.pockets[p], -1
        volume = pocket.volume
        for k in range(pocket.first_vent, pocket.last_vent):
            v = air.pocket_vents[k, 1]
            volume -= air.vents[air.pocket_vents[k, 0]].dome
            if highest < 0 or air.vertices[v].elevation > air.vertices[highest].elevation:
                highest = v
        if highest >= 0 and volume < min(
            air.vertices[highest].most_lumped / 2, _LAST_STEPS * state.time_step * pocket.rate
        ):
            gather_at_node(air, pocket, highest)


@kernel
def move_surfaces(air: AirGraph, step: int) -> None:
    state, time = air.state[0], step * air.state[0].time_step
    _move(air)
    _spread_large_pockets(air, step, time)
    for _ in range(_MOST_PASSES):
        _pass_vertices(air, time)
        if not state.is_stale:
            _sum_up(air)
            _gather_small_pockets(air)
        if not state.is_stale:
            return
        label_pockets(air)
    _sum_up(air)
