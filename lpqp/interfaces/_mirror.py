"""A model that its package edits piece by piece. Each solve passes only the changes on to a Solver."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lpqp._model.basis import Basis
from lpqp._model.problem import Problem
from lpqp._model.result import Result
from lpqp._solver import Solver
from lpqp.interfaces._triplets import Triplets

UNPLACED = -1


@dataclass(slots=True, eq=False)
class Column:
    owner: Any  # the package's own object, which has a `name`
    lower: float
    upper: float
    index: int = UNPLACED  # in the last solve


@dataclass(slots=True, eq=False)
class Row(Column):
    entries: dict[Column, float] = field(default_factory=dict)


class Mirror:
    """`offset` and `maximize` may be set. The rest changes through the methods, which note the change."""

    def __init__(self) -> None:
        self.columns: dict[Column, None] = {}
        self.rows: dict[Row, None] = {}
        self.costs: dict[Column, float] = {}  # the nonzero ones
        self.products: dict[tuple[Column, Column], float] = {}  # the objective's quadratic terms
        self.offset = 0.0
        self.maximize = False
        self._solver: Solver | None = None
        self._settings: tuple[Mapping[str, Any], bool] = {}, False
        self._forget_changes()

    def add_column(self, owner: Any, lower: float, upper: float) -> Column:
        self.columns[column := Column(owner, lower, upper)] = None
        self._is_reshaped = True
        return column

    def add_row(self, owner: Any, lower: float, upper: float) -> Row:
        self.rows[row := Row(owner, lower, upper)] = None
        self._is_reshaped = True
        return row

    def remove_rows(self, rows: Iterable[Row]) -> None:
        for row in rows:
            del self.rows[row]
            self._is_reshaped = True

    def remove_columns(self, columns: Collection[Column]) -> None:
        if not (gone := set(columns)):
            return
        for column in gone:
            del self.columns[column]
            self.costs.pop(column, None)
        for row in self.rows:
            for column in row.entries.keys() & gone:
                del row.entries[column]
        self.set_products({pair: value for pair, value in self.products.items() if gone.isdisjoint(pair)})
        self._is_reshaped = True

    def set_bounds(self, line: Column, lower: float, upper: float) -> None:
        if lower != line.lower or upper != line.upper:
            line.lower, line.upper = lower, upper
            (self._moved_rows if type(line) is Row else self._moved_columns).add(line)

    def set_costs(self, costs: Mapping[Column, float], are_all: bool = False) -> None:
        self._repriced.update(_update(self.costs, costs, are_all))

    def set_entries(self, row: Row, entries: Mapping[Column, float], are_all: bool = False) -> None:
        changed = _update(row.entries, entries, are_all)
        if row.index != UNPLACED:
            self._edited.update((row, column) for column in changed)

    def set_products(self, products: dict[tuple[Column, Column], float]) -> None:
        self._is_recurved |= products != self.products
        self.products = products

    def problem(self, with_names: bool) -> Problem:
        place = {column: index for index, column in enumerate(self.columns)}
        return Problem(
            [self.costs.get(column, 0.0) for column in self.columns],
            _matrix(self.rows, place),
            *_bounds(self.rows),
            *_bounds(self.columns),
            Q=self._hessian(place),
            offset=self.offset,
            maximize=self.maximize,
            row_names=_names(self.rows, with_names),
            col_names=_names(self.columns, with_names),
        )

    def solve(
        self, options: Mapping[str, Any], with_names: bool = False, start: Basis | bool = True
    ) -> Result:
        """`start` is a basis, or else whether to go on from the last solve."""
        solver, self._solver = self._solver, None  # bad data must not leave it half changed
        if solver is None or start is not True or "basis" in options or with_names != self._settings[1]:
            solver = Solver(self.problem(with_names), **options)
            _renumber(self.columns)
            _renumber(self.rows)
            if isinstance(start, Basis):
                solver.set_basis(start)
        else:
            self._pass_changes(solver, with_names)
            if options != self._settings[0]:
                basis = solver.basis
                solver = Solver(solver.problem, **options)
                solver.set_basis(basis)
        self._solver = solver
        self._settings = (dict(options), with_names)
        self._forget_changes()
        return solver.solve()

    def _forget_changes(self) -> None:
        self._moved_columns: set[Column] = set()
        self._moved_rows: set[Column] = set()
        self._repriced: set[Column] = set()
        self._edited: set[tuple[Row, Column]] = set()
        self._is_reshaped = self._is_recurved = False

    def _pass_changes(self, solver: Solver, with_names: bool) -> None:
        if self._is_reshaped:
            self._reshape(solver, with_names)
        if edited := [
            (row, column) for row, column in self._edited if row in self.rows and column in self.columns
        ]:
            rows, columns = zip(*edited, strict=True)
            values = [row.entries.get(column, 0.0) for row, column in edited]
            solver.set_coefficients(_indices(rows), _indices(columns), values)
        if self._is_recurved:
            solver.set_hessian(self._hessian({column: column.index for column in self.columns}))
        if (self.offset, self.maximize) != (solver._problem.offset, solver._problem.maximize):
            solver._adopt(solver.problem.replace(offset=self.offset, maximize=self.maximize))
        # The solver picks its method by what was set, so set nothing else.
        if repriced := [column for column in self._repriced if column in self.columns]:
            solver.set_cost(_indices(repriced), [self.costs.get(column, 0.0) for column in repriced])
        if moved := [column for column in self._moved_columns if column in self.columns]:
            solver.set_bounds(_indices(moved), *_bounds(moved))
        if moved := [row for row in self._moved_rows if row in self.rows]:
            solver.set_row_bounds(_indices(moved), *_bounds(moved))

    def _reshape(self, solver: Solver, with_names: bool) -> None:
        """New lines come last, here as in the solver."""
        problem = solver._apply_edits()
        if gone := set(range(problem.n_rows)).difference(_indices(self.rows)):
            solver.delete_rows(list(gone))
        if gone := set(range(problem.n_cols)).difference(_indices(self.columns)):
            solver.delete_columns(list(gone))
        columns = [column for column in self.columns if column.index == UNPLACED]
        rows = [row for row in self.rows if row.index == UNPLACED]
        _renumber(self.columns)
        _renumber(self.rows)
        if columns:
            solver.add_columns([0.0] * len(columns), None, *_bounds(columns), _names(columns, with_names))
        if rows:
            A = _matrix(rows, {column: column.index for column in self.columns})
            solver.add_rows(A, *_bounds(rows), _names(rows, with_names))

    def _hessian(self, place: Mapping[Column, int]) -> Any:
        """One triangle is enough, as Q means (Q + Q')/2."""
        entries = Triplets()
        for (first, second), value in self.products.items():
            entries.add(place[first], [place[second]], [2 * value])
        return entries.matrix(len(place), len(place)) if self.products else None


def _update(held: dict[Column, float], given: Mapping[Column, float], are_all: bool) -> list[Column]:
    """Keeps only nonzeros. Returns the columns that changed."""
    if are_all:
        given = dict.fromkeys(held, 0.0) | dict(given)
    changed = [column for column, value in given.items() if value != held.get(column, 0.0)]
    for column in changed:
        if given[column]:
            held[column] = given[column]
        else:
            del held[column]
    return changed


def _renumber(lines: Iterable[Column]) -> None:
    for index, line in enumerate(lines):
        line.index = index


def _indices(lines: Iterable[Column]) -> list[int]:
    return [line.index for line in lines]


def _bounds(lines: Collection[Column]) -> tuple[list[float], list[float]]:
    return [line.lower for line in lines], [line.upper for line in lines]


def _names(lines: Iterable[Column], are_wanted: bool) -> Sequence[str] | None:
    return [line.owner.name for line in lines] if are_wanted else None


def _matrix(rows: Collection[Row], place: Mapping[Column, int]) -> Any:
    entries = Triplets()
    for index, row in enumerate(rows):
        entries.add(index, map(place.__getitem__, row.entries), row.entries.values())
    return entries.matrix(len(rows), len(place))
