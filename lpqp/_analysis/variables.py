"""The columns and the rows' activities as one list of variables, numbered as in `Pivot`."""

from math import inf
from typing import Any, TypeAlias

import numpy as np

from lpqp._ext.base import ONLY_FINITE, checked_vector, is_plain
from lpqp._model.entries import Entries
from lpqp._model.problem import Problem
from lpqp._model.reshape import with_values
from lpqp._model.result import Result
from lpqp._model.selection import select
from lpqp._types import Floats, Ints, Mask, Numbers, VectorOrDict

Direction: TypeAlias = "VectorOrDict"

SIDES = ("lower", "upper")
NO_BOUNDS = np.array([[-inf], [inf]])  # a line for the lower bounds, and one for the upper


def all_bounds(problem: Problem) -> tuple[Floats, Floats]:
    return np.append(problem.lower, problem.row_lower), np.append(problem.upper, problem.row_upper)


def with_moved_bounds(problem: Problem, is_moved: Mask, bounds: Numbers) -> Problem:
    """Takes those bounds that the mask picks. Both have a line for each side. The rest stay, exactly."""
    n = problem.n_cols
    edits = {}
    for side, picked, values in zip(SIDES, is_moved, np.broadcast_to(bounds, is_moved.shape), strict=True):
        edits[side] = np.flatnonzero(picked[:n]), values[:n][picked[:n]]
        edits[f"row_{side}"] = np.flatnonzero(picked[n:]), values[n:][picked[n:]]
    return with_values(problem, edits)


def under_bounds(problem: Problem, lower: Numbers, upper: Numbers) -> Problem:
    n = problem.n_cols
    return problem.replace(lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:])


def without_objective(problem: Problem) -> Problem:
    return problem.replace(c=np.zeros(problem.n_cols), Q=None, offset=0.0, maximize=False)


def with_bounds(problem: Problem, lower: Numbers, upper: Numbers) -> Problem:
    """The problem's rows under these bounds, with no objective."""
    return under_bounds(without_objective(problem), lower, upper)


def lines_of(A: Entries) -> Entries:
    """The matrix that takes x to all the variables."""
    m, n = A.shape
    return Entries.of_blocks((n + m, n), Entries.diagonal(np.ones(n, dtype=int)), A.shifted(n, 0))


def all_names(problem: Problem) -> list[str]:
    return [*map(problem._col_name, range(problem.n_cols)), *map(problem._row_name, range(problem.n_rows))]


def selected(problem: Problem, kind: str, argument: str, selection: Any) -> Ints:
    """Of the "rows" or the "columns". An error names the argument."""
    if isinstance(selection, (set, frozenset)):
        selection = list(selection)
    try:
        return select(problem, kind, selection)
    except ValueError as error:
        raise ValueError(f"in {argument}: {error}") from None


def direction_of(problem: Problem, name: str, given: Direction) -> Floats:
    """An entry for each row if the name begins with "row", and otherwise for each column."""
    kind, size = ("rows", problem.n_rows) if name.startswith("row") else ("columns", problem.n_cols)
    if not is_plain(given):
        given = problem._axis(kind).over(name, given, 0.0)
    return checked_vector(name, given, size, ONLY_FINITE)


def check_status(result: object, wanted: str) -> None:
    if not isinstance(result, Result):
        raise ValueError(f"result must be a Result, as solve returns, not {type(result).__name__}")
    if result.status != wanted:
        raise ValueError(f"result must be {wanted}, but its status is {result.status}")
