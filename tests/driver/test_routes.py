"""Which stages a solve runs, as its route shows, and that each choice ends at the same verdict."""

import numpy as np
import planted
import pytest
from checks import assert_proved
from scipy import sparse
from stages import names, outcomes, run_stages

import lpqp
from lpqp._driver.stages.simplex import SIFTING, SimplexMethod

inf = np.inf


def regression(rng, m=300, k=6):
    """Least absolute deviations, with a dead zone in which errors cost less."""
    eye = sparse.eye_array(m)
    A = sparse.hstack([sparse.csr_array(rng.normal(size=(m, k))), eye, -eye, 2 * eye])
    costs, b = np.concatenate([np.zeros(k), np.ones(2 * m), np.full(m, 0.5)]), rng.normal(size=m)
    lower, upper = np.repeat([-inf, 0], [k, 3 * m]), np.repeat([inf, 0.1], [k + 2 * m, m])
    return lpqp.Problem(costs, A, b, b, lower, upper)


def covering_with_budgets(rng, m=160, n=3000):
    cover = sparse.csc_array((np.ones(2 * n), (rng.integers(m, size=2 * n), np.repeat(np.arange(n), 2))))
    A = sparse.vstack([cover, sparse.csr_array(rng.random((2, n)))])
    return lpqp.Problem(
        1 + rng.random(n), A, np.append(np.ones(m), [-inf, -inf]), np.repeat([inf, 20], [m, 2])
    )


def balanced_flows(rng, m=200):
    A = sparse.random_array((m, 2 * m), density=0.02, random_state=rng, data_sampler=rng.normal)
    return lpqp.Problem(rng.normal(size=2 * m), A, 0, 0, upper=10)


def product_mix(rng, m=60):
    A = sparse.random_array((m, 2 * m), density=0.2, random_state=rng)
    return lpqp.Problem(1 + rng.random(2 * m), A, row_upper=1 + rng.random(m), maximize=True)


def diet(rng):
    mix = product_mix(rng)
    return lpqp.Problem(mix.c, mix.A, row_lower=mix.row_upper)


def stable_set(rng, upper=1, n=60, m=400):
    ends = np.repeat(np.arange(m), 2), np.concatenate([rng.choice(n, 2, replace=False) for _ in range(m)])
    A = sparse.csc_array((np.ones(2 * m), ends))
    return lpqp.Problem(1 + rng.random(n), A, row_upper=1, upper=upper, maximize=True)


def stable_set_without_bounds(rng):
    return stable_set(rng, inf)


@pytest.mark.parametrize(
    ("build", "route"),
    [
        (regression, "dualization"),
        (stable_set_without_bounds, "dualization"),
        (stable_set, "dualization"),
        (covering_with_budgets, "sifting"),
        (balanced_flows, "primal simplex"),
        (product_mix, "primal simplex"),
        (diet, "dual simplex"),
    ],
)
def test_a_shape_takes_its_route(build, route):
    problem = build(np.random.default_rng(0))
    result, plain = lpqp.solve(problem, presolve=False), lpqp.solve(problem, "dual", presolve=False)
    assert names(result)[-1 if route == "dualization" else 0] == route
    assert_proved(problem, result, "optimal")
    assert result.fun == pytest.approx(plain.fun, rel=1e-9)


@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
def test_any_problem_survives_sifting(make, seeds=range(60)):
    for seed in seeds:
        case = make(seed, planted.random_shape(seed, density=0.2))
        case.assert_solved(run_stages(case.problem, SimplexMethod(SIFTING, "auto")))


def wide_cover(rng, budget, m=80, n=2000):
    """It has no ties, and no variable that the dual would box. The last row limits what the cover weighs."""
    members = rng.integers(m, size=5 * n), np.repeat(np.arange(n), 5)
    cover = sparse.csc_array((0.5 + rng.random(5 * n), members))
    A = sparse.vstack([cover, sparse.csr_array(0.5 + rng.random((1, n)))])
    costs, is_turned = rng.uniform(1, 100, n), rng.random(n) < 0.3
    signs = np.where(is_turned, -1.0, 1.0)
    row_lower, row_upper = np.append(np.ones(m), -inf), np.append(np.full(m, inf), budget)
    return lpqp.Problem(signs * costs, A * signs, row_lower, row_upper, -1.0 * is_turned, 1.0 * ~is_turned)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("budget", "status"), [(100, "optimal"), (12, "optimal"), (7, "infeasible")])
def test_screening_the_pivot_rows_changes_no_step(seed, budget, status):
    problem = wide_cover(np.random.default_rng(seed), budget)
    screened = lpqp.solve(problem, "dual", presolve=False)
    plain = lpqp.solve(problem, "dual", pricing="steepest-edge", presolve=False)
    assert_proved(problem, screened, status)
    assert (screened.iterations, screened.message) == (plain.iterations, plain.message)
    assert screened.basis == plain.basis


@pytest.mark.parametrize("method", ["auto", "dual", "primal", "interior"])
@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
def test_the_route_accounts_for_the_whole_solve(make, method):
    for seed in range(16):
        case = make(seed, planted.random_shape(seed, 80, quadratic=seed % 2 == 1))
        result = lpqp.solve(case.problem, method)
        assert sum(stage.iterations for stage in result.route) == result.iterations
        assert 0 < sum(stage.seconds for stage in result.route) <= result.seconds
        assert result.status in [stage.outcome for stage in result.route]


def test_usual_routes():
    lp, qp = diet(np.random.default_rng(0)), lpqp.Problem([-1, -1], [[1, 1]], row_upper=1, Q=np.eye(2))
    assert names(lpqp.solve(lp, "dual", presolve=False)) == ["dual simplex"]
    assert names(lpqp.solve(lp, "interior", presolve=False)) == ["interior point", "crossover", "simplex"]
    assert names(lpqp.solve(qp)) == ["dense active set"]
    assert names(lpqp.solve(qp, "wolfe")) == ["convexity", "dual simplex", "wolfe, short form"]
    fixed = lp.replace(upper=np.where(np.arange(lp.n_cols) < 10, 0, inf))
    assert names(lpqp.solve(fixed, "dual", presolve=True)) == ["presolve", "dual simplex", "postsolve"]


def test_a_solver_shows_each_solves_own_route():
    solver = lpqp.Solver(diet(np.random.default_rng(0)))
    first = solver.solve()
    solver.set_bounds(np.flatnonzero(first.x)[:3], 0, 0)
    again = solver.solve()
    assert [stage[:2] for stage in again.route] == [("dual simplex", again.iterations)]
    assert sum(stage.iterations for stage in first.route) == first.iterations != again.iterations


def test_a_limit_is_the_outcome_of_the_stage_that_met_it():
    result = lpqp.solve(diet(np.random.default_rng(0)), "dual", presolve=False, iteration_limit=3)
    assert outcomes(result, "dual simplex") == ["iteration_limit"]


def test_the_log_shows_each_stage(capsys):
    result = lpqp.solve(diet(np.random.default_rng(0)), "interior", verbose=True)
    assert set(map(str, result.route)) <= set(capsys.readouterr().err.splitlines())
