"""One run on one grid, from a case to its outcome."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from epasurge.case.case import Case
from epasurge.errors import EpasurgeError, InputError
from epasurge.findings import Notes, merged
from epasurge.network.routes import Route
from epasurge.progress import Progress, no_progress
from epasurge.transient.devices.node import KINDS
from epasurge.transient.hand_check import HandCheck, hand_check
from epasurge.transient.results import findings
from epasurge.transient.results.air import note_air
from epasurge.transient.results.envelope import node_extremes, pipe_envelope
from epasurge.transient.results.final_vacuum import with_final_vacuum
from epasurge.transient.results.limits import judge
from epasurge.transient.results.pocket_findings import note_pockets
from epasurge.transient.results.probes import choose_probes
from epasurge.transient.results.reservoir_readings import note_other_reading, rerun_other_reading
from epasurge.transient.results.slam import closures, with_hidden_slams
from epasurge.transient.results.snapshots import SnapshotRecorder, event_route
from epasurge.transient.results.transient import DeviceOutcome, GridFit, Transient
from epasurge.transient.setup import step_choice
from epasurge.transient.setup.building import build_topology
from epasurge.transient.setup.criteria import Criteria, surge_criteria
from epasurge.transient.setup.idle_pumps import open_idle_pumps
from epasurge.transient.setup.initial_state import initial_state
from epasurge.transient.setup.pipework import lay_pipework
from epasurge.transient.setup.schedules import EventSchedule, Rest, fit_rotors, schedule_events
from epasurge.transient.setup.step_choice import reach_counts, travel_times
from epasurge.transient.setup.topology import Topology
from epasurge.transient.solver import capacity
from epasurge.transient.solver.assembly import Assembly, assemble
from epasurge.transient.solver.start_from_rest import bring_to_rest
from epasurge.transient.solver.time_loop import Horizon, following_air, run_time_loop
from epasurge.transient.triggers import set_off

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prepared:
    """All that runs of a case share, whatever their step."""

    topology: Topology
    schedule: EventSchedule
    """Of the events that wait for no pressure."""
    rest: Rest
    notes: Notes
    horizon: Horizon
    route: Route | None
    """Along which snapshots are taken."""
    criteria: Criteria
    hand_check: HandCheck | None


def prepare(case: Case, progress: Progress = no_progress) -> Prepared:
    duration, notes = case.study.run.duration, Notes()
    topology = build_topology(case, initial_state(case, notes, progress), notes)
    fit_rotors(topology, notes)
    lay_pipework(topology)
    topology, rest = bring_to_rest(topology, notes, progress)
    open_idle_pumps(topology, notes)
    events = {number: e for number, e in enumerate(case.study.events, 1) if not e.when}
    schedule = schedule_events(topology, notes, rest, events)
    if duration and (first := min((e.span[0] for e in events.values()), default=0)) >= duration:
        raise InputError(
            f"The run ends at {duration:g} s, before its first event at {first:g} s. Give a "
            "longer duration."
        )
    horizon = (
        Horizon(duration)
        if duration
        else Horizon.open_ended(step_choice.first_duration(topology, schedule))
    )
    criteria = surge_criteria(topology, notes)
    route = event_route(topology)
    return Prepared(
        topology, schedule, rest, notes, horizon, route, criteria, hand_check(topology, route)
    )


def check_size(topology: Topology, time_step: float, duration: float) -> None:
    if time_step > duration:
        raise InputError(
            f"[run] time_step ({time_step:g} s) is longer than the run ({duration:g} s). Shorten "
            "it."
        )
    points = float((reach_counts(travel_times(topology), time_step) + 1).sum()) + len(
        topology.sites
    )
    capacity.check_grid(points, duration / time_step, time_step)


def _grid_fit(assembly: Assembly) -> GridFit:
    grid, step = assembly.grid, assembly.system.time_step
    return GridFit(
        total=sum(span.length for span in assembly.topology.spans),
        adjusted=sum(
            abs(count * span.wave_speed * step - span.length)
            for span, count in zip(grid.spans, grid.reaches.tolist(), strict=True)
        ),
        lumped=sum(span.length for span in assembly.lumped),
        lumped_pipes=len(assembly.lumped),
    )


def _device_outcomes(assembly: Assembly, notes: Notes) -> list[DeviceOutcome]:
    return [
        DeviceOutcome(
            m.mount.name,
            kind.name,
            dict(kind.report(assembly.arena.tables[m.table][m.row], m.mount, notes)),
        )
        for m in assembly.mounted
        if (kind := KINDS[m.table]).report
    ]


def _as_it_happens(
    prepared: Prepared, time_step: float, progress: Progress, threads: int
) -> Prepared:
    """With each event that a pressure sets off at its true time on this grid, or left out."""
    if not any(event.when for event in prepared.topology.case.study.events):
        return prepared
    notes = Notes()
    notes.extend(prepared.notes)
    topology, schedule, horizon = set_off(
        prepared.topology, prepared.rest, prepared.horizon, time_step, notes, progress, threads
    )
    return replace(
        prepared,
        topology=topology,
        schedule=schedule,
        notes=Notes(notes.findings, merged(notes.assumptions)),
        horizon=horizon,
        criteria=replace(prepared.criteria, dry=topology.dry),
        hand_check=hand_check(topology, prepared.route),
    )


def run_on_grid(
    prepared: Prepared,
    time_step: float,
    progress: Progress = no_progress,
    *,
    threads: int = 1,
    record: bool = True,
) -> Transient:
    case = prepared.topology.case
    check_size(prepared.topology, time_step, prepared.horizon.least)
    prepared = _as_it_happens(prepared, time_step, progress, threads)
    return following_air(partial(_run, case, prepared, time_step, progress, threads, record))


def _run(
    case: Case,
    prepared: Prepared,
    time_step: float,
    progress: Progress,
    threads: int,
    record: bool,
    follow_air: bool,
) -> Transient:
    topology, schedule, route, notes = prepared.topology, prepared.schedule, prepared.route, Notes()
    notes.extend(prepared.notes)
    assembly = assemble(topology, schedule, time_step, timed=record, follow_air=follow_air)
    probes = choose_probes(assembly, schedule, notes) if record else []
    recorder = SnapshotRecorder(assembly, route) if record and route and case.study.events else None
    system = assembly.system._replace(
        probes=assembly.probes([probe.address for probe in probes]),
        frames=recorder.frames if recorder else assembly.system.frames,
    )
    finished = run_time_loop(assembly, system, prepared.horizon, progress, threads)
    _log.debug(
        "Ran %d steps of %g s on %d grid points in %.3f s",
        finished.steps,
        time_step,
        len(assembly.grid.link),
        finished.seconds,
    )

    nodes = node_extremes(assembly)
    envelope = with_hidden_slams(assembly, pipe_envelope(assembly), notes)
    judgement = judge(case, prepared.criteria, nodes, envelope, notes)
    note_other_reading(case, prepared.criteria, nodes, envelope, judgement, notes)
    judgement = with_final_vacuum(assembly, envelope, judgement, notes)
    devices = _device_outcomes(assembly, notes)
    check_valves = closures(assembly, envelope, prepared.criteria.ceiling, notes)
    note_air(assembly, notes)
    note_pockets(assembly, finished, notes)
    findings.note_link_devices(assembly, notes)
    findings.note_numerics(assembly, schedule, finished, notes)
    findings.note_tanks(case, nodes, notes)
    findings.note_modelling(topology, notes)
    added = float(system.nodes.water_added.sum() + system.points.water_added.sum())
    if added:
        notes.assume(
            "Cavities follow the discrete vapour cavity model, which adds a little water as each "
            "closes. In pipes that are shut in, that raises the late pressures."
        )
    size = len(case.network.links)
    speed = np.full(size, np.nan)
    speed[[span.link for span in topology.spans]] = [span.wave_speed for span in topology.spans]
    gridded = assembly.grid.link[assembly.grid.end_point[::2]]
    return Transient(
        case=case,
        time_step=time_step,
        steps=finished.steps,
        solve_seconds=finished.seconds,
        nodes=nodes,
        envelope=envelope,
        wave_speed=speed,
        reaches=np.bincount(gridded, assembly.grid.reaches, size).astype(np.int64),
        fit=_grid_fit(assembly),
        judgement=judgement,
        devices=devices,
        check_valves=check_valves,
        probes=probes,
        series=finished.series,
        route=route,
        snapshots=recorder.snapshots() if recorder else None,
        notes=notes,
        setup=[findings.describe_run(assembly, finished)],
        state=topology.start.state,
        water_added=added,
        criteria=prepared.criteria,
        hand_check=prepared.hand_check,
    )


def with_other_reading(run: Transient, progress: Progress = no_progress) -> Transient:
    """`run`, with a warning if it fails only for a rising main's guessed climb to a reservoir."""

    def passes(case: Case) -> bool:
        try:
            prepared = prepare(case)
            step = max(usual_step(prepared), run.time_step)
            return not run_on_grid(prepared, step, progress, record=False).notes.failed
        except EpasurgeError as error:
            _log.debug("The other reading of the reservoirs has no answer: %s", error)
            return False

    rerun_other_reading(run.case, run.envelope, run.judgement, passes, run.notes)
    return run


def usual_step(prepared: Prepared, effort: float = 1.0) -> float:
    """The study's own, or one that suits the event. `effort` scales the work that it may cost."""
    return prepared.topology.case.study.run.time_step or step_choice.choose_time_step(
        prepared.topology, prepared.schedule, prepared.horizon.least, effort
    )
