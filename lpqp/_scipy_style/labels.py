"""Aligns the labelled arguments of linprog and quadprog with each other."""

from __future__ import annotations

from typing import Any

import numpy as np

from lpqp._model.alignment import column_labels, frame_labels, shared_axis
from lpqp._model.entries import Entries
from lpqp._model.labels import (
    Axis,
    aligned_matrix,
    is_dict,
    is_labelled,
    is_pandas,
    labels_of,
    row_labels_of,
    size_of,
)


def without_labels(
    Q: Any, c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any
) -> tuple[Any, ...]:
    """The same arguments, with the variables in the order of c, and the rows in that of their matrix."""
    given = Q, c, A_ub, b_ub, A_eq, b_eq, bounds
    if not any(map(is_labelled, given)):
        return given
    owners = _owners_of_pairs(bounds)
    offers = {"c": labels_of(c)} | frame_labels("Q", Q)
    offers |= {"A_ub.columns": column_labels(A_ub), "A_eq.columns": column_labels(A_eq), "bounds": owners}
    columns = shared_axis("variables", size_of(c), offers)
    return (
        _matrix("Q", Q, columns, columns),
        columns.whole("c", c),
        *_block("ub", A_ub, b_ub, columns),
        *_block("eq", A_eq, b_eq, columns),
        bounds if owners is None else columns.pairs("bounds", bounds),
    )


def _owners_of_pairs(bounds: Any) -> list[Any] | None:
    """The labels of the variables, if the bounds are a labelled pair for each."""
    if is_dict(bounds):
        return list(bounds)
    if is_pandas(bounds) and len(bounds) > 1 and np.size(bounds.iloc[0]) == 2:
        return list(bounds.index.tolist())
    return None


def _block(kind: str, A: Any, b: Any, columns: Axis) -> tuple[Any, Any]:
    offers = {f"A_{kind}": row_labels_of(A, columns), f"b_{kind}": labels_of(b)}
    rows = shared_axis(f"rows of A_{kind}", size_of(b), offers)
    return _matrix(f"A_{kind}", A, rows, columns), rows.whole(f"b_{kind}", b)


def _matrix(argument: str, matrix: Any, rows: Axis, columns: Axis) -> Any:
    aligned = aligned_matrix(argument, matrix, rows, columns)
    return aligned.to_matrix(argument).to_scipy() if isinstance(aligned, Entries) else aligned
