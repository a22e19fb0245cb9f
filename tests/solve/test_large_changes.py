"""A Solver after changes of every size: it agrees with a fresh solve, and gives up a stale basis."""

import numpy as np
import planted
import pytest
from checks import assert_optimal, assert_proved
from scipy import sparse
from stages import names, outcomes

import lpqp

inf = np.inf


def controller(rng, horizon=12, n_states=12, n_inputs=4):
    """MPC with dense dynamics, in (u0, x1, u1, x2, ...). Its first rows are bounded by F @ state."""
    F = np.linalg.qr(rng.normal(size=(n_states, n_states)))[0]
    G = rng.normal(size=(n_states, n_inputs))
    A = sparse.kron(sparse.eye_array(horizon), np.c_[-G, np.eye(n_states)])
    A += sparse.kron(sparse.eye_array(horizon, k=-1), np.c_[0 * G, -F])
    b = np.r_[rng.normal(size=n_states), np.zeros(n_states * (horizon - 1))]
    box = np.tile(np.r_[np.full(n_inputs, 0.1), np.full(n_states, 20)], horizon)
    return lpqp.Problem(np.zeros(len(box)), A, b, b, -box, box, Q=sparse.eye_array(len(box)))


def assert_agrees(solver):
    result = solver.solve()
    fresh = lpqp.solve(solver.problem, "primal")
    assert_proved(solver.problem, result, fresh.status)
    assert not fresh.success or result.fun == pytest.approx(fresh.fun, rel=1e-7, abs=1e-9)
    return result


def test_a_controller_keeps_its_ordering_and_takes_block_steps():
    rng = np.random.default_rng(0)
    solver = lpqp.Solver(controller(rng))
    assert solver.solve().method == "interior"
    for _ in range(8):
        state = rng.normal(size=12)
        solver.set_row_bounds(np.arange(12), state, state)
        assert names(assert_agrees(solver))[0] == "block steps"
    unchanged = solver.solve()
    assert (names(unchanged), unchanged.factorizations) == (["block steps"], 0)


def test_block_steps_follow_bounds_that_come_go_fix_and_conflict():
    rng = np.random.default_rng(1)
    problem = controller(rng)
    solver = lpqp.Solver(problem.replace(lower=np.r_[0.1, problem.lower[1:]]))
    solver.solve()
    for columns, lower, upper in [(1, 0.05, 0.05), (0, -inf, inf), (range(16, 20), -inf, inf), (1, -1e12, 0)]:
        solver.set_bounds(columns, lower, upper)
        assert assert_agrees(solver).success
    solver.set_bounds(range(4, 16), 15, 20)
    assert assert_agrees(solver).status == "infeasible"
    solver.set_bounds(range(4, 16), -20, 20)
    assert assert_agrees(solver).success


@pytest.mark.parametrize("seed", range(12))
def test_random_changes_to_sparse_problems(seed):
    rng = np.random.default_rng(seed)
    shape = planted.Shape(90, 200, density=0.02, quadratic=seed % 3 > 0, singular=seed % 3 == 1)
    problem = planted.optimal(seed, shape).problem
    solver = lpqp.Solver(problem)
    solver.solve()
    for share in (0.01, 1, 0.01, 0.2):
        columns = np.flatnonzero(rng.random(problem.n_cols) < share)
        solver.set_cost(columns, problem.c[columns] * rng.uniform(0.2, 3, len(columns)))
        assert_agrees(solver)
        solver.set_bounds(columns, problem.lower[columns] - rng.random(len(columns)), problem.upper[columns])
        assert_agrees(solver)


def test_limits_hold_within_block_steps():
    rng = np.random.default_rng(2)
    solver = lpqp.Solver(controller(rng))
    solver.solve()
    state = 3 * rng.normal(size=12)
    solver.set_row_bounds(np.arange(12), state, state)
    stopped = solver.solve(iteration_limit=1)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 1)
    assert_agrees(solver)


@pytest.mark.parametrize("has_engine", [False, True])
def test_a_stale_basis_gives_way_to_a_cold_start(has_engine):
    rng, n = np.random.default_rng(0), 3000
    X = rng.normal(size=(20, n))
    solver = lpqp.Solver(lpqp.Problem(rng.normal(size=n), X, 0, 0, -1, 1))
    solver.solve()
    if not has_engine:
        solver.add_columns([0.0], np.zeros((20, 1)))
    solver.set_cost(np.arange(n), rng.normal(size=n))
    result = solver.solve()
    assert_optimal(solver.problem, result)
    assert result.route[0].outcome == "paused"
    assert result.iterations < lpqp.solve(solver.problem, "primal").iterations / 4

    solver.set_cost(0, 0.5)
    assert len(assert_agrees(solver).route) == 1


def test_solve_leaves_a_stale_basis_too():
    n = 4000
    D = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n))
    first, second = (
        lpqp.Problem(rng.normal(size=n - 2), lower=-50, upper=50, Q=D @ D.T)
        for rng in map(np.random.default_rng, (0, 1))
    )
    result = lpqp.solve(second, basis=lpqp.solve(first).basis)
    assert_optimal(second, result)
    assert "paused" in outcomes(result, "lemke")
