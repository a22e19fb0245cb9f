"""Acceptance tests, which say whether a trial point is good enough. The filter is in filter.py."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from math import inf
from typing import Generic, TypeVar

import numpy as np

from lpqp._ext import nonlinear as kernels
from lpqp._types import Floats
from lpqp.nonlinear._ingredients.step import Step
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.point import Point

Trial = TypeVar("Trial")

ARMIJO = 1e-4  # the share of the promised fall that a step must achieve
ROUNDING = 10 * EPSILON  # a relative rise that may be rounding alone
LEAST_CUT = 0.5  # the factors on a refused length lie between these two
MOST_CUT = 0.1
MARGIN = 1.1  # of a row's penalty over its multiplier
RECENT = 3  # points that a full step may be compared with
NONMONOTONE_SHARE = 0.1  # of the promised fall, counted from the worst of them
CEILING = 100.0  # on the total scaled violation
NEAR = 0.01  # a violation beside the terms of its row


class Acceptance(Generic[Trial]):
    def accepts(self, trial: Trial, length: float) -> bool:
        raise NotImplementedError

    def cut(self, trial: Trial, length: float) -> float:
        """The factor by which a line search shortens a step that was refused."""
        return LEAST_CUT


class Condition(Acceptance[Point]):
    """Accepts any point that meets the condition, however little it gains."""

    def __init__(self, holds: Callable[[Point], bool]) -> None:
        self._holds = holds

    def accepts(self, trial: Point, length: float) -> bool:
        return self._holds(trial)


def feasible_descent(point: Point, ceilings: Floats) -> Condition:
    """The objective must fall, and no row may pass its ceiling."""
    return Condition(lambda trial: trial.fun < point.fun and bool((trial.rows <= ceilings).all()))


class Armijo(Acceptance[Point]):
    """Sufficient decrease: `value` must fall from `reference` by a share of what the `slope` promises."""

    reference = 0.0
    slope = 0.0
    share = ARMIJO

    def value(self, point: Point) -> float:
        raise NotImplementedError

    def accepts(self, trial: Point, length: float) -> bool:
        return self.suffices(self.value(trial), length)

    def suffices(self, value: float, length: float) -> bool:
        return value <= self.reference + self.share * length * self.slope + ROUNDING * abs(self.reference)

    def cut(self, trial: Point, length: float) -> float:
        """To where the parabola through the reference, the slope and the trial is least."""
        promised = self.slope * length
        excess = self.value(trial) - self.reference - promised
        return min(max(-promised / (2 * excess), MOST_CUT), LEAST_CUT) if 0 < excess < inf else LEAST_CUT

    def achieved(self, point: Point) -> float:
        """The share of the promised fall. Where both are lost in rounding, it tends to one."""
        rounding = ROUNDING * abs(self.reference)
        promised = rounding - self.slope
        return (rounding + self.reference - self.value(point)) / promised if promised else 0.0


class Decrease(Armijo):
    """In any function of the point."""

    def __init__(self, function: Callable[[Point], float], reference: float, slope: float) -> None:
        self._function = function
        self.reference = reference
        self.slope = slope

    def value(self, point: Point) -> float:
        return self._function(point)


class L1Merit(Armijo):
    """Han's (1977) function, f plus each row's violation times a penalty that follows its multiplier."""

    def __init__(self, model: Model, objective_weight: float = 1.0, is_monotone: bool = False) -> None:
        self._model = model
        self.objective_weight = objective_weight
        self._penalties = np.zeros(model.m)
        self._was_elastic = False
        self._recent: deque[Point] = deque(maxlen=1 if is_monotone else RECENT)
        self._weights = model.scales.row_weights
        self._ceiling = CEILING * max(
            1.0, model.m**0.5, model.total_violation(model.start.rows, self._weights)
        )

    def begin(self, point: Point, step: Step) -> None:
        """Sets the penalties, the reference and the slope for a step."""
        if step.is_elastic:  # it descends for its own multipliers alone
            self.begin_with(point, step, abs(step.multipliers))
            self._was_elastic = True
            return
        if self._was_elastic:
            self._penalties = np.zeros(self._model.m)
            self._was_elastic = False
        kernels.follow_multipliers(self._penalties, step.multipliers, MARGIN)
        climb = kernels.dot(point.gradient, step.direction)
        penalty = self._model.total_violation(point.rows, self._penalties)
        if climb >= penalty > 0:  # only a Hessian that is indefinite across the rows allows this
            self._penalties = self._penalties * (2 * climb / penalty)
            penalty = 2 * climb
        self._recent.append(point)
        self._point = point
        self._multipliers = step.multipliers
        self.reference = point.fun + penalty
        self.slope = min(0.0, climb - penalty)

    def begin_with(self, point: Point, step: Step, penalties: Floats) -> None:
        """The same with given penalties."""
        self._recent.clear()
        self._point = point
        self._penalties = penalties
        self.reference = self.value(point)
        left = self._model.total_violation(point.rows + point.jacobian @ step.direction, penalties)
        self.slope = min(0.0, float(point.gradient @ step.direction) + point.fun + left - self.reference)

    def value(self, point: Point) -> float:
        scaled = self._model.total_violation(point.rows, self._weights)
        if scaled > self._ceiling and scaled > self._raised_ceiling():
            return inf
        return self.objective_weight * point.fun + self._model.total_violation(point.rows, self._penalties)

    def accepts(self, trial: Point, length: float) -> bool:
        value = self.value(trial)
        return self.suffices(value, length) or (length == 1 and self._is_nonmonotone_gain(trial, value))

    def _is_nonmonotone_gain(self, trial: Point, value: float) -> bool:
        """If the Lagrangian has fallen, a rise in the merit is due to the rows' curvature alone.

        Then it is enough to improve on a recent point.
        """
        point = self._point
        if len(self._recent) < 2:
            return False
        if trial.fun - point.fun + kernels.dot(self._multipliers, trial.rows - point.rows) >= 0:
            return False
        return value <= max(map(self.value, self._recent)) + NONMONOTONE_SHARE * self.slope < inf

    def _raised_ceiling(self) -> float:
        """Far from the rows the merit may fall without limit, so the violation has a ceiling.

        It follows the size of the rows' terms, but only at points that are nearly feasible.
        """
        model = self._model
        point = self._point
        terms = abs(point.jacobian) @ model.scales.sizes(point.x)
        self._ceiling = max(self._ceiling, model.total_violation(point.rows, self._weights) * (1 + ROUNDING))
        if kernels.largest_violation(point.rows / (terms + model.scales.rows), model.n_equalities) <= NEAR:
            self._ceiling = max(self._ceiling, CEILING * float((terms * self._weights).max()))
        return self._ceiling


class MaxMerit(Armijo):
    """Pshenichny's function, f plus R times the worst violation. A step must win `share` of d'Hd."""

    def __init__(self, penalty: float, share: float) -> None:
        self._penalty = penalty
        self.share = share
        self._may_fall = False

    def begin(self, point: Point, step: Step, curvature: float) -> None:
        """`curvature` is d'Hd."""
        needed = float(abs(step.multipliers).sum())
        self._penalty = max(needed, (self._penalty + needed) / 2 if self._may_fall else self._penalty)
        self._may_fall = True
        self.reference = self.value(point)
        self.slope = -curvature

    def value(self, point: Point) -> float:
        return point.fun + self._penalty * point.violation

    def cut(self, trial: Point, length: float) -> float:
        """The textbook halves."""
        return LEAST_CUT
