"""A model and a solution file as Fractions. The file may come from lpqp, HiGHS, CBC, CPLEX or GLPK."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from html import unescape
from typing import Any

from lpqp._errors import FormatError
from lpqp._formats.decoding import Text
from lpqp._formats.files import File, name_of
from lpqp._formats.solution import read_solution
from lpqp._model.problem import Problem
from lpqp._model.rationals import Reading, from_text
from lpqp._verify.conditions import Data, Solution

Pairs = Iterable[tuple[str, str]]


def data_of(problem: Problem, is_binary: bool) -> Data:
    reading = Reading(problem, is_binary)
    c, offset, lower, upper, row_lower, row_upper = (
        reading.vector(key).fractions() for key in ("c", "offset", "lower", "upper", "row_lower", "row_upper")
    )
    A, Q = (
        list(zip(cells.rows.tolist(), cells.columns.tolist(), cells.entries.fractions(), strict=True))
        for cells in map(reading.matrix, "AQ")
    )
    names = [f"column {problem._col_name(j)}" for j in range(problem.n_cols)]
    names += [f"row {problem._row_name(i)}" for i in range(problem.n_rows)]
    return Data(
        names, lower + row_lower, upper + row_upper, c, offset[0], A, Q, -1 if problem.maximize else 1
    )


def solution_in(path: File, problem: Problem, is_binary: bool) -> Solution:
    try:
        text = Text(path).whole()
        reader = _Reader(problem, text, is_binary)
        forms: tuple[tuple[str, Callable[[], Solution]], ...] = (
            (r"\s*\{", reader.own_json),
            (r"(?i)(?:.*\n){0,5}?(?=.*\bkind\b).*\bcertificate\b", reader.own_csv),
            (r"Model status\n", reader.highs),
            (r"(?s).*?<CPLEXSolution", reader.cplex),
            (r"(?s)(?:c [^\n]*\n|c\n)*s (?:bas|ipt) ", reader.glpk),
            (r"[^\n]* - objective value", reader.cbc),
            (r"", reader.listing),
        )
        return next(read() for start, read in forms if re.match(start, text))
    except FormatError as error:
        raise FormatError(error.cause, error.line, name_of(path)) from None
    except (ValueError, IndexError, KeyError, TypeError, csv.Error) as error:
        cause = error if isinstance(error, ValueError | csv.Error) else "a line or a field is missing"
        raise FormatError(
            f"this is no solution file that lpqp can read: {cause}", None, name_of(path)
        ) from None


class _Reader:
    def __init__(self, problem: Problem, text: str, is_binary: bool) -> None:
        self.problem, self.text, self.is_binary = problem, text, is_binary
        self.lines = [line.split() for line in text.splitlines() if line.strip()]

    def number(self, text: str) -> Fraction:
        """An integer or a ratio is exact, and a decimal is read as the model's numbers are."""
        return Fraction(float(text)) if self.is_binary and re.search("[.eE]", text) else from_text(text)

    def vector(self, kind: str, pairs: Pairs) -> list[Fraction]:
        """What the file leaves out is zero."""
        index_of, given = self.problem._index_of_names(kind), {}
        for name, text in pairs:
            if name not in index_of or index_of[name] in given:
                cause = "is given twice" if name in index_of else f"is not one of the model's {kind}"
                raise FormatError(f"{name[:60]!r} {cause}")
            given[index_of[name]] = self.number(text)
        return [given.get(index, Fraction(0)) for index in range(len(index_of))]

    def point(self, is_optimal: bool, fun: str | None, x: Pairs, duals: list[tuple[str, str]]) -> Solution:
        """Without duals, only its feasibility can be checked."""
        has_duals = is_optimal and bool(duals or not self.problem.n_rows)
        solution = Solution("optimal" if has_duals else "feasible", None if fun is None else self.number(fun))
        solution.x, solution.row_duals = (
            self.vector("columns", x),
            self.vector("rows", duals) if has_duals else None,
        )
        return solution

    def own_json(self) -> Solution:
        result = read_solution(io.StringIO(self.text), self.problem)
        keys, is_rounded = ("x", "row_duals", "farkas", "ray"), result.exact is None
        values: dict[str, Any] = {key: getattr(result.exact or result, key) for key in ("fun", *keys)}
        for key in keys if is_rounded else ():
            values[key] = (
                None if values[key] is None else [self.number(repr(v)) for v in values[key].tolist()]
            )
        if is_rounded and values["fun"] is not None:
            values["fun"] = self.number(repr(values["fun"]))
        return Solution(
            result.status.value,
            **values,
            is_exact=not is_rounded,
            is_binary=bool(result.exact and result.exact.is_binary),
        )

    def own_csv(self) -> Solution:
        """A spreadsheet may have changed the separator, the quotes and the order of the columns."""
        csv.field_size_limit(max(len(self.text), csv.field_size_limit()))
        text = self.text[self.text.rfind("\n", 0, self.text.lower().index("certificate")) + 1 :]
        separator = max(",;\t", key=text.partition("\n")[0].count)
        head, *lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        keys = [key.strip().lower() for key in head]
        if missing := {"kind", "name", "value", "dual"}.difference(keys):
            raise FormatError(f"the file has no column {min(missing)!r}")
        records = [dict(zip(keys, map(str.strip, line), strict=False)) for line in lines]

        def of_kind(kind: str, size: int) -> list[dict[str, str]]:
            found = [record for record in records if record.get("kind", "").lower() == kind]
            if len(found) != size:
                raise FormatError(
                    f"the file has {len(found)} lines of the kind {kind!r}, where {size} are needed"
                )
            return found

        def cells(kind: str, key: str, size: int) -> Any:
            texts = [record.get(f"exact_{key}", record[key]) for record in of_kind(kind, size)]
            return [self.number(text) for text in texts] if all(texts) else None

        n, m, fun = self.problem.n_cols, self.problem.n_rows, cells("objective", "value", 1)
        vectors = (
            ("column", "value", n),
            ("row", "dual", m),
            ("row", "certificate", m),
            ("column", "certificate", n),
        )
        [status] = of_kind("status", 1)
        solution = Solution(status["name"], fun and fun[0], *(cells(*vector) for vector in vectors))
        solution.is_exact, solution.is_binary = "exact_value" in keys, status.get("exact_value") == "binary"
        return solution

    def highs(self) -> Solution:
        tables: list[list[tuple[str, str]]] = []  # the primal's columns and rows, and then the dual's
        for k, line in enumerate(self.lines):
            if line[:2] in (["#", "Columns"], ["#", "Rows"]):
                tables.append(
                    [
                        (name, text)
                        for name, text, *_ in self.lines[k + 1 : k + 1 + abs(int(line[2]))]
                        if len(tables) < 4
                    ]
                )
            elif line[:2] == ["#", "Basis"]:
                break
        if not tables:
            return Solution(" ".join(self.lines[1]).lower())
        fun = next((line[1] for line in self.lines if line[0] == "Objective"), None)
        return self.point(self.lines[1] == ["Optimal"], fun, tables[0], tables[3] if len(tables) > 3 else [])

    def cplex(self) -> Solution:
        def elements(tag: str) -> list[dict[str, str]]:
            bodies = re.findall(rf'<{tag}\s((?:[^>"]|"[^"]*")*)>', self.text)
            return [
                {key: unescape(text) for key, text in re.findall(r'(\w+)="([^"]*)"', body)} for body in bodies
            ]

        header, x = elements("header")[0], [(one["name"], one["value"]) for one in elements("variable")]
        duals = [(one["name"], one["dual"]) for one in elements("constraint") if "dual" in one]
        return self.point(
            header.get("solutionStatusString") == "optimal", header.get("objectiveValue"), x, duals
        )

    def glpk(self) -> Solution:
        """It goes by position, and the last two numbers of a line are the value and the dual."""
        head, rows, columns = ([line for line in self.lines if line[0] == mark] for mark in "sij")
        if (len(rows), len(columns)) != (self.problem.n_rows, self.problem.n_cols):
            raise FormatError(f"the file has {len(rows)} rows and {len(columns)} columns, unlike the problem")
        x = [(self.problem._col_name(j), line[-2]) for j, line in enumerate(columns)]
        duals = [(self.problem._row_name(i), line[-1]) for i, line in enumerate(rows)]
        return self.point(head[0][4:-1] in (["f", "f"], ["o"]), head[0][-1], x, duals)

    def cbc(self) -> Solution:
        """The rows come first, if they are there at all, and the numbering then starts again."""
        records = [line[-4:] for line in self.lines[1:]]
        first = next((k for k in range(1, len(records)) if int(records[k][0]) <= int(records[k - 1][0])), 0)
        x, duals = (
            [(line[1], line[2]) for line in records[first:]],
            [(line[1], line[3]) for line in records[:first]],
        )
        return self.point(self.lines[0][0] == "Optimal", self.lines[0][-1], x, duals)

    def listing(self) -> Solution:
        """A name and a value on each line, as Gurobi and SCIP write them and MIPLIB has them."""
        fun = re.search(r"(?im)^(?:# objective value[^=\n]*=|objective value:|=obj=)[ \t]*(\S+)", self.text)
        lines = [
            line
            for line in self.lines
            if not re.match(r"#|=obj=|objective value:|solution status:", " ".join(line))
        ]
        if not lines and not fun:
            raise FormatError("the file holds no solution")
        if short := [line[0] for line in lines if len(line) < 2]:
            raise FormatError(
                f"the file is of no known kind, and {short[0][:60]!r} is not a name and a value"
            )
        return self.point(False, fun and fun[1], ((line[0], line[1]) for line in lines), [])
