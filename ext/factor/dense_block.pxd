cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.factor.work cimport Triplets, Work


cdef enum:
    CELLS_PER_ENTRY = 4     # that take as long as one entry of a list


@cython.final
cdef class DenseBlock:      # the entries of a triangle among its slots from `first` to `end`
    cdef Arena arena
    cdef int first, end
    cdef double* cells      # by the lower slot, each from its diagonal on
    cdef Py_ssize_t n_cells     # zero if there is no block
    cdef Py_ssize_t capacity

    # Moves them out of `entries`. False when out of memory.
    cdef bint take(self, int first, int end, Triplets* entries) noexcept nogil
    cdef void retire(self, int slot) noexcept nogil
    cdef void substitute(self, Work* work, bint upward) noexcept nogil
