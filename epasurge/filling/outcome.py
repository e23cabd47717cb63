"""What a filling and a draining share: their pressures against the limits, and their valves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from epasurge.airvalves.sites import level_at
from epasurge.case.case import Case
from epasurge.case.reservoirs import assume_reservoir_pipes, guessed_reservoirs
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.laying import air_valves_on, note_other_devices
from epasurge.filling.stepping import Passage
from epasurge.filling.time_steps import lumped_share
from epasurge.findings import Notes
from epasurge.network.model import Floats, PipePoint
from epasurge.physics.air import FREE_AIR_DENSITY
from epasurge.transient.results.air import note_air
from epasurge.transient.results.envelope import Envelope, NodeExtremes, node_extremes, pipe_envelope
from epasurge.transient.results.limits import Judgement, judge
from epasurge.transient.setup.criteria import surge_criteria
from epasurge.transient.setup.pipes import assumed_wave_speeds

ALL_BUT = 0.999
"""A main counts as filled or drained when this share of the water has moved."""
TOO_HIGH, TOO_LOW, UNFINISHED = "surge_high", "surge_low", "run_unfinished"
NEAR_LOW, NEAR_HIGH = "near_lower_limit", "near_upper_limit"
_COARSE, _BLOWING = 0.1, 5.0
_CURVE_SLACK = 1.05


@dataclass(frozen=True)
class ValveDuty:
    """What one air valve did. Flows and volumes of air are of free air."""

    name: str
    spot: PipePoint
    elevation: float
    row: int
    """In the solver's table."""
    shut_at: float
    shut_velocity: float
    slam: float
    air_out: float
    differential: float
    opened_at: float
    air_in: float
    inflow: float
    vacuum: float


@dataclass(frozen=True)
class Judged:
    passage: Passage
    nodes: NodeExtremes
    envelope: Envelope
    judgement: Judgement
    valves: list[ValveDuty]
    notes: Notes

    @property
    def main(self) -> IsolatedMain:
        return self.passage.laid.main

    @property
    def time(self) -> float:
        """How long it takes. NaN if the run did not get to its end."""
        return self.passage.time_to(ALL_BUT) if self.passage.ending == "settled" else math.nan


def heads_along(passage: Passage, link: int, moments: list[int]) -> tuple[Floats, Floats]:
    """The distances of a pipe's grid points, and a row of their heads for each of `moments`."""
    assembly, chosen = passage.assembly, [passage.glimpses[k] for k in moments]
    points = np.flatnonzero(assembly.grid.link == link)
    lumped = [span for span in assembly.lumped if span.link == link]
    sites = [site for span in lumped for site in (span.start, span.end)]
    distance = np.r_[assembly.grid.distance[points], [d for s in lumped for d in (s.near, s.far)]]
    heads = np.array([np.r_[one.point_heads[points], one.site_heads[sites]] for one in chosen])
    order = np.argsort(distance, kind="stable")
    return distance[order], heads[:, order]


def _valve_duties(passage: Passage, notes: Notes) -> list[ValveDuty]:
    laid, assembly, main = passage.laid, passage.assembly, passage.laid.main
    placed, network = air_valves_on(laid.topology.case, main), main.network
    # The main's valves were mounted last, after any of its supply's.
    rows = [m.row for m in assembly.mounted if m.table == "air_valves"]
    times, flows, duties = passage.history("time"), passage.history("valve_flows"), []
    for (_, name, spot), row in zip(placed, rows[len(rows) - len(placed) :], strict=True):
        valve, drawing = assembly.arena.tables["air_valves"][row], flows[:, row] > 0
        is_shut = not math.isnan(valve["shut_at"])
        duties.append(
            ValveDuty(
                name,
                spot,
                level_at(network, spot),
                row,
                shut_at=float(valve["shut_at"]),
                shut_velocity=(
                    abs(valve["shut_flow"]) / network.links.area[spot.link] if is_shut else math.nan
                ),
                slam=round(float(max(valve["hardest"], valve["spike"])), 2)
                if is_shut
                else math.nan,
                air_out=float(valve["air_out"]) / FREE_AIR_DENSITY,
                differential=round(float(valve["highest"]), 0),
                opened_at=float(times[drawing.argmax()]) if drawing.any() else math.nan,
                air_in=float(valve["air_in"]) / FREE_AIR_DENSITY,
                inflow=float(valve["inflow_max"]) / FREE_AIR_DENSITY,
                vacuum=float(valve["deepest"]),
            )
        )
        for way, reached, last in (
            ("inflow", valve["deepest"], valve["curve_in"]),
            ("outflow", valve["highest"], valve["curve_out"]),
        ):
            if reached > _CURVE_SLACK * last:
                notes.add(
                    "warning",
                    "air_curve_exceeded",
                    [name],
                    "The air valve at {id} works at {reached:differential}, past the end of its "
                    "{way}_curve at {last:differential}. Ask the maker for the rest of the curve.",
                    way=way,
                    reached=reached,
                    last=last,
                )
    return sorted(duties, key=lambda duty: main.distance_to(duty.spot))


def _note_doubts(case: Case, judgement: Judgement, notes: Notes) -> None:
    doubts = judgement.strength.doubts.items()
    deciding = {key: d.at_worst for key, d in doubts if len(d.at_worst) and not len(d.at_best)}
    if deciding:
        notes.add(
            "warning",
            "limit_assumed",
            case.network.links.named(np.unique(np.concatenate(list(deciding.values())))),
            "A guess decides whether {ids:@pipe} can bear the highest pressure. Give these under "
            "[[pipes]]: material, {keys:ids}.",
            keys=list(deciding),
        )


def _note_near_limits(case: Case, judgement: Judgement, table: str, notes: Notes) -> None:
    for code, side, margin in zip(
        (NEAR_LOW, NEAR_HIGH), ("lower", "upper"), judgement.margins, strict=True
    ):
        if 0 <= margin < case.study.run.tolerance:
            notes.add(
                "warning",
                code,
                (),
                "The pressure comes within {margin:pressure} of its {side} limit, and the time "
                "step may hide that much. Try a shorter time_step under [{table}].",
                margin=margin,
                side=side,
                table=table,
            )


def judge_passage(passage: Passage, table: str) -> Judged:
    assembly, topology, notes = passage.assembly, passage.laid.topology, Notes()
    case, simulated = topology.case, np.zeros(len(topology.ratings.rating), dtype=bool)
    simulated[[span.link for span in topology.spans]] = True
    ratings = replace(topology.ratings, assumed=topology.ratings.assumed & simulated)
    criteria = surge_criteria(replace(topology, ratings=ratings), notes)
    nodes, envelope = node_extremes(assembly), pipe_envelope(assembly)
    judgement = judge(case, criteria, nodes, envelope, notes)
    _note_doubts(case, judgement, notes)
    _note_near_limits(case, judgement, table, notes)
    note_air(assembly, notes)
    if passage.ending == "out of time":
        blowing = [n for p in passage.last.pockets if p.pressure > _BLOWING for n in p.valves]
        notes.add(
            "error",
            UNFINISHED,
            (),
            "The water was still moving when the run stopped at {time:span}, so the worst may be "
            "yet to come. Give a longer duration under [{table}]."
            + " The air leaves very slowly at {blowing:ids}, so try a larger outflow there."
            * bool(blowing),
            blowing=blowing,
            time=passage.duration,
            table=table,
        )
    if (share := lumped_share(passage.laid, passage.time_step)) > _COARSE:
        notes.add(
            "warning",
            "grid_coarse",
            (),
            "At a step of {step:time}, {share:slope} of the main is in pipes too short to carry a "
            "wave, so a slam may be too low. Give a shorter time_step under [{table}].",
            step=passage.time_step,
            share=share,
            table=table,
        )
    return Judged(passage, nodes, envelope, judgement, _valve_duties(passage, notes), notes)


def note_common(case: Case, judged: Judged, notes: Notes) -> None:
    main, spans = judged.main, judged.passage.laid.topology.spans
    unknown = assumed_wave_speeds(case) & main.chosen
    if speeds := [span.wave_speed for span in spans if unknown[span.link]]:
        notes.assume(
            "The wave speed is taken as {speed:velocity} or less in {pipes:#pipe} whose wall is "
            "not known. A slam is in proportion to it. Give the material and the wall_thickness, "
            "or the wave_speed, under [[pipes]].",
            speed=max(speeds),
            pipes=int(unknown.sum()),
        )
    if not main.distances.keys().isdisjoint(guessed_reservoirs(case.network).tolist()):
        assume_reservoir_pipes(case.network, notes)
    note_other_devices(case, main, notes)
    notes.assume(
        "The main is {pipes:@pipe}. Its customers and its other branches are shut off.",
        pipes=case.network.links.named(main.pipes),
    )
    notes.assume(
        "A water surface stands square across its pipe. Water that tops a crest runs down the dry "
        "leg at once, and carries no air with it."
    )
    notes.assume(
        "The run took steps of {step:time} for {duration:span}. The error of that step was not "
        "measured.",
        step=judged.passage.time_step,
        duration=judged.passage.duration,
    )
    case.assume_ambient(notes)
