"""Solves an LP through its dual, which is smaller."""

from lpqp._driver.certify import offer_of
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Claim, GaveUp, Reason
from lpqp._driver.stage import Report, Subsolve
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
        if found.basis is None or found.x is None or found.reduced_costs is None or found.row_duals is None:
            return GaveUp(Reason.NO_PROGRESS)
        statuses = found.basis.columns, found.basis.rows
        optimum = self.form.primal_optimum(found.x, found.reduced_costs, found.row_duals, *statuses)
        return GaveUp(Reason.NO_PROGRESS) if optimum is None else Claim(Status.OPTIMAL, method, *optimum)
