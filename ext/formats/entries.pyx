"""Collects the entries of a matrix, and compresses them in little more memory than they take."""

cimport cython
from libc.math cimport isfinite
from libc.stdint cimport uint32_t

from lpqp._ext.base.arrays cimport data_of, new_ints
from lpqp._ext.base.matrix cimport adopt_matrix, blank_matrix
from lpqp._ext.formats.tables cimport gathered_codes


cdef object _first_places(const int* keys, int count, int n_keys):
    """Where each key's run starts if they are sorted, and then their count."""
    places = new_ints(n_keys + 1)
    cdef int* place = <int*> data_of(places)
    cdef int k
    for k in range(count):
        place[keys[k] + 1] += 1
    for k in range(n_keys):
        place[k + 1] += place[k]
    return places


cdef int _replace_by_places(int* columns, const int* rows, int count, int n_rows, object starts) except -1:
    """A counting sort by row and then by column, which turns each entry's column into its sorted place."""
    by_row = new_ints(count)
    row_places = _first_places(rows, count, n_rows)
    column_places = starts.copy()
    cdef int* order = <int*> data_of(by_row)
    cdef int* in_row = <int*> data_of(row_places)
    cdef int* in_column = <int*> data_of(column_places)
    cdef int k, column
    for k in range(count):
        order[in_row[rows[k]]] = k
        in_row[rows[k]] += 1
    for k in range(count):
        column = columns[order[k]]
        columns[order[k]] = in_column[column]
        in_column[column] += 1
    return 0


@cython.final
cdef class Entries:
    def __cinit__(self):
        self.rows = Records(sizeof(int))
        self.columns = Records(sizeof(int))
        self.lines = Records(sizeof(int))
        self.values = Records(sizeof(double))
        self.codes = Records(sizeof(uint32_t))
        self.vanished = {}

    cdef int add(self, int row, int column, Number number, int line) except -1:
        (<int*> self.rows.append())[0] = row
        (<int*> self.columns.append())[0] = column
        (<int*> self.lines.append())[0] = line
        (<double*> self.values.append())[0] = number.value
        (<uint32_t*> self.codes.append())[0] = number.code
        return 0

    cdef Repeat sort(self, int n_rows, int n_columns) except *:
        cdef int* places = <int*> self.columns.data
        self.starts = _first_places(places, self.rows.count, n_columns)
        _replace_by_places(places, <int*> self.rows.data, self.rows.count, n_rows, self.starts)
        self.rows.scatter(places)
        cdef Repeat repeat = _first_repeat(self)
        self.lines = None
        self.codes.scatter(places)
        self.values.scatter(places)
        self.columns = None
        return repeat

    cdef tuple assemble(self, str label, int n_rows, Numerals numerals):
        _merge_entries(self, label, numerals)
        cdef const int* start = <int*> data_of(self.starts)
        cdef int j, n_columns = len(self.starts) - 1
        cdef Matrix matrix = blank_matrix(label, n_rows, n_columns, self.rows.count)
        for j in range(n_columns + 1):
            matrix.columns.start[j] = start[j]
        codes = gathered_codes(self.codes, <uint32_t*> self.codes.data)
        self.codes = None
        self.rows.move_to(matrix.columns.index)
        self.values.move_to(matrix.columns.value)
        return matrix, codes


cdef Repeat _first_repeat(Entries self) noexcept:
    """The rows are sorted, and the lines are not: `columns` holds the sorted place of each."""
    cdef const int* start = <int*> data_of(self.starts)
    cdef const int* rows = <int*> self.rows.data
    cdef int j = 0, k
    for k in range(self.rows.count):
        while start[j + 1] <= k:
            j += 1
        if k > start[j] and rows[k] == rows[k - 1]:
            return Repeat(rows[k], j, _line_at_place(self, k - 1), _line_at_place(self, k))
    return Repeat(0, 0, 0, 0)


cdef int _line_at_place(Entries self, int place) noexcept:
    cdef int k = 0
    while (<int*> self.columns.data)[k] != place:
        k += 1
    return (<int*> self.lines.data)[k]


cdef int _merge_entries(Entries self, str label, Numerals numerals) except -1:
    """Adds up the repeats and drops the zeros, in place."""
    cdef int* start = <int*> data_of(self.starts)
    cdef int* rows = <int*> self.rows.data
    cdef double* values = <double*> self.values.data
    cdef uint32_t* codes = <uint32_t*> self.codes.data
    cdef int j, row, k = 0, count = 0
    cdef Number total
    for j in range(len(self.starts) - 1):
        while k < start[j + 1]:
            row = rows[k]
            total = Number(values[k], codes[k])
            k += 1
            while k < start[j + 1] and rows[k] == row:
                total = numerals.sum(total, Number(values[k], codes[k]))
                k += 1
            if not isfinite(total.value):
                raise ValueError(f"{label}[{row}, {j}] is {total.value}, but must be finite")
            if total.value:
                rows[count] = row
                values[count] = total.value
                codes[count] = total.code
                count += 1
            elif total.code:
                self.vanished[row, j] = numerals.text(total.value, total.code)
        start[j + 1] = count
    self.rows.count = self.values.count = self.codes.count = count
    return 0


def compressed(int n_rows, starts, rows, values):
    """A Matrix that shares contiguous arrays. Its columns must be sorted, without repeats or zeros."""
    return adopt_matrix(n_rows, starts.astype("i", copy=False), rows.astype("i", copy=False), values)
