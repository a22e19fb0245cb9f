cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.status cimport NONE
from lpqp._ext.network.arcs cimport Arcs


cdef enum:
    CHUNK = 64              # arcs, one for each bit of a word


cdef enum Layout:
    SCATTERED
    FANS_OUT                # from one tail to consecutive heads
    FANS_IN
    ROOT_ARCS               # it reaches beyond the columns


cdef struct Chunk:
    uint64_t can_rise       # a bit for each arc
    uint64_t can_fall
    int tail                # of its first arc
    int head
    Layout layout


cdef struct Quote:          # an arc, turned the way in which its flow can move
    int source
    int target
    double cost
    int arc
    bint is_forward


@cython.final
cdef class Chunks:          # the arcs in their own order, cut into stretches
    cdef Arena arena
    cdef Arcs arcs
    cdef int count
    cdef Chunk* chunk

    cdef void read_states(self) noexcept nogil
    cdef void read_state(self, int arc) noexcept nogil
    cdef Quote best_in(self, int place, const double* potential) noexcept nogil
    cdef Quote quote_of(self, int arc, bint is_forward) noexcept nogil


cdef inline Quote no_quote() noexcept nogil:
    return Quote(0, 0, INFINITY, NONE, True)


cdef inline double quoted_gain(Quote quote, const double* potential) noexcept nogil:
    """Minus the reduced cost. It rounds alike whichever way the arc is turned."""
    return (potential[quote.source] - potential[quote.target]) - quote.cost
