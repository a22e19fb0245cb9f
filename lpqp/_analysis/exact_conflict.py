"""A problem's bounds as Fractions, and those of them that an exact Farkas vector brings into conflict."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np

from lpqp._model.problem import Problem
from lpqp._model.rationals import Reading
from lpqp._types import Mask


class ExactConflict:
    """Arrays of bounds hold objects. They have a line for each side, and an entry for each variable."""

    def __init__(self, problem: Problem, is_binary: bool) -> None:
        self._reading = Reading(problem, is_binary)
        self._n_cols = problem.n_cols

    def bounds(self) -> Any:
        sides = []
        for side, absent in (("lower", -inf), ("upper", inf)):
            values = self._reading.vector(side).fractions() + self._reading.vector(f"row_{side}").fractions()
            sides.append([absent if value is None else value for value in values])
        return np.array(sides, dtype=object)

    def bounds_used(self, farkas: Sequence[Fraction], bounds: Any) -> Mask | None:
        """None unless the vector proves that these bounds cannot all hold."""
        rows, columns, entries = self._reading.matrix("A")
        multipliers = np.array([Fraction(0)] * self._n_cols + list(farkas), dtype=object)
        for row, column, entry in zip(rows.tolist(), columns.tolist(), entries.fractions(), strict=True):
            if farkas[row]:
                multipliers[column] -= entry * farkas[row]
        used: Mask = np.array([multipliers > 0, multipliers < 0])
        if (abs(bounds[used]) == inf).any():
            return None
        margin = (multipliers[np.nonzero(used)[1]] * bounds[used]).sum()
        return used if margin > 0 else None
