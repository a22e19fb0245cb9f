"""The method of centres: an SLP whose iterates are feasible.

See Koumousis, Optimal Design of Structures (lecture notes, Athens 1998), section 6.8.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lpqp._types import Floats, VectorLike
from lpqp.nonlinear._classical.ball import largest_ball
from lpqp.nonlinear._classical.tangent import Tangent
from lpqp.nonlinear._ingredients.acceptance import feasible_descent
from lpqp.nonlinear._ingredients.step import Method, Move, Step
from lpqp.nonlinear._ingredients.trust_region import FIRST_LIMIT, TrustRegion, shrink_until_accepted
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options, positive_vector
from lpqp.nonlinear._problem.point import Point


@dataclass(slots=True)
class CentresOptions(Options):
    maxiter: int = 3000
    move_limit: VectorLike | None = None


class Centres(Method):
    """Moves to the centre of the largest ball inside the linearised rows and below the objective's level.

    Curvature may leave that centre infeasible or higher, and then the move limits shrink.
    """

    needs_feasible_point = True

    def __init__(self, model: Model, options: CentresOptions, point: Point) -> None:
        model.refuse_equalities("centres", "grg")
        self._model = model
        self._tangent = Tangent(model, options)
        self._first = FIRST_LIMIT * model.scales.variables
        if options.move_limit is not None:
            self._first = positive_vector("move_limit", options.move_limit, model.n)
        self.restart(point)

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        self._region = TrustRegion(self._model, self._first)

    def propose(self, point: Point) -> Step | None:
        return self._tangent.step(point)

    def advance(self, point: Point, step: Step) -> Move | None:
        model = self._model
        region = self._region
        ceilings = np.maximum(point.rows, 0.0)

        def to_centre() -> Step | None:
            box = np.clip(model.bounds - point.x, -region.limits, region.limits)
            ball = largest_ball(point, model.scales.units(point.x), point.rows - ceilings, box)
            is_downhill = ball is not None and point.gradient @ ball.direction < 0
            return Step(ball.direction, step.multipliers) if ball and is_downhill else None

        def shrink(refused: Step, trial: Point | None) -> Step | None:
            return to_centre() if region.reject(point, refused.direction) else None

        found = shrink_until_accepted(model, point, to_centre(), feasible_descent(point, ceilings), shrink)
        if found is None:
            return None
        move, taken = found
        achieved = (move.point.fun - point.fun) / float(point.gradient @ taken.direction)
        region.accept(move.point, taken.direction, achieved)
        return move
