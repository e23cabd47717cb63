"""The few things to do, in plain words, from what the steady analyses found."""

from __future__ import annotations

from typing import TYPE_CHECKING

from epasurge.airvalves.sites import node_at, place_name
from epasurge.case.service_limits import CODES
from epasurge.findings import Finding, Notes, Text, joined
from epasurge.report.document import Action, Page, Urgency

if TYPE_CHECKING:
    from epasurge.airvalves.design import AirDesign
    from epasurge.airvalves.sizing import Valve
    from epasurge.boosters.outcome import BoosterDesign
    from epasurge.boosters.station import Station
    from epasurge.certainty.outcome import Certainty

_MOST_STATIONS = 3
_MOST_PLACES = 5
_MODEL_FAULTS = {
    "not_converged": "its steady state does not converge",
    "period_cut_short": "its extended period stops early",
    "control_not_met": "the controls on {ids:@link} cannot settle",
    "check_valve_backflow": "water flows backwards through {ids:@link}",
    "valve_starves_zone": "{ids:@valve} cannot pass the demand downstream",
    "air_not_followed": "air gets in at {ids:@link}, and no steady flow with it was found",
    "emitter_inflow": "water enters through the emitter at {ids:@node}",
    "no_elevations": "it has no usable elevations",
    "placeholder_elevations": "elevations are placeholders",
    "placeholder_diameters": "the diameter is a placeholder on {ids:@pipe}",
    "vapour_pressure": "the steady pressure falls to vapour pressure at {ids:@node}",
    "crest_vapour_pressure": "the steady pressure falls to vapour pressure on {ids:@pipe}",
    "cut_off": "no source reaches {ids:@node}",
    "cut_off_later": "the supply stops at times at {ids:@node}",
}
_STOPS_THE_FLOW = ("summit_not_reached", "summit_starves_zone")
_UNUSABLE = {"no_elevations", "unusable_steady_state", "unusable_steps", "period_cut_short"}
_MEND_MODEL = Action(
    Urgency.MODEL, Text("Mend the model first. `epasurge check` lists its faults.")
)
# What the proof of a booster design may find, besides zones with no station.
_LEFT_SHORT = {
    "still_short": "Look into the pressure at {ids:@node}, which the design leaves too low.",
    "short_with_pump_out": "Look into the pressure at {ids:@node}, which is too low when a "
    "booster pump is out.",
    "still_short_in_fire": "Look into the pressure in a fire at {ids:@node}, which is too low.",
    "behind_high_point": "Look into the supply to {ids:@node}, which depends on a siphon.",
    "fire_not_solved": "Find what stops a fire flow at {ids:@node}: a valve, a very small pipe, "
    "or controls that undo each other.",
    "fire_empties_tank": "Keep a fire reserve in tank {tank}. A fire at node {id} can empty it in "
    "{minutes} min.",
    "fire_out_of_reach": "Find another fire supply for the zone of station {id}: {reason}.",
    "npsh": "Set the pumps of station {id} lower, or choose slower ones. They need more NPSH than "
    "the {available:length} that they have.",
    "tank_cannot_fill": "Give {ids:@tank} an inlet from the suction side of station {name}.",
}


def _errors(notes: Notes) -> list[Finding]:
    return [finding for finding in notes.findings if finding.severity == "error"]


def near_misses(notes: Notes) -> list[Finding]:
    return [f for f in notes.findings if f.code in CODES.values() and f.severity == "warning"]


def _model_fault(finding: Finding) -> Text:
    where = finding.code == "placeholder_elevations" and bool(finding.elements)
    return Text(_MODEL_FAULTS[finding.code] + " at {ids:@node}" * where, ids=finding.elements)


def model_actions(notes: Notes) -> list[Action]:
    found = {f.code: f for f in notes.findings if f.severity == "error" or f.code != "cut_off"}
    actions = []
    if faults := [_model_fault(found[code]) for code in _MODEL_FAULTS if code in found]:
        words = Text(
            "Mend the model first, since the other figures rest on it: {faults}.",
            faults=joined(faults),
        )
        actions.append(Action(Urgency.MODEL, words))
    for finding in _errors(notes):
        if finding.code == "low_pressure":
            words = Text(
                "Raise the pressure at {ids:#customer}. It falls to {value:pressure} at node {id}, "
                "against a limit of {limit:pressure}. `epasurge booster` designs the stations.",
                **finding.message.values,
            )
            actions.append(Action(Urgency.SUPPLY, words))
        elif finding.code == "high_pressure":
            words = Text(
                "Reduce the pressure at {ids:#customer}. It reaches {value:pressure} at node {id}, "
                "against a limit of {limit:pressure}.",
                **finding.message.values,
            )
            actions.append(Action(Urgency.UPKEEP, words))
        elif finding.code in (*_STOPS_THE_FLOW, "dry_customers"):
            actions.append(Action(Urgency.SUPPLY, finding.message))
        elif finding.code not in _MODEL_FAULTS:
            actions.append(Action(Urgency.MODEL, finding.message))
    return actions + [
        Action(Urgency.SUPPLY if near.code == "low_pressure" else Urgency.UPKEEP, near.message)
        for near in near_misses(notes)
    ]


def _places(design: AirDesign, valves: list[Valve]) -> Text:
    if len(valves) > _MOST_PLACES:
        return Text("where the schedule shows")
    network, nodes, pipes = design.case.network, list[str](), list[str]()
    for spot in (valve.site.spot for valve in valves):
        if node_at(network, spot) is None:
            pipes.append(network.links.ids[spot.link])
        else:
            nodes.append(place_name(network, spot))
    parts = (("at {ids:@node}", nodes), ("on {ids:@pipe}", list(dict.fromkeys(pipes))))
    return joined((Text(words, ids=ids) for words, ids in parts if ids), " and ")


def _to_buy(valves: list[Valve]) -> Text:
    """Several may stand at one place. A release valve is ordered by its orifice, not by a size."""
    each = [
        valve.choice.product for valve in valves if valve.choice for _ in range(valve.choice.count)
    ]
    parts = []
    if sizes := [product.size for product in each if product.type != "release"]:
        least, most = min(sizes), max(sizes)
        words = "{count:#air valve} of {least:diameter}" + " to {most:diameter}" * (most > least)
        parts.append(Text(words, count=sizes, least=least, most=most))
    if count := len(each) - len(sizes):
        parts.append(
            Text("{count:#air release valve}{sizes}", count=count, sizes=_release_sizes(valves))
        )
    return joined(parts, " and ")


def _release_sizes(valves: list[Valve]) -> Text:
    """A release valve is ordered by two sizes, and only one of them shows on a drawing."""
    sizes = sorted(
        (v.body, v.release_orifice) for v in valves if v.body and v.site.type == "release"
    )
    if not sizes:
        return Text("")
    template = " ({lead}a body of {body:diameter} and an orifice of {orifice:orifice})"
    lead = "up to " if len(set(sizes)) > 1 else "with "
    return Text(template, lead=lead, body=sizes[-1][0], orifice=max(o for _, o in sizes))


def air_actions(design: AirDesign) -> list[Action]:
    needed = [valve for valve in design.valves if valve.site.required or valve.site.existing]
    sized = [valve for valve in needed if valve.choice]
    groups = (
        (
            [valve for valve in sized if not valve.site.existing],
            "Fit {buy} {where}"
            + ("." if design.case.study.air_valves else ", unless already fitted."),
        ),
        (
            [valve for valve in sized if valve.existing == "too small"],
            "Fit {buy} {where}, in place of what is too small.",
        ),
    )
    words = [
        Text(template, buy=_to_buy(valves), where=_places(design, valves))
        for valves, template in groups
        if valves
    ]
    errors = {finding.code: finding for finding in _errors(design.notes)}
    if unsized := [valve for valve in needed if not valve.choice]:
        over = errors.get("above_valve_rating")
        words.append(
            Text(
                "Ask a maker for the air valves {where}, since nothing in the range will do. The "
                "schedule gives the flows"
                + ", and the pressure reaches {pressure:pressure}" * bool(over)
                + ".",
                where=_places(design, unsized),
                pressure=over and over.message.values["pressure"],
            )
        )
    told = _UNUSABLE | {"valve_missing", "valve_too_small", "no_valve_is_enough"}
    told |= {"above_valve_rating"} if unsized else set()
    # A valve that would stop the flow must not be fitted until that is mended.
    first = [errors[code].message for code in _STOPS_THE_FLOW if code in errors]
    if first and words:
        words[0] = Text("When that is mended: {fit}", fit=words[0])
    told |= set(_STOPS_THE_FLOW)
    words = first + words + [f.message for code, f in errors.items() if code not in told]
    faulty = bool(errors.keys() & _UNUSABLE)
    return [_MEND_MODEL] * faulty + [Action(Urgency.AIR, text) for text in words]


def _station_words(station: Station) -> Text:
    installed, duty, fire = station.installed, station.design, station.trial.fire
    pumps = []
    if installed.duty:
        pumps.append(
            Text(
                "{duty:#duty pump} and {standby} standby, for {flow:~flow}"
                + " in all" * (len(installed.duty) > 1)
                + " at {head:~length}",
                duty=installed.duty,
                standby=len(installed.standby),
                flow=duty.flow,
                head=duty.head,
            )
        )
    if installed.fire and fire:
        pumps.append(
            Text("a fire pump for {flow:~flow} at {head:~length}", flow=fire.flow, head=fire.head)
        )
    return Text(
        "Build a booster station on pipe {pipe}: {pumps}. It serves {count:#customer}.",
        pipe=station.pipe,
        pumps=joined(pumps, ", and "),
        count=int((station.trial.cut.region & station.before.network.nodes.is_customer).sum()),
    )


def _new_fault(design: BoosterDesign, finding: Finding) -> bool:
    """Whether steps have no solution only with the stations in."""
    return (
        finding.code == "unusable_steps"
        and design.before is not None
        and not design.before.left_out
    )


def booster_actions(design: BoosterDesign) -> list[Action]:
    stations = [proved.station for proved in design.stations]
    words = [_station_words(station) for station in stations]
    if len(words) > _MOST_STATIONS:
        words = [
            Text(
                "Build {pipes:#booster station}, on {pipes:@pipe}. The table of stations gives "
                "their duties.",
                pipes=[station.pipe for station in stations],
            )
        ]
    words[:0] = [
        Text(
            "Confirm the minimum pressure before building, since {short} of {total} customers miss "
            "the default of {limit:pressure}. Give your own min_pressure under [limits].",
            **finding.message.values,
        )
        for finding in design.notes.findings
        if finding.code == "limit_in_doubt"
    ]
    if left := [outcome.zone for outcome in design.needy if not outcome.station]:
        words.append(
            Text(
                "Look into the low pressure in {zones:#zone} for which no booster is designed, "
                "starting at node {node}. The table of zones says why.",
                zones=left,
                node=left[0].customers[0],
            )
        )
    in_left, faulty = {name for zone in left for name in zone.customers}, False
    for finding in _errors(design.notes):
        if finding.code in _UNUSABLE | {"customers_cut_off"} and not _new_fault(design, finding):
            faulty = True
        elif not (finding.elements and in_left.issuperset(finding.elements)):
            template = _LEFT_SHORT.get(finding.code)
            words.append(Text(template, **finding.message.values) if template else finding.message)
    words += [near.message for near in near_misses(design.notes)]
    return [_MEND_MODEL] * faulty + [Action(Urgency.SUPPLY, text) for text in words]


def drop_repeats(check: Page, air: Page, boosters: Page) -> None:
    """In an audit, the check says what to mend, and the booster design what low pressure needs."""
    if boosters.actions:
        check.actions = [action for action in check.actions if action.urgency != Urgency.SUPPLY]
    if any(action.urgency == Urgency.MODEL for action in check.actions):
        for page in (air, boosters):
            page.actions = [action for action in page.actions if action is not _MEND_MODEL]


def certainty_actions(certainty: Certainty) -> list[Action]:
    """Facts that would settle the verdict come before any work; others, before buying."""
    return [Action(Urgency.FIND_OUT, fact.message) for fact in certainty.depends_on] + [
        Action(Urgency.CONFIRM, Text("Before buying: {fact}", fact=fact.message))
        for fact in certainty.would_lessen
    ]
