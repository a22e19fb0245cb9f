"""The ranges of the costs and the right-hand sides over which a basis stays optimal."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING, Literal

import numpy as np

from lpqp._ext import analysis as inspection
from lpqp._model.basis import BasisStatus
from lpqp._model.options import Options
from lpqp._storing import public, stored_by_field
from lpqp._tables import Summarised, Table, check_kind
from lpqp._text import table

if TYPE_CHECKING:
    from lpqp._ext.simplex import Simplex
    from lpqp._model.problem import Problem
    from lpqp._model.result import Result
    from lpqp._types import DataFrame, Floats

TITLES = {
    "columns": ("Column", "Value", "Reduced cost", "Cost", "From", "To"),
    "rows": ("Row", "Activity", "Dual", "Right-hand side", "From", "To"),
}


@public
@stored_by_field
@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Ranging(Summarised):
    """How far each cost, or each right-hand side, can move on its own while the basis stays optimal.

    It comes from `Analysis.ranging`, and prints as a table.

    Attributes
    ----------
    cost, cost_lower, cost_upper : ndarray
        Each cost and its range, within which x does not change.
    rhs, rhs_lower, rhs_upper : ndarray
        Each right-hand side and its range, within which the duals do not change. `rhs` is the bound that
        holds the row, or the nearer one if neither does. An equality's bounds move together.

    Examples
    --------
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], row_upper=4, upper=3, maximize=True)
    >>> ranging = lpqp.Analysis(problem, lpqp.solve(problem)).ranging()
    >>> ranging.rhs_lower.round(6).tolist(), ranging.rhs_upper.round(6).tolist()
    ([3.0], [6.0])
    """

    cost: Floats
    cost_lower: Floats
    cost_upper: Floats
    rhs: Floats
    rhs_lower: Floats
    rhs_upper: Floats
    _problem: Problem = field(kw_only=True)
    _result: Result = field(kw_only=True)

    def to_frame(self, kind: Literal["columns", "rows"] = "columns") -> DataFrame:
        """The ranges of the costs, or of the right-hand sides, as a pandas DataFrame indexed by name.

        Parameters
        ----------
        kind : {"columns", "rows"}, default "columns"
            Which of the two.

        Returns
        -------
        pandas.DataFrame
            It has "value" and "dual" as `Result.to_frame` does, and then the three attributes of that kind.
        """
        check_kind(kind)
        return self._table(kind).to_frame()

    def _table(self, kind: str) -> Table:
        result = self._result
        if kind == "columns":
            vectors = {"value": result.x, "dual": result.reduced_costs}
            key = "cost"
        else:
            vectors = {"value": result.row_activity, "dual": result.row_duals}
            key = "rhs"
        vectors |= {name: getattr(self, name) for name in (key, f"{key}_lower", f"{key}_upper")}
        return self._problem._table(kind, vectors)

    def _summary(self) -> tuple[str, list[Table]]:
        return repr(self)[1:-1], [self._table(kind) for kind in TITLES]

    def __str__(self) -> str:
        tables = []
        for kind, titles in TITLES.items():
            whole = self._table(kind)
            lines = whole.lines(range(len(whole.names)))
            tables += [table([titles, *lines])] if lines else []
        return "\n\n".join(tables)

    def __repr__(self) -> str:
        return f"<Ranging of {len(self.cost)} costs and {len(self.rhs)} right-hand sides>"


def find_ranges(problem: Problem, result: Result, engine: Simplex) -> Ranging:
    fall, rise = inspection.cost_room(engine, Options().start_monitor())
    costs = problem.c, problem.c - fall, problem.c + rise
    return Ranging(*costs, *_rhs_ranges(problem, result, engine), _problem=problem, _result=result)


def _rhs_ranges(problem: Problem, result: Result, engine: Simplex) -> tuple[Floats, Floats, Floats]:
    assert result.basis is not None and result.row_activity is not None
    lower = problem.row_lower
    upper = problem.row_upper
    status = result.basis.rows
    activity = np.clip(result.row_activity, lower, upper)
    is_equality = lower == upper
    is_held = is_equality | (status == BasisStatus.AT_LOWER) | (status == BasisStatus.AT_UPPER)
    is_lower = np.where(is_held, status == BasisStatus.AT_LOWER, activity - lower < upper - activity)
    rhs = np.where(is_lower, lower, upper)

    # A bound that holds its row takes the activity along, but cannot pass the other bound.
    fall, rise = inspection.activity_room(engine, Options().start_monitor())
    start = np.where(is_held, rhs, activity)
    least = np.maximum(start - fall, np.where(is_lower | is_equality, -inf, lower))
    greatest = np.minimum(start + rise, np.where(is_lower & ~is_equality, upper, inf))
    # Any other can move in as far as the activity, and out for ever.
    least = np.where(is_held, least, np.where(is_lower, -inf, activity))
    greatest = np.where(is_held, greatest, np.where(is_lower, activity, inf))
    return rhs, least, greatest
