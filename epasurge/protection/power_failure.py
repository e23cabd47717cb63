"""A power failure at each pump station, from the hour at which it pumps most."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import networkx as nx
import numpy as np

from epasurge.errors import EpasurgeError
from epasurge.findings import Notes
from epasurge.network.case import Case
from epasurge.network.faults import unusable_state
from epasurge.network.model import Network
from epasurge.network.steady import SteadyState
from epasurge.progress import Progress
from epasurge.study.schema import Study
from epasurge.transient.refining import simulate
from epasurge.transient.simulate import Transient

_STATION_PIPEWORK = 150.0
"""Pumps whose outlets are within this much pipe of each other share a power supply."""
_EFFORT = 0.3
_LEAST_FLOW = 1e-5


@dataclass(frozen=True)
class Scenario:
    event: str
    elements: tuple[str, ...]
    start: float
    transient: Transient | None
    error: str = ""


@dataclass(frozen=True)
class Screening:
    case: Case
    scenarios: list[Scenario]
    """Worst first."""
    notes: Notes


def pump_stations(network: Network) -> list[list[int]]:
    links, nodes = network.links, network.nodes
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(len(nodes)))
    for link in np.flatnonzero(~links.is_pump & (links.length <= _STATION_PIPEWORK)).tolist():
        graph.add_edge(int(links.start[link]), int(links.end[link]), length=links.length[link])
    pumps = np.flatnonzero(links.is_pump).tolist()
    together = nx.Graph()
    together.add_nodes_from(pumps)
    for pump in pumps:
        near = nx.single_source_dijkstra_path_length(
            graph, int(links.end[pump]), _STATION_PIPEWORK, "length"
        )
        together.add_edges_from(
            (pump, other)
            for other in pumps
            if links.end[other] in near or links.start[other] in near
        )
    return sorted(sorted(group) for group in nx.connected_components(together))


def busiest(states: list[SteadyState], pumps: list[int]) -> tuple[SteadyState, list[int]]:
    """The first state within 1% of the pumps' greatest flow, and those that deliver in it."""
    flows = np.array([state.flow[pumps].sum() for state in states])
    state = states[int(np.argmax(flows >= 0.99 * flows.max()))]
    return state, [pump for pump in pumps if state.running[pump] and state.flow[pump] > _LEAST_FLOW]


def _run(network: Network, event: str, elements: tuple[str, ...], study: Study) -> Scenario:
    try:
        return Scenario(
            event, elements, study.run.start, simulate(Case(network, study), effort=_EFFORT)
        )
    except EpasurgeError as error:
        return Scenario(event, elements, study.run.start, None, str(error))


def _report(scenario: Scenario, notes: Notes) -> None:
    what = (
        "Power failure at {ids:ids} ({start:hours})"
        if scenario.event == "power failure"
        else "The study's own events"
    )
    if scenario.transient is None:
        notes.add(
            "error",
            "surge_not_run",
            scenario.elements,
            what + " could not be simulated: {error}",
            start=scenario.start,
            error=scenario.error,
        )
        return
    for finding in scenario.transient.notes.findings:
        if finding.severity == "error" or finding.code in (
            "column_separation",
            "not_settled",
            "coarse_step",
        ):
            notes.add(
                finding.severity,
                finding.code,
                scenario.elements,
                what + ": {message}",
                start=scenario.start,
                message=finding.message,
            )
    notes.assumptions += scenario.transient.notes.assumptions


def screen_power_failures(case: Case, progress: Progress) -> Screening:
    network, study, notes = case.network, case.study, Notes()
    states = [state for state in case.period.states if unusable_state(case, state) is None]
    if not states:
        reason = unusable_state(case, case.period.states[0])
        notes.add(
            "error",
            "unusable_steady_state",
            (),
            "No transient was run, because {reason}.",
            reason=reason,
        )
        return Screening(case, [], notes)
    jobs: list[tuple[str, tuple[str, ...], Study]] = [("study", (), study)] if study.events else []
    idle = []
    for station in pump_stations(network):
        state, running = busiest(states, station)
        names = tuple(network.links.named(running))
        if running:
            trip = {"type": "pump_trip", "links": names}
            jobs.append(
                (
                    "power failure",
                    names,
                    study.changed(events=[trip], run={"start": state.time, "record": ()}),
                )
            )
        else:
            idle += network.links.named(station)
    if idle:
        notes.add(
            "info",
            "station_never_runs",
            idle,
            "Never delivering in the model's period, so not tripped: pump {ids:ids}.",
        )
    notes.add(
        "info",
        "events_not_screened",
        (),
        "The audit trips each running pump station, and runs any events of the study, without the "
        "air valves and boosters designed here. Test other events with `epasurge surge`.",
    )
    scenarios: list[Scenario] = []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
    try:
        for future in [pool.submit(_run, network, *job) for job in jobs]:
            progress("Simulating power failures", len(scenarios) / len(jobs))
            scenarios.append(future.result())
    finally:
        pool.shutdown(cancel_futures=True)
    scenarios.sort(key=lambda s: -s.transient.judgement.harm if s.transient else -np.inf)
    for scenario in scenarios:
        _report(scenario, notes)
    return Screening(case, scenarios, notes)
