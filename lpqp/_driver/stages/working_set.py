"""The primal working-set method, for a dense Q."""

from lpqp._driver.certify import claim_of
from lpqp._driver.choice.dense_costs import TRIAL_SHARE, DenseCosts
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Claim, GaveUp, Outcome, Paused, Reason
from lpqp._driver.stage import Report, Stage
from lpqp._ext.working_set import Quadratic, WorkingSet
from lpqp._model.basis import Basis
from lpqp._model.result import STOPS, Status


class AwaitsConvexity(Outcome):
    """The claim is not to be made until Q has been tested."""

    claim: Claim


class PrimalWorkingSet(Stage):
    """Pivots, and pauses for a forecast after a trial and whenever its work has doubled.

    It runs before the test of convexity, as the dual method would need none if it took over.
    """

    name = "working set"
    basis: Basis | None = None
    engine: WorkingSet | None = None
    has_dual_rival: bool = False
    knows_convexity: bool = False  # from an earlier solve
    claim: Claim | None = None  # that has waited for the test

    def run(self, context: Context) -> Report:
        if self.claim is not None:
            return self.claim
        monitor = context.monitor
        engine = self.engine
        if engine is None:
            engine = WorkingSet(context.model, Quadratic(context.model))
            if self.basis is not None:
                engine.set_basis(self.basis.columns, self.basis.rows, monitor)
        trial = TRIAL_SHARE * DenseCosts(context.model).dual_factors
        status = context.pivot(engine, None, max(2 * monitor.work, trial))
        if status is None:
            return Paused(engine)
        if status is Status.IMPRECISE:
            return GaveUp(Reason.NO_PROGRESS)
        claim = claim_of(engine, status, "primal")
        if context.is_convex or self.knows_convexity:
            return claim
        if status in STOPS:
            claim.engine = None  # a Solver takes the Q of an engine that it keeps to be convex
            return claim
        return AwaitsConvexity(claim)
