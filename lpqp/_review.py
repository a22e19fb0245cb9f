"""Judges, in the midst of pivoting, whether the central path would finish sooner.

It goes by counted work, never by the clock, so a solve repeats.
"""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, NamedTuple

from lpqp._interior import new_path, predicted_work
from lpqp._problem import size_of

if TYPE_CHECKING:
    from lpqp._ext.interior.engine import CentralPath
    from lpqp._run import Run

# These two are in work for each nonzero, row and column.
FIRST_FORECAST = 50
WORTH_AN_ORDERING = 2000  # less than this is left to pivoting, without a look at the path
REVIEW_SPACING = 1.3
MOST_PATH_STEPS = 100  # a path that needs more is in trouble, and pivoting was not
MOST_PIVOTS_PER_VIOLATION = 10


class _Reading(NamedTuple):
    work: float
    pivots: int
    violations: int


class Review:
    """A Watch's reviewer. It interrupts the pivoting for good, once `path` is the better way."""

    def __init__(self, run: Run) -> None:
        self._run, self._size = run, size_of(run.problem._model)
        self._forecast = self._path_work = 0.0  # until they are known
        self._last: _Reading | None = None
        self._worst = _Reading(0.0, 0, 0)
        self.path: CentralPath | None = None

    def __call__(self) -> bool:
        if self.path is None:
            earlier, self._forecast = self._forecast, self._work_left()
            self._consider(min(earlier, self._forecast))  # one alone may be a spike
        if self.path is None:
            watch = self._run.watch
            watch.next_review = max(REVIEW_SPACING * watch.work, FIRST_FORECAST * self._size)
        return self.path is not None

    def take_path(self) -> CentralPath | None:
        path, self.path = self.path, None
        return path

    def _work_left(self) -> float:
        """The latest cost of a pivot, times the pivots that the violations need at the rate so far."""
        watch, engine = self._run.watch, self._run.engine
        assert engine is not None
        now = _Reading(watch.work, watch.iterations, engine.progress()[1])
        last, self._last = self._last, now
        if now.violations > self._worst.violations:
            self._worst = now
        if last is None:
            return 0.0
        removed = self._worst.violations - now.violations
        pivots_each = (now.pivots - self._worst.pivots) / removed if removed else inf
        pivots = now.violations * min(max(pivots_each, 1), MOST_PIVOTS_PER_VIOLATION)
        cost = (now.work - last.work) / max(now.pivots - last.pivots, 1)
        return max(pivots * cost, now.work)  # in a primal method or a stall, violations say nothing

    def _consider(self, work_left: float) -> None:
        """A path that is not taken at once is let go, as it would hold as much memory as the pivoting."""
        if work_left < max(WORTH_AN_ORDERING * self._size, self._path_work):
            return
        try:
            path = new_path(self._run)
            self._path_work = predicted_work(self._run, path)
        except MemoryError:
            self._path_work = inf
            return
        if work_left >= self._path_work:
            self.path, path.max_steps = path, MOST_PATH_STEPS
