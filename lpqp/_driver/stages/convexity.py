"""Refuses a quadratic objective that is not convex, and says why."""

from __future__ import annotations

from typing import Any

import numpy as np

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Done
from lpqp._driver.stage import Report, Stage
from lpqp._driver.stages.data_noise import NoisyHessian, hessian_without_noise
from lpqp._errors import NonconvexError
from lpqp._ext.base import Monitor, Stopped
from lpqp._ext.quadratic import find_negative_curvature
from lpqp._model.problem import Problem
from lpqp._types import Floats

# Relative errors in the entries of Q: those of arithmetic, and those of printing six digits.
ROUNDING = 1e-14
PRINTING = 1e-5
NEGLIGIBLE = 1e-12  # of the largest entry of Q
EQUALITY_WEIGHT = 1e3  # of an equality's square, beside the curvature of its variables
MOST_FILL = 4_000_000  # entries that the squares of the rows may add to Q


class Convexity(Stage):
    name = "convexity"

    def run(self, context: Context) -> Report:
        return establish_convexity(context) or Done()


def establish_convexity(context: Context) -> NoisyHessian | None:
    """Tests Q, and notes the result in the context. A Q that fails raises, unless it has noise to remove."""
    try:
        context.is_nearly_convex = not check_convex(context.problem, context.monitor)
    except NonconvexError:
        if (model := hessian_without_noise(context.model)) is None:
            raise
        return NoisyHessian(model)
    context.is_convex = True
    return None


def check_convex(problem: Problem, monitor: Monitor) -> bool:
    """True if Q (-Q for a maximisation) is positive semidefinite, and False if it is so only as a printed
    matrix may be. Otherwise it raises NonconvexError, or Stopped if a limit comes first.

    Fixed variables, and those absent from Q, are left out. No diagonal entry may be negative, nor zero
    in a row with other entries. Scale the rest to a matrix S with a unit diagonal, so that units play no
    part. No entry of S may exceed 1 + 1e-4 in size, and S must be positive definite once each diagonal
    entry is raised by the leeway times the 1-norm of its row. That shift outweighs any relative error
    within the leeway. Each row has its own shift, so a large healthy part cannot excuse a small bad one.

    A Q that fails by a negligible amount still passes if it is convex along the equalities.
    """
    if is_semidefinite(problem, monitor):
        return True
    column, partner = _find_fault(problem, monitor, PRINTING)
    if column < 0:
        return False
    if _is_convex_along_equalities(problem, monitor):
        return True
    needed = "negative semidefinite to maximise" if problem.maximize else "positive semidefinite to minimise"
    raise NonconvexError(f"Q must be {needed}, but {_evidence(problem, column, partner)}")


def is_semidefinite(problem: Problem, monitor: Monitor, column_weights: Floats | None = None) -> bool:
    return _find_fault(problem, monitor, ROUNDING, column_weights)[0] < 0


def convexified(problem: Problem, column_weights: Floats | float, row_weights: Floats | float) -> Problem:
    """The problem with weighted squares of its columns and rows added to Q. An equality gets a large weight.

    The longest rows are left out if they would fill Q in.
    """
    from scipy import sparse

    Q: Any = problem.Q
    A: Any = sparse.csr_array(problem.A)
    diagonal = abs(Q.diagonal())
    lengths = A.power(2) @ np.divide(1, diagonal, out=np.zeros(len(diagonal)), where=diagonal > 0)
    greatest = np.divide(EQUALITY_WEIGHT, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
    weights = np.minimum(np.where(problem.row_lower == problem.row_upper, np.inf, row_weights), greatest)
    fill = np.where(weights > 0, np.diff(A.indptr).astype(float) ** 2, 0)
    order = np.argsort(fill, kind="stable")
    weights[order[np.cumsum(fill[order]) > max(MOST_FILL, 2 * Q.nnz)]] = 0
    A = A[weights > 0]
    weights = weights[weights > 0]
    added = sparse.diags_array(column_weights * np.ones(problem.n_cols)) + A.T @ (A * weights[:, None])
    return problem.replace(Q=Q - added if problem.maximize else Q + added)


def _is_convex_along_equalities(problem: Problem, monitor: Monitor) -> bool:
    """Whether Q is convex where the equalities hold, and all but semidefinite, as it is factorised."""
    Q = problem._model.Q
    if Q is None or not (problem.row_lower == problem.row_upper).any():
        return False
    if not is_semidefinite(problem, monitor, np.full(problem.n_cols, NEGLIGIBLE * abs(Q.data).max())):
        return False
    nameless = Problem._of_model(problem._model)  # or the copy would check the names
    return is_semidefinite(convexified(nameless, 0.0, 0.0), monitor)


def _find_fault(
    problem: Problem, monitor: Monitor, leeway: float, added: Floats | None = None
) -> tuple[int, int]:
    code, column, partner = find_negative_curvature(problem._model, monitor, leeway, added)
    monitor.raise_error()
    if code:
        raise Stopped(code)
    return column, partner


def _evidence(problem: Problem, column: int, partner: int) -> str:
    name = problem._col_name(column)
    if partner < 0:
        curvature = "positive" if problem.maximize else "negative"
        return f"its factorisation met {curvature} curvature at {name}, beyond what rounding explains"
    diagonal = _entry(problem, column, column)
    if partner == column:
        return f"its diagonal entry for {name} is {diagonal:g}"
    return (
        f"its entry for {name} and {problem._col_name(partner)}, {_entry(problem, column, partner):g}, is "
        f"too large for their diagonal entries, {diagonal:g} and {_entry(problem, partner, partner):g}"
    )


def _entry(problem: Problem, row: int, column: int) -> float:
    Q = problem._model.Q
    assert Q is not None
    span = slice(Q.indptr[column], Q.indptr[column + 1])
    return float(Q.data[span][Q.indices[span] == row].sum())
