"""Nonlinear Pyomo models, against Ipopt on Pyomo's own NL files, and against answers known by hand."""

import math
import pickle
import runpy
from pathlib import Path

import pytest
from scipy.optimize import OptimizeWarning

import lpqp

pyo = pytest.importorskip("pyomo.environ", reason="Pyomo is not installed; it is in the interfaces extra")
pytest.importorskip("casadi", reason="CasADi is not installed; it is in the interfaces extra")

import pyomo.kernel as pmo  # noqa: E402
from pyomo import dae  # noqa: E402
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression  # noqa: E402

from lpqp.interfaces.pyomo import LPQP  # noqa: E402

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
MODELS = runpy.run_path(str(BENCHMARKS / "pyomo_problems.py"))["MODELS"]
IPOPT = runpy.run_path(str(BENCHMARKS / "pyomo_reference.py"))
with_suffixes = IPOPT["with_suffixes"]


def newer():
    pytest.importorskip("pyomo.version", minversion="6.11")
    return pytest.importorskip("pyomo.contrib.solver.common.factory").SolverFactory("lpqp")


def disc(sense=pyo.maximize):
    """The optimum is x = 3, y = 4, z = 1 and w = 2."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.y = pyo.Var()
    m.z = pyo.Var(bounds=(1, 9))
    m.w = pyo.Var(bounds=(None, 2))
    m.radius = pyo.Param(initialize=5, mutable=True)
    m.inside = pyo.Constraint(expr=m.x**2 + m.y**2 <= m.radius**2)
    gain = 3 * m.x + 4 * m.y - 2 * m.z + 7 * m.w
    m.goal = pyo.Objective(expr=gain if sense == pyo.maximize else -gain, sense=sense)
    m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return with_suffixes(m)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("interface", [lambda: pyo.SolverFactory("lpqp"), newer], ids=["older", "newer"])
def test_it_finds_ipopts_optimum_and_duals(name, interface):
    model = with_suffixes(MODELS[name](45))
    reference = IPOPT["by_ipopt"](model, IPOPT["PRECISE"])
    solver = interface()
    pyo.assert_optimal_termination(solver.solve(model))
    found = IPOPT["differences"](model, reference)
    assert found["objective"] < 1e-8 and max(found.values()) < 1e-5
    assert solver.result.nhev > 0


@pytest.mark.parametrize("how", ["at once", "later", "newer"])
@pytest.mark.parametrize(("sense", "sign"), [(pyo.maximize, 1), (pyo.minimize, -1)])
def test_each_dual_is_the_rate_at_which_the_optimum_changes(sense, sign, how):
    m = disc(sense)
    results = newer().solve(m) if how == "newer" else LPQP().solve(m, load_solutions=how == "at once")
    if how == "later":
        assert m.x.value is None
        m.solutions.load_from(results)
    assert [m.x.value, m.y.value, m.z.value, m.w.value] == pytest.approx([3, 4, 1, 2])
    duals = [m.dual[m.inside], m.ipopt_zL_out[m.z], m.ipopt_zU_out[m.z], m.ipopt_zU_out[m.w], m.rc[m.z]]
    assert [sign * each for each in duals] == pytest.approx([0.5, -2, 0, 7, -2], abs=1e-6)
    assert m.w not in m.ipopt_zL_out


def test_a_local_optimum_is_not_called_global():
    results = LPQP().solve(disc())
    assert results.solver.termination_condition == "locallyOptimal"
    assert (results.problem.lower_bound, results.problem.upper_bound) == (pytest.approx(37), math.inf)
    results = newer().solve(disc())
    assert (results.incumbent_objective, results.objective_bound) == (pytest.approx(37), None)


@pytest.mark.parametrize(
    ("change", "options", "older", "new"),
    [
        (lambda m: m.x.setlb(6), {}, "infeasible", "locallyInfeasible"),
        (lambda m: m.z.setlb(10), {}, "infeasible", "provenInfeasible"),
        (lambda m: m.w.setub(None), {}, "unbounded", "unbounded"),
        (lambda m: m.x.set_value(90), {"max_iter": 1}, "maxIterations", "iterationLimit"),
        (lambda m: m.x.set_value(90), {"max_cpu_time": 0}, "maxTimeLimit", "maxTimeLimit"),
    ],
)
def test_other_endings_load_no_infeasible_point(change, options, older, new):
    m = disc()
    change(m)
    assert LPQP().solve(m, options=options).solver.termination_condition == older
    assert m.y.value is None and not m.dual
    lenient = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
    assert newer().solve(m, solver_options=options, **lenient).termination_condition.name == new


def test_a_feasible_point_at_a_limit_is_loaded_without_duals():
    m = disc()
    assert LPQP().solve(m, timelimit=0).solver.termination_condition == "maxTimeLimit"
    assert pyo.value(m.inside.body) <= 25 and not m.dual


def test_the_violated_constraint_is_named():
    m = disc()
    m.x.setlb(6)
    assert "the constraint inside" in LPQP().solve(m).solver.message
    m.x.fix(6)
    m.y.fix(0)
    m.goal.expr += pyo.log(m.z)
    results = LPQP().solve(m)
    assert results.solver.termination_condition == "infeasible" and "inside" in results.solver.message


@pytest.mark.parametrize("interface", [LPQP, newer])
def test_edits_between_solves_are_followed(interface):
    m = disc()
    solver = interface()

    def gain():
        pyo.assert_optimal_termination(solver.solve(m))
        return pyo.value(next(m.component_data_objects(pyo.Objective, active=True)))

    assert gain() == pytest.approx(37)
    m.radius = 10
    assert gain() == pytest.approx(62)
    m.x.fix(8)
    assert gain() == pytest.approx(60)
    m.y.fix(6)  # an LP, for now
    assert gain() == pytest.approx(60) and isinstance(solver.result, lpqp.Result)
    for k, (expression, right) in enumerate([(pyo.sqrt(m.z), 3), (-(m.z**3), -1), (m.z + m.w, 11)]):
        next(m.component_data_objects(pyo.Objective, active=True)).deactivate()
        m.add_component(f"goal{k}", pyo.Objective(expr=expression, sense=pyo.maximize))
        assert gain() == pytest.approx(right)
    assert isinstance(solver.result, lpqp.Result)
    m.y.unfix()
    m.goal2.expr = m.y
    assert gain() == pytest.approx(6)
    m.goal2.sense = pyo.minimize
    assert gain() == pytest.approx(-6)


def test_a_warm_start_after_the_loads_change():
    model = with_suffixes(MODELS["grid"](45))
    solver = LPQP()
    solver.solve(model)
    for bus in model.bus.values():
        bus.load = 1.01 * bus.load.value
    reference = IPOPT["by_ipopt"](model, IPOPT["PRECISE"])
    cold = LPQP()
    cold.solve(model, load_solutions=False)
    solver.solve(model, warmstart=True)
    assert solver.result.nit < cold.result.nit
    assert max(IPOPT["differences"](model, reference).values()) < 1e-5


@pytest.mark.parametrize("radius", [1, 7, 10, 100])
def test_a_warm_start_after_a_limit_has_moved_far(radius):
    m = disc()
    solver = LPQP(options={"max_iter": 20})
    solver.solve(m)
    m.radius = radius
    assert solver.solve(m, warmstart=True).problem.lower_bound == pytest.approx(5 * radius + 12)


SMOOTH = ["sqrt", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan"]


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(pyo, name) for name in [*SMOOTH, "asinh", "atanh"]),
        lambda x: pyo.acosh(1 + x),
        lambda x: abs(x - 2),
        lambda x: 2**x + x**x + x**1.5 - x**-2 + x**0,
        lambda x: -(3 / x) / 4,
        lambda x: MaxExpression((x, 0.1, 2 * x)) + MinExpression((x, 5)),
        lambda x: pyo.Expr_if(x >= 2, pyo.sqrt(x - 2), x**3),
        lambda x: pyo.Expr_if(pyo.inequality(0, x, 1, strict=True), x**3, 7),
        lambda x: pyo.Expr_if(x == 3, 7, x**3),
    ],
)
def test_each_function_has_pyomos_value_and_slope(function):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.2, 0.9))
    m.at = pyo.Constraint(expr=m.x == 0.6)
    m.goal = pyo.Objective(expr=function(m.x))
    results = LPQP().solve(with_suffixes(m))

    def at(x):
        m.x.value = x
        chosen = m.goal.expr
        if isinstance(chosen, pyo.expr.Expr_ifExpression):  # Pyomo would evaluate both branches
            chosen = chosen.args[1 if pyo.value(chosen.args[0]) else 2]
        return pyo.value(chosen)

    assert results.problem.upper_bound == pytest.approx(at(0.6))
    assert m.dual[m.at] == pytest.approx((at(0.6 + 1e-6) - at(0.6 - 1e-6)) / 2e-6, rel=1e-5)


@pytest.mark.parametrize("is_named", [True, False])
def test_deep_expressions_take_linear_time(is_named):
    """Written out, the named one would have 2**400 terms."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1), initialize=0.5)
    state = m.x
    right = 0.25
    for k in range(400 if is_named else 1500):
        if is_named:
            m.add_component(f"state{k}", state := pyo.Expression(expr=state + 0.001 * pyo.sin(state)))
        else:
            state = 1.001 * pyo.atan(state / 100) * 100
        right = right + 0.001 * math.sin(right) if is_named else 1.001 * math.atan(right / 100) * 100
    m.arrives = pyo.Constraint(expr=state == right)
    pyo.assert_optimal_termination(LPQP().solve(m))
    assert m.x.value == pytest.approx(0.25)


def test_a_nonconvex_qp_gets_a_local_optimum_unless_a_pivoting_method_is_named():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-1, 2), initialize=1)
    m.goal = pyo.Objective(expr=-(m.x**2))
    assert LPQP().solve(m, options={"max_iter": 50}).solver.termination_condition == "locallyOptimal"
    assert m.x.value == pytest.approx(2)
    with pytest.raises(lpqp.NonconvexError):
        LPQP().solve(m, options={"method": "dual"})


def test_a_kernel_block():
    b = pmo.block()
    b.x = pmo.variable(value=1)
    b.most = pmo.parameter(8)
    b.cube = pmo.constraint(b.x**3 <= b.most)
    b.goal = pmo.objective(b.x, sense=pmo.maximize)
    b.dual = pmo.suffix(direction=pmo.suffix.IMPORT)
    LPQP().solve(b)
    assert [b.x.value, b.dual[b.cube]] == pytest.approx([2, 1 / 12])


def test_options_the_log_and_pickling(capsys, tmp_path):
    solver = LPQP(options={"method": "sqp", "print_level": 0})
    solver.solve(disc(), tee=True, logfile=tmp_path / "log")
    assert "barrier" not in {iterate.kind for iterate in solver.result.history}
    assert "successfully" in (text := capsys.readouterr().out) and text == (tmp_path / "log").read_text()
    with pytest.warns(OptimizeWarning, match="linear_solver"):
        results = pickle.loads(pickle.dumps(solver)).solve(disc(), options={"linear_solver": "ma27"})
    assert results.problem.lower_bound == pytest.approx(37)


def undiscretised(m):
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t)
    m.rate = dae.DerivativeVar(m.level)


def external(m):
    m.table = pyo.ExternalFunction(lambda x: x)
    m.goal.expr += m.table(m.x)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: setattr(m.z, "domain", pyo.Integers), "z is an integer variable"),
        (lambda m: m.goal.set_value(pyo.floor(m.x)), "goal: floor"),
        (lambda m: m.goal.set_value(pyo.log(m.x)), "objective goal or its derivative is NaN"),
        (lambda m: m.inside.set_value(pyo.sqrt(m.x) <= 1), "constraint inside or its derivative is NaN"),
        (lambda m: m.goal.set_value(m.x / (m.radius - 5)), "goal: .*division"),
        (lambda m: m.x.set_value(math.nan), "initial value of x"),
        (lambda m: m.add_component("between", pyo.Constraint(expr=(0, m.x, m.y))), "between"),
        (undiscretised, "rate has not been discretised"),
        (external, "goal: the external function table"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(change, cause):
    m = disc()
    change(m)
    with pytest.raises(ValueError, match=cause):
        LPQP().solve(m)
