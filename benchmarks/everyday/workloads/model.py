"""A model as plain arrays, which any solver can be given."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

import lpqp

Matrix = np.ndarray | sp.sparray


class Model(NamedTuple):
    """Minimise 0.5 x'Qx + c'x subject to row_lower <= Ax <= row_upper and lower <= x <= upper."""

    c: np.ndarray
    Q: Matrix | None
    A: Matrix
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    extra: dict[str, Matrix]  # the raw data that a specialised peer needs, or those of a sequence of solves

    def to_problem(self) -> lpqp.Problem:
        return lpqp.Problem(self.c, self.A, self.row_lower, self.row_upper, self.lower, self.upper, Q=self.Q)


def model(
    c: np.ndarray,
    A: Matrix | None = None,
    row_lower: ArrayLike = -np.inf,
    row_upper: ArrayLike = np.inf,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
    *,
    Q: Matrix | None = None,
    **extra: Matrix,
) -> Model:
    """Returns a Model, with each bound spread to its full length."""
    if A is None:
        A = sp.csc_array((0, len(c)))
    m, n = A.shape
    rows = np.full(m, row_lower, float), np.full(m, row_upper, float)
    columns = np.full(n, lower, float), np.full(n, upper, float)
    return Model(np.asarray(c, float), Q, A, *rows, *columns, extra)


def eye(n: int) -> sp.csc_array:
    return sp.eye_array(n, format="csc")


def diagonal(entries: np.ndarray) -> sp.csc_array:
    return sp.diags_array(entries).tocsc()


def free_then_nonnegative(n_free: int, n_nonnegative: int) -> np.ndarray:
    """Returns the lower bounds of such columns."""
    return np.r_[np.full(n_free, -np.inf), np.zeros(n_nonnegative)]
