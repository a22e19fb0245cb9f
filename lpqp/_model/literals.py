"""The numbers of a problem that its doubles do not hold exactly. Only an exact solve looks at them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce
from math import isfinite
from operator import add
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from lpqp._ext.base import ratio_of

if TYPE_CHECKING:
    from fractions import Fraction

    from lpqp._types import Mask

Place: TypeAlias = "int | tuple[int, int]"
# The double that stands for it, and the number: one that was given, or the decimals that a file adds up.
Literal: TypeAlias = "tuple[float, Fraction | TwoReadings | tuple[float, ...]]"

OF_ROWS = ("row_lower", "row_upper")
OF_COLUMNS = ("c", "lower", "upper")
MATRICES = ("A", "Q")


@dataclass(frozen=True, slots=True)
class TwoReadings:
    """A number that was worked out from floats, so that its value depends on how a solve reads those."""

    double: float
    decimal: Fraction
    binary: Fraction

    def __float__(self) -> float:
        return self.double

    def __neg__(self) -> TwoReadings:
        return TwoReadings(-self.double, -self.decimal, -self.binary)


@dataclass
class Literals:
    by_argument: dict[str, dict[Place, Literal]] = field(default_factory=dict)
    rounded: str | None = None  # only from an old pickle: a number that was rounded as its file was read

    def without(self, arguments: Iterable[str]) -> Literals:
        """Those of the vectors are copied, as a Solver changes its own in place."""
        gone = set(arguments)
        kept = {key: held for key, held in self.by_argument.items() if key not in gone}
        return Literals(kept | {key: kept[key].copy() for key in kept if key not in MATRICES}, self.rounded)

    def restricted(self, rows: Mask, columns: Mask) -> Literals:
        row, column = (
            {old: new for new, old in enumerate(np.flatnonzero(kept).tolist())} for kept in (rows, columns)
        )
        maps = dict.fromkeys(OF_ROWS, (row,)) | dict.fromkeys(OF_COLUMNS, (column,))
        every: dict[str, Any] = maps | {"offset": ({0: 0},), "A": (row, column), "Q": (column, column)}
        kept: dict[str, dict[Place, Literal]] = {}
        for key, found in self.by_argument.items():
            for place, literal in found.items():
                new: Any = tuple(map(dict.get, every[key], place if isinstance(place, tuple) else [place]))
                if None not in new:
                    kept.setdefault(key, {})[new if isinstance(place, tuple) else new[0]] = literal
        return Literals(kept, self.rounded)


def number_of(double: float, literal: Literal) -> Any:
    """What stands for the literal among `Numbers`."""
    number = literal[1]
    if literal[0] != double:
        return double
    if not isinstance(number, tuple):
        return number
    if not isfinite(double):
        return double
    return with_readings(
        double, reduce(add, [meaning(term, False) for term in number]), meaning(double, True)
    )


def meaning(number: Any, is_binary: bool) -> Any:
    """An entry of `Numbers` as a Fraction, unless it is infinite."""
    if isinstance(number, TwoReadings):
        return number.binary if is_binary else number.decimal
    from fractions import Fraction

    if not isinstance(number, float):
        return Fraction(number)
    return Fraction(*ratio_of(number, is_binary)) if isfinite(number) else number


def with_readings(double: float, decimal: Fraction, binary: Fraction) -> Any:
    """The simplest entry of `Numbers` that has these two meanings."""
    if decimal == meaning(double, False) and binary == double:
        return double
    return decimal if decimal == binary else TwoReadings(double, decimal, binary)
