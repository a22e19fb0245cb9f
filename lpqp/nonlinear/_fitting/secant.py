"""The curvature that Gauss-Newton leaves out: that of large residuals, and of the rows."""

from __future__ import annotations

import numpy as np

from lpqp._types import Floats
from lpqp.nonlinear._fitting.linearised import Linearised

MOST_VARIABLES = 500  # for a dense matrix, and its eigenvalues at each step
LEAST_COSINE = 1e-6  # a rank-one update with a smaller one is skipped
SLOW = 0.2  # after a step that wins more of the cost, Gauss-Newton needs no help (Fletcher and Xu 1987)


class SecantTerm:
    """A symmetric rank-one model of it, sized and switched as by Dennis, Gay and Welsch (1981).

    Its convex part joins the linear fit as further `rows`, if it foretold the last step better than none.
    """

    def __init__(self, n: int) -> None:
        self._matrix = np.zeros((n, n)) if n <= MOST_VARIABLES else None
        self.rows = np.zeros((0, n))

    def update(self, old: Linearised, new: Linearised, multipliers: Floats, scaling: Floats) -> None:
        if self._matrix is None:
            return
        move = new.point.x - old.point.x
        change = new.slopes @ (new.jacobian - old.jacobian)
        change += multipliers @ (new.point.jacobian - old.point.jacobian)
        seen = float(move @ change)
        held = float(move @ self._matrix @ move)
        is_slow = abs(old.point.fun - new.point.fun) < SLOW * old.point.fun
        if abs(held) > abs(seen):
            self._matrix *= abs(seen / held)
        error = change - self._matrix @ move
        if abs(error @ move) > LEAST_COSINE * np.linalg.norm(error / scaling) * np.linalg.norm(
            move * scaling
        ):
            self._matrix += np.outer(error, error / (error @ move))
        self.rows = self.rows[:0]
        if not np.isfinite(self._matrix).all():
            self._matrix[:] = 0.0
        elif is_slow and seen > 0 and abs(seen - held) < seen:
            values, vectors = np.linalg.eigh(self._matrix / scaling / scaling[:, None])
            self.rows = (vectors[:, values > 0] * np.sqrt(values[values > 0])).T * scaling
