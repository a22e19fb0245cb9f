"""The conditions of each verdict, in Fractions. With a tolerance of zero, nothing is let pass.

Otherwise an error may be the tolerance (times the line's largest coefficient, if that is below 1), plus what
rounding explains: 1e-12 of the terms.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np

ROUNDING = Fraction(1, 10**12)
Entries = list[tuple[int, int, Fraction]]
Vector = Sequence[Fraction]


class Data(NamedTuple):
    """The columns come first in `names` and the bounds, and then the rows. None is no bound."""

    names: list[str]
    lower: list[Any]
    upper: list[Any]
    c: list[Fraction]
    offset: Fraction
    A: Entries
    Q: Entries
    sense: int


@dataclass
class Solution:
    status: str  # a verdict, or "feasible" if the file holds only a point
    fun: Fraction | None = None
    x: Vector | None = None
    row_duals: Vector | None = None
    farkas: Vector | None = None
    ray: Vector | None = None


class Printing(NamedTuple):
    """How a file rounded its numbers."""

    digits: int  # significant ones, at the most
    decimals: int | None  # after the point, if they all have as many


NEEDS = {
    "optimal": ("x", "row_duals"),
    "feasible": ("x",),
    "unbounded": ("x", "ray"),
    "infeasible": ("farkas",),
}


def faults(
    data: Data, solution: Solution, tolerance: Fraction, printing: Printing | None = None
) -> list[str]:
    """With `printing`, only those that such rounding cannot explain."""
    pairs = zip(data.lower, data.upper, strict=True)
    if solution.status == "infeasible" and any(None not in pair and pair[0] > pair[1] for pair in pairs):
        return []
    if solution.status not in NEEDS:
        return [f"its status is {solution.status}, which is no verdict"]
    if missing := [key for key in NEEDS[solution.status] if getattr(solution, key) is None]:
        return [f"it has no {missing[0]}, which its status needs"]
    return list(getattr(_Checker(data, tolerance, printing), solution.status)(solution))


class _Checker:
    def __init__(self, data: Data, tolerance: Fraction, printing: Printing | None) -> None:
        self.data = data
        self.tolerance = tolerance
        # A number v may be off by rounding * (|v| + floor).
        self.rounding: Any = ROUNDING if tolerance else 0
        self.floor: Any = 0
        if printing is not None:
            self.rounding += Fraction(5, 10**printing.digits)
        if printing is not None and printing.decimals is not None:
            self.floor = Fraction(10) ** -printing.decimals / 2 / self.rounding
        self.n = len(data.c)
        self.m = len(data.names) - len(data.c)
        self.transpose = [(j, i, entry) for i, j, entry in data.A]

    def feasible(self, solution: Any) -> Iterator[str]:
        data, (x, unit) = self.data, _common(solution.x)
        rows = self.product(data.A, x, self.m, unit)
        for k, (value, terms, largest) in enumerate(
            [*((value, abs(value) + self.floor * unit, 1) for value in x), *rows]
        ):
            for bound, side in ((data.lower[k], -1), (data.upper[k], 1)):
                if bound is not None and (excess := side * (value - bound * unit)) > self.allowed(
                    terms, largest, unit
                ):
                    yield f"{data.names[k]} is beyond its bound by {_shown(excess, unit)}"
        if solution.fun is not None:
            fun, terms = self.objective(x, unit)
            if (error := abs(fun - solution.fun)) > self.relative(fun) + self.rounding * terms:
                yield f"the objective at x is {_shown(fun)}, which is {_shown(error)} from the one stated"

    def optimal(self, solution: Any) -> Iterator[str]:
        """Each multiplier has the sign of a bound, and the gap is what they and their slacks add up to."""
        yield from self.feasible(solution)
        data, (both, unit) = self.data, _common([*solution.x, *solution.row_duals])
        x, y = both[: self.n], both[self.n :]
        curvature = self.product(data.Q, x, self.n, unit)
        pull = self.product(self.transpose, y, self.n, unit)
        multipliers = [
            (cost * unit + rise - drop, abs(cost) * unit + terms + more, max(abs(cost), largest, other))
            for cost, (rise, terms, largest), (drop, more, other) in zip(data.c, curvature, pull, strict=True)
        ] + [(value, 0, 1) for value in y]
        values = [
            *((value, abs(value) + self.floor * unit, 1) for value in x),
            *self.product(data.A, x, self.m, unit),
        ]
        gap = Fraction(0)
        for k, ((multiplier, terms, largest), (value, size, _)) in enumerate(
            zip(multipliers, values, strict=True)
        ):
            bound = data.lower[k] if data.sense * multiplier > 0 else data.upper[k]
            if abs(multiplier) <= self.allowed(terms, largest, unit):
                continue
            if bound is None:
                shown = _shown(multiplier, unit)
                yield f"{data.names[k]} has a multiplier of {shown}, but no bound on that side"
            else:
                gap += abs(multiplier) * max(abs(value - bound * unit) - self.rounding * size, 0)
        if gap and gap > self.relative(self.objective(x, unit)[0]) * unit**2:
            yield f"the duality gap is {_shown(gap, unit**2)}"
        fixed = {j for j in range(self.n) if data.lower[j] is not None and data.lower[j] == data.upper[j]}
        Q = [(i, j, data.sense * entry) for i, j, entry in data.Q if i not in fixed and j not in fixed]
        if not (_is_nearly_semidefinite(Q, self.tolerance) if self.tolerance else _is_semidefinite(Q)):
            yield "the objective is not convex, so the conditions do not show an optimum"

    def infeasible(self, solution: Any) -> Iterator[str]:
        """The least y'r over the rows' bounds exceeds the greatest (A'y)'x over the columns'."""
        data, (y, _), margin = self.data, _common(solution.farkas), Fraction(0)
        columns = [(-value, terms) for value, terms, _ in self.product(self.transpose, y, self.n)]
        for k, (weight, terms) in enumerate([*columns, *((value, 0) for value in y)]):
            bound = data.lower[k] if weight > 0 else data.upper[k]
            if bound is not None:
                margin += weight * bound
            elif abs(weight) > self.rounding * terms:
                yield f"the Farkas vector needs a bound of {data.names[k]} that the model lacks"
        if margin <= 0:
            yield "the Farkas vector leads to no contradiction"

    def unbounded(self, solution: Any) -> Iterator[str]:
        yield from self.feasible(solution)
        data, (ray, _) = self.data, _common(solution.ray)
        for k, (rate, terms, _) in enumerate(
            [*((rate, 0, 1) for rate in ray), *self.product(data.A, ray, self.m)]
        ):
            if (
                abs(rate) > self.rounding * terms
                and (data.upper[k] if rate > 0 else data.lower[k]) is not None
            ):
                yield f"the ray runs into a bound of {data.names[k]}"
        if any(abs(rate) > self.rounding * terms for rate, terms, _ in self.product(data.Q, ray, self.n)):
            yield "the objective curves along the ray"
        if data.sense * sum(cost * rate for cost, rate in zip(data.c, ray, strict=True)) >= 0:
            yield "the objective does not improve along the ray"

    def product(self, entries: Entries, vector: list[int], size: int, unit: int = 0) -> list[list[Any]]:
        """For each line its value, the sum of its terms' sizes, and its largest coefficient."""
        floor = self.floor * unit
        lines: list[list[Any]] = [[0, 0, 0] for _ in range(size)]
        for i, j, entry in entries:
            line = lines[i]
            if vector[j]:
                line[0] += entry * vector[j]
            if self.rounding:
                line[1] += abs(entry) * (abs(vector[j]) + floor)
                line[2] = max(line[2], abs(entry))
        return lines

    def allowed(self, terms: Any, largest: Any, unit: int) -> Any:
        return self.rounding and self.tolerance * min(largest or 1, 1) * unit + self.rounding * terms

    def relative(self, fun: Fraction) -> Fraction:
        return self.tolerance * max(Fraction(1), abs(fun))

    def objective(self, x: list[int], unit: int) -> tuple[Fraction, Fraction]:
        """Its value, and the sum of its terms' sizes."""
        data, curvature = self.data, self.product(self.data.Q, x, self.n)
        linear = [cost * value for cost, value in zip(data.c, x, strict=True) if cost]
        quadratic = [rise * value for (rise, _, _), value in zip(curvature, x, strict=True) if rise]
        value = Fraction(sum(linear), unit) + Fraction(sum(quadratic), 2 * unit**2)
        terms = Fraction(sum(map(abs, linear)), unit) + Fraction(sum(map(abs, quadratic)), 2 * unit**2)
        if self.floor:
            terms += self.floor * (1 + sum(map(abs, data.c)))
        return data.offset + value, abs(data.offset) + terms


def _common(vector: Vector) -> tuple[list[int], int]:
    """Numerators over one denominator, as sums of long Fractions are slow."""
    denominators = {value.denominator for value in vector}
    unit = lcm(*sorted(denominators, reverse=True))
    factors = {denominator: unit // denominator for denominator in denominators}
    return [value.numerator * factors[value.denominator] for value in vector], unit


def _is_semidefinite(Q: Entries) -> bool:
    """By elimination, with the shortest row first."""
    rows: dict[int, dict[int, Fraction]] = {}
    for i, j, entry in Q:
        rows.setdefault(i, {})[j] = entry
    for i in [i for i, row in rows.items() if len(row) == 1 and row.get(i, 0) > 0]:
        del rows[i]
    while rows:
        row = rows.pop(i := min(rows, key=lambda i: len(rows[i])))
        if (pivot := row.pop(i, 0)) < 0 or (row and not pivot):
            return False
        for j in row:
            factor = rows[j].pop(i) / pivot
            for k, entry in row.items():
                if value := rows[j].pop(k, 0) - factor * entry:
                    rows[j][k] = value
    return True


def _is_nearly_semidefinite(Q: Entries, tolerance: Fraction) -> bool:
    """Whether it is definite once each diagonal entry is raised by the tolerance times its row."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    if not Q:
        return True
    rows, columns, values = zip(*Q, strict=True)
    used = np.unique(rows)
    S: Any = sparse.csc_array(
        (np.array(values, float), (np.searchsorted(used, rows), np.searchsorted(used, columns)))
    )
    if (S.diagonal() <= 0).any():
        return False
    scale = sparse.diags_array(S.diagonal() ** -0.5)
    S = scale @ S @ scale
    S = sparse.csc_array(S + sparse.diags_array(max(float(tolerance), 1e-12) * abs(S).sum(axis=1)))
    try:
        factors = splu(S, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())


def _shown(numerator: Any, denominator: int = 1) -> str:
    from decimal import Context

    top, bottom = Fraction(numerator, denominator).as_integer_ratio()
    return f"{Context(prec=10).divide(top, bottom).normalize():g}"
