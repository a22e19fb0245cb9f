"""What follows a pause in pivoting: an ordering, PDHG, the interior-point method, or more pivots."""

from dataclasses import replace
from math import inf

from lpqp._driver.choice.forecast import WorkForecast
from lpqp._driver.choice.race import Choice, Race, Rivals, choose, choose_from_point, pdhg_budget, with_news
from lpqp._driver.context import Context, Engine
from lpqp._driver.outcomes import Outcome, Paused
from lpqp._driver.routes.plan import plan_pivoting
from lpqp._driver.routes.transition import transition
from lpqp._driver.stage import Step
from lpqp._driver.stages.crossover import CrossedOver, RivalCrossover
from lpqp._driver.stages.ipm import Ipm, Ordered, RivalOrdering
from lpqp._driver.stages.pdhg import NearOptimum, OverBudget, PdhgFinish, RivalPdhg
from lpqp._driver.stages.pivoting import RESUME, Abandon, Note, Pivoting
from lpqp._driver.stages.simplex import SHIFTED_DUAL, SimplexMethod
from lpqp._ext.pdhg import PDHG
from lpqp._ext.quadratic import QuadraticSimplex
from lpqp._ext.simplex import Simplex

PDHG_NOTE = Note(" PDHG led to its starting basis.")


def after_pause(stage: Pivoting, engine: Engine, context: Context) -> list[Step]:
    assert isinstance(engine, (Simplex, QuadraticSimplex))
    if stage.race is None:  # its budget is spent
        return [Abandon(engine)]
    return _go_on(replace(stage, engine=engine, entry=RESUME), stage.race.rivals, context)


@transition.register(RivalOrdering)
def _after_ordering(stage: RivalOrdering, outcome: Outcome, context: Context) -> list[Step]:
    rivals = _race_of(stage.paused).rivals
    if isinstance(outcome, Ordered):
        rivals = rivals._replace(ipm=outcome.ipm, ipm_work=context.costs.ipm_work(outcome.ipm))
    else:
        rivals = rivals._replace(ipm=None, ipm_work=inf)
    if stage.pdhg is not None:
        return _from_point(stage.paused, stage.pdhg, rivals, context)
    return _go_on(stage.paused, rivals, context)


@transition.register(RivalPdhg)
def _after_pdhg(stage: RivalPdhg, outcome: Outcome, context: Context) -> list[Step]:
    next_budget = outcome.needed_work if isinstance(outcome, OverBudget) else inf
    rivals = _race_of(stage.paused).rivals._replace(least_pdhg_budget=next_budget)
    if isinstance(outcome, NearOptimum):
        return _from_point(stage.paused, outcome.pdhg, rivals, context)
    return _go_on(stage.paused, rivals, context)


@transition.register(RivalCrossover)
def _after_crossover(stage: RivalCrossover, outcome: Outcome, context: Context) -> list[Step]:
    match outcome:
        case Paused():
            return [PdhgFinish(stage.pdhg, stage.engine, stage.rivals)]
        case CrossedOver(engine):
            first_pause = context.costs.first_pause * stage.rivals.least_ipm_work
            forecast = WorkForecast(context.costs, context.monitor.work, first_pause, is_near_optimal=True)
            race = Race(forecast, stage.rivals)
            return [SimplexMethod(SHIFTED_DUAL, "auto", engine=engine, race=race, note=PDHG_NOTE)]
    return []


@transition.register(PdhgFinish)
def _after_finish(stage: PdhgFinish, outcome: Outcome, context: Context) -> list[Step]:
    return [RivalCrossover(stage.pdhg, stage.engine, stage.rivals)]


def _go_on(paused: Pivoting, rivals: Rivals, context: Context) -> list[Step]:
    """The steps of whichever method now looks quickest."""
    forecast = _race_of(paused).forecast
    paused = replace(paused, race=Race(forecast, rivals))
    rivals = with_news(rivals, context.concurrent)
    match choose(forecast, rivals, context.costs):
        case Choice.ORDERING:
            return [RivalOrdering(paused)]
        case Choice.INTERIOR_POINT:
            return _switch_to_ipm(paused, rivals)
        case Choice.COLD_START:  # which is the rest of the plan
            assert paused.engine is not None
            return [Abandon(paused.engine)]
        case Choice.PDHG:
            assert isinstance(paused, SimplexMethod)
            return [RivalPdhg(paused, pdhg_budget(forecast, rivals, context.costs))]
    return [paused]


def _from_point(paused: Pivoting, pdhg: PDHG, known: Rivals, context: Context) -> list[Step]:
    """The steps once PDHG is near an optimum: a crossover, unless its face is too wide."""
    rivals = with_news(known, context.concurrent) if known.ipm_work != inf else known
    match choose_from_point(pdhg.n_inside, rivals, context.costs):
        case Choice.ORDERING:
            return [RivalOrdering(replace(paused, race=Race(_race_of(paused).forecast, known)), pdhg)]
        case Choice.INTERIOR_POINT:
            return _switch_to_ipm(paused, rivals)
    assert isinstance(paused.engine, Simplex)
    patience = context.costs.dear_crossover * pdhg.work
    crossover = RivalCrossover(pdhg, paused.engine, known._replace(ipm=None), patience)
    return [Abandon(paused.engine), crossover, plan_pivoting]


def _switch_to_ipm(paused: Pivoting, rivals: Rivals) -> list[Step]:
    """Frees the pivoting engine first, so pivoting starts again if the interior-point method fails."""
    assert paused.engine is not None
    return [Abandon(paused.engine), Ipm(rivals.ipm, may_give_up=True), plan_pivoting]


def _race_of(paused: Pivoting) -> Race:
    assert paused.race is not None
    return paused.race
