"""Solves an LP through its dual, which is smaller."""

import numpy as np

from lpqp._driver.certify import offer_of
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Claim, GaveUp, Reason
from lpqp._driver.stage import Report, Subsolve
from lpqp._driver.stages.simplex import StartingBasis
from lpqp._ext.duality import DualForm
from lpqp._model.basis import Basis
from lpqp._model.result import Result, Status

MIRRORED = {"dual": "primal", "primal": "dual"}  # a simplex method on the dual is the other one on the LP


class DualSolve(Subsolve):
    """Claims the optimum that matches the dual's, or the Farkas vector that matches its ray."""

    name = "dualization"
    form: DualForm
    basis: Basis | None = None  # of the LP itself

    def subproblem(self, context: Context) -> Context:
        assert self.form.model is not None
        inner = context.for_lp(self.form.model)
        inner.is_dualized = True
        return inner

    def dual_basis(self) -> Basis | None:
        basis = self.basis
        return basis and Basis._adopt(*self.form.dual_statuses(basis.columns, basis.rows))

    def take_up(self, found: Result, context: Context) -> Report:
        method = MIRRORED.get(found.method, found.method)
        if found.ray is not None:
            return Claim(Status.INFEASIBLE, method, farkas=offer_of(self.form.multipliers(found.ray)))
        if found.basis is None or found.x is None:
            return GaveUp(Reason.NO_PROGRESS)
        statuses = found.basis.columns, found.basis.rows
        gains = np.zeros(len(found.x)) if found.reduced_costs is None else found.reduced_costs
        if (own_statuses := self.form.primal_statuses(*statuses, gains)) is None:
            return GaveUp(Reason.NO_PROGRESS)
        if found.row_duals is None or not np.isfinite(found.row_duals).all():  # at a limit, or overflowed
            return StartingBasis(Basis._adopt(*own_statuses))
        x = self.form.primal_point(*own_statuses, found.row_duals)
        return Claim(Status.OPTIMAL, method, x, self.form.row_duals(*own_statuses, found.x), own_statuses)
