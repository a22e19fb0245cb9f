"""The rule for a Farkas vector, given vectors that only rounding makes look like one."""

import numpy as np
import pytest

import lpqp
from lpqp._ext.proof import proves_infeasible

NOW = 1_700_000_000


def repeated_row(seed, conflict):
    """A row and a multiple of it, on timestamps with one bound each. With no conflict, NOW is feasible."""
    rng = np.random.default_rng(seed)
    half, multiple = rng.integers(1, 200, 6), float(rng.choice([3, 7, 11]))
    row, is_lower = np.append(half, -half), rng.random(12) < 0.5
    problem = lpqp.Problem(
        np.zeros(12),
        [row, multiple * row],
        [-np.inf, conflict],
        [0, conflict],
        np.where(is_lower, NOW, -np.inf),
        np.where(is_lower, np.inf, NOW),
    )
    return problem._model, np.array([-1, 1 / multiple])


@pytest.mark.parametrize("seed", range(20))
def test_rounding_in_the_vector_proves_nothing_far_from_the_origin(seed):
    assert not proves_infeasible(*repeated_row(seed, 0.0), 1e-7)
    assert proves_infeasible(*repeated_row(seed, 1.0), 1e-7)
