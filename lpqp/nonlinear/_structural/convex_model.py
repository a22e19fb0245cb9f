"""The convex separable model of MMA and CONLIN, written in the step d so that nothing cancels.

With asymptotes at distances 1/u above x and 1/l below it, a function with the gradient g changes by

    sum_j  rising_j d_j / (1 - u_j d_j)  -  falling_j d_j / (1 + l_j d_j),     rising - falling = g.

That is Svanberg's p/(U - x) + q/(x - L) + r. CONLIN has u = 0 and l = 1/x.
"""

from typing import NamedTuple

import numpy as np

from lpqp._types import Floats, Mask
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._structural.separable_dual import Response


class Frame(NamedTuple):
    """For each variable: u, l, the limits of its step, and the width of its range."""

    above: Floats
    below: Floats
    least: Floats
    most: Floats
    widths: Floats


class ConvexModel:
    """Function 0 is the objective, and the rows follow.

    Both parts of a derivative gain `share` of its size, and the function's `stiffness` over the variable's
    width. The last is kept apart, so that a sparse Jacobian stays sparse.
    """

    def __init__(self, point: Point, frame: Frame, share: float) -> None:
        self.rows = point.rows
        self._frame = frame
        self._weights = 1 / frame.widths
        blocks = [point.gradient[None], point.jacobian]
        slopes = matrices.stacked(blocks, 1 + len(point.rows), len(point.x))
        sizes = abs(slopes)
        self._rising = (sizes + slopes) * 0.5 + share * sizes
        self._falling = (sizes - slopes) * 0.5 + share * sizes
        self.spans: Floats = sizes @ np.where(frame.most > frame.least, frame.widths, 0.0)
        self.terms: Floats = sizes @ abs(point.x) + abs(np.append(point.fun, point.rows))
        self.stiffness = np.zeros(len(self.spans))
        row_sizes = self.spans[1:] + abs(point.rows)
        self.row_sizes: Floats = np.where(row_sizes > 0, row_sizes, 1.0)
        self.objective_size = float(self.spans[0])

    def respond(self, multipliers: Floats) -> Response:
        frame = self._frame
        rising, falling = map(np.sqrt, self._lagrangian(multipliers))
        direction = (falling - rising) / (rising * frame.below + falling * frame.above)
        np.clip(direction, frame.least, frame.most, out=direction)
        up = direction / (1 - frame.above * direction)
        down = direction / (1 + frame.below * direction)
        changes = self._rising @ up - self._falling @ down + self.stiffness * (self._weights @ (up - down))
        return Response(multipliers, direction, float(changes[0]), self.rows + changes[1:])

    def bulge(self, direction: Floats) -> float:
        """How much a unit of stiffness adds to a function at the end of this step."""
        above = self._frame.above
        below = self._frame.below
        gaps = direction**2 * (above + below) / ((1 - above * direction) * (1 + below * direction))
        return float(self._weights @ gaps)

    def dual_curvature(self, response: Response, working: Mask) -> Floats:
        frame = self._frame
        direction = response.direction
        up = 1 / (1 - frame.above * direction)
        down = 1 / (1 + frame.below * direction)
        up_slope = up * up
        down_slope = down * down
        rising, falling = self._lagrangian(response.multipliers)
        second = 2 * (rising * frame.above * up_slope * up + falling * frame.below * down_slope * down)
        freedom = ((direction > frame.least) & (direction < frame.most)) / np.sqrt(second)
        up_slope *= freedom
        down_slope *= freedom
        chosen = 1 + np.flatnonzero(working)
        slopes: Matrix = matrices.with_columns_scaled(self._rising[chosen], up_slope)
        slopes -= matrices.with_columns_scaled(self._falling[chosen], down_slope)
        # Each row's gradient also has its stiffness times `common`.
        common = self._weights * (up_slope - down_slope)
        stiffness = self.stiffness[chosen]
        cross = np.outer(slopes @ common + 0.5 * (common @ common) * stiffness, stiffness)
        curvature: Floats = matrices.dense(slopes @ slopes.T) + cross + cross.T
        return curvature

    def _lagrangian(self, multipliers: Floats) -> tuple[Floats, Floats]:
        factors = np.append(1.0, multipliers)
        both = (factors @ self.stiffness) * self._weights
        return factors @ self._rising + both, factors @ self._falling + both
