cimport cython

from lpqp._ext.base.arena cimport Arena


cdef struct Piece:          # a variable of the dual
    double lower
    double upper
    double slope
    int cut                 # along it the terms before this one are at their least, and the rest greatest
    bint is_pinned          # to the kink of a free term, which is the one before the cut


@cython.final
cdef class Pieces:
    cdef Arena arena
    cdef Piece* items       # by group, from left to right
    cdef int* first         # by group
    cdef bint is_complete   # every group has one; else the dual is infeasible, or a row has two free terms
