"""Every credible event on a coarse grid, and then the worst on fine ones."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from epasurge.batch.jobs import Job, JobOutcome, Recipe
from epasurge.batch.runner import Batch
from epasurge.case.case import Case
from epasurge.case.solution_faults import unusable_state, usable_states
from epasurge.certainty.outcome import Certainty, JudgedRun
from epasurge.certainty.testing import assess
from epasurge.errors import EpasurgeError
from epasurge.findings import Notes, Text, merged
from epasurge.screening.scenarios import (
    BLACKOUT,
    BURST,
    CLOSURE,
    HYDRANT,
    POWER_FAILURE,
    PUMP_STOP,
    STUDY,
    Candidate,
    Scenario,
    credible_events,
    restart_after,
)
from epasurge.transient.cavity_models import DISAGREE
from epasurge.transient.columns import GAS_VOLUME_MAX
from epasurge.transient.results.slam import Closure, note_likely_slams
from epasurge.transient.setup.criteria import has_pvc
from epasurge.transient.setup.initial_state import balanced_state

_COARSE = Recipe(effort=0.2, longest=2)
_FINE = Recipe(effort=0.3, refine=True, pictures=True, follow_harm=True)
# Runs times links. Past this, only the worst events are tried from their other hours.
_MOST_SECOND_TRIES = 150_000
_LEAST_SECOND_TRIES = 20
_LARGE_MODEL = 500
_MOST_REPORTED = 5
_NEAR = 0.15
"""A margin to a limit, as a share of the surge, that a coarse grid could have got wrong."""
_GUESS = "reservoir_pipe_decides"
_AIR_IS_LEFT = ("air_stays", "air_remains", "still_draining", "zone_drains")
_CAVEATS = (
    "air_remains",
    "still_draining",
    "pump_cannot_prime",
    "summit_valve_assumed",
    "not_converged",
    "verdict_within_error",
    "not_settled",
    "coarse_step",
    "event_after_end",
    "air_curve_exceeded",
    "anticipator_draws_air",
    "anticipator_repeats",
    "wall_collapse",
    "intrusion",
    "slam_in_pipework",
    "check_valve_slam",
    "check_valve_curve_exceeded",
    "check_valve_masked",
    "event_set_off",
    DISAGREE,
    _GUESS,
)


@dataclass(frozen=True)
class Screened:
    scenario: Scenario
    outcome: JobOutcome
    refined: bool = False
    other_hours: tuple[Screened, ...] = ()
    untried_hours: tuple[Scenario, ...] = ()

    @property
    def badness(self) -> tuple[bool, bool, float, float]:
        """Harm ranks those that fail, and the range of pressure those that pass."""
        outcome = self.outcome
        if outcome.extents is None:
            return False, False, 0.0, 0.0
        swing = np.nansum(outcome.extents.node_high - outcome.extents.node_low)
        return True, outcome.failed, outcome.harm, float(swing)

    @property
    def fails_the_verdict(self) -> bool:
        return self.outcome.failed and self.scenario.is_judged


@dataclass(frozen=True)
class Screening:
    case: Case
    events: list[Screened]
    """Worst first. Those that could not be run come last."""
    notes: Notes
    certainty: Certainty = field(default_factory=Certainty)

    @property
    def judged(self) -> list[Screened]:
        """The events that count in the verdict, worst first."""
        return [event for event in self.events if event.scenario.is_judged]

    @property
    def governing(self) -> Screened | None:
        """The worst judged event that was run."""
        return next((event for event in self.judged if event.outcome.extents), None)

    @property
    def runs(self) -> list[tuple[int, Screened]]:
        """Every hour that was tried, each with its event's rank. Those of the rows come first."""
        ranked = list(enumerate(self.events, 1))
        return ranked + [(rank, hour) for rank, event in ranked for hour in event.other_hours]

    @property
    def check_valves(self) -> list[tuple[Closure, Text]]:
        """Each one's worst closure in a judged event, with the name of that event. Worst first."""
        runs = [run for _, run in self.runs if run.scenario.is_judged]
        found = [(one, event_name(r.scenario)) for r in runs for one in r.outcome.check_valves]
        worst: dict[str, tuple[Closure, Text]] = {}
        for pair in sorted(found, key=lambda p: (-p[0].slam, -p[0].risk, -p[0].deceleration)):
            worst.setdefault(pair[0].link, pair)
        return list(worst.values())


def event_name(scenario: Scenario, *, capital: bool = True) -> Text:
    """With a `capital`, it can begin a sentence."""
    if scenario.event == STUDY:
        return Text("The study's event" if capital else "the study's event")
    place = {BLACKOUT: "", BURST: " at {ids:@node}", HYDRANT: " at {ids:@node}"}
    place |= {CLOSURE: " at {ids:@valve}", PUMP_STOP: " by a trip of {ids:@pump}"}
    return Text(
        "{event}" + place.get(scenario.event, " at {ids:@pump}") + " ({start:hours})",
        event=scenario.event.capitalize() if capital else f"the {scenario.event}",
        ids=scenario.elements,
        start=scenario.study.run.start,
    )


def judged_run(case: Case, scenario: Scenario, outcome: JobOutcome) -> JudgedRun:
    name = event_name(scenario, capital=False)
    return JudgedRun(name, Case(case.network, scenario.study), outcome)


def _first_look(scenario: Scenario) -> Recipe:
    """Which hour of an accident is the worst can be told with one cavity model."""
    return replace(_COARSE, verdict_only=not scenario.is_judged)


def _run(
    case: Case,
    scenarios: list[Scenario],
    recipe: Callable[[Scenario], Recipe],
    batch: Batch,
    stage: str,
) -> list[Screened]:
    def solve(time: float) -> None:
        with suppress(EpasurgeError):  # its cases will say so
            balanced_state(case.network, time, case.study.factors.friction)

    # Here, so that workers do not each solve every hour.
    if case.study.factors.friction == 1:  # no other state is kept
        with ThreadPoolExecutor(batch.resources.local_workers) as threads:
            list(threads.map(solve, sorted({s.study.run.start for s in scenarios}, reverse=True)))
    jobs = [Job(Case(case.network, s.study), recipe(s)) for s in scenarios]
    outcomes = batch.run(jobs, stage)
    return [
        Screened(*pair, recipe(pair[0]).refine) for pair in zip(scenarios, outcomes, strict=True)
    ]


def _worst_first(events: list[Screened]) -> list[int]:
    return sorted(range(len(events)), key=lambda k: events[k].badness, reverse=True)


def spare_runs(case: Case) -> int:
    """How many coarse runs a second look may take."""
    return max(_MOST_SECOND_TRIES // len(case.network.links), _LEAST_SECOND_TRIES)


def _try_other_hours(
    case: Case, candidates: list[Candidate], events: list[Screened], batch: Batch, notes: Notes
) -> None:
    tries = [(k, scenario) for k in _worst_first(events) for scenario in candidates[k][1:]]
    most = spare_runs(case)
    tried = _run(case, [s for _, s in tries[:most]], _first_look, batch, "Trying other hours")
    for (k, _), other in zip(tries, tried, strict=False):
        hours = [replace(events[k], other_hours=()), *events[k].other_hours, other]
        # A valve may be a zone's only feed at one hour, and fail the verdict at another.
        worst, *rest = sorted(
            hours,
            key=lambda e: (e.fails_the_verdict and not e.outcome.error, e.badness),
            reverse=True,
        )
        events[k] = replace(worst, other_hours=tuple(rest))
    for k, scenario in tries[most:]:
        events[k] = replace(events[k], untried_hours=(*events[k].untried_hours, scenario))
    if untried := {k for k, _ in tries[most:]}:
        notes.add(
            "info",
            "hours_not_screened",
            (),
            "Left out, as the model is large: the other hours of the {count:#event} that did "
            "least harm from their first.",
            count=len(untried),
        )


def _restarts(events: list[Screened]) -> list[Scenario]:
    """After each power failure that leaves air in a main, from the hour that leaves most."""
    found = []
    for event in (event for event in events if event.scenario.event == POWER_FAILURE):
        hours = [h for h in (event, *event.other_hours) if any(map(h.outcome.has, _AIR_IS_LEFT))]
        if hours and event.scenario.study.screen.restart_time:
            found.append(restart_after(max(hours, key=_air_let_in).scenario))
    return found


def _air_let_in(event: Screened) -> float:
    valves = (device for device in event.outcome.devices if device.kind == "air_valve")
    return sum(valve.figures[GAS_VOLUME_MAX] for valve in valves)


def _refine_worst(case: Case, events: list[Screened], batch: Batch) -> None:
    """An event that refining brings to the top is refined in its turn, once."""
    for _ in range(2):
        ranked, count = _worst_first(events), case.study.screen.refine
        judged = [k for k in ranked if events[k].scenario.is_judged]
        # Hydrants can fill the top, and the worst that a device can cure is the one to act on.
        curable = [k for k in judged if events[k].scenario.is_curable]
        worst = dict.fromkeys(judged[:count] + curable[: min(count, 1)])
        if not any(events[k].outcome.failed for k in judged):  # a pass rests on its nearest misses
            room = {k: extents.room for k in judged if (extents := events[k].outcome.extents)}
            near = sorted((k for k in room if room[k] < _NEAR), key=room.__getitem__)
            worst |= dict.fromkeys(near[:count])
        due = [k for k in worst if not events[k].refined and not events[k].outcome.error]
        scenarios = [events[k].scenario for k in due]
        verified = [replace(s, study=s.study.changed(run={"verify": True})) for s in scenarios]
        for k, fine in zip(
            due, _run(case, verified, lambda _: _FINE, batch, "Refining the worst"), strict=True
        ):
            events[k] = replace(events[k], outcome=fine.outcome, refined=True)


def _finish_accidents(case: Case, events: list[Screened], batch: Batch) -> None:
    """Those that reach vapour pressure get both cavity models, and the worst gets its pictures."""
    ranked = [k for k in _worst_first(events) if not events[k].scenario.is_judged]
    due = ranked[:1] + [k for k in ranked[1:] if events[k].outcome.has("column_separation")]
    scenarios = [events[k].scenario for k in due]
    again = _run(
        case, scenarios, lambda s: replace(_COARSE, pictures=s is scenarios[0]), batch, "Accidents"
    )
    for k, run in zip(due, again, strict=True):
        events[k] = replace(events[k], outcome=run.outcome)


def _report(events: list[Screened], notes: Notes) -> None:
    failing = [event for event in events if event.fails_the_verdict and not event.outcome.error]
    told = failing[:_MOST_REPORTED] + [event for event in events if event.refined]
    told += [e for e in events if e.scenario.is_judged and e.outcome.has("intrusion")][:1]
    if not failing:
        told += [e for e in events if e.scenario.is_judged and e.outcome.has(_GUESS)][:1]
    notes.assumptions += merged(t for event in events for t in event.outcome.notes.assumptions)
    for event in events:
        for hour in (event, *event.other_hours):
            if hour.outcome.error:
                notes.add(
                    "error" if hour.scenario.is_judged else "warning",
                    "surge_not_run",
                    hour.scenario.elements,
                    "{what} could not be simulated: {error}",
                    what=event_name(hour.scenario),
                    error=hour.outcome.error,
                )
        is_told = event.scenario.event == STUDY or any(event is other for other in told)
        if not (is_told and event.scenario.is_judged):
            continue
        for finding in event.outcome.notes.findings:
            if finding.severity == "error" or finding.code in _CAVEATS:
                notes.add(
                    finding.severity,
                    finding.code,
                    event.scenario.elements,
                    "{what}: {message}",
                    what=event_name(event.scenario),
                    message=finding.message,
                )
    if len(failing) > _MOST_REPORTED:
        notes.add(
            "error",
            "more_events_fail",
            (),
            "Surge limits are also broken in {count:#more event}: see the table of events.",
            count=len(failing) - _MOST_REPORTED,
        )


def _report_accidents(events: list[Screened], notes: Notes) -> None:
    failing = [e for e in events if not e.scenario.is_judged and e.outcome.harm > 0]
    if failing:
        notes.add(
            "warning",
            "accidents_break_limits",
            [name for event in failing for name in event.scenario.elements],
            "Outside the verdict: surge limits are broken in {count:#accident}, each a burst or "
            "the shutting of a zone's only feed. The worst: {what}, with pressures from "
            "{at[0]:pressure} to {at[1]:pressure}. To count them, set judge_accidents under "
            "[screen].",
            count=failing,
            what=event_name(failing[0].scenario),
            at=failing[0].outcome.pressures,
        )


def _certainty(screening: Screening, batch: Batch) -> Certainty:
    case = screening.case
    runs = [
        judged_run(case, e.scenario, e.outcome) for _, e in screening.runs if e.scenario.is_judged
    ]
    if screening.notes.failed and not any(run.outcome.failed for run in runs):
        return Certainty()  # it fails for hours that could not be screened
    return assess(runs, batch) if runs else Certainty("firm")


def screen(case: Case, batch: Batch, *, test_assumptions: bool = True) -> Screening:
    notes = Notes()
    if len(case.network.links) > _LARGE_MODEL:
        batch.wake_workers()
    states = list(usable_states(case, notes, "No transient was run", partial(unusable_state, case)))
    if not states:
        return Screening(case, [], notes)
    # Here, so that workers do not each solve the period for them.
    _ = case.highest_heads, has_pvc(case).any() and case.cycles_per_day
    candidates = credible_events(case, states, notes)
    events = _run(case, [hours[0] for hours in candidates], _first_look, batch, "Screening events")
    _try_other_hours(case, candidates, events, batch, notes)
    events += _run(case, _restarts(events), _first_look, batch, "Restarting into air")
    _refine_worst(case, events, batch)
    _finish_accidents(case, events, batch)
    events = [events[k] for k in _worst_first(events)]
    if not events:
        notes.add("warning", "no_event", (), "The model has no pump, valve or main to screen.")
    elif not all(event.refined for event in events):
        notes.assume(
            "Only the worst events are refined, and have an error estimate. The rest are run once "
            "on a coarse grid, so rerun any that is near a limit."
        )
    _report(events, notes)
    _report_accidents(events, notes)
    screening = Screening(case, events, notes)
    if closures := screening.check_valves:
        cause = max(closures, key=lambda pair: pair[0].risk)[1]
        note_likely_slams([one for one, _ in closures], notes, Text("{cause}: ", cause=cause))
    if events and test_assumptions and case.study.screen.test_assumptions:
        return replace(screening, certainty=_certainty(screening, batch))
    return screening
