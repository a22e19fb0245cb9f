"""The LP of an SLP step: minimise g'd subject to the elastic rows, the bounds and the move limits."""

from math import inf

import numpy as np
from scipy import sparse

from lpqp._model.problem import Problem
from lpqp._solver import Solver
from lpqp._types import Floats
from lpqp.nonlinear._ingredients import elastic
from lpqp.nonlinear._ingredients.step import Step
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.point import Point

TOLERANCE = 1e-9
ROUGH_TOLERANCE = 1e-6  # for a second try: the step need not be exact, as the run has its own test


class LinearSubproblem:
    """One Solver serves the whole run. Its step is in units of the widest move limit, so near 1."""

    def __init__(self, model: Model, method: str) -> None:
        self._model = model
        self._slacks = elastic.slack_columns(model)
        width = model.n + self._slacks.shape[1]
        problem = Problem(np.zeros(width), sparse.csc_array((model.m, width)))
        self._solver = Solver(problem, method, feasibility_tol=TOLERANCE, optimality_tol=TOLERANCE)
        self._point: Point | None = None

    def solve(self, point: Point, rows: Floats, limits: Floats, penalties: Floats) -> Step | None:
        """`rows` are the values to linearise about, and `penalties` the prices of their violations."""
        model = self._model
        solver = self._solver
        scales = model.scales.variables
        weights = model.scales.row_weights
        if point is not self._point:
            self._load_matrix(point)
        unit = (limits / scales).max()
        slope = model.scales.slope_of_objective(point) or 1.0
        lower, upper = np.clip(model.bounds - point.x, -limits, limits)
        solver.set_bounds(slice(model.n), lower / (unit * scales), upper / (unit * scales))
        solver.set_cost(
            None, np.append(point.gradient * scales, elastic.per_slack(model, penalties / weights)) / slope
        )
        most = np.clip(-rows * weights / unit, -self._reach, self._reach)
        least = most.copy()
        least[model.n_equalities :] = -inf
        solver.set_row_bounds(None, least, most)
        result = solver.solve(time_limit=model.seconds_left)
        if not result.success:
            rough = ROUGH_TOLERANCE
            result = solver.solve(feasibility_tol=rough, optimality_tol=rough, time_limit=model.seconds_left)
        model.check_time()  # an LP that ran out of time has not failed
        if not result.success:
            return None
        assert result.x is not None and result.row_duals is not None
        scaled = result.x[: model.n]
        direction = np.where(scaled <= lower / (unit * scales), lower, scaled * (unit * scales))
        direction = np.where(scaled >= upper / (unit * scales), upper, direction)
        is_elastic = bool(result.x[model.n :].max(initial=0.0) > TOLERANCE)
        return Step(direction, -slope * weights * result.row_duals, is_elastic)

    def _load_matrix(self, point: Point) -> None:
        scales = self._model.scales
        scaled = matrices.with_columns_scaled(point.jacobian, scales.variables)
        scaled = matrices.with_rows_scaled(scaled, scales.row_weights)
        if matrices.is_dense(scaled) and matrices.is_dense(self._slacks):
            self._solver.set_matrix(np.hstack((scaled, self._slacks)))
        else:
            self._solver.set_matrix(sparse.hstack([sparse.csr_array(scaled), sparse.csr_array(self._slacks)]))
        # No step moves a row this far, so a bound beyond it may be drawn in without changing the step.
        self._reach = 1 + 2 * abs(scaled).sum(axis=1)
        self._point = point
