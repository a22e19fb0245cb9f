"""Chooses the least duals for the rows whose columns are all at bounds.

Such a pinned row has many duals. Postsolve, or a pivot, takes one row at a time, and along a chain those
choices can multiply to 1e38 where 1 would do. With the other duals kept, those of least 1-norm solve an LP:
its primal loosens each pinned row by one unit, and moves the columns off their bounds to gain all it can.
"""

from __future__ import annotations

import numpy as np

from lpqp._driver.certify import restated
from lpqp._driver.context import Context
from lpqp._driver.outcomes import GaveUp, Reason
from lpqp._driver.stage import Report, Subsolve
from lpqp._ext.base import Matrix, Model, from_columns
from lpqp._ext.proof import allowed_violations, keep_linked, keep_self_contained
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.result import Result
from lpqp._types import Codes, Floats

BASIC, AT_LOWER, AT_UPPER, _ = map(int, BasisStatus)
ROUNDING = 1e-13  # of the terms of a reduced cost
OVERFLOWED = 1e200  # stands for a dual that has, and leaves room for sums


class PinnedBlock:
    """The pinned `rows` linked to the inflated ones, their `columns`, and the `model` for their duals."""

    def __init__(self, context: Context, optimum: Result, inflated: list[int]) -> None:
        x, y = optimum.x, optimum.row_duals
        activity = optimum.row_activity
        assert x is not None and y is not None and activity is not None
        y = np.nan_to_num(y).clip(-OVERFLOWED, OVERFLOWED)
        model = context.model
        m, n = model.A.shape
        rows, columns, entries = model.A.indices, model.A.column_of_each_entry(), model.A.data
        sense = -1.0 if model.maximize else 1.0
        near = allowed_violations(np.bincount(rows, abs(entries * x[columns]), m) + abs(activity), ROUNDING)
        self._at_lower = (activity - model.row_lower <= near) | (sense * y > 0)
        self._at_upper = (model.row_upper - activity <= near) | (sense * y < 0)
        is_inside = (model.lower < x) & (x < model.upper)
        is_pinned = (self._at_lower | self._at_upper) & (np.bincount(rows, minlength=m) > 0)
        is_pinned[rows[is_inside[columns]]] = False
        if optimum.basis is not None:
            keep_self_contained(model, is_pinned, optimum.basis.columns, optimum.basis.rows)
        keep_linked(model, is_pinned, inflated)
        in_block = is_pinned[rows]
        self.rows = np.flatnonzero(is_pinned)
        self.columns, lengths = np.unique(columns[in_block], return_counts=True)
        self.optimum = optimum
        gradient = model.c if model.Q is None else model.c + model.Q.times(x)
        prices = np.where(in_block, 0.0, entries * y[rows])
        costs = sense * (gradient - np.bincount(columns, prices, n))
        terms = abs(gradient) + np.bincount(columns, abs(prices), n)
        starts = np.append(0, np.cumsum(lengths))
        block = from_columns(
            "A", len(self.rows), starts, self.rows.searchsorted(rows[in_block]), entries[in_block]
        )
        self.model = self._loosened(context, block, costs, terms, sense * y[self.rows])

    def _loosened(
        self, context: Context, block: Matrix, costs: Floats, terms: Floats, duals: Floats
    ) -> Model:
        """The LP that loosens each pinned row by one unit."""
        assert self.optimum.x is not None
        model = context.model
        tolerance = context.options.optimality_tol
        x = self.optimum.x
        columns = self.columns
        may_rise = (x < model.upper)[columns]
        may_fall = (x > model.lower)[columns]
        # A reduced cost of the wrong sign, which the proof let pass, must not make this LP unbounded.
        prices = np.bincount(block.column_of_each_entry(), block.data * duals[block.indices], len(columns))
        reduced = costs[columns] - prices
        is_error = np.where(reduced < 0, may_rise, may_fall) & (abs(reduced) <= tolerance * terms[columns])
        unit = np.zeros(len(self.rows))
        np.maximum.at(unit, block.indices, abs(block.data))
        return Model(
            costs[columns] - np.where(is_error, reduced, 0.0),
            block,
            np.where(self._at_lower[self.rows], -unit, -np.inf),
            np.where(self._at_upper[self.rows], unit, np.inf),
            np.where(may_fall, -np.inf, 0.0),
            np.where(may_rise, np.inf, 0.0),
            None,
            0.0,
            False,
        )

    def merged(self, model: Model, basis: Basis) -> tuple[Codes, Codes]:
        """The optimum's statuses, with the block's in their place."""
        assert self.optimum.basis is not None and self.optimum.x is not None
        columns, rows = self.optimum.basis.columns.copy(), self.optimum.basis.rows.copy()
        resting = np.where(self.optimum.x == model.lower, AT_LOWER, AT_UPPER)[self.columns]
        columns[self.columns] = np.where(basis.columns == BASIC, BASIC, resting)
        rows[self.rows] = basis.rows
        merged = Basis(columns, rows)
        return merged.columns, merged.rows


class LeastDuals(Subsolve):
    """Solves the block's LP, and claims the optimum again with its duals if they are much smaller."""

    name = "least duals"
    is_limited = True
    block: PinnedBlock

    def subproblem(self, context: Context) -> Context:
        return context.for_lp(self.block.model)

    def take_up(self, found: Result, context: Context) -> Report:
        block = self.block
        model = context.model
        claim = restated(block.optimum)
        assert claim.y is not None
        if not found.success or found.row_duals is None or found.basis is None:
            return GaveUp(Reason.NO_PROGRESS)
        if 2 * abs(found.row_duals).max(initial=0) >= abs(claim.y[block.rows]).max(initial=0):
            return GaveUp(Reason.LITTLE_GAIN)
        claim.y = claim.y.copy()
        claim.y[block.rows] = 0.0 - found.row_duals if model.maximize else found.row_duals
        claim.statuses = claim.statuses and block.merged(model, found.basis)
        return claim
