"""The stacked arrays in which a batch's answers lie."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import nan
from typing import TYPE_CHECKING

import numpy as np

from lpqp._model.basis import Basis
from lpqp._model.result import MESSAGES, Residuals, Result, StageRecord, Status

if TYPE_CHECKING:
    from lpqp._many.failure import Outcome
    from lpqp._types import Codes, Floats, Indices, Mask

FIELDS_OF_RESULT = ("x", "fun", "row_activity", "row_duals", "reduced_costs")


@dataclass(slots=True, eq=False)
class Optima:
    """Each array has a row for each member. ext/dense/batch.pyx fills those of the members that it proves."""

    x: Floats
    fun: Floats
    row_activity: Floats
    row_duals: Floats
    reduced_costs: Floats
    statuses: Codes  # of the columns, and then of the rows
    residuals: Floats
    violations: Floats
    counts: Indices  # of iterations, degenerate pivots and factorizations
    is_proved: Mask  # by the compiled loop
    seconds: float = 0.0  # that loop's time for each member
    # By member, the outcomes of the ordinary solve. One that is neither here nor proved is not finished.
    others: dict[int, Outcome] = field(default_factory=dict)

    @classmethod
    def blank(cls, count: int, m: int, n: int) -> Optima:
        return cls(
            x=np.zeros((count, n)),
            fun=np.zeros(count),
            row_activity=np.zeros((count, m)),
            row_duals=np.zeros((count, m)),
            reduced_costs=np.zeros((count, n)),
            statuses=np.zeros((count, n + m), np.int8),
            residuals=np.zeros((count, 3)),
            violations=np.zeros((count, 3)),
            counts=np.zeros((count, 3), np.int64),
            is_proved=np.zeros(count, bool),
        )

    def stack_others(self) -> None:
        """Fills the rows of the members that the loop left, with NaN for whatever they lack."""
        left = np.flatnonzero(~self.is_proved)
        for name in FIELDS_OF_RESULT:
            stack = getattr(self, name)
            stack[left] = nan
            for k, outcome in self.others.items():
                if (value := getattr(outcome, name)) is not None:
                    stack[k] = value

    def success(self) -> Mask:
        success = self.is_proved.copy()
        for k, outcome in self.others.items():
            success[k] = outcome.success
        return success

    def outcome(self, k: int) -> Outcome:
        if not self.is_proved[k]:
            return self.others.get(k) or Result(Status.INTERRUPTED, MESSAGES[Status.INTERRUPTED], "auto")
        n = self.x.shape[1]
        iterations, degenerate_pivots, factorizations = self.counts[k].tolist()
        return Result(
            Status.OPTIMAL,
            MESSAGES[Status.OPTIMAL],
            "dual",
            x=self.x[k].copy(),
            fun=float(self.fun[k]),
            row_activity=self.row_activity[k].copy(),
            row_duals=self.row_duals[k].copy(),
            reduced_costs=self.reduced_costs[k].copy(),
            basis=Basis(self.statuses[k, :n], self.statuses[k, n:]),
            residuals=Residuals(*self.residuals[k].tolist()),
            violations=Residuals(*self.violations[k].tolist()),
            iterations=iterations,
            degenerate_pivots=degenerate_pivots,
            factorizations=factorizations,
            seconds=self.seconds,
            route=(StageRecord("dense active set", iterations, self.seconds, Status.OPTIMAL.value),),
        )
