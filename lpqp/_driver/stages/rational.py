"""The ladder's last rung: the rational solver, from the last point that failed, with limited work."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import inf

import numpy as np

from lpqp._driver.budget import rung_limit
from lpqp._driver.certify import offer_of
from lpqp._driver.context import Context
from lpqp._driver.stage import Claim, Restate, Step, Subsolve
from lpqp._driver.stages.exact import ExactData, Planner, Search
from lpqp._model.problem import Problem
from lpqp._model.result import STOPS, Result, Status
from lpqp._types import Floats

NAME = "rational solve"
NOTE = " The last steps were in rational arithmetic."


def plan_rational(context: Context, plan: Planner, last: Result | None) -> list[Step]:
    """Solves the model's doubles exactly. If no method got as far as a point, feasibility comes first."""
    inner = context.within(context.model)
    inner.problem = Problem._of_model(context.model)
    inner.options = replace(context.options, exact="binary")
    inner.is_convex = True  # to within rounding, which is all that the proof asks
    start = last or Result(Status.INFEASIBLE, "", _default_method(context))
    search = Search(inner, inner.problem, plan)
    limit = rung_limit(context)

    def take_up(found: Result) -> list[Step]:
        if found.status in STOPS and context.monitor.work <= limit:
            return [Restate(partial(_stop, found.status, start), NAME)]
        return [] if found.exact is None else [Restate(partial(_claim, found), NAME)]

    return [Subsolve(inner, [ExactData(search), partial(search.take_up, start)], take_up, limit)]


def _default_method(context: Context) -> str:
    return "dual" if context.options.method == "auto" else context.options.method


def _stop(status: Status, start: Result) -> Claim:
    statuses = None if start.basis is None else (start.basis.columns, start.basis.rows)
    return Claim(status, start.method, start.x, statuses=statuses)


def _claim(found: Result) -> Claim:
    """The exact result, rounded, as a claim for the one proof, which knows the caller's tolerances."""
    assert found.exact is not None
    claim = Claim(found.status, found.method, found.x, found.row_duals, note=NOTE)
    if found.basis is not None:
        claim.statuses = found.basis.columns, found.basis.rows
    if found.farkas is not None:
        claim.farkas = offer_of(found.farkas)
    if found.ray is not None:
        claim.ray = offer_of(found.ray)
    if found.x is not None and found.row_activity is not None:
        no_shift = np.zeros(len(found.row_activity))
        y_low = no_shift if found.row_duals is None else _rest(found.exact.row_duals, found.row_duals)
        claim.refined = _rest(found.exact.x, found.x), y_low, no_shift
    return claim


def _rest(exact: list[Fraction] | None, doubles: Floats) -> Floats:
    """What rounding took from each value."""
    assert exact is not None
    pairs = zip(exact, doubles.tolist(), strict=True)
    return np.array(
        [float(value - Fraction(double)) if 0 < abs(double) < inf else 0.0 for value, double in pairs]
    )
