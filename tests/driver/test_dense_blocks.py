"""The interior-point method does as well whether or not it finds dense blocks in A."""

import numpy as np
import pytest
from checks import assert_optimal
from scipy import sparse

import lpqp


def with_blocks(rng, quadratic):
    """Blocks of many shapes that overlap in their rows, with stray entries above and below them."""
    m = 150
    parts = [sparse.random_array((m, 40), density=0.03, rng=rng).toarray()]
    for height in rng.choice([8, 9, 13, 30, 70], 5):
        width, top = rng.integers(height // 2, 3 * height + 200 * (height == 13)), rng.integers(m - height)
        part = np.zeros((m, width))
        part[rng.integers(m, size=(3, width)), np.arange(width)] = rng.normal(size=(3, width))
        part[top : top + height] = rng.normal(size=(height, width))
        parts.append(part)
    A = np.hstack(parts)
    n = A.shape[1]
    activity = A @ rng.random(n)
    upper = np.where(rng.random(n) < 0.005, 0, 2)
    Q = sparse.diags_array(rng.random(n)) if quadratic else None
    return lpqp.Problem(rng.normal(size=n), A, activity - rng.integers(2, size=m), activity, 0, upper, Q=Q)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_shuffling_the_rows_changes_nothing(seed, threads):
    rng = np.random.default_rng(seed)
    problem = with_blocks(rng, quadratic=seed % 2 == 1)
    order = rng.permutation(problem.n_rows)
    shuffled = problem.replace(
        A=problem.A[order], row_lower=problem.row_lower[order], row_upper=problem.row_upper[order]
    )
    options = {"presolve": False, "scale": False, "threads": threads}
    result, plain = (lpqp.solve(each, "interior", **options) for each in (problem, shuffled))
    assert_optimal(problem, result)
    assert result.method == "interior"
    assert result.x == pytest.approx(plain.x, abs=1e-7)
    assert abs(result.factorizations - plain.factorizations) <= 3
