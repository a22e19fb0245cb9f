"""Checks an answer with NumPy and SciPy, sharing nothing with the solver's own proofs.

Other solvers are judged here too, so the measures are the customary ones, looser than lpqp's own: a
primal error against one plus its terms, and a dual error against one plus the largest terms of any. A solver
that claims a proof must also meet the tolerance in the problem's units. A small optimum is checked exactly.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._bench.oracle import exact_objective, solve_exactly
from lpqp._model.basis import Basis, BasisStatus

if TYPE_CHECKING:
    from lpqp._bench.cases import Reference
    from lpqp._bench.contenders import Answer
    from lpqp._model.problem import Problem
    from lpqp._types import Floats

VERDICTS = ("optimal", "infeasible", "unbounded")
RESIDUAL_TOLERANCE = 1e-6
LP_OBJECTIVE_TOLERANCE = 1e-7
QP_OBJECTIVE_TOLERANCE = 1e-5
ROUNDING = 1e-12  # of an error's terms
EXACT_SIZE = 40  # rows plus columns, up to which the oracle is quick
CANCELLATION = 1e-12  # in a certificate, a sum this small beside its terms is zero


def find_fault(problem: Problem, answer: Answer, reference: Reference | None, certified: bool) -> str | None:
    """What is wrong with a verdict, if anything. Without `certified`, the reference stands in for proof."""
    if reference is not None and answer.status != reference.status:
        return f"the model is {reference.status}"
    if answer.status == "optimal":
        known = None if reference is None else reference.objective
        return _fault_of_optimum(problem, answer, known, certified)
    if not certified:
        return "nothing confirms it" if reference is None else None
    if answer.status == "infeasible":
        return None if _is_infeasible(problem, answer.farkas) else "the Farkas vector proves nothing"
    if (
        answer.x is None
        or answer.ray is None
        or not _primal_residual(problem, answer.x) <= RESIDUAL_TOLERANCE
    ):
        return "there is no ray from a feasible point"
    return None if _is_improving_ray(problem, answer.ray) else "the ray proves nothing"


def objective_at(problem: Problem, x: Floats) -> float:
    return float(x @ (problem.c + 0.5 * _curvature(problem, x)[0]) + problem.offset)


def _exact_optimum(problem: Problem, start: Floats) -> float | None:
    """The optimal objective. None for a large problem, and for one that has an optimum only up to rounding.

    The oracle begins at the bounds that `start` is on, which saves it pivots and cannot change its answer.
    """
    if problem.n_rows + problem.n_cols > EXACT_SIZE:
        return None
    values, sizes = _values(problem, start)
    is_on = [abs(values - bounds) <= RESIDUAL_TOLERANCE * (1 + sizes) for bounds in _bounds(problem)]
    statuses = np.select(is_on, [BasisStatus.AT_LOWER, BasisStatus.AT_UPPER], BasisStatus.BASIC)
    try:
        x = solve_exactly(problem, Basis(*np.split(statuses, [problem.n_cols]))).x
    except RuntimeError:
        return None
    return None if x is None else float(exact_objective(problem, x))


def _fault_of_optimum(problem: Problem, answer: Answer, known: float | None, certified: bool) -> str | None:
    x, y = answer.x, answer.row_duals
    if x is None or y is None or not (np.isfinite(x).all() and np.isfinite(y).all()):
        return "the point or its duals are missing or not finite"
    residuals = _primal_residual(problem, x), *_dual_residual_and_gap(problem, x, y)
    for name, residual in zip(("primal residual", "dual residual", "gap"), residuals, strict=True):
        if not residual <= RESIDUAL_TOLERANCE:
            return f"the {name} is {residual:.1e}"
    if certified and (violation := _violation(problem, x, y)) > RESIDUAL_TOLERANCE:
        return f"a bound or a sign is missed by {violation:.1e}"
    if known is None:
        known = _exact_optimum(problem, x)
    tolerance = LP_OBJECTIVE_TOLERANCE if problem.Q is None else QP_OBJECTIVE_TOLERANCE
    if known is not None and abs(objective_at(problem, x) - known) > tolerance * max(1, abs(known)):
        return f"the objective should be {known:.12g}"
    return None


def _bounds(problem: Problem) -> tuple[Floats, Floats]:
    """Of the columns, then of the rows."""
    return np.append(problem.lower, problem.row_lower), np.append(problem.upper, problem.row_upper)


def _product(matrix: Any, vector: Floats) -> tuple[Floats, Floats]:
    """The product, and the sizes of the terms of each entry."""
    return matrix @ vector, abs(matrix) @ abs(vector)


def _values(problem: Problem, x: Floats) -> tuple[Floats, Floats]:
    """x and then Ax, with the sizes of their terms."""
    activity, sizes = _product(problem.A, x)
    return np.append(x, activity), np.append(abs(x), sizes)


def _curvature(problem: Problem, x: Floats) -> tuple[Floats, Floats]:
    """Qx, with the sizes of its terms."""
    return (np.zeros(len(x)), np.zeros(len(x))) if problem.Q is None else _product(problem.Q, x)


def _primal_residual(problem: Problem, x: Floats) -> float:
    values, sizes = _values(problem, x)
    return float((abs(values - np.clip(values, *_bounds(problem))) / (1 + sizes)).max(initial=0))


def _dual_residual_and_gap(problem: Problem, x: Floats, y: Floats) -> tuple[float, float]:
    """A multiplier away from its bound is a dual error if it is small or has no bound, or else a gap."""
    curvature, curvature_sizes = _curvature(problem, x)
    pull, pull_sizes = _product(problem.A.T, y)
    terms = abs(problem.c) + curvature_sizes + pull_sizes
    multipliers = np.append(problem.c + curvature - pull, y) * (-1 if problem.maximize else 1)
    errors = abs(multipliers) / (1 + np.append(terms, abs(y)).max(initial=0))
    distances = abs(_values(problem, x)[0] - np.where(multipliers > 0, *_bounds(problem)))
    is_error = np.isinf(distances) | (errors <= RESIDUAL_TOLERANCE)
    gap = abs(multipliers[~is_error]) @ distances[~is_error]
    return float(errors[is_error].max(initial=0)), float(gap / (1 + terms @ abs(x)))


def _violation(problem: Problem, x: Floats, y: Floats) -> float:
    """The worst miss of a bound, or multiplier away from its bound, less what rounding explains."""
    (values, sizes), (curvature, curvature_sizes) = _values(problem, x), _curvature(problem, x)
    priced, priced_sizes = _product(problem.A.T, y)
    multipliers = np.append(problem.c + curvature - priced, y) * (-1 if problem.maximize else 1)
    rates = abs(multipliers) - ROUNDING * np.append(abs(problem.c) + curvature_sizes + priced_sizes, abs(y))
    distances = abs(values - np.where(multipliers > 0, *_bounds(problem))) - ROUNDING * sizes
    misses = abs(values - np.clip(values, *_bounds(problem))) - ROUNDING * sizes
    slackness = np.minimum(rates.clip(0) * distances.clip(0, 1), distances)
    return float(np.maximum(misses, slackness).max(initial=0))


def _is_infeasible(problem: Problem, y: Floats | None) -> bool:
    """y'(Ax) - (A'y)'x is zero for every x, so bounds that keep it positive cannot all hold."""
    lower, upper = _bounds(problem)
    if y is None:
        return bool((lower > upper).any())
    pull, sizes = _product(problem.A.T, y)
    pull[abs(pull) <= CANCELLATION * sizes] = 0
    weights = np.append(-pull, y)
    return bool(weights[weights != 0] @ np.where(weights > 0, lower, upper)[weights != 0] > 0)


def _is_improving_ray(problem: Problem, ray: Floats) -> bool:
    changes, sizes = _values(problem, ray)
    meets_bound = np.isfinite(np.where(changes < 0, *_bounds(problem))) & (
        abs(changes) > CANCELLATION * sizes
    )
    curvature, curvature_sizes = _curvature(problem, ray)
    is_flat = (abs(curvature) <= CANCELLATION * curvature_sizes).all()
    return bool(is_flat and not meets_bound.any() and problem.c @ ray * (-1 if problem.maximize else 1) < 0)
