"""A file's long decimals as the literals of a problem. Each stays a code until an exact solve asks for it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, MutableMapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._model.literals import OF_ROWS, Literals, TwoReadings

if TYPE_CHECKING:
    from lpqp._ext.formats import Numerals
    from lpqp._model.literals import Literal
    from lpqp._types import DigitCodes, Floats, Ints, Mask


@dataclass(eq=False)
class CodedLiterals(MutableMapping[Any, "Literal"]):
    """Those of one argument."""

    numerals: Numerals
    doubles: Floats
    codes: DigitCodes
    pattern: tuple[Ints, Ints] | None  # of a matrix: the starts of its columns, and its rows
    others: dict[Any, Literal]  # those that have no code

    def __getitem__(self, place: Any) -> Literal:
        if place in self.others:
            return self.others[place]
        if (k := self._position(place)) is None:
            raise KeyError(place)
        return literal_of(float(self.doubles[k]), self.numerals.text(self.doubles[k], self.codes[k]))

    def __contains__(self, place: Any) -> bool:
        return place in self.others or self._position(place) is not None

    def items(self) -> Any:
        """In one pass, with no search for each place."""
        coded = np.flatnonzero(self.codes)
        doubles = self.doubles[coded].tolist()
        texts = map(self.numerals.text, doubles, self.codes[coded].tolist())
        return zip(self, chain(map(literal_of, doubles, texts), self.others.values()), strict=True)

    def __setitem__(self, place: Any, literal: Literal) -> None:
        self.pop(place, None)
        self.others[place] = literal

    def __delitem__(self, place: Any) -> None:
        if (k := self._position(place)) is None:
            del self.others[place]
        else:
            self.codes[k] = 0

    def __iter__(self) -> Iterator[Any]:
        coded = np.flatnonzero(self.codes)
        if self.pattern is None:
            yield from coded.tolist()
        else:
            starts, rows = self.pattern
            columns = np.searchsorted(starts, coded, side="right") - 1
            yield from zip(rows[coded].tolist(), columns.tolist(), strict=True)
        yield from self.others

    def __len__(self) -> int:
        return int(np.count_nonzero(self.codes)) + len(self.others)

    def copy(self) -> CodedLiterals:
        """A matrix's are shared, as nothing changes those in place."""
        return self if self.pattern else replace(self, codes=self.codes.copy(), others=dict(self.others))

    def restricted(self, kept: Mask, columns: Mask, others: dict[Any, Literal]) -> CodedLiterals:
        """To the kept places of a vector, or the kept rows and the columns of a matrix."""
        if self.pattern is None:
            kept = kept[: len(self.codes)]
            return CodedLiterals(self.numerals, self.doubles[kept], self.codes[kept], None, others)
        starts, rows = self.pattern
        columns = columns[: len(starts) - 1]
        stays = kept[rows] & np.repeat(columns, np.diff(starts))
        new_starts = np.append(0, np.cumsum(stays))[starts[np.append(columns, True)]]
        pattern = new_starts.astype(np.int32), (np.cumsum(kept, dtype=np.int32) - 1)[rows[stays]]
        return CodedLiterals(self.numerals, self.doubles[stays], self.codes[stays], pattern, others)

    def _position(self, place: Any) -> int | None:
        """Of a place that has a code."""
        if self.pattern is None:
            return place if place < len(self.codes) and self.codes[place] else None
        (starts, rows), (row, column) = self.pattern, place
        if column + 1 >= len(starts):
            return None
        end = starts[column + 1]
        k = int(starts[column] + rows[starts[column] : end].searchsorted(row))
        return k if k < end and rows[k] == row and self.codes[k] else None


class FileLiterals(Literals):
    """Passes the codes on to the problems that are made from this one."""

    def without(self, arguments: Iterable[str]) -> Literals:
        gone = set(arguments)
        return FileLiterals({key: held.copy() for key, held in self.by_argument.items() if key not in gone})

    def restricted(self, rows: Mask, columns: Mask) -> Literals:
        every: dict[str, Any] = self.by_argument
        coded = {key: held for key, held in every.items() if isinstance(held, CodedLiterals)}
        plain = every | {key: held.others for key, held in coded.items()}
        kept: dict[str, Any] = Literals(plain).restricted(rows, columns).by_argument
        for key, held in coded.items():
            places = np.ones(1, bool) if key == "offset" else rows if key in ("A", *OF_ROWS) else columns
            kept[key] = held.restricted(places, columns, kept.get(key, {}))
        return FileLiterals(kept)


def literal_of(double: float, text: str) -> Literal:
    from decimal import Decimal
    from fractions import Fraction

    return double, TwoReadings(double, Fraction(Decimal(text)), Fraction(double))
