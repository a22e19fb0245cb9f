import random
import struct
from math import inf, isfinite

import pytest
from format_checks import SAMPLES, assert_same, read_text

from lpqp import FormatError, FormatWarning
from lpqp._formats import read

MODEL = """\
NAME demo
ROWS
 N cost
 G need
COLUMNS
 x cost 2 need 1
 y cost 3 need 4
RHS
 rhs need 5
ENDATA
"""


def ending(text):
    return MODEL.replace("ENDATA", text + "\nENDATA")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (MODEL.replace("need 4", "need nan"), 7, "'nan' is not a number"),
        (MODEL.replace("need 4", "need 1e999"), 7, "must be finite"),
        (MODEL.replace("need 4", "need 1_0"), 7, "not a number"),
        (MODEL.replace("need 4", "need 1e"), 7, "not a number"),
        (MODEL.replace("need 4", "need -"), 7, "not a number"),
        (MODEL.replace("need 4", "need"), 7, "expected a column"),
        (MODEL.replace("need 4", "need 4 need 5"), 7, "expected a column"),
        (MODEL.replace("need 4", "need 4\n y need 4"), 8, "already given on line 7"),
        (MODEL.replace("need 4", "cost 4"), 7, "cost of 'y' was already given"),
        (MODEL.replace("need 5", "need 5 need 6"), 9, "already given"),
        (MODEL.replace("need 5", "need 1e30"), 9, "infinite"),
        (MODEL.replace("G need", "G cost"), 4, "two rows named 'cost'"),
        (MODEL.replace("G need", "X need"), 4, "not a row type"),
        (MODEL.replace("ROWS", "OBJSENSE\nROWS"), 3, "MIN or MAX"),
        (MODEL.replace("ROWS", "OBJSENSE UP\nROWS"), 2, "MIN or MAX"),
        (MODEL.replace("ROWS", "OBJNAME gain\nROWS"), 6, "no N row 'gain'"),
        (MODEL + "QUADOBJ\n x x 1\n", 11, "follows ENDATA"),
        (ending("BOUND"), 10, "'BOUND' is not a section"),
        (ending("RHS"), 10, "repeats"),
        (ending("RANGES\n r cost 1"), 11, "objective cannot have a range"),
        (ending("SOS\n S1 SOS s 1"), 10, "special ordered sets"),
        (ending("QCMATRIX need\n x x 1"), 10, "quadratic constraints"),
        (ending("QSECTION need\n x x 1"), 10, "quadratic constraints"),
        (ending("INDICATORS"), 10, "indicator"),
        (ending("QUADOBJ\n x y 1\n y x 1"), 12, "already given on line 11"),
        (ending("QMATRIX\n x y 4"), 11, "across the diagonal"),
        (ending("QMATRIX\n x y 4\n y x 4.1"), 11, "across the diagonal"),
        (ending("BOUNDS\n UP a x 1\n UP b y 2"), 12, "second set"),
        (ending("BOUNDS\n UP a x 2\n LO b x 1"), 12, "second set"),
        (ending(" other cost 9"), 10, "second set"),
        (ending("BOUNDS\n UP a x 2\n UP a x 1"), 12, "second upper bound"),
        (ending("BOUNDS\n UP a X 2"), 11, "'X' is in neither"),
        ("*SENSE:Minimize\n" + ending("BOUNDS\n UP a x -2"), 12, "may mean 0"),
        (MODEL + " UP a x 2\n", 11, "follows ENDATA"),
        (ending("BOUNDS\n SC b x 4"), 11, "semi-continuous"),
        (ending("QUADOBJ\n x z 4"), 11, "column 'z'"),
        (ending("BOUNDS\n XX b x 4"), 11, "not a bound type"),
        (ending("BOUNDS\n LO b x inf"), 11, "lower bound of 'x'"),
        (ending("BOUNDS\n BV b x"), 11, "relax_integers=True .--relax-integers"),
        (ending("*" * (2**20 + 1)), 10, "longer than the limit"),
    ],
    ids=lambda value: "" if isinstance(value, int) or "\n" in value else value,
)
def test_refusal(text, line, cause):
    with pytest.raises(FormatError, match=cause) as caught:
        read_text(text)
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("text", "warning", "field", "value"),
    [
        (ending(" other need 9"), "first set", "row_lower", [5]),
        (ending("RANGES\n a need 1\n b need 2"), "first set", "row_upper", [6]),
        (ending("BOUNDS\n UP a x 1\n UP b x 2\n LO b x 1"), "first set", "upper", [1, inf]),
    ],
)
def test_of_alternative_sets_the_first_is_used(text, warning, field, value):
    with pytest.warns(FormatWarning, match=warning):
        assert getattr(read_text(text), field).tolist() == value


@pytest.mark.parametrize(
    "text",
    [
        MODEL.lower(),
        MODEL.replace("\n ", "\n"),
        "  " + MODEL.replace("\n", "\n  "),
        MODEL.replace("need 4", "need 0.4D+01 $ a remark of several words"),
        MODEL.replace("ROWS", "OBJNAME\n cost\nROWS\n N other"),
        MODEL.replace("cost 2 need 1", "need 1").replace("RHS", " x cost 2\nRHS"),
        ending("BOUNDS\n PL x\n PL y 0"),
    ],
)
def test_other_spellings(text):
    assert_same(read_text(text), read_text(MODEL))


def test_relaxation_keeps_the_bounds_of_integers():
    problem = read_text(ending("BOUNDS\n BV b x\n LI b y 2\n UI b y 7"), relax_integers=True)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, 2], [1, 7])
    marked = MODEL.replace(" y cost", " m 'MARKER' 'INTORG'\n y cost")
    with pytest.warns(FormatWarning, match="between 0 and 1"):
        assert read_text(marked, relax_integers=True).upper.tolist() == [inf, 1]


def test_format_can_be_forced():
    spaced = SAMPLES / "dialects" / "names-with-spaces.mps"
    assert read(spaced, format="fixed-mps").col_names == ["COL 1", "COL 2"]
    with pytest.raises(FormatError, match="line 3"):
        read(spaced, format="free-mps")
    with pytest.raises(FormatError, match="columns of fixed MPS"):
        read_text(MODEL, format="fixed-mps")
    with pytest.raises(ValueError, match="format must be one of"):
        read(spaced, format="gams")


def test_fixed_format_conventions():
    text = (SAMPLES / "dialects" / "names-with-spaces.mps").read_text()
    clean = read_text(text)
    assert_same(read_text(text.replace("COL 1     ROW 2", "          ROW 2")), clean)
    cards = [f"{line:72}{n:08}" if line[0] == " " else line for n, line in enumerate(text.splitlines())]
    assert_same(read_text("\n".join(cards)), clean)
    assert read_text(text.replace("COL 1", "CÖL 1")).col_names[0] == "CÖL 1"
    assert read_text(text.replace("COL 1 ", "CÖL 1")).col_names[0] == "CÖL 1"
    with pytest.raises(FormatError, match="line 9: '5x' is not a number"):
        read_text(text.replace(" 5 ", "5x "))


def test_numbers_are_rounded_correctly():
    generator = random.Random(1)
    texts = [
        "9007199254740993",
        "1e23",
        "8.5e22",
        "4.9e-324",
        "1e-400",
        "18446744073709551617",
        "." + "0" * 400 + "1e401",
    ]
    for _ in range(2000):
        texts.append(repr(struct.unpack("d", generator.randbytes(8))[0]))
        digits = str(generator.randrange(10 ** generator.randint(1, 21)))
        point = generator.randint(0, len(digits))
        texts.append(f"{digits[:point]}.{digits[point:]}e{generator.randint(-25, 25)}")
    texts = [text for text in texts if isfinite(float(text))]
    columns = "".join(f" x{j} cost {text}\n" for j, text in enumerate(texts))
    assert read_text(f"ROWS\n N cost\nCOLUMNS\n{columns}ENDATA").c.tolist() == list(map(float, texts))
