"""The ladder's last rung: the rational solver, from the last point that failed, with limited work."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from lpqp._driver.certify import offer_of
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Claim, GaveUp, Reason
from lpqp._driver.stage import Report, Subsolve
from lpqp._model.problem import Problem
from lpqp._model.result import STOPS, Result
from lpqp._types import Floats

NOTE = " The last steps were in rational arithmetic."


class RationalSolve(Subsolve):
    """Solves the model's doubles exactly."""

    name = "rational solve"
    is_limited = True
    start: Result

    def subproblem(self, context: Context) -> Context:
        inner = context.within(context.model)
        inner.problem = Problem._of_model(context.model)
        inner.options = replace(context.options, exact="binary")
        inner.is_convex = True  # to within rounding, which is all that the proof asks
        return inner

    def take_up(self, found: Result, context: Context) -> Report:
        start = self.start
        if found.status in STOPS:
            statuses = None if start.basis is None else (start.basis.columns, start.basis.rows)
            return Claim(found.status, start.method, start.x, statuses=statuses)
        return GaveUp(Reason.TOO_COSTLY) if found.exact is None else _claim(found)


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
