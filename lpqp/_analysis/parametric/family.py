"""The problem at each t, and the range of t in which it has an optimum."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from lpqp._analysis.series import Series
from lpqp._analysis.variables import NO_BOUNDS, Direction, all_bounds, direction_of, under_bounds
from lpqp._ext.parametric import MovingModel
from lpqp._ext.proof import allowed_violations
from lpqp._model.problem import Problem
from lpqp._model.result import STOPS, Status
from lpqp._types import Floats

LARGEST_UNIT = 1e100
LEAST_MOVE = 1e-9  # a tolerance, for the moving data

# A matrix whose last column is that of t; its rows' bounds; and the bounds of its other columns.
Conditions: TypeAlias = "tuple[Any, Floats, Floats, Floats, Floats]"


class Family:
    """Arrays of bounds have a line for each side, and an entry for each variable."""

    def __init__(self, problem: Problem, rates: Mapping[str, Direction]) -> None:
        self.problem = problem
        self._rates = {name: direction_of(problem, name, rate) for name, rate in rates.items()}
        self.cost_rate = self._rates["c"]
        self.bounds = np.array(all_bounds(problem))
        sides = [np.append(self._rates[side], self._rates[f"row_{side}"]) for side in ("lower", "upper")]
        self.bound_rates = np.where(np.isfinite(self.bounds), sides, 0.0)
        rates_in_turn = np.append(self.cost_rate, self.bound_rates)
        self.moving = MovingModel(problem._model, rates_in_turn)
        self.largest_rate = float(abs(rates_in_turn).max(initial=0.0))
        pairs = (problem.c, self.cost_rate), (self.bounds, self.bound_rates)
        # A change of t that changes the moving data by about its own size.
        self.unit = min((_unit(data, rate) for data, rate in pairs if rate.any()), default=1.0)

    def at(self, t: float) -> Problem:
        problem = object.__new__(Problem)
        for slot in Problem.__slots__:
            setattr(problem, slot, getattr(self.problem, slot))
        problem._model = self.moving.at(t)
        return problem

    def resolution(self, t: float) -> float:
        """The least change of t that moves the data by more than the proof's rule allows for an error."""
        terms = max(abs(t), self.unit) * (self.largest_rate or 1.0)
        return float(allowed_violations(np.array([terms]), LEAST_MOVE)[0]) / (self.largest_rate or 1.0)

    def uncrossed(self, first: float, last: float) -> tuple[float, float]:
        """The part of this range in which no moving bound has passed its partner."""
        widths = self.bounds[1] - self.bounds[0]
        rates = self.bound_rates[1] - self.bound_rates[0]
        opening, closing = (-widths[moves] / rates[moves] + 0.0 for moves in (rates > 0, rates < 0))
        return float(opening.max(initial=first)), float(closing.min(initial=last))

    def loosest(self) -> Problem:
        """For the test of convexity, which leaves out only the columns that are fixed at every t."""
        n = self.problem.n_cols
        opens = (self.bound_rates[0] != self.bound_rates[1]) & (self.bounds[0] == self.bounds[1])
        if not opens[:n].any():
            return self.problem
        return under_bounds(self.problem, *np.where(opens, NO_BOUNDS, self.bounds))

    def feasible_range(self, series: Series, first: float, last: float) -> tuple[float, float] | Status:
        """The part of this range with a feasible point, or the status of the LP that found none."""
        return _range_of(series, self._primal_conditions(), first, last)

    def solvable_range(self, series: Series, first: float, last: float) -> tuple[float, float] | Status:
        """The same, where the dual has to be feasible too."""
        found = self.feasible_range(series, first, last)
        return found if isinstance(found, Status) else _range_of(series, self._dual_conditions(), *found)

    def _primal_conditions(self) -> Conditions:
        """On x and t. A variable has a row for each side if it is a row, or if that side moves."""
        from scipy import sparse

        n = self.problem.n_cols
        is_moving = self.bound_rates != 0
        has_row = np.isfinite(self.bounds) & (is_moving | (np.arange(is_moving.shape[1]) >= n))
        sides, variables = np.nonzero(has_row)
        lines: Any = sparse.vstack([sparse.eye_array(n), self.problem.A], format="csr")
        matrix = sparse.hstack([lines[variables], sparse.csr_array(-self.bound_rates[has_row][:, None])])
        row_lower, row_upper = np.where([sides == 0, sides == 1], self.bounds[has_row], NO_BOUNDS)
        lower, upper = np.where(is_moving, NO_BOUNDS, self.bounds)[:, :n]
        return matrix, row_lower, row_upper, lower, upper

    def _dual_conditions(self) -> Conditions:
        """On y, any w, and t: c + t * rate + Qw - A'y has the signs of reduced costs."""
        from scipy import sparse

        problem, n = self.problem, self.problem.n_cols
        sense = -1.0 if problem.maximize else 1.0
        n_free = 0 if problem.Q is None else n
        signs = np.where(np.isfinite(self.bounds[::-1]), NO_BOUNDS, 0.0)
        blocks: Any = [-problem.A.T, problem.Q, sparse.csr_array(sense * self.cost_rate[:, None])]
        matrix = sparse.hstack([block for block in blocks if block is not None])
        row_lower, row_upper = signs[:, :n] - sense * problem.c
        lower, upper = np.hstack([signs[:, n:], np.repeat(NO_BOUNDS, n_free, axis=1)])
        return matrix, row_lower, row_upper, lower, upper


def _range_of(
    series: Series, conditions: Conditions, first: float, last: float
) -> tuple[float, float] | Status:
    matrix, row_lower, row_upper, lower, upper = conditions
    costs = np.append(np.zeros(len(lower)), 1.0)
    ends = []
    bounds = row_lower, row_upper, np.append(lower, first), np.append(upper, last)
    for maximize, end in ((False, first), (True, last)):
        result = series.solve(Problem(costs, matrix, *bounds, maximize=maximize))
        if result.status in (*STOPS, Status.INFEASIBLE, Status.IMPRECISE):
            return result.status
        ends.append(end if result.fun is None else result.fun)
    return min(ends), max(ends)


def _unit(data: Floats, rates: Floats) -> float:
    return min(float(abs(data[rates != 0]).max() or 1.0) / float(abs(rates).max()), LARGEST_UNIT)
