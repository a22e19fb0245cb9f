"""A basis as a rooted spanning tree, with the node potentials (Ahuja, Magnanti & Orlin 1993, ch. 11).

A subtree is a stretch of the thread. So an exchange of arcs costs only the length of their cycle, and the
potentials that it changes can be listed without a search.
"""

cimport cython
from libc.math cimport fabs

from lpqp._ext.base.compensated cimport DoubleDouble, add_term, rounded
from lpqp._ext.base.status cimport NONE
from lpqp._ext.network.arcs cimport turned


@cython.final
cdef class SpanningTree:
    def __cinit__(self, int root):
        cdef Arena arena = Arena()
        self.arena = arena
        self.root = root
        self.branch = <Branch*> arena.take(root + 1, sizeof(Branch))
        self.link = <Link*> arena.take(root + 1, sizeof(Link))
        self.next = arena.ints(root + 1)
        self.previous = arena.ints(root + 1)
        self.last = arena.ints(root + 1)
        self.potential = arena.doubles(root + 1)
        self.potential_low = arena.doubles(root + 1)
        self.before_child = arena.ints(root + 1)
        self.after_child = arena.ints(root + 1)

    cdef void thread(self, const int* leaves_first) noexcept nogil:
        """Makes the rest from the parents. The list has all but the root, each node before its parent."""
        cdef int k, node, parent
        for node in range(self.root + 1):
            self.branch[node].size = 1
            self.last[node] = node
        self.branch[self.root].parent = NONE
        for k in range(self.root):
            node = leaves_first[k]
            parent = self.branch[node].parent
            self.join(self.last[parent], node)
            self.last[parent] = self.last[node]
            self.branch[parent].size += self.branch[node].size
        self.join(self.last[self.root], self.root)

    cdef void find_cycle(self, int source, int target, Path* down, Path* up) noexcept nogil:
        """The paths from two nodes to their common ancestor. The smaller subtree cannot hold the other."""
        cdef const Branch* branch = self.branch
        cdef int* from_source = down.node
        cdef int* from_target = up.node
        cdef Branch at_source, at_target
        cdef int n_down = 0, n_up = 0
        cdef bint is_source_lower
        while source != target:     # without branches, as the side that climbs next is hard to predict
            at_source = branch[source]
            at_target = branch[target]
            is_source_lower = at_source.size < at_target.size
            from_source[n_down] = source
            from_target[n_up] = target
            n_down += is_source_lower
            n_up += 1 - is_source_lower
            source ^= (source ^ at_source.parent) & -is_source_lower
            target ^= (target ^ at_target.parent) & (is_source_lower - 1)
        down.length = n_down
        up.length = n_up

    cdef void rehang(self, Path path, int cut, int anchor, Path anchor_path, Link entering) noexcept nogil:
        """Cuts the link above place `cut` of one path of a cycle, and hangs its first node from the other's.

        The stem, which is the path up to the cut, turns upside down.
        """
        cdef int k, top = path.node[cut], size = self.branch[top].size
        cdef int before = self.previous[top], end = self.last[top]
        self.join(before, self.next[end])
        self.replace_last(self.branch[top].parent, end, before)
        for k in range(cut + 1, path.length):
            self.branch[path.node[k]].size -= size
        end = self.rethread_stem(path.node, cut)
        self.reverse_stem(path.node, cut, anchor, entering)
        self.join(end, self.next[anchor])
        self.join(anchor, path.node[0])
        self.replace_last(anchor, anchor, end)
        for k in range(anchor_path.length):
            self.branch[anchor_path.node[k]].size += size

    cdef int rethread_stem(self, const int* stem, int top) noexcept nogil:
        """After each stem node's subtree comes what else its old parent held. Returns the new last node."""
        cdef int k, end = self.last[stem[0]]
        for k in range(top):
            self.before_child[k] = self.previous[stem[k]]
            self.after_child[k] = self.next[self.last[stem[k]]]
        for k in range(top):
            self.join(end, stem[k + 1])
            end = self.before_child[k]
            if self.last[stem[k + 1]] != self.last[stem[k]]:
                self.join(end, self.after_child[k])
                end = self.last[stem[k + 1]]
        for k in range(top + 1):
            self.last[stem[k]] = end
        return end

    cdef void reverse_stem(self, const int* stem, int top, int anchor, Link entering) noexcept nogil:
        cdef int k, size = self.branch[stem[top]].size
        for k in range(top, 0, -1):
            self.branch[stem[k]] = Branch(stem[k - 1], size - self.branch[stem[k - 1]].size)
            self.link[stem[k]] = turned(self.link[stem[k - 1]])
        self.branch[stem[0]] = Branch(anchor, size)
        self.link[stem[0]] = entering

    cdef void replace_last(self, int node, int old, int new) noexcept nogil:
        """In the subtrees, from this node's upwards, that ended with `old`."""
        while node != NONE and self.last[node] == old:
            self.last[node] = new
            node = self.branch[node].parent

    cdef int shift_potentials(self, int top, double shift) noexcept nogil:
        """Of a subtree, or the other way of all the rest if those are fewer. Returns how many moved."""
        cdef double* potential = self.potential
        cdef const int* next = self.next
        cdef const int* previous = self.previous
        cdef int _, front = top, back = self.last[top], count = self.branch[top].size
        if 2 * count > self.root + 1:
            front, back = next[back], previous[front]
            count = self.root + 1 - count
            shift = -shift
        for _ in range(count // 2):     # from both ends, so that two loads are under way at a time
            potential[front] += shift
            potential[back] += shift
            front = next[front]
            back = previous[back]
        if count % 2:
            potential[front] += shift
        return count

    cdef double compute_potentials(self, int top) noexcept nogil:
        """Of a subtree, afresh and in double-double precision. Returns the largest in size."""
        cdef DoubleDouble total
        cdef double largest = 0.0
        cdef int _, parent, node = top
        for _ in range(self.branch[top].size):
            total = DoubleDouble(0.0, 0.0, 0.0)
            if node != self.root:
                parent = self.branch[node].parent
                total = DoubleDouble(self.potential[parent], self.potential_low[parent], 0.0)
                add_term(&total, self.link[node].cost)
            self.potential[node] = rounded(total)
            self.potential_low[node] = (total.high - rounded(total)) + total.low
            largest = max(largest, fabs(rounded(total)))
            node = self.next[node]
        return largest
