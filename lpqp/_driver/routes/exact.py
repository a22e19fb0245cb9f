"""The way to an exact verdict: the floating-point basis is verified, if need be refined, and at last pivoted
exactly. A phase-1 problem, which is solved in the same way, decides feasibility.
"""

from lpqp._driver.context import Context
from lpqp._driver.outcomes import GaveUp, Outcome, Solved
from lpqp._driver.routes.transition import transition
from lpqp._driver.stage import FIRST_ATTEMPT, Attempt, Step
from lpqp._driver.stages.exact import (
    ExactData,
    ExactPivots,
    ExactRefinement,
    ExactStage,
    ExactVerdict,
    ExactVerification,
    FloatingSolve,
    MayHaveNoOptimum,
    PhaseOneData,
    Prepared,
    Searches,
    Verified,
    Violated,
)
from lpqp._model.basis import Basis
from lpqp._model.result import Result, Status

MOST_REFINEMENTS = 20


def plan_exact(basis: Basis | None) -> list[Step]:
    return [ExactData(basis)]


def plan_rational(start: Result) -> list[Step]:
    """The same from a result in hand, which spares the floating-point solve."""
    return [ExactData(found=start)]


@transition.register(ExactData)
def _after_data(stage: ExactData, outcome: Outcome, context: Context) -> list[Step]:
    assert isinstance(outcome, Prepared)
    if stage.found is not None:
        return _verify(outcome.searches, stage.found)
    return [FloatingSolve(outcome.searches, stage.basis)]


@transition.register(PhaseOneData)
def _after_phase_one_data(stage: PhaseOneData, outcome: Outcome, context: Context) -> list[Step]:
    assert isinstance(outcome, Prepared)
    return [FloatingSolve(outcome.searches)]


@transition.register(FloatingSolve)
def _after_floating_solve(stage: FloatingSolve, outcome: Outcome, context: Context) -> list[Step]:
    assert isinstance(outcome, Solved)
    return _verify(stage.searches, outcome.result)


@transition.register(ExactVerification)
@transition.register(ExactRefinement)
@transition.register(ExactPivots)
def _after_exact_step(stage: ExactStage, outcome: Outcome, context: Context) -> list[Step]:
    searches = stage.searches
    attempt = stage.attempt if isinstance(stage, ExactRefinement) else FIRST_ATTEMPT
    match outcome:
        case Violated(has_progressed=True) if attempt.refinements < MOST_REFINEMENTS:
            return [ExactRefinement(searches, Attempt(refinements=attempt.refinements + 1))]
        case Violated() | GaveUp():
            return [ExactPivots(searches)]
        case Verified() if searches.is_in_phase_one:
            return _after_phase_one(searches._replace(is_in_phase_one=False))
        case MayHaveNoOptimum() if searches.phase_one is None:
            return [PhaseOneData(searches)]
    return [] if searches.is_in_phase_one else [ExactVerdict(searches)]


def _verify(searches: Searches, found: Result) -> list[Step]:
    if found.status is Status.INFEASIBLE and not searches.is_in_phase_one:
        return [PhaseOneData(searches)]
    return [ExactVerification(searches, found.basis, found.x, found.ray)]


def _after_phase_one(searches: Searches) -> list[Step]:
    """The verdict, if no point is feasible or a ray was waiting for one. Otherwise, on from that point."""
    main = searches.main
    phase_one = searches.phase_one
    assert phase_one is not None
    if main.ray is not None or not searches.has_feasible_point:
        return [ExactVerdict(searches)]
    n = main.system.n
    codes = phase_one.basis.codes()
    basis = Basis(codes[:n], codes[phase_one.system.n :])
    return [ExactVerification(searches, basis, phase_one.rounded_x()[:n], None)]
