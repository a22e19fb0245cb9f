"""Basis and solution files. Those in frozen/ must open in every release: never change them."""

import csv
import io
import json
import os
from dataclasses import fields
from pathlib import Path

import numpy as np
import planted
import pytest

import lpqp

FROZEN = Path(__file__).parent / "frozen"
PLAN = lpqp.read(FROZEN / "plan.mps")
BASIC, AT_LOWER, AT_UPPER, AT_ZERO = lpqp.BasisStatus


def basis_from(text, problem=PLAN):
    return lpqp.read_basis(io.StringIO(text), problem)


def text_of(write, value, problem, **options):
    write(value, stream := io.StringIO(), problem, **options)
    return stream.getvalue()


def assert_same_result(found, wanted):
    for field in fields(lpqp.Result):
        np.testing.assert_equal(getattr(found, field.name), getattr(wanted, field.name), field.name)


@pytest.mark.parametrize("name", ["plan.bas", "clp.bas"])
def test_frozen_basis_is_optimal(name):
    result = lpqp.solve(PLAN, basis=lpqp.read_basis(FROZEN / name, PLAN))
    assert (result.iterations, result.fun) == (0, pytest.approx(-28))


def test_frozen_quadratic_basis():
    problem = PLAN.replace(Q=np.eye(5))
    basis = lpqp.read_basis(FROZEN / "quadratic.bas", problem)
    assert basis == lpqp.Basis([BASIC, BASIC, BASIC, AT_ZERO, AT_LOWER], [BASIC, AT_LOWER, BASIC, BASIC])
    assert text_of(lpqp.write_basis, basis, problem) == (FROZEN / "quadratic.bas").read_text()


def test_frozen_solutions():
    result = lpqp.read_solution(FROZEN / "plan-1.json", PLAN)
    assert (result.status, result.fun, result.row_duals.tolist()) == ("optimal", -28, [-3, 0, 1, 0])
    assert result.basis == lpqp.read_basis(FROZEN / "plan.bas", PLAN)
    assert [result[name] for name in PLAN.col_names] == result.x.tolist()
    assert text_of(lpqp.write_solution, result, PLAN, format="csv") == (FROZEN / "plan-1.csv").read_text()


@pytest.mark.parametrize("seed", range(20))
def test_any_basis_survives(seed):
    problem = planted.optimal(seed, planted.random_shape(seed, quadratic=seed % 2 == 1)).problem
    rng = np.random.default_rng(seed)
    arbitrary = lpqp.Basis(rng.integers(4, size=problem.n_cols), rng.integers(4, size=problem.n_rows))
    for basis in (lpqp.solve(problem).basis, arbitrary):
        assert basis_from(text_of(lpqp.write_basis, basis, problem), problem) == basis


def test_other_writers_conventions():
    problem = PLAN.replace(upper=[np.inf, np.inf, np.inf, 2, np.inf])
    basis = basis_from(
        "* note\nNAME x Rows 4\n XL a cap\n xu b band\n UL d _dummy_ 2.\n LL e\n BS c\nENDATA", problem
    )
    assert basis == lpqp.Basis(
        [BASIC, BASIC, AT_ZERO, AT_UPPER, AT_LOWER], [AT_UPPER, AT_UPPER, BASIC, BASIC]
    )


def test_odd_names_in_a_basis():
    problem = PLAN.replace(
        col_names=["a 1", "é", "$c", "ENDATA", "*"], row_names=["my cap", "b", "NAME", "x" * 99]
    )
    basis = lpqp.solve(problem).basis
    with pytest.warns(lpqp.FormatWarning, match="'my cap' as 'my_cap'"):
        text = text_of(lpqp.write_basis, basis, problem)
    assert basis_from(text, problem) == basis
    assert basis_from("NAME\n XU a 1       my cap\nENDATA\n", problem).rows[0] == AT_UPPER


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", None, "ENDATA is missing"),
        ("NAME\n XU a cap\n", None, "ENDATA is missing"),
        (" XU a cap\nENDATA", 1, "starts with NAME"),
        ("NAME\nROWS\nENDATA", 2, "'ROWS' is not a basis record"),
        ("NAME\n XU a\nENDATA", 2, "needs the name"),
        ("NAME\n XU z cap\nENDATA", 2, "no column named 'z'"),
        ("NAME\n XU a z\nENDATA", 2, "no row named 'z'"),
        ("NAME\n XU a cap\n XL b cap\nENDATA", 3, "twice"),
        ("NAME\n*lpqp-status row cap high\nENDATA", 2, "a name and a status"),
        ("NAME\nENDATA\n UL a", 3, "after ENDATA"),
    ],
)
def test_bad_basis_file(text, line, cause):
    with pytest.raises(lpqp.FormatError, match=cause) as caught:
        basis_from(text)
    assert caught.value.line == line


@pytest.mark.parametrize("plant", [planted.optimal, planted.infeasible, planted.unbounded])
@pytest.mark.parametrize("name", ["out.json", "OUT.JSON.gz"])
def test_solution_survives_to_the_last_bit(plant, name, tmp_path):
    problem = plant(3).problem
    lpqp.write_solution(result := lpqp.solve(problem), tmp_path / name, problem)
    assert_same_result(lpqp.read_solution(tmp_path / name, problem), result)


def test_names_stay_text_in_csv():
    risky = ["=1+1", " @sum", "-2", "007", "1e5", "MAR1", "true", "'q"]
    problem = lpqp.Problem(np.ones(11), col_names=[*risky, 'a,"b"', "market", "x\ny"])
    text = text_of(lpqp.write_solution, lpqp.solve(problem), problem, format="csv")
    names = [line["name"] for line in csv.DictReader(io.StringIO(text)) if line["kind"] == "column"]
    assert names == [*(f"'{name}" for name in risky), 'a,"b"', "market", "x\\ny"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "not a solution file"),
        ({"version": 2}, "version 2"),
        ({"status": "fine"}, '"status"'),
        ({"message": None}, '"message"'),
        ({"x": ["1", 2]}, '"x" is malformed: expected a number, but found "1"'),
        ({"fun": 10**400}, '"fun"'),
        ({"basis": {"columns": ["high"], "rows": []}}, '"basis" is malformed: "high" is not one of basic'),
        ({"basis": {"columns": []}}, 'the key "rows" is missing in "basis"'),
        ({"iterations": 2.5}, "2.5 is not a whole number"),
        ({"version": "1"}, '"version" must be a number'),
        ({"residuals": [1]}, '"residuals"'),
        ({"row_duals": [1]}, "row_duals is for 1 rows"),
        ({"col_names": list("abcdz")}, "column 4 is 'z'"),
        ({"row_names": ["cap"]}, "the file has 1 rows"),
    ],
)
def test_bad_solution_file(change, cause):
    record = json.loads((FROZEN / "plan-1.json").read_text()) | change
    with pytest.raises(lpqp.FormatError, match=cause):
        lpqp.read_solution(io.StringIO(json.dumps(record)), PLAN)


def test_a_count_may_have_been_saved_with_a_point():
    record = json.loads((FROZEN / "plan-1.json").read_text()) | {"iterations": 3.0}
    assert repr(lpqp.read_solution(io.StringIO(json.dumps(record))).iterations) == "3"


@pytest.mark.parametrize("text", ["", "[1]", '{"format":', "[" * 100_000, "9" * 9999], ids=len)
def test_text_that_is_no_solution(text):
    with pytest.raises(lpqp.FormatError, match="solution file"):
        lpqp.read_solution(io.StringIO(text))


def test_refused_or_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    result, path, other = lpqp.solve(PLAN), tmp_path / "old.json", lpqp.Problem([1])
    path.write_text("old")
    with pytest.raises(ValueError, match="names no format"):
        lpqp.write_solution(result, tmp_path / "new.txt", PLAN)

    def full_disk(_):
        raise OSError("no space")

    monkeypatch.setattr(os, "fsync", full_disk)
    for write, value in ((lpqp.write_solution, result), (lpqp.write_basis, result.basis)):
        with pytest.raises(ValueError, match="columns"):
            write(value, path, other)
        with pytest.raises(OSError, match="no space"):
            write(value, path, PLAN)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
