"""An LP solved through its dual."""

import numpy as np
import planted
import pytest
from checks import assert_proved
from scipy import sparse
from stages import names, outcomes, run_stages
from test_routes import balanced_flows, regression

import lpqp
from lpqp._driver.routes.plan import plan_race
from lpqp._driver.stages.dualized import DualSolve
from lpqp._ext.duality import DualForm

inf = np.inf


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


def test_a_limit_keeps_the_basis_that_the_dual_has_reached():
    problem = regression(np.random.default_rng(1))
    cold = lpqp.solve(problem, "primal")
    stopped = lpqp.solve(problem, iteration_limit=12)
    assert stopped.status == "iteration_limit"
    assert lpqp.solve(problem, "primal", basis=stopped.basis).iterations < cold.iterations / 2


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
def test_any_problem_survives_its_dual_from_any_basis(make, seeds=range(60)):
    for seed in seeds:
        case = make(seed, planted.random_shape(seed, density=0.2))
        if (form := DualForm(case.problem._model)).model is not None:
            case.assert_solved(run_stages(case.problem, DualSolve(form), plan_race))
            other_costs = case.problem.replace(c=np.random.default_rng(seed).normal(size=case.problem.n_cols))
            start = lpqp.solve(other_costs, "primal", presolve=False).basis
            case.assert_solved(run_stages(case.problem, DualSolve(form, start), plan_race))


@pytest.mark.parametrize("seed", range(40))
def test_slacks_that_share_a_kink_get_an_optimal_basis(seed, m=12, k=3, n_slacks=40):
    rng = np.random.default_rng(seed)
    entries = rng.choice([-2.0, -1.0, 1.0], n_slacks)
    slacks = sparse.csc_array((entries, (rng.integers(m, size=n_slacks), np.arange(n_slacks))), (m, n_slacks))
    A = sparse.hstack([sparse.csc_array(rng.normal(size=(m, k))), slacks])
    upper = np.append(np.full(k, inf), rng.integers(0, 3, n_slacks))
    activity = A @ (rng.random(k + n_slacks) * np.minimum(upper, 1))
    costs = np.append(rng.random(k), entries * rng.integers(-1, 2, n_slacks))
    problem = lpqp.Problem(costs, A, activity, activity + rng.integers(0, 2, m), upper=upper)
    result = run_stages(problem, DualSolve(DualForm(problem._model)))
    assert_proved(problem, result, "optimal")
    assert lpqp.solve(problem, "dual", basis=result.basis).iterations == 0


def test_the_dual_of_a_dual_is_the_lp_again():
    primal = balanced_flows(np.random.default_rng(0))
    core = np.diff(primal.A.indptr) > 1
    primal = lpqp.Problem(primal.c[core], primal.A[:, core], -inf, 1.0, upper=10, maximize=True)
    kept = np.diff(primal.A.tocsr().indptr) > 1
    primal = lpqp.Problem(primal.c, primal.A[kept], -inf, 1.0, upper=10, maximize=True)
    again = lpqp.Problem._of_model(DualForm(lpqp.dual_problem(primal)._model).model)
    assert (again.A != primal.A).nnz == 0
    for name in ("c", "lower", "upper", "row_lower", "row_upper"):
        np.testing.assert_array_equal(getattr(again, name), getattr(primal, name))


def test_a_large_bound_leaves_no_rounding_in_the_other_slopes():
    problem = lpqp.Problem([1, 1], np.ones((3, 2)), -inf, [1e17, 0.1, 0.3])
    assert DualForm(problem._model).model.c.tolist() == [1e17, 0.1, 0.3]


@pytest.mark.parametrize("far", [1e9, 1e15, 1e25])
def test_far_bounds_leave_a_tall_lp_its_optimum(far):
    fit = regression(np.random.default_rng(3))
    problem = fit.replace(lower=np.maximum(fit.lower, -far), upper=np.minimum(fit.upper, far))
    result = lpqp.solve(problem)
    assert_proved(problem, result, "optimal")
    assert result.fun == pytest.approx(lpqp.solve(fit, "primal").fun, rel=1e-9)
    assert outcomes(result, "dualization") == ["optimal"]
