"""The CVXPY adapter, by CVXPY's own solver tests and by the meaning of its duals."""

import warnings
from inspect import signature

import numpy as np
import pytest

cp = pytest.importorskip("cvxpy", "1.9", reason="CVXPY is not installed; it is in the interfaces extra")

with warnings.catch_warnings(action="ignore"):  # CVXPY's tests have marks that only its own settings declare
    from cvxpy.tests import solver_test_helpers, test_qp_solvers

from lpqp.interfaces.cvxpy import LPQP  # noqa: E402

# test_lp_7 needs the multiple-precision solver SDPA.
STANDARD = {
    "StandardTestLPs": [f"test_lp_{k}" for k in range(7)] + ["test_lp_bound_attr"],
    "StandardTestQPs": ["test_qp_0", "test_qp_bound_attr", "test_qp_parameter_update"],
    "StandardTestInfeasibleProblems": ["test_lp_ineq_constraints", "test_lp_eq_constraints"],
}


@pytest.mark.parametrize(("group", "name"), [(group, name) for group in STANDARD for name in STANDARD[group]])
def test_standard_tests_of_cvxpy(group, name):
    check = getattr(getattr(solver_test_helpers, group, None), name, None)
    if check is None:
        pytest.skip(f"CVXPY {cp.__version__} has no {name}")
    check(solver=LPQP())


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_models_that_cvxpy_gives_every_qp_solver():
    if hasattr(test_qp_solvers, "TestQp"):  # before CVXPY 1.10
        suite = test_qp_solvers.TestQp()
        suite.setUp()
        suite.solvers = [LPQP()]
        suite.test_all_solvers()
        return
    tests = [test for name, test in vars(test_qp_solvers).items() if name.startswith("test_")]
    models = [test for test in tests if list(signature(test).parameters) == ["solver", "use_quad_obj"]]
    assert len(models) >= 20
    for model in models:
        model("LPQP", False)


def planning(sense, curvature):
    rng = np.random.default_rng(0)
    x = cp.Variable(12, bounds=[-3, 3])
    sides = [cp.Parameter(size, value=rng.uniform(0.5, 1, size)) for size in (6, 4, 2)]
    cost = cp.Parameter(12, value=rng.normal(size=12))
    rows = [rng.normal(size=(side.size, 12)) @ x for side in sides]
    loss = cost @ x + 7 + (curvature * cp.sum_squares(x) if curvature else 0)
    goal = cp.Minimize(loss) if sense == 1 else cp.Maximize(-loss)
    return cp.Problem(goal, [rows[0] <= sides[0], rows[1] >= sides[1], rows[2] == sides[2]]), sides, cost


@pytest.mark.parametrize("curvature", [0, 0.1])
@pytest.mark.parametrize("sense", [1, -1])
def test_values_and_duals_agree_with_clarabel(sense, curvature):
    problem = planning(sense, curvature)[0]
    answers = []
    for solver in (LPQP(), "CLARABEL"):
        value = problem.solve(solver=solver)
        duals = [constraint.dual_value for constraint in problem.constraints]
        answers.append(np.hstack([value, problem.solution.opt_val, problem.variables()[0].value, *duals]))
    assert answers[0] == pytest.approx(answers[1], abs=1e-4)


@pytest.mark.parametrize("curvature", [0, 0.1])
def test_a_new_solver_object_still_starts_warm(curvature):
    problem, sides, cost = planning(1, curvature)
    problem.solve(solver=LPQP())
    for parameter in (cost, *sides):
        parameter.value = parameter.value * 1.001
        warm_value, warm = problem.solve(solver=LPQP()), problem.solver_stats.num_iters
        assert warm_value == pytest.approx(problem.solve(solver=LPQP(), warm_start=False))
        assert warm < problem.solver_stats.num_iters / 2


def test_a_warm_start_sees_new_matrices():
    x, slope, weight = cp.Variable(), cp.Parameter(value=1), cp.Parameter(nonneg=True, value=0)
    problem = cp.Problem(cp.Maximize(x - weight * cp.square(x)), [slope * x <= 4])
    for slope.value, weight.value, expected in [(1, 0, 4), (2, 0, 2), (2, 0.5, 1), (2, 1, 0.5), (1, 0, 4)]:
        problem.solve(solver=LPQP())
        assert x.value == pytest.approx(expected)


def test_options_reach_the_solver():
    problem = planning(1, 0)[0]
    problem.solve(solver=LPQP(method="two-phase"), use_quad_obj=True)
    assert problem.solver_stats.extra_stats.method == "two-phase"
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=LPQP(), iteration_limit=1)
    assert (problem.status, problem.solver_stats.num_iters) == ("user_limit", 1)
    with pytest.raises(TypeError, match="'max_iter' is not an option"):
        problem.solve(solver=LPQP(), max_iter=1)


def test_an_infinite_side_and_no_constraints():
    x = cp.Variable(2)
    assert cp.Problem(cp.Maximize(x[1]), [x <= [np.inf, 2]]).solve(solver=LPQP()) == 2
    assert cp.Problem(cp.Maximize(x[0])).solve(solver=LPQP()) == np.inf


def test_integers_and_cones_are_refused():
    k, x = cp.Variable(integer=True), cp.Variable(2)
    with pytest.raises(cp.SolverError, match="integer"):
        cp.Problem(cp.Minimize(k), [k >= 0.5]).solve(solver=LPQP())
    with pytest.raises(cp.SolverError, match="LPQP"):
        cp.Problem(cp.Minimize(cp.norm(x - 1, 2))).solve(solver=LPQP())


def test_by_name():
    x = cp.Variable()
    problem = cp.Problem(cp.Maximize(7 * x), [2 * x <= 13])
    assert problem.solve(solver="LPQP") == problem.solve(solver_path=["LPQP"]) == pytest.approx(45.5)
    assert problem.solver_stats.solver_name == "LPQP"
    trucks = cp.Variable(integer=True, name="trucks")
    with pytest.raises(cp.SolverError, match="trucks is an integer"):
        cp.Problem(cp.Minimize(trucks + x), [trucks >= 0.5, x >= 0]).solve(solver="LPQP")


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_limit_leaves_no_old_duals():
    draw = np.random.default_rng(4)
    x, price = cp.Variable(30, nonneg=True), cp.Parameter(30, value=draw.uniform(1, 2, 30))
    needs = draw.random((30, 30)) @ x >= 1
    problem = cp.Problem(cp.Minimize(price @ x), [needs])
    problem.solve(solver=LPQP())
    price.value = draw.uniform(100, 900, 30)
    problem.solve(solver=LPQP(), iteration_limit=1)
    assert problem.status == cp.USER_LIMIT and np.isnan(needs.dual_value).all()


def test_a_limit_gives_no_infeasible_point():
    x = cp.Variable(30, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [np.random.default_rng(4).random((30, 30)) @ x >= 1])
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=LPQP(method="dual"), iteration_limit=1)
    assert problem.status == cp.USER_LIMIT
    assert np.isnan(problem.value) and np.isnan(x.value).all()


def test_1e20_is_no_bound():
    x = cp.Variable(bounds=[0, 1e20])
    assert cp.Problem(cp.Maximize(x), [x <= 1e20]).solve(solver=LPQP()) == np.inf
