"""From a topology, its events and a time step to the arrays that the compiled loop works on."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from epasurge.network.model import Floats
from epasurge.physics.water import GRAVITY
from epasurge.transient.compiling import Arena, Records, record_type, records
from epasurge.transient.devices.link import LinkDevices
from epasurge.transient.devices.node import KINDS, NodeDevices
from epasurge.transient.kernels.clusters import LINK, Clusters
from epasurge.transient.kernels.loop import TIMELINE, System, Timelines
from epasurge.transient.kernels.nodes import NODE, Junctions
from epasurge.transient.kernels.pipe_ends import Ends
from epasurge.transient.kernels.pumps import PUMP, Pumps
from epasurge.transient.kernels.recording import Probes, SnapshotBuffer
from epasurge.transient.setup.pumps import CURVE_POINTS, SUTER_POINTS
from epasurge.transient.setup.schedules import EventSchedule
from epasurge.transient.setup.step_choice import reach_counts, travel_times
from epasurge.transient.setup.topology import Connector, Span, Topology, site_pairs
from epasurge.transient.setup.valves import loss_on_curve
from epasurge.transient.solver import air_graph, optional_physics
from epasurge.transient.solver.gauges import Gauges, place_gauges
from epasurge.transient.solver.grid import Grid, build_grid, free_gas
from epasurge.transient.solver.mounting import (
    Mounted,
    MountedInLink,
    device_slots,
    link_device_slots,
    mount_devices,
    mount_link_devices,
)
from epasurge.transient.solver.ordering import Ordering, order_clusters
from epasurge.transient.solver.partition import (
    Partition,
    band_starts,
    band_table,
    partition_into_bands,
)

# As shares of the conductance and impedance of a pipe as wide as the link: too small to be felt,
# and enough to give a shut-in node a head and a lossless valve a slope.
_LEAST_STORAGE = 1e-5
_LEAST_SLOPE = 1e-7
_NOMINAL_SPEED = 1000.0


@dataclass(frozen=True)
class Assembly:
    """A system ready to run, with the maps from the topology to its rows."""

    topology: Topology
    system: System
    arena: Arena
    grid: Grid
    lumped: list[Span]
    connectors: list[Connector]
    """The topology's, and then one for each lumped span."""
    ordering: Ordering
    pump_row: dict[int, int]
    mounted: list[Mounted]
    in_links: list[MountedInLink]
    gauge_names: list[str]

    @property
    def nodes(self) -> Records:
        """The kernel's nodes, in the order of the topology's sites."""
        return self.system.nodes[self.ordering.node_row]

    @property
    def junctions(self) -> Junctions:
        """Their heads and extremes, in the same order."""
        return Junctions(*(values[self.ordering.node_row] for values in self.system.junctions))

    def probes(self, addresses: list[int]) -> Probes:
        address = np.array(addresses, dtype=np.int64)
        band = self.arena.band[address]
        column = np.argsort(band, kind="stable")
        return Probes(address, column, band_starts(band[column], len(self.system.bands) - 1))


def _rigid(span: Span) -> Connector:
    inertance = span.length / (GRAVITY * span.area)
    return Connector(
        span.link, span.start, span.end, span.flow, span.area, span.resistance, inertance=inertance
    )


def _nominal_impedance(connector: Connector) -> float:
    return _NOMINAL_SPEED / (GRAVITY * max(connector.area, abs(connector.flow) / 5))


def _node_records(
    topology: Topology,
    grid: Grid,
    lumped: list[Span],
    connectors: list[Connector],
    time_step: float,
) -> Records:
    """In the order of the sites."""
    sites, case = topology.sites, topology.case
    storage = np.array([site.area for site in sites]) / time_step
    for span in lumped:
        storage[[span.start, span.end]] += span.length / (
            2 * span.wave_speed * span.impedance * time_step
        )
    piped = np.bincount(grid.end_site, minlength=len(sites)) > 0
    for connector in connectors:
        for site in (connector.start, connector.end):
            if not piped[site]:
                storage[site] = max(storage[site], _LEAST_STORAGE / _nominal_impedance(connector))
    head = np.array([site.head for site in sites])
    elevation = np.array([site.elevation for site in sites])
    vapour_head = elevation + case.vapour_pressure
    can_part = (head > vapour_head) & (case.study.run.cavitation != "none")
    return records(
        NODE,
        len(sites),
        head=head,
        elevation=elevation,
        storage=storage,
        conductance=storage
        + np.bincount(grid.end_site, 1 / grid.points.impedance[grid.end_point], len(sites)),
        vapour_head=np.where(can_part, vapour_head, -np.inf),
        demand=[site.outflow.prescribed for site in sites],
        orifice=[site.outflow.orifice for site in sites],
        fixed=[site.fixed for site in sites],
        has_gas=free_gas(case) > 0,
    )


def _offset(topology: Topology, connector: Connector) -> float:
    """The steady loss that the connector's own law does not account for."""
    if connector.opening == 0 or connector.ceiling < math.inf:
        return 0.0
    drop = topology.sites[connector.start].head - topology.sites[connector.end].head
    lift = connector.pump_model.head_at(connector.flow) if connector.pump_model else 0.0
    if connector.curve is not None:
        return drop - loss_on_curve(connector.curve, connector.flow)
    offset = drop + lift - connector.resistance * connector.flow * abs(connector.flow)
    return max(offset, 0.0) if connector.one_way and connector.flow <= 0 else offset


def _link_records(
    topology: Topology,
    connectors: list[Connector],
    ordering: Ordering,
    pump_row: dict[int, int],
    time_step: float,
) -> Records:
    """In the order of the connectors."""
    own = ("flow", "ceiling", "stroke", "opening", "one_way")
    points = np.array([0 if c.curve is None else len(c.curve) for c in connectors], dtype=np.int64)
    return records(
        LINK,
        len(connectors),
        **{name: [getattr(connector, name) for connector in connectors] for name in own},
        resistance=[c.resistance if c.curve is None else 0.0 for c in connectors],
        first_point=points.cumsum() - points,
        last_point=points.cumsum() * (points > 0),
        start=ordering.node_row[[connector.start for connector in connectors]],
        end=ordering.node_row[[connector.end for connector in connectors]],
        offset=[_offset(topology, connector) for connector in connectors],
        inertia=[connector.inertance / time_step for connector in connectors],
        least_slope=[_LEAST_SLOPE * _nominal_impedance(connector) for connector in connectors],
        pump=[pump_row.get(k, -1) for k in range(len(connectors))],
        edge=ordering.link_edge,
    )


def _pumps(topology: Topology, ordering: Ordering, pump_row: dict[int, int]) -> Pumps:
    pump_models = {
        k: pump_model for k in pump_row if (pump_model := topology.connectors[k].pump_model)
    }
    own = ("speed", "deceleration", "rated_flow", "rated_head", "curve_end")
    state = records(
        PUMP,
        len(pump_models),
        **{
            name: [getattr(pump_model, name) for pump_model in pump_models.values()] for name in own
        },
        drive_speed=[pump_model.speed for pump_model in pump_models.values()],
        trip_time=math.inf,
        link=ordering.link_row[list(pump_models)],
    )

    def table(name: str, width: int) -> Floats:
        return np.array([getattr(pump_model, name) for pump_model in pump_models.values()]).reshape(
            -1, width
        )

    return Pumps(
        state,
        table("curve", CURVE_POINTS),
        table("suter_head", SUTER_POINTS),
        table("suter_torque", SUTER_POINTS),
    )


def _junctions(
    nodes: Records, head: Floats, schedule: EventSchedule, ordering: Ordering
) -> Junctions:
    nodes.plain = (
        (nodes.fixed == 0)
        & (nodes.storage == 0)
        & (nodes.demand == 0)
        & (nodes.first_device == nodes.last_device)
    )
    driven = [line.target for line in schedule.timelines if line.field in (NODE.names or ())]
    nodes.plain[ordering.node_row[driven]] = 0
    return Junctions(
        head=head,
        supply=np.zeros(len(nodes)),
        conductance=np.zeros(len(nodes)),
        orifice=nodes.orifice.copy(),
        elevation=nodes.elevation.copy(),
        alarm=np.where(nodes.plain, nodes.vapour_head, np.inf),
        head_min=head.copy(),
        head_max=head.copy(),
        time_min=np.zeros(len(nodes)),
        time_max=np.zeros(len(nodes)),
        steps_under=np.zeros(len(nodes)),
    )


def _ends(grid: Grid, ordering: Ordering, flow: Floats) -> Ends:
    return Ends(
        point=grid.end_point.astype(np.uint32),
        node=ordering.node_row[grid.end_site].astype(np.uint32),
        characteristic=np.zeros(len(flow)),
        admittance=np.zeros(len(flow)),
        flow=flow,
        offset=grid.residual,
        first_pipe=np.searchsorted(grid.end_point[::2], grid.points.block_start).astype(np.uint32),
    )


def _timelines(
    schedule: EventSchedule, arena: Arena, ordering: Ordering, pump_row: dict[int, int]
) -> Timelines:
    def address(field: str, target: int) -> int:
        if field == "opening":
            return arena.address("links", ordering.link_row[target], field)
        if field in (PUMP.names or ()):
            return arena.address("pumps", pump_row[target], field)
        return arena.address("nodes", ordering.node_row[target], field)

    bounds = np.cumsum([0] + [len(timeline.knots) for timeline in schedule.timelines])
    knots = np.array([knot for timeline in schedule.timelines for knot in timeline.knots]).reshape(
        -1, 2
    )
    extent = records(
        TIMELINE,
        len(schedule.timelines),
        address=[address(timeline.field, timeline.target) for timeline in schedule.timelines],
        knot=bounds[:-1],
        last_knot=bounds[1:] - 1,
    )
    by_band = np.argsort(arena.band[extent.address], kind="stable")
    return Timelines(extent[by_band], knots[:, 0].copy(), knots[:, 1].copy())


def _arena(
    partition: Partition,
    ordering: Ordering,
    grid: Grid,
    mounted: list[Mounted],
    gauges: Gauges,
    tables: dict[str, Records],
) -> Arena:
    nodes, link_band = tables["nodes"], ordering.node_band[tables["links"].start]
    flow = grid.points.flow[0, grid.end_point]
    heads = records(record_type("head"), len(nodes), head=nodes.head)
    return Arena(
        tables | {"heads": heads, "ends": records(record_type("flow"), len(flow), flow=flow)},
        {
            "nodes": ordering.node_band,
            "heads": ordering.node_band,
            "ends": partition.finishing_band.repeat(2),
            "gauges": gauges.band,
            "links": link_band,
            "pumps": link_band[tables["pumps"].link],
            **{t: partition.site_band[[m.site for m in mounted if m.table == t]] for t in KINDS},
        },
    )


def assemble(
    topology: Topology,
    schedule: EventSchedule,
    time_step: float,
    *,
    timed: bool = False,
    follow_air: bool = False,
) -> Assembly:
    """With `timed`, every grid point keeps the times of its extremes, which costs a little.

    With `follow_air`, a pocket that outgrows its node gets moving surfaces. That is always so if
    the topology starts with air.
    """
    follow_air = follow_air or topology.follows_vapour or topology.starts_with_air
    reaches = reach_counts(travel_times(topology), time_step).astype(np.int64)
    lumped = [topology.spans[k] for k in np.flatnonzero(reaches == 0).tolist()]
    connectors = topology.connectors + [_rigid(span) for span in lumped]
    partition = partition_into_bands(topology, connectors, reaches, whole=follow_air)
    spans = [topology.spans[k] for k in partition.pipes.tolist()]
    grid = build_grid(topology, spans, reaches[partition.pipes], partition.pipe_band, timed)
    ordering = order_clusters(partition.site_band, site_pairs(connectors))
    pumped = [k for k in np.argsort(ordering.link_row).tolist() if connectors[k].pump_model]
    pump_row = {k: row for row, k in enumerate(pumped)}

    by_site = _node_records(topology, grid, lumped, connectors, time_step)
    mounted, device_tables = mount_devices(topology, by_site, reaches, time_step)
    nodes = by_site[np.argsort(ordering.node_row)]
    slots = device_slots(mounted, nodes, ordering.node_row)
    links = _link_records(topology, connectors, ordering, pump_row, time_step)
    links = links[np.argsort(ordering.link_row)]
    pumps, link_band = (
        _pumps(topology, ordering, pump_row),
        ordering.node_band[links.start],
    )
    gauges = place_gauges(topology, grid, lumped, partition, ordering)
    own = {"nodes": nodes, "links": links, "pumps": pumps.state, "gauges": gauges.table}
    own |= {table: device_tables[table] for table in air_graph.VENT_TABLES}
    arena = _arena(partition, ordering, grid, mounted, gauges, own | device_tables)
    tables, none = arena.tables, np.zeros(0, dtype=np.int64)
    in_links, link_tables = mount_link_devices(topology, time_step)
    link_slots = link_device_slots(in_links, ordering.link_row)
    timelines = _timelines(schedule, arena, ordering, pump_row)
    curves = np.vstack([np.zeros((0, 2)), *(c.curve for c in connectors if c.curve is not None)])
    junctions = _junctions(tables["nodes"], tables["heads"].head, schedule, ordering)
    air = air_graph.no_air(arena, junctions, grid)
    if follow_air:
        air = air_graph.build_air(
            air, topology, grid, connectors, lumped, ordering, mounted, time_step
        )
    system = System(
        time_step=float(time_step),
        bands=band_table(
            grid,
            ordering,
            partition.pipe_band,
            pump=link_band[pumps.state.link],
            link_device=link_band[link_slots.link],
            timeline=arena.band[timelines.extent.address],
            gauge=gauges.band,
        ),
        points=grid.points,
        shear=optional_physics.wall_shear(topology, grid, time_step),
        creep=optional_physics.wall_creep(topology, grid, time_step),
        bubbles=optional_physics.bubbles(topology, grid),
        nodes=tables["nodes"],
        junctions=junctions,
        ends=_ends(grid, ordering, tables["ends"].flow),
        clusters=Clusters(
            ordering.clusters,
            tables["links"],
            ordering.rows,
            ordering.edges,
            ordering.fills,
            curves,
        ),
        pumps=pumps._replace(state=tables["pumps"]),
        devices=NodeDevices(slots=slots, **{table: tables[table] for table in KINDS}),
        link_devices=LinkDevices(slots=link_slots, **link_tables),
        air=air,
        timelines=timelines,
        arena=arena.values,
        gauges=tables["gauges"],
        probes=Probes(none, none, band_starts(none, partition.count)),
        frames=SnapshotBuffer(
            none, none, np.zeros((0, 0)), np.zeros(partition.count, dtype=np.int64)
        ),
        board=none,
    )
    return Assembly(
        topology,
        system,
        arena,
        grid,
        lumped,
        connectors,
        ordering,
        pump_row,
        mounted,
        in_links,
        gauges.names,
    )
