"""The digits of a problem's decimals that its doubles lose, as a code for each double."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext.formats import Numerals

if TYPE_CHECKING:
    from lpqp._types import DigitCodes, Mask


@dataclass
class Digits:
    """By the names of Problem's arguments. One that is left out has codes of 0, which add nothing."""

    numerals: Numerals = field(default_factory=Numerals)
    codes: dict[str, DigitCodes] = field(default_factory=dict)  # for a matrix, in the order of its entries
    # The decimals of the entries that a matrix leaves out, as their doubles are zero.
    vanished: dict[str, dict[tuple[int, int], str]] = field(default_factory=dict)

    def code(self, key: str, place: int) -> int:
        return int(self.codes[key][place]) if key in self.codes else 0

    def codes_of(self, key: str, size: int) -> DigitCodes:
        return self.codes[key] if key in self.codes else np.zeros(size, np.uint8)

    def text(self, key: str, place: int, double: float) -> str:
        return self.numerals.text(double, self.code(key, place))

    def select(self, key: str, places: Any) -> None:
        """Follows an argument that was indexed by `places`."""
        if key in self.codes:
            self.codes[key] = self.codes[key][places]

    def differ(self, doubles: Any, first: DigitCodes, second: DigitCodes) -> Mask:
        """Where two codes make different decimals of one double."""
        differs: Mask = first != second
        text = self.numerals.text
        for k in np.flatnonzero(differs).tolist():
            differs[k] = text(doubles[k], first[k]) != text(doubles[k], second[k])
        return differs
