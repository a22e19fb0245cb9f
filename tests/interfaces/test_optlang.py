"""The optlang interface, beside GLPK's, and COBRApy on it."""

import copy
import pickle
import random

import numpy as np
import pytest

pytest.importorskip("optlang", reason="optlang is not installed; it is in the interfaces extra")

from optlang import glpk_interface
from optlang.exceptions import SolverError

from lpqp.interfaces import optlang as ours


def edit(interface, model, draw):
    """Each edit keeps the model feasible at zero, and bounded."""
    variables, rows, name = list(model.variables), list(model.constraints), f"n{draw.getrandbits(40)}"
    first, second = draw.sample(variables, 2)
    row, number = draw.choice(rows), draw.uniform(-2, 2)
    draw.choice(
        [
            lambda: model.add(interface.Variable(name, lb=-1, ub=2)),
            lambda: model.add(interface.Constraint(number * first + second + 1, lb=-1, ub=2, name=name)),
            lambda: len(variables) > 3 and model.remove(first),
            lambda: len(rows) > 1 and model.remove(row),
            lambda: first.set_bounds(-abs(number), 3),
            lambda: setattr(row, "ub", abs(number)),
            lambda: setattr(first, "name", name),
            lambda: row.set_linear_coefficients({first: number, second: 0}),
            lambda: model.objective.set_linear_coefficients({first: number, second: 1}),
            lambda: setattr(model.objective, "direction", draw.choice(["min", "max"])),
            lambda: setattr(model, "objective", interface.Objective(number * first - second + 4)),
        ]
    )()


@pytest.mark.parametrize("seed", range(3))
def test_after_any_edits_it_agrees_with_glpk(seed):
    values = {}
    for interface in (ours, glpk_interface):
        draw, x = random.Random(seed), [interface.Variable(f"x{j}", lb=0, ub=3) for j in range(4)]
        model = interface.Model(variables=x, constraints=[interface.Constraint(sum(x), ub=5, name="all")])
        model.objective, values[interface] = interface.Objective(x[0]), []
        for step in range(120):
            for _ in range(draw.randrange(1, 4)):
                edit(interface, model, draw)
            if interface is ours and step % 20 == 19:
                model = pickle.loads(pickle.dumps(model))
            assert model.optimize() == "optimal"
            at_point = model.objective.expression.subs(
                {variable: variable.primal for variable in model.variables}
            )
            values[interface].append(model.objective.value)
            assert interface is not ours or float(at_point) == pytest.approx(model.objective.value, abs=1e-9)
    assert values[ours] == pytest.approx(values[glpk_interface], abs=1e-7)


def test_a_quadratic_objective_and_its_copies():
    x, y = ours.Variable("x"), ours.Variable("y")
    row = ours.Constraint(x + y, lb=4, name="row")
    model = ours.Model(
        constraints=[row], objective=ours.Objective((x - 1) ** 2 + x * y + y**2, direction="min")
    )
    for one in (model, copy.deepcopy(model), ours.Model.clone(model), ours.Model.from_lp(model.to_lp())):
        assert one.optimize() == "optimal"
        found = [one.variables["x"].primal, one.constraints["row"].dual, one.objective.value]
        assert found == pytest.approx([3, 5, 8])
    model.objective += 2 * y
    row *= 2
    model.optimize()
    assert (x.primal, y.primal, row.primal) == pytest.approx((3, -1, 4))


def test_other_endings_and_integers():
    x = ours.Variable("trucks", lb=0, ub=3)
    model = ours.Model(constraints=[row := ours.Constraint(x, lb=1)], objective=ours.Objective(x))
    model.optimize()
    row.lb = 5
    assert (model.optimize(), model.objective.value) == ("infeasible", None) and np.isnan(x.primal)
    row.lb, x.type = 1, "integer"
    with pytest.raises(SolverError, match="trucks is an integer"):
        model.optimize()
    x.set_bounds(2, 2)
    assert (model.optimize(), x.dual) == ("optimal", 1)


def test_cobrapy_agrees_with_itself_on_glpk():
    cobra = pytest.importorskip("cobra", reason="COBRApy is not installed; it is in the applications extra")
    analysis, answers = cobra.flux_analysis, []
    for solver in ("glpk", "lpqp"):
        model = cobra.io.load_model("textbook")
        model.solver = solver
        ranges = analysis.flux_variability_analysis(model, fraction_of_optimum=0.9, processes=1)
        deleted = analysis.single_reaction_deletion(model.copy(), processes=1)
        growth = deleted.set_index(deleted.ids.map(min)).growth.sort_index()
        answers.append([*ranges.to_numpy().ravel(), *growth, analysis.pfba(model).objective_value])
        assert model.optimize().shadow_prices["glc__D_e"] == pytest.approx(-0.0916647)
    np.testing.assert_allclose(*answers, atol=1e-6)
    reference = model.optimize()
    assert analysis.moma(model, reference, linear=False).objective_value == pytest.approx(0, abs=1e-9)
    assert model.problem is ours


def test_1e20_is_no_bound():
    x = ours.Variable("x", lb=0, ub=1e20)
    model = ours.Model(constraints=[ours.Constraint(x, ub=1e20)], objective=ours.Objective(x))
    assert model.optimize() == "unbounded"
