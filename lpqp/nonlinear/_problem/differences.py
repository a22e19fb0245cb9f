"""Finite differences that stay inside the bounds, and that a sparsity pattern makes cheaper."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from typing import Any

import numpy as np
from scipy import sparse

from lpqp._types import Floats
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.noise import EPSILON, Box

# The relative step that balances truncation against rounding, and the error left, as powers of the rounding.
STEPS = {"2-point": 1 / 2, "3-point": 1 / 3, "cs": 1.0}
PRECISIONS = {"2-point": 1 / 2, "3-point": 2 / 3, "cs": 1.0}
BOTH, UP, DOWN = range(3)  # the ways in which a variable is moved, in the order they are tried
LEAST_STEP = 4 * EPSILON  # relative; a shorter one might not change x at all

Sampler = Callable[[Iterable[Any]], Iterable[Any]]  # the values at each of several points


class Differences:
    """The Jacobian of one function. The caller's steps, absolute or relative, replace the usual ones."""

    rounding = EPSILON  # of the function's values
    fitted: Floats | None = None  # steps that suit its noise and its curvature, which replace all others
    longest: Floats | None = None  # steps beyond which the function is known to bend

    def __init__(
        self, scheme: str, absolute: Floats | None, relative: Floats | None, pattern: Matrix | None = None
    ) -> None:
        self.scheme = scheme
        self._absolute = absolute
        self._relative = relative
        self._pattern: Any = None if pattern is None else sparse.coo_array(pattern != 0)
        self._groups = None if pattern is None else group_columns(self._pattern)

    def use_central(self) -> bool:
        """Goes over from forward differences to central ones. False if there is nothing better."""
        if self.scheme != "2-point":
            return False
        self.scheme = "3-point"
        return True

    def shortest(self) -> Differences:
        plain = copy(self)
        plain.scheme = "2-point"
        plain.rounding = EPSILON
        plain.fitted = plain._absolute = plain._relative = None
        return plain

    def jacobian(self, fun: Sampler, x: Floats, values: Floats, box: Box) -> Matrix:
        lower, upper, scales = box
        if self._pattern is not None and self._pattern.shape[0] != len(values):
            raise ValueError(
                f"a sparsity pattern has {self._pattern.shape[0]} rows, but its function {len(values)}"
            )
        steps = self.steps(x, scales)
        if self.scheme == "cs":
            return self._quotients(
                lambda places: map(np.imag, fun(places)), x, x + 1j * steps, 0 * values, steps
            )
        count = 1 if self.scheme == "2-point" else 2
        ways = np.full(len(x), UP if count == 1 else BOTH)
        for _ in range(count + 1):
            far = _stencil(count, x, steps, lower, upper, ways)
            slopes = [self._quotients(fun, x, end, values, end - x) for end in far]
            jacobian = slopes[0] if len(far) == 1 else _extrapolated(slopes, far[0] - x, far[1] - x)
            if matrices.is_finite(jacobian):
                break
            ways += ~np.isfinite(abs(jacobian).sum(axis=0))  # the function may be defined on one side only
        return jacobian

    def reach(self, x: Floats, box: Box) -> Floats:
        """The farthest that each variable may be moved."""
        lower, upper, scales = box
        count = 1 if self.scheme == "2-point" else 2
        return np.minimum(count * self.steps(x, scales), upper - lower)

    def steps(self, x: Floats, scales: Floats) -> Floats:
        steps = self._steps(x, scales)
        return steps if self.longest is None else np.clip(self.longest, LEAST_STEP * abs(x), steps)

    def _steps(self, x: Floats, scales: Floats) -> Floats:
        if self.fitted is not None:
            return np.maximum(self.fitted, LEAST_STEP * abs(x))
        sizes = step_units(x, scales)
        steps: Floats = self.rounding ** STEPS[self.scheme] * sizes
        if self._absolute is None and self._relative is None:
            return steps
        chosen = self._absolute if self._relative is None else self._relative * sizes
        assert chosen is not None
        # A step that was chosen for forward differences is too short for central ones.
        return np.maximum(chosen, steps if self.scheme == "3-point" else LEAST_STEP * abs(x))

    def _quotients(self, fun: Sampler, x: Floats, ends: Any, values: Floats, steps: Floats) -> Matrix:
        """A variable that cannot move has zeros."""
        groups: Any = np.flatnonzero(steps).tolist() if self._groups is None else self._groups[1]
        sampled = np.empty((len(x) if self._groups is None else len(groups), len(values)))
        sampled[:] = values
        for number, answer in enumerate(fun(_places(x, ends, groups))):
            sampled[groups[number] if self._groups is None else number] = answer
        divisors = np.where(steps == 0, np.inf, steps)
        with np.errstate(all="ignore"):
            sampled -= values
            if self._groups is None:
                return sampled.T / divisors
            rows = self._pattern.row
            columns = self._pattern.col
            entries = sampled[self._groups[0][columns], rows] / divisors[columns]
        return sparse.csr_array((entries, (rows, columns)), shape=self._pattern.shape)


def _places(x: Floats, ends: Any, groups: list[Any]) -> Iterator[Any]:
    for group in groups:
        place = x.astype(ends.dtype)
        place[group] = ends[group]
        yield place


def step_units(x: Floats, scales: Floats) -> Floats:
    """What the relative steps are relative to."""
    return np.maximum(abs(x), np.minimum(scales, 1.0))


def _stencil(count: int, x: Floats, steps: Floats, lower: Floats, upper: Floats, ways: Any) -> list[Floats]:
    """The one or two places that each variable moves to: its preferred way if the bounds leave room."""
    above = upper - x
    below = x - lower
    reach = count * steps
    goes_up = np.where(ways == DOWN, below < np.minimum(reach, above), above >= np.minimum(reach, below))
    side = np.where(goes_up, np.minimum(above, reach), -np.minimum(below, reach))
    offsets = [side]
    if count == 2:
        is_central = (np.minimum(above, below) >= steps) & (ways == BOTH)
        offsets = [np.where(is_central, steps, side / 2), np.where(is_central, -steps, side)]
    return [np.minimum(np.maximum(x + offset, lower), upper) for offset in offsets]


def _extrapolated(slopes: list[Matrix], first: Floats, second: Floats) -> Matrix:
    """The slope at x of the parabola through x and two other points, from the slopes of the two chords."""
    is_parabola = (first != second) & (first != 0)
    share = np.where(is_parabola, second, 0.0) / np.where(is_parabola, second - first, 1.0)
    scaled = matrices.with_columns_scaled
    with np.errstate(all="ignore"):
        return scaled(slopes[0], share) + scaled(slopes[1], 1 - share)


def group_columns(pattern: Matrix) -> tuple[Any, list[Any]]:
    """Groups of columns that share no row (Curtis, Powell and Reid 1974): each column's, and the members."""
    columns = sparse.csc_array(pattern)
    starts = columns.indptr.tolist()
    rows = columns.indices.tolist()
    groups_in_row = [0] * columns.shape[0]  # as sets of bits
    group_of = np.empty(columns.shape[1], dtype=int)
    for column in range(columns.shape[1]):
        own_rows = rows[starts[column] : starts[column + 1]]
        taken = 0
        for row in own_rows:
            taken |= groups_in_row[row]
        first_free = ~taken & (taken + 1)
        for row in own_rows:
            groups_in_row[row] |= first_free
        group_of[column] = first_free.bit_length() - 1
    return group_of, [np.flatnonzero(group_of == group) for group in range(group_of.max() + 1)]
