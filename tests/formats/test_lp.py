from math import inf

import pytest
from format_checks import SAMPLES, assert_same_numbers, read_text

from lpqp import FormatError, FormatWarning


def model(rows="x + y >= 1", objective="x + 2 y", rest=""):
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{rest}\nEnd\n"


@pytest.mark.parametrize(
    ("row", "entries", "lower", "upper"),
    [
        ("c: 2x+3y>=4", [2, 3], 4, inf),
        ("x + x - - y == 4", [2, 1], 4, 4),
        ("2 * x + 1 <= 4", [2, 0], -inf, 3),
        ("-1 <= x + y <= 4", [1, 1], -1, 4),
        ("c: 4 >= 2 x >= -inf", [2, 0], -inf, 4),
        ("4 <= 2 y", [0, 2], 4, inf),
        ("c: >= -1", [0, 0], -1, inf),
        ("0 <= 1", [0, 0], -inf, 1),
        ("1e1x + .5 y <= 1E+30", [10, 0.5], -inf, inf),
        ("1.5D+01 x + 2d0 y >= 1D2", [15, 2], 100, inf),
        ("st : x\n + 3\n y\n >=\n 2", [1, 3], 2, inf),
    ],
)
def test_constraint(row, entries, lower, upper):
    problem = read_text(model(row))
    assert problem.A.toarray().tolist() == [entries]
    assert (problem.row_lower[0], problem.row_upper[0]) == (lower, upper)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (model().replace("End\n", ""), 5, "without End"),
        (model() + "x", 7, "follows End"),
        ("max: 3x + 2y;\n", 1, "lp_solve"),
        (model("x + y >= 1,5"), 4, "'1,5' is not a number"),
        (model("1.2.3 x >= 1"), 4, "not a number"),
        (model("x + y >= NaN"), 4, "not a number"),
        (model("inf x >= 1"), 4, "finite"),
        (model("x y >= 1"), 4, "found 'y'"),
        (model("x >= y"), 4, "expected a number"),
        (model("x >= 2 y\n x <= 3"), 4, "one side"),
        (model("x >= 2 + y\n <= 3"), 4, "one side"),
        (model("1 <= x >= 0"), 4, "two comparisons"),
        (model("x = inf"), 4, "infinite"),
        (model("x\N{MINUS SIGN}y >= 1"), 4, "typographic"),
        (model("1.5d+10 x + d >= 1"), 4, "exponent or the variable"),
        (model("[ x^2 ] <= 1"), 4, "quadratic constraints"),
        (model("x = 1 -> y >= 2"), 4, "indicator"),
        (model(objective="x + 3\n gen"), 4, "named like a keyword"),
        (model(objective="x * y"), 2, "inside"),
        (model(objective="[ x^2 ] + y"), 2, "/ 2"),
        (model(objective="[ x^3 ] / 2"), 2, "2 after"),
        (model(objective="[ x + y ] / 2"), 2, "quadratic"),
        (model(objective="1e308 x + 1e308 x"), None, "finite"),
        (model(rest="Bounds\n x"), 6, "comparison or the word free"),
        (model(rest="Bounds\n x <= 4;"), 6, "semicolon"),
        ("\\ENCODING=UTF-8\n" + model(rest="Bounds\n X <= 4"), 7, "'X' is in neither"),
        (model(rest="Bounds\n x <= -4"), 6, "negative upper bound"),
        (model(rest="Bounds\n x <= 4\n x <= 9"), 7, "second upper bound, after that on line 6"),
        (model(rest="Bounds\n x >= 1\n x free"), 7, "second lower bound"),
        (model(rest="Generals\n x"), 6, "relax_integers=True"),
        (model(objective="obj: bin + y", rest="Binaries\n bin"), 6, "'bin' is an integer"),
        (model(rest="Semi-Continuous\n x"), 6, "semi-continuous"),
        (model(rest="SOS\n s: S1:: x:1 y:2"), 6, "special ordered"),
        (model(rest="Lazy Constraints\n x <= 1"), 5, "lazy"),
        (model(objective="x" * (2**20 + 1)), 2, "longer than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusal(text, line, cause):
    with pytest.raises(FormatError, match=cause) as caught:
        read_text(text)
    assert caught.value.line == line


def test_names():
    text = model("+ end + 2d1 + x[1,2] >= 1\n r0: größe >= 0", "obj: st", "Bounds\n end <= 4\n st free")
    problem = read_text(text)
    assert problem.col_names == ["st", "end", "d1", "x[1,2]", "größe"]
    assert problem.row_names == ["r0_", "r0"]
    assert (problem.lower[0], problem.upper[1]) == (-inf, 4)


def test_quadratic_terms_add_up():
    problem = read_text(model(objective="- [ x^2 + 2 x*y + y * x - 3 y*y]/2 + [ 5 x ^ 2 ] / 2 - 4"))
    assert problem.Q.toarray().tolist() == [[4, -1.5], [-1.5, 3]]
    assert problem.offset == -4


def test_empty_sections_are_harmless():
    assert read_text(model(rest="bounds\nbin\ngen\nsemi\nsos")).c.tolist() == [1, 2]


def test_relaxation_keeps_the_bounds_of_integers():
    problem = read_text(model(rest="Bounds\n y <= 7\nBinary\n x\nGeneral\n y"), relax_integers=True)
    assert problem.upper.tolist() == [1, 7]


def test_a_second_bound_may_tighten_the_first():
    problem = read_text(model(rest="Bounds\n 0 <= x <= 9\n x = 4\n y free\n y <= -1\n spare >= 0"))
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([4, -inf, 0], [4, -1, inf])


def test_a_bound_on_an_unused_variable_is_read_only_if_it_is_vouched_for():
    text = model(rest="Bounds\n z <= 4")
    with pytest.raises(FormatError, match=r"line 6: 'z' is in neither .* 'cplex-lp'"):
        read_text(text)
    for opening, format in (("", "cplex-lp"), ("\\ File written by HiGHS .lp file handler\n", None)):
        with pytest.warns(FormatWarning, match="'z' is in neither"):
            assert read_text(opening + text, format=format).upper.tolist() == [inf, inf, 4]


@pytest.mark.parametrize(
    "text",
    [
        model("y + @ >= 1", "@"),
        model("y + @ >= 1", "@ + y"),
        model("y + @ >= 1", "y +\n @"),
        model("y + @ >= 1", "y + 3\n @"),
        model("@ - y >= 1", "y + 2 @"),
        model("y >= 0\n @ >= 1", "y + @"),
        model("y >= 0\n c:\n @ + y >= 1", "y + @"),
        model("y >= 0\n @\n + y >= 1", "y + @"),
        model("y + 3\n @ >= 1", "y"),
        model("y + @ >= 1", "y + @", "Bounds\n @ <= 3"),
        model("y + @ >= 1", "y + @", "Binary\n @"),
    ],
    ids=lambda _: "",
)
def test_a_keyword_is_read_as_a_name_or_refused_as_a_keyword(text):
    expected = read_text(text.replace("@", "v"), relax_integers=True)
    for word in (
        "end",
        "min",
        "st",
        "bounds",
        "gen",
        "int",
        "bin",
        "semi",
        "sos",
        "free",
        "inf",
        "nan",
        "such",
    ):
        try:
            assert_same_numbers(read_text(text.replace("@", word), relax_integers=True), expected)
        except FormatError as error:
            assert "keyword" in error.cause


@pytest.mark.parametrize("copy", ["x + 2 y <= 4", "x <= 4", "x + y + z <= 4", "x + y >= 4"])
def test_halves_of_a_range_that_differ_stay_apart(copy):
    assert read_text(model(f"c: x + y >= 1\n c~upper: {copy}")).row_names == ["c", "c~upper"]


def test_example_in_the_manual():
    manual = (SAMPLES.parents[1] / "docs" / "reference" / "formats.md").read_text()
    problem = read_text(manual.split("## CPLEX LP")[1].split("```")[1])
    assert (problem.name, problem.row_names, problem.offset) == ("plan", ["wood", "r1"], 7)
    assert problem.Q.toarray().tolist() == [[-2, -1], [-1, -4]]
