"""Turns a claim into a result. No verdict gets past here without its proof, which is in ext/proof."""

from __future__ import annotations

import numpy as np

from lpqp._driver.context import Context, Engine
from lpqp._driver.outcomes import Answer, Claim, Offer, Unproved
from lpqp._ext.base import Model
from lpqp._ext.proof import check_point, crossed_bounds, proves_infeasible, proves_unbounded
from lpqp._ext.solver import Resolver
from lpqp._model.basis import Basis
from lpqp._model.problem import Problem
from lpqp._model.result import MESSAGES, STOPS, Residuals, Result, StageRecord, Status, named
from lpqp._types import Floats

OPTIMAL = Status.OPTIMAL
INFEASIBLE = Status.INFEASIBLE
UNBOUNDED = Status.UNBOUNDED
IMPRECISE = Status.IMPRECISE
# A certificate's smallest entries may be rounding noise, or may matter. Each cut-off is tried in turn.
NOISE_LEVELS = (1e-13, 1e-11, 1e-9, 1e-7, 0.0)
FAILED, SUSPECT, STRAY, ROUGH, SETTLED = range(5)  # the grades of a point, as in ext/proof/optimality.pxd


def certify(claim: Claim, context: Context) -> Answer | Unproved:
    """Tries the claim's evidence: a Farkas vector, a ray with a feasible point, or an optimal point."""
    model = context.model
    result = Result(claim.status if claim.status in STOPS else IMPRECISE, "", claim.method)
    result.basis = claim.statuses and Basis._adopt(*claim.statuses)
    is_rough = False
    if claim.farkas is not None:
        result.farkas = find_farkas(model, claim.farkas, context.options.feasibility_tol)
    if result.farkas is not None:
        result.status = INFEASIBLE
    else:
        if claim.ray is not None:
            result.ray = next((d for d in map(claim.ray, NOISE_LEVELS) if proves_unbounded(model, d)), None)
        if claim.x is not None:
            is_rough = _judge_point(claim, claim.x, result, context)
    result.message = MESSAGES[result.status] + claim.note
    if result.status is IMPRECISE:
        return Unproved(result, claim.status, claim.engine)
    return named(Answer, (result, claim.engine, is_rough))


def _judge_point(claim: Claim, x: Floats, result: Result, context: Context) -> bool:
    """Puts the point in the result, with any verdict that it proves. True if refinement may change it."""
    model = context.model
    options = context.options
    y = np.zeros(len(model.row_lower)) if claim.y is None or claim.status is UNBOUNDED else claim.y
    feasibility, optimality, activity, z, fun, residuals, violations = check_point(
        model, x, y, options.feasibility_tol, options.optimality_tol, claim.refined
    )
    result.x = x
    result.row_activity = activity
    if result.ray is not None and feasibility == SETTLED:
        result.status = UNBOUNDED
        return False
    result.fun = fun
    result.residuals = named(Residuals, residuals)
    result.violations = named(Residuals, violations)
    if claim.status in STOPS:
        return False
    result.row_duals = y
    result.reduced_costs = z
    least_grade = STRAY if result.basis is None else ROUGH  # only a basis can leave a column stray
    if optimality >= least_grade and result.ray is None:
        result.status = OPTIMAL
    return optimality == ROUGH


def new_resolver() -> Resolver:
    """A maker of results for the engines that can put their own optimum to the same proof."""
    return Resolver(Result(OPTIMAL, MESSAGES[OPTIMAL], ""), Basis, Residuals, StageRecord)


def find_farkas(model: Model, offer: Offer, tolerance: float) -> Floats | None:
    return next((y for y in map(offer, NOISE_LEVELS) if proves_infeasible(model, y, tolerance)), None)


def claim_of(engine: Engine, status: Status, method: str, note: str = "") -> Claim:
    farkas = engine.farkas if status is INFEASIBLE else None
    ray = engine.ray if status is UNBOUNDED else None
    return Claim(status, method, engine.x(), engine.y(), engine.statuses(), farkas, ray, engine, note)


def restated(result: Result) -> Claim:
    """A result as a claim again, about a problem with the same variables."""
    statuses = None if result.basis is None else (result.basis.columns, result.basis.rows)
    farkas = None if result.farkas is None else offer_of(result.farkas)
    ray = None if result.ray is None else offer_of(result.ray)
    note = result.message.removeprefix(MESSAGES[result.status])
    return Claim(result.status, result.method, result.x, result.row_duals, statuses, farkas, ray, note=note)


def offer_of(vector: Floats) -> Offer:
    return lambda noise: np.where(abs(vector) > noise * abs(vector).max(initial=0.0), vector, 0.0)


def feasibility_model(model: Model) -> Model:
    costs = np.zeros(len(model.c))
    return Model(costs, model.A, model.row_lower, model.row_upper, model.lower, model.upper, None, 0.0, False)


def judge_bounds(problem: Problem, method: str) -> Result | None:
    """An infeasible result that names a pair of crossed bounds, if there is one."""
    crossed = crossed_bounds(problem._model)
    if crossed is None:
        return None
    kind, index = crossed
    if kind == "row":
        name = problem._row_name(index)
        lower, upper = problem.row_lower[index], problem.row_upper[index]
    else:
        name = problem._col_name(index)
        lower, upper = problem.lower[index], problem.upper[index]
    cause = f"the lower bound {lower} of {kind} {index} ({name}) exceeds its upper bound {upper}"
    return Result(INFEASIBLE, f"The problem is infeasible: {cause}.", method)
