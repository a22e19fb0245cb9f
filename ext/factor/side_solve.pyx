"""An ftran on a second thread, while the first goes on with its pivot (after Huangfu & Hall 2018)."""

cimport cython

from lpqp._ext.factor.work cimport make_work


@cython.final
cdef class SideSolve:
    def __cinit__(self, BasisLU lu not None):
        self.arena = Arena()
        self.lu = lu
        make_work(self.arena, &self.work, lu.m + lu.max_updates)
        self.arena.make_vector(&self.result, lu.m)

    cdef void begin(self, ThreadPool pool, const SparseVec* given) noexcept nogil:
        self.pool = <void*> pool
        self.given = given[0]
        self.work.effort = self.lu.work.effort
        pool.start(_solve, <void*> self)

    cdef void end(self) noexcept nogil:
        (<ThreadPool> self.pool).wait()
        self.pool = NULL

    cdef void end_after_entering(self, const Columns* matrix, int column, SparseVec* result) noexcept nogil:
        """The two solves count as much as the dearer, which is about what they would as a pair."""
        self.lu.ftran_entering(matrix, column, result)
        self.end()
        self.lu.work.effort = max(self.lu.work.effort, self.work.effort)


cdef void _solve(void* self, int member, int size) noexcept nogil:
    cdef SparseVec given = (<SideSolve> self).given
    (<SideSolve> self).lu.ftran_apart(&(<SideSolve> self).work, &given, &(<SideSolve> self).result)
