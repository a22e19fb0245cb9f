"""`lpqp solve`, as a user or a script sees it."""

import errno
import gzip
import io
import json
import os
import signal
import sys
from dataclasses import fields

import numpy as np
import pytest
from commands import ROOT, finish, run_python, start_python

import lpqp
from lpqp._bench.families import FAMILIES
from lpqp._cli import main
from lpqp._cli.report import json_report
from lpqp._model.options import LP_METHODS

WORKSHOP = ROOT / "examples" / "workshop.mps"
INFEASIBLE = "min\n x\nst\n low: x + y >= 3\n high: x + y <= 2\nend\n"
UNBOUNDED = "max\n x\nst\n slope: x - y <= 1\nend\n"
INTEGER = "max\n x\nst\n cap: 2 x <= 3\ngeneral\n x\nend\n"
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.fixture
def solve(capsys):
    def run(*arguments):
        return main(["solve", *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.fixture
def model(tmp_path):
    def save(text, name="model.lp"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def full_disk(monkeypatch):
    """Once it is called, the next file that is saved fails after its last byte."""

    def fail(descriptor):
        monkeypatch.undo()
        raise OSError(errno.ENOSPC, "No space left on device")

    return lambda: monkeypatch.setattr(os, "fsync", fail)


def strict_json(text):
    return json.loads(text, parse_constant=lambda token: pytest.fail(f"{token} is not JSON"))


def words(text):
    return [line.split() for line in text.splitlines()]


def test_report_names_columns_and_rows(solve):
    code, output, errors = solve(WORKSHOP)
    assert (code, errors) == (0, "")
    for line in ("Status optimal", "Objective 1800", "chairs 60 0", "wood 100 10"):
        assert line.split() in words(output)


@pytest.mark.parametrize("method", LP_METHODS)
def test_json_holds_every_field(solve, method):
    code, output, errors = solve(WORKSHOP, "--json", "--method", method)
    report = strict_json(output)
    assert (code, errors, report["status"], report["success"]) == (0, "", "optimal", True)
    assert {field.name for field in fields(lpqp.Result)} <= set(report)
    assert method in ("auto", report["method"])
    assert dict(zip(report["col_names"], report["x"], strict=True)) == pytest.approx(
        {"tables": 20, "chairs": 60}
    )
    assert report["basis"] == {"columns": ["basic", "basic"], "rows": ["at_upper", "at_upper"]}
    assert report["farkas"] is report["ray"] is None


def test_json_has_null_for_what_is_not_finite():
    result = lpqp.Result(lpqp.Status.IMPRECISE, "", "dual", np.array([np.nan, 1.0]), np.inf)
    result.residuals = lpqp.Residuals(0.0, np.nan, np.inf)
    report = strict_json(json_report(lpqp.Problem([1, 1]), result))
    assert (report["x"], report["fun"], report["residuals"]["gap"]) == ([None, 1.0], None, None)


@pytest.mark.parametrize(("text", "code", "heading"), [(INFEASIBLE, 3, "Farkas"), (UNBOUNDED, 4, "Ray")])
def test_other_verdicts_show_their_proofs(solve, model, text, code, heading):
    result = solve(model(text))
    assert result[0] == code
    assert heading in result[1]


@pytest.mark.parametrize("limit", ["iteration", "time"])
def test_limits(solve, limit):
    code, output, _ = solve(WORKSHOP, "--json", "--no-presolve", f"--{limit}-limit", 0)
    assert (code, strict_json(output)["status"]) == (5, f"{limit}_limit")


def test_long_solution_is_cut_unless_asked(solve, tmp_path):
    lpqp.write(lpqp.Problem(np.ones(50), lower=np.arange(50) >= 10), path := tmp_path / "long.mps")
    short, full = solve(path)[1], solve(path, "--full")[1]
    assert "40 of the 50 columns" in short
    assert len(full.splitlines()) - len(short.splitlines()) == 50 - 20 - 1


def test_compressed_standard_input(solve, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(WORKSHOP.read_bytes()))))
    assert strict_json(solve("-", "--json")[1])["fun"] == pytest.approx(1800)


def test_integers_are_relaxed_only_on_request(solve, model):
    code, output, errors = solve(model(INTEGER))
    assert (code, output) == (1, "")
    assert "--relax-integers" in errors
    assert strict_json(solve(model(INTEGER), "--relax-integers", "--json")[1])["fun"] == pytest.approx(1.5)


def test_bad_files_get_one_line(solve, model, tmp_path):
    broken = model(WORKSHOP.read_text().replace("100", "many"), "broken.mps")
    for path, cause in ((tmp_path / "absent.mps", "No such file"), (broken, "line 15"), (tmp_path, "")):
        code, output, errors = solve(path, "--json")
        assert (code, output, errors.count("\n")) == (1, "", 1)
        assert errors.startswith(f"lpqp: error: {path}")
        assert cause in errors


def test_warning_is_one_line(solve, model):
    _, _, errors = solve(model(WORKSHOP.read_text().replace(" 40", "-40"), "negative.mps"))
    assert errors.startswith("lpqp: warning: ")
    assert errors.count("\n") == 1


def test_mistakes_in_the_command_line(solve):
    assert solve(WORKSHOP, "--time-limit", "nan")[0] == 2
    for arguments in ([], ["solve"], ["solve", "a.mps", "--method", "guess"], ["solve", "a.mps", "--js"]):
        with pytest.raises(SystemExit, match="2"):
            main(arguments)


def test_log_appears_for_slow_solves_or_on_request(solve, monkeypatch):
    assert "Solving" in solve(WORKSHOP, "--verbose")[2]
    monkeypatch.setattr("lpqp._log.SECONDS_BETWEEN_LINES", 0.0)
    assert "Solving" in solve(WORKSHOP)[2]
    assert solve(WORKSHOP, "--quiet")[2] == ""


def test_names_cannot_drive_the_terminal_or_break_the_encoding():
    text = WORKSHOP.read_text().replace("chairs", "\x9b2Jst\u00fchle")
    code, output, _ = run_python("-m", "lpqp", "solve", "-", stdin=text, env={"PYTHONIOENCODING": "ascii"})
    assert code == 0
    assert r"\x9b2Jst\xfchle" in output


@on_posix
def test_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    code, _, errors = run_python("-m", "lpqp", "solve", WORKSHOP, stdout=writer)
    os.close(writer)
    assert (code, errors) == (141, "")


@on_posix
def test_ctrl_c_reports_interrupted(tmp_path):
    lpqp.write(FAMILIES["klee-minty"].generate(40, 0), path := tmp_path / "cube.mps")
    endless = ["--method", "primal", "--pricing", "dantzig", "--no-scale", "--no-presolve", "--json"]
    with start_python("-m", "lpqp", "solve", path, *endless) as child:
        assert "Solving" in child.stderr.readline()  # held back until the first progress line
        child.send_signal(signal.SIGINT)
        code, output, errors = finish(child)
    assert (code, strict_json(output)["status"]) == (130, "interrupted")
    assert "Traceback" not in errors


@on_posix
def test_ctrl_c_saves_the_basis_to_go_on_from(tmp_path):
    lpqp.write(problem := FAMILIES["klee-minty"].generate(40, 0), path := tmp_path / "cube.mps")
    (solution := tmp_path / "cube.json").write_text("the earlier answer")
    endless = ["--method", "primal", "--pricing", "dantzig", "--no-scale", "--no-presolve", "--json"]
    saving = ["--write-basis", tmp_path / "cube.bas", "--write-solution", solution]
    with start_python("-m", "lpqp", "solve", path, *endless, *saving) as child:
        assert "Solving" in child.stderr.readline()
        child.send_signal(signal.SIGINT)
        code, output, _ = finish(child)
    reached = lpqp.read_solution(io.StringIO(output))
    assert (code, reached.status, solution.read_text()) == (130, "interrupted", "the earlier answer")
    assert reached.iterations > 0
    assert lpqp.read_basis(tmp_path / "cube.bas", problem) == reached.basis


def test_a_failed_save_loses_neither_the_answer_nor_another_file(solve, tmp_path, full_disk):
    (solution := tmp_path / "w.json").write_text("old")
    full_disk()
    code, output, errors = solve(WORKSHOP, "--write-solution", solution, "--write-basis", tmp_path / "w.bas")
    assert (code, errors) == (1, f"lpqp: error: {solution}: No space left on device\n")
    assert ["Objective", "1800"] in words(output)
    assert (solution.read_text(), sorted(os.listdir(tmp_path))) == ("old", ["w.bas", "w.json"])


@pytest.mark.parametrize(("flag", "name"), [("--output", "runs.csv"), ("--profile", "profile.svg")])
def test_a_failed_save_of_bench_leaves_the_old_file(flag, name, tmp_path, full_disk, capsys):
    if flag == "--profile":
        pytest.importorskip("matplotlib")
    (path := tmp_path / name).write_text("old")
    full_disk()
    code = main(["bench", str(WORKSHOP), "--repeats", "1", "--methods", "dual", "-q", flag, str(path)])
    output, errors = capsys.readouterr()
    assert (code, path.read_text()) == (1, "old")
    assert "dual" in output and f"{path}: No space" in errors


def test_several_files(solve, model, tmp_path):
    infeasible, unbounded = model(INFEASIBLE, "a.lp"), model(UNBOUNDED, "b.lp")
    code, output, _ = solve(WORKSHOP, "--json", infeasible, unbounded)
    outcomes = [(report["file"], report["status"]) for report in map(strict_json, output.splitlines())]
    assert outcomes == [
        (str(WORKSHOP), "optimal"),
        (str(infeasible), "infeasible"),
        (str(unbounded), "unbounded"),
    ]
    assert code == 3
    nonconvex = model("min\n [ - x^2 ] / 2\nend", "c.lp")
    code, output, errors = solve(infeasible, tmp_path / "absent.lp", nonconvex, WORKSHOP)
    assert (code, errors.count("absent.lp"), errors.count("c.lp")) == (1, 1, 1)
    assert ["File", str(WORKSHOP)] in words(output)
    assert solve(WORKSHOP, infeasible, "--write-basis", tmp_path / "one.bas")[0] == 2


def test_a_model_without_a_command_gets_a_hint(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["my model.lp", "--json"])
    assert "run: lpqp solve 'my model.lp' --json" in capsys.readouterr().err


def test_solving_imports_nothing_heavy():
    script = "import sys, lpqp._cli; lpqp._cli.main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    code, _, modules = run_python("-c", script, "solve", WORKSHOP)
    assert code == 0
    assert not {"scipy", "matplotlib", "lpqp._bench"} & set(modules.split())


def test_shipped_quadratic_program(solve):
    code, output, _ = solve(ROOT / "examples" / "portfolio.qps", "--json")
    assert (code, strict_json(output)["x"]) == (0, pytest.approx([7 / 22, 8 / 22, 7 / 22]))


def test_first_example_script():
    code, output, errors = run_python(ROOT / "examples" / "first_solve.py")
    assert (code, errors) == (0, "")
    assert "LP: optimal, profit 1800" in output
    assert "QP: optimal" in output


def test_ranging(solve, model):
    assert ["wood", "100", "10", "100", "80", "120"] in words(solve(WORKSHOP, "--ranging")[1])
    ranging = strict_json(solve(model("min\n x\nst\n x >= 2\nend\n"), "--ranging", "--json")[1])["ranging"]
    costs = {"cost": [1], "cost_lower": [0], "cost_upper": [None]}
    assert ranging == costs | {"rhs": [2], "rhs_lower": [0], "rhs_upper": [None]}
    code, output, errors = solve(ROOT / "examples" / "portfolio.qps", "--ranging")
    assert (code, output) == (1, "")
    assert "for LPs" in errors


def test_infeasible_subset(solve, model):
    code, output, _ = solve(model(INFEASIBLE), "--infeasible-subset")
    assert code == 3
    assert words(output)[-2:] == [["row", "low", ">=", "3"], ["row", "high", "<=", "2"]]
    report = strict_json(solve(model(INFEASIBLE), "--infeasible-subset", "--ranging", "--json")[1])
    assert (report["ranging"], report["infeasible_subset"]["irreducible"]) == (None, True)
    first = {"kind": "row", "position": 0, "name": "low", "side": "lower", "value": 3}
    assert report["infeasible_subset"]["bounds"][0] == first
    assert strict_json(solve(WORKSHOP, "--infeasible-subset", "--json")[1])["infeasible_subset"] is None


def test_an_infeasible_model_is_offered_help(solve, model):
    output = solve(model(INFEASIBLE))[1]
    assert "--infeasible-subset" in output
    assert "--relax" in output
    assert "--relax" not in solve(WORKSHOP)[1] + solve(model(INFEASIBLE), "--infeasible-subset")[1]


def test_relax(solve, model):
    code, output, _ = solve(model(INFEASIBLE), "--relax", "--hard-row", "h*", "--infeasible-subset")
    assert code == 3
    assert ["row", "low", ">=", "3"] in words(output)
    assert words(output)[-1] == ["row", "low", "lower", "3", "2", "-1"]
    flags = "--relax", "--relax-norm", 2, "--hard-column", "*", "--method", "two-phase", "--json"
    relaxation = strict_json(solve(model(INFEASIBLE), *flags)[1])["relaxation"]
    assert (relaxation["status"], relaxation["total"]) == ("optimal", pytest.approx(0.5**0.5))
    assert relaxation["x"] == pytest.approx([0, 2.5])
    first = {"kind": "row", "position": 0, "name": "low", "side": "lower", "old": 3}
    assert relaxation["changes"][0] == first | {"new": pytest.approx(2.5)}
    assert strict_json(solve(WORKSHOP, "--relax", "--json")[1])["relaxation"] is None


def test_an_exact_relaxation_sees_what_doubles_lose(solve, model):
    path = model(f"min\n x\nst\n low: x >= {2**53 + 1}\n high: x <= {2**53}\nend\n")
    code, output, _ = solve(path, "--exact", "--relax", "--json")
    relaxation = strict_json(output)["relaxation"]
    assert (code, relaxation["status"], relaxation["total"], len(relaxation["changes"])) == (
        3,
        "optimal",
        1,
        1,
    )


def test_hard_bounds_on_the_command_line(solve, model):
    path = model(INFEASIBLE.replace("low", "low(1)").replace("high", "high?"))
    assert "hard bounds cannot" in solve(path, "--relax", "--hard-row", "low(1)", "--hard-row", "high?")[1]
    code, _, errors = solve(path, "--relax", "--hard-row", "lo?(1)")
    assert code == 2
    assert "matches no row" in errors
    assert solve(path, "--hard-row", "low(1)")[0] == 2


def test_basis_and_solution_files(solve, tmp_path):
    basis, solution = tmp_path / "w.bas", tmp_path / "w.json"
    assert solve(WORKSHOP, "--write-basis", basis, "--write-solution", solution)[0] == 0
    assert lpqp.read_solution(solution).fun == pytest.approx(1800)
    output = solve(WORKSHOP, "--read-basis", basis, "--write-basis", basis, "--json")[1]
    assert lpqp.read_solution(io.StringIO(output)).iterations == 0


def test_mistakes_with_basis_and_solution_files(solve, model, tmp_path):
    code, _, errors = solve(WORKSHOP, "--read-basis", model("NAME\n XU stools wood\nENDATA\n", "bad.bas"))
    assert code == 1
    assert "bad.bas, line 2" in errors
    path = model(INFEASIBLE)
    assert solve(path, "--write-basis", path)[0] == 2
    assert solve(path, "--read-basis", "any.bas", "--method", "two-phase")[0] == 2
    for flag, target in (("--write-solution", "out.txt"), ("--write-basis", "absent/out.bas")):
        with pytest.raises(SystemExit, match="2"):
            solve(path, flag, tmp_path / target)
    crossed = model("min\n x\nst\nbounds\n 2 <= x <= 1\nend\n")
    assert "no basis" in solve(crossed, "--write-basis", tmp_path / "out.bas")[2]
    assert not (tmp_path / "out.bas").exists()
