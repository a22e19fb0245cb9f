"""Puts new entries into a matrix, at the speed of a copy. New columns mostly need no copy at all."""

cimport cython
from libc.math cimport isfinite
from libc.string cimport memcpy

from lpqp._ext.base.arrays cimport borrow_doubles, data_of, new_ints, size_of
from lpqp._ext.base.matrix cimport Columns, Matrix, adopt_matrix, blank_matrix

import numpy as np


cdef struct NewEntries:     # by column and then by row; of those for one place, the last counts
    Py_ssize_t count
    const int* row
    const int* column
    const double* value


@cython.final
cdef class Overwriter:
    """Makes a series of matrices, each from the one before.

    One that only has more columns shares its entries with the last, and adds its own beyond their end. So if
    two are made from the same matrix, only the later one may be used.
    """

    cdef Matrix room        # the arrays of the last one are the first parts of these

    def overwritten(self, Matrix matrix not None, int n_rows, int n_columns, rows, columns, values):
        """Returns the matrix, grown to this shape, with values[k] at rows[k] and columns[k].

        Of two values for one place, the later counts.
        """
        rows = np.ascontiguousarray(rows, np.int32)
        columns = np.ascontiguousarray(columns, np.int32)
        values = borrow_doubles("values", values)
        cdef NewEntries new = NewEntries(
            size_of(values), <int*> data_of(rows), <int*> data_of(columns), <double*> data_of(values)
        )
        if not _are_in_order(new):
            order = np.lexsort((rows, columns))
            return self.overwritten(matrix, n_rows, n_columns, rows[order], columns[order], values[order])
        cdef Py_ssize_t k
        for k in range(new.count):
            if not (0 <= new.row[k] < n_rows and 0 <= new.column[k] < n_columns and isfinite(new.value[k])):
                raise ValueError(f"A[{new.row[k]}, {new.column[k]}] cannot be set to {new.value[k]}")

        self.find_room(matrix, new, n_rows, n_columns)
        starts = new_ints(n_columns + 1)
        cdef Columns result = Columns(
            n_rows, n_columns, <int*> data_of(starts), self.room.columns.index, self.room.columns.value
        )
        _merge_entries(&matrix.columns, new, &result)
        cdef int used = result.start[n_columns]
        return adopt_matrix(n_rows, starts, self.room.indices[:used], self.room.data[:used])

    cdef int find_room(self, Matrix matrix, NewEntries new, int n_rows, int n_columns) except -1:
        """Keeps the arrays if the new entries only follow the old, and fit."""
        cdef Py_ssize_t needed = size_of(matrix.data) + new.count
        cdef bint is_last = self.room is not None and matrix.columns.index == self.room.columns.index
        if is_last and (new.count == 0 or new.column[0] >= matrix.columns.n_columns):
            if needed <= size_of(self.room.data):
                return 0
            needed += needed // 4
        self.room = blank_matrix("A", n_rows, n_columns, needed)
        return 0


cdef bint _are_in_order(NewEntries new) noexcept:
    cdef Py_ssize_t k
    for k in range(1, new.count):
        if new.column[k] < new.column[k - 1]:
            return False
        if new.column[k] == new.column[k - 1] and new.row[k] < new.row[k - 1]:
            return False
    return True


cdef void _merge_entries(const Columns* source, NewEntries new, Columns* target) noexcept:
    cdef Py_ssize_t k = 0, n_done = 0
    while k < new.count:
        _copy_columns(source, n_done, new.column[k], target)
        n_done = new.column[k] + 1
        k = _merge_column(source, new, k, target)
    _copy_columns(source, n_done, target.n_columns, target)


cdef inline int _start_of(const Columns* matrix, Py_ssize_t j) noexcept:
    """Columns beyond the last are empty."""
    return matrix.start[min(j, <Py_ssize_t> matrix.n_columns)]


cdef void _copy_columns(const Columns* source, Py_ssize_t first, Py_ssize_t end, Columns* target) noexcept:
    cdef int begin = _start_of(source, first)
    cdef int count = _start_of(source, end) - begin
    cdef int place = target.start[first]
    cdef Py_ssize_t j
    if target.index != source.index:
        memcpy(target.index + place, source.index + begin, count * sizeof(int))
        memcpy(target.value + place, source.value + begin, count * sizeof(double))
    for j in range(first + 1, end + 1):
        target.start[j] = _start_of(source, j) - begin + place


cdef Py_ssize_t _merge_column(const Columns* source, NewEntries new, Py_ssize_t k, Columns* target) noexcept:
    """Writes the column of new entry k. Returns the first new entry of a later column."""
    cdef Py_ssize_t j = new.column[k]
    cdef int old = _start_of(source, j)
    cdef int old_end = _start_of(source, j + 1)
    cdef int place = target.start[j]
    cdef int row
    cdef double value = 0.0
    cdef bint has_new = True
    while has_new or old < old_end:
        row = <int> new.row[k] if has_new else target.n_rows
        if old < old_end and source.index[old] <= row:
            row = source.index[old]
            value = source.value[old]
            old += 1
        while has_new and new.row[k] == row:
            value = new.value[k]
            k += 1
            has_new = k < new.count and new.column[k] == j
        if value != 0:
            target.index[place] = row
            target.value[place] = value
            place += 1
    target.start[j + 1] = place
    return k
