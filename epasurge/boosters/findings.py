"""What a booster design has to tell its reader."""

from __future__ import annotations

import numpy as np

from epasurge.boosters.near_misses import excused, note_near_misses
from epasurge.boosters.outcome import BoosterDesign, ProvedStation, ZoneOutcome
from epasurge.boosters.pumps import GENERIC_STEEPNESS, NPSH_MARGIN
from epasurge.boosters.running import DRIVE_EFFICIENCY
from epasurge.boosters.station import MARGIN
from epasurge.case.crests import COVER, Crests
from epasurge.case.pressures import Pressures
from epasurge.case.solution_faults import note_flaws
from epasurge.findings import KeyAssumption, Notes, Text, merged
from epasurge.network.hydrants import HYDRANT_PIPE, hydrants
from epasurge.network.model import Ints
from epasurge.network.steady import SLACK

_SMALL_FLOW = 0.0005
_SMALL_HEAD = 3.0
_FEW_CUSTOMERS = 2
_BEYOND_A_SERVICE = ("high point on the way", "tank that does not refill")


def _on_zone(outcome: ZoneOutcome, notes: Notes) -> None:
    zone, diagnosis = outcome.zone, outcome.diagnosis
    assert diagnosis
    who = Text(
        "{ids:#customer} ({ids:ids}), short by up to {shortfall:pressure}"
        + (" in a fire" if zone.fire_only else ""),
        ids=zone.customers,
        shortfall=zone.shortfall,
    )
    if outcome.obstacle and outcome.network:
        best = outcome.trials[0] if outcome.trials else None
        duty = best and best.duty
        few = (
            len(zone.customers) <= _FEW_CUSTOMERS
            and diagnosis.cause not in _BEYOND_A_SERVICE
            and not zone.fire_only
        )
        notes.add(
            "error",
            outcome.obstacle[0],
            zone.customers,
            "No booster was found for {who}"
            + (". On pipe {pipe}, the best of {tried:#place} tried" if best else "")
            + (", at {flow:flow} and {head:length}" if duty else "")
            + ": {reason}."
            + (" So few could each have a small pump on their service." if few else ""),
            who=who,
            pipe=best and outcome.network.links.ids[best.cut.pipe],
            tried=outcome.trials,
            flow=duty and duty.flow,
            head=duty and duty.head,
            reason=outcome.obstacle[1],
        )
    if diagnosis.remedy:
        code = "prv_would_cure" if diagnosis.cause == "PRV setting" else "larger_pipe_would_cure"
        notes.add(
            "info",
            code,
            zone.customers,
            "For {who}, {remedy} would do with no station, at the worst hour.",
            who=who,
            remedy=diagnosis.remedy,
        )


def _on_station(design: BoosterDesign, proved: ProvedStation) -> None:
    station, running, notes, study = proved.station, proved.running, design.notes, design.case.study
    name, duty, installed = [station.installed.name], station.design, station.installed
    notes.add(
        "warning",
        "booster_needed",
        [station.pipe],
        "Build {name} on pipe {id}, at {suction}: {flow:flow} at {head:length}, with "
        + (
            "{duty} duty and {standby} standby pumps"
            if installed.duty
            else "a fire pump and a bypass"
        )
        + (", and a fire pump of {fire}" if installed.duty and installed.fire else "")
        + (", and a bypass for a fire" if installed.duty and station.plant.bypass else "")
        + (". Fit a check valve on {checked:ids}." if installed.check_valves else "."),
        name=name[0],
        suction=station.suction,
        flow=duty.flow,
        head=duty.head,
        duty=len(installed.duty),
        standby=len(installed.standby),
        fire=(fire := station.trial.fire)
        and Text("{flow:flow} at {head:length}", flow=fire.flow, head=fire.head),
        checked=installed.check_valves,
    )
    earlier = design.stations[: design.stations.index(proved)]
    if fed := [p.station.installed.name for p in earlier if p.station.suction in station.region]:
        notes.add(
            "warning",
            "stations_in_series",
            fed,
            "{name} raises the suction of {ids:ids}, which was sized without it. Run booster on a "
            "model with only {name} in it to size that again.",
            name=name[0],
        )
    if duty.flow < _SMALL_FLOW:
        notes.add(
            "info",
            "tiny_station",
            name,
            "{id} passes only {flow:flow}. A packaged set on each service would be simpler.",
            flow=duty.flow,
        )
    if sustain := station.plant.sustain:
        notes.add(
            "warning",
            "needs_sustaining_valve",
            [sustain.link],
            "The tank of {name} cannot keep the high point {crest} full. Fit a pressure-sustaining "
            "valve on {id}, at {node}, to hold a head of {head:length}. The duty allows for it.",
            name=name[0],
            crest=sustain.crest,
            node=sustain.node,
            head=sustain.head,
        )
    if station.plant.spill:
        notes.add(
            "info",
            "needs_pressure_tank",
            name,
            "The zone of {id} draws almost nothing at times, so it needs a pressure tank or a "
            "minimum-flow line. The model has a small emitter in its place.",
        )
    if duty.head < _SMALL_HEAD:
        notes.add(
            "info",
            "tiny_lift",
            name,
            "{id} lifts only {head:length}. Check that the minimum must hold here, before "
            "building it.",
            head=duty.head,
        )
    if station.plant.held_pressure is not None:
        notes.add(
            "warning",
            "needs_variable_speed",
            name,
            "{id} must hold {pressure:pressure} at its outlet by variable speed, or customers go "
            "over the maximum at night. The model has a PRV in its place.",
            pressure=station.plant.held_pressure,
        )
    if station.trial.fire_obstacle:
        notes.add(
            "error",
            "fire_out_of_reach",
            name,
            "{id} cannot supply a fire: {reason}.",
            reason=station.trial.fire_obstacle,
        )
    elif (
        station.trial.fire
        and station.before.network.nodes.is_junction[station.trial.cut.suction]
        and station.trial.fire.inlet_pressure < study.limits.min_suction_pressure
    ):
        notes.add(
            "warning",
            "weak_suction_in_fire",
            name,
            "In a fire, the suction of {id} falls to {pressure:pressure}.",
            pressure=station.trial.fire.inlet_pressure,
        )
    if running.npsh_available < running.npsh_required + NPSH_MARGIN:
        notes.add(
            "error",
            "npsh",
            name,
            "{id} has {available:length} of NPSH, and its pumps need {required:length} and a "
            "margin. Set them lower, or choose slower ones.",
            available=running.npsh_available,
            required=running.npsh_required,
        )
    if study.booster.catalogue and any(
        p and p.model.name == "generic" for p in (station.plant.pumps, station.plant.fire_pump)
    ):
        notes.add(
            "warning",
            "no_pump_suits",
            name,
            "No pump in the catalogue meets a duty of {id}, alone or combined, so it has a "
            "generic curve.",
        )
    nodes, links = station.before.network.nodes, station.before.network.links
    tanks = [
        nodes.ids[n]
        for k in (station.trial.cut.pipe, *station.trial.cut.others)
        for n in (links.start[k], links.end[k])
        if n in station.before.network.tanks and len(station.before.network.links_at[n]) == 1
    ]
    if tanks and not station.trial.cut.tanks:
        notes.add(
            "error",
            "tank_cannot_fill",
            tanks,
            "With {name} in, tank {ids:ids} can no longer fill. Give it an inlet of its own from "
            "the suction side.",
            name=name[0],
        )
    for surge in proved.surges:
        for finding in surge.transient.notes.findings:
            if finding.severity == "error":
                notes.add(
                    "warning",
                    "station_surge",
                    name,
                    "In the {event} of {id}: {what} It needs surge protection.",
                    event=surge.event,
                    what=finding.message,
                )


def _on_proof(design: BoosterDesign) -> None:
    assert design.before and design.after and design.pump_out and design.fire_after
    notes, limits, after = design.notes, design.case.study.limits, design.after
    nodes = after.network.nodes
    explained = {
        name for outcome in design.zones if outcome.obstacle for name in outcome.zone.customers
    }
    fires, out = design.fire_after, design.pump_out
    nearly, nearly_in_fire = excused(design)
    short = nodes.is_customer & (after.low < limits.min_pressure - SLACK) & ~nearly
    short_with_pump_out = nodes.is_customer & (out.low < limits.min_pressure - SLACK)
    cases = (
        ("still_short", short, after.low, "below the minimum"),
        (
            "short_with_pump_out",
            short_with_pump_out & ~short & ~(nearly & out.within_leeway(limits)),
            out.low,
            "below the minimum with a pump out",
        ),
        (
            "still_short_in_fire",
            ~short & ~nearly_in_fire & (fires.pressure < limits.fire_pressure - SLACK),
            fires.pressure,
            "below the fire pressure in a fire",
        ),
        (
            "behind_high_point",
            nodes.is_customer & ~short & (after.behind_crest > 0),
            -after.behind_crest,
            "behind a high point that is under suction",
        ),
        (
            "behind_high_point",
            ~short & (after.behind_crest == 0) & (fires.behind_crest > 0),
            -fires.behind_crest,
            "behind a high point that is under suction in a fire",
        ),
    )

    def unexplained(chosen: Ints) -> list[str]:
        return [name for name in nodes.named(chosen) if name not in explained]

    if ids := unexplained(np.flatnonzero(after.runs_dry)):
        notes.add(
            "error",
            "still_short",
            ids,
            "Left with no water when a tank empties: {ids:#customer} ({ids:ids}).",
        )
    for code, chosen, pressure, words in cases:
        order = np.flatnonzero(chosen)[np.argsort(pressure[chosen], kind="stable")]
        if ids := unexplained(order):
            notes.add(
                "error",
                code,
                ids,
                "Left {words}: {ids:#customer} ({ids:ids}), down to {pressure:pressure}.",
                words=words,
                pressure=pressure[nodes.index[ids[0]]],
            )
    if ids := unexplained(np.flatnonzero(fires.unsolved)):
        notes.add(
            "error",
            "fire_not_solved",
            ids,
            "The network has no steady state with a fire at {ids:#hydrant} ({ids:ids}), so none "
            "is proved there. Look for a valve that limits the flow, a pipe that is far too "
            "small, or controls on pressure that undo each other.",
        )
    note_flaws(after.states, notes)  # only an air valve that starves a zone is left among them
    if after.left_out > design.before.left_out or design.pump_out.left_out > after.left_out:
        notes.add(
            "error",
            "unusable_steps",
            (),
            "With the stations in, some steps of the extended period have no solution, so the "
            "design is not proved there.",
        )


def _on_suction(after: Pressures, notes: Notes) -> None:
    crests = Crests.of(after.network)
    lowest = np.min(
        [np.where(crests.passed(s), crests.pressures(s), np.inf) for s in after.states], axis=0
    )
    unused = not after.behind_crest[after.network.nodes.is_customer].any()
    for code, chosen, words in (
        (
            "high_point_near_grade",
            (lowest < -SLACK) & (lowest >= -COVER),
            "That is within a pipe's cover, so it is not taken for a siphon. If those are the "
            "pipe's own elevations, it will draw air there.",
        ),
        (
            "siphon",
            (lowest < -COVER) & unused,
            "No customer depends on that water in the model's period, but the pipe will not carry "
            "it as the model does.",
        ),
    ):
        if len(points := np.flatnonzero(chosen)):
            notes.add(
                "warning",
                code,
                [crests.name(point) for point in points[np.argsort(lowest[points])].tolist()],
                "Water passes {ids:ids} under a suction of up to {depth:pressure}. " + words,
                depth=-lowest[points].min(),
            )


def _assumptions(design: BoosterDesign, tried: int) -> None:
    case, notes = design.case, design.notes
    limits, booster = case.study.limits, case.study.booster
    notes.assume(
        "Customers are the junctions with a demand, and need {low:pressure} to {high:pressure}.",
        low=limits.min_pressure,
        high=limits.max_pressure,
    )
    notes.assume(
        "A station's suction keeps {suction:pressure}, and each high point past it "
        "{sealing:pressure}, to seal an air valve. No customer is fed by a siphon.",
        suction=limits.min_suction_pressure,
        sealing=case.study.air.sealing_pressure,
    )
    total = int(hydrants(case.network).sum())
    notes.assume(
        "Fires are not checked."
        if not limits.fire_flow
        else (
            "A fire draws {flow:flow} at the peak hour and needs {pressure:pressure} at its "
            "hydrant. Hydrants are customers on pipes of {pipe:diameter} or more"
        )
        + (
            "."
            if tried == total
            else "; the {tried} of {total} that are supplied and have least pressure were tried."
        ),
        flow=limits.fire_flow,
        pressure=limits.fire_pressure,
        pipe=HYDRANT_PIPE,
        tried=tried,
        total=total,
    )
    if not design.stations:
        return
    notes.assume(
        "A station stands at the upstream end of its pipe, and loses nothing in its own pipework. "
        "Its duty has no margin, and the curve in the model has {margin:length}. The model's "
        "busiest hour and day are taken as the design ones.",
        margin=MARGIN,
    )
    if any(proved.station.pumps.model.name == "generic" for proved in design.stations):
        notes.assume(
            "A generic pump is no maker's: a radial curve with a steepness of {steepness:g}, an "
            "efficiency of {efficiency:.0%} at the duty, and an estimated NPSH.",
            steepness=GENERIC_STEEPNESS,
            efficiency=booster.efficiency,
        )
    if any(proved.station.installed.fire for proved in design.stations):
        notes.assume(
            "A fire pump starts when a hydrant's pressure falls, and is stopped by hand. While it "
            "runs, customers may have up to a quarter over the maximum."
        )
    notes.assume(
        "Energy repeats the model's period for a year, with motors of {motor:.0%} and drives of "
        "{drive:.0%}. Pumps start over {start:time}.",
        motor=booster.motor_efficiency,
        drive=DRIVE_EFFICIENCY,
        start=booster.start_time,
    )
    case.assume_ambient(notes)
    runs = [surge.transient for proved in design.stations for surge in proved.surges]
    # A station's transients do not decide its design, so none of theirs is a key assumption.
    notes.assumptions += [
        Text(text.template, **text.values) if isinstance(text, KeyAssumption) else text
        for text in merged(text for run in runs for text in run.notes.assumptions)
    ]


def remark(design: BoosterDesign, in_doubt: bool, hydrants_tried: int) -> None:
    assert design.before and design.after
    notes, customers = design.notes, design.case.network.nodes.is_customer
    if in_doubt:
        notes.add(
            "warning",
            "limit_in_doubt",
            (),
            "{short} of {total} customers miss the default minimum of {limit:pressure}, so the "
            "limit or the supply is in doubt. Set min_pressure under [limits]. Only the five "
            "worst zones are designed for.",
            short=sum(len(o.zone.customers) for o in design.needy if not o.zone.fire_only),
            total=int(customers.sum()),
            limit=design.case.study.limits.min_pressure,
        )
    elif skipped := [o.zone.customers[0] for o in design.needy if o.diagnosis is None]:
        notes.add(
            "warning",
            "zones_not_designed",
            skipped,
            "Not among the worst, so not designed for: {ids:#zone} (at {ids:ids}). Raise "
            "max_zones under [booster].",
        )
    nodes = design.case.network.nodes
    unserved = np.any([~s.supplied & (s.demand > 0) for s in design.before.states], axis=0) | (
        customers & np.isnan(design.before.low)
    )
    unserved &= ~design.before.runs_dry
    if unserved.any():
        notes.add(
            "error",
            "customers_cut_off",
            nodes.named(np.flatnonzero(unserved)),
            "Cut off from every source, which no booster can cure: {ids:#customer} ({ids:ids}). "
            "Open the link that should feed there.",
        )
    elif not (
        design.zones
        or notes.failed
        or (
            design.fire_after
            and (
                design.fire_after.unsolved | design.fire_after.short(design.case.study.limits)
            ).any()
        )
    ):
        notes.add(
            "info",
            "no_booster_needed",
            (),
            "No customer is short of pressure, so no booster is needed."
            if customers.any()
            else "The model has no demands, so it has no customer to be short of pressure.",
        )
    for proved in design.stations:
        _on_station(design, proved)
    for outcome in design.zones:
        if outcome.diagnosis:
            _on_zone(outcome, notes)
    _on_proof(design)
    note_near_misses(design)
    _on_suction(design.after, notes)
    _assumptions(design, hydrants_tried)
