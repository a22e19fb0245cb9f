cimport cython
from libc.stdint cimport uint32_t

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.status cimport Status


cdef struct Cell:
    int index
    uint32_t value


cdef struct Line:           # a growing row or column
    Cell* cells
    int size, capacity


@cython.final
cdef class ModularLU:       # of a square matrix, modulo a prime below 2^30
    cdef Arena arena
    cdef int n, rank
    cdef uint32_t prime
    cdef Line* lines        # the n active rows, which become U; the columns' patterns; the rows of -L
    cdef int* pivot_row
    cdef int* pivot_column
    cdef uint32_t* inverse  # of each pivot
    cdef int* first         # of the active rows and columns of each size, which are linked
    cdef int* after
    cdef int* before        # or, for the first of a size, -2 - size
    cdef int* place         # in the pivot row, of each column, from 1
    cdef int* seen
    cdef Py_ssize_t n_active
    cdef double n_entries   # of the factors

    cdef bint add(self, int row, int column, uint32_t value) noexcept nogil     # False: out of memory
    cdef Status factorize(self, Monitor monitor) noexcept nogil
    cdef void solve(self, uint32_t* rhs, uint32_t* x) noexcept nogil            # at full rank; it spoils rhs
