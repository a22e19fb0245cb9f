cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.ipm.dense_blocks cimport DenseBlocks
from lpqp._ext.ldl.symbolic cimport Symbolic
from lpqp._ext.pivoting.form cimport StandardForm


@cython.final
cdef class Reduction:       # the columns that stay in the Newton equations, and the pattern that this gives
    cdef Arena arena
    cdef int n_kept         # they come before the rows
    cdef int* kept
    cdef int* place         # of each column there; NONE if it is eliminated
    cdef Columns matrix     # the upper triangle; a column's diagonal is first, and what never changes is last
    cdef double products    # that it takes to assemble it, but for the dense blocks
    cdef Symbolic symbolic

    cdef int try_dissection(self, Monitor monitor) except -1    # keeps the better ordering; returns a Status


# The one with the least work by minimum degree, of those worth trying. `hessian` has no diagonal, and `rows`
# are those of the sparse part, with no fixed column. The dense blocks are always eliminated.
# `keeps_all` eliminates only the columns of one entry. If the monitor stops it, `status` says why.
cdef Reduction choose_reduction(
    StandardForm form, DenseBlocks blocks, Columns hessian, Columns rows, bint keeps_all, Monitor monitor,
    int* status,
)


cdef inline Columns new_columns(Arena arena, int count, Py_ssize_t room) except *:
    return Columns(count, count, arena.ints(count + 1), arena.ints(room), arena.doubles(room))
