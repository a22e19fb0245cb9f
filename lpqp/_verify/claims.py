"""What a solution file claims, as text, and how that is matched to a model's rows and columns."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from lpqp._errors import FormatError
from lpqp._formats.names import with_spellings
from lpqp._formats.solution import as_cell
from lpqp._model.problem import Problem
from lpqp._model.rationals import from_text
from lpqp._verify.conditions import Data, Printing, Solution

KINDS = {"x": "columns", "ray": "columns", "row_duals": "rows", "farkas": "rows"}
FEWEST_PRINTED_DIGITS = 4  # shorter numbers were typed, or are exact


class Entry(NamedTuple):
    name: str | None  # None if the file goes by position
    text: str
    position: int | None = None


@dataclass
class Claim:
    status: str
    fun: str | None = None
    vectors: dict[str, list[Entry]] = field(default_factory=dict)  # by the fields of Solution
    is_complete: bool = False  # it lists every row and column; otherwise those left out are zero
    is_exact: bool = False
    is_binary: bool = False


def point(is_optimal: bool, fun: str | None, x: list[Entry], duals: list[Entry]) -> Claim:
    return Claim(
        "optimal" if is_optimal else "feasible", fun, {"x": x} | ({"row_duals": duals} if duals else {})
    )


def matched(claim: Claim, problem: Problem, data: Data, is_binary: bool) -> Solution:
    def number(text: str) -> Fraction:
        """An integer or a ratio is exact, and a decimal is read as the model's numbers are."""
        if "," in text:
            raise FormatError(f"{text[:60]!r} is not a number; write a decimal point, and no commas")
        exact = from_text(text)
        return Fraction(float(exact)) if is_binary and re.search("[.eE]", text) else exact

    solution = Solution(claim.status, None if claim.fun is None else number(claim.fun))
    for key, entries in claim.vectors.items():
        texts = _by_index(entries, problem, KINDS[key], claim.is_complete)
        vector = [None if text is None else number(text) for text in texts]
        if key == "x":
            _add_helper_columns(vector, problem, data)
        setattr(solution, key, [value or Fraction(0) for value in vector])
    if claim.status == "optimal" and solution.row_duals is None:
        if not problem.n_rows:
            solution.row_duals = []
        elif not claim.is_complete:
            solution.status = "feasible"
    return solution


def printing_of(claim: Claim) -> Printing | None:
    """How the file seems to have rounded its numbers, if it did."""
    texts = [entry.text for entries in claim.vectors.values() for entry in entries]
    if claim.is_exact or any("/" in text for text in texts):
        return None
    numbers = [Decimal(text).as_tuple() for text in texts]
    digits = max((len(number.digits) for number in numbers), default=0)
    places = {int(number.exponent) for number in numbers}
    if digits < FEWEST_PRINTED_DIGITS or (min(places) >= 0 and not re.search("[eE]", "".join(texts))):
        return None
    return Printing(digits, -min(places) if len(places) == 1 else None)


def _by_index(entries: list[Entry], problem: Problem, kind: str, is_complete: bool) -> list[str | None]:
    index_of = problem._index_of_names(kind)
    if is_complete:  # lpqp's CSV guards a name against spreadsheets
        index_of = index_of | {as_cell(name).strip(): index for name, index in index_of.items()}
    index_of = with_spellings(index_of)
    texts: list[str | None] = [None] * (problem.n_rows if kind == "rows" else problem.n_cols)
    name_at = problem._row_name if kind == "rows" else problem._col_name
    for entry in _named_by_cplex(entries, problem, kind):
        if entry.name is None:
            index = entry.position
        else:  # a spreadsheet may have kept the quotes as part of a name
            index = index_of.get(entry.name, index_of.get(entry.name.strip('"')))
        if index is None and entry.position is not None and _is_unnamed_row(problem, kind, entry.position):
            index = entry.position
        if index is None or not 0 <= index < len(texts):
            label = f"number {entry.position}" if entry.name is None else repr(entry.name[:60])
            raise FormatError(f"{label} is not one of the model's {len(texts)} {kind}")
        if texts[index] is not None:
            raise FormatError(f"{name_at(index)[:60]!r} is given twice")
        texts[index] = entry.text
    if is_complete and None in texts:
        raise FormatError(f"the file lacks {name_at(texts.index(None))[:60]!r}, one of the model's {kind}")
    return texts


def _named_by_cplex(entries: list[Entry], problem: Problem, kind: str) -> list[Entry]:
    """CPLEX makes up x1, x2, ... and c1, c2, ... for a model's file, which may list them in another order."""
    if any(entry.name != "" or entry.position is None for entry in entries):
        return entries
    letter = "c" if kind == "rows" else "x"
    named = [entry._replace(name=f"{letter}{(entry.position or 0) + 1}") for entry in entries]
    if all(entry.name in problem._index_of_names(kind) for entry in named):
        return named
    return [entry._replace(name=None) for entry in entries]


def _is_unnamed_row(problem: Problem, kind: str, position: int) -> bool:
    """Each solver makes up its own names for the rows that an LP file leaves without."""
    return kind == "rows" and position < problem.n_rows and problem._row_name(position) == f"r{position}"


def _add_helper_columns(x: list[Fraction | None], problem: Problem, data: Data) -> None:
    """Gurobi's LP files have a column for the constant, and CPLEX's one for each range. Solutions do not."""
    columns = problem._index_of_names("columns")
    n = problem.n_cols
    if (j := columns.get("Constant")) is not None and x[j] is None and data.lower[j] == data.upper[j]:
        x[j] = data.lower[j]
    slacks = {
        i: (j, entry)
        for i, j, entry in data.A
        if x[j] is None
        and problem._col_name(j) == f"Rg{problem._row_name(i)}"
        and data.lower[n + i] is not None
        and data.lower[n + i] == data.upper[n + i]
    }
    rest = {i: data.lower[n + i] for i in slacks}
    for i, j, entry in data.A if slacks else ():
        if i in rest:
            rest[i] -= entry * (x[j] or 0)
    for i, (j, entry) in slacks.items():
        x[j] = rest[i] / entry
