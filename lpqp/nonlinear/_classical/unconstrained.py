"""Descent along lines, within the bounds: a method in itself, and the inner loop of the penalty methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from lpqp._model.options import check_choice
from lpqp._types import Floats
from lpqp.nonlinear._classical.directions import DIRECTIONS
from lpqp.nonlinear._classical.searches import SEARCHES, Line, search
from lpqp.nonlinear._ingredients.acceptance import ROUNDING, Decrease
from lpqp.nonlinear._ingredients.line_search import REACH, SHORT, backtrack
from lpqp.nonlinear._ingredients.step import Method, Move, Step
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.options import Options, check_number
from lpqp.nonlinear._problem.point import Point

FARTHEST = 100.0  # that a search may go, in sizes of the variables


@dataclass(slots=True)
class DescentOptions(Options):
    line_search: str = "auto"
    line_tol: float = 1e-3

    def check(self) -> None:
        Options.check(self)
        check_choice("line_search", self.line_search, ("auto", "backtracking", *SEARCHES))
        check_number("line_tol", self.line_tol, 1e-12, 0.5)


class Descent:
    """One rule for the direction and one for the step. A line turns along any bound that it meets."""

    def __init__(self, model: Model, point: Point, rule: str, options: DescentOptions) -> None:
        self._model = model
        self._tolerance = options.line_tol
        self.rule = DIRECTIONS[rule](model, point)
        self._search = self.rule.usual_search if options.line_search == "auto" else options.line_search

    def step(
        self, point: Point, direction: Floats, slope: float, value: Callable[[Point], float]
    ) -> Move | None:
        """To a point of less `value`, or None."""
        model = self._model
        size = model.scales.length(direction, point)
        if not (slope < 0 and EPSILON < size < inf):
            return None
        trials: dict[float, Point | None] = {0.0: point}

        def trial_at(length: float) -> Point | None:
            if length not in trials and length * size <= FARTHEST:
                trials[length] = model.move(point, direction, length)
            return trials.get(length)

        decrease = Decrease(value, value(point), slope)
        usual = first = min(self.rule.first_length(direction, slope), REACH / size)
        # A step whose promise is lost in rounding is taken on trust.
        if self._search != "backtracking" and -slope * first > ROUNDING * abs(decrease.reference):
            line = Line(
                lambda length: inf if (at := trial_at(length)) is None else value(at), 0.0, self._tolerance
            )
            search(line, self._search, first)
            if line.best():
                first = line.best()
                decrease.share = 0.0  # the least point on the line needs to prove nothing more
        found = backtrack(trial_at, decrease, model.differentiate, first, EPSILON / size)
        if found is None:
            return None
        central = model.use_central_differences(found.trial) if found.length * size < SHORT else None
        return Move(central or found.trial, "searched", min(1.0, found.length / usual))


class Unconstrained(Method):
    def __init__(self, rule: str, model: Model, options: DescentOptions, point: Point) -> None:
        if model.m:
            raise ValueError(
                f"method {rule!r} takes bounds but no constraints: use 'sqp', "
                f"or 'augmented-lagrangian' with inner={rule!r}"
            )
        self._rule = rule
        self._model = model
        self._options = options
        self.restart(point)

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        self._descent = Descent(self._model, point, self._rule, self._options)

    def propose(self, point: Point) -> Step:
        nothing = np.zeros(0)
        return Step(self._descent.rule.direction(point, nothing, nothing), nothing)

    def advance(self, point: Point, step: Step) -> Move | None:
        slope = float(point.gradient @ step.direction)
        move = self._descent.step(point, step.direction, slope, lambda trial: trial.fun)
        if move is not None:
            self._descent.rule.update(point, move.point, (step.multipliers, step.multipliers))
        return move
