"""Typical sizes of the variables, the objective and the rows.

The problem is never transformed. Instead these sizes set first Hessians, move limits and penalties.
"""

from __future__ import annotations

import numpy as np

from lpqp._ext import nonlinear as kernels
from lpqp._types import Floats, VectorLike
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.options import positive_vector
from lpqp.nonlinear._problem.point import Point

SMALL = 0.01  # a start this far below one may state a size, unless it is zero or a bound


class Scales:
    """Each size of a function is how much it changes when one variable changes by its own size."""

    def __init__(self, choice: bool | VectorLike, x: Floats, lower: Floats, upper: Floats) -> None:
        is_switch = isinstance(choice, (bool, np.bool_))
        self.is_on = not is_switch or bool(choice)
        self._usual: Floats | None = None  # the sizes without regard to small starts, if there are any
        if not is_switch:
            self.variables = positive_vector("scale", choice, len(x))
        elif choice:
            usual = np.maximum(abs(x), np.minimum(upper - lower, 1.0))
            usual[usual == 0] = 1.0
            is_small = (abs(x) < SMALL * usual) & (x != 0) & (x != lower) & (x != upper)
            self.variables = np.where(is_small, abs(x), usual)
            self._usual = usual if is_small.any() else None
        else:
            self.variables = np.ones(len(x))

    def measure(self, point: Point, is_differenced: bool = False) -> None:
        """Sizes up the functions at the start. A row with no slope there is sized by its value."""
        if self._usual is not None:
            # A start may be small by chance. Its size is that at which it would matter as much as the others.
            slopes = abs(point.gradient)
            effect = self.slope_of_objective(point)
            matching = np.divide(effect, slopes, out=self._usual.copy(), where=slopes * self._usual > effect)
            is_unknown = is_differenced & (slopes == 0)  # its difference may have been lost in rounding
            self.variables[:] = np.where(is_unknown, self.variables, matching)
        self.objective = self.slope_of_objective(point)
        self.rows = matrices.row_sizes(point.jacobian, self.variables)
        if not self.rows.all():
            self.rows = np.where(self.rows > 0, self.rows, np.where(point.rows != 0, abs(point.rows), 1.0))
        self.row_weights: Floats = 1 / self.rows

    def slope_of_objective(self, point: Point) -> float:
        return kernels.largest_product(point.gradient, self.variables)

    def sizes(self, x: Floats) -> Floats:
        """Of the variables, which may have outgrown their scales."""
        return np.maximum(abs(x), self.variables)

    def units(self, x: Floats) -> Floats:
        """In which lengths and angles are measured: the sizes, or the caller's own if scaling is off."""
        return self.sizes(x) if self.is_on else np.ones(len(x))
