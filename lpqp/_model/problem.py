"""The model that every method solves."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from math import inf
from typing import TYPE_CHECKING, Any

from lpqp._ext.base import Matrix, Model, are_plain, from_columns, is_plain
from lpqp._model.names import Names, checked_names
from lpqp._storing import public
from lpqp._tables import Summarised, Table

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csc_array

    from lpqp._model.labels import Axis
    from lpqp._model.literals import Literals
    from lpqp._types import Floats, MatrixLike, VectorOrDict


NUMBERS = ("c", "A", "row_lower", "row_upper", "lower", "upper", "Q", "offset")
NAMES = ("row_names", "col_names")


@public
class Problem(Summarised):
    """A linear or quadratic program::

        minimise (or maximise)  0.5 x'Qx + c'x + offset
        subject to              row_lower <= Ax <= row_upper,   lower <= x <= upper

    Vectors may be scalars, lists or arrays; matrices may be lists, arrays or SciPy sparse matrices.
    Q means (Q + Q')/2. A bound of 1e30 or more in size is infinite. The data is copied, and a
    problem never changes: `replace` makes a changed one. Entries that are Fractions, Decimals or large
    integers are also kept as they are, for an exact solve. It prints as a short table.

    Series, DataFrames and dicts are aligned by their labels, which become the names. The order is that of the
    names if they are given, or else of a DataFrame, or else of the first vector that has labels.

    Parameters
    ----------
    c : array_like
        The costs, one for each column.
    A : array_like or sparse matrix, optional
        The constraint matrix. By default there are no rows.
    row_lower, row_upper : float or array_like, default -inf and inf
        The bounds on Ax. Equal ones make an equation.
    lower, upper : float or array_like, default 0 and inf
        The bounds on x.
    Q : array_like or sparse matrix, optional
        The Hessian. Its convexity is tested by a solve, not here.
    offset : float, default 0
        The objective's constant.
    maximize : bool, default False
        The sense.
    name : str, optional
        The problem's name.
    row_names, col_names : iterable of str, optional
        Distinct names. Without them, rows are called r0, r1, ... and columns x0, x1, ...

    Raises
    ------
    ValueError
        If the shapes disagree, an entry is NaN, a coefficient is infinite, a name is repeated, or a label is
        unknown, missing or repeated.

    Examples
    --------
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], row_upper=4, maximize=True, name="plan")
    >>> problem
    <Problem 'plan': LP, 1 rows, 2 columns, 2 nonzeros>
    >>> problem.replace(upper=3).upper.tolist()
    [3.0, 3.0]
    >>> farm = lpqp.Problem({"oats": 4, "rye": 5}, {"land": {"rye": 2, "oats": 1}}, row_upper={"land": 20})
    >>> farm.col_names, farm.A.toarray().tolist()
    (['oats', 'rye'], [[1.0, 2.0]])
    """

    __slots__ = ("_col_names", "_indices", "_literals", "_model", "_name", "_row_names")

    def __init__(
        self,
        c: VectorOrDict,
        A: MatrixLike | None = None,
        row_lower: VectorOrDict = -inf,
        row_upper: VectorOrDict = inf,
        lower: VectorOrDict = 0.0,
        upper: VectorOrDict = inf,
        *,
        Q: MatrixLike | None = None,
        offset: float = 0.0,
        maximize: bool = False,
        name: str = "",
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
    ) -> None:
        if maximize not in (True, False):
            raise ValueError(f"maximize must be True or False, not {maximize!r}")
        if not isinstance(name, str):
            raise ValueError(f"name must be a string, not {name!r}")
        self._name = name
        self._literals: Literals | None = None
        numbers = (c, A, row_lower, row_upper, lower, upper, Q, offset)
        if are_plain(*numbers):
            self._model = Model(*numbers, maximize)
        else:
            listed = zip(NUMBERS + NAMES, (*numbers, row_names, col_names), strict=True)
            given = _without_labels(dict(listed), None)
            row_names = given.pop("row_names")
            col_names = given.pop("col_names")
            self._take_exactly(given, maximize)
        self._indices: dict[str, dict[str, int]] = {}
        self._row_names = None if row_names is None else checked_names("row_names", row_names, self.n_rows)
        self._col_names = None if col_names is None else checked_names("col_names", col_names, self.n_cols)

    @classmethod
    def from_transport(
        cls,
        cost: MatrixLike,
        supply: VectorOrDict,
        demand: VectorOrDict,
        *,
        maximize: bool = False,
        name: str = "",
    ) -> Problem:
        """The problem of meeting each sink's demand at least cost, from sources with limited supplies.

        The rows are the sources and then the sinks. The columns are the routes, source by source, so that
        `result.x.reshape(cost.shape)` is the plan. With labels, a route is called (source, sink).

        Parameters
        ----------
        cost : array_like, DataFrame or dict
            That of a unit sent from each source to each sink; an infinite one closes the route. A dict of
            dicts, or one by (source, sink) pairs, lists the only routes that there are.
        supply : float, array_like, Series or dict
            The most that each source can send.
        demand : float, array_like, Series or dict
            What each sink must receive.
        maximize, name
            As for `Problem`.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError
            If the shapes disagree, an entry is NaN, or a label is unknown, missing or repeated.

        Examples
        --------
        >>> problem = lpqp.Problem.from_transport([[1, 3], [2, 7]], supply=[2, 1], demand=[1, 2])
        >>> lpqp.solve(problem).x.reshape(2, 2).tolist()
        [[0.0, 2.0], [1.0, 0.0]]
        """
        from lpqp._model.networks import transport_arguments

        return cls(**transport_arguments(cost, supply, demand), maximize=maximize, name=name)

    @classmethod
    def from_network(
        cls,
        tails: Collection[Hashable],
        heads: Collection[Hashable],
        costs: VectorOrDict,
        supplies: VectorOrDict,
        capacities: VectorOrDict = inf,
        *,
        lower: VectorOrDict = 0.0,
        maximize: bool = False,
        name: str = "",
    ) -> Problem:
        """The problem of the cheapest flow in a directed graph.

        Each arc is a column. Each node is a row, which says that the flow out less the flow in is its supply.
        If the nodes have labels, an arc is called (tail, head), unless the arcs have labels of their own.

        Parameters
        ----------
        tails, heads : array_like or Series
            The node that each arc leaves, and the one that it enters: by number, from 0, or by the labels
            of `supplies`.
        costs : float, array_like, Series or dict
            That of a unit of flow on each arc. A dict may go by (tail, head).
        supplies : float, array_like, Series or dict
            One for each node, and negative for a demand. A dict may leave out the nodes that have none.
        capacities, lower : float, array_like, Series or dict, default inf and 0
            The most and the least flow on each arc. A dict may leave out the arcs that have the default.
        maximize, name
            As for `Problem`.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError
            If the lengths disagree, an entry is NaN, or a node or a label is unknown, missing or repeated.

        Examples
        --------
        >>> supplies = {"a": 5, "c": -5}
        >>> roads = lpqp.Problem.from_network(["a", "a", "b"], ["c", "b", "c"], [1, 2, 2], supplies, 3)
        >>> lpqp.solve(roads)["a", "b"]
        2.0
        """
        from lpqp._model.networks import flow_arguments

        by_arc = {"costs": costs, "capacities": capacities, "lower": lower}
        return cls(**flow_arguments(tails, heads, supplies, by_arc), maximize=maximize, name=name)

    def _take_exactly(self, numbers: dict[str, Any], maximize: bool) -> None:
        """Makes the model from the doubles, and keeps the numbers that those fall short of."""
        from lpqp._model.carrying import record_argument
        from lpqp._model.entries import Entries, as_doubles

        self._model = Model(
            **{key: as_doubles(key, given) for key, given in numbers.items()}, maximize=maximize
        )
        for key, given in numbers.items():
            if not is_plain(given.values if isinstance(given, Entries) else given):
                record_argument(self, key, given)

    @classmethod
    def _of_model(cls, model: Model) -> Problem:
        problem = cls.__new__(cls)
        problem._model = model
        problem._name = ""
        problem._indices = {}
        problem._row_names = problem._col_names = problem._literals = None
        return problem

    @property
    def c(self) -> Floats:
        """The costs, as a read-only array."""
        return self._model.c

    @property
    def A(self) -> csc_array[np.float64]:
        """The constraint matrix, as a read-only SciPy array."""
        return self._model.A.to_scipy()

    @property
    def Q(self) -> csc_array[np.float64] | None:
        """The symmetric Hessian, as a read-only SciPy array; None if it has no nonzeros."""
        return None if self._model.Q is None else self._model.Q.to_scipy()

    @property
    def row_lower(self) -> Floats:
        """The lower bounds on Ax, as a read-only array."""
        return self._model.row_lower

    @property
    def row_upper(self) -> Floats:
        """The upper bounds on Ax, as a read-only array."""
        return self._model.row_upper

    @property
    def lower(self) -> Floats:
        """The lower bounds on x, as a read-only array."""
        return self._model.lower

    @property
    def upper(self) -> Floats:
        """The upper bounds on x, as a read-only array."""
        return self._model.upper

    @property
    def offset(self) -> float:
        """The objective's constant."""
        return self._model.offset

    @property
    def maximize(self) -> bool:
        """Whether the objective is maximised."""
        return self._model.maximize

    @property
    def name(self) -> str:
        """The problem's name, which may be empty."""
        return self._name

    @property
    def row_names(self) -> list[str] | None:
        """A copy of the rows' names, or None if none were given."""
        return None if self._row_names is None else list(self._row_names)

    @property
    def col_names(self) -> list[str] | None:
        """A copy of the columns' names, or None if none were given."""
        return None if self._col_names is None else list(self._col_names)

    @property
    def n_rows(self) -> int:
        """The number of rows."""
        return len(self._model.row_lower)

    @property
    def n_cols(self) -> int:
        """The number of columns."""
        return len(self._model.c)

    def replace(self, **changes: Any) -> Problem:
        """A copy with some of the constructor's arguments changed.

        Parameters
        ----------
        **changes
            New values, by the names of those arguments. Labelled ones are aligned to the problem's names, and
            a dict changes only what it names.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError
            As the constructor does.
        """
        if not are_plain(*changes.values()):
            changes = _without_labels(changes, self)
        copy = Problem(**(self._arguments() | changes))
        if self._literals is not None:
            new = copy._literals
            copy._literals = self._literals.without(changes)
            copy._literals.by_argument |= new.by_argument if new else {}
            if "Q" not in changes:
                copy._model.lopsided_Q = self._model.lopsided_Q
        return copy

    def _row_name(self, row: int) -> str:
        return f"r{row}" if self._row_names is None else self._row_names[row]

    def _col_name(self, column: int) -> str:
        return f"x{column}" if self._col_names is None else self._col_names[column]

    def _axis(self, kind: str) -> Axis:
        """The "rows" or the "columns"."""
        from lpqp._model.labels import Axis

        if kind == "rows":
            return Axis(kind, self.n_rows, self._row_names)
        return Axis(kind, self.n_cols, self._col_names)

    def _lend_names(self, result: Any) -> None:
        """Lets a result answer by this problem's names."""
        if self._col_names is not None or self._row_names is not None:
            result._names = {"rows": self._row_names, "columns": self._col_names}

    def _table(self, kind: str, columns: dict[str, Any]) -> Table:
        axis = self._axis(kind)
        names = axis.names or Names.by_default(kind, axis.size)
        return Table(kind[:-1], names, columns, names.labels)

    def _index_of_names(self, kind: str) -> dict[str, int]:
        """Of the "rows" or the "columns"."""
        if kind not in self._indices:
            name, count = (self._row_name, self.n_rows) if kind == "rows" else (self._col_name, self.n_cols)
            self._indices[kind] = {name(index): index for index in range(count)}
        return self._indices[kind]

    def _arguments(self) -> dict[str, Any]:
        labels = {"name": self._name, "row_names": self._row_names, "col_names": self._col_names}
        numbers = {key: getattr(self._model, key) for key in (*NUMBERS, "maximize")}
        return numbers | labels | {"Q": self._model.lopsided_Q or self._model.Q}

    # A pickle holds the constructor's arguments as plain data, so it outlives changes to the core.
    def __getstate__(self) -> dict[str, Any]:
        state = self._arguments()
        labels: dict[str, Any] = {}
        for key, value in state.items():
            if isinstance(value, Matrix):
                state[key] = value.shape[0], value.indptr, value.indices, value.data
            elif isinstance(value, Names):
                state[key] = list(value)
                labels |= {} if value.labels is None else {key: value.labels}
        if labels:
            state["labels"] = labels
        if self._literals:
            from lpqp._model.stored_literals import state_of

            state["literals"] = state_of(self._literals)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = dict(state)
        arguments.update((key, from_columns(key, *state[key])) for key in ("A", "Q") if state[key])
        kept = arguments.pop("literals", None)
        for key, labels in arguments.pop("labels", {}).items():
            arguments[key] = Names.labelled(arguments[key], labels)
        Problem.__init__(self, **arguments)
        if kept:
            from lpqp._model.stored_literals import literals_from

            self._literals = literals_from(kept)
            if "Q" in self._literals.by_argument:  # they belong to the entries as given
                self._model.lopsided_Q = arguments["Q"]

    def _summary(self) -> tuple[str, list[Table]]:
        headline = f"{repr(self)[1:-1]}; to {'maximise' if self.maximize else 'minimise'}"
        columns = self._table("columns", {"cost": self.c, "lower": self.lower, "upper": self.upper})
        return headline, [columns, self._table("rows", {"lower": self.row_lower, "upper": self.row_upper})]

    def __repr__(self) -> str:
        kind = "LP" if self._model.Q is None else "QP"
        name = f" {self._name!r}" if self._name else ""
        size = f"{self.n_rows} rows, {self.n_cols} columns, {self._model.A.nnz} nonzeros"
        return f"<Problem{name}: {kind}, {size}>"


def _without_labels(arguments: dict[str, Any], changed: Problem | None) -> dict[str, Any]:
    from lpqp._model.alignment import aligned_arguments
    from lpqp._model.labels import is_labelled

    has_labels = any(not is_plain(given) and is_labelled(given) for given in map(arguments.get, NUMBERS))
    return aligned_arguments(arguments, changed) if has_labels else arguments


def size_of(model: Model) -> int:
    """Rows, columns and nonzeros together."""
    return sum(model.A.shape) + model.A.nnz + (model.Q.nnz if model.Q else 0)


def check_is_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}; read() loads a file")
