"""New problems with rows, columns or entries added or taken away."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext.base import AS_LOWER_BOUNDS, AS_UPPER_BOUNDS, ONLY_FINITE, checked_matrix, is_plain
from lpqp._model.carrying import checked_entries, checked_numbers, record, record_entries
from lpqp._model.entries import Entries
from lpqp._model.names import extended

if TYPE_CHECKING:
    from lpqp._ext.base import Matrix
    from lpqp._model.problem import Problem
    from lpqp._types import Indices, Mask, MatrixLike, Numbers, VectorOrDict


def with_rows(
    problem: Problem, A: MatrixLike, lower: VectorOrDict, upper: VectorOrDict, names: Iterable[str] | None
) -> Problem:
    extra = checked_entries("A", A, problem.n_cols)
    added = extra.shape[0]
    vectors = {
        "row_lower": checked_numbers("lower", lower, added, AS_LOWER_BOUNDS),
        "row_upper": checked_numbers("upper", upper, added, AS_UPPER_BOUNDS),
    }
    row_names = extended("rows", problem._row_names, problem.n_rows, names, added)
    return _appended(problem, extra.shifted(problem.n_rows, 0), vectors, row_names=row_names)


def with_columns(
    problem: Problem,
    c: VectorOrDict,
    A: MatrixLike | None,
    lower: VectorOrDict,
    upper: VectorOrDict,
    names: Iterable[str] | None,
) -> Problem:
    costs = checked_numbers("c", c, -1, ONLY_FINITE)
    added = len(costs)
    if added == 1 and isinstance(A, (list, tuple)) and np.ndim(A) == 1:
        A = [[entry] for entry in A]
    elif added == 1 and isinstance(A, np.ndarray) and A.ndim == 1:
        A = A[:, None]
    extra = checked_entries("A", A, added)
    if A is not None and extra.shape[0] != problem.n_rows:
        raise ValueError(f"A has {extra.shape[0]} rows, but the problem has {problem.n_rows}")
    n = problem.n_cols + added
    vectors = {
        "c": costs,
        "lower": checked_numbers("lower", lower, added, AS_LOWER_BOUNDS),
        "upper": checked_numbers("upper", upper, added, AS_UPPER_BOUNDS),
    }
    return _appended(
        problem,
        Entries.of_blocks((problem.n_rows, n), extra.shifted(0, problem.n_cols)),
        vectors,
        Q=_padded(problem._model.lopsided_Q or problem._model.Q, n),
        col_names=extended("columns", problem._col_names, problem.n_cols, names, added),
    )


def restricted(problem: Problem, rows: Mask, columns: Mask) -> Problem:
    """The problem with only the rows and columns whose masks are true."""
    model = problem._model
    Q = model.lopsided_Q or model.Q
    smaller = _changed(
        problem,
        c=problem.c[columns],
        A=_submatrix(model.A, rows, columns),
        Q=Q and _submatrix(Q, columns, columns),
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        lower=problem.lower[columns],
        upper=problem.upper[columns],
        row_names=problem._row_names and problem._row_names.kept(rows.tolist()),
        col_names=problem._col_names and problem._col_names.kept(columns.tolist()),
    )
    smaller._literals = problem._literals and problem._literals.restricted(rows, columns)
    return smaller


def with_matrix(problem: Problem, A: MatrixLike) -> Problem:
    check = checked_matrix if is_plain(A) else checked_entries
    matrix = check("A", A, problem.n_cols)
    if matrix.shape[0] != problem.n_rows:
        raise ValueError(f"A has {matrix.shape[0]} rows, but the problem has {problem.n_rows}")
    return problem.replace(A=matrix)


def with_entries(problem: Problem, rows: Indices, columns: Indices, values: VectorOrDict) -> Problem:
    """Sets A[rows[k], columns[k]] to values[k]. Of two values for one entry, the later counts."""
    if len(rows) != len(columns) and 1 not in (len(rows), len(columns)):
        raise ValueError(f"rows has {len(rows)} entries, but columns has {len(columns)}")
    rows, columns = np.broadcast_arrays(rows, columns)
    old = Entries.of_matrix(problem._model.A)
    new = Entries(old.shape, rows, columns, checked_numbers("values", values, len(rows), ONLY_FINITE))
    changed = _changed(problem, A=Entries.of_blocks(old.shape, old, _rounded(new)).latest().to_matrix("A"))
    record_entries(changed, "A", new)
    return changed


def with_values(problem: Problem, edits: Mapping[str, tuple[Indices, Numbers]]) -> Problem:
    """Sets some places of each vector that is named to their numbers. The rest stay as they are, exactly."""
    vectors = {key: getattr(problem, key).copy() for key in edits}
    for key, (places, numbers) in edits.items():
        vectors[key][places] = numbers
    changed = _changed(problem, **vectors)
    for key, (places, numbers) in edits.items():
        record(changed, key, places, numbers)
    return changed


def with_objective(problem: Problem, source: Problem) -> Problem:
    """With the objective and the sense of the source, in which any further columns have no part."""
    n, given = problem.n_cols, source._model.lopsided_Q or source._model.Q
    c, Q = source.c, given
    if n > source.n_cols:
        c, Q = np.append(c, np.zeros(n - source.n_cols)), _padded(given, n)
    changed = problem.replace(c=c, Q=Q, offset=source.offset, maximize=source.maximize)
    if source._literals is not None:
        taken = source._literals.without(("A", "row_lower", "row_upper", "lower", "upper"))
        taken.by_argument |= changed._literals.by_argument if changed._literals else {}
        changed._literals = taken
        changed._model.lopsided_Q = source._model.lopsided_Q and Q
    return changed


def _padded(Q: Matrix | None, n: int) -> Matrix | None:
    return Q and Entries.of_blocks((n, n), Entries.of_matrix(Q)).to_matrix("Q")


def _appended(problem: Problem, extra: Entries, vectors: dict[str, Numbers], **changes: Any) -> Problem:
    """`extra` has the new shape of A, and its new entries. The vectors are added to those of their names."""
    A = Entries.of_blocks(extra.shape, Entries.of_matrix(problem._model.A), _rounded(extra)).to_matrix("A")
    for key, numbers in vectors.items():
        changes[key] = np.append(getattr(problem, key), numbers.astype(float, copy=False))
    changed = _changed(problem, A=A, **changes)
    if extra.values.dtype == object:
        record_entries(changed, "A", extra)
    for key, numbers in vectors.items():
        if numbers.dtype == object:
            record(changed, key, len(getattr(problem, key)) + np.arange(len(numbers)), numbers)
    return changed


def _changed(problem: Problem, **changes: Any) -> Problem:
    """For doubles that leave the old entries in their places, and so their exact values too."""
    changed = problem.replace(**changes)
    if problem._literals is not None:
        changed._literals = problem._literals.without(())
        if "Q" in changes and problem._model.lopsided_Q is not None:
            changed._model.lopsided_Q = changes["Q"]
    return changed


def _rounded(entries: Entries) -> Entries:
    return entries.with_values(entries.values.astype(float, copy=False))


def _submatrix(matrix: Matrix, kept_rows: Mask, kept_columns: Mask) -> Matrix:
    whole = Entries.of_matrix(matrix)
    kept = whole.only(kept_rows[whole.rows] & kept_columns[whole.columns])
    rows = np.cumsum(kept_rows)[kept.rows] - 1
    columns = np.cumsum(kept_columns)[kept.columns] - 1
    return Entries((int(kept_rows.sum()), int(kept_columns.sum())), rows, columns, kept.values).to_matrix("A")
