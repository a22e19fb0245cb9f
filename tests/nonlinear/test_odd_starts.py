"""Starts whose size says nothing of the step that a difference needs."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import lpqp

METHODS = pytest.mark.parametrize("method", ["sqp", "interior", "slp"])


@METHODS
@pytest.mark.parametrize("start", [[1e-20, 0], [np.cos(np.pi / 2), 1], [6e-17, -1e-17], [1e-12, 1e-300]])
def test_a_start_that_is_tiny_by_chance(method, start):
    result = lpqp.minimize(lambda x: (x[0] - 3) ** 2 + (x[1] - 1) ** 2, start, method=method)
    assert result.success
    assert result.x == pytest.approx([3, 1], abs=1e-4)


@METHODS
@pytest.mark.parametrize("origin", [1e7, 1e9])
@pytest.mark.parametrize(
    "valley", [lambda t: 1 - np.exp(-((t - 1) ** 2) / 4), lambda t: np.cosh(t / 2 - 1.5) - 1]
)
def test_a_narrow_valley_at_a_far_origin_is_no_false_success(method, origin, valley):
    with np.errstate(over="ignore"):
        result = lpqp.minimize(lambda x: valley(x[0] - origin) + (x[1] - 1) ** 2, [origin, 0], method=method)
    assert not result.success or result.fun < 1e-6


@pytest.mark.parametrize("seed", [5116, 5375, 5397, 5417])
def test_a_large_variable_keeps_its_steps_in_single_precision(seed):
    fit = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "fits.py"))["generate"](seed)
    with np.errstate(all="ignore"):
        result = lpqp.minimize(fit.fun, fit.x0)
        assert result.success and fit.is_minimum(result.x)
