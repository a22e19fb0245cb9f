"""What follows a pause in pivoting: an ordering, PDHG, the interior-point method, or more pivots."""

from dataclasses import replace
from math import inf

from lpqp._driver.choice.forecast import WorkForecast
from lpqp._driver.choice.race import Choice, Race, Rivals, choose
from lpqp._driver.context import Context, Engine
from lpqp._driver.outcomes import GaveUp, Outcome, Paused, Reason
from lpqp._driver.routes.plan import plan_pivoting
from lpqp._driver.routes.transition import transition
from lpqp._driver.stage import Step
from lpqp._driver.stages.crossover import CrossedOver, RivalCrossover
from lpqp._driver.stages.ipm import Ipm, Ordered, RivalDissection, RivalOrdering
from lpqp._driver.stages.pdhg import CONVERGED, Narrowed, NearOptimum, PdhgNarrowing, RivalPdhg, StartOfPath
from lpqp._driver.stages.pivoting import RESUME, Abandon, Note, Pivoting
from lpqp._driver.stages.simplex import SHIFTED_DUAL, SimplexMethod
from lpqp._ext.pdhg import PDHG
from lpqp._ext.quadratic import QuadraticSimplex
from lpqp._ext.simplex import Simplex

PDHG_NOTE = Note(" PDHG led to its starting basis.")
WIDE_FACE = 2  # variables between their bounds, for each row: most of them would have to be pushed
BETTER_START = 30  # in times less error, for which a second crossover is worth its cost


def after_pause(stage: Pivoting, engine: Engine, context: Context) -> list[Step]:
    assert isinstance(engine, (Simplex, QuadraticSimplex))
    if stage.race is None:  # its budget is spent
        return [Abandon(engine)]
    return _go_on(replace(stage, engine=engine, entry=RESUME), stage.race.rivals, context)


@transition.register(RivalOrdering)
@transition.register(RivalDissection)
def _after_ordering(stage: RivalOrdering | RivalDissection, outcome: Outcome, context: Context) -> list[Step]:
    rivals = _race_of(stage.paused).rivals
    match outcome:
        case Ordered(ipm):
            rivals = rivals._replace(ipm=ipm, ipm_work=context.costs.ipm_work(ipm))
        case GaveUp(Reason.TOO_COSTLY):
            rivals = rivals._replace(ipm_work=context.costs.heavier * rivals.ipm_work)
        case _:
            rivals = rivals._replace(ipm=None, ipm_work=inf)
    return _go_on(stage.paused, rivals, context)


@transition.register(RivalPdhg)
def _after_pdhg(stage: RivalPdhg, outcome: Outcome, context: Context) -> list[Step]:
    paused = stage.paused
    rivals = _race_of(paused).rivals
    match outcome:
        case NearOptimum(pdhg):
            assert paused.engine is not None
            rivals = rivals._replace(ipm=None)  # its memory is better spent on the basis
            is_wide = pdhg.n_inside > WIDE_FACE * context.model.A.shape[0]
            first = (PdhgNarrowing if is_wide else RivalCrossover)(pdhg, paused.engine, rivals)
            return [Abandon(paused.engine), first, plan_pivoting]
        case Paused(PDHG() as pdhg):
            return _go_on(paused, _with_pdhg(rivals, pdhg, rivals.pdhg_goal, context), context)
    return _go_on(paused, rivals.without_pdhg(), context)


@transition.register(RivalCrossover)
def _after_crossover(stage: RivalCrossover, outcome: Outcome, context: Context) -> list[Step]:
    """The simplex method finishes, in a race with PDHG's further steps towards a better start."""
    if not isinstance(outcome, CrossedOver):
        return []
    rivals = _with_pdhg(stage.rivals, stage.pdhg, stage.pdhg.least_error / BETTER_START, context)
    first_pause = context.costs.first_pause * min(stage.pdhg.work, rivals.ipm_work)
    race = Race(WorkForecast(context.costs, first_pause, is_near_optimal=True), rivals)
    return [SimplexMethod(SHIFTED_DUAL, "auto", engine=outcome.engine, race=race, note=PDHG_NOTE)]


@transition.register(PdhgNarrowing)
def _after_narrowing(stage: PdhgNarrowing, outcome: Outcome, context: Context) -> list[Step]:
    on_face = outcome.on_face if isinstance(outcome, Narrowed) else None
    return [RivalCrossover(stage.pdhg, stage.engine, stage.rivals, on_face=on_face)]


def _go_on(paused: Pivoting, rivals: Rivals, context: Context) -> list[Step]:
    """The steps of whichever method now looks quickest."""
    forecast = _race_of(paused).forecast
    paused = replace(paused, race=Race(forecast, rivals))
    match choose(forecast, rivals):
        case Choice.ORDERING:
            return [RivalOrdering(paused, context.costs.ordering_budget(rivals.ipm_work))]
        case Choice.INTERIOR_POINT:
            return _switch_to_ipm(paused, rivals)
        case Choice.COLD_START:  # which is the rest of the plan
            assert paused.engine is not None
            return [Abandon(paused.engine)]
        case Choice.PDHG:
            assert isinstance(paused, SimplexMethod)
            return [RivalPdhg(paused)]
    return [paused]


def _with_pdhg(rivals: Rivals, pdhg: PDHG, goal: float, context: Context) -> Rivals:
    if goal < CONVERGED:
        return rivals.without_pdhg()
    work = context.costs.pdhg_work(pdhg, goal, context.model)
    return rivals._replace(pdhg=pdhg, pdhg_work=work, pdhg_goal=goal, ipm_share=context.costs.path_from_pdhg)


def _switch_to_ipm(paused: Pivoting, rivals: Rivals) -> list[Step]:
    """Frees the pivoting engine first, so pivoting starts again if the interior-point method fails."""
    assert paused.engine is not None and rivals.ipm is not None
    if not rivals.ipm.is_analysed:
        return [RivalDissection(paused, rivals.ipm)]
    start = [] if rivals.pdhg is None else [StartOfPath(rivals.pdhg, rivals.ipm)]
    return [Abandon(paused.engine), *start, Ipm(rivals.ipm, may_give_up=True), plan_pivoting]


def _race_of(paused: Pivoting) -> Race:
    assert paused.race is not None
    return paused.race
