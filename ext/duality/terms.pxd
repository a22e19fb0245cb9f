cimport cython

from lpqp._ext.base.arena cimport Arena


cdef struct Term:
    int variable            # a column, or n plus a row
    double factor           # the term is this times the variable
    double least
    double greatest
    double kink             # the multiplier at which it goes from greatest to least; infinite if it is fixed


@cython.final
cdef class Terms:
    cdef Arena arena
    cdef Term* items        # by group, and within one by kink
    cdef int* first         # by group
    cdef int n_groups       # the rows, and then the core columns
    cdef int* core
    cdef int n_core
