"""Models with answers known by hand, on which an error looks small beside its own terms."""

import pickle
from math import inf

import hard_models
import numpy as np
import pytest
from checks import assert_proved
from disguises import ROUTES, routes_for
from public_data import data_folder
from scipy import sparse

import lpqp

NOW = 1_750_000_000
BIG = 1e20
TYPED_ROWS = np.r_[[[3, 4, -4], [-4, 0, 0], [-3, -4, 4], [4, 0, 0]], np.eye(3), -np.eye(3)]
TIMESTAMPS = 1000 * NOW + 10 * np.arange(5)
CASES = {
    "a missed deadline": (
        lpqp.Problem([1, 1], [[-1, 1]], 600, lower=[NOW, 0], upper=[inf, NOW + 300]),
        "infeasible",
    ),
    "a missed window": (
        lpqp.Problem([0, 1], [[-1, 1]], 300, lower=NOW, upper=[NOW + 600, NOW + 10]),
        "infeasible",
    ),
    "a missed window in rows": (
        lpqp.Problem(
            [1, 1, 1],
            [[-1, 1, 0], [0, -1, 1], [1, 0, 0], [0, 0, 1]],
            [30, 45, NOW, -inf],
            [inf, inf, inf, NOW + 70],
            -inf,
        ),
        "infeasible",
    ),
    "a contradiction between typed bounds": (
        lpqp.Problem([0, 0], [[1, -1], [1, -1]], [1, -BIG], [BIG, 0], -BIG, BIG),
        "infeasible",
    ),
    "the longest wait": (lpqp.Problem([1, -1], [[-1, 1]], 30, lower=NOW, upper=NOW + 120), -120),
    "two landings": (
        lpqp.Problem([-NOW, -NOW - 87], [[-1, 1]], 90, lower=-inf, Q=np.eye(2)),
        [NOW - 1.5, NOW + 88.5],
    ),
    "typed bounds": (lpqp.Problem([6, 0, -8], [[-3, 0, 4], [1, 4, 0]], -inf, [9, -14], -BIG, BIG), -18),
    "typed rows": (lpqp.Problem([-5, -8, 8], TYPED_ROWS, -inf, [-47, *[BIG] * 6, 5, BIG, BIG], -inf), 89),
    "a far bound that binds beside one that does not": (
        lpqp.Problem([-1, 0], [[1, -1]], -inf, 5, -BIG, [3e9, BIG]),
        -3e9,
    ),
    "a line through milliseconds": (
        lpqp.Problem(
            [0, 1], np.c_[np.ones(5), TIMESTAMPS], 30 * np.arange(5) - 1, 30 * np.arange(5) + 1, -inf
        ),
        2.95,
    ),
    "a contradiction within the tolerance": (lpqp.Problem([1], [[1]], 1 + 5e-8, upper=1), 1),
    "a contradiction just beyond it": (lpqp.Problem([1], [[1]], 1 + 5e-7, upper=1), "infeasible"),
    "a contradiction in tiny units": (lpqp.Problem([1], [[1e-9]], 2e-9, upper=1), "infeasible"),
    "a small cost beside a huge one": (lpqp.Problem([1e15, -1e-9], lower=[1, 0]), "unbounded"),
}


@pytest.mark.parametrize("name", CASES)
def test_every_route_gives_the_known_answer(name):
    problem, known = CASES[name]
    for route in routes_for(problem):
        status, x, *results = ROUTES[route](problem)
        assert status == (known if isinstance(known, str) else "optimal"), route
        if isinstance(known, list):
            assert abs(x - known).max() < 1e-5, route
        elif not isinstance(known, str):
            assert problem.c @ x == pytest.approx(known, rel=1e-7), route
        for result in results:
            assert_proved(problem, result)


def test_a_fit_on_collinear_columns_is_never_unbounded():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        X, y = np.c_[np.ones(8), NOW + np.arange(8)], rng.normal(size=8) + np.arange(8)
        assert lpqp.solve(lpqp.Problem(-X.T @ y, lower=-inf, Q=X.T @ X)).status != "unbounded"


@pytest.mark.parametrize("make", [hard_models.absolute_fit, hard_models.squares_with_residuals])
@pytest.mark.parametrize("unit", [1, 2.0**-30])
def test_a_long_fit_on_timestamps_matches_the_one_on_elapsed_time(make, unit):
    for seed in range(6):
        problem = make(np.random.default_rng(seed), 400)[0]
        A = problem.A.toarray()
        A[:, 1] *= unit
        result = lpqp.solve(problem.replace(A=A))
        A[:, 1] = (A[:, 1] - A[0, 1]) / unit
        assert result.success and result.fun == pytest.approx(lpqp.solve(problem.replace(A=A)).fun, rel=1e-7)


@pytest.mark.parametrize("options", [{}, {"threads": 2}, {"method": "interior", "crossover": False}], ids=str)
def test_a_long_convex_fit_does_not_depend_on_its_level(options):
    n = 3000
    readings = (
        np.round(1024 * (np.linspace(-1, 1, n) ** 2 + np.random.default_rng(0).normal(0, 0.1, n))) / 1024
    )
    rises = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    low, high = (
        lpqp.solve(lpqp.Problem(-readings - level, rises, 0, lower=-inf, Q=sparse.eye_array(n)), **options)
        for level in (0, NOW)
    )
    assert low.success and high.success
    assert ((high.x - NOW - readings) ** 2).sum() == pytest.approx(((low.x - readings) ** 2).sum(), rel=1e-6)


def test_violations_are_in_the_problems_units():
    problem = lpqp.Problem([1, 1], [[-1, 1]], 600, lower=NOW)
    start = lpqp.solve(problem, iteration_limit=0)
    assert start.violations.primal == 600 and start.residuals.primal < 1e-6
    result = pickle.loads(pickle.dumps(lpqp.solve(problem)))
    assert result.violations == (0, 0, 0)


def test_a_refined_optimum_can_be_analysed():
    problem = hard_models.transport_in_billions(np.random.default_rng(2))[0]
    result = lpqp.solve(problem)
    assert lpqp.Analysis(problem, result).result.fun == pytest.approx(result.fun, rel=1e-12)


@pytest.mark.parametrize("name", ["ots-2868", "tulipa-eu-168"])
@pytest.mark.filterwarnings("ignore::lpqp.FormatWarning")
def test_energy_models_meet_their_rows(name):
    problem = lpqp.read(next(data_folder("large-lp").glob(f"{name}.*")), relax_integers=True)
    assert_proved(problem, lpqp.solve(problem), "optimal")


# Every iterate of `world` misses a few rows by a millionth of their tiny terms, so only a vertex can pass.
@pytest.mark.parametrize(("name", "needs_vertex"), [("sienna-transport-48", False), ("world", True)])
def test_an_interior_point_is_proved_on_the_original_with_no_crossover(name, needs_vertex):
    problem = lpqp.read(next(data_folder("large-lp").glob(f"{name}.*")), relax_integers=True)
    result = lpqp.solve(problem, "interior", crossover=False)
    assert_proved(problem, result, "optimal")
    assert result.basis is None or needs_vertex
