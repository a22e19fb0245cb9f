"""Bounds what a Q that is indefinite by a printing error can hide from the proof.

At a point that passes, a feasible move d changes the objective by z'd + d'Qd / 2, with the rows' multipliers
among the z. A move off a bound, with the range R, costs |z d|, which is at least |z| d^2 / R. So the
multipliers count as further curvature. If Q is semidefinite with that, no feasible point is better. If it
also needs the diagonal s |Q_jj|, none is better by more than s D / 2, where D bounds the sum of |Q_jj| d_j^2.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from lpqp._driver.context import Context
from lpqp._driver.stage import Answer, Outcome, Ready, Stage
from lpqp._driver.stages.convexity import PRINTING, is_semidefinite, stiffened
from lpqp._ext.base import Model
from lpqp._model.problem import Problem
from lpqp._model.result import Result, Status
from lpqp._types import Floats

UNBOUNDED_GAIN = (
    "Q is slightly indefinite, as a printed matrix may be. x meets the first-order conditions, but a better "
    "point within the variables' ranges cannot be ruled out. Give Q more digits, or x tighter bounds."
)


class CurvatureBound(Stage):
    """Gives the result back as optimal or as imprecise, or is Ready with an LP that would sharpen D.

    `farthest` is the result of that LP.
    """

    name = "curvature bound"
    result: Result
    farthest: Result | None = None

    def run(self, context: Context) -> Outcome:
        problem, result, farthest = context.problem, self.result, self.farthest
        assert result.x is not None and result.reduced_costs is not None
        if farthest is not None and farthest.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
            return Answer(replace(result, status=farthest.status, message=farthest.message))
        by_own_bounds = _as_curvature(result.reduced_costs, problem.upper - problem.lower)
        if farthest is None and is_semidefinite(problem, context.monitor, by_own_bounds):
            return Answer(result)  # as is usual, and Q need not be copied
        lower, upper = _implied_bounds(problem)
        Q: Any = problem.Q
        weights = np.where(np.isfinite(upper - lower), abs(Q.diagonal()), 0.0)
        below = np.where(weights > 0, np.maximum(result.x - lower, 0.0), 0.0)
        above = np.where(weights > 0, np.maximum(upper - result.x, 0.0), 0.0)
        reach = weights @ np.maximum(below, above) ** 2
        if farthest is not None and farthest.success and farthest.fun is not None:
            reach = min(reach, max(farthest.fun, 0.0))
        if self._gains_little(context, upper - lower, weights / (reach or 1.0)):
            return Answer(result)
        if farthest is None and reach > 0 and problem.n_rows:
            return Ready(_secant_model(problem._model, result.x, weights, below, above))
        return Answer(replace(result, status=Status.IMPRECISE, message=UNBOUNDED_GAIN))

    def _gains_little(self, context: Context, ranges: Floats, shares: Floats) -> bool:
        """Whether no move gains more than a printing error of the objective, or of 1 if that is larger."""
        problem, result = context.problem, self.result
        assert result.fun is not None and result.reduced_costs is not None and result.row_duals is not None
        gain = PRINTING * max(min(abs(result.fun), abs(result.fun - problem.offset)), 1.0)
        A: Any = problem.A
        row_ranges = np.minimum(problem.row_upper - problem.row_lower, abs(A) @ ranges)
        by_columns = _as_curvature(result.reduced_costs, ranges) + 2 * gain * shares
        by_rows = _as_curvature(result.row_duals, row_ranges)
        return is_semidefinite(stiffened(problem, by_columns, by_rows), context.monitor)


def _as_curvature(multipliers: Floats, ranges: Floats) -> Floats:
    return np.divide(2 * abs(multipliers), ranges, out=np.zeros(len(ranges)), where=ranges > 0)


def _implied_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """The columns' own bounds, tightened by one round of the rows'."""
    A: Any = problem.A.tocoo()
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for bound, side in ((problem.row_upper, 1), (problem.row_lower, -1)):
        from_lower = side * A.data > 0  # the end of each column that leaves the row most room
        ends = np.where(from_lower, problem.lower[A.col], problem.upper[A.col])
        is_open = np.isinf(ends)
        ends[is_open] = 0.0
        room = bound - np.bincount(A.row, A.data * ends, problem.n_rows)
        has_limit = np.bincount(A.row, is_open, problem.n_rows)[A.row] == is_open  # no other column is open
        limits = ends + room[A.row] / A.data
        np.minimum.at(upper, A.col[has_limit & from_lower], limits[has_limit & from_lower])
        np.maximum.at(lower, A.col[has_limit & ~from_lower], limits[has_limit & ~from_lower])
    return lower, np.maximum(lower, upper)


def _secant_model(model: Model, x: Floats, weights: Floats, below: Floats, above: Floats) -> Model:
    """Maximises a bound on the weighted sum of d^2, as each square lies under its secant."""
    slopes = weights * (above - below)
    offset = float(weights @ (above * below) - slopes @ x)
    return Model(
        slopes, model.A, model.row_lower, model.row_upper, model.lower, model.upper, None, offset, True
    )
