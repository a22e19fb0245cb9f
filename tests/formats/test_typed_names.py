"""Algebra never becomes a variable, and the names that programs write are still read."""

import io
import unicodedata

import pytest
from format_checks import assert_same, read_text

import lpqp

HIGHS = "\\ File written by HiGHS .lp file handler\n"
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
OF_OTHER_VARIABLES = [
    *["2 (x + y)", "2(x+y)", "2 (x - y)", "2 * (x + y)", "(x + y)/2", "2 ( x + y )", "2(x)", "{x}"],
    *["x/2", "x/y", "y;", "x,y", "y.", "|x|", "abs(x)", "max(x,y)", "5%x", '"x"', "z(1)/2"],
    *["2\u00b7x", "x\u00b2", "x\u2022y", "\u00bdx", "2\u200bx", "x\u200d", "\uff58", "x\u2212y"],
]


def model(terms, objective="x + y + z(1)"):
    return f"Minimize\n {objective}\nSubject To\n c: {terms} >= 1\nEnd\n"


@pytest.mark.parametrize("opening", ["", HIGHS, GUROBI], ids=["typed", "highs", "gurobi"])
@pytest.mark.parametrize("terms", OF_OTHER_VARIABLES)
def test_algebra_is_refused_by_line(terms, opening):
    with pytest.raises(lpqp.FormatError) as caught:
        read_text(opening + model(terms))
    assert caught.value.line == 4 + bool(opening)


@pytest.mark.parametrize(
    "terms", ["2 (u + v)", "u/2", "x/n", "u;", "3\u00b7u", "u\u00b2", "x + $5", "x \u2264 3"]
)
def test_in_a_typed_file_its_variables_need_not_stand_alone_elsewhere(terms):
    with pytest.raises(lpqp.FormatError, match=r"line 4: .*(one name|typographic)"):
        read_text(model(terms))


@pytest.mark.parametrize(
    "name",
    [
        *["x(1,2)", "x[1,2]", "flow[a/b]", "x(a/2)", "flow(x,y)", "x(1)(2)", "x{1}", "x[a\u2192b]", "x(1)_a"],
        *["Route_('A',_'B')", "x_((1,_2),_3)", "km/h", "x.1", "x#1", "x'", "x@2", "$x1", "share_%", "a&b"],
        *["CO\u2082", "T\u00b0C", "gr\u00f6\u00dfe", "\u4ef7\u683c", "\u0645\u06cc\u200c\u0634", "max(u,v)"],
    ],
)
def test_names_that_programs_write(name):
    assert read_text(model(f"2 {name} + x")).col_names == ["x", "y", "z(1)", name]


@pytest.mark.parametrize("name", ["month/12", "(p)", "a;", "area_m\u00b2", "A\u2192B"])
def test_an_odd_name_is_read_from_a_program_or_in_a_named_dialect(name):
    assert read_text(HIGHS + model(name)).col_names[-1] == name
    assert read_text(model(name), format="gurobi-lp").col_names[-1] == name


def test_two_spellings_of_one_name():
    composed, decomposed = (unicodedata.normalize(form, "caf\u00e9") for form in ("NFC", "NFD"))
    for text in (
        model(decomposed, composed),
        f"ROWS\n N c\nCOLUMNS\n {composed} c 1\n {decomposed} c 1\nENDATA",
    ):
        with pytest.raises(lpqp.FormatError, match="look like one name"):
            read_text(text)
    assert read_text(model(decomposed, decomposed)).col_names == [decomposed]


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_whatever_lpqp_wrote_is_meant(format):
    names = ["x", "x;", "(x)", "x,x", "x.", "abs(x)", "x\u00b2", "x\u2060", "caf\u00e9", "cafe\u0301"]
    problem = lpqp.Problem(range(10), [range(10)], -1, 2.5, -3, 1e-7, col_names=names, offset=2, name="odd")
    lpqp.write(problem, text := io.StringIO(), format=format)
    assert_same(read_text(text.getvalue()), problem)
