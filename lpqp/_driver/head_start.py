"""With threads, the interior-point method begins on a spare one while pivoting is still being tried."""

from __future__ import annotations

import threading
from math import inf, log10

from lpqp._driver.context import Context
from lpqp._driver.stages.ipm import check_fits, new_path, predicted_work
from lpqp._ext.base import Monitor
from lpqp._ext.ipm import InteriorAlgorithm, InteriorPoint
from lpqp._model.result import STATUS_OF_CODE, Status

LONG_WAIT = 10**6  # as much work as makes a monitor look at its limits
DIGITS = 8  # that a whole path gains


class HeadStart:
    """It takes one step at a time, without its team, so that it can be handed over after any."""

    def __init__(self, context: Context) -> None:
        self.path: InteriorPoint | None = None  # once it is ordered
        self.share_left, self.has_failed = 1.0, False
        self._monitor, self._is_wanted = Monitor(inf, 1), True
        self._allowed, self._news, self._has_set_out = 0.0, threading.Event(), False
        self._fault: list[Exception] = []
        path = new_path(context)
        self._team, path.team.is_alone = path.team, True
        self._thread = threading.Thread(target=self._run, args=(path,), name="lpqp")
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        return self._thread.is_alive() and not self._has_to_wait()

    def allow(self, work: float) -> None:
        """A path that would take more waits, as its steps would crowd pivoting out of the caches."""
        self._allowed = work
        self._news.set()

    def await_ordering(self, monitor: Monitor) -> InteriorPoint | None:
        while self.path is None and self._thread.is_alive():
            monitor.check(LONG_WAIT)
            self._thread.join(0.002)
        return self.path

    def end(self, at_once: bool) -> None:
        """Otherwise it finishes its step, now with its team, and the path can go on from there."""
        self._is_wanted = self._team.is_alone = False
        self.allow(inf)
        while self._thread.is_alive():
            if at_once:
                self._monitor.cancel()
            self._thread.join(0.01)
        if self._fault:
            raise self._fault.pop()

    def _has_to_wait(self) -> bool:
        return (
            not self._has_set_out and (path := self.path) is not None and predicted_work(path) > self._allowed
        )

    def _run(self, path: InteriorPoint) -> None:
        try:
            if path.analyse(self._monitor):
                return
            check_fits(path)
            self.path, status = path, Status.ITERATION_LIMIT
            while self._has_to_wait():
                self._news.wait()
                self._news.clear()
            self._has_set_out = True
            while status is Status.ITERATION_LIMIT and self._is_wanted:
                self._monitor = Monitor(inf, 1)
                status = STATUS_OF_CODE[path.run(InteriorAlgorithm.FOLLOW, self._monitor)]
                self.share_left = 0.0 if status is Status.OPTIMAL else _share_left(path.error)
        except MemoryError:
            self.path, self.has_failed = None, True
        except Exception as fault:
            self._fault.append(fault)


def _share_left(error: float) -> float:
    """By the digits to go, not the steps taken, as a hard path takes many before it gains the first."""
    return 1 + log10(max(error, 10.0**-DIGITS)) / DIGITS if error < 1 else 1.0
