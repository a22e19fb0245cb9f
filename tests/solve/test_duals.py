"""Duals are of the size of the rates that they stand for, wherever the model has such duals."""

import numpy as np
import pytest
from checks import assert_proved
from scipy import sparse

import lpqp


def banned_growth(n, factor=2, order=slice(None)):
    """Sales may grow by a factor each month, and a ban allows none. The dual 1 on the ban proves that."""
    A = sparse.vstack(
        [sparse.eye_array(n) - factor * sparse.eye_array(n, k=-1), np.ones((1, n))], format="csr"
    )
    return lpqp.Problem(np.ones(n), A[order], row_upper=0, maximize=True)


@pytest.mark.parametrize("n", [20, 45, 120, 2000])
@pytest.mark.parametrize(
    "options", [{}, {"presolve": True}, {"presolve": False}, {"method": "primal"}], ids=str
)
def test_a_chain_of_forcing_rows_gets_moderate_duals(n, options):
    for order in (slice(None), np.random.default_rng(n).permutation(n + 1)):
        problem = banned_growth(n, order=order)
        result = lpqp.solve(problem, **options)
        assert_proved(problem, result, "optimal")
        assert abs(result.row_duals).max() <= 1e3


def test_the_basis_goes_with_the_moderate_duals():
    problem = banned_growth(120)
    result = lpqp.solve(problem)
    again = lpqp.solve(problem, basis=result.basis)
    assert again.iterations == 0 and again.row_duals == pytest.approx(result.row_duals)


def test_a_qp_gets_moderate_duals_too():
    problem = banned_growth(120).replace(Q=-sparse.eye_array(120))
    result = lpqp.solve(problem, presolve=True)
    assert_proved(problem, result, "optimal")
    assert abs(result.row_duals).max() <= 1e3


def test_a_dual_that_has_to_be_huge_stays_so():
    problem = banned_growth(120, order=slice(120))  # with no ban, one sale at the start doubles each month
    assert lpqp.solve(problem).row_duals[0] == pytest.approx(2.0**120)
