"""The extended period, step by step: its state at one time, or all its states."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epasurge.errors import InputError, SolverError
from epasurge.network.epanet.engine import Engine, LinkValue, TimeParameter
from epasurge.network.model import Network
from epasurge.network.solver import Solver, open_solver
from epasurge.network.steady import SteadyState
from epasurge.network.tanks import TankKeeper
from epasurge.network.venting.summit_valves import listing, set_to_zero
from epasurge.physics.units import DAY, HOUR
from epasurge.progress import Progress, no_progress

_log = logging.getLogger(__name__)
MAX_PERIOD = 7 * DAY
"""Design looks at this much of a longer extended period."""
MAX_START = 366 * DAY
_MOST_STATES = 400
_MOST_STEPS = 100_000
_NEW_EXTREME = 0.005
_STEPS_UNSHOWN = 50
_SUMMIT_VALVES = "summit valves"


def _step_through(
    solver: Solver, tanks: TankKeeper, until: int, progress: Progress
) -> Iterator[SteadyState]:
    """Each hydraulic step up to and at `until`. The engine is still at a state that is yielded."""
    engine, network = solver.engine, solver.network
    engine.set_time(TimeParameter.DURATION, max(until, engine.time(TimeParameter.DURATION)))
    if until > _MOST_STEPS * (step := max(engine.time(TimeParameter.HYDRAULIC_STEP), 1)):
        raise InputError(
            f"Reaching {until / HOUR:g} h in steps of {step} s is over the limit of "
            f"{_MOST_STEPS:,} steps. "
            "Raise HYDRAULIC TIMESTEP, and the pattern and report steps, under [TIMES], or "
            "shorten DURATION."
        )
    engine.call("openH")
    engine.call("initH", 0)
    time, switches = 0, np.zeros(len(network.links), dtype=np.int64)
    last: SteadyState | None = None
    for taken in range(1, _MOST_STEPS + 2):
        try:
            state = solver.solve_opening_valves(time)
        except SolverError as error:
            raise SolverError(
                f"EPANET cannot solve the network's equations at {time / HOUR:g} h"
                f"{engine.ill_conditioned_node()}. Look there for a valve, or a pipe of absurd "
                "size, that leaves part of the network with no fixed head."
            ) from error
        yield state
        if time >= until:
            return
        if taken % _STEPS_UNSHOWN == 0:
            progress("Solving the extended period", time / until)
        if last:
            switches += (state.is_open != last.is_open) | (state.setting != last.setting)
        if until - time < engine.time(TimeParameter.HYDRAULIC_STEP):
            engine.set_time(TimeParameter.HYDRAULIC_STEP, until - time)
        solver.restore_valves()
        if (step := tanks.step(state)) <= 0:
            return
        time, last = time + step, state
    busiest = network.links.named(np.flatnonzero(switches >= max(switches.max() / 2, 1))[:5])
    raise SolverError(
        f"EPANET took the limit of {_MOST_STEPS:,} steps to reach {time / HOUR:.3g} h."
        + (
            f" What switches most is {', '.join(busiest)}: set the levels that start and stop it "
            "further apart."
            if busiest
            else " Raise the time steps under [TIMES]."
        )
    )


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
    network: Network,
    time: float = 0.0,
    *,
    tight: bool = False,
    friction: float = 1.0,
    emitter_inflow: bool = False,
    progress: Progress = no_progress,
) -> SteadyState:
    """The state `time` seconds into the extended period, to the model's own accuracy or `tight`."""
    if time > MAX_START:
        raise InputError("[run] start is more than a year in. Give a time in the extended period.")
    with open_solver(network, emitter_inflow=emitter_inflow) as solver:
        if friction != 1:
            _scale_friction(solver.engine, network, friction)
        for state in _step_through(
            solver, TankKeeper(solver.engine, network), round(time), progress
        ):
            last = state
        last = solver.tightened(last) if tight else last
    if network.vents is None or set_to_zero(last).sum() == len(last.summit_valves):
        return last
    if _SUMMIT_VALVES not in network.memo:
        states = solve_period(network).states
        network.memo[_SUMMIT_VALVES] = {link for state in states for link in state.summit_valves}
    return listing(last, network.memo[_SUMMIT_VALVES])


@dataclass(frozen=True)
class Period:
    """The steady states of the extended period, in order of time."""

    states: tuple[SteadyState, ...]
    failure: str = ""
    """Why it ends early, if it does."""
    calmed: tuple[str, ...] = ()
    """The tanks that chattered, and were held at their limit from the time `calmed_from`."""
    calmed_from: float | None = None

    @cached_property
    def sound(self) -> tuple[SteadyState, ...]:
        return tuple(state for state in self.states if state.sound)

    @cached_property
    def has_air(self) -> bool:
        """If so, it depends on the pipes' levels between their nodes."""
        return any(state.has_air for state in self.states)

    def on(self, network: Network) -> Period:
        """The same, for a `network` that differs only in its geometry."""
        return replace(self, states=tuple(replace(s, network=network) for s in self.states))


class _Selection:
    """The states worth keeping, to bound memory on a finely stepped model.

    They are some hundreds spread evenly, those that set a node's lowest or highest pressure or a
    pipe's longest part-full stretch, the first in which each pump runs or each fault shows, and
    each day's peak of demand.
    """

    def __init__(self, network: Network, until: int, step: int) -> None:
        self.kept: dict[float, SteadyState] = {}
        self._peaks: dict[int, SteadyState] = {}
        self._idle = network.links.is_pump.copy()
        self._faults: set[tuple[object, ...]] = set()
        self._low, self._high = np.full((2, len(network.nodes)), [[np.inf], [-np.inf]])
        self._part_full = np.zeros(len(network.links))
        self._until, self._due = until, 0.0
        self._stride = step * max(math.ceil(until / step / _MOST_STATES), 1)
        self._spare = _MOST_STATES // 2 if self._stride == step else 0

    def _is_extreme(self, state: SteadyState) -> bool:
        pressure = state.pressure
        new = (pressure < self._low - _NEW_EXTREME) | (pressure > self._high + _NEW_EXTREME)
        # Past a count, only a state that matters to a verdict is worth its memory.
        if len(self.kept) >= 4 * _MOST_STATES:
            new = (pressure < self._low - 0.25) | (pressure > self._high + 0.25)
        if not (state.solved and new.any()):
            return False
        self._low, self._high = np.fmin(self._low, pressure), np.fmax(self._high, pressure)
        return True

    def offer(self, state: SteadyState) -> None:
        time, started = state.time, bool((state.is_open & self._idle).any())
        self._idle &= ~state.is_open
        fault = (state.converged, int(state.supplied.sum()), *state.flaws, *state.summit_valves)
        news = self._is_extreme(state) or started or fault not in self._faults
        if state.part_full and (state.part_full_length > 1.01 * self._part_full).any():
            news, self._part_full = True, np.maximum(self._part_full, state.part_full_length)
        self._faults.add(fault)
        if news or time >= self._due or time == self._until:
            self.kept[time], self._due = state, (time // self._stride + 1) * self._stride
        elif self._spare > 0:
            self.kept[time], self._spare = state, self._spare - 1
        day = int(time // DAY)
        if day not in self._peaks or state.total_demand > self._peaks[day].total_demand:
            self._peaks[day] = state

    def states(self) -> tuple[SteadyState, ...]:
        kept = self.kept | {state.time: state for state in self._peaks.values()}
        return tuple(kept[time] for time in sorted(kept))


def solve_period(
    network: Network,
    give_up: Callable[[SteadyState], bool] | None = None,
    *,
    emitter_inflow: bool = False,
    progress: Progress = no_progress,
) -> Period:
    """The extended period, up to `MAX_PERIOD`, or up to the first state that makes `give_up` true.

    Every step is solved, and `_Selection` says which are kept.
    """
    until, failure = round(min(network.duration, MAX_PERIOD)), ""
    _log.debug("Solving %g h of %s", until / HOUR, network.name)
    with open_solver(network, emitter_inflow=emitter_inflow) as solver:
        tanks = TankKeeper(solver.engine, network)
        selection = _Selection(
            network, until, max(solver.engine.time(TimeParameter.HYDRAULIC_STEP), 1)
        )
        try:
            for state in _step_through(solver, tanks, until, progress):
                selection.offer(state)
                if give_up and give_up(state):
                    selection.kept[state.time] = state
                    break
        except SolverError as error:
            if not selection.kept:
                raise
            failure = str(error)
    calmed = tuple(network.nodes.named(tanks.calmed))
    valves = {link for state in selection.states() for link in state.summit_valves}
    states = tuple(listing(state, valves) for state in selection.states())
    return Period(states, failure, calmed, tanks.calmed_from)
