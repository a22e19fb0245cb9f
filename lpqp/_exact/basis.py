"""A complementary basis of the optimality conditions, and its exact solution."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lpqp._exact.system import System
from lpqp._ext.exact import Lifter
from lpqp._model.basis import BasisStatus
from lpqp._types import Codes, Floats

BASIC, AT_LOWER, AT_UPPER, AT_ZERO = map(int, BasisStatus)
WORK_PER_PAIR = 1000  # of the passes in Python around one solve, in the units of Monitor.work


class Point(NamedTuple):
    """The numerators of both members of each pair."""

    primal: list[int]
    dual: list[int]
    denominator: int


class ExactBasis:
    """In each pair either the primal member is basic, or it is held at `rest` and its multiplier is basic."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.rest: list[Any] = [None] * (system.n + system.m)
        self._unknowns: list[int] = []
        self._lifter: Lifter | None = None

    def adopt(self, codes: Codes, x: Floats) -> None:
        """From the statuses of the columns and rows. A column that is held at no bound rests near its x.

        Since K + K' is semidefinite, a largest set of independent columns has a nonsingular principal
        submatrix. So a singular basis is mended by exchanging each dependent variable for its partner.
        """
        system = self.system
        self.rest = [
            None if code == BASIC else low if code == AT_LOWER else high if code == AT_UPPER else None
            for code, low, high in zip(codes.tolist(), system.lower, system.upper, strict=True)
        ]
        for k in np.flatnonzero(codes[: system.n] != BASIC).tolist():
            if self.rest[k] is None:
                self.rest[k] = self._near(k, x[k])
        while True:
            system.K.monitor.spend(WORK_PER_PAIR * len(self.rest))
            self._lifter = system.K.factor(self._find_unknowns())
            if not (dependent := self._lifter.dependent_columns()):
                return
            for k in (self._unknowns[place] for place in dependent):
                self.rest[k] = self._near(k, x[k]) if k < system.n else None

    def exchange(self, rests: dict[int, int | None]) -> None:
        """For a pivot that is known to leave the basis nonsingular."""
        for k, rest in rests.items():
            self.rest[k] = rest
        self._lifter = self.system.K.factor_nonsingular(self._find_unknowns())

    def solution(self) -> Point:
        return self._solve([rest or 0 for rest in self.rest], self.system.constant)

    def direction(self, moves: dict[int, int]) -> Point:
        """How everything changes when the nonbasic members of these pairs move."""
        nonbasic = [0] * len(self.rest)
        for k, move in moves.items():
            nonbasic[k] = move
        return self._solve(nonbasic, [0] * len(nonbasic))

    def basic(self, point: Point, k: int) -> int:
        return point.primal[k] if self.rest[k] is None else point.dual[k]

    def bounds(self, k: int) -> tuple[Any, Any]:
        """Of the basic member. Where the primal one rests decides the signs that its multiplier may take."""
        rest = self.rest[k]
        low = self.system.lower[k]
        high = self.system.upper[k]
        return (low, high) if rest is None else (None if rest == high else 0, None if rest == low else 0)

    def violations(self, point: Point) -> dict[int, int]:
        """For each basic variable beyond its bounds, the numerator of the move that would bring it back."""
        found = {}
        denominator = point.denominator
        for k, rest, low, high, value, multiplier in zip(
            range(len(self.rest)),
            self.rest,
            self.system.lower,
            self.system.upper,
            point.primal,
            point.dual,
            strict=True,
        ):
            if rest is not None:
                if multiplier and rest != (low if multiplier > 0 else high):
                    found[k] = -multiplier
            elif low is not None and value < low * denominator:
                found[k] = low * denominator - value
            elif high is not None and value > high * denominator:
                found[k] = high * denominator - value
        return found

    def codes(self) -> Codes:
        triples = zip(self.rest, self.system.lower, self.system.upper, strict=True)
        codes = [
            BASIC if rest is None else AT_LOWER if rest == low else AT_UPPER if rest == high else AT_ZERO
            for rest, low, high in triples
        ]
        return np.array(codes, np.int8)

    def _near(self, k: int, value: float) -> int:
        """On the grid, or on a bound that is within rounding."""
        unit = self.system.unit
        low = self.system.lower[k]
        high = self.system.upper[k]
        target = round(Fraction(value) * unit) if np.isfinite(value) else 0
        margin = (unit + abs(target)) >> 36
        if low is not None and target <= low + margin:
            return int(low)
        return int(high) if high is not None and target >= high - margin else target

    def _find_unknowns(self) -> list[int]:
        """The basic members of w."""
        n = self.system.n
        self._unknowns = [k for k, rest in enumerate(self.rest) if (rest is None) == (k < n)]
        return self._unknowns

    def _solve(self, nonbasic: list[int], constant: list[int]) -> Point:
        assert self._lifter is not None
        K = self.system.K
        n = self.system.n
        unknowns = self._unknowns
        w = nonbasic.copy()
        for k in unknowns:
            w[k] = 0
        K.monitor.spend(WORK_PER_PAIR * len(w))
        known = K.times(w)
        found, denominator = self._lifter.solve([nonbasic[k] - constant[k] - known[k] for k in unknowns])
        w = [value * denominator for value in w]
        for k, value in zip(unknowns, found, strict=True):
            w[k] = value
        u = [total + value * denominator for total, value in zip(K.times(w), constant, strict=True)]
        if any(u[k] != nonbasic[k] * denominator for k in unknowns):
            raise ArithmeticError("the lifted solution fails its equations, which is a fault in lpqp")
        return Point(w[:n] + u[n:], u[:n] + w[n:], denominator)
