cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.compensated cimport DoubleDouble
from lpqp._ext.network.arcs cimport Arcs
from lpqp._ext.network.tree cimport SpanningTree


@cython.final
cdef class TreeFlows:       # all by node, as of the last `compute`
    cdef Arena arena
    cdef Arcs arcs
    cdef SpanningTree tree
    cdef double tolerance
    cdef DoubleDouble* balance      # the flow in less the flow out, with the size of those terms
    cdef double* resting_terms      # the size of those that are not in the tree, such as its supply
    cdef double* flow               # on the arc to its parent, from tail to head
    cdef double* excess             # what that arc cannot take away; zero if it is negligible
    cdef int* leaves_first

    cdef int compute(self) noexcept nogil           # returns the number of nodes with an excess
    cdef void add_resting_flows(self) noexcept nogil
    cdef double flow_to_parent(self, int node) noexcept nogil
    cdef int make_feasible(self) noexcept nogil     # the same
    cdef void retire_artificials(self) noexcept nogil
    cdef void hang_by_artificial(self, int node) noexcept nogil
