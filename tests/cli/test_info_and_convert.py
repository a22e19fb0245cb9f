"""`lpqp info` and `lpqp convert`."""

import json
import shutil
from math import inf

import pytest
from commands import ROOT
from format_checks import assert_same, read_text

import lpqp
from lpqp._cli import main

WORKSHOP = ROOT / "examples" / "workshop.mps"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


def test_info_counts_and_finds_the_extremes(run):
    A = [[2e-10, 0, -3], [0, 5e4, 1], [0, 0, 0]]
    bounds = [1, -inf, 0], [1, 8, 7], [0, -inf, 2], [1e12, inf, 2]
    lpqp.write(lpqp.Problem([0, -4, 0.5], A, *bounds, Q=[[1, 0, 0], [0, 0, 0], [0, 0, 9]]), "m.lp")
    code, output, _ = run("info", "m.lp", "--json")
    facts = json.loads(output)
    assert (code, facts["kind"], facts["rows"], facts["nonzeros"], facts["hessian_nonzeros"]) == (
        0,
        "QP",
        3,
        4,
        2,
    )
    assert facts["ranges"]["matrix"] == {
        "least": 2e-10,
        "least_at": "r0, x0",
        "greatest": 5e4,
        "greatest_at": "r1, x1",
    }
    assert facts["ranges"]["costs"] == {"least": 0.5, "least_at": "x2", "greatest": 4, "greatest_at": "x1"}
    assert [note.partition(":")[0] for note in facts["scaling"]] == ["matrix", "column bounds", "row r0"]
    text = run("info", "m.lp")[1]
    assert "3 (1 equality, 1 ranged, 1 bounded above)" in text
    assert "3 (1 fixed, 1 boxed, 1 free)" in text
    assert "row r0: its coefficients run from 2e-10 to 3" in text


def test_info_on_a_sound_model_and_on_an_empty_one(run):
    lpqp.write(lpqp.Problem([]), "empty.mps")
    for path in (WORKSHOP, "empty.mps"):
        code, output, errors = run("info", path)
        assert (code, output.splitlines()[-1], errors) == (0, "Nothing looks badly scaled.", "")


def test_convert(run):
    assert (
        run("convert", WORKSHOP, "w.lp.gz")
        == run("convert", "w.lp.gz", "w", "--to", "fixed-mps")
        == (0, "", "")
    )
    assert_same(lpqp.read("w", format="fixed-mps"), lpqp.read(WORKSHOP))
    assert_same(read_text(run("convert", "w", "-", "--to", "lp")[1], format="lp"), lpqp.read(WORKSHOP))


def test_convert_loses_nothing(run, tmp_path):
    shutil.copy(WORKSHOP, "w.mps")
    assert run("convert", "w.mps", "./w.mps")[0] == run("convert", "w.mps", "w.txt")[0] == 2
    (tmp_path / "long.lp").write_text("min\n 0.12345678901234567891 x\nend")
    code, _, errors = run("convert", "long.lp", "w.mps", "--to", "fixed-mps")
    assert code == 1 and "cannot hold" in errors
    assert (tmp_path / "w.mps").read_bytes() == WORKSHOP.read_bytes()
    assert "0.12345678901234567891" in run("convert", "long.lp", "-", "--to", "mps")[1]
