"""What lpqp could write as it is, but other readers would refuse or misread.

The file gets a stand-in that every reader takes, and comments from which `read` restores the original.
"""

import json
import re
from itertools import compress
from typing import Any

import numpy as np

from lpqp._errors import FormatError
from lpqp._ext.formats import TAKEN_AS_INFINITE, compressed, exact_context
from lpqp._formats.digits import Digits
from lpqp._formats.names import Rules, matching, unused_name
from lpqp._model import reshape
from lpqp._model.problem import Problem

MARK = "lpqp-original"
_ROW_BOUNDS = ("row_lower", "row_upper")
_COMMENT_WIDTH = 80
_COMMENT = re.compile(rf"(?m)^[*\\] {MARK} (.*)$".encode())

Notes = dict[str, Any]


def with_stand_ins(problem: Problem, digits: Digits, rules: Rules, is_lp: bool) -> tuple[Problem, Notes]:
    """For a problem with legal names. The digits are changed to suit it."""
    notes: Notes = {}
    for kind, key, letter in (("rows", "row_names", "r"), ("columns", "col_names", "x")):
        names = getattr(problem, key)
        if unportable := matching(names, rules.unportable):
            taken = set(names)
            notes[kind] = {}
            for index in unportable:
                taken.add(stand_in := unused_name(f"{letter}{index}_", taken))
                notes[kind][stand_in] = names[index]
                names[index] = stand_in
            problem = problem.replace(**{key: names})
    constant_code = digits.code("offset", 0)
    if is_lp and (problem.offset or constant_code or not problem.n_cols):  # readers differ on a bare one
        for key, code in (("c", constant_code), ("lower", 0), ("upper", 0)):
            digits.codes[key] = np.append(digits.codes_of(key, problem.n_cols), np.uint32(code))
        notes["constant"] = name = unused_name("Constant", problem._col_names or ())
        problem = reshape.with_columns(problem.replace(offset=0), [problem.offset], None, 1, 1, [name])
    if is_lp and not problem.n_rows:  # GLPK needs one
        notes["filler"] = "filler"
        problem = reshape.with_rows(problem, np.zeros((1, problem.n_cols)), 0, np.inf, ["filler"])
    for key in _ROW_BOUNDS:
        if sums := _inexact_sums(problem, digits, key):
            notes[key] = sums
    if _has_large_bound(problem):
        notes["finite"] = True
    return problem, notes


def _inexact_sums(problem: Problem, digits: Digits, key: str) -> dict[str, tuple[str, float]]:
    """A range that was added in doubles may have missed the double nearest to the bound that is written."""
    bounds = getattr(problem, key).tolist()
    coded = np.flatnonzero(digits.codes_of(key, len(bounds))).tolist()
    texts = ((row, digits.text(key, row, bounds[row])) for row in coded)
    return {problem._row_name(row): (text, bounds[row]) for row, text in texts if float(text) != bounds[row]}


def comment_lines(notes: Notes, prefix: str) -> list[str]:
    text = json.dumps(notes, separators=(",", ":")) if notes else ""
    return [f"{prefix} {MARK} {text[k : k + _COMMENT_WIDTH]}" for k in range(0, len(text), _COMMENT_WIDTH)]


def read_notes(comments: bytes) -> Notes:
    text = b"".join(part.strip() for part in _COMMENT.findall(comments))
    try:
        notes: Notes = json.loads(text or b"{}")
        names = [*notes.get("rows", {}).values(), *notes.get("columns", {}).values()]
        "".join([*names, notes.get("constant", ""), notes.get("filler", "")])
        for key in notes.keys() & _ROW_BOUNDS:
            notes[key] = {name: (str(text), float(double)) for name, (text, double) in notes[key].items()}
    except (ValueError, OverflowError, TypeError, AttributeError, RecursionError):
        raise FormatError(f"the {MARK} comments are damaged; delete them to read the rest") from None
    return notes


def restored(problem: Problem, digits: Digits, notes: Notes) -> Problem:
    """A stand-in that someone has since edited or put to use stays. The digits are changed to suit."""
    if not digits.vanished and (j := _index(problem._col_names, notes.get("constant"))) is not None:
        problem = _without_constant(problem, digits, j)
    if not digits.vanished and (i := _index(problem._row_names, notes.get("filler"))) is not None:
        problem = _without_filler(problem, digits, i)
    for key in notes.keys() & _ROW_BOUNDS:
        problem = _with_sums(problem, digits, key, notes[key])
    for kind, key in (("rows", "row_names"), ("columns", "col_names")):
        if originals := notes.get(kind):
            names = [originals.get(name, name) for name in getattr(problem, key)]
            problem = problem.replace(**{key: names}) if len(set(names)) == len(names) else problem
    return problem


def _with_sums(problem: Problem, digits: Digits, key: str, sums: dict[str, tuple[str, float]]) -> Problem:
    bounds = getattr(problem, key).copy()
    digits.codes[key] = codes = digits.codes_of(key, len(bounds)).astype(np.uint32)
    for name, (text, double) in sums.items():
        row = problem._index_of_names("rows").get(name)
        if row is not None and digits.text(key, row, bounds[row]) == text:
            bounds[row] = double
            codes[row] = digits.numerals.code_of(double, exact_context().create_decimal(text))
    return problem.replace(**{key: bounds})


def _without_constant(problem: Problem, digits: Digits, j: int) -> Problem:
    A = problem._model.A
    Q = problem._model.Q
    is_used = any(matrix and matrix.indptr[j] < matrix.indptr[j + 1] for matrix in (A, Q))
    bounds = {digits.text(key, j, getattr(problem, key)[j]) for key in ("lower", "upper")}
    if is_used or bounds != {"1"} or problem.offset or digits.code("offset", 0):
        return problem
    digits.codes["offset"] = np.array([digits.code("c", j)], np.uint32)
    kept = np.arange(problem.n_cols) != j
    for key in ("c", "lower", "upper"):
        digits.select(key, kept)
    return problem.replace(
        c=problem.c[kept],
        A=compressed(problem.n_rows, np.delete(A.indptr, j), A.indices, A.data),
        Q=Q and compressed(problem.n_cols - 1, np.delete(Q.indptr, j), Q.indices - (Q.indices > j), Q.data),
        lower=problem.lower[kept],
        upper=problem.upper[kept],
        offset=problem.c[j],
        col_names=list(compress(problem._col_names or (), kept)),
    )


def _without_filler(problem: Problem, digits: Digits, i: int) -> Problem:
    if i in problem._model.A.indices or not problem.row_lower[i] <= 0 <= problem.row_upper[i]:
        return problem
    kept = np.arange(problem.n_rows) != i
    for key in ("row_lower", "row_upper"):
        digits.select(key, kept)
    return reshape.restricted(problem, kept, np.ones(problem.n_cols, dtype=bool))


def _has_large_bound(problem: Problem) -> bool:
    """A finite one that a file would otherwise give as infinite."""
    sizes = abs(np.concatenate([problem.lower, problem.upper, problem.row_lower, problem.row_upper]))
    return bool(((sizes >= TAKEN_AS_INFINITE) & (sizes < np.inf)).any())


def _index(names: tuple[str, ...] | None, name: str | None) -> int | None:
    return names.index(name) if names and name in names else None
