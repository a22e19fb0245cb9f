"""The first plan of a solve or a subsolve, from its problem and its options."""

from functools import partial

from lpqp._driver.choice.dense_costs import DenseCosts
from lpqp._driver.choice.race import Race, cold_race
from lpqp._driver.context import Context
from lpqp._driver.routes import shape
from lpqp._driver.stage import Stage, Step, Subsolve
from lpqp._driver.stages.convexity import Convexity
from lpqp._driver.stages.crossover import PointCrossover
from lpqp._driver.stages.data_noise import WithoutNoise
from lpqp._driver.stages.dense import DenseActiveSet, takes_semidefinite
from lpqp._driver.stages.dualized import DualSolve
from lpqp._driver.stages.folding import FoldedSolve, Folding
from lpqp._driver.stages.ipm import Ipm, Ordering
from lpqp._driver.stages.network import NetworkMethod
from lpqp._driver.stages.pdhg import Pdhg
from lpqp._driver.stages.phase_one import PhaseOne, WolfePhaseOne
from lpqp._driver.stages.presolve import Presolve, ReducedSolve
from lpqp._driver.stages.quadratic import BlockPivots, KKTPivoting, LinearStart
from lpqp._driver.stages.rational import RationalSolve
from lpqp._driver.stages.simplex import (
    DUAL,
    EITHER_SIMPLEX,
    PRIMAL,
    SIFTING,
    TWO_PHASE,
    WARM_DUAL,
    SimplexMethod,
)
from lpqp._driver.stages.working_set import PrimalWorkingSet
from lpqp._ext.duality import DualForm
from lpqp._ext.quadratic import QuadraticAlgorithm, likely_interior_share
from lpqp._model.basis import Basis
from lpqp._model.options import DANTZIG
from lpqp._model.result import Result, Status

ALGORITHM_OF_METHOD = {"dual": DUAL, "primal": PRIMAL, "two-phase": TWO_PHASE}
METHOD_OF_ALGORITHM = {DUAL: "dual", PRIMAL: "primal", SIFTING: "auto"}
INTERIOR_SHARE = 0.6  # with more of a QP's variables curved or free, its solution is likely to be interior


def plan(context: Context, basis: Basis | None = None) -> list[Step]:
    """The whole plan, down to the last rung of the ladder."""
    if context.options.exact:
        from lpqp._driver.routes.exact import plan_exact  # the rational solver loads only if it is needed

        return plan_exact(basis)
    return [*plan_in_doubles(context, basis), _last_resort]


def plan_in_doubles(context: Context, basis: Basis | None = None) -> list[Step]:
    """The dual, folding and presolve where they pay, and then the method."""
    rules = 0 if basis else shape.presolve_rules(context)
    if not rules:
        return plan_method(context, basis)
    if graph := shape.network_before_presolve(context):
        return [NetworkMethod(graph), plan_pivoting]
    dual = plan_dual_solve(context) if shape.suits_dualizing(context) else []
    return [*dual, Folding() if shape.suits_folding(context) else _convexity, Presolve(rules)]


def plan_method(context: Context, basis: Basis | None = None) -> list[Step]:
    """The method that was named, or those that `auto` tries."""
    options = context.options
    method = options.method
    if graph := shape.network_of(context):
        return [NetworkMethod(graph, basis), plan_pivoting]
    if method == "network":  # in a subsolve, whose problem is no network
        return plan_pivoting(context, basis=basis)
    if method == "interior":
        return [*_convexity(context), Ipm(), plan_pivoting]
    if method == "pdhg":
        return [Pdhg(), plan_pivoting]
    goes_by_cost = method == "auto" and options.is_free_choice and not shape.is_small(context.model)
    if dense := _dense_methods(context, basis):
        fallback = _plan_by_cost if goes_by_cost else partial(plan_pivoting, method=method)
        return [*dense, partial(fallback, basis=basis)]
    return _plan_by_cost(context, basis) if goes_by_cost else plan_pivoting(context, method, basis)


def plan_pivoting(
    context: Context, method: str = "auto", basis: Basis | None = None, race: Race | None = None
) -> list[Step]:
    """A pivoting method on sparse factors. A QP's that fails starts again from a feasible vertex."""
    if context.model.Q is None and method not in ("wolfe", "lemke"):
        return [_first_simplex(context, method, basis, race)]
    if method in ("auto", "dual"):
        method = "lemke" if basis else "primal"
    return [*_convexity(context), _first_quadratic(context, method, basis, race), PhaseOne(method)]


def plan_race(context: Context, basis: Basis | None = None) -> list[Step]:
    """Pivoting that gives way to a method that looks quicker, or to the interior-point method if it fails."""
    race = cold_race(context.model, context.costs)
    return [*plan_pivoting(context, "auto", basis, race), Ipm(may_give_up=True)]


def plan_dual_solve(context: Context, basis: Basis | None = None) -> list[Step]:
    """A solve of the LP's dual. It is empty if that cannot be formed."""
    form = DualForm(context.model)
    return [] if form.model is None else [DualSolve(form, basis)]


def plan_subsolve(stage: Subsolve, inner: Context) -> list[Step]:
    match stage:
        case ReducedSolve():
            return plan_method(inner)
        case FoldedSolve(folded) if folded.start is not None:
            return [PointCrossover(folded.start)]
        case DualSolve():
            return plan_in_doubles(inner, stage.dual_basis())
        case FoldedSolve():
            return [Presolve(rules)] if (rules := shape.presolve_rules(inner)) else plan_method(inner)
        case PhaseOne():
            return [*plan_pivoting(inner, "dual"), _last_resort]
        case WithoutNoise():
            return plan(inner)
        case RationalSolve(start):
            from lpqp._driver.routes.exact import plan_rational

            return plan_rational(start)
    return plan_in_doubles(inner, getattr(stage, "basis", None))


def _last_resort(context: Context) -> list[Step]:
    """The rational solver, from the last point. If no method got as far as one, feasibility comes first."""
    method = "dual" if context.options.method == "auto" else context.options.method
    return [RationalSolve(context.last_point or Result(Status.INFEASIBLE, "", method))]


def _convexity(context: Context) -> list[Step]:
    return [] if context.is_convex else [Convexity()]


def _plan_by_cost(context: Context, basis: Basis | None = None) -> list[Step]:
    model = context.model
    if basis is not None:
        return [*_convexity(context), partial(plan_race, basis=basis)]
    if model.Q is not None:
        return [*_convexity(context), Ordering() if shape.suits_ipm(model) else plan_race]
    dual = plan_dual_solve(context) if shape.suits_dualizing(context) else []
    return [*dual, Ipm(may_give_up=True), plan_pivoting] if context.favours_ipm else [*dual, plan_race]


def _dense_methods(context: Context, basis: Basis | None) -> list[Step]:
    """Those that suit a QP, in the order to try them. The dual method gives up at once on a singular Q."""
    model = context.model
    method = context.options.method
    has_dual = shape.suits_dense(model, method)
    if method != "auto" or not context.options.is_free_choice or takes_semidefinite(model, method):
        return [DenseActiveSet(method, basis)] if has_dual else []
    dual: list[Step] = [DenseActiveSet(method, basis, may_give_up=basis is None)] if has_dual else []
    if not shape.suits_working_set(model, basis):
        return dual
    costs = DenseCosts(model)
    if has_dual and (not costs.repays_a_trial or (context.keeps_engine and costs.has_quick_dual_resolves)):
        return [*dual, PrimalWorkingSet(basis)]
    return [PrimalWorkingSet(basis, has_dual_rival=has_dual)]


def _first_simplex(context: Context, method: str, basis: Basis | None, race: Race | None) -> Stage:
    if method != "auto":
        algorithm = WARM_DUAL if basis and method == "dual" else ALGORITHM_OF_METHOD[method]
        return SimplexMethod(algorithm, method, basis)
    if basis is not None:
        return SimplexMethod(EITHER_SIMPLEX, "auto", basis, race=race)
    chosen = shape.simplex_algorithm(context.model) if context.options.is_free_choice else DUAL
    return SimplexMethod(chosen, METHOD_OF_ALGORITHM[chosen], race=race)


def _first_quadratic(context: Context, method: str, basis: Basis | None, race: Race | None) -> Stage:
    has_textbook_rule = context.options.rule >= DANTZIG
    if method == "wolfe":
        return WolfePhaseOne(method)
    if basis is not None:
        return KKTPivoting(method, basis, race=race)
    if method == "lemke" and has_textbook_rule:
        return KKTPivoting(method, None, QuadraticAlgorithm.LEMKE_FROM_RAY)
    if has_textbook_rule or likely_interior_share(context.model) < INTERIOR_SHARE:
        return LinearStart(method, race=race)
    return BlockPivots(method, race=race)
