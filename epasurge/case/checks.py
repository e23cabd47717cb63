"""Small named checks of a model. Each gives at most one finding of a kind, with its remedy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epasurge.case.case import Case
from epasurge.case.crest_checks import note_crests
from epasurge.case.pressures import Pressures, senseless
from epasurge.case.service_limits import CODES, note_near_miss, stress_defaults
from epasurge.case.solution_faults import note_flaws, note_period, sucking_emitters
from epasurge.case.summit_checks import note_dry_customers, note_siphon, note_unreached, note_vented
from epasurge.findings import Notes, Severity
from epasurge.network.faults import (
    elevation_spike,
    lacks_elevations,
    placeholder_elevations,
    placeholder_pipes,
)
from epasurge.network.model import Elements, Floats, Mask
from epasurge.network.period import MAX_PERIOD, Period, solve_at, solve_period
from epasurge.network.steady import SLACK, Flaw, LinkState, SteadyState
from epasurge.progress import Progress, no_progress

_WIDEST_REAL_PIPE = 6.0
_HIGHEST_REAL_LIFT = 600.0
_VERY_SHORT = 1.0
_NEGATIVE = -0.01


def _worst_first(elements: Elements, chosen: Mask, badness: Floats | None = None) -> list[str]:
    indices = np.flatnonzero(chosen)
    if badness is not None:
        indices = indices[np.argsort(-badness[indices], kind="stable")]
    return elements.named(indices)


def _report(
    notes: Notes, severity: Severity, code: str, ids: list[str], template: str, **values: object
) -> None:
    if ids:
        notes.add(severity, code, ids, template, **values)


@dataclass(frozen=True)
class Health:
    """What `check` found. `states` is the start and the extended period, where they converged."""

    case: Case
    state: SteadyState
    period: Period
    """With `state`, as EPANET has them: with any water that it lets in through an emitter."""
    states: tuple[SteadyState, ...]
    pressure_min: Floats
    pressure_max: Floats
    time_min: Floats
    notes: Notes


def convergence(health: Health, notes: Notes) -> None:
    states = list({state.time: state for state in (*health.period.states, health.state)}.values())
    # What else is wrong in a state that did not converge is noise, unless it is the cause.
    note_flaws([s for s in states if s.converged or Flaw.CONTROL in s.flaws], notes)
    if failed := sorted(state.time for state in states if not state.converged):
        notes.add(
            "error",
            "not_converged",
            (),
            "EPANET does not converge at {time:hours}"
            + (", and in {more:#more step}" if len(failed) > 1 else "")
            + ", so those heads are no solution. Look for controls or valves that fight each "
            "other, pumps with no duty point, and pipes of absurd size.",
            time=failed[0],
            more=len(failed) - 1,
        )
    if slow := [state.time for state in health.states if state.needed_more_trials]:
        notes.add(
            "warning",
            "slow_convergence",
            (),
            "At {time:hours}, EPANET settles only with more trials than the file allows, so its "
            "own heads may differ from these. Raise TRIALS under [OPTIONS].",
            time=slow[0],
        )
    note_period(health.period, notes)


def emitters(health: Health, notes: Notes) -> None:
    case, nodes = health.case, health.case.network.nodes
    if health.period is case.period or not health.states:
        return
    inflow = -np.min([state.emitter_flow for state in health.states], axis=0)
    without = np.fmin.reduce([state.pressure for state in (case.state, *case.period.states)])
    gain = np.nan_to_num(health.pressure_min - without)
    node = int(np.argmax(gain * nodes.is_customer if (gain * nodes.is_customer).any() else gain))
    _report(
        notes,
        "error",
        "emitter_inflow",
        _worst_first(nodes, inflow > 0, inflow),
        "Water enters through an emitter under suction, which it cannot: {ids:#junction} "
        "({ids:ids}), up to {flow:flow}. These are EPANET's heads, with that water. Without it, "
        "{node} falls to {without:pressure}, not {shown:pressure}. Add BACKFLOW ALLOWED NO under "
        "[OPTIONS].",
        flow=inflow.max(),
        node=nodes.ids[node],
        without=without[node],
        shown=health.pressure_min[node],
    )


def cut_off_zones(health: Health, notes: Notes) -> None:
    nodes, state = health.case.network.nodes, health.state
    drawing = (state.demand[~state.supplied] > 0).any()
    _report(
        notes,
        "error" if drawing else "warning",
        "cut_off",
        _worst_first(nodes, ~state.supplied),
        "Cut off from every reservoir and tank, and left out: {ids:#junction} ({ids:ids}). Open "
        "the link that should feed there."
        + (
            " EPANET still draws the demand there through the closed link, which lowers heads "
            "upstream."
            if drawing
            else ""
        ),
    )
    later = (
        np.any([~other.supplied & (other.demand > 0) for other in (state, *health.states)], axis=0)
        & state.supplied
    )
    _report(
        notes,
        "error",
        "cut_off_later",
        _worst_first(nodes, later),
        "Cut off at some time in the extended period: {ids:#customer} ({ids:ids}). Look for a "
        "tank that empties, or a control that shuts the only feed.",
    )


def elevations(health: Health, notes: Notes) -> None:
    network = health.case.network
    nodes, ground = network.nodes, network.nodes.elevation[network.nodes.is_junction]
    if lacks_elevations(network):
        notes.add(
            "warning",
            "no_elevations",
            (),
            "Every junction's elevation is zero, so pressures mean nothing and no summit can be "
            "found. Add the elevations.",
        )
    elif len(ground) > 5 and np.ptp(ground) == 0:
        notes.add(
            "warning",
            "placeholder_elevations",
            (),
            "Every junction is at {level:length}. Unless the ground is level, add the real "
            "elevations.",
            level=ground[0],
        )
    else:
        _report(
            notes,
            "warning",
            "placeholder_elevations",
            _worst_first(nodes, placeholder_elevations(network)),
            "At an elevation of exactly zero, far from the rest: {ids:#junction} ({ids:ids}). "
            "Zero is what a blank becomes: give the real elevation.",
        )


def elevation_spikes(health: Health, notes: Notes) -> None:
    network = health.case.network
    _report(
        notes,
        "warning",
        "elevation_spike",
        _worst_first(network.nodes, elevation_spike(network) & ~placeholder_elevations(network)),
        "Far above or below every neighbour, over a short distance: {ids:#junction} ({ids:ids}). "
        "Check for a mistyped elevation.",
    )


def diameters(health: Health, notes: Notes) -> None:
    network = health.case.network
    _report(
        notes,
        "error",
        "placeholder_diameters",
        _worst_first(network.links, placeholder_pipes(network)),
        "Placeholder diameters, too small for any pipe: {ids:#pipe} ({ids:ids}). Heads that "
        "depend on them are absurd. Give the real diameters, or close those pipes.",
    )
    _report(
        notes,
        "warning",
        "huge_diameters",
        _worst_first(
            network.links, network.links.is_pipe & (network.links.diameter > _WIDEST_REAL_PIPE)
        ),
        "Wider than {limit:length}: {ids:#pipe} ({ids:ids}). Check that diameters are in the "
        "model's units: inches with US flows, and mm with metric ones.",
        limit=_WIDEST_REAL_PIPE,
    )


def pipe_lengths(health: Health, notes: Notes) -> None:
    network = health.case.network
    nodes, links = network.nodes, network.links
    rise = np.abs(nodes.elevation[links.start] - nodes.elevation[links.end])
    between_junctions = (
        links.is_pipe & nodes.is_junction[links.start] & nodes.is_junction[links.end]
    )
    _report(
        notes,
        "warning",
        "shorter_than_rise",
        _worst_first(links, between_junctions & (rise > links.length + 0.01), rise - links.length),
        "Shorter than the height between its ends: {ids:#pipe} ({ids:ids}). Correct the length or "
        "an elevation.",
    )
    short = links.is_pipe & (links.length < _VERY_SHORT) & (not health.case.network.is_profile)
    _report(
        notes,
        "info",
        "very_short_pipes",
        _worst_first(links, short, -links.length),
        "Shorter than {limit:length}: {ids:#pipe} ({ids:ids}). A transient lumps such pipes. If a "
        "length is a placeholder, give the real one.",
        limit=_VERY_SHORT,
    )


def pressures(health: Health, notes: Notes) -> None:
    case, low, high = health.case, health.pressure_min, health.pressure_max
    nodes, limits = case.network.nodes, case.study.limits
    boiling = nodes.is_junction & (low < case.vapour_pressure)
    judged = nodes.is_customer & (
        not lacks_elevations(case.network) and not case.pressure_is_assumed
    )
    short = judged & (low < limits.min_pressure - SLACK)
    over = judged & (high > limits.max_pressure + SLACK)
    seen = Pressures(case.network, health.states)
    nearly = short & (short.any() and seen.nearly_enough(limits))
    barely = over & (over.any() and seen.barely_over(limits))
    worst_case = "({ids:ids}), down to {value:pressure} at {time:hours}"
    cases: tuple[tuple[Severity, str, Mask, str], ...] = (
        (
            "error",
            "vapour_pressure",
            boiling,
            f"Below vapour pressure, which water cannot be: {{ids:#junction}} {worst_case}. The "
            "network cannot deliver this demand: check elevations, diameters and sources.",
        ),
        (
            "warning",
            "negative_pressure",
            nodes.is_junction & (low < _NEGATIVE) & ~boiling,
            f"Negative pressure: {{ids:#junction}} {worst_case}. Check the elevations; if they "
            "are right, the pipe is a siphon or does not run full.",
        ),
        (
            "error",
            "low_pressure",
            short & ~nearly,
            f"Below the minimum of {{limit:pressure}}: {{ids:#customer}} {worst_case}. Run "
            "`epasurge booster`, or set min_pressure under [limits].",
        ),
    )
    for severity, code, chosen, template in cases:
        if ids := _worst_first(nodes, chosen, -low):
            worst = nodes.index[ids[0]]
            notes.add(
                severity,
                code,
                ids,
                template,
                value=low[worst],
                time=health.time_min[worst],
                limit=limits.min_pressure,
            )
    if ids := _worst_first(nodes, over & ~barely, high):
        notes.add(
            "error",
            "high_pressure",
            ids,
            "Above the maximum of {limit:pressure}: {ids:#customer} ({ids:ids}), up to "
            "{value:pressure}. Reduce the pressure there, or set max_pressure under [limits].",
            limit=limits.max_pressure,
            value=high[nodes.index[ids[0]]],
        )
    if ids := _worst_first(nodes, nearly, -low):
        note_near_miss(notes, limits, "min_pressure", ids, low[nearly].min())
    if ids := _worst_first(nodes, barely, high):
        note_near_miss(notes, limits, "max_pressure", ids, high[barely].max())
    found = {finding.code for finding in notes.findings}
    stress_defaults(notes, limits, (key for key, code in CODES.items() if code in found))


def crests(health: Health, notes: Notes) -> None:
    note_crests(health.case, health.states, _NEGATIVE, notes)


def summits(health: Health, notes: Notes) -> None:
    note_vented(health.states, notes)
    note_unreached(health.states, notes)
    note_dry_customers(health.states, notes)
    if not lacks_elevations(health.case.network):
        note_siphon(health.case.network, [s for s in health.states if not senseless(s)], notes)


def pumps(health: Health, notes: Notes) -> None:
    network = health.case.network
    stalled, off_curve, unbounded = np.zeros((3, len(network.links)), dtype=bool)
    by_power = network.links.is_pump.copy()
    by_power[list(network.pump_curves)] = False
    for state in health.states:
        unbounded |= by_power & (state.flow > 0) & (-state.head_drop > _HIGHEST_REAL_LIFT)
        stalled |= network.links.is_pump & (state.state == LinkState.CANNOT_LIFT)
        off_curve |= network.links.is_pump & (state.state == LinkState.PAST_CURVE)
        for link, curve in network.pump_curves.items():
            if state.is_open[link] and state.setting[link] > 0 and state.flow[link] > 0:
                flow = state.flow[link] / state.setting[link]
                first = curve.flows[0] if len(curve.flows) > 1 else 0.0
                off_curve[link] |= not 0.999 * first <= flow <= 1.001 * curve.last_flow
    _report(
        notes,
        "warning",
        "pump_cannot_deliver",
        _worst_first(network.links, stalled),
        "Switched on, but unable to lift against the network: pump {ids:ids}. Check the curve, "
        "its units and the levels.",
    )
    _report(
        notes,
        "warning",
        "pump_off_curve",
        _worst_first(network.links, off_curve),
        "Running past an end of its curve, where EPANET only extends the line: pump {ids:ids}. "
        "Check the curve, or add points that cover the duty.",
    )
    _report(
        notes,
        "warning",
        "power_pump_unbounded",
        _worst_first(network.links, unbounded),
        "Lifting over {limit:length}, because a POWER pump's head has no limit as its flow falls: "
        "pump {ids:ids}. Give it a head curve.",
        limit=_HIGHEST_REAL_LIFT,
    )


def valves(health: Health, notes: Notes) -> None:
    links = health.case.network.links
    short = np.zeros(len(links), dtype=bool)
    for state in health.states:
        short |= links.is_valve & (state.state >= LinkState.SHORT_OF_FLOW)
    _report(
        notes,
        "warning",
        "valve_cannot_deliver",
        _worst_first(links, short),
        "Wide open at some time, and still short of its setting: valve {ids:ids}. Check the "
        "setting, its units and the valve's direction.",
    )


def coordinates(health: Health, notes: Notes) -> None:
    network = health.case.network
    missing = np.isnan(network.nodes.position.sum(axis=1))
    if network.is_profile:
        return
    if missing.all() or not np.nanmax(
        np.nanmax(network.nodes.position, axis=0) - np.nanmin(network.nodes.position, axis=0)
    ):
        notes.add(
            "info",
            "no_coordinates",
            (),
            "The model has no coordinates, so any map is schematic. Add [COORDINATES] for a true "
            "one.",
        )
    else:
        _report(
            notes,
            "info",
            "no_coordinates",
            _worst_first(network.nodes, missing),
            "No coordinates, so drawn beside a neighbour: {ids:#node} ({ids:ids}). Add them under "
            "[COORDINATES].",
        )


CHECKS: tuple[Callable[[Health, Notes], None], ...] = (
    convergence,
    emitters,
    cut_off_zones,
    elevations,
    elevation_spikes,
    diameters,
    pipe_lengths,
    pressures,
    crests,
    summits,
    pumps,
    valves,
    coordinates,
)


def check(case: Case, progress: Progress = no_progress) -> Health:
    start, period = case.state, case.period
    if sucking_emitters((start, *period.states)).any():
        start = solve_at(case.network, case.study.run.start, emitter_inflow=True, progress=progress)
        period = solve_period(case.network, emitter_inflow=True, progress=progress)
    states = tuple({s.time: s for s in (*period.states, start) if s.converged}.values())
    pressure = np.array([state.pressure for state in states or (start,)])
    if not states:
        pressure[:] = np.nan
    times = np.array([state.time for state in states or (start,)])
    lowest_at = times[np.nan_to_num(pressure, nan=np.inf).argmin(axis=0)]
    low, high, notes = np.fmin.reduce(pressure), np.fmax.reduce(pressure), Notes()
    health = Health(case, start, period, states, low, high, lowest_at, notes)
    for each in CHECKS:
        each(health, notes)
    limits = case.study.limits
    notes.assume(
        "Customers are the junctions with a demand, and need {low:pressure} to {high:pressure}.",
        low=limits.min_pressure,
        high=limits.max_pressure,
    )
    if case.network.duration > MAX_PERIOD:
        notes.assume(
            "Only the first {period:hours} of the extended period are looked at.", period=MAX_PERIOD
        )
    case.assume_ambient(notes)
    return health
