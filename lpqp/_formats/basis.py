"""MPS basis files.

A file lists what differs from the basis in which every row is basic and every column is at its lower
bound. XL and XU pair a basic column with a row at its lower or upper bound, LL and UL put a column at a
bound, and BS is a basic column with no row to pair it with, as a QP has.
"""

import warnings
from collections.abc import Iterator
from itertools import zip_longest
from math import inf

import numpy as np

from lpqp._errors import FormatError, FormatWarning
from lpqp._formats.decoding import Text
from lpqp._formats.files import File, name_of
from lpqp._formats.names import FREE_MPS, with_legal_names, with_spellings
from lpqp._formats.saving import save_lines
from lpqp._model.basis import Basis, BasisStatus, check_fits
from lpqp._model.problem import Problem, check_is_problem
from lpqp._types import Codes, Floats

BASIC, AT_LOWER, AT_UPPER, AT_ZERO = BasisStatus
# The status that each record gives to its column, and to its row if it has one.
RECORDS: dict[str, tuple[BasisStatus, ...]] = {
    "XL": (BASIC, AT_LOWER),
    "XU": (BASIC, AT_UPPER),
    "BS": (BASIC,),
    "LL": (AT_LOWER,),
    "UL": (AT_UPPER,),
}
NO_ROW = "_dummy_"  # CLP misreads a record that has no second name
# Starts a comment that states what the records cannot, such as a bounded variable held at zero.
AMENDMENT = "*lpqp-status"


def write_basis(basis: Basis, path: File, problem: Problem) -> None:
    """Writes an MPS basis file, in the names that `write` gives the problem's rows and columns.

    Parameters
    ----------
    basis : Basis
        The basis.
    path : path-like or file
        The suffix .gz, .bz2 or .xz compresses it. A failure leaves an existing file whole.
    problem : Problem
        The problem that the basis is for.

    Raises
    ------
    ValueError
        If the basis is not of the problem's size.
    OSError
        If the file cannot be written.

    Warns
    -----
    FormatWarning
        If names had to be changed.

    Examples
    --------
    >>> import io
    >>> problem, file = lpqp.Problem([-1], [[2]], row_upper=8), io.StringIO()
    >>> lpqp.write_basis(lpqp.solve(problem).basis, file, problem)
    >>> file.getvalue().split()
    ['NAME', 'XU', 'x0', 'r0', 'ENDATA']
    """
    check_is_problem(problem)
    check_fits(basis, problem.n_rows, problem.n_cols)
    named, renamed = with_legal_names(problem, FREE_MPS)
    if renamed:
        warnings.warn(renamed, FormatWarning, stacklevel=2)
    records = list(_records(basis, named))
    implied = _Reader(named).parse(["NAME", *records, "ENDATA"])
    amendments = [
        f"{AMENDMENT} {kind} {name_at(index)} {BasisStatus(wanted[index]).name.lower()}"
        for kind, name_at, wanted, found in (
            ("column", named._col_name, basis.columns, implied.columns),
            ("row", named._row_name, basis.rows, implied.rows),
        )
        for index in np.flatnonzero(wanted != found).tolist()
    ]
    save_lines([f"NAME          {named.name}".rstrip(), *records, *amendments, "ENDATA"], path)


def read_basis(path: File, problem: Problem) -> Basis:
    """The basis in an MPS basis file.

    Parameters
    ----------
    path : path-like or file
        A file's name, or an open file.
    problem : Problem
        A problem with the file's names.

    Returns
    -------
    Basis

    Raises
    ------
    FormatError
        If the file is bad, or has a name that the problem lacks.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> problem = lpqp.Problem([-1], [[2]], row_upper=8)
    >>> lpqp.write_basis(lpqp.solve(problem).basis, "plan.bas", problem)
    >>> lpqp.read_basis("plan.bas", problem)
    <Basis: 1 of 1 columns and 0 of 1 rows basic>
    """
    check_is_problem(problem)
    try:
        return _Reader(problem).parse(Text(path).whole().split("\n"))
    except FormatError as error:
        raise FormatError(error.cause, error.line, name_of(path)) from None


def _records(basis: Basis, problem: Problem) -> Iterator[str]:
    columns, rows = np.flatnonzero(basis.columns == BASIC), np.flatnonzero(basis.rows != BASIC)
    for column, row in zip_longest(columns.tolist(), rows[: len(columns)].tolist()):
        if row is None:
            yield f" BS {problem._col_name(column):8}  {NO_ROW}"
        else:
            kind = "XU" if basis.rows[row] == AT_UPPER else "XL"
            yield f" {kind} {problem._col_name(column):8}  {problem._row_name(row)}"
    for column in np.flatnonzero(basis.columns == AT_UPPER).tolist():
        yield f" UL {problem._col_name(column):8}  {NO_ROW}"


class _Reader:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        named, _ = with_legal_names(problem, FREE_MPS)  # the names as `write` changes them are known too
        self.indices = {
            kind: with_spellings(named._index_of_names(f"{kind}s") | problem._index_of_names(f"{kind}s"))
            for kind in ("column", "row")
        }
        self.stated: dict[str, dict[int, BasisStatus]] = {"column": {}, "row": {}}
        self.amended: dict[str, dict[int, BasisStatus]] = {"column": {}, "row": {}}

    def parse(self, lines: list[str]) -> Basis:
        has_begun = has_ended = False
        for number, line in enumerate(lines, start=1):
            first = (line.split(maxsplit=1) or ["*"])[0]
            try:
                if first == AMENDMENT:
                    self._amend(line.split()[1:])
                elif first.startswith("*"):
                    continue
                elif has_ended:
                    raise FormatError("there is more text after ENDATA")
                elif not has_begun and first.upper() != "NAME":
                    raise FormatError("this is not an MPS basis file, which starts with NAME")
                elif first.upper() == "ENDATA":
                    has_ended = True
                elif has_begun:
                    self._record(line)
                else:
                    has_begun = True
            except FormatError as error:
                raise FormatError(error.cause, number) from None
        if not has_ended:
            raise FormatError("ENDATA is missing, so the file may be cut short")
        problem = self.problem
        columns = self._statuses("column", AT_LOWER, problem.lower, problem.upper)
        return Basis(columns, self._statuses("row", BASIC, problem.row_lower, problem.row_upper))

    def _record(self, line: str) -> None:
        code, *fields = line.split()
        if code.upper() not in RECORDS:
            raise FormatError(f"{code[:20]!r} is not a basis record; those are {', '.join(RECORDS)}")
        statuses = RECORDS[code.upper()]
        kinds = ("column", "row")[: len(statuses)]
        in_columns = [line[4:12].strip(), line[14:22].strip()][: len(kinds)]
        is_fixed = not (line[3:4] + line[12:14] + line[22:24]).strip()
        if is_fixed and all(name in self.indices[kind] for kind, name in zip(kinds, in_columns, strict=True)):
            fields = in_columns  # only the fixed format can have blanks in its names
        if len(fields) < len(kinds):
            raise FormatError(f"{code} needs the name of a {' and of a '.join(kinds)}")
        # Later fields hold values, which a basis does not need.
        for kind, name, status in zip(kinds, fields, statuses, strict=False):
            if (index := self._index(kind, name)) in self.stated[kind]:
                raise FormatError(f"{kind} {name[:40]!r} is given a status twice")
            self.stated[kind][index] = AT_ZERO if code.upper() == "BS" and self._is_spare(index) else status

    def _is_spare(self, column: int) -> bool:
        """An LP has no use for BS, but CLP writes it of a free column that is not basic."""
        problem = self.problem
        return problem._model.Q is None and problem.lower[column] == -inf and problem.upper[column] == inf

    def _amend(self, fields: list[str]) -> None:
        if (
            len(fields) != 3
            or fields[0] not in self.amended
            or fields[2].upper() not in BasisStatus.__members__
        ):
            raise FormatError(f"{AMENDMENT} needs 'row' or 'column', a name and a status")
        kind, name, status = fields
        self.amended[kind][self._index(kind, name)] = BasisStatus[status.upper()]

    def _index(self, kind: str, name: str) -> int:
        if name not in self.indices[kind]:
            raise FormatError(f"the problem has no {kind} named {name[:40]!r}")
        return self.indices[kind][name]

    def _statuses(self, kind: str, default: BasisStatus, lower: Floats, upper: Floats) -> Codes:
        """A side with no bound means the other side, as some writers say XL of every tight inequality."""
        statuses = np.full(len(lower), default, dtype=np.int8)
        statuses[list(self.stated[kind])] = list(self.stated[kind].values())
        rests = statuses != BASIC
        has_lower = np.isfinite(lower)
        has_upper = np.isfinite(upper)
        statuses[rests & ~has_upper] = AT_LOWER
        statuses[rests & ~has_lower] = AT_UPPER
        statuses[rests & ~has_lower & ~has_upper] = AT_ZERO
        statuses[list(self.amended[kind])] = list(self.amended[kind].values())
        return statuses
