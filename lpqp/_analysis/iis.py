"""An irreducible infeasible subset of the bounds.

The bounds that a Farkas vector uses are already infeasible. If it is a basic solution they are irreducible
too (Gleeson and Ryan 1990), and the duals of an LP that minimises their violation are one. Where rounding
leaves a doubt, a deletion filter drops each bound in turn, and keeps it only if the rest become feasible.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np

from lpqp._analysis.exact_conflict import ExactConflict
from lpqp._analysis.variables import NO_BOUNDS, all_bounds, all_names, check_status, with_bounds
from lpqp._analysis.vertex import Vertex
from lpqp._driver.warm_start import WarmSolver
from lpqp._ext.base import Monitor
from lpqp._ext.proof import proves_infeasible
from lpqp._log import SECONDS_BETWEEN_LINES, log
from lpqp._model.basis import BasisStatus
from lpqp._model.options import Options
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.reshape import restricted, with_columns
from lpqp._model.result import Result, Status
from lpqp._solve import solve
from lpqp._storing import public, stored_by_field
from lpqp._tables import Summarised, Table
from lpqp._text import table
from lpqp._types import DataFrame, Floats, Mask

# A subset may be only just infeasible, so the rest has to be feasible by a stricter standard than usual.
STRICT_TOLERANCE = 1e-9
CANCELLATION = 1e-11  # a column's share of A'y that is this small, against its terms, may be no share


@public
class Bound(NamedTuple):
    """One side of one row or column, in an `InfeasibleSubset`.

    Attributes
    ----------
    kind : {"row", "column"}
        What it bounds.
    position : int
        It counts the rows, or the columns, of the whole problem.
    name : str
        The row's or the column's.
    side : {"lower", "upper"}
        Which of the two bounds it is.
    value : float
        The bound itself.

    Examples
    --------
    >>> lpqp.infeasible_subset(lpqp.Problem([0], [[1]], row_lower=2, upper=1)).bounds[0]
    Bound(kind='row', position=0, name='r0', side='lower', value=2.0)
    """

    kind: Literal["row", "column"]
    position: int
    name: str
    side: Literal["lower", "upper"]
    value: float


@public
@stored_by_field
@dataclass(frozen=True, slots=True, eq=False, repr=False)
class InfeasibleSubset(Summarised):
    """Bounds that cannot all hold. It prints as a table.

    Attributes
    ----------
    bounds : tuple of Bound
        Those of the rows come first.
    irreducible : bool
        Whether it is proved that without any one of them the rest can.
    message : str
        What was proved.
    problem : Problem
        It has only these bounds, their rows and the columns that those use, and no objective.
    farkas : ndarray or None
        It proves `problem` infeasible, and is None if a pair of bounds is crossed.

    Examples
    --------
    >>> subset = lpqp.infeasible_subset(lpqp.Problem([0, 0], [[1, 0]], row_lower=2, upper=1))
    >>> subset.irreducible, len(subset.bounds), subset.problem.col_names
    (True, 2, ['x0'])
    """

    bounds: tuple[Bound, ...]
    irreducible: bool
    message: str
    problem: Problem
    farkas: Floats | None

    def to_frame(self) -> DataFrame:
        """The bounds as a DataFrame, indexed by name, with "kind", "side" and "value"."""
        return self._summary()[1][0].to_frame()

    def _summary(self) -> tuple[str, list[Table]]:
        return self.message, [Table.of_records(self.bounds, ("kind", "side", "value"))]

    def __str__(self) -> str:
        relations = {"lower": ">=", "upper": "<="}
        lines = ([item.kind, item.name, relations[item.side], f"{item.value:.10g}"] for item in self.bounds)
        return f"{self.message}\n{table(lines, left=(0, 1))}"

    def __repr__(self) -> str:
        proof = "irreducible" if self.irreducible else "not proved irreducible"
        return f"<InfeasibleSubset: {len(self.bounds)} bounds, {proof}>"


def infeasible_subset(
    problem: Problem, result: Result | None = None, *, time_limit: float | None = None, verbose: bool = False
) -> InfeasibleSubset:
    """Explains why an LP or a QP is infeasible.

    Parameters
    ----------
    problem : Problem
        An infeasible problem.
    result : Result, optional
        Its infeasible result, which saves a solve. If that is exact, so is the search.
    time_limit : float, optional
        After these seconds the subset found so far is returned: it is infeasible, but perhaps not
        irreducible.
    verbose : bool, default False
        Whether to log to standard error.

    Returns
    -------
    InfeasibleSubset

    Raises
    ------
    ValueError
        If the problem is feasible, or `result` does not prove it infeasible.
    RuntimeError
        If its infeasibility cannot be proved.

    Examples
    --------
    >>> subset = lpqp.infeasible_subset(lpqp.Problem([0, 0], [[1, 1]], row_lower=3, upper=1))
    >>> [(bound.name, bound.side) for bound in subset.bounds]
    [('r0', 'lower'), ('x0', 'upper'), ('x1', 'upper')]
    """
    check_is_problem(problem)
    options = Options(time_limit=time_limit, verbose=verbose)
    monitor = options.start_monitor()
    if result is None:
        result = solve(with_bounds(problem, *all_bounds(problem)), time_limit=time_limit, verbose=verbose)
        if result.success:
            raise ValueError("the problem is feasible, so it has no infeasible subset")
        if result.status is not Status.INFEASIBLE:
            raise RuntimeError(f"the problem could not be proved infeasible. {result.message}")
    check_status(result, "infeasible")
    if result.exact is not None:
        options = replace(options, exact="binary" if result.exact.is_binary else True)
    search = _Search(problem, options, monitor)
    search.start_from(result)
    search.run()
    return search.subset()


class _Search:
    """The masks have a line for the lower bounds and one for the upper, and an entry for each variable."""

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self.options = options
        self.monitor = monitor
        names = all_names(problem)
        n = problem.n_cols
        self.problem = problem.replace(col_names=names[:n], row_names=names[n:])
        self.bounds: Any = self._exact().bounds() if options.exact else np.array(all_bounds(problem))
        self.positions = np.append(np.arange(n), np.arange(problem.n_rows))
        self.kept: Mask = abs(self.bounds) < inf
        self.needed = np.zeros_like(self.kept)
        self.farkas: Floats | None = None
        self.timed_out = False

    def start_from(self, result: Result) -> None:
        crossed = np.flatnonzero(self.bounds[0] > self.bounds[1])
        if len(crossed):
            self.kept &= np.arange(len(self.positions)) == crossed[0]
        elif not self._thin(self._farkas_of(result)):
            raise ValueError("result does not prove that this problem is infeasible")
        self._shrink()

    def run(self) -> None:
        if self.farkas is not None:
            # One row will do if there is one conflict, and that keeps the LP as sparse as the problem.
            rows = np.arange(self.problem.n_rows)
            if self._minimise_violation(rows == rows[-1]) is Status.INFEASIBLE:
                self._minimise_violation(rows >= 0)
            self._shrink()
        if (self.kept & ~self.needed).any():
            self._filter()

    def subset(self) -> InfeasibleSubset:
        self._shrink()
        n = self.problem.n_cols
        names = all_names(self.problem)
        bounds = []
        for variable, side in sorted(np.argwhere(self.kept.T).tolist(), key=lambda pair: pair[0] < n):
            place = int(self.positions[variable])
            value = float(self.bounds[side, variable])
            kind: Literal["row", "column"] = "column" if variable < n else "row"
            bounds.append(Bound(kind, place, names[variable], "upper" if side else "lower", value))
        unproved = int((self.kept & ~self.needed).sum())
        message = "This bound cannot hold." if len(bounds) == 1 else _message(len(bounds), unproved)
        if unproved:
            message += " The time limit was reached." if self.timed_out else " Their solves were imprecise."
        return InfeasibleSubset(
            tuple(bounds), not unproved, message, self._subproblem(self.kept), self.farkas
        )

    def _minimise_violation(self, elastic_rows: Mask) -> Status:
        """Solves for the least amount by which these rows must all give way, and thins by the duals.

        If no basic variable then keeps a bound, nothing blocks the edge along which a bound with a
        multiplier is left. It takes the violation to zero, so that bound is needed.
        """
        if self._time_left() == 0:
            return Status.TIME_LIMIT
        n = self.problem.n_cols
        outwards = np.where(self.kept[0, n:], 1.0, -1.0) * elastic_rows
        elastic = with_columns(self._subproblem(self.kept), [1.0], outwards, 0.0, inf, None)
        result = solve(elastic, time_limit=self._time_left(), exact=self.options.exact)
        if not result.success or result.basis is None:
            return result.status
        multipliers: Any
        if self.options.exact and result.exact is not None:
            statuses = np.append(result.basis.columns, result.basis.rows)
            multipliers = np.array(result.exact.reduced_costs + result.exact.row_duals)
        else:
            try:
                vertex = Vertex(elastic, result)
            except ValueError:  # the optimum was proved, but cannot be again from its basis
                return Status.IMPRECISE
            statuses = vertex.statuses
            multipliers = vertex.multipliers
        is_basic = np.delete(statuses, n) == BasisStatus.BASIC
        multipliers = np.delete(multipliers, n)
        if self._thin(multipliers[n:]) and not self.kept[:, is_basic].any():
            self.needed = self.kept & np.array([multipliers > 0, multipliers < 0])
        return result.status

    def _filter(self) -> None:
        solver = WarmSolver(self._subproblem(self.kept), feasibility_tol=STRICT_TOLERANCE)
        next_line = SECONDS_BETWEEN_LINES
        # Rows go first, since a subset with few of them is the easier to read.
        for variable, side in np.argwhere((self.kept & ~self.needed).T)[::-1]:
            if self.kept[side, variable] and not self.timed_out:
                self._try_without(solver, side, variable)
            if self.options.verbose and self.monitor.seconds >= next_line:
                next_line = self.monitor.seconds + SECONDS_BETWEEN_LINES
                log(f"Infeasible subset: {self.needed.sum()} of {self.kept.sum()} bounds are proved needed")

    def _try_without(self, solver: WarmSolver, side: int, variable: int) -> None:
        others = self.kept.copy()
        others[side, variable] = False
        if not others.any():
            self.needed[side, variable] = True
            return
        result = self._solve_with(solver, others)
        self.needed[side, variable] = result.success
        self.timed_out = result.status is Status.TIME_LIMIT or self._time_left() == 0
        if result.status is Status.INFEASIBLE:
            self.kept = others
            self.farkas = result.farkas
            self._thin(self._farkas_of(result))

    def _solve_with(self, solver: WarmSolver, kept: Mask) -> Result:
        if self.options.exact:
            return solve(self._subproblem(kept), time_limit=self._time_left(), exact=self.options.exact)
        n = self.problem.n_cols
        lower, upper = np.where(kept, self.bounds, NO_BOUNDS)
        solver.set_bounds(None, lower[:n], upper[:n])
        solver.set_row_bounds(None, lower[n:], upper[n:])
        result = solver.solve(time_limit=self._time_left())
        if result.status is Status.IMPRECISE:
            result = solver.solve(time_limit=self._time_left(), feasibility_tol=self.options.feasibility_tol)
        return result

    def _time_left(self) -> float | None:
        limit = self.options.time_limit
        return None if limit is None else max(limit - self.monitor.seconds, 0.0)

    def _farkas_of(self, result: Result) -> Any:
        return result.exact.farkas if self.options.exact and result.exact else result.farkas

    def _thin(self, farkas: Any) -> bool:
        """Keeps only the bounds that the vector uses. False, and no change, if it proves nothing."""
        if farkas is None or np.shape(farkas) != (self.problem.n_rows,):
            return False
        y = np.array(farkas, dtype=float)
        if self.options.exact:
            used = self._exact().bounds_used(farkas, np.where(self.kept, self.bounds, NO_BOUNDS))
        else:
            used = self._bounds_used(y)
        if used is None:
            return False
        self.kept = used
        self.farkas = y
        return True

    def _bounds_used(self, y: Floats) -> Mask | None:
        A: Any = self.problem.A
        pull = A.T @ y
        terms = abs(A).T @ abs(y)
        for noise in (CANCELLATION, -1.0):
            is_pulled = abs(pull) > noise * terms
            multipliers = np.append(-pull * is_pulled, y)
            used: Mask = self.kept & np.array([multipliers > 0, multipliers < 0])
            if noise < 0:  # rounding may have hidden the sign of a sum, so both sides stay
                used[:, : len(pull)] = self.kept[:, : len(pull)] & (terms > 0)
            if proves_infeasible(self._subproblem(used)._model, y, self.options.feasibility_tol):
                return used
        return None

    def _exact(self) -> ExactConflict:
        return ExactConflict(self.problem, self.options.exact == "binary")

    def _subproblem(self, kept: Mask) -> Problem:
        return with_bounds(self.problem, *np.where(kept, self.bounds, NO_BOUNDS))

    def _shrink(self) -> None:
        """Takes out the rows with no bound left, and the columns that then play no part."""
        n = self.problem.n_cols
        has_bound = self.kept[0] | self.kept[1]
        rows = has_bound[n:]
        columns = has_bound[:n] | (abs(self.problem.A).T @ rows > 0)
        stays = np.append(columns, rows)
        self.problem = restricted(self.problem, rows, columns)
        self.bounds = self.bounds[:, stays]
        self.kept = self.kept[:, stays]
        self.needed = self.needed[:, stays]
        self.positions = self.positions[stays]
        self.farkas = None if self.farkas is None else self.farkas[rows]


def _message(size: int, unproved: int) -> str:
    rest = f"{unproved} of them may not be needed" if unproved else "without any one of them the rest can"
    return f"These {size} bounds cannot all hold, but {rest}."
