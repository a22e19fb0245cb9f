cimport cython

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.team cimport Team
from lpqp._ext.factor.lu cimport BasisLU
from lpqp._ext.factor.work cimport Work


@cython.final
cdef class SideSolve:       # SideSolve(lu)
    cdef Arena arena
    cdef BasisLU lu
    cdef void* team         # a Team of two, while it runs; else NULL
    cdef Work work
    cdef SparseVec given, result

    # Until it ends, neither the factors nor `given` may change.
    cdef void begin(self, Team team, const SparseVec* given) noexcept nogil
    cdef void end(self) noexcept nogil
    cdef void end_after_entering(self, const Columns* matrix, int column, SparseVec* result) noexcept nogil
