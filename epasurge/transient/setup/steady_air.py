"""The air that the steady state has beyond its vented summits, put into the topology."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from epasurge.findings import Notes
from epasurge.network.steady import PartFull
from epasurge.study import air_areas
from epasurge.transient.setup.open_ends import TABLE, open_to_air
from epasurge.transient.setup.topology import Span, Topology

_NEAR = 0.02


def admitting_sites(topology: Topology) -> set[int]:
    """Where air can come in."""
    return {
        site
        for table, entry, site in topology.devices
        if table == TABLE or (table == "air_valves" and air_areas.inflow_area(entry, 0.7) > 0)
    }


def _lay_pipe(topology: Topology, spans: list[Span], stretches: list[PartFull]) -> None:
    """`spans` are those of one pipe, in order. The sites between them get the true HGL."""
    network, sites, link = topology.case.network, topology.sites, spans[0].link
    section, head = network.section(link), topology.start.state.head
    edges = np.array([(stretch.near, stretch.far) for stretch in sorted(stretches)]).ravel()
    levels = np.interp(edges, section.distance, section.elevation)
    along = np.r_[0.0, edges, network.links.length[link]]
    heads = np.r_[head[network.links.start[link]], levels, head[network.links.end[link]]]
    for span in spans:
        if own := [s for s in stretches if s.far > span.near + _NEAR and s.near < span.far - _NEAR]:
            span.water, span.air_within = "part", (own[0].near, own[-1].far)
        if span is not spans[0]:
            site = sites[span.start]
            site.has_air = any(s.near - _NEAR <= span.near <= s.far + _NEAR for s in stretches)
            site.head = (
                site.elevation if site.has_air else float(np.interp(span.near, along, heads))
            )


def _vent_summit_valves(topology: Topology, notes: Notes) -> None:
    """A PSV that stands for an air valve gets one, unless the study gives its own."""
    admitting, bare = admitting_sites(topology), []
    for link in topology.start.state.summit_valves:
        if (index := topology.control_of.get(link)) is not None:
            valve = topology.connectors[index]
            if not admitting & {valve.start, valve.end}:
                open_to_air(topology, valve.start, valve.area)
                bare.append(link)
    if bare:
        notes.add(
            "warning",
            "summit_valve_assumed",
            topology.case.network.links.named(bare),
            "The model's {ids:@valve} stands for an air valve that the study does not list. It is "
            "taken to pass air as freely as an open pipe, so the vacuum there is not tested, and "
            "its slam is the hardest possible. Give it under [[air_valves]].",
        )


def add_steady_air(topology: Topology, notes: Notes) -> None:
    state, sites = topology.start.state, topology.sites
    _vent_summit_valves(topology, notes)
    if not (state.part_full or state.vented_nodes):
        return
    for name in state.network.nodes.named(state.vented_nodes):
        if name in topology.site_named:
            site = sites[topology.site_named[name]]
            site.has_air, site.head = True, site.elevation
    by_link: dict[int, list[PartFull]] = defaultdict(list)
    for stretch in sorted(state.part_full):
        by_link[stretch.link].append(stretch)
    for link, stretches in by_link.items():
        if spans := [span for span in topology.spans if span.link == link]:
            _lay_pipe(topology, spans, stretches)
    # The site that parts a pipe from its own valve has the head of the pipe's end.
    for site in sites:
        if not site.shown and not site.is_outfall and abs(site.head - site.elevation) < 1e-6:
            index = sites.index(site)
            site.has_air = any(
                index in (c.start, c.end) and (sites[c.start].has_air or sites[c.end].has_air)
                for c in topology.connectors
            )
