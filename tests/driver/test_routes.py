"""Which stages a solve runs, as its route shows, and that each choice ends at the same verdict."""

import numpy as np
import planted
import pytest
from checks import assert_proved
from scipy import sparse
from stages import names, outcomes, run_stages

import lpqp
from lpqp._driver.dual_form import DualForm
from lpqp._driver.stages.dualized import DualSolve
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


def test_the_dual_gives_an_optimal_basis_at_once():
    problem = regression(np.random.default_rng(1))
    assert DualForm(problem._model).model.A.shape[0] == 6
    result = lpqp.solve(problem, presolve=False)
    assert outcomes(result, "dualization") == ["optimal"]
    assert lpqp.solve(problem, basis=result.basis).iterations == 0


def test_an_optimal_basis_is_optimal_for_the_dual_too():
    problem = regression(np.random.default_rng(1))
    first = lpqp.solve(problem, "primal")
    again = run_stages(problem, DualSolve(DualForm(problem._model), first.basis))
    assert_proved(problem, again, "optimal")
    assert again.iterations == 0


def test_a_dense_fit_is_solved_again_on_its_dual_while_the_changes_are_large():
    rng = np.random.default_rng(2)
    solver = lpqp.Solver(regression(rng))
    solver.solve()
    routes = []
    for change in (1, 1, 1e-6, 1e-6):
        y = solver.problem.row_lower + change * rng.normal(size=solver.problem.n_rows)
        solver.set_row_bounds(None, y, y)
        result = solver.solve()
        assert_proved(solver.problem, result, "optimal")
        assert result.fun == pytest.approx(lpqp.solve(solver.problem, "primal").fun, rel=1e-9)
        routes.append("dualization" in names(result))
    assert routes == [True, True, True, False]


def test_the_dual_of_a_bounded_lp_is_turned_back():
    primal = balanced_flows(np.random.default_rng(0))
    problem = lpqp.dual_problem(primal)
    result = lpqp.solve(problem)
    assert_proved(problem, result, "optimal")
    assert result.fun == pytest.approx(lpqp.solve(primal).fun, rel=1e-9)
    assert outcomes(result, "dualization") == ["optimal"]


@pytest.mark.parametrize(("lower", "upper"), [(0, inf), (-inf, 0), (-inf, inf)])
@pytest.mark.parametrize("sides", [(1, inf), (-inf, 1)])
def test_a_slack_that_costs_nothing_leaves_a_dual_form(lower, upper, sides):
    """Its kink is that of the row's own activity."""
    A = [[1, 1], [1, 0]]
    problem = lpqp.Problem([1, 0], A, [sides[0], 2], [sides[1], inf], [0, lower], [inf, upper])
    if (reference := lpqp.solve(problem, "primal")).success:
        result = run_stages(problem, DualSolve(DualForm(problem._model)))
        assert_proved(problem, result, "optimal")
        assert result.fun == pytest.approx(reference.fun)
    else:
        assert_proved(problem, run_stages(problem, DualSolve(DualForm(problem._model))), "infeasible")


@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
def test_any_problem_survives_any_route(make, seeds=range(60)):
    for seed in seeds:
        case = make(seed, planted.random_shape(seed, density=0.2))
        case.assert_solved(run_stages(case.problem, SimplexMethod(SIFTING, "auto")))
        if (form := DualForm(case.problem._model)).model is not None:
            case.assert_solved(run_stages(case.problem, DualSolve(form)))
            other_costs = case.problem.replace(c=np.random.default_rng(seed).normal(size=case.problem.n_cols))
            start = lpqp.solve(other_costs, "primal", presolve=False).basis
            case.assert_solved(run_stages(case.problem, DualSolve(form, start)))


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
