"""Feeds jobs to an executor, a bounded number at a time, and puts what comes back in order."""

from __future__ import annotations

import queue
import time
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from math import inf
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

from lpqp._driver.machine import usable_cores
from lpqp._log import SECONDS_BETWEEN_LINES, log
from lpqp._many.failure import Failure, Outcome

if TYPE_CHECKING:
    from lpqp._many.jobs import Batch, SweepChunk
    from lpqp._many.stopping import StoppableOptions

Progress: TypeAlias = bool | Callable[[int, int | None], object]
Job: TypeAlias = "Batch | SweepChunk"

PENDING_PER_THREAD = 4
PENDING_ON_EXECUTOR = 256  # an executor does not tell how many workers it has
WAIT_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait
# A shorter solve holds the GIL for most of its time, and threads lose more than they gain by sharing it.
SHORT_SECONDS = 1e-3
# The rows, columns and nonzeros that take that long: a guess until a job has been timed, and the most.
USUAL_SHORT_SIZE = 2000
MOST_SHORT_SIZE = 100_000


class Dispatcher:
    """Good for one run."""

    def __init__(
        self,
        executor: Executor | None,
        workers: int | None,
        max_pending: int | None,
        progress: Progress,
        total: int | None,
    ) -> None:
        _check_arguments(executor, workers, max_pending, progress)
        self._executor = executor
        self._threads = workers or usable_cores()
        usual = PENDING_PER_THREAD * self._threads if executor is None else PENDING_ON_EXECUTOR
        self._max_pending = max_pending or usual
        self._log = _ProgressLog() if progress and not callable(progress) else None
        self._report = progress if callable(progress) else self._log
        self._total = total
        self._n_done = 0
        self.short_size: float = USUAL_SHORT_SIZE
        self._outcomes: list[list[Outcome]] = []  # by job
        self._pending: dict[Future[list[Outcome]], tuple[int, Job]] = {}  # a job, after its place
        self._finished: queue.SimpleQueue[Future[list[Outcome]]] = queue.SimpleQueue()

    def run(self, jobs: Iterable[Job], options: StoppableOptions) -> list[Outcome]:
        executor = ThreadPoolExecutor(self._threads, "lpqp") if self._executor is None else self._executor
        try:
            self._feed(executor, jobs, has_hooks=options.callback is not None or callable(options.pricing))
        except BaseException as error:
            self._keep_on(error)  # first, as the switch makes the solves in hand end as interrupted
            for future in self._pending:
                future.cancel()
            options.switch.throw()
            raise
        finally:
            if executor is not self._executor:
                executor.shutdown(cancel_futures=True)
        if self._log is not None:
            self._log.write(self._n_done, self._n_done)
        return [outcome for outcomes in self._outcomes for outcome in outcomes]

    def _keep_on(self, error: BaseException) -> None:
        """Gives the exception the outcomes so far, with None in the place of each that is not finished."""
        by_job: list[list[Any]] = list(self._outcomes)
        for future, (place, job) in self._pending.items():
            has_returned = future.done() and not future.cancelled() and future.exception() is None
            finished = future.result() if has_returned else job.finished.copy()
            by_job[place] = finished + [None] * (len(job.entries) - len(finished))
        results = [outcome for outcomes in by_job for outcome in outcomes]
        results += [None] * ((self._total or 0) - len(results))
        vars(error)["results"] = results
        error.add_note(f"Its `results` has the {len(results) - results.count(None):,} that were finished.")

    def _feed(self, executor: Executor, jobs: Iterable[Job], has_hooks: bool) -> None:
        """Apart from `run`, as in Python 3.12 a Ctrl-C at the end of a while loop escapes a try around it."""
        for job in jobs:
            if self._runs_here(job, has_hooks):
                self._run_here(job)
            else:
                self._submit(executor, job)
            while len(self._pending) >= self._max_pending or not self._finished.empty():
                self._collect()
        while self._pending:
            self._collect()

    def _runs_here(self, job: Job, has_hooks: bool) -> bool:
        """Whether the caller's own thread is the quickest place for it. A hook may be slow, or may wait."""
        is_short = job.size < self.short_size * len(job.entries) and not has_hooks
        return self._executor is None and (self._threads == 1 or is_short)

    def _run_here(self, job: Job) -> None:
        future: Future[list[Outcome]] = Future()
        self._await(future, job)
        future.set_result(job())

    def _submit(self, executor: Executor, job: Job) -> None:
        try:
            future = executor.submit(job)
        except BrokenExecutor as error:  # a pool has lost a process; what it finished before is still good
            future = Future()
            future.set_exception(error)
        self._await(future, job)

    def _await(self, future: Future[list[Outcome]], job: Job) -> None:
        self._outcomes.append([])
        self._pending[future] = len(self._outcomes) - 1, job
        future.add_done_callback(self._finished.put)

    def _collect(self) -> None:
        """Waits a moment for one job."""
        try:
            future = self._finished.get(timeout=WAIT_SECONDS)
        except queue.Empty:
            return
        place, job = self._pending[future]
        try:
            self._outcomes[place] = future.result()
        except Exception as error:
            self._outcomes[place] = [Failure(error) for _ in job.entries]
        del self._pending[future]  # last, so that Ctrl-C finds the outcomes in one place or the other
        if self._executor is None and job.size < inf and job.seconds > 0:
            self.short_size = min(job.size * SHORT_SECONDS / job.seconds, MOST_SHORT_SIZE)
        self._n_done += len(job.entries)
        if self._report is not None:
            self._report(self._n_done, self._total)


class _ProgressLog:
    def __init__(self) -> None:
        self._started = self._last_line = time.monotonic()

    def __call__(self, n_done: int, total: int | None) -> None:
        if time.monotonic() >= self._last_line + SECONDS_BETWEEN_LINES and n_done != total:
            self.write(n_done, total)

    def write(self, n_done: int, total: int | None) -> None:
        self._last_line = time.monotonic()
        share = f"{n_done:,}" if total is None else f"{n_done:,} of {total:,}"
        log(f"{share} done in {self._last_line - self._started:.1f} s")


def check_count(name: str, value: object) -> None:
    if not isinstance(value, Integral) or value < 1:
        raise ValueError(f"{name} must be a whole number, 1 or more, not {value!r}")


def _check_arguments(executor: object, workers: object, max_pending: object, progress: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        hint = "; for Dask, pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r}{hint}")
    if workers is not None:
        check_count("workers", workers)
        if executor is not None:
            raise ValueError("workers counts lpqp's own threads, so it cannot be given with an executor")
    if max_pending is not None:
        check_count("max_pending", max_pending)
    if not callable(progress) and progress not in (True, False):
        raise ValueError(f"progress must be True, False or a function, not {progress!r}")
