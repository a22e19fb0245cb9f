"""Reads a model file."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from lpqp._errors import FormatError, FormatWarning
from lpqp._ext.formats import parse_mps
from lpqp._formats import comments, stand_ins
from lpqp._formats.comments import Doubt
from lpqp._formats.decoding import Text
from lpqp._formats.digits import Digits
from lpqp._formats.file_literals import literals_of
from lpqp._formats.files import File, Format, check_format, format_by_suffix, name_of
from lpqp._formats.foreign import refuse_foreign
from lpqp._formats.lp_dialect import Reading, read_lp
from lpqp._formats.origin import Origin
from lpqp._formats.split_rows import joined
from lpqp._formats.typed_names import refuse_twins
from lpqp._model.problem import Problem


def read(path: File, *, format: Format | None = None, relax_integers: bool = False) -> Problem:
    """The problem in an MPS, QPS or CPLEX LP file, plain or compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    path : path-like or file
        A file's name, or an open file.
    format : {"mps", "free-mps", "fixed-mps", "lp", "cplex-lp", "gurobi-lp"}, optional
        By default the content shows it. "mps" is free or fixed, QPS included, and "lp" is either dialect.
        The other four also vouch for the names, so that one such as x/2 is not taken for a slip.
    relax_integers : bool, default False
        Whether integer variables are read as continuous. Otherwise they are refused.

    Returns
    -------
    Problem

    Raises
    ------
    FormatError
        If the file is bad, or could mean two models.
    OSError
        If it cannot be opened.
    ValueError
        If `format` is unknown.

    Warns
    -----
    FormatWarning
        If the file is read by a rule worth knowing, such as a constant that only a comment gives.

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
    problem, digits, notes = _read(path, format, relax_integers)
    return _with_literals(_restored(problem, digits, notes, path), digits)


def read_views(path: File, *, format: Format | None, relax_integers: bool) -> list[Problem]:
    """What `read` gives and, if that undid anything of `write`'s, the model that other solvers see."""
    written, digits, notes = _read(path, format, relax_integers)
    _with_literals(written, digits)
    problem = _restored(written, digits, notes, path)
    return [written] if problem is written else [_with_literals(problem, digits), written]


def _read(path: File, format: Format | None, relax_integers: bool) -> tuple[Problem, Digits, stand_ins.Notes]:
    check_format(format)
    name = name_of(path)
    with _naming(path):
        (arguments, doubts), notes = _parse(Text(path), format, name, relax_integers)
        digits = Digits(*arguments.pop("digits"))
        problem = Problem(**arguments)
    for doubt in doubts:
        warnings.warn(str(FormatError(doubt.message, doubt.line, name)), FormatWarning, stacklevel=3)
    return problem, digits, notes


def _restored(problem: Problem, digits: Digits, notes: stand_ins.Notes, path: File) -> Problem:
    with _naming(path):
        return stand_ins.restored(joined(problem, digits), digits, notes)


def _with_literals(problem: Problem, digits: Digits) -> Problem:
    problem._literals = literals_of(problem._model, digits)
    return problem


@contextmanager
def _naming(path: File) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise FormatError(error.cause, error.line, name_of(path)) from None
    except ValueError as error:  # a sum of finite terms overflowed, or the model is too large
        raise FormatError(str(error), None, name_of(path)) from None


def _parse(
    text: Text, format: Format | None, name: str | None, relax_integers: bool
) -> tuple[Reading, stand_ins.Notes]:
    try:
        format = format or _detected_format(text, name)
        origin = Origin(text, format.endswith("lp"))
        if format.endswith("lp"):
            arguments, doubts = read_lp(text, origin, format, relax_integers)
            doubts += comments.apply_lp_comments(text.head[0], arguments)
        else:
            arguments, doubts = _read_mps(text, origin, format, relax_integers)
        if format in ("lp", "cplex-lp", "mps"):
            refuse_twins(text, arguments["col_names"], origin)
        _refuse_slips(doubts, origin, format)
    except FormatError:
        for _ in text:  # a fault in the text as a whole, such as a damaged archive, is the real cause
            pass
        refuse_foreign(b"".join(text.head), is_text=True)
        raise
    return (arguments, doubts), origin.notes


def _refuse_slips(doubts: list[Doubt], origin: Origin, format: Format) -> None:
    """What a line means can depend on whether a program or a person wrote it."""
    for line, message, rule in doubts:
        is_slip = rule == "misspelt" or (rule == "unused" and not origin.is_program)
        if is_slip and format in ("lp", "mps"):
            named = "cplex-lp" if format == "lp" else "free-mps"
            advice = f"correct the name, or give the format as {named!r} if it is meant"
            raise FormatError(f"{message}, so its bound would have no effect; {advice}", line)
        if rule == "negative" and origin.is_program:
            advice = "but the program that wrote the file may mean 0; add a line with MI or LO"
            raise FormatError(f"{message}, {advice}", line)


def _detected_format(text: Text, name: str | None) -> Format:
    opening, start = text.head
    if not start:
        raise FormatError("the file is empty, or holds only comments")
    word = re.split(rb"\W", start.lower(), maxsplit=1)[0]
    if word in (b"name", b"rows") or word.startswith((b"objsens", b"objname")):
        return "mps"
    if word.startswith((b"min", b"max")):
        return "lp"
    if by_suffix := format_by_suffix(name or ""):
        return by_suffix
    raise FormatError(
        "this is neither an MPS file, which starts with NAME or ROWS, "
        "nor an LP file, which starts with Minimize or Maximize",
        comments.line_at(opening, len(opening)),
    )


def _read_mps(text: Text, origin: Origin, format: Format, relax_integers: bool) -> Reading:
    options = relax_integers, origin.keeps_large_bounds
    try:
        arguments, doubts, has_sense = parse_mps(text, format == "fixed-mps", *options)
    except FormatError as as_free:
        if format != "mps":
            raise
        try:
            arguments, doubts, has_sense = parse_mps(text, True, *options)
        except FormatError as as_fixed:
            # The reading that gets further has the better claim to be the one meant.
            raise max(as_free, as_fixed, key=lambda error: error.line or 0) from None
    more = comments.apply_mps_comments(text.head[0], arguments, has_sense)
    return arguments, [*map(Doubt._make, doubts), *more]
