"""Running many cases: each once, wherever there is room, and saved as it finishes."""

from __future__ import annotations

import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

from epasurge.batch import worker
from epasurge.batch.checkpoints import Checkpoints, code_digest, job_digest, network_digest
from epasurge.batch.jobs import Job, JobOutcome
from epasurge.batch.pools import Resources, pool
from epasurge.case.vents import CYCLES, HIGHEST, LOWEST
from epasurge.errors import InputError, SolverError, out_of_memory
from epasurge.network.model import Network
from epasurge.progress import COMPILING, Progress

_log = logging.getLogger(__name__)
# Starting workers takes about this long, so work that is done sooner never pays for them.
_SECONDS_ALONE = 1.0
Finish = Callable[[str, JobOutcome], None]


def _parcel(network: Network) -> bytes:
    """With the starting states that are already solved, and none of its other baggage."""
    bare = replace(network)
    bare.memo.update({k: network.memo[k] for k in (HIGHEST, LOWEST, CYCLES) if k in network.memo})
    for key, start in network.memo.items():
        if isinstance(key, tuple) and key[0] == "start":
            bare.memo[key] = replace(start, state=replace(start.state, network=bare))
    return pickle.dumps(bare)


class Batch:
    def __init__(self, resources: Resources, progress: Progress) -> None:
        self.resources, self._progress = resources, progress
        self._checkpoints = Checkpoints(resources.checkpoint) if resources.checkpoint else None
        self._stack = ExitStack()
        self._pool: tuple[Executor, int] | None = None
        self._spent_alone = 0.0

    def __enter__(self) -> Self:
        if not self.resources.is_local:
            self._progress("Reaching the workers", 0.0)
            self._pool = self._stack.enter_context(pool(self.resources))
        return self

    def __exit__(self, *_: object) -> None:
        if self._checkpoints:
            self._checkpoints.close()
        self._stack.close()

    def wake_workers(self) -> None:
        """For work that will be long: they then start up while it is being planned."""
        if self._pool is None and self.resources.local_workers > 1:
            self._pool = executor, width = self._stack.enter_context(pool(self.resources))
            for _ in range(width):
                executor.submit(worker.wake)

    def run(self, jobs: Sequence[Job], stage: str) -> list[JobOutcome]:
        keys = [job_digest(job) for job in jobs]
        distinct, done = dict(zip(keys, jobs, strict=True)), dict[str, JobOutcome]()
        for key in distinct:
            if self._checkpoints and (saved := self._checkpoints.get(key)):
                done[key] = saved

        def finish(key: str, outcome: JobOutcome) -> None:
            if self._checkpoints and not outcome.error:  # a failure may be the machine's
                self._checkpoints.put(key, outcome)
            if outcome.error:
                _log.info("%s: a case has no answer: %s", stage, outcome.error)
            done[key] = outcome
            self._progress(f"{stage}: {len(done)} of {len(distinct)}", len(done) / len(distinct))

        waiting = deque((key, job) for key, job in distinct.items() if key not in done)
        _log.info("%s: %d cases to run, %d already saved", stage, len(waiting), len(done))
        self._progress(stage, 0.0)
        while waiting and self._works_alone(len(waiting)):
            key, job = waiting.popleft()
            began = time.perf_counter()
            outcome = worker.guarded(job, self._tell_of_compiling)
            self._spent_alone += time.perf_counter() - began
            finish(key, outcome)
        if waiting:
            self._pool = self._pool or self._stack.enter_context(pool(self.resources))
            self._share_out(waiting, finish, *self._pool)
        return [done[key] for key in keys]

    def _tell_of_compiling(self, stage: str, share: float) -> None:
        if stage == COMPILING:
            self._progress(stage, share)

    def _works_alone(self, waiting: int) -> bool:
        """The first case always runs here, so that the solver is compiled once for all."""
        if self.resources.is_local and not self._spent_alone:
            return True
        return self._pool is None and (
            self.resources.local_workers == 1 or waiting == 1 or self._spent_alone < _SECONDS_ALONE
        )

    def _share_out(
        self, waiting: deque[tuple[str, Job]], finish: Finish, executor: Executor, width: int
    ) -> None:
        running: dict[Future[JobOutcome | None], tuple[str, Job]] = {}
        parcels: dict[str, bytes] = {}

        def submit(key: str, job: Job, with_network: bool) -> None:
            network = job.case.network
            digest = network_digest(network)
            worker.hold(digest, network)  # for workers that are threads
            if with_network and digest not in parcels:
                parcels[digest] = _parcel(network)
            parcel = parcels[digest] if with_network else None
            future = executor.submit(
                worker.work, code_digest(), digest, parcel, job.case.study, job.recipe
            )
            running[future] = key, job

        try:
            while waiting or running:
                while waiting and len(running) < 2 * width:
                    submit(*waiting.popleft(), with_network=False)
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    key, job = running.pop(future)
                    if (outcome := _result(future)) is None:
                        submit(key, job, with_network=True)
                    else:
                        finish(key, outcome)
        except BrokenExecutor as error:
            kept = (
                " Run the same again to go on from the finished cases." if self._checkpoints else ""
            )
            # A system that is short of memory kills a worker, and gives no reason.
            cause = str(error).partition("\n")[0].rstrip(". ")
            raise SolverError(
                f"The workers stopped: {cause}. If memory ran out, lower --workers, or raise "
                f"time_step under [run].{kept}"
            ) from error
        finally:
            for future in running:
                future.cancel()


def _result(future: Future[JobOutcome | None]) -> JobOutcome | None:
    try:
        return future.result()
    except (BrokenExecutor, InputError):
        raise
    except ImportError as error:
        raise InputError(f"A worker lacks epasurge ({error}). Install it on each.") from error
    except MemoryError as error:
        return JobOutcome(out_of_memory(error))
    except Exception as error:
        return JobOutcome(f"Its worker failed ({error!r}).")
