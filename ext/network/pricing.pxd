cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.network.arcs cimport Arcs
from lpqp._ext.network.chunks cimport Chunks, Quote


@cython.final
cdef class ArcPricing:
    cdef Arena arena
    cdef Arcs arcs
    cdef Chunks chunks
    cdef const double* potential
    cdef double tolerance
    cdef double least_gain      # a smaller one may be only an error in the potentials
    cdef bint is_careful        # the potentials are accurate, so each gain is held against its own terms
    cdef Quote* shortlist       # by chunk: the best arc when it was last searched
    cdef int next_chunk
    cdef int next_listed
    cdef Quote best             # of the search in hand
    cdef double best_gain
    cdef long long work         # of that search

    cdef void reset(self) noexcept nogil
    cdef void fill_shortlist(self) noexcept nogil
    cdef bint choose(self) noexcept nogil       # sets `best`; False if no arc gains
    cdef void search_chunks(self, int count) noexcept nogil
    cdef void search_shortlist(self, int count) noexcept nogil
    cdef void search_arc_by_arc(self, int place) noexcept nogil
    cdef void consider(self, Quote quote) noexcept nogil
