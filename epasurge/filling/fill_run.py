"""One filling of a main, at one flow."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from epasurge.case.case import Case
from epasurge.filling.friction import VelocityMeter, refit_friction
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.laying import LaidMain, bare_topology, lay_main
from epasurge.filling.outcome import Judged, judge_passage
from epasurge.filling.stepping import Look, Passage, run_to_rest
from epasurge.filling.supply import InletThrottle, SupplyHead, open_into, rest_of_network
from epasurge.filling.time_steps import Times, choose_step, time_allowed
from epasurge.filling.trapped_air import AirLeft, air_left, note_trapped_air
from epasurge.findings import Notes
from epasurge.network.model import Floats
from epasurge.physics.air_pockets import wallingford_velocity
from epasurge.progress import Progress
from epasurge.transient.setup.open_ends import make_outfall
from epasurge.transient.setup.schedules import Timeline

STALLED, TOO_FAST = "filling_stalls", "air_carried_down"
_STAGE = "Filling the main"
_OPEN_VELOCITY = 2.0
"""A first guess at the velocity from an open supply, for the time that the run should take."""
_TRICKLE = 0.01
_LEAST_FALL = 1.0
"""In diameters. Water does not spill down a leg that falls less."""


@dataclass(frozen=True)
class FillRun:
    flow: float | None
    """None for an open supply."""
    judged: Judged
    pockets: list[AirLeft]
    stalled: bool


def clearing_flows(main: IsolatedMain) -> dict[int, float]:
    """By pipe that falls away from the inlet: the flow that would drag air down it."""
    links, flows = main.network.links, {}
    falls = {}
    for link in main.pipes:
        levels = main.network.section(link).elevation[:: 1 if main.leads_away(link) else -1]
        falls[link] = float((np.maximum.accumulate(levels) - levels).max())
    if sum(fall / links.diameter[link] for link, fall in falls.items()) > _LEAST_FALL:
        for link in (link for link, fall in falls.items() if fall > 0):
            sine = min(falls[link] / links.length[link], 1.0)
            flows[link] = wallingford_velocity(links.diameter[link], sine) * float(links.area[link])
    return flows


def _let_out_at_tanks(laid: LaidMain) -> None:
    main, topology = laid.main, laid.topology
    for node, index in laid.sites.items():
        if node != main.origin and not main.network.nodes.is_junction[node]:
            site = topology.sites[index]
            site.head = float(topology.start.state.head[node])
            site.fixed, site.has_air = True, False
            topology.sites[make_outfall(topology, index)].has_air = True


def _first_wet(passage: Passage, link: int) -> int:
    reaches = passage.last.link[passage.own] == link
    wet = (bool((one.wet[1] > one.wet[0])[reaches].any()) for one in passage.glimpses)
    return next((k for k, is_wet in enumerate(wet) if is_wet), len(passage.glimpses))


def _note_speed(passage: Passage, inflow: Floats, notes: Notes) -> None:
    main, links = passage.laid.main, passage.laid.main.network.links
    clearing = {k: flow for k, flow in clearing_flows(main).items() if flow < inflow.max()}
    reached = {k: inflow[_first_wet(passage, k) :].max(initial=0.0) for k in clearing}
    if fast := [k for k in clearing if reached[k] > clearing[k]]:
        fast.sort(key=lambda k: clearing[k] / reached[k])
        notes.add(
            "error",
            TOO_FAST,
            links.named(fast),
            "A flow of {flow:flow} drags air down {ids:@pipe}, which is not simulated. That air "
            "may be trapped further on, or burst out at a valve. Fill at under {limit:flow}.",
            flow=reached[fast[0]],
            limit=min(clearing_flows(main).values()),
        )


def _stalls(passage: Passage, pockets: list[AirLeft], has_outfall: bool, notes: Notes) -> bool:
    """Whether the inflow stopped before the water got to where it should."""
    inflow, main = passage.history("inflow"), passage.laid.main
    # The run has settled, so its last windows are alike. Earlier ones may still be filling.
    stopped = abs(inflow[-len(inflow) // 25 :].mean()) < _TRICKLE * inflow.max() + 1e-9
    unreached = [left for left in pockets if left.is_vented]
    # Only a falling pipe can stay open to the air while the water runs through it.
    stopped |= any(math.isnan(left.needed) for left in unreached)
    if not (stopped and (has_outfall or unreached)):
        return False
    locks = sorted(
        (p for p in pockets if p.head_cost and not p.is_vented), key=lambda p: -p.head_cost
    )
    checked = main.check_valves(leading_away=False)
    notes.add(
        "error",
        STALLED,
        [left.name for left in locks or unreached],
        "The filling stops with the main {share:slope} full. "
        + (
            "It is air-locked: the air at {ids:ids} costs {cost:pressure} of head, which the "
            "supply cannot spare."
            if locks
            else "The check valve of {checked:@pipe} faces the flow. Fill from its other side."
            if checked
            else "The supply cannot lift the water any higher. Give it more pressure."
        ),
        share=passage.glimpses[-1].water / main.volume,
        cost=sum(left.head_cost for left in locks),
        checked=checked,
    )
    return True


def _run(
    laid: LaidMain,
    opening: Timeline,
    flow: float,
    times: Times,
    progress: Progress,
    stage: str,
    at_each_look: Look | None = None,
) -> Passage:
    laid.topology.air_exponent = laid.topology.case.study.fill.polytropic_exponent
    _let_out_at_tanks(laid)
    expected = laid.main.volume / flow
    step = times[0] or choose_step(laid, expected)
    longest = time_allowed(laid, step, expected, times[1], "fill")
    return run_to_rest(
        laid, [opening], step, expected, longest, progress, stage, opening.target, at_each_look
    )


def fill_throttled(
    case: Case,
    main: IsolatedMain,
    supply: SupplyHead,
    flow: float,
    times: Times,
    progress: Progress,
    stage: str = _STAGE,
) -> FillRun:
    laid = lay_main(bare_topology(case, main), main, None)
    throttle = InletThrottle(laid, supply, flow)
    passage = _run(laid, throttle.opening, flow, times, progress, stage, throttle.trim)
    return _judged(case, passage, flow)


def fill_openly(case: Case, main: IsolatedMain, times: Times, progress: Progress) -> FillRun:
    """It runs twice. The first run finds the velocities that the friction must suit."""
    meter, flow = VelocityMeter(len(case.network.links)), _OPEN_VELOCITY * main.first_area
    for look in (meter.read, None):
        topology, source = rest_of_network(case, main, progress)
        laid = lay_main(topology, main, None)
        refit_friction(topology, meter.velocities)
        passage = _run(laid, open_into(laid, source), flow, times, progress, _STAGE, look)
    return _judged(case, passage, None)


def _judged(case: Case, passage: Passage, flow: float | None) -> FillRun:
    main = passage.laid.main
    has_outfall = any(site.is_outfall for site in passage.laid.topology.sites)
    judged, pockets, stalled = judge_passage(passage, "fill"), [], False
    _note_speed(passage, np.minimum(passage.history("inflow"), flow or math.inf), judged.notes)
    if passage.ending == "settled":
        pockets = air_left(case, passage)
        stalled = _stalls(passage, pockets, has_outfall, judged.notes)
        note_trapped_air(main, pockets, judged.notes)
    return FillRun(flow, judged, pockets, stalled)
