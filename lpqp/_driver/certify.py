"""Turns a claim into a result. No verdict gets past here without its proof, which is in ext/proof."""

from __future__ import annotations

import numpy as np

from lpqp._driver.context import Context, Engine
from lpqp._driver.stage import Answer, Claim, Offer, Unproved
from lpqp._ext.base import Model
from lpqp._ext.proof import check_point, crossed_bounds, proves_infeasible, proves_unbounded
from lpqp._ext.solver import Resolver
from lpqp._model.basis import Basis
from lpqp._model.problem import Problem
from lpqp._model.result import MESSAGES, STOPS, Residuals, Result, StageRecord, Status, named
from lpqp._types import Floats

OPTIMAL, INFEASIBLE = Status.OPTIMAL, Status.INFEASIBLE
UNBOUNDED, IMPRECISE = Status.UNBOUNDED, Status.IMPRECISE
# A certificate's smallest entries may be rounding noise, or may matter. Each cut-off is tried in turn.
NOISE_LEVELS = (1e-13, 1e-11, 1e-9, 1e-7, 0.0)
FAILED, SUSPECT, STRAY, ROUGH, SETTLED = range(5)  # the grades of a point, as in ext/proof/optimality.pxd


def certify(claim: Claim, context: Context) -> Answer | Unproved:
    model, options, is_stop = context.model, context.options, claim.status in STOPS
    result = Result(claim.status if is_stop else IMPRECISE, "", claim.method)
    result.basis = claim.statuses and Basis._adopt(*claim.statuses)
    grade = SETTLED
    if claim.farkas is not None:
        result.farkas = find_farkas(model, claim.farkas, options.feasibility_tol)
    if result.farkas is not None:
        result.status = INFEASIBLE
    elif claim.ray is not None:
        result.ray = next((d for d in map(claim.ray, NOISE_LEVELS) if proves_unbounded(model, d)), None)
    if result.farkas is None and claim.x is not None:
        y = np.zeros(len(model.row_lower)) if claim.y is None or claim.status is UNBOUNDED else claim.y
        feasibility, optimality, result.row_activity, z, fun, residuals, violations = check_point(
            model, claim.x, y, options.feasibility_tol, options.optimality_tol, claim.refined
        )
        result.x = claim.x
        if result.ray is not None and feasibility == SETTLED:
            result.status = UNBOUNDED
        else:
            result.fun = fun
            result.residuals, result.violations = named(Residuals, residuals), named(Residuals, violations)
            if not is_stop:
                result.row_duals, result.reduced_costs = y, z
                grade = optimality
                passes = grade >= (STRAY if result.basis is None else ROUGH)
                result.status = OPTIMAL if passes and result.ray is None else IMPRECISE
    result.message = MESSAGES[result.status] + claim.note
    if result.status is IMPRECISE:
        return Unproved(result, claim.status)
    return named(Answer, (result, claim.engine, grade == ROUGH))


def new_resolver() -> Resolver:
    """It makes the results of engines that can put their own optimum to the same proof."""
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
    farkas, ray = (None if vector is None else offer_of(vector) for vector in (result.farkas, result.ray))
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
        name, lower, upper = problem._row_name(index), problem.row_lower[index], problem.row_upper[index]
    else:
        name, lower, upper = problem._col_name(index), problem.lower[index], problem.upper[index]
    cause = f"the lower bound {lower} of {kind} {index} ({name}) exceeds its upper bound {upper}"
    return Result(INFEASIBLE, f"The problem is infeasible: {cause}.", method)
