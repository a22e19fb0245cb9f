"""A bound of 1e20 means none, unless lpqp wrote it."""

import io
from math import inf

import pytest
from format_checks import SAMPLES, assert_same, assert_same_numbers, read_by_highs, read_text

import lpqp

TEXTS = {
    "lp": "Maximize\n x + y\nSubject To\n a: x - y <= 4\n b: x >= -@\n c: y <= @\n"
    "Bounds\n -@ <= x <= @\n y <= @\nEnd\n",
    "mps": "NAME t\nROWS\n N o\n G a\n G b\n L c\nCOLUMNS\n x o -1 a 1\n x b 1\n y o -1 c 1\n"
    "RHS\n s a -1e6 b -@\n s c @\nBOUNDS\n LO d x -@\n UP d x @\n UP d y @\nENDATA\n",
}
LARGE = lpqp.Problem(
    [1, -2], [[1, 1], [1, 0], [0, 1]], [-1e25, -9e19, 1], [inf, 9e19, 1e22], [-1e20, 0], [2.5e29, 1e20]
)


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize("number", ["1e20", "1e+20", "100000000000000000000", "2.5E25"])
def test_it_is_infinite_as_it_is_to_highs(format, number, tmp_path):
    (path := tmp_path / f"model.{format}").write_text(TEXTS[format].replace("@", number))
    assert_same_numbers(problem := lpqp.read(path), read_by_highs(path))
    assert lpqp.solve(problem, exact=True).status == "unbounded"


def test_it_is_infinite_before_anything_is_added_to_it():
    assert (
        read_text(TEXTS["lp"].replace("y <= @", "y + 1e9 <= @", 1).replace("@", "1e20")).row_upper[2] == inf
    )
    text = TEXTS["mps"].replace("BOUNDS", "RANGES\n r a @\nBOUNDS")
    assert read_text(text.replace("@", "1e20")).row_upper[0] == inf
    assert read_text(text.replace("@", "9e19")).upper[0] == 9e19


def test_on_the_side_that_nothing_reaches_it_is_refused():
    with pytest.raises(lpqp.FormatError, match=r"line 4: .* 1e20 or more"):
        read_text("Minimize\n x\nSubject To\n x >= 1e20\nEnd")


@pytest.mark.parametrize("format", TEXTS)
def test_a_finite_one_comes_back_even_after_an_edit(format):
    lpqp.write(LARGE, text := io.StringIO(), format=format)
    assert_same(read_text(text.getvalue().replace("\n", " \n")), LARGE)


@pytest.mark.parametrize("name", ["large-bounds.lp", "large-bounds.mps"])
def test_those_of_the_first_release_stay_finite(name):
    assert_same(lpqp.read(SAMPLES / "frozen" / name), LARGE)
