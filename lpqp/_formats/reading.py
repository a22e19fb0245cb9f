"""Reads a model file."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

from lpqp._errors import FormatError, FormatWarning
from lpqp._ext.formats import parse_mps
from lpqp._formats import comments, stand_ins
from lpqp._formats.comments import Doubt
from lpqp._formats.decoding import load_text
from lpqp._formats.digits import Digits
from lpqp._formats.file_literals import literals_of
from lpqp._formats.files import File, Format, check_format, format_by_suffix, name_of
from lpqp._formats.foreign import refuse_foreign
from lpqp._formats.lp_dialect import read_lp
from lpqp._formats.signs import check_mps_names
from lpqp._formats.split_rows import joined
from lpqp._model.problem import Problem


def read(path: File, *, format: Format | None = None, relax_integers: bool = False) -> Problem:
    """The problem in an MPS, QPS or CPLEX LP file, plain or compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    path : path-like or file
        A file's name, or an open file.
    format : {"mps", "free-mps", "fixed-mps", "lp", "cplex-lp", "gurobi-lp"}, optional
        By default the content shows it. "mps" is free or fixed, QPS included, and "lp" is either dialect.
    relax_integers : bool, default False
        Whether integer variables are read as continuous. Otherwise they are refused.

    Returns
    -------
    Problem

    Raises
    ------
    FormatError
        If the file is bad.
    OSError
        If it cannot be opened.
    ValueError
        If `format` is unknown.

    Warns
    -----
    FormatWarning
        If the file is read by a rule on which solvers disagree.

    Examples
    --------
    >>> import io
    >>> text = '''Maximize
    ...  3 x + 2 y
    ... Subject To
    ...  x + y <= 4
    ... End'''
    >>> problem = lpqp.read(io.StringIO(text))
    >>> problem.col_names, problem.c.tolist()
    (['x', 'y'], [3.0, 2.0])
    """
    check_format(format)
    name = name_of(path)
    try:
        text, guessed = load_text(path)
        arguments, doubts = _parse(text, format, name, relax_integers)
        notes = stand_ins.read_notes(comments.opening_comments(text))
        digits = Digits(*arguments.pop("digits"))
        problem = stand_ins.restored(joined(Problem(**arguments), digits), digits, notes)
        problem._literals = literals_of(problem._model, digits)
    except FormatError as error:
        raise FormatError(error.cause, error.line, name) from None
    except ValueError as error:  # a sum of finite terms overflowed, or the model is too large
        raise FormatError(str(error), None, name) from None
    _warn(doubts, name)
    if guessed and not "".join([problem.name, *arguments["row_names"], *arguments["col_names"]]).isascii():
        _warn([(None, "the text is not UTF-8, so its names are read as Windows-1252")], name)
    if not notes.get("finite") and (owner := stand_ins.first_large_bound(problem)):
        cause = f"{owner!r} has a bound of 1e20 or more in size, which other solvers take as infinite"
        _warn([(None, f"{cause}; lpqp does so only from 1e30")], name)
    return problem


def _parse(
    text: bytes, format: Format | None, name: str | None, relax_integers: bool
) -> tuple[dict[str, Any], list[Doubt]]:
    try:
        format = format or _detected_format(text, name)
        if not format.endswith("lp"):
            return _parse_mps(text, format, relax_integers)
        arguments, doubts = read_lp(text, format, relax_integers)
        return arguments, doubts + comments.apply_lp_comments(text, arguments)
    except FormatError:
        refuse_foreign(text, is_text=True)
        raise


def _warn(doubts: Sequence[tuple[int | None, str]], name: str | None) -> None:
    for line, message in doubts:
        warnings.warn(str(FormatError(message, line, name)), FormatWarning, stacklevel=3)


def _detected_format(text: bytes, name: str | None) -> Format:
    first = re.search(rb"(?m)^[ \t\f\v]*+([^\s*\\]\w{0,20})", text)
    if first is None:
        raise FormatError("the file is empty, or holds only comments")
    word = first[1].lower()
    if word in (b"name", b"rows") or word.startswith((b"objsens", b"objname")):
        return "mps"
    if word.startswith((b"min", b"max")):
        return "lp"
    if by_suffix := format_by_suffix(name or ""):
        return by_suffix
    raise FormatError(
        "this is neither an MPS file, which starts with NAME or ROWS, "
        "nor an LP file, which starts with Minimize or Maximize",
        comments.line_at(text, first.start()),
    )


def _parse_mps(text: bytes, format: Format, relax_integers: bool) -> tuple[dict[str, Any], list[Doubt]]:
    try:
        arguments, doubts, has_sense = parse_mps(text, format == "fixed-mps", relax_integers)
    except FormatError as as_free:
        if format != "mps":
            raise
        try:
            arguments, doubts, has_sense = parse_mps(text, True, relax_integers)
        except FormatError as as_fixed:
            # The reading that gets further has the better claim to be the one meant.
            raise max(as_free, as_fixed, key=lambda error: error.line or 0) from None
    doubts += check_mps_names(text, arguments)
    return arguments, doubts + comments.apply_mps_comments(text, arguments, has_sense)
