"""The Pyomo adapter, on models whose values and duals are known."""

import pickle
import random
import sys

import pytest
from format_checks import optimum, read_by_highs

import lpqp

pyo = pytest.importorskip("pyomo.environ", reason="Pyomo is not installed; it is in the interfaces extra")

from lpqp.interfaces.pyomo import LPQP  # noqa: E402


@pytest.fixture(autouse=True)
def without_casadi(monkeypatch):
    """An LP or a convex QP must not need it, and any other model is then refused."""
    monkeypatch.setitem(sys.modules, "casadi", None)


def workshop(sense=pyo.maximize):
    """The optimum is x = 2, y = 6, z = 0 and w = -3."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(within=pyo.NonNegativeReals), pyo.Var(within=pyo.NonNegativeReals)
    model.z, model.w, model.one = pyo.Var(bounds=(0, 9)), pyo.Var(), pyo.Var(within=pyo.Binary)
    model.one.fix(1)
    model.hours = pyo.Param(initialize=19, mutable=True)
    model.rows = pyo.ConstraintList()
    model.rows.add(model.x * model.one <= 4)
    model.rows.add(-2 * model.y >= -12)
    model.rows.add((3, 3 * model.x + 2 * model.y + model.z + model.one, model.hours))
    model.rows.add(model.w + model.x == -1)
    model.rows.add(model.x >= 50).deactivate()
    profit = 4 * model.x + 5 * model.y - model.z + model.w + 10
    model.goal = pyo.Objective(expr=profit if sense == pyo.maximize else -profit, sense=sense)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def point(model):
    return [variable.value for variable in (model.x, model.y, model.z, model.w)]


@pytest.mark.parametrize("at_once", [True, False])
@pytest.mark.parametrize(("sense", "sign"), [(pyo.maximize, 1), (pyo.minimize, -1)])
def test_values_and_duals(sense, sign, at_once):
    model = workshop(sense)
    results = pyo.SolverFactory("lpqp").solve(model, load_solutions=at_once)
    pyo.assert_optimal_termination(results)
    if not at_once:
        assert model.x.value is None
        model.solutions.load_from(results)
    assert point(model) == pytest.approx([2, 6, 0, -3])
    assert [pyo.value(model.goal), results.problem.upper_bound] == pytest.approx([sign * 45] * 2)
    assert [sign * model.dual[model.rows[k]] for k in (1, 2, 3, 4)] == pytest.approx([0, -1.5, 1, 1])
    assert (sign * model.rc[model.z], model.rc[model.x]) == pytest.approx((-2, 0))
    assert "optimal" in str(results)


def test_a_quadratic_objective_in_a_block():
    model = pyo.ConcreteModel()
    model.part = part = pyo.Block()
    part.x = pyo.Var([0, 1])
    part.row = pyo.Constraint(expr=part.x[0] + part.x[1] >= 4)
    part.goal = pyo.Objective(expr=(part.x[0] - 1) ** 2 + part.x[0] * part.x[1] + part.x[1] ** 2)
    part.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = LPQP()
    solver.solve(part)
    assert [part.x[0].value, part.x[1].value, part.dual[part.row]] == pytest.approx([3, 1, 5])
    assert solver.result.fun == pytest.approx(8)


def test_other_endings_load_nothing():
    model, endings = workshop(), pyo.TerminationCondition
    model.rows[5].activate()
    assert LPQP().solve(model).solver.termination_condition == endings.infeasible
    stopped = LPQP(options={"iteration_limit": 0}).solve(model)
    assert stopped.solver.termination_condition == endings.maxIterations
    model.rows.deactivate()
    assert LPQP().solve(model).solver.termination_condition == endings.unbounded
    assert point(model) == [None] * 4


def test_models_without_objective_or_free_variables():
    model = workshop()
    model.goal.deactivate()
    pyo.assert_optimal_termination(LPQP().solve(model))
    assert model.w.value + model.x.value == pytest.approx(-1)
    for variable in (model.x, model.y, model.z, model.w):
        variable.fix()
    pyo.assert_optimal_termination(LPQP().solve(model))
    model.x.fix(5)
    assert LPQP().solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible


def test_options_and_warm_starts():
    model, solver = workshop(), LPQP()
    solver.options["method"] = "primal"
    solver.solve(model)
    assert (solver.result.method, solver.result.iterations > 0) == ("primal", True)
    model.hours = 22
    solver.solve(model, warmstart=True, options={"method": "dual"})
    assert (model.x.value, solver.result.method, solver.result.iterations) == (pytest.approx(3), "dual", 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.one.unfix() or m.rows[1].deactivate(), "one is an integer variable"),
        (lambda m: m.rows.add(m.x * m.y <= 3), r"rows\[6\] is not linear"),
        (lambda m: m.goal.set_value(m.x**3), "goal is neither linear nor quadratic"),
        (lambda m: m.goal.set_value(m.x**2), "convex|concave|semidefinite"),
        (lambda m: m.add_component("second", pyo.Objective(expr=m.x)), "goal, second"),
        (lambda m: m.add_component("pick", pyo.SOSConstraint(var=m.many, sos=1)), "pick is a SOSConstraint"),
    ],
)
def test_what_is_not_an_lp_or_convex_qp_is_refused_by_name(change, cause):
    model = workshop()
    model.many = pyo.Var([0, 1], bounds=(0, 1))
    change(model)
    with pytest.raises(ValueError, match=cause):
        LPQP().solve(model)


def test_an_abstract_model_is_refused():
    with pytest.raises(ValueError, match="not AbstractModel"):
        LPQP().solve(pyo.AbstractModel())


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_files_that_pyomo_writes(tmp_path, name):
    workshop().write(str(tmp_path / name))
    assert lpqp.solve(lpqp.read(tmp_path / name)).fun == pytest.approx(45)


def test_slacks_logs_and_the_keywords_of_every_solver(tmp_path, capsys):
    model = workshop()
    model.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = LPQP()
    results = solver.solve(
        model, tee=True, logfile=tmp_path / "log", options_string="method=primal", solnfile=None
    )
    assert [model.slack[model.rows[k]] for k in (1, 2, 3, 4)] == pytest.approx([2, 0, -16, 0])
    assert capsys.readouterr().out == (tmp_path / "log").read_text() != ""
    assert solver.result.method == "primal"
    model.solutions.store_to(results)
    assert results.solution.variable["y"]["Value"] == pytest.approx(6)
    assert pickle.loads(pickle.dumps(solver)).solve(model).problem.upper_bound == pytest.approx(45)


def test_terms_that_vanish_at_the_present_parameters():
    model, solver = workshop(), LPQP()
    model.price = pyo.Param(initialize=0, mutable=True)
    model.cakes, model.pick = pyo.Var(bounds=(1, 4)), pyo.Var(within=pyo.Integers, bounds=(0.5, 4))
    model.goal.expr += model.price * (model.cakes + model.pick + model.x**3)
    solver.solve(model)
    assert pyo.value(model.goal) == pytest.approx(45) and model.pick.value in (1, 4)
    model.price = 1
    with pytest.raises(ValueError, match="neither linear nor quadratic"):
        solver.solve(model)
    model.price = 0
    assert solver.solve(model).problem.upper_bound == pytest.approx(45)


def persistent():
    pytest.importorskip(
        "lpqp.interfaces._pyomo_persistent", exc_type=ImportError, reason="this Pyomo is too old"
    )
    return pytest.importorskip("pyomo.contrib.solver.common.factory").SolverFactory("lpqp")


def edits(m, draw):
    """Each keeps the model feasible at zero, and bounded."""
    j, k = draw.randrange(6), draw.randrange(6)
    row = m.rows[draw.choice(list(m.rows))]
    return [
        lambda: m.weight[j].set_value(draw.choice([0, 1, -2.5])),
        lambda: m.most.set_value(draw.uniform(1, 5)),
        lambda: m.x[j].fix(0),
        lambda: m.x[j].unfix(),
        lambda: m.x[j].setub(draw.choice([2, m.most])),
        lambda: m.x[j].setlb(-draw.random()),
        lambda: setattr(m.x[j], "domain", draw.choice([pyo.Reals, pyo.NonNegativeReals])),
        lambda: m.scale.fix(draw.uniform(-2, 2)),
        lambda: m.rows.add(m.weight[k] * m.x[j] + m.scale * m.x[k] + m.part <= m.most),
        lambda: row.deactivate() if row.active else row.activate(),
        lambda: row.set_value((-1, m.x[j] - 2 * m.x[k], m.most)),
        lambda: m.part.set_value(m.x[j] - draw.random() * m.x[k]),
        lambda: m.goal.set_sense(draw.choice([pyo.minimize, pyo.maximize])),
        lambda: m.goal.set_value(m.part + m.scale + sum(m.weight[i] * m.x[i] for i in range(j + 1))),
    ]


@pytest.mark.parametrize("is_newer", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_after_any_edits_it_agrees_with_a_fresh_file(seed, is_newer, tmp_path):
    m, draw = pyo.ConcreteModel(), random.Random(seed)
    m.x, m.scale, m.rows = pyo.Var(range(6), bounds=(-1, 3)), pyo.Var(), pyo.ConstraintList()
    m.weight, m.most = pyo.Param(range(6), initialize=1, mutable=True), pyo.Param(initialize=2, mutable=True)
    m.part = pyo.Expression(expr=m.x[0])
    m.scale.fix(1)
    m.rows.add(sum(m.x.values()) <= m.most)
    m.goal = pyo.Objective(expr=m.part - sum(m.weight[j] * m.x[j] for j in range(6)))
    solver, keywords = (persistent(), {}) if is_newer else (LPQP(), {"warmstart": True})
    for _ in range(80):
        for _ in range(draw.randrange(1, 4)):
            draw.choice(edits(m, draw))()
        solver.solve(m, symbolic_solver_labels=seed == 1, **keywords)
        m.write(str(tmp_path / "model.lp"))
        right = optimum(read_by_highs(tmp_path / "model.lp"))
        assert [pyo.value(m.goal), solver.result.fun] == pytest.approx([right, right], abs=1e-7)


def test_the_newer_interface_goes_on_from_the_last_basis_and_takes_updates_by_hand():
    model, solver = workshop(), persistent()
    first = solver.solve(model)
    model.hours = 22
    assert (solver.solve(model).incumbent_objective, solver.result.iterations) == (pytest.approx(48), 0)
    assert first.solution_loader.get_vars([model.x])[model.x] == pytest.approx(2)
    for check in solver.config.auto_updates:
        solver.config.auto_updates[check] = False
    model.hours, cut = 19, model.rows.add(model.y <= 5)
    assert solver.solve(model).incumbent_objective == pytest.approx(48)
    solver.update_parameters()
    solver.add_constraints([cut])
    assert solver.solve(model).incumbent_objective == pytest.approx(42)


def two_rooms(body):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 10), initialize=0), pyo.Var(bounds=(0, 10), initialize=0)
    model.shared = pyo.Var(within=pyo.Binary)
    model.shared.fix(1)
    model.weight = pyo.Param(initialize=0, mutable=True)
    model.either = pyo.Expression(expr=pyo.Expr_if(model.shared, model.x, 0))
    model.room = pyo.Constraint(expr=body(model) <= 4)
    model.gain = pyo.Objective(expr=3 * model.x + 2 * model.y, sense=pyo.maximize)
    return model


@pytest.mark.parametrize(
    "body",
    [
        lambda m: pyo.Expr_if(m.shared, m.x + m.y, m.y),
        lambda m: pyo.Expr_if(m.shared >= 0.5, m.x + m.y, m.y),
        lambda m: pyo.Expr_if(m.shared == 0, m.y, pyo.Expr_if(m.weight, m.x**3, m.x) + m.y),
        lambda m: pyo.Expr_if(m.shared, 1, 0) * m.x + m.y,
        lambda m: m.either + m.y,
    ],
)
def test_a_branch_on_a_fixed_variable_is_followed(body):
    model, solver = two_rooms(body), LPQP()
    for shared, gain in ((1, 12), (0, 38), (1, 12)):
        model.shared.fix(shared)
        solver.solve(model)
        assert pyo.value(model.gain) == pytest.approx(gain)
    model.shared.unfix()
    with pytest.raises(ValueError, match="room is not linear"):
        solver.solve(model)


def test_a_power_that_is_constant_only_for_now():
    model, solver = two_rooms(lambda m: (m.weight * m.x) ** 3 + m.y), LPQP()
    solver.solve(model)
    assert pyo.value(model.gain) == 38
    model.weight = 1
    with pytest.raises(ValueError, match="room is not linear"):
        solver.solve(model)


def test_a_range_whose_bound_is_a_variable_is_refused():
    model, solver = two_rooms(lambda m: m.y), LPQP()
    model.y.fix(1)
    model.between = pyo.Constraint(expr=(0, model.x, model.y))
    solver.solve(model)
    assert model.x.value == 1
    model.y.unfix()
    with pytest.raises(ValueError, match="between"):
        solver.solve(model)


@pytest.mark.parametrize(
    ("first", "second", "most", "ending"),
    [
        (100_000_005, 0, 100_000_000, "infeasible"),
        (1_750_000_601, 1_750_000_000, 600, "infeasible"),
        (1e-6, 0, 0, "infeasible"),
        (1_750_000_000.2, 1_750_000_000.1, 0.1, "optimal"),
        (1e-9, 0, 0, "optimal"),
    ],
)
def test_a_row_of_fixed_variables_holds_in_its_own_units(first, second, most, ending):
    model = two_rooms(lambda m: m.y)
    model.x.setub(None)
    model.other = pyo.Var()
    model.x.fix(first)
    model.other.fix(second)
    model.budget = pyo.Constraint(expr=model.x - model.other <= most)
    assert LPQP().solve(model, load_solutions=False).solver.termination_condition == ending


def test_1e20_is_no_bound():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-1e20, 1e20))
    model.row = pyo.Constraint(expr=(-1e20, model.x + 1e9, 1e20))
    for sense in (pyo.maximize, pyo.minimize):
        model.goal = pyo.Objective(expr=model.x, sense=sense)
        assert LPQP().solve(model, load_solutions=False).solver.termination_condition == "unbounded"
        del model.goal
