"""A convex QP in one call, in the style of scipy.optimize.linprog."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import inf
from typing import TYPE_CHECKING, Any

from lpqp._ext.base import are_plain
from lpqp._ext.dense import Arguments, solve_dense
from lpqp._model.basis import Basis, check_fits
from lpqp._scipy_style.labels import without_labels
from lpqp._scipy_style.shared import SCIPY_STATUS, SUCCESS_MESSAGE, constraint_fields, solve_arguments
from lpqp._storing import public
from lpqp._types import BoundsLike, Floats, MatrixLike, VectorOrDict

SUMMARY_FIELDS = ("message", "success", "status", "fun", "x", "nit")
DETAIL_FIELDS = ("slack", "con", "ineqlin", "eqlin", "lower", "upper", "basis")
FIELDS = SUMMARY_FIELDS + DETAIL_FIELDS


def quadprog(
    Q: MatrixLike | None,
    c: VectorOrDict,
    A_ub: MatrixLike | None = None,
    b_ub: VectorOrDict | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: VectorOrDict | None = None,
    bounds: BoundsLike | None = None,
    *,
    method: str = "auto",
    basis: Basis | None = None,
    **options: Any,
) -> QuadprogResult:
    """Minimises ``0.5 x'Qx + c'x`` subject to ``A_ub x <= b_ub``, ``A_eq x = b_eq`` and bounds.

    Parameters
    ----------
    Q : array_like, sparse matrix or None
        It means (Q + Q')/2, and must be positive semidefinite. None gives an LP.
    c, A_ub, b_ub, A_eq, b_eq, bounds
        As for `linprog`, but x is free unless `bounds` says otherwise.
    basis : Basis, optional
        A warm start, from an earlier result.
    method, **options
        Those of `lpqp.solve`.

    Returns
    -------
    QuadprogResult

    Raises
    ------
    ValueError
        If an argument is malformed.
    NonconvexError
        If Q is not positive semidefinite.

    Examples
    --------
    >>> result = lpqp.quadprog([[2, 0], [0, 2]], [-6, -6], A_ub=[[1, 1]], b_ub=[4])
    >>> result.x.round(6).tolist(), round(result.fun, 6)
    ([2.0, 2.0], -16.0)
    """
    if not are_plain(Q, c, A_ub, b_ub, A_eq, b_eq, bounds):
        Q, c, A_ub, b_ub, A_eq, b_eq, bounds = without_labels(Q, c, A_ub, b_ub, A_eq, b_eq, bounds)
    arguments = Arguments(c, A_ub, b_ub, A_eq, b_eq, bounds, -inf)
    if method == "auto" and not options:
        if basis is not None:
            check_fits(basis, len(arguments.row_lower), len(arguments.c))
        solved = solve_dense(Q, arguments, basis)
        if solved is not None:
            nit, (x, fun, activity, y, z, columns, rows, _, _), note = solved
            parts = arguments, x, activity, y, z, (columns, rows)
            return QuadprogResult(0, SUCCESS_MESSAGE + note, x.copy(), fun, nit, parts)
    result = solve_arguments(arguments, Q, options | {"method": method, "basis": basis})
    statuses = result.basis and (result.basis.columns, result.basis.rows)
    return QuadprogResult(
        SCIPY_STATUS[result.status],
        result.message,
        None if result.x is None else result.x.copy(),
        result.fun,
        result.iterations,
        (arguments, result.x, result.row_activity, result.row_duals, result.reduced_costs, statuses),
    )


class Sensitivity(dict[str, Any]):
    """The `residual` and `marginals` of one kind of constraint, by attribute or by key."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


@public
class QuadprogResult(Mapping[str, Any]):
    """The fields of SciPy's linprog result, and a `basis`. Each is an attribute and a key.

    Attributes
    ----------
    status : int
        0 (optimal), 1 (a limit or a callback), 2 (infeasible), 3 (unbounded) or 4 (imprecise).
    message : str
        What happened.
    x : ndarray or None
        The point. An infeasible or unbounded problem has none.
    fun : float or None
        The objective at x.
    nit : int
        The iterations made.
    slack, con : ndarray or None
        ``b_ub - A_ub x`` and ``b_eq - A_eq x``.
    ineqlin, eqlin, lower, upper : dict
        The `residual` and `marginals` of each kind of constraint, by attribute or by key.
    basis : Basis or None
        A warm start for another call.

    Examples
    --------
    >>> result = lpqp.quadprog([[2]], [-6], A_ub=[[1]], b_ub=[2])
    >>> result.success, result["x"].round(6).tolist(), result.ineqlin.marginals.round(6).tolist()
    (True, [2.0], [-2.0])
    """

    # Most callers read x alone, so the details stay in `_parts`, with an x of their own, until one is read.
    __slots__ = ("_parts", "status", "message", "x", "fun", "nit", *DETAIL_FIELDS)
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    slack: Floats | None
    con: Floats | None
    ineqlin: Sensitivity
    eqlin: Sensitivity
    lower: Sensitivity
    upper: Sensitivity
    basis: Basis | None

    def __init__(
        self, status: int, message: str, x: Floats | None, fun: float | None, nit: int, parts: tuple[Any, ...]
    ) -> None:
        self.status = status
        self.message = message
        self.x = x
        self.fun = fun
        self.nit = nit
        self._parts = parts

    @property
    def success(self) -> bool:
        """Whether `status` is 0."""
        return self.status == 0

    if not TYPE_CHECKING:  # or type checkers would accept any name

        def __getattr__(self, name):
            if name not in DETAIL_FIELDS:
                raise AttributeError(f"the result has no field {name!r}")
            *solution, statuses = self._parts
            if name == "basis":
                self.basis = statuses and Basis._adopt(*statuses)
            else:
                self.__setstate__(constraint_fields(Sensitivity, *solution))
            return getattr(self, name)

    def __getitem__(self, name: str) -> Any:
        if name not in FIELDS:
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return iter(FIELDS)

    def __len__(self) -> int:
        return len(FIELDS)

    def __getstate__(self) -> dict[str, Any]:
        fields = {name: value for name, value in self.items() if name != "success"}
        return {name: dict(value) if isinstance(value, dict) else value for name, value in fields.items()}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for name, value in fields.items():
            setattr(self, name, Sensitivity(value) if type(value) is dict else value)

    def __repr__(self) -> str:
        return "\n".join(f"{name:>8}: {self[name]}" for name in SUMMARY_FIELDS)
