"""Whole files: one for each feature of a dialect, those of other programs, and the public collections."""

import json
from contextlib import nullcontext

import numpy as np
import pytest
from format_checks import SAMPLES, assert_same_numbers, optimum, read_by_highs
from public_data import data_folder, reference

from lpqp import FormatError, FormatWarning
from lpqp._formats import read
from lpqp._formats.decoding import Text

EXPECTED = json.loads((SAMPLES / "dialects" / "expected.json").read_text())


def warns(pattern):
    return pytest.warns(FormatWarning, match=pattern) if pattern else nullcontext()


@pytest.mark.parametrize("name", [name for name in EXPECTED if "fun" in EXPECTED[name]])
def test_feature_gives_the_expected_optimum(name):
    with warns("line 12: 'X' has a negative upper bound" if name == "negative-upper.mps" else None):
        problem = read(SAMPLES / "dialects" / name)
    assert optimum(problem) == pytest.approx(EXPECTED[name]["fun"])


@pytest.mark.parametrize("name", [name for name in EXPECTED if "error" in EXPECTED[name]])
def test_bad_file_is_refused_with_path_line_and_cause(name):
    path = SAMPLES / "dialects" / name
    with pytest.raises(FormatError) as caught:
        read(path)
    assert EXPECTED[name]["error"] in caught.value.cause
    assert (caught.value.line, caught.value.path) == (EXPECTED[name]["line"], str(path))


# Each wrote: maximise 3x + 2y - z + w + 7 with x + y <= 5, x - z <= 2, y + w >= -4, 0 <= x <= 4, y <= 3,
# -2 <= w <= -1, whose optimum is 18. PuLP leaves out the 7, GLPK minimised the negative, and the QP adds
# xy - x^2 - y^2, for 8 + 4 at x = y = 2.
@pytest.mark.parametrize(
    ("name", "fun", "warning"),
    [
        ("pulp.lp", 11, None),
        ("pulp.mps", 11, "PuLP"),
        ("pyomo.lp", 18, None),
        ("pyomo.mps", 18, None),
        ("pyomo-qp.lp", 12, None),
        ("pyomo-qp.mps", 12, None),
        ("glpk.lp", -18, "GLPK"),
        ("glpk-fixed.mps", -18, "GLPK"),
        ("glpk-free.mps", -18, "GLPK"),
        ("highs.lp", 12, None),
        ("highs.mps", 12, None),
    ],
)
def test_files_of_other_programs(name, fun, warning):
    with warns(warning):
        problem = read(SAMPLES / "written_by" / name)
    assert optimum(problem) == pytest.approx(fun)


@pytest.mark.parametrize("collection", ["netlib", "infeasible", "kennington", "maros-meszaros"])
def test_small_public_models_have_the_listed_size(collection):
    rows = [row for row in reference(collection).values() if int(row["nonzeros"]) < 20_000]
    assert rows
    for row in rows:
        problem = read(next(data_folder(collection).glob(row["name"] + ".*")))
        nonzeros = np.count_nonzero(abs(problem.A.data) > 1e-9)  # the list leaves out what HiGHS drops
        listed = int(row["rows"]), int(row["columns"]), int(row["nonzeros"])
        assert (problem.n_rows, problem.n_cols, nonzeros) == listed, row["name"]


@pytest.mark.parametrize(
    ("collection", "name", "free"),
    [
        ("netlib", "boeing1", True),
        ("netlib", "e226", True),
        ("netlib", "forplan", False),
        ("maros-meszaros", "dpklo1", False),
        ("maros-meszaros", "qforplan", False),
        ("maros-meszaros", "hs118", True),
    ],
)
def test_awkward_public_models_agree_with_highs(collection, name, free, tmp_path):
    path = next(data_folder(collection).glob(name + ".*"))
    (tmp_path / "plain.mps").write_bytes(b"".join(Text(path)))
    assert_same_numbers(read(path), read_by_highs(tmp_path / "plain.mps", mps_parser_type_free=free))
