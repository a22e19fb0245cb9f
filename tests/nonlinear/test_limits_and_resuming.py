"""Expensive functions: limits on calls and time, and runs that are cut short and resumed."""

import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import NonlinearConstraint, rosen, rosen_der, rosen_hess

import lpqp
from lpqp.nonlinear._loop import report
from lpqp.nonlinear._problem import ledger

X0 = [-0.6, 0.5, 0.3]


class Simulator:
    """Rosenbrock's function in a ball. It logs each call that it answers, and can fail at one."""

    def __init__(self, fails_at=None, error=KeyboardInterrupt):
        self.log = []
        self.fails_at = fails_at
        self.error = error
        self._row = np.zeros((1, 3))

    def logged(self, name, function):
        def call(x, *more):
            if len(self.log) == self.fails_at:
                raise self.error
            self.log.append((name, *x, *np.ravel(more)))
            return function(x, *more)

        return call

    def _jacobian(self, x):
        self._row[0] = 2 * x  # in the same array each time
        return self._row

    def minimize(self, form="differences", **options):
        fun = self.logged("fun", (lambda x: (rosen(x), rosen_der(x))) if form == "both" else rosen)
        ball = {}
        if form != "differences":
            options["jac"] = True if form == "both" else self.logged("jac", rosen_der)
            ball["jac"] = self.logged("ball jac", self._jacobian)
        if form == "exact":
            options["hess"] = self.logged("hess", rosen_hess)
            ball["hess"] = self.logged("ball hess", lambda x, v: sparse.csr_array(2 * v[0] * np.eye(3)))
        constraint = NonlinearConstraint(self.logged("ball", lambda x: x @ x), -np.inf, 1.5, **ball)
        return lpqp.minimize(fun, options.pop("x0", X0), constraints=constraint, **options)

    def places(self):
        return [np.array(call[1:]) for call in self.log if call[0] == "fun"]


def interrupted(simulator, *arguments, **options):
    with pytest.raises(simulator.error) as caught:
        simulator.minimize(*arguments, **options)
    return caught.value.partial_result


@pytest.mark.parametrize("method", ["sqp", "interior", "slp", "augmented-lagrangian"])
@pytest.mark.parametrize("form", ["differences", "both", "exact"])
def test_a_run_resumes_from_any_call_and_repeats_none(form, method):
    options = {"method": method, "maxiter": 40}
    whole = Simulator()
    wanted = whole.minimize(form, **options)
    for count in [1, *np.random.default_rng(0).integers(len(whole.log), size=3)]:
        first = Simulator(count, KeyboardInterrupt if count % 2 else ValueError)
        so_far = pickle.loads(pickle.dumps(interrupted(first, form, **options)))
        assert (so_far.status, so_far.success) == (99, False)
        second = Simulator()
        result = second.minimize(form, x0=so_far.x, resume=so_far, **options)
        assert first.log + second.log == whole.log
        assert_array_equal(result.x, wanted.x)
        assert result.history.table() == wanted.history.table()


def test_a_warm_run_resumes_too():
    earlier = lpqp.minimize(rosen, X0, constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 1.4))
    whole, first, second = Simulator(), Simulator(20), Simulator()
    whole.minimize(warm_start=earlier)
    second.minimize(resume=interrupted(first, warm_start=earlier))
    assert first.log + second.log == whole.log


def test_a_run_too_long_to_record_resumes_from_its_last_iterate(monkeypatch):
    monkeypatch.setattr(ledger, "MOST_BYTES", 5000)
    first, second = Simulator(101), Simulator()
    so_far = interrupted(first)
    assert len(so_far.state.record["answers"]) < 40
    assert_allclose(second.minimize(resume=so_far).x, Simulator().minimize().x, atol=1e-6)
    assert not set(first.log) & set(second.log)


def test_a_refused_answer_is_asked_for_again():
    calls = []

    def flaky(x):
        calls.append(x)
        return None if len(calls) == 20 else rosen(x)

    with pytest.raises(ValueError, match="returned None") as caught:
        lpqp.minimize(flaky, X0)
    result = lpqp.minimize(flaky, X0, resume=caught.value.partial_result)
    assert result.success
    assert len(calls) == result.nfev + 1


def test_the_callback_sees_each_iterate_once():
    seen = []

    def watch(intermediate_result):
        seen.append(intermediate_result.nit)
        if len(seen) == 4:
            raise StopIteration

    result = Simulator().minimize(callback=watch, resume=Simulator().minimize(callback=watch))
    assert seen == list(range(1, result.nit + 1))


@pytest.mark.parametrize("maxfev", [1, 2, 4, 5, 17, 40])
@pytest.mark.parametrize("workers", [1, lambda fun, places: [fun(x) for x in places]])
def test_maxfev_is_kept_and_the_best_point_returned(maxfev, workers):
    simulator = Simulator()
    result = simulator.minimize(options={"maxfev": maxfev, "workers": workers})
    assert (result.status, result.message) == (1, "Function evaluation limit reached.")
    assert result.nfev == len(simulator.places()) == maxfev
    assert result.fun == rosen(result.x)
    assert result.x @ result.x <= 1.5 + 1e-7
    assert result.fun <= min(rosen(x) for x in simulator.places() if x @ x <= 1.5) + 1e-5


def test_small_budgets_add_up_to_the_whole_run():
    whole, pieces = Simulator(), Simulator()
    whole.minimize()
    result = pieces.minimize(maxfev=25)
    while result.status == 1:
        result = pieces.minimize(maxfev=25, resume=result)
    assert result.success
    assert pieces.log == whole.log


@pytest.mark.parametrize("limit", [0, 2.5, 30.5])
def test_no_call_starts_after_the_time_limit(limit, monkeypatch):
    calls = []
    monkeypatch.setattr(ledger, "monotonic", lambda: len(calls))  # a second for each
    slow = lambda x: calls.append(x) or rosen(x)  # noqa: E731
    result = scipy.optimize.minimize(slow, X0, method=lpqp.sqp, options={"time_limit": limit})
    assert (result.status, result.message) == (1, "Time limit reached.")
    assert len(calls) == int(limit) + 1
    assert result.fun == rosen(result.x) <= rosen(X0)


def test_a_warm_start_takes_no_answer_from_a_run_that_was_cut_short():
    stopped = lpqp.minimize(rosen, X0, maxfev=30)
    assert_allclose(lpqp.minimize(lambda x: (x - 2) @ (x - 2), X0, warm_start=stopped).x, 2, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"maxfev": 0}, "maxfev must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"resume": lpqp.minimize(rosen, [1, 1, 1])}, "Pass any other as warm_start"),
        ({"resume": lpqp.minimize(rosen, [0, 0], maxfev=5)}, "with 2 variables"),
    ],
)
def test_what_does_not_suit_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        lpqp.minimize(rosen, X0, **options)


def signed_ball(x, folder):
    (folder / str(os.getpid())).touch()
    return 1.5 - x @ x


def test_processes_get_the_constraints_that_pickle(tmp_path):
    constraints = [
        {"type": "ineq", "fun": signed_ball, "args": (tmp_path,)},
        {"type": "ineq", "fun": lambda x: 0.4 - x[2]},
    ]
    result = lpqp.minimize(rosen, X0, jac=rosen_der, constraints=constraints, workers=2)
    assert {int(path.name) for path in tmp_path.iterdir()} - {os.getpid()}
    assert_array_equal(result.x, lpqp.minimize(rosen, X0, jac=rosen_der, constraints=constraints).x)


def test_a_run_with_threads_resumes():
    whole, first, second = Simulator(), Simulator(50), Simulator()
    with ThreadPoolExecutor(1) as pool:
        whole.minimize(workers=pool.map)
        second.minimize(workers=pool.map, resume=interrupted(first, workers=pool.map))
    assert first.log + second.log == whole.log


def test_a_long_run_shows_its_progress(monkeypatch, capsys):
    simulator = Simulator()
    monkeypatch.setattr(report, "monotonic", lambda: len(simulator.log) / 20)
    result = simulator.minimize(disp=True)
    heading, *lines = capsys.readouterr().out.splitlines()[:-3]
    assert 1 < len(lines) < result.nit / 2
    assert {heading, *lines} <= set(result.history.table().splitlines())
