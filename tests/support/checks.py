"""Checks a result against its problem with NumPy and SciPy alone, trusting none of the solver's proofs.

Each error is measured against the size of its own terms, with no floor, so tiny rows and tiny costs are held
to account. It is also measured in the problem's units, so large terms that cancel hide nothing.
"""

import numpy as np
from scipy import sparse

TOLERANCE = 1e-6
ROUNDING = 1e-14  # of an error's terms
CERTIFICATE_TOLERANCE = 1e-13
CURVATURE_TOLERANCE = 2e-12
FAR_BOUND = 1e8  # the rounding error of A'y is not multiplied by a bound this far out


def assert_proved(problem, result, status=None):
    """The result is optimal, infeasible or unbounded (`status`, if given), and its proof holds."""
    checks = {"optimal": assert_optimal, "infeasible": assert_infeasible, "unbounded": assert_unbounded}
    assert result.status in checks, f"no verdict: {result!r}: {result.message}"
    _assert_status(result, status or result.status)
    checks[result.status](problem, result)


def assert_optimal(problem, result, tolerance=TOLERANCE):
    """x is feasible, Qx + c = A'y + z, and each multiplier has its sign and an active bound."""
    _assert_status(result, "optimal")
    x, y, z = result.x, result.row_duals, result.reduced_costs
    assert (y.shape, z.shape) == ((problem.n_rows,), (problem.n_cols,))
    assert_feasible(problem, x, tolerance)
    A, Q, c = problem.A, _hessian(problem), problem.c
    _assert_small("row_activity", result.row_activity - A @ x, abs(A) @ abs(x), 1e-11)
    objective_size = abs(x) @ (abs(c) + abs(Q) @ abs(x)) + abs(problem.offset)
    _assert_small("fun", result.fun - objective(problem, x), objective_size, 1e-11)

    terms = abs(c) + abs(Q) @ abs(x) + abs(A).T @ abs(y)
    _assert_small("stationarity", Q @ x + c - A.T @ y - z, _capped(terms, tolerance), tolerance)

    sense = -1 if problem.maximize else 1
    rows = A @ x, abs(A) @ abs(x), problem.row_lower, problem.row_upper
    gap = _slackness("row_duals", sense * y, *rows, tolerance)
    gap += _slackness("reduced_costs", sense * z, x, abs(x), problem.lower, problem.upper, tolerance)
    _assert_small("the duality gap", gap, terms @ abs(x), tolerance)


def assert_feasible(problem, x, tolerance=TOLERANCE):
    assert x.shape == (problem.n_cols,)
    assert np.isfinite(x).all(), "x is not finite"
    identity = sparse.eye_array(problem.n_cols, format="csr")
    for name, matrix, lower, upper in (
        ("a column bound", identity, problem.lower, problem.upper),
        ("a row bound", problem.A, problem.row_lower, problem.row_upper),
    ):
        value = matrix @ x
        nearest = np.clip(value, lower, upper)
        size = abs(matrix) @ abs(x) + abs(nearest)
        _assert_small(name, value - nearest, _capped(size, tolerance), tolerance)


def assert_infeasible(problem, result):
    """Bounds cross, or the least y'r over the row bounds exceeds the greatest (A'y)'x over the columns'."""
    _assert_status(result, "infeasible")
    if (problem.lower > problem.upper).any() or (problem.row_lower > problem.row_upper).any():
        return
    y = result.farkas
    assert y is not None, "no Farkas vector"
    assert y.shape == (problem.n_rows,)
    pull = problem.A.T @ y
    column_bound = np.where(pull > 0, problem.upper, problem.lower)
    cancels = abs(pull) <= CERTIFICATE_TOLERANCE * (abs(problem.A).T @ abs(y))
    nearest = np.clip(0, problem.lower, problem.upper)
    column_bound = np.where(cancels & (abs(column_bound - nearest) >= FAR_BOUND), nearest, column_bound)
    row_bound = np.where(y > 0, problem.row_lower, problem.row_upper)
    least, greatest = y[y != 0] @ row_bound[y != 0], pull @ column_bound
    assert least > greatest, f"the Farkas vector proves nothing: {least} <= {greatest}"


def assert_unbounded(problem, result):
    """x is feasible, and the ray meets no bound, has no curvature and improves the objective."""
    _assert_status(result, "unbounded")
    assert_feasible(problem, result.x)
    ray, A, Q = result.ray, problem.A, _hessian(problem)
    assert ray.shape == (problem.n_cols,)
    assert not ray[np.isfinite(np.where(ray > 0, problem.upper, problem.lower))].any(), "a bound ends the ray"
    change = A @ ray
    is_limited = np.isfinite(np.where(change > 0, problem.row_upper, problem.row_lower))
    _assert_small("the ray's row change", change * is_limited, abs(A) @ abs(ray), CERTIFICATE_TOLERANCE)
    _assert_small("the ray's curvature", Q @ ray, abs(Q) @ abs(ray), CURVATURE_TOLERANCE)
    slope = problem.c @ ray
    assert slope > 0 if problem.maximize else slope < 0, f"the ray does not improve: its slope is {slope}"


def objective(problem, x):
    return 0.5 * x @ (_hessian(problem) @ x) + problem.c @ x + problem.offset


def _assert_status(result, status):
    assert result.status == status, f"expected {status}, but got {result!r}: {result.message}"
    assert result.success == (status == "optimal")


def _assert_small(name, error, size, tolerance):
    error, size = np.atleast_1d(error, size)
    wrong = np.flatnonzero(~(abs(error) <= tolerance * size))  # so that NaN is wrong
    assert not wrong.size, f"{name} is off by {error[wrong[0]]} in {size[wrong[0]]}, at entry {wrong[0]}"


def _capped(size, tolerance):
    """However large its terms, an error may be only the tolerance plus their rounding."""
    return np.minimum(size, 1 + ROUNDING / tolerance * size)


def _slackness(name, multipliers, values, terms, lower, upper, tolerance):
    """The sum of each multiplier times the distance to the bound that its sign names."""
    held = np.flatnonzero(multipliers)
    bound = np.where(multipliers > 0, lower, upper)[held]
    assert np.isfinite(bound).all(), f"{name}{held[~np.isfinite(bound)]} have the sign of an absent bound"
    sizes, distances = abs(multipliers[held]), abs(values[held] - bound)
    unexplained = np.maximum(distances - ROUNDING * terms[held], 0)
    _assert_small(
        f"the slackness of {name}",
        np.min([sizes, unexplained, sizes * unexplained], axis=0),
        np.ones(len(held)),
        tolerance,
    )
    return sizes @ distances


def _hessian(problem):
    return sparse.csc_array((problem.n_cols, problem.n_cols)) if problem.Q is None else problem.Q
