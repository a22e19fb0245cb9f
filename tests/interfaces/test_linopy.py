"""The linopy adapter, beside HiGHS, and PyPSA on it."""

import warnings

import numpy as np
import pytest

with warnings.catch_warnings(action="ignore"):
    linopy = pytest.importorskip("linopy", reason="linopy is not installed; it is in the applications extra")

import pandas as pd

import lpqp.interfaces.linopy

pytestmark = pytest.mark.filterwarnings("ignore")


def plan(sense="min", curvature=0, **keywords):
    model, days = linopy.Model(), pd.Index(["mon", "tue", "wed"], name="day")
    model.add_variables(0, 1, coords=[days], name="idle", mask=pd.Series([True, False, True], days))
    x = model.add_variables(0, 6, coords=[days], name="x", **keywords)
    model.add_constraints(
        x >= pd.Series([1, 2, 3], days), name="need", mask=pd.Series([False, True, True], days)
    )
    model.add_constraints(x.sum() == 10, name="all")
    cost = (pd.Series([1.0, 2, 4], days) * x).sum() + model.variables["idle"].sum()
    cost = cost + curvature * (x * x).sum() if curvature else cost
    model.add_objective(cost if sense == "min" else -cost, sense=sense)
    return model


@pytest.mark.parametrize("io_api", [None, "direct", "lp"])
@pytest.mark.parametrize(("sense", "curvature"), [("min", 0), ("max", 0), ("min", 0.25), ("max", 0.25)])
def test_values_and_duals_are_those_of_highs(sense, curvature, io_api, tmp_path):
    ours, theirs = plan(sense, curvature), plan(sense, curvature)
    ours.solver_dir = tmp_path
    assert (
        ours.solve("lpqp", io_api) == theirs.solve("highs", "direct", output_flag=False) == ("ok", "optimal")
    )
    assert ours.objective.value == pytest.approx(theirs.objective.value) and not list(tmp_path.iterdir())
    for found, right in ((ours.solution, theirs.solution), (ours.dual, theirs.dual)):
        for name in right:
            np.testing.assert_allclose(found[name], right[name], atol=1e-5)


def test_files_and_warm_starts(tmp_path):
    model, files = plan(), {"problem_fn": tmp_path / "plan.lp", "log_fn": tmp_path / "log"}
    model.solve(
        "lpqp", basis_fn=tmp_path / "plan.bas", solution_fn=tmp_path / "plan.sol", keep_files=True, **files
    )
    assert lpqp.solve(lpqp.read(files["problem_fn"])).fun == pytest.approx(model.objective.value)
    assert "Optimal" in files["log_fn"].read_text() and model.solver.result.iterations > 0
    model.solve("lpqp", warmstart_fn=tmp_path / "plan.bas", method="primal")
    assert (model.solver.result.method, model.solver.result.iterations) == ("primal", 0)


def test_other_endings_and_integers():
    model = plan()
    assert model.solve("lpqp", iteration_limit=0) == ("warning", "iteration_limit")
    model.add_constraints(model.variables["x"].sum() <= 1)
    assert model.solve("lpqp") == ("warning", "infeasible")
    with pytest.raises(ValueError, match=r"x\[mon\] is an integer"):
        plan(integer=True).solve("lpqp")
    assert "lpqp" in linopy.available_solvers[1:]


def test_pypsa_gets_the_marginal_price():
    network = pytest.importorskip("pypsa", reason="PyPSA is not installed").Network()
    network.set_snapshots(range(2))
    network.add("Bus", "town")
    network.add("Generator", ["hydro", "gas"], bus="town", p_nom=[50, 100], marginal_cost=[5, 40])
    network.add("Load", "homes", bus="town", p_set=[30, 80])
    assert network.optimize(solver_name="lpqp", log_to_console=False) == ("ok", "optimal")
    assert (network.objective, network.buses_t.marginal_price["town"].tolist()) == (1600, [5, 40])


@pytest.mark.parametrize("solver", ["lpqp", "highs"])
def test_infeasibilities_are_named(solver):
    model = plan()
    x = model.variables["x"]
    model.add_constraints(x.loc["mon"] <= 50, name="spare")
    cap = model.add_constraints(x.loc["wed"] <= 2, name="cap")
    assert model.solve(solver)[1] == "infeasible"
    need = model.constraints["need"].labels.loc["wed"]
    assert model.compute_infeasibilities() == [int(need), int(cap.labels)]
    assert "cap" in model.format_infeasibilities()


def test_a_feasible_model_has_no_infeasibilities():
    model = plan()
    model.solve("lpqp")
    with pytest.raises(ValueError, match="not infeasible, but optimal"):
        model.compute_infeasibilities()


@pytest.mark.parametrize("solver", ["lpqp", "highs"])
def test_1e20_is_no_bound(solver):
    model = linopy.Model()
    x = model.add_variables(0, 1e20, name="x")
    model.add_constraints(x <= 1e20)
    model.add_objective(-x)
    assert model.solve(solver)[1] == "unbounded"
