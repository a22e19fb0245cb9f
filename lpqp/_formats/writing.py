"""Writes a model file."""

import os
import warnings
from typing import IO, Any

import numpy as np

from lpqp._errors import FormatWarning
from lpqp._ext.formats import write_lp, write_mps
from lpqp._formats import names, stand_ins
from lpqp._formats.digits import Digits
from lpqp._formats.exact_numbers import digits_of
from lpqp._formats.files import File, Format, check_format, format_by_suffix, name_of
from lpqp._formats.numbers import fitted, range_text
from lpqp._formats.saving import Sink, saving, sink_of
from lpqp._formats.split_rows import split, two_sided
from lpqp._model.problem import Problem, check_is_problem


def write(problem: Problem, path: File, *, format: Format | None = None) -> None:
    """Writes `problem` so that `read` gives it back exactly. A failure leaves an existing file whole.

    Parameters
    ----------
    problem : Problem
        The problem.
    path : path-like or file
        The suffix (.mps, .qps or .lp, then optionally .gz, .bz2 or .xz) picks the format. An open file gets
        MPS if its name says nothing else.
    format : {"mps", "free-mps", "fixed-mps", "lp", "cplex-lp", "gurobi-lp"}, optional
        It overrides the suffix. The last three write the same file.

    Raises
    ------
    ValueError
        If neither names a format, or the format cannot hold a number: an exact one such as 1/3, or
        in fixed MPS one of over 12 characters.
    OSError
        If the file cannot be written.

    Warns
    -----
    FormatWarning
        Of names that the format cannot hold.

    Examples
    --------
    >>> lpqp.write(lpqp.Problem([3, 2], [[1, 1]], row_upper=4), "plan.mps.gz")
    >>> lpqp.read("plan.mps.gz").c.tolist()
    [3.0, 2.0]
    """
    check_is_problem(problem)
    check_format(format)
    name = name_of(path) or ""
    format = format or format_by_suffix(name)
    if format is None and isinstance(path, str | bytes | os.PathLike):
        raise ValueError(f"the suffix of {name!r} names no format: use .mps, .qps or .lp, or pass format")
    with saving(path) as stream:
        _write_model(problem, format or "mps", stream)


def _write_model(problem: Problem, format: Format, stream: IO[Any]) -> None:
    digits = digits_of(problem)
    is_lp = format.endswith("lp")
    rules = names.LP if is_lp else names.FIXED_MPS if format == "fixed-mps" else names.FREE_MPS
    problem, renamed = names.with_legal_names(Problem(**problem._arguments()), rules)
    problem, notes = stand_ins.with_stand_ins(problem, digits, rules, is_lp)
    if is_lp:
        _write_lp(problem, digits, notes, sink_of(stream))
    else:
        _write_mps(problem, digits, notes, sink_of(stream), format == "fixed-mps")
    if renamed:
        warnings.warn(renamed, FormatWarning, stacklevel=3)


def _write_lp(problem: Problem, digits: Digits, notes: stand_ins.Notes, sink: Sink) -> None:
    problem = split(problem, digits, two_sided(problem, digits))
    rows, columns = problem.row_names or [], problem.col_names or []
    title = [f"\\ Problem name: {problem.name}"] if problem.name else []
    sink("\n".join([*title, *stand_ins.comment_lines(notes, "\\"), ""]).encode())
    write_lp(sink, problem._model, digits, names.unused_name("obj", rows), rows, columns)


def _write_mps(problem: Problem, digits: Digits, notes: stand_ins.Notes, sink: Sink, is_fixed: bool) -> None:
    ranges: dict[int, str] = {}  # by the rows' numbers after the split
    lacks_range = np.zeros(problem.n_rows, dtype=bool)
    n_split = 0
    for row in np.flatnonzero(two_sided(problem, digits)).tolist():
        if (text := range_text(problem, digits, row, is_fixed)) is not None:
            ranges[row + n_split] = text
        elif is_fixed:
            kind = "distant" if problem.row_lower[row] < problem.row_upper[row] else "crossed"
            name = problem._row_name(row)
            raise ValueError(f"fixed MPS cannot hold the {kind} bounds of row {name!r}; use free MPS or LP")
        else:
            lacks_range[row] = True
            n_split += 1
    problem = split(problem, digits, lacks_range)
    rows, columns = problem.row_names or [], problem.col_names or []
    head = [*stand_ins.comment_lines(notes, "*"), f"NAME          {problem.name}".rstrip()]
    sink("\n".join([*head, ""]).encode())
    # A set's name is optional, so a reader could mistake one that a row or column also has.
    spare = [
        *(names.unused_name(name, rows) for name in ("obj", "RHS", "RNG")),
        names.unused_name("BND", columns),
    ]
    write_mps(sink, problem._model, digits, spare, rows, columns, ranges, fitted if is_fixed else None)
