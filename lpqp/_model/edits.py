"""Rows, columns and entries that are to go into a problem. Noting one takes time for its own size alone."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext.base import (
    AS_LOWER_BOUNDS,
    AS_UPPER_BOUNDS,
    ONLY_FINITE,
    Overwriter,
    from_columns,
    is_plain,
    plain_indices,
)
from lpqp._model.carrying import checked_entries, checked_numbers, record, record_entries, with_doubles
from lpqp._model.entries import Entries, padded_square
from lpqp._model.names import GrowingNames

if TYPE_CHECKING:
    from lpqp._model.problem import Problem
    from lpqp._model.selection import Selection
    from lpqp._types import Indices, Ints, MatrixLike, Numbers, VectorOrDict


class Edits:
    """Each edit is checked at once, and one that is refused leaves no trace. Only `edited` copies."""

    def __init__(self, problem: Problem) -> None:
        self._rows = GrowingNames("rows", problem._row_names, problem.n_rows)
        self._columns = GrowingNames("columns", problem._col_names, problem.n_cols)
        self._overwriter = Overwriter()
        self.start_from(problem)

    def start_from(self, problem: Problem) -> None:
        """Goes on from a problem that `edited` has made."""
        self.problem = problem
        self._blocks: list[Entries] = []  # in the order in which they came, and at their places in A
        self._additions: dict[str, list[Numbers]] = {}  # to the vector of each name
        self.changes_entries = False
        self._rows.start_from(problem._row_names)
        self._columns.start_from(problem._col_names)

    def adds(self, kind: str) -> bool:
        """Whether there are new "rows", or new "columns"."""
        if kind == "rows":
            return self._rows.size > self.problem.n_rows
        return self._columns.size > self.problem.n_cols

    def changes_alignment(self, kind: str) -> bool:
        """Whether labelled data for more "rows", or more "columns", would be misread beside the problem."""
        if kind == "rows":
            return self.adds("columns") or self._rows.gains_integer_labels
        return self.adds("rows") or self._columns.gains_integer_labels

    def select(self, kind: str, selection: Selection) -> Ints | None:
        """Picks among the old lines and the new, by plain numbers or names. None for any other selection."""
        names = self._rows if kind == "rows" else self._columns
        if names.has_labels:
            return None
        keys: Any = [selection] if isinstance(selection, (int, np.integer, str)) else selection
        if type(keys) is list and keys and all(type(key) is str for key in keys):
            keys = names.places_of(keys)
        return plain_indices(keys, names.size)

    def add_rows(
        self, A: MatrixLike, lower: VectorOrDict, upper: VectorOrDict, names: Iterable[str] | None
    ) -> None:
        entries = _checked_rows(A, self._columns.size)
        count = entries.shape[0]
        vectors = {
            "row_lower": checked_numbers("lower", lower, count, AS_LOWER_BOUNDS),
            "row_upper": checked_numbers("upper", upper, count, AS_UPPER_BOUNDS),
        }
        placed = entries.shifted(self._rows.size, 0)
        self._rows.add(names, count)
        self._note(placed, vectors)

    def add_columns(
        self,
        c: VectorOrDict,
        A: MatrixLike | None,
        lower: VectorOrDict,
        upper: VectorOrDict,
        names: Iterable[str] | None,
    ) -> None:
        costs = checked_numbers("c", c, -1, ONLY_FINITE)
        count = len(costs)
        if count == 1 and isinstance(A, (list, tuple)) and np.ndim(A) == 1:
            A = [[entry] for entry in A]
        elif count == 1 and isinstance(A, np.ndarray) and A.ndim == 1:
            A = A[:, None]
        entries = checked_entries("A", A, count)
        if A is not None and entries.shape[0] != self._rows.size:
            raise ValueError(f"A has {entries.shape[0]} rows, but the problem has {self._rows.size}")
        vectors = {
            "c": costs,
            "lower": checked_numbers("lower", lower, count, AS_LOWER_BOUNDS),
            "upper": checked_numbers("upper", upper, count, AS_UPPER_BOUNDS),
        }
        placed = entries.shifted(0, self._columns.size)
        self._columns.add(names, count)
        self._note(placed, vectors)

    def set_entries(self, rows: Indices, columns: Indices, values: VectorOrDict) -> None:
        """Sets A[rows[k], columns[k]] to values[k]. Of two values for one entry, the later counts."""
        if len(rows) == 1:
            rows = rows.repeat(len(columns))
        elif len(columns) == 1:
            columns = columns.repeat(len(rows))
        elif len(rows) != len(columns):
            raise ValueError(f"rows has {len(rows)} entries, but columns has {len(columns)}")
        numbers = checked_numbers("values", values, len(rows), ONLY_FINITE)
        self.changes_entries = True
        self._note(Entries((self._rows.size, self._columns.size), rows, columns, numbers), {})

    def _note(self, entries: Entries, vectors: dict[str, Numbers]) -> None:
        self._blocks.append(entries)
        for key, numbers in vectors.items():
            self._additions.setdefault(key, []).append(numbers)

    def touched_columns(self) -> Ints:
        """The column of each new entry."""
        return np.concatenate([block.columns for block in self._blocks], dtype=np.int32)

    def edited(self) -> Problem:
        """Returns the problem with the edits, of which there is at least one. It spoils the last it returned,
        unless `start_from` has been given that.
        """
        problem = self.problem
        model = problem._model
        shape = self._rows.size, self._columns.size
        entries = Entries.of_blocks(shape, *self._blocks)
        vectors = {
            key: np.concatenate([getattr(model, key), *parts]) for key, parts in self._additions.items()
        }
        changes: dict[str, Any] = {key: numbers.astype(float, copy=False) for key, numbers in vectors.items()}
        doubles = entries.values.astype(float, copy=False)
        changes["A"] = self._overwriter.overwritten(model.A, *shape, entries.rows, entries.columns, doubles)
        if model.Q is not None or model.lopsided_Q is not None:
            changes["Q"] = padded_square(model.lopsided_Q or model.Q, self._columns.size)
        for key, names in (("row_names", self._rows.joined()), ("col_names", self._columns.joined())):
            if names is not None:
                changes[key] = names
        edited = with_doubles(problem, **changes)

        if entries.values.dtype == object or problem._literals is not None:
            record_entries(edited, "A", entries.latest())
        for key, numbers in vectors.items():
            if numbers.dtype == object:
                places = np.arange(len(getattr(model, key)), len(numbers))
                record(edited, key, places, numbers[places])
        return edited


def _checked_rows(A: Any, n_columns: int) -> Entries:
    """As `checked_entries`, but sparse rows are read as rows, with no pass over the columns."""
    if getattr(A, "format", None) in ("csr", "coo") and A.shape[-1] == n_columns and len(A.shape) <= 2:
        rows = (A if len(A.shape) == 2 else A.reshape(1, -1)).tocsr()
        if is_plain(rows):
            with suppress(
                ValueError
            ):  # the usual check says what is wrong, with the axes the right way round
                return Entries.of_matrix(from_columns("A", n_columns, rows.indptr, rows.indices, rows.data)).T
    return checked_entries("A", A, n_columns)
