"""The search for the fastest flow at which a main may be filled."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from epasurge.case.case import Case
from epasurge.filling.fill_run import STALLED, FillRun, clearing_flows
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.outcome import NEAR_HIGH, NEAR_LOW, TOO_HIGH, TOO_LOW, UNFINISHED
from epasurge.filling.trapped_air import TRAPPED
from epasurge.findings import Finding, Text
from epasurge.physics.units import GALLON, MINUTE
from epasurge.transient.results.air import NOT_FOLLOWED
from epasurge.transient.results.limits import OVER_RATING

RunAtFlow = Callable[[float, float | None], FillRun]
"""A filling at a flow, with a time step or with the usual one."""
_FASTEST = 2.0
_SLOWEST = 0.05
_FIRST_DROP, _CLOSE_ENOUGH = 1.5, 4 / 3
_OBSTACLES = {
    TRAPPED: "The trapped air must first have a way out.",
    STALLED: "The supply must first reach the end of the main.",
    NOT_FOLLOWED: "The air must first have a way out.",
    UNFINISHED: "A run must first reach its end.",
}
_LIMITS = {
    TOO_HIGH: ("pressure", "the pressure at {id} rises over its limit."),
    TOO_LOW: ("vacuum", "the vacuum at {id} is deeper than its limit."),
    NEAR_HIGH: ("pressure", "the highest pressure is too near its limit to be sure."),
    NEAR_LOW: ("vacuum", "the vacuum is too near its limit to be sure."),
}


@dataclass(frozen=True)
class RateTrial:
    flow: float
    time_step: float
    time: float
    pressures: tuple[float, float]
    slam: float
    differential: float
    fault: Finding | None


@dataclass(frozen=True)
class SafeRate:
    proof: RateTrial | None
    """None if no flow was found to be safe."""
    limit: str
    """What stops a faster filling, as a code."""
    reason: Text
    trials: list[RateTrial]


def _trial_of(run: FillRun) -> RateTrial:
    judged, valves = run.judged, run.judged.valves
    faults = [
        finding
        for finding in judged.notes.findings
        if (finding.severity == "error" and finding.code != OVER_RATING)
        or finding.code in (NEAR_HIGH, NEAR_LOW)
    ]
    faults.sort(key=lambda finding: finding.severity != "error")
    assert run.flow
    return RateTrial(
        run.flow,
        judged.passage.time_step,
        judged.time,
        judged.judgement.pressures,
        max((valve.slam for valve in valves if valve.slam >= 0), default=math.nan),
        max((valve.differential for valve in valves), default=math.nan),
        faults[0] if faults else None,
    )


def _rounded_down(flow: float, case: Case) -> float:
    """To two figures in the model's units, so that the flow which is quoted is the one proved."""
    unit = GALLON / MINUTE if case.network.units == "us" else 1e-3
    step = unit * 10.0 ** (math.floor(math.log10(flow / unit)) - 1)
    return math.floor(flow / step + 1e-9) * step


def _ceiling(main: IsolatedMain, is_pumped: bool) -> tuple[float, str, Text]:
    """The fastest flow that is worth trying."""
    limits = [
        (
            _FASTEST * main.first_area,
            "range",
            Text("Nothing faster than {most:velocity} was tried.", most=_FASTEST),
        )
    ]
    if clearing := clearing_flows(main):
        link = min(clearing, key=lambda k: clearing[k])
        words = "A faster flow would drag air down pipe {pipe}, away from its valve."
        limits.append((clearing[link], "clearing", Text(words, pipe=main.network.links.ids[link])))
    if is_pumped and (duty := float(main.service.peak_flow[main.first_pipe])):
        limits.append((duty, "supply", Text("The pumps give no more than that in service.")))
    return min(limits, key=lambda limit: limit[0])


def _bracket(
    attempt: Callable[[float], RateTrial], known: RateTrial | None, top: float, least: float
) -> RateTrial | None:
    """The fastest trial up to `top` that is safe. Slow flows are dear, so few are tried."""
    first = known if known and known.fault and known.flow <= top else attempt(top)
    if not first.fault:
        return first
    safe = known if known and not known.fault and known.flow < top else None
    unsafe, drop = first.flow, _FIRST_DROP
    while not safe or unsafe > _CLOSE_ENOUGH * safe.flow:
        if unsafe <= least:
            return None
        trial = attempt(math.sqrt(safe.flow * unsafe) if safe else max(unsafe / drop, least))
        safe, unsafe = (safe, trial.flow) if trial.fault else (trial, unsafe)
        drop *= _FIRST_DROP
    return safe


def _obstacle(case: Case, main: IsolatedMain, asked: FillRun) -> str | None:
    """The code of a fault that no other flow would mend."""
    errors = {f.code for f in asked.judged.notes.findings if f.severity == "error"}
    if (asked.flow or math.inf) > 1.01 * case.study.air.fill_velocity * main.first_area:
        errors.discard(NOT_FOLLOWED)
    return next((code for code in _OBSTACLES if code in errors), None)


def find_safe_rate(
    case: Case, main: IsolatedMain, asked: FillRun, is_pumped: bool, trial: RunAtFlow
) -> SafeRate:
    """Safe means that the run has no error, and keeps clear of the limits of pressure."""
    known = _trial_of(asked) if asked.flow else None
    trials = [known] if known else []

    def attempt(flow: float) -> RateTrial:
        # Every trial has one step, since a longer one hides a part of the vacuum after a slam.
        step = trials[0].time_step if trials else None
        trials.append(_trial_of(trial(_rounded_down(flow, case), step)))
        return trials[-1]

    if obstacle := _obstacle(case, main, asked):
        return SafeRate(None, obstacle, Text(_OBSTACLES[obstacle]), trials)
    top, limit, reason = _ceiling(main, is_pumped)
    proof = _bracket(attempt, known, top, min(_SLOWEST * main.first_area, top))
    failed = [one for one in trials if one.fault and (not proof or proof.flow < one.flow <= top)]
    if failed:
        nearest = min(failed, key=lambda one: one.flow)
        assert nearest.fault
        limit, words = _LIMITS.get(nearest.fault.code, (nearest.fault.code, "{fault}"))
        reason = Text(
            "At {flow:flow}" + (", " if words != "{fault}" else ": ") + words,
            flow=nearest.flow,
            id=nearest.fault.elements[0] if nearest.fault.elements else "",
            fault=nearest.fault.message,
        )
    return SafeRate(proof, limit, reason, trials)
