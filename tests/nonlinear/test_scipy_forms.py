"""Every form of SciPy's arguments, the fields of the result, and the errors for bad input."""

import pickle

import numpy as np
import pytest
import scipy.optimize
from commands import run_python
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

import lpqp

# The nearest point to (2, 2, 2) with x0 + x1 = 2, x2^2 <= 1 and x0 <= 0.5.
SOLUTION, PAIRS = [0.5, 1.5, 1.0], [(None, 0.5), (None, None), (0, np.inf)]
SUM = {"type": "eq", "fun": lambda x: x[0] + x[1] - 2}
DISC = {"type": "ineq", "fun": lambda x: 1 - x[2] ** 2}
LINEAR = LinearConstraint([1, 1, 0], 2, 2)


def distance(x, centre=2):
    return ((x - centre) ** 2).sum()


def both(x):
    return np.array([x[0] + x[1], x[2] ** 2])


def both_jacobian(x):
    return np.array([[1, 1, 0], [0, 0, 2 * x[2]]])


def solve(method=lpqp.sqp, **changes):
    arguments = {"fun": distance, "x0": [0, 0, 0.3], "bounds": PAIRS, "constraints": [DISC, SUM]}
    return lpqp.minimize(**arguments | changes, method=method)


FORMS = {
    "plain": {},
    "args": {"fun": lambda x, centre: distance(x, centre), "jac": lambda x, c: 2 * (x - c), "args": 2},
    "jac=True": {"fun": lambda x: (distance(x), 2 * (x - 2)), "jac": True},
    "array value": {"fun": lambda x: np.array([[distance(x)]])},
    "3-point": {"jac": "3-point"},
    "cs": {"jac": "cs"},
    "Bounds": {"bounds": Bounds([-np.inf, -9, 0], [0.5, 9, 9])},
    "array bounds": {"bounds": np.array([[-9, 0.5], [-9, 9], [0, 9]])},
    "dict args": {
        "constraints": (
            SUM,
            {
                "type": "INEQ",
                "fun": lambda x, r: r - x[2] ** 2,
                "jac": lambda x, r: [0, 0, -2 * x[2]],
                "args": [1],
            },
        )
    },
    "linear": {"constraints": [LINEAR, DISC]},
    "sparse linear": {
        "constraints": LinearConstraint(sparse.coo_matrix([[1, 1, 0], [0, 0, 1]]), [2, -1], [2, 1])
    },
    "nonlinear": {"constraints": NonlinearConstraint(both, [2, -3], [2, 1])},
    "sparse jac": {
        "constraints": NonlinearConstraint(
            both, [2, -np.inf], [2, 1], lambda x: sparse.csc_array(both_jacobian(x))
        )
    },
    "pattern": {
        "constraints": NonlinearConstraint(
            both, [2, 0], [2, 1], finite_diff_jac_sparsity=[[1, 1, 0], [0, 0, 1]]
        )
    },
    "empty rows": {"constraints": [SUM, DISC, {"type": "ineq", "fun": lambda x: []}]},
    "hess alone": {"hess": lambda x: 2 * np.eye(3)},
    "hess strategy": {"hess": scipy.optimize.BFGS()},
    "SLSQP's options": {"options": {"maxiter": 90, "ftol": 1e-14, "eps": 1e-7, "disp": False, "iprint": 2}},
    "loose tol": {"tol": 0.1},
}


@pytest.mark.parametrize("minimize", [lpqp.minimize, scipy.optimize.minimize], ids=["lpqp", "scipy"])
@pytest.mark.parametrize("method", [lpqp.sqp, lpqp.slp])
@pytest.mark.parametrize("form", FORMS)
def test_forms(form, method, minimize):
    arguments = {"fun": distance, "x0": [0, 0, 0.3], "bounds": PAIRS, "constraints": [DISC, SUM]}
    result = minimize(**arguments | FORMS[form], method=method)
    assert result.success
    np.testing.assert_allclose(result.x, SOLUTION, atol=1e-6)


@pytest.mark.parametrize("method", ["sqp", "SLP", "csd"])
def test_fields_and_signs(method):
    result = solve(method)
    assert isinstance(result, scipy.optimize.OptimizeResult)
    assert (result.success, result.status, result.nit) == (True, 0, len(result.history) - 1)
    np.testing.assert_allclose(result.jac, [-3, -1, -2], atol=1e-5)
    np.testing.assert_allclose(result.row_duals, [1, -1], atol=1e-4)
    np.testing.assert_allclose(result.multipliers, [-1, 1], atol=1e-4)  # equalities first, as in SLSQP
    np.testing.assert_allclose(result.reduced_costs, [-2, 0, 0], atol=1e-4)
    np.testing.assert_allclose(result.row_activity, 0, atol=1e-7)
    assert max(result.maxcv, *result.residuals) <= 1e-5
    assert pickle.loads(pickle.dumps(result)).history.table() == result.history.table()


def test_the_dual_of_an_upper_bound_is_the_rate_of_change():
    result = solve(constraints=NonlinearConstraint(both, [2, -3], [2, 1]))
    np.testing.assert_allclose(result.row_duals, [-1, -1], atol=1e-5)


@pytest.mark.parametrize("method", ["sqp", "slp"])
def test_calls_are_counted_and_never_repeated(method):
    places = []

    def fun(x):
        places.append(tuple(x))
        answer = distance(x), 2 * (x - 2)
        x[:] = np.nan  # the driver's own copy must not suffer
        return answer

    result = solve(method, fun=fun, jac=True)
    assert result.success
    assert result.nfev == len(places) == len(set(places))


def test_a_function_may_return_the_same_array_each_time():
    values, gradient = np.zeros(2), np.zeros(3)
    rows = NonlinearConstraint(lambda x: np.add(both(x), 0, out=values), [2, 0], [2, 1])
    result = solve(jac=lambda x: np.multiply(x - 2, 2, out=gradient), constraints=rows)
    np.testing.assert_allclose(result.x, SOLUTION, atol=1e-6)


def test_both_callback_styles():
    points, values = [], []
    result = solve(callback=points.append)
    solve(callback=lambda intermediate_result: values.append(intermediate_result.fun))
    np.testing.assert_array_equal(points, [iterate.x for iterate in result.history[1:]])
    assert values == [iterate.fun for iterate in result.history[1:]]


def test_stopping_and_the_iteration_limit():
    def stop(x):
        raise StopIteration

    for changes, status in (({"callback": stop}, 99), ({"maxiter": 1}, 1)):
        result = solve(**changes)
        assert (result.success, result.status, result.nit) == (False, status, 1)


@pytest.mark.parametrize("error", [ZeroDivisionError, ValueError, StopIteration, lpqp.NonconvexError])
@pytest.mark.parametrize("n_sound", [0, 5, 30])
def test_an_exception_reaches_the_caller(error, n_sound):
    """The problem is infeasible, so that the last case is raised while feasibility is being restored."""
    calls = iter(range(1000))

    def rows(x):
        if next(calls) > n_sound:
            raise error("mine")
        return -1 - x @ x

    with pytest.raises(error, match="mine"):
        solve(constraints={"type": "ineq", "fun": rows, "jac": lambda x: -2 * x})


def test_printing(capsys):
    solve()
    assert capsys.readouterr().out == ""
    solve(disp=True)
    assert capsys.readouterr().out.startswith("Optimization terminated successfully")
    result = solve(disp=True, iprint=2)
    assert capsys.readouterr().out.startswith(result.history.table())


def test_plot(tmp_path):
    pytest.importorskip("matplotlib")
    history = solve().history
    figure = history.plot()
    figure.savefig(tmp_path / "run.png")
    assert list(figure.axes[0].lines[0].get_ydata()) == [iterate.fun for iterate in history]
    assert [line.get_label() for line in figure.axes[1].lines] == ["violation", "optimality", "step"]


def test_an_unknown_option_is_named():
    with pytest.warns(OptimizeWarning, match="Unknown solver options: move_limit"):
        assert solve(move_limit=1).success


def test_the_drivers_load_on_first_use():
    script = "import sys, lpqp; print('scipy' in sys.modules, 'sqp' in dir(lpqp), lpqp.sqp.__name__)"
    assert run_python("-c", script) == (0, "False True sqp\n", "")
