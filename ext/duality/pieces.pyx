"""The dual objective is piecewise linear in each group's multiplier y, with a kink for each term.

Left of its kink a term is at its greatest, and right of it at its least. The slope is their sum. The first
piece on which that is finite is y itself, and each of the others adds to it from zero up to its width.
"""

cimport cython
from libc.math cimport INFINITY, isfinite

from lpqp._ext.duality.terms cimport Term, Terms


@cython.final
cdef class Pieces:
    def __cinit__(self, Terms terms not None):
        cdef Py_ssize_t group, n_terms = terms.first[terms.n_groups]
        cdef Arena scratch = Arena()
        cdef double* greatest_from = scratch.doubles(n_terms + 1)
        self.arena = Arena()
        self.items = <Piece*> self.arena.take(n_terms + terms.n_groups, sizeof(Piece))
        self.first = self.arena.ints(terms.n_groups + 1)
        self.is_complete = True
        with nogil:
            for group in range(terms.n_groups):
                _cut_group(self, terms, group, greatest_from)
                self.is_complete &= self.first[group + 1] > self.first[group]


cdef void _cut_group(Pieces self, Terms terms, Py_ssize_t group, double* greatest_from) noexcept nogil:
    """No slope is a difference of sums, so a large bound leaves no rounding in those that lack it."""
    cdef const Term* term = terms.items
    cdef int cut, start = terms.first[group], end = terms.first[group + 1], count = self.first[group]
    cdef double left = -INFINITY, least_before = 0.0, right, slope, origin
    cdef bint is_pinned = False
    greatest_from[end] = 0.0
    for cut in range(end - 1, start - 1, -1):
        greatest_from[cut] = greatest_from[cut + 1] + term[cut].greatest
    for cut in range(start, end + 1):
        right = left if is_pinned else term[cut].kink if cut < end else INFINITY
        slope = least_before + greatest_from[cut]
        if isfinite(slope) and right > -INFINITY:
            origin = 0.0 if count == self.first[group] else left
            self.items[count] = Piece(left - origin, right - origin, slope, cut, is_pinned)
            count += 1
        if cut == end or term[cut].kink == INFINITY or is_pinned:
            break
        is_pinned = term[cut].least == -INFINITY and term[cut].greatest == INFINITY
        least_before += 0.0 if is_pinned else term[cut].least
        left = term[cut].kink
    self.first[group + 1] = count
