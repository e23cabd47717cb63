"""What to do about the screened events that fail."""

from __future__ import annotations

from epasurge.findings import Text
from epasurge.protection.findings import limits_broken
from epasurge.report.actions import certainty_actions
from epasurge.report.document import Action, Urgency
from epasurge.report.pages.slam_actions import air_slam_actions, slam_actions
from epasurge.screening import scenarios
from epasurge.screening.ranking import Screened, Screening, event_name
from epasurge.transient.results.limits import OVER_RATING
from epasurge.transient.results.pocket_findings import OWN_MENDS

# The events that a change of operation cures, with the key of the time that was tried.
_PACED = {
    scenarios.PUMP_START: ("Start {ids:@pump}", "start_time"),
    scenarios.NORMAL_STOP: ("Stop {ids:@pump}", "stop_time"),
    scenarios.CLOSURE: ("Shut {ids:@valve}", "valve_time"),
    scenarios.HYDRANT: ("Shut the hydrants at {ids:@node}", "hydrant_time"),
}


def _slower(events: list[Screened], kind: str, urgency: Urgency) -> list[Action]:
    own = [event for event in events if event.scenario.event == kind and event.outcome.harm > 0]
    if not own:
        return []
    lead, key = _PACED[kind]
    words = Text(
        lead + " more slowly than the {time:time} tried, in which {why}. Give the real {key} under "
        "[screen].",
        ids=list(dict.fromkeys(name for event in own for name in event.scenario.elements)),
        time=getattr(own[0].scenario.study.screen, key),
        why=limits_broken(own[0].outcome),
        key=key,
    )
    return [Action(urgency, words)]


def _is_starved(event: Screened) -> bool:
    """A hydrant that breaks the limit while it still runs is not cured by shutting it slowly."""
    early = event.outcome.lowest_at <= scenarios.HYDRANT_SHUTS_AT
    return event.scenario.event == scenarios.HYDRANT and event.outcome.has("surge_low") and early


def screening_actions(screening: Screening) -> list[Action]:
    failing = [e for e in screening.judged if e.outcome.failed and not e.outcome.error]
    actions = certainty_actions(screening.certainty)
    over = [f for event in failing for f in event.outcome.notes.findings if f.code == OVER_RATING]
    if over:
        actions.append(Action(Urgency.MODEL, max(over, key=lambda f: len(f.elements)).message))
        failing = [event for event in failing if event.outcome.harm > 0]
    of_air = {
        f.code: f
        for e in failing[::-1]
        for f in e.outcome.notes.findings
        if f.code in OWN_MENDS and f.severity == "error"
    }
    actions += [Action(Urgency.SURGE, finding.message) for finding in of_air.values()]
    failing = [e for e in failing if not any(map(e.outcome.has, of_air))]
    if starved := [event for event in failing if _is_starved(event)]:
        failing = [event for event in failing if not _is_starved(event)]
        words = Text(
            "Draw less from the hydrants at {ids:@node}, or strengthen their supply: at the fire "
            "flow, {why}.",
            ids=[name for event in starved for name in event.scenario.elements],
            why=limits_broken(starved[0].outcome),
        )
        actions.append(Action(Urgency.SUPPLY, words))
    starts = [e for e in failing if e.scenario.event in (scenarios.PUMP_START, scenarios.RESTART)]
    slammed = [e for e in starts if air_slam_actions([(e.outcome.notes, e.outcome.devices)])]
    actions += air_slam_actions((e.outcome.notes, e.outcome.devices) for e in slammed)
    failing = [event for event in failing if not any(event is one for one in slammed)]
    # No ramp keeps water in a zone that loses its only pump.
    lone = {e.scenario.elements for e in screening.judged if e.scenario.cuts_supply}
    paced = [
        event
        for event in failing
        if event.scenario.event in _PACED
        and not (event.scenario.elements in lone and event.outcome.has("surge_low"))
    ]
    others = [event for event in failing if not any(event is one for one in paced)]
    if curable := [event for event in others if event.scenario.is_curable]:
        lead = "Otherwise, protect" if screening.certainty.depends_on else "Protect"
        words = Text(
            lead
            + " against {what}, in which {why}"
            + ", and against {more:#more event}" * (len(curable) > 1)
            + ". That cuts a zone off, which then drains" * curable[0].scenario.cuts_supply
            + ". `epasurge protect` designs the protection.",
            what=event_name(curable[0].scenario, capital=False),
            why=limits_broken(curable[0].outcome),
            more=len(curable) - 1,
        )
        actions.append(Action(Urgency.SURGE, words))
    for kind in dict.fromkeys(event.scenario.event for event in paced):
        actions += _slower(paced, kind, Urgency.SURGE)
    if accidents := [event.scenario for event in others if not event.scenario.is_curable]:
        words = Text(
            "Plan for {count:#accident} that no surge device cures. The worst: {what}.",
            count=accidents,
            what=event_name(accidents[0]),
        )
        actions.append(Action(Urgency.UPKEEP, words))
    if unrun := [event.scenario for event in screening.judged if event.outcome.error]:
        words = Text(
            "Look into {count:#event} that could not be simulated, starting with {what}.",
            count=unrun,
            what=event_name(unrun[0], capital=False),
        )
        actions.append(Action(Urgency.SURGE, words))
    return actions + slam_actions(screening.notes)


def accident_actions(accidents: list[Screened]) -> list[Action]:
    """An only feed that is shut drains its zone at any pace, but need not burst its own main."""
    bursting = [event for event in accidents if event.outcome.has("surge_high")]
    return _slower(bursting, scenarios.CLOSURE, Urgency.UPKEEP)
