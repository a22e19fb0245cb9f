"""lpqp.linprog beside SciPy's. SciPy's own tests are run by test_linprog_scipy.py."""

import numpy as np
import pytest
import scipy.optimize
import worked_examples
from scipy import sparse

import lpqp

METHODS = ["highs", "HiGHS-ds", "highs-ipm", "simplex", "revised simplex", "interior-point", "primal"]


def random_call(seed, n=8):
    rng = np.random.default_rng(seed)
    inside, A_ub, A_eq = rng.random(n), rng.standard_normal((n, n)), rng.standard_normal((2, n))
    rows = {"A_ub": A_ub, "b_ub": A_ub @ inside + rng.random(n), "A_eq": A_eq, "b_eq": A_eq @ inside}
    return {"c": rng.standard_normal(n), **rows, "bounds": (-1, 2)}


def assert_same(ours, theirs):
    assert type(ours) is scipy.optimize.OptimizeResult
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert set(ours) >= {name for name in theirs if not name.startswith("mip_")}
    pairs = [(ours[name], theirs[name]) for name in ("x", "fun", "slack", "con")]
    for side in ("ineqlin", "eqlin", "lower", "upper"):
        pairs += [(ours[side][name], theirs[side][name]) for name in ("residual", "marginals")]
    for own, other in pairs:
        if other is None:
            assert own is None
        else:
            own, other = np.asarray(own), np.asarray(other)
            assert (own.shape, own.dtype) == (other.shape, other.dtype)
            np.testing.assert_allclose(own, other, atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [3, 12, 40])
def test_every_field_agrees_with_scipy(method, n):
    for seed in range(4):
        call = random_call(seed, n)
        assert_same(lpqp.linprog(**call, method=method), scipy.optimize.linprog(**call))


@pytest.mark.parametrize("example", worked_examples.examples("lp"), ids=lambda example: example.id)
def test_examples(example):
    record, sense = example.record, -1 if example.problem.maximize else 1
    rows = (record.get(name) for name in ("A_ub", "b_ub", "A_eq", "b_eq", "bounds"))
    result = lpqp.linprog(sense * np.array(record["c"]), *rows)
    assert result.status == {"optimal": 0, "infeasible": 2, "unbounded": 3}[example.status]
    if result.success:
        assert sense * result.fun + example.problem.offset == pytest.approx(
            record["verified"]["fun"], rel=1e-7
        )


@pytest.mark.parametrize(
    "bounds",
    [
        None,
        [],
        (None, 3),
        [[-1], [3]],
        [(-1, np.float32(3))],
        np.array([-np.inf, 3]),
        [(0, None), (None, 2), [-1, 1.5]],
        np.array([[0, np.nan], [-1, 2], [0, 1]]),
        (3, 1),
        (np.inf, np.inf),
    ],
    ids=repr,
)
def test_forms_of_bounds(bounds):
    call = {"c": [-1, -2, -4], "A_ub": [[1, 1, 1], [-1, 0, 0]], "b_ub": [4.25, 7], "bounds": bounds}
    assert_same(lpqp.linprog(**call), scipy.optimize.linprog(**call))


@pytest.mark.parametrize("names", [["A_ub"], ["A_eq"], ["A_ub", "A_eq"]])
def test_sparse_rows(names):
    call = random_call(0)
    result = lpqp.linprog(**call | {name: sparse.csr_array(call[name]) for name in names})
    assert_same(result, scipy.optimize.linprog(**call))


def test_unbounded_has_no_point():
    assert_same(lpqp.linprog([-1, 0], [[-1, 1]], [1]), scipy.optimize.linprog([-1, 0], [[-1, 1]], [1]))


def test_tied_optimum_is_a_vertex():
    assert sorted(lpqp.linprog([-1, -1, -1], [[1, 1, 1]], [3]).x) == pytest.approx([0, 0, 3])


def test_limits():
    result = lpqp.linprog(**random_call(0), options={"maxiter": 2})
    assert (result.status, result.success, result.nit) == (1, False, 2)
    assert lpqp.linprog(**random_call(0), options={"time_limit": 0.0}).status == 1


def test_known_options_raise_no_warning():
    options = {
        "presolve": False,
        "disp": 0,
        "maxiter": None,
        "tol": 1e-12,
        "dual_feasibility_tolerance": 1e-9,
    }
    options["simplex_dual_edge_weight_strategy"] = "devex"
    assert_same(lpqp.linprog(**random_call(0), options=options), scipy.optimize.linprog(**random_call(0)))


@pytest.mark.parametrize("extra", [{"options": {"spam": 1}}, {"x0": np.zeros(8)}], ids=["spam", "x0"])
def test_warnings_point_at_the_caller(extra):
    with pytest.warns(scipy.optimize.OptimizeWarning, match="spam|x0") as caught:
        assert lpqp.linprog(**random_call(0), **extra).success
    assert caught[0].filename == __file__


def test_integer_variables_are_refused():
    assert lpqp.linprog(**random_call(0), integrality=np.zeros(8)).success
    with pytest.raises(ValueError, match="integer variables"):
        lpqp.linprog(**random_call(0), integrality=1)


def test_callback_sees_each_pivot_and_the_end():
    call, seen = random_call(0), []
    result = lpqp.linprog(**call, callback=lambda state: seen.append(state) or True)
    assert [state.nit for state in seen] == [*range(1, result.nit + 1), result.nit]
    assert [state.complete for state in seen] == [False] * result.nit + [True]
    for state in seen:
        np.testing.assert_allclose(state.slack, call["b_ub"] - call["A_ub"] @ state.x, atol=1e-12)
        assert state.fun == pytest.approx(call["c"] @ state.x)


@pytest.mark.parametrize("options", [None, {"presolve": False}])
@pytest.mark.parametrize(
    "model",
    [
        {"c": [-1, 0], "A_ub": [[-1, 1]], "b_ub": [1], "bounds": (0, 1e20)},
        {"c": [1], "bounds": np.array([[-1e20, 0]])},
        {"c": [-1], "A_ub": [[1]], "b_ub": [1e20]},
        {"c": [-1, 0], "A_ub": [[1, 0]], "b_ub": [1e25], "A_eq": [[0, 1]], "b_eq": [1]},
        {"c": [1], "bounds": (1e20, None)},
        {"c": [-1], "bounds": (0, 9.9e19)},
    ],
)
def test_1e20_is_no_bound_as_in_scipy(model, options):
    expected = scipy.optimize.linprog(**model)
    for result in (
        lpqp.linprog(**model, options=options),
        lpqp.quadprog(None, **{"bounds": (0, None)} | model),
    ):
        assert (result.status, result.fun) == (expected.status, expected.fun)
