"""Finite differences, the gradient checker and the quasi-Newton updates."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import rosen, rosen_der

import lpqp
from lpqp.nonlinear._ingredients.hessians import DenseBFGS, LimitedBFGS
from lpqp.nonlinear._problem.differences import Differences
from lpqp.nonlinear._problem.matrices import dense

N = 12


def chain(x):
    return np.sin(x[:-1]) * x[1:]


def chain_jacobian(x):
    return sparse.diags_array([np.cos(x[:-1]) * x[1:], np.sin(x[:-1])], offsets=[0, 1], shape=(N - 1, N))


@pytest.mark.parametrize(
    ("scheme", "n_calls", "error"), [("2-point", 1, 1e-7), ("3-point", 2, 1e-9), ("cs", 1, 1e-15)]
)
@pytest.mark.parametrize("has_pattern", [False, True])
def test_differences_on_and_off_the_bounds(scheme, n_calls, error, has_pattern):
    x, calls = np.linspace(0.5, 1.5, N), []
    lower, upper = np.where(np.arange(N) % 3 == 0, x, -np.inf), np.where(np.arange(N) % 3 == 1, x, np.inf)

    def fun(z):
        calls.append(z.real.copy())
        return chain(z)

    differences = Differences(scheme, None, None, chain_jacobian(x) if has_pattern else None)
    jacobian = differences.jacobian(partial(map, fun), x, chain(x), (lower, upper, np.ones(N)))
    np.testing.assert_allclose(dense(jacobian), chain_jacobian(x).toarray(), rtol=0, atol=error)
    assert len(calls) == n_calls * (2 if has_pattern else N)
    assert (lower <= calls).all() and (calls <= upper).all()


@pytest.mark.parametrize("scheme", ["2-point", "3-point"])
@pytest.mark.parametrize("side", [-1, 1])
def test_differences_avoid_the_side_where_a_function_is_undefined(scheme, side):
    """The two variables have their sound sides opposite each other."""
    x, free = np.ones(2), np.full(2, np.inf)

    def fun(z):
        return np.array([z @ z if (side * (z - 1) * [1, -1] >= 0).all() else np.nan])

    jacobian = Differences(scheme, None, None).jacobian(partial(map, fun), x, fun(x), (-free, free, x))
    np.testing.assert_allclose(jacobian, [[2, 2]], atol=1e-6)


def test_the_checker_passes_right_derivatives():
    rows = {"type": "eq", "fun": chain, "jac": chain_jacobian}
    for x in (np.ones(N), np.zeros(N), np.linspace(-30, 30, N)):
        check = lpqp.check_gradients(rosen, x, jac=rosen_der, constraints=rows)
        assert check, str(check)
    assert str(check).startswith(f"All {N * N} derivatives agree")


def test_the_checker_names_a_wrong_entry():
    def faulty(x):
        jacobian = chain_jacobian(x).toarray()
        jacobian[3, 4] *= 1.001
        return jacobian

    check = lpqp.check_gradients(rosen, np.ones(N), constraints={"type": "eq", "fun": chain, "jac": faulty})
    assert not check
    assert [mismatch[:3] for mismatch in check.mismatches] == [("constraints[0]", 3, 4)]
    assert "constraints[0]" in str(check)


def test_the_checker_needs_a_derivative():
    with pytest.raises(ValueError, match="nothing to check"):
        lpqp.check_gradients(rosen, [0, 0])


def update(hessian, move, change):
    old = SimpleNamespace(x=0 * move, lagrangian_gradient=lambda _: 0 * change)
    new = SimpleNamespace(x=move, lagrangian_gradient=lambda _: change)
    hessian.update(old, new, None)


def test_the_damped_update_of_the_textbook():
    hessian = DenseBFGS(np.ones(2), rescales=False)
    update(hessian, np.array([0.5, 0.5]), np.array([-0.5, -0.5]))
    np.testing.assert_allclose(hessian.matrix, [[0.6, -0.4], [-0.4, 0.6]])


def test_the_limited_memory_matrix_is_definite_and_meets_the_secant_equation():
    random, hessian = np.random.default_rng(0), LimitedBFGS(np.ones(N))
    for _ in range(10):
        move = random.normal(size=N)
        change = np.linspace(1, 2, N) * move
        update(hessian, move, change)
    lifting = np.vstack((np.eye(N), hessian.links.toarray()[:, :N]))
    matrix = lifting.T @ hessian.matrix @ lifting
    np.testing.assert_allclose(matrix @ move, change, atol=1e-12)
    assert np.linalg.eigvalsh(matrix).min() > 0.1
