"""A fit as a sparse QP for the general methods. Its residuals are variables, so A'A is not formed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from lpqp._driver.outcomes import Claim
from lpqp._ext.base import Matrix
from lpqp._lsq.fit import Fit, FitAnswer
from lpqp._model.problem import Problem
from lpqp._model.result import Result, Status

if TYPE_CHECKING:
    from lpqp._types import Floats


class ResidualForm:
    """Its columns are u, v and r, and its rows are the constraints and then Ax - r = b.

    A variable that has an l1 weight and may take either sign is u - v, with both at least 0. Any other is u.
    """

    def __init__(self, fit: Fit) -> None:
        limits = fit.limits
        m = len(fit.b)
        self.fit = fit
        self.split = np.flatnonzero((fit.l1 > 0) & (limits.lower < 0) & (limits.upper > 0))
        A = fit.A.to_scipy() if isinstance(fit.A, Matrix) else sparse.csc_array(fit.A)
        rows = sparse.csc_array(sparse.vstack([limits.A.to_scipy(), A]))
        residuals = -sparse.eye_array(rows.shape[0], m, k=m - rows.shape[0])
        lower = limits.lower.copy()
        lower[self.split] = 0.0
        self.problem = Problem(
            np.r_[np.where(limits.upper > 0, fit.l1, -fit.l1), fit.l1[self.split], np.zeros(m)],
            sparse.csc_array(sparse.hstack([rows, -rows[:, self.split], residuals])),
            np.r_[limits.row_lower, fit.b],
            np.r_[limits.row_upper, fit.b],
            np.r_[lower, np.zeros(len(self.split)), np.full(m, -np.inf)],
            np.r_[limits.upper, -limits.lower[self.split], np.full(m, np.inf)],
            Q=sparse.diags_array(np.r_[fit.l2, fit.l2[self.split], np.ones(m)]),  # as u v = 0 at an optimum
        )

    def claim(self, x: Floats, residuals: Floats, row_duals: Floats) -> Claim:
        """That this answer to the fit is optimal."""
        u = x.copy()
        u[self.split] = np.maximum(x[self.split], 0.0)
        v = u[self.split] - x[self.split]
        return Claim(Status.OPTIMAL, "primal", np.r_[u, v, residuals], np.r_[row_duals, -residuals])

    def answer(self, result: Result) -> FitAnswer:
        if result.x is None or result.status is Status.INFEASIBLE:
            return FitAnswer(result.status)
        m, n = self.fit.limits.A.shape
        v = slice(n, n + len(self.split))
        x = result.x[:n].copy()
        x[self.split] -= result.x[v]
        if not result.success:
            return FitAnswer(result.status, x, self.fit.residuals(x))
        assert result.row_duals is not None and result.reduced_costs is not None and result.violations
        z = result.reduced_costs[:n].copy()
        z[self.split] = np.minimum(z[self.split], 0.0) - np.minimum(result.reduced_costs[v], 0.0)
        return FitAnswer(
            result.status, x, self.fit.residuals(x), result.row_duals[:m], z, result.violations.dual
        )
