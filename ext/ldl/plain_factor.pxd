cimport cython
from libc.stdint cimport int64_t

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.status cimport Status
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.ldl.panel cimport Pivots
from lpqp._ext.ldl.symbolic cimport Symbolic


@cython.final
cdef class PlainFactor:     # L as sparse columns, for factors too sparse to gain from supernodes
    cdef Arena arena
    cdef Symbolic symbolic
    cdef int64_t* column_start
    cdef int64_t* column_end    # of the part computed so far
    cdef int* row
    cdef double* value
    cdef int64_t* row_start     # the same pattern by rows, so that refactorising walks no tree
    cdef int* column
    cdef int* sequence          # of the pivots, by their height in the tree
    cdef int* visitor           # the last row whose pattern took in each column
    cdef double* inverse_pivot
    cdef double* work           # zero between rows

    cdef Status find_pattern(self, Monitor monitor) noexcept nogil      # before the first factorisation
    cdef Status factorize(self, const double* values, Pivots* pivots, Monitor monitor) noexcept nogil
    cdef void solve(self, double* x) noexcept nogil                 # x <- inv(LDL') x
