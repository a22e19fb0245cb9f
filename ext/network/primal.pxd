cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.status cimport Status
from lpqp._ext.network.arcs cimport Arcs, Link
from lpqp._ext.network.pricing cimport ArcPricing
from lpqp._ext.network.tree cimport Path, SpanningTree


cdef struct Blocking:       # the arc that limits the flow round a cycle
    double step
    Path* path              # on which it lies; NULL for the entering arc itself
    int place


@cython.final
cdef class NetworkPrimal:
    cdef Arena arena
    cdef Arcs arcs
    cdef SpanningTree tree
    cdef ArcPricing pricing
    cdef Monitor monitor
    cdef int phase
    cdef Link entering      # with the two paths, the cycle of the last pivot, or of a ray
    cdef Path down          # the flow comes down this one to the entering arc
    cdef Path up            # and goes up that one
    cdef double drift       # a bound on the error that quick updates leave in the potentials
    cdef long long n_pivots     # in this phase

    cdef Status optimise(self, int phase) noexcept nogil
    cdef Status pivot_while_gaining(self) noexcept nogil
    cdef Status pivot(self) noexcept nogil
    cdef Blocking ratio_test(self) noexcept nogil
    cdef void send_flow(self, double step) noexcept nogil
    cdef int exchange(self, Blocking blocking) noexcept nogil
    cdef void update_potentials(self, int top, double shift) noexcept nogil
    cdef int number_of(self, int arc, int node) noexcept nogil
