"""A model as Fractions, and a solution file of any known kind as a claim."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from lpqp._errors import FormatError
from lpqp._model.problem import Problem
from lpqp._model.rationals import Reading
from lpqp._verify import other_files, own_files
from lpqp._verify.claims import Claim
from lpqp._verify.conditions import Data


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


def claim_in(text: str, problem: Problem) -> Claim:
    readers: tuple[tuple[str, Callable[[str], Claim]], ...] = (
        (r'\{\s*"SolutionInfo"', other_files.gurobi_json),
        (r"\{", own_files.own_json),
        (r"(?i)(?:.*\n){0,9}?(?=.*\bkind\b).*\bcertificate\b", own_files.own_csv),
        (r"Model status\s*\n", other_files.highs),
        (r"Columns\s+Index\s+Status", other_files.highs_table),
        (r"(?s).*?<CPLEXSolution", other_files.cplex),
        (
            r"(?>c(?: .*)?\n+)*+s (?:bas|ipt) ",
            partial(other_files.glpk, n_rows=problem.n_rows, n_columns=problem.n_cols),
        ),
        (r"Problem:.*\s+Rows:", other_files.glpk_report),
        (r".* - objective value", other_files.cbc),
        (r"", other_files.listing),
    )
    start = text.lstrip()
    return next(read(text) for opening, read in readers if re.match(opening, start))


@contextmanager
def blaming(path: str) -> Iterator[None]:
    """Turns whatever goes wrong in reading a solution into a FormatError that names its file."""
    try:
        yield
    except FormatError as error:
        raise FormatError(error.cause, error.line, path) from None
    except (
        ValueError,
        ArithmeticError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        csv.Error,
    ) as error:
        cause = (
            error
            if isinstance(error, ValueError | csv.Error)
            else "a line or a field is missing or malformed"
        )
        raise FormatError(f"this is no solution file that lpqp can read: {cause}", None, path) from None
