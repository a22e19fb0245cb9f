"""What a solve returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from enum import StrEnum
from math import nan
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.names import Names, restored_names
from lpqp._storing import fields_by_name, public, state_by_name
from lpqp._tables import Summarised, Table, check_kind

if TYPE_CHECKING:
    from lpqp._model.rationals import Exact
    from lpqp._types import DataFrame, Floats


@public
class Status(StrEnum):
    """How a solve ended. Each member equals its lower-case name, and the first three are proved.

    Attributes
    ----------
    OPTIMAL
        x is optimal.
    INFEASIBLE
        No x meets the constraints.
    UNBOUNDED
        The objective improves without end.
    ITERATION_LIMIT, TIME_LIMIT
        That limit was reached.
    INTERRUPTED
        A callback stopped the solve.
    IMPRECISE
        No verdict could be proved to the tolerances.

    Examples
    --------
    >>> status = lpqp.solve(lpqp.Problem([-1])).status
    >>> status is lpqp.Status.UNBOUNDED, status == "unbounded"
    (True, True)
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    IMPRECISE = "imprecise"


# By the codes of ext/base/status.pxd.
STATUS_OF_CODE = dict(enumerate(Status, start=1))
VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
STOPS = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED)
MESSAGES = {
    Status.OPTIMAL: "Optimal solution found.",
    Status.INFEASIBLE: "The problem is infeasible; the Farkas vector combines rows into a contradiction.",
    Status.UNBOUNDED: "The problem is unbounded; the objective improves for ever from x along the ray.",
    Status.ITERATION_LIMIT: "The iteration limit was reached.",
    Status.TIME_LIMIT: "The time limit was reached.",
    Status.INTERRUPTED: "The solve was interrupted.",
    Status.IMPRECISE: "No verdict could be proved to the tolerances; x is the last point reached. "
    "An exact solve (exact=True, or --exact) can decide.",
}
named = tuple.__new__  # makes a named tuple in a third of the time that its own constructor takes


@public
class StageRecord(NamedTuple):
    """One stage of a solve, as `Result.route` lists it.

    Attributes
    ----------
    name : str
        What ran, such as "dual simplex".
    iterations : int
        The pivots or steps of this stage.
    seconds : float
        Its time.
    outcome : str
        The value of a `Status`, if it ended with one. Otherwise "done" (it prepared for later stages),
        "paused" (it stopped part of the way), "unproved" (its answer failed the proof) or "gave up".

    Examples
    --------
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], row_upper=4, upper=3, maximize=True)
    >>> last = lpqp.solve(problem, "dual").route[-1]
    >>> last.name, last.outcome
    ('dual simplex', 'optimal')
    """

    name: str
    iterations: int
    seconds: float
    outcome: str

    def __str__(self) -> str:
        return f"{self.name}: {self.outcome}, {self.iterations} iterations in {self.seconds:.3g} s"


@public
class Residuals(NamedTuple):
    """The worst errors in the optimality conditions.

    Attributes
    ----------
    primal : float
        Of a row.
    dual : float
        Of a reduced cost.
    gap : float
        The duality gap.

    Examples
    --------
    >>> residuals = lpqp.solve(lpqp.Problem([1], [[3]], row_lower=1)).residuals
    >>> max(residuals.primal, residuals.dual, residuals.gap) <= 1e-7
    True
    """

    primal: float
    dual: float
    gap: float


class _Named(Summarised):
    """The names of a result's problem. They are no field, and stay unset if there are none."""

    __slots__ = ("_names",)
    _names: dict[str, Names | None]  # of the "rows" and of the "columns"

    def _take_names(self, names: dict[str, Names | None]) -> None:
        self._names = names


@public
@dataclass(slots=True, eq=False, repr=False)
class Result(_Named):
    """The outcome of a solve. A field that does not apply is None.

    It prints as a short table, and ``result[name]`` is the value of that column, or None if there is no x.

    Attributes
    ----------
    status : Status
        How the solve ended.
    message, method : str
        What happened, and the method that finished.
    x, row_activity : ndarray or None
        The point, and Ax.
    fun : float or None
        The objective at x, with the offset.
    row_duals, reduced_costs : ndarray or None
        y and z in ``Qx + c = A'y + z``, which holds at an optimum. Each is the rate at which the optimal
        objective changes with the bound that holds it.
    basis : Basis or None
        A warm start for another solve.
    residuals : Residuals or None
        The worst errors, each relative to its own terms.
    violations : Residuals or None
        The same errors in the problem's own units.
    farkas : ndarray or None
        Multipliers that combine the rows of an infeasible problem into a contradiction.
    ray : ndarray or None
        A direction from x in which an unbounded objective improves for ever.
    iterations, degenerate_pivots, factorizations : int
        The work done, proof included.
    seconds : float
        The time taken.
    route : tuple of StageRecord
        The stages that ran, in order.
    exact : Exact or None
        The values as Fractions, if the solve was exact and reached a verdict.

    Examples
    --------
    >>> result = lpqp.solve(lpqp.Problem([3, 2], [[1, 1]], row_upper=4, upper=3, maximize=True))
    >>> result.success, result.x.round(6).tolist(), result.row_duals.round(6).tolist()
    (True, [3.0, 1.0], [2.0])
    >>> round(result["x1"], 6)
    1.0
    """

    status: Status
    message: str
    method: str
    x: Floats | None = None
    fun: float | None = None
    row_activity: Floats | None = None
    row_duals: Floats | None = None
    reduced_costs: Floats | None = None
    basis: Basis | None = None
    residuals: Residuals | None = None
    farkas: Floats | None = None
    ray: Floats | None = None
    iterations: int = 0
    degenerate_pivots: int = 0
    factorizations: int = 0
    seconds: float = 0.0
    violations: Residuals | None = None
    route: tuple[StageRecord, ...] = ()
    exact: Exact | None = None

    @property
    def success(self) -> bool:
        """Whether the status is `optimal`."""
        return self.status is Status.OPTIMAL

    def to_frame(self, kind: Literal["columns", "rows"] = "columns") -> DataFrame:
        """The columns or the rows as a pandas DataFrame, indexed by name.

        Parameters
        ----------
        kind : {"columns", "rows"}, default "columns"
            Which of the two.

        Returns
        -------
        pandas.DataFrame
            "value" is x or the row's activity, and "dual" the reduced cost or the row's dual; they are NaN if
            the result has none. Those of "status", "ray" and "farkas" that it has follow.
        """
        check_kind(kind)
        table = self._table(kind)
        absent = np.full(len(table.names), nan)
        return table._replace(columns={"value": absent, "dual": absent} | table.columns).to_frame()

    def __getitem__(self, name: Hashable) -> float | None:
        names = self._names_of("columns")
        if (place := names.place_of(name)) is None and (names or self.x is not None):
            is_row = name in self._names_of("rows").places
            raise KeyError(f"{name!r} is a row; see to_frame('rows')" if is_row else name)
        return None if self.x is None else float(self.x[place])

    def __contains__(self, name: Hashable) -> bool:
        return self._names_of("columns").place_of(name) is not None

    __iter__ = None  # or Python would try result[0], result[1], ...

    def _vectors(self, kind: str) -> dict[str, Any]:
        statuses = self.basis and getattr(self.basis, kind)
        if kind == "columns":
            vectors = {"value": self.x, "dual": self.reduced_costs, "status": statuses, "ray": self.ray}
        else:
            vectors = {"value": self.row_activity, "dual": self.row_duals, "status": statuses}
            vectors["farkas"] = self.farkas
        return {title: vector for title, vector in vectors.items() if vector is not None}

    def _names_of(self, kind: str) -> Names:
        if not hasattr(self, "_names"):
            self._take_names({})
        if (names := self._names.get(kind)) is None:
            size = max(map(len, self._vectors(kind).values()), default=0)
            names = self._names[kind] = Names.by_default(kind, size)
        return names

    def _table(self, kind: str) -> Table:
        names = self._names_of(kind)
        vectors = self._vectors(kind)
        if "status" in vectors:
            words = np.array([status.name.lower() for status in BasisStatus], dtype=object)
            vectors["status"] = words[vectors["status"]]
        return Table(kind[:-1], names, vectors, names.labels)

    def _summary(self) -> tuple[str, list[Table]]:
        objective = "" if self.fun is None else f" The objective is {self.fun:.10g}."
        tables = [self._table(kind) for kind in ("columns", "rows")]
        shown = [table for table in tables if table.columns.keys() - {"status"}]
        return f"{self.status}: {self.message}{objective}", shown

    def __getstate__(self) -> dict[str, Any]:
        known: dict[str, Names | None] = getattr(self, "_names", {})
        names = {kind: names.state for kind, names in known.items() if names is not None}
        return fields_by_name(self) | {"names": names}

    def __setstate__(self, state: object) -> None:
        """A field that the pickle lacks takes its default."""
        fields = state_by_name(self, state)
        if names := fields.pop("names", None):
            self._take_names({kind: restored_names(*stored) for kind, stored in names.items()})
        Result.__init__(self, **fields)

    def __repr__(self) -> str:
        objective = "" if self.fun is None else f", fun={self.fun:.10g}"
        work = f"{self.iterations} iterations of {self.method} in {self.seconds:.3g} s"
        return f"<Result: {self.status}{objective}, {work}>"
