"""The directions of the unconstrained methods, kept within the bounds.

See Arora, Introduction to Optimum Design, sections 5.4 to 5.7.

They descend on f + P(rows), whose gradient is the Lagrangian's with multipliers P', and whose Hessian
is the Lagrangian's plus J'P''J. That last part is known, and is what makes a penalty ill-conditioned,
so only the first is ever estimated. With no rows this is plain minimisation of f.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import cho_solve
from scipy.linalg.lapack import dpotrf

from lpqp._errors import NonconvexError
from lpqp._ext import nonlinear as kernels
from lpqp._scipy_style.quadprog import quadprog
from lpqp._types import Floats, Mask
from lpqp.nonlinear._ingredients import hessians
from lpqp.nonlinear._ingredients.inertia import InertiaCorrection
from lpqp.nonlinear._ingredients.second_derivatives import dense_hessian
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.point import Point


class SteepestDescent:
    """In scaled variables. The other rules start from its direction."""

    usual_search = "quadratic"

    def __init__(self, model: Model, point: Point) -> None:
        self._model = model
        self._diagonal = hessians.plain_diagonal(model, point)
        self._curvature = 1.0  # along the last step, beside the diagonal's

    def direction(self, point: Point, multipliers: Floats, stiffness: Floats) -> Floats:
        """`multipliers` and `stiffness` are P' and P''."""
        slope = point.lagrangian_gradient(multipliers)
        return np.where(self._leaves_bounds(point, -slope), 0.0, -slope / self._diagonal)

    def first_length(self, direction: Floats, slope: float) -> float:
        """The step to try first. It rests on gradients, so it holds where rounding hides a fall in value."""
        held = self._curvature * float(direction @ (self._diagonal * direction))
        return -slope / held if held else 1.0

    def update(self, old: Point, new: Point, multipliers: tuple[Floats, Floats]) -> None:
        """Learns from an accepted step, given P' at its two ends."""
        move = new.x - old.x
        change = new.lagrangian_gradient(multipliers[1]) - old.lagrangian_gradient(multipliers[0])
        seen = float(move @ change)
        held = float(move @ (self._diagonal * move))
        self._curvature = seen / held if seen > 0 and held > 0 else self._curvature / 2

    def _leaves_bounds(self, point: Point, direction: Floats) -> Mask:
        leaves: Mask = np.where(direction < 0, point.x <= self._model.lower, point.x >= self._model.upper)
        return leaves


class ConjugateGradient(SteepestDescent):
    """Fletcher and Reeves's. It starts afresh after n + 1 steps, and when the free variables change."""

    def __init__(self, model: Model, point: Point) -> None:
        super().__init__(model, point)
        self._last = np.zeros(model.n)
        self._held = np.zeros(model.n, dtype=bool)
        self._square = 0.0
        self._age = 0

    def direction(self, point: Point, multipliers: Floats, stiffness: Floats) -> Floats:
        steepest = super().direction(point, multipliers, stiffness)
        slope = point.lagrangian_gradient(multipliers)
        square = -float(slope @ steepest)
        held = self._leaves_bounds(point, -slope)
        direction = steepest
        age = 0
        if self._square and self._age < self._model.n and (held == self._held).all():
            conjugate = steepest + square / self._square * self._last
            conjugate[self._leaves_bounds(point, conjugate)] = 0.0
            if slope @ conjugate < 0:
                direction = conjugate
                age = self._age + 1
        self._last = direction
        self._held = held
        self._square = square
        self._age = age
        return direction


class _SecondOrder(SteepestDescent):
    """Minimises a quadratic model. Marquardt's shift of the diagonal makes the model convex."""

    usual_search = "backtracking"

    def __init__(self, model: Model, point: Point) -> None:
        super().__init__(model, point)
        self._inertia = InertiaCorrection()

    def direction(self, point: Point, multipliers: Floats, stiffness: Floats) -> Floats:
        slope = point.lagrangian_gradient(multipliers)
        units = 1 / np.sqrt(self._diagonal)
        normal = point.jacobian.T @ matrices.with_rows_scaled(point.jacobian, stiffness)
        matrix = (self._hessian(point, multipliers) + matrices.dense(normal)) * np.outer(units, units)
        steepest = super().direction(point, multipliers, stiffness)
        free = np.flatnonzero(~self._leaves_bounds(point, -slope))
        if not len(free) or (factor := self._factorize(matrix[np.ix_(free, free)])) is None:
            return steepest
        cost = (slope * units)[free]
        limits = ((self._model.bounds - point.x) / units).T[free]
        step = -cho_solve((factor, True), cost, check_finite=False)
        if ((step < limits[:, 0]) | (step > limits[:, 1])).any():
            step = _least_in_box(factor @ factor.T, cost, limits)
        direction = np.zeros(self._model.n)
        direction[free] = step * units[free]
        return direction if kernels.is_finite(direction) and slope @ direction < 0 else steepest

    def first_length(self, direction: Floats, slope: float) -> float:
        return 1.0

    def _hessian(self, point: Point, multipliers: Floats) -> Matrix:
        raise NotImplementedError

    def _factorize(self, matrix: Matrix) -> Matrix | None:
        """Twice a shift that will do, as the least could leave the matrix nearly singular."""
        if not matrices.is_finite(matrix):
            return None
        identity = np.eye(len(matrix))
        shift = self._inertia.find(lambda shift: not dpotrf(matrix + shift * identity, lower=True)[1])
        return None if shift is None else dpotrf(matrix + 2 * shift * identity, lower=True)[0]


def _least_in_box(matrix: Matrix, cost: Floats, limits: Floats) -> Floats:
    """Zeros if the QP is too ill-conditioned to solve."""
    try:
        x = quadprog(matrix, cost, bounds=limits).x
    except NonconvexError:
        x = None
    return np.zeros(len(cost)) if x is None else x


class Newton(_SecondOrder):
    """With the caller's second derivatives, or else with differences of the gradient."""

    def _hessian(self, point: Point, multipliers: Floats) -> Matrix:
        return dense_hessian(self._model, point, multipliers)


class QuasiNewton(_SecondOrder):
    """The BFGS update, or Davidon, Fletcher and Powell's, which needs the more exact searches."""

    def __init__(self, model: Model, point: Point, is_dfp: bool) -> None:
        super().__init__(model, point)
        self._estimate = (_DFP if is_dfp else hessians.DenseBFGS)(self._diagonal, model.scales.is_on)
        if is_dfp:
            self.usual_search = "quadratic"

    def update(self, old: Point, new: Point, multipliers: tuple[Floats, Floats]) -> None:
        self._estimate.update(old, new, multipliers[1])

    def _hessian(self, point: Point, multipliers: Floats) -> Matrix:
        return self._estimate.matrix


class _DFP(hessians.Hessian):
    """The inverse of the textbook's matrix, so that a penalty's own curvature can be added to it.

    The update is slow to shed too much curvature. If it `rescales`, the whole matrix shrinks first.
    """

    def __init__(self, diagonal: Floats, rescales: bool) -> None:
        self.matrix = np.diag(diagonal)
        self._rescales = rescales

    def update(self, old: Point, new: Point, multipliers: Floats) -> None:
        move, change = hessians.secant_pair(old, new, multipliers)
        if (seen := float(move @ change)) > 0:
            if self._rescales and seen < (held := self.curvature(move)):
                self.matrix = self.matrix * (seen / held)
            image = self.matrix @ move
            ratio = change / seen
            cross = np.outer(image, ratio)
            self.matrix = self.matrix - cross - cross.T + (seen + move @ image) * np.outer(ratio, ratio)


DIRECTIONS: dict[str, Callable[[Model, Point], SteepestDescent]] = {
    "steepest-descent": SteepestDescent,
    "conjugate-gradient": ConjugateGradient,
    "newton": Newton,
    "dfp": partial(QuasiNewton, is_dfp=True),
    "bfgs": partial(QuasiNewton, is_dfp=False),
}
