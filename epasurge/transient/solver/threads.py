"""Calling the compiled loop: compiling it on first use, and lending it threads."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.core import event

from epasurge.network.model import Floats
from epasurge.progress import COMPILING, Progress
from epasurge.transient.kernels.air.tables import AirGraph
from epasurge.transient.kernels.loop import HELP, LoopStatus, System, advance
from epasurge.transient.kernels.work_sharing import BOARD_SIZE, DISMISSED
from epasurge.transient.solver.band_pipeline import BandPipeline

_log = logging.getLogger(__name__)
Advance = Callable[[int, Floats], LoopStatus]
# With fewer points for each, passing cache lines between cores costs what sharing saves.
_POINTS_FOR_A_THREAD = 40_000
_NO_STEPS = np.empty((0, 0))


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


def _machine_code(loop: Any, progress: Progress, *no_steps: Any) -> Any:
    """The compiled function itself, which spares each call from working out the types again."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined,unused-ignore]
        return loop
    is_first = not loop.overloads
    with event.install_listener("numba:compile", _Announcer(progress)):
        loop(*no_steps)
    if is_first:
        done = "Loaded" if loop.stats.cache_hits else "Compiled"
        _log.info("%s the solver; its cache is in %s", done, loop.stats.cache_path)
    # Every system has the same types, so there is one compiled form.
    (compiled,) = loop.overloads.values()
    return compiled.entry_point


def _with_air(system: System, air: AirGraph, progress: Progress) -> Advance:
    # Imported last, so that its kernels never enter the name of the plain loop's cache.
    from epasurge.transient.kernels.air.loop import advance_with_air

    loop = _machine_code(advance_with_air, progress, system, air, 0, _NO_STEPS)
    return partial(loop, system, air)


def helpers_for(system: System, threads: int) -> int:
    """Only an uncut network's plain sweep can be shared."""
    points = system.points
    if len(system.bands) > 2 or len(points.gas) or len(system.bubbles.wave_speed):
        return 0
    return max(min(threads, len(points.impedance) // _POINTS_FOR_A_THREAD) - 1, 0)


def _with_helpers(
    loop: Any, system: System, pool: Executor, helpers: int, done: int, series: Floats
) -> LoopStatus:
    system.board[DISMISSED], helping = 0, []
    try:
        for _ in range(helpers):
            helping.append(pool.submit(loop, system, HELP, _NO_STEPS, 0, 0))
        outcome: LoopStatus = loop(system, done, series, 0, len(series))
        return outcome
    finally:
        system.board[DISMISSED] = 1
        wait(helping)


@contextmanager
def driver(system: System, threads: int, progress: Progress) -> Iterator[Advance]:
    """A function that takes steps, with as many of `threads` as the system's size repays."""
    air, system = system.air, system._replace(air=None)  # type: ignore[arg-type]
    if len(air.state):
        yield _with_air(system, air, progress)
        return
    loop = _machine_code(advance, progress, system, 0, _NO_STEPS, 0, 0)
    pipeline = BandPipeline.plan(system, threads)
    if pipeline.threads > 1:
        with ThreadPoolExecutor(pipeline.threads) as pool:
            yield partial(pipeline.run, partial(loop, system), pool)
    elif (helpers := helpers_for(system, threads)) and loop is not advance:
        shared = system._replace(board=np.zeros(BOARD_SIZE, dtype=np.int64))
        with ThreadPoolExecutor(helpers) as pool:
            yield partial(_with_helpers, loop, shared, pool, helpers)
    else:
        yield partial(pipeline.run_alone, partial(loop, system))
