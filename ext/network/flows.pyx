"""Computes the flows on a tree, and makes any tree feasible by hanging parts of it from artificial arcs."""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from lpqp._ext.base.compensated cimport add_term, rounded
from lpqp._ext.base.status cimport BASIC
from lpqp._ext.base.tolerances cimport LOOSEST, ROUNDING, STRAY_FLOW
from lpqp._ext.network.arcs cimport ARTIFICIAL, Link, negligible, turned


@cython.final
cdef class TreeFlows:
    def __cinit__(self, Arcs arcs not None, SpanningTree tree not None):
        self.arcs = arcs
        self.tree = tree
        self.tolerance = LOOSEST
        self.arena = Arena()
        self.balance = <DoubleDouble*> self.arena.take(tree.root + 1, sizeof(DoubleDouble))
        self.resting_terms = self.arena.doubles(tree.root)
        self.flow = self.arena.doubles(tree.root)
        self.excess = self.arena.doubles(tree.root)
        self.leaves_first = self.arena.ints(tree.root)

    cdef int compute(self) noexcept nogil:
        """Works up from the leaves, and keeps each flow within its bounds. The tree stays as it is."""
        cdef DoubleDouble* balance = self.balance
        cdef double sent
        cdef int k, node = self.tree.root, count = 0
        self.add_resting_flows()
        for k in range(self.tree.root):
            node = self.tree.previous[node]
            self.leaves_first[k] = node
            sent = self.flow_to_parent(node)
            add_term(&balance[node], -sent)
            add_term(&balance[self.tree.branch[node].parent], sent)
            self.flow[node] = sent if self.tree.link[node].is_forward else -sent
            self.excess[node] = rounded(balance[node])
            if fabs(self.excess[node]) <= negligible(balance[node].size, STRAY_FLOW, self.tolerance):
                self.excess[node] = 0.0
            count += self.excess[node] != 0
        return count

    cdef void add_resting_flows(self) noexcept nogil:
        cdef double flow
        cdef int arc, node
        memset(self.balance, 0, (self.tree.root + 1) * sizeof(DoubleDouble))
        for arc in range(self.arcs.n_plain, self.arcs.count):
            flow = self.arcs.resting_flow(arc)
            if flow != 0:
                add_term(&self.balance[self.arcs.head[arc]], flow)
                add_term(&self.balance[self.arcs.tail[arc]], -flow)
        for node in range(self.tree.root):
            self.resting_terms[node] = self.balance[node].size

    cdef double flow_to_parent(self, int node) noexcept nogil:
        """The flow that the pivots left, if it balances the node to rounding; else the one that does.

        The first keeps each rounding error where it arose. The second passes those of a whole subtree on to
        the parent, whose own flows may be far smaller.
        """
        cdef Link link = self.tree.link[node]
        cdef double needed = rounded(self.balance[node])
        if link.arc == ARTIFICIAL:
            return needed
        cdef double least = self.arcs.lower(link.arc), most = self.arcs.upper(link.arc)
        if not link.is_forward:
            least, most = -most, -least
        cdef double updated = least + link.behind if link.behind <= link.ahead else most - link.ahead
        if fabs(needed - updated) <= negligible(self.balance[node].size, ROUNDING, self.tolerance):
            needed = updated
        return min(max(needed, least), most)

    cdef int make_feasible(self) noexcept nogil:
        """Starts from the true basis. Each arc that cannot carry its flow gives way to an artificial one."""
        self.retire_artificials()
        cdef int node, count = self.compute()
        cdef Link* link
        cdef bint is_blocked
        for node in range(self.tree.root):
            link = &self.tree.link[node]
            link[0] = self.arcs.link_at(link.arc, link.is_forward, self.flow[node])
            # In a strongly feasible tree, which cannot cycle, every node can send flow to the root.
            is_blocked = link.ahead == 0 and self.tree.branch[node].parent == self.tree.root
            if self.excess[node] != 0 or (count and is_blocked):
                self.hang_by_artificial(node)
        if count:
            self.tree.thread(self.leaves_first)
        return count

    cdef void retire_artificials(self) noexcept nogil:
        """The logical of its node takes the place of each."""
        cdef int node, logical
        for node in range(self.tree.root):
            if self.tree.link[node].arc == ARTIFICIAL:
                logical = self.arcs.data.n + node
                self.tree.link[node] = self.arcs.link_at(logical, False, self.arcs.resting_flow(logical))
                self.arcs.state[logical] = BASIC

    cdef void hang_by_artificial(self, int node) noexcept nogil:
        """It costs more than any path, so it keeps a flow only if no other arcs can take that."""
        cdef double excess = self.excess[node]
        cdef double penalty = min(2.0 * (self.tree.root + 1) * (self.arcs.largest_cost or 1.0), DBL_MAX / 16)
        cdef Link artificial = Link(ARTIFICIAL, True, penalty, INFINITY, fabs(excess))
        self.arcs.rest_at_end(self.tree.link[node] if excess >= 0 else turned(self.tree.link[node]))
        self.tree.link[node] = artificial if excess >= 0 else turned(artificial)
        self.tree.branch[node].parent = self.tree.root
