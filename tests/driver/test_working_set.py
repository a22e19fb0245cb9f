"""The primal working-set method on its own, and the choice between it and the other methods for a dense Q."""

import numpy as np
import planted
import pytest
from checks import assert_optimal, assert_proved
from stages import names, run_stages

import lpqp
from lpqp._driver.stages.working_set import PrimalWorkingSet

INF = np.inf
BY_PIVOTS = ["working set", "convexity", "working set"]


def solve(problem, basis=None, **options):
    return run_stages(problem, PrimalWorkingSet(basis), **options)


def planted_qp(plant, seed, singular, largest=20):
    return plant(seed, planted.random_shape(seed, largest, quadratic=True, singular=singular, density=0.9))


def covariance(n, seed=0):
    rng = np.random.default_rng(seed)
    loadings = np.c_[rng.normal(0.16, 0.04, n), 0.04 * rng.normal(size=(n, 20))]
    return loadings @ loadings.T + np.diag(rng.uniform(0.15, 0.45, n) ** 2)


def least_variance(n, seed=0):
    return lpqp.Problem(np.zeros(n), np.ones((1, n)), 1, 1, Q=covariance(n, seed))


def linear_svm_dual(n):
    rng = np.random.default_rng(0)
    labels = rng.choice([-1.0, 1.0], n)
    signed = labels[:, None] * rng.normal(size=(n, 5)) + 0.4
    return lpqp.Problem(-np.ones(n), labels[None], 0, 0, 0, 1, Q=signed @ signed.T)


@pytest.mark.parametrize("singular", [False, True])
def test_planted_optima(singular):
    for seed in range(200):
        case = planted_qp(planted.optimal, seed, singular, 20 if seed % 5 else 60)
        case.assert_solved(solve(case.problem), 1e-9)


@pytest.mark.parametrize("plant", [planted.infeasible, planted.unbounded])
def test_planted_certificates(plant):
    cases = [planted_qp(plant, seed, seed % 2) for seed in range(100)]
    results = [(case, solve(case.problem)) for case in cases if case.problem.Q is not None]
    proved = [(case, result) for case, result in results if result.status != "imprecise"]
    assert len(proved) >= 0.9 * len(results)  # a faint one is left to the other methods
    for case, result in proved:
        case.assert_solved(result)


def test_an_optimal_basis_needs_no_pivot_and_any_other_will_do():
    problem = least_variance(120)
    assert solve(problem, solve(problem).basis).iterations == 0
    rng = np.random.default_rng(0)
    for seed in range(100):
        case = planted_qp(planted.optimal, seed, seed % 2)
        basis = lpqp.Basis(
            rng.integers(4, size=case.problem.n_cols), rng.integers(4, size=case.problem.n_rows)
        )
        case.assert_solved(solve(case.problem, basis), 1e-9)


@pytest.mark.parametrize("problem", [least_variance(300), linear_svm_dual(300)], ids=["definite", "singular"])
def test_auto_takes_it_when_few_columns_end_free(problem):
    result = lpqp.solve(problem)
    assert names(result) == BY_PIVOTS and result.method == "primal"
    assert_optimal(problem, result)
    assert result.fun == pytest.approx(lpqp.solve(problem, "interior").fun, rel=1e-9)
    assert names(lpqp.solve(problem, basis=result.basis)) == BY_PIVOTS


def test_the_dual_method_takes_over_when_most_columns_end_free():
    Q = covariance(400)
    problem = lpqp.Problem(-Q @ np.ones(400), lower=-2, upper=2, Q=Q + np.eye(400))
    result = lpqp.solve(problem)
    assert names(result) == ["working set", "dense active set"]
    assert_optimal(problem, result)


def test_the_dual_method_gives_way_when_it_has_too_much_to_hold():
    n = 700
    rng = np.random.default_rng(0)
    problem = lpqp.Problem(rng.uniform(1, 2, n), np.eye(n), 0, INF, -INF, Q=covariance(n) + np.eye(n))
    result = lpqp.solve(problem, presolve=False)
    assert result.route[0][:2] == ("dense active set", 0) and result.method == "interior"
    assert result.success and abs(result.x).max() < 1e-9


def test_auto_proves_the_other_verdicts():
    for problem in (least_variance(200), linear_svm_dual(200)):
        infeasible = problem.replace(row_lower=500, row_upper=500, upper=1)
        assert_proved(infeasible, lpqp.solve(infeasible), "infeasible")
    unbounded = linear_svm_dual(200).replace(upper=INF)
    assert_proved(unbounded, lpqp.solve(unbounded), "unbounded")


def test_negative_curvature_among_held_columns_is_still_refused():
    problem = least_variance(200)
    Q = problem.Q.toarray()
    held = np.flatnonzero(lpqp.solve(problem).x == 0)[:3]
    Q[np.ix_(held, held)] = 10 * np.array([[1, 0.99, 0.99], [0.99, 1, 0], [0.99, 0, 1]])
    with pytest.raises(lpqp.NonconvexError):
        lpqp.solve(problem.replace(Q=Q))


@pytest.mark.parametrize("limit", [0, 1, 17, 100])
def test_a_solver_goes_on_after_a_limit(limit):
    solver = lpqp.Solver(linear_svm_dual(300))
    stopped = solver.solve(iteration_limit=limit)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", limit)
    assert_optimal(solver.problem, solver.solve())


@pytest.mark.parametrize("problem", [least_variance(420), linear_svm_dual(420)], ids=["definite", "singular"])
def test_a_solver_keeps_the_engine_through_new_costs_and_bounds(problem):
    rng = np.random.default_rng(1)
    solver, n = lpqp.Solver(problem), problem.n_cols
    assert names(solver.solve()) == BY_PIVOTS
    for step in range(15):
        if step % 3 == 0:
            solver.set_cost(None, problem.c + 0.002 * rng.normal(size=n))
        elif step % 3 == 1:
            solver.set_bounds(None, rng.choice([0, 1e-4, -1e-3], n), rng.choice([0.05, 1], n))
        else:
            total = rng.uniform(0.5, 1.5)
            solver.set_row_bounds(0, total, rng.choice([total, INF]))
        result = solver.solve()
        assert names(result) == ["working set"]
        assert_optimal(solver.problem, result)


def test_a_solver_goes_on_from_the_other_verdicts():
    solver = lpqp.Solver(linear_svm_dual(300))
    for upper, total, status in [
        (INF, 0, "unbounded"),
        (1, 0, "optimal"),
        (1, 400, "infeasible"),
        (1, 5, "optimal"),
    ]:
        solver.set_bounds(None, upper=upper)
        solver.set_row_bounds(0, total, total)
        assert_proved(solver.problem, solver.solve(), status)


def test_a_solver_keeps_the_dual_method_while_its_pivots_are_cheap():
    assert names(lpqp.Solver(least_variance(200)).solve()) == ["dense active set"]


def test_a_verbose_solve(capsys):
    assert lpqp.solve(least_variance(200), verbose=True).success
    assert "working set" in capsys.readouterr().err
