"""Shrinks a tall dense fit to a square one, by Householder's QR factorisation, which loses no digits."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg import lapack

from lpqp._ext.base import checked_matrix
from lpqp._ext.working_set import SumOfSquares

if TYPE_CHECKING:
    from lpqp._ext.base import Model, Monitor
    from lpqp._types import Floats

# Rows are factorised in blocks, so that they stay in the cache and limits are heeded.
BLOCK_ROWS = 2048
BLOCK_WORK = 3e8
WORK_PER_PRODUCT = 0.07  # of the m n^2 in the factorisation, in the units of Monitor.work
WORK_PER_ENTRY = 3.0
WORK_TO_START = 5e4
WORST_CONDITION = 1e10  # with more, columns have to be freed one by one, so that dependent ones are left out


def factorisation_work(m: int, n: int) -> float:
    return WORK_TO_START + m * n * (WORK_PER_ENTRY + WORK_PER_PRODUCT * n)


class Triangle(NamedTuple):
    """|Rx - d|^2 equals |Ax - b|^2 + sum(l2 x^2) for every x. The last row of R is zero."""

    R: Floats
    d: Floats

    def squares(self) -> SumOfSquares:
        n = self.R.shape[1]
        without_zeros = checked_matrix("R", self.R, n)
        return SumOfSquares(without_zeros, self.d, np.zeros(n), float(np.linalg.norm(self.d)))

    def free_start(self, limits: Model) -> tuple[Floats, Floats] | None:
        """The least point without limits, and inv(R'), if R is sound and most bounds hold there.

        Holding the other bounds then takes fewer pivots than freeing the columns would.
        """
        square = np.asfortranarray(self.R[:-1])
        x, fault = lapack.dtrtrs(square, self.d[:-1])
        if fault or 2 * np.count_nonzero((limits.lower <= x) & (x <= limits.upper)) < len(x):
            return None
        inverse = lapack.dtrtri(square)[0]
        with np.errstate(over="ignore", invalid="ignore"):
            condition = np.linalg.norm(square, axis=0) @ abs(inverse)
        return (x, inverse.T) if condition.max() <= WORST_CONDITION else None


def triangle_of(A: Floats, b: Floats, l2: Floats, monitor: Monitor) -> Triangle:
    """Folds the rows of [A b] into the triangle of the l2 term. Raises Stopped at a limit."""
    m, n = A.shape
    triangle = np.zeros((n + 1, n + 1), order="F")
    triangle[range(n), range(n)] = np.sqrt(l2)
    panel = min(n + 1, max(8, min(n // 8, 32)))
    height = min(BLOCK_ROWS, max(4 * panel, int(BLOCK_WORK / (WORK_PER_PRODUCT * n * n))))
    for top in range(0, m, height):
        block = np.empty((min(height, m - top), n + 1), order="F")
        block[:, :n] = A[top : top + height]
        block[:, n] = b[top : top + height]
        triangle = lapack.dtpqrt(0, panel, triangle, block, overwrite_a=True, overwrite_b=True)[0]
        monitor.spend(factorisation_work(len(block), n))
    return Triangle(triangle[:, :n], triangle[:, n])
