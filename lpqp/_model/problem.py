"""The model that every method solves."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING, Any

from lpqp._ext.base import Matrix, Model, are_plain, from_columns, is_plain

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csc_array

    from lpqp._model.literals import Literals
    from lpqp._types import Floats, MatrixLike, VectorLike


NUMBERS = ("c", "A", "row_lower", "row_upper", "lower", "upper", "Q", "offset")


class Problem:
    """A linear or quadratic program::

        minimise (or maximise)  0.5 x'Qx + c'x + offset
        subject to              row_lower <= Ax <= row_upper,   lower <= x <= upper

    Vectors may be scalars, lists or arrays; matrices may be lists, arrays or SciPy sparse matrices.
    Q means (Q + Q')/2. A bound of 1e30 or more in size is infinite. The data is copied, and a
    problem never changes: `replace` makes a changed one. Entries that are Fractions, Decimals or large
    integers are also kept as they are, for an exact solve.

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
        If the shapes disagree, an entry is NaN, a coefficient is infinite, or a name is repeated.

    Examples
    --------
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], row_upper=4, maximize=True, name="plan")
    >>> problem
    <Problem 'plan': LP, 1 rows, 2 columns, 2 nonzeros>
    >>> problem.replace(upper=3).upper.tolist()
    [3.0, 3.0]
    """

    __slots__ = ("_col_names", "_indices", "_literals", "_model", "_name", "_row_names")

    def __init__(
        self,
        c: VectorLike,
        A: MatrixLike | None = None,
        row_lower: VectorLike = -inf,
        row_upper: VectorLike = inf,
        lower: VectorLike = 0.0,
        upper: VectorLike = inf,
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
            self._take_exactly(dict(zip(NUMBERS, numbers, strict=True)), maximize)
        self._indices: dict[str, dict[str, int]] = {}
        self._row_names = None if row_names is None else _checked_names("row_names", row_names, self.n_rows)
        self._col_names = None if col_names is None else _checked_names("col_names", col_names, self.n_cols)

    def _take_exactly(self, numbers: dict[str, Any], maximize: bool) -> None:
        """Makes the model from the doubles, and keeps the numbers that those fall short of."""
        from lpqp._model.carrying import record_argument
        from lpqp._model.entries import Entries

        doubles: dict[str, Any] = {
            key: given.to_matrix(key) if isinstance(given, Entries) else given
            for key, given in numbers.items()
        }
        self._model = Model(**doubles, maximize=maximize)
        for key, given in numbers.items():
            if not is_plain(given.values if isinstance(given, Entries) else given):
                record_argument(self, key, given)

    @classmethod
    def _of_model(cls, model: Model) -> Problem:
        problem = cls.__new__(cls)
        problem._model, problem._name, problem._indices = model, "", {}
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
            New values, by the names of those arguments.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError
            As the constructor does.
        """
        copy = Problem(**(self._arguments() | changes))
        if self._literals is not None:
            new, copy._literals = copy._literals, self._literals.without(changes)
            copy._literals.by_argument |= new.by_argument if new else {}
            if "Q" not in changes:
                copy._model.lopsided_Q = self._model.lopsided_Q
        return copy

    def _row_name(self, row: int) -> str:
        return f"r{row}" if self._row_names is None else self._row_names[row]

    def _col_name(self, column: int) -> str:
        return f"x{column}" if self._col_names is None else self._col_names[column]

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
        return {
            key: (value.shape[0], value.indptr, value.indices, value.data)
            if isinstance(value, Matrix)
            else value
            for key, value in self._arguments().items()
        } | ({"literals": vars(self._literals)} if self._literals else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = dict(state)
        arguments.update((key, from_columns(key, *state[key])) for key in ("A", "Q") if state[key])
        kept = arguments.pop("literals", None)
        Problem.__init__(self, **arguments)
        if kept:
            from lpqp._model.literals import Literals

            self._literals = Literals(**kept)
            if "Q" in self._literals.by_argument:  # they belong to the entries as given
                self._model.lopsided_Q = arguments["Q"]

    def __repr__(self) -> str:
        kind = "LP" if self._model.Q is None else "QP"
        name = f" {self._name!r}" if self._name else ""
        size = f"{self.n_rows} rows, {self.n_cols} columns, {self._model.A.nnz} nonzeros"
        return f"<Problem{name}: {kind}, {size}>"


class _Names(tuple[str, ...]):
    """Distinct strings, which a changed copy of the problem need not check again."""

    def __reduce__(self) -> tuple[type[list[str]], tuple[list[str]]]:
        return list, (list(self),)


def size_of(model: Model) -> int:
    """Rows, columns and nonzeros together."""
    return sum(model.A.shape) + model.A.nnz + (model.Q.nnz if model.Q else 0)


def check_is_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}; read() loads a file")


def _checked_names(argument: str, names: Iterable[str], count: int) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise ValueError(f"{argument} must be a list of strings, not {names!r}")
    checked = names if type(names) is _Names else tuple(names)
    if len(checked) != count:
        raise ValueError(f"{argument} has {len(checked)} entries, but needs {count}")
    if type(checked) is _Names:
        return checked
    if set(map(type, checked)) <= {str} and len(set(checked)) == count:
        return _Names(checked)
    seen: dict[str, int] = {}
    for index, name in enumerate(checked):
        if not isinstance(name, str):
            raise ValueError(f"{argument}[{index}] is {name!r}, but must be a string")
        if seen.setdefault(name, index) != index:
            raise ValueError(f"{argument}[{index}] repeats {argument}[{seen[name]}], {name!r}")
    return _Names(map(str, checked))
