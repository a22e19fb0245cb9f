"""Zoutendijk's method of feasible directions (Arora, Introduction to Optimum Design, section 6.8.1)."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from lpqp._types import Floats
from lpqp.nonlinear._classical.ball import largest_ball, slopes
from lpqp.nonlinear._classical.tangent import Tangent
from lpqp.nonlinear._ingredients.acceptance import feasible_descent
from lpqp.nonlinear._ingredients.line_search import MAX_TRIALS, REACH
from lpqp.nonlinear._ingredients.step import Method, Move, Step
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.options import Options, check_number
from lpqp.nonlinear._problem.point import Point

FIRST_MARGIN = 1e-2  # in sizes of the variables
LEAST_MARGIN = 1e-13
MARGIN_SHARE = 0.03  # of the LP's rate of descent: the widest margin that goes with it
MARGIN_CUT = 4.0
SETTLED = 0.01  # a relative change of the step that is not worth a trial
MOST_CUT = 0.01  # of the step, from one trial to the next
MOST_GROWTH = 10.0
MAX_REFINEMENTS = 4


@dataclass(slots=True)
class FeasibleDirectionsOptions(Options):
    maxiter: int = 3000
    push_off: float = 1.0

    def check(self) -> None:
        Options.check(self)
        check_number("push_off", self.push_off, 0, 1e6)


class FeasibleDirections(Method):
    """Rows and bounds within a margin count as active, lest the steps jam against them.

    The margin narrows with the rate of descent, so that in the end only the truly active ones are left.
    """

    needs_feasible_point = True

    def __init__(self, model: Model, options: FeasibleDirectionsOptions, point: Point) -> None:
        model.refuse_equalities("feasible-directions", "grg")
        self._model = model
        self._push_off = options.push_off
        self._tangent = Tangent(model, options)
        self.restart(point)

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        self._margin = FIRST_MARGIN
        self._reach = REACH

    def propose(self, point: Point) -> Step | None:
        return self._tangent.step(point)

    def advance(self, point: Point, step: Step) -> Move | None:
        self._margin = min(MARGIN_CUT * self._margin, FIRST_MARGIN)
        while self._margin >= LEAST_MARGIN:
            direction, rate, kind = self._direction(point)
            new = self._search(point, direction) if self._margin <= MARGIN_SHARE * rate else None
            if new is not None:
                return Move(new, kind)
            self._margin /= MARGIN_CUT
        return None

    def _direction(self, point: Point) -> tuple[Floats, float, str]:
        """With its rate of descent, as a share of the steepest."""
        model = self._model
        sizes = model.scales.units(point.x)
        lengths = slopes(point.jacobian, sizes)
        is_active = point.rows >= -self._margin * lengths
        box = np.where(abs(model.bounds - point.x) <= self._margin * sizes, 0.0, [-sizes, sizes])
        if is_active.any():
            # Without scaling the gradients keep their own lengths, as in the textbook.
            weights = 1.0 if model.scales.is_on else np.linalg.norm(point.gradient) / lengths
            ball = largest_ball(point, sizes, np.where(is_active, 0.0, -inf), box, self._push_off * weights)
            direction, rate = ball or (np.zeros(model.n), 0.0)
            return direction, rate, "pushed off"
        is_free = np.where(point.gradient > 0, box[0], box[1]) != 0
        slope = point.gradient * sizes
        rate = float(np.linalg.norm(slope * is_free) / (np.linalg.norm(slope) or 1.0))
        return -slope * sizes * is_free, rate, "steepest"

    def _search(self, point: Point, direction: Floats) -> Point | None:
        """Goes to the least objective on the line, or to the boundary, by a parabola for each function."""
        model = self._model
        size = model.scales.length(direction, point)
        slope = float(point.gradient @ direction)
        rates = point.jacobian @ direction
        # A row may be crossed by rounding, but by too little to count as violated.
        ceiling = np.maximum(point.rows, self._tangent.test.row_tolerances(point) / 1000)
        room = np.maximum(-point.rows, (ceiling - point.rows) / 2)
        to_bounds = abs(np.where(direction > 0, model.upper, model.lower) - point.x)
        longest = min(REACH / size, _first_root(to_bounds, abs(direction), np.zeros(model.n)))
        length = min(longest, self._reach / size, _first_root(room, rates, np.zeros(model.m)))
        best = point
        n_refinements = 0
        for _ in range(MAX_TRIALS):
            if length * size <= EPSILON or n_refinements > MAX_REFINEMENTS:
                break
            if (trial := model.move(point, direction, length)) is None:
                longest = length = length / 2
                continue
            is_better = feasible_descent(best, ceiling).accepts(trial, length)
            curvature = (trial.fun - point.fun - slope * length) / length**2
            curvatures = (trial.rows - point.rows - rates * length) / length**2
            aim = min(-slope / (2 * curvature) if curvature > 0 else inf, longest)
            aim = min(aim, _first_root(room, rates, curvatures))
            if is_better:
                best = trial
                self._reach = 2 * length * size
            elif best is point:
                aim = min(aim, (1 - SETTLED) * length)
            if best is not point and abs(aim - length) <= SETTLED * length and not trial.violation:
                break
            n_refinements += best is not point
            length = min(max(aim, MOST_CUT * length), MOST_GROWTH * length)
        return best if best is not point and model.differentiate(best) else None


def _first_root(room: Floats, rates: Floats, curvatures: Floats) -> float:
    """The least t > 0 at which some rate t + curvature t^2 has used up its room."""
    with np.errstate(all="ignore"):
        root = np.sqrt(rates * rates + 4 * curvatures * room)
        lengths = np.where(rates > 0, 2 * room / (rates + root), (root - rates) / (2 * curvatures))
    return float(lengths[((rates > 0) | (curvatures > 0)) & (lengths >= 0)].min(initial=inf))
