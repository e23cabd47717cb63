"""Draining a main through a washout."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from epasurge.airvalves.sites import place_name
from epasurge.case.case import Case
from epasurge.errors import InputError
from epasurge.filling.choosing import main_to_drain
from epasurge.filling.hanging_water import HangingWatch
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.laying import LaidMain, bare_topology, lay_main
from epasurge.filling.outcome import Judged, judge_passage, note_common
from epasurge.filling.pools import WaterLeft, water_left
from epasurge.filling.stepping import run_to_rest
from epasurge.filling.time_steps import choose_step, given_times, time_allowed
from epasurge.filling.washout import OpenWashout, choose_washout, given_place
from epasurge.findings import Notes
from epasurge.network.model import PipePoint
from epasurge.physics.water import GRAVITY, PASCALS_PER_METRE
from epasurge.progress import Progress, no_progress
from epasurge.transient.results.limits import wall_floors
from epasurge.transient.setup.open_ends import open_to_air
from epasurge.transient.setup.schedules import Timeline

HELD, LEFT, NOTHING_DRAINS = "water_held_by_vacuum", "water_left", "nothing_drains"
_LEAST_DRAINED = 0.005
_ROUND_TRIPS, _LEAST_OPENING = 10, 10.0
_HOLDING = 1.0
"""A vacuum of less than this, in m, comes of a bump in the pipe or of a valve's spring."""
_SAME_VACUUM = 0.01


@dataclass(frozen=True)
class Vacuum:
    """At the point that comes nearest to collapse, or at the deepest where no wall is known."""

    name: str
    spot: PipePoint
    pressure: float
    collapse: float
    allowed: float
    """Both are gauge pressures, and NaN where the wall is not known."""


@dataclass(frozen=True)
class Draining:
    case: Case
    washout: OpenWashout
    judged: Judged
    vacuum: Vacuum
    pools: list[WaterLeft]
    notes: Notes


def _open_vents(case: Case, laid: LaidMain) -> None:
    main, nodes = laid.main, case.network.nodes
    for name in case.study.drain.vents:
        node = nodes.find(name, "node", "[drain] vents")
        if node not in laid.sites:
            raise InputError(
                f"[drain] vents: {name} is not on the main that is drained, {main.route.name}. "
                "Remove it, or list its pipe in pipes."
            )
        area = float(case.network.links.area[main.links_at(node)].max())
        open_to_air(laid.topology, laid.sites[node], area)


def _open_washout(case: Case, laid: LaidMain, washout: OpenWashout, notes: Notes) -> Timeline:
    topology, site = laid.topology, laid.places[washout.name][0]
    if (over := case.study.drain.opening_time) is None:
        travel = sum(span.length / span.wave_speed for span in topology.spans)
        over = max(math.ceil(2 * _ROUND_TRIPS * travel), _LEAST_OPENING)
        notes.assume(
            "The washout is opened evenly in {over:span}. A quicker opening deepens the first "
            "vacuum. To try one, give opening_time under [drain].",
            over=over,
        )
    open_to_air(topology, site, washout.area)
    wide_open = washout.area * math.sqrt(2 * GRAVITY)
    return Timeline("orifice", site, [(0.0, 0.0), (max(over, 1e-9), wide_open)])


def _worst_vacuum(case: Case, judged: Judged) -> Vacuum:
    envelope = judged.envelope
    low = envelope.low - envelope.elevation
    collapse = -case.pipes.collapse[envelope.link] / PASCALS_PER_METRE
    badness = -low if np.isnan(collapse).any() else low / collapse * -collapse.max()
    # A pocket has one pressure all along it, and its top is where a valve belongs.
    worst = np.flatnonzero(badness >= badness.max() - _SAME_VACUUM)
    # At vapour pressure many points are equal, and the water parts where the cavity is largest.
    k = int(worst[np.lexsort((envelope.elevation[worst], envelope.cavity[worst]))[-1]])
    spot = judged.main.spot(int(envelope.link[k]), float(envelope.distance[k]))
    allowed = float(wall_floors(case)[spot.link])
    return Vacuum(
        place_name(case.network, spot),
        spot,
        float(low[k]),
        float(collapse[k]),
        allowed if math.isfinite(allowed) else math.nan,
    )


def _holding_back(main: IsolatedMain, washout: OpenWashout) -> list[str]:
    """The pipes whose check valves point away from the washout."""
    links, spot = main.network.links, washout.spot
    near_end = spot.distance > links.length[spot.link] / 2
    origin = int((links.end if near_end else links.start)[spot.link])
    return replace(main, origin=origin).check_valves(leading_away=True)


def _note_pools(
    pools: list[WaterLeft], washout: OpenWashout, checked: list[str], notes: Notes
) -> None:
    by_size = sorted(pools, key=lambda pool: -pool.volume)
    for pool in (pool for pool in by_size if pool.vacuum >= _HOLDING):
        notes.add(
            "error",
            HELD,
            [pool.name],
            "The {volume:volume} of water at {id} ends under a vacuum of {vacuum:pressure}, "
            "because no air gets in over it. More would drain only as air gulps in from below, "
            "which is not simulated.",
            vacuum=pool.vacuum,
            volume=pool.volume,
        )
    if dips := [pool for pool in by_size if pool.vacuum < _HOLDING]:
        notes.add(
            "info",
            LEFT,
            [pool.name for pool in dips if pool.name != washout.name],
            "{volume:volume} of water cannot run to this washout. It lies at {places:ids}."
            + " The check valve of {checked:@pipe} holds water back." * bool(checked),
            volume=sum(pool.volume for pool in dips),
            places=[pool.name for pool in dips],
            checked=checked,
        )


def drain_main(case: Case, progress: Progress = no_progress) -> Draining:
    notes, place = Notes(), given_place(case)
    main = main_to_drain(case, place, notes)
    washout = choose_washout(case, main, place, notes)
    laid = lay_main(bare_topology(case, main), main, main.top, {washout.name: washout.spot})
    laid.topology.follows_vapour = True
    _open_vents(case, laid)
    opening = _open_washout(case, laid, washout, notes)
    first_flow = washout.area * math.sqrt(2 * GRAVITY * (main.top - washout.elevation))
    expected = 2 * main.volume / first_flow + opening.knots[-1][0]
    step, duration = given_times(case.study, case.study.drain)
    step = step or choose_step(laid, expected)
    longest = time_allowed(laid, step, expected, duration, "drain")
    watch, stage = HangingWatch(main), "Draining the main"
    passage = run_to_rest(
        laid, [opening], step, expected, longest, progress, stage, at_each_look=watch.look
    )
    watch.close(passage.assembly, notes)
    judged = judge_passage(passage, "drain")
    notes.extend(judged.notes)
    pools = water_left(passage) if passage.ending == "settled" else []
    _note_pools(pools, washout, _holding_back(main, washout), notes)
    if not notes.failed and passage.glimpses[-1].air < _LEAST_DRAINED * main.volume:
        notes.add(
            "error",
            NOTHING_DRAINS,
            [washout.name],
            "Under {share:slope} of the water leaves at {id}, which is {fall:length} under the top "
            "of the main. That tests nothing. Choose a lower washout, and let air in at the top.",
            share=_LEAST_DRAINED,
            fall=main.top - washout.elevation,
        )
    notes.assume(
        "The main starts isolated, full and at rest, with atmospheric pressure at its highest "
        "point. The washout discharges into the open, and the air in the pipe is isothermal."
    )
    tanks = [k for k in main.distances if not case.network.nodes.is_junction[k]]
    if shut := [n for n in case.network.nodes.named(tanks) if n not in case.study.drain.vents]:
        notes.stress(
            "The main is valved off at {ids:ids}, so no air enters there. If its pipe is open to "
            "the air instead, list that in vents under [drain].",
            ids=shut,
        )
    note_common(case, judged, notes)
    return Draining(case, washout, judged, _worst_vacuum(case, judged), pools, notes)
