"""The vacuum at which a main will come to rest, if the run ends while it is still draining."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epasurge.findings import Notes
from epasurge.transient.kernels.clusters import SHUT
from epasurge.transient.results.limits import PIPE_FLOOR, wall_floors
from epasurge.transient.setup.steady_air import admitting_sites
from epasurge.transient.setup.still_water import Piece, StillWater
from epasurge.transient.setup.topology import Span
from epasurge.transient.solver.assembly import Assembly

DRAINS_TO_VACUUM = "drains_to_vacuum"
_FELT = 0.01


def _at_the_end(assembly: Assembly) -> StillWater:
    topology, system = assembly.topology, assembly.system
    openings = system.clusters.links.opening[assembly.ordering.link_row]
    connectors = [
        replace(connector, opening=float(opening > SHUT))
        for connector, opening in zip(topology.connectors, openings.tolist(), strict=False)
    ]
    pumps, now = system.pumps.state, topology.last_change + system.time_step
    stopped = {
        connectors[k].link
        for k, row in assembly.pump_row.items()
        if pumps.trip_time[row] <= now or pumps.drive_speed[row] == 0
    }
    return StillWater(replace(topology, connectors=connectors), stopped)


def _aired(water: StillWater, levels: dict[int, float], vents: set[int]) -> set[int]:
    """Air from a valve fills the pipes for as far as they stand above the water."""

    def is_dry(site: int) -> bool:
        return levels.get(site, np.inf) <= water.sites[site].elevation

    def enters(piece: Piece, site: int, other: int) -> bool:
        dips = isinstance(piece, Span) and water.profile(piece)[1].min() < levels.get(other, np.inf)
        return is_dry(other) and not dips

    return water.spread(filter(is_dry, vents), enters)


def _note_zone(water: StillWater, zone: set[int], notes: Notes) -> None:
    """Only where one water level decides it, and no pump feeds it."""
    case = water.topology.case
    border = [(piece, k) for own in zone for piece, k in water.at[own] if k not in zone]
    ways = {k for piece, k in border if water.is_open(piece, piece.start + piece.end - k)}
    feeds = {k for piece, k in border if water.is_open(piece, k)}
    if len(ways | feeds) > 1 or any(
        getattr(piece, "pump_model", None) and water.is_open(piece, piece.start)
        for piece, _ in border
    ):
        return
    vents = admitting_sites(water.topology)
    levels = water.levels(zone, water.is_open, vents=vents)
    aired = _aired(water, levels, vents)
    given, walls = case.study.limits.min_surge_pressure, wall_floors(case)
    own = np.nan_to_num(case.pipes.min_surge_pressure, nan=PIPE_FLOOR if given is None else given)
    found = []
    for span in (p for k in levels for p, _ in water.at[k] if isinstance(p, Span)):
        (share, elevation), ends = water.profile(span), (span.start, span.end)
        level = min(levels.get(k, water.sites[k].head) for k in ends)
        floor = max(own[span.link], walls[span.link])
        steady = np.interp(share, [0, 1], [water.sites[k].head for k in ends]) - elevation
        pressure = np.where(steady >= floor, level - elevation, np.inf)
        for end, way in zip(ends, (slice(None), slice(None, None, -1)), strict=True):
            if end in aired:
                pressure[way][np.logical_and.accumulate(elevation[way] >= level)] = np.inf
        if pressure.min() < floor - _FELT:
            distance = span.near + share[pressure.argmin()] * span.length
            found.append((pressure.min(), floor, span.link, distance))
    if found:
        low, floor, link, distance = min(found)
        section = case.network.section(link)
        notes.add(
            "error",
            DRAINS_TO_VACUUM,
            [case.network.links.ids[link]],
            "The main goes on draining after the run ends. At rest, the pressure at chainage "
            "{at:length} of {id} will be {low:pressure}, under the limit of {limit:pressure}. Fit "
            "an air valve there.",
            at=float(np.interp(distance, section.distance, section.chainage)),
            low=max(low, case.vapour_pressure),
            limit=floor,
        )


def note_final_vacuum(assembly: Assembly, sites: list[int], notes: Notes) -> None:
    """For each main that has taken air in at one of these `sites`."""
    water = _at_the_end(assembly)
    while sites:
        zone = water.zone(sites[:1], water.sources)
        _note_zone(water, zone, notes)
        sites = [site for site in sites[1:] if site not in zone]
