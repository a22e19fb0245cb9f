"""lsq_linear against exact optima, by each of its routes."""

import pickle

import numpy as np
import pytest
import scipy.optimize
from least_squares import KINDS, check_conditions, exact_optimum, random_fit
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import lpqp
from lpqp._ext.working_set import prove_fit
from lpqp._lsq import route
from lpqp._lsq.arguments import read_fit

INF = np.inf


@pytest.fixture
def pivots_alone(monkeypatch):
    monkeypatch.setattr(route, "_solve_as_qp", lambda *_: pytest.fail("it was left to the general methods"))


def same_cost(fit, cost, b):
    return abs(fit.cost - cost) <= 1e-9 * cost + 1e-24 * (b @ b)


@pytest.mark.parametrize("kind", KINDS)
def test_random_fits_have_the_exact_cost_by_every_route(kind, monkeypatch):
    for seed in range(30):
        given = random_fit(seed, kind)
        _, cost = exact_optimum(**given)
        fits = [lpqp.lsq_linear(**given), lpqp.lsq_linear(**given | {"A": sparse.csr_array(given["A"])})]
        with monkeypatch.context() as patch:
            patch.setattr(route, "factorisation_work", lambda m, n: 0.0)
            fits.append(lpqp.lsq_linear(**given))
        for fit in fits:
            check_conditions(fit, **given)
            assert same_cost(fit, cost, given["b"]), seed
        with monkeypatch.context() as patch:
            patch.setattr(route, "_pivot", lambda *_: None)
            general = lpqp.lsq_linear(**given)
        assert general.success and abs(general.cost - cost) <= 1e-7 * max(cost, 1), seed


@pytest.mark.parametrize("kind", KINDS)
def test_larger_fits_meet_the_conditions(kind):
    for seed in range(40):
        given = random_fit(seed, kind, largest=40)
        check_conditions(lpqp.lsq_linear(**given), **given)


def test_the_general_methods_give_the_same_duals(monkeypatch):
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(30, 12)), 3 * rng.normal(size=30)
    bounds = np.tile([-0.2, 0, -INF], 4), np.tile([0.2, INF, 0], 4)
    given = {"A": A, "b": b, "bounds": bounds, "l1": 2.0, "l2": 0.5}
    given["constraints"] = [LinearConstraint(np.ones(12), 1, 1), LinearConstraint(A[:2], -INF, -0.5)]
    pivoted = lpqp.lsq_linear(**given)
    monkeypatch.setattr(route, "_pivot", lambda *_: None)
    general = lpqp.lsq_linear(**given)
    check_conditions(pivoted, **given)
    for field in ("x", "row_duals", "reduced_costs", "cost"):
        np.testing.assert_allclose(general[field], pivoted[field], atol=1e-9)


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("limits", ["none", "bounds", "rows"])
def test_a_polynomial_of_degree_twelve_keeps_its_digits(form, limits, pivots_alone):
    rng = np.random.default_rng(1)
    t = rng.random(150)
    given = {"A": np.vander(t, 13) * (-1) ** np.arange(13), "b": np.exp(-9 * t) + 1e-6 * rng.normal(size=150)}
    if limits == "bounds":
        given["bounds"] = 0, 200
    elif limits == "rows":
        given["constraints"] = [LinearConstraint([np.eye(13)[-1], np.ones(13)], [1, -INF], [1, 2000])]
    x, _ = exact_optimum(**given)
    fit = lpqp.lsq_linear(**given | {"A": form(given["A"])})
    np.testing.assert_allclose(fit.x, x, rtol=1e-11)


@pytest.mark.parametrize("rows", [40, 3000])
def test_an_intercept_beside_timestamps(rows, pivots_alone):
    rng = np.random.default_rng(2)
    seconds = rng.integers(0, 100, rows)
    A, b = np.c_[1.75e9 + seconds, np.ones(rows)], 3 * seconds + rng.normal(size=rows)
    np.testing.assert_allclose(lpqp.lsq_linear(A, b).x, exact_optimum(A, b)[0], rtol=1e-12)


def test_rows_with_stiff_weights(pivots_alone):
    rng = np.random.default_rng(3)
    weights = np.r_[np.ones(10), 1e9, 1e9]
    A, b = rng.normal(size=(12, 5)) * weights[:, None], rng.normal(size=12) * weights
    np.testing.assert_allclose(lpqp.lsq_linear(A, b).x, exact_optimum(A, b)[0], rtol=1e-10)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e7])
def test_a_column_that_is_dependent_but_for_rounding_gets_no_huge_weight(unit, pivots_alone):
    rng = np.random.default_rng(4)
    A, b = unit * rng.normal(size=(2000, 6)), unit * rng.normal(size=2000)
    fit = lpqp.lsq_linear(np.c_[A, A[:, :3] @ [0.1, 0.7, 0.3], A[:, 4], 0 * b], b)
    assert fit.success and abs(fit.x).max() < 10
    assert np.isclose(fit.cost, np.linalg.lstsq(A, b, rcond=None)[1][0] / 2, rtol=1e-12, atol=0)


def test_the_proof_refuses_what_the_normal_equations_give():
    t = np.linspace(0, 1, 200)
    A, b = np.vander(t, 13), np.exp(-9 * t)
    fit = read_fit(A, b, (-INF, INF), (), 0, 0)
    x, none = np.linalg.lstsq(A.T @ A, A.T @ b, rcond=None)[0], np.zeros(0)
    assert not prove_fit(fit.squares, fit.limits, fit.l1, x, none, (0 * x, none), 1e-7)[0]


@pytest.mark.parametrize("shape", [(400, 60), (150, 120), (60, 400)])
def test_it_agrees_with_nnls(shape, pivots_alone):
    rng = np.random.default_rng(5)
    A, b = rng.normal(size=shape) + 0.5, rng.normal(size=shape[0])
    fit = lpqp.lsq_linear(A, b, (0, INF))
    x, norm = scipy.optimize.nnls(A, b, maxiter=10**5)
    assert np.isclose(np.linalg.norm(fit.fun), norm, rtol=1e-10, atol=1e-12)
    if shape[0] > shape[1]:
        np.testing.assert_allclose(fit.x, x, atol=1e-10)


def test_a_fit_with_few_active_bounds_takes_few_pivots(pivots_alone):
    rng = np.random.default_rng(6)
    A, x = rng.normal(size=(600, 200)), rng.normal(size=200)
    given = {"A": A, "b": A @ x, "bounds": (-2, 2), "constraints": [LinearConstraint(np.ones(200), 0, 0)]}
    fit = lpqp.lsq_linear(**given)
    check_conditions(fit, **given)
    assert fit.nit < 100


def test_a_large_sparse_fit_goes_to_the_general_methods():
    n = 5000
    A = sparse.vstack(
        [sparse.eye_array(n), 3 * (sparse.eye_array(n - 1, n) - sparse.eye_array(n - 1, n, k=1))]
    )
    b = np.r_[np.sin(np.arange(n) / 50) + 0.5, np.zeros(n - 1)]
    fit = lpqp.lsq_linear(A, b, (0, INF))
    gradient = A.T @ (A @ fit.x - b)
    assert fit.success and fit.nit < n / 5
    assert abs(np.minimum(fit.x, gradient)).max() < 1e-8


def test_duals_are_rates_of_change():
    rng = np.random.default_rng(7)
    A, b, step = rng.normal(size=(20, 6)), 3 * rng.normal(size=20), 1e-7

    def fitted(lower=0.0, total=1.0):
        return lpqp.lsq_linear(
            A, b, (lower, INF), constraints=LinearConstraint(np.ones(6), total, total), l1=0.3
        )

    fit = fitted()
    assert (fit.active_mask == -1).any()
    assert np.isclose((fitted(total=1 + step).cost - fit.cost) / step, fit.row_duals[0], atol=1e-4)
    rates = [(fitted(lower=step * unit).cost - fit.cost) / step for unit in np.eye(6)]
    np.testing.assert_allclose(rates, fit.reduced_costs, atol=1e-4)


@pytest.mark.parametrize("rows", [LinearConstraint([[1, 1]], -INF, -1), LinearConstraint([[1, 1]], 2, 1)])
def test_constraints_that_cannot_be_met(rows):
    fit = lpqp.lsq_linear(np.eye(2), [1, 2], (0, INF), constraints=rows)
    assert (fit.status, fit.success, fit.x, fit.cost) == (-2, False, None, None)


@pytest.mark.parametrize("limit", [{"max_iter": 0}, {"max_iter": 3}, {"time_limit": 0}])
@pytest.mark.parametrize("shape", [(30, 60), (3000, 40)])
def test_a_limit_gives_a_point_within_the_bounds(limit, shape):
    rng = np.random.default_rng(8)
    A, b = rng.normal(size=shape), rng.normal(size=shape[0])
    fit = lpqp.lsq_linear(A, b, (0, INF), **limit)
    assert fit.status == 0 and not fit.success and fit.nit <= limit.get("max_iter", 0)
    assert fit.x.min() >= 0 and fit.row_duals is None
    np.testing.assert_allclose(fit.fun, A @ fit.x - b, atol=1e-12)


def test_the_forms_of_its_arguments():
    A, b = np.array([[1, 0], [1, 1], [1, 2]]), [3, 2, 1]
    matrices = (
        A.tolist(),
        np.asfortranarray(A),
        A.astype(np.float32),
        np.repeat(A, 2, 0)[::2],
        sparse.coo_matrix(A),
    )
    for matrix in matrices:
        for bounds in (Bounds(0), Bounds([0, 0], INF), [0, [9, INF]], np.array([[0, 0], [9, 9]])):
            fit = lpqp.lsq_linear(matrix, b, bounds, constraints=None)
            assert fit.x.tolist() == [2, 0] and fit["active_mask"].tolist() == [0, -1]
    assert pickle.loads(pickle.dumps(fit)).cost == 1
    assert lpqp.lsq_linear(np.zeros((0, 2)), [], (1, 2), l2=1).x.tolist() == [1, 1]


def test_labels_are_aligned():
    pd = pytest.importorskip("pandas")
    A = pd.DataFrame({"level": [1, 1, 1], "trend": [0, 1, 2]}, index=["a", "b", "c"])
    b = pd.Series({"c": 1, "a": 3, "b": 2})
    assert lpqp.lsq_linear(A, b, ({"trend": 0, "level": -INF}, INF)).x.tolist() == [2, 0]
    with pytest.raises(ValueError, match="'d'"):
        lpqp.lsq_linear(A, b.rename({"c": "d"}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": [[1, np.nan], [0, 1]]}, r"A\[0, 1\] is NaN"),
        ({"A": sparse.csr_array([[1, 0], [INF, 1]])}, r"A\[1, 0\] is inf"),
        ({"A": [[1, 2], [3]]}, "A is not a regular array"),
        ({"A": [1, 2]}, "A must be a matrix"),
        ({"A": [[1j, 0], [0, 1]]}, "A must hold real numbers"),
        ({"A": [[1e200, 0], [0, 1]]}, "overflows"),
        ({"A": sparse.linalg.aslinearoperator(np.eye(2))}, "needs its entries"),
        ({"b": [1, 2, 3]}, "b has 3 entries, but needs 2"),
        ({"bounds": (0, 1, 2)}, "bounds must be"),
        ({"bounds": (0, None)}, "write -inf or inf"),
        ({"bounds": ([0, 2], 1)}, r"lower bound of x\[1\]"),
        ({"constraints": {"type": "eq"}}, "must be a scipy.optimize.LinearConstraint"),
        ({"constraints": LinearConstraint([[1, 2, 3]])}, "has 3 columns, but needs 2"),
        ({"l1": -1}, "l1 must not be negative"),
        ({"l2": [1, 2, 3]}, "l2 has 3 entries"),
        ({"tol": 0}, "^tol must be a number"),
        ({"max_iter": -1}, "^max_iter must be a number"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        lpqp.lsq_linear(**{"A": np.eye(2), "b": [1, 2]} | change)
