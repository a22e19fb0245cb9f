"""PDHG, the primal-dual hybrid gradient method: on its own, or as a start once pivots have grown costly."""

from __future__ import annotations

from math import inf, isfinite, sqrt

from lpqp._driver.certify import claim_of
from lpqp._driver.choice.race import Rivals, pdhg_ceiling, with_news
from lpqp._driver.context import Context
from lpqp._driver.engines import new_pdhg
from lpqp._driver.outcomes import Done, GaveUp, Outcome, Reason
from lpqp._driver.stage import Report, Stage
from lpqp._driver.stages.simplex import SimplexMethod
from lpqp._ext.pdhg import PDHG
from lpqp._ext.simplex import Simplex
from lpqp._model.result import STOPS, Status

USABLE_GAP = 3e-3  # from a rougher point, few pivots are spared
GOOD_GAP = 6e-4
FINE_GAP = 1e-4  # worth reaching only where the steps are very cheap
VERY_CHEAP = 0.2  # of the budget
CONVERGED = 1e-8  # the error from which a crossover needs no mending
RETRY_GROWTH = 4  # of the budget, so that the tries that fail cost little in all
FIRST_STEPS = 25  # the gap says little until these are taken,
FIRST_SHARE = 0.1  # and this share of the budget is spent
OPTIMISM = 2.5  # the gap falls about as the square of the steps, and later faster


class NearOptimum(Outcome):
    """PDHG has a point from which a crossover can start."""

    pdhg: PDHG


class OverBudget(GaveUp):
    needed_work: float  # the budget with which another try would be worth making


class Pdhg(Stage):
    """Takes steps until they converge or stall. Given the engine again, it goes on for one more digit."""

    name = "pdhg"
    pdhg: PDHG | None = None

    def run(self, context: Context) -> Report:
        options = context.options
        pdhg = self.pdhg or new_pdhg(context)
        if self.pdhg is None:
            pdhg.tolerance = min(CONVERGED, 0.1 * options.feasibility_tol, 0.1 * options.optimality_tol)
        else:
            pdhg.tolerance *= 0.1
        status = context.pivot(pdhg, None)
        if status in STOPS or (status is Status.OPTIMAL and not options.crossover):
            return claim_of(pdhg, status, "pdhg")
        is_usable = status is Status.OPTIMAL or pdhg.error <= USABLE_GAP
        return NearOptimum(pdhg) if is_usable else GaveUp(Reason.NO_PROGRESS)


class RivalPdhg(Stage):
    """Takes steps at a pause in pivoting, while those taken and those to come each seem within the budget."""

    name = "pdhg"
    is_optional = True
    paused: SimplexMethod
    budget: float

    def run(self, context: Context) -> Report:
        assert self.paused.engine is not None and self.paused.race is not None
        pdhg = new_pdhg(context, self.paused.engine.form.fresh_copy())
        budget = self.budget
        work_to_come = 0.0
        least_gap = inf
        while pdhg.steps < FIRST_STEPS or max(pdhg.work, work_to_come) < budget:
            rivals = with_news(self.paused.race.rivals, context.concurrent)
            budget = min(budget, pdhg_ceiling(rivals, context.costs))
            work_before = pdhg.work
            steps_before = pdhg.steps
            if not _advance(pdhg, context):
                return GaveUp(Reason.NO_PROGRESS)
            if pdhg.steps < FIRST_STEPS:
                continue
            if pdhg.gap <= (FINE_GAP if pdhg.work < VERY_CHEAP * budget else GOOD_GAP):
                break
            least_gap = min(least_gap, pdhg.gap)
            if pdhg.work >= FIRST_SHARE * budget:
                steps_to_come = pdhg.steps * (sqrt(least_gap / GOOD_GAP) - 1) / OPTIMISM
                work_to_come = steps_to_come * (pdhg.work - work_before) / (pdhg.steps - steps_before)
        if pdhg.gap <= USABLE_GAP:
            return NearOptimum(pdhg)
        return OverBudget(Reason.TOO_COSTLY, max(pdhg.work + work_to_come, RETRY_GROWTH * budget))


class PdhgFinish(Stage):
    """Goes on towards convergence, for an engine whose pivots have proved dear."""

    name = "pdhg"
    pdhg: PDHG
    engine: Simplex
    rivals: Rivals

    def run(self, context: Context) -> Report:
        pdhg = self.pdhg
        budget = context.costs.convergence * pdhg.work
        while pdhg.error > CONVERGED and pdhg.work < budget:
            if not _advance(pdhg, context):
                break
        return Done()


def _advance(pdhg: PDHG, context: Context) -> bool:
    """Takes a batch of steps. False at a limit, or if they have overflowed."""
    pdhg.pool.is_alone = context.free_cores < pdhg.pool.size
    is_stopped = context.watch(pdhg.progress, lambda: pdhg.advance(context.monitor))
    return not is_stopped and isfinite(pdhg.gap)
