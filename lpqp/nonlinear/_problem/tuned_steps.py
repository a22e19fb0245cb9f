"""A function whose differences are checked at the start, as a start's size may be a poor guide to a step.

A step that is lost in rounding, or that leaps over a whole valley, gives a slope of zero and a false optimum.
"""

from __future__ import annotations

from math import inf

import numpy as np

from lpqp._types import Floats
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.differences import Differences
from lpqp.nonlinear._problem.function import Function
from lpqp.nonlinear._problem.matrices import Matrix, column_norms
from lpqp.nonlinear._problem.noise import EPSILON, Box

TINY_START = 1e-8  # with a larger one, a slope of zero is more likely to be a plateau's
FAR_ORIGIN = 1e3  # a variable beyond it may matter on a scale that is far below its size
LARGE_EFFECT = 1e-5  # of a difference's step, beside the function's values
SHORTER = (1e-3, 1e-4)  # shares of that step
AGREEMENT = 10  # times closer than to the longer one


class TunedFunction(Function):
    def calibrate(self, x: Floats, values: Floats, box: Box) -> Floats:
        """Holds still each variable whose step is limited, as its bends would pass for noise."""
        if not isinstance(self.jac, Differences) or (longest := self.jac.longest) is None:
            return super().calibrate(x, values, box)
        is_limited = longest < inf
        lower, upper, scales = box
        box = np.where(is_limited, x, lower), np.where(is_limited, x, upper), scales
        levels = super().calibrate(x, values, box)
        if self.jac.fitted is not None:
            self.jac.fitted[is_limited] = longest[is_limited]
        return levels

    def jacobian(self, x: Floats, values: Floats | float | None, box: Box) -> Matrix:
        """The first one shows where the size of the start is a poor guide to the step of a difference."""
        jacobian = super().jacobian(x, values, box)
        if self.jacobian_calls > 1 or not isinstance(self.jac, Differences) or self.jac.scheme == "cs":
            return jacobian
        values = self.values(x) if values is None else np.atleast_1d(values)
        jacobian = self._lengthen_steps(jacobian, x, values, box)
        return self._shorten_steps(jacobian, self.jac, x, values, box)

    def _lengthen_steps(self, jacobian: Matrix, x: Floats, values: Floats, box: Box) -> Matrix:
        """Lengthens those lost in rounding at a tiny start. It changes the scales in `box`."""
        lower, upper, scales = box
        is_lost = (column_norms(jacobian) == 0) & (scales < TINY_START)
        if not is_lost.any():
            return jacobian
        longer = super().jacobian(x, values, (lower, upper, np.where(is_lost, 1.0, scales)))
        if not matrices.is_finite(longer):
            return jacobian
        scales[is_lost & (column_norms(longer) > 0)] = 1.0
        return longer

    def _shorten_steps(
        self, jacobian: Matrix, differences: Differences, x: Floats, values: Floats, box: Box
    ) -> Matrix:
        """Shortens those over which the function bends, as in a time that counts from a far origin."""
        if differences.rounding > EPSILON:  # shorter steps would show only the rounding, as of float32
            return jacobian
        steps = differences.steps(x, box[2])
        with np.errstate(all="ignore"):
            columns = column_norms(jacobian)
            is_suspect = (abs(x) > FAR_ORIGIN) & (columns * steps > LARGE_EFFECT * np.linalg.norm(values))
        if not is_suspect.any():
            return jacobian
        shorter = []
        for share in SHORTER:
            differences.longest = np.where(is_suspect, share * steps, inf)
            shorter.append(super().jacobian(x, values, box))
        # Shorter steps agree better with each other if the bend was to blame, and worse if rounding was.
        with np.errstate(all="ignore"):
            error = column_norms(shorter[0] - jacobian)
            spread = AGREEMENT * column_norms(shorter[1] - shorter[0])
            is_bent = spread < np.minimum(error, column_norms(shorter[1]))
            is_bent &= error > LARGE_EFFECT * columns
        differences.longest = np.where(is_bent, SHORTER[1] * steps, inf) if is_bent.any() else None
        return super().jacobian(x, values, box) if is_bent.any() else jacobian
