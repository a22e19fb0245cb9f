"""Forward and reverse derivatives of an optimum with respect to the data."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lpqp._analysis.variables import Direction, check_status, direction_of
from lpqp._ext.base import ONLY_FINITE, are_plain, checked_matrix, checked_vector, is_plain
from lpqp._ext.derivatives import Linearization
from lpqp._ext.proof import allowed_violations, check_point
from lpqp._model.basis import Basis, check_fits
from lpqp._model.entries import as_doubles
from lpqp._model.labels import aligned_matrix
from lpqp._model.options import DEFAULT_TOLERANCE
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.result import Result
from lpqp._storing import public, stored_by_field

if TYPE_CHECKING:
    from lpqp._ext.base import Matrix
    from lpqp._types import Floats, MatrixLike, VectorOrDict


@public
class Tangent(NamedTuple):
    """The rates at which an optimum changes, as `Derivative.jvp` returns them.

    Attributes
    ----------
    x, row_activity, row_duals, reduced_costs : ndarray
        Of those fields of the `Result`.
    fun : float
        Of the objective.

    Examples
    --------
    >>> problem = lpqp.Problem([3], [[2]], row_lower=4)
    >>> tangent = lpqp.differentiate(problem, lpqp.solve(problem)).jvp(row_lower=1)
    >>> tangent.x.tolist(), tangent.fun
    ([0.5], 1.5)
    """

    x: Floats
    row_activity: Floats
    row_duals: Floats
    reduced_costs: Floats
    fun: float


@public
@stored_by_field
@dataclass(slots=True, eq=False)
class Gradient:
    """The gradient of one number with respect to a problem's data, as `Derivative.vjp` returns it.

    Attributes
    ----------
    c, row_lower, row_upper, lower, upper : ndarray
        For those vectors. The gradient for the value of an equality, or of a fixed column, is the sum of
        those for its two bounds.

    Examples
    --------
    >>> problem = lpqp.Problem([3], [[2]], row_lower=4)
    >>> gradient = lpqp.differentiate(problem, lpqp.solve(problem)).vjp([1])
    >>> gradient.row_lower.tolist(), gradient.A.toarray().tolist(), gradient.Q
    ([0.5], [[-1.0]], None)
    """

    c: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    _matrices: list[Any] = field(repr=False)  # each is ready, or is a pattern and its values

    @property
    def A(self) -> Any:
        """For A: a SciPy array with its pattern, or a NumPy array if a dense one was asked for."""
        return self._matrix(0)

    @property
    def Q(self) -> Any:
        """The same for Q, and symmetric. For an LP it is None, unless it is dense."""
        return self._matrix(1)

    def _matrix(self, place: int) -> Any:
        """On first use, since most callers want only the vectors."""
        if type(self._matrices[place]) is tuple:
            values, indices, indptr, shape = self._matrices[place]
            matrix = self._matrices[place] = copy(_empty_matrix(shape))
            matrix.data = values
            matrix.indices = indices.copy()
            matrix.indptr = indptr.copy()
        return self._matrices[place]


@public
class Derivative:
    """The derivative of an optimum with respect to the data, as `differentiate` returns it.

    Examples
    --------
    >>> problem = lpqp.Problem([-1, 0], Q=np.eye(2))
    >>> slope = lpqp.differentiate(problem, lpqp.solve(problem))
    >>> slope.differentiable, slope.choice
    (False, 'one-sided')
    """

    __slots__ = ("_basis", "_core", "_problem", "_x", "_y")

    def __init__(self, _problem: Problem, _x: Floats, _y: Floats, _z: Floats, _basis: Basis | None) -> None:
        self._problem = _problem
        self._x = _x
        self._y = _y
        self._basis = _basis
        statuses = (None, None) if _basis is None else (_basis.columns, _basis.rows)
        self._core = Linearization(_problem._model, _x, _y, _z, *statuses)

    @property
    def differentiable(self) -> bool:
        """Whether x and the duals are unique and smooth here. If not, see `choice`."""
        return self.choice is None

    @property
    def choice(self) -> str | None:
        """None, or what stands in for a derivative that does not exist: "one-sided" or "least-norm"."""
        core = self._core.active
        return "least-norm" if core.is_flat or core.is_dependent else "one-sided" if core.n_weak else None

    @property
    def active(self) -> Basis:
        """The bounds that are taken to stay held. `BasisStatus.BASIC` marks the rest."""
        n = self._problem.n_cols
        statuses = self._core.active.statuses
        return Basis._adopt(statuses[:n], statuses[n:])

    @property
    def message(self) -> str:
        """Whether the solution is differentiable; if not, why not, and what was chosen."""
        core = self._core.active
        problem = self._problem
        parts = []
        if core.n_weak:
            k = core.first_weak
            n = problem.n_cols
            first = f"column {problem._col_name(k)}" if k < n else f"row {problem._row_name(k - n)}"
            others = f", as are {core.n_weak - 1} more" * (core.n_weak > 1)
            parts.append(f"A bound of {first} is met with no multiplier{others}.")
            parts.append("The derivative is that of the side on which the `active` bounds hold.")
        if core.is_flat:
            parts.append("The objective is flat along the active bounds, so x takes its least change.")
        if core.is_dependent:
            parts.append("The active bounds are dependent, so the duals take their least change.")
        return " ".join(parts) or "The solution is differentiable."

    def jvp(
        self,
        *,
        c: Direction = 0.0,
        A: MatrixLike | None = None,
        Q: MatrixLike | None = None,
        row_lower: Direction = 0.0,
        row_upper: Direction = 0.0,
        lower: Direction = 0.0,
        upper: Direction = 0.0,
    ) -> Tangent:
        """The rates at which the optimum changes, as the data moves at these rates.

        Parameters
        ----------
        c, row_lower, row_upper, lower, upper : float, array_like or dict, default 0
            One for all, one for each, or a dict from names to rates. To move an equality, give both its
            bounds the same rate.
        A, Q : array_like or sparse matrix, optional
            Of the problem's shapes, with any pattern. Q means (Q + Q')/2.

        Returns
        -------
        Tangent

        Raises
        ------
        ValueError
            If a rate is not finite or does not fit.
        """
        problem = self._problem
        return Tangent._make(
            self._core.forward(
                direction_of(problem, "c", c),
                _checked_rates(problem, "A", A),
                _checked_rates(problem, "Q", Q),
                direction_of(problem, "row_lower", row_lower),
                direction_of(problem, "row_upper", row_upper),
                direction_of(problem, "lower", lower),
                direction_of(problem, "upper", upper),
            )
        )

    def vjp(
        self,
        dx: VectorOrDict | None = None,
        *,
        row_activity: VectorOrDict | None = None,
        row_duals: VectorOrDict | None = None,
        reduced_costs: VectorOrDict | None = None,
        fun: float = 0.0,
        dense: bool = False,
    ) -> Gradient:
        """The gradient of dx'x, plus any other weighted parts of the optimum, with respect to all the data.

        Parameters
        ----------
        dx : float, array_like or dict, optional
            The weights of x: the gradient of a loss with respect to it.
        row_activity, row_duals, reduced_costs : float, array_like or dict, optional
            The weights of those.
        fun : float, default 0
            The weight of the objective.
        dense : bool, default False
            Whether the gradients for A and Q are to have every entry. A `Problem` keeps no zeros, so by
            default they have only the places of its nonzeros.

        Returns
        -------
        Gradient

        Raises
        ------
        ValueError
            If a weight is not finite or does not fit.
        """
        core = self._core
        model = self._problem._model
        x = self._x
        y = self._y
        weight = 0.0 if type(fun) is float and fun == 0 else checked_vector("fun", fun, 1, ONLY_FINITE)[0]
        weights = dx, row_activity, row_duals, reduced_costs
        if not are_plain(*weights):
            rows, columns = self._problem._axis("rows"), self._problem._axis("columns")
            weights = (
                columns.over("dx", dx, 0.0),
                rows.over("row_activity", row_activity, 0.0),
                rows.over("row_duals", row_duals, 0.0),
                columns.over("reduced_costs", reduced_costs, 0.0),
            )
        parts = core.reverse(*weights, weight)
        p, q, r = parts[5:]
        matrices: list[Any]
        if dense:
            matrices = [np.outer(y, p) + np.outer(q, x), np.outer(r, x) + np.outer(x, r)]
        else:
            matrices = [
                core.on_pattern(model.A, y, p, q, x),
                model.Q and core.on_pattern(model.Q, r, x, x, r),
            ]
        return Gradient(*parts[:5], matrices)

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivative, (self._problem, self._x, self._y, self._core.reduced_costs, self._basis)

    def __repr__(self) -> str:
        return f"<Derivative of {self._problem!r}: {self.choice or 'differentiable'}>"


def differentiate(problem: Problem, result: Result) -> Derivative:
    """Factorises the optimality equations of an LP or a QP, for derivatives of its optimum in any direction.

    Parameters
    ----------
    problem : Problem
        The problem.
    result : Result
        Its optimum, by any method.

    Returns
    -------
    Derivative
        Its `jvp` is forward mode and its `vjp` is reverse. Read `differentiable` too.

    Raises
    ------
    ValueError
        If the result is not an optimum of the problem.

    Examples
    --------
    >>> problem = lpqp.Problem([0, 0], [[1, 1]], row_lower=4, Q=[[1, 0], [0, 3]])
    >>> slope = lpqp.differentiate(problem, lpqp.solve(problem))
    >>> slope.jvp(row_lower=1).x.round(6).tolist()
    [0.75, 0.25]
    >>> slope.vjp([1, 0]).c.round(6).tolist()
    [-0.25, 0.25]
    """
    check_is_problem(problem)
    check_status(result, "optimal")
    if result.x is None or result.row_duals is None:
        raise ValueError("result must have x and row_duals")
    model = problem._model
    x = checked_vector("result.x", result.x, len(model.c), ONLY_FINITE)
    y = checked_vector("result.row_duals", result.row_duals, len(model.row_lower), ONLY_FINITE)
    if result.basis is not None:
        check_fits(result.basis, len(y), len(x))
    _, is_optimal, _, z, _, residuals, violations = check_point(
        model, x, y, DEFAULT_TOLERANCE, DEFAULT_TOLERANCE
    )
    if not is_optimal:
        _check_as_good_as_stated(problem, result, x, y, (*residuals, *violations))
    was_clipped = x.tobytes() != np.asarray(result.x).tobytes()
    if was_clipped and (abs(x - result.x) > allowed_violations(abs(x), DEFAULT_TOLERANCE)).any():
        raise ValueError("result is not an optimum of this problem: x is outside its bounds")
    return Derivative(problem, x, y, z, result.basis)


def _check_as_good_as_stated(
    problem: Problem, result: Result, x: Floats, y: Floats, errors: tuple[float, ...]
) -> None:
    """For an optimum that was refined, or solved to other tolerances. The errors are the three residuals and
    then the three violations, each of which may be as large as the result says, or as the proof allows.
    """
    A: Any = abs(problem.A)
    Q: Any = problem.Q
    columns = abs(problem.c) + A.T @ abs(y) + (0.0 if Q is None else abs(Q) @ abs(x))
    terms = np.array([(A @ abs(x)).max(initial=0.0), columns.max(initial=0.0), columns @ abs(x)])
    relative = max(DEFAULT_TOLERANCE, *(result.residuals or (0.0,)))
    absolute = np.maximum(allowed_violations(terms, relative), result.violations or 0.0)
    for error, allowed in zip(errors, (relative, relative, relative, *absolute), strict=True):
        if not error <= 10 * allowed:
            raise ValueError(f"result is not an optimum of this problem: a residual is {error:.1e}")


@lru_cache(maxsize=8)
def _empty_matrix(shape: tuple[int, int]) -> Any:
    """To be copied and filled: SciPy's constructor takes longer than the whole of a small vjp."""
    from scipy.sparse import csc_array

    return csc_array(shape)


def _checked_rates(problem: Problem, name: str, rates: MatrixLike | None) -> Matrix | None:
    if rates is None or (isinstance(rates, (int, float)) and rates == 0):
        return None
    kind, n_rows = ("rows", problem.n_rows) if name == "A" else ("columns", problem.n_cols)
    if not is_plain(rates):
        rates = as_doubles(name, aligned_matrix(name, rates, problem._axis(kind), problem._axis("columns")))
    matrix = checked_matrix(name, rates, problem.n_cols)
    if matrix.shape[0] != n_rows:
        raise ValueError(f"{name} has {matrix.shape[0]} rows, but needs {n_rows}")
    return matrix
