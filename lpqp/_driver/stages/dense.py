"""The dual active-set method, on dense factors."""

from lpqp._driver.certify import claim_of, new_resolver
from lpqp._driver.choice.dense_costs import PATIENCE, TRIAL_SHARE, DenseCosts
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Answer, GaveUp, Reason
from lpqp._driver.stage import FIRST_ATTEMPT, Attempt, Report, Stage
from lpqp._driver.stages.convexity import establish_convexity
from lpqp._ext.base import Model
from lpqp._ext.dense import NOISE_NOTE, DenseDual
from lpqp._model.basis import Basis
from lpqp._model.result import STATUS_OF_CODE, Status, named

RESOLVER = new_resolver()
FEW_COLUMNS = 64  # with more, its proximal steps for a semidefinite Q can cost more than a sparse method


def takes_semidefinite(model: Model, method: str) -> bool:
    return method == "dual" or len(model.c) <= FEW_COLUMNS


class DenseActiveSet(Stage):
    """Solves a QP. Its factors show that a definite Q is convex; another Q is tested, or left to others."""

    name = "dense active set"
    method: str
    basis: Basis | None = None
    engine: DenseDual | None = None
    attempt: Attempt = FIRST_ATTEMPT
    may_give_up: bool = False  # if the interior-point method looks quicker

    def run(self, context: Context) -> Report:
        engine = self.engine
        if engine is None:
            engine = DenseDual(context.model, context.monitor)
            if self.basis is not None:
                engine.set_basis(self.basis.columns, self.basis.rows)
            if engine.is_definite:
                context.is_convex = True
            elif not takes_semidefinite(context.model, self.method):
                return GaveUp(Reason.UNSUITED)
            elif not context.is_convex and (noisy := establish_convexity(context)) is not None:
                return noisy
        if self.attempt.tightenings:
            engine.tighten()
        else:
            engine.set_tolerances(context.options.feasibility_tol, context.options.optimality_tol)
        if self.may_give_up and self.engine is None and engine.is_definite and _falls_behind(engine, context):
            return GaveUp(Reason.TOO_COSTLY)
        if context.is_watched:
            return claim_of(engine, context.pivot(engine, None) or Status.IMPRECISE, "dual")
        optimum = engine.solve_again(context.monitor)  # by the same proof, on its dense copies
        if optimum is None:
            return claim_of(engine, STATUS_OF_CODE[engine.claim], "dual")
        result = RESOLVER.optimum(optimum, "dual")
        if engine.has_noise:
            result.message += NOISE_NOTE
        return named(Answer, (result, engine, False))


def _falls_behind(engine: DenseDual, context: Context) -> bool:
    """Pivots to the end, unless one for each violated constraint would outlast the interior-point method."""
    costs = DenseCosts(context.model)
    if not costs.may_outlast_ipm:
        return False
    monitor = context.monitor
    start = pause_at = monitor.work
    while context.pivot(engine, None, pause_at) is None:
        if engine.progress()[1] * costs.dual_pivot > costs.ipm or monitor.work > start + PATIENCE * costs.ipm:
            return True
        pause_at = monitor.work + TRIAL_SHARE * costs.ipm
    return False
