"""Every route that a solve can take: the plan, and the one table of what follows each outcome.

A plan is a list of steps, and each is tried if those before it gave no answer. What the table returns goes to
the front of that list, so an empty entry falls back on the rest of the plan.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module

from lpqp._driver import switching
from lpqp._driver.budget import rung_limit
from lpqp._driver.certify import feasibility_model
from lpqp._driver.context import Context
from lpqp._driver.stage import Answer, Failed, FromLastPoint, Paused, Ready, Stage, Step, Subsolve, Unproved
from lpqp._driver.stages import active_set, ipm, presolve, simplex
from lpqp._driver.stages.active_set import DenseActiveSet, KKTPivoting, QuadraticStart
from lpqp._driver.stages.convexity import Convexity
from lpqp._driver.stages.crossover import Crossover, from_result
from lpqp._driver.stages.curvature import CurvatureBound
from lpqp._driver.stages.data_noise import NoiseAsZero, NoisyHessian, rows_without_noise
from lpqp._driver.stages.farkas import FarkasProjection
from lpqp._driver.stages.ipm import Ipm, Iterate, Narrowing, Ordering, Polish
from lpqp._driver.stages.least_duals import LeastDuals, PinnedBlock
from lpqp._driver.stages.pdhg import Pdhg, PdhgStart
from lpqp._driver.stages.presolve import Postsolve, Presolve
from lpqp._driver.stages.refinement import Refinement
from lpqp._driver.stages.simplex import Pivoting, SimplexMethod
from lpqp._ext.base import Model
from lpqp._ext.proof import inflated_rows
from lpqp._model.basis import Basis
from lpqp._model.options import COLD_METHODS
from lpqp._model.problem import NUMBERS, Problem
from lpqp._model.result import Result, Status

SMALL_LP, SMALL_QP = 150, 64  # rows plus columns, up to which a problem always pivots


def plan(context: Context, basis: Basis | None, has_last_resort: bool = True) -> list[Step]:
    if context.options.exact:  # its own short table is in that module, which loads only now
        return import_module("lpqp._driver.stages.exact").plan_exact(context, basis, _plan_in_doubles)  # type: ignore[no-any-return]
    rules = 0 if basis else presolve.chosen_rules(context)
    first = [*_convexity(context), Presolve(rules)] if rules else plan_method(context, basis)
    return [*first, last_resort(context)] if has_last_resort else first


def _plan_in_doubles(context: Context, basis: Basis | None) -> list[Step]:
    return plan(context, basis, has_last_resort=False)


def last_resort(context: Context) -> Step:
    """The rational solver, whose modules load only if it is reached."""

    def plan_rational(last: Result | None) -> list[Step]:
        from lpqp._driver.stages import rational

        return rational.plan_rational(context, _plan_in_doubles, last)

    return FromLastPoint(plan_rational)


def plan_method(context: Context, basis: Basis | None, method: str = "") -> list[Step]:
    method, options = method or context.options.method, context.options
    if method == "interior":
        return [*_convexity(context), Ipm(options.crossover), partial(plan_pivoting, context, "auto")]
    if method == "pdhg":
        return [Pdhg(not options.crossover), partial(plan_pivoting, context, "auto")]
    is_small = sum(context.model.A.shape) <= (SMALL_LP if context.model.Q is None else SMALL_QP)
    if method != "auto" or basis or not options.is_free_choice or is_small:
        steps = partial(plan_pivoting, context, method, basis)
    else:
        steps = partial(_plan_by_cost, context)
    return [DenseActiveSet(method, basis), steps] if active_set.wants_dense(context, method) else steps()


def _plan_by_cost(context: Context) -> list[Step]:
    return _convexity(context) + ([Ordering()] if ipm.may_suit(context.model) else _plan_switching(context))


def _plan_switching(context: Context) -> list[Step]:
    steps = plan_pivoting(context, "auto", None, switching.Switcher(context))
    return [*steps, Ipm(context.options.crossover, optional=True)]


def plan_pivoting(
    context: Context, method: str, basis: Basis | None = None, switcher: switching.Switcher | None = None
) -> list[Step]:
    if context.model.Q is None and method not in ("wolfe", "lemke"):
        return [simplex.first_stage(context, method, basis, switcher)]
    method = method if method not in ("auto", "dual") else "lemke" if basis else "primal"
    restart = partial(_from_vertex, context, method, active_set.restarts)
    if method == "wolfe":
        return [*_convexity(context), _from_vertex(context, method, active_set.wolfe_forms)[0], restart]
    return [*_convexity(context), active_set.first_stage(context, method, basis, switcher), restart]


def _convexity(context: Context) -> list[Step]:
    return [] if context.is_convex else [Convexity()]


def _from_vertex(context: Context, method: str, then: Callable[[Context, Result], list[Step]]) -> list[Step]:
    """Phase 1 as an LP of its own. If it finds no vertex, its verdict is the problem's."""
    inner = context.within(feasibility_model(context.model), has_same_variables=True)
    inner.is_outermost = True  # no later proof checks its point
    steps = [*plan_pivoting(inner, "dual"), last_resort(inner)]

    def go_on(found: Result) -> list[Step]:
        return (then if found.success else simplex.verdict_of)(context, simplex.credited(found, method))

    return [Subsolve(inner, steps, go_on)]


def follow(context: Context, stage: Stage, outcome: Unproved | Ready | Paused | Failed) -> list[Step]:
    product, crossover = outcome.product if isinstance(outcome, Ready) else None, context.options.crossover
    match stage:
        case _ if isinstance(product, NoisyHessian):
            return _without_noise(context, product.model, "Q")
        case Presolve() if product:
            inner = context.within(product.model)
            return [Subsolve(inner, plan_method(inner, None), lambda found: [Postsolve(product, found)])]
        case Presolve():
            return plan_method(context, None)
        case _ if isinstance(product, (Pivoting, Crossover)):  # a start leads to what it was made for
            return [product]

        # The interior-point method ends at a point that passes, at a basis, or on a face.
        case Ipm() if isinstance(outcome, Unproved) and outcome.result.ray is None:
            projection = FarkasProjection(stage.path.farkas)
            return [projection, lambda: [stage.in_twofold()]] if stage.lacks_precision else [projection]
        case Ipm(lacks_precision=True):
            return [stage.in_twofold()]
        case Ipm() if isinstance(outcome, Ready):
            return [Iterate(stage)] if stage.seeks_point else _leave(context, stage)
        case Ipm() if isinstance(outcome, Paused):
            return [ipm.EarlyPolish(stage.path), stage]
        case Narrowing(path):
            return [path.cross_over()]
        case Polish(path):
            return [path.try_crossover(context.model) if context.model.Q is None else Iterate(path)]
        case Iterate(path) if path.go_further():
            return [path]
        case Iterate(path) if path.seeks_point:
            return _leave(context, path)
        case Iterate(path) if context.is_nearly_convex and active_set.wants_dense(context, "dual"):
            # Negative curvature can lead sparse pivots astray, and proximal steps outweigh it.
            return [DenseActiveSet("dual"), *path.settle(context)]
        case Iterate(path):
            return path.settle(context)

        # Pivoting pauses when PDHG or the interior-point method might be quicker.
        case Ordering(switcher, Pivoting() as paused):
            return _switch(context, switcher.after_ordering(paused, product))
        case Ordering() if product:
            return ipm.first_tries(context, product) + _switch(context, Ipm(crossover, product))
        case Ordering():
            return _plan_switching(context)
        case Pivoting() if isinstance(outcome, Paused) and stage.switcher:
            return [stage.switcher.choose(stage)]
        case Pivoting() if isinstance(outcome, Paused):  # its budget is spent
            stage.abandon()
        case PdhgStart(switcher, paused):
            return _switch(context, switcher.after_pdhg(paused, outcome))
        case Crossover(if_paused=Stage() as instead) if isinstance(outcome, Paused):
            return [instead]
        case CurvatureBound(result) if product:
            return _auxiliary(context, product, lambda farthest: [CurvatureBound(result, farthest)])
    return _recover(context, stage, *outcome) if isinstance(outcome, Unproved) else []


def _recover(context: Context, stage: Stage, result: Result, claimed: Status) -> list[Step]:
    """The part of the table for a claim that has failed its proof."""
    match stage:
        case QuadraticStart(method):
            return [KKTPivoting(method, result.basis)]
        case _ if result.ray is not None:  # only a feasible point is missing
            return _from_vertex(context, result.method, partial(simplex.with_ray, result.ray))
        case Pivoting() if stage.try_again(claimed):
            return [stage]
        case SimplexMethod():
            return [Refinement(result), *stage.with_other_scaling(result.basis)]
        case Pivoting() if stage.is_worth_refining(claimed):
            return [Refinement(result)]
        case Postsolve() if context.model.Q is None and claimed is Status.OPTIMAL and not result.basis:
            return [from_result(context, result)]
        case Postsolve():
            basis = None if context.options.method in COLD_METHODS else result.basis
            return [
                partial(_least_duals, context, result),
                Refinement(result),
                partial(plan_method, context, basis),
            ]
        case Pdhg():
            return stage.tightened()
        case LeastDuals():
            return [Refinement(result)]
    return [stage] if isinstance(stage, Refinement) else []


def _switch(context: Context, chosen: Stage) -> list[Step]:
    """Pivoting gives up its memory to the method that takes over, so it starts again if that fails."""
    return [chosen, *[partial(plan_pivoting, context, "auto")] * isinstance(chosen, (Ipm, Crossover))]


def _leave(context: Context, path: Ipm) -> list[Step]:
    path.seeks_point = False
    if context.model.Q is None:
        return [path.try_crossover(context.model) if path.wants_basis else Polish(path)]
    return [Polish(path)]


def _auxiliary(context: Context, model: Model, then: Callable[[Result], list[Step]]) -> list[Step]:
    """An LP that serves the solve, by whichever method suits it."""
    inner = context.within(model)
    inner.problem = Problem._of_model(model)
    inner.options = replace(context.options, method="auto", pricing="auto", crossover=True)
    return [Subsolve(inner, _plan_in_doubles(inner, None), then, rung_limit(context))]


def _least_duals(context: Context, result: Result) -> list[Step]:
    """Once in a solve, if the duals are inflated."""
    if result.x is None or result.row_duals is None:
        return []
    inflated = inflated_rows(context.model, result.x, result.row_duals)
    if not inflated or any(record.name == LeastDuals.name for record in context.route):
        return []
    block = PinnedBlock(context, result, inflated)
    return _auxiliary(context, block.model, lambda found: [LeastDuals(block, found)])


def _without_noise(context: Context, model: Model, where: str) -> list[Step]:
    """Solves the model in which the noise is zero, as if it were the caller's."""
    inner = context.within(model, has_same_variables=True)
    inner.problem = context.problem.replace(**{key: getattr(model, key) for key in NUMBERS})
    inner.is_outermost = context.is_outermost
    inner.is_convex = inner.is_convex or model.Q is None
    return [Subsolve(inner, plan(inner, None), lambda found: [NoiseAsZero(found, where)])]


def awaits_curvature_bound(context: Context, result: Result) -> bool:
    """Whether it has passed the proof, but Q is not yet known to be convex enough for an optimum."""
    return (
        result.success and context.is_outermost and context.is_nearly_convex and context.model.Q is not None
    )


def after_proof(context: Context, stage: Stage, answer: Answer) -> list[Step]:
    """Steps that may better a certified answer. It stands if they fail, unless it awaits its bound."""
    result = answer.result
    if result.exact or isinstance(stage, (CurvatureBound, NoiseAsZero)):
        return []
    if result.status is Status.INFEASIBLE and context.is_outermost:
        model = rows_without_noise(context.model, context.options.feasibility_tol)
        return [] if model is None else _without_noise(context, model, "A or the bounds")
    if not result.success:
        return []
    if awaits_curvature_bound(context, result):
        return [CurvatureBound(result)]
    if isinstance(stage, Iterate) and not stage.ipm.seeks_point:
        stage.ipm.is_proved = True
        return [stage.ipm] if stage.ipm.go_further() else stage.ipm.settle(context)
    if not context.is_outermost:
        return []
    steps = _least_duals(context, result)
    if answer.is_rough and result.basis is not None:
        steps.append(stage if isinstance(stage, Refinement) else Refinement(result))
    return steps
