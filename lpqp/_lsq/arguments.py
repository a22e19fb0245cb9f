"""Checks the arguments of lsq_linear, and aligns those that have labels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse.linalg import LinearOperator

from lpqp._ext.base import (
    AS_LOWER_BOUNDS,
    AS_UPPER_BOUNDS,
    ONLY_FINITE,
    Matrix,
    Model,
    checked_matrix,
    checked_vector,
)
from lpqp._ext.working_set import SumOfSquares, by_columns
from lpqp._lsq.fit import Fit
from lpqp._model.alignment import column_labels, shared_axis
from lpqp._model.labels import aligned_matrix, is_frame, is_labelled, labels_of, row_labels_of

if TYPE_CHECKING:
    from lpqp._model.labels import Axis
    from lpqp._types import Floats, MatrixLike, VectorOrDict

    Pair = tuple[VectorOrDict, VectorOrDict]
    Constraints = LinearConstraint | Iterable[LinearConstraint] | None

MOST_ENTRIES = 2**31 - 1  # of a dense A, as they are numbered in 32 bits


def read_fit(
    A: MatrixLike,
    b: VectorOrDict,
    bounds: Pair | Bounds,
    constraints: Constraints,
    l1: VectorOrDict,
    l2: VectorOrDict,
) -> Fit:
    lower, upper = _sides(bounds)
    by_column = {"bounds[0]": lower, "bounds[1]": upper, "l1": l1, "l2": l2}
    if is_labelled(A) or is_labelled(b) or any(map(is_labelled, by_column.values())):
        A, b, columns = _aligned(A, b, by_column)
        lower, upper, l1, l2 = (columns.whole(name, vector) for name, vector in by_column.items())
    matrix = _matrix(A)
    m, n = matrix.shape
    targets = checked_vector("b", b, m, ONLY_FINITE)
    l1_weights = _weights("l1", l1, n)
    l2_weights = _weights("l2", l2, n)
    squares = SumOfSquares(matrix, targets, l2_weights)
    if not np.isfinite(squares.column_squares()).all():
        checked_matrix("A", matrix, n)  # names the entry, if one is at fault
        raise ValueError("A is too large: the sum of the squares in a column overflows; change its unit")
    return Fit(matrix, targets, l1_weights, l2_weights, _limits(n, lower, upper, constraints), squares)


def _sides(bounds: Pair | Bounds) -> Pair:
    if isinstance(bounds, Bounds):  # which keeps a single number as an array of one
        return np.squeeze(bounds.lb), np.squeeze(bounds.ub)
    if isinstance(bounds, (tuple, list, np.ndarray)) and len(bounds) == 2:
        return bounds[0], bounds[1]
    raise ValueError("bounds must be a Bounds, or (lower, upper) with a number or a vector for each")


def _aligned(
    A: MatrixLike, b: VectorOrDict, by_column: dict[str, VectorOrDict]
) -> tuple[MatrixLike, VectorOrDict, Axis]:
    """A and b in one order of the rows, and the order of the variables, which is that of A."""
    if is_labelled(A) and not is_frame(A):
        raise ValueError("A must be a DataFrame, an array or a sparse matrix")
    m, n = _shape(A)
    offers = {name: labels_of(vector) for name, vector in by_column.items()}
    columns = shared_axis("variables", n, {"A.columns": column_labels(A)} | offers)
    rows = shared_axis("rows of A", m, {"A": row_labels_of(A, columns), "b": labels_of(b)})
    return aligned_matrix("A", A, rows, columns), rows.whole("b", b), columns


def _shape(A: object) -> tuple[int, int]:
    try:
        shape = np.shape(A)  # type: ignore[call-overload]
    except ValueError as error:
        raise ValueError(f"A is not a regular array of real numbers: {error}") from None
    if len(shape) != 2 or shape[1] == 0:
        raise ValueError(f"A must be a matrix with a column for each variable, but has shape {shape}")
    return shape[0], shape[1]


def _matrix(A: MatrixLike) -> Matrix | Floats:
    if isinstance(A, LinearOperator):
        raise ValueError("A must be an array or a sparse matrix: the proof needs its entries")
    m, n = _shape(A)
    if sparse.issparse(A):
        return checked_matrix("A", A, n)
    if m * n > MOST_ENTRIES:
        raise ValueError(f"A is too large: the limit is {MOST_ENTRIES:,} entries")
    return by_columns("A", np.asanyarray(A))


def _weights(name: str, given: VectorOrDict, n: int) -> Floats:
    weights = checked_vector(name, given, n, ONLY_FINITE)
    if weights.min() < 0:
        raise ValueError(f"{name} must not be negative, but has {weights.min()}")
    return weights


def _limits(n: int, lower: VectorOrDict, upper: VectorOrDict, constraints: Constraints) -> Model:
    """The bounds and the constraints, as a model with no objective."""
    least = checked_vector("bounds[0]", lower, n, AS_LOWER_BOUNDS)
    greatest = checked_vector("bounds[1]", upper, n, AS_UPPER_BOUNDS)
    if (least > greatest).any():
        j = int(np.argmax(least > greatest))
        raise ValueError(f"the lower bound of x[{j}], {least[j]}, exceeds its upper bound, {greatest[j]}")
    if constraints is None:
        constraints = ()
    listed = (
        constraints if isinstance(constraints, Iterable) and not is_labelled(constraints) else [constraints]
    )
    blocks = [_block(f"constraints[{k}]", each, n) for k, each in enumerate(listed)]
    if len(blocks) > 1:
        matrices, lowers, uppers = zip(*blocks, strict=True)
        stacked = sparse.csc_array(sparse.vstack([matrix.to_scipy() for matrix in matrices]))
        blocks = [(checked_matrix("constraints", stacked, n), np.concatenate(lowers), np.concatenate(uppers))]
    C, row_lower, row_upper = blocks[0] if blocks else (None, 0.0, 0.0)
    return Model(np.zeros(n), C, row_lower, row_upper, least, greatest, None, 0.0, False)


def _block(name: str, constraint: object, n: int) -> tuple[Matrix, Floats, Floats]:
    if not isinstance(constraint, LinearConstraint):
        raise ValueError(f"{name} must be a scipy.optimize.LinearConstraint, not {constraint!r}")
    C = checked_matrix(f"{name}.A", cast("MatrixLike", constraint.A), n)
    lower = checked_vector(f"{name}.lb", constraint.lb, C.shape[0], AS_LOWER_BOUNDS)
    upper = checked_vector(f"{name}.ub", constraint.ub, C.shape[0], AS_UPPER_BOUNDS)
    return C, lower, upper
