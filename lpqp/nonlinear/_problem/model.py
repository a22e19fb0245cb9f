"""The problem as the methods see it: minimise f(x) subject to h(x) = 0, g(x) <= 0 and bounds."""

from __future__ import annotations

from math import inf, isfinite
from typing import Any, TypeAlias

import numpy as np

from lpqp._ext import nonlinear as kernels
from lpqp._types import Floats, Mask
from lpqp.nonlinear._problem import arguments, matrices
from lpqp.nonlinear._problem.differences import Differences
from lpqp.nonlinear._problem.function import Function
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.noise import EPSILON, LONGEST_STEP, fit_steps, measure_noise, to_farther_bound
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point, StoredPoint
from lpqp.nonlinear._problem.rows import Rows
from lpqp.nonlinear._problem.scaling import Scales

NUDGE = 1e-3  # relative distance from its bound of a start at which a function is undefined
MOST_FITTED = 100  # variables whose difference steps are fitted one by one

# What the first calls showed: the start, the size of each function, and the rounding of each differenced one.
FirstCalls: TypeAlias = tuple[StoredPoint, list[int], list[float]]


class UndefinedStart(ValueError):
    """Tells a caller that chose the start itself from an error in one of the functions."""


class Model:
    """Calls the caller's functions, always within the bounds."""

    noise = 0.0  # in the values, once `calibrate` has measured it
    row_noise: Floats | float = 0.0
    is_calibrated = False
    curvature: Matrix | None = None  # a measured Hessian, for the method's next start
    _follows_chords = True

    def __init__(
        self,
        fun: Any,
        x0: Any,
        args: Any,
        jac: Any,
        hess: Any,
        bounds: Any,
        constraints: Any,
        options: Options,
        first_calls: FirstCalls | None = None,
    ) -> None:
        """With `first_calls`, from a model of the same problem, no function is called."""
        x = arguments.read_start(x0)
        self.n = len(x)
        self.bounds = arguments.read_bounds(bounds, self.n)
        self.lower, self.upper = self.bounds[0], self.bounds[1]
        self.objective = arguments.read_objective(fun, args, jac, hess, self.n, options)
        self.constraints = arguments.read_constraints(constraints, jac, self.n, options)
        self.functions = [self.objective, *self.constraints]
        self.differences = [each.jac for each in self.functions if isinstance(each.jac, Differences)]
        x = np.minimum(np.maximum(x, self.lower), self.upper)
        self.scales = Scales(options.scale, x, self.lower, self.upper)
        self.box = self.lower, self.upper, self.scales.variables
        known = None if first_calls is None else self._recall(first_calls)
        fun, activity = self._sample(x) if known is None else (known.fun, known.activity)
        self.rows = Rows(self.constraints)
        self.m, self.n_equalities = self.rows.count, self.rows.n_equalities
        self.start = known or self._first_point(x, fun, activity)
        self.scales.measure(self.start, isinstance(self.objective.jac, Differences))
        self.steepest = self.scales.objective  # the scaled slope at the start, or of a chord from there

    @property
    def precision(self) -> float:
        """The relative error to be expected in the Jacobian."""
        return max([constraint.precision for constraint in self.constraints], default=0.0)

    def first_calls(self) -> FirstCalls:
        sizes = [function.size for function in self.functions]
        return self.start.stored(), sizes, [each.rounding for each in self.differences]

    def _recall(self, first_calls: FirstCalls) -> Point:
        start, sizes, roundings = first_calls
        for function, size in zip(self.functions, sizes, strict=True):
            function.size = size
        for differences, rounding in zip(self.differences, roundings, strict=True):
            differences.rounding = rounding
        return Point.from_stored(start)

    def refuse_equalities(self, method: str, other: str) -> None:
        if self.n_equalities:
            raise ValueError(f"method {method!r} cannot take equality constraints: use {other!r} or 'sqp'")

    def evaluate(self, x: Floats) -> Point | None:
        """None if a value is NaN or infinite. x must be within the bounds."""
        point = self._point(x, *self._sample(x))
        if point and self._follows_chords and (change := abs(point.fun - self.start.fun)) > self.steepest:
            length = kernels.relative_distance(x, self.start.x, self.scales.variables)
            self.steepest = max(self.steepest, change / max(1.0, length))
        return point

    def move(self, point: Point, direction: Floats, length: float = 1.0) -> Point | None:
        return self.evaluate(kernels.moved(point.x, direction, length, self.lower, self.upper))

    def off_bounds(self, x: Floats, share: float, sizes: Floats) -> Floats:
        """The nearest point that is this share of each variable's size or range inside its bounds."""
        room = share * np.minimum(sizes, self.upper - self.lower)
        return np.asarray(np.clip(x, self.lower + room, self.upper - room))

    def differentiate(self, point: Point, wanted: Mask | None = None) -> bool:
        """False if a derivative is not finite. Rows that are not `wanted` get zeros, free if possible."""
        x, box = point.x, self.box
        gradient = self.objective.jacobian(x, point.fun, box)
        point.gradient = (gradient if type(gradient) is np.ndarray else gradient.toarray()).flatten()
        needed = None if wanted is None else self.rows.weights(self.rows.sign * wanted)
        blocks = [
            constraint.jacobian(x, point.activity[span], box)
            if needed is None or needed[span].any()
            else matrices.zeros(constraint.size, self.n)
            for constraint, span in zip(self.constraints, self.rows.spans, strict=True)
        ]
        point.jacobian = self.rows.jacobian(blocks, self.n)
        if not (kernels.is_finite(point.gradient) and matrices.is_finite(point.jacobian)):
            return False
        if wanted is not None:
            point.keep_rows(wanted)
        return True

    def lagrangian_gradient(self, x: Floats, multipliers: Floats) -> Floats:
        """Without the values, so no derivative may be by real differences."""
        weights = self.rows.weights(multipliers)
        slope: Floats = matrices.dense(self.objective.jacobian(x, 0.0, self.box)).flatten()
        for constraint, span in zip(self.constraints, self.rows.spans, strict=True):
            slope += matrices.priced(weights[span], constraint.jacobian(x, weights[span], self.box))
        return slope

    def sharpen(self, point: Point) -> Point | None:
        """The point with central differences, which are used from now on. None if nothing would change."""
        if not sum(each.sharpen() for each in self.differences):
            return None
        return self.with_all_derivatives(point)

    def forget_start(self, point: Point) -> None:
        """From now on the objective is sized by what it is here, however steep it was on the way."""
        self._follows_chords, self.steepest = False, min(self.steepest or inf, abs(point.fun) or 1.0)

    def calibrate(self, point: Point) -> None:
        """Measures each function's noise here, and fits the steps of its differences to that."""
        levels, spans = [], self.rows.spans
        for function, values in zip(
            self.functions, [np.array([point.fun]), *(point.activity[span] for span in spans)], strict=True
        ):
            noise, jac = measure_noise(function.values, point.x, values, self.box), function.jac
            levels.append(noise.level)
            if isinstance(jac, Differences) and jac.scheme != "cs" and len(values):
                jac.scheme = "3-point"
                jac.rounding = max(EPSILON, float((noise.level / np.maximum(noise.size, 1e-300)).max()))
                if self.n <= MOST_FITTED:
                    jac.fitted = fit_steps(function.values, point.x, values, self.box, noise)
        self.noise, self.row_noise = float(levels[0][0]), np.concatenate(levels)[1:][self.rows.source]
        self.is_calibrated = True

    def lagrangian_noise(self, multipliers: Floats) -> float:
        return self.noise + float(np.sum(abs(multipliers) * self.row_noise)) if self.is_calibrated else 0.0

    def curvature_steps(self, point: Point) -> Floats:
        """For differences of the derivatives, towards the farther bound."""
        x, sizes = point.x, self.scales.sizes(point.x)
        fitted = [each.fitted for each in self.differences if each.fitted is not None]
        steps = np.maximum.reduce([EPSILON**0.4 * np.maximum(abs(x), 1e-3 * sizes), *fitted])
        steps = np.minimum(steps, LONGEST_STEP * sizes)
        room = to_farther_bound(x, self.lower, self.upper)
        return np.asarray(np.clip(room, -steps, steps))

    def derivatives_at(self, point: Point, move: Floats) -> Point | None:
        """Beside a point. Its values are the old ones, unless differences need them."""
        x = kernels.moved(point.x, move, 1.0, self.lower, self.upper)
        beside = (
            self.evaluate(x) if self.differences else Point(x, point.fun, point.activity, point.rows, 0.0)
        )
        return beside if beside is not None and self.differentiate(beside) else None

    def sample_beside(self, point: Point, move: Floats) -> Point | None:
        """With the shortest forward differences, whatever is in use, as those seldom span a kink."""
        usual = [each.jac for each in self.functions]
        try:
            for each in self.functions:
                if isinstance(each.jac, Differences) and each.jac.scheme != "cs":
                    each.jac = each.jac.shortest()
            sample = self.move(point, move)
            return sample if sample is not None and self.differentiate(sample) else None
        finally:
            for each, jac in zip(self.functions, usual, strict=True):
                each.jac = jac

    def with_all_derivatives(self, point: Point) -> Point:
        fresh = Point(point.x, point.fun, point.activity, point.rows, point.violation)
        return fresh if self.differentiate(fresh) else point

    def total_violation(self, rows: Floats, weights: Floats) -> float:
        return kernels.total_violation(rows, self.n_equalities, weights)

    def _sample(self, x: Floats) -> tuple[float, Floats]:
        fun = self.objective.values(x).item()
        blocks = [constraint.values(x) for constraint in self.constraints]
        return fun, blocks[0] if len(blocks) == 1 else np.concatenate(blocks) if blocks else np.empty(0)

    def _point(self, x: Floats, fun: float, activity: Floats) -> Point | None:
        rows = self.rows.values(activity)
        if not (isfinite(fun) and kernels.is_finite(rows)):
            return None
        return Point(x, fun, activity, rows, kernels.largest_violation(rows, self.n_equalities))

    def _first_point(self, x: Floats, fun: float, activity: Floats) -> Point:
        """A logarithm or a root is often singular on a bound, so a faulty start is moved off the bounds."""
        point = self._point(x, fun, activity)
        if point is not None and self.differentiate(point):
            return point
        inside = self.off_bounds(x, NUDGE, self.scales.variables)
        if (inside != x).any():
            point = self._point(inside, *self._sample(inside))
            if point is not None and self.differentiate(point):
                return point
        faults = [fault for function in self.functions if (fault := self._fault(function, x))]
        raise UndefinedStart(
            f"{faults[0] if faults else 'a function'} is NaN or infinite at x0; start where it is defined"
        )

    def _fault(self, function: Function, x: Floats) -> str:
        values = function.values(x)
        if not (abs(values) < inf).all():
            return function.name
        is_finite = matrices.is_finite(function.jacobian(x, values, self.box))
        return "" if is_finite else f"the derivative of {function.name}"
