"""Poor starts, degenerate rows and infeasible problems, by the interior-point method and by SQP alone."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der
from smooth_examples import RECORDS, smooth

import lpqp
from lpqp._bench.stationarity import is_solved

each_method = pytest.mark.parametrize("method", ["sqp", "interior"])


@pytest.mark.parametrize("hessian", ["bfgs", "lbfgs"])
@pytest.mark.parametrize("name", ["arora-s7.6-spring", "koumousis-6.9.4a", "svanberg-cantilever"])
def test_interior_with_first_derivatives(name, hessian):
    result = lpqp.minimize(**smooth(name).arguments(), method="interior", hessian=hessian)
    assert result.success and is_solved(smooth(name), result.x)
    assert result.fun == pytest.approx(RECORDS[name]["verified"]["fun"], rel=1e-6)


@pytest.mark.parametrize(
    ("n", "choice", "kind"), [(4, True, "barrier"), (100, None, "barrier"), (100, False, "full")]
)
def test_interior_start_chooses_the_first_steps(n, choice, kind):
    result = lpqp.minimize(rosen, np.full(n, 1.01), jac=rosen_der, interior_start=choice, maxiter=30)
    kinds = {iterate.kind for iterate in result.history}
    assert kind in kinds and ("barrier" in kinds) == (kind == "barrier")


@each_method
def test_a_cantilever_from_its_least_sizes(method):
    loads = np.array([61, 37, 19, 7, 1.0])
    row = NonlinearConstraint(
        lambda x: loads @ x**-3,
        -np.inf,
        1,
        lambda x: -3 * loads * x**-4,
        lambda x, v: np.diag(12 * v * loads * x**-5),
    )
    hess = (lambda x: np.zeros((5, 5))) if method == "interior" else None
    result = lpqp.minimize(
        np.sum, [1e-3] * 5, method=method, hess=hess, bounds=[(1e-3, 100)], constraints=row
    )
    assert result.success and result.nit < 100
    assert result.fun == pytest.approx((loads**0.25).sum() ** (4 / 3), rel=1e-6)


def test_complementarity_leaves_no_interior():
    """In each pair the greater target is met and the other variable is zero, or the reverse."""
    n = 60
    target = np.random.default_rng(0).uniform(0.5, 2, 2 * n)
    pairs = NonlinearConstraint(
        lambda z: z[:n] * z[n:],
        0,
        0,
        lambda z: sparse.hstack([sparse.diags_array(z[n:]), sparse.diags_array(z[:n])]),
        lambda z, v: sparse.diags_array([v, v], offsets=[n, -n]),
    )
    result = lpqp.minimize(
        lambda z: ((z - target) ** 2).sum(),
        np.ones(2 * n),
        method="interior",
        jac=lambda z: 2 * (z - target),
        hess=lambda z: 2 * sparse.eye_array(2 * n),
        bounds=Bounds(0),
        constraints=pairs,
    )
    assert result.success and result.nit < 100
    is_kept = result.x > 0.1
    assert (is_kept[:n] != is_kept[n:]).all()
    assert result.x == pytest.approx(target * is_kept, abs=1e-5)


def test_interior_ends_at_the_least_violation_in_the_callers_units():
    """Discs of radius 1 about (0, 0) and (4, 0). The second counts 1000 times as much, so it is met."""
    centres = np.array([[0, 0], [4.0, 0]])
    weights = np.array([1, 1000.0])
    discs = NonlinearConstraint(
        lambda x: weights * (((x - centres) ** 2).sum(axis=1) - 1),
        -np.inf,
        0,
        lambda x: 2 * weights[:, None] * (x - centres),
        lambda x, v: 2 * (v @ weights) * np.eye(2),
    )
    result = lpqp.minimize(
        np.sum, [1, 3], method="interior", hess=lambda x: np.zeros((2, 2)), constraints=discs
    )
    assert result.status == 2 and result.nit < 100
    assert result.x == pytest.approx([3, 0], abs=1e-3)


def test_restoration_returns_to_the_interior_steps():
    """Waechter and Biegler's (2000) example, on which steps that meet the linearised rows jam."""
    rows = NonlinearConstraint(
        lambda x: [x[0] ** 2 - x[1] - 1, x[0] - x[2] - 0.5],
        0,
        0,
        lambda x: [[2 * x[0], -1, 0], [1, 0, -1]],
        lambda x, v: np.diag([2 * v[0], 0, 0]),
    )
    result = lpqp.minimize(
        lambda x: x[0],
        [-0.5, 1, 1],
        method="interior",
        jac=lambda x: [1, 0, 0],
        hess=lambda x: np.zeros((3, 3)),
        bounds=[(None, None), (0, None), (0, None)],
        constraints=rows,
    )
    assert result.success and result.x == pytest.approx([1, 0, 0.5], abs=1e-5)


@each_method
@pytest.mark.parametrize("seed", range(3))
def test_a_bilinear_objective_with_its_indefinite_hessian(seed, method):
    """Over two simplices, a local minimum is an entry that is least in both its row and its column."""
    C = np.random.default_rng(seed).normal(size=(12, 12))
    H = np.block([[0 * C, C], [C.T, 0 * C]])
    result = lpqp.minimize(
        lambda z: z @ H @ z / 2,
        np.ones(24),
        method=method,
        jac=lambda z: H @ z,
        hess=lambda z: H,
        bounds=Bounds(0),
        constraints=LinearConstraint(np.kron(np.eye(2), np.ones(12)), 100, 100),
    )
    minima = [
        C[i, j] for i, j in itertools.product(range(12), repeat=2) if C[i, j] == C[i].min() == C[:, j].min()
    ]
    assert result.success and result.nit < 60
    assert abs(result.fun / 1e4 - np.array(minima)).min() < 1e-6
