"""Step control by solving the subproblem again within tighter limits, and the limits that SLP keeps."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lpqp._types import Floats
from lpqp.nonlinear._ingredients.acceptance import Acceptance
from lpqp.nonlinear._ingredients.step import Move, Step
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.point import Point

MAX_TRIALS = 60  # halvings that take any limit to the rounding of x
FIRST_LIMIT = 0.5  # in sizes of the variables
FLOOR = 0.1  # of its scale: the least size that a variable counts as having, so that one at zero can move
POOR = 0.1  # a step that achieves less of its promise narrows the limits,
GOOD = 0.5  # and one that achieves more may widen them
SHRINK = 0.5
GROW = 1.5
NARROWEST = 1e-3  # beside the widest limit, in sizes of the variables
AT_LIMIT = 0.99


class RegionMove(NamedTuple):
    move: Move
    step: Step  # the one that was accepted


def shrink_until_accepted(
    model: Model,
    point: Point,
    first: Step | None,
    acceptance: Acceptance[Point],
    shrink: Callable[[Step, Point | None], Step | None],
    trial_of: Callable[[Step], Point | None] | None = None,
) -> RegionMove | None:
    """Tries steps until one's end is acceptable and has derivatives.

    `shrink` gives the next step, from the last and its trial, which is None if a function was undefined.
    `trial_of` replaces the plain evaluation of a step's end.
    """
    step = first
    for n_refused in range(MAX_TRIALS):
        if step is None or np.array_equal(point.x + step.direction, point.x):
            break
        trial = model.move(point, step.direction) if trial_of is None else trial_of(step)
        if trial is not None and acceptance.accepts(trial, 1.0):
            if model.differentiate(trial):
                kind = "elastic" if step.is_elastic else "shortened" if n_refused else "full"
                return RegionMove(Move(trial, kind, SHRINK**n_refused), step)
            trial = None
        step = shrink(step, trial)
    return None


class MoveLimits:
    """Fixed limits: a fraction of each variable's size, a distance, or the less of the two."""

    def __init__(self, model: Model, fraction: Floats | None, distance: Floats | None) -> None:
        self._model = model
        self._fraction = fraction
        self._distance = distance

    def at(self, point: Point) -> Floats:
        if self._fraction is None:
            return FIRST_LIMIT * self._model.scales.variables if self._distance is None else self._distance
        limits = self._fraction * np.maximum(abs(point.x), FLOOR * self._model.scales.variables)
        return limits if self._distance is None else np.minimum(limits, self._distance)


class TrustRegion:
    """Limits that follow the model's success (Zhang, Kim and Lasdon 1985).

    Between vertices an LP throws a variable from limit to limit, so each turn narrows that variable's own.
    """

    def __init__(self, model: Model, first: Floats) -> None:
        self._model = model
        self.limits = first
        self._last = np.zeros(model.n)

    def accept(self, point: Point, direction: Floats, share: float) -> None:
        """`share` is the part of the promised fall that the step achieved."""
        turns = direction * self._last
        is_pressing = abs(direction) >= AT_LIMIT * self.limits
        grows = is_pressing & (turns > 0) & (share >= GOOD)
        factors = np.where(turns < 0, SHRINK, np.where(grows, GROW, 1.0))
        limits = self.limits * factors * (SHRINK if share < POOR else 1.0)
        sizes = self._model.scales.sizes(point.x)
        widest = (limits / sizes)[is_pressing].max(initial=0.0)
        self.limits = np.maximum(limits, NARROWEST * widest * sizes)
        self._last = direction

    def reject(self, point: Point, direction: Floats) -> bool:
        """False once the box is too small to hold another point."""
        used = (abs(direction) / self.limits).max()
        self.limits = self.limits * (SHRINK * min(1.0, max(used, 0.01)))
        return bool((self.limits > EPSILON * self._model.scales.sizes(point.x)).any())
