"""The analyses give the same answers wherever the origin is, in any units, and beside any other model."""

from math import inf

import numpy as np
import planted
import pytest
from checks import assert_feasible
from scipy import sparse

import lpqp

NOW = 1_750_000_000


def small_problem(seed, quadratic=False):
    """Of whole numbers, with many ties and degenerate vertices, so that every disguise of it is exact."""
    shape = planted.random_shape(seed, 5, scaled=False, quadratic=quadratic, zero_multipliers=seed % 3 == 0)
    return planted.optimal(seed, shape).problem


def with_moved_origin(problem, _rng):
    shift = np.full(problem.n_cols, float(NOW))
    rows = problem.A @ shift
    return problem.replace(
        c=problem.c if problem.Q is None else problem.c - problem.Q @ shift,
        row_lower=problem.row_lower + rows,
        row_upper=problem.row_upper + rows,
        lower=problem.lower + shift,
        upper=problem.upper + shift,
    )


def in_other_units(problem, rng):
    rows, columns = (np.exp2(rng.integers(-15, 16, size)) for size in (problem.n_rows, problem.n_cols))
    cost = np.exp2(rng.integers(-15, 16))
    return problem.replace(
        c=cost * problem.c * columns,
        A=problem.A.toarray() * np.outer(rows, columns),
        Q=None if problem.Q is None else cost * problem.Q.toarray() * np.outer(columns, columns),
        row_lower=problem.row_lower * rows,
        row_upper=problem.row_upper * rows,
        lower=problem.lower / columns,
        upper=problem.upper / columns,
    )


def beside_a_large_model(problem, _rng):
    """That has one smooth optimum, with a large x and a large price."""
    sense = -1 if problem.maximize else 1
    return lpqp.Problem(
        np.append(problem.c, sense * 1e12),
        sparse.block_diag([problem.A, [[1]]]),
        np.append(problem.row_lower, 1e12),
        np.append(problem.row_upper, inf),
        np.append(problem.lower, 0),
        np.append(problem.upper, inf),
        Q=None if problem.Q is None else sparse.block_diag([problem.Q, [[0]]]),
        maximize=problem.maximize,
    )


DISGUISES = pytest.mark.parametrize("disguise", [with_moved_origin, in_other_units, beside_a_large_model])
SEEDS = (*range(50), 102, 335)  # in the last two, a far bound holds the optimum once the origin is moved


def is_unique(problem):
    analysis = lpqp.Analysis(problem, lpqp.solve(problem))
    if (other := analysis.alternative()) is not None:
        move = other.x - analysis.result.x
        assert_feasible(problem, other.x)
        assert move.any()
        assert abs(problem.c @ move) <= 1e-14 * abs(problem.c) @ (abs(other.x) + abs(move))
    return analysis.is_unique()


def is_differentiable(problem):
    return lpqp.differentiate(problem, lpqp.solve(problem)).differentiable


@DISGUISES
def test_other_optima(disguise):
    problems = [small_problem(seed) for seed in SEEDS]
    rng = np.random.default_rng(0)
    expected = [is_unique(problem) for problem in problems]
    assert set(expected) == {True, False}
    assert [is_unique(disguise(problem, rng)) for problem in problems] == expected


@DISGUISES
def test_differentiability(disguise):
    problems = [small_problem(seed, quadratic=seed % 2 == 1) for seed in SEEDS]
    rng = np.random.default_rng(0)
    expected = [is_differentiable(problem) for problem in problems]
    assert set(expected) == {True, False}
    assert [is_differentiable(disguise(problem, rng)) for problem in problems] == expected


@pytest.mark.parametrize("now", [0, NOW])
def test_a_job_that_can_slide_by_a_second(now):
    problem = lpqp.Problem([-1, 1], [[-1, 1]], row_lower=600, lower=now, upper=[now + 1, now + 3600])
    analysis = lpqp.Analysis(problem, lpqp.solve(problem))
    assert abs(analysis.alternative().x - analysis.result.x).tolist() == [1, 1]


@pytest.mark.parametrize("crossover", [True, False])
@pytest.mark.parametrize(("apart", "is_smooth"), [(91, True), (90, False), (89, True)])
@pytest.mark.parametrize("now", [0, NOW])
def test_a_kink_is_told_from_a_second_away(now, apart, is_smooth, crossover):
    problem = lpqp.Problem(-(now + np.array([10.0, 10 + apart])), [[-1, 1]], 90, lower=now, Q=np.eye(2))
    slope = lpqp.differentiate(problem, lpqp.solve(problem, "interior", crossover=crossover))
    assert slope.differentiable == is_smooth
    if is_smooth:
        assert slope.jvp(c=[-1, 0]).x == pytest.approx([1, 0] if apart > 90 else [0.5, 0.5])


@pytest.mark.parametrize("change", [{"row_lower": 601}, {"row_lower": 599}, {"lower": NOW + 1}])
def test_a_result_that_is_a_second_off_is_not_differentiated(change):
    problem = lpqp.Problem([1, 1], [[-1, 1]], row_lower=600, lower=NOW)
    with pytest.raises(ValueError, match="not an optimum"):
        lpqp.differentiate(problem.replace(**change), lpqp.solve(problem))


@pytest.mark.parametrize("now", [0, NOW])
def test_ranges_of_a_second(now):
    problem = lpqp.Problem([1, 2], [[-1, 1]], row_lower=600, lower=now, upper=now + 601)
    ranging = lpqp.Analysis(problem, lpqp.solve(problem)).ranging()
    assert (ranging.rhs_lower.tolist(), ranging.rhs_upper.tolist()) == ([0], [601])


@pytest.mark.parametrize("now", [0, NOW])
def test_a_path_bends_by_a_hundredth_of_a_second(now):
    problem = lpqp.Problem([1, 1], [[-1, 1]], row_lower=0, lower=now, upper=now + 1)
    path = lpqp.parametric(problem.replace(lower=[now, now + 1 / 128]), row_lower=1)
    assert (path.breakpoints.tolist(), path.status) == ([0, 1 / 128, 1], "infeasible")


@pytest.mark.parametrize("now", [0, NOW])
def test_a_path_is_unbounded_for_a_second_before_it_is_infeasible(now):
    problem = lpqp.Problem([0, 1], [[1, 0]], row_lower=now, upper=[now + 2, inf])
    path = lpqp.parametric(problem, c=[0, -1], row_lower=1)
    assert (path.interval, path.status) == ((0, 1), "unbounded")


@pytest.mark.parametrize("disguise", [with_moved_origin, beside_a_large_model])
def test_the_objective_of_a_path(disguise):
    for seed in range(30):
        problem = small_problem(seed)
        rates = np.random.default_rng(seed).integers(-2, 3, problem.n_rows)
        other = disguise(problem, None)
        padded = np.append(rates, np.zeros(other.n_rows - problem.n_rows))
        usual = lpqp.parametric(problem, row_lower=rates, row_upper=rates)
        path = lpqp.parametric(other, row_lower=padded, row_upper=padded)
        assert (path.status, path.interval) == (usual.status, pytest.approx(usual.interval, abs=1e-4)), seed
        for t in usual.breakpoints[:-1]:
            moves = (path(t).x - path(0).x)[: problem.n_cols]
            assert problem.c @ moves == pytest.approx(usual(t).fun - usual(0).fun, abs=1e-4), seed
