"""Events that a pressure sets off.

The run is made as far as the first crossing, and then again with that event at its true time. The
two runs are the same up to then, so the time loop needs to know nothing of triggers.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from epasurge.findings import Notes
from epasurge.network.model import Floats
from epasurge.progress import Progress
from epasurge.study.events import Event, Trigger
from epasurge.transient.setup.cut_off import cut_off_by_stops
from epasurge.transient.setup.schedules import EventSchedule, Rest, schedule_events
from epasurge.transient.setup.step_choice import first_duration
from epasurge.transient.setup.topology import Topology
from epasurge.transient.solver.assembly import assemble
from epasurge.transient.solver.time_loop import Horizon, following_air, run_time_loop


class Course(NamedTuple):
    """A run whose study has only the events that happen, at their true times."""

    topology: Topology
    schedule: EventSchedule
    horizon: Horizon


def _course(
    topology: Topology, rest: Rest, horizon: Horizon, events: Mapping[int, Event], notes: Notes
) -> Course:
    study = topology.case.study.model_copy(update={"events": tuple(events.values())})
    case = replace(topology.case, study=study)
    topology = replace(topology, case=case, dry=cut_off_by_stops(case, topology.start.state))
    schedule = schedule_events(topology, notes, rest, events)
    if horizon.extension and (least := first_duration(topology, schedule)) > horizon.least:
        horizon = replace(horizon, least=least, most=horizon.most * least / horizon.least)
    return Course(topology, schedule, horizon)


def _crossings(
    course: Course,
    triggers: list[Trigger],
    time_step: float,
    progress: Progress,
    threads: int,
    follow_air: bool,
) -> tuple[Floats, Floats]:
    """For each trigger, the first time that it is met, and the least room that it had.

    The run stops soon after the earliest, so only that time holds.
    """
    topology = course.topology
    assembly = assemble(topology, course.schedule, time_step, follow_air=follow_air)
    sites = [topology.site_of(when.node, "The 'when' of an event") for when in triggers]
    heads = [assembly.arena.address("heads", assembly.ordering.node_row[k], "head") for k in sites]
    sign = np.array([1.0 if when.above is None else -1.0 for when in triggers])
    limit = np.array([when.below or when.above or 0.0 for when in triggers])
    limit += [topology.sites[site].elevation for site in sites]

    def is_met(rows: Floats) -> bool:
        return bool((sign * (rows - limit) < 0).any())

    system = assembly.system._replace(probes=assembly.probes(heads))
    series = run_time_loop(assembly, system, course.horizon, progress, threads, is_met).series
    room = sign * (series - limit)
    times = np.where((room < 0).any(axis=0), (room < 0).argmax(axis=0) * time_step, np.inf)
    return times, room.min(axis=0)


def _note(number: int, when: Trigger, time: float, room: float, notes: Notes) -> None:
    way = "under" if when.above is None else "over"
    values = {"number": number, "limit": when.below or when.above or 0.0, "time": time}
    if time == 0:
        template = (
            f"Event {{number}} is set off at once, since node {{id}} is already {way} "
            "{limit:pressure} in the steady state. Check its 'when'."
        )
        notes.add("warning", "event_set_off", [when.node], template, **values)
    elif time < np.inf:
        template = f"Event {{number}} is set off at {{time:time}}, as node {{id}} goes {way} "
        notes.add("info", "event_set_off", [when.node], template + "{limit:pressure}.", **values)
    else:
        template = (
            f"Event {{number}} does not happen, since node {{id}} never goes {way} "
            "{limit:pressure}. It comes within {room:pressure}."
        )
        notes.add("info", "event_not_set_off", [when.node], template, room=room, **values)


def set_off(
    topology: Topology,
    rest: Rest,
    horizon: Horizon,
    time_step: float,
    notes: Notes,
    progress: Progress,
    threads: int,
) -> Course:
    numbered = dict(enumerate(topology.case.study.events, 1))
    waiting = {number: event.when for number, event in numbered.items() if event.when}
    events = {number: event for number, event in numbered.items() if not event.when}
    while waiting:
        course = _course(topology, rest, horizon, events, Notes())
        triggers = list(waiting.values())
        times, rooms = following_air(
            partial(_crossings, course, triggers, time_step, progress, threads)
        )
        for number, time, room in zip(list(waiting), times.tolist(), rooms.tolist(), strict=True):
            if time == times.min():
                _note(number, waiting.pop(number), time, room, notes)
                if time < np.inf:
                    begins, ends = numbered[number].span
                    events[number] = numbered[number].retimed(ends - begins, time)
    return _course(topology, rest, horizon, events, notes)
