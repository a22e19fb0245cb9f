"""The PuLP adapter, on a model whose values and duals are known."""

import pytest

import lpqp

pulp = pytest.importorskip("pulp", reason="PuLP is not installed; it is in the interfaces extra")

from lpqp.interfaces.pulp import LPQP  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:.*PuLP 4:DeprecationWarning")


IS_PULP_4 = hasattr(pulp, "LpSolveStatus")


def variable(problem, *arguments, **keywords):
    return getattr(problem, "add_variable", pulp.LpVariable)(*arguments, **keywords)


def ending(outcome):
    return outcome.status.name if IS_PULP_4 else pulp.LpStatus[outcome]


def workshop(sense=pulp.LpMaximize, category="Continuous"):
    """The optimum is x = 2, y = 6, z = 0 and w = -3."""
    problem = pulp.LpProblem("workshop", sense)
    x, y = variable(problem, "x", 0), variable(problem, "y", 0, cat=category)
    z, w = variable(problem, "z", 0, 9), variable(problem, "w")
    rows = [x <= 4, -2 * y >= -12, 3 * x + 2 * y + z + 1 <= 19, w + x == -1, x + y >= 1]
    problem += -sense * (4 * x + 5 * y - z + w + 10)
    for row in rows:
        problem += row
    return problem, [x, y, z, w], problem.constraints() if IS_PULP_4 else rows


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_values_duals_and_slacks(sense):
    problem, variables, rows = workshop(sense)
    solver = LPQP(msg=False)
    assert ending(problem.solve(solver)) == "Optimal"
    assert IS_PULP_4 or (problem.status, problem.sol_status) == (pulp.LpStatusOptimal, pulp.LpSolutionOptimal)
    assert [pulp.value(problem.objective), solver.result.fun] == pytest.approx([-sense * 45] * 2)
    assert [variable.value() for variable in variables] == pytest.approx([2, 6, 0, -3])
    assert [-sense * variable.dj for variable in variables] == pytest.approx([0, 0, -2, 0])
    assert [-sense * row.pi for row in rows] == pytest.approx([0, -1.5, 1, 1, 0])
    assert [row.slack for row in rows] == pytest.approx([2, 0, 0, 0, -7])


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_signs_are_those_of_the_default_solver(sense):
    if not hasattr(pulp, "PULP_CBC_CMD") or not pulp.PULP_CBC_CMD().available():
        pytest.skip("this PuLP comes without CBC")
    answers = []
    for solver in (LPQP(msg=False), pulp.PULP_CBC_CMD(msg=False)):
        problem, variables, rows = workshop(sense)
        problem.solve(solver)
        answers.append([v.dj for v in variables] + [row.pi for row in rows] + [row.slack for row in rows])
    assert answers[0] == pytest.approx(answers[1])


def test_other_endings_leave_no_old_values():
    problem, (x, y, _, _), rows = workshop()
    assert ending(problem.solve(LPQP(msg=False, iteration_limit=0))) in ("Not Solved", "IterationLimit")
    problem.solve(LPQP(msg=False))
    problem += x + y >= 100
    assert ending(problem.solve(LPQP(msg=False))) == "Infeasible"
    assert x.value() is None and {str(rows[0].pi), str(rows[0].slack)} == {"nan" if IS_PULP_4 else "None"}
    endless = pulp.LpProblem("endless", pulp.LpMaximize)
    endless += variable(endless, "x", 0)
    assert ending(endless.solve(LPQP(msg=False))) == "Unbounded"


def test_no_objective():
    problem = pulp.LpProblem("point")
    x = variable(problem, "x")
    problem += 2 * x == 3
    assert ending(problem.solve(LPQP(msg=False))) == "Optimal"
    assert x.value() == 1.5


def test_warm_starts():
    problem, (x, *_), rows = workshop()
    solver = LPQP(msg=False, warmStart=True).copy()
    problem.solve(solver)
    assert solver.result.iterations > 0
    for side, solve in ((21, lambda: problem.solve(solver)), (18, problem.resolve)):
        rows[2].changeRHS(side)
        solve()
        assert (x.value(), solver.result.iterations) == (pytest.approx((side - 12) / 3), 0)


def test_integers_are_refused_by_name_unless_relaxed():
    problem = workshop(category="Integer")[0]
    with pytest.raises(pulp.PulpSolverError, match="y is an integer variable"):
        problem.solve(LPQP(msg=False))
    assert ending(problem.solve(LPQP(mip=False, msg=False))) == "Optimal"
    problem, (x, y, _, _), _ = workshop()
    if IS_PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "pick", {x: 1, y: 2})
    else:
        problem.sos1["pick"] = {x: 1, y: 2}
    with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
        problem.solve(LPQP(msg=False))


@pytest.mark.parametrize(("writer", "name"), [("writeLP", "model.lp"), ("writeMPS", "model.mps")])
def test_files_that_pulp_writes(tmp_path, writer, name):
    getattr(workshop(pulp.LpMinimize)[0], writer)(str(tmp_path / name))
    problem = lpqp.read(tmp_path / name)
    values = dict(zip(problem.col_names, lpqp.solve(problem).x, strict=True))
    assert values == pytest.approx({"x": 2, "y": 6, "z": 0, "w": -3})


def test_common_keywords_and_saved_settings(tmp_path, capsys):
    solver = pulp.getSolver(
        "LPQP", msg=False, timeLimit=9, gapRel=0.1, threads=1, logPath=str(tmp_path / "log")
    )
    again = pulp.getSolverFromDict(solver.toDict())
    assert (type(again), again.timeLimit) == (LPQP, 9)
    assert ending(workshop()[0].solve(again)) == "Optimal"
    assert "Optimal solution" in (tmp_path / "log").read_text() and capsys.readouterr() == ("", "")


def test_resolve_is_warm_by_itself():
    problem, solver = workshop()[0], LPQP(msg=False)
    problem.solve(solver)
    assert ending(problem.resolve()) == "Optimal" and solver.result.iterations == 0


def test_a_limit_does_not_say_that_there_is_no_solution():
    problem = workshop()[0]
    outcome = problem.solve(LPQP(msg=False, timeLimit=0))
    if IS_PULP_4:
        assert (outcome.status.name, outcome.has_solution) == ("TimeLimit", False)
    else:
        assert (outcome, problem.sol_status) == (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)


def test_fixed_integers_give_prices():
    problem, (x, y, _, _), rows = workshop(category="Integer")
    y.bounds(5, 5)
    problem.solve(LPQP(msg=False))
    assert (x.value(), rows[2].pi) == pytest.approx((8 / 3, 1))


@pytest.mark.skipif(IS_PULP_4, reason="PuLP 4's own tests want them refused")
def test_repeated_names():
    problem = pulp.LpProblem("twins", pulp.LpMaximize)
    first, second = variable(problem, "crop", 0, 2), variable(problem, "crop", 0, 6)
    problem += 3 * first + second
    problem += first + second <= 7
    problem.solve(LPQP(msg=False))
    assert (first.value(), second.value()) == (2, 5)


def test_1e20_is_no_bound():
    problem = pulp.LpProblem("endless", pulp.LpMaximize)
    x = variable(problem, "x", 0, 1e20)
    problem += x
    problem += x <= 1e20
    assert ending(problem.solve(LPQP(msg=False))) == "Unbounded"


def test_a_first_solve_with_no_optimum_sets_no_duals():
    problem, (x, y, _, _), rows = workshop()
    problem += x + y >= 100
    problem.solve(LPQP(msg=False))
    assert (x.value(), x.dj, rows[0].pi, rows[0].slack) == (None, None, None, None)


@pytest.mark.skipif(not IS_PULP_4, reason="before PuLP 4, a problem knows only the variables that it uses")
def test_unused_variables_get_values():
    problem = workshop()[0]
    spare, whole = variable(problem, "spare", 2, 5), variable(problem, "whole", 0.5, 5, cat="Integer")
    assert ending(problem.solve(LPQP(msg=False))) == "Optimal"
    assert problem.valid(1e-9)
    assert (spare.dj, whole.dj) == (0, 0)
