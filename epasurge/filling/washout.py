"""The washout through which a main is drained: the study's, or the one that the design gives."""

from __future__ import annotations

import math
from dataclasses import dataclass

from epasurge.airvalves.design import design_air
from epasurge.airvalves.sites import level_at, node_at, place_name, spot_at
from epasurge.airvalves.washouts import chosen_places
from epasurge.case.case import Case
from epasurge.errors import InputError
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.findings import Notes
from epasurge.network.model import PipePoint
from epasurge.physics.sizes import BORES, next_size
from epasurge.physics.water import bore_area, orifice_flow

_LEAST_DIAMETER = 0.05
_LEAST_FALL = 0.01


@dataclass(frozen=True)
class OpenWashout:
    name: str
    spot: PipePoint
    elevation: float
    diameter: float
    area: float
    """Effective: C_d·A."""


def given_place(case: Case) -> PipePoint | None:
    if (name := case.study.drain.at) is None:
        return None
    try:
        places = chosen_places(Case(case.network, case.study.changed(air={"washouts": [name]})))
    except InputError as error:
        raise InputError(str(error).replace("[air] washouts", "[drain] at")) from None
    assert places
    if not case.network.links.is_pipe[places[0].link]:
        raise InputError(f"[drain] at: no pipe meets {name}. Choose a junction on the main.")
    return places[0]


def _on_main(main: IsolatedMain, spot: PipePoint) -> PipePoint | None:
    if (node := node_at(main.network, spot)) is None:
        return spot if main.chosen[spot.link] else None
    pipes = [link for link in main.links_at(node) if main.network.links.is_pipe[link]]
    return spot_at(main.network, pipes[0], node) if pipes else None


def _lowest_point(main: IsolatedMain) -> PipePoint:
    link = min(main.pipes, key=lambda k: main.network.section(k).elevation.min())
    section = main.network.section(link)
    return PipePoint(link, float(section.distance[section.elevation.argmin()]))


def choose_washout(
    case: Case, main: IsolatedMain, given: PipePoint | None, notes: Notes
) -> OpenWashout:
    network, air, settings = case.network, case.study.air, case.study.drain
    diameter, scheduled = settings.diameter or air.washout_diameter, dict[PipePoint, float]()
    if not (given and diameter):
        placed = ((_on_main(main, one.spot), one.diameter) for one in design_air(case).washouts)
        scheduled = {spot: size for spot, size in placed if spot}
    spot = given and _on_main(main, given)
    if spot is None:
        spot = min(scheduled, key=lambda s: level_at(network, s), default=_lowest_point(main))
        notes.stress(
            "The washout is at {name}: the lowest "
            + ("one that `airvalves` gives this main" if scheduled else "point of the main")
            + ". To choose another, give --at, or at under [drain].",
            name=place_name(network, spot),
        )
    name, level = place_name(network, spot), level_at(network, spot)
    if main.top - level < _LEAST_FALL:
        raise InputError(
            f"[drain] at: no part of the main is above {name}, so only the depth of the bore "
            "would drive the water out, and that is not simulated. Choose a lower place, or check "
            "the elevations."
        )
    bore = float(network.links.diameter[spot.link])
    if diameter is None:
        needed = air.drain_velocity * bore_area(bore) / orifice_flow(1.0, main.top - level)
        usual = next_size(max(math.sqrt(needed), _LEAST_DIAMETER), BORES[network.units])
        diameter = scheduled.get(spot, min(usual, bore))
        notes.stress(
            "The washout is {diameter:diameter} wide, to drain the main at {velocity:velocity}. "
            "The time and the vacuum depend on that. Give --washout, or diameter under [drain].",
            diameter=diameter,
            velocity=air.drain_velocity,
        )
    elif diameter > 1.01 * (widest := float(network.links.diameter[main.pipes].max())):
        raise InputError(
            f"[drain] diameter: a washout of {diameter * 1e3:g} mm is wider than the main, of "
            f"{widest * 1e3:g} mm. Check its unit."
        )
    area = settings.discharge_coefficient * bore_area(diameter)
    return OpenWashout(name, spot, level, diameter, area)
