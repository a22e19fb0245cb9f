"""The outcome of a solve in a Pyomo model's terms, whichever kind of method found it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any

from lpqp._model.result import Result, Status
from lpqp._types import Floats
from lpqp.interfaces._mirror import Column

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

BOUND_SUFFIXES = ("ipopt_zL_out", "ipopt_zU_out")


@dataclass(slots=True)
class Point:
    """A feasible point. Each dual is the rate at which the optimum changes with a bound."""

    fun: float
    x: Floats
    row_activity: Floats
    row_duals: Floats | None  # None unless the point is optimal
    reduced_costs: Floats | None


@dataclass(slots=True)
class Answer:
    status: Status
    message: str
    is_local: bool  # whether the verdict holds only near the last point
    columns: Sequence[Column]
    rows: Sequence[Column]
    maximize: bool
    n_nonzeros: int = 0
    iterations: int = 0
    point: Point | None = None
    result: Result | OptimizeResult | None = None

    @property
    def success(self) -> bool:
        return self.status is Status.OPTIMAL

    def bound_multipliers(self, suffix: str) -> list[tuple[Any, float]]:
        """Each variable that has the suffix's bound, and that bound's part of its reduced cost."""
        if self.point is None or self.point.reduced_costs is None:
            return []
        is_lower = suffix == BOUND_SUFFIXES[0]
        part = max if is_lower != self.maximize else min
        return [
            (column.owner, part(0.0, cost))
            for column, cost in zip(self.columns, self.point.reduced_costs.tolist(), strict=True)
            if abs(column.lower if is_lower else column.upper) < inf
        ]
