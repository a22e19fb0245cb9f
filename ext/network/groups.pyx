"""Disjoint sets of nodes. The smaller of two is relabelled, so no node moves more than log n times."""

cimport cython


@cython.final
cdef class NodeGroups:
    def __cinit__(self, int count):
        self.arena = Arena()
        self.leader = self.arena.ints(count)
        self.size = self.arena.ints(count)
        self.next_member = self.arena.ints(count)
        self.sign = self.arena.flags(count)
        cdef int node
        for node in range(count):
            self.leader[node] = self.next_member[node] = node
            self.size[node] = self.sign[node] = 1

    cdef int merge(self, int first, int second, bint flips) noexcept nogil:
        """Joins the sets of two nodes, with the signs of the smaller flipped if asked. Returns its size."""
        cdef int kept = self.leader[first], moved = self.leader[second]
        if self.size[kept] < self.size[moved]:
            kept, moved = moved, kept
        cdef int _, node = moved
        for _ in range(self.size[moved]):
            self.leader[node] = kept
            if flips:
                self.sign[node] = -self.sign[node]
            node = self.next_member[node]
        self.next_member[kept], self.next_member[moved] = self.next_member[moved], self.next_member[kept]
        self.size[kept] += self.size[moved]
        return self.size[moved]
