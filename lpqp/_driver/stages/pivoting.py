"""What the stages that pivot on sparse factors share: how they take up an engine, and how they pause."""

from __future__ import annotations

from dataclasses import KW_ONLY
from enum import Enum, auto
from math import inf
from typing import NamedTuple

from lpqp._driver.choice.forecast import Reading
from lpqp._driver.choice.race import Choice, Race, choose, is_worth_a_thread
from lpqp._driver.context import Context
from lpqp._driver.engines import rival_ipm
from lpqp._driver.machine import pool_size
from lpqp._driver.outcomes import Done
from lpqp._driver.stage import Report, Stage
from lpqp._ext.base import Monitor, ThreadPool
from lpqp._ext.quadratic import QuadraticSimplex
from lpqp._ext.simplex import Simplex
from lpqp._model.result import Status

ROWS_FOR_A_THREAD = 5000  # from here on, a second thread repays its start


class Entry(Enum):
    """How a stage takes up its engine."""

    START = auto()  # with the caller's tolerances
    RESUME = auto()  # after a pause
    RESTORE_FAR_BOUNDS = auto()  # after a claim that passed a bound which was left out
    TIGHTEN = auto()  # after any other claim that failed


START, RESUME, RESTORE_FAR_BOUNDS, TIGHTEN = Entry


class Note(NamedTuple):
    """A sentence for the result's message, in which {} stands for the iterations made after `since`."""

    text: str
    since: int = 0

    def at(self, iterations: int) -> str:
        return self.text.format(iterations - self.since)


class Pivoting(Stage):
    """A stage that makes its engine, unless it is given one. In a `race`, it pauses for a better method."""

    _: KW_ONLY
    engine: Simplex | QuadraticSimplex | None = None
    entry: Entry = START
    race: Race | None = None
    work_limit: float = inf  # at which it pauses for good, if it is in no race

    def get_ready(self, engine: Simplex | QuadraticSimplex, context: Context) -> None:
        if self.entry is START:
            engine.set_tolerances(context.options.feasibility_tol, context.options.optimality_tol)
        elif self.entry is RESTORE_FAR_BOUNDS:
            engine.restore_far_bounds()
        elif self.entry is TIGHTEN:
            engine.tighten()

    def pivot(self, engine: Simplex | QuadraticSimplex, algorithm: object, context: Context) -> Status | None:
        """Runs the engine. None if it has paused: at the work limit, or because a rival looks quicker."""
        race = self.race
        monitor = context.monitor
        resumes = self.entry is RESUME
        pool = _side_thread(engine, context) if context.options.threads > 1 else None
        while True:
            work_before = monitor.work
            pivots_before = monitor.iterations
            pause_at = self.work_limit if race is None else work_before + race.forecast.work_to_pause
            if pool is not None:
                pool.is_alone = context.free_cores < pool.size
            status = context.pivot(engine, algorithm, pause_at, pool, resumes)
            if status is not None or race is None:
                return status
            reading = Reading(
                monitor.work - work_before, monitor.iterations - pivots_before, engine.progress()[1]
            )
            if _review(race, engine, reading, context) is not Choice.PIVOTING:
                return None
            resumes = True


class Abandon(Stage):
    """Ends a paused run, as a limit would. Until then the engine can be neither changed nor freed."""

    engine: Simplex | QuadraticSimplex

    def run(self, context: Context) -> Report:
        self.engine.resume(Monitor(inf, 0))
        return Done()


def _review(race: Race, engine: Simplex | QuadraticSimplex, reading: Reading, context: Context) -> Choice:
    """Records the reading at a pause, and says which method now looks quickest."""
    forecast, rivals = race
    forecast.record(reading, is_linear_start=context.model.Q is not None and isinstance(engine, Simplex))
    if context.concurrent is None and context.free_cores > 1 and is_worth_a_thread(rivals, context.costs):
        from lpqp._driver.choice.concurrent import ConcurrentOrdering  # which is slow to import

        budget = context.costs.ordering_budget(rivals.ipm_work)
        context.concurrent = ConcurrentOrdering(rival_ipm(engine, context), budget)
    return choose(forecast, rivals)


def _side_thread(engine: Simplex | QuadraticSimplex, context: Context) -> ThreadPool | None:
    """A pool for the extra solve of dual steepest edge, if that would pay."""
    would_pay = isinstance(engine, Simplex) and engine.model.A.shape[0] >= ROWS_FOR_A_THREAD
    return ThreadPool(2) if would_pay and pool_size(context.options.threads) > 1 else None
