"""The steady state that a transient starts from: usable, and balanced exactly."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field

import numpy as np

from epasurge.case.case import Case
from epasurge.case.solution_faults import note_emitters, unusable_state
from epasurge.errors import InputError
from epasurge.findings import Notes
from epasurge.network.model import Floats, LinkKind, Mask, Network
from epasurge.network.period import solve_at
from epasurge.network.steady import SteadyState
from epasurge.physics.units import HOUR
from epasurge.progress import Progress, no_progress

_ROUNDING_FLOW = 1e-6


@dataclass(frozen=True)
class InitialState:
    state: SteadyState
    flow: Floats
    """EPANET's, corrected so that every junction balances to the last digit."""
    demand: Floats
    carrying: Mask
    """The open links between supplied nodes."""
    friction: float
    """The factor on every pipe's."""
    resistance: dict[int, float] = field(default_factory=dict)
    """Of each pipe that has been fitted so far."""


def initial_state(case: Case, notes: Notes, progress: Progress = no_progress) -> InitialState:
    network, nodes = case.network, case.network.nodes
    start = balanced_state(network, case.study.run.start, case.study.factors.friction, progress)
    state = start.state
    if reason := unusable_state(case, state):
        raise InputError(
            f"{network.name} has an unusable steady state at {state.time / HOUR:g} h, so a "
            f"transient from it would mean nothing: {reason}. `epasurge check` shows where; mend "
            "the model, or choose another start time."
        )
    note_emitters([state], notes)
    if not state.supplied.all():
        notes.add(
            "warning",
            "cut_off",
            nodes.named(np.flatnonzero(~state.supplied)),
            "Left out, as cut off from every source at the start: {ids:#junction} ({ids:ids}).",
        )
    return start


def balanced_state(
    network: Network, time: float, friction: float, progress: Progress = no_progress
) -> InitialState:
    """Solved once for each time, and kept with the network for the runs that follow."""
    if friction != 1:  # a sweep's are all different, and would pile up
        return balanced(
            solve_at(network, time, tight=True, friction=friction, progress=progress), friction
        )
    key = ("start", round(time))
    if key not in network.memo:
        network.memo[key] = balanced(solve_at(network, time, tight=True, progress=progress), 1.0)
    start: InitialState = network.memo[key]
    return start


def balanced(state: SteadyState, friction: float) -> InitialState:
    nodes, links = state.network.nodes, state.network.links
    carrying = state.is_open & state.supplied[links.start] & state.supplied[links.end]
    flow = np.where(carrying, state.flow, 0.0)
    one_way = links.is_pump | (links.kind == LinkKind.CHECK_PIPE)
    flow[one_way] = flow[one_way].clip(0)

    # EPANET feeds a cut-off zone through its closed link. The heads assume that flow, so it stays.
    surplus = _surplus(state, flow, state.demand)
    feeding = np.zeros(len(nodes), dtype=bool)
    border = state.supplied[links.start] != state.supplied[links.end]
    feeding[links.start[border]] = feeding[links.end[border]] = True
    demand = state.demand + np.where(feeding & (np.abs(surplus) > _ROUNDING_FLOW), surplus, 0.0)
    _route_to_sources(state, carrying, flow, _surplus(state, flow, demand))
    return InitialState(state, flow, demand, carrying, friction)


def _surplus(state: SteadyState, flow: Floats, demand: Floats) -> Floats:
    nodes, links = state.network.nodes, state.network.links
    inflow = np.bincount(links.end, flow, len(nodes)) - np.bincount(links.start, flow, len(nodes))
    surplus = inflow - demand - state.emitter_flow - state.leakage
    return np.where(nodes.is_junction & state.supplied, surplus, 0.0)


def _route_to_sources(state: SteadyState, carrying: Mask, flow: Floats, surplus: Floats) -> None:
    """Send each junction's surplus to a source along the links that carry most, changing `flow`.

    Left as a demand, even a rounding error would empty a node that an event shuts in.
    """
    network, links = state.network, state.network.links
    size, usable = np.abs(flow).tolist(), carrying.tolist()
    frontier = [(-np.inf, -1, int(node)) for node in np.flatnonzero(~network.nodes.is_junction)]
    reached: dict[int, int] = {}
    while frontier:
        _, link, node = heapq.heappop(frontier)
        if node not in reached:
            reached[node] = link
            for onward in network.links_at[node]:
                if usable[onward] and onward != link:
                    heapq.heappush(frontier, (-size[onward], onward, links.other_end(onward, node)))
    for node, link in reversed(reached.items()):
        if link >= 0:
            flow[link] += surplus[node] if links.start[link] == node else -surplus[node]
            surplus[links.other_end(link, node)] += surplus[node]
