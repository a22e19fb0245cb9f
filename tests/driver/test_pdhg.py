"""The start that PDHG gives to an LP whose pivots have grown costly."""

import signal
import threading
from dataclasses import replace
from math import inf
from unittest.mock import Mock

import numpy as np
import planted
import pytest
from checks import assert_optimal, assert_proved
from scipy import sparse
from stages import names, outcomes, set_costs

import lpqp
from lpqp._bench.families import FAMILIES
from lpqp._driver.outcomes import GaveUp, Reason
from lpqp._driver.routes import shape
from lpqp._driver.stages import crossover, pdhg
from lpqp._ext.base import Monitor, Scaling, ThreadPool
from lpqp._ext.pdhg import PDHG
from lpqp._ext.pivoting import StandardForm
from lpqp._ext.simplex import LinearAlgorithm, Simplex
from lpqp._model.result import STATUS_OF_CODE, Status


def packing_lp(rows):
    """Its rows are tied together at random, so both its bases and its normal equations fill."""
    rng, n = np.random.default_rng(0), 3 * rows
    places = rng.integers(rows, size=5 * n), np.repeat(np.arange(n), 5)
    A = sparse.coo_array((rng.uniform(0.1, 5, 5 * n), places), shape=(rows, n))
    return lpqp.Problem(rng.uniform(1, 10, n), A, row_upper=rng.uniform(10, 50, rows), maximize=True)


def form_of(problem):
    return StandardForm(problem._model, Scaling(problem._model, True))


@pytest.fixture
def eager(monkeypatch):
    """Turns to PDHG after the first few pivots, and never to the interior-point method."""
    monkeypatch.setattr(shape, "SMALL_LP", 0)
    set_costs(monkeypatch, first_pause=0, worth_a_try=1, ipm_steps=1000, typical_ipm=20_000)
    set_costs(monkeypatch, rows_per_markup=1e-9, greatest_markup=inf)


def test_costly_pivots_give_way_and_do_so_alike_each_time():
    problem = packing_lp(800)
    first, second, plain = lpqp.solve(problem), lpqp.solve(problem), lpqp.solve(problem, "primal")
    assert_optimal(problem, first)
    assert names(first)[-3:] == ["pdhg", "crossover", "simplex"]
    assert "PDHG" in first.message
    assert "pdhg" not in names(plain)
    assert first.iterations < plain.iterations / 2
    assert (first.iterations, first.basis) == (second.iterations, second.basis)
    assert (first.x == second.x).all()


@pytest.mark.parametrize("family", ["set-covering", "production", "multicommodity", "stochastic"])
def test_a_close_point_leaves_the_simplex_method_little_to_do(family):
    problem, monitor = FAMILIES[family].generate(FAMILIES[family].sizes[1], 0), Monitor(inf, 10**9)
    form = form_of(problem)
    method, simplex = PDHG(form, ThreadPool(1)), Simplex(form, 0)
    while method.steps < 50 or method.gap > 1e-4:
        assert method.advance(monitor) == 0
        assert method.steps < 20_000
    assert method.crossover().find_basis(simplex, monitor) == 0
    assert STATUS_OF_CODE[simplex.run(LinearAlgorithm.SHIFTED_DUAL, monitor)] is Status.OPTIMAL
    cold = lpqp.solve(problem, "dual", presolve=False)
    assert problem.c @ simplex.x() + problem.offset == pytest.approx(cold.fun, rel=1e-9)
    assert simplex.dual_pivots + simplex.primal_pivots < cold.iterations / 8


@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
@pytest.mark.parametrize("gap", [1e-4, inf])
def test_every_verdict_is_kept_however_poor_the_point(make, gap, eager, monkeypatch):
    monkeypatch.setattr(pdhg, "USABLE_GAP", inf)
    monkeypatch.setattr(pdhg, "FINE_GAP", gap)
    credited = 0
    for seed in range(40):
        case = make(seed, planted.random_shape(seed, 60))
        result = lpqp.solve(case.problem, presolve=seed % 3 == 0, scale=seed % 4 > 0)
        case.assert_solved(result)
        credited += "done" in outcomes(result, "pdhg")
    assert credited >= 5


def test_steps_that_are_given_up_leave_the_pivots_as_they_were(eager, monkeypatch):
    problem = FAMILIES["production"].generate(10, 0)  # the dual puts bounds of its own on it
    monkeypatch.setattr(pdhg, "USABLE_GAP", -1)
    tried = lpqp.solve(problem)
    assert set(outcomes(tried, "pdhg")) == {"gave up"}
    monkeypatch.setattr(pdhg, "new_pdhg", Mock(side_effect=MemoryError))
    untried = lpqp.solve(problem)
    assert_optimal(problem, tried)
    assert (tried.iterations, tried.basis) == (untried.iterations, untried.basis)
    assert (tried.x == untried.x).all()


@pytest.mark.parametrize("cost", [0, 1])
def test_it_is_not_tried_without_an_objective(cost, eager):
    A = packing_lp(200).A
    b = A @ np.ones(A.shape[1])
    problem = lpqp.Problem(np.full(A.shape[1], cost), A, b, b, upper=2)
    result = lpqp.solve(problem)
    assert_optimal(problem, result)
    assert ("pdhg" in names(result)) == bool(cost)


def test_pivoting_starts_again_if_the_new_start_reaches_no_proof(eager, monkeypatch):
    monkeypatch.setattr(crossover.RivalCrossover, "run", Mock(side_effect=[GaveUp(Reason.NO_PROGRESS)]))
    problem = packing_lp(60)
    result = lpqp.solve(problem)
    assert_optimal(problem, result)
    assert names(result)[-3:] == ["pdhg", "crossover", "primal simplex"]
    assert "PDHG" not in result.message


@pytest.mark.parametrize("size", [1e-60, 1e-25, 1e25, 1e60])
def test_numbers_beyond_single_precision_do_no_harm(size, eager):
    usual = packing_lp(40)
    problem = lpqp.Problem(size * usual.c, usual.A, row_upper=usual.row_upper, maximize=True)
    assert lpqp.solve(problem).fun == pytest.approx(size * lpqp.solve(usual, "dual").fun, rel=1e-9, abs=0)
    unscaled = lpqp.solve(problem, scale=False)
    assert unscaled.status == lpqp.solve(problem, "primal", scale=False).status


def test_a_solver_goes_on_from_every_limit(eager):
    problem = FAMILIES["set-covering"].generate(100, 0)
    whole = lpqp.solve(problem, presolve=False)
    assert "done" in outcomes(whole, "pdhg")
    for limit in range(0, whole.iterations, 3):
        stopped = lpqp.solve(problem, presolve=False, iteration_limit=limit)
        assert (stopped.status, stopped.iterations) == ("iteration_limit", limit)
        assert_optimal(problem, lpqp.solve(problem, basis=stopped.basis))
    solver = lpqp.Solver(problem, presolve=False)
    assert "done" in outcomes(solver.solve(), "pdhg")
    assert solver.solve().iterations == 0
    solver.set_bounds(np.flatnonzero(whole.x)[:3], 0, 0)
    assert_proved(solver.problem, solver.solve(), "optimal")


def test_the_steps_obey_the_clock_and_other_threads():
    method, cancelled = PDHG(form_of(packing_lp(20)), ThreadPool(1)), Monitor(inf, 0)
    cancelled.cancel()
    assert STATUS_OF_CODE[method.advance(Monitor(0, 0))] is Status.TIME_LIMIT
    assert STATUS_OF_CODE[method.advance(cancelled)] is Status.INTERRUPTED
    assert method.steps == 0


def test_ctrl_c_stops_the_steps(eager, monkeypatch):
    def endless(stage, context, run=pdhg.RivalPdhg.run):
        threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        return run(replace(stage, budget=inf), context)

    monkeypatch.setattr(pdhg, "pdhg_ceiling", lambda *_: inf)
    monkeypatch.setattr(pdhg, "FINE_GAP", -1)
    monkeypatch.setattr(pdhg.RivalPdhg, "run", endless)
    with pytest.raises(KeyboardInterrupt):
        lpqp.solve(packing_lp(200), time_limit=30)


def test_a_dear_crossover_waits_for_the_steps_to_converge(eager, monkeypatch):
    set_costs(monkeypatch, dear_crossover=0, convergence=1000)
    problem = FAMILIES["production"].generate(10, 0)
    result = lpqp.solve(problem)
    assert_optimal(problem, result)
    assert outcomes(result, "crossover") == ["paused", "done"]


@pytest.mark.parametrize(
    "family", ["transportation", "set-covering", "production", "multicommodity", "stochastic"]
)
@pytest.mark.parametrize("wants_basis", [True, False])
def test_as_a_method_it_reaches_the_optimum(family, wants_basis):
    problem = FAMILIES[family].generate(FAMILIES[family].sizes[1], 0)
    result = lpqp.solve(problem, "pdhg", crossover=wants_basis)
    assert_optimal(problem, result)
    assert result.fun == pytest.approx(lpqp.solve(problem, "dual").fun, rel=1e-7)
    assert (result.method, result.basis is not None) == ("pdhg", wants_basis)
    assert wants_basis or result.factorizations == 0


@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
def test_as_a_method_it_keeps_every_verdict(make):
    for seed in range(40):
        case = make(seed, planted.random_shape(seed, 40))
        result = lpqp.solve(case.problem, "pdhg", presolve=seed % 3 == 0, crossover=seed % 2 == 0)
        case.assert_solved(result)
        assert result.method == "pdhg" or "handed over" in result.message


def test_its_steps_count_as_iterations_and_reach_a_callback():
    problem, seen = packing_lp(50), []
    stopped = lpqp.solve(problem, "pdhg", iteration_limit=7, callback=seen.append)
    assert (stopped.status, stopped.iterations, len(seen)) == ("iteration_limit", 7, 7)
    assert seen[0].entering is None and len(stopped.x) == problem.n_cols


def test_a_pool_shares_its_steps():
    problem = FAMILIES["set-covering"].generate(3000, 0)
    shared = lpqp.solve(problem, "pdhg", threads=2)
    assert_optimal(problem, shared)
    assert shared.method == "pdhg"


def test_it_takes_neither_a_qp_nor_a_basis():
    with pytest.raises(ValueError, match="is for LPs"):
        lpqp.solve(lpqp.Problem([1], Q=[[1]]), "pdhg")
    problem = packing_lp(10)
    with pytest.raises(ValueError, match="takes no basis"):
        lpqp.solve(problem, "pdhg", basis=lpqp.solve(problem).basis)
