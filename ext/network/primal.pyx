"""The primal network simplex method, from a feasible tree."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.monitor cimport Pivot
from lpqp._ext.base.status cimport BASIC, IMPRECISE, NONE, OK, OPTIMAL, PAUSED, UNBOUNDED
from lpqp._ext.base.tolerances cimport POTENTIAL_DRIFT
from lpqp._ext.network.arcs cimport ARTIFICIAL, turned
from lpqp._ext.network.chunks cimport Quote

# A tree that was given, or mended, need not be strongly feasible. So it might cycle, and this ends that.
cdef long long MOST_PIVOTS_PER_ARC = 100
# In the monitor's units, for each node whose potential moves and each arc of a cycle.
cdef double NODE_WORK = 1.0
cdef double CYCLE_WORK = 8.0


@cython.final
cdef class NetworkPrimal:
    def __cinit__(self, Arcs arcs not None, SpanningTree tree not None):
        self.arcs = arcs
        self.tree = tree
        self.pricing = ArcPricing(arcs)
        self.pricing.potential = tree.potential
        self.arena = Arena()
        self.down.node = self.arena.ints(tree.root + 1)
        self.up.node = self.arena.ints(tree.root + 1)

    cdef Status optimise(self, int phase) noexcept nogil:
        """Phase 1 has artificial arcs, and may end roughly. Phase 2 ends only on accurate potentials."""
        cdef Status status
        self.phase = phase
        self.n_pivots = 0
        self.pricing.reset()
        while True:
            self.drift = POTENTIAL_DRIFT * self.tree.compute_potentials(self.tree.root)
            self.pricing.is_careful = phase == 2
            if phase == 1:      # so that the first pivots, too, take cheap arcs
                self.pricing.fill_shortlist()
            status = self.pivot_while_gaining()
            if status != OPTIMAL or phase == 1 or self.pricing.is_careful:
                return status

    cdef Status pivot_while_gaining(self) noexcept nogil:
        """From the first gain that is clearly no error, the potentials are updated in the quick way."""
        cdef Status status = OK
        while status == OK:
            if self.monitor.is_pause_due():
                return PAUSED
            self.pricing.least_gain = self.drift * DBL_EPSILON if self.pricing.is_careful else self.drift
            if not self.pricing.choose():
                return OPTIMAL
            if self.n_pivots > MOST_PIVOTS_PER_ARC * self.arcs.count:
                return IMPRECISE
            self.pricing.is_careful &= self.pricing.best_gain <= self.drift
            self.monitor.work += self.pricing.work
            status = self.monitor.permit_pivot()
            if status == OK:
                status = self.pivot()
        return status

    cdef Status pivot(self) noexcept nogil:
        """Sends as much as possible round the cycle that the chosen arc closes."""
        cdef Quote quote = self.pricing.best
        self.entering = self.arcs.link_at(quote.arc, quote.is_forward, self.arcs.resting_flow(quote.arc))
        self.tree.find_cycle(quote.source, quote.target, &self.down, &self.up)
        cdef Blocking blocking = self.ratio_test()
        if blocking.step == INFINITY:
            return UNBOUNDED
        if blocking.step > 0:
            self.send_flow(blocking.step)
        cdef int entering = self.number_of(self.entering.arc, quote.source + quote.target - self.tree.root)
        cdef int leaving = entering
        if blocking.path == NULL:
            self.arcs.rest_at_end(self.entering)
        else:
            leaving = self.exchange(blocking)
        self.pricing.chunks.read_state(quote.arc)
        self.n_pivots += 1
        cdef double change = blocking.step if self.entering.is_forward else -blocking.step
        return self.monitor.record(Pivot(self.phase, entering, leaving, change, blocking.step == 0))

    cdef Blocking ratio_test(self) noexcept nogil:
        """Of ties it takes the last from the cycle's apex, which keeps the tree strongly feasible
        (Cunningham 1976).
        """
        cdef const Link* link = self.tree.link
        cdef Blocking blocking = Blocking(self.entering.ahead, NULL, NONE)
        cdef int k
        for k in range(self.down.length):
            if link[self.down.node[k]].behind < blocking.step:
                blocking = Blocking(link[self.down.node[k]].behind, &self.down, k)
        for k in range(self.up.length):
            if link[self.up.node[k]].ahead <= blocking.step:
                blocking = Blocking(link[self.up.node[k]].ahead, &self.up, k)
        return blocking

    cdef void send_flow(self, double step) noexcept nogil:
        cdef int k
        for k in range(self.down.length):
            _send(&self.tree.link[self.down.node[k]], -step)
        for k in range(self.up.length):
            _send(&self.tree.link[self.up.node[k]], step)
        _send(&self.entering, step)

    cdef int exchange(self, Blocking blocking) noexcept nogil:
        """Swaps the entering arc for the blocking one. Returns the number of the latter."""
        cdef Quote quote = self.pricing.best
        cdef double gain = self.pricing.best_gain
        cdef int node = blocking.path.node[blocking.place]
        cdef Link leaving = self.tree.link[node]
        if blocking.path == &self.up:
            self.tree.rehang(self.up, blocking.place, quote.source, self.down, turned(self.entering))
            self.update_potentials(quote.target, gain)
        else:
            self.tree.rehang(self.down, blocking.place, quote.target, self.up, self.entering)
            self.update_potentials(quote.source, -gain)
            leaving = turned(leaving)
        self.arcs.state[self.entering.arc] = BASIC
        if leaving.arc != ARTIFICIAL:
            self.arcs.rest_at_end(leaving)
            self.pricing.chunks.read_state(leaving.arc)
        return self.number_of(leaving.arc, node)

    cdef void update_potentials(self, int top, double shift) noexcept nogil:
        """Of the subtree that has just been hung anew."""
        cdef int visited = self.tree.branch[top].size
        if self.pricing.is_careful:
            self.tree.compute_potentials(top)
        else:
            visited = self.tree.shift_potentials(top, shift)
            shift = fabs(shift) + fabs(self.tree.potential[self.tree.root])
            self.drift = max(self.drift, POTENTIAL_DRIFT * shift)
        self.monitor.work += NODE_WORK * visited + CYCLE_WORK * (self.down.length + self.up.length)

    cdef int number_of(self, int arc, int node) noexcept nogil:
        """As lpqp.Pivot counts variables. To it, the spare arc of a node is an artificial one too."""
        cdef int n = self.arcs.data.n, n_variables = n + self.arcs.data.m
        return arc if 0 <= arc < n_variables else 2 * n_variables + n + node


cdef inline void _send(Link* link, double step) noexcept nogil:
    link.ahead -= step
    link.behind += step
