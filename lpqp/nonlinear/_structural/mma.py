"""The method of moving asymptotes (Svanberg 1987) and convex linearisation (Fleury and Braibant 1986)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from lpqp._types import Floats, VectorLike
from lpqp.nonlinear._ingredients.acceptance import Condition
from lpqp.nonlinear._ingredients.step import Method, Move, Step
from lpqp.nonlinear._ingredients.trust_region import shrink_until_accepted
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._structural.asymptotes import Asymptotes


@dataclass(slots=True)
class MMAOptions(Options):
    conservative: bool = True
    move_limit: VectorLike | None = None

    def check(self) -> None:
        Options.check(self)
        if self.conservative not in (True, False):
            raise ValueError(f"conservative must be True or False, not {self.conservative!r}")


class MovingAsymptotes(Method):
    name: ClassVar[str] = "mma"

    def __init__(self, model: Model, options: MMAOptions, point: Point) -> None:
        model.refuse_equalities(self.name, "slp")
        self._model = model
        self._is_conservative = options.conservative
        self._asymptotes = Asymptotes(self.name, point.x, model.box, options.move_limit)

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        self._asymptotes.forget()

    def propose(self, point: Point) -> Step:
        self._asymptotes.begin(point)
        return self._asymptotes.solve()

    def advance(self, point: Point, step: Step) -> Move | None:
        found = shrink_until_accepted(self._model, point, step, Condition(self._is_covered), self._shrink)
        if found is not None and self._is_conservative:
            self._asymptotes.relax(found.move.point.fun, found.move.point.rows)
        return found and found.move

    def _is_covered(self, trial: Point) -> bool:
        return not self._is_conservative or self._asymptotes.accepts(trial.fun, trial.rows)

    def _shrink(self, step: Step, trial: Point | None) -> Step:
        if trial is None:
            self._asymptotes.retreat()
        else:
            self._asymptotes.stiffen(trial.fun, trial.rows)
        return self._asymptotes.solve()


class ConvexLinearisation(MovingAsymptotes):
    name = "conlin"
