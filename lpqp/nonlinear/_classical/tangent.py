"""What the methods that follow or approach the boundary share: its tangent step, and its multipliers."""

import numpy as np

from lpqp._types import Floats
from lpqp.nonlinear._ingredients import hessians
from lpqp.nonlinear._ingredients.qp_subproblem import QuadraticSubproblem
from lpqp.nonlinear._ingredients.step import Step
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._termination.kkt import KKTTest


class Tangent:
    """The QP with every violation taken as zero, so that it always has a solution.

    With a diagonal Hessian it projects the gradient, and its multipliers are those of least squares.
    """

    def __init__(self, model: Model, options: Options) -> None:
        self._model = model
        self._subproblem = QuadraticSubproblem(model)
        self.test = KKTTest(model, options)

    def slack_rows(self, point: Point) -> Floats:
        """The rows, with zero for those that are active or violated."""
        rows = np.where(point.rows < -self.test.row_tolerances(point), point.rows, 0.0)
        rows[: self._model.n_equalities] = 0.0
        return rows

    def step(self, point: Point, hessian: hessians.Hessian | None = None) -> Step | None:
        hessian = hessian or hessians.Diagonal(hessians.plain_diagonal(self._model, point))
        return self._subproblem.solve(point, self.slack_rows(point), hessian)
