"""The vacuum at which a main will come to rest, if the run ends while it is still draining."""

from __future__ import annotations

import numpy as np

from epasurge.findings import Notes
from epasurge.network.model import Mask
from epasurge.transient.results.limits import PIPE_FLOOR, wall_floors
from epasurge.transient.setup.resting_pipes import Piece, RestingPipes
from epasurge.transient.setup.steady_air import admitting_sites
from epasurge.transient.setup.topology import Span
from epasurge.transient.solver.air_watch import pipes_at_the_end
from epasurge.transient.solver.assembly import Assembly

DRAINS_TO_VACUUM = "drains_to_vacuum"
_FELT = 0.01


def _with_air(water: RestingPipes, span: Span, site: int, level: float) -> Mask:
    """The points of its profile that air from `site` reaches: down to the water, or to a sag."""
    way = slice(None, None, 1 if site == span.start else -1)
    elevation = water.profile(span)[1][way]
    under_water = elevation - np.minimum.accumulate(elevation) > np.sqrt(4 * span.area / np.pi)
    return np.asarray(np.logical_and.accumulate((elevation >= level) & ~under_water)[way])


def _aired(water: RestingPipes, levels: dict[int, float], vents: set[int]) -> set[int]:
    def is_dry(site: int) -> bool:
        return levels.get(site, np.inf) <= water.sites[site].elevation

    def enters(piece: Piece, site: int, other: int) -> bool:
        if not is_dry(other) or not isinstance(piece, Span):
            return is_dry(other)
        return bool(_with_air(water, piece, site, levels[other]).all())

    return water.spread(filter(is_dry, vents), enters)


def _note_zone(water: RestingPipes, zone: set[int], notes: Notes) -> None:
    """Only where one water level decides it, and no pump feeds it."""
    case = water.topology.case
    outlets, feeds = water.border(zone)
    is_pumped = any(getattr(piece, "pump_model", None) for piece, _ in outlets + feeds)
    if is_pumped or len({site for _, site in outlets + feeds}) > 1:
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
        for end in aired.intersection(ends):
            pressure[_with_air(water, span, end, level)] = np.inf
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
            "The main goes on draining after the run ends, to a level that is {height:length} "
            "under chainage {at:length} of {id}. That crest will fall under the limit of "
            "{limit:pressure}, or draw air through the sag before it. Fit an air valve there.",
            at=float(np.interp(distance, section.distance, section.chainage)),
            height=-low,
            limit=floor,
        )


def note_final_vacuum(assembly: Assembly, sites: list[int], notes: Notes) -> None:
    """For each main that has taken air in at one of these `sites`."""
    water = pipes_at_the_end(assembly)
    while sites:
        zone = water.zone(sites[:1], water.sources)
        _note_zone(water, zone, notes)
        sites = [site for site in sites[1:] if site not in zone]
