import io
import os
import warnings
from math import inf

import numpy as np
import pytest
from format_checks import assert_same, assert_same_numbers, optimum, read_by_highs, read_text

from lpqp import FormatWarning, Problem
from lpqp._formats import read, write

FORMATS = ["mps", "fixed-mps", "lp"]
EVERYTHING = Problem(
    [1, 0, -2, 0.5, 0, 3],
    [[1, 1, 0, 0, 0, 1], [0, 2, -1, 0, 0, 0], [0, 0, 0, 0, 0, 0], [1, 0, 1, 1, 0, 0], [1, 0, 0, 4, 0, 0]],
    [1, -inf, -1, -inf, 2],
    [4, 3, inf, inf, 2],
    [0, -inf, -inf, -3, 0, 2],
    [inf, inf, -1, 5, inf, 2],
    Q=-np.diag([2, 2, 2, 0, 0, 0]) + np.pad([[0, 1], [1, 0]], (0, 4)),
    offset=-7.5,
    maximize=True,
    name="all of it",
)
ODD_NAMES = [
    *[
        "",
        " ",
        "a b",
        "a_b",
        "a\nb",
        "a\xa0b",
        "\ud800",
        "größe",
        "x" * 300,
        "y" * 20_000,
        "obj",
        "RHS",
        "BND",
    ],
    *["1", "2x", ".5", "e1", "$a", "a $b", "*a", "a-b", "a:b", "x[1]", "\\", "/", "'MARKER'", "r", "r~upper"],
    *["end", "St", "free", "inf", "inflow", "NaN", "name", "ROWS", "ENDATA", "subject", "to", "x1", "_1"],
]


def written(problem, format):
    stream = io.StringIO()
    write(problem, stream, format=format)
    return stream.getvalue()


def random_problem(seed):
    generator = np.random.default_rng(seed)
    m, n = generator.integers(0, 7, 2)

    def numbers(*shape, span=29):
        scale = 10.0 ** generator.uniform(-span, span, shape) if seed % 2 else 1
        return generator.uniform(-1, 1, shape) * scale * (generator.random(shape) < 0.7)

    def bounds(size):
        lower, upper, kind = numbers(size), numbers(size), generator.integers(0, 8, size)
        upper = np.select([kind == 0, kind < 3], [lower, inf], upper)
        return np.where((kind == 2) | (kind == 3), -inf, lower), upper

    Q = numbers(n, n, span=308) if seed % 3 else None
    options = {"offset": numbers(1)[0], "maximize": seed % 5 == 0, "name": "model 1"[: seed % 2 * 7]}
    return Problem(numbers(n, span=308), numbers(m, n, span=308), *bounds(m), *bounds(n), Q=Q, **options)


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_random_problems_come_back_exactly(format):
    for seed in range(200):
        problem = random_problem(seed)
        assert_same(read_text(written(problem, format)), problem)


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_extremes_come_back_exactly(format):
    ranges = [(-1.1, 1.3), (-9e29, 9e29), (-5e29, 5e29), (5e-324, 1), (-1, 1 + 2**-52), (0.1, 0.3), (1, -1)]
    huge, tiny = np.finfo(float).max, 5e-324
    lower, upper = np.transpose(ranges)
    problem = Problem([huge, -tiny], np.ones((len(ranges), 2)), lower, upper, Q=[[tiny, huge], [huge, 0]])
    assert_same(read_text(written(problem, format)), problem)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "problem",
    [EVERYTHING, Problem([]), Problem([], np.zeros((1, 0)), 1, 2), Problem([0], upper=-1)],
    ids=repr,
)
def test_special_shapes_come_back(problem, format):
    assert_same(read_text(written(problem, format), format=format), problem)


@pytest.mark.parametrize("name", ["a.mps", "a.QPS", "a.lp.gz", "a.mps.bz2", "A.LP.XZ"])
def test_suffix_picks_format_and_compression(name, tmp_path):
    write(EVERYTHING, tmp_path / name)
    magic = {"mps": b"NAME", "qps": b"NAME", "gz": b"\x1f\x8b", "bz2": b"BZh", "xz": b"\xfd7zXZ"}
    assert (tmp_path / name).read_bytes().startswith(magic[name.lower().rpartition(".")[2]])
    assert_same(read(tmp_path / name, format="lp" if "lp" in name.lower() else "mps"), EVERYTHING)
    assert os.listdir(tmp_path) == [name]


def test_open_files(tmp_path):
    for mode in ("w", "wb"):
        with open(tmp_path / "a.lp", mode) as stream:
            write(EVERYTHING, stream)
        assert (tmp_path / "a.lp").read_text() == written(EVERYTHING, "lp")


@pytest.mark.parametrize("format", FORMATS)
def test_highs_reads_ours(format, tmp_path):
    path = tmp_path / f"model.{format.removeprefix('fixed-')}"
    write(EVERYTHING, path, format=format)
    theirs = read_by_highs(path)
    assert optimum(theirs) == pytest.approx(optimum(EVERYTHING))
    if format != "lp":
        assert_same_numbers(theirs, EVERYTHING)


@pytest.mark.parametrize("format", FORMATS)
def test_odd_names_survive_or_are_renamed(format, tmp_path):
    n, path = len(ODD_NAMES), tmp_path / f"model.{format.removeprefix('fixed-')}"
    numbers = np.arange(1, n + 1)
    problem = Problem(numbers, np.diag(numbers), numbers, inf, -numbers, numbers, Q=np.eye(n), name=" a\nb")
    with pytest.warns(FormatWarning, match="names, so they were changed"):
        write(problem.replace(row_names=ODD_NAMES, col_names=ODD_NAMES), path, format=format)
    back = read(path)
    assert_same_numbers(back, problem)
    assert_same_numbers(read_by_highs(path, mps_parser_type_free=format != "fixed-mps"), problem)
    kept = {"mps": ["größe", "x[1]", "1"], "fixed-mps": ["a b"], "lp": ["inflow", "größe", "x" * 300]}[format]
    for name in [*kept, "a_b", "obj", "x1", "_1"]:
        assert back.col_names[ODD_NAMES.index(name)] == back.row_names[ODD_NAMES.index(name)] == name


def test_fixed_format_holds_a_number_whole_or_refuses_it():
    problem = Problem([0.33333333333, -1.234567e-7, 1234567.8901, 1.2345e18, 5e-324], [[1] * 5], -1.5, 1.25)
    assert_same(read_text(written(problem, "fixed-mps"), format="fixed-mps"), problem)
    with pytest.raises(ValueError, match=r"12 characters .* 0.3333333333333333 \(x0, obj\)"):
        written(Problem([1 / 3]), "fixed-mps")
    with pytest.raises(ValueError, match=r"1000000.0000001 \(the range, r0\)"):
        written(Problem([1], [[1]], -1e-7, 1e6), "fixed-mps")


def test_failure_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "model.mps"
    path.write_text("old")
    with warnings.catch_warnings(action="error"), pytest.raises(FormatWarning):
        write(Problem([1], col_names=["a long name"]), path, format="fixed-mps")
    with pytest.raises(ValueError, match="crossed bounds of row 'r0'"):
        write(Problem([1], [[1]], 2, 1), path, format="fixed-mps")
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["model.mps"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link.mps"
    target.touch(0o640)
    link.symlink_to(target)
    write(EVERYTHING, link)
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o640
    assert_same(read(target), EVERYTHING)


def test_wrong_arguments(tmp_path):
    with pytest.raises(ValueError, match="names no format"):
        write(EVERYTHING, tmp_path / "model.txt")
    with pytest.raises(ValueError, match="must be a Problem"):
        write(tmp_path / "model.mps", EVERYTHING)
    with pytest.raises(FileNotFoundError, match=r"model\.mps"):
        write(EVERYTHING, tmp_path / "absent" / "model.mps")
