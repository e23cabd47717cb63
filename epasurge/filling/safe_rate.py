"""The search for the fastest flow at which a main may be filled, and its proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from epasurge.case.case import Case
from epasurge.filling.fill_run import FillRun, clearing_flows
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.outcome import TOO_HIGH, TOO_LOW
from epasurge.filling.trapped_air import TRAPPED
from epasurge.findings import Finding, Text
from epasurge.physics.units import GALLON, MINUTE
from epasurge.transient.results.limits import OVER_RATING

Trial = Callable[[float, float | None], FillRun]
"""A filling at a flow, with a time step or with the usual one."""
_FASTEST = 2.0
_SLOWEST = 0.05
_CLOSE_ENOUGH = 1.1
_MOST_PROOFS = 3
_SAME_AT_ANY_FLOW = (TRAPPED, OVER_RATING)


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
        if finding.severity == "error" and finding.code not in _SAME_AT_ANY_FLOW
    ]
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
    attempt: Callable[[float], bool], known: RateTrial | None, top: float, least: float
) -> float:
    """The fastest flow up to `top` that is found safe, or zero."""
    if known and known.fault and known.flow <= top:
        safe, unsafe = 0.0, known.flow
    elif attempt(top):
        return top
    else:
        safe, unsafe = known.flow if known and known.flow < top else 0.0, top
    while not safe:
        if unsafe <= least:
            return 0.0
        flow = max(unsafe / 3, least)
        safe, unsafe = (flow, unsafe) if attempt(flow) else (0.0, flow)
    while unsafe > _CLOSE_ENOUGH * safe:
        flow = math.sqrt(safe * unsafe)
        safe, unsafe = (flow, unsafe) if attempt(flow) else (safe, flow)
    return safe


def find_safe_rate(
    case: Case, main: IsolatedMain, asked: FillRun, is_pumped: bool, trial: Trial
) -> SafeRate:
    """Safe means that the run ends, within the limits of pressure. Air may still stay trapped."""
    known = _trial_of(asked) if asked.flow else None
    trials = [known] if known else []

    def attempt(flow: float, step: float | None = None) -> bool:
        trials.append(_trial_of(trial(flow, step)))
        return trials[-1].fault is None

    if known and known.fault and (asked.stalled or asked.judged.passage.ending == "out of time"):
        return SafeRate(
            None, known.fault.code, Text("The main must first fill to its end."), trials
        )
    top, limit, reason = _ceiling(main, is_pumped)
    least = min(_SLOWEST * main.first_area, top)
    safe, proof = _bracket(attempt, known, _rounded_down(top, case), least), None
    for _ in range(_MOST_PROOFS if safe else 0):
        step = min(trials, key=lambda one: (one.fault is not None, abs(one.flow - safe))).time_step
        safe = _rounded_down(safe, case)
        if attempt(safe, step / 2):
            proof = trials[-1]
            break
        safe /= _CLOSE_ENOUGH**2
    failed = [one for one in trials if one.fault and (not proof or proof.flow < one.flow <= top)]
    if failed:
        nearest = min(failed, key=lambda one: one.flow)
        assert nearest.fault
        limit = {TOO_HIGH: "pressure", TOO_LOW: "vacuum"}.get(
            nearest.fault.code, nearest.fault.code
        )
        reason = Text("At {flow:flow}: {fault}", flow=nearest.flow, fault=nearest.fault.message)
    return SafeRate(proof, limit, reason, trials)
