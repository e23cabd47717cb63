"""What a design of protection says of itself."""

from __future__ import annotations

from epasurge.batch.jobs import JobOutcome
from epasurge.findings import Notes, Text, joined, merged
from epasurge.protection import families
from epasurge.protection.families import Design
from epasurge.protection.outcome import Protection, Stage
from epasurge.protection.search import MOST_PLACES
from epasurge.protection.trials import MOST_GAS, DesignTrial
from epasurge.screening.ranking import event_name
from epasurge.screening.scenarios import Scenario
from epasurge.transient.results.limits import OVER_RATING

NOT_SCREENED = (
    "unusable_steady_state",
    "unusable_steps",
    "period_cut_short",
    "chattering_tanks",
    "emitter_inflow",
    "surge_not_run",
    "no_event",
)
_MOST_NAMED = 4
_WAYS = {"surge_high": "rises to", "surge_low": "falls to", "fatigue": "tires PVC with a swing of"}
_FAULTS = {
    "vessel_empty": "a vessel empties",
    OVER_RATING: "the steady pressure is already over a pipe's rating",
    "vessel_draining": "a vessel only puts the lowest pressure off",
    "feed_tank_empty": "a feed tank empties",
    "anticipator_open": "an anticipator valve is still open when the run ends",
    "anticipator_cycling": "an anticipator valve keeps triggering itself",
    "air_remains": "air is still leaving when the run ends",
    "air_not_followed": "air goes where it cannot be followed",
    "air_lock": "trapped air stops the pump",
    "drains_to_vacuum": "the main drains to a vacuum",
    "pump_cannot_prime": "the pump cannot prime its main",
    "pocket_outgrows_pipe": "an air pocket outgrows its pipe",
    "air_valve_open_at_start": "an air valve is open with no event",
}
_CAUTIONS = {
    "air_valve": (
        "admits_air",
        "This design lets air into the main. If your drinking water may have none, add --forbid "
        "air_valve.",
    ),
    "flywheel": (
        "flywheel_start",
        "Ask the pump's maker whether the motor of {ids:ids} can start its flywheel. If not, add "
        "--forbid flywheel.",
    ),
}


def design_words(design: Design) -> Text:
    return joined([part.words for part in design]) if design else Text("nothing")


def _breaches(outcome: JobOutcome) -> list[Text]:
    return [
        Text("pressure {way} {value:pressure} {where}", way=_WAYS[f.code], **f.message.values)
        for f in outcome.notes.findings
        if f.code in _WAYS
    ]


def limits_broken(outcome: JobOutcome) -> Text:
    """The worst breach of each limit; or else what other fault there is."""
    errors = [f.code for f in outcome.notes.findings if f.severity == "error"]
    parts = _breaches(outcome) or [Text(_FAULTS.get(code, code)) for code in dict.fromkeys(errors)]
    return joined(parts, " and ")


def why_not(trial: DesignTrial) -> Text:
    """Why it does not pass; empty if it does."""
    if trial.outcome.error:
        return Text("{error}", error=trial.outcome.error)
    reasons = _breaches(trial.outcome)
    if not reasons and trial.outcome.has("drains_to_vacuum"):
        reasons = [Text(_FAULTS["drains_to_vacuum"])]
    reasons += [
        Text(_FAULTS.get(code, code.replace("_", " "))) for code in dict.fromkeys(trial.faults)
    ]
    if MOST_GAS < trial.gas_share < 1:
        reasons.append(Text("only {water:.1%} of a vessel stays water", water=1 - trial.gas_share))
    if trial.instead:
        return Text("{why} ({what})", why=joined(reasons), what=event_name(trial.instead))
    return joined(reasons)


def _listed(scenarios: list[Scenario]) -> Text:
    more = [Text("and {count} more", count=len(scenarios) - _MOST_NAMED)]
    names = [event_name(scenario) for scenario in scenarios[:_MOST_NAMED]]
    return joined(names + more * (len(scenarios) > _MOST_NAMED))


def note_incurable(scenarios: list[Scenario], any_curable: bool, notes: Notes) -> None:
    """With nothing else to design for, a pass would hide an event that fails the verdict."""
    if scenarios:
        judged = any(scenario.is_judged for scenario in scenarios)
        notes.add(
            "error" if judged and not any_curable else "warning",
            "not_designed_for",
            [name for scenario in scenarios for name in scenario.elements],
            "Not designed for: {count:#failing event} that surge devices do not cure ({events}). A "
            "burst, or the shutting of a zone's only feed, is an accident, and a hydrant needs "
            "gentler use. To design for one, run `epasurge protect` on its study from "
            "`epasurge screen`.",
            count=scenarios,
            events=_listed(scenarios),
        )


def _note_stage(stage: Stage, notes: Notes) -> None:
    what, outcome = event_name(stage.scenario), stage.after.outcome
    if not stage.passes:
        cause = "nothing that was tried helps. As it is"
        if stage.proof.holds:
            cause = "it passes alone, but not with the other events' devices. With those"
        elif stage.proof.design:
            cause = "nothing that was tried passes. The nearest is {design}. With that"
        notes.add(
            "error",
            "nothing_passes",
            stage.scenario.elements,
            "{what}: " + cause + ", {why}.",
            what=what,
            design=design_words(stage.proof.design),
            why=why_not(stage.worst),
        )
    for finding in outcome.notes.findings:
        if finding.severity == "warning":
            template = "{what}, once protected: {message}"
            notes.add(
                "warning",
                finding.code,
                finding.elements,
                template,
                what=what,
                message=finding.message,
            )


def note_design(protection: Protection, failing: list[Scenario], unchecked: list[Scenario]) -> None:
    notes, settings = protection.notes, protection.case.study.protect
    runs = [stage.after.outcome for stage in protection.stages]
    notes.assumptions += merged(text for run in runs for text in run.notes.assumptions)
    for stage in protection.stages:
        _note_stage(stage, notes)
    if failing:
        notes.add(
            "error",
            "events_still_fail",
            [name for scenario in failing for name in scenario.elements],
            "With this protection, limits are still broken in {count:#other run} ({events}). "
            "Raise [protect] max_events to design for more.",
            count=failing,
            events=_listed(failing),
        )
    if unchecked:
        notes.add(
            "warning",
            "events_not_rechecked",
            (),
            "As the model is large, {count:#run} of mild events were not made with this "
            "protection. Run `epasurge screen` on protected.toml.",
            count=unchecked,
        )
    for kind, (code, template) in _CAUTIONS.items():
        if ids := [n for p in protection.design if p.family.kind == kind for n in p.family.places]:
            notes.add("warning", code, ids, template)
    notes.assume(
        "Costs are relative weights, not prices: a kind's weight times its size, over a reference "
        "size, to the power {exponent:g}. Set them under [protect.costs].",
        exponent=settings.costs.exponent,
    )
    notes.assume(
        "A new vessel keeps a tenth of its volume as water, and its gas has an exponent of 1.2. "
        "The search goes up to {places} air valves or feed tanks on each side of an event, tanks "
        "and vessels of {tank:tank}, a flywheel of {flywheel:g} times its pump's inertia, and a "
        "stroke of {stroke:time}. Air valves are orifices that open with no delay.",
        places=MOST_PLACES,
        tank=families.LARGEST_TANK,
        flywheel=families.MOST_FLYWHEEL,
        stroke=families.LONGEST_STROKE,
    )
    if protection.case.study.run.duration:
        notes.assume(
            "The study's duration is set aside, since protection slows a surge: each run goes on "
            "until its extremes have passed, and the proof for at least that duration."
        )
    if settings.forbid or settings.avoid:
        notes.assume(
            "Ruled out: {ids:ids}.",
            ids=[kind.replace("_", " ") for kind in settings.forbid] + list(settings.avoid),
        )
