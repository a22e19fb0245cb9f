"""Writes a row as two where a format cannot give it two bounds, and joins them again on reading.

The row keeps its lower bound, and a copy right after it, named with SUFFIX, takes the upper one. Any
solver reads an equivalent model, and no reader needs an extension of the format.
"""

import numpy as np

from lpqp._ext.base import from_columns
from lpqp._ext.formats import compressed
from lpqp._formats.digits import Digits
from lpqp._model.problem import Problem
from lpqp._types import Mask

SUFFIX = "~upper"


def two_sided(problem: Problem, digits: Digits) -> Mask:
    """The rows with two finite bounds that differ, if only in digits that their doubles lose."""
    lower, upper = problem.row_lower, problem.row_upper
    differ: Mask = lower != upper
    codes = (digits.codes_of(key, len(lower))[~differ] for key in ("row_lower", "row_upper"))
    differ[~differ] = digits.differ(lower[~differ], *codes)
    return differ & np.isfinite(lower) & np.isfinite(upper)


def split(problem: Problem, digits: Digits, chosen: Mask) -> Problem:
    """The problem with two rows for each that the mask has chosen. The digits are changed to suit it."""
    if not chosen.any():
        return problem
    A = problem._model.A
    copies = 1 + chosen
    first = np.cumsum(copies) - copies
    lower, upper = np.repeat(problem.row_lower, copies), np.repeat(problem.row_upper, copies)
    upper[first[chosen]] = np.inf
    lower[first[chosen] + 1] = -np.inf
    repeats = copies[A.indices]
    starts = np.concatenate([[0], np.cumsum(repeats)])
    indices = np.repeat(first[A.indices], repeats)
    indices[starts[:-1][repeats == 2] + 1] += 1
    if "A" in digits.codes:
        digits.codes["A"] = np.repeat(digits.codes["A"], repeats)
    for key, bounds in (("row_lower", lower), ("row_upper", upper)):
        digits.codes[key] = np.repeat(digits.codes_of(key, len(copies)), copies) * np.isfinite(bounds)
    return problem.replace(
        A=from_columns("A", len(lower), starts[A.indptr], indices, np.repeat(A.data, repeats)),
        row_lower=lower,
        row_upper=upper,
        row_names=[
            problem._row_name(row) + suffix
            for row, count in enumerate(copies.tolist())
            for suffix in ("", SUFFIX)[:count]
        ],
    )


def joined(problem: Problem, digits: Digits) -> Problem:
    """Undoes `split`, for the pairs that nobody has since edited apart."""
    names = problem.row_names or []
    if digits.vanished or SUFFIX not in "".join(names):
        return problem
    A = problem._model.A
    is_copy = _copies(problem, digits, names)
    has_upper = ~np.append(is_copy[1:], False)
    kept = ~is_copy[A.indices]
    starts = np.insert(np.cumsum(kept, dtype=np.int32), 0, 0)[A.indptr]
    renumbered = np.cumsum(~is_copy, dtype=np.int32) - 1
    for key, places in (("A", kept), ("row_lower", ~is_copy), ("row_upper", has_upper)):
        digits.select(key, places)
    return problem.replace(
        A=compressed(int(has_upper.sum()), starts, renumbered[A.indices[kept]], A.data[kept]),
        row_lower=problem.row_lower[~is_copy],
        row_upper=problem.row_upper[has_upper],
        row_names=[name for name, dropped in zip(names, is_copy, strict=True) if not dropped],
    )


def _copies(problem: Problem, digits: Digits, names: list[str]) -> Mask:
    """A mask of the rows that repeat the row before them, to give it its upper bound."""
    A = problem._model.A
    is_copy = np.zeros(len(names), dtype=bool)
    is_copy[1:] = [
        names[row + 1] == name + SUFFIX and not name.endswith(SUFFIX) for row, name in enumerate(names[:-1])
    ]
    is_copy[1:] &= (problem.row_upper[:-1] == np.inf) & (problem.row_lower[1:] == -np.inf)
    # Columns are sorted, so the twin of an entry in the row above is the entry stored before it.
    is_twin = np.zeros(A.nnz + 1, dtype=bool)
    is_twin[1:-1] = (np.diff(A.indices) == 1) & (A.data[1:] == A.data[:-1])
    is_twin[A.indptr] = False
    twins = np.flatnonzero(is_twin)
    codes = digits.codes_of("A", A.nnz)
    twins = twins[~digits.differ(A.data[twins], codes[twins - 1], codes[twins])]
    n_twins = np.bincount(A.indices[twins], minlength=len(names))
    lengths = np.bincount(A.indices, minlength=len(names))
    is_copy[1:] &= (n_twins[1:] == lengths[1:]) & (n_twins[1:] == lengths[:-1])
    return is_copy
