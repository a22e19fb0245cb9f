"""Solves a convex separable subproblem through its dual, which has one unknown for each row.

For given multipliers each variable is found alone, so the only matrix is of the rows that may bind.
"""

from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from lpqp._model.problem import Problem
from lpqp._solve import solve
from lpqp._types import Floats, Mask
from lpqp.nonlinear._ingredients.step import Step
from lpqp.nonlinear._problem.noise import EPSILON

PRICE = 1e6  # of a row's violation, with the row and the objective each in units of its own size
TOLERANCE = 1e-14  # on the rows, beside their sizes
STEP_SHARE = 1e-9  # of the change that the step makes in a row: an error that small is enough too
RIDGE = 1e-11  # on a unit diagonal, for dependent rows
FLAT = 0.5  # of its first slope: a line search ends where the dual has less
WIDEN = 10.0
MAX_NEWTON = 100
MAX_TRIALS = 50


class Response(NamedTuple):
    """The step that minimises the Lagrangian. `rows` are the model's there, and the dual's gradient."""

    multipliers: Floats
    direction: Floats
    change: float  # in the model of the objective
    rows: Floats

    @property
    def dual_value(self) -> float:
        return self.change + float(self.multipliers @ self.rows)


class Separable(Protocol):
    """`rows` are the values before the step. The sizes are how much a long step can change each function."""

    rows: Floats
    row_sizes: Floats
    objective_size: float

    def respond(self, multipliers: Floats) -> Response: ...

    def dual_curvature(self, response: Response, working: Mask) -> Floats:
        """Minus the dual's Hessian in the `working` rows."""


class SeparableDual:
    """A damped Newton method. Bounds on the multipliers make the rows elastic, so a step always exists."""

    def __init__(self, subproblem: Separable, n_equalities: int = 0, price: float = PRICE) -> None:
        self._subproblem = subproblem
        self._units = subproblem.objective_size / subproblem.row_sizes
        self._most = price * self._units
        self._least = np.where(np.arange(len(self._units)) < n_equalities, -self._most, 0.0)

    def maximise(self, guess: Floats) -> Response:
        response = self._subproblem.respond(np.clip(guess, self._least, self._most))
        radius = WIDEN
        for _ in range(MAX_NEWTON):
            working = ~self._is_held(response)
            wanted = TOLERANCE * self._subproblem.row_sizes
            wanted += STEP_SHARE * abs(response.rows - self._subproblem.rows)
            if (abs(response.rows) <= wanted)[working].all():
                break
            ascent = self._newton_step(response, working, radius)
            if (better := self._search(response, ascent)) is None:
                break
            is_short = better.rows @ ascent > FLAT * (response.rows @ ascent)
            response = better
            radius = min(radius * WIDEN, PRICE) if is_short else WIDEN
        return response

    def as_step(self, response: Response) -> Step:
        is_elastic = bool((abs(response.multipliers) >= self._most).any())
        return Step(response.direction, response.multipliers, is_elastic)

    def _is_held(self, response: Response) -> Mask:
        multipliers = response.multipliers
        rows = response.rows
        return ((multipliers <= self._least) & (rows <= 0)) | ((multipliers >= self._most) & (rows >= 0))

    def _newton_step(self, response: Response, working: Mask, radius: float) -> Floats:
        """Where the variables sit on their bounds the dual is flat, and only the damping limits the step.

        It fades with the error, which keeps the convergence quadratic.
        """
        slope = response.rows[working]
        now = response.multipliers[working]
        sizes = self._subproblem.row_sizes[working]
        damping = abs(slope / sizes).max() * sizes / (radius * (abs(now) + self._units[working]))
        curvature = self._subproblem.dual_curvature(response, working) + np.diag(damping)
        scales = curvature.diagonal() ** -0.5
        length = abs(slope * scales).max()
        lower = self._least[working] - now
        upper = self._most[working] - now
        scaled = _box_minimum(
            curvature * scales * scales[:, None] + RIDGE * np.eye(len(now)),
            -slope * scales / length,
            lower / (length * scales),
            upper / (length * scales),
        )
        ascent = np.zeros(len(working))
        ascent[working] = np.select(
            [scaled <= lower / (length * scales), scaled >= upper / (length * scales)],
            [lower, upper],
            scaled * length * scales,
        )
        return ascent

    def _search(self, start: Response, ascent: Floats) -> Response | None:
        """Brackets the zero of the slope, which stays accurate when the rise is lost in rounding."""
        first = float(start.rows @ ascent)
        if not first > 0 or (abs(ascent) <= 4 * EPSILON * abs(start.multipliers)).all():
            return None
        floor = start.dual_value - 100 * EPSILON * (
            abs(start.change) + abs(start.multipliers) @ abs(start.rows)
        )
        best = None
        length = 1.0
        near, near_slope, far, far_slope = 0.0, first, 1.0, -inf
        for n_trials in range(MAX_TRIALS):
            trial = self._subproblem.respond(self._moved(start.multipliers, length * ascent))
            slope = float(trial.rows @ ascent)
            if slope >= 0 and (length == 1 or slope <= FLAT * first):
                return trial
            if 0 > slope >= -FLAT * first and trial.dual_value >= floor:
                return trial
            if slope >= 0:
                best, near, near_slope = trial, length, slope
            else:
                far, far_slope = length, slope
            share = 0.5 if n_trials % 2 else near_slope / (near_slope - far_slope)
            length = near + (far - near) * min(max(share, 0.01), 0.99)
        return best

    def _moved(self, multipliers: Floats, change: Floats) -> Floats:
        """A step to a bound ends exactly on it."""
        moved = np.where(change >= self._most - multipliers, self._most, multipliers + change)
        return np.where(change <= self._least - multipliers, self._least, moved)


def _box_minimum(hessian: Floats, cost: Floats, lower: Floats, upper: Floats) -> Floats:
    """The Hessian has a unit diagonal, so the clipped gradient is exact for one row, and else a way down."""
    if len(cost) > 1:
        result = solve(Problem(cost, Q=hessian, lower=lower, upper=upper))
        if result.x is not None and cost @ result.x < 0:
            return result.x
    return np.clip(-cost, lower, upper)
