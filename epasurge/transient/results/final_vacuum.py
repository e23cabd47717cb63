"""The vacuum at which a draining main comes to rest, which may be long after its run ends."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from epasurge.findings import Notes
from epasurge.network.model import Mask
from epasurge.transient.results.envelope import Envelope
from epasurge.transient.results.limits import PIPE_FLOOR, PIPE_OF_A_NODE, Judgement, wall_floors
from epasurge.transient.setup.resting_pipes import Piece, RestingPipes
from epasurge.transient.setup.steady_air import admitting_sites
from epasurge.transient.setup.topology import Span
from epasurge.transient.solver.air_graph import vent_sites
from epasurge.transient.solver.air_watch import pipes_at_the_end
from epasurge.transient.solver.assembly import Assembly

DRAINS_TO_VACUUM = "drains_to_vacuum"
_FELT = 0.01


class _Crest(NamedTuple):
    pressure: float
    floor: float
    link: int
    distance: float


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


def _crests_of(water: RestingPipes, zone: set[int]) -> list[_Crest]:
    """Only where one water level decides it, and no pump feeds it."""
    case = water.topology.case
    outlets, feeds = water.border(zone)
    is_pumped = any(getattr(piece, "pump_model", None) for piece, _ in outlets + feeds)
    if is_pumped or len({site for _, site in outlets + feeds}) > 1:
        return []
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
            found.append(_Crest(pressure.min(), floor, span.link, distance))
    return found


def _crests(assembly: Assembly) -> list[_Crest]:
    """In each main that has taken air in. The worst comes first."""
    sites = vent_sites(assembly.mounted)[assembly.system.air.vents.is_spread > 0].tolist()
    if not (sites and assembly.topology.case.study.events):
        return []
    water, found = pipes_at_the_end(assembly), set()
    while sites:
        zone = water.zone(sites[:1], water.sources)
        found.update(_crests_of(water, zone))
        sites = [site for site in sites[1:] if site not in zone]
    return sorted(found)


def with_final_vacuum(
    assembly: Assembly, envelope: Envelope, judgement: Judgement, notes: Notes
) -> Judgement:
    """`judgement`, with those crests among its harms, so that a search knows where to act."""
    if not (crests := _crests(assembly)):
        return judgement
    network, worst = assembly.topology.case.network, crests[0]
    section = network.section(worst.link)
    notes.add(
        "error",
        DRAINS_TO_VACUUM,
        network.links.named(dict.fromkeys(crest.link for crest in crests)),
        "Given time, the main drains to a level that is {height:length} under chainage "
        "{at:length} of {id}. That crest then falls under the limit of {limit:pressure}, or draws "
        "air through the sag before it. Fit an air valve there.",
        at=float(np.interp(worst.distance, section.distance, section.chainage)),
        height=-worst.pressure,
        limit=worst.floor,
    )
    harm, points = judgement.harm.copy(), judgement.low_points.tolist()
    for crest in (crest for crest in crests if not judgement.broken[crest.link]):
        inside = envelope.along(crest.link)
        points.append(inside.start + np.abs(envelope.distance[inside] - crest.distance).argmin())
        harm[crest.link] += PIPE_OF_A_NODE * (crest.floor - crest.pressure)
    broken = judgement.broken | (harm > 0)
    return replace(judgement, harm=harm, broken=broken, low_points=np.array(points, dtype=np.int64))
