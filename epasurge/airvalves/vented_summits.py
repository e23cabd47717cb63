"""Places above the grade line: which get a valve that lets air in, and the flows that follow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from epasurge.airvalves.ground import MainsGround
from epasurge.airvalves.sites import ValveSite, ValveSites, point_at
from epasurge.case.case import Case
from epasurge.case.crests import COVER
from epasurge.case.pressures import senseless
from epasurge.case.summit_checks import (
    note_dry_customers,
    note_unreached,
    note_vented,
    unreached_words,
)
from epasurge.case.summits import Summit
from epasurge.case.vents import period_of, with_vents
from epasurge.findings import Notes, Text
from epasurge.network.model import Point, Vent
from epasurge.network.period import Period
from epasurge.network.steady import SLACK, Flaw, SteadyState
from epasurge.physics.air_pockets import CLEARING_VELOCITIES

Survey = Callable[[tuple[SteadyState, ...]], tuple[MainsGround, ValveSites]]
VAPOUR_MARGIN = 3.0
"""A siphon is offered only if its crest stays this far, in m, above vapour pressure."""
_ROUNDS = 12
_FLOWING = 0.1


@dataclass
class Venting:
    """`period` has the study's vents and the design's, but none that would stop the flow."""

    case: Case
    period: Period
    vents: dict[Point, Vent] = field(default_factory=dict)
    unreached: set[Point] = field(default_factory=set)
    """Places that need a vent, and that the water could then not pass."""
    sealed: set[Point] = field(default_factory=set)
    """Places under suction that must let no air in."""
    laid_out: tuple[MainsGround, ValveSites] | None = None
    """The places for valves in that period, if they are known."""

    def points_of(self, site: ValveSite) -> set[Point]:
        """Its own, and those of the study's valves that serve it."""
        places = (self.case.place(self.case.study.air_valves[k]) for k in site.existing)
        return {point_at(self.case.network, site.spot), *(place.where for place in places)}


def _depth(summit: Summit, states: Sequence[SteadyState], share: float = 0.0) -> float:
    """Its deepest suction, while more than this share of its greatest flow passes."""
    under = [state for state in states if summit.pressure(state) < -SLACK]
    least = share * max(map(summit.flow, states)) if under and share else 0.0
    return max((-summit.pressure(s) for s in under if summit.flow(s) > least), default=0.0)


def _on_a_suction(summit: Summit, states: Sequence[SteadyState]) -> bool:
    return any(summit.pressure(state) < -SLACK and summit.feeds_a_pump(state) for state in states)


def _at_water_level(summit: Summit, siphons: Sequence[SteadyState]) -> bool:
    """Within a pipe's cover of its source's level, as at the foot of a tank.

    An elevation is often the ground's, so the suction there may not be real.
    """
    if not 0 < _depth(summit, siphons, _FLOWING) <= COVER:
        return False
    priming = summit.priming(min(filter(summit.outlets, siphons), key=summit.pressure))
    return not priming.pumps and priming.reach - summit.level <= COVER


def _wanted(venting: Venting, ground: MainsGround, sites: ValveSites) -> list[Point]:
    """Summits come first, since venting them lifts the grade line over most other places."""
    network, states = venting.case.network, ground.service.states
    settled = venting.vents.keys() | venting.unreached | venting.sealed
    found: dict[bool, list[Point]] = {True: [], False: []}
    others: list[Point] = []
    lowest = np.fmin.reduce(ground.service.heads)
    for site in sites.all:
        summit = Summit(network, point_at(network, site.spot))
        if site.pump is not None or site.type == "release" or summit.point in settled:
            continue
        others += [summit.point] * (site.required and not site.existing)
        if not network.pressure_at(summit.point, lowest) < -SLACK:
            continue
        brow = site.cause in ("summit", "grade break") and ground.mains[site.spot.link]
        depth = _depth(summit, states)
        # At rest a main drains through its valves, where EPANET would have its water boil.
        boils = any(summit.pressure(state) < venting.case.vapour_pressure for state in states)
        if (site.required and (depth or boils)) or (brow and depth > COVER):
            if _on_a_suction(summit, states):
                venting.sealed.add(summit.point)
            else:
                found[site.cause == "summit"].append(summit.point)
    # Once air is in, the rest can act too, and the design must rest on the schedule's own state.
    others = [p for p in others if p not in venting.sealed] * venting.period.has_air
    return found[True] or found[False] or others


def _take_back(venting: Venting, states: Sequence[SteadyState]) -> bool:
    """The vents that stop the flow. Whether there were any."""
    network, count = venting.case.network, len(venting.vents)
    if not (stopping := {point for state in states for point in state.unreached}):
        return False
    siphons = period_of(with_vents(network, ())).states
    for point in stopping & venting.vents.keys():
        summit = Summit(network, point)
        starves = any(point in s.unreached and Flaw.DRY_SUMMIT in s.flaws for s in states)
        if _on_a_suction(summit, siphons) or _at_water_level(summit, siphons):
            venting.sealed.add(point)
        elif starves or not any(map(summit.outlets, states)):
            venting.unreached.add(point)
        else:
            continue
        del venting.vents[point]
    return len(venting.vents) < count


def _seal_strays(venting: Venting, states: Sequence[SteadyState]) -> bool:
    """The vents whose air would reach a pump. Whether there were any."""
    strayed = [state for state in states if Flaw.STRAY_AIR in state.flaws]
    summits = [Summit(venting.case.network, point) for point in venting.vents]
    chosen = {summit.point for summit in summits if _on_a_suction(summit, strayed)}
    venting.sealed |= chosen
    venting.vents = {point: vent for point, vent in venting.vents.items() if point not in chosen}
    return bool(chosen)


def vent_summits(case: Case, survey: Survey) -> Venting:
    """`survey` finds the places for valves in some states."""
    venting = Venting(case, case.period, {vent.point: vent for vent in case.network.vents or ()})
    for _ in range(_ROUNDS if case.network.vents is not None else 0):
        # A state whose air was not followed has a siphon's heads, which show where vents belong.
        states = tuple(
            state
            for state in venting.period.states
            if not senseless(state) or (state.converged and set(state.flaws) == {Flaw.STRAY_AIR})
        )
        if not states:
            break
        if not (_take_back(venting, states) or _seal_strays(venting, states)):
            laid_out = survey(states)
            if not (new := _wanted(venting, *laid_out)):
                venting.laid_out = laid_out
                break
            venting.vents |= {point: Vent(point) for point in new}
        venting.period = period_of(with_vents(case.network, tuple(venting.vents.values())))
    return venting


def mark_sites(venting: Venting, ground: MainsGround, sites: ValveSites) -> None:
    """Each place that is vented, or should be, gets a combination valve."""
    network, states = venting.case.network, ground.service.states
    own = {vent.point for vent in network.vents or ()}
    for site in sites.all if venting.vents or venting.unreached else ():
        points = venting.points_of(site) if site.pump is None and site.type != "release" else set()
        summits = [Summit(network, point) for point in points & venting.vents.keys()]
        if any(summit.is_open(state) for summit in summits for state in states):
            site.reasons.append(Text("above the grade line, so it lets air in while water flows"))
        elif points & venting.unreached:
            site.reasons.append(Text("above the grade line, and out of the water's reach"))
        else:
            continue
        site.vented = True
        if site.cause in ("summit", "grade break") or not points & own:
            site.type, site.required = "combination", True
    # A main that cannot work is no siphon either, so its other valves keep their types.
    for outline in ground.outlines if venting.unreached else ():
        along = [site for _, site in sites.along(outline.route)]
        if any(venting.points_of(site) & venting.unreached for site in along):
            for site in along:
                site.vented |= not venting.points_of(site) & venting.sealed


def _could_siphon(case: Case, summit: Summit, siphons: Sequence[SteadyState]) -> bool:
    """Whether it could be primed, would keep clear of vapour pressure, and would clear its air."""
    state, links = max(siphons, key=summit.flow), case.network.links
    if not (summit.outlets(state) and summit.priming(state).succeeds):
        return False
    route, here = summit.route(state)
    points, clearing = route.points, CLEARING_VELOCITIES[case.study.air.clearing]
    # At rest the falling leg hangs from the crest, so every hour counts.
    for other in siphons:
        heads = np.interp(points.distance, route.offsets, other.head[list(route.nodes)])
        if (heads - points.elevation).min() < case.vapour_pressure + VAPOUR_MARGIN:
            return False
    heads = np.interp(points.distance, route.offsets, state.head[list(route.nodes)])
    run, fall, link = np.diff(points.distance), -np.diff(points.elevation), points.link[1:]
    sucking = (points.elevation > heads)[:-1] & (points.distance[:-1] >= route.offsets[here])
    return all(
        abs(state.flow[link[k]]) / links.area[link[k]]
        >= clearing(float(links.diameter[link[k]]), min(float(fall[k] / run[k]), 1.0))
        for k in np.flatnonzero(sucking & (run > 0) & (fall > 0)).tolist()
    )


def remark_on_summits(venting: Venting, states: Sequence[SteadyState], notes: Notes) -> None:
    case, network = venting.case, venting.case.network
    note_vented(states, notes)
    note_unreached(states, notes)
    note_dry_customers(states, notes)
    if unreached := [Summit(network, point) for point in venting.unreached]:
        unreached.sort(key=lambda summit: (-summit.level, summit.name))
        worst = unreached[0]
        passing = [state for state in states if worst.outlets(state)]
        notes.add(
            "error",
            "summit_not_reached",
            [summit.name for summit in unreached],
            "The water cannot get over {ids:ids}, once a valve there lets air in. {why} The valves "
            "are sized for the model's flows, which need a siphon. Raise the head, or lower the "
            "pipe there. If it is meant to be a siphon with vacuum priming, set part_full = false "
            "under [run].",
            why=unreached_words(worst, min(passing, key=worst.pressure, default=None)),
        )
    vented = [Summit(network, point) for point in venting.vents]
    vented = [s for s in vented if any(map(s.is_open, states))]
    if not vented:
        return
    siphons = [state for state in period_of(with_vents(network, ())).states if state.sound]
    offered = [s for s in vented if _depth(s, siphons) and _could_siphon(case, s, siphons)]
    if offered:
        summit = max(offered, key=lambda summit: summit.level)
        notes.add(
            "info",
            "siphon_possible",
            [summit.name, *(other.name for other in offered if other != summit)],
            "A siphon could hold at {ids:ids}, in place of a vented summit. The flow at {id} would "
            "be {duty}, under a suction of up to {depth:pressure}. No valve there may then let air "
            "in, so the pipe must bear that vacuum and any downsurge. To design it, set part_full "
            "= false under [run].",
            duty=summit.duty(max(siphons, key=summit.flow)),
            depth=_depth(summit, siphons),
        )
