"""The primal working-set method, for a dense Q."""

from lpqp._driver.choice.dense_costs import TRIAL_SHARE, DenseCosts
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Claim, GaveUp, Outcome, Paused, Reason
from lpqp._driver.stage import Report, Stage
from lpqp._ext.working_set import Quadratic, WorkingSet
from lpqp._model.basis import Basis
from lpqp._model.result import STOPS, Status


class Stationary(Outcome):
    """The point is an optimum if Q is convex, which is still to be tested."""

    engine: WorkingSet


class PrimalWorkingSet(Stage):
    """Looks for an optimum, and pauses for a forecast after a trial and whenever its work has doubled.

    It runs before the test of convexity, as the dual method would need none if it took over.
    """

    name = "working set"
    basis: Basis | None = None
    engine: WorkingSet | None = None
    has_dual_rival: bool = False
    knows_convexity: bool = False  # from an earlier solve

    def run(self, context: Context) -> Report:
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
        if status is not Status.OPTIMAL and status not in STOPS:
            return GaveUp(Reason.NO_PROGRESS)
        is_tested = context.is_convex or self.knows_convexity
        if status is Status.OPTIMAL and not is_tested:
            return Stationary(engine)
        kept = engine if is_tested else None  # a Solver takes its engine's Q to be convex
        return Claim(status, "primal", engine.x(), engine.y(), engine.statuses(), engine=kept)
