"""The check of a fit by its Jacobian, which holds the curvature that other problems must measure.

The gain that the undamped step promises, beside the cost, is the square of the relative offset (Bates and
Watts 1981). It is the same in all units, and is not small in a narrow valley or on the edge of a plateau.
"""

from __future__ import annotations

import numpy as np

from lpqp._ext import nonlinear as kernels
from lpqp._types import Floats
from lpqp.nonlinear._fitting.linearised import Linearisations, Linearised
from lpqp.nonlinear._ingredients.step import Move, Step
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.differences import Differences
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._termination.check import Check, Confirmed, Opinion, Restart
from lpqp.nonlinear._termination.kkt import Assessment, KKTTest
from lpqp.nonlinear._termination.samples import LEAST_GAIN, NOISE_MULTIPLE
from lpqp.nonlinear._termination.symmetry import SymmetryCheck

EXACT = "Optimization terminated successfully: the residuals are zero, to within their rounding."
SETTLED = "Optimization terminated successfully: what is left to gain is below `ftol`, or cannot be resolved."
SHORT = "Optimization terminated successfully: the undamped step is below `xtol`."
ROUNDING = 4 * EPSILON  # of a residual, beside its terms
DEPENDENT = 1e-10  # a singular value, of columns that have length one
HALVINGS = 4  # of the undamped step, in search of a lower point
MAX_OBJECTIONS = 5  # there is always a lower point on the way to a multiple root


class OffsetCheck(Check):
    """It leaves to the other checks a start, dependent columns, a large sparse fit and curved rows."""

    def __init__(
        self, model: Model, linearisations: Linearisations, options: Options, xtol: float | None
    ) -> None:
        self._model = model
        self._linearisations = linearisations
        self._test = KKTTest(model, options)
        self._symmetry = SymmetryCheck(model, self._test, options)
        self._ftol = options.ftol
        self._xtol = xtol
        self._n_objections = 0

    def asks_for_review(self, point: Point, move: Move) -> bool:
        if not self._test.is_feasible(move.point):
            return False
        linear = self._linearisations.at(move.point)
        if self._is_exact(linear):
            return True
        step = linear.full_step
        return step is not None and self._is_flat(step) and bool(self._evidence(linear, step, self._ftol))

    def review(self, assessment: Assessment) -> Opinion:
        model = self._model
        point = assessment.point
        if not self._test.is_feasible(point):
            return None
        linear = self._linearisations.at(point)
        if self._is_exact(linear):
            return Confirmed(point, np.zeros(model.m), EXACT)
        step = linear.full_step
        if step is None or not self._is_flat(step):
            return None
        if not self._evidence(linear, step, max(self._ftol, LEAST_GAIN)):
            return self._lower_point(linear, step) if assessment.is_optimal else None
        if np.array_equal(point.x, model.start.x) or (doubt := self._doubt(linear, step)) is None:
            return None
        if doubt > LEAST_GAIN * point.fun + self._rounding(linear):
            return None
        if not (message := self._evidence(linear, step, max(self._ftol, NOISE_MULTIPLE * doubt / point.fun))):
            return None
        stationary = assessment._replace(multipliers=step.multipliers, is_optimal=True)
        return self._symmetry.review(stationary) or Confirmed(point, step.multipliers, message)

    def _evidence(self, linear: Linearised, step: Step, share: float) -> str:
        """Why the step is not worth taking, if it is not."""
        point = linear.point
        gain = abs(linear.gain(step.direction)) + self._model.total_violation(
            point.rows, abs(step.multipliers)
        )
        if gain <= share * point.fun + self._rounding(linear):
            return SETTLED
        is_short = self._xtol is not None and (abs(step.direction) <= self._xtol * abs(point.x)).all()
        return SHORT if is_short else ""

    def _lower_point(self, linear: Linearised, step: Step) -> Restart | None:
        """The KKT test takes one variable at a time, so it may pass in a narrow valley."""
        if self._n_objections == MAX_OBJECTIONS:
            return None
        model = self._model
        point = linear.point
        wanted = (1 - LEAST_GAIN) * point.fun - NOISE_MULTIPLE * model.noise
        for count in range(HALVINGS):
            trial = model.move(point, step.direction, 0.5**count)
            if trial and trial.fun < wanted and model.differentiate(trial) and self._test.is_feasible(trial):
                self._n_objections += 1
                return Restart(trial)
        return None

    def _doubt(self, linear: Linearised, step: Step) -> float | None:
        """The gain that errors in the Jacobian could hide. None if its free columns are dependent."""
        if not matrices.is_dense(linear.A):
            return None
        is_free = self._test.is_free(linear.point, step.multipliers)
        norms = linear.columns[is_free]
        if not norms.all() or len(norms) > len(linear.A):
            return None
        _, singular, rotation = np.linalg.svd(linear.A[:, is_free] / norms, full_matrices=False)
        if (singular < DEPENDENT).any() or (errors := self._gradient_errors(linear)) is None:
            return None
        # A bound holds its variable only if the slope against it is more than its error.
        slopes = abs(linear.point.lagrangian_gradient(step.multipliers))
        if (errors > slopes)[~is_free].any():
            return None
        return float(np.sum((rotation * (errors[is_free] / norms) / singular[:, None]) ** 2)) / 2

    def _gradient_errors(self, linear: Linearised) -> Floats | None:
        """Those of differences, from how far they miss a central one in all the variables at once."""
        model = self._model
        cost = self._linearisations.cost
        x = linear.point.x
        if not isinstance(cost.jac, Differences) or cost.jac.scheme == "cs":
            return np.zeros(model.n)
        steps = cost.jac.steps(x, model.scales.variables)
        move = steps * np.random.default_rng(0).uniform(0.5, 1, model.n)
        ahead = kernels.moved(x, move, 1.0, model.lower, model.upper)
        behind = kernels.moved(x, move, -1.0, model.lower, model.upper)
        with np.errstate(all="ignore"):
            miss = cost.residuals_at(ahead) - cost.residuals_at(behind) - linear.jacobian @ (ahead - behind)
            error = max(abs(miss @ linear.slopes), np.linalg.norm(miss * linear.slopes))
        return error / steps * (model.lower < model.upper) if np.isfinite(error) else None

    def _is_flat(self, step: Step) -> bool:
        """Whether every row that binds is linear."""
        model = self._model
        is_binding = model.rows.weights(model.rows.sign * model.is_binding(step.multipliers)) != 0
        return all(function.is_linear or not is_binding[span].any() for function, span in model.blocks)

    def _is_exact(self, linear: Linearised) -> bool:
        return not linear.point.fun or bool((abs(linear.residuals) <= self._residual_rounding(linear)).all())

    def _rounding(self, linear: Linearised) -> float:
        """Of the cost."""
        return float(np.linalg.norm(linear.slopes * self._residual_rounding(linear)))

    def _residual_rounding(self, linear: Linearised) -> Floats:
        rounding: Floats = ROUNDING * (abs(linear.jacobian) @ abs(linear.point.x))
        return rounding
