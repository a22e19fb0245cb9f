"""What `solve_batch` returns."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._many.batch.members import Members
from lpqp._many.batch.optima import FIELDS_OF_RESULT, Optima
from lpqp._many.batch.reverse import Weights, reverse, stacked_weights
from lpqp._model.result import Status
from lpqp._storing import fields_by_name, public

if TYPE_CHECKING:
    from lpqp._many.batch.gradient import BatchGradient
    from lpqp._many.failure import Outcome
    from lpqp._model.problem import Problem
    from lpqp._types import Floats, Mask, VectorLike


@public
class BatchResult:
    """The answers of `solve_batch`, as read-only arrays with a row for each member.

    Whatever a member lacks is NaN. ``answers[k]`` is its whole `Result`, or the `Failure` of an error.

    Examples
    --------
    >>> answers = lpqp.solve_batch([-4], lower=[[0], [5], [7]], upper=6, Q=[[2]])
    >>> answers.status.tolist(), answers.x.round(6).tolist()
    (['optimal', 'optimal', 'infeasible'], [[2.0], [5.0], [nan]])
    >>> answers[1].reduced_costs.tolist()
    [6.0]
    """

    __slots__ = ("_members", "_optima", "_status", "_success", "_threads")

    def __init__(self, _members: Members, _optima: Optima, _threads: int) -> None:
        self._members = _members
        self._optima = _optima
        self._threads = _threads
        self._status: np.ndarray[Any, np.dtype[np.str_]] | None = None
        self._success = _optima.success()
        for stack in (self._success, *(getattr(_optima, name) for name in FIELDS_OF_RESULT)):
            stack.flags.writeable = False

    @property
    def status(self) -> np.ndarray[Any, np.dtype[np.str_]]:
        """How each solve ended, as strings: the value of a `Status`, or "error"."""
        if self._status is None:
            status = np.where(self._optima.is_proved, Status.OPTIMAL.value, Status.INTERRUPTED.value)
            status = status.astype(f"U{max(map(len, Status))}")
            for k, outcome in self._optima.others.items():
                status[k] = str(outcome.status)
            status.flags.writeable = False
            self._status = status
        return self._status

    @property
    def success(self) -> Mask:
        """Whether each status is `optimal`."""
        return self._success

    @property
    def x(self) -> Floats:
        """The points."""
        return self._optima.x

    @property
    def fun(self) -> Floats:
        """The objectives."""
        return self._optima.fun

    @property
    def row_activity(self) -> Floats:
        """Each member's Ax."""
        return self._optima.row_activity

    @property
    def row_duals(self) -> Floats:
        """Each member's y in ``Qx + c = A'y + z``."""
        return self._optima.row_duals

    @property
    def reduced_costs(self) -> Floats:
        """Each member's z."""
        return self._optima.reduced_costs

    def problem(self, k: int) -> Problem:
        """Returns one member, as a problem of its own.

        Parameters
        ----------
        k : int
            Its place in the batch.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError
            If its numbers are malformed.
        """
        return self._members.problem(self._place(k))

    def vjp(
        self,
        dx: VectorLike = 0.0,
        *,
        row_activity: VectorLike = 0.0,
        row_duals: VectorLike = 0.0,
        reduced_costs: VectorLike = 0.0,
        fun: VectorLike = 0.0,
    ) -> BatchGradient:
        """Finds each member's gradient of dx'x, plus any other weighted parts of its optimum.

        It is that of `Derivative.vjp`. For a member that is not optimal it is NaN, or zero if all that
        member's weights are zero. A weight that is not finite makes it NaN too.

        Parameters
        ----------
        dx : float or array_like, default 0
            The weights of x: the gradient of a loss with respect to it. They broadcast to its shape.
        row_activity, row_duals, reduced_costs, fun : float or array_like, default 0
            The weights of those.

        Returns
        -------
        BatchGradient

        Raises
        ------
        ValueError
            If the weights do not fit.
        """
        weights = Weights(
            stacked_weights("dx", dx, self.x.shape),
            stacked_weights("row_activity", row_activity, self.row_activity.shape),
            stacked_weights("row_duals", row_duals, self.row_duals.shape),
            stacked_weights("reduced_costs", reduced_costs, self.reduced_costs.shape),
            stacked_weights("fun", fun, self.fun.shape)[:, None],
        )
        return reverse(self._members, self._optima, weights, self._threads)

    def _place(self, k: int) -> int:
        if not -len(self) <= operator.index(k) < len(self):
            raise IndexError(f"there is no member {k} in a batch of {len(self)}")
        return operator.index(k) % len(self)

    def __len__(self) -> int:
        return self._members.count

    def __getitem__(self, k: int) -> Outcome:
        return self._optima.outcome(self._place(k))

    def __iter__(self) -> Iterator[Outcome]:
        return map(self.__getitem__, range(len(self)))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "members": fields_by_name(self._members),
            "optima": fields_by_name(self._optima),
            "threads": self._threads,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        members = Members(**state["members"])
        BatchResult.__init__(self, members, Optima(**state["optima"]), state["threads"])

    def __repr__(self) -> str:
        tally = "".join(
            f", {count} {status}" for status, count in Counter(self.status.tolist()).most_common()
        )
        return f"<BatchResult of {len(self)} members{tally}>"
