"""Calling the compiled loop: compiling it on first use, and lending it threads."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import event

from epasurge.network.model import Floats, Ints
from epasurge.progress import COMPILING, Progress
from epasurge.transient.kernels.loop import DONE, Outcome, System, advance

Advance = Callable[[int, Floats], Outcome]
Cross = Callable[[int, Floats, int, int], Outcome]
# More steps would spread a pass over more bands than the cache holds.
_STEPS_IN_A_PASS = 8
# Grid points times steps: enough to repay waking the thread behind.
_WORK_IN_A_LEG = 200_000
# Room between threads, so that one in a heavy band does not hold up the rest.
_SPACING = 1.5
_ALL_WELL = (DONE, 0, 0)


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Announcer(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def on_start(self, _: Any) -> None:
        self._progress(COMPILING, 0.0)

    def on_end(self, _: Any) -> None:
        """Nothing is said."""


def _machine_code(system: System, progress: Progress) -> Any:
    """The compiled function itself, which spares each call from working out the types again."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined,unused-ignore]
        return advance
    with event.install_listener("numba:compile", _Announcer(progress)):
        advance(system, 0, np.empty((0, 0)), 0, 0)
    # Every system has the same types, so there is one compiled form.
    (compiled,) = advance.overloads.values()  # type: ignore[attr-defined]
    return compiled.entry_point


def _in_turn(cross: Cross, bands: int, done: int, series: Floats) -> Outcome:
    """A pass takes several steps through all the bands."""
    depth = _STEPS_IN_A_PASS if bands > 1 else len(series)
    for row in range(0, len(series), depth):
        outcome = cross(done + row, series[row : row + depth], 0, bands + depth)
        if outcome[0] != DONE:
            return outcome
    return _ALL_WELL


class Relay(NamedTuple):
    threads: int
    depth: int
    """The steps in a pass."""
    leg: int
    """The bands that a pass crosses before it tells the one behind."""


def plan_relay(system: System, most_threads: int) -> Relay | None:
    """With as many threads as the bands have room for, if that is more than one."""
    bands, points = len(system.bands) - 1, len(system.points.impedance)
    for threads in range(min(most_threads, bands // 2), 1, -1):
        depth = min(_STEPS_IN_A_PASS, bands // (2 * threads))
        leg = math.ceil(_WORK_IN_A_LEG * bands / (depth * points))
        if _SPACING * threads * (depth + leg) <= bands + depth:
            return Relay(threads, depth, leg)
    return None


def _in_relay(
    cross: Cross, bands: int, pool: Executor, relay: Relay, done: int, series: Floats
) -> Outcome:
    """Each thread takes a pass, and enters a leg once the pass ahead is wholly clear of it."""
    threads, depth, leg = relay
    legs = range(0, bands + depth, leg)
    passes = np.array_split(np.arange(len(series)), threads * -(-len(series) // (threads * depth)))
    signals = [SimpleQueue[bool]() for _ in range(len(passes) + 1)]
    lead = math.ceil(depth / leg)
    for _ in range(len(legs) + lead):
        signals[0].put(True)

    def take_pass(rows: Ints, ahead: SimpleQueue[bool], behind: SimpleQueue[bool]) -> Outcome:
        outcome, clear = _ALL_WELL, all(ahead.get() for _ in range(lead))
        for first in legs:
            clear = clear and ahead.get()
            if clear and len(rows):
                outcome = cross(done + rows[0], series[rows[0] : rows[-1] + 1], first, first + leg)
                clear = outcome[0] == DONE
            behind.put(clear)
        for _ in range(lead):
            behind.put(clear)
        return outcome

    try:
        outcomes = list(pool.map(take_pass, passes, signals, signals[1:]))
    finally:
        for signal in signals:  # after Ctrl-C, no pass may wait for one that never starts
            signal.put(False)
    return next((outcome for outcome in outcomes if outcome[0] != DONE), _ALL_WELL)


@contextmanager
def driver(system: System, threads: int, progress: Progress) -> Iterator[Advance]:
    """A function that takes steps, with as many of `threads` as the system's size repays."""
    cross, bands = partial(_machine_code(system, progress), system), len(system.bands) - 1
    if (relay := plan_relay(system, threads)) is None:
        yield partial(_in_turn, cross, bands)
        return
    with ThreadPoolExecutor(relay.threads) as pool:
        yield partial(_in_relay, cross, bands, pool, relay)
