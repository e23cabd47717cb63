"""Building the tables in which air pockets move, with the air that is there at the start."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from epasurge.network.model import Floats, Ints, Mask
from epasurge.physics.water import GRAVITY
from epasurge.transient.compiling import Arena, Record, Records, records
from epasurge.transient.devices.node.air_valve import volume_of_air
from epasurge.transient.kernels.air import tables
from epasurge.transient.kernels.air.tables import WET, Air
from epasurge.transient.kernels.clusters import SHUT
from epasurge.transient.kernels.nodes import Junctions
from epasurge.transient.setup.pipes import DEFAULT_WAVE_SPEED
from epasurge.transient.setup.topology import Connector, Site, Span, Topology
from epasurge.transient.solver.grid import Grid
from epasurge.transient.solver.mounting import Mounted
from epasurge.transient.solver.ordering import Ordering

VENT_TABLES = ("air_valves", "open_ends", "air_pockets")
TRAPPED_EXPONENT = 1.2
_FELT_FALL = 0.5
_LEAST_SHARE = 0.02
"""Of a reach. Water takes some steps to cross that, at any real velocity."""
_LISTS = ("touching", "dry", "spare", "surfaces", "gates", "vent_rows", "vented")
_NONE = np.zeros(0, dtype=np.int64)
_EMPTY = [records(kind, 0) for kind in (tables.STATE, tables.VERTEX, tables.REACH)]


def no_air(arena: Arena, junctions: Junctions, grid: Grid) -> Air:
    """With which every pocket stays at its node."""
    points, (state, vertices, reaches) = grid.points, _EMPTY
    lists: dict[str, Any] = dict.fromkeys(_LISTS, _NONE)
    return Air(
        state=state,
        vertices=vertices,
        reaches=reaches,
        pockets=records(tables.POCKET, 0),
        spills=records(tables.SPILL, 0),
        vents=arena.joined(VENT_TABLES),
        pocket_vents=np.zeros((0, 2), dtype=np.int64),
        **lists,
        **{name: arena.tables[name] for name in ("nodes", "links", "pumps")},
        alarm=junctions.alarm,
        node_head=junctions.head,
        **{name: getattr(points, name) for name in Air._fields[Air._fields.index("head") :]},
    )


def _most_lumped(capacity: Floats, fall: Floats) -> Floats:
    """One reach, or less if the water's level would fall by a height that matters."""
    return np.asarray(capacity * np.clip(_FELT_FALL / (np.abs(fall) + 1e-9), _LEAST_SHARE, 1))


def most_lumped_at(topology: Topology, sites: Ints, time_step: float) -> Floats:
    """The largest pocket that stays at each of these sites."""
    most, wanted = np.full(len(topology.sites), np.inf), set(sites.tolist())
    for span in topology.spans:
        for site, at, way in ((span.start, span.near, 1), (span.end, span.far, -1)):
            if site in wanted:
                section, reach = (
                    topology.case.network.section(span.link),
                    span.wave_speed * time_step,
                )
                ahead = at + way * min(reach, span.length)
                fall = np.diff(np.interp([at, ahead], section.distance, section.elevation))
                most[site] = min(most[site], _most_lumped(np.array(span.area * reach), fall)[0])
    return most[sites]


def vent_sites(mounted: list[Mounted]) -> Ints:
    """The site of each row of `Air.vents`."""
    return np.array([m.site for t in VENT_TABLES for m in mounted if m.table == t], dtype=np.int64)


def _pipe_reaches(grid: Grid, vertex_of: Ints, elevation: Floats) -> Records:
    point = np.setdiff1d(np.arange(1, len(grid.link) - 1), grid.end_point[1::2], assume_unique=True)
    end_of = np.full(len(grid.link), -1)
    end_of[grid.end_point] = np.arange(len(grid.end_point))
    area = np.repeat([span.area for span in grid.spans], grid.reaches)
    capacity = area * np.diff(grid.distance)[point]
    share = np.ones(len(grid.link))
    for k, water in grid.water.items():
        share[grid.end_point[2 * k] : grid.end_point[2 * k + 1]] = water.share
    return records(
        tables.REACH,
        len(point),
        a=vertex_of[point],
        b=vertex_of[point + 1],
        link=-1,
        point=point,
        end_a=end_of[point],
        end_b=end_of[point + 1],
        area=area,
        capacity=capacity,
        void=capacity * (1 - share[point]),
        flow=grid.points.flow[0, point],
        elevation_a=elevation[point],
        elevation_b=elevation[point + 1],
        impedance=grid.points.impedance[point],
        friction=grid.points.friction[point],
        bias=np.diff(grid.offset)[point],
    )


def _link_reaches(
    air: Air, topology: Topology, connectors: list[Connector], lumped: list[Span], order: Ordering
) -> Records:
    links, sites = air.links[order.link_row], topology.sites
    area = np.array([connector.area for connector in connectors])
    reaches = records(
        tables.REACH,
        len(connectors),
        a=links.start,
        b=links.end,
        link=order.link_row,
        **dict.fromkeys(("point", "end_a", "end_b"), -1),
        area=area,
        flow=links.flow,
        elevation_a=air.nodes.elevation[links.start],
        elevation_b=air.nodes.elevation[links.end],
        impedance=DEFAULT_WAVE_SPEED / (GRAVITY * area),
        friction=links.resistance,
        link_offset=links.offset,
        link_resistance=links.resistance,
        is_shut=links.opening <= SHUT,
    )
    for reach, piece in zip(reaches, [*topology.connectors, *lumped], strict=True):
        ends = (sites[piece.start], sites[piece.end])
        is_open_water = [site.fixed or site.area > 0 for site in ends]
        if isinstance(piece, Span):
            section = topology.case.network.section(piece.link)
            own = np.interp([piece.near, piece.far], section.distance, section.elevation)
            levels = np.where(is_open_water, own, [site.elevation for site in ends])
            reach.capacity, (reach.elevation_a, reach.elevation_b) = (
                piece.area * piece.length,
                levels,
            )
        elif not (piece.pump_model or any(is_open_water)):
            # A valve between two levels is a vertical pipe, so that a surface never jumps.
            reach.capacity = piece.area * abs(ends[0].elevation - ends[1].elevation)
        if any(site.has_air for site in ends):
            _start_link(reach, piece, ends)
    return reaches


def _start_link(reach: Record, piece: Span | Connector, ends: tuple[Site, Site]) -> None:
    """With air at one end or both, its drop of head is not its own loss."""
    water = getattr(piece, "water", "part" if reach.capacity and not reach.is_shut else "full")
    if water == "none" or (ends[0].has_air and ends[1].has_air):
        reach.link_offset, reach.void = 0.0, reach.capacity
    elif water == "part":
        loss = reach.friction * piece.flow * abs(piece.flow)
        level = ends[0].head - loss if ends[1].has_air else ends[1].head + loss
        wet, dry = (reach.elevation_a, reach.elevation_b)[:: 1 if ends[1].has_air else -1]
        if dry > wet and level < dry:
            reach.link_offset = 0.0
            reach.void = reach.capacity * min((dry - level) / (dry - wet), 1.0)


def _ranges(owners: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """The order that groups `owners`, and the first and last of each in it."""
    order = np.argsort(owners, kind="stable")
    bounds = np.searchsorted(owners[order], np.arange(count + 1))
    return order, bounds[:-1], bounds[1:]


def _start_pockets(air: Air, topology: Topology, dry: Mask, vent_node: Ints) -> None:
    """All at atmospheric pressure."""
    state, reaches, vertices = air.state[0], air.reaches, air.vertices
    both = dry[reaches.a] & dry[reaches.b]
    reaches.void[both] = reaches.capacity[both]
    joins = both & (reaches.is_shut == 0)
    graph = coo_array((np.ones(joins.sum()), (reaches.a[joins], reaches.b[joins])), (len(dry),) * 2)
    listed = np.flatnonzero(dry)
    labels = connected_components(graph, directed=False)[1][listed]
    vertices.pocket[listed], vertices.is_listed[listed] = (
        np.unique(labels, return_inverse=True)[1],
        1,
    )
    state.dry, state.pockets = len(listed), len(set(labels.tolist()))
    air.dry[: len(listed)] = listed

    owner, count = np.maximum(vertices.pocket[reaches.a], vertices.pocket[reaches.b]), state.pockets
    held, of_vent = dry[vent_node], vertices.pocket[vent_node]
    volume = np.bincount(owner[owner >= 0], reaches.void[owner >= 0], count)
    volume = volume + np.bincount(of_vent[held], air.vents.dome[held], count)
    vented = np.bincount(of_vent[held], air.vents.area_out[held], count) > 0
    density = 1 / volume_of_air(1.0, state.atmosphere, state.atmosphere, state.temperature, 1.0)
    pockets = air.pockets[:count]
    pockets.volume, pockets.mass = volume, volume * density
    pockets.exponent = topology.air_exponent or np.where(vented, 1.0, TRAPPED_EXPONENT)
    share = volume[of_vent[held]] / np.bincount(vent_node)[vent_node[held]]
    for field, value in (("is_spread", 1), ("volume", share), ("mass", share * density)):
        air.vents[field][held] = value
    air.vents.waited[held] = math.inf
    nodes = listed[listed < len(air.nodes)]
    air.nodes.fixed[nodes], air.nodes.plain[nodes], air.alarm[nodes] = 1, 0, np.inf


def build_air(
    air: Air,
    topology: Topology,
    grid: Grid,
    connectors: list[Connector],
    lumped: list[Span],
    ordering: Ordering,
    mounted: list[Mounted],
    time_step: float,
) -> Air:
    """`air` is `no_air` of the same system."""
    case, inside = topology.case, np.flatnonzero(grid.points.interior)
    sites = [topology.sites[k] for k in np.argsort(ordering.node_row).tolist()]
    size, padding = len(sites) + len(inside), np.zeros(len(inside), dtype=bool)
    vertex_of = np.zeros(len(grid.link), dtype=np.int64)
    vertex_of[inside] = np.arange(len(sites), size)
    vertex_of[grid.end_point] = ordering.node_row[grid.end_site]
    is_open_water = np.array([site.fixed or site.area > 0 for site in sites], dtype=bool)
    elevation, dry_point = grid.elevation.copy(), np.zeros(len(grid.link), dtype=bool)
    at_junction = grid.end_point[~is_open_water[vertex_of[grid.end_point]]]
    elevation[at_junction] = air.nodes.elevation[vertex_of[at_junction]]
    for k, water in grid.water.items():
        own = slice(grid.end_point[2 * k], grid.end_point[2 * k + 1] + 1)
        elevation[own], dry_point[own] = water.elevation, water.dry
    parts = (
        _pipe_reaches(grid, vertex_of, elevation),
        _link_reaches(air, topology, connectors, lumped, ordering),
    )
    reaches = records(tables.REACH, sum(map(len, parts)))
    reaches[: len(parts[0])], reaches[len(parts[0]) :] = parts
    reaches.steady_flow, reaches.bore = reaches.flow, np.sqrt(4 * reaches.area / math.pi)

    ends, at_vents = np.r_[reaches.a, reaches.b], vent_sites(mounted)
    vent_node = ordering.node_row[at_vents]
    touching, first_reach, last_reach = _ranges(ends, size)
    vent_rows, first_vent, last_vent = _ranges(vent_node, size)
    most = np.full(size, np.inf)
    by_reach = _most_lumped(reaches.capacity, reaches.elevation_b - reaches.elevation_a)
    np.minimum.at(most, ends, np.tile(np.where(by_reach > 0, by_reach, np.inf), 2))
    most[vent_node] = most_lumped_at(topology, at_vents, time_step)
    vertices = records(
        tables.VERTEX,
        size,
        elevation=np.r_[air.nodes.elevation, elevation[inside]],
        offset=np.r_[np.zeros(len(sites)), grid.offset[inside]],
        node=np.r_[np.arange(len(sites)), np.full(len(inside), -1)],
        point=np.r_[np.full(len(sites), -1), inside],
        pocket=WET,
        most_lumped=most,
        first_reach=first_reach,
        last_reach=last_reach,
        first_vent=first_vent,
        last_vent=last_vent,
        is_open_water=np.r_[is_open_water, padding],
        is_outfall=np.r_[[site.is_outfall for site in sites], padding],
    )
    air = air._replace(
        state=records(
            tables.STATE,
            1,
            time_step=time_step,
            atmosphere=case.atmosphere,
            temperature=case.study.water.temperature,
            vapour_pressure=case.vapour_pressure,
            follows_vapour=topology.follows_vapour,
            is_stale=1,
        ),
        vertices=vertices,
        reaches=reaches,
        touching=touching % len(reaches),
        pockets=records(tables.POCKET, 2 * size),
        spills=records(tables.SPILL, 2 * len(reaches) + size),
        dry=np.zeros(size, dtype=np.int64),
        spare=np.zeros(len(ends) + size, dtype=np.int64),
        surfaces=np.zeros(len(reaches), dtype=np.int64),
        gates=len(parts[0]) + np.arange(len(topology.connectors)),
        vent_rows=vent_rows,
        vented=np.unique(vent_node),
        pocket_vents=np.zeros((len(vent_node), 2), dtype=np.int64),
    )
    dry = np.r_[[site.has_air for site in sites], dry_point[inside]].astype(bool)
    _start_pockets(air, topology, dry, vent_node)
    return air
