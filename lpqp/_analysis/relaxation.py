"""The least change of bounds that makes a problem feasible, and the best objective among such changes."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import fsum, hypot, inf
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from lpqp._analysis.elastic import ElasticProblem
from lpqp._analysis.lexicographic import solve_next
from lpqp._analysis.series import Series
from lpqp._analysis.variables import NO_BOUNDS, SIDES, selected, with_moved_bounds, without_objective
from lpqp._driver.outcomes import Claim
from lpqp._model.carrying import unrounded
from lpqp._model.labels import is_dict, is_frame
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.rationals import Reading
from lpqp._model.reshape import with_objective
from lpqp._model.result import STOPS, Result, Status
from lpqp._model.selection import Selection
from lpqp._storing import public, stored_by_field
from lpqp._tables import Summarised, Table
from lpqp._text import table
from lpqp._types import DataFrame, Floats, Numbers, VectorOrDict

WIDEST_SPREAD = 1e14


@public
class BoundChange(NamedTuple):
    """The move of one side of one row or column, in a `Relaxation`.

    Attributes
    ----------
    kind : {"row", "column"}
        What it bounds.
    position : int
        It counts the rows, or the columns.
    name : str
        The row's or the column's.
    side : {"lower", "upper"}
        Which of the two bounds it is.
    old, new : float
        The bound before and after.

    Examples
    --------
    >>> lpqp.relax(lpqp.Problem([0], [[2]], row_lower=4, upper=1)).changes[0]
    BoundChange(kind='column', position=0, name='x0', side='upper', old=1.0, new=2.0)
    """

    kind: Literal["row", "column"]
    position: int
    name: str
    side: Literal["lower", "upper"]
    old: float
    new: float


@public
@stored_by_field
@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Relaxation(Summarised):
    """The outcome of `relax`. It prints as a table, and ``relaxation[name]`` is the value of that column.

    Attributes
    ----------
    status : Status
        `optimal` if the change is proved least and the objective best; `infeasible` if the hard bounds
        conflict. Any other says what stopped the search for the change if `total` is None, and otherwise
        the search for the best objective.
    message : str
        The same in words.
    changes : tuple of BoundChange
        Those of the rows come first.
    total : float or None
        The norm of the weighted changes, if the least was found.
    problem : Problem
        The problem with the changes made. If the hard bounds conflict, it has only those.
    result : Result
        That of `problem`, with its proof.

    Examples
    --------
    >>> relaxation = lpqp.relax(lpqp.Problem([1], [[2]], row_lower=4, upper=1))
    >>> relaxation.success, relaxation.total, relaxation.x.tolist(), relaxation.problem.upper.tolist()
    (True, 1.0, [2.0], [2.0])
    """

    status: Status
    message: str
    changes: tuple[BoundChange, ...]
    total: float | None
    problem: Problem
    result: Result

    @property
    def success(self) -> bool:
        """Whether the status is `optimal`."""
        return self.status is Status.OPTIMAL

    @property
    def x(self) -> Floats | None:
        """The point of `result`."""
        return self.result.x

    @property
    def exact_bounds(self) -> list[Fraction] | None:
        """The new bound of each change, as `problem` holds it. None unless `result` is exact."""
        if self.result.exact is None:
            return None
        reading = Reading(self.problem, self.result.exact.is_binary)
        keys = [change.side if change.kind == "column" else f"row_{change.side}" for change in self.changes]
        vectors = {key: reading.vector(key).fractions() for key in set(keys)}
        return [vectors[key][change.position] for key, change in zip(keys, self.changes, strict=True)]

    def to_frame(self) -> DataFrame:
        """The changes as a DataFrame, indexed by name, with "kind", "side", "old", "new" and "change"."""
        return self._summary()[1][0].to_frame()

    def __getitem__(self, name: Hashable) -> float | None:
        return self.result[name]

    __iter__ = None

    def _summary(self) -> tuple[str, list[Table]]:
        changes = Table.of_records(self.changes, ("kind", "side", "old", "new"))
        changes.columns["change"] = [change.new - change.old for change in self.changes]
        return self.message, [changes]

    def __str__(self) -> str:
        lines = [
            [kind, name, side, f"{old:.10g}", f"{new:.10g}", f"{new - old:+.10g}"]
            for kind, _, name, side, old, new in self.changes
        ]
        header = ["Kind", "Name", "Bound", "From", "To", "Change"]
        return f"{self.message}\n{table([header, *lines], left=(0, 1, 2))}" if lines else self.message

    def __repr__(self) -> str:
        total = "" if self.total is None else f", {len(self.changes)} changes, total={self.total:.10g}"
        return f"<Relaxation: {self.status}{total}>"


def relax(
    problem: Problem,
    *,
    norm: int = 1,
    row_weights: VectorOrDict = 1.0,
    column_weights: VectorOrDict = 1.0,
    hard_rows: Selection = (),
    hard_columns: Selection = (),
    optimize: bool = True,
    **options: Any,
) -> Relaxation:
    """Finds the least weighted change of bounds that makes an LP or a QP feasible.

    Parameters
    ----------
    problem : Problem
        If it is feasible, nothing changes.
    norm : {1, 2}, default 1
        Of the changes, each times its weight. The 1-norm tends to move few bounds, and the 2-norm to move
        many a little.
    row_weights, column_weights : float, array_like, Series or dict, default 1
        One for all; one for each; two lines, for the lower bounds and the upper; or a dict from names to a
        weight or a (lower, upper) pair, where the rest have 1. A bound of infinite weight is hard, and one
        of zero weight moves for nothing.
    hard_rows, hard_columns : selection, optional
        Those whose bounds may not move: indices, names, a mask, or ``slice(None)`` for all.
    optimize : bool, default True
        Whether to go on to the best objective among the least changes. If not, the relaxed problem has no
        objective.
    **options
        As for `lpqp.solve`, without `basis`. The limits are for all the solves together. With `exact`, the
        new bounds are exact too.

    Returns
    -------
    Relaxation
        Read its `status` first.

    Raises
    ------
    ValueError
        If a weight is negative, NaN or over 1e14 times another, a name is unknown, or an argument
        does not fit.
    NonconvexError
        If the QP is not convex.

    Examples
    --------
    >>> problem = lpqp.Problem([1, 2], [[1, 1]], row_lower=3, upper=1, row_names=["demand"])
    >>> print(lpqp.relax(problem, hard_rows="demand"))
    The least change in the 1-norm is 1, and moves 1 bound. The best objective is then 4.
    Kind    Name  Bound  From  To  Change
    column  x0    upper     1   2      +1
    """
    check_is_problem(problem)
    if isinstance(norm, bool) or not np.isscalar(norm) or norm not in (1, 2):
        raise ValueError(f"norm must be 1 or 2, not {norm!r}")
    if optimize not in (True, False):
        raise ValueError(f"optimize must be True or False, not {optimize!r}")
    weights = np.hstack(
        [
            _weights(problem, "column", column_weights, hard_columns),
            _weights(problem, "row", row_weights, hard_rows),
        ]
    )
    series = Series(options)
    problem = problem if optimize else without_objective(problem)
    weights = series.arithmetic.read(weights)
    soft = weights[(weights > 0) & (weights < inf)].astype(float).tolist()
    if soft and max(soft) > WIDEST_SPREAD * min(soft):
        raise ValueError(
            f"the weights run from {min(soft):g} to {max(soft):g}, but may differ by a factor of at most "
            f"{WIDEST_SPREAD:g}; a hard bound has infinite weight"
        )
    elastic = ElasticProblem(problem, weights, int(norm), series.arithmetic)
    series.options.check_suits(problem, None)
    least = series.solve(elastic.problem)
    if not least.success:
        return _without_change(series, elastic, least)
    status, relaxed, result = _best_among(series, elastic, least)
    moves = elastic.moves_of(relaxed)
    weighted = (weights[moves > 0] * moves[moves > 0]).tolist()
    total = fsum(weighted) if norm == 1 else hypot(*weighted)
    changes = _changes(elastic, series.arithmetic.bounds(relaxed))
    count = f"{len(changes)} bound{'s' * (len(changes) != 1)}"
    message = f"The least change in the {norm:g}-norm is {total:.10g}, and moves {count}."
    message = message if changes else "The problem is feasible as it stands."
    if status is Status.UNBOUNDED:
        message += " The objective is then unbounded."
    elif status is not Status.OPTIMAL:
        message += f" The search for the best objective ended as {status}."
    elif optimize:
        message += f" The best objective is then {result.fun:.10g}."
    return Relaxation(status, message, changes, total, relaxed, result)


def _best_among(series: Series, elastic: ElasticProblem, least: Result) -> tuple[Status, Problem, Result]:
    """The status of the search for the best objective, the relaxed problem, and its result."""
    arithmetic = series.arithmetic
    given = elastic.given
    point = arithmetic.field(least, "x")
    tolerance = 0 if arithmetic.is_exact else series.options.feasibility_tol
    is_slight = elastic.moves_of(elastic.relaxed(point)).max(initial=0) <= tolerance
    if is_slight and not elastic.has_weightless_bounds:
        result = series.solve(given)
        if result.status in (Status.OPTIMAL, Status.UNBOUNDED):
            return result.status, given, result
    if not (len(arithmetic.matrix(given, "Q").values) or arithmetic.vector(given, "c").any()):
        return _restated(series, elastic, least, point, None)
    if elastic.norm == 1 and arithmetic.field(least, "fun"):
        _, best, _ = solve_next(series, elastic.problem, least, with_objective(elastic.problem, given), 0)
        if not best.success or best.row_duals is None:
            return _restated(series, elastic, best, point, None)
        return _restated(
            series, elastic, best, arithmetic.field(best, "x"), elastic.row_duals(best.row_duals)
        )
    # There is only one least change, apart from the bounds that move for nothing.
    for leeway in arithmetic.leeways:
        relaxed = elastic.relaxed(point, leeway)
        best = series.solve(elastic.without_weightless_bounds(relaxed))
        if best.status not in (Status.INFEASIBLE, Status.IMPRECISE):
            break
    else:
        return _restated(series, elastic, best, point, None)
    if not elastic.has_weightless_bounds:
        return best.status, relaxed, best
    if best.success:
        point = np.append(arithmetic.field(best, "x"), point[given.n_cols :])
    return _restated(series, elastic, best, point, best.row_duals)


def _restated(
    series: Series, elastic: ElasticProblem, best: Result, point: Numbers, duals: Floats | None
) -> tuple[Status, Problem, Result]:
    """Relaxes the problem to a point of the elastic one, and puts that point to the proof there."""
    relaxed = elastic.relaxed(point)
    x = point[: elastic.given.n_cols].astype(float)
    claimed = best.status if best.status in STOPS else Status.OPTIMAL
    result = series.solve(relaxed, claim=Claim(claimed, best.method, x, duals))
    if best.success or result.status is Status.UNBOUNDED:
        return result.status, relaxed, result
    return Status.IMPRECISE if best.status is Status.INFEASIBLE else best.status, relaxed, result


def _without_change(series: Series, elastic: ElasticProblem, least: Result) -> Relaxation:
    if least.status is Status.INFEASIBLE:
        hard = with_moved_bounds(elastic.given, elastic.weights < inf, NO_BOUNDS)
        result = series.solve(without_objective(hard))
        if result.status is Status.INFEASIBLE:
            message = "The hard bounds cannot all hold, so no change of the others is enough."
            return Relaxation(result.status, message, (), None, hard, result)
    status = least.status if least.status in STOPS else Status.IMPRECISE
    message = f"The search for the least change ended as {status}."
    return Relaxation(status, message, (), None, elastic.given, Result(status, message, least.method))


def _changes(elastic: ElasticProblem, new: Numbers) -> tuple[BoundChange, ...]:
    problem = elastic.given
    old = elastic.bounds
    n = problem.n_cols
    changes = []
    for k, side in sorted(np.argwhere((old != new).T).tolist(), key=lambda pair: pair[0] < n):
        kind: Literal["row", "column"] = "column" if k < n else "row"
        position, name = (k, problem._col_name(k)) if k < n else (k - n, problem._row_name(k - n))
        ends = float(old[side, k]), float(new[side, k])
        changes.append(BoundChange(kind, position, name, "upper" if side else "lower", *ends))
    return tuple(changes)


def _weights(problem: Problem, kind: str, given: Any, hard: Selection) -> Numbers:
    """A line for the lower bounds, and one for the upper."""
    name = f"{kind}_weights"
    size = problem.n_rows if kind == "row" else problem.n_cols
    axis = problem._axis(f"{kind}s")
    if is_dict(given):
        weights = np.ones((2, size), dtype=object)
        for place, (key, value) in zip(axis.places_of_keys(name, list(given)), given.items(), strict=True):
            weights[:, place] = _numbers(f"{name}[{key!r}]", value, ((), (2,)))
    else:
        if is_frame(given) and (2 in given.shape or 1 not in given.shape):
            given = np.transpose(axis.pairs(name, given if set(given.columns) == set(SIDES) else given.T))
        else:
            given = axis.whole(name, given)
        weights = np.broadcast_to(_numbers(name, given, ((), (size,), (2, size), (2, 1))), (2, size)).copy()
    if hard is not None:
        weights[:, selected(problem, f"{kind}s", f"hard_{kind}s", hard)] = inf
    return weights


def _numbers(name: str, given: object, shapes: tuple[tuple[int, ...], ...]) -> Numbers:
    values = np.asarray(given)
    if values.dtype.kind not in "iufb" and not all(
        isinstance(entry, (Real, Decimal)) for entry in values.flat
    ):
        raise ValueError(f"{name} must be real numbers, not {values.dtype}")
    if values.shape not in shapes:
        raise ValueError(f"{name} has shape {values.shape}, but needs {' or '.join(map(str, shapes[1:3]))}")
    doubles = values.astype(float)
    for place in np.argwhere(~(doubles >= 0))[:1].tolist():
        raise ValueError(f"{name}{place or ''} is {values[tuple(place)]}, but must be 0 or more")
    return unrounded(doubles, given)
