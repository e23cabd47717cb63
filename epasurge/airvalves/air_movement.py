"""Will the air move? Clearing velocities on downslopes, air locks, and dissolved air."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epasurge.airvalves.ground import MainsGround
from epasurge.airvalves.outline import Grade, Outline, between
from epasurge.airvalves.sites import ValveSites, level_at, spot_at
from epasurge.network.model import Floats, Ints, PipePoint
from epasurge.physics import air_pockets
from epasurge.physics.water import PASCALS_PER_METRE

_NOTABLE_RELEASE = 0.005
_VENT_REACH = 10.0


@dataclass(frozen=True)
class Downslope:
    """A stretch that water runs down, from `top` to `foot` along its main."""

    main: int
    link: int
    top: float
    foot: float
    fall: float
    diameter: float
    velocity: float
    """The greatest that the model reaches down it."""
    needed: dict[str, float]
    clears: bool
    vented: bool
    """Whether a required or existing valve releases air on it, or at the top of its descent."""
    in_range: bool
    """Whether HR Wallingford's tests cover this slope and diameter."""

    @property
    def sine(self) -> float:
        return min(self.fall / abs(self.foot - self.top), 1.0)


@dataclass(frozen=True)
class AirLock:
    """The head that lodged air can cost a main, in the worse direction of its flow."""

    cost_bare: float
    cost_vented: float
    spare: float


@dataclass(frozen=True)
class Outgassing:
    """Shares of the water's volume that come out as free air where pressure has fallen."""

    main: int
    spot: PipePoint
    upstream: float
    pressure: float
    if_saturated_upstream: float
    if_saturated_at_source: float


def _downslope(
    ground: MainsGround, main: int, grade: Grade, link: int, speed: float, vented: bool
) -> Downslope:
    diameter, sine = float(ground.case.network.links.diameter[link]), abs(grade.slope)
    needed = {name: law(diameter, sine) for name, law in air_pockets.CLEARING_VELOCITIES.items()}
    top, foot = (grade.near, grade.far)[:: 1 if grade.rise < 0 else -1]
    return Downslope(
        main=main,
        link=link,
        top=top,
        foot=foot,
        fall=abs(grade.rise),
        diameter=diameter,
        velocity=speed,
        needed=needed,
        clears=speed >= needed[ground.case.study.air.clearing],
        vented=vented,
        in_range=sine <= air_pockets.WALLINGFORD_MAX_SINE
        and diameter <= air_pockets.WALLINGFORD_MAX_DIAMETER,
    )


def _open_ends(outline: Outline) -> list[float]:
    """A tank or a reservoir vents the end of the pipe that leaves it."""
    route = outline.route
    opens = ~route.network.nodes.is_junction[[route.nodes[0], route.nodes[-1]]]
    return [
        float(offset)
        for offset, is_open in zip(route.offsets[[0, -1]], opens, strict=True)
        if is_open
    ]


def _crests(outline: Outline, way: int) -> list[float]:
    """For each grade, how far back air can rise when the water runs `way`."""
    crests, crest, climb = [], None, None
    for grade in outline.grades[::way]:
        if crest is None:
            crest = outline.top_of(climb, way) if climb else (grade.near, grade.far)[way < 0]
        crests.append(crest)
        if grade.trend * way > 0:
            crest, climb = None, grade
    return crests[::way]


def _speeds(ground: MainsGround, outline: Outline, members: Ints, way: int) -> Floats:
    """The greatest velocity `way` in each of the route's links. It is zero in a pump or a valve."""
    links = ground.case.network.links
    flows = ground.service.greatest_flows[(outline.route.forward == (way > 0)).astype(int), members]
    return np.asarray(flows / np.where(links.is_pipe[members], links.area[members], np.inf))


def downslopes(ground: MainsGround, main: int, sites: ValveSites) -> list[Downslope]:
    """Every grade that falls by more than a survey's scatter, however flat it is."""
    outline = ground.outlines[main]
    offsets, members = outline.route.offsets, np.array(outline.route.links)
    vents = _open_ends(outline) + [
        distance
        for distance, site in sites.along(outline.route)
        if (site.required or site.existing) and site.type != "air/vacuum"
    ]
    vents.sort()
    speeds = {way: _speeds(ground, outline, members, way) for way in (1, -1)}
    crests, found = {way: _crests(outline, way) for way in (1, -1)}, []
    for index, grade in enumerate(outline.grades):
        way = 1 if grade.rise < 0 else -1
        first = max(int(offsets.searchsorted(grade.near, "right")) - 1, 0)
        flowing = first + np.flatnonzero(speeds[way][first : offsets.searchsorted(grade.far)])
        if abs(grade.rise) < outline.scatter or not len(flowing):
            continue
        bores = ground.case.network.links.diameter[members[flowing]]
        slowest = flowing[np.argmin(speeds[way][flowing] / np.sqrt(bores))]
        # Air that the flow cannot carry down rises back up the descent, to a vent if there is one.
        top = outline.top_of(grade, -way)
        reach = sorted((crests[way][index] - way * _VENT_REACH, top + way * _VENT_REACH))
        link, speed = int(members[slowest]), float(speeds[way][slowest])
        found.append(_downslope(ground, main, grade, link, speed, bool(between(vents, *reach))))
    return found


def _spare_head(ground: MainsGround, outline: Outline, way: int) -> float:
    """The head left to push against air once the flow has stopped, when the main is busiest."""
    route, service, network = outline.route, ground.service, ground.case.network
    along = service.flows[:, list(route.links)] * np.where(route.forward, way, -way)
    state = service.states[int(np.argmax(along.sum(axis=1)))]
    first, last = (route.nodes[0], route.nodes[-1])[::way]
    spare = state.head[first] - (
        network.nodes.elevation[last] if network.nodes.is_junction[last] else state.head[last]
    )
    for link in np.compress(network.links.is_pump[list(route.links)], route.links).tolist():
        if state.flow[link] > 0:
            curve = network.pump_curves.get(link)
            spare += (
                float(curve.head(0.0)) * state.setting[link] ** 2
                if curve
                else -4 / 3 * state.head_drop[link]
            )
    return max(float(spare), 0.0)


def air_lock(ground: MainsGround, main: int, slopes: list[Downslope]) -> AirLock:
    """A trapped pocket costs about its own height in head, and the costs add up along a main."""
    locks = []
    for way in (1, -1):
        lodged = [s for s in slopes if not s.clears and (s.foot - s.top) * way > 0]
        if lodged or way == 1:
            bare, unvented = (
                sum(s.fall for s in lodged),
                sum(s.fall for s in lodged if not s.vented),
            )
            locks.append(AirLock(bare, unvented, _spare_head(ground, ground.outlines[main], way)))
    return max(locks, key=lambda lock: (lock.cost_bare > 0, lock.cost_bare - lock.spare))


def outgassing(ground: MainsGround, main: int, sites: ValveSites) -> list[Outgassing]:
    """At summits and behind throttling valves, when the main is busiest."""
    case, route = ground.case, ground.outlines[main].route
    network, temperature = case.network, case.study.water.temperature
    along = ground.service.flows[:, list(route.links)] * np.where(route.forward, 1, -1)
    state = ground.service.states[int(np.argmax(along.sum(axis=1)))]
    points, links = route.points, network.links
    grade = route.grade_line(state)
    pressures = np.interp(points.distance, *grade) - points.elevation
    highest_before = np.maximum.accumulate(np.r_[0.0, pressures])
    spots = [
        (d, site.spot, float(np.interp(d, *grade)))
        for d, site in sites.along(route)
        if site.cause == "summit"
    ]
    highs = {}
    for k in np.flatnonzero(links.is_valve[list(route.links)]).tolist():
        if network.nodes.is_junction[route.nodes[k + 1]] and state.supplied[route.nodes[k + 1]]:
            spot = (
                spot_at(network, route.links[k + 1], route.nodes[k + 1])
                if k + 1 < len(route.links)
                else None
            )
            if spot:
                spots.append((float(route.offsets[k]), spot, float(state.head[route.nodes[k + 1]])))
                highs[spot] = float(state.pressure[route.nodes[k]])

    def held(pressure: float) -> float:
        return air_pockets.dissolved_air(
            max(case.atmosphere + pressure * PASCALS_PER_METRE, 0.0), temperature
        )

    found = []
    for distance, spot, here in spots:
        pressure = round(here - level_at(network, spot), 9)  # a vent's is exactly nothing
        upstream = max(
            float(highest_before[points.distance.searchsorted(distance)]),
            highs.get(spot, 0.0),
        )
        if held(upstream) - held(pressure) >= _NOTABLE_RELEASE or pressure < 0:
            found.append(
                Outgassing(
                    main,
                    spot,
                    upstream,
                    pressure,
                    held(upstream) - held(pressure),
                    max(held(0.0) - held(pressure), 0.0),
                )
            )
    return found
