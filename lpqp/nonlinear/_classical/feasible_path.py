"""Gradient projection and the generalised reduced gradient.

See Arora, Introduction to Optimum Design, sections 6.8.2 and 6.8.3.

Both step along the tangent of the active rows, and return to them by Newton's method before they look
at the objective. A QP picks the rows and bounds to release, which holds at a degenerate vertex too.
"""

from __future__ import annotations

from math import inf

import numpy as np
from scipy.linalg import qr

from lpqp._types import Floats
from lpqp.nonlinear._classical.tangent import Tangent
from lpqp.nonlinear._ingredients import hessians
from lpqp.nonlinear._ingredients.acceptance import Decrease
from lpqp.nonlinear._ingredients.line_search import REACH, as_move, backtrack, shortest_length
from lpqp.nonlinear._ingredients.step import Method, Move, Step
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point

MAX_CORRECTIONS = 12
AIM = 1e-3  # of the feasibility tolerance: the error that is sought,
ENOUGH = 0.5  # and the one that is accepted
SLOW = 0.25  # a correction that leaves more of the error calls for a fresh Jacobian
LEAST_FREEDOM = 1e-4  # of a variable on its bound, which moves only if no other can
DEPENDENT = 1e-11  # a relative pivot
GROWTH = 4.0  # of the reach after a step, and of a projected gradient that has met no curvature


class _FeasiblePath(Method):
    needs_feasible_point = True
    _hessian: hessians.Hessian

    def __init__(self, model: Model, options: Options, point: Point) -> None:
        self._model = model
        self._tangent = Tangent(model, options)
        self.restart(point)

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        self._reach = REACH

    def propose(self, point: Point) -> Step | None:
        return self._tangent.step(point, self._hessian)

    def advance(self, point: Point, step: Step) -> Move | None:
        model = self._model
        size = model.scales.length(step.direction, point)
        if not size > EPSILON:
            return None
        rows = self._tangent.slack_rows(point)
        targets = rows

        def trial_at(length: float) -> Point | None:
            nonlocal targets
            targets = np.where(step.multipliers != 0, (1 - length) * rows, 0.0)
            return self._restored(point, step, length, targets)

        def value(trial: Point) -> float:
            """The multipliers price what is left of the rows' errors, which could hide a small fall."""
            return trial.fun + float(step.multipliers @ (trial.rows - targets - point.rows + rows))

        slope = float(point.gradient @ step.direction)
        first = min(1.0, self._reach / size)
        decrease = Decrease(value, point.fun, slope)
        found = backtrack(trial_at, decrease, model.differentiate, first, shortest_length(model, size, slope))
        if found is None:
            return None
        self._reach = min(
            REACH, max(GROWTH * found.length * size, self._reach if found.length == first else 0.0)
        )
        self._hessian.update(point, found.trial, step.multipliers)
        return as_move(found, step)

    def _restored(self, point: Point, step: Step, length: float, targets: Floats) -> Point | None:
        """The end of the step, with the rows that bind or are crossed brought to their targets."""
        model = self._model
        jacobian = point.jacobian
        tolerances = self._tangent.test.row_tolerances(point)
        is_held = model.is_binding(step.multipliers)
        trial = model.move(point, step.direction, length)
        last_error = inf
        is_fresh = False  # whether the Jacobian is that of the last trial
        for _ in range(MAX_CORRECTIONS):
            if trial is None:
                break
            if (is_crossed := ~is_held & (trial.rows > AIM * tolerances)).any():
                is_held = is_held | is_crossed
                last_error = inf
            errors = (trial.rows - targets)[is_held]
            error = (abs(errors) / tolerances[is_held]).max(initial=0.0)
            is_slow = error > SLOW * last_error
            if error <= (ENOUGH if is_slow else AIM):
                return trial
            if is_slow and (error >= last_error * (1 if is_fresh else 2) or not model.differentiate(trial)):
                break
            jacobian = trial.jacobian if is_slow else jacobian
            last_error = error
            is_fresh = is_slow
            trial = self._corrected(trial, matrices.dense(jacobian[np.flatnonzero(is_held)]), errors)
        return None

    def _corrected(self, point: Point, jacobian: Matrix, errors: Floats) -> Point | None:
        """One Newton step, in which a variable counts for less the nearer it is to a bound."""
        model = self._model
        sizes = model.scales.sizes(point.x)
        freedom = np.clip(abs(model.bounds - point.x).min(axis=0), LEAST_FREEDOM * sizes, sizes)
        freedom[model.lower == model.upper] = 0.0
        scaled = jacobian * freedom
        lengths = abs(scaled).max(axis=1)
        lengths[lengths == 0] = 1.0
        correction = freedom * self._correction(scaled / lengths[:, None], -errors / lengths)
        is_sound = (abs(correction) <= REACH * sizes).all()
        return model.move(point, correction) if is_sound else None

    def _correction(self, matrix: Matrix, changes: Floats) -> Floats:
        """The shortest step that makes the changes, which is normal to the rows."""
        return np.asarray(np.linalg.lstsq(matrix, changes, rcond=DEPENDENT)[0], dtype=float)


class GradientProjection(_FeasiblePath):
    """Rosen's method, with Barzilai and Borwein's (1988) length for the gradient that is projected."""

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        super().restart(point)
        self._hessian = _SpectralDiagonal(hessians.plain_diagonal(self._model, point))


class _SpectralDiagonal(hessians.Diagonal):
    """A fixed diagonal, times the curvature that the last step showed."""

    def update(self, old: Point, new: Point, multipliers: Floats) -> None:
        move, change = hessians.secant_pair(old, new, multipliers)
        seen = float(move @ change)
        held = self.curvature(move)
        self.matrix = self.matrix * (seen / held if 0 < seen < inf and held > 0 else 1 / GROWTH)


class ReducedGradient(_FeasiblePath):
    """With Z the tangents along which the independent variables move, the reduced gradient is r = Z'c.

    The QP's step in those variables is the quasi-Newton one, -inv(Z'BZ) r. B is kept for all the
    variables, so that it outlasts a change of basis.
    """

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        super().restart(point)
        model = self._model
        self._hessian = hessians.quasi_newton(model, point, model.scales.slope_of_objective(point) or 1.0)

    def _correction(self, matrix: Matrix, changes: Floats) -> Floats:
        """Only the dependent variables move: the best-conditioned basis, by QR with column pivoting."""
        triangle, order = qr(matrix, mode="r", pivoting=True)
        pivots = abs(np.diagonal(triangle))
        dependent = order[: np.count_nonzero(pivots > DEPENDENT * pivots[0])]
        correction = np.zeros(self._model.n)
        correction[dependent] = super()._correction(matrix[:, dependent], changes)
        return correction
