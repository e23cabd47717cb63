"""Steady states: at any time, and over the extended period. EPANET solves them all."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from epasurge.errors import InputError, SolverError
from epasurge.network.engine import (
    RELATIVE_ERROR,
    Engine,
    LinkValue,
    NodeValue,
    Option,
    Time,
    open_engine,
)
from epasurge.network.model import Floats, Ints, Mask, Network, NodeKind

HOUR = 3600.0
MAX_PERIOD = 7 * 24 * HOUR
"""Design looks at this much of a longer extended period."""
SLACK = 0.01
"""A steady pressure within this of a limit, in m, meets it."""
MAX_START = 366 * 24 * HOUR
_TIGHT_ACCURACY = 1e-8
_MORE_TRIALS = 500.0
_MOST_STATES = 400
_MOST_STEPS = 100_000
_NEW_EXTREME = 0.005


class LinkState(IntEnum):
    CANNOT_LIFT = 0
    SHUT_BY_TANK = 1
    CLOSED = 2
    OPEN = 3


@dataclass(frozen=True)
class SteadyState:
    """One solution of a network. Its arrays are EPANET's, cut-off nodes and all."""

    network: Network
    time: float
    head: Floats
    flow: Floats
    demand: Floats
    """Delivered to customers; negative for an inflow."""
    emitter_flow: Floats
    leakage: Floats
    state: Ints
    setting: Floats
    efficiency: Floats
    converged: bool
    needed_more_trials: bool = False

    @cached_property
    def is_open(self) -> Mask:
        return self.state >= LinkState.OPEN

    @cached_property
    def supplied(self) -> Mask:
        """The nodes that open links join to a reservoir or a tank."""
        return joined_to(self.network, self.is_open, ~self.network.nodes.is_junction)

    @cached_property
    def pressure(self) -> Floats:
        """Head less elevation: zero at a reservoir, NaN where cut off."""
        nodes = self.network.nodes
        pressure = np.where(self.supplied, self.head - nodes.elevation, np.nan)
        return np.where(nodes.kind == NodeKind.RESERVOIR, 0.0, pressure)

    @cached_property
    def total_demand(self) -> float:
        return float(self.demand.clip(0).sum())

    @cached_property
    def head_drop(self) -> Floats:
        links = self.network.links
        return self.head[links.start] - self.head[links.end]

    @cached_property
    def running(self) -> Mask:
        """The pumps that are switched on, whether or not they can deliver."""
        links = self.network.links
        on = (self.is_open | (self.state == LinkState.CANNOT_LIFT)) & (self.setting > 0)
        return np.asarray(
            links.is_pump & on & self.supplied[links.start] & self.supplied[links.end]
        )


def components(network: Network, through: Mask) -> Ints:
    """A label for each node, the same for nodes that the links in `through` join."""
    links, size = network.links, len(network.nodes)
    edges = (links.start[through], links.end[through])
    graph = coo_array((np.ones(len(edges[0])), edges), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def joined_to(network: Network, through: Mask, seeds: Mask) -> Mask:
    label = components(network, through)
    return np.isin(label, label[seeds])


def has_converged(engine: Engine) -> bool:
    return engine.number("getstatistic", RELATIVE_ERROR) <= engine.option(Option.ACCURACY)


def _solve_again(engine: Engine, options: dict[Option, float]) -> bool:
    """Carry on solving the present time with other `options`, which are then put back."""
    before = {option: engine.option(option) for option in options}
    for option, value in options.items():
        engine.call("setoption", option, value)
    engine.seconds("runH")
    converged = has_converged(engine)
    for option, value in before.items():
        engine.call("setoption", option, value)
    return converged


def read_state(
    engine: Engine, network: Network, time: float, converged: bool, retried: bool
) -> SteadyState:
    flow_unit = engine.flow_unit
    efficiency = np.zeros(len(network.links))
    for pump in np.flatnonzero(network.links.is_pump).tolist():
        efficiency[pump] = engine.number("getlinkvalue", pump + 1, LinkValue.PUMP_EFFICIENCY)
        efficiency[pump] = efficiency[pump] or engine.option(Option.EFFICIENCY) / 100
    head = engine.node_values(NodeValue.HEAD) * engine.length_unit
    return SteadyState(
        network=network,
        time=time,
        head=head,
        flow=engine.link_values(LinkValue.FLOW) * flow_unit,
        demand=engine.node_values(NodeValue.DEMAND_FLOW) * flow_unit * network.nodes.is_junction,
        emitter_flow=engine.node_values(NodeValue.EMITTER_FLOW) * flow_unit,
        leakage=engine.node_values(NodeValue.LEAKAGE_FLOW) * flow_unit,
        state=engine.link_values(LinkValue.STATE).astype(np.int64),
        setting=engine.link_values(LinkValue.SETTING),
        efficiency=efficiency,
        converged=converged and bool(np.isfinite(head).all()),
        needed_more_trials=retried,
    )


def _march(engine: Engine, until: int) -> Iterator[tuple[int, bool, bool]]:
    """Solve each hydraulic step up to and at `until`: its time, converged, needed more trials."""
    if engine.option(Option.UNBALANCED) < 0:
        engine.call("setoption", Option.UNBALANCED, 0.0)  # go on, and let the caller judge
    engine.set_time(Time.DURATION, max(until, engine.time(Time.DURATION)))
    if until > _MOST_STEPS * (step := max(engine.time(Time.HYDRAULIC_STEP), 1)):
        raise InputError(
            f"Reaching {until / HOUR:g} h in steps of {step} s is over the limit of "
            f"{_MOST_STEPS:,} steps. "
            "Raise HYDRAULIC TIMESTEP, and the pattern and report steps, under [TIMES], or "
            "shorten DURATION."
        )
    engine.call("openH")
    engine.call("initH", 0)
    time = 0
    while True:
        try:
            engine.seconds("runH")
            converged = has_converged(engine)
            retried = not converged
            if retried:
                patient = {Option.TRIALS: _MORE_TRIALS, Option.DAMP_LIMIT: 0.1}
                converged = _solve_again(engine, patient)
        except SolverError as error:
            raise SolverError(
                f"EPANET cannot solve the network's equations at {time / HOUR:g} h"
                f"{engine.ill_conditioned_node()}. Look there for a valve, or a pipe of absurd "
                "size, that leaves part of the network with no fixed head."
            ) from error
        yield time, converged, retried
        if time >= until:
            return
        if until - time < engine.time(Time.HYDRAULIC_STEP):
            engine.set_time(Time.HYDRAULIC_STEP, until - time)
        step = engine.seconds("nextH")
        if step <= 0:
            return
        time += step


def _scale_friction(engine: Engine, network: Network, factor: float) -> None:
    """By lengthening the pipes, which suits every head-loss law. Leaks are kept as they were."""
    scaled = {
        LinkValue.LENGTH: factor,
        LinkValue.LEAK_AREA: 1 / factor,
        LinkValue.LEAK_EXPANSION: 1 / factor,
    }
    for what, multiplier in scaled.items():
        values = engine.link_values(what)
        for link in np.flatnonzero(network.links.is_pipe & (values > 0)).tolist():
            engine.call("setlinkvalue", link + 1, what, float(values[link] * multiplier))


def solve_at(
    network: Network, time: float = 0.0, *, tight: bool = False, friction: float = 1.0
) -> SteadyState:
    """The state `time` seconds into the extended period, to the model's own accuracy or `tight`."""
    if time > MAX_START:
        raise InputError("[run] start is more than a year in. Give a time in the extended period.")
    with open_engine(network.text.source) as engine:
        if friction != 1:
            _scale_friction(engine, network, friction)
        *_, (reached, converged, retried) = _march(engine, round(time))
        state = read_state(engine, network, reached, converged, retried)
        if tight and converged:
            error = engine.number("getstatistic", RELATIVE_ERROR)
            try:
                _solve_again(engine, {Option.ACCURACY: _TIGHT_ACCURACY, Option.TRIALS: 100.0})
            except SolverError:
                return state
            if engine.number("getstatistic", RELATIVE_ERROR) <= error:
                state = read_state(engine, network, reached, True, retried)
        return state


@dataclass(frozen=True)
class Period:
    """The steady states of the extended period, in order of time."""

    states: tuple[SteadyState, ...]
    failure: str = ""
    """Why it ends early, if it does."""

    @cached_property
    def sound(self) -> tuple[SteadyState, ...]:
        return tuple(state for state in self.states if state.converged)


def solve_period(network: Network, give_up: Callable[[SteadyState], bool] | None = None) -> Period:
    """The extended period, up to `MAX_PERIOD`, or up to the first state that makes `give_up` true.

    Every step is solved. To bound memory on a finely stepped model, those kept are some hundreds
    spread evenly, those that set a node's lowest or highest pressure, the first in which each pump
    runs, and each day's peak of demand.
    """
    until = round(min(network.duration, MAX_PERIOD))
    kept: dict[float, SteadyState] = {}
    peaks: dict[int, SteadyState] = {}
    seen_running = np.zeros(len(network.links), dtype=bool)
    low, high = np.full((2, len(network.nodes)), [[np.inf], [-np.inf]])
    failure, next_due, spare = "", 0, _MOST_STATES // 2
    with open_engine(network.text.source) as engine:
        step = max(engine.time(Time.HYDRAULIC_STEP), 1)
        stride = step * max(math.ceil(until / step / _MOST_STATES), 1)
        try:
            for time, converged, retried in _march(engine, until):
                state = read_state(engine, network, time, converged, retried)
                started = state.is_open & network.links.is_pump & ~seen_running
                seen_running |= started
                extreme = (
                    state.converged
                    and len(kept) < 4 * _MOST_STATES
                    and bool(
                        (
                            (state.pressure < low - _NEW_EXTREME)
                            | (state.pressure > high + _NEW_EXTREME)
                        ).any()
                    )
                )
                if extreme:
                    low, high = np.fmin(low, state.pressure), np.fmax(high, state.pressure)
                if time >= next_due or started.any() or extreme or time == until:
                    kept[time], next_due = state, (time // stride + 1) * stride
                elif stride == step and spare > 0:
                    kept[time], spare = state, spare - 1
                if give_up and give_up(state):
                    kept[time] = state
                    break
                day = int(time // (24 * HOUR))
                if day not in peaks or state.total_demand > peaks[day].total_demand:
                    peaks[day] = state
        except SolverError as error:
            if not kept:
                raise
            failure = str(error)
    kept |= {state.time: state for state in peaks.values()}
    return Period(tuple(kept[time] for time in sorted(kept)), failure)
