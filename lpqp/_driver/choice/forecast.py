"""Forecasts the work that a run of pivots has left, from readings at its pauses."""

from typing import NamedTuple

from lpqp._driver.choice.cost_model import CostModel


class Reading(NamedTuple):
    """The violations are of the bounds, or in a feasible primal run the improving columns."""

    work: float
    pivots: int
    violations: int


class WorkForecast:
    """For pivoting that starts when the monitor has counted `start`, and first pauses `first_pause` later.

    Near an optimum the violations are many but quick to go, so there it expects only as much work again.
    """

    def __init__(
        self, costs: CostModel, start: float, first_pause: float, is_near_optimal: bool = False
    ) -> None:
        self.next_pause = start + first_pause
        self.work_done = 0.0
        self.work_left = 0.0
        self.last: Reading | None = None
        self._costs = costs
        self._start = start
        self._is_near_optimal = is_near_optimal
        self._last_estimate = 0.0

    def record(self, now: Reading, is_linear_start: bool = False) -> None:
        """Updates the forecast. The lesser of the last two estimates is used, to ignore spikes."""
        self.work_done = work_done = now.work - self._start
        if self.last is None:
            estimate = 0.0
        elif self._is_near_optimal:
            estimate = work_done
        else:  # the violations may say nothing, but a run is as likely to be before its middle as past it
            estimate = max(self._extrapolate(self.last, now), work_done)
        work_left = min(estimate, self._last_estimate)
        if is_linear_start:
            work_left += self._costs.after_linear_start * (work_done + work_left)
        self.work_left = min(work_left, self._costs.reach * work_done)
        self.next_pause = self._start + self._costs.pause_spacing * max(work_done, 1)
        self.last = now
        self._last_estimate = estimate

    def _extrapolate(self, last: Reading, now: Reading) -> float:
        """The latest cost of a pivot, times the pivots that the violations need at their latest rate."""
        pivots = max(now.pivots - last.pivots, 1)
        removed = last.violations - now.violations
        most = self._costs.most_pivots_per_violation
        pivots_each = min(max(pivots / removed, 1), most) if removed > 0 else most
        return now.violations * pivots_each * (now.work - last.work) / pivots
