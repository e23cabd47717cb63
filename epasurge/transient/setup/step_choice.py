"""Choosing a time step and a duration where the study gives none."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from epasurge.network.model import Floats
from epasurge.physics.units import HOUR
from epasurge.physics.water import GRAVITY, PASCALS_PER_METRE, bore_area
from epasurge.study.events import all_changes, started_from_rest
from epasurge.transient.devices.node.air_vessel import steady_gas_volume
from epasurge.transient.setup.pipework import SHORTEST_REAL_PIPE, is_lumped
from epasurge.transient.setup.schedules import EventSchedule
from epasurge.transient.setup.topology import Span, Topology

_STILL_DURATION = 10.0
_STEPS = [factor * 10.0**power for power in range(-2, -7, -1) for factor in (5, 2, 1)]
_LEAST_REACHES = 200
_STEPS_IN_A_CHANGE = 20
_MOST_MISFIT = 0.01
_MOST_WORK = 1.5e9
_MOST_STEPS = 500_000
_NODE_COST = 8  # in grid points
_STEP_COST = 500
_DEVICE_COST = 300
_LINK_COST = 100
AIR_COST = 2000
_DRY_POINT_COST = 6
_LONGEST_FILLING = 4 * HOUR


def travel_times(topology: Topology) -> Floats:
    return np.array([span.length / span.wave_speed for span in topology.spans])


def reach_counts(travel: Floats, time_step: float) -> Floats:
    """Each span's reaches, as floats so that an absurd count cannot overflow. Zero means lumped."""
    return np.floor(travel / time_step + 0.5)


def _distances(
    topology: Topology, sources: list[int], weight: Callable[[Span], float], through_pumps: bool
) -> Floats:
    """The least sum of `weight` from any of `sources` to each site."""
    edges: dict[tuple[int, int], float] = {}
    for span in topology.spans:
        edges[span.start, span.end] = min(weight(span), edges.get((span.start, span.end), math.inf))
    for connector in topology.connectors:
        if through_pumps or not connector.pump_model:
            edges[connector.start, connector.end] = 1e-12
    size = len(topology.sites)
    rows, columns = np.array(list(edges), dtype=np.int32).reshape(-1, 2).T
    graph = csr_array((list(edges.values()), (rows, columns)), shape=(size, size))
    return np.asarray(dijkstra(graph, directed=False, indices=sources, min_only=True))


def _rundown_times(topology: Topology) -> list[float]:
    pumps = (connector.pump_model for connector in topology.connectors)
    return [1 / pump.deceleration for pump in pumps if pump and pump.deceleration]


def _compliance(topology: Topology, table: str, entry: Any, index: int) -> float:
    """The volume that a vessel or a surge tank takes for each metre of head."""
    if table == "surge_tanks":
        return bore_area(entry.outer_diameter or entry.diameter or entry.diameters[-1][1])
    pressure, atmosphere = (
        topology.sites[index].head - topology.sites[index].elevation,
        topology.case.atmosphere,
    )
    gas = max(pressure + atmosphere / PASCALS_PER_METRE, 1.0)
    return float(steady_gas_volume(entry, pressure, atmosphere) / (entry.polytropic_exponent * gas))


def swing_period(topology: Topology) -> float:
    """The longest period of small swings between a vessel or a surge tank and open water."""
    surfaces = [k for k, site in enumerate(topology.sites) if site.fixed or site.area]
    periods = [0.0]
    for table, entry, index in topology.devices:
        if table in ("vessels", "surge_tanks"):
            inertance = _distances(
                topology, [index], lambda s: s.length / (GRAVITY * s.area), False
            )[surfaces]
            longest = inertance[np.isfinite(inertance)].max(initial=0)
            periods.append(
                2 * math.pi * math.sqrt(_compliance(topology, table, entry, index) * longest)
            )
    return max(periods)


def _filling_time(topology: Topology) -> float:
    """Roughly how long the pumps that start will take to fill their empty pipes."""
    index, sites = topology.case.network.links.index, topology.sites
    started = {index[name] for name in started_from_rest(topology.case.study.events)}
    flow = sum(
        c.pump_model.rated_flow for c in topology.connectors if c.pump_model and c.link in started
    )
    empty = 0.0
    for span in (span for span in topology.spans if span.water != "full" and flow):
        section = topology.case.network.section(span.link)
        levels = np.interp(
            np.linspace(span.near, span.far, 50), section.distance, section.elevation
        )
        water = min(sites[span.start].head, sites[span.end].head)
        empty += span.area * span.length * float((levels >= water).mean())
    return min(empty / flow, _LONGEST_FILLING) if flow else 0.0


def first_duration(topology: Topology, schedule: EventSchedule) -> float:
    """Long enough for the events, a few passes of the wave and a swing. The run may go on."""
    if not schedule.sites:
        return _STILL_DURATION
    reach = _distances(topology, schedule.sites, lambda span: span.length / span.wave_speed, True)
    travel = float(reach[np.isfinite(reach)].max())
    slow = 5 * min(max(_rundown_times(topology), default=0), 60) + swing_period(topology)
    late = topology.late_check_valves.values()
    slow += max(((valve.delay or 0.0) + valve.closing_time for valve in late), default=0.0)
    after = max(4 * travel + slow, min(40 * travel, 30.0), 1.0)
    return float(math.ceil(topology.last_change + _filling_time(topology) + after))


def misfit(travel: Floats, time_step: float) -> float:
    """The share of the pipes' travel time that rounding to whole reaches adds or removes."""
    if not len(travel):
        return 0.0
    return float(np.abs(reach_counts(travel, time_step) * time_step - travel).sum() / travel.sum())


def quickest_change(topology: Topology) -> float:
    """The shortest ramp or run-down. An instant change is as sharp at any step."""
    ramps = [event.span[1] - event.span[0] for event in topology.case.study.events]
    ramps += [valve.closing_time for valve in topology.late_check_valves.values()]
    for valve in topology.case.study.anticipator_valves:
        ramps += [valve.opening_time, valve.closing_time]
    return min(
        (time for time in ramps + _rundown_times(topology) if time > 1e-4),
        default=math.inf,
    )


def hides_a_sudden_event(topology: Topology, schedule: EventSchedule, time_step: float) -> bool:
    """Whether a valve or a demand changes at once beside a lumped pipe, whose surge is lost."""
    for pipework in (topology.pipework[k] for k in topology.late_check_valves):
        if not pipework.is_assumed and pipework.pipes and is_lumped(pipework, time_step):
            return True
    sudden = any(
        e.drives in ("opening", "demand") and e.span[1] - e.span[0] < 2 * time_step
        for e in all_changes(topology.case.study.events)
    )
    return sudden and any(
        SHORTEST_REAL_PIPE <= span.length < span.wave_speed * time_step / 2
        and {span.start, span.end} & set(schedule.sites)
        for span in topology.spans
    )


def work(topology: Topology, time_step: float, duration: float) -> float:
    """What a run costs, in steps of one grid point. A core does about 1e9 a second."""
    reaches = reach_counts(travel_times(topology), time_step)
    links = len(topology.connectors) + (reaches == 0).sum()
    fixed = _NODE_COST * len(topology.sites) + _DEVICE_COST * len(topology.devices) + _STEP_COST
    if topology.starts_with_air:
        dry = reaches[[span.water != "full" for span in topology.spans]].sum()
        fixed += AIR_COST + _DRY_POINT_COST * dry
    return float(reaches.sum() + _LINK_COST * links + fixed) * duration / time_step


def choose_time_step(
    topology: Topology, schedule: EventSchedule, duration: float, effort: float = 1.0
) -> float:
    """The longest round step that fits the pipes and the events, within a few seconds' work."""
    travel, quickest = travel_times(topology), quickest_change(topology)
    chosen = None
    for step in _STEPS:
        reaches = reach_counts(travel, step).sum()
        # Lumped pipes are dear, so a shorter step can cost less.
        spent = work(topology, chosen, duration) if chosen else 0.0
        costly = work(topology, step, duration) > max(effort * _MOST_WORK, spent)
        if chosen and (costly or duration / step > _MOST_STEPS):
            break
        chosen = step
        resolved = step <= min(quickest, duration / 10) / _STEPS_IN_A_CHANGE
        if (
            resolved
            and not hides_a_sudden_event(topology, schedule, step)
            and misfit(travel, step) <= _MOST_MISFIT
            and (reaches >= _LEAST_REACHES or not len(travel))
        ):
            break
    return float(f"{chosen:.0e}")
