"""Where a pipe is open to the air: outfalls, and dead ends that discharge through an emitter."""

from __future__ import annotations

import math
from collections import Counter

from epasurge.errors import InputError
from epasurge.findings import Notes
from epasurge.physics.water import GRAVITY
from epasurge.transient.setup.topology import Connector, Site, Topology

TABLE = "open_ends"
_LEAST_OPENING = 0.05
"""As a share of the bore. A smaller emitter is a leak or a sprinkler, and gets no credit."""
_BACKFLOW = 1e-6
_LIP = 5e-4
"""An outfall lies this far under the water, so that no air creeps in while it runs full."""


def open_to_air(topology: Topology, site: int, area: float) -> None:
    """Air passes both ways through that effective area."""
    topology.devices.append((TABLE, area, site))


def make_outfall(topology: Topology, site: int) -> int:
    """End the links of a tank or reservoir in the open, at its level. Returns their new site."""
    water = topology.sites[site]
    name = f"the outfall at {water.name}"
    lip = topology.add_site(Site(name, water.head - _LIP, water.head, shown=False, is_outfall=True))
    pieces = [piece for piece in topology.pieces if site in (piece.start, piece.end)]
    flow = sum(piece.flow if piece.end == site else -piece.flow for piece in pieces)
    for piece in pieces:
        piece.start, piece.end = (lip if end == site else end for end in (piece.start, piece.end))
    if pieces:
        area = sum(piece.area for piece in pieces)
        link = max(pieces, key=lambda piece: piece.area).link
        topology.connectors.append(Connector(link, lip, site, max(flow, 0.0), area, one_way=True))
        open_to_air(topology, lip, area)
    return lip


def _add_outfalls(topology: Topology) -> None:
    network, flow = topology.case.network, topology.start.flow
    for name in dict.fromkeys(e.node for e in topology.case.study.reservoirs if e.outfall):
        node = network.nodes.index[name]
        leaving = flow[network.links.start == node].sum() - flow[network.links.end == node].sum()
        if leaving > _BACKFLOW:
            raise InputError(
                f"[[reservoirs]]: {name} is an outfall, but it feeds the network in the steady "
                "state. Remove 'outfall', start at a time when water flows into it, or give its "
                "pipe a check valve (CV) in the model."
            )
        make_outfall(topology, topology.site_named[name])


def add_open_ends(topology: Topology, notes: Notes) -> None:
    case = topology.case
    _add_outfalls(topology)
    nodes, opened = case.network.nodes, []
    if not (case.study.run.part_full and nodes.emitter.any()):
        return
    meeting = Counter(end for piece in topology.pieces for end in (piece.start, piece.end))
    for piece in topology.pieces:
        for site in (end for end in (piece.start, piece.end) if meeting[end] == 1):
            if (node := nodes.index.get(topology.sites[site].name)) is None:
                continue
            area = float(nodes.emitter[node]) / math.sqrt(2 * GRAVITY)
            if area >= _LEAST_OPENING * piece.area:
                open_to_air(topology, site, min(area, piece.area))
                opened.append(nodes.ids[node])
    if opened:
        notes.stress(
            "A large emitter at a dead end is an open end, which lets air in: {ids:ids}. If it "
            "cannot, set part_full = false under [run].",
            ids=opened,
        )
