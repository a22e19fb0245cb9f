"""Sequential linear programming (Griffith and Stewart 1961)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from lpqp._model.options import LP_METHODS, check_choice
from lpqp._types import Floats, VectorLike
from lpqp.nonlinear._ingredients.acceptance import Condition, L1Merit
from lpqp.nonlinear._ingredients.elastic import Steering
from lpqp.nonlinear._ingredients.line_search import as_move, backtrack, second_order_correction
from lpqp.nonlinear._ingredients.lp_subproblem import LinearSubproblem
from lpqp.nonlinear._ingredients.step import Method, Move, Step
from lpqp.nonlinear._ingredients.trust_region import MoveLimits, TrustRegion, shrink_until_accepted
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options, positive_vector
from lpqp.nonlinear._problem.point import Point

CORRECT_BELOW = 0.75  # a step that achieves less of its promise gets a second-order correction


@dataclass(slots=True)
class SLPOptions(Options):
    maxiter: int = 3000
    move_fraction: VectorLike | None = None
    move_limit: VectorLike | None = None
    adaptive: bool = True
    subproblem: str = "auto"

    def check(self) -> None:
        Options.check(self)
        check_choice("subproblem", self.subproblem, LP_METHODS)
        if self.adaptive not in (True, False):
            raise ValueError(f"adaptive must be True or False, not {self.adaptive!r}")


class SLP(Method):
    """An elastic LP within move limits, which are a trust region on the l1 merit unless they are fixed."""

    def __init__(self, model: Model, options: SLPOptions, point: Point) -> None:
        self._model = model
        self._is_adaptive = options.adaptive
        self._subproblem = LinearSubproblem(model, options.subproblem)
        fraction, distance = (
            None if given is None else positive_vector(name, given, model.n)
            for name, given in (("move_fraction", options.move_fraction), ("move_limit", options.move_limit))
        )
        self._given = MoveLimits(model, fraction, distance)
        self._corrected: Point | None = None  # the last trial that came from a correction
        self.restart(point)

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        self._region = TrustRegion(self._model, self._given.at(point))
        self._steering = Steering(self._model)
        self._merit = L1Merit(self._model, is_monotone=True)

    def propose(self, point: Point) -> Step | None:
        limits = self._region.limits if self._is_adaptive else self._given.at(point)
        return self._steering.step(point, partial(self._subproblem.solve, point, point.rows, limits))

    def advance(self, point: Point, step: Step) -> Move | None:
        return (
            self._advance_in_region(point, step) if self._is_adaptive else self._advance_blindly(point, step)
        )

    def _advance_blindly(self, point: Point, step: Step) -> Move | None:
        """The textbook takes every step. It is shortened only if a function is undefined at its end."""
        trial_at = partial(self._model.move, point, step.direction)
        found = backtrack(trial_at, Condition(lambda trial: True), self._model.differentiate)
        return found and as_move(found, step)

    def _advance_in_region(self, point: Point, first: Step) -> Move | None:
        def shrink(step: Step, trial: Point | None) -> Step | None:
            return self.propose(point) if self._region.reject(point, step.direction) else None

        found = shrink_until_accepted(
            self._model, point, first, self._merit, shrink, partial(self._try, point)
        )
        if found is None:
            return None
        move, step = found
        self._region.accept(move.point, step.direction, self._merit.achieved(move.point))
        return (
            move._replace(kind="corrected") if move.point is self._corrected and not step.is_elastic else move
        )

    def _try(self, point: Point, step: Step) -> Point | None:
        """The end of the step, or of its correction if that is better."""

        def resolve(rows: Floats) -> Step | None:
            return self._subproblem.solve(point, rows, self._region.limits, self._steering.penalties)

        merit = self._merit
        merit.begin(point, step)
        trial = self._model.move(point, step.direction)
        if trial is not None and merit.achieved(trial) < CORRECT_BELOW:
            self._corrected = second_order_correction(self._model, merit, point, step, resolve, trial)
            if self._corrected is not None and merit.value(self._corrected) < merit.value(trial):
                return self._corrected
        return trial
