"""solve_many and sweep, on threads and on processes."""

import functools
import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import planted
import pytest
from checks import assert_proved

import lpqp


def cases(count):
    kinds = planted.optimal, planted.infeasible, planted.unbounded
    return [kinds[k % 3](k, planted.random_shape(k, 40, quadratic=k % 2 == 1)) for k in range(count)]


def numbered(k):
    return lpqp.Problem([1], lower=k)


def processes(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


def endless(n=40):
    """A Klee-Minty cube, on which Bland's rule takes exponentially many pivots."""
    A, sides = 2 * np.tri(n, k=-1) + np.eye(n), 2.0 ** np.arange(1, n + 1) - 1
    problem = lpqp.Problem(np.ones(n), A, row_upper=sides, maximize=True)
    return problem, {"method": "primal", "pricing": "bland", "scale": False}


class Awkward(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def awkward():
    raise Awkward(1, 2)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, processes])
def test_results_keep_their_order_on_any_executor(pool):
    planted_cases = cases(30)
    with pool(2) as executor:
        results = lpqp.solve_many([*(case.problem for case in planted_cases), awkward], executor)
        swept = lpqp.sweep(numbered(0), ({"lower": k} for k in range(9)), executor, chunk_size=2)
    assert results.pop().message.endswith("Awkward: 1 and 2")
    for case, result in zip(planted_cases, results, strict=True):
        case.assert_solved(result)
    assert [result.fun for result in swept] == list(range(9))


def test_order_holds_when_the_first_ends_last():
    others_done = threading.Event()

    def slow():
        assert others_done.wait(60)
        return numbered(-1)

    def progress(n_done, total):
        if n_done == total - 1:
            others_done.set()

    results = lpqp.solve_many([slow, *map(numbered, range(99))], workers=2, progress=progress)
    assert [result.fun for result in results] == list(range(-1, 99))


def test_short_solves_need_no_thread():
    def problems():
        for k in range(65):
            yield numbered(k)
        threads.extend(thread.name for thread in threading.enumerate())

    threads = []
    assert [result.fun for result in lpqp.solve_many(problems(), workers=2)] == list(range(65))
    assert not [name for name in threads if name.startswith("lpqp")]


def test_each_result_is_that_of_solve():
    problems = [case.problem for case in cases(12)]
    for problem, result in zip(problems, lpqp.solve_many(problems, method="primal"), strict=True):
        alone = lpqp.solve(problem, "primal")
        assert (result.fun, result.iterations, result.method) == (alone.fun, alone.iterations, alone.method)


def test_a_bad_problem_loses_no_other(tmp_path):
    lpqp.write(numbered(3), tmp_path / "good.mps")
    concave, bad_data = lpqp.Problem([0], Q=[[-1]]), functools.partial(lpqp.Problem, [np.nan])
    entries = [numbered(1), concave, None, tmp_path / "absent.mps", bad_data, tmp_path / "good.mps"]
    results = lpqp.solve_many(entries)
    assert [result.fun for result in results] == [1, None, None, None, None, 3]
    errors = [type(failure.error) for failure in results[1:5]]
    assert errors == [lpqp.NonconvexError, ValueError, FileNotFoundError, ValueError]
    failure = pickle.loads(pickle.dumps(results[1]))
    assert (type(failure), failure.status, failure.success) == (lpqp.Failure, "error", False)
    assert all(hasattr(failure, field) for field in lpqp.Result.__slots__)


def test_an_iterable_that_raises_keeps_what_came_before():
    with pytest.warns(RuntimeWarning, match="ended early, at entry 2"):
        results = lpqp.solve_many(numbered(k) for k in (0, 1, np.nan, 3))
    assert [result.status for result in results] == ["optimal", "optimal", "error"]


def test_a_broken_pool_keeps_what_it_finished():
    entries = [numbered(5), functools.partial(os._exit, 1), numbered(6)]
    with processes(1) as executor:
        results = lpqp.solve_many(entries, executor, max_pending=1)
    assert [result.status for result in results] == ["optimal", "error", "error"]


def test_the_input_is_read_only_as_needed():
    done, leads = [0], []

    def entries():
        for k in range(200):
            leads.append(k + 1 - done[-1])
            yield functools.partial(numbered, k)

    results = lpqp.solve_many(entries(), max_pending=3, progress=lambda n_done, total: done.append(n_done))
    assert (len(results), done) == (200, list(range(201)))
    assert max(leads) <= 3


def test_progress_goes_to_standard_error(capsys):
    assert lpqp.solve_many([]) == []
    assert capsys.readouterr() == ("", "")
    lpqp.solve_many([numbered(1)] * 3, progress=True)
    assert "3 of 3 done" in capsys.readouterr().err


@pytest.mark.parametrize("is_sweep", [False, True])
def test_ctrl_c_stops_the_threads(is_sweep):
    problem, options = endless()
    assert lpqp.solve(problem, iteration_limit=5000, **options).status == "iteration_limit"
    patience, started = 60, time.monotonic()
    call, arguments = (
        (lpqp.sweep, [problem, [{}] * 200]) if is_sweep else (lpqp.solve_many, [[problem] * 200])
    )
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt) as caught:
            call(*arguments, workers=2, time_limit=patience, **options)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - started < patience, "a solve ran on to its time limit"
    assert caught.value.results == [None] * 200, "a solve that was stopped is not finished"
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("lpqp")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problems": "model.mps"}, "problems must be a list"),
        ({"problems": numbered(1)}, "not a Problem"),
        ({"executor": 4}, "executor must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "executor": ThreadPoolExecutor()}, "cannot be given with an executor"),
        ({"max_pending": 1.5}, "max_pending must be"),
        ({"progress": "yes"}, "progress must be"),
        ({"method": "fast"}, "method must be"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        lpqp.solve_many(**{"problems": []} | arguments)


@pytest.mark.parametrize("quadratic", [False, True])
def test_a_sweep_solves_each_variant_of_the_first_problem(quadratic):
    problem = planted.optimal(3, planted.Shape(20, 30, quadratic=quadratic)).problem
    rng, keys = np.random.default_rng(0), ["c", "lower", "upper", "row_lower", "row_upper"]
    scenarios = [
        {key: getattr(problem, key) + rng.normal(0, 0.05) for key in keys if rng.random() < 0.4}
        for _ in range(40)
    ]
    for scenario, result in zip(scenarios, lpqp.sweep(problem, scenarios, chunk_size=15), strict=True):
        assert_proved(problem.replace(**scenario), result)


def test_a_sweep_starts_warm_within_each_chunk():
    problem = planted.optimal(3, planted.Shape(20, 30)).problem
    results = lpqp.sweep(problem, [{"c": k * problem.c} for k in range(1, 7)], chunk_size=3)
    assert [result.iterations > 0 for result in results] == [True, False, False] * 2
    assert lpqp.sweep(problem, [{}], basis=results[0].basis)[0].iterations == 0


def test_a_bad_scenario_leaves_no_trace():
    scenarios = [{"lower": 5, "c": np.nan}, {}, {"A": [[1]]}, [1.0], {"c": iter([1])}, {"c": 2}]
    results = lpqp.sweep(numbered(1), scenarios)
    assert [result.fun for result in results] == [None, 1, None, None, None, 2]
    assert "'c'" in results[0].message
    assert "cannot change 'A'" in results[2].message


def test_a_generator_may_refill_one_array():
    def scenarios(costs):
        for costs[0] in range(60):
            yield {"c": costs}

    assert [result.fun for result in lpqp.sweep(numbered(1), scenarios(np.zeros(1)))] == list(range(60))


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize("is_sweep", [False, True])
def test_finished_results_stay_on_the_exception(is_sweep, error):
    def stop_late(done, total):
        if done >= 200:
            raise error

    problem, scenarios = lpqp.Problem([1]), [{"lower": k} for k in range(1000)]
    with pytest.raises(error) as caught:
        if is_sweep:
            lpqp.sweep(problem, scenarios, workers=2, progress=stop_late)
        else:
            lpqp.solve_many([problem.replace(**each) for each in scenarios], workers=2, progress=stop_late)
    kept = {k: result.fun for k, result in enumerate(caught.value.results) if result is not None}
    assert len(caught.value.results) == 1000 and 200 <= len(kept) < 1000
    assert all(fun == k for k, fun in kept.items())


def test_a_job_that_is_cut_short_keeps_what_it_finished():
    class Interruption:
        def __array__(self, *_, **__):
            raise KeyboardInterrupt

    scenarios = [{"lower": 1}, {"lower": 2}, {"lower": Interruption()}, {"lower": 4}]
    with pytest.raises(KeyboardInterrupt) as caught:
        lpqp.sweep(lpqp.Problem([1]), iter(scenarios))
    assert [result and result.fun for result in caught.value.results] == [1, 2, None, None]
