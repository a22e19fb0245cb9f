cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.network.arcs cimport Link


cdef struct Branch:         # all that a walk towards the root reads
    int parent
    int size                # of the subtree


cdef struct Path:           # from a node up to, but without, an ancestor
    int* node
    int length


@cython.final
cdef class SpanningTree:
    cdef Arena arena
    cdef int root           # the last node
    cdef Branch* branch
    cdef Link* link         # from each node to its parent
    cdef int* next          # the thread: a ring of the nodes in preorder
    cdef int* previous
    cdef int* last          # of each subtree, in the thread
    cdef double* potential  # the cost of the path to the root, plus the root's own potential
    cdef double* potential_low      # what rounding left out, as of the last time it was computed
    cdef int* before_child  # work space, by place in a stem
    cdef int* after_child

    cdef void thread(self, const int* leaves_first) noexcept nogil
    cdef void find_cycle(self, int source, int target, Path* down, Path* up) noexcept nogil
    cdef void rehang(self, Path path, int cut, int anchor, Path anchor_path, Link entering) noexcept nogil
    cdef void reverse_stem(self, const int* stem, int top, int anchor, Link entering) noexcept nogil
    cdef int rethread_stem(self, const int* stem, int top) noexcept nogil
    cdef void replace_last(self, int node, int old, int new) noexcept nogil
    cdef int shift_potentials(self, int top, double shift) noexcept nogil
    cdef double compute_potentials(self, int top) noexcept nogil

    cdef inline void join(self, int first, int second) noexcept nogil:
        self.next[first] = second
        self.previous[second] = first
