"""Decides where a name ends in an LP file. For CPLEX an operator ends it; for Gurobi only a blank does."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from lpqp._errors import FormatError
from lpqp._ext.formats import parse_lp
from lpqp._formats.comments import Doubt
from lpqp._formats.decoding import Text
from lpqp._formats.files import Format
from lpqp._formats.origin import Origin
from lpqp._formats.typed_names import line_of_name, refuse_algebra, refuse_typed_line

Reading: TypeAlias = tuple[dict[str, Any], list[Doubt]]
# By whether only a blank ends a name. It also tells whether a minus ends some word.
Parse: TypeAlias = Callable[[bool], tuple[dict[str, Any], list[Doubt], bool]]

# Outside comments and brackets: a plus, a comparison or a coefficient that is written tight.
_TIGHT = (
    rb"\\.*|\[[^\s\]]*\]|[\d.][eE][-+]\d|"
    rb"([^\s\[]\+|\+[^\s\d.]|[^\s<>=-][<>=]|[<>=][^\s<>=]|(?<!\S)[\d.]+[A-DF-Za-df-z_])"
)


def read_lp(text: Text, origin: Origin, format: Format, relax_integers: bool) -> Reading:
    parse = partial(_parse, text, origin, relax_integers)
    try:
        if format == "lp" and not origin.is_gurobi:
            arguments, doubts = _by_evidence(text, origin, parse)
        else:
            arguments, doubts, _ = parse(format != "cplex-lp")
    except FormatError as error:
        if error.line and (error.cause.startswith("expected") or "not a number" in error.cause):
            refuse_typed_line(text, error.line)
        raise
    if format != "gurobi-lp":
        refuse_algebra(text, arguments["col_names"], origin, is_cplex=format == "cplex-lp")
    return arguments, doubts


def _parse(
    text: Text, origin: Origin, relax_integers: bool, blanks_end_names: bool
) -> tuple[dict[str, Any], list[Doubt], bool]:
    arguments, doubts, has_tight_minus = parse_lp(
        text, blanks_end_names, relax_integers, origin.keeps_large_bounds
    )
    return arguments, list(map(Doubt._make, doubts)), has_tight_minus


def _by_evidence(text: Text, origin: Origin, parse: Parse) -> Reading:
    try:
        arguments, doubts, has_tight_minus = parse(False)
    except FormatError as as_cplex:
        other = _as_gurobi(text, parse)
        if other is None or not (name := _first_hyphenated(other[0])):
            raise
        try:
            refuse_algebra(text, other[0]["col_names"], origin, is_cplex=False)
        except FormatError:
            raise as_cplex from None
        message = f"{name!r} is read as one name, as in Gurobi's LP files; the file makes no sense otherwise"
        return other[0], [*other[1], Doubt(line_of_name(text, name), message)]
    if has_tight_minus and (other := _as_gurobi(text, parse)) is not None:
        # A difference is meant if each of its variables also stands alone somewhere.
        strangers = set(arguments["col_names"]).difference(other[0]["col_names"])
        for name in other[0]["col_names"] if strangers else ():
            if "-" in name and any(part.lstrip("0123456789.") in strangers for part in name.split("-")):
                raise FormatError(
                    f"{name!r} is ambiguous: Gurobi reads it as one name, and other solvers as a difference. "
                    "Put blanks around the minus, or give the format as 'gurobi-lp' or 'cplex-lp'",
                    line_of_name(text, name),
                )
    return arguments, doubts


def _as_gurobi(text: Text, parse: Parse) -> Reading | None:
    """None unless the file could be in that dialect."""
    try:
        arguments, doubts, _ = parse(True)
    except FormatError:
        return None
    return None if text.search(_TIGHT) else (arguments, doubts)


def _first_hyphenated(arguments: dict[str, Any]) -> str | None:
    return next((name for name in (*arguments["col_names"], *arguments["row_names"]) if "-" in name), None)
