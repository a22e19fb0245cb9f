"""The dual of an LP with more rows than columns that are not slacks.

Call a column with one entry a slack, and the others core columns. Each row says that its core activity
is a sum of bounded terms: the row's own activity, and minus each of its slacks. A core column's bounds are
such a row too, with x as the one term. At the multiplier y, a term with unit cost g is at its upper bound
if y < -g and at its lower if y > -g. So the dual objective is piecewise linear in each y, and the dual LP
has one boxed column for each piece and only one row for each core column. The dual simplex crosses many
pieces in one pivot.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from lpqp._ext.base import Model
from lpqp._ext.simplex import dual_matrix
from lpqp._model.basis import Basis, BasisStatus
from lpqp._types import Floats


class DualForm:
    """`model` is None if the dual is plainly infeasible, or a row has two free slacks."""

    def __init__(self, primal: Model) -> None:
        self._primal = primal
        self._shape = m, n = primal.A.shape
        costs = -primal.c if primal.maximize else primal.c
        is_slack = np.diff(primal.A.indptr) == 1
        slacks = np.flatnonzero(is_slack)
        self._core = np.flatnonzero(~is_slack)
        place = primal.A.indptr[slacks]

        variable = np.concatenate([n + np.arange(m), self._core, slacks])
        self._n_groups = m + len(self._core)
        group = np.append(np.arange(self._n_groups), primal.A.indices[place])
        factor = np.append(np.ones(self._n_groups), -primal.A.data[place])
        kink = np.append(np.zeros(self._n_groups), costs[slacks] / primal.A.data[place])
        is_fixed = np.append(primal.lower == primal.upper, primal.row_lower == primal.row_upper)
        kink[is_fixed[variable]] = np.inf  # a fixed term changes no slope, so it is to cut no piece
        ends = [
            factor * np.append(*bounds)[variable]
            for bounds in ((primal.lower, primal.row_lower), (primal.upper, primal.row_upper))
        ]
        least = np.minimum(*ends)
        greatest = np.maximum(*ends)
        # At one kink, the terms with no greatest value go first and those with no least last. Else each
        # piece among them would be infinite.
        order = np.lexsort((1 * np.isinf(least) - np.isinf(greatest), kink, group))
        self._variable: Any = variable[order]
        self._group: Any = group[order]
        self._kink = kink[order]
        self._factor = factor[order]
        self._is_reversed = self._factor < 0
        self._least = least[order]
        self._greatest = greatest[order]
        self.model = self._dual_model(primal, costs[self._core])

    def _dual_model(self, primal: Model, core_costs: Floats) -> Model | None:
        group, left, right, slope = self._pieces()
        is_first = np.append(True, group[1:] != group[:-1])
        if np.count_nonzero(is_first) < self._n_groups:
            return None
        self._piece_group = group
        self._left, self._right = left, right
        self._base = np.where(is_first, 0.0, left)  # the first piece is y itself; the others add to it
        matrix = dual_matrix(primal.A, self._core, np.searchsorted(group, np.arange(self._n_groups + 1)))
        return Model(
            slope, matrix, core_costs, core_costs, left - self._base, right - self._base, None, 0.0, True
        )

    def _pieces(self) -> tuple[Any, Floats, Floats, Floats]:
        """The group, ends and slope of each piece on which the objective is finite, in order."""
        group = self._group
        first = np.searchsorted(group, np.arange(self._n_groups + 1))
        owner = np.repeat(np.arange(self._n_groups), np.diff(first) + 1)
        start, end = first[owner], first[owner + 1]
        cut = np.arange(len(group) + self._n_groups) - owner
        slope = np.zeros(len(cut))
        n_infinite = np.zeros(len(cut))
        for bounds, low, high in ((self._least, start, cut), (self._greatest, cut, end)):
            is_infinite = np.isinf(bounds)
            for total, values in ((slope, np.where(is_infinite, 0.0, bounds)), (n_infinite, is_infinite)):
                sums = np.append(0.0, np.cumsum(values))
                total += sums[high] - sums[low]
        kinks = np.append(self._kink, 0.0)
        left, right = np.where(cut > start, kinks[cut - 1], -np.inf), np.where(cut < end, kinks[cut], np.inf)
        # A free term pins y to its kink: the piece after it, shrunk to a point.
        is_pinned = (n_infinite == 1) & (cut > start) & np.isinf(self._least[cut - 1])
        is_pinned &= np.isinf(self._greatest[cut - 1])
        kept = ((n_infinite == 0) & (left < np.inf)) | is_pinned
        return owner[kept], left[kept], np.where(is_pinned, left, right)[kept], slope[kept]

    def dual_basis(self, primal_basis: Basis) -> Basis:
        """The dual's basis that matches a primal one, which may be of another LP of this shape.

        y is at the kink of a group's basic term. With none, it is in the piece past those at their least.
        """
        codes = np.append(primal_basis.columns, primal_basis.rows)[self._variable]
        is_basic = codes == BasisStatus.BASIC
        at_least = (codes == BasisStatus.AT_UPPER) == self._is_reversed
        is_passed = (is_basic | at_least) & (self._kink < np.inf)
        y = np.full(self._n_groups, -np.inf)
        np.maximum.at(y, self._group[is_passed], self._kink[is_passed])
        is_full = self._right <= y[self._piece_group]
        pieces = np.where(is_full, BasisStatus.AT_UPPER, BasisStatus.AT_LOWER).astype(np.int8)

        first = np.searchsorted(self._piece_group, np.arange(self._n_groups + 1))
        n_full = np.bincount(self._piece_group[is_full], minlength=self._n_groups)
        has_basic_term = np.bincount(self._group[is_basic], minlength=self._n_groups) > 0
        pieces[np.minimum(first[:-1] + n_full, first[1:] - 1)[~has_basic_term]] = BasisStatus.BASIC
        return Basis._adopt(pieces, np.full(len(self._core), BasisStatus.AT_LOWER, np.int8))

    def primal_basis(self, pieces: Floats, dual_basis: Basis) -> Basis:
        """The primal basis that matches the dual's optimum.

        In a group with a basic piece every term rests. In another, y is at a kink, whose term is basic.
        """
        group = self._piece_group
        is_basic = dual_basis.columns == BasisStatus.BASIC
        y = np.bincount(group, pieces, self._n_groups)
        left, right = self._left[is_basic], self._right[is_basic]
        left, right = np.maximum(left, np.minimum(right, 0) - 1), np.minimum(right, np.maximum(left, 0) + 1)
        y[group[is_basic]] = 0.5 * (left + right)
        distance = y[self._group] - self._kink
        at_greatest = np.isfinite(self._greatest) & ((distance < 0) | np.isinf(self._least))
        at_upper = (at_greatest != self._is_reversed) & (self._least < self._greatest)
        terms = np.where(at_upper, BasisStatus.AT_UPPER, BasisStatus.AT_LOWER)
        terms[np.isinf(self._least) & np.isinf(self._greatest)] = BasisStatus.AT_ZERO

        has_basic_term = np.ones(self._n_groups, dtype=bool)
        has_basic_term[group[is_basic]] = False
        has_basic_term[self._shape[0] :] &= dual_basis.rows != BasisStatus.BASIC
        closeness = np.where(self._least < self._greatest, abs(distance), np.inf)
        nearest = np.lexsort((closeness, self._group))[
            np.searchsorted(self._group, np.arange(self._n_groups))
        ]
        terms[nearest[has_basic_term]] = BasisStatus.BASIC
        by_variable = np.empty(sum(self._shape), dtype=np.int8)
        by_variable[self._variable] = terms
        return Basis._adopt(by_variable[: self._shape[1]].copy(), by_variable[self._shape[1] :].copy())

    def primal_point(self, basis: Basis, dual_duals: Floats) -> Floats | None:
        """The point of that basis, or None if it does not have one basic variable for each row.

        The core columns are the dual's own duals. A basic slack takes what the rest of its row leaves.
        """
        primal = self._primal
        m, n = self._shape
        codes = np.append(basis.columns, basis.rows)
        is_basic = codes == BasisStatus.BASIC
        lower, upper = np.append(primal.lower, primal.row_lower), np.append(primal.upper, primal.row_upper)
        values = np.select(
            [codes == BasisStatus.AT_LOWER, codes == BasisStatus.AT_UPPER], [lower, upper], 0.0
        )
        if np.count_nonzero(is_basic) != m:
            return None
        values[self._core] = np.where(is_basic[self._core], dual_duals, values[self._core])
        left = values[n:] - primal.A.times(values[:n])
        is_basic_slack = is_basic[self._variable] & (self._variable < n) & (self._group < m)
        values[self._variable[is_basic_slack]] = (
            -left[self._group[is_basic_slack]] / self._factor[is_basic_slack]
        )
        return values[:n].copy()

    def multipliers(self, pieces: Floats) -> Floats:
        """Those of the rows in a minimisation, from the dual's point or its ray."""
        y: Floats = np.bincount(self._piece_group, pieces, self._n_groups)[: self._shape[0]].astype(float)
        return y

    def row_duals(self, pieces: Floats, basis: Basis) -> Floats:
        y = self.multipliers(pieces)
        return np.where(basis.rows == BasisStatus.BASIC, 0.0, -y if self._primal.maximize else y) + 0.0
