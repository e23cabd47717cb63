"""Calling the compiled loop: compiling it on first use, and lending it threads."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.core import event

from epasurge.network.model import Floats
from epasurge.progress import COMPILING, Progress
from epasurge.transient.kernels.crew import BOARD_SIZE, DISMISSED
from epasurge.transient.kernels.loop import HELP, System, advance

Advance = Callable[[int, Floats], tuple[int, int, int]]
# With fewer points for each, passing cache lines between cores costs what the threads save.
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


def _machine_code(system: System, progress: Progress) -> Any:
    """The compiled function itself, which spares each call from working out the types again."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined,unused-ignore]
        return advance
    with event.install_listener("numba:compile", _Announcer(progress)):
        advance(system, 0, _NO_STEPS)
    # Every system has the same types, so there is one compiled form.
    (compiled,) = advance.overloads.values()  # type: ignore[attr-defined]
    return compiled.entry_point


@contextmanager
def driver(system: System, threads: int, progress: Progress) -> Iterator[Advance]:
    """A function that takes steps, with as many of `threads` as the system's size repays."""
    loop = _machine_code(system, progress)
    helpers = min(threads, len(system.points.impedance) // _POINTS_FOR_A_THREAD) - 1
    if helpers < 1 or loop is advance:
        yield partial(loop, system)
        return
    shared = system._replace(board=np.zeros(BOARD_SIZE, dtype=np.int64))

    def with_helpers(done: int, series: Floats) -> tuple[int, int, int]:
        shared.board[DISMISSED], helping = 0, []
        try:
            for _ in range(helpers):
                helping.append(pool.submit(loop, shared, HELP, _NO_STEPS))
            outcome: tuple[int, int, int] = loop(shared, done, series)
            return outcome
        finally:
            shared.board[DISMISSED] = 1
            wait(helping)

    with ThreadPoolExecutor(helpers) as pool:
        yield with_helpers
