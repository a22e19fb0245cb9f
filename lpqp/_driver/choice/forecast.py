"""Forecasts the work that a run of pivots has left, from readings at its pauses."""

from collections import deque
from math import inf
from typing import NamedTuple

from lpqp._driver.choice.cost_model import CostModel


class Reading(NamedTuple):
    """The violations are of the bounds, or in a feasible primal run the improving columns."""

    work: float
    pivots: int
    violations: int


class WorkForecast:
    """For pivoting that starts when the monitor has counted `start`.

    Near an optimum the violations are many but quick to go, so there it expects only as much work again.
    """

    def __init__(self, costs: CostModel, size: int, start: float, is_near_optimal: bool = False) -> None:
        self.next_pause = start
        self.work_done = 0.0
        self.work_left = 0.0
        self.closing_work = inf  # that is left if violations go on falling as between the last two pauses
        self.pivots = 0
        self._costs = costs
        self._size = size
        self._start = start
        self._is_near_optimal = is_near_optimal
        self._recent: deque[Reading] = deque(maxlen=costs.readings_kept)
        self._most_violations = 0
        self._last_estimate = 0.0

    @property
    def has_stalled(self) -> bool:
        violations = self._recent[-1].violations if self._recent else 0
        return violations > self._costs.stalled_share * self._most_violations

    def record(self, now: Reading, is_linear_start: bool = False) -> None:
        """Updates the forecast. The lesser of the last two estimates is used, to ignore spikes."""
        costs = self._costs
        self.work_done = now.work - self._start
        self.pivots = now.pivots
        estimate = self.work_done if self._is_near_optimal else self._extrapolate(now)
        self.work_left = min(estimate, self._last_estimate)
        self._last_estimate = estimate
        if is_linear_start:
            self.work_left += costs.after_linear_start * (self.work_done + self.work_left)
        self.next_pause = self._start + max(
            costs.pause_spacing * self.work_done, costs.first_forecast * self._size
        )

    def _extrapolate(self, now: Reading) -> float:
        """The latest cost of a pivot, times the pivots that the violations need at their recent rate."""
        self._recent.append(now)
        self._most_violations = max(self._most_violations, now.violations)
        if len(self._recent) == 1:
            return 0.0
        last = self._recent[-2]
        fall = last.violations - now.violations
        self.closing_work = now.violations * (now.work - last.work) / fall if fall > 0 else inf

        peak = max(self._recent, key=lambda reading: reading.violations)
        removed = peak.violations - now.violations
        pivots_each = (now.pivots - peak.pivots) / removed if removed else inf
        pivots = now.violations * min(max(pivots_each, 1), self._costs.most_pivots_per_violation)
        cost = (now.work - last.work) / max(now.pivots - last.pivots, 1)
        return max(pivots * cost, self.work_done)  # in a primal method or a stall, violations say little
