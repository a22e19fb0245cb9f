"""The OpenMDAO driver, on problems whose optima are known."""

import numpy as np
import pytest

om = pytest.importorskip("openmdao.api", reason="OpenMDAO is not installed; it is in the applications extra")

from openmdao.test_suite.components.sellar_feature import SellarMDA  # noqa: E402

from lpqp.interfaces.openmdao import LPQPDriver  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("optimizer", ["SQP", "SLP"])
def test_sellar(optimizer):
    problem = om.Problem(model := SellarMDA(), LPQPDriver(optimizer=optimizer, disp=False), reports=False)
    model.add_design_var("x", lower=0, upper=10)
    model.add_design_var("z", lower=[-10, 0], upper=10)
    model.add_objective("obj")
    model.add_constraint("con1", upper=0)
    model.add_constraint("con2", upper=0)
    model.approx_totals()
    problem.setup().set_solver_print(-1)
    assert problem.run_driver().success
    found = [*problem["obj"], *problem["z"], *problem["x"]]
    assert found == pytest.approx([3.18339395, 1.97763888, 0, 0], abs=1e-5)


def bowl(**options):
    problem = om.Problem(driver=LPQPDriver(disp=False, **options), reports=False)
    equations = ["f = sum((x - 3) ** 2)", "line = x[0] - x[1] + 5", "squares = x ** 2"]
    problem.model.add_subsystem(
        "bowl", om.ExecComp(equations, x=np.ones(3), squares=np.ones(3)), promotes=["*"]
    )
    problem.model.add_design_var("x", lower=0, ref=10, ref0=1)
    return problem


@pytest.mark.parametrize("is_linear", [False, True])
def test_scaling_and_each_kind_of_constraint(is_linear):
    problem = bowl()
    problem.model.add_objective("f", scaler=0.1)
    problem.model.add_constraint("line", equals=6, linear=is_linear, ref=2)
    problem.model.add_constraint("squares", lower=1, upper=[100, 4], indices=[0, 2], scaler=3)
    problem.driver.add_recorder(om.SqliteRecorder("cases.sql"))
    outcome = problem.setup().run_driver()
    problem.cleanup()
    assert outcome.success and problem["x"] == pytest.approx([3.5, 2.5, 2], abs=1e-5)
    cases = om.CaseReader(problem.get_outputs_dir() / "cases.sql").get_cases()
    assert len(cases) == outcome.model_evals and cases[-1]["f"] == pytest.approx(1.5)


def test_an_analysis_error_shortens_the_step():
    class Fragile(om.ExplicitComponent):
        def setup(self):
            self.add_input("x", 8.0)
            self.add_output("f")
            self.declare_partials("f", "x", method="cs")

        def compute(self, inputs, outputs):
            if inputs["x"].real <= 0.9:
                failures.append(inputs["x"].item())
                raise om.AnalysisError("too thin")
            outputs["f"] = inputs["x"] - np.log(inputs["x"])

    failures, problem = [], om.Problem(driver=LPQPDriver(disp=False), reports=False)
    problem.model.add_subsystem("part", Fragile(), promotes=["*"])
    problem.model.add_design_var("x")
    problem.model.add_objective("f")
    assert problem.setup().run_driver().success and failures
    assert problem["x"] == pytest.approx(1, abs=1e-3)


def test_failures_and_integers():
    problem = bowl()
    problem.model.add_objective("f")
    problem.model.add_constraint("squares", upper=-1)
    assert not problem.setup().run_driver().success
    problem = bowl()
    problem.model.add_subsystem("count", om.IndepVarComp()).add_discrete_output("ribs", 3)
    problem.model.add_design_var("count.ribs")
    problem.model.add_objective("f")
    with pytest.raises(RuntimeError, match="ribs"):
        problem.setup().run_driver()


def rod(length="length = x"):
    """It would be 5 m long, if it might."""
    problem = om.Problem(driver=LPQPDriver(disp=False), reports=False)
    part = om.ExecComp(["f = (x - 5) ** 2", length], x={"val": 1.0, "units": "m"}, length={"units": "m"})
    problem.model.add_subsystem("rod", part, promotes=["*"])
    problem.model.add_objective("f")
    return problem


@pytest.mark.parametrize("is_linear", [False, True])
@pytest.mark.parametrize(
    ("variable", "limit"),
    [
        ({}, {"upper": 200.0, "units": "cm"}),
        ({"units": "mm", "ref": 1000.0}, {"upper": 2.0}),
        ({"units": "cm"}, {"lower": 0.0, "upper": 0.002, "units": "km", "ref": 0.001}),
        ({}, {"equals": 200.0, "units": "cm", "adder": 7.0}),
        ({}, {"upper": 2.0, "scaler": -1.0}),
        ({"lower": 0.0, "upper": 2.0, "ref0": 3.0, "ref": 1.0}, {"lower": -1e30, "upper": 9.0, "ref": -1e12}),
    ],
)
def test_units_and_reversed_scales(variable, limit, is_linear):
    problem = rod()
    problem.model.add_design_var("x", **variable)
    problem.model.add_constraint("length", linear=is_linear, **limit)
    assert problem.setup().run_driver().success
    assert problem.get_val("length", units="m") == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize(("length", "best"), [("x ** 2", 2), ("4 * x ** 0.5 - 3", 49 / 16)])
def test_a_constraint_that_is_not_as_linear_as_declared(length, best):
    """By its first slope, the one would be violated at the end, and the other slack."""
    problem = rod(f"length = {length}")
    problem.model.add_design_var("x", lower=0.1)
    problem.model.add_constraint("length", upper=4.0, linear=True)
    assert problem.setup().run_driver().success
    assert problem["x"] == pytest.approx(best, abs=1e-5)


def test_openmdao_has_the_last_word_on_feasibility(monkeypatch):
    monkeypatch.setattr("lpqp.interfaces.openmdao._Evaluations.constraints", lambda _: [])
    problem = rod()
    problem.model.add_design_var("x")
    problem.model.add_constraint("length", upper=200.0, units="cm")
    assert not problem.setup().run_driver().success
    assert "violates length" in problem.driver.optimize_result.message
