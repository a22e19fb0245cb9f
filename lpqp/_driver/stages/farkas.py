"""Makes a proof of the direction in which an interior-point method's duals run off.

That direction is a Farkas vector y to some eight digits, but wherever a column has no bound to meet, A'y
has to vanish to rounding. So y is projected onto the null space of those columns. Each entry changes in
proportion to its size, which keeps its sign and leaves the zeros alone.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from lpqp._driver.certify import offer_of
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Claim, GaveUp, Offer, Reason
from lpqp._driver.stage import Report, Stage
from lpqp._ext.base import Model, Monitor, Stopped, checked_matrix
from lpqp._ext.ldl import LDL, Symbolic
from lpqp._ext.proof import proves_infeasible
from lpqp._model.result import Status
from lpqp._types import Floats, Mask

NOISE = 1e-9  # of the largest entry of y
ROUNDS = 6  # each may find more columns that have to vanish, and more entries that were noise
REFINEMENTS = 8
REGULARIZATION = 1e-12  # for dependent columns, beside their unit length
LOST = 1e-3  # an entry of y that the projection shrinks to this share was noise
ROUNDING = 2.0**-51


class FarkasProjection(Stage):
    name = "farkas projection"
    is_optional = True
    direction: Offer

    def run(self, context: Context) -> Report:
        model = context.model
        A: Any = model.A.to_scipy()
        y = self.direction(NOISE)
        y[~np.isfinite(y) | np.isinf(np.where(y > 0, model.row_lower, model.row_upper))] = 0.0
        must_vanish = np.zeros(len(model.c), bool)
        for _ in range(ROUNDS):
            must_vanish |= _meets_no_bound(model, A.T @ y)
            if not (must_vanish.any() and _is_promising(model, y, np.where(must_vanish, 0.0, A.T @ y))):
                break
            y = _projected(A[:, must_vanish], y, context.monitor)
            if proves_infeasible(model, y, context.options.feasibility_tol):
                return Claim(Status.INFEASIBLE, "interior", farkas=offer_of(y))
        return GaveUp(Reason.NO_PROGRESS)


def _meets_no_bound(model: Model, weights: Floats) -> Mask:
    is_open: Mask = (weights != 0) & np.isinf(np.where(weights > 0, model.upper, model.lower))
    return is_open


def _is_promising(model: Model, y: Floats, weights: Floats) -> bool:
    """Whether y would show a contradiction, if A'y were these weights."""
    row_bounds = np.where(y > 0, model.row_lower, model.row_upper)[y != 0]
    column_bounds = np.where(weights > 0, model.upper, model.lower)[weights != 0]
    return bool(y[y != 0] @ row_bounds > weights[weights != 0] @ column_bounds)


def _projected(columns: Any, y: Floats, monitor: Monitor) -> Floats:
    """The nearest y, by relative changes, that is orthogonal to the columns."""
    from scipy import sparse

    rows = np.flatnonzero(y)
    terms = sparse.csc_array(sparse.diags_array(y[rows]) @ columns[rows])
    sizes = abs(terms).sum(axis=0)
    terms = terms[:, sizes > 0] @ sparse.diags_array(1 / sizes[sizes > 0])
    m, n = terms.shape
    shares = np.ones(m)
    signs = np.append(shares, -np.ones(n))
    system = sparse.block_array(
        [[sparse.eye_array(m), terms], [terms.T, -REGULARIZATION * sparse.eye_array(n)]]
    )
    factors = _factorized(system, signs, monitor)
    for _ in range(REFINEMENTS):
        left = terms.T @ shares
        if (abs(left) <= ROUNDING).all():
            break
        shares -= factors.solution(np.append(np.zeros(m), left))[:m]
    projected = np.zeros(len(y))
    projected[rows] = np.where(shares > LOST, shares * y[rows], 0.0)
    return projected


def _factorized(system: Any, signs: Floats, monitor: Monitor) -> LDL:
    matrix = checked_matrix("the projection", system, len(signs))
    symbolic = Symbolic()
    if code := symbolic.analyse_matrix(matrix, monitor):
        monitor.raise_error()
        raise Stopped(code)
    factors = LDL(symbolic)
    code = factors.factorize_values(matrix.data, signs, (0.1 * REGULARIZATION, 1.0, False), monitor)[0]
    monitor.raise_error()
    if code:
        raise Stopped(code)
    return factors
