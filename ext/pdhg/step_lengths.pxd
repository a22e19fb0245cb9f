cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns


cdef struct Moves:          # of some lines, since the last restart; the others have rested
    Py_ssize_t count
    const int* line
    const float* move


@cython.final
cdef class StepLengths:     # each array has the columns, and then the rows
    cdef Arena arena
    cdef Columns A
    cdef float* length
    cdef float* scale       # of its recent moves, beside those of the others on its side

    cdef void adapt(self, Moves of_columns, Moves of_rows) noexcept nogil


cdef StepLengths first_lengths(Columns A)
