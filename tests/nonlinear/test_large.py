"""The barrier steps with which SQP begins a large sparse problem, on planted optima."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import lpqp

N = 150
each_kind = pytest.mark.parametrize("has_hessians", [True, False], ids=["exact", "differenced"])


def planted(seed, has_hessians, unit=1.0):
    """Strictly convex, with a known optimum. Some equalities repeat, and there may be no interior."""
    rng = np.random.default_rng(seed)
    best, spread = rng.normal(size=N), rng.uniform(0.5, 2, N)
    A = sparse.csr_array(sparse.diags_array([1.0, -0.5, 0.3], offsets=[0, 1, 4], shape=(N // 3, N)))
    A = sparse.vstack([A, A[:2]], format="csr")
    B = sparse.csr_array(sparse.random_array((N // 3, N), density=0.02, random_state=rng))
    prices = rng.random(N // 3) * (rng.random(N // 3) < 0.4) * (B.sum(axis=1) > 0)
    pulls = rng.normal(size=N) * (rng.random(N) < 0.2)
    lower, upper = np.where(pulls > 0, best, best - 3), np.where(pulls < 0, best, np.inf)
    lower[-3:] = upper[-3:] = best[-3:]
    c = pulls - spread * np.sinh(best) - A.T @ rng.normal(size=A.shape[0]) - 2 * best * (B.T @ prices)

    def curve(x, weights):
        return sparse.diags_array(2 * B.T @ weights)

    squares = NonlinearConstraint(
        lambda x: B @ x**2,
        -np.inf,
        B @ best**2 + (prices == 0),
        lambda x: B @ sparse.diags_array(2 * x),
        curve if has_hessians else None,
    )
    return best, {
        "fun": lambda x: unit * (spread @ np.cosh(x) + c @ x),
        "x0": np.zeros(N),
        "jac": lambda x: unit * (spread * np.sinh(x) + c),
        "hess": (lambda x: unit * sparse.diags_array(spread * np.cosh(x))) if has_hessians else None,
        "bounds": Bounds(lower, upper),
        "constraints": [LinearConstraint(A, A @ best, A @ best), squares],
    }


def kinds(result):
    return {iterate.kind for iterate in result.history[1:]}


@each_kind
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("seed", range(4))
def test_planted_optimum(seed, unit, has_hessians):
    best, problem = planted(seed, has_hessians, unit)
    result = lpqp.minimize(**problem)
    assert result.success
    assert "barrier" in kinds(result)
    assert result.fun == pytest.approx(problem["fun"](best), rel=1e-7, abs=0)
    np.testing.assert_allclose(result.x, best, atol=1e-3)  # about the root of that


@each_kind
def test_the_functions_are_called_only_within_the_bounds(has_hessians):
    _, problem = planted(0, has_hessians)
    bounds, jac = problem["bounds"], problem["jac"]

    def checked(x):
        assert (bounds.lb <= x).all() and (x <= bounds.ub).all()
        return jac(x)

    assert lpqp.minimize(**problem | {"jac": checked}).success


@each_kind
def test_restoration_finds_the_rows_inconsistent(has_hessians):
    _, problem = planted(0, has_hessians)
    problem["constraints"].append(LinearConstraint(sparse.eye_array(1, N, k=60), -np.inf, -50))
    result = lpqp.minimize(**problem)
    assert result.status == 2
    assert kinds(result) == {"barrier", "restoration"}


def test_negative_curvature_leads_away_from_a_maximum():
    x0 = np.random.default_rng(0).uniform(-0.1, 0.1, N)
    result = lpqp.minimize(lambda x: ((x**2 - 1) ** 2).sum(), x0, jac=lambda x: 4 * x * (x**2 - 1))
    assert (result.success, kinds(result)) == (True, {"barrier"})
    np.testing.assert_allclose(abs(result.x), 1, atol=1e-5)


def test_one_variable_in_every_term_costs_one_more_gradient():
    """The least of sum (x_i t - a_i)^2 + sum (x_i - a_i / 2)^2 is zero, at t = 2."""
    a = np.linspace(1, 2, 900)

    def fun(z):
        misses, offsets = z[1:] * z[0] - a, z[1:] - a / 2
        return misses @ misses + offsets @ offsets, 2 * np.append(misses @ z[1:], misses * z[0] + offsets)

    result = lpqp.minimize(fun, np.ones(901), jac=True)
    assert (result.success, kinds(result)) == (True, {"barrier"})
    np.testing.assert_allclose(result.x, np.append(2, a / 2), atol=1e-6)
    assert result.njev <= 4 * 30 + 4 * (result.nit + 1)


def test_a_dense_hessian_is_left_to_quasi_newton_steps():
    root = np.random.default_rng(0).normal(size=(3 * N, N))
    Q = root.T @ root
    result = lpqp.minimize(lambda x: ((x - 1) @ Q @ (x - 1) / 2, Q @ (x - 1)), np.zeros(N), jac=True)
    assert result.success and "barrier" not in kinds(result)
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


def test_an_unbounded_problem():
    assert lpqp.minimize(lambda x: -x @ x, np.ones(N), jac=lambda x: -2 * x).status == 3


def test_a_steep_start_does_not_excuse_a_large_problem():
    """The gradient is tiny in these units long before the end, and tinier still beside the first one."""
    result = lpqp.minimize(
        lambda x: np.cosh(x / 1e6).sum(), np.linspace(1e7, 3e7, N), jac=lambda x: np.sinh(x / 1e6) / 1e6
    )
    assert result.success
    assert result.fun == pytest.approx(N, rel=1e-8)


@pytest.mark.parametrize("noise", [0, 1e-6, 1e-3])
def test_a_nearly_exact_fit_is_a_success(noise):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(400, 120))
    b = A @ rng.normal(size=120) + noise * rng.normal(size=400)
    result = lpqp.minimize(
        lambda x: (((A @ x - b) ** 2).sum(), 2 * A.T @ (A @ x - b)), np.zeros(120), jac=True
    )
    assert result.success
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, b, rcond=None)[0], atol=1e-6)


def test_bounds_with_no_multiplier_are_reached_faster_than_by_halving():
    wanted = np.tile([0.0, 1.0, -1.0], 50)
    result = lpqp.minimize(
        lambda x: np.cosh(x - wanted).sum(),
        np.ones(150),
        jac=lambda x: np.sinh(x - wanted),
        hess=lambda x: sparse.diags_array(np.cosh(x - wanted)),
        bounds=[(0, None)] * 150,
    )
    assert result.success
    np.testing.assert_allclose(result.x, wanted.clip(0), atol=1e-5)
    assert result.nit < -np.log2(result.x[0])
