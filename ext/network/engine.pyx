"""The network engine as Python sees it. It makes claims, which count only once ext/proof has checked them."""

cimport cython
from libc.stdint cimport uint64_t

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, frozen, new_bytes, new_doubles
from lpqp._ext.base.model cimport Model
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.platform cimport next_random
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC, IMPRECISE, INFEASIBLE, OK, OPTIMAL, Status
from lpqp._ext.base.tolerances cimport LOOSEST
from lpqp._ext.network.arcs cimport ARTIFICIAL, FIXED, Arcs, Link, mirrored, turned
from lpqp._ext.network.first_tree cimport plant_tree
from lpqp._ext.network.flows cimport TreeFlows
from lpqp._ext.network.graph cimport Graph
from lpqp._ext.network.primal cimport NetworkPrimal
from lpqp._ext.network.tree cimport SpanningTree
from lpqp._ext.proof.optimality cimport allowed_violation

from lpqp._ext.proof.evidence import objective_at

cdef int SAMPLE = 500           # arcs
cdef int MOST_PHASES = 16       # two are usual; the others mend rounding
# Spare arcs get a share of their rows' allowed violations, which grows while flow is stranded. The greatest
# exceeds PROVED_SHARE, so flow that is stranded even then proves the problem infeasible.
cdef double LEAST_SHARE = 1e-6
cdef double SHARE_GROWTH = 30.0
cdef double GREATEST_SHARE = 0.95


@cython.final
cdef class NetworkSimplex:
    cdef Arena arena
    cdef Arcs arcs
    cdef SpanningTree tree
    cdef TreeFlows flows
    cdef NetworkPrimal primal
    cdef signed char* side          # by node: 1 or -1 if phase 1 left it hanging from an excess or a lack
    cdef double feasibility
    cdef double spare_share
    cdef bint has_fresh_flows
    cdef readonly double work       # in all its runs

    def __cinit__(self, Model model not None, Graph graph not None, columns=None, rows=None):
        """Starts from int8 arrays of statuses, or else from the logicals. Any basis will do."""
        self.arcs = Arcs(model, graph)
        self.tree = SpanningTree(model.data.m)
        self.flows = TreeFlows(self.arcs, self.tree)
        self.primal = NetworkPrimal(self.arcs, self.tree)
        self.arena = Arena()
        self.side = self.arena.flags(model.data.m + 1)
        self.feasibility = LOOSEST
        if columns is None:
            self.arcs.load(NULL, NULL)
        else:
            self.arcs.load(<signed char*> data_of(columns), <signed char*> data_of(rows))
        plant_tree(self.arcs, self.tree)

    @property
    def graph(self):
        return self.arcs.graph

    def gaining_share(self):
        """Of a sample of the arcs that rest at a bound, the share that would lower the cost by moving."""
        cdef const double* potential = self.tree.potential
        cdef uint64_t seed = 0
        cdef double gain
        cdef int _, arc, n_resting = 0, n_gaining = 0
        self.tree.compute_potentials(self.tree.root)
        for _ in range(min(SAMPLE, self.arcs.data.n)):
            arc = <int> (next_random(&seed) * self.arcs.data.n)
            if self.arcs.state[arc] == AT_LOWER or self.arcs.state[arc] == AT_UPPER:
                gain = potential[self.arcs.tail[arc]] - potential[self.arcs.head[arc]] - self.arcs.cost(arc)
                n_gaining += gain > 0 if self.arcs.state[arc] == AT_LOWER else gain < 0
                n_resting += 1
        return n_gaining / <double> max(n_resting, 1)

    def forget_basis(self):
        self.arcs.load(NULL, NULL)
        plant_tree(self.arcs, self.tree)

    def set_tolerances(self, double feasibility, double optimality):
        self.feasibility = feasibility
        self.flows.tolerance = min(feasibility, LOOSEST)
        self.primal.pricing.tolerance = min(optimality, LOOSEST)

    def run(self, algorithm, Monitor monitor not None):
        """Returns a status code. After PAUSED or a limit, another run goes on from the same tree."""
        cdef Status status
        cdef double before = monitor.work
        self.primal.monitor = monitor
        with nogil:
            status = self.solve()
        self.work += monitor.work - before
        return status

    cdef Status solve(self) noexcept nogil:
        """Phase 1 minimises the true cost plus a penalty, so phase 2 has seldom more to do than to check."""
        cdef Status status
        cdef int _, phase, n_unbalanced = self.flows.make_feasible()
        for _ in range(MOST_PHASES):
            phase = 1 if n_unbalanced else 2
            self.has_fresh_flows = False
            status = self.primal.optimise(phase)
            if status != OPTIMAL:
                return status
            if phase == 1 or self.primal.n_pivots:
                self.find_sides()
                n_unbalanced = self.flows.make_feasible()
            self.has_fresh_flows = True
            if phase == 2 and not n_unbalanced:
                return OPTIMAL
            if self.stranded_flow() > 0:
                if self.widen_rows() == INFEASIBLE:
                    return INFEASIBLE
                n_unbalanced = self.flows.make_feasible()
        return IMPRECISE

    cdef void find_sides(self) noexcept nogil:
        """At the end of phase 1, no more flow can pass from a higher side to a lower."""
        cdef int _, node = self.tree.root
        for _ in range(self.tree.root):
            node = self.tree.next[node]
            if self.tree.link[node].arc == ARTIFICIAL:
                self.side[node] = 1 if self.tree.link[node].is_forward else -1
            else:
                self.side[node] = self.side[self.tree.branch[node].parent]

    cdef double stranded_flow(self) noexcept nogil:
        cdef double total = 0.0
        cdef int node
        for node in range(self.tree.root):
            total += self.side[node] * self.flows.excess[node]
        return total

    cdef Status widen_rows(self) noexcept nogil:
        """Lets the rows share the stranded flow, if it is within what the proof allows them together."""
        cdef double total = 0.0
        cdef int node
        for node in range(self.tree.root):
            total += self.allowance(node) if self.side[node] else 0.0
        if self.stranded_flow() > total or self.spare_share == GREATEST_SHARE:
            return INFEASIBLE
        cdef double share = max(2 * self.stranded_flow() / total, SHARE_GROWTH * self.spare_share)
        self.spare_share = min(max(share, LEAST_SHARE), GREATEST_SHARE)
        for node in range(self.tree.root):
            if self.side[node]:
                self.arcs.allow_spare_flow(node, -self.side[node] * self.spare_share * self.allowance(node))
        return OK

    cdef inline double allowance(self, int node) noexcept nogil:
        """By the terms that a Farkas vector is held against, so a true conflict is not smoothed over."""
        return allowed_violation(self.flows.resting_terms[node], self.feasibility)

    def x(self):
        values = new_doubles(self.arcs.data.n)
        cdef double* x = <double*> data_of(values)
        cdef double flow
        cdef int arc, node
        if not self.has_fresh_flows:
            self.flows.compute()
        for arc in range(self.arcs.n_plain, self.arcs.data.n):
            flow = self.arcs.resting_flow(arc)
            if flow != 0:
                x[arc] = flow
        for node in range(self.tree.root):
            arc = self.tree.link[node].arc
            if 0 <= arc < self.arcs.data.n:
                x[arc] = self.flows.flow[node]
        return values

    def y(self):
        values = new_doubles(self.tree.root)
        cdef double* y = <double*> data_of(values)
        cdef int node
        for node in range(self.tree.root):
            y[node] = self.arcs.data.sense * self.arcs.graph.row_sign[node] * self.tree.potential[node] + 0.0
        return values

    def statuses(self):
        """Of the columns and of the rows. A row is basic if any arc of its own hangs it from the root."""
        cdef int j, node, status, n = self.arcs.data.n
        columns, rows = new_bytes(n), new_bytes(self.tree.root)
        cdef signed char* of_column = <signed char*> data_of(columns)
        cdef signed char* of_row = <signed char*> data_of(rows)
        cdef const signed char* state = self.arcs.state
        for j in range(n):
            of_column[j] = <signed char> AT_LOWER if state[j] == FIXED else state[j]
        for node in range(self.tree.root):
            status = state[n + node] if 0 <= self.tree.link[node].arc < n else <int> BASIC
            if self.arcs.graph.row_sign[node] < 0:
                status = mirrored(status)
            of_row[node] = <int> AT_LOWER if status == FIXED else status
        return frozen(columns), frozen(rows)

    def farkas(self, double noise):
        """The cut that the stranded flow cannot cross. Like the ray, it has no noise."""
        values = new_doubles(self.tree.root)
        cdef double* y = <double*> data_of(values)
        cdef int node
        for node in range(self.tree.root):
            y[node] = self.side[node] * self.arcs.graph.row_sign[node]
        return values

    def ray(self, double noise):
        """The cycle that nothing blocked."""
        values = new_doubles(self.arcs.data.n)
        cdef double* ray = <double*> data_of(values)
        cdef int k
        self.mark(ray, self.primal.entering)
        for k in range(self.primal.down.length):
            self.mark(ray, turned(self.tree.link[self.primal.down.node[k]]))
        for k in range(self.primal.up.length):
            self.mark(ray, self.tree.link[self.primal.up.node[k]])
        return values

    cdef void mark(self, double* ray, Link link) noexcept:
        if 0 <= link.arc < self.arcs.data.n:
            ray[link.arc] = 1.0 if link.is_forward else -1.0

    def describe(self, int variable):
        """Its number as lpqp.Pivot gives it, and a unit of its flow in the caller's terms."""
        cdef int node = variable - self.arcs.data.n
        return variable, self.arcs.graph.row_sign[node] if 0 <= node < self.tree.root else 1

    def progress(self):
        """The objective, and the count of artificial arcs that carry flow."""
        cdef int node, count = 0
        objective = objective_at(self.arcs.model, self.x())
        for node in range(self.tree.root):
            count += self.tree.link[node].arc == ARTIFICIAL and self.flows.flow[node] != 0
        return objective, count
