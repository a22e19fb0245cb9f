"""Objectives in order of priority. Each one that is solved becomes a row of the next one's problem."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from lpqp._analysis.arithmetic import Arithmetic
from lpqp._analysis.series import Series
from lpqp._analysis.variables import with_moved_bounds
from lpqp._ext.base import ONLY_FINITE
from lpqp._model.alignment import shared_axis
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.carrying import checked_numbers, entries_of, vector_of
from lpqp._model.entries import Entries
from lpqp._model.labels import is_frame, labels_of, values_of
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.reshape import with_objective, with_rows
from lpqp._model.result import Result, Status
from lpqp._storing import public, stored_by_field
from lpqp._types import Floats, Mask, Numbers, VectorOrDict

CLEAR = 1e-5  # of its terms: a multiplier that no tolerance explains


@public
@stored_by_field
@dataclass(frozen=True, slots=True, eq=False, repr=False)
class LexicographicResult:
    """The outcome of `solve_lexicographic`. ``outcome[name]`` is the value of that column in `x`.

    Attributes
    ----------
    status : Status
        That of the last solve, so `optimal` only if every objective was optimised.
    message : str
        What happened, and at which objective.
    x : ndarray or None
        The optimum of the last objective that has one.
    values : ndarray or None
        Every objective at x.
    results : tuple of Result
        One for each objective that was reached. Its `fun` is the best that this objective could do.
    problem : Problem
        What the last of those solved: the given rows, and then the rows that hold the earlier objectives.
        A bound that an objective with no tolerance needs is made an equality.

    Examples
    --------
    >>> problem = lpqp.Problem([0, 0], [[1, 1]], row_upper=4, upper=3, maximize=True)
    >>> outcome = lpqp.solve_lexicographic(problem, [[1, 1], [0, 1]])
    >>> outcome.success, outcome.values.round(6).tolist(), outcome.problem.n_rows
    (True, [4.0, 3.0], 2)
    """

    status: Status
    message: str
    x: Floats | None
    values: Floats | None
    results: tuple[Result, ...]
    problem: Problem

    @property
    def success(self) -> bool:
        """Whether the status is `optimal`."""
        return self.status is Status.OPTIMAL

    def __getitem__(self, name: Hashable) -> float | None:
        optima = [result for result in self.results if result.success]
        return optima[-1][name] if optima else None

    __iter__ = None

    def __repr__(self) -> str:
        values = "" if self.values is None else f", values=[{', '.join(f'{v:.10g}' for v in self.values)}]"
        return f"<LexicographicResult: {self.status}{values}>"


def solve_lexicographic(
    problem: Problem,
    objectives: Iterable[VectorOrDict | Problem],
    *,
    maximize: bool | Sequence[bool] | None = None,
    abs_tol: VectorOrDict = 0.0,
    rel_tol: VectorOrDict = 0.0,
    **options: Any,
) -> LexicographicResult:
    """Optimises each objective in turn, among the points that keep the earlier ones near their optima.

    Each solve starts from the basis of the last.

    Parameters
    ----------
    problem : Problem
        The constraints. Its own objective counts only if the problem is listed among the `objectives`.
    objectives : iterable of array_like or Problem
        The most important first. Each is a vector of costs, a dict of those that are not zero, or a problem
        with as many columns, whose `c`, `Q`, `offset` and sense are taken. A DataFrame has one in each line.
    maximize : bool or sequence of bool, optional
        The sense of every objective, or of each. By default a vector has the sense of `problem`.
    abs_tol, rel_tol : float or array_like, default 0
        For every objective, or for each: later ones may worsen it by ``max(abs_tol, rel_tol * abs(best))``.
        A quadratic objective can be held only exactly.
    **options
        As for `lpqp.solve`. The limits are for all the solves together, and `basis` is for the first. With
        `exact`, the levels at which objectives are held are exact too.

    Returns
    -------
    LexicographicResult
        Read its `status` first. The solves end at the first objective that has no optimum.

    Raises
    ------
    ValueError
        If there is no objective, an argument does not fit, a tolerance is negative, or a quadratic objective
        other than the last has one.
    NonconvexError
        If a quadratic objective is not convex.

    Examples
    --------
    >>> problem = lpqp.Problem([0, 0], [[1, 1]], row_upper=4, upper=3, maximize=True)
    >>> lpqp.solve_lexicographic(problem, [[1, 0], [0, 1]]).x.round(6).tolist()
    [3.0, 1.0]
    >>> lpqp.solve_lexicographic(problem, [[1, 0], [0, 1]], abs_tol=0.5).x.round(6).tolist()
    [2.5, 1.5]
    """
    check_is_problem(problem)
    basis = options.pop("basis", None)
    if is_frame(objectives):
        maximize, abs_tol, rel_tol = _by_objective(
            objectives, maximize=maximize, abs_tol=abs_tol, rel_tol=rel_tol
        )
    goals = _goals(problem, objectives, maximize)
    series = Series(options)
    arithmetic = series.arithmetic
    absolute = _tolerances(arithmetic, "abs_tol", abs_tol, goals)
    relative = _tolerances(arithmetic, "rel_tol", rel_tol, goals)
    for goal in goals:
        series.options.check_suits(goal, basis)
    level = goals[0]
    results = [series.solve(goals[0], basis)]
    note = ""
    for k, goal in enumerate(goals[1:]):
        if not results[k].success:
            break
        slack = max(absolute[k], relative[k] * abs(arithmetic.field(results[k], "fun")))
        level = level if slack else _on_optimal_face(arithmetic, level, results[k])
        level, result, leeway = solve_next(series, level, results[k], goal, slack)
        results.append(result)
        note += f" Objective {k} could be held only to {leeway:g} of its terms." if leeway else ""
    last = results[-1]
    best = next((result for result in reversed(results) if result.success), None)
    x = values = None
    if best is not None:
        x = best.x
        values = np.array([arithmetic.objective(goal, arithmetic.field(best, "x")) for goal in goals], float)
    ending = f"At objective {len(results) - 1}: {last.message}"
    message = "Every objective was optimised in turn." if last.success else ending
    return LexicographicResult(last.status, message + note, x, values, tuple(results), level)


def solve_next(
    series: Series, level: Problem, optimum: Result, goal: Problem, slack: Any
) -> tuple[Problem, Result, float]:
    """Optimises the goal's objective, with the level's held. Also returns the leeway that this took."""
    x = series.arithmetic.field(optimum, "x")
    for leeway in series.arithmetic.leeways:
        held = with_objective(_holding(series.arithmetic, level, x, slack, leeway), goal)
        basis = optimum.basis
        if basis is not None:
            added = np.full(held.n_rows - level.n_rows, BasisStatus.BASIC)
            basis = Basis(basis.columns, np.append(basis.rows, added))
        result = series.solve(held, basis)
        if result.status not in (Status.INFEASIBLE, Status.IMPRECISE):
            break
    return held, result, leeway


def _on_optimal_face(arithmetic: Arithmetic, level: Problem, optimum: Result) -> Problem:
    """A bound with a clear multiplier holds at every optimum. Fixing it spares the next solve from finding
    that out through one row, which is slow and ill-conditioned.
    """
    if optimum.row_duals is None or optimum.basis is None:
        return level
    x, y, z = (arithmetic.field(optimum, key) for key in ("x", "row_duals", "reduced_costs"))
    is_clear = np.append(z, y) != 0 if arithmetic.is_exact else _clear_multipliers(level, x, y, z)
    statuses = np.where(is_clear, np.append(optimum.basis.columns, optimum.basis.rows), BasisStatus.BASIC)
    is_moved = np.array([statuses == BasisStatus.AT_UPPER, statuses == BasisStatus.AT_LOWER])
    return with_moved_bounds(level, is_moved, arithmetic.bounds(level)[::-1])


def _clear_multipliers(level: Problem, x: Floats, y: Floats, z: Floats) -> Mask:
    A: Any = abs(level.A)
    terms = abs(level.c) + A.T @ abs(y) + (0.0 if level.Q is None else abs(level.Q) @ abs(x))
    terms = CLEAR * np.maximum(terms, CLEAR * terms.max(initial=0.0))
    shares = np.divide(1.0, terms, out=np.zeros_like(terms), where=terms > 0)
    row_shares = np.zeros(len(y))
    np.maximum.at(row_shares, A.indices, A.data * np.repeat(shares, np.diff(A.indptr)))
    return np.append(abs(z) * shares, abs(y) * row_shares) > 1


def _holding(arithmetic: Arithmetic, level: Problem, x: Numbers, slack: Any, leeway: float) -> Problem:
    """With rows that keep the objective as good as at x. The optima of a convex QP share Qx and c'x."""
    Q = arithmetic.matrix(level, "Q")
    if len(Q.values):
        rows = Q.rows_at(np.unique(Q.rows))
        room = leeway * rows.with_values(abs(rows.values)).times(abs(x)) if leeway else 0
        level = with_rows(level, rows, rows.times(x) - room, rows.times(x) + room, None)
    best = arithmetic.objective(level.replace(Q=None, offset=0.0), x)
    if leeway:
        slack = max(slack, leeway * float(abs(level.c) @ abs(x)))
    lower, upper = (best - slack, inf) if level.maximize else (-inf, best + slack)
    return with_rows(level, arithmetic.vector(level, "c")[None, :], lower, upper, None)


def _by_objective(objectives: Any, **settings: Any) -> list[Any]:
    """Each in the order of the lines of a DataFrame of objectives."""
    offers = {"objectives": objectives.index.tolist()} | {key: labels_of(settings[key]) for key in settings}
    axis = shared_axis("objectives", len(objectives), offers)
    return [axis.whole(key, value) for key, value in settings.items()]


def _in_order_of(problem: Problem, objective: Problem) -> Problem:
    """If the two have the same columns in different orders, the objective with its columns moved."""
    own = problem._col_names or ()
    given = objective._col_names or ()
    if own == given or set(own) != set(given):
        return objective
    places = problem._axis("columns").places_of_keys("", list(given))
    Q = entries_of(objective, "Q")
    return Problem(
        vector_of(objective, "c")[np.argsort(places)],
        Q=Entries(Q.shape, places[Q.rows], places[Q.columns], Q.values),
        offset=vector_of(objective, "offset")[0],
        maximize=objective.maximize,
    )


def _goals(problem: Problem, objectives: Iterable[VectorOrDict | Problem], maximize: object) -> list[Problem]:
    """The problem under each objective."""
    if isinstance(objectives, (str, dict)) or not isinstance(objectives, Iterable):
        raise ValueError(f"objectives must be a list of cost vectors, not {type(objectives).__name__}")
    columns = problem._axis("columns")
    if is_frame(objectives):
        frame: Any = objectives
        order = columns.order_of_index("objectives.columns", frame.columns.tolist())
        objectives = values_of("objectives", frame)[:, order]
    listed = list(np.asarray(objectives) if hasattr(objectives, "columns") else objectives)  # any other table
    if not listed:
        raise ValueError("objectives is empty, but needs at least one")
    senses = np.asarray(maximize, dtype=object)
    if senses.shape not in ((), (len(listed),)):
        raise ValueError(f"maximize has {senses.size} entries, but needs {len(listed)}")
    goals = []
    for k, (objective, sense) in enumerate(zip(listed, np.broadcast_to(senses, len(listed)), strict=True)):
        name = f"objectives[{k}]"
        if isinstance(objective, Problem):
            if objective.n_cols != problem.n_cols:
                raise ValueError(f"{name} has {objective.n_cols} columns, but needs {problem.n_cols}")
            goal = with_objective(problem, _in_order_of(problem, objective))
        elif np.isscalar(objective):
            raise ValueError(f"{name} is {objective!r}, but must be a vector of costs or a Problem")
        else:
            costs = checked_numbers(name, columns.over(name, objective, 0.0), problem.n_cols, ONLY_FINITE)
            goal = problem.replace(c=costs, Q=None, offset=0.0)
        goals.append(goal if sense is None else goal.replace(maximize=sense))
    return goals


def _tolerances(arithmetic: Arithmetic, name: str, given: VectorOrDict, goals: list[Problem]) -> list[Any]:
    tolerances: list[Any] = arithmetic.read(checked_numbers(name, given, len(goals), ONLY_FINITE)).tolist()
    for k, tolerance in enumerate(tolerances):
        if tolerance < 0:
            raise ValueError(f"{name}[{k}] is {float(tolerance):g}, but must not be negative")
        if tolerance > 0 and goals[k]._model.Q is not None and k < len(goals) - 1:
            raise ValueError(f"{name}[{k}] must be 0, as a quadratic objective can be held only exactly")
    return tolerances
