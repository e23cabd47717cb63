"""Mains that stand so far above their grade line that the water in them would boil."""

from __future__ import annotations

import numpy as np

from epasurge.airvalves.ground import MainsGround
from epasurge.findings import Notes

_FLOWING = 0.1
"""As a share of the peak flow. A main at rest may drain through its valves, which is no fault."""


def remark_on_vapour(ground: MainsGround, notes: Notes) -> None:
    case, service = ground.case, ground.service
    network, links = case.network, case.network.links
    lowest: list[tuple[float, int, float]] = []
    # Most pipes are far from boiling even with their lowest head at their highest point.
    highest = network.end_elevations.max(axis=1)
    for link, survey in network.surveys.items():
        highest[link] = survey.elevation.max()
    heads = np.fmin.reduce(service.heads)
    near = np.fmin(heads[links.start], heads[links.end]) - highest < case.vapour_pressure
    for link in np.flatnonzero(
        near & ground.mains & links.is_pipe & (service.peak_flow > 0)
    ).tolist():
        section, nodes = network.section(link), [links.start[link], links.end[link]]
        flowing = np.abs(service.flows[:, link]) >= _FLOWING * service.peak_flow[link]
        share = section.distance / links.length[link]
        heads = service.heads[:, nodes] @ np.array([1 - share, share])
        for row in service.part_full.get(link, ()):
            heads[row] = service.states[row].head_along(link, section.distance)
        pressure = np.nan_to_num(np.fmin.reduce(heads[flowing]) - section.elevation)
        if pressure[point := int(pressure.argmin())] < case.vapour_pressure:
            lowest.append((float(pressure[point]), link, float(section.chainage[point])))
    if places := sorted(lowest):
        notes.add(
            "error",
            "above_vapour_limit",
            links.named(link for _, link, _ in places),
            "The main stands too far above its grade line in {ids:#pipe} ({ids:ids}): by "
            "{height:length} at chainage {at:length} of {id}. The water would be below vapour "
            "pressure, so the flows that sized the valves cannot exist. Check the unit and the "
            "datum of the levels. If they are right, the pump or source cannot reach that place: "
            "run `epasurge booster`.",
            height=-places[0][0],
            at=places[0][2],
        )
