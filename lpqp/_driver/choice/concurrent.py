"""With threads, a spare one orders the Newton equations while pivoting is still being tried.

The race learns of the ordering only when it would have made one itself, so timing decides nothing.
"""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor, wait
from math import inf

from lpqp._ext.base import Monitor
from lpqp._ext.ipm import InteriorPoint

POLL_INTERVAL = 0.01  # seconds


class ConcurrentOrdering:
    """It is broken off once its work is beyond the budget."""

    def __init__(self, ipm: InteriorPoint, budget: float) -> None:
        self.ipm = ipm
        self._monitor = Monitor(inf, 0)
        self._monitor.work_limit = budget
        self._thread = ThreadPoolExecutor(1, "lpqp")
        self._stop_code = self._thread.submit(ipm.estimate, self._monitor)

    @property
    def is_busy(self) -> bool:
        return not self._stop_code.done()

    def finish(self, monitor: Monitor) -> bool:
        """Waits for it, and says whether it kept to the budget. Raises `Stopped` at the solve's limits."""
        while not wait([self._stop_code], POLL_INTERVAL).done:
            monitor.check(sys.maxsize)
        monitor.spend(self._monitor.work)
        return not self._stop_code.result()

    def cancel(self) -> None:
        self._monitor.cancel()
        self._thread.shutdown()
