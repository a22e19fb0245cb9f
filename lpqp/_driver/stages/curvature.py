"""Bounds what a Q that is indefinite by a printing error can hide from the proof.

At a point that passes, a feasible move d changes the objective by z'd + d'Qd / 2, with the rows' multipliers
among the z. A move off a bound, with the range R, costs |z d|, which is at least |z| d^2 / R. So the
multipliers count as further curvature. If Q is semidefinite with that, no feasible point is better. If it
also needs the diagonal s |Q_jj|, none is better by more than s D / 2, where D bounds the sum of |Q_jj| d_j^2.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Answer, Outcome
from lpqp._driver.stage import Report, Stage, Subsolve
from lpqp._driver.stages.convexity import PRINTING, convexified, is_semidefinite
from lpqp._ext.base import Model
from lpqp._model.problem import Problem
from lpqp._model.result import STOPS, Result, Status
from lpqp._types import Floats

UNBOUNDED_GAIN = (
    "Q is slightly indefinite, as a printed matrix may be. x meets the first-order conditions, but a better "
    "point within the variables' ranges cannot be ruled out. Give Q more digits, or x tighter bounds."
)


class Moves(NamedTuple):
    """How far each variable can go from the point, and the weight |Q_jj| of those that have a limit."""

    below: Floats
    above: Floats
    ranges: Floats
    weights: Floats

    @property
    def reach(self) -> float:
        """The bound D, by each variable alone."""
        return float(self.weights @ np.maximum(self.below, self.above) ** 2)


class LooseBound(Outcome):
    """That D proves nothing, but the rows may keep the variables from going far together."""

    moves: Moves


class CurvatureBound(Stage):
    """Gives the result back as optimal or as imprecise, unless an LP might settle which."""

    name = "curvature bound"
    result: Result

    def run(self, context: Context) -> Report:
        problem = context.problem
        result = self.result
        assert result.x is not None and result.reduced_costs is not None
        by_own_bounds = _as_curvature(result.reduced_costs, problem.upper - problem.lower)
        if is_semidefinite(problem, context.monitor, by_own_bounds):
            return Answer(result)  # as is usual, and Q need not be copied
        moves = _moves(problem, result.x)
        answer = _judged(result, moves, moves.reach, context)
        return (
            LooseBound(moves) if not answer.result.success and moves.reach > 0 and problem.n_rows else answer
        )


class SecantBound(Subsolve):
    """The same, with the D of an LP. That maximises a bound on the sum: each square is under its secant."""

    name = "curvature bound"
    is_limited = True
    result: Result
    moves: Moves

    def subproblem(self, context: Context) -> Context:
        assert self.result.x is not None
        model = context.problem._model
        below, above, _, weights = self.moves
        slopes = weights * (above - below)
        offset = float(weights @ (above * below) - slopes @ self.result.x)
        bounds = model.row_lower, model.row_upper, model.lower, model.upper
        return context.for_lp(Model(slopes, model.A, *bounds, None, offset, True))

    def take_up(self, found: Result, context: Context) -> Report:
        if found.status in STOPS:
            return Answer(replace(self.result, status=found.status, message=found.message))
        reach = self.moves.reach
        if found.success and found.fun is not None:
            reach = min(reach, max(found.fun, 0.0))
        return _judged(self.result, self.moves, reach, context)


def _moves(problem: Problem, x: Floats) -> Moves:
    lower, upper = _implied_bounds(problem)
    Q: Any = problem.Q
    weights = np.where(np.isfinite(upper - lower), abs(Q.diagonal()), 0.0)
    below = np.where(weights > 0, np.maximum(x - lower, 0.0), 0.0)
    above = np.where(weights > 0, np.maximum(upper - x, 0.0), 0.0)
    return Moves(below, above, upper - lower, weights)


def _judged(result: Result, moves: Moves, reach: float, context: Context) -> Answer:
    """The result, as optimal if no move gains more than a printing error of the objective, or of 1."""
    problem = context.problem
    assert result.fun is not None and result.reduced_costs is not None and result.row_duals is not None
    gain = PRINTING * max(min(abs(result.fun), abs(result.fun - problem.offset)), 1.0)
    A: Any = problem.A
    row_ranges = np.minimum(problem.row_upper - problem.row_lower, abs(A) @ moves.ranges)
    by_columns = _as_curvature(result.reduced_costs, moves.ranges) + 2 * gain * moves.weights / (reach or 1.0)
    by_rows = _as_curvature(result.row_duals, row_ranges)
    if is_semidefinite(convexified(problem, by_columns, by_rows), context.monitor):
        return Answer(result)
    return Answer(replace(result, status=Status.IMPRECISE, message=UNBOUNDED_GAIN))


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
