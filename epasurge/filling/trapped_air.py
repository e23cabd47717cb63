"""The air that a filling leaves behind, and whether the flow in service would carry it away."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from epasurge.airvalves.sites import place_name
from epasurge.case.case import Case
from epasurge.errors import EpasurgeError
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.stepping import Passage
from epasurge.findings import Notes
from epasurge.network.frozen import freeze
from epasurge.network.model import Floats, PipePoint
from epasurge.network.steady import SteadyState
from epasurge.physics import air_pockets
from epasurge.physics.water import GRAVITY
from epasurge.transient.results.air import Pocket

TRAPPED = "air_trapped"
_CLEARING = {
    "wallingford": air_pockets.wallingford_velocity,
    "wisner": air_pockets.wisner_velocity,
    "kent": air_pockets.kent_velocity,
}
_SPECK = 1e-4
_MOST_ROUNDS, _SETTLED, _STALLED = 100, 1e-3, 0.01
_LEAST_PART = 0.1
"""A pocket with less than this of the worst one's head and volume is only a warning."""
_TOO_MUCH_AIR, _TOO_MUCH_HEAD = 0.01, 1.0


@dataclass(frozen=True)
class AirLeft:
    name: str
    spot: PipePoint
    """Of its highest point."""
    pocket: Pocket
    length: float
    is_vented: bool
    """Whether it is open to the outside, so that the pipe only runs part-full there."""
    head_cost: float
    velocity: float
    """In service, with the head that the trapped air costs taken off."""
    needed: float
    """To clear it, on the slope beyond where the service `velocity` falls shortest."""
    descent: int
    """The first pipe of that descent."""

    @property
    def clears(self) -> bool:
        return self.velocity >= self.needed


def _forwards(main: IsolatedMain, link: int) -> bool:
    flow = main.service.usual_flow[link]
    return bool(flow > 0) if main.service.greatest(link, flow > 0) else main.leads_away(link)


def _descent(main: IsolatedMain, spot: PipePoint) -> Iterator[tuple[int, float]]:
    """The link and the sine of each falling grade, from a crest to the foot beyond it."""
    network, links = main.network, main.network.links
    link, along, lowest, seen = spot.link, spot.distance, math.inf, set[int]()
    while link not in seen:
        seen.add(link)
        section, forwards = network.section(link), _forwards(main, link)
        ahead = section.distance[(section.distance - along) * (1 if forwards else -1) > 0]
        distance = np.r_[along, ahead if forwards else ahead[::-1]]
        levels = np.asarray(np.interp(distance, section.distance, section.elevation))
        for (near, upper), (far, lower) in pairwise(zip(distance, levels, strict=True)):
            lowest = min(lowest, upper)
            if lower > lowest + links.diameter[link]:
                return
            if lower < upper:
                yield link, min((upper - lower) / abs(far - near), 1.0)
        node = int(links.end[link] if forwards else links.start[link])
        onward = [k for k in main.links_at(node) if _forwards(main, k) == (links.start[k] == node)]
        if not onward or not network.nodes.is_junction[node]:
            return
        link = max(onward, key=lambda k: main.service.peak_flow[k])
        along = 0.0 if links.start[link] == node else float(links.length[link])


def _venting_sites(passage: Passage) -> set[str]:
    assembly = passage.assembly
    return {
        assembly.topology.sites[m.site].name
        for m in assembly.mounted
        if m.table in ("air_valves", "open_ends")
        and assembly.arena.tables[m.table][m.row]["area_out"] > 0
    }


def _flows_past_air(case: Case, state: SteadyState, costs: dict[int, float]) -> Floats:
    """By link, with each of those pipes losing that head. With no solution, there is no flow."""
    links, flow = case.network.links, np.abs(state.flow)
    with suppress(EpasurgeError), freeze(case.network, state) as frozen:
        for _ in range(_MOST_ROUNDS):
            for link, cost in costs.items():
                velocity = max(flow[link] / links.area[link], _STALLED)
                frozen.set_minor_loss(
                    link, links.minor_loss[link] + 2 * GRAVITY * cost / velocity**2
                )
            solved = frozen.solve()
            flow, before = np.abs(solved.flow), flow
            if not solved.sound:
                break
            if np.allclose(flow[list(costs)], before[list(costs)], rtol=_SETTLED, atol=0):
                return flow
    return np.zeros(len(links))


def _held_back(case: Case, main: IsolatedMain, pockets: list[AirLeft]) -> list[AirLeft]:
    """The air slows the very flow that must clear it."""
    costs: dict[int, float] = defaultdict(float)
    for left in (left for left in pockets if left.head_cost and not left.is_vented):
        costs[left.descent] += left.head_cost
    solve = cache(lambda hour: _flows_past_air(case, main.service.states[hour], costs))

    def slowed(left: AirLeft) -> AirLeft:
        if left.descent not in costs or not left.velocity > 0:
            return left
        free = np.abs(main.service.flows[:, left.descent])
        share = solve(int(free.argmax()))[left.descent] / free.max()
        return replace(left, velocity=left.velocity * min(share, 1.0))

    return [slowed(left) for left in pockets]


def air_left(case: Case, passage: Passage) -> list[AirLeft]:
    main, links, found = passage.laid.main, case.network.links, []
    formula, venting = _CLEARING[case.study.air.clearing], _venting_sites(passage)
    state = passage.last
    reach = float(((state.far - state.near) * links.area[state.link])[passage.own].max())
    for pocket in state.pockets:
        if not main.chosen[pocket.link] or pocket.volume < _SPECK * main.volume:
            continue
        spot = main.spot(pocket.link, pocket.distance)
        slopes = [
            (
                main.service.greatest(link, _forwards(main, link)) / float(links.area[link]),
                formula(float(links.diameter[link]), sine),
            )
            for link, sine in _descent(main, spot)
        ]
        velocity, needed = min(slopes, key=lambda s: s[0] - s[1], default=(math.nan, math.nan))
        is_vented = not venting.isdisjoint(pocket.valves)
        if is_vented and not slopes and pocket.volume < reach:
            continue  # it is only the lip of an outfall
        found.append(
            AirLeft(
                place_name(case.network, spot),
                spot,
                pocket,
                sum(part.far - part.near for part in pocket.stretches),
                is_vented,
                max(pocket.top - pocket.bottom, 0.0) if slopes else 0.0,
                velocity,
                needed,
                next((link for link, _ in _descent(main, spot)), spot.link),
            )
        )
    return sorted(_held_back(case, main, found), key=lambda left: main.distance_to(left.spot))


def note_trapped_air(main: IsolatedMain, pockets: list[AirLeft], notes: Notes) -> None:
    trapped = sorted(
        (left for left in pockets if not left.is_vented),
        key=lambda left: (-left.head_cost, -left.pocket.volume),
    )
    lodged = [left for left in trapped if not left.clears]
    head, air = [left.head_cost for left in lodged], [left.pocket.volume for left in lodged]
    serious = [
        left
        for left in lodged
        if (sum(head) > _TOO_MUCH_HEAD and left.head_cost >= _LEAST_PART * max(head))
        or (sum(air) > _TOO_MUCH_AIR * main.volume and left.pocket.volume >= _LEAST_PART * max(air))
    ]
    for left in trapped:
        if math.isnan(left.needed):
            fate = "It will be pushed on, out of the main, when that goes into service."
        else:
            fate = (
                "It costs {cost:pressure} of head. The flow in service is then "
                "{velocity:velocity}, and "
                + ("would" if left.clears else "would not")
                + " carry it down the slope, which takes {needed:velocity}."
            )
        notes.add(
            "error" if any(left is one for one in serious) else "warning",
            TRAPPED,
            [left.name],
            "No valve lets out the air at {id}: {volume:volume} stays, at {pressure:pressure}. "
            + fate,
            volume=left.pocket.volume,
            pressure=left.pocket.pressure,
            cost=left.head_cost,
            velocity=left.velocity,
            needed=left.needed,
        )
