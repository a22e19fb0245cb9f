"""No function is called where a constraint that asks for keep_feasible is violated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

import lpqp


def guarded(function, holds):
    def call(x):
        assert holds(x.real), x
        return function(x)

    return call


def ball(**more):
    return NonlinearConstraint(lambda x: x @ x, -np.inf, 1, keep_feasible=True, **more)


@pytest.mark.parametrize("method", ["sqp", "slp", "csd"])
@pytest.mark.parametrize("jac", [None, "3-point", "cs", "given"])
@pytest.mark.parametrize("x0", [[0, 0, 0], [1, 0, 0], [-3, 2, 5]], ids=["inside", "on it", "outside"])
def test_an_optimum_on_a_curved_boundary(x0, jac, method):
    target = np.array([1.0, 2.0, -2.0])
    is_inside = lambda x: x @ x <= 1  # noqa: E731
    jac = guarded(lambda x: 2 * (x - target), is_inside) if jac == "given" else jac
    fun = guarded(lambda x: (x - target) @ (x - target), is_inside)
    result = lpqp.minimize(fun, x0, jac=jac, constraints=ball(), method=method)
    assert result.success
    assert_allclose(result.x, target / 3, atol=1e-4)
    assert_allclose(result.row_duals, [-2], atol=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_corner_where_no_variable_can_move_either_way(seed):
    random = np.random.default_rng(seed)
    n = 5
    best = np.append(0, random.uniform(1, 2, n - 1))
    A = random.normal(size=(3, n))
    duals = random.uniform(1, 2, 3)
    slope = np.eye(n)[0] - duals @ A
    b = A @ best
    is_inside = lambda x: (A.dot(x) <= b).all() and (x >= 0).all()  # noqa: E731
    fun = guarded(lambda x: slope @ x + np.cosh(x - best).sum(), is_inside)
    other = NonlinearConstraint(guarded(lambda x: x @ x, is_inside), 0.1, 100, keep_feasible=seed % 2)
    constraints = [LinearConstraint(A, ub=b, keep_feasible=True), other]
    result = lpqp.minimize(fun, random.uniform(0, 3, n), bounds=Bounds(0, 9, True), constraints=constraints)
    assert result.success
    assert_allclose(result.x, best, atol=1e-5)
    assert_allclose(result.row_duals[:3], -duals, atol=1e-4)


@pytest.mark.parametrize(
    "method",
    ["mma", "conlin", "spherical", "feasible-directions", "centres", "gradient-projection", "grg", "barrier"],
)
def test_the_design_methods(method):
    target = np.array([1.0, 2.0, 2.0])
    fun = guarded(lambda x: (x - target) @ (x - target), lambda x: x @ x <= 1)
    result = lpqp.minimize(fun, [0.2] * 3, bounds=Bounds(0.01, 2), constraints=ball(), method=method)
    assert result.success
    assert_allclose(result.x, target / 3, atol=1e-4)


def test_a_saddle_on_the_boundary_is_left():
    wall = LinearConstraint([[1, 1, 0]], ub=0, keep_feasible=True)
    fun = guarded(lambda x: -(x[0] + x[1]) + (x[0] - x[1]) ** 2 + np.cos(x[2]), lambda x: x[0] + x[1] <= 0)
    assert lpqp.minimize(fun, [0, 0, 0], constraints=wall).fun == pytest.approx(-1)


def test_only_the_entries_that_ask_are_kept():
    rows = LinearConstraint([[1, 1, 1], [1, -1, 0]], [-np.inf, 0.1], [2, 0.1], keep_feasible=[True, False])
    fun = guarded(rosen, lambda x: rows.A.dot(x)[0] <= 2)
    result = lpqp.minimize(fun, [0, 0, 0], constraints=rows)
    rows = LinearConstraint(rows.A, rows.lb, rows.ub)
    assert_allclose(result.x, lpqp.minimize(rosen, [0, 0, 0], constraints=rows).x, atol=1e-6)


def test_a_large_problem():
    target = np.linspace(-1, 2, 150)
    is_inside = lambda x: x @ x <= 1  # noqa: E731
    fun = guarded(lambda x: (x - target) @ (x - target), is_inside)
    jac = guarded(lambda x: 2 * (x - target), is_inside)
    result = lpqp.minimize(fun, 0 * target, jac=jac, constraints=ball(jac=lambda x: 2 * x))
    assert result.success
    assert_allclose(result.x, target / np.linalg.norm(target), atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            {"constraints": LinearConstraint([[1, 1]], 1, 1, True)},
            r"entry 0 of constraints\[0\] is an equality",
        ),
        ({"constraints": ball(), "bounds": [(2, 3)] * 2}, r"x0 violates entry 0 of constraints\[0\]"),
        ({"constraints": ball(), "method": "penalty"}, "'penalty' cannot honour .* use 'sqp'"),
        ({"constraints": ball(), "interior_start": True}, "interior_start=True cannot honour"),
    ],
)
def test_what_cannot_be_honoured_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        lpqp.minimize(guarded(rosen, lambda x: x @ x <= 1), [0, 0], **arguments)
