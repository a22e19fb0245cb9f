"""The dual of an LP or a convex QP."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from lpqp._analysis.variables import all_names, lines_of
from lpqp._model.carrying import entries_of, vector_of
from lpqp._model.entries import Entries
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.rationals import hessian_of
from lpqp._types import Numbers

NO_MULTIPLIER = (0.0, inf, -inf)  # the bounds of a column that add no column to the dual


class _Multiplier(NamedTuple):
    """A column of the dual. `sign` is the one that it would have in a minimisation, if it has one."""

    variable: int
    name: str
    cost: Any  # an entry of Numbers
    sign: int | None


def dual_problem(problem: Problem) -> Problem:
    """The dual, which has the other sense and the same optimal objective.

    It has a row for each column, which says Qx + c = A'y + z, and whose dual is that column's x. Its first
    columns are the row duals y, under the rows' names. Then come the upper parts of the ranged rows' duals,
    the reduced costs of the columns' nonzero bounds, and for a QP those x that Q involves. Exact numbers
    stay exact.

    Parameters
    ----------
    problem : Problem
        An LP or a convex QP.

    Returns
    -------
    Problem

    Raises
    ------
    ValueError
        If `problem` is not a `Problem`.

    Examples
    --------
    >>> dual = lpqp.dual_problem(lpqp.Problem([3, 2], [[1, 1]], row_upper=4, maximize=True))
    >>> result = lpqp.solve(dual)
    >>> dual.maximize, round(result.fun, 6), result.x.round(6).tolist()
    (False, 12.0, [3.0])
    """
    check_is_problem(problem)
    n = problem.n_cols
    sense = -1 if problem.maximize else 1
    names = all_names(problem)
    multipliers = _row_multipliers(problem, names[n:]) + _column_multipliers(problem, names[:n])
    count = len(multipliers)
    Q = hessian_of(problem)
    curved = np.unique(Q.rows)
    size = count + len(curved)
    normals = lines_of(entries_of(problem, "A")).rows_at(
        np.array([item.variable for item in multipliers], int)
    )
    bends = Q.with_values(-Q.values).rows_at(curved).T
    signs = [None if item.sign is None else sense * item.sign for item in multipliers] + [None] * len(curved)
    return Problem(
        [item.cost for item in multipliers] + [0.0] * len(curved),
        Entries.of_blocks((n, size), normals.T, bends.shifted(0, count)),
        *_row_bounds(problem),
        [-inf if sign in (None, -1) else 0.0 for sign in signs],
        [inf if sign in (None, 1) else 0.0 for sign in signs],
        Q=bends.rows_at(curved).shifted(count, count) if len(curved) else None,
        offset=vector_of(problem, "offset")[0],
        maximize=not problem.maximize,
        name=problem.name and f"{problem.name}.dual",
        row_names=names[:n],
        col_names=_distinct([item.name for item in multipliers] + [names[j] for j in curved]),
    )


def _row_multipliers(problem: Problem, names: list[str]) -> list[_Multiplier]:
    first, second = [], []
    bounds = (vector_of(problem, key).tolist() for key in ("row_lower", "row_upper"))
    for variable, (name, lower, upper) in enumerate(zip(names, *bounds, strict=True), start=problem.n_cols):
        if lower != -inf:
            # A float may equal a Fraction in only one of its readings. Two multipliers are right in both.
            is_equation = type(lower) is type(upper) and lower == upper
            first.append(_Multiplier(variable, name, lower, None if is_equation else 1))
            if upper != inf and not is_equation:
                second.append(_Multiplier(variable, f"{name}.upper", upper, -1))
        elif upper != inf:
            first.append(_Multiplier(variable, name, upper, -1))
        else:
            first.append(_Multiplier(variable, name, 0.0, 0))
    return first + second


def _column_multipliers(problem: Problem, names: list[str]) -> list[_Multiplier]:
    bounds = (vector_of(problem, key).tolist() for key in ("lower", "upper"))
    return [
        _Multiplier(variable, f"{name}.{side}", bound, sign)
        for variable, (name, lower, upper) in enumerate(zip(names, *bounds, strict=True))
        for side, bound, sign in (("lower", lower, 1), ("upper", upper, -1))
        if bound not in NO_MULTIPLIER
    ]


def _row_bounds(problem: Problem) -> tuple[Numbers, Numbers]:
    """The multiplier of a bound at zero costs nothing, so it is left to be the slack of its row."""
    may_fall_short = vector_of(problem, "lower") == 0
    may_exceed = vector_of(problem, "upper") == 0
    if problem.maximize:
        may_fall_short, may_exceed = may_exceed, may_fall_short
    costs = vector_of(problem, "c")
    return np.where(may_fall_short, -inf, costs), np.where(may_exceed, inf, costs)


def _distinct(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        while name in taken:
            name += "_"
        taken[name] = None
    return list(taken)
