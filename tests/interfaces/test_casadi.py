"""The CasADi adapter, against the Ipopt that comes with CasADi."""

import numpy as np
import pytest

casadi = pytest.importorskip("casadi", reason="CasADi is not installed; it is in the interfaces extra")

from lpqp.interfaces.casadi import nlpsol  # noqa: E402

QUIET = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
ARGUMENTS = {"x0": [1, 5, 5, 1], "p": [1, 2], "lbx": 1, "ubx": 5, "lbg": [25, 40], "ubg": [np.inf, 40]}


def hs71(kind=casadi.SX):
    """Hock and Schittkowski's problem 71, with parameters."""
    x = kind.sym("x", 4)
    p = kind.sym("p", 2)
    g = casadi.vertcat(x[0] * x[1] * x[2] * x[3], casadi.sumsqr(x) * p[1] / 2)
    return {"x": x, "p": p, "f": x[0] * x[3] * (x[0] + x[1] + x[2]) + p[0] * x[2], "g": g}


def assert_agrees_with_ipopt(nlp, arguments, method="interior", options=None):
    right = casadi.nlpsol("peer", "ipopt", nlp, QUIET)(**arguments)
    solver = nlpsol("ours", method, nlp, options)
    found = solver(**arguments)
    assert solver.stats()["success"] and found.keys() == right.keys()
    for key, value in right.items():
        assert isinstance(found[key], casadi.DM) and found[key].numel() == value.numel(), key
        if value.numel():
            np.testing.assert_allclose(found[key].full(), value.full(), atol=1e-5, err_msg=key)
    return solver


@pytest.mark.parametrize("method", ["interior", "sqp"])
@pytest.mark.parametrize(("kind", "options"), [("SX", QUIET), ("MX", {}), ("MX", {"expand": True})])
def test_every_key_is_ipopts(kind, options, method):
    solver = assert_agrees_with_ipopt(hs71(getattr(casadi, kind)), ARGUMENTS, method, options)
    assert solver.stats()["n_call_nlp_hess_l"] > 0


@pytest.mark.parametrize("kind", [casadi.SX, casadi.MX])
def test_parts_may_be_left_out_and_parameters_may_be_a_matrix(kind):
    x = kind.sym("x", 2)
    p = kind.sym("p", 2, 3)
    assert_agrees_with_ipopt({"x": x, "f": casadi.sumsqr(x - 3)}, {"ubx": np.array([1, 1e20]), "lbg": []})
    assert_agrees_with_ipopt({"x": x, "g": x**3 - 8}, {"x0": 1, "lbg": 0, "ubg": 0})
    nlp = {"x": x, "p": p, "f": casadi.sumsqr(p.T @ x - 1)}
    assert_agrees_with_ipopt(nlp, {"p": np.array([[1, 2, 3], [0, 5, -1]])})
    function = casadi.Function("nlp", [x, p], [nlp["f"], x[0]], ["x", "p"], ["f", "g"])
    assert_agrees_with_ipopt(function, {"p": np.eye(2, 3), "ubg": 0})


@pytest.mark.parametrize("method", ["interior", "sqp"])
def test_multipliers_make_a_warm_start(method):
    solver = nlpsol("ours", method, hs71())
    last = solver(**ARGUMENTS)
    moved = ARGUMENTS | {"x0": last["x"], "p": [1.02, 2.01]}
    right = casadi.nlpsol("peer", "ipopt", hs71(), QUIET)(**moved)
    warm = solver(**moved, lam_x0=last["lam_x"], lam_g0=last["lam_g"])
    iterations = solver.stats()["iter_count"]
    solver(**moved)
    assert iterations < solver.stats()["iter_count"] if method == "interior" else iterations <= 3
    astray = solver(**moved, lam_x0=1, lam_g0=[50, -50])
    for key, value in right.items():
        np.testing.assert_allclose([warm[key].full(), astray[key].full()], [value.full()] * 2, atol=1e-5)


def test_a_problem_from_opti():
    opti = casadi.Opti()
    path = opti.variable(2, 6)
    end = opti.parameter()
    opti.minimize(casadi.sumsqr(casadi.diff(path, 1, 1)) + casadi.sum2(casadi.exp(path[1, :])))
    opti.subject_to([path[:, 0] == 0, path[0, -1] == end, path[1, :] >= -1])
    lbg, ubg = casadi.Function("sides", [opti.p], [opti.lbg, opti.ubg])(2)
    nlp = {"x": opti.x, "p": opti.p, "f": opti.f, "g": opti.g}
    assert_agrees_with_ipopt(nlp, {"p": 2, "lbg": lbg, "ubg": ubg})


def test_a_failure_at_a_trial_point_shortens_the_step():
    x = casadi.MX.sym("x")
    guarded = x.attachAssert(x > 0, "x must be positive")
    solver = nlpsol("ours", "interior", {"x": x, "f": x - casadi.log(guarded)})
    with pytest.raises(RuntimeError, match="x must be positive"):
        solver(x0=-1)
    assert float(solver(x0=10)["x"]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "arguments", "ending"),
    [
        ({}, {"ubx": 2}, "Infeasible_Problem_Detected"),
        ({}, {"lbx": -np.inf, "ubx": np.inf, "lbg": -np.inf, "ubg": np.inf}, "Diverging_Iterates"),
        ({"ipopt.max_iter": 2}, {}, "Maximum_Iterations_Exceeded"),
        ({"time_limit": 0}, {}, "Maximum_WallTime_Exceeded"),
    ],
)
def test_other_endings(options, arguments, ending):
    solver = nlpsol("ours", "interior", hs71(), options)
    assert all(np.isfinite(value.full()).all() for value in solver(**ARGUMENTS | arguments).values())
    assert (solver.stats()["success"], solver.stats()["return_status"]) == (False, ending)
    with pytest.raises(RuntimeError, match="ours found no optimum"):
        nlpsol("ours", "interior", hs71(), options | {"error_on_fail": True})(**ARGUMENTS | arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x0": [1, 2, 3]}, "x0 has shape"),
        ({"lam_g0": [1, 2, 3]}, "lam_g0 has shape"),
        ({"lbx": 6}, "lbx and ubx"),
        ({"ubg": 0}, "lbg and ubg"),
        ({"p": [1, np.nan]}, "p must hold numbers"),
        ({"p": casadi.MX.sym("p", 2)}, "p must hold numbers"),
        ({"p": casadi.SX.sym("p", 2)}, "p must hold numbers"),
        ({"p": [1, np.inf]}, r"g\[1\] or its derivative"),
        ({"lower": 0}, "lower"),
    ],
)
def test_a_bad_call_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        nlpsol("ours", "interior", hs71())(**ARGUMENTS | arguments)


@pytest.mark.parametrize(
    ("method", "change", "options", "cause"),
    [
        ("ipopt", lambda nlp: nlp, {}, "interior"),
        ("sqp", lambda nlp: nlp, {"discrete": [False, True, False, False]}, r"x\[1\] is an integer"),
        ("sqp", lambda nlp: nlp | {"f": nlp["x"]}, {}, "f must be a scalar"),
        ("sqp", lambda nlp: nlp | {"h": nlp["g"]}, {}, "a key of nlp"),
        ("sqp", lambda nlp: "model.nl", {}, "nlp must be a dict"),
    ],
)
def test_a_bad_problem_is_refused(method, change, options, cause):
    with pytest.raises(ValueError, match=cause):
        nlpsol("ours", method, change(hs71()), options)
