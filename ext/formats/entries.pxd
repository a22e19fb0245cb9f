cimport cython

from lpqp._ext.base.matrix cimport Matrix
from lpqp._ext.formats.numerals cimport Number, Numerals
from lpqp._ext.formats.tables cimport Records


cdef struct Repeat:         # an entry that was given twice
    int row
    int column
    int first_line
    int line                # 0 if there is none


@cython.final
cdef class Entries:         # of a matrix, in any order
    cdef Records rows, columns, lines, values, codes    # apart, so that they can be sorted one at a time
    cdef object starts      # of the columns, once they are sorted
    cdef dict vanished      # (row, column) -> the decimal of an entry whose double is zero

    cdef int add(self, int row, int column, Number number, int line) except -1
    cdef Repeat sort(self, int n_rows, int n_columns) except *     # by column, row and arrival

    # After sort: the Matrix, with repeats added up, and the codes of its entries. It empties the records.
    cdef tuple assemble(self, str label, int n_rows, Numerals numerals)
