"""A basis: which rows and columns are held at a bound."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from lpqp._storing import public
from lpqp._types import Codes, VectorLike


@public
class BasisStatus(IntEnum):
    """Where a column's value, or a row's activity, stands.

    Attributes
    ----------
    BASIC
        0: basic. In a QP, that means not held at a bound.
    AT_LOWER
        1: at its lower bound, or fixed.
    AT_UPPER
        2: at its upper bound.
    AT_ZERO
        3: neither basic nor at a bound.

    Examples
    --------
    >>> basis = lpqp.solve(lpqp.Problem([1, -1], upper=3)).basis
    >>> [lpqp.BasisStatus(code).name for code in basis.columns]
    ['AT_LOWER', 'AT_UPPER']
    """

    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    AT_ZERO = 3


CODES = np.array([[status] for status in BasisStatus], dtype=np.int8)


@public
class Basis:
    """A `BasisStatus` for each column and each row, as read-only arrays.

    An LP's basis has as many basic entries as there are rows. A QP's may have more: there, basic
    means not held at a bound. `AT_ZERO` marks a free variable that is not basic.

    Parameters
    ----------
    columns, rows : array_like of BasisStatus
        The statuses, which are copied.

    Raises
    ------
    ValueError
        If an entry is not a `BasisStatus`.

    Examples
    --------
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], row_upper=4, upper=3, maximize=True)
    >>> basis = lpqp.solve(problem).basis
    >>> basis == lpqp.Basis(columns=[2, 0], rows=[2])
    True
    >>> lpqp.solve(problem, basis=basis).iterations
    0
    """

    __slots__ = ("_columns", "_rows")

    def __init__(self, columns: VectorLike, rows: VectorLike) -> None:
        self._columns = _checked_statuses("columns", columns)
        self._rows = _checked_statuses("rows", rows)

    @classmethod
    def _adopt(cls, columns: Codes, rows: Codes) -> Basis:
        """Wraps read-only arrays from the core, which need no check."""
        basis = cls.__new__(cls)
        basis._columns, basis._rows = columns, rows
        return basis

    @classmethod
    def _of_parts(cls, columns: list[Codes], rows: list[Codes]) -> Basis:
        """Joins arrays of statuses that need no check."""
        basis = cls._adopt(np.concatenate(columns), np.concatenate(rows))
        basis._columns.flags.writeable = basis._rows.flags.writeable = False
        return basis

    @property
    def columns(self) -> Codes:
        """The status of each column."""
        return self._columns

    @property
    def rows(self) -> Codes:
        """The status of each row's activity."""
        return self._rows

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return np.array_equal(self._columns, other._columns) and np.array_equal(self._rows, other._rows)

    def __hash__(self) -> int:
        return hash((self._columns.tobytes(), self._rows.tobytes()))

    def __reduce__(self) -> tuple[type[Basis], tuple[Codes, Codes]]:
        return Basis, (self._columns, self._rows)

    def __repr__(self) -> str:
        columns, rows = (np.count_nonzero(part == BasisStatus.BASIC) for part in (self._columns, self._rows))
        return (
            f"<Basis: {columns} of {len(self._columns)} columns and {rows} of {len(self._rows)} rows basic>"
        )


def _checked_statuses(name: str, given: VectorLike) -> Codes:
    values = np.asarray(given)
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be a list of BasisStatus values")
    wrong = np.flatnonzero(~(values == CODES).any(axis=0))
    if wrong.size:
        raise ValueError(f"{name}[{wrong[0]}] is {values[wrong[0]]}, which is not a BasisStatus")
    codes = values.astype(np.int8)
    codes.flags.writeable = False
    return codes


def check_fits(basis: object, n_rows: int, n_cols: int) -> None:
    if not isinstance(basis, Basis):
        raise ValueError(f"basis must be a Basis, such as result.basis, not {type(basis).__name__}")
    if (len(basis.rows), len(basis.columns)) != (n_rows, n_cols):
        raise ValueError(
            f"basis has {len(basis.rows)} rows and {len(basis.columns)} columns, "
            f"but the problem has {n_rows} and {n_cols}"
        )
