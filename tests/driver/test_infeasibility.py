"""An infeasible problem is known as such by the first stage that can tell."""

import numpy as np
import pytest
from checks import assert_proved
from scipy import sparse
from scipy.linalg import expm
from stages import names

import lpqp


def masses(seed, speed, reach, k=6, horizon=20):
    """Oscillating masses, whose positions are limited from step `reach` on. Their speeds are free."""
    nx, nu = 2 * k, k // 2
    F = np.zeros((nx + nu, nx + nu))
    F[:k, k:nx] = np.eye(k)
    F[k:nx, :k] = -2 * np.eye(k) + np.eye(k, k=1) + np.eye(k, k=-1)
    F[k:nx, nx:] = np.kron(np.eye(nu), [[1.0], [-1.0]])
    F, G = np.hsplit(expm(0.5 * F)[:nx], [nx])
    A = sparse.kron(sparse.eye_array(horizon), np.c_[-G, np.eye(nx)])
    A += sparse.kron(sparse.eye_array(horizon, k=-1), np.c_[0 * G, -F])
    box = np.tile(np.r_[np.full(nu, 0.5), np.full(k, 6.0), np.full(k, np.inf)], (horizon, 1))
    box[:reach, nu:] = np.inf
    b = np.r_[F @ (speed * np.random.default_rng(seed).uniform(-1, 1, nx)), np.zeros(nx * (horizon - 1))]
    return lpqp.Problem(np.zeros(box.size), A, b, b, -box.ravel(), box.ravel(), Q=sparse.eye_array(box.size))


@pytest.mark.parametrize("seed", range(3))
def test_presolve_hands_over_a_row_that_cannot_be_met(seed):
    problem = masses(seed, 40, reach=0)
    result = lpqp.solve(problem)
    assert_proved(problem, result, "infeasible")
    assert names(result)[-1] == "presolve"


def test_a_row_that_earlier_reductions_put_out_of_reach_gets_its_certificate():
    n = 200  # x0 = 1 and each x is one more than the last, but the last is at most 100
    steps = sparse.eye_array(n) - sparse.eye_array(n, k=-1)
    problem = lpqp.Problem(np.ones(n), steps, 1, 1, upper=np.r_[np.full(n - 1, np.inf), 100])
    result = lpqp.solve(problem)
    assert_proved(problem, result, "infeasible")
    assert names(result) == ["presolve"]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("reach", [0, 3, 10])
def test_the_interior_point_method_proves_infeasibility_with_free_columns(seed, reach):
    problem = masses(seed, 40, reach)
    result = lpqp.solve(problem, "interior", presolve=False)
    assert_proved(problem, result, "infeasible")
    assert result.method == "interior"
