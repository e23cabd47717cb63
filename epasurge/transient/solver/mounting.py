"""The devices' records, and which node or link each is mounted on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epasurge.network.model import Ints
from epasurge.transient.compiling import Records, records
from epasurge.transient.devices.dispatch import SLOT
from epasurge.transient.devices.link import KINDS as LINK_KINDS
from epasurge.transient.devices.link.contract import LinkEnd, LinkMount
from epasurge.transient.devices.node import KINDS
from epasurge.transient.devices.node.contract import NodeMount
from epasurge.transient.setup.cut_off import stands_in
from epasurge.transient.setup.topology import Topology
from epasurge.transient.solver.grid import free_gas


@dataclass(frozen=True)
class Mounted:
    table: str
    row: int
    site: int
    mount: NodeMount


@dataclass(frozen=True)
class MountedInLink:
    table: str
    row: int
    connector: int
    mount: LinkMount


def _table(record: np.dtype[Any], rows: list[Mapping[str, object]]) -> Records:
    names = rows[0] if rows else ()
    return records(record, len(rows), **{name: [row[name] for row in rows] for name in names})


def _gas_at_nodes(topology: Topology, nodes: Records, reaches: Ints) -> list[tuple[str, Any, int]]:
    """Each junction holds the free gas of half a reach of each of its pipes."""
    if not (per_volume := free_gas(topology.case)):
        return []
    volume = np.zeros(len(nodes))
    for span, count in zip(topology.spans, reaches, strict=True):
        volume[[span.start, span.end]] += span.area * span.length / max(count, 1) / 2
    holding = (volume > 0) & np.isfinite(nodes.vapour_head) & (nodes.fixed == 0)
    return [
        ("free_gas", (per_volume * volume[k], nodes.vapour_head[k]), k)
        for k in np.flatnonzero(holding).tolist()
    ]


def mount_devices(
    topology: Topology, nodes: Records, reaches: Ints, time_step: float
) -> tuple[list[Mounted], dict[str, Records]]:
    """`nodes` come in the order of the sites."""
    case = topology.case
    volume = np.zeros(len(topology.sites))
    for span in topology.spans if topology.devices else ():
        volume[[span.start, span.end]] += span.area * span.length / 2
    mounted, values = [], {table: list[Mapping[str, object]]() for table in KINDS}
    for table, entry, index in topology.devices + _gas_at_nodes(topology, nodes, reaches):
        if table not in KINDS:
            raise NotImplementedError(f"No module of devices.node simulates [[{table}]].")
        site = topology.sites[index]
        mount = NodeMount(
            name=site.name,
            elevation=site.elevation,
            head=site.head,
            conductance=float(nodes.conductance[index]),
            pipe_volume=float(volume[index]),
            time_step=time_step,
            atmosphere=case.atmosphere,
            temperature=case.study.water.temperature,
            is_cut_off=stands_in(case, topology.dry, site.name),
            air_moves=case.study.run.part_full,
        )
        mounted.append(Mounted(table, len(values[table]), index, mount))
        values[table].append(KINDS[table].build(entry, mount))
    return mounted, {table: _table(KINDS[table].record, rows) for table, rows in values.items()}


def device_slots(mounted: list[Mounted], nodes: Records, node_row: Ints) -> Records:
    """The devices in the order of their nodes, each of which is given its range of them."""
    rows = node_row[[m.site for m in mounted]]
    order = np.argsort(rows, kind="stable")
    bounds = np.searchsorted(rows[order], np.arange(len(nodes) + 1))
    nodes.first_device, nodes.last_device = bounds[:-1], bounds[1:]
    kinds = [list(KINDS).index(m.table) for m in mounted]
    return records(SLOT, len(mounted), kind=kinds, row=[m.row for m in mounted])[order]


def mount_link_devices(
    topology: Topology, time_step: float
) -> tuple[list[MountedInLink], dict[str, Records]]:
    mounted, values = [], {table: list[Mapping[str, object]]() for table in LINK_KINDS}
    for table, entry, index in topology.link_devices:
        connector = topology.connectors[index]
        start, end = topology.sites[connector.start], topology.sites[connector.end]
        mount = LinkMount(
            name=topology.case.network.links.ids[connector.link],
            link=connector.link,
            state=topology.start.state,
            flow=connector.flow,
            opening=connector.opening,
            stroke=connector.stroke,
            start=LinkEnd(start.elevation, start.head),
            end=LinkEnd(end.elevation, end.head),
            pipework=topology.pipework[index],
            time_step=time_step,
        )
        mounted.append(MountedInLink(table, len(values[table]), index, mount))
        values[table].append(LINK_KINDS[table].build(entry, mount))
    return mounted, {t: _table(LINK_KINDS[t].record, rows) for t, rows in values.items()}


def link_device_slots(mounted: list[MountedInLink], link_row: Ints) -> Records:
    """The devices in the order of their links."""
    slots = records(
        SLOT,
        len(mounted),
        kind=[list(LINK_KINDS).index(m.table) for m in mounted],
        row=[m.row for m in mounted],
        link=link_row[[m.connector for m in mounted]],
    )
    return slots[np.argsort(slots.link, kind="stable")]
