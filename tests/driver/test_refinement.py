"""Where iterative refinement starts from."""

import numpy as np
import pytest
from checks import assert_optimal
from stages import run_stages

import lpqp
from lpqp._driver.stages.refinement import Refinement


@pytest.mark.parametrize("maximize", [False, True])
def test_far_bounds_that_bind_stay_in_its_basis(maximize):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(20, 60))
    problem = lpqp.Problem(rng.normal(size=60), A, -1e10, 1e10, -1e10, 1e10, maximize=maximize)
    start = lpqp.solve(problem)
    result = run_stages(problem, Refinement(start))
    assert_optimal(problem, result)
    assert (result.iterations, result.basis) == (0, start.basis)


def test_a_far_bound_with_no_dual_is_left():
    problem = lpqp.Problem([0, 0, 1], [[1, -1, -1]], 0.1, 0.1, lower=[-1e18, -np.inf, 0])
    start = lpqp.solve(problem)
    start.x = np.array([-1e18, -1e18, 0])
    status = lpqp.BasisStatus
    start.basis = lpqp.Basis([status.AT_LOWER, status.BASIC, status.AT_LOWER], [status.AT_LOWER])
    result = run_stages(problem, Refinement(start))
    assert_optimal(problem, result)
    assert result.x == pytest.approx([0, -0.1, 0])
