"""Paths that meet trouble, and paths too long to keep whole."""

import pickle
import tracemalloc
from math import inf

import numpy as np
import pytest
from checks import assert_proved
from moving_problems import assert_agrees, moving_problem

import lpqp
from lpqp._analysis.parametric import tracing


@pytest.mark.parametrize("seed", range(4))
def test_a_frontier_from_a_singular_covariance_of_six_digits(seed):
    rng, n = np.random.default_rng(seed), 40
    returns = 0.007 * rng.normal(size=(15, 3)) @ rng.normal(0.5, 0.4, (3, n)) + rng.normal(0, 0.012, (15, n))
    mean, whole = returns.mean(axis=0), np.cov(returns.T)
    stored = [[float(f"{entry:.6g}") for entry in row] for row in whole]
    budget = lpqp.Problem(np.zeros(n), np.ones((1, n)), 1, 1, -0.2, 0.3, Q=stored)
    path = lpqp.parametric(budget, c=-mean)
    assert (path.status, path.interval) == ("optimal", (0, inf))
    for t in (0.001, 0.01, 0.1):
        assert path(t).fun == pytest.approx(lpqp.solve(budget.replace(c=-t * mean, Q=whole)).fun, rel=1e-4)


@pytest.mark.parametrize("seed", [3, 6, 10])
def test_a_lasso_path_of_nearly_dependent_powers(seed):
    rng = np.random.default_rng(seed)
    u = rng.uniform(0, 1, 30)
    X, y = np.vander(u, 15), np.sin(5 * u) + 0.05 * rng.normal(size=30)
    both = np.hstack([X, -X])
    path = lpqp.parametric(lpqp.Problem(-both.T @ y, Q=both.T @ both), c=1)
    assert max(path.interval[0], *(last for _, last in path.gaps), 0) <= 1e-6
    assert (path.interval[1], path.breakpoints[-1]) == (inf, pytest.approx(abs(X.T @ y).max()))
    weights = np.subtract(*np.split(path(0.01).x, 2))
    slope = X.T @ (y - X @ weights)
    assert (abs(slope).max(), slope @ weights) == pytest.approx((0.01, 0.01 * abs(weights).sum()), rel=1e-5)


def staircase(n):
    """Each unit of demand brings in the next of n suppliers."""
    return lpqp.Problem(np.arange(1, n + 1), np.ones((1, n)), row_lower=0, upper=1)


@pytest.mark.parametrize("trouble", [(-1, 0.5), (0.2, 0.5), (3.5, 4.5), (8.2, 8.7), (9.5, 11)])
def test_trouble_anywhere_loses_little_else(trouble, monkeypatch):
    def failing(method, t_of, failure):
        usual = getattr(tracing.Tracing, method)

        def patched(*given):
            return failure if trouble[0] < t_of(*given) < trouble[1] else usual(*given)

        monkeypatch.setattr(tracing.Tracing, method, patched)

    failing("solve", lambda _, t, *__: t, lpqp.Status.IMPRECISE)
    failing("_knot", lambda *given: given[-1], None)
    failing("_is_optimal", lambda _, knot, __: knot.t, False)
    path = lpqp.parametric(staircase(10), (0, 10), row_lower=1)
    for t in np.arange(0.5, 10):
        assert path(t).x == pytest.approx(np.clip(t - np.arange(10), 0, 1))
        if not trouble[0] - 1 < t < trouble[1] + 1:
            assert path(t).method == "parametric"
    assert path.success == (path.interval == (0, 10) and not path.gaps)
    assert pickle.loads(pickle.dumps(path)).gaps == path.gaps
    assert bool(path.gaps) == ("No piece" in path.message)


@pytest.mark.parametrize("seed", range(30))
def test_stretches_that_were_let_go_are_traced_again(seed, monkeypatch):
    problem, rates = moving_problem(seed, 20)
    for name, value in (("LEAST_STRETCH", 2), ("STRETCH_OVER_DATA", 0), ("SHELF_CELLS", 0)):
        monkeypatch.setattr(tracing, name, value)
    path = lpqp.parametric(problem, (-inf, inf), **rates)
    assert_agrees(path, problem, rates, (-inf, inf), seed, most=6)
    assert np.array_equal(pickle.loads(pickle.dumps(path)).x, path.x)


def test_a_long_path_is_not_kept_whole(monkeypatch):
    monkeypatch.setattr(tracing, "SHELF_CELLS", 0)
    n, problem = 2000, staircase(2000)
    tracemalloc.start()
    path = lpqp.parametric(problem, row_lower=1, iteration_limit=n + 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n * n / 2
    assert path.breakpoints.tolist() == list(range(n + 1))
    assert path.fun.tolist() == [k * (k + 1) / 2 for k in range(n + 1)]
    assert_proved(path.problem(0.5), path(0.5), "optimal")
