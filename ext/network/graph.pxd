cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Matrix
from lpqp._ext.network.groups cimport NodeGroups


# Row i is node i, and node m is the root. Arc j < n is column j. Arcs n + i and n + m + i, which are the
# logical and the spare arc of row i, run from the root to its node.
@cython.final
cdef class Graph:
    cdef Arena arena
    cdef Matrix matrix
    cdef NodeGroups groups
    cdef int* tail
    cdef int* head
    cdef const signed char* row_sign    # times this, a row is the flow out of its node less the flow in
    cdef readonly int misfit            # the first column that is no arc, or NONE

    cdef bint read_arcs(self) noexcept nogil
