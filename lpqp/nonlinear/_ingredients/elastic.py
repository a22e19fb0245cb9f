"""Elastic rows: a subproblem may violate them at a price, so it always has a solution."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lpqp._ext import nonlinear as kernels
from lpqp._types import Floats
from lpqp.nonlinear._ingredients.step import Step
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.point import Point

LEAST_PRICE = 100.0  # of a scaled row's violation, in slopes of the objective
RAISE = 10.0
MAX_RAISES = 4
FAIR_SHARE = 0.5  # of the most violation that a step could remove
NEGLIGIBLE = 1e-9  # a violation of the linearised rows, beside the terms of the step
DEAREST = 1e12  # in slopes of the objective, which at a higher price would be lost in rounding


def slack_columns(model: Model) -> Matrix:
    """One column takes up the excess of each row, and one more the shortfall of each equality."""
    rows = np.concatenate((np.arange(model.m), np.arange(model.n_equalities)))
    signs = np.concatenate((-np.ones(model.m), np.ones(model.n_equalities)))
    if model.m * len(rows) <= matrices.SMALL_CELLS:
        return np.eye(model.m)[:, rows] * signs
    return sparse.csr_array((signs, (rows, np.arange(len(rows)))), shape=(model.m, len(rows)))


def per_slack(model: Model, per_row: Floats) -> Floats:
    return np.concatenate((per_row, per_row[: model.n_equalities]))


def violation_left(model: Model, point: Point, rows: Floats, direction: Floats) -> float:
    """The scaled violation of the linearised rows after a step, or zero if it is only rounding."""
    weights = model.scales.row_weights
    left = model.total_violation(rows + point.jacobian @ direction, weights)
    terms = float((abs(point.jacobian) @ abs(direction) * weights).max(initial=0.0))
    return left if left > NEGLIGIBLE * terms else 0.0


class Steering:
    """Keeps the price low, but so high that a step wins a fair share of the feasibility within reach.

    The rule is that of Byrd, Nocedal and Waltz (2008).
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._price = LEAST_PRICE
        self.penalties = model.scales.row_weights

    def step(self, point: Point, solve: Callable[[Floats], Step | None]) -> Step | None:
        """`solve` takes the penalty of each row."""
        model = self._model
        if model.scales.follow_rows(point):
            self._price = LEAST_PRICE
        unit = self.unit(point) * model.scales.row_weights
        self._price = max(LEAST_PRICE, self._price / 2)
        self.penalties = self._price * unit
        step = solve(self.penalties)
        if step is None or not step.is_elastic or (best := solve(RAISE**MAX_RAISES * self.penalties)) is None:
            return step
        now = model.total_violation(point.rows, model.scales.row_weights)
        least = violation_left(model, point, point.rows, best.direction)
        allowed = least and now - FAIR_SHARE * (now - least) + NEGLIGIBLE * now
        for _ in range(MAX_RAISES):
            if violation_left(model, point, point.rows, step.direction) <= allowed or self._price >= DEAREST:
                break
            self._price *= RAISE
            self.penalties = self._price * unit
            step = solve(self.penalties) or step
        return step

    def unit(self, point: Point) -> float:
        """How much the objective can change if every variable moves by its own size."""
        scales = self._model.scales
        return max(kernels.total_product(point.gradient, scales.variables), scales.objective) or 1.0
