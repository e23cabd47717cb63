"""Judging a run against the surge limits, at every node and grid point."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from epasurge.case.case import Case
from epasurge.findings import Notes
from epasurge.network.model import Floats, Ints, Mask
from epasurge.physics import fatigue
from epasurge.physics.water import PASCALS_PER_METRE
from epasurge.transient.results.envelope import Envelope, NodeExtremes
from epasurge.transient.results.points import JudgedPoints
from epasurge.transient.results.strength import Strength, pipe_strength
from epasurge.transient.setup.criteria import Criteria

CUSTOMER_FLOOR = 0.0
PIPE_FLOOR = -3.5
OVER_RATING = "steady_over_rating"
_SLACK, _RATING_SLACK = 1e-3, 1.001
PIPE_OF_A_NODE = 10.0
"""For harm, a junction counts as this length of one of its links."""


@dataclass(frozen=True)
class Judgement:
    ceiling: Floats
    """The highest pressure allowed in each link; NaN for one that was not simulated."""
    broken: Mask
    """The links in which a limit is broken."""
    harm: Floats
    """By link: how far past the limits, times over how much pipe, in m²."""
    low_points: Ints
    """The envelope's worst point in each pipe that falls too low, worst first."""
    pressures: tuple[float, float]
    """The lowest and highest at any junction or grid point."""
    margins: tuple[float, float]
    """The least room above the lower limit and under the upper. Negative where one is broken."""
    strength: Strength


def _floors(limit: Floats, steady: Floats) -> Floats:
    """A point that starts below its limit is held to the pipe's floor, if it starts above that."""
    fallback = np.where(steady >= PIPE_FLOOR, np.minimum(limit, PIPE_FLOOR), -np.inf)
    return np.where(steady >= limit - _SLACK, limit, fallback)


def _harm(case: Case, envelope: Envelope, points: JudgedPoints, excess: Floats) -> Floats:
    network, count = case.network, len(points.names)
    reach = np.diff(envelope.distance) * (np.diff(envelope.link) == 0)
    share = (np.r_[0.0, reach] + np.r_[reach, 0.0])[: len(envelope.link)] / 2
    harm = np.bincount(envelope.link, share * excess[count:], len(network.links)).astype(float)
    for k in np.flatnonzero(excess[:count]).tolist():
        if (node := network.nodes.index.get(points.names[k])) is not None:
            link = max(network.links_at[node], key=lambda link: network.links.is_pipe[link])
            harm[link] += PIPE_OF_A_NODE * excess[k]
    return harm


def _low_points(points: JudgedPoints, too_low: Mask, floor: Floats) -> Ints:
    """Where several are at vapour pressure, the one with the least steady pressure is the worst."""
    low = np.flatnonzero(too_low & (points.link >= 0))
    low = low[np.lexsort((points.steady[low], np.round(points.low[low] - floor[low], 2)))]
    firsts = np.sort(np.unique(points.link[low], return_index=True)[1])
    return np.asarray(low[firsts] - len(points.names))


def _wanted(case: Case, points: JudgedPoints, dry: Mask, notes: Notes) -> Floats:
    """The lowest pressure that the study allows at each point, whatever the wall can bear."""
    given, links = case.study.limits.min_surge_pressure, case.network.links
    if given is None:
        notes.allow(
            "The lowest surge pressure allowed is {customer:pressure} at customers, and "
            "{pipe:pressure} elsewhere.",
            customer=CUSTOMER_FLOOR,
            pipe=PIPE_FLOOR,
        )
    else:
        notes.allow("The lowest surge pressure allowed is {limit:pressure}.", limit=given)
    usual, own = PIPE_FLOOR if given is None else given, case.pipes.min_surge_pressure
    wanted = np.full(len(points.link), usual)
    if not np.isnan(own).all():
        notes.allow("Pipes with a min_surge_pressure of their own may fall to that.")
        by_link = np.nan_to_num(own, nan=usual)
        # A junction is held to the strictest of its pipes, and a device on a pipe to that pipe's.
        by_node = np.full(len(case.network.nodes), -np.inf)
        for end in (links.start, links.end):
            np.maximum.at(by_node, end[links.is_pipe], by_link[links.is_pipe])
        by_node[np.isinf(by_node)] = usual
        wanted[points.link >= 0] = by_link[points.link[points.link >= 0]]
        on_pipe = {name: place.point.link for name, place in case.places.items() if place.point}
        wanted[: len(points.names)] = [
            by_node[node] if node >= 0 else by_link[on_pipe[name]]
            for name, node in zip(points.names, points.node.tolist(), strict=True)
        ]
    customers = CUSTOMER_FLOOR if given is None else given
    served = points.customer.copy()
    served[: len(points.names)] &= ~dry[points.node]
    if given is None and (served != points.customer).any():
        notes.allow("Customers whom a pump's stop cuts off are held only to their pipes' limit.")
    return np.where(served, np.maximum(wanted, customers), wanted)


def wall_floors(case: Case) -> Floats:
    """By link, the deepest vacuum that its wall may bear; minus infinity where unknown."""
    pipes = case.pipes
    floors = -pipes.collapse / case.study.air.collapse_safety_factor / PASCALS_PER_METRE
    return np.where(np.isnan(floors) | ~np.isnan(pipes.min_surge_pressure), -np.inf, floors)


def _overloaded(case: Case, criteria: Criteria, ceiling: Floats, notes: Notes) -> Mask:
    """The pipes that work above their rating. An allowance is only for a surge."""
    ratings = criteria.ratings
    over = (ratings.steady > ratings.rating * _RATING_SLACK) & ~np.isnan(ceiling)
    over &= case.study.limits.max_surge_pressure is None
    if over.any():
        worst = np.flatnonzero(over)[np.argsort((ratings.rating / ratings.steady)[over])]
        notes.add(
            "error",
            OVER_RATING,
            case.network.links.named(worst.tolist()),
            "The steady pressure is over the rating of {ids:@pipe}: {value:pressure} in {id}, "
            "against {limit:pressure}. Check the rating, or lower the pressure.",
            value=ratings.steady[worst[0]],
            limit=ratings.rating[worst[0]],
        )
    return np.asarray(over)


def _fatigue(case: Case, criteria: Criteria, points: JudgedPoints) -> Floats:
    """At each point, half of what its range of pressure exceeds."""
    widest = np.where(points.link >= 0, criteria.widest_range[points.link], np.inf)
    swing = points.high - points.low
    tired = swing > widest + _SLACK
    life = fatigue.life(case.study.limits.fatigue_years, widest, swing)
    points.report(
        "error",
        "fatigue",
        tired,
        -life,
        "The pressure swings by {value:pressure} {where}. At {cycles:.3g} times a day"
        + " (assumed: give cycles_per_day under [run])" * criteria.cycles_assumed
        + ", fatigue ends that PVC pipe's life in {life:.2g} years. The limit of "
        "{limit:pressure} is broken in {extent}.",
        value=swing,
        limit=widest,
        life=life,
        cycles=np.full(len(life), criteria.cycles),
    )
    return np.where(tired, (swing - widest) / 2, 0.0)


def judge(
    case: Case, criteria: Criteria, nodes: NodeExtremes, envelope: Envelope, notes: Notes
) -> Judgement:
    points, limits = JudgedPoints(case, nodes, envelope, notes), case.study.limits
    ceiling = np.full(len(case.network.links), np.nan)
    ceiling[envelope.link] = criteria.ceiling[envelope.link]
    node_ceiling = np.inf if limits.max_surge_pressure is None else limits.max_surge_pressure
    top = np.where(points.link >= 0, ceiling[points.link], node_ceiling)
    wanted = _wanted(case, points, criteria.dry, notes)
    wall = np.where(points.link >= 0, wall_floors(case)[points.link], -np.inf)
    allowed = _floors(wanted, points.steady)
    floor = np.maximum(allowed, wall)
    if (walled := wall > np.maximum(allowed, case.vapour_pressure)).any():
        notes.allow(
            "A thin wall may bear its collapse pressure, as if unburied, over {factor:g}: "
            "{ids:ids}.",
            factor=case.study.air.collapse_safety_factor,
            ids=case.network.links.named(np.unique(points.link[walled])),
        )

    too_high, too_low = points.high > top + _SLACK, points.low < floor - _SLACK
    points.report(
        "error",
        "surge_high",
        too_high,
        points.high,
        "Pressure rises to {value:pressure} {where}, over the limit of {limit:pressure}. The limit "
        "is broken in {extent}.",
        value=points.high,
        limit=top,
    )
    points.report(
        "error",
        "surge_low",
        too_low,
        -points.low,
        "Pressure falls to {value:pressure} {where}, under the limit of {limit:pressure}. The "
        "limit is broken in {extent}.",
        value=points.low,
        limit=floor,
    )
    points.report(
        "warning",
        "wall_collapse",
        too_low & walled,
        wall - points.low,
        "The wall sets the limit in {extent}. Unburied, it collapses under a vacuum of "
        "{collapse:pressure} {where}, and may bear {limit:pressure}. If soil or stiffeners support "
        "it, give its own min_surge_pressure under [[pipes]].",
        collapse=-wall * case.study.air.collapse_safety_factor,
        limit=-wall,
    )
    points.report(
        "warning",
        "column_separation",
        points.cavity > 0,
        points.cavity,
        "The water reaches vapour pressure and parts in {extent}. The largest cavity is "
        "{value:volume}, {where}. Peaks after a cavity collapses are uncertain by 10% or more.",
        value=points.cavity,
    )
    vapour = case.vapour_pressure
    points.report(
        "warning",
        "below_vapour",
        (points.low < vapour - _SLACK) & (points.steady > vapour),
        -points.low,
        "Pressure falls below vapour pressure in {extent}, to {value:pressure} {where}, with no "
        "cavity simulated there. Water cannot do that, so the results after it are not physical.",
        value=points.low,
    )
    points.report(
        "warning",
        "starts_below_vapour",
        points.steady <= vapour,
        -points.steady,
        "The steady state is already below vapour pressure in {extent}, down to {value:pressure} "
        "{where}. No cavity is simulated there. Check those elevations.",
        value=points.steady,
    )
    points.report(
        "warning",
        "starts_below_limit",
        (floor < wanted) & (points.steady > vapour),
        -points.steady,
        "The steady state is already under the surge limit in {extent}, down to {value:pressure} "
        "{where}. That is not counted against the event.",
        value=points.steady,
    )
    points.report(
        "warning",
        "intrusion",
        points.customer & (points.time_under > 0) & (points.steady >= 0),
        points.time_under,
        "Customers are under atmospheric pressure at {extent}, where dirty water could be drawn "
        "in. That lasts longest {where}: {value:time} of the run.",
        value=points.time_under,
    )
    excess = np.maximum(points.high - top, floor - points.low).clip(0) * (too_high | too_low)
    excess = np.maximum(excess, _fatigue(case, criteria, points))
    broken = _overloaded(case, criteria, ceiling, notes)
    broken[points.link[(excess > 0) & (points.link >= 0)]] = True
    pressures = (
        (float(points.low.min()), float(points.high.max())) if len(points.low) else (0.0, 0.0)
    )
    # A point that the event leaves alone says nothing of how near the event comes to a limit.
    falls, rises = points.low < points.steady - _SLACK, points.high > points.steady + _SLACK
    margins = (
        float((points.low - floor)[falls].min(initial=np.inf)),
        float((top - points.high)[rises].min(initial=np.inf)),
    )
    return Judgement(
        ceiling,
        broken,
        _harm(case, envelope, points, excess),
        _low_points(points, too_low, floor),
        pressures,
        margins,
        pipe_strength(case, criteria, envelope),
    )


def worse_of(shown: Judgement, other: Judgement) -> Judgement:
    """Two runs on one grid, as one verdict. The pressures stay those of `shown`."""
    return replace(
        shown,
        broken=shown.broken | other.broken,
        harm=np.maximum(shown.harm, other.harm),
        low_points=max(shown.low_points, other.low_points, key=len),
        margins=(min(shown.margins[0], other.margins[0]), min(shown.margins[1], other.margins[1])),
        strength=shown.strength.or_worse(other.strength),
    )
