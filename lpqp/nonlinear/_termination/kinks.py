"""The check at a kink, where no one gradient vanishes.

The steps towards a kink fall on all its sides. If the linearisations at those points leave no way down
between them, the point is stationary in Clarke's sense (Lewis and Overton 2013).
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from lpqp._ext import nonlinear as kernels
from lpqp._scipy_style.quadprog import quadprog
from lpqp._types import Floats
from lpqp.nonlinear._ingredients.step import Move
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.differences import Differences, step_units
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON, measure_noise
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._termination.check import Check, Confirmed, Opinion, Resume
from lpqp.nonlinear._termination.kkt import Assessment, KKTTest

AT_KINK = "Optimization terminated successfully: at a kink, the gradients on its sides leave no way down."
MOST_ENTRIES = 300_000  # of the linearisations together
SHORTENED_PER_TEST = 5  # steps that are cut short, between the first tests for a kink
MOST_RESUMED = 10  # times that a method goes on with forward differences along a kink
NEAR = 1e-2  # relative; a farther point says nothing of this one
CREASE = 1e-3  # the relative step with which a kink is sought
FIRST_REACH = 3e-5  # relative, of a sample
JITTER = 3e-6  # relative; far more than a forward difference's step
CLEARANCE = 2e-7  # relative, between those two: no kink may lie this near a sample
MAX_JITTERS = 8
SLOPE = 3e-4  # the relative slope that may be left; its square is the share of the objective that it promises
JUMP = 30  # times that slope: a lesser change of gradient is no kink


class _Descent(NamedTuple):
    step: Floats
    multipliers: Floats
    size: float  # of the objective's slope
    is_stationary: bool


class KinkCheck(Check):
    """Keeps a bundle of the last few iterates, which tell cheaply when a kink is worth a closer look."""

    def __init__(self, model: Model, test: KKTTest, options: Options) -> None:
        self._model = model
        self._test = test
        self._allowed_violation = options.feasibility_tol
        self._capacity = min(3 * model.n + 10, MOST_ENTRIES // (model.n * (model.m + 1)))
        self._bundle: deque[Point] = deque(maxlen=self._capacity)
        self._resumed_at: Point | None = None
        self._n_resumed = 0
        self._n_shortened = 0
        self._next_test = SHORTENED_PER_TEST

    def asks_for_review(self, point: Point, move: Move) -> bool:
        self._bundle.append(point)
        self._n_shortened += move.length < 1
        if self._n_shortened < self._next_test:
            return False
        self._next_test += SHORTENED_PER_TEST + self._n_shortened // 5
        if not self._test.is_feasible(move.point):
            return False
        found = self._solve(move.point, [move.point, *self._bundle])
        return found is not None and found.is_stationary

    def review(self, assessment: Assessment) -> Opinion:
        point = assessment.point
        if assessment.is_optimal or not (self._capacity and self._test.is_feasible(point)):
            return None
        if self._test.is_stationary_to_rounding(assessment) or not self._is_creased(point):
            return None
        return self._settle(point) or self._go_on_forwards(point)

    def _go_on_forwards(self, point: Point) -> Resume | None:
        """Steps that a kink cuts short are no sign of noise, and forward differences span it least often."""
        model = self._model
        is_forward = any(each.scheme == "2-point" for each in model.differences)
        if not is_forward or point is self._resumed_at or self._n_resumed == MOST_RESUMED:
            return None
        model.is_creased = True
        self._resumed_at = point
        self._n_resumed += 1
        return Resume(point)

    def _settle(self, point: Point) -> Confirmed | None:
        """Looks for a feasible point that is stationary at a kink, here or nearby and lower.

        A difference across a kink is no gradient of either side. So the proof rests on fresh samples, each
        a little to one side, which are taken where the planes so far promise most.
        """
        model = self._model
        random = np.random.default_rng(0)
        reach = FIRST_REACH
        sizes = model.scales.sizes(point.x)
        samples = [] if model.differences else [point, *self._bundle]
        move = FIRST_REACH * sizes * random.uniform(-1, 1, model.n)
        for count in range(2 * self._capacity):
            if (sample := self._sample(point, move, random)) is None:
                return None
            samples = [sample, *samples][: 2 * self._capacity]
            if count == 0:
                move = -move
                continue
            if (found := self._solve(point, samples)) is None:
                return None
            if found.is_stationary:
                if not self._is_quiet(point, found.multipliers, found.size):
                    return None
                return Confirmed(model.with_all_derivatives(point), found.multipliers, AT_KINK)
            move = found.step * min(1.0, reach / max(abs(found.step / sizes).max(), 1e-300))
            trial = model.move(point, move)
            if (
                trial
                and trial.fun < point.fun
                and trial.violation <= max(point.violation, self._allowed_violation)
            ):
                trial.gradient = sample.gradient  # until the end
                trial.jacobian = sample.jacobian
                point = trial
                move = np.zeros(model.n)
                reach = min(3 * reach, NEAR)
            else:
                reach = max(reach / 3, FIRST_REACH)
        return None

    def _sample(self, point: Point, move: Floats, random: np.random.Generator) -> Point | None:
        """Near the end of the move, with derivatives whose differences span no kink."""
        model = self._model
        sizes = model.scales.sizes(point.x)
        for _ in range(MAX_JITTERS):
            sample = model.sample_beside(point, move + JITTER * sizes * random.uniform(-1, 1, model.n))
            if sample is None or not model.has_real_differences:
                return sample
            across = CLEARANCE * sizes * random.uniform(0.5, 1, model.n) * random.choice([-1, 1], model.n)
            second = self._second_differences(sample, across)
            slopes = np.append(abs(sample.gradient) @ sizes, abs(sample.jacobian) @ sizes)
            if second is not None and (second <= CLEARANCE * SLOPE * slopes).all():
                return sample
        return None

    def _second_differences(self, point: Point, move: Floats) -> Floats | None:
        """The size of those of the objective and the rows, in the variables that have room for the move."""
        model = self._model
        move = move * (abs(move) <= np.minimum(model.upper - point.x, point.x - model.lower))
        ahead = model.move(point, move)
        behind = model.move(point, -move)
        if ahead is None or behind is None:
            return None
        of_rows = ahead.rows + behind.rows - 2 * point.rows
        sizes: Floats = abs(np.append(ahead.fun + behind.fun - 2 * point.fun, of_rows)).astype(float)
        return sizes

    def _is_creased(self, point: Point) -> bool:
        """A tenth of the step gives a tenth of the second difference at a kink. It gives a hundredth where
        the function is smooth, as much as before in noise or at a jump, and next to nothing beside a kink.
        """
        model = self._model
        move = CREASE * model.scales.sizes(point.x) * np.random.default_rng(1).uniform(-1, 1, model.n)
        far = self._second_differences(point, move)
        near = self._second_differences(point, move / 10)
        if far is None or near is None:
            return False
        slopes = np.append(model.scales.slope_of_objective(point), model.scales.rows)
        is_smooth = (50 * near <= far) & (far <= 200 * near)
        return bool(((far > CREASE * SLOPE * slopes) & (3 * near < far) & ~is_smooth).any())

    def _solve(self, point: Point, others: list[Point]) -> _Descent | None:
        """The QP of a bundle method, for the steepest way down between the planes at these points."""
        model = self._model
        x = point.x
        sizes = model.scales.sizes(x)
        near = [other for other in others if kernels.relative_size(other.x - x, x, sizes) <= NEAR]
        size = min((kernels.largest_product(each.gradient, sizes) for each in near), default=0.0)
        if len(near) < 2 or not size:
            return None
        # In these units a step of length one has the slope that may be left, and promises one.
        units = SLOPE * sizes
        row_units = SLOPE**2 * np.append(size, model.scales.rows)
        planes, gaps = zip(*(_planes(each, point) for each in near), strict=True)
        b = np.array(gaps) / row_units
        A = np.array(planes) * units / row_units[:, None]
        A = np.concatenate((A, np.zeros((*b.shape, 1))), axis=2)
        A[:, 0, -1] = -1  # the last variable is the objective's change
        is_equality = (np.arange(model.m + 1) <= model.n_equalities) & (np.arange(model.m + 1) > 0)
        found = quadprog(
            np.diag(np.append(np.ones(model.n), 1e-9)),
            np.append(np.zeros(model.n), 1.0),
            A[:, ~is_equality].reshape(-1, model.n + 1),
            b[:, ~is_equality].ravel(),
            A[0, is_equality],
            np.zeros(model.n_equalities),
            np.vstack(((model.bounds - x).T / units[:, None], [-np.inf, np.inf])),
            iteration_limit=20 * (model.n + 10),
        )
        if found.status or found.x is None:
            return None
        weights = np.zeros(b.shape)
        weights[:, ~is_equality] = -found.ineqlin["marginals"].reshape(len(b), -1)
        weights[0, is_equality] = -found.eqlin["marginals"]
        jump = np.tensordot(weights, abs(A - A[0]), 2)[:-1].max()
        multipliers: Floats = weights.sum(axis=0)[1:] * size / model.scales.rows
        return _Descent(found.x[:-1] * units, multipliers, size, found.x[-1] >= -1 and jump >= JUMP)

    def _is_quiet(self, point: Point, multipliers: Floats, size: float) -> bool:
        """Noise scatters differences just as a kink does. It is measured to one side, clear of the kink."""
        model = self._model
        sizes = model.scales.sizes(point.x)
        move = NEAR * sizes * np.random.default_rng(0).uniform(-1, 1, model.n)
        x = np.clip(point.x + move, model.lower, model.upper)
        per_step = (sizes / step_units(point.x, model.scales.variables)).max() / EPSILON**0.5
        weights = [np.ones(1), *(abs(model.rows.weights(multipliers))[span] for span in model.rows.spans)]
        error = 0.0
        for function, weight in zip(model.functions, weights, strict=True):
            if isinstance(function.jac, Differences) and weight.any():
                error += (
                    weight @ measure_noise(function.values, x, function.values(x), model.box).level * per_step
                )
        return error <= SLOPE * size


def _planes(other: Point, point: Point) -> tuple[Floats, Floats]:
    """The gradients at another point, and how far each plane may rise from here before it binds.

    A plane that passes above the function is lowered by as much, as bundle methods do (Kiwiel 1985).
    """
    slopes = np.vstack((other.gradient, matrices.dense(other.jacobian)))
    errors = np.append(point.fun - other.fun, point.rows - other.rows) - slopes @ (point.x - other.x)
    return slopes, abs(errors) + np.append(0.0, np.maximum(-point.rows, 0.0))
