"""Linear least squares, in the style of scipy.optimize.lsq_linear."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from lpqp._lsq.arguments import read_fit
from lpqp._lsq.route import solve_fit
from lpqp._model.options import DEFAULT_TOLERANCE, Options
from lpqp._model.result import MESSAGES, Status

if TYPE_CHECKING:
    from lpqp._lsq.arguments import Constraints, Pair
    from lpqp._types import MatrixLike, VectorOrDict

# As in SciPy, a positive status is a success.
STATUS_CODES = {
    Status.OPTIMAL: 1,
    Status.ITERATION_LIMIT: 0,
    Status.TIME_LIMIT: 0,
    Status.IMPRECISE: -1,
    Status.INFEASIBLE: -2,
}
FIT_MESSAGES = MESSAGES | {
    Status.INFEASIBLE: "No point meets the constraints and the bounds.",
    Status.IMPRECISE: "No optimum could be proved to the tolerance; x is the last point reached.",
}


def lsq_linear(
    A: MatrixLike,
    b: VectorOrDict,
    bounds: Pair | Bounds = (-inf, inf),
    *,
    constraints: Constraints = (),
    l1: VectorOrDict = 0.0,
    l2: VectorOrDict = 0.0,
    tol: float = DEFAULT_TOLERANCE,
    max_iter: int | None = None,
    time_limit: float | None = None,
) -> OptimizeResult:
    """Minimises ``0.5 |Ax - b|^2 + sum(l1 |x|) + 0.5 sum(l2 x^2)``, within bounds and linear constraints.

    A'A is never formed, and the optimum is proved on A and b. If the columns of A are dependent, x is one of
    the optima, and need not be the shortest.

    Parameters
    ----------
    A : array_like or sparse matrix
        It may be tall or wide. A DataFrame and any Series are aligned by label.
    b : array_like
        One entry for each row of A.
    bounds : (lower, upper) or scipy.optimize.Bounds, default (-inf, inf)
        Each side is a number, or has one for each variable. Equal bounds fix a variable.
    constraints : scipy.optimize.LinearConstraint or a list of them, optional
        Their columns are in the order of those of A.
    l1, l2 : float or array_like, default 0
        The weights of the lasso and ridge terms: one for all the variables, or one for each.
    tol : float, default 1e-7
        It bounds the errors that the proof allows. A looser one does not make the solve stop sooner.
    max_iter : int, optional
        The most pivots.
    time_limit : float, optional
        In seconds.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x`; the objective `cost`; the residuals `fun`, which are ``Ax - b``; `active_mask`, with -1 at a
        lower bound and 1 at an upper; `nit`, `message` and `success`. `status` is 1 (optimal), 0 (a limit),
        -1 (imprecise) or -2 (infeasible, with no `x`). An optimum also has `row_duals`, for the constraints'
        rows in turn, and `reduced_costs`. Each is the rate at which `cost` changes with the bound that holds
        it. `optimality` is the largest error in their equations.

    Raises
    ------
    ValueError
        If an argument is malformed, or a lower bound exceeds its upper bound.

    Examples
    --------
    >>> fit = lpqp.lsq_linear([[1, 0], [1, 1], [1, 2]], [3, 2, 1], bounds=(0, np.inf))
    >>> fit.x.round(6).tolist(), round(fit.cost, 6), fit.reduced_costs.round(6).tolist()
    ([2.0, 0.0], 1.0, [0.0, 2.0])
    """
    options = _options(tol, max_iter, time_limit)
    monitor = options.start_monitor()
    fit = read_fit(A, b, bounds, constraints, l1, l2)
    answer = solve_fit(fit, options, monitor)
    cost = active_mask = None
    if answer.x is not None and answer.residuals is not None:
        cost = fit.cost(answer.x, answer.residuals)
        active_mask = np.where(answer.x == fit.limits.lower, -1, answer.x == fit.limits.upper)
    result = OptimizeResult()
    result.update(
        x=answer.x,
        cost=cost,
        fun=answer.residuals,
        optimality=answer.dual_error,
        active_mask=active_mask,
        row_duals=answer.row_duals,
        reduced_costs=answer.reduced_costs,
        nit=monitor.iterations,
        status=STATUS_CODES[answer.status],
        message=FIT_MESSAGES[answer.status],
        success=answer.status is Status.OPTIMAL,
    )
    return result


def _options(tol: float, max_iter: int | None, time_limit: float | None) -> Options:
    """Checks them as `solve` does, and names a bad one as the caller did."""
    try:
        return Options(
            time_limit=time_limit, iteration_limit=max_iter, feasibility_tol=tol, optimality_tol=tol
        )
    except ValueError as error:
        message = str(error).replace("feasibility_tol", "tol").replace("iteration_limit", "max_iter")
        raise ValueError(message) from None
