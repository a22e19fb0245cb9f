"""How `auto` chooses between pivoting and the interior-point method, on one thread and on several."""

import gc
import signal
import threading
import time
from math import inf
from unittest.mock import Mock

import numpy as np
import planted
import pytest
from checks import assert_optimal, assert_proved
from scipy import sparse
from stages import names, outcomes, set_costs

import lpqp
from lpqp._driver import machine
from lpqp._driver.choice.concurrent import ConcurrentOrdering
from lpqp._driver.choice.cost_model import CostModel
from lpqp._driver.choice.forecast import WorkForecast
from lpqp._driver.context import Context
from lpqp._driver.engines import new_ipm
from lpqp._driver.machine import pool_size
from lpqp._driver.outcomes import GaveUp, Reason
from lpqp._driver.routes import shape
from lpqp._driver.stages import ipm, pivoting
from lpqp._ext.base import Monitor, Stopped
from lpqp._ext.simplex import Simplex
from lpqp._model.options import Options


def banded_qp(n):
    Q = sparse.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    A = sparse.diags_array([1.0, 1.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n))
    return lpqp.Problem(np.random.default_rng(0).normal(size=n), A, -1, 1, lower=-0.6, upper=0.6, Q=Q)


def grid_lp(side):
    """The least absolute forcing that keeps a membrane within bounds. Its bases have full inverses."""
    line, n = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side)), side * side
    identity, rng = sparse.eye_array(n), np.random.default_rng(0)
    A, load = sparse.hstack([sparse.kronsum(line, line), identity, -identity]), rng.normal(size=n)
    lower, upper = np.repeat([-3, 0, 0], n), np.repeat([3, np.inf, np.inf], n)
    return lpqp.Problem(np.repeat([0, 1, 1], n), A, load, load, lower, upper)


def test_small_and_warm_started_problems_pivot():
    assert lpqp.solve(banded_qp(30)).method != "interior"
    problem = banded_qp(1000)
    cold = lpqp.solve(problem)
    warm = lpqp.solve(problem, basis=cold.basis)
    assert_optimal(problem, cold)
    assert_optimal(problem, warm)
    assert cold.method == "interior" != warm.method
    assert warm.iterations == 0


def test_a_dense_qp_without_bounds_follows_the_path_only_if_it_is_singular():
    rng = np.random.default_rng(0)
    for rank, method in ((300, "dual"), (50, "interior")):
        factor = rng.normal(size=(rank, 200))
        c = factor.T @ rng.normal(size=rank)
        problem = lpqp.Problem(c, np.ones((1, 200)), 1, 1, -np.inf, Q=factor.T @ factor)
        result = lpqp.solve(problem)
        assert_optimal(problem, result)
        assert result.method == method


def test_a_nearly_linear_qp_pivots_if_the_path_has_heavy_factors():
    rng, n = np.random.default_rng(0), 1500
    tails, arcs = np.tile(np.arange(n), 7), np.arange(7 * n)
    heads = np.append(np.roll(np.arange(n), 1), rng.integers(n, size=6 * n))
    A = sparse.coo_array((np.repeat([1, -1], 7 * n), (np.append(tails, heads), np.tile(arcs, 2))))
    supply, Q = np.resize([1, -1], n), sparse.diags_array(1.0 * (arcs % 50 == 0))
    problem = lpqp.Problem(rng.integers(1, 100, 7 * n), A, supply, supply, Q=Q)
    result = lpqp.solve(problem)
    assert_optimal(problem, result)
    assert result.method == "primal"


@pytest.mark.parametrize("options", [{"callback": lambda pivot: None}, {"pricing": "devex"}])
def test_those_who_ask_about_pivots_get_pivots(options):
    assert lpqp.solve(banded_qp(300), threads=2, **options).method != "interior"


def test_a_costly_simplex_gives_way_and_does_so_alike_each_time():
    problem = grid_lp(45)
    first, second = lpqp.solve(problem), lpqp.solve(problem)
    assert_optimal(problem, first)
    assert names(first)[-4:] == ["interior point", "crossover", "simplex", "postsolve"]
    assert outcomes(first, "dual simplex")[-1] == "paused"
    assert (first.iterations, first.basis) == (second.iterations, second.basis)
    assert (first.x == second.x).all()


def cube_cover(side):
    """A cover of the cells of a cube, each by itself or a neighbour."""
    line = sparse.diags_array([1.0, 1 / 3, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    costs = np.random.default_rng(0).uniform(1, 2, side**3)
    return lpqp.Problem(costs, sparse.kronsum(sparse.kronsum(line, line), line), row_lower=1)


def test_an_estimate_leaves_the_dissection_to_the_analysis():
    engine = new_ipm(Context(cube_cover(18), Options()))
    assert engine.estimate(Monitor(inf, 0)) == 0
    assert not engine.is_analysed
    flops = engine.factor_size[2]
    assert engine.analyse(Monitor(inf, 0)) == 0
    assert engine.is_analysed
    assert engine.factor_size[2] < flops


@pytest.mark.parametrize(("ipm_work", "n_dissections"), [(0, 1), (inf, 0)])
def test_the_race_dissects_only_for_a_path_that_it_will_follow(ipm_work, n_dissections, monkeypatch):
    dissections = []
    run = ipm.RivalDissection.run
    monkeypatch.setattr(ipm.RivalDissection, "run", lambda *given: dissections.append(1) or run(*given))
    monkeypatch.setattr(CostModel, "ipm_work", lambda costs, engine: ipm_work)
    set_costs(monkeypatch, ipm_steps=0, ipm_step_growth=0, ordering_share=1e30)
    problem = cube_cover(18)
    result = lpqp.solve(problem)
    assert_optimal(problem, result)
    assert "done" in outcomes(result, "ordering")
    assert len(dissections) == n_dissections == ("interior point" in names(result))


def test_a_dense_block_of_q_does_not_put_off_the_turn_to_the_path():
    linear, rng = grid_lp(24), np.random.default_rng(0)
    factor, rest = rng.normal(size=(300, 300)) / 300, linear.n_cols - 300
    problem = linear.replace(Q=sparse.block_diag([factor @ factor.T, sparse.csc_array((rest, rest))]))
    result = lpqp.solve(problem)
    assert_optimal(problem, result)
    assert (outcomes(result, "linear start")[-1], result.method) == ("paused", "interior")


@pytest.mark.parametrize("budget", [0, np.inf])
def test_a_concurrent_ordering_keeps_to_its_budget_and_counts_its_work(budget):
    context = Context(grid_lp(60), Options(threads=2))
    ordering = ConcurrentOrdering(new_ipm(context), budget)
    assert ordering.finish(context.monitor) == (budget > 0)
    ordering.cancel()
    assert context.monitor.work > 0


def test_the_wait_for_a_concurrent_ordering_obeys_the_clock():
    release = threading.Event()
    ordering = ConcurrentOrdering(Mock(estimate=lambda monitor: release.wait()), np.inf)
    with pytest.raises(Stopped):
        ordering.finish(Monitor(0, 0))
    release.set()
    ordering.cancel()


def test_the_forecast_of_a_feasible_primal_run_counts_its_improving_columns(monkeypatch):
    def read(forecast, reading, **facts):
        counts.append(reading.violations)
        record(forecast, reading, **facts)

    counts = []
    record = WorkForecast.record
    monkeypatch.setattr(WorkForecast, "record", read)
    set_costs(monkeypatch, first_pause=0)
    A = sparse.random_array((200, 300), density=0.03, rng=np.random.default_rng(0))
    problem = lpqp.Problem(
        np.arange(300) % 3 * -1.0, sparse.vstack([A, np.ones(300)]), row_upper=np.append(np.ones(200), 1000)
    )
    result = lpqp.solve(problem, presolve=False)
    assert_optimal(problem, result)
    assert names(result)[0] == "primal simplex"
    assert counts[0] == 200 and min(counts) > 0


@pytest.fixture
def eager_switching(monkeypatch):
    set_costs(monkeypatch, ipm_steps=0, ipm_step_growth=0, ipm_stages=1, ordering_share=1e30)


@pytest.mark.parametrize("failure", [GaveUp(Reason.NO_PROGRESS), MemoryError()])
def test_pivoting_starts_again_if_the_path_fails(failure, eager_switching, monkeypatch):
    monkeypatch.setattr(ipm.Ipm, "run", Mock(side_effect=[failure]))
    problem = grid_lp(20)
    result, plain = lpqp.solve(problem), lpqp.solve(problem, "dual")
    assert_optimal(problem, result)
    assert outcomes(result, "interior point") == ["gave up"]
    assert outcomes(result, "dual simplex") == ["paused", "optimal"]
    assert result.basis == plain.basis


@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
def test_a_turn_to_the_path_keeps_every_verdict(make, eager_switching, monkeypatch):
    monkeypatch.setattr(shape, "suits_ipm", lambda model: False)
    for seed in range(12):
        case = make(seed, planted.Shape(70, 160, density=0.02, quadratic=seed % 2 == 1, singular=True))
        case.assert_solved(lpqp.solve(case.problem, presolve=seed % 3 == 0))


def test_the_simplex_is_freed_before_the_path_starts(eager_switching, monkeypatch):
    def count_engines():
        return sum(isinstance(found, Simplex) for found in gc.get_objects())

    def follow_path(stage, context, run=ipm.Ipm.run):
        assert count_engines() == before
        return run(stage, context)

    gc.collect()
    before = count_engines()
    monkeypatch.setattr(ipm.Ipm, "run", follow_path)
    assert lpqp.solve(grid_lp(20)).method == "interior"


def test_limits_hold_across_the_turn(eager_switching):
    problem = grid_lp(20)
    for limit in range(lpqp.solve(problem).iterations):
        result = lpqp.solve(problem, iteration_limit=limit)
        assert (result.status, result.iterations) == ("iteration_limit", limit)


@pytest.mark.parametrize("threads", [2, 3, 64])
@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
def test_a_concurrent_ordering_keeps_every_verdict_and_leaves_no_thread(
    make, threads, eager_switching, monkeypatch
):
    set_costs(monkeypatch, worth_a_thread=0)
    monkeypatch.setattr(shape, "suits_ipm", lambda model: False)
    before = threading.active_count()
    for seed in range(4):
        case = make(seed, planted.Shape(70, 160, density=0.02, quadratic=seed % 2 == 1, singular=True))
        case.assert_solved(lpqp.solve(case.problem, threads=threads, presolve=False))
        assert threading.active_count() == before


def test_a_solver_goes_on_from_a_solve_with_threads():
    solver = lpqp.Solver(grid_lp(25), threads=2, presolve=False)
    assert_optimal(solver.problem, solver.solve())
    assert solver.solve().iterations == 0
    solver.set_bounds(0, 1, 1)
    assert_proved(solver.problem, solver.solve(), "optimal")


def test_limits_stop_every_thread():
    problem = banded_qp(3000)
    result = lpqp.solve(problem, threads=2, iteration_limit=2)
    assert (result.status, result.iterations) == ("iteration_limit", 2)
    assert lpqp.solve(problem, threads=2, time_limit=0).status == "time_limit"


needs_two_cores = pytest.mark.skipif(pool_size(2) < 2, reason="there is only one core")


@needs_two_cores
def test_the_race_is_the_same_however_slow_the_spare_thread(monkeypatch):
    def late_start(ordering, ipm, budget, start=ConcurrentOrdering.__init__):
        start(ordering, Mock(estimate=lambda monitor: time.sleep(0.2) or ipm.estimate(monitor)), budget)
        ordering.ipm = ipm

    set_costs(monkeypatch, worth_a_thread=0)
    monkeypatch.setattr(pivoting, "ROWS_FOR_A_THREAD", 0)
    problem = grid_lp(70)
    prompt = lpqp.solve(problem, threads=2)
    monkeypatch.setattr(ConcurrentOrdering, "__init__", late_start)
    late = lpqp.solve(problem, threads=2)
    assert_optimal(problem, prompt)
    assert "interior point" in names(prompt)
    assert (names(late), late.iterations, late.basis) == (names(prompt), prompt.iterations, prompt.basis)
    assert (late.x == prompt.x).all()


@needs_two_cores
@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
def test_pivoting_with_a_pool_keeps_every_verdict_and_limit_and_repeats(make, monkeypatch):
    monkeypatch.setattr(pivoting, "ROWS_FOR_A_THREAD", 0)
    monkeypatch.setattr(pivoting, "ThreadPool", Mock(side_effect=pivoting.ThreadPool))
    for seed in range(4):
        case = make(seed, planted.Shape(120, 200, density=0.1, ranged=True))
        first, second = (lpqp.solve(case.problem, "dual", threads=2, presolve=False) for _ in range(2))
        case.assert_solved(first)
        assert first.iterations == second.iterations and first.basis == second.basis
        limit = first.iterations // 2
        solver = lpqp.Solver(case.problem, method="dual", threads=2, presolve=False)
        assert solver.solve(iteration_limit=limit).iterations == limit
        case.assert_solved(solver.solve())
    assert pivoting.ThreadPool.called


@pytest.mark.parametrize("problem", [banded_qp(20_000), grid_lp(70)], ids=["qp", "lp"])
def test_the_path_with_a_pool_repeats(problem):
    first, second = (lpqp.solve(problem, "interior", threads=2) for _ in range(2))
    assert_optimal(problem, first)
    assert (first.x == second.x).all()


def test_ctrl_c_stops_every_thread(monkeypatch):
    monkeypatch.setattr(WorkForecast, "record", lambda *_, **__: signal.raise_signal(signal.SIGINT))
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        lpqp.solve(grid_lp(70), threads=2)
    assert threading.active_count() == before


@pytest.mark.parametrize("threads", [1, 2])
def test_factors_that_would_not_fit_are_never_made(threads, monkeypatch):
    monkeypatch.setattr(machine, "ALWAYS_FITS", 0)
    monkeypatch.setattr(machine, "total_memory", lambda: 1000)
    problem = grid_lp(45)
    result = lpqp.solve(problem, threads=threads)
    assert_optimal(problem, result)
    assert "done" not in outcomes(result, "interior point")
    with pytest.raises(MemoryError, match="'pdhg' needs none"):
        lpqp.solve(problem, "interior")
