"""Numbers in the caller's data that are only rounding noise, such as 0.3 - 0.2 - 0.1 or cos(pi / 2).

The proof forgives none of them. They count as zero only where the model would otherwise be infeasible or not
convex, and the message then says so.
"""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

import numpy as np

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Answer, GaveUp, Outcome, Reason
from lpqp._driver.stage import Report, Subsolve
from lpqp._ext.base import NOISE_SHARE, Matrix, Model, from_columns, has_tiny_numbers
from lpqp._ext.proof import precise_residuals
from lpqp._model.problem import NUMBERS
from lpqp._model.result import STOPS, Result
from lpqp._types import Floats, Ints, Mask

TYPED_INFINITY = 1e9  # a bound this large may only stand for none, and so tells nothing of sizes


class NoisyHessian(Outcome):
    """Q is not convex, but has noise. This is the model without it."""

    model: Model


def rows_without_noise(model: Model, tolerance: float) -> WithoutRowNoise | None:
    """The solve of the model less the noise among its bounds and in A, or None if there is none.

    A number is noise if it is within the tolerance of zero, and is lost in the rounding of its row's terms.
    For that, each column has the size that its own bounds and those of its rows suggest. So the test does not
    depend on units, nor on any unrelated part of the model.
    """
    if not has_tiny_numbers(model, tolerance):
        return None
    A = model.A
    given = model.row_lower, model.row_upper, model.lower, model.upper
    rows, columns = A.indices, A.column_of_each_entry()
    entries = abs(A.data)
    row_bounds = _finite_size(model.row_lower, model.row_upper)
    own_bounds = _finite_size(model.lower, model.upper)
    is_faint = (entries <= tolerance) & (entries <= NOISE_SHARE * _maxima(rows, entries, A.shape[0])[rows])
    suggested = _maxima(columns, np.where(is_faint, 0.0, row_bounds[rows] / entries), A.shape[1])
    sizes = np.maximum(own_bounds, suggested)
    sizes[sizes <= NOISE_SHARE] = 1.0  # nothing suggests one, so the caller's unit does
    terms = entries * sizes[columns]
    row_sizes = _maxima(rows, terms, A.shape[0])
    row_sizes[row_sizes == 0] = 1.0
    limits = (np.minimum(NOISE_SHARE * size, tolerance) for size in (row_sizes, row_sizes, sizes, sizes))
    bounds = [np.where(abs(bound) <= limit, 0.0, bound) for bound, limit in zip(given, limits, strict=True)]
    is_noise = is_faint & (terms <= NOISE_SHARE * row_sizes[rows])
    if not is_noise.any() and all(map(np.array_equal, bounds, given)):
        return None
    row_lower, row_upper, lower, upper = bounds
    A = _without("A", A, is_noise)
    cleaned = Model(model.c, A, row_lower, row_upper, lower, upper, model.Q, model.offset, model.maximize)
    return WithoutRowNoise(cleaned, row_sizes)


def hessian_without_noise(model: Model) -> Model | None:
    """The model less each row and column of Q that is noise throughout, or None if there is none.

    That is noise beside Q's largest entry and beside 1, so a large healthy part excuses no small bad one.
    """
    Q = model.Q
    assert Q is not None
    columns = Q.column_of_each_entry()
    entries = abs(Q.data)
    is_faint = _maxima(columns, entries, Q.shape[1]) <= NOISE_SHARE * min(entries.max(), 1.0)
    is_noise = is_faint[columns] | is_faint[Q.indices]
    if not is_noise.any():
        return None
    bounds = model.row_lower, model.row_upper, model.lower, model.upper
    return Model(model.c, model.A, *bounds, _without("Q", Q, is_noise), model.offset, model.maximize)


class WithoutNoise(Subsolve):
    """Solves the model in which the noise is zero, as if it were the caller's."""

    name = "noise as zero"
    place: ClassVar[str]  # of the noise
    model: Model

    def subproblem(self, context: Context) -> Context:
        inner = context.within(self.model, has_same_variables=True)
        inner.problem = context.problem.replace(**{key: getattr(self.model, key) for key in NUMBERS})
        inner.is_final = context.is_final
        inner.is_convex = context.is_convex or self.model.Q is None
        return inner

    def noted(self, found: Result) -> Result:
        note = f" Numbers in {self.place} that are only rounding noise counted as zero."
        return replace(found, message=found.message + note)


class WithoutHessianNoise(WithoutNoise):
    """Takes whatever result that has, as the caller's Q has none."""

    place = "Q"

    def take_up(self, found: Result, context: Context) -> Report:
        return Answer(found if found.x is None or found.status in STOPS else self.noted(found))


class WithoutRowNoise(WithoutNoise):
    """Takes its point in place of an infeasible verdict, unless the noise moves a row by the tolerance.

    That is in the caller's units, and beside the row's size, as x may be far larger than was suggested.
    """

    place = "A or the bounds"
    row_sizes: Floats

    def take_up(self, found: Result, context: Context) -> Report:
        if found.x is None or found.row_activity is None or found.status in STOPS:
            return GaveUp(Reason.NO_PROGRESS)
        m, n = context.model.A.shape
        high, low, terms, _ = precise_residuals(context.model, found.x, np.zeros(n), np.zeros(m), np.zeros(m))
        allowed = context.options.feasibility_tol * np.minimum(self.row_sizes, 1.0) + NOISE_SHARE * terms
        if (abs(high - found.row_activity) > allowed).any():
            return GaveUp(Reason.UNSUITED)
        return Answer(replace(self.noted(found), row_activity=high + low))


def _maxima(lines: Ints, values: Floats, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, lines, values)
    return largest


def _finite_size(lower: Floats, upper: Floats) -> Floats:
    """A bound that keeps the value away from zero stands for itself, however large."""
    reaches = np.array([-lower, upper])
    largest: Floats = np.where(reaches < TYPED_INFINITY, abs(reaches), 0.0).max(axis=0)
    return largest


def _without(name: str, matrix: Matrix, is_dropped: Mask) -> Matrix:
    values = np.where(is_dropped, 0.0, matrix.data)
    return from_columns(name, matrix.shape[0], matrix.indptr, matrix.indices, values)
