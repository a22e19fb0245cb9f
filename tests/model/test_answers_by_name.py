"""Results answer by name, and show as short tables in which names stay text."""

import copy
import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import lpqp

ROOT = Path(__file__).parents[2]
NEEDS = {"land": {"oats": 1, "rye": 1}, "labour": {"oats": 2, "rye": 4}}
FARM = lpqp.Problem({"oats": 4, "rye": 5}, NEEDS, row_upper={"land": 20, "labour": 64}, maximize=True)
TOO_MUCH = FARM.replace(lower={"oats": 21})


@pytest.mark.parametrize("Q", [None, -1e-9 * np.eye(2)])
def test_every_route_lends_its_names(Q):
    problem = FARM.replace(Q=Q)
    solver = lpqp.Solver(problem)
    results = [
        solver.solve(),
        solver.solve(),
        lpqp.solve(problem, "interior"),
        lpqp.solve(problem, exact=True),
    ]
    results += [*lpqp.solve_many([problem]), *lpqp.sweep(problem, [{}, {}]), copy.deepcopy(results[0])]
    results += [lpqp.relax(problem), lpqp.solve_lexicographic(problem, [problem])]
    solver.delete_columns("oats")
    for result in results:
        assert (result["oats"], result["rye"]) == pytest.approx((8, 12), abs=1e-5)


def test_names_that_have_no_value():
    result = lpqp.solve(FARM)
    assert "oats" in result and "land" not in result
    with pytest.raises(KeyError, match="flax"):
        result["flax"]
    with pytest.raises(KeyError, match="'land' is a row"):
        result["land"]
    assert lpqp.solve(TOO_MUCH)["oats"] is None and lpqp.solve_many([None])[0]["oats"] is None
    assert lpqp.solve(lpqp.Problem([1, 1], lower=[2, 3]))["x1"] == 3
    assert np.array([result, result]).shape == (2,)  # it is still no sequence


def test_frames():
    pytest.importorskip("pandas")
    result = lpqp.solve(FARM)
    assert result.to_frame().loc["rye"].tolist() == [pytest.approx(12), 0, "basic"]
    assert result.to_frame("rows").loc["labour"].tolist() == [64, pytest.approx(0.5), "at_upper"]
    assert not np.shares_memory(result.to_frame()["value"].to_numpy(), result.x)
    with pytest.raises(ValueError, match="kind must be"):
        result.to_frame("row")
    rows = lpqp.solve(TOO_MUCH).to_frame("rows")
    assert rows["value"].isna().all() and rows.loc["land", "farkas"] != 0
    assert lpqp.solve(lpqp.Problem([1, -1])).to_frame()["ray"].to_dict() == {"x0": 0, "x1": 1}

    ranging = lpqp.Analysis(FARM, result).ranging()
    assert ranging.to_frame().loc["oats"].tolist() == pytest.approx([8, 0, 4, 2.5, 5])
    assert ranging.to_frame("rows").loc["land"].tolist() == pytest.approx([20, 3, 20, 16, 32])
    changes = lpqp.relax(TOO_MUCH, hard_columns=slice(None)).to_frame()
    assert changes.to_dict("index") == {
        "land": {"kind": "row", "side": "upper", "old": 20, "new": 21, "change": 1}
    }
    bounds = lpqp.infeasible_subset(TOO_MUCH).to_frame()
    assert bounds.loc["oats"].to_dict() == {"kind": "column", "side": "lower", "value": 21}
    assert lpqp.relax(FARM).to_frame().shape == (0, 5)


def test_a_problem_and_a_result_print_as_tables():
    assert ["rye", "5", "0", "inf"] in map(str.split, str(FARM).splitlines())
    lines = [line.split() for line in str(lpqp.solve(FARM)).splitlines()]
    assert lines[0][0] == "optimal:" and lines[0][-1] == "92."
    assert ["rye", "12", "0", "basic"] in lines and ["land", "20", "3", "at_upper"] in lines
    assert "Farkas\n" not in str(lpqp.solve(FARM)) and "land" in str(lpqp.solve(TOO_MUCH))
    assert str(lpqp.solve(lpqp.Problem([1], lower=2, upper=1))).startswith("infeasible: ")


def test_long_tables_are_cut_short():
    problem = lpqp.Problem(np.ones(5000))
    for shown in (problem, lpqp.solve(problem)):
        assert len(str(shown).splitlines()) < 25 and shown._repr_html_().count("<tr>") < 25
        assert "4,985 more" in str(shown) and "x4999" in str(shown)


def test_names_stay_text():
    name = "<b>&amp;$x$\x1b[2J"
    problem = lpqp.Problem({name: 1}, {name: {name: 1}}, row_lower=1, name=name)
    result, crossed = lpqp.solve(problem), problem.replace(lower=3, upper=2)
    for shown in (
        problem,
        result,
        lpqp.Analysis(problem, result).ranging(),
        lpqp.solve(crossed),
        lpqp.relax(crossed),
        lpqp.infeasible_subset(crossed),
    ):
        page = ElementTree.fromstring(shown._repr_html_())
        assert page.find(".//b") is None and r"<b>&amp;$x$\x1b[2J" in "".join(page.itertext())
        assert "\x1b" not in str(shown)


def test_only_a_frame_needs_pandas():
    code = """
import sys, lpqp
result = lpqp.solve(lpqp.Problem({"a": 1}, {"r": {"a": 1}}, row_lower={"r": 2}).replace(c={"a": 3}))
sys.exit(result["a"] != 2 or not str(result) or "pandas" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_the_planner_s_example(capsys):
    pytest.importorskip("pandas")
    made = runpy.run_path(str(ROOT / "examples" / "farm_plan.py"))
    assert made["report"].loc[2400, "potatoes"] == pytest.approx(made["plan"]["potatoes"])
    assert "worth" in capsys.readouterr().out
