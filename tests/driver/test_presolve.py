"""Each presolve rule keeps the verdict and the objective, and restores duals, bases and certificates."""

import numpy as np
import planted
import pytest
from checks import assert_proved
from stages import outcomes, run_stages

import lpqp
from lpqp._driver.stage import GivenClaim
from lpqp._driver.stages.presolve import ALL_RULES, RULES, postsolve
from lpqp._ext.presolve import Presolver
from lpqp._model.options import Options

inf = np.inf
RULE_SETS = {name: 2**bit for bit, name in enumerate(RULES)} | {"all": ALL_RULES}


def reducible(seed, quadratic):
    """A sparse planted problem, with copies of columns, slack columns and a row at its least activity."""
    rng = np.random.default_rng([seed, 7])
    make = (planted.optimal, planted.optimal, planted.infeasible, planted.unbounded)[seed % 4]
    shape = planted.random_shape(seed, largest=14, quadratic=quadratic, density=rng.uniform(0.1, 0.4))
    solver = lpqp.Solver(make(seed, shape).problem)
    problem = solver.problem
    A, m = problem.A.toarray(), problem.n_rows
    for column in rng.integers(problem.n_cols, size=2):
        ratio, bounds = rng.choice([-2, 1, 4]), (rng.choice([-1, 0]), rng.choice([2, inf]))
        solver.add_columns(
            ratio * problem.c[column] + rng.choice([0, 0, 1, -1]), ratio * A[:, column], *bounds
        )
    for row in rng.integers(m, size=3):
        slack = np.eye(m)[row] * rng.choice([-1, 2]) * (abs(A[row]).max() or 1)
        solver.add_columns(rng.choice([0, 3, -3, 9]), slack, rng.choice([0, 0, -inf]), rng.choice([5, inf]))
    problem = solver.problem
    if rng.random() < 0.3:
        weights = np.isfinite(problem.lower) * (rng.random(problem.n_cols) < 0.3) * 2.0
        solver.add_rows(weights, upper=weights @ np.nan_to_num(problem.lower, neginf=0))
    return solver.problem


def solve_reduced(problem, rules):
    """No stage follows the postsolve, so its own answer has to pass. None if the rules do nothing."""
    presolver = Presolver(problem._model, Options().start_monitor(), rules, 0)
    if presolver.model is None:
        return None
    reduced = lpqp.solve(lpqp.Problem._of_model(presolver.model), "primal", presolve=False)
    return run_stages(problem, GivenClaim(postsolve(presolver, reduced), "postsolve"))


def assert_is_an_optimal_basis(problem, result):
    statuses = np.append(result.basis.columns, result.basis.rows)
    values, duals = (
        np.append(result.x, result.row_activity),
        np.append(result.reduced_costs, result.row_duals),
    )
    for basis_status, bounds in (
        (lpqp.BasisStatus.AT_LOWER, np.append(problem.lower, problem.row_lower)),
        (lpqp.BasisStatus.AT_UPPER, np.append(problem.upper, problem.row_upper)),
    ):
        assert values[statuses == basis_status] == pytest.approx(
            bounds[statuses == basis_status], rel=1e-7, abs=1e-7
        )
    is_basic = statuses == lpqp.BasisStatus.BASIC
    assert duals[is_basic] == pytest.approx(0, abs=1e-7 * (1 + abs(duals).max()))
    if problem.Q is None:
        B = np.hstack([problem.A.toarray(), -np.eye(problem.n_rows)])[:, is_basic]
        assert B.shape == (problem.n_rows, problem.n_rows)
        assert np.linalg.slogdet(B).sign != 0


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("rules", RULE_SETS)
def test_a_rule_changes_nothing_but_the_size(rules, quadratic, seeds=range(80)):
    applied = 0
    for seed in seeds:
        problem = reducible(seed, quadratic)
        result = solve_reduced(problem, RULE_SETS[rules])
        if result is None:
            continue
        applied += 1
        plain = lpqp.solve(problem, presolve=False)
        assert_proved(problem, result, plain.status)
        if plain.success:
            assert result.fun == pytest.approx(plain.fun, rel=1e-7, abs=1e-7), seed
            assert_is_an_optimal_basis(problem, result)
    assert applied > 0


def rough_pair(problem, rng):
    """A feasible point and feasible duals of an LP, each a mean of optima for other costs or bounds."""
    x = lpqp.solve(problem).x
    boxed = problem.replace(lower=np.maximum(problem.lower, x - 1), upper=np.minimum(problem.upper, x + 1))
    points = [lpqp.solve(boxed.replace(c=rng.normal(size=problem.n_cols))).x for _ in range(3)]
    duals = []
    for _ in range(3):
        bounds = {}
        for name, sign in (("lower", -1), ("upper", 1), ("row_lower", -1), ("row_upper", 1)):
            old = getattr(problem, name)
            bounds[name] = np.where(np.isfinite(old), sign * rng.random(len(old)), old)
        duals.append(lpqp.solve(problem.replace(**bounds)).row_duals)
    return np.mean(points, axis=0), np.mean(duals, axis=0)


def duality_gap(problem, x, y):
    """Infinite if a multiplier has a sign that no bound allows."""
    values, duals = np.append(x, problem.A @ x), np.append(problem.c - problem.A.T @ y, y)
    lower, upper = np.append(problem.lower, problem.row_lower), np.append(problem.upper, problem.row_upper)
    assert values == pytest.approx(values.clip(lower, upper), abs=1e-8)
    duals, is_held = duals * (-1 if problem.maximize else 1), abs(duals) > 1e-9
    return duals[is_held] @ (values - np.where(duals > 0, lower, upper))[is_held]


@pytest.mark.parametrize("rules", RULE_SETS)
def test_a_point_without_a_basis_stays_feasible_and_its_gap_does_not_grow(rules):
    applied = 0
    for seed in range(120):
        problem = reducible(seed, False)
        presolver = Presolver(problem._model, Options().start_monitor(), RULE_SETS[rules], 0)
        if presolver.model is None or not lpqp.solve(problem).success:
            continue
        applied += 1
        reduced = lpqp.Problem._of_model(presolver.model)
        x, y = rough_pair(reduced, np.random.default_rng(seed))
        gap = duality_gap(reduced, x, y)
        assert gap < inf
        assert duality_gap(problem, *presolver.restore(x, y, None)[:2]) <= gap + 1e-7 * (1 + gap), seed
    assert applied > 0


def reduced_shape(problem):
    return Presolver(problem._model, Options().start_monitor(), ALL_RULES, 0).model.A.shape


def test_a_chain_of_doubleton_equations_collapses():
    n = 200
    problem = lpqp.Problem(np.cos(np.arange(n)), (np.eye(n) - np.eye(n, k=1))[:-1], 1, 1, upper=500)
    assert reduced_shape(problem) == (0, 0)
    result = lpqp.solve(problem)
    assert_proved(problem, result, "optimal")
    assert result.iterations == 0 < lpqp.solve(problem, presolve=False).iterations


def test_a_limit_returns_a_point_and_a_basis_of_the_original():
    case = planted.optimal(0, planted.Shape(80, 120, density=0.05))
    stopped = lpqp.solve(case.problem, iteration_limit=3)
    assert (stopped.status, stopped.iterations, stopped.x.shape) == ("iteration_limit", 3, (120,))
    case.assert_solved(lpqp.solve(case.problem, basis=stopped.basis))


def test_nonconvexity_is_reported_by_the_callers_names():
    problem = lpqp.Problem([1, 1, 1], upper=[0, 1, 1], Q=np.diag([0, 1, -1]), col_names=["a", "b", "c"])
    with pytest.raises(lpqp.NonconvexError, match="for c is"):
        lpqp.solve(problem, presolve=True)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_fixed_charge_is_folded_into_the_flow_that_it_bounds(sense):
    """Each flow x <= 10 y with y in [0, 1] costs (1 + charge / 10) x, so only the demand row is needed."""
    charges, identity = np.array([30.0, 5, 10, 50]), np.eye(4)
    A = np.block([[identity, -10 * identity], [np.ones((1, 4)), np.zeros((1, 4))]])
    costs, upper = sense * np.append(np.ones(4), charges), np.repeat([inf, 1], 4)
    problem = lpqp.Problem(costs, A, [-inf] * 4 + [25], [0] * 4 + [25], upper=upper, maximize=sense < 0)
    assert Presolver(problem._model, Options().start_monitor(), ALL_RULES, 0).model.A.shape[0] <= 1
    result = solve_reduced(problem, ALL_RULES)
    assert result.fun == pytest.approx(sense * (10 * 1.5 + 10 * 2 + 5 * 4))
    assert_is_an_optimal_basis(problem, result)


@pytest.mark.parametrize("extra", ["ordinary", "parallel", "singleton", "redundant", "forcing"])
def test_a_fully_curved_qp_is_presolved_if_its_rows_offer_a_gain(extra):
    n, rng = 400, np.random.default_rng(0)
    A = np.eye(n - 2, n) + np.eye(n - 2, n, 1) * rng.uniform(1, 2, n)
    other = np.eye(n - 2, n) + np.eye(n - 2, n, 2)
    rows, upper = {
        "ordinary": (other, 1.5),
        "parallel": (3 * A, 2.5),
        "singleton": (np.eye(n), 0.5),
        "redundant": (other, 2),
        "forcing": (other, 0),
    }[extra]
    bounds = np.append(np.ones(n - 2), np.full(40, upper))
    problem = lpqp.Problem(-rng.random(n), np.vstack([A, rows[:40]]), -inf, bounds, upper=1, Q=np.eye(n))
    result = lpqp.solve(problem)
    assert_proved(problem, result, "optimal")
    assert outcomes(result, "presolve") == ["gave up" if extra == "ordinary" else "done"]
