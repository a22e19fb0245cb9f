"""solve_batch: its answers, its bad members, its derivatives, and Ctrl-C."""

import io
import pickle
import signal
import threading
from fractions import Fraction

import numpy as np
import planted
import pytest
from checks import assert_proved
from scipy import sparse

import lpqp

inf = np.inf
VECTORS = ("c", "row_lower", "row_upper", "lower", "upper")
FIELDS = ("x", "fun", "row_activity", "row_duals", "reduced_costs")


def batch(seed, count=12, m=5, n=6, shared=(), maximize=False):
    """Definite QPs that are feasible near the origin. The first row is an equation in most of them."""
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(count, n, n)) * (rng.random((count, n, n)) < rng.random((count, 1, 1)))
    data = {
        "c": 3 * rng.normal(size=(count, n)),
        "A": rng.normal(size=(count, m, n)),
        "row_lower": np.where(rng.random((count, m)) < 0.5, -inf, -rng.uniform(0.2, 1, (count, m))),
        "row_upper": rng.uniform(0.2, 1, (count, m)),
        "lower": -rng.uniform(0.3, 2, (count, n)),
        "upper": np.where(rng.random((count, n)) < 0.3, 1e30, rng.uniform(0.3, 2, (count, n))),
        "Q": (root @ root.transpose(0, 2, 1) + 0.3 * np.eye(n)) * (-1 if maximize else 1),
    }
    is_equation = rng.random(count) < 0.7
    data["row_lower"][is_equation, :1] = data["row_upper"][is_equation, :1] = 0.0
    return {key: stack[0] if key in shared else stack for key, stack in data.items()}


def is_stacked(key, array):
    return np.ndim(array) > (1 if key in VECTORS else 2)


def picked(data, chosen):
    return {key: array[chosen] if is_stacked(key, array) else array for key, array in data.items()}


def assert_identical(first, second, chosen=slice(None)):
    for name in (*FIELDS, "status"):
        assert getattr(first, name)[chosen].tobytes() == getattr(second, name).tobytes(), name


SHARED = [
    (),
    ("Q",),
    ("A",),
    ("Q", "A"),
    ("Q", "A", "row_lower", "row_upper", "lower", "upper"),
    ("c", "lower"),
]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shared", SHARED)
def test_every_member_is_optimal_for_its_own_data(shared, maximize):
    for seed, (m, n) in enumerate([(5, 6), (0, 3), (9, 1), (7, 13), (3, 64)]):
        data = batch(seed, m=m, n=n, shared=shared, maximize=maximize)
        answers = lpqp.solve_batch(**data, maximize=maximize)
        assert answers.success.all() and answers.status.tolist() == ["optimal"] * 12
        for k, result in enumerate(answers):
            problem = lpqp.Problem(**picked(data, k), maximize=maximize)
            assert_proved(problem, result, "optimal")
            assert all(np.array_equal(getattr(answers, name)[k], getattr(result, name)) for name in FIELDS)
        assert lpqp.solve(problem, basis=result.basis).iterations == 0


@pytest.mark.parametrize("quadratic", [False, True])
def test_planted_members_of_every_kind(quadratic):
    kinds = planted.optimal, planted.infeasible, planted.unbounded
    made = [kinds[k % 3](k, planted.Shape(7, 9, quadratic=quadratic)) for k in range(60)]
    cases = [case for case in made if not case.problem.maximize and case.problem.A.shape == (7, 9)]
    problems = [case.problem.replace(offset=0) for case in cases]
    data = {key: [getattr(problem, key) for problem in problems] for key in VECTORS}
    data["A"] = [problem.A.toarray() for problem in problems]
    data["Q"] = [np.zeros((9, 9)) if problem.Q is None else problem.Q.toarray() for problem in problems]
    answers = lpqp.solve_batch(**data)
    assert len(set(answers.status)) > 1
    for problem, result in zip(problems, answers, strict=True):
        assert_proved(problem, result)


@pytest.mark.parametrize("shared", SHARED)
def test_no_answer_depends_on_the_order_or_the_threads(shared):
    data = batch(1, count=90, m=11, n=10, shared=shared)
    for key in {"c", "A", "Q"}.difference(shared):
        data[key][::7] *= 1e9
        data[key][::11] *= 1e-9
    answers = lpqp.solve_batch(**data)
    order = np.random.default_rng(0).permutation(90)
    assert_identical(answers, lpqp.solve_batch(**picked(data, order)), order)
    assert_identical(answers, lpqp.solve_batch(**picked(data, [40])), [40])
    assert_identical(answers, lpqp.solve_batch(**data, threads=2))


def test_what_is_shared_is_factorised_once():
    own = lpqp.solve_batch(**batch(2))
    shared = lpqp.solve_batch(**batch(2, shared=("Q", "A")))
    assert [result.factorizations for result in own] == [1] * 12
    assert [result.factorizations for result in shared] == [0] * 12


def test_a_bad_member_spoils_no_other():
    data = batch(3, count=20)
    clean = lpqp.solve_batch(**data)
    data["c"][0, 1] = np.nan
    data["A"][2, 0, 0] = inf
    data["Q"][4, 1, 2] = np.nan
    data["lower"][6, 0] = inf
    data["Q"][8] *= -1
    data["upper"][10, 3] = -7
    data["lower"][10, 3] = -6
    data["A"][12, 1] = 0
    data["row_upper"][12, 1] = data["row_lower"][12, 1] = -1
    data["c"][14] *= 1e25
    data["A"][14] *= 1e150
    data["Q"][16] = data["A"][16] = 0
    data["c"][16] = -1
    data["upper"][16] = inf
    answers = lpqp.solve_batch(**data, time_limit=5)
    assert answers.status[:14:2].tolist() == ["error"] * 5 + ["infeasible"] * 2
    assert answers.status[16] == "unbounded"
    assert "c[1] is NaN" in answers[0].message
    assert isinstance(answers[8].error, lpqp.NonconvexError)
    assert np.isnan(answers.x[:14:2]).all() and np.isnan(answers.fun[:14:2]).all()
    assert_proved(answers.problem(12), answers[12], "infeasible")
    for name in FIELDS:
        assert np.array_equal(getattr(answers, name)[1::2], getattr(clean, name)[1::2])


def test_the_forms_of_the_arguments():
    A = sparse.csr_array([[1.0, 1.0]])
    answers = lpqp.solve_batch([[-4, -2]], A, row_upper=[[1], [9]], upper=[[5], [3]], Q=sparse.eye_array(2))
    assert answers.x == pytest.approx(np.array([[1, 0], [3, 2]]))
    assert answers[-1].fun == pytest.approx(-9.5)
    assert repr(answers) == "<BatchResult of 2 members, 2 optimal>"
    with pytest.raises(IndexError, match="no member 2"):
        answers[2]
    assert lpqp.solve_batch([-1], Q=[[2]]).x == pytest.approx(np.array([[0.5]]))
    assert lpqp.solve_batch(np.zeros((0, 3)), Q=np.eye(3), threads=2).vjp(1).Q.shape == (0, 3, 3)
    turned = np.asfortranarray([[-1, -2], [-3, -4]], np.float32)
    assert lpqp.solve_batch(turned, Q=np.eye(2)).x.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"upper": np.ones((4, 2))}, "c has 3, upper has 4"),
        ({"upper": np.ones((3, 5))}, r"upper has shape \(3, 5\)"),
        ({"Q": np.ones((3, 2, 3))}, r"Q has shape \(3, 2, 3\)"),
        ({"A": np.ones((3, 1, 4))}, "A has 4 columns"),
        ({"lower": np.ones((3, 3, 2))}, "only one leading axis"),
        ({"lower": [0, np.nan]}, r"lower\[1\] is NaN"),
        ({"lower": {"x0": 1}}, "has labels"),
        ({"lower": sparse.eye_array(3, 2)}, "must be dense"),
        ({"lower": [[0, 0], [0]]}, "not a regular array"),
        ({"c": None}, "c is NaN or None"),
        ({"threads": 0}, "threads must be"),
        ({"method": "fast"}, "method must be"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        lpqp.solve_batch(**{"c": np.ones((3, 2))} | arguments)


def test_options_hold_for_each_member():
    data = batch(4, count=30)
    needed = np.array([result.iterations for result in lpqp.solve_batch(**data)])
    limited = lpqp.solve_batch(**data, iteration_limit=3)
    assert limited.success[needed <= 3].all() and set(limited.status) == {"optimal", "iteration_limit"}
    assert {result.method for result in lpqp.solve_batch(**data, method="lemke")} == {"lemke"}
    thirds = lpqp.solve_batch([1], lower=[[Fraction(1, 3)], [Fraction(2, 3)]], exact=True)
    assert [result.exact.fun for result in thirds] == [Fraction(1, 3), Fraction(2, 3)]


class PublicUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("lpqp._"), name
        return super().find_class(module, name)


def test_the_answers_pickle_under_public_names():
    data = batch(5, shared=("A",))
    data["c"][1, 0] = np.nan
    data["Q"][2] = 0
    answers = lpqp.solve_batch(**data)
    stored = pickle.dumps((answers, answers.vjp(1)))
    again, gradient = PublicUnpickler(io.BytesIO(stored)).load()
    assert_identical(answers, again)
    assert again[3].basis == answers[3].basis and again[1].message == answers[1].message
    assert np.array_equal(again.vjp(1).Q, gradient.Q, equal_nan=True)


def test_refilling_the_arguments_changes_nothing():
    data = batch(6, shared=("Q",))
    answers = lpqp.solve_batch(**data)
    before = answers.vjp(1).A
    for array in data.values():
        array[...] = 7
    assert np.array_equal(answers.vjp(1).A, before)
    with pytest.raises(ValueError, match="read-only"):
        answers.x[0] = 0


def random_weights(answers, rng):
    return {name: rng.normal(size=getattr(answers, name).shape) for name in FIELDS}


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shared", SHARED[:4])
@pytest.mark.parametrize("method", ["auto", "lemke"])
def test_gradients_agree_with_differences(method, shared, maximize):
    rng = np.random.default_rng(7)
    data = batch(7, shared=shared, maximize=maximize)
    answers = lpqp.solve_batch(**data, maximize=maximize, method=method, threads=2)
    weights = random_weights(answers, rng)
    gradient = answers.vjp(weights["x"], **{name: weights[name] for name in FIELDS[1:]})
    rates = {key: rng.normal(size=array.shape) for key, array in data.items()}
    rates["row_lower"][:, 0] = rates["row_upper"][:, 0]

    def losses(step):
        moved = {key: array + step * rates[key] for key, array in data.items()}
        found = lpqp.solve_batch(**moved, maximize=maximize)
        return sum((weights[name] * getattr(found, name)).reshape(12, -1).sum(axis=1) for name in FIELDS)

    slopes = sum((getattr(gradient, key) * rates[key]).reshape(12, -1).sum(axis=1) for key in data)
    assert slopes == pytest.approx((losses(1e-6) - losses(-1e-6)) / 2e-6, rel=1e-5, abs=1e-5)
    for key in data:
        assert gradient.total(key) == pytest.approx(getattr(gradient, key).sum(axis=0))


@pytest.mark.parametrize("has_repeated_equation", [False, True])
def test_gradients_are_those_of_differentiate(has_repeated_equation):
    data = batch(8)
    for key in ("A", "row_lower", "row_upper") if has_repeated_equation else ():
        data[key][:, 1] = data[key][:, 0]
    answers = lpqp.solve_batch(**data)
    dx = np.random.default_rng(8).normal(size=answers.x.shape)
    gradient = answers.vjp(dx, fun=0.5)
    for k, result in enumerate(answers):
        alone = lpqp.differentiate(answers.problem(k), result).vjp(dx[k], fun=0.5, dense=True)
        for key in data:
            assert getattr(gradient, key)[k] == pytest.approx(getattr(alone, key), abs=1e-8), (k, key)


def test_a_member_without_an_optimum_has_a_gradient_only_if_it_is_left_out():
    answers = lpqp.solve_batch([-4], lower=[[0], [7], [0]], upper=6, Q=[[2]])
    assert answers.vjp([[1], [1], [np.nan]]).Q.ravel() == pytest.approx([-1, np.nan, np.nan], nan_ok=True)
    assert answers.vjp([[1], [0], [1]]).total("Q") == pytest.approx(np.array([[-2]]))
    with pytest.raises(ValueError, match=r"dx has shape \(2,\)"):
        answers.vjp([1, 1])


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", ["auto", "lemke"])
def test_ctrl_c_keeps_what_was_finished(method, threads):
    data = batch(9, count=1, m=150, n=120)
    data["c"] = np.random.default_rng(9).normal(size=(20_000, 120))
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt) as caught:
            lpqp.solve_batch(**data, method=method, threads=threads)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    answers = caught.value.results
    assert set(answers.status) == {"optimal", "interrupted"}
    last = np.flatnonzero(answers.success)[-1]
    assert_proved(answers.problem(last), answers[last], "optimal")
    assert np.isnan(answers.x[~answers.success]).all() and answers[-1].status == "interrupted"
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("lpqp")]
