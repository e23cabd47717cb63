"""Filling a main: at the flow that is asked for, and at the fastest one that is safe."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from epasurge.case.case import Case
from epasurge.errors import InputError
from epasurge.filling.choosing import main_to_fill
from epasurge.filling.fill_run import FillRun, fill_openly, fill_throttled
from epasurge.filling.outcome import note_common
from epasurge.filling.safe_rate import SafeRate, find_safe_rate
from epasurge.filling.supply import SupplyHead, supply_head
from epasurge.filling.time_steps import given_times
from epasurge.findings import Notes
from epasurge.progress import Progress, no_progress
from epasurge.transient.results.limits import PIPE_FLOOR

REBOUNDS = "slam_rebounds"
_SLOWED = 1.25


@dataclass(frozen=True)
class Filling:
    case: Case
    run: FillRun
    safe_rate: SafeRate | None
    """None if it was not searched for."""
    notes: Notes


def _note_supply(case: Case, supply: SupplyHead, inlet: str, notes: Notes) -> None:
    if supply.is_given:
        source = "."
    elif supply.pumps:
        source = ", the shut-off pressure of {pumps:@pump}. Give another as pressure under [fill]."
    else:
        source = ", the most that the network gives. Give another as pressure under [fill]."
    notes.stress(
        "A throttled flow is held until the pressure at {inlet} reaches {pressure:pressure}"
        + source,
        inlet=inlet,
        pressure=supply.pressure,
        pumps=case.network.links.named(supply.pumps),
    )


def _note_outcome(run: FillRun, notes: Notes) -> None:
    judged = run.judged
    if open_legs := [left.name for left in run.pockets if left.is_vented and not run.stalled]:
        notes.add(
            "warning",
            "runs_part_full",
            open_legs,
            "At this flow the pipe beyond {ids:ids} stands above the grade line, so it stays "
            "part-full and open to the air.",
        )
    if run.flow and not run.stalled:
        passage = judged.passage
        if judged.time > _SLOWED * (held := passage.glimpses[-1].water / run.flow):
            notes.add(
                "warning",
                "filling_slowed",
                (),
                "The flow alone would fill the main in {held:span}, and it takes {time:span}. The "
                "air leaves too slowly, the supply is too weak, or water is lost at an open end.",
                held=held,
                time=judged.time,
            )


def _note_rebound(run: FillRun, safe_rate: SafeRate | None, notes: Notes) -> None:
    """The vacuum after a slam is the one figure that a finer grid goes on changing."""
    slams = [valve.slam for valve in run.judged.valves if valve.slam > 0]
    slams += [safe_rate.proof.slam] if safe_rate and safe_rate.proof else []
    judgement = run.judged.judgement
    allowed = judgement.margins[0] - judgement.pressures[0]
    if (slam := max(slams, default=0.0)) > min(allowed, -PIPE_FLOOR):
        notes.add(
            "warning",
            REBOUNDS,
            (),
            "A slam of {slam:length} comes back as brief pulses of vacuum. A step shorter than "
            "{step:time} finds them deeper, which may change the verdict and the safe flow. If the "
            "wall is thin, or dirty water could leak in, give a shorter time_step under [fill].",
            slam=slam,
            step=run.judged.passage.time_step,
        )


def fill_main(case: Case, progress: Progress = no_progress) -> Filling:
    settings, notes = case.study.fill, Notes()
    main, times = main_to_fill(case, notes), given_times(case.study, settings)
    supply = None
    if isinstance(settings.flow, str):
        run = fill_openly(case, main, times, progress)
        notes.assume(
            "The rest of the network starts at its steady state, with the main shut off. Its tanks "
            "keep their levels, and its control valves keep their openings."
        )
        with suppress(InputError):  # only the search needs it
            supply = supply_head(case, main, progress) if settings.search else None
    else:
        supply = supply_head(case, main, progress)
        flow = settings.flow or case.study.air.fill_velocity * main.first_area
        run = fill_throttled(case, main, supply, flow, times, progress)
    notes.extend(run.judged.notes)
    _note_outcome(run, notes)

    safe_rate = None
    if settings.search and (held := supply):

        def trial(flow: float, step: float | None) -> FillRun:
            stage = "Searching for the fastest safe flow"
            return fill_throttled(case, main, held, flow, (step or times[0], None), progress, stage)

        safe_rate = find_safe_rate(case, main, run, bool(held.pumps), trial)
    _note_rebound(run, safe_rate, notes)
    if supply:
        _note_supply(case, supply, case.network.nodes.ids[main.origin], notes)
    notes.assume(
        "The main starts full of air at atmospheric pressure. Its far ends are shut, except at a "
        "tank or a reservoir, where the pipe ends in the open at the water's level. Trapped air "
        "has a polytropic exponent of {exponent:g}.",
        exponent=settings.polytropic_exponent,
    )
    notes.assume("An air valve stays open until water reaches it: the air does not blow it shut.")
    note_common(case, run.judged, notes)
    return Filling(case, run, safe_rate, notes)
