cimport cython

from lpqp._ext.formats.entries cimport Entries
from lpqp._ext.formats.numerals cimport Number, Numerals
from lpqp._ext.formats.tables cimport Names, Records
from lpqp._ext.formats.text cimport Span


cdef struct Row:
    Number lower
    Number upper


cdef inline Row row_between(Number lower, Number upper) noexcept:
    cdef Row row
    row.lower = lower
    row.upper = upper
    return row


cdef struct Column:
    Number cost
    Number lower
    Number upper
    int cost_line           # where the file gave each; 0 if it did not
    int lower_line
    int upper_line


@cython.final
cdef class Draft:           # the model so far, with the rules that all formats share
    cdef Names row_names, column_names
    cdef Records rows, columns
    cdef Entries entries, hessian           # of A, and of both triangles of Q
    cdef Numerals numerals
    cdef Number offset
    cdef bint maximize
    cdef bint relax_integers
    cdef bint may_tighten                   # whether a second bound may, where the first is finite
    cdef object keeps_large_bounds          # a callable, until its answer takes its place
    cdef str name
    cdef list strays                        # (column, line) of those first met among the bounds
    cdef dict namesakes                     # row -> the name that it repeats
    cdef dict doubts                        # rule -> [first line, its message, number of times]

    cdef int add_row(self, Span name) except -1                 # free; the name must be new or empty
    cdef int add_namesake(self, Span name, int line) except -1  # a row whose name is taken
    cdef int add_column(self, Span name) except -1              # the name must be new
    cdef Number as_bound(self, Number written) except *         # infinite from 1e20, as a rule
    cdef int set_row_bounds(self, int row, Number lower, Number upper, int line) except -1
    cdef int set_lower(self, int column, Number bound, int line) except -1
    cdef int set_upper(self, int column, Number bound, int line) except -1
    cdef int allow_integer(self, int column, int line) except -1
    cdef int warn(self, str rule, str message, int line) except -1
    cdef str quoted_column(self, int column)

    # The arguments of Problem with their "digits", and the warnings as (line, message, rule).
    cdef tuple finish(self, bint sum_repeats)

    cdef inline Row* row(self, int number) noexcept:
        return <Row*> self.rows.data + number

    cdef inline Column* column(self, int number) noexcept:
        return <Column*> self.columns.data + number
