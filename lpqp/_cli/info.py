"""`lpqp info`."""

import argparse
import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from lpqp._cli.exits import Exit
from lpqp._cli.options import add_reading_options, read_problem
from lpqp._ext.base import Matrix
from lpqp._model.problem import Problem
from lpqp._text import printable, table
from lpqp._types import Floats

SUMMARY = "Describe a model: its sizes, the ranges of its numbers, and what looks badly scaled."
WIDE_SPREAD = 1e6  # within a row or a column
EXTREME = 1e9  # beside a number of this size, rounding alone uses up the default tolerance of 1e-7


class Span(NamedTuple):
    """The least and the greatest size among the finite nonzeros of some part, and where they are."""

    least: float
    least_at: str
    greatest: float
    greatest_at: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an MPS, QPS or LP file, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> Exit:
    facts = _facts(read_problem(arguments.file, arguments))
    print(json.dumps(facts) if arguments.json else _as_text(facts))
    return Exit.SUCCESS


def _facts(problem: Problem) -> dict[str, Any]:
    A = problem._model.A
    Q = problem._model.Q
    spans = _spans(problem)
    return {
        "name": problem.name,
        "kind": "LP" if Q is None else "QP",
        "maximize": problem.maximize,
        "offset": problem.offset,
        "rows": problem.n_rows,
        "columns": problem.n_cols,
        "nonzeros": A.nnz,
        "hessian_nonzeros": 0 if Q is None else Q.nnz,
        "row_types": _types(problem.row_lower, problem.row_upper, "equality", "ranged"),
        "column_types": _types(problem.lower, problem.upper, "fixed", "boxed"),
        "ranges": {part: span and span._asdict() for part, span in spans.items()},
        "scaling": [*_extremes(spans), *_wide_lines(problem)],
    }


def _types(lower: Floats, upper: Floats, equal: str, between: str) -> dict[str, int]:
    has_lower = np.isfinite(lower)
    has_upper = np.isfinite(upper)
    masks = {
        equal: lower == upper,
        between: has_lower & has_upper & (lower < upper),
        "bounded below": has_lower & ~has_upper,
        "bounded above": ~has_lower & has_upper,
        "free": ~has_lower & ~has_upper,
        "with crossed bounds": lower > upper,
    }
    return {label: int(mask.sum()) for label, mask in masks.items()}


def _spans(problem: Problem) -> dict[str, Span | None]:
    row = problem._row_name
    column = problem._col_name

    def of_matrix(matrix: Matrix | None, row_name: Callable[[int], str]) -> Span | None:
        if matrix is None:
            return None
        indices = matrix.indices
        starts = matrix.indptr
        return _span(
            matrix.data,
            lambda k: f"{row_name(indices[k])}, {column(int(starts.searchsorted(k, 'right')) - 1)}",
        )

    return {
        "matrix": of_matrix(problem._model.A, row),
        "hessian": of_matrix(problem._model.Q, column),
        "costs": _span(problem.c, column),
        "row bounds": _span(
            np.append(problem.row_lower, problem.row_upper), lambda k: row(k % problem.n_rows)
        ),
        "column bounds": _span(np.append(problem.lower, problem.upper), lambda k: column(k % problem.n_cols)),
    }


def _span(values: Floats, name_at: Callable[[int], str]) -> Span | None:
    places = np.flatnonzero(np.isfinite(values) & (values != 0))
    if not len(places):
        return None
    sizes = abs(values[places])
    least, greatest = int(places[sizes.argmin()]), int(places[sizes.argmax()])
    return Span(float(sizes.min()), name_at(least), float(sizes.max()), name_at(greatest))


def _extremes(spans: dict[str, Span | None]) -> Iterator[str]:
    for part, span in spans.items():
        if span is not None and span.greatest >= EXTREME:
            advice = "leave out a bound that means none" if "bounds" in part else "choose a larger unit"
            yield f"{part}: {span.greatest:g} at {span.greatest_at} is very large; {advice}"
        if span is not None and span.least <= 1 / EXTREME:
            yield f"{part}: {span.least:g} at {span.least_at} is very small; if it is noise, make it 0"


def _wide_lines(problem: Problem) -> Iterator[str]:
    A = problem._model.A
    columns = A.column_of_each_entry()
    orders = np.log10(abs(A.data))
    for kind, lines, count, name_at in (
        ("row", A.indices, problem.n_rows, problem._row_name),
        ("column", columns, problem.n_cols, problem._col_name),
    ):
        least, greatest = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(least, lines, orders)
        np.maximum.at(greatest, lines, orders)
        spreads = greatest - least
        if n_wide := int((spreads >= np.log10(WIDE_SPREAD)).sum()):
            widest = int(spreads.argmax())
            others = f", and those of {n_wide - 1} more span {WIDE_SPREAD:g} or over" if n_wide > 1 else ""
            ends = f"from {10 ** least[widest]:.3g} to {10 ** greatest[widest]:.3g}"
            yield f"{kind} {name_at(widest)}: its coefficients run {ends}{others}"


def _as_text(facts: dict[str, Any]) -> str:
    def counted(total: str, types: str) -> str:
        parts = ", ".join(f"{count} {label}" for label, count in facts[types].items() if count)
        return f"{facts[total]} ({parts})" if parts else "0"

    kind = f"{'maximise' if facts['maximize'] else 'minimise'} {facts['kind']}"
    hessian = f", and {facts['hessian_nonzeros']} in Q" if facts["hessian_nonzeros"] else ""
    summary = [
        ("Problem", f"{facts['name']} ({kind})" if facts["name"] else kind),
        ("Rows", counted("rows", "row_types")),
        ("Columns", counted("columns", "column_types")),
        ("Nonzeros", f"{facts['nonzeros']}{hessian}"),
        *([("Constant", f"{facts['offset']:g}")] if facts["offset"] else []),
    ]
    ranges = [
        (
            part.capitalize(),
            f"{span['least']:g}",
            span["least_at"],
            f"{span['greatest']:g}",
            span["greatest_at"],
        )
        for part, span in facts["ranges"].items()
        if span is not None
    ]
    notes = "\n  ".join(["These look badly scaled:", *map(printable, facts["scaling"])])
    parts = (
        table(summary, left=(0, 1)),
        table([("Sizes of", "Least", "at", "Greatest", "at"), *ranges], left=(0, 2, 4)) if ranges else "",
        notes if facts["scaling"] else "Nothing looks badly scaled.",
    )
    return "\n\n".join(filter(None, parts))
