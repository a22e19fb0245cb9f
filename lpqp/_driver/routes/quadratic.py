"""What follows the pivoting methods on a QP."""

from dataclasses import replace

from lpqp._driver.choice.dense_costs import DenseChoice, DenseCosts
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Outcome, Paused, Solved, Unproved
from lpqp._driver.routes.switching import after_pause
from lpqp._driver.routes.transition import transition
from lpqp._driver.stage import Attempt, Step
from lpqp._driver.stages.convexity import Convexity
from lpqp._driver.stages.dense import DenseActiveSet
from lpqp._driver.stages.phase_one import PhaseOne, WolfePhaseOne
from lpqp._driver.stages.pivoting import RESTORE_FAR_BOUNDS, TIGHTEN
from lpqp._driver.stages.quadratic import BlockPivots, Guessed, KKTPivoting, LinearStart, Recession
from lpqp._driver.stages.refinement import Refinement
from lpqp._driver.stages.simplex import StartingBasis
from lpqp._driver.stages.working_set import AwaitsConvexity, PrimalWorkingSet
from lpqp._ext.dense import DenseDual
from lpqp._ext.quadratic import QuadraticAlgorithm, QuadraticSimplex
from lpqp._ext.working_set import WorkingSet
from lpqp._model.result import Status


@transition.register(DenseActiveSet)
def _after_dense(stage: DenseActiveSet, outcome: Outcome, context: Context) -> list[Step]:
    match outcome:
        case Unproved(claimed=Status.IMPRECISE):
            return []
        case Unproved(engine=DenseDual() as engine) if engine.can_tighten:
            return [replace(stage, engine=engine, attempt=Attempt(stage.attempt.tightenings + 1))]
        case Unproved(result):
            return [Refinement(result)]
    return []


@transition.register(PrimalWorkingSet)
def _after_working_set(stage: PrimalWorkingSet, outcome: Outcome, context: Context) -> list[Step]:
    """The interior-point method is next in the plan, so no step here leads to it."""
    rival = DenseActiveSet("auto", stage.basis, may_give_up=stage.basis is None)
    dual: list[Step] = [rival] if stage.has_dual_rival else []
    match outcome:
        case AwaitsConvexity(claim):
            return [Convexity(), replace(stage, claim=claim)]
        case Paused(WorkingSet() as engine):
            costs = DenseCosts(context.model)
            match costs.choose(*engine.forecast(), context.monitor.work, stage.has_dual_rival):
                case DenseChoice.WORKING_SET:
                    return [replace(stage, engine=engine)]
                case DenseChoice.DUAL:
                    return [*dual, replace(stage, engine=engine, has_dual_rival=False)]
            return []
        case Unproved(result, Status.OPTIMAL):
            return [Refinement(result), *dual]
    return dual


@transition.register(LinearStart)
@transition.register(BlockPivots)
def _after_start(stage: LinearStart | BlockPivots, outcome: Outcome, context: Context) -> list[Step]:
    match outcome:
        case Paused(engine):
            return after_pause(stage, engine, context)
        case StartingBasis(basis):
            return [KKTPivoting(stage.method, basis, race=stage.race)]
        case Guessed(engine):
            return [KKTPivoting(stage.method, engine=engine, race=stage.race)]
        case Unproved(result):
            return [KKTPivoting(stage.method, result.basis)]
    return []


@transition.register(KKTPivoting)
def _after_kkt_pivoting(stage: KKTPivoting, outcome: Outcome, context: Context) -> list[Step]:
    match outcome:
        case Paused(engine):
            return after_pause(stage, engine, context)
        case Unproved(engine=QuadraticSimplex() as engine) if engine.has_passed_far_bound:
            return [replace(stage, variant=None, engine=engine, entry=RESTORE_FAR_BOUNDS)]
        case Unproved(_, Status.OPTIMAL, QuadraticSimplex() as engine) if _may_tighten(stage, engine):
            return [
                replace(stage, variant=None, engine=engine, entry=TIGHTEN, attempt=Attempt(tightenings=1))
            ]
        case Unproved(claimed=Status.IMPRECISE) if stage.method == "wolfe":
            return []  # a stall of the short form is left to the long one
        case Unproved(result):
            return [Refinement(result)]
    return []


@transition.register(WolfePhaseOne)
def _after_wolfe_phase_one(stage: WolfePhaseOne, outcome: Outcome, context: Context) -> list[Step]:
    """Wolfe's short form, which needs a definite Q, and then his long form."""
    if not isinstance(outcome, Solved):
        return []
    model = context.model
    long_form = KKTPivoting("wolfe", outcome.result.basis, QuadraticAlgorithm.WOLFE_LONG)
    if model.Q is None or model.Q.n_filled_columns < len(model.c):
        return [long_form]
    return [replace(long_form, variant=QuadraticAlgorithm.WOLFE_SHORT), long_form]


@transition.register(PhaseOne)
def _after_phase_one(stage: PhaseOne, outcome: Outcome, context: Context) -> list[Step]:
    """Every other way to pivot from a feasible vertex, once the first has failed."""
    if not isinstance(outcome, Solved):
        return []
    vertex = outcome.result
    return [Recession(vertex), KKTPivoting("primal", vertex.basis), KKTPivoting("lemke", vertex.basis)]


def _may_tighten(stage: KKTPivoting, engine: QuadraticSimplex) -> bool:
    return stage.attempt.tightenings == 0 and engine.can_tighten
