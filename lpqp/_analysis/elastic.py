"""The elastic form of a problem: each bound that may move gets a column, whose value is the move."""

from __future__ import annotations

from math import inf

import numpy as np

from lpqp._analysis.arithmetic import Arithmetic
from lpqp._analysis.variables import NO_BOUNDS, lines_of, with_moved_bounds
from lpqp._model.entries import Entries
from lpqp._model.problem import Problem
from lpqp._types import Floats, Numbers

OUTWARDS = np.array([[-1], [1]])
NOISE = 1e-13  # a move that is this small, beside the terms of its row, is rounding


class ElasticProblem:
    """`problem` minimises the weighted moves. Its columns are x and then those moves.

    Its rows are the given ones, one for each column with a bound that may move, and one for the upper side
    of each crossed pair. Arrays of bounds have a line for each side, and an entry for each variable. They,
    the weights and the points are in the arithmetic that is given.
    """

    def __init__(self, given: Problem, weights: Numbers, norm: int, arithmetic: Arithmetic) -> None:
        self.given = given
        self.weights = weights
        self.norm = norm
        self._arithmetic = arithmetic
        self.bounds = arithmetic.bounds(given)
        self._is_weightless = (abs(self.bounds) < inf) & (weights == 0)
        self.has_weightless_bounds = bool(self._is_weightless.any())
        bounds = np.where(self._is_weightless, NO_BOUNDS, self.bounds)
        self._is_soft = (abs(bounds) < inf) & (weights < inf)
        n = given.n_cols
        m = given.n_rows
        is_moving = self._is_soft[0] | self._is_soft[1]
        crossed = np.flatnonzero(is_moving & (bounds[0] > bounds[1]))
        self._variable_of_row = np.concatenate([n + np.arange(m), np.flatnonzero(is_moving[:n]), crossed])
        n_rows = len(self._variable_of_row)
        row_of = np.zeros((2, n + m), dtype=int)
        row_of[:, self._variable_of_row[: n_rows - len(crossed)]] = np.arange(n_rows - len(crossed))
        row_of[1, crossed] = np.arange(n_rows - len(crossed), n_rows)
        row_bounds = bounds[:, self._variable_of_row]
        row_bounds[1, row_of[0, crossed]], row_bounds[0, row_of[1, crossed]] = inf, -inf

        sides = np.nonzero(self._is_soft)[0]
        count = len(sides)
        self._lines = lines_of(arithmetic.matrix(given, "A"))
        moves = Entries((n_rows, n + count), row_of[self._is_soft], n + np.arange(count), 1.0 - 2 * sides)
        costs = weights[self._is_soft]
        if count:  # tolerances suit weights of 1
            costs = costs / arithmetic.read(np.exp2(np.round(np.log2([float(costs.min())]))))
        lower, upper = np.where(self._is_soft[:, :n], NO_BOUNDS, bounds[:, :n])
        self.problem = Problem(
            np.append(np.zeros(n), costs if norm == 1 else np.zeros(count)),
            Entries.of_blocks(moves.shape, self._lines.rows_at(self._variable_of_row), moves),
            row_bounds[0],
            row_bounds[1],
            np.append(lower, np.zeros(count)),
            np.append(upper, np.full(count, inf)),
            Q=Entries.diagonal(costs**2).shifted(n, n) if norm == 2 and count else None,
        )

    def relaxed(self, point: Numbers, leeway: float = 0.0) -> Problem:
        """The given problem, with each bound that this point of the elastic one moves put where x is, or
        beyond that by a share of its terms.
        """
        x = point[: self.given.n_cols]
        n = self.given.n_cols
        values = self._lines.times(x)
        may_move = self._is_weightless.copy()
        may_move[self._is_soft] = point[n:] > 0
        if self._arithmetic.is_exact:
            is_passed = OUTWARDS * values > OUTWARDS * self.bounds
        else:
            terms = self._lines.with_values(abs(self._lines.values)).times(abs(x))
            is_passed = OUTWARDS * (values - self.bounds) > NOISE * terms
            values = values + OUTWARDS * leeway * terms
        bounds = np.where(may_move & is_passed, values, self.bounds)
        # What rounding has left of a crossing is closed on the side that may move.
        for side in (0, 1):
            is_crossed = (bounds[0] > bounds[1]) & (self.weights[side] < inf)
            bounds[side, is_crossed] = bounds[1 - side, is_crossed]
        return with_moved_bounds(self.given, bounds != self.bounds, bounds)

    def without_weightless_bounds(self, relaxed: Problem) -> Problem:
        return with_moved_bounds(relaxed, self._is_weightless, NO_BOUNDS)

    def moves_of(self, relaxed: Problem) -> Numbers:
        bounds = self._arithmetic.bounds(relaxed)
        moves = np.zeros_like(bounds)
        return abs(np.subtract(bounds, self.bounds, out=moves, where=bounds != self.bounds))

    def row_duals(self, duals: Floats) -> Floats:
        """Of the given rows, from those of the elastic ones."""
        rows = self._variable_of_row
        n = self.given.n_cols
        by_variable = np.bincount(rows, duals[: len(rows)], n + self.given.n_rows)
        return by_variable[n:].astype(float)
