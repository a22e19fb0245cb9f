"""The interior-point method, and the ways from its last iterate to a proved point or a basis."""

from __future__ import annotations

from math import inf
from typing import Any

from lpqp._driver.certify import claim_of
from lpqp._driver.context import Context
from lpqp._driver.machine import team_size, total_memory
from lpqp._driver.stage import Claim, Failed, Outcome, Paused, Ready, Stage, Step
from lpqp._driver.stages.active_set import KKTPivoting
from lpqp._driver.stages.crossover import Crossover, crossing, push_work
from lpqp._driver.stages.simplex import Pivoting, SimplexMethod
from lpqp._ext.base import Model, Team
from lpqp._ext.ipm import InteriorAlgorithm, InteriorPoint
from lpqp._ext.pivoting import StandardForm
from lpqp._model.basis import Basis
from lpqp._model.problem import size_of
from lpqp._model.result import STOPS, Status

ALL_CURVED = 0.9  # of the columns
MOSTLY_CURVED = 0.5  # with more of them in Q, few are likely to end at a bound
NEARLY_LINEAR = 0.25  # with fewer, pivoting goes much as it does on an LP
HEAVY_PATH = 5000  # work for each nonzero, row and column; several times the usual
NEAR_OPTIMAL = 1e-3  # a path that stalls with less error still shows where to start pivoting
SOUND = 1e-7  # with more error the objective may be well off, even where the residuals pass
TYPICAL_STEPS = 30  # of a solve, with its crossover
NARROWING_STEPS = 15
PUSH_SHARE = 0.3  # of that work, as a unit of pushing takes longer
BYTES_PER_NONZERO = 14  # of the factors, with the updates that wait
ALWAYS_FITS = 1e8
FINISH_STEPS = 100  # the work, in steps along the path, that pivoting may spend on a point already proved


def may_suit(model: Model) -> bool:
    """Pivots pay for each degree of freedom, and this method for each entry of Q and of its factors."""
    return model.Q is not None and (model.Q.nnz <= model.A.nnz or _curved_share(model) >= MOSTLY_CURVED)


def predicted_work(path: InteriorPoint) -> float:
    """Of a whole solve, in the units of Monitor.work, once the equations are ordered."""
    return TYPICAL_STEPS * path.step_work


def _curved_share(model: Model) -> float:
    return model.Q.n_filled_columns / len(model.c) if model.Q else 0.0


def new_path(context: Context, form: StandardForm | None = None, is_twofold: bool = False) -> InteriorPoint:
    options = context.options
    path = InteriorPoint(form or context.new_form(), Team(team_size(options.threads)), is_twofold)
    path.set_tolerances(options.feasibility_tol, options.optimality_tol)
    return path


def check_fits(path: InteriorPoint) -> None:
    """The system may promise more memory than it has, so the size of the factors is checked beforehand."""
    needed = BYTES_PER_NONZERO * path.factor_size[1]
    if needed > ALWAYS_FITS and needed > total_memory():
        raise MemoryError(f"the factors would take {needed / 1e9:.1f} GB; method 'pdhg' needs none")


def _analyse(path: InteriorPoint, context: Context) -> bool:
    """False at a limit."""
    if context.watch(None, lambda: path.analyse(context.monitor)):
        return False
    check_fits(path)
    return True


class Ordering(Stage):
    """Orders the Newton equations, which tells their cost. At the start it fails if they are too heavy."""

    name = "ordering"
    is_optional = True
    switcher: Any = None
    paused: Pivoting | None = None
    head_start: Any = None  # which is already at it

    def run(self, context: Context) -> Outcome:
        if self.head_start is not None:
            return Ready(self.head_start.await_ordering(context.monitor))
        paused = self.paused
        path = new_path(
            context, paused.engine.form.fresh_copy() if isinstance(paused, SimplexMethod) else None
        )
        if not _analyse(path, context):
            return Failed()
        is_heavy = not paused and predicted_work(path) > HEAVY_PATH * size_of(context.model)
        return Failed() if is_heavy and _curved_share(context.model) < NEARLY_LINEAR else Ready(path)


class Ipm(Stage):
    """Follows the central path from where it last stopped. The problem must be known to be convex."""

    name = "interior point"
    wants_basis: bool
    path: Any = None
    optional: bool = False
    is_twofold: bool = False
    has_begun = has_arrived = is_proved = lacks_precision = False

    def __post_init__(self) -> None:
        self.is_optional, self.seeks_point = self.optional, not self.wants_basis
        self.name = "twofold interior point" if self.is_twofold else self.name

    def run(self, context: Context) -> Outcome:
        if self.path is None:
            self.path = new_path(context, None, self.is_twofold)
            _analyse(self.path, context)
        path = self.path
        may_pause = context.model.Q is not None and not self.has_begun
        algorithm = InteriorAlgorithm.FOLLOW_TO_FACE if may_pause else InteriorAlgorithm.FOLLOW
        status = context.pivot(path, algorithm)
        while status and not self.has_begun and status not in STOPS and path.restore_far_bounds():
            status = context.pivot(path, algorithm)
        if status is None:
            return Paused()
        arrived, few = status, self._few_blurred(context.model)
        while status is Status.OPTIMAL and few < inf and path.n_blurred > few and path.tighten(few):
            status = context.pivot(path, InteriorAlgorithm.FOLLOW)
        if status in STOPS:
            return claim_of(path, status, "interior")
        has_stalled = not self.has_begun and arrived is not Status.OPTIMAL
        self.lacks_precision = has_stalled and path.error > SOUND and path.suits_twofold
        if has_stalled and not path.error <= NEAR_OPTIMAL:
            # A diverged iterate is so large that it would pass for feasible, so only its direction counts.
            return Claim(Status.INFEASIBLE, "interior", farkas=path.farkas, ray=path.ray)
        self.has_begun, self.has_arrived = True, arrived is Status.OPTIMAL
        return Ready()

    def _few_blurred(self, model: Model) -> float:
        """The blurred variables whose pivots, to mend a crossover, cost less than another step."""
        is_due = model.Q is None and self.wants_basis
        return float(self.path.step_work) / (push_work(model, 1) or 1) if is_due else inf

    def in_twofold(self) -> Ipm:
        self.path = None
        return Ipm(self.wants_basis, optional=self.optional, is_twofold=True)

    def go_further(self) -> bool:
        return bool(self.has_arrived and self.path.tighten())

    def try_crossover(self, model: Model) -> Crossover:
        """On a wide face, the path is kept for a narrowing until the pushes have proved cheaper."""
        path, budget = self.path, NARROWING_STEPS * self.path.step_work
        pushes = push_work(model, path.n_inside - model.A.shape[0])
        if not (pushes > budget and path.error <= SOUND):
            return self.cross_over()
        stage = crossing(path.sharpest(), "interior", path.x(), path.y())
        stage.push_budget, stage.if_paused = PUSH_SHARE * budget, Narrowing(self)
        return stage

    def cross_over(self) -> Crossover:
        return crossing(self.path.leave(), "interior", self.path.x(), self.path.y())

    def settle(self, context: Context) -> list[Step]:
        """Pivoting from the face that the path points to. On a proved point it has a budget."""
        if self.is_proved and self.path.has_heavy_factors:
            return []
        budget = context.monitor.work + FINISH_STEPS * self.path.step_work if self.is_proved else inf
        basis = Basis._adopt(*self.path.likely_statuses())
        note, since = " Settling the active set took {} of the iterations.", context.monitor.iterations
        return [KKTPivoting("interior", basis, note=note, since=since, work_limit=budget)]


class Iterate(Stage):
    """Offers the point on the path as it is."""

    name = "iterate"
    ipm: Ipm

    def run(self, context: Context) -> Outcome:
        path = self.ipm.path
        path.show_iterate()
        note = "" if self.ipm.seeks_point else " Its active set could not be settled, so there is no basis."
        return claim_of(path, Status.OPTIMAL, "interior", note) if path.error <= SOUND else Failed()


class Polish(Stage):
    """Solves the problem exactly on the face that the path points to."""

    name = "polish"
    ipm: Ipm

    def run(self, context: Context) -> Outcome:
        return _polish(context, self.ipm.path, InteriorAlgorithm.POLISH)


class EarlyPolish(Stage):
    """The same as a quick try, before the path has ended or begun."""

    name = "early polish"
    path: InteriorPoint

    def run(self, context: Context) -> Outcome:
        return _polish(context, self.path, InteriorAlgorithm.EARLY_POLISH)


def first_tries(context: Context, path: InteriorPoint) -> list[Step]:
    """With curvature in every direction, each guess at the active set has an optimum to learn from."""
    is_promising = _curved_share(context.model) >= ALL_CURVED or not path.has_inequalities
    return [EarlyPolish(path)] if is_promising else []


def _polish(context: Context, path: InteriorPoint, algorithm: InteriorAlgorithm) -> Claim | Failed:
    status = context.pivot(path, algorithm) or Status.IMPRECISE
    if status in STOPS:
        path.show_iterate()
    if status is Status.IMPRECISE:
        return Failed()
    claim = claim_of(path, status, "interior")
    claim.statuses = claim.statuses if context.options.crossover else None
    return claim


class Narrowing(Stage):
    """Follows a second path, within the optimal face, so that a crossover has few variables to push."""

    name = "face narrowing"
    ipm: Ipm

    def run(self, context: Context) -> Outcome:
        status = context.pivot(self.ipm.path, InteriorAlgorithm.NARROW)
        return claim_of(self.ipm.path, status, "interior") if status in STOPS else Ready()
