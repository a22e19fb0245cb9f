"""A sparse matrix as a list of entries, which may be exact numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext.base import Matrix, from_columns

if TYPE_CHECKING:
    from lpqp._types import Indices, Mask, Numbers


@dataclass(frozen=True, slots=True, eq=False)
class Entries:
    """Entry k is values[k], at rows[k] and columns[k]. No place comes twice. A `Problem` takes these."""

    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    values: Numbers

    @classmethod
    def of_matrix(cls, matrix: Matrix | None, order: int = 0) -> Entries:
        """None, as for the Q of an LP, stands for a square of zeros of that order."""
        if matrix is None:
            return cls((order, order), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        return cls(matrix.shape, matrix.indices, matrix.column_of_each_entry(), matrix.data)

    @classmethod
    def diagonal(cls, values: Numbers) -> Entries:
        places = np.arange(len(values))
        return cls((len(values), len(values)), places, places, values)

    @classmethod
    def of_blocks(cls, shape: tuple[int, int], *blocks: Entries) -> Entries:
        """From blocks that do not overlap, each already `shifted` to its place."""
        if len(blocks) == 1:
            return cls(shape, blocks[0].rows, blocks[0].columns, blocks[0].values)
        return cls(
            shape,
            np.concatenate([block.rows for block in blocks]),
            np.concatenate([block.columns for block in blocks]),
            np.concatenate([block.values for block in blocks]),
        )

    @property
    def T(self) -> Entries:
        return Entries((self.shape[1], self.shape[0]), self.columns, self.rows, self.values)

    @property
    def places(self) -> list[tuple[int, int]]:
        return list(zip(self.rows.tolist(), self.columns.tolist(), strict=True))

    def shifted(self, down: int, right: int) -> Entries:
        shape = self.shape[0] + down, self.shape[1] + right
        rows = self.rows + down if down else self.rows
        columns = self.columns + right if right else self.columns
        return Entries(shape, rows, columns, self.values)

    def with_values(self, values: Numbers) -> Entries:
        return Entries(self.shape, self.rows, self.columns, values)

    def only(self, kept: Mask | Indices) -> Entries:
        """Some of the entries, in a matrix of the same shape."""
        return Entries(self.shape, self.rows[kept], self.columns[kept], self.values[kept])

    def latest(self) -> Entries:
        """For a list in which places do repeat: the last entry for each, in the order of the columns."""
        backwards = self.only(np.arange(len(self.values))[::-1])
        return backwards.only(np.unique(backwards.keys(), return_index=True)[1])

    def keys(self) -> Indices:
        """A number for each place, which rises down each column and from one column to the next."""
        return self.columns.astype(np.int64) * self.shape[0] + self.rows

    def rows_at(self, chosen: Indices) -> Entries:
        """The matrix of those rows, which may repeat."""
        from scipy import sparse

        if not len(chosen):
            return Entries((0, self.shape[1]), self.rows[:0], self.columns[:0], self.values[:0])
        tags = np.arange(1, len(self.values) + 1)
        tagged: Any = sparse.csr_array((tags, (self.rows, self.columns)), shape=self.shape)
        picked = tagged[chosen].tocoo()
        return Entries(picked.shape, picked.row, picked.col, self.values[picked.data - 1])

    def times(self, vector: Numbers) -> Numbers:
        """In the arithmetic of the values and the vector: doubles, or Fractions."""
        terms = self.values * vector[self.columns]
        product = np.zeros(self.shape[0], terms.dtype)
        np.add.at(product, self.rows, terms)
        return product

    def to_matrix(self, name: str) -> Matrix:
        """Rounded to doubles. An error calls it by that name."""
        is_sorted = (self.columns[:-1] <= self.columns[1:]).all()
        order = slice(None) if is_sorted else np.argsort(self.columns, kind="stable")
        starts = np.searchsorted(self.columns[order], np.arange(self.shape[1] + 1))
        return from_columns(name, self.shape[0], starts, self.rows[order], self.values[order])


def padded_square(Q: Matrix | None, order: int) -> Matrix | None:
    """With empty rows and columns up to this order."""
    if Q is None or Q.shape[0] == order:
        return Q
    return Entries.of_blocks((order, order), Entries.of_matrix(Q)).to_matrix("Q")


def as_doubles(name: str, matrix: Any) -> Any:
    """A matrix in a form that the core takes."""
    return matrix.to_matrix(name) if isinstance(matrix, Entries) else matrix
