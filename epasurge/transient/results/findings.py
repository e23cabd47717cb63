"""What a run says of its own numerics, and of the things that an .inp leaves unsaid."""

from __future__ import annotations

from collections.abc import Iterator, Sized

import numpy as np

from epasurge.case.case import Case
from epasurge.case.reservoirs import assume_reservoir_pipes
from epasurge.findings import Notes, Text
from epasurge.network.faults import lacks_elevations
from epasurge.network.model import LinkKind
from epasurge.transient.devices.link import KINDS as LINK_KINDS
from epasurge.transient.devices.link import check_valve, regulating_valve
from epasurge.transient.results.envelope import NodeExtremes
from epasurge.transient.setup import step_choice
from epasurge.transient.setup.schedules import EventSchedule
from epasurge.transient.setup.step_choice import travel_times
from epasurge.transient.setup.topology import Topology
from epasurge.transient.solver.assembly import Assembly
from epasurge.transient.solver.time_loop import LoopResult

_POOR_FIT = 0.05
_FELT = 1e-3
VALVES_MOVE, IDLE_PUMPS_PASS = "valves_regulate", "idle_pump_passes"


def describe_run(assembly: Assembly, finished: LoopResult) -> Text:
    run, step = assembly.topology.case.study.run, assembly.system.time_step
    return Text(
        "The run starts from the steady state at {start:hours}, and lasts {duration:time}"
        "{chose_duration} in steps of {step:time}{chose_step}.",
        start=assembly.topology.start.state.time,
        duration=finished.steps * step,
        step=step,
        chose_duration="" if run.duration else " (chosen)",
        chose_step="" if run.time_step else " (chosen)",
    )


def note_numerics(
    assembly: Assembly, schedule: EventSchedule, finished: LoopResult, notes: Notes
) -> None:
    topology, step = assembly.topology, assembly.system.time_step
    duration = finished.steps * step
    error = step_choice.misfit(travel_times(topology), step)
    if not schedule.sites:
        notes.add(
            "info",
            "no_event",
            (),
            "There is no event, so nothing moves. Add one with --trip, --close or [[events]].",
        )
        return
    if (
        error > _POOR_FIT
        or step > step_choice.quickest_change(topology) / 2
        or step_choice.hides_a_sudden_event(topology, schedule, step)
    ):
        notes.add(
            "warning",
            "coarse_step",
            (),
            "A step of {step:time} is coarse for these pipes or this event, and may blunt the "
            "peaks. Add --verify to measure that, or leave time_step out.",
            step=step,
        )
    if topology.last_change >= duration:
        notes.add(
            "warning",
            "event_after_end",
            (),
            "The run ends before its events do. Give a longer duration.",
        )
    elif (
        not finished.settled
        or assembly.system.nodes.cavity.any()
        or assembly.system.points.open_cavities.any()
    ):
        notes.add(
            "warning",
            "not_settled",
            (),
            "When the run ended at {duration:time}, extremes were still growing, a cavity was "
            "open, or a device was still at work, so worse may follow. Give a longer duration.",
            duration=duration,
        )


def note_link_devices(assembly: Assembly, notes: Notes) -> None:
    tables = assembly.system.link_devices._asdict()
    for device in assembly.in_links:
        if report := LINK_KINDS[device.table].report:
            report(tables[device.table][device.row], device.mount, notes)
    _note_guesses_at_work(assembly, notes)


def _note_guesses_at_work(assembly: Assembly, notes: Notes) -> None:
    """The valves and the idle pumps whose assumed behaviour took part in the run."""
    topology, tables = assembly.topology, assembly.system.link_devices._asdict()
    case, moved, passed = topology.case, [], []
    given = {entry.link for entry in case.study.valves if entry.stroke_time}
    driven = {name for event in case.study.events for name in event.link_ids}
    for device in assembly.in_links:
        record, mount = tables[device.table][device.row], device.mount
        if device.table == regulating_valve.TABLE:
            moved += [mount.name] * (mount.name not in given and regulating_valve.has_moved(record))
        elif device.table == check_valve.TABLE and case.network.links.is_pump[mount.link]:
            is_idle = not mount.state.running[mount.link] and mount.name not in driven
            assumed = case.pump_settings(mount.link).passes_when_idle is None
            passed += [mount.name] * bool(is_idle and assumed and record.fastest_forward > _FELT)
    if moved:
        notes.add(
            "info",
            VALVES_MOVE,
            moved,
            "The surge moves {ids:@valve}. Each is taken to have a stroke of {stroke:time}. Give "
            "stroke_time under [[valves]].",
            stroke=regulating_valve.USUAL_STROKE * case.study.factors.assumed_stroke_time,
        )
    if passed:
        notes.add(
            "info",
            IDLE_PUMPS_PASS,
            passed,
            "The downsurge draws water through idle {ids:@pump}. If a pump is valved off, set "
            "passes_when_idle = false under [[pumps]].",
        )


def _link_device_assumptions(topology: Topology) -> Iterator[tuple[list[str], str]]:
    for table, kind in LINK_KINDS.items():
        own = [topology.connectors[k].link for t, _, k in topology.link_devices if t == table]
        if kind.assumption:
            yield topology.case.network.links.named(own), kind.assumption


def note_tanks(case: Case, nodes: NodeExtremes, notes: Notes) -> None:
    model, row = case.network.nodes, {name: k for k, name in enumerate(nodes.names)}
    beyond = []
    for node, tank in case.network.tanks.items():
        k, floor = row[model.ids[node]], model.elevation[node]
        if (
            nodes.low[k] < floor + tank.min_level - 0.01
            or nodes.high[k] > floor + tank.max_level + 0.01
        ):
            beyond.append(model.ids[node])
    if beyond:
        notes.add(
            "warning",
            "tank_beyond_levels",
            beyond,
            "Past its lowest or highest level during the run: tank {ids:ids}. It is simulated as "
            "if its walls went on.",
        )


def note_modelling(topology: Topology, notes: Notes) -> None:
    """The things that an .inp leaves unsaid."""
    case, state = topology.case, topology.start.state
    network, links, run = case.network, case.network.links, case.study.run
    if lacks_elevations(network):
        notes.add(
            "warning",
            "no_elevations",
            (),
            "The model has no elevations. Heads are sound, but pressures, cavities and the verdict "
            "are those of level ground at zero.",
        )
    friction = "keeps its steady factor"
    if run.friction == "unsteady":
        friction = "has Vardy and Brown's unsteady part, for smooth pipes at their steady flow"
    notes.assume(f"In a transient, controls and rules are frozen, and friction {friction}.")
    if run.cavitation == "gas" or run.scheme == "lax-wendroff":
        notes.assume(
            "Free gas is {share:g} of the volume at atmospheric pressure.",
            share=case.study.water.gas_fraction,
        )
    case.assume_ambient(notes)
    assume_reservoir_pipes(network, notes)
    for name, factor in case.study.factors:
        if isinstance(factor, float) and factor != 1:
            what = name.replace("_", " ")
            notes.assume("Every {what} is multiplied by {factor:.3g}.", what=what, factor=factor)
    simulated = np.zeros(len(links), dtype=bool)
    simulated[[piece.link for piece in topology.pieces]] = True
    power = [
        k
        for k in np.flatnonzero(links.is_pump & simulated).tolist()
        if k not in network.pump_curves
    ]
    regulating = np.flatnonzero(
        simulated & np.isin(links.kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.FCV, LinkKind.PBV))
    )
    stroked = [topology.connectors[k].link for k in topology.worked_by_devices("opening")]
    late = topology.late_check_valves
    idle = [
        c.link for c in topology.connectors if c.pump_model and c.opening and not c.pump_model.speed
    ]
    checked = [
        c.link
        for k, c in enumerate(topology.connectors)
        if c.one_way
        and k not in late
        and c.link not in topology.holding
        and c.link not in idle
        and not topology.sites[c.start].is_outfall
    ]
    closed = np.flatnonzero(~simulated & state.supplied[links.start] & state.supplied[links.end])
    unsurveyed = links.is_pipe & simulated
    unsurveyed[list(network.surveys)] = False
    lossless = [
        case.place(vessel).name
        for vessel in (*case.study.vessels, *case.study.surge_tanks)
        if vessel.passages is None
    ]
    assumptions: tuple[tuple[Sized, str], ...] = (
        (links.named(power), "A POWER pump is given a curve through its duty point: {ids:ids}."),
        (
            links.named(k for k in regulating.tolist() if k not in (*stroked, *topology.holding)),
            "Regulating valves stay at their steady opening, both ways: {ids:ids}.",
        ),
        (
            links.named(checked),
            "Check valves shut the moment that flow turns, with no slam: {ids:ids}. A pipe's "
            "stands at its start; a full or empty tank acts as one.",
        ),
        (
            links.named(sorted(topology.doubles)),
            "A check valve in series with one that shuts late is taken to be the same valve, and "
            "is left out: {ids:ids}.",
        ),
        (
            links.named(idle),
            "A pump that is off passes water through its still rotor, if its delivery falls under "
            "its suction: {ids:ids}.",
        ),
        *_link_device_assumptions(topology),
        (
            links.named(topology.holding),
            "A PRV that starts with no flow, and is drawn on, holds its setting with no delay: "
            "{ids:ids}. Set stroke_time under [[valves]].",
        ),
        (
            [case.place(valve).name for valve in case.study.relief_valves],
            "A relief valve follows the pressure with no delay, and shuts at its setting: "
            "{ids:ids}.",
        ),
        (
            [case.place(valve).name for valve in case.study.anticipator_valves],
            "An anticipator valve is triggered with no delay, and then follows its times, whatever "
            "the pressure: {ids:ids}.",
        ),
        (
            [case.place(tank).name for tank in case.study.feed_tanks],
            "A feed tank opens with no delay, and is not refilled: {ids:ids}.",
        ),
        (links.named(closed), "Links that are shut at the start stay shut: {ids:ids}."),
        (
            lossless,
            "With no connection given, a vessel or tank loses no head in or out: {ids:ids}.",
        ),
        (
            list(network.tanks),
            "Tank levels move." if run.tanks == "moving" else "Tank levels are fixed.",
        ),
    )
    if unsurveyed.any():
        notes.stress(
            "Pipes with no survey run straight between their nodes, so a crest between nodes is "
            "not seen."
        )
    if not any(case.study.devices.values()):
        notes.stress(
            "No air valve, vessel or other surge device exists, since the study lists none."
        )
    for applies, template in assumptions:
        if len(applies):
            notes.assume(template, ids=applies)
