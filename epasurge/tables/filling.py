"""The tables and the summaries of a filling and of a draining."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from epasurge.airvalves.sites import chainage_at, level_at
from epasurge.filling.drain import Draining
from epasurge.filling.fill import Filling
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.outcome import Judged
from epasurge.filling.safe_rate import RateTrial
from epasurge.network.model import Floats, PipePoint
from epasurge.physics.air import FREE_AIR_DENSITY
from epasurge.physics.water import PASCALS_PER_METRE
from epasurge.tables.layouts import air, common, surge
from epasurge.tables.layouts import filling as layout
from epasurge.tables.results import Results, verdict_of
from epasurge.tables.summary import Summary
from epasurge.tables.table import ResultTable, Row, TableLayout
from epasurge.transient.columns import HEAD
from epasurge.transient.results.limits import wall_floors


def _where(main: IsolatedMain, name: str, spot: PipePoint) -> Row:
    network = main.network
    return {
        layout.PLACE: name,
        air.PIPE: network.links.ids[spot.link],
        air.CHAINAGE: chainage_at(network, spot),
        air.MAIN_CHAINAGE: float(main.chainage(*spot)),
        common.ELEVATION: level_at(network, spot),
    }


def _series(judged: Judged, flow: Floats, air_pressure: Floats) -> ResultTable:
    passage, laid = judged.passage, judged.passage.laid
    sites = sorted({laid.sites[laid.main.origin], *(site for site, _ in laid.places.values())})
    names = [laid.topology.sites[site].name for site in sites]
    heads = pd.DataFrame(passage.history("site_heads")[:, sites], columns=names)
    flows = passage.history("valve_flows")[:, [valve.row for valve in judged.valves]]
    by_place = (
        pd.DataFrame(flows.T, [v.name for v in judged.valves]).groupby(level=0, sort=False).sum().T
    )
    times = passage.history("time")
    plain = layout.SERIES.of_columns(
        {
            common.TIME: times,
            layout.WATER: passage.history("water"),
            layout.AIR: passage.history("air"),
            layout.RATE: flow,
            layout.AIR_PRESSURE: air_pressure,
        }
    )
    timed = TableLayout("", (), "", (common.TIME,), layout.SERIES.histories).of_histories(
        times, [(HEAD, heads), (layout.AIR_FLOW, by_place / FREE_AIR_DENSITY)]
    )
    frame = pd.concat([plain.frame, timed.frame.iloc[:, 1:]], axis=1)
    return ResultTable(plain.name, plain.columns + timed.columns[1:], frame)


def _nodes(judged: Judged) -> ResultTable:
    nodes = judged.nodes
    return layout.NODES.of_columns(
        {
            common.ID: nodes.names,
            common.ELEVATION: nodes.elevation,
            layout.LOWEST: nodes.low - nodes.elevation,
            layout.HIGHEST: nodes.high - nodes.elevation,
            surge.TIME_MIN: nodes.time_low,
            surge.TIME_MAX: nodes.time_high,
        }
    )


def _pipes(judged: Judged) -> ResultTable:
    envelope, state, case = judged.envelope, judged.passage.last, judged.passage.laid.topology.case
    pipes, links = envelope.link[envelope.starts], case.network.links
    low, high = envelope.pressures_by_pipe()
    wet, whole = (
        (np.bincount(state.link, lengths, len(links)) * links.area)[pipes]
        for lengths in (state.wet_far - state.wet_near, state.far - state.near)
    )
    floors = wall_floors(case)[pipes]
    return layout.PIPES.of_columns(
        {
            common.ID: links.named(pipes.tolist()),
            layout.LOWEST: low,
            layout.HIGHEST: high,
            common.PRESSURE_LIMIT: judged.judgement.ceiling[pipes],
            layout.COLLAPSE: -case.pipes.collapse[pipes] / PASCALS_PER_METRE,
            layout.WALL_LIMIT: np.where(np.isfinite(floors), floors, np.nan),
            layout.WATER: wet,
            layout.AIR: (whole - wet).round(9),
        }
    )


def _summary(judged: Judged, flow: Floats) -> Summary:
    passage, main = judged.passage, judged.main
    finished, last = passage.ending == "settled", passage.glimpses[-1]
    return layout.SUMMARY.of(
        {
            air.MAIN: main.route.name,
            air.MAIN_LENGTH: main.length,
            layout.VOLUME: main.volume,
            layout.FINISHED: finished,
            layout.TIME_TAKEN: judged.time,
            layout.TIME_TO_90: passage.time_to(0.9) if finished else math.nan,
            layout.LOWEST: judged.judgement.pressures[0],
            layout.HIGHEST: judged.judgement.pressures[1],
            layout.WATER: last.water,
            layout.AIR: last.air,
            layout.RATE_MAX: float(flow.max()),
            layout.RUN: {common.TIME_STEP: passage.time_step, common.DURATION: passage.duration},
        }
    )


def _rate(main: IsolatedMain, trial: RateTrial) -> Row:
    return {
        layout.RATE: trial.flow,
        layout.RATE_VELOCITY: trial.flow / main.first_area,
        layout.TIME_TAKEN: trial.time,
        layout.LOWEST: trial.pressures[0],
        layout.HIGHEST: trial.pressures[1],
    }


def fill_results(filling: Filling) -> Results:
    run, safe = filling.run, filling.safe_rate
    judged, main, flow = run.judged, run.judged.main, run.judged.passage.history("inflow")
    valves = layout.FILL_VALVES.of_rows(
        _where(main, valve.name, valve.spot)
        | {
            layout.SHUT_AT: valve.shut_at,
            layout.SHUT_VELOCITY: valve.shut_velocity,
            layout.SLAM: valve.slam,
            layout.AIR_OUT: valve.air_out,
            layout.OUTFLOW_DIFFERENTIAL: valve.differential,
        }
        for valve in judged.valves
    )
    pockets = layout.POCKETS.of_rows(
        _where(main, left.name, left.spot)
        | {
            layout.AIR: left.pocket.volume,
            layout.AIR_PRESSURE: left.pocket.pressure,
            layout.LENGTH: left.length,
            layout.VENTED: left.is_vented,
            layout.HEAD_COST: left.head_cost,
            layout.SERVICE_VELOCITY: left.velocity,
            layout.CLEARING_VELOCITY: left.needed,
            layout.CLEARS: left.clears,
        }
        for left in run.pockets
    )
    rates = layout.RATES.of_rows(
        _rate(main, trial)
        | {
            common.TIME_STEP: trial.time_step,
            layout.SLAM: trial.slam,
            layout.OUTFLOW_DIFFERENTIAL: trial.differential,
            common.VERDICT: verdict_of(trial.fault is not None),
            layout.FAULT: trial.fault.code if trial.fault else None,
        }
        for trial in (safe.trials if safe else ())
    )
    proved = _rate(main, safe.proof) if safe and safe.proof else {}
    own = {
        layout.INLET: main.network.nodes.ids[main.origin],
        layout.RATE: run.flow,
        layout.HEAD_COST: float(sum(p.head_cost for p in run.pockets if not p.is_vented)),
        layout.SAFE_RATE: proved | {layout.LIMITED_BY: safe.limit} if safe else None,
    }
    series = _series(judged, flow, judged.passage.history("air_pressures")[:, 1])
    return Results(
        filling.notes,
        (valves, pockets, rates, _nodes(judged), _pipes(judged), series),
        _summary(judged, flow) | layout.FILL_SUMMARY.of(own),
    )


def drain_results(draining: Draining) -> Results:
    judged, vacuum, washout = draining.judged, draining.vacuum, draining.washout
    main, passage = judged.main, judged.passage
    flow = np.r_[0.0, -np.diff(passage.history("water")) / np.diff(passage.history("time"))]
    valves = layout.DRAIN_VALVES.of_rows(
        _where(main, valve.name, valve.spot)
        | {
            layout.OPENED_AT: valve.opened_at,
            layout.INFLOW_MAX: valve.inflow,
            layout.INFLOW_DIFFERENTIAL: valve.vacuum,
            layout.AIR_IN: valve.air_in,
        }
        for valve in judged.valves
    )
    pools = layout.POOLS.of_rows(
        _where(main, pool.name, pool.spot)
        | {
            layout.WATER: pool.volume,
            layout.LENGTH: pool.length,
            layout.LEVEL: pool.level,
            layout.HELD_BY: pool.vacuum,
        }
        for pool in draining.pools
    )
    own = {
        layout.WASHOUT: {layout.PLACE: washout.name, layout.WASHOUT_DIAMETER: washout.diameter},
        layout.VACUUM: {
            layout.PLACE: vacuum.name,
            layout.LOWEST: vacuum.pressure,
            layout.COLLAPSE: vacuum.collapse,
            layout.WALL_LIMIT: vacuum.allowed,
        },
    }
    series = _series(judged, flow, passage.history("air_pressures")[:, 0])
    return Results(
        draining.notes,
        (valves, pools, _nodes(judged), _pipes(judged), series),
        _summary(judged, flow) | layout.DRAIN_SUMMARY.of(own),
    )
