"""The start that PDHG gives to an LP whose pivots have grown costly."""

import signal
import threading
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
from lpqp._driver.choice.cost_model import CostModel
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
    set_costs(monkeypatch, first_pause=0, ipm_stages=1e18, pdhg_stages=0, typical_pdhg=0, pdhg_finish=0)
    set_costs(monkeypatch, growth_per_digit=1e-3)


def stop_pdhg_after(monkeypatch, steps):
    """Makes it call its point near an optimum after each so many steps."""

    def is_near_optimum(engine, goal, context):
        is_due = engine.steps >= stops.get(engine, 0) + steps
        stops[engine] = engine.steps if is_due else stops.get(engine, 0)
        return is_due

    stops = {}
    monkeypatch.setattr(pdhg, "_is_near_optimum", is_near_optimum)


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
    while method.steps < 50 or method.error > 1e-4:
        assert method.advance(monitor) == 0
        assert method.steps < 20_000
    assert method.crossover().find_basis(simplex, monitor) == 0
    assert STATUS_OF_CODE[simplex.run(LinearAlgorithm.SHIFTED_DUAL, monitor)] is Status.OPTIMAL
    cold = lpqp.solve(problem, "dual", presolve=False)
    assert problem.c @ simplex.x() + problem.offset == pytest.approx(cold.fun, rel=1e-9)
    assert simplex.dual_pivots + simplex.primal_pivots < cold.iterations / 8


@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
@pytest.mark.parametrize("is_poor", [False, True])
def test_every_verdict_is_kept_however_poor_the_point(make, is_poor, eager, monkeypatch):
    if is_poor:
        stop_pdhg_after(monkeypatch, 25)
    credited = 0
    for seed in range(40):
        case = make(seed, planted.random_shape(seed, 60))
        result = lpqp.solve(case.problem, presolve=seed % 3 == 0, scale=seed % 4 > 0)
        case.assert_solved(result)
        credited += "done" in outcomes(result, "pdhg")
    assert credited >= 5 or not (is_poor or make is planted.optimal)


@pytest.fixture
def path_after_pdhg(eager, monkeypatch):
    """PDHG takes a few hundred steps, and then the interior-point method looks quicker."""

    def pdhg_work(costs, engine, goal, model):
        return 0 if engine.steps < 300 else inf

    set_costs(monkeypatch, ipm_steps=0, ipm_step_growth=0, ipm_stages=1, ordering_share=1e30)
    stop_pdhg_after(monkeypatch, inf)
    monkeypatch.setattr(CostModel, "pdhg_work", pdhg_work)


@pytest.mark.parametrize("family", ["set-covering", "multicommodity", "stochastic"])
def test_the_path_is_shorter_from_its_point(family, path_after_pdhg):
    def path_steps(result):
        return sum(stage.iterations for stage in result.route if stage.name == "interior point")

    problem = FAMILIES[family].generate(FAMILIES[family].sizes[1], 0)
    warm = lpqp.solve(problem)
    assert_optimal(problem, warm)
    assert "pdhg" in names(warm)
    assert 0 < path_steps(warm) < path_steps(lpqp.solve(problem, "interior"))


@pytest.mark.parametrize("make", [planted.optimal, planted.infeasible, planted.unbounded])
def test_a_path_from_its_point_keeps_every_verdict(make, path_after_pdhg):
    n_paths = 0
    for seed in range(40):
        case = make(seed, planted.random_shape(seed, 60))
        result = lpqp.solve(case.problem, presolve=seed % 3 == 0, scale=seed % 4 > 0)
        case.assert_solved(result)
        n_paths += {"pdhg", "interior point"} <= set(names(result))
    assert n_paths >= 5


def test_steps_that_are_given_up_leave_the_pivots_as_they_were(eager, monkeypatch):
    problem = FAMILIES["production"].generate(10, 0)  # the dual puts bounds of its own on it
    stop_pdhg_after(monkeypatch, inf)
    tried = lpqp.solve(problem)
    assert set(outcomes(tried, "pdhg")) == {"paused"}
    monkeypatch.setattr(pdhg, "new_pdhg", Mock(side_effect=MemoryError))
    untried = lpqp.solve(problem)
    assert_optimal(problem, tried)
    assert (tried.iterations, tried.basis) == (untried.iterations, untried.basis)
    assert (tried.x == untried.x).all()


def test_it_needs_no_objective(eager):
    A = packing_lp(200).A
    b = A @ np.ones(A.shape[1])
    problem = lpqp.Problem(np.zeros(A.shape[1]), A, b, b, upper=2)
    result = lpqp.solve(problem)
    assert_optimal(problem, result)
    assert "done" in outcomes(result, "pdhg")


def test_a_wide_face_is_narrowed_before_its_crossover(eager):
    A = abs(sparse.random_array((60, 3000), density=0.05, rng=np.random.default_rng(0)))
    b = A @ np.ones(3000)
    problem = lpqp.Problem(A.T @ np.arange(60.0), A, b, b)  # every feasible point is optimal
    result = lpqp.solve(problem, presolve=False)
    assert_optimal(problem, result)
    assert result.fun == pytest.approx(b @ np.arange(60.0))
    assert names(result)[-4:] == ["pdhg", "face narrowing", "crossover", "simplex"]


def test_the_units_of_the_columns_hardly_matter():
    """The step lengths adapt, so a few columns of huge values do not hold back the rest."""
    usual = packing_lp(200)
    units = np.where(np.arange(usual.n_cols) % 10 == 0, 1e-3, 1.0)
    steps = []
    for problem in (usual, usual.replace(c=usual.c * units, A=usual.A @ sparse.diags_array(units))):
        result = lpqp.solve(problem, "pdhg", scale=False, presolve=False, crossover=False)
        assert_optimal(problem, result)
        steps.append(result.iterations)
    assert steps[1] < 3 * steps[0]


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
        return run(stage, context)

    set_costs(monkeypatch, growth_per_digit=0)
    stop_pdhg_after(monkeypatch, inf)
    monkeypatch.setattr(pdhg.RivalPdhg, "run", endless)
    with pytest.raises(KeyboardInterrupt):
        lpqp.solve(packing_lp(200), time_limit=30)


def test_a_long_finish_gives_way_to_further_steps(eager, monkeypatch):
    stop_pdhg_after(monkeypatch, 100)
    problem = FAMILIES["production"].generate(10, 0)
    result = lpqp.solve(problem)
    assert_optimal(problem, result)
    assert outcomes(result, "crossover").count("done") > 1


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


def test_a_limit_keeps_every_step_that_was_taken():
    problem = packing_lp(50)
    stopped = [lpqp.solve(problem, "pdhg", presolve=False, iteration_limit=limit) for limit in (3, 4, 5)]
    assert len({result.fun for result in stopped}) == 3


def solved_by_steps(problem):
    engine = PDHG(form_of(problem), ThreadPool(1))
    engine.tolerance = 1e-9
    assert STATUS_OF_CODE[engine.run(None, Monitor(inf, 10**6))] is Status.OPTIMAL
    return engine


def test_rows_with_room_to_spare_add_little_to_a_step():
    """Each row is repeated nine times, with a bound that no feasible point comes near."""
    problem = packing_lp(200)
    bounds = np.append(problem.row_upper, np.tile(100 * problem.row_upper, 9))
    padded = lpqp.Problem(problem.c, sparse.vstack([problem.A] * 10), row_upper=bounds, maximize=True)
    plain, engine = solved_by_steps(problem), solved_by_steps(padded)
    assert problem.c @ engine.x() == pytest.approx(lpqp.solve(problem, "primal").fun, rel=1e-7)
    assert engine.work / engine.steps < 5 * plain.work / plain.steps


def test_a_row_that_has_rested_stops_a_point_that_reaches_it():
    """The first rows hold the start back, so the last has room until long after the first packings."""
    chain = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(50, 50))
    problem = lpqp.Problem(-np.eye(50)[0], chain, row_upper=np.append(np.zeros(49), 1e4))
    assert solved_by_steps(problem).x() == pytest.approx(np.full(50, 1e4), rel=1e-7)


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
