"""Finding the pockets again after a surface has passed a vertex, so that they split and merge."""

from __future__ import annotations

import math

import numpy as np

from epasurge.transient.compiling import Record, inlined, kernel
from epasurge.transient.kernels.air.tables import WET, AirGraph, beyond, wet_end

_UNSEEN = -2


@inlined
def _put_aside(air: AirGraph, vertex: Record) -> None:
    """Stop the cavity model at a point whose head comes from a surface or from the air."""
    if vertex.node < 0 and not vertex.is_aside:
        i = vertex.point
        vertex.is_aside, vertex.vapour_head = 1, air.vapour_head[i]
        air.vapour_head[i], air.vapour_alarm[i] = -math.inf, -math.inf
        air.flow_gap[i] = 0.0
        if len(air.gas):
            vertex.gas, air.gas[i] = air.gas[i], 0.0


@kernel
def _take_back(air: AirGraph, v: int) -> None:
    """Undo `_put_aside`, if the point is now inside the water."""
    vertex = air.vertices[v]
    if not vertex.is_aside or vertex.pocket != WET:
        return
    for k in range(vertex.first_reach, vertex.last_reach):
        if wet_end(air.reaches[air.touching[k]], air.vertices) >= 0:
            return
    i = vertex.point
    vertex.is_aside, air.vapour_head[i] = 0, vertex.vapour_head
    air.vapour_alarm[i] = np.float32(vertex.vapour_head + 1e-3)
    if len(air.gas):
        above = max(air.head[air.state[0].row, i] - vertex.vapour_head, 0.01)
        air.gas[i], air.cavity[i] = vertex.gas, vertex.gas / above


@inlined
def _share_out_air(air: AirGraph) -> int:
    """Give each dry vertex its part of its pocket. They are left in `spare`; returns how many."""
    state, vertices, count = air.state[0], air.vertices, 0
    for p in range(state.pockets):
        air.pockets[p].volume = 0.0
    for k in range(state.dry):
        v = air.dry[k]
        vertex = vertices[v]
        vertex.is_listed, vertex.volume = 0, 0.0
        if vertex.pocket == WET:
            continue
        air.spare[count] = v
        count += 1
        for j in range(vertex.first_reach, vertex.last_reach):
            reach = air.reaches[air.touching[j]]
            both = vertices[beyond(reach, v)].pocket != WET
            vertex.volume += reach.capacity / 2 if both else max(reach.void, 0.0)
        for j in range(vertex.first_vent, vertex.last_vent):
            vertex.volume += air.vents[air.vent_rows[j]].dome
        air.pockets[vertex.pocket].volume += vertex.volume
    for p in range(state.pockets):
        if not air.pockets[p].volume > 0:
            state.air_escaped += air.pockets[p].mass
    for k in range(count):
        vertex = vertices[air.spare[k]]
        pocket = air.pockets[vertex.pocket]
        vertex.mass = pocket.mass * vertex.volume / pocket.volume if pocket.volume > 0 else 0.0
        vertex.pressure, vertex.exponent = pocket.pressure, pocket.exponent
        vertex.pocket = _UNSEEN
    return count


@inlined
def _gather(air: AirGraph, seed: int, pocket: Record, vents: int) -> int:
    """List the pocket of `seed`, after those so far. Returns how many `vents` are then listed."""
    state, vertices = air.state[0], air.vertices
    pocket.mass = pocket.volume = pocket.dry_volume = pocket.gain = 0.0
    pocket.top, pocket.first_dry, pocket.first_vent = -math.inf, state.dry, vents
    pocket.pressure, pocket.exponent = vertices[seed].pressure, vertices[seed].exponent
    vertices[seed].pocket, air.dry[state.dry] = state.pockets, seed
    k = state.dry
    state.dry += 1
    while k < state.dry:
        v = air.dry[k]
        vertex = vertices[v]
        vertex.is_listed = 1
        k += 1
        _put_aside(air, vertex)
        pocket.mass += vertex.mass
        pocket.volume += vertex.volume
        pocket.dry_volume += vertex.volume
        pocket.top = max(pocket.top, vertex.elevation)
        if pocket.volume > 0:
            weight = vertex.volume / pocket.volume
            pocket.pressure += weight * (vertex.pressure - pocket.pressure)
            pocket.exponent += weight * (vertex.exponent - pocket.exponent)
        for j in range(vertex.first_vent, vertex.last_vent):
            air.pocket_vents[vents, 0], air.pocket_vents[vents, 1] = air.vent_rows[j], v
            vents += 1
        for j in range(vertex.first_reach, vertex.last_reach):
            reach = air.reaches[air.touching[j]]
            w = beyond(reach, v)
            other = vertices[w]
            if reach.link >= 0:
                air.links[reach.link].is_dry = other.pocket != WET
            if reach.is_shut:
                continue
            if other.pocket == _UNSEEN:
                other.pocket, air.dry[state.dry] = state.pockets, w
                state.dry += 1
            elif other.pocket == WET:
                pocket.dry_volume -= max(reach.void, 0.0)
                air.surfaces[state.surfaces] = air.touching[j]
                state.surfaces += 1
                _put_aside(air, other)
    pocket.first_point, pocket.last_dry, pocket.last_vent = pocket.first_dry, state.dry, vents
    for k in range(pocket.first_dry, pocket.last_dry):
        if vertices[air.dry[k]].node >= 0:
            air.dry[k], air.dry[pocket.first_point] = air.dry[pocket.first_point], air.dry[k]
            pocket.first_point += 1
    return vents


@kernel
def label_pockets(air: AirGraph) -> None:
    """Rebuild the lists of dry vertices, surfaces and vents. Air is shared out by volume."""
    state = air.state[0]
    for k in range(state.surfaces):
        reach = air.reaches[air.surfaces[k]]
        _take_back(air, reach.a)
        _take_back(air, reach.b)
    for k in range(state.dry):
        v = air.dry[k]
        _take_back(air, v)
        for j in range(air.vertices[v].first_reach, air.vertices[v].last_reach):
            reach = air.reaches[air.touching[j]]
            if reach.link >= 0:
                link = air.links[reach.link]
                link.is_dry, link.offset = 0, reach.link_offset
                link.resistance = reach.link_resistance
    count, vents = _share_out_air(air), 0
    state.pockets = state.dry = state.surfaces = state.is_stale = 0
    for k in range(count):
        if air.vertices[air.spare[k]].pocket == _UNSEEN:
            vents = _gather(air, air.spare[k], air.pockets[state.pockets], vents)
            state.pockets += 1
