"""What follows presolve, and the simplex methods on an LP."""

from dataclasses import replace
from math import inf

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Outcome, Paused, Unproved
from lpqp._driver.routes.plan import plan_method, plan_race
from lpqp._driver.routes.switching import after_pause
from lpqp._driver.routes.transition import transition
from lpqp._driver.stage import Attempt, Step
from lpqp._driver.stages.crossover import CrossedOver, PdhgCrossover, PointCrossover
from lpqp._driver.stages.dualized import DualSolve
from lpqp._driver.stages.pivoting import RESTORE_FAR_BOUNDS, TIGHTEN, Abandon, Note
from lpqp._driver.stages.presolve import Presolve, Reduced, ReducedSolve
from lpqp._driver.stages.refinement import Refinement
from lpqp._driver.stages.simplex import (
    EITHER_SIMPLEX,
    PRIMAL,
    SHIFTED_DUAL,
    SimplexMethod,
    StartingBasis,
)
from lpqp._ext.simplex import Simplex
from lpqp._model.result import Status


@transition.register(Presolve)
def _after_presolve(stage: Presolve, outcome: Outcome, context: Context) -> list[Step]:
    return [ReducedSolve(outcome.presolver)] if isinstance(outcome, Reduced) else plan_method(context)


@transition.register(SimplexMethod)
def _after_simplex(stage: SimplexMethod, outcome: Outcome, context: Context) -> list[Step]:
    match outcome:
        case Paused(Simplex() as engine) if stage.race is None and context.last_point is not None:
            return [Abandon(engine), Refinement(context.last_point)]
        case Paused(engine):
            return after_pause(stage, engine, context)
        case Unproved(result, claimed, Simplex() as engine):
            return [_retry(stage, engine, claimed, context) or Refinement(result)]
    return []


@transition.register(DualSolve)
def _after_dual_solve(stage: DualSolve, outcome: Outcome, context: Context) -> list[Step]:
    match outcome:
        case StartingBasis(basis):
            return plan_race(context, basis)
        case Unproved(result, Status.OPTIMAL):
            return plan_race(context, result.basis)
    return []


@transition.register(PdhgCrossover)
@transition.register(PointCrossover)
def after_crossover(stage: object, outcome: Outcome, context: Context) -> list[Step]:
    if not isinstance(outcome, CrossedOver):
        return []
    note = Note(" Crossover to a basis took {} of the iterations.", outcome.since)
    return [SimplexMethod(SHIFTED_DUAL, outcome.method, engine=outcome.engine, note=note)]


def _retry(stage: SimplexMethod, engine: Simplex, claimed: Status, context: Context) -> SimplexMethod | None:
    """The stage again from the same basis, if that could mend its claim."""
    # The two methods reach different certificates, so a failed one is sought by the other.
    is_primal_next = claimed is not Status.OPTIMAL and stage.algorithm is not PRIMAL
    again = replace(
        stage, algorithm=PRIMAL if is_primal_next else EITHER_SIMPLEX, engine=engine, work_limit=inf
    )
    if engine.has_passed_far_bound:
        return replace(again, entry=RESTORE_FAR_BOUNDS)
    if stage.attempt.tightenings or not engine.can_tighten:
        return None  # an error that outlasts one tightening is more likely to be rounding
    tightened = replace(again, entry=TIGHTEN, attempt=Attempt(tightenings=1))
    if claimed is not Status.OPTIMAL:
        return tightened
    # Beside large values it could chase their rounding for ever, so it gets only what refinement would cost.
    work_limit = context.monitor.work + context.costs.refinement_work(context.model)
    return replace(tightened, race=None, work_limit=work_limit)
