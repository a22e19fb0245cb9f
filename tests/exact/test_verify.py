"""`lpqp verify`, on true solutions and on ones that were tampered with."""

import json
from fractions import Fraction

import highspy
import planted
import pytest

import lpqp
from lpqp._cli import main

PLAN = (
    "Maximize\n 3 x + 2 y + 1\nSubject To\n wood: x + y <= 4\n time: 3 x - y <= 5.5\nBounds\n y <= 9\nEnd\n"
)
MODELS = {
    "optimal": PLAN.replace("5.5", "0.1").replace("x + y", "x + 2 y").replace("+ 1", "+ 1 - [ 3 x^2 ] / 2"),
    "infeasible": PLAN.replace("x + y <= 4", "x + 0.3 y >= 70"),
    "unbounded": PLAN.replace("x + y <= 4", "x - 0.3 y <= 4").replace("y <= 9", ""),
}
THEIRS = {
    "gurobi": ("# Objective value = 11.375\nx 2.375\ny 1.625\n", "feasible"),
    "scip": (
        "solution status: optimal solution found\nobjective value: 11.375\nx 2.375 (obj:3)\ny 13/8\n",
        "feasible",
    ),
    "cbc": (
        "Optimal - objective value 11.375\n0 wood 4 2.25\n1 time 5.5 0.25\n0 x 2.375 0\n1 y 1.625 0\n",
        "optimal",
    ),
    "cplex": (
        '<?xml version="1.0"?>\n<CPLEXSolution>\n'
        '<header objectiveValue="11.375" solutionStatusString="optimal"/>\n'
        '<constraint name="wood" dual="2.25"/><constraint name="time" dual="0.25"/>\n'
        '<variable name="x" value="2.375"/><variable name="y" value="1.625"/></CPLEXSolution>',
        "optimal",
    ),
    "gurobi json": (
        '{"SolutionInfo": {"Status": 2, "ObjVal": 11.375}, '
        '"Vars": [{"VarName": "x", "X": 2.375}, {"VarName": "y", "X": 1.625}], '
        '"Constrs": [{"ConstrName": "wood", "Pi": 2.25}, {"ConstrName": "time", "Pi": 0.25}]}',
        "optimal",
    ),
    "cplex without names": (
        '<CPLEXSolution><header objectiveValue="11.375" solutionStatusString="optimal"/>\n'
        '<constraint index="1" dual="0.25"/><constraint index="0" dual="2.25"/>\n'
        '<variable index="0" value="2.375"/><variable index="1" value="1.625"/></CPLEXSolution>',
        "optimal",
    ),
    "glpk": (
        "c Rows: 2\nc\ns bas 2 2 f f 11.375\ni 1 u 4 2.25\ni 2 u 5.5 0.25\n"
        "j 1 b 2.375 0\nj 2 b 1.625 0\ne o f\n",
        "optimal",
    ),
}


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        return main(["verify", "model.lp", *arguments]), "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("name", ["answer.json", "answer.csv"])
@pytest.mark.parametrize("flag", ["--exact", "--exact-binary", "--quiet"])
@pytest.mark.parametrize("verdict", MODELS)
def test_our_own_files(verdict, flag, name, verify, tmp_path):
    (tmp_path / "model.lp").write_text(MODELS[verdict])
    main(["solve", "model.lp", flag, "--write-solution", name])
    code, said = verify(name)
    assert code == 0 and f"is {verdict}" in said and ("exactly" in said) == (flag != "--quiet")
    if verdict == "optimal" and flag == "--quiet":
        assert verify(name, "--exact")[0] == 7


@pytest.mark.parametrize(
    ("verdict", "key", "place", "cause"),
    [
        ("optimal", "x", 1, "row wood is beyond"),
        ("optimal", "row_duals", 0, "multiplier|gap"),
        ("infeasible", "farkas", 1, "needs a bound|no contradiction"),
        ("unbounded", "ray", 0, "runs into"),
    ],
)
def test_tampering_is_found(verdict, key, place, cause, verify, tmp_path):
    (tmp_path / "model.lp").write_text(MODELS[verdict])
    main(["solve", "model.lp", "--exact", "--write-solution", "answer.json"])
    record = json.loads((tmp_path / "answer.json").read_text())
    true, nudge = Fraction(record["exact"][key][place]), Fraction(1, 10**30)
    for change, flags, expected in (
        (nudge, [], 7 if verdict == "optimal" else None),
        (1, ["--tolerance", "1e-6"], 7),
    ):
        record["exact"][key][place] = str(true + change)
        (tmp_path / "answer.json").write_text(json.dumps(record))
        code, said = verify("answer.json", *flags)
        assert expected is None or (code == 7 and any(word in said for word in cause.split("|")))


@pytest.mark.parametrize("separator", [",", ";", "\t", ", "])
def test_our_csv_after_a_spreadsheet(separator, verify, tmp_path):
    (tmp_path / "model.lp").write_text(PLAN)
    main(["solve", "model.lp", "--write-solution", "answer.csv"])
    lines = [line.split(",")[::-1] for line in (tmp_path / "answer.csv").read_text().splitlines()]
    text = "My plan\n" + "\n \n".join(separator.join(f'"{cell}"' for cell in line) for line in lines)
    for changed, code in ((text, 0), (text.replace("2.375", "2.38"), 7), (text.replace("dual", "price"), 1)):
        (tmp_path / "answer.csv").write_text(changed)
        assert verify("answer.csv")[0] == code


def test_a_saddle_is_no_optimum(verify, tmp_path):
    (tmp_path / "model.lp").write_text(
        "min\n [ x^2 + 6 x*y + y^2 ] / 2\nst\n r: x + y >= -1\nbounds\n x free\nend"
    )
    (tmp_path / "answer.sol").write_text("Optimal - objective value 0\n0 r 0 0\n0 x 0 0\n1 y 0 0\n")
    for flags in ([], ["--exact"]):
        code, said = verify("answer.sol", *flags)
        assert code == 7 and "not convex" in said


@pytest.mark.parametrize("solver", THEIRS)
def test_other_solvers_files(solver, verify, tmp_path):
    text, status = THEIRS[solver]
    (tmp_path / "model.lp").write_text(PLAN)
    (tmp_path / "answer.sol").write_text(text)
    code, said = verify("answer.sol", "--exact")
    assert code == 0 and f"is {status}" in said
    (tmp_path / "answer.sol").write_text(text.replace("2.375", "2.38"))
    assert verify("answer.sol")[0] == 7
    (tmp_path / "answer.sol").write_text(text.replace("2.375", "two"))
    assert verify("answer.sol")[0] == 1


def test_planted_answers_of_highs_and_of_ours(verify, tmp_path):
    for seed in range(20):
        problem = planted.optimal(seed, planted.random_shape(seed, quadratic=False, scaled=False)).problem
        lpqp.write(problem, "model.mps")
        (tmp_path / "model.lp").write_bytes((tmp_path / "model.mps").read_bytes())
        highs = highspy.Highs()
        highs.silent()
        highs.readModel("model.mps")
        highs.run()
        highs.writeSolution("theirs.sol", 0)
        main(["solve", "model.lp", "--write-solution", "ours.json"])
        for name in ("theirs.sol", "ours.json"):
            assert verify(name) == (0, "Verified to a tolerance of 1e-06: the solution is optimal.\n")


@pytest.mark.parametrize("name", ["answer.csv", "answer.json"])
def test_our_files_are_matched_by_name(name, verify, tmp_path):
    (tmp_path / "model.lp").write_text(plan := PLAN.replace(" y", " may1"))
    main(["solve", "model.lp", "--write-solution", name])
    text = (tmp_path / name).read_text()
    (tmp_path / "model.lp").write_text(plan.replace("3 x + 2 may1", "2 may1 + 3 x"))
    head, *lines = text.splitlines()
    (tmp_path / name).write_text("\n".join([head, *sorted(lines)]))
    assert verify(name)[0] == 0
    (tmp_path / name).write_text(text.replace("wood", "@").replace('"time"', '"wood"').replace("@", "time"))
    assert verify(name)[0] == 7
    for new, cause in (("stone", "not one of the model's 2 rows"), ("time", "given twice")):
        (tmp_path / name).write_text(text.replace("wood", new))
        code, said = verify(name)
        assert code == 1 and cause in said


def test_a_name_may_have_been_saved_in_its_other_unicode_spelling(verify, tmp_path):
    (tmp_path / "model.lp").write_text(PLAN.replace(" y", " caf\u00e9"), encoding="utf-8")
    main(["solve", "model.lp", "--write-solution", "answer.csv", "--write-basis", "answer.bas"])
    for path in tmp_path.glob("answer.*"):
        path.write_bytes(path.read_bytes().replace("\u00e9".encode(), "e\u0301".encode()))
    assert verify("answer.csv")[0] == main(["solve", "model.lp", "--read-basis", "answer.bas"]) == 0


def test_columns_that_only_the_model_file_has(verify, tmp_path):
    """CPLEX writes a range so, and lists the columns by first mention; Gurobi writes a constant so."""
    model = (
        "max\n 2 x2 + x1 + 7 Constant\nst\n c1: x1 + x2 - Rgc1 = 1\nbounds\n Rgc1 <= 3\n Constant = 1\nend"
    )
    (tmp_path / "model.lp").write_text(model)
    text = (
        '<CPLEXSolution><header objectiveValue="15" solutionStatusString="optimal"/>'
        '<constraint index="0" dual="2"/><variable index="0" value="0"/><variable index="1" value="4"/>'
    )
    (tmp_path / "answer.sol").write_text(text)
    assert verify("answer.sol", "--exact") == (0, "Verified exactly: the solution is optimal.\n")
    (tmp_path / "answer.sol").write_text("# Objective value = 17\nx1 0\nx2 5\n")
    assert verify("answer.sol") == (
        7,
        "Not verified to a tolerance of 1e-06:\n  column Rgc1 is beyond its bound by 1\n",
    )


@pytest.mark.parametrize("style", range(5))
@pytest.mark.parametrize("is_ours", [True, False])
def test_every_style_of_highs_on_an_lp_file(is_ours, style, verify, tmp_path):
    """Ours has a split row, a constant and stand-in names, and the other has unnamed rows."""
    (tmp_path / "model.lp").write_text(PLAN.replace("wood:", "").replace("time:", "").replace("+ 1", ""))
    if is_ours:
        names = ["e1", "a_name_too_long_for_its_field"]
        problem = lpqp.Problem([-3, -2], [[1, 1], [2, 1]], [1, 0], [4, 6], offset=5, col_names=names)
        lpqp.write(problem, "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("model.lp")
    highs.run()
    highs.writeSolution("theirs.sol", style)
    code, said = verify("theirs.sol", "--exact")
    assert code == 0 and ("is feasible" if style == 4 else "is optimal") in said


@pytest.mark.parametrize(
    ("x", "y", "is_rounding"),
    [
        ("13333.3", "6666.67", True),
        ("13333.333", "6666.667", True),
        ("13331.3", "6666.67", False),
        ("13333", "6667", False),
    ],
)
def test_a_miss_that_is_only_print_rounding_is_called_so(x, y, is_rounding, verify, tmp_path):
    (tmp_path / "model.lp").write_text("min\n x\nst\n 3 x = 40000\n 3 y = 20000\nend")
    (tmp_path / "answer.sol").write_text(f"x {x}\ny {y}\n")
    code, said = verify("answer.sol")
    assert (code, "Print rounding can explain" in said) == (7, is_rounding)


def test_long_numbers_come_back(tmp_path):
    problem = lpqp.Problem([1], [[Fraction(3**20000, 3**20000 + 1)]], 1)
    lpqp.write_solution(result := lpqp.solve(problem, exact=True), tmp_path / "answer.json", problem)
    exact = lpqp.read_solution(tmp_path / "answer.json").exact
    assert (exact.x, exact.fun, exact.ray) == (result.exact.x, 1 + Fraction(1, 3**20000), None)
    assert "9543 digits" in repr(exact)
