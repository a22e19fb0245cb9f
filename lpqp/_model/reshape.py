"""New problems with rows, columns or entries added or taken away."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from lpqp._ext.base import checked_matrix, is_plain
from lpqp._model.carrying import checked_entries, record, with_doubles
from lpqp._model.edits import Edits
from lpqp._model.entries import Entries, padded_square

if TYPE_CHECKING:
    from lpqp._ext.base import Matrix
    from lpqp._model.problem import Problem
    from lpqp._types import Indices, Mask, MatrixLike, Numbers, VectorOrDict


def with_rows(
    problem: Problem, A: MatrixLike, lower: VectorOrDict, upper: VectorOrDict, names: Iterable[str] | None
) -> Problem:
    edits = Edits(problem)
    edits.add_rows(A, lower, upper, names)
    return edits.edited()


def with_columns(
    problem: Problem,
    c: VectorOrDict,
    A: MatrixLike | None,
    lower: VectorOrDict,
    upper: VectorOrDict,
    names: Iterable[str] | None,
) -> Problem:
    edits = Edits(problem)
    edits.add_columns(c, A, lower, upper, names)
    return edits.edited()


def restricted(problem: Problem, rows: Mask, columns: Mask) -> Problem:
    """The problem with only the rows and columns whose masks are true."""
    model = problem._model
    Q = model.lopsided_Q or model.Q
    smaller = with_doubles(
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


def with_values(problem: Problem, edits: Mapping[str, tuple[Indices, Numbers]]) -> Problem:
    """Sets some places of each vector that is named to their numbers. The rest stay as they are, exactly."""
    vectors = {key: getattr(problem, key).copy() for key in edits}
    for key, (places, numbers) in edits.items():
        vectors[key][places] = numbers
    changed = with_doubles(problem, **vectors)
    for key, (places, numbers) in edits.items():
        record(changed, key, places, numbers)
    return changed


def with_objective(problem: Problem, source: Problem) -> Problem:
    """With the objective and the sense of the source, in which any further columns have no part."""
    n = problem.n_cols
    given = source._model.lopsided_Q or source._model.Q
    c = source.c
    Q = given
    if n > source.n_cols:
        c = np.append(c, np.zeros(n - source.n_cols))
        Q = padded_square(given, n)
    changed = problem.replace(c=c, Q=Q, offset=source.offset, maximize=source.maximize)
    if source._literals is not None:
        taken = source._literals.without(("A", "row_lower", "row_upper", "lower", "upper"))
        taken.by_argument |= changed._literals.by_argument if changed._literals else {}
        changed._literals = taken
        changed._model.lopsided_Q = source._model.lopsided_Q and Q
    return changed


def _submatrix(matrix: Matrix, kept_rows: Mask, kept_columns: Mask) -> Matrix:
    whole = Entries.of_matrix(matrix)
    kept = whole.only(kept_rows[whole.rows] & kept_columns[whole.columns])
    rows = np.cumsum(kept_rows)[kept.rows] - 1
    columns = np.cumsum(kept_columns)[kept.columns] - 1
    return Entries((int(kept_rows.sum()), int(kept_columns.sum())), rows, columns, kept.values).to_matrix("A")
