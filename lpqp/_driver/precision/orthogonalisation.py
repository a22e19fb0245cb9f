"""A change of variables that takes the free columns out of the long ones which they nearly match.

Beside a free intercept, a column of timestamps becomes the time since their mean. Only free, linear variables
change, so the bounds and Q stay as they are.
"""

from math import inf

import numpy as np

from lpqp._ext.base import Model, from_columns
from lpqp._ext.proof import precise_residuals
from lpqp._types import Floats

MOST_COLUMNS = 40
MOST_CELLS = 10_000_000
COLLINEAR = 1e-3  # the share of a column that is left, below which it is replaced
DEPENDENT = 1e-15


class Orthogonalisation:
    """`matrix` is A in the new variables. Those of the chosen columns are T times theirs."""

    def __init__(self, model: Model) -> None:
        self.matrix = model.A
        m = model.A.shape[0]
        lengths = np.diff(model.A.indptr)
        is_free = np.isinf(model.lower) & np.isinf(model.upper)
        if model.Q is not None:
            is_free &= np.diff(model.Q.indptr) == 0
        longest = np.argsort(-lengths, kind="stable")[: min(MOST_COLUMNS, MOST_CELLS // max(m, 1))]
        longest = longest[lengths[longest] > 1]
        self._columns = (
            longest[np.argsort(~is_free[longest], kind="stable")] if is_free[longest].any() else longest[:0]
        )
        self._T = np.eye(len(self._columns))
        if len(self._columns) > 1:
            self._orthogonalise(model, int(is_free[longest].sum()))

    def to_original(self, step: Floats) -> Floats:
        step[self._columns] = self._T @ step[self._columns]
        return step

    def costs(self, original: Floats) -> Floats:
        original[self._columns] = original[self._columns] @ self._T
        return original

    def _orthogonalise(self, model: Model, n_free: int) -> None:
        A = model.A
        n = len(model.c)
        spans = [slice(A.indptr[j], A.indptr[j + 1]) for j in self._columns]
        met = np.unique(np.concatenate([A.indices[span] for span in spans]))  # other rows play no part
        m = len(met)
        columns = np.zeros((len(spans), m))
        for column, span in zip(columns, spans, strict=True):
            column[np.searchsorted(met, A.indices[span])] = A.data[span]
        given = Model(np.zeros(len(columns)), columns.T, -inf, inf, -inf, inf, None, 0.0, False)
        nothing = np.zeros(len(columns)), np.zeros(m), np.zeros(m)
        replaced = []
        for k in range(1, len(columns)):
            earlier = columns[: min(k, n_free)]
            norm = np.linalg.norm(columns[k])
            weights = _fit(earlier, columns[k])
            if np.linalg.norm(columns[k] - weights @ earlier) < COLLINEAR * norm:
                combination = self._T[:, k] - self._T[:, : len(weights)] @ weights
                high, low, _, _ = precise_residuals(given, combination, *nothing)
                # Rounding in the weights leaves a part in the span, which is no new direction.
                left = high + low
                if np.linalg.norm(left - _fit(earlier, left) @ earlier) > DEPENDENT * norm:
                    self._T[:, k] = combination
                    columns[k] = left
                    replaced.append(k)
        if replaced:
            owners = A.column_of_each_entry()
            kept = ~np.isin(owners, self._columns[replaced])
            owners = np.append(owners[kept], np.repeat(self._columns[replaced], m))
            order = np.argsort(owners, kind="stable")
            rows = np.append(A.indices[kept], np.tile(met, len(replaced)))[order]
            values = np.append(A.data[kept], columns[replaced])[order]
            starts = np.searchsorted(owners[order], np.arange(n + 1))
            self.matrix = from_columns("A", A.shape[0], starts, rows, values)


def _fit(columns: Floats, target: Floats) -> Floats:
    norms = np.linalg.norm(columns, axis=1)
    weights: Floats = np.linalg.lstsq(columns.T / norms, target, rcond=None)[0] / norms
    return weights
