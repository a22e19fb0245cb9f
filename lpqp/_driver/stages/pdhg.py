"""PDHG, the primal-dual hybrid gradient method: on its own, or as a start once pivots have grown costly."""

from __future__ import annotations

from math import inf, isfinite, sqrt
from typing import Any

from lpqp._driver.certify import claim_of
from lpqp._driver.context import Context
from lpqp._driver.machine import team_size
from lpqp._driver.stage import Failed, Outcome, Ready, Stage, Step
from lpqp._driver.stages.crossover import crossing
from lpqp._driver.stages.simplex import Pivoting
from lpqp._ext.base import Team
from lpqp._ext.pdhg import PDHG
from lpqp._ext.simplex import Simplex
from lpqp._model.result import STOPS, Status

USABLE_GAP = 3e-3  # from a rougher point, few pivots are spared
GOOD_GAP = 6e-4
FINE_GAP = 1e-4  # worth reaching only where the steps are very cheap
CONVERGED, TIGHTEST = (
    1e-8,
    1e-14,
)  # errors: for a crossover that needs no mending, and for the last try at a proof
VERY_CHEAP = 0.2  # of the budget
RETRY_GROWTH = 4  # of the budget, so that the tries that fail cost little in all
FIRST_STEPS = 25  # the gap says little until these are taken, and this share of the budget is spent
FIRST_SHARE = 0.1
OPTIMISM = 2.5  # the gap falls about as the square of the steps, and later faster


class Pdhg(Stage):
    """Takes steps until they converge or stall. Then it offers its point, or is ready for a crossover."""

    name = "pdhg"
    seeks_point: bool
    engine: Any = None

    def run(self, context: Context) -> Outcome:
        options = context.options
        if self.engine is None:
            self.engine = PDHG(context.new_form(), Team(team_size(options.threads)))
            self.engine.tolerance = min(
                CONVERGED, 0.1 * options.feasibility_tol, 0.1 * options.optimality_tol
            )
        engine = self.engine
        status = context.pivot(engine, None)
        if status in STOPS or (status is Status.OPTIMAL and self.seeks_point):
            return claim_of(engine, status, "pdhg")
        if status is not Status.OPTIMAL and not engine.error <= USABLE_GAP:
            return Failed()
        self.engine = None
        return Ready(crossing(engine.crossover(), "pdhg", engine.x(), engine.y()))

    def tightened(self) -> list[Step]:
        self.seeks_point = self.engine.tolerance > 10 * TIGHTEST
        self.engine.tolerance *= 0.1 if self.seeks_point else inf
        return [self]


class PdhgStart(Stage):
    """Takes steps for as long as both those taken and those to come seem to cost less than the budget."""

    name = "pdhg"
    is_optional = True
    switcher: Any
    paused: Pivoting
    budget: float

    def run(self, context: Context) -> Outcome:
        method = PDHG(self.paused.engine.form.fresh_copy(), Team(team_size(context.options.threads)))
        budget, to_come, least_gap = self.budget, 0.0, inf
        while method.steps < FIRST_STEPS or max(method.work, to_come) < budget:
            work, steps, budget = method.work, method.steps, min(budget, self.switcher.pdhg_ceiling())
            if not _advance(method, context):
                return Failed()
            if method.steps < FIRST_STEPS:
                continue
            if method.gap <= (FINE_GAP if method.work < VERY_CHEAP * budget else GOOD_GAP):
                break
            least_gap = min(least_gap, method.gap)
            if method.work >= FIRST_SHARE * budget:
                steps_to_come = method.steps * (sqrt(least_gap / GOOD_GAP) - 1) / OPTIMISM
                to_come = steps_to_come * (method.work - work) / (method.steps - steps)
        if method.gap <= USABLE_GAP:
            return Ready(method)
        return Failed(max(method.work + to_come, RETRY_GROWTH * budget))


class PdhgFinish(Stage):
    """Goes on towards convergence, for a basis whose pivots would be dear."""

    name = "pdhg"
    switcher: Any
    engine: Simplex
    method: PDHG
    budget: float

    def run(self, context: Context) -> Outcome:
        method = self.method
        while method.error > CONVERGED and method.work < self.budget and _advance(method, context):
            pass
        return Ready(self.switcher.cross_over(self.engine, method))


def _advance(method: PDHG, context: Context) -> bool:
    method.team.is_alone = context.free_cores < method.team.size
    return not context.watch(method.progress, lambda: method.advance(context.monitor)) and isfinite(
        method.gap
    )
