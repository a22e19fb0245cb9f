cimport cython

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.thread_pool cimport ThreadPool
from lpqp._ext.factor.lu cimport BasisLU
from lpqp._ext.factor.work cimport Work


@cython.final
cdef class SideSolve:       # SideSolve(lu)
    cdef Arena arena
    cdef BasisLU lu
    cdef void* pool         # a ThreadPool of two, while it runs; else NULL
    cdef Work work
    cdef SparseVec given, result

    # Until it ends, neither the factors nor `given` may change.
    cdef void begin(self, ThreadPool pool, const SparseVec* given) noexcept nogil
    cdef void end(self) noexcept nogil
    cdef void end_after_entering(self, const Columns* matrix, int column, SparseVec* result) noexcept nogil
