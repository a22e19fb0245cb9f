"""Solves an LP through its dual, which is smaller."""

from lpqp._driver.certify import offer_of
from lpqp._driver.context import Context
from lpqp._driver.dual_form import DualForm
from lpqp._driver.outcomes import Claim
from lpqp._driver.stage import Report, Subsolve
from lpqp._driver.stages.simplex import StartingBasis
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

    def take_up(self, found: Result, context: Context) -> Report:
        method = MIRRORED.get(found.method, found.method)
        if found.ray is not None:
            return Claim(Status.INFEASIBLE, method, farkas=offer_of(self.form.multipliers(found.ray)))
        if not found.success or found.basis is None or found.x is None or found.row_duals is None:
            return StartingBasis(None)
        basis = self.form.primal_basis(found.x, found.basis)
        x = self.form.primal_point(basis, found.row_duals)
        if x is None:
            return StartingBasis(basis)
        return Claim(
            Status.OPTIMAL, method, x, self.form.row_duals(found.x, basis), (basis.columns, basis.rows)
        )
