cimport cython

from lpqp._ext.base.arena cimport Arena


@cython.final
cdef class NodeGroups:      # disjoint sets, in which each node has a sign relative to the others of its set
    cdef Arena arena
    cdef int* leader        # always up to date, so a look-up is one load
    cdef int* size          # by leader
    cdef int* next_member   # in a ring
    cdef signed char* sign

    cdef int merge(self, int first, int second, bint flips) noexcept nogil
