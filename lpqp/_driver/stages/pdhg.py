"""PDHG, the primal-dual hybrid gradient method: on its own, or as a start once pivots have grown costly."""

from __future__ import annotations

from math import isfinite

from lpqp._driver.certify import claim_of
from lpqp._driver.choice.race import USABLE_ERROR, Rivals
from lpqp._driver.context import Context
from lpqp._driver.engines import new_pdhg
from lpqp._driver.outcomes import Done, GaveUp, Outcome, Paused, Reason
from lpqp._driver.stage import Report, Stage
from lpqp._driver.stages.simplex import SimplexMethod
from lpqp._ext.ipm import InteriorPoint
from lpqp._ext.pdhg import PDHG
from lpqp._ext.simplex import Simplex
from lpqp._model.result import STOPS, Status

CONVERGED = 1e-8  # the error from which a crossover needs no mending
# For a narrowing.
NARROW_ENOUGH = 1e-2  # in error: most variables have by then reached their bounds
NARROWING_SHARE = 0.4  # of the work that found the face; as much again may go on meeting the rows


class NearOptimum(Outcome):
    """PDHG has a point from which a crossover can start."""

    pdhg: PDHG


class Narrowed(Outcome):
    """The engine has a point near a vertex of the optimal face, and no duals."""

    on_face: PDHG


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
        is_usable = status is Status.OPTIMAL or pdhg.error <= USABLE_ERROR
        return NearOptimum(pdhg) if is_usable else GaveUp(Reason.NO_PROGRESS)


class RivalPdhg(Stage):
    """Takes steps at a pause in pivoting, until it is near an optimum or another method looks quicker."""

    name = "pdhg"
    is_optional = True
    paused: SimplexMethod

    def run(self, context: Context) -> Report:
        assert self.paused.engine is not None and self.paused.race is not None
        forecast, rivals = self.paused.race
        pdhg = rivals.pdhg or new_pdhg(context, self.paused.engine.form.fresh_copy())
        while _advance(pdhg, context):
            if not isfinite(pdhg.least_error):
                continue
            if _is_near_optimum(pdhg, rivals.pdhg_goal, context):
                return NearOptimum(pdhg)
            least = min(forecast.work_left, rivals.ipm_work_left)
            if context.costs.pdhg_work(pdhg, rivals.pdhg_goal, context.model) > least:
                return Paused(pdhg)
        return GaveUp(Reason.NO_PROGRESS)


class PdhgNarrowing(Stage):
    """Takes steps within the optimal face, so that a crossover has few variables to push far."""

    name = "face narrowing"
    pdhg: PDHG
    engine: Simplex
    rivals: Rivals

    def run(self, context: Context) -> Report:
        on_face = self.pdhg.on_its_face()
        budget = NARROWING_SHARE * self.pdhg.work
        while on_face.least_error > NARROW_ENOUGH and on_face.work < budget:
            if not _advance(on_face, context):
                return GaveUp(Reason.NO_PROGRESS)
        on_face.drop_costs()
        while on_face.row_error > USABLE_ERROR and on_face.work < 2 * budget:
            if not _advance(on_face, context):
                return GaveUp(Reason.NO_PROGRESS)
        return Narrowed(on_face)


class StartOfPath(Stage):
    """Hands PDHG's point to the interior-point method, which needs fewer steps from there."""

    is_optional = True
    pdhg: PDHG
    ipm: InteriorPoint

    def run(self, context: Context) -> Report:
        self.ipm.start_near(self.pdhg.crossover())
        return Done()


def _is_near_optimum(pdhg: PDHG, goal: float, context: Context) -> bool:
    """Whether it is within the goal, and the pivots that would finish cost no more than its steps so far."""
    return pdhg.error <= goal and context.costs.mending_steps(pdhg.error, context.model) <= pdhg.steps


def _advance(pdhg: PDHG, context: Context) -> bool:
    """Takes a round of steps. False at a limit, or if they have overflowed."""
    pdhg.pool.is_alone = context.free_cores < pdhg.pool.size
    with context.watching(pdhg.progress):
        is_stopped = pdhg.advance(context.monitor)
    return not is_stopped and isfinite(pdhg.error)
