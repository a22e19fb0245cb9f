"""What other programs write, what people paste, and files of other kinds."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import sys
import tarfile
import tracemalloc
import unicodedata
import warnings

import numpy as np
import pytest
from format_checks import SAMPLES, optimum, read_text
from scipy.io import savemat

from lpqp import FormatError, FormatWarning, read
from lpqp._formats import decoding

EXPECTED = json.loads((SAMPLES / "quirks" / "expected.json").read_text())
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


def model(objective, rows, rest=""):
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{rest}\nEnd\n"


def read_noting(source):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read(source), " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("name", EXPECTED)
def test_file(name):
    expected = EXPECTED[name]
    if "error" in expected:
        with pytest.raises(FormatError) as caught:
            read(SAMPLES / "quirks" / name)
        assert expected["error"] in caught.value.cause
        return
    problem, said = read_noting(SAMPLES / "quirks" / name)
    assert expected["warning"] in said if "warning" in expected else not said
    assert "fun" not in expected or optimum(problem) == pytest.approx(expected["fun"])


@pytest.mark.parametrize(
    "name", ["a-b", "2031_x", "2031-03", "a+b", "f->g", "x[a=1]", "a*b", "(p)", "a/b", ".5z", "x[-1,2]", "e1"]
)
def test_only_a_blank_ends_a_name_of_gurobis(name):
    """This is the layout in which Gurobi 13 writes each of these names."""
    objective = f"- {name} + 2 y + 3 Constant + [ 2 {name} ^2 + 2 {name} * y ] / 2"
    text = model(
        objective, f"{name}: {name} - y >= -2", f"Bounds\n -1 <= {name} <= 4\n y free\n Constant = 1"
    )
    for problem in (read_text(GUROBI + text), read_text(text, format="gurobi-lp")):
        assert (problem.col_names, problem.row_names) == ([name, "y", "Constant"], [name])
        assert (problem.c.tolist(), problem.lower.tolist()) == ([-1, 2, 3], [-1, -np.inf, 1])
        assert (problem.A.toarray().tolist(), problem.Q.toarray()[0].tolist()) == ([[1, -1, 0]], [2, 1, 0])


@pytest.mark.parametrize(
    ("objective", "rows", "names"),
    [
        ("x + y", "x-y >= 1", "x y"),
        ("x + y", "x-2y >= 1\n x-1 >= 0", "x y"),
        ("x+y", "x-z >= 1", "x y z"),
        ("x", "x-z>=1", "x z"),
        ("3x", "x-z >= 1", "x z"),
        ("x", "x-2 z >= 1", "x z"),
        ("x + 1e-3 y", "x- z >= 1", "x y z"),
    ],
)
def test_a_tight_minus_is_a_difference_where_the_file_shows_it(objective, rows, names):
    assert read_text(model(objective, rows)).col_names == names.split()


def test_without_gurobis_comment_a_hyphen_is_decided_or_refused():
    text = model("4 Oslo-Bergen + 1e+3 y", "Oslo-Bergen + y >= 2")
    with pytest.raises(FormatError, match="line 2: 'Oslo-Bergen' is ambiguous"):
        read_text(text)
    assert read_text(text, format="cplex-lp").col_names == ["Oslo", "Bergen", "y"]
    for sign in (text.replace("End", "Bounds\n Oslo-Bergen <= 3\nEnd"), text.replace("-Bergen", "[1-3]")):
        with pytest.warns(FormatWarning, match="read as one name"):
            assert read_text(sign).n_cols == 2
    with pytest.raises(FormatError, match="comparison"):
        read_text(model("x + y", "x + y >= 1", "Bounds\n x-y <= 4"))


def test_slips_in_a_file_of_gurobis():
    for slip in ("x+y", "3x"):
        with pytest.raises(FormatError, match="would be one name"):
            read_text(GUROBI + model("x + y", f"{slip} >= 1"))
    with pytest.raises(FormatError, match="stands alone"):
        read_text(GUROBI + model("y", "7 + y >= 1"))


def test_repeated_labels_get_names_of_their_own():
    with pytest.warns(FormatWarning, match="and 1 more"):
        problem = read_text(model("x", "c: x >= 1\n c: x >= 2\n c: x >= 3\n c_1: x >= 4"))
    assert (problem.row_names, problem.row_lower.tolist()) == (["c", "c_1_", "c_2", "c_1"], [1, 2, 3, 4])


def characters(*categories):
    everything = map(chr, range(128, sys.maxunicode + 1))
    return [character for character in everything if unicodedata.category(character) in categories]


def test_every_space_is_a_blank():
    for space in characters("Zs", "Zl", "Zp"):
        assert read_text(model(f"3{space}a +{space}b{space}", "a + b >= 4")).col_names == ["a", "b"]


def test_no_pasted_sign_goes_unnoticed():
    for sign in [*characters("Sm", "Pd")[::7], *"\u00d7\u2212\u200b\u00ad\uff0b\uff1a\uff0a\u2264"]:
        for term in (f"3{sign}a", f"a{sign}b", f"3 {sign} a"):
            with pytest.raises(FormatError, match=r"line 2: .* typographic"):
                read_text(model(term, "a + b >= 4"))
    for sign in "\u00b7\u2022\u00b2\u00bd\u2715\u2060":
        with pytest.raises(FormatError, match="typographic"):
            read_text(model(f"3{sign}a", "a + b >= 4"))
    text = "\\ 3 \u00d7 4\n" + model("x\u2081 + \u20ac", "a\u2192b: x\u2081 >= 4")
    assert read_text(text).row_names == ["a\u2192b"]
    with pytest.raises(FormatError, match=r"line 6: .*ZERO WIDTH SPACE"):
        read_text("ROWS\n N c\n G r\nCOLUMNS\n x c 1\n x\u200b r 1\nENDATA")


def test_a_sign_that_the_first_release_wrote_into_a_name_stays():
    text = "Minimize\n obj: + 1 @ + [ + 2 @^2 ] / 2\nSubject To\n r0: + 1 @ >= 1\nBounds\nEnd\n"
    text = text.replace("@", "A\u2192B")
    assert read_text(text).col_names == ["A\u2192B"]
    with pytest.raises(FormatError, match="typographic"):
        read_text(text.replace(">= 1", "+ 2\u00d7y >= 1"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (model("x", "x >= 1").replace("To", "To:"), "colon"),
        (model("x", "x >= 1", "Bounds:\n x >= -4"), "colon"),
        (model("x", "x >= 1\n end + x >= 2"), "'end' starts a line"),
        (model("x", "x >= 1\n bound - x >= 2"), "keyword"),
        ("ROWS\n N a 2 1 1e-6 0\n N b 1 1 1e-6 0\nCOLUMNS\nENDATA", "multi-objective"),
        ("ROWS\n N a\nCOLUMNS\nENDATA\nNAME again\n", "follows ENDATA"),
        ("/* plan */\nmax: 3x;\n", "lp_solve"),
        ("g3 1 1 0\t# problem unknown\n 2 1 1 0 0\n", r"\.nl"),
        ("var x >= 0;\nmaximize gain: x;\n", "AMPL"),
        ("version https://git-lfs.github.com/spec/v1\n", "LFS"),
    ],
)
def test_refusal(text, cause):
    with pytest.raises(FormatError, match=cause):
        read_text(text)


def test_a_variable_may_still_be_called_int():
    assert read_text(model("int + x", "int + x >= 1", "Bounds\n int <= 4")).upper[0] == 4


def tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("model.mps"))


@pytest.mark.parametrize(
    ("save", "kind"),
    [
        (lambda file: np.savez(file, A=np.eye(2)), r"\.npz"),
        (lambda file: np.savez_compressed(file, A=np.eye(2)), r"\.npz"),
        (lambda file: np.save(file, np.eye(2)), r"\.npy"),
        (lambda file: savemat(file, {"A": np.eye(2)}), r"\.mat"),
        (lambda file: pickle.dump([1], file), "pickle"),
        (tar, "tar archive"),
    ],
)
def test_binary_files_are_named(save, kind):
    save(file := io.BytesIO())
    with pytest.raises(FormatError, match=f"seems to be .*{kind}"):
        read(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_large_archive_is_measured_before_it_is_held(module, monkeypatch):
    for name, size in (("MAX_BYTES", 50 << 20), ("_UNMEASURED", 1 << 20), ("_CHUNK", 1 << 18)):
        monkeypatch.setattr(decoding, name, size)
    blanks = module.compress(b" " * (1 << 20))
    assert read(io.BytesIO(3 * blanks + module.compress(b"min\n x\nend"))).col_names == ["x"]
    tracemalloc.start()
    try:
        with pytest.raises(FormatError, match="larger than the limit"):
            read(io.BytesIO(60 * blanks))
        assert tracemalloc.get_traced_memory()[1] < 25 << 20  # two streams are open, and xz has 8 MB for each
    finally:
        tracemalloc.stop()
