"""Chooses the entering arc, by a block search (Grigoriadis 1986) that remembers.

Each chunk that is searched leaves its best arc on a shortlist. In a dense network the same few arcs stay
near to entering, so a block of that list is worth far more than a block of all the arcs.
"""

cimport cython
from libc.math cimport fabs, sqrt

from lpqp._ext.base.platform cimport bit
from lpqp._ext.base.status cimport NONE
from lpqp._ext.base.tolerances cimport LOOSEST, ROUNDING
from lpqp._ext.network.arcs cimport negligible
from lpqp._ext.network.chunks cimport CHUNK, no_quote, quoted_gain

# The lengths of the two blocks, beside the square root of the number of arcs and of chunks.
cdef double FRESH_BLOCK = 0.75
cdef double LISTED_BLOCK = 2.0


@cython.final
cdef class ArcPricing:
    def __cinit__(self, Arcs arcs not None):
        self.arcs = arcs
        self.chunks = Chunks(arcs)
        self.tolerance = LOOSEST
        self.arena = Arena()
        self.shortlist = <Quote*> self.arena.take(self.chunks.count, sizeof(Quote))

    cdef void reset(self) noexcept nogil:
        """For after any change to the arcs other than a pivot."""
        cdef int chunk
        self.chunks.read_states()
        for chunk in range(self.chunks.count):
            self.shortlist[chunk] = no_quote()

    cdef void fill_shortlist(self) noexcept nogil:
        cdef int chunk
        for chunk in range(self.chunks.count):
            self.shortlist[chunk] = self.chunks.best_in(chunk, self.potential)

    cdef bint choose(self) noexcept nogil:
        """Searches a block of the shortlist and one of fresh chunks, until it has an arc or has seen all."""
        cdef int n_fresh = <int> (FRESH_BLOCK * sqrt(self.arcs.count) / CHUNK) + 1
        cdef int n_listed = <int> (LISTED_BLOCK * sqrt(self.chunks.count))
        cdef int unseen = self.chunks.count
        self.best = no_quote()
        self.best_gain = self.least_gain
        self.work = 0
        while self.best.arc == NONE and unseen > 0:
            self.search_shortlist(n_listed)
            self.search_chunks(n_fresh)
            self.work += n_listed + n_fresh * CHUNK // 2
            unseen -= n_fresh
        if self.best.arc == NONE:
            return False
        self.shortlist[self.best.arc // CHUNK] = no_quote()     # only a pivot makes a quote untrue
        return True

    cdef void search_chunks(self, int count) noexcept nogil:
        cdef Quote quote
        cdef int _, place = self.next_chunk
        for _ in range(count):
            quote = self.chunks.best_in(place, self.potential)
            self.shortlist[place] = quote
            if not self.is_careful:
                self.consider(quote)
            elif quoted_gain(quote, self.potential) > 0:    # it may be noise, and hide a smaller true gain
                self.search_arc_by_arc(place)
            place = place + 1 if place + 1 < self.chunks.count else 0
        self.next_chunk = place

    cdef void search_arc_by_arc(self, int place) noexcept nogil:
        cdef int k
        for k in range(CHUNK):
            if self.chunks.chunk[place].can_rise & bit(k):
                self.consider(self.chunks.quote_of(place * CHUNK + k, True))
            if self.chunks.chunk[place].can_fall & bit(k):
                self.consider(self.chunks.quote_of(place * CHUNK + k, False))

    cdef void search_shortlist(self, int count) noexcept nogil:
        cdef const Quote* shortlist = self.shortlist
        cdef const double* potential = self.potential
        cdef int k, start = self.next_listed, end = min(start + count, self.chunks.count)
        for k in range(start, end):
            if quoted_gain(shortlist[k], potential) > self.best_gain:
                self.consider(shortlist[k])
        self.next_listed = end if end < self.chunks.count else 0

    cdef inline void consider(self, Quote quote) noexcept nogil:
        cdef double terms, gain = quoted_gain(quote, self.potential)
        if not gain > self.best_gain:
            return
        if self.is_careful:
            terms = fabs(self.potential[quote.source]) + fabs(self.potential[quote.target]) + fabs(quote.cost)
            if gain <= negligible(terms, ROUNDING, self.tolerance):
                return
        self.best = quote
        self.best_gain = gain
