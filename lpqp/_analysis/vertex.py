"""An LP's optimal basis, factorised, and which of its multipliers and its distances from bounds are zero."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from lpqp._analysis.variables import all_bounds, under_bounds
from lpqp._driver.certify import judge_bounds
from lpqp._driver.context import Context
from lpqp._driver.engines import new_simplex
from lpqp._driver.execute import execute
from lpqp._driver.outcomes import Answer
from lpqp._driver.routes import plan
from lpqp._driver.stages.simplex import EITHER_SIMPLEX, SimplexMethod
from lpqp._ext import analysis as inspection
from lpqp._ext.proof import allowed_violations
from lpqp._ext.simplex import Simplex
from lpqp._model.basis import BasisStatus
from lpqp._model.options import DEFAULT_TOLERANCE, Options
from lpqp._model.problem import Problem
from lpqp._model.result import Result
from lpqp._types import Codes, Floats, Mask

ZERO_TOLERANCE = 1e-9  # stricter than a solve's, since a basis gives its values almost to rounding
PROBES = 3  # random changes of the data, which show how far each quantity depends on them
LOOSEST_TOLERANCE = 0.1


class Vertex:
    """A quantity is zero if an error that the proof allows in the data would explain it.

    Its terms are its own, and those of the equations that determine it: |inv(B)| times theirs, which is
    estimated from random signs (Kenney and Laub 1994). So it borrows no size from the rest of the model.
    Vectors have an entry for each variable.
    """

    def __init__(self, problem: Problem, given: Result) -> None:
        self.problem = problem
        self._A: Any = problem.A
        self.result, self.engine = _factorized(problem, given)
        self.basic = inspection.basic_variables(self.engine)  # by position

    @cached_property
    def statuses(self) -> Codes:
        assert self.result.basis is not None
        return np.append(self.result.basis.columns, self.result.basis.rows)

    @cached_property
    def multipliers(self) -> Floats:
        """The reduced costs and the duals of a minimisation. One that counts as zero is exactly that."""
        A = self._A
        c = self.problem.c
        y = self.result.row_duals
        assert y is not None
        given = np.append(c - A.T @ y, y)
        terms = np.append(abs(c) + abs(A).T @ abs(y), abs(y))
        refined = given + self._repriced(given)
        terms += sum(abs(self._repriced(terms * signs)) for signs in self._random_signs())
        is_real = np.minimum(abs(given), abs(refined)) > allowed_violations(terms, ZERO_TOLERANCE)
        is_real[self.basic] = False
        return np.where(is_real, -refined if self.problem.maximize else refined, 0.0)

    @cached_property
    def is_held(self) -> Mask:
        """Whether a variable cannot leave its bound except at a cost."""
        lower, upper = all_bounds(self.problem)
        at_lower = (self.statuses == BasisStatus.AT_LOWER) & (self.multipliers > 0)
        at_upper = (self.statuses == BasisStatus.AT_UPPER) & (self.multipliers < 0)
        is_held: Mask = at_lower | at_upper | (lower == upper)
        return is_held

    def room(self) -> tuple[Floats, Floats]:
        """How far each variable is above its lower bound, and below its upper one."""
        A = self._A
        x = self.result.x
        assert x is not None
        lower, upper = all_bounds(self.problem)
        given = np.append(x, A @ x)
        terms = np.append(abs(x), abs(A) @ abs(x))
        places = np.where(self.statuses == BasisStatus.AT_LOWER, lower, given)
        places = np.where(self.statuses == BasisStatus.AT_UPPER, upper, places)
        refined = places + self.response(places - given)
        terms += sum(abs(self.response(terms * signs)) for signs in self._random_signs())
        allowed = allowed_violations(terms, ZERO_TOLERANCE)
        above = np.where(np.minimum(given, refined) - lower > allowed, refined - lower, 0.0)
        below = np.where(upper - np.maximum(given, refined) > allowed, upper - refined, 0.0)
        return above, below

    def response(self, moves: Floats) -> Floats:
        """How the basic variables move, if the others do so by these amounts. It is zero for the others."""
        n = self.problem.n_cols
        moves = moves.copy()
        moves[self.basic] = 0.0
        response = np.zeros(len(moves))
        imbalance = moves[n:] - self._A @ moves[:n]
        response[self.basic] = inspection.solve_with_basis(self.engine, imbalance, False)
        return response

    def _repriced(self, multipliers: Floats) -> Floats:
        """The change in every multiplier that brings those of the basic variables from these to zero."""
        duals = inspection.solve_with_basis(self.engine, multipliers[self.basic], True)
        return np.append(-(self._A.T @ duals), duals)

    def _random_signs(self) -> Floats:
        return np.random.default_rng(0).uniform(-1, 1, (PROBES, len(self.statuses)))


def _factorized(problem: Problem, given: Result) -> tuple[Result, Simplex]:
    """An engine of its own, since the one that solved may have seen only a presolved problem."""
    primal, dual, gap = np.maximum(given.residuals or (0.0, 0.0, 0.0), given.violations or 0.0)
    stated = np.clip([2 * primal, 2 * max(dual, gap)], DEFAULT_TOLERANCE, LOOSEST_TOLERANCE).tolist()
    method = "dual" if given.basis is None else "primal"
    # Large terms leave large errors by rounding alone, so looser tolerances are only a second choice.
    for feasibility, optimality in ((DEFAULT_TOLERANCE, DEFAULT_TOLERANCE), stated):
        options = Options(method, feasibility_tol=feasibility, optimality_tol=optimality, presolve=False)
        context = Context(problem, options)
        crossed = judge_bounds(problem, "auto")
        answer = Answer(crossed) if crossed else execute(plan(context, given.basis), context)
        result = answer.result
        engine = answer.engine
        if context.finish(result).success:
            break
    else:
        raise ValueError(f"result is not an optimum of this problem: from its basis, it is {result.status}")
    # A point that was clipped to a far bound may pass the proof, though its basis has left that bound out.
    while isinstance(engine, Simplex) and engine.restore_far_bounds():
        answer = execute([SimplexMethod(EITHER_SIMPLEX, method, engine=engine)], context)
        engine = answer.engine
        result = context.finish(answer.result) if answer.result.success else result
    if not isinstance(engine, Simplex):  # the answer was refined
        engine = new_simplex(context, _centred(problem, result)._model, result.basis, True)
        context.pivot(engine, EITHER_SIMPLEX)
    return result, engine


def _centred(problem: Problem, optimum: Result) -> Problem:
    """With the origin at the optimum, where no rounding and no far bound takes an engine off its basis."""
    assert optimum.x is not None and optimum.row_activity is not None and optimum.basis is not None
    values = np.append(optimum.x, optimum.row_activity)
    statuses = np.append(optimum.basis.columns, optimum.basis.rows)
    lower, upper = all_bounds(problem)
    values = np.where(statuses == BasisStatus.AT_LOWER, lower, values.clip(lower, upper))
    values = np.where(statuses == BasisStatus.AT_UPPER, upper, values)
    return under_bounds(problem, lower - values, upper - values)
