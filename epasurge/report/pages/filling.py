"""A filling, and a draining."""

from __future__ import annotations

import math
from functools import partial

import pandas as pd

from epasurge.columns import ResultColumn
from epasurge.filling.drain import HELD, LEFT, NOTHING_DRAINS, Draining
from epasurge.filling.fill import REBOUNDS, Filling
from epasurge.filling.fill_run import STALLED, TOO_FAST
from epasurge.filling.hanging_water import UNDER_WATER
from epasurge.filling.long_section import WaterSection
from epasurge.filling.outcome import TOO_HIGH, TOO_LOW, UNFINISHED, Judged
from epasurge.filling.supply import inlet_level
from epasurge.filling.trapped_air import TRAPPED
from epasurge.findings import Finding, Notes, Text
from epasurge.report.document import (
    Action,
    Drawing,
    Figure,
    Page,
    ShownTable,
    Urgency,
    WaterAnimation,
)
from epasurge.report.water_sections import draw_final_water, draw_long_history, draw_water_in_time
from epasurge.tables.layouts import air, common
from epasurge.tables.layouts import filling as layout
from epasurge.tables.results import Results
from epasurge.tables.table import TableLayout
from epasurge.transient.results.air import NOT_FOLLOWED
from epasurge.transient.setup.pipes import assumed_wave_speeds

_AFTER_THE_END = 1.15
_FELT_SLAM = 0.1
_FULL = 0.99


def _found(notes: Notes, *codes: str) -> list[Finding]:
    return [finding for finding in notes.findings if finding.code in codes]


def _shown(title: str, results: Results, table: TableLayout) -> ShownTable:
    columns = tuple(c for c in table.columns if c not in (air.PIPE, air.CHAINAGE))
    return ShownTable(title, results[table], columns)


def _history(judged: Judged, results: Results) -> pd.DataFrame:
    """Without the long wait at the end, which only proves that nothing moves."""
    series = results[layout.SERIES].frame.set_index(common.TIME.name)
    return series.loc[: _AFTER_THE_END * judged.time] if judged.time > 0 else series


def _plot(series: pd.DataFrame, column: ResultColumn, kind: str, title: str) -> list[Figure]:
    own = {
        name: name.rpartition(":")[0] or title
        for name in series
        if name.rpartition(":")[2] == column.name
    }
    table = series[list(own)].rename(columns=own)
    return [Figure(title, partial(draw_long_history, table, kind, title), 3.0)] * bool(own)


def _page(
    title: str, judged: Judged, section: WaterSection, final: Drawing, results: Results
) -> Page:
    series = _history(judged, results)
    page = Page(title, methods=("filling",))
    page.figures = [
        Figure("The main at the end", final),
        Figure("Where the water is", partial(draw_water_in_time, section), 3.6),
        *_plot(series, layout.RATE, "flow", "Flow of water"),
        *_plot(series, layout.AIR_PRESSURE, "pressure", "Air pressure"),
        *_plot(series, layout.AIR_FLOW, "air_flow", "Free air into each valve"),
    ]
    page.animations = [WaterAnimation("The water along the main", section)]
    page.tables = [
        ShownTable("Pipes", results[layout.PIPES], sort=(layout.LOWEST, True), about="link"),
        ShownTable("Nodes", results[layout.NODES], sort=(layout.LOWEST, True), about="node"),
        ShownTable("Recorded series", results[layout.SERIES], shown=()),
    ]
    return page


def _unfinished(judged: Judged, doing: str) -> Text:
    return Text(
        "The {doing} of {main} was not followed to its end. The run stopped after {time:span}, "
        "with the main {share:slope} full, and its figures hold only up to then.",
        doing=doing,
        main=judged.main.route.name,
        time=judged.passage.duration,
        share=judged.passage.glimpses[-1].water / judged.main.volume,
    )


def _stopped_actions(judged: Judged) -> list[Action]:
    return [
        Action(Urgency.MODEL, f.message) for f in _found(judged.notes, UNFINISHED, NOT_FOLLOWED)
    ]


def _fill_time(filling: Filling) -> Text:
    run, judged = filling.run, filling.run.judged
    main = judged.main
    if judged.passage.ending != "settled":
        return _unfinished(judged, "filling")
    rate = "at {flow:flow} ({velocity:velocity})" if run.flow else "from the open supply"
    if main.route.nodes[0] != main.origin:
        rate = "through {inlet} " + rate
    share = judged.passage.glimpses[-1].water / main.volume
    ending = " stops after {time:span}" if run.stalled else " takes {time:span}"
    ending += ", and leaves it {share:slope} full" * (share < _FULL)
    return Text(
        "Filling {main} ({length:length}, {volume:volume}) " + rate + ending + ".",
        main=main.route.name,
        length=main.length,
        volume=main.volume,
        inlet=main.network.nodes.ids[main.origin],
        flow=run.flow,
        velocity=(run.flow or 0.0) / main.first_area,
        time=judged.time,
        share=share,
    )


def _slam(filling: Filling) -> Text:
    judged = filling.run.judged
    low, high = judged.judgement.pressures
    doubt = " A shorter time_step may find a deeper vacuum." * bool(_found(filling.notes, REBOUNDS))
    pressures = Text(
        "Pressures run from {low:pressure} to {high:pressure}." + doubt, low=low, high=high
    )
    if not (shut := [valve for valve in judged.valves if valve.slam >= 0]):
        valves = "Water shuts no air valve." if judged.valves else "The main has no air valve."
        return Text("{pressures} {valves}", pressures=pressures, valves=valves)
    worst = max(shut, key=lambda valve: valve.slam)
    if worst.slam < _FELT_SLAM:
        return Text("{pressures} No air valve slams.", pressures=pressures)
    guessed = assumed_wave_speeds(filling.case)[worst.spot.link]
    return Text(
        "{pressures} The hardest slam is {slam:length}, as the valve at {name} shuts at "
        "{velocity:velocity} after {time:span}."
        + " The slam rests on an assumed wave_speed."
        * bool(guessed),
        pressures=pressures,
        slam=worst.slam,
        name=worst.name,
        velocity=worst.shut_velocity,
        time=worst.shut_at,
    )


def _trapped(filling: Filling) -> list[Text]:
    run = filling.run
    if run.judged.passage.ending != "settled":
        return []
    if not (trapped := [left for left in run.pockets if not left.is_vented]):
        return [Text("No air stays trapped.")]
    cost = sum(left.head_cost for left in trapped)
    return [
        Text(
            "{volume:volume} of air stays trapped, at {ids:ids}."
            + " It costs {cost:pressure} of head." * bool(cost),
            volume=sum(left.pocket.volume for left in trapped),
            ids=[left.name for left in sorted(trapped, key=lambda left: -left.pocket.volume)],
            cost=cost,
        )
    ]


def _safe_rate(filling: Filling) -> list[Text]:
    if (safe := filling.safe_rate) is None:
        return []
    if (proof := safe.proof) is None:
        return [Text("No safe flow was found. {reason}", reason=safe.reason)]
    main, ratings = filling.run.judged.main, filling.run.judged.passage.laid.topology.ratings
    guessed = (
        safe.limit != "vacuum"
        and ratings.assumed[main.pipes].any()
        and filling.case.study.limits.max_surge_pressure is None
    )
    words = [
        Text(
            "The fastest flow that a run proves safe is {flow:flow} ({velocity:velocity}). It "
            "takes {time:span}, with pressures from {low:pressure} to {peak:pressure}. {reason}"
            + " The pipes' class is assumed: give their rating under [[pipes]]."
            * bool(guessed),
            flow=proof.flow,
            velocity=proof.flow / main.first_area,
            time=proof.time,
            low=proof.pressures[0],
            peak=proof.pressures[1],
            reason=safe.reason,
        )
    ]
    if proof.differential > 0:
        words.append(
            Text(
                "At that flow, air leaves the valves at up to {differential:differential}. Use it "
                "only if their maker says that this cannot blow them shut.",
                differential=proof.differential,
            )
        )
    return words


def _fill_actions(filling: Filling) -> list[Action]:
    run, notes = filling.run, filling.notes
    actions, proof = _stopped_actions(run.judged), filling.safe_rate and filling.safe_rate.proof
    pockets = list(_found(notes, TRAPPED))
    pockets = [finding for finding in pockets if finding.severity == "error"] or pockets
    if _found(notes, STALLED) and run.judged.main.check_valves(leading_away=False):
        actions += [Action(Urgency.SUPPLY, finding.message) for finding in _found(notes, STALLED)]
    elif trapped := [finding.elements[0] for finding in pockets]:
        words = "Let the air out at {ids:ids}: fit an air valve, or open a vent while filling."
        actions.append(Action(Urgency.AIR, Text(words, ids=trapped)))
    elif _found(notes, STALLED):
        words = "Fill from a supply with more pressure, and give that as pressure under [fill]."
        actions.append(Action(Urgency.SUPPLY, Text(words)))
    if _found(notes, TOO_HIGH, TOO_LOW, TOO_FAST):
        words = (
            "Fill at {flow:flow} or less."
            if proof
            else ("Fill more slowly, lower the supply's pressure, or fit anti-slam air valves.")
        )
        actions.append(Action(Urgency.SURGE, Text(words, flow=proof.flow if proof else None)))
    return actions


def final_filling(filling: Filling, section: WaterSection) -> Drawing:
    main = filling.run.judged.main
    at = main.route.offsets[main.route.node_position[main.origin]] + main.shift
    return partial(draw_final_water, section, (float(at), inlet_level(main), "Inlet"))


def fill_page(filling: Filling, section: WaterSection, results: Results) -> Page:
    page = _page("Filling", filling.run.judged, section, final_filling(filling, section), results)
    page.headlines = [_fill_time(filling), _slam(filling), *_trapped(filling), *_safe_rate(filling)]
    page.tables[:0] = [
        _shown("Air valves", results, layout.FILL_VALVES),
        _shown("Air that is left", results, layout.POCKETS),
        ShownTable("Flows that were tried", results[layout.RATES], sort=(layout.RATE, True)),
    ]
    page.actions = _fill_actions(filling)
    return page


def _drain_time(draining: Draining, results: Results) -> Text:
    judged, main = draining.judged, draining.judged.main
    if judged.passage.ending != "settled":
        return _unfinished(judged, "draining")
    return Text(
        "Draining {main} ({length:length}, {volume:volume}) through {diameter:diameter} at {at} "
        + (
            "stops short, because a vacuum holds the water."
            if _found(draining.notes, HELD)
            else "lets out next to nothing."
            if _found(draining.notes, NOTHING_DRAINS)
            else "takes {time:span}. The flow peaks at {flow:flow}."
        ),
        main=main.route.name,
        length=main.length,
        volume=main.volume,
        diameter=draining.washout.diameter,
        at=draining.washout.name,
        time=judged.time,
        flow=results.summary[layout.RATE_MAX],
    )


def _vacuum(draining: Draining) -> Text:
    vacuum = draining.vacuum
    if math.isnan(vacuum.collapse):
        wall = (
            "The wall there is not known, so its collapse was not checked: give its material and "
            "wall_thickness under [[pipes]]."
        )
    else:
        wall = "With no soil round it, the wall there collapses at {collapse:pressure}" + (
            "." if math.isnan(vacuum.allowed) else ", and may bear {allowed:pressure}."
        )
    return Text(
        "The worst vacuum is {pressure:pressure}, at {name}. " + wall,
        pressure=vacuum.pressure,
        name=vacuum.name,
        collapse=vacuum.collapse,
        allowed=vacuum.allowed,
    )


def _inflow(judged: Judged) -> Text:
    if not (drawing := [valve for valve in judged.valves if valve.inflow > 0]):
        return Text("No air valve lets air in." if judged.valves else "The main has no air valve.")
    most = max(drawing, key=lambda valve: valve.inflow)
    return Text(
        "Air comes in at {drawing:#valve} of {count}. The one at {name} takes the most: "
        "{inflow:air_flow} of free air, at a vacuum of {vacuum:differential}.",
        drawing=drawing,
        count=len(judged.valves),
        name=most.name,
        inflow=most.inflow,
        vacuum=most.vacuum,
    )


def _left(draining: Draining) -> list[Text]:
    judged, pools = draining.judged, sorted(draining.pools, key=lambda pool: -pool.volume)
    if judged.passage.ending != "settled":
        return []
    water = judged.passage.glimpses[-1].water
    words = "{water:volume} of water is left ({share:slope} of the main), at {ids:ids}."
    return [
        Text(
            words if pools else "The main drains empty.",
            water=water,
            share=water / judged.main.volume,
            ids=[pool.name for pool in pools],
        )
    ]


def _drain_actions(draining: Draining) -> list[Action]:
    notes, actions = draining.notes, _stopped_actions(draining.judged)
    actions += [Action(Urgency.MODEL, f.message) for f in _found(notes, NOTHING_DRAINS)]
    if _found(notes, TOO_LOW, HELD, UNDER_WATER):
        has_valve = any(v.name == draining.vacuum.name and v.inflow for v in draining.judged.valves)
        words = (
            "Give the air valve at {name} a larger inflow, or open the washout less."
            if has_valve
            else "Let air in at {name}: fit an air valve, or open a vent there before the washout."
        )
        actions.append(Action(Urgency.SURGE, Text(words, name=draining.vacuum.name)))
    for finding in (finding for finding in _found(notes, LEFT) if finding.elements):
        words = "To empty the main, drain it at {ids:ids} too."
        actions.append(Action(Urgency.UPKEEP, Text(words, ids=finding.elements)))
    return actions


def final_draining(draining: Draining, section: WaterSection) -> Drawing:
    washout = draining.washout
    at = float(draining.judged.main.chainage(*washout.spot))
    return partial(draw_final_water, section, (at, washout.elevation, "Washout"))


def drain_page(draining: Draining, section: WaterSection, results: Results) -> Page:
    judged = draining.judged
    page = _page("Draining", judged, section, final_draining(draining, section), results)
    page.headlines = [
        _drain_time(draining, results),
        _vacuum(draining),
        _inflow(judged),
        *_left(draining),
    ]
    page.tables[:0] = [
        _shown("Air valves", results, layout.DRAIN_VALVES),
        _shown("Water that is left", results, layout.POOLS),
    ]
    page.actions = _drain_actions(draining)
    return page
