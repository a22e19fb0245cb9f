"""The units that scaling chooses."""

import numpy as np
import pytest

import lpqp
from lpqp._ext.base import Scaling


def scaled(A):
    model = lpqp.Problem(np.ones(A.shape[1]), A, row_upper=1)._model
    rows, columns, _ = Scaling(model, True).factors(model)
    return rows[:, None] * A * columns


@pytest.mark.parametrize("seed", range(5))
def test_rounding_noise_in_place_of_zeros_changes_no_unit(seed):
    rng = np.random.default_rng(seed)
    is_entry = (rng.random((30, 30)) < 0.2) | np.eye(30, dtype=bool)
    A = is_entry * 10 ** rng.uniform(-2, 2, (30, 30))
    noise = ~is_entry * (rng.random((30, 30)) < 0.1) * np.sin(np.pi)
    assert np.array_equal(scaled(A + noise)[is_entry], scaled(A)[is_entry])


@pytest.mark.parametrize("transposed", [False, True])
def test_a_line_in_a_tiny_unit_is_no_noise(transposed):
    A = np.random.default_rng(0).uniform(1, 2, (10, 10))
    A[0] *= 1e-12
    assert scaled(A.T if transposed else A).min() > 1e-3
