"""The manual's examples and the scripts in examples/ print what they show, and the links lead somewhere.

Output is shown in one of four ways:

- as a comment after a call of `print`;
- as a `text` block that follows a `python` block;
- under a `$ lpqp` command in a `console` block;
- under `# Output:` at the end of a script.

Spacing is ignored, a number has to agree only to the digits that are shown, and `...` stands for any text.
"""

import re
import runpy
import shlex
import shutil
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

import pytest

import lpqp
from lpqp._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = [page for page in PAGES if page.name != "CHANGELOG.md"]
# The topology example takes long, so tests/nonlinear runs it on a small mesh.
SCRIPTS = sorted(path for path in ROOT.glob("examples/*.py") if path.stem not in ("topology", "plane_stress"))
OPTIONAL = {
    "casadi",
    "cobra",
    "cvxpy",
    "linopy",
    "matplotlib",
    "openmdao",
    "optlang",
    "pandas",
    "pulp",
    "pyomo",
    "pypsa",
}
NUMBER = r"-?\d+(?:\.(?!\.)\d*)?(?:e[-+]?\d+)?"
ANYTHING = "..."


def name_of(path):
    return path.name


def tokens(text):
    return re.findall(rf"\.\.\.|{NUMBER}|\w+|\S", text)


def agrees(shown, printed):
    """Decimals may be off by one in their last place, and whole numbers only by rounding."""
    if not (re.fullmatch(NUMBER, shown) and re.fullmatch(NUMBER, printed)):
        return shown == printed
    value = Decimal(shown)
    last_place = 0 if value == value.to_integral() else 10.0 ** value.as_tuple().exponent
    return float(printed) == pytest.approx(float(value), rel=1e-6, abs=1.01 * last_place + 1e-6)


def matches(shown, printed):
    output = tokens(printed)
    ends = {0}  # the places in the output at which a match of the tokens so far can end
    for token in tokens(shown):
        if token == ANYTHING and ends:
            ends = set(range(min(ends), len(output) + 1))
        else:
            ends = {end + 1 for end in ends if end < len(output) and agrees(token, output[end])}
    return len(output) in ends


def assert_prints(shown, printed):
    assert matches(shown, printed), f"shown:\n{shown}\nprinted:\n{printed}"


def blocks_of(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def shown_in_comments(code):
    """The comments after the calls of print. A call without one may print anything."""
    calls = re.findall(r"^ *print\(.*?(?:  # (.*))?$", code, re.M)
    return "\n".join(comment or ANYTHING for comment in calls)


@contextmanager
def skipping_without_extras():
    try:
        yield
    except ImportError as error:
        if (error.name or "").partition(".")[0] not in OPTIONAL:
            raise
        pytest.skip(f"the rest needs {error.name}")


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("[20. 60.] 0.333", "[ 19.9999999999  60. ]\n0.33333", True),
        ("0.0", "-1e-17", True),
        ("took ... s", "took 3.1e-05 s", True),
        ("a ... b", "a b b", True),
        ("1800.0", "1800.05", False),
        ("0.333", "0.336", False),
        ("0.5", "-0.5", False),
        ("optimal", "optimal 3", False),
        ("x0 ... 3", "x1 3", False),
        ("a ... b", "a", False),
    ],
)
def test_comparison_of_output(shown, printed, expected):
    assert matches(shown, printed) is expected


@pytest.mark.parametrize("page", MANUAL, ids=name_of)
def test_python_examples_print_what_is_shown(page, scratch_folder, capsys):
    namespace = {"__name__": "example"}
    blocks = blocks_of(page)
    for k, (language, code) in enumerate(blocks):
        if language == "text":
            assert k > 0 and blocks[k - 1][0] == "python", f"no example prints this:\n{code}"
        if language != "python":
            continue
        with skipping_without_extras():
            exec(code, namespace)
        is_followed_by_output = k + 1 < len(blocks) and blocks[k + 1][0] == "text"
        shown = blocks[k + 1][1] if is_followed_by_output else shown_in_comments(code)
        assert_prints(shown, capsys.readouterr().out)


@pytest.mark.parametrize("page", [page for page in MANUAL if "console" in dict(blocks_of(page))], ids=name_of)
def test_commands_print_what_is_shown(page, scratch_folder, capsys):
    sessions = "".join(text for language, text in blocks_of(page) if language == "console")
    for run in re.split(r"^\$ lpqp ", sessions, flags=re.M)[1:]:
        arguments, _, shown = run.partition("\n")
        assert main(shlex.split(arguments)) == 0
        assert_prints(shown, capsys.readouterr().out)


@pytest.mark.parametrize("script", SCRIPTS, ids=name_of)
def test_scripts_print_what_is_shown(script, capsys):
    _, comments = script.read_text(encoding="utf-8").split("\n# Output:\n")
    with skipping_without_extras():
        runpy.run_path(str(script))
    assert_prints(re.sub(r"^#", "", comments, flags=re.M), capsys.readouterr().out)


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    assert [name for name in lpqp.__all__ if f"`{name}`" not in reference] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, f"{path}#{anchor}"
