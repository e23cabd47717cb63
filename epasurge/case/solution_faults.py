"""What is wrong with EPANET's solution of a model, and which states a design may rest on."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from epasurge.case.case import Case
from epasurge.findings import Notes
from epasurge.network.faults import placeholder_pipes
from epasurge.network.model import Mask
from epasurge.network.period import Period
from epasurge.network.steady import SLACK, Flaw, SteadyState
from epasurge.network.tanks import CALM_STEP

_MOST_BELOW_VAPOUR = 0.1
_FLAWS = {
    Flaw.BACKFLOW: (
        "water flows backwards through {ids}, which passes it only one way",
        "Look for links that fight each other there, and raise TRIALS under [OPTIONS].",
    ),
    Flaw.CONTROL: (
        "the controls on {ids} cannot settle, and one is left unmet",
        "Each undoes another, or the link ignores it. Set the pressures that start and stop it "
        "further apart than the change that it makes.",
    ),
    Flaw.STARVED: (
        "valve {ids} cannot both hold its setting and pass the demand beyond it",
        "The heads shown have it wide open. Change its setting or that demand, or set DEMAND "
        "MODEL PDA under [OPTIONS] to see what the zone really gets.",
    ),
    Flaw.DRY_SUMMIT: (
        "an air valve on {ids} stands above the grade line and lets air in, so the demand there "
        "or beyond cannot be met",
        "The heads shown are those of a siphon, which that valve breaks. Run `epasurge booster`, "
        "or set DEMAND MODEL PDA under [OPTIONS] to see what the zone really gets.",
    ),
    Flaw.STRAY_AIR: (
        "air gets in above the grade line at {ids}, and no steady flow with that air was found",
        "The heads shown are those of a siphon. The air may reach a pump, a valve or a higher "
        "junction. Put the air valve on the summit itself, with a pipe beyond it, or give it no "
        "inflow.",
    ),
}


def _few(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + ", ..." * (len(names) > 5)


def unsound_state(state: SteadyState) -> str | None:
    """Why `state` is no solution, or None if it is one."""
    for flaw, links in state.flaws.items():
        if state.converged or flaw == Flaw.CONTROL:
            return _FLAWS[flaw][0].format(ids=_few(state.network.links.named(links)))
    return None if state.converged else "EPANET's solution does not converge"


def unusable_state(case: Case, state: SteadyState) -> str | None:
    """Why nothing can be built on `state`, or None if it can."""
    if reason := unsound_state(state):
        return reason
    network = case.network
    connected = network.nodes.is_junction & state.supplied
    below = connected & (state.pressure < case.vapour_pressure)
    if below.sum() <= _MOST_BELOW_VAPOUR * connected.sum():
        return None
    worst = network.nodes.ids[int(np.argmin(np.where(below, state.pressure, 0)))]
    reason = (
        f"{below.sum()} of {connected.sum()} connected junctions are below vapour pressure "
        f"({worst} lowest)"
    )
    if thin := network.links.named(np.flatnonzero(placeholder_pipes(network))):
        reason += f", and pipes have placeholder diameters ({_few(thin)})"
    return reason


def note_flaws(states: Sequence[SteadyState], notes: Notes) -> None:
    for flaw, (what, mend) in _FLAWS.items():
        if flawed := [state for state in states if flaw in state.flaws]:
            links = np.unique(np.concatenate([state.flaws[flaw] for state in flawed]))
            notes.add(
                "error",
                flaw.value,
                flawed[0].network.links.named(links),
                f"At {{time:hours}}, {what.format(ids='{ids:ids}')}. {mend}",
                time=flawed[0].time,
            )


def note_period(period: Period, notes: Notes) -> None:
    """Where the extended period is not EPANET's own from start to end."""
    if period.failure:
        notes.add(
            "error",
            "period_cut_short",
            (),
            "The extended period stops early, so the rest of it is not judged. {failure}",
            failure=period.failure,
        )
    if period.calmed:
        notes.add(
            "warning",
            "chattering_tanks",
            period.calmed,
            "The links of {ids:#tank} ({ids:ids}) shut and reopen every few seconds, with the "
            "water at its limit. From {time:hours}, each such tank is held at that level, and its "
            "links open and shut in steps of {step:time} that keep its mean flow. To model a float "
            "valve, give each inlet a level control with a dead band.",
            time=period.calmed_from,
            step=CALM_STEP,
        )


def sucking_emitters(states: Sequence[SteadyState]) -> Mask:
    """The emitters through which EPANET itself would draw water in."""
    network = states[0].network
    sucking = np.zeros(len(network.nodes), dtype=bool)
    if network.emitter_backflow and network.nodes.emitter.any():
        for state in states:
            sucking |= (network.nodes.emitter > 0) & (state.pressure < -SLACK)
    return sucking


def note_emitters(states: Sequence[SteadyState], notes: Notes) -> None:
    if states and (sucking := sucking_emitters(states)).any():
        notes.add(
            "warning",
            "emitter_inflow",
            states[0].network.nodes.named(np.flatnonzero(sucking)),
            "The emitter at {ids:ids} is under suction, where EPANET lets water in through it. "
            "These results leave that water out, so their pressures are lower than EPANET's.",
        )


def usable_states(
    case: Case,
    notes: Notes,
    nothing: str,
    unusable: Callable[[SteadyState], str | None],
    period: Period | None = None,
) -> tuple[SteadyState, ...]:
    """The period's states that are not `unusable`. Leaving any out is an error, which says why.

    `nothing` is what to say with none, such as "No air valve was designed".
    """
    period = period or case.period
    reasons = [(state, unusable(state)) for state in period.states]
    usable = tuple(state for state, reason in reasons if reason is None)
    left = [(state, reason) for state, reason in reasons if reason]
    if not usable:
        notes.add(
            "error",
            "unusable_steady_state",
            case.network.links.named(np.flatnonzero(placeholder_pipes(case.network))),
            "{nothing}, because the model's heads cannot be relied on: {reason}. Run `epasurge "
            "check`, and mend the model first.",
            nothing=nothing,
            reason=left[0][1],
        )
    elif left:
        notes.add(
            "error",
            "unusable_steps",
            (),
            "Left out, and so not judged: {left:#step} of the extended period, from {time:hours}, "
            "when {reason}. Run `epasurge check`, and mend the model.",
            left=len(left),
            time=left[0][0].time,
            reason=left[0][1],
        )
    note_period(period, notes)
    note_emitters(usable, notes)
    return usable
