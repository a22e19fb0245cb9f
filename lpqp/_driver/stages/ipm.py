"""The interior-point method, and the ways from its last iterate to a proved point. Q must be convex."""

from __future__ import annotations

from enum import Enum, auto
from typing import TYPE_CHECKING

from lpqp._driver.budget import limited
from lpqp._driver.certify import claim_of
from lpqp._driver.context import Context
from lpqp._driver.engines import new_ipm, rival_ipm
from lpqp._driver.machine import check_factors_fit
from lpqp._driver.outcomes import Claim, Done, GaveUp, Outcome, Paused, Reason
from lpqp._driver.stage import Report, Stage
from lpqp._driver.stages.pivoting import Pivoting
from lpqp._ext.base import Stopped
from lpqp._ext.ipm import InteriorAlgorithm, InteriorPoint
from lpqp._model.basis import Basis
from lpqp._model.result import STOPS, Status

if TYPE_CHECKING:
    from lpqp._driver.choice.concurrent import ConcurrentOrdering

NEAR_OPTIMAL = 1e-3  # an iterate that stalls with less error still shows where to start pivoting
SOUND = 1e-7  # with more error the objective may be well off, even where the residuals pass


class Aim(Enum):
    """What the stages after the first run of steps are looking for."""

    POINT = auto()  # any iterate that passes the proof
    FACE = auto()  # the optimum on the active set
    FACE_OF_PROVED_POINT = auto()  # the same, with an iterate already proved to fall back on


class Ordered(Outcome):
    """The Newton equations are ordered, so their cost is known."""

    ipm: InteriorPoint


class Converged(Outcome):
    ipm: InteriorPoint


class Stalled(Outcome):
    """The steps have ended near an optimum, but short of their tolerance."""

    ipm: InteriorPoint
    reason: Reason


class Ordering(Stage):
    """Orders the Newton equations, before any method has run."""

    name = "ordering"
    is_optional = True

    def run(self, context: Context) -> Report:
        return _order(new_ipm(context), context)


class RivalOrdering(Stage):
    """Orders them at a pause in pivoting, to learn their cost, unless that takes more than the budget."""

    name = "ordering"
    is_optional = True
    paused: Pivoting
    budget: float

    def run(self, context: Context) -> Report:
        if context.concurrent is not None:
            return _take_over(context.concurrent, context)
        assert self.paused.engine is not None
        ipm = rival_ipm(self.paused.engine, context)
        limit = context.monitor.work + self.budget
        with limited(context.monitor, limit), context.watching():
            is_stopped = ipm.estimate(context.monitor)
        if is_stopped:
            return GaveUp(Reason.TOO_COSTLY if context.monitor.work > limit else Reason.AT_A_LIMIT)
        return _ordered(ipm)


class RivalDissection(Stage):
    """Completes that ordering, once the interior-point method looks quickest."""

    name = "ordering"
    is_optional = True
    paused: Pivoting
    ipm: InteriorPoint

    def run(self, context: Context) -> Report:
        return _order(self.ipm, context)


class Ipm(Stage):
    """Follows the central path. On a QP it pauses wherever an early polish is worth a try."""

    ipm: InteriorPoint | None = None
    is_double_double: bool = False
    may_give_up: bool = False

    @property
    def name(self) -> str:
        return _name(self.is_double_double)

    @property
    def is_optional(self) -> bool:
        return self.may_give_up

    def run(self, context: Context) -> Report:
        ipm = self.ipm
        if ipm is None:
            ipm = new_ipm(context, None, self.is_double_double)
            _order(ipm, context)
        algorithm = _way_to_follow(context)
        status = context.pivot(ipm, algorithm)
        while status is not None and status not in STOPS and ipm.restore_far_bounds():
            status = context.pivot(ipm, algorithm)
        if status is None:
            return Paused(ipm)
        if status is Status.OPTIMAL and ipm.error > SOUND and has_wide_face(ipm, context):
            status = context.pivot(ipm, InteriorAlgorithm.FOLLOW)  # a narrowing needs an accurate point
        if status in STOPS:
            return claim_of(ipm, status, "interior")
        if status is Status.OPTIMAL:
            return Converged(ipm)
        if ipm.error <= NEAR_OPTIMAL:
            return Stalled(ipm, Reason.LOST_PRECISION if lacks_precision(ipm) else Reason.NO_PROGRESS)
        # A diverged iterate is so large that it would pass for feasible, so only its direction counts.
        return Claim(Status.INFEASIBLE, "interior", farkas=ipm.farkas, ray=ipm.ray, engine=ipm)


class FurtherSteps(Stage):
    """Goes on along the central path, to a tighter tolerance."""

    is_optional = True
    ipm: InteriorPoint
    aim: Aim

    @property
    def name(self) -> str:
        return _name(self.ipm.is_double_double)

    def run(self, context: Context) -> Report:
        self.ipm.tighten()
        status = context.pivot(self.ipm, InteriorAlgorithm.FOLLOW)
        if status in STOPS:
            return claim_of(self.ipm, status, "interior")
        return Converged(self.ipm) if status is Status.OPTIMAL else Stalled(self.ipm, Reason.NO_PROGRESS)


class Iterate(Stage):
    """Claims the iterate as it is."""

    name = "iterate"
    ipm: InteriorPoint
    aim: Aim

    def run(self, context: Context) -> Report:
        self.ipm.show_iterate()
        if not self.ipm.error <= SOUND:
            return GaveUp(Reason.NO_PROGRESS)
        note = "" if self.aim is Aim.POINT else " Its active set could not be settled, so there is no basis."
        return claim_of(self.ipm, Status.OPTIMAL, "interior", note)


class Polish(Stage):
    """Solves the problem exactly on the face that the iterate points to."""

    name = "polish"
    ipm: InteriorPoint
    aim: Aim

    def run(self, context: Context) -> Report:
        return _polish(self.ipm, InteriorAlgorithm.POLISH, context)


class EarlyPolish(Stage):
    """The same as a quick try, before the steps have ended or begun."""

    name = "early polish"
    ipm: InteriorPoint

    def run(self, context: Context) -> Report:
        return _polish(self.ipm, InteriorAlgorithm.EARLY_POLISH, context)


class BlockSteps(Stage):
    """The same from an earlier optimum's face. All the variables on the wrong side change at once."""

    name = "block steps"
    is_optional = True
    ipm: InteriorPoint
    basis: Basis

    def run(self, context: Context) -> Report:
        if isinstance(ordering := _order(self.ipm, context), GaveUp):
            return ordering
        self.ipm.set_tolerances(context.options.feasibility_tol, context.options.optimality_tol)
        self.ipm.set_basis(self.basis.columns, self.basis.rows)
        return _polish(self.ipm, InteriorAlgorithm.BLOCK_STEPS, context)


class Narrowing(Stage):
    """Follows a second path, within an LP's optimal face, so that a crossover has few variables to push."""

    name = "face narrowing"
    ipm: InteriorPoint

    def run(self, context: Context) -> Report:
        status = context.pivot(self.ipm, InteriorAlgorithm.NARROW)
        return claim_of(self.ipm, status, "interior") if status in STOPS else Done()


def lacks_precision(ipm: InteriorPoint) -> bool:
    """Whether steps that have stalled would go further on double-double factors."""
    return ipm.error > SOUND and ipm.suits_double_double


def has_wide_face(ipm: InteriorPoint, context: Context) -> bool:
    """Whether an LP's optimal face is so wide that a narrowing may be cheaper than the pushes."""
    n_rows = context.model.A.shape[0]
    pushes = context.costs.pushes(n_rows, ipm.n_inside - n_rows)
    return pushes > context.costs.narrowing_steps * ipm.step_work


def _name(is_double_double: bool) -> str:
    return "double-double interior point" if is_double_double else "interior point"


def _order(ipm: InteriorPoint, context: Context) -> Outcome:
    with context.watching():
        is_stopped = ipm.analyse(context.monitor)
    return GaveUp(Reason.AT_A_LIMIT) if is_stopped else _ordered(ipm)


def _ordered(ipm: InteriorPoint) -> Outcome:
    if ipm.is_analysed:
        check_factors_fit(ipm)
    return Ordered(ipm)


def _take_over(ordering: ConcurrentOrdering, context: Context) -> Outcome:
    try:
        with context.watching():
            is_ordered = ordering.finish(context.monitor)
    except Stopped:
        return GaveUp(Reason.AT_A_LIMIT)
    finally:
        context.end_concurrent_ordering()
    return _ordered(ordering.ipm) if is_ordered else GaveUp(Reason.TOO_COSTLY)


def _way_to_follow(context: Context) -> InteriorAlgorithm:
    if context.model.Q is not None:
        return InteriorAlgorithm.FOLLOW_TO_FACE
    return InteriorAlgorithm.FOLLOW_TO_PARTITION if context.options.crossover else InteriorAlgorithm.FOLLOW


def _polish(ipm: InteriorPoint, algorithm: InteriorAlgorithm, context: Context) -> Report:
    status = context.pivot(ipm, algorithm) or Status.IMPRECISE
    if status is Status.IMPRECISE:
        return GaveUp(Reason.NO_PROGRESS)
    if status in STOPS:
        ipm.show_iterate()
    claim = claim_of(ipm, status, "interior")
    if not context.options.crossover:
        claim.statuses = None
    return claim
