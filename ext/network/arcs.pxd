cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, AT_ZERO
from lpqp._ext.base.tolerances cimport FAR_BOUND
from lpqp._ext.network.graph cimport Graph
from lpqp._ext.proof.optimality cimport allowed_violation


cdef enum:
    FIXED = 4               # beside those of BasisStatus: not in the tree, and with equal bounds
    ARTIFICIAL = -1         # in place of an arc's number


cdef struct Link:           # an arc, as seen when crossing it one way
    int arc
    bint is_forward         # from its tail to its head
    double cost             # of a unit sent this way
    double ahead            # how much more can be sent this way
    double behind           # and the other way


@cython.final
cdef class Arcs:            # the LP as a circulation: each arc's cost, its bounds, and where it rests
    cdef Arena arena
    cdef Model model
    cdef Graph graph
    cdef ModelData data
    cdef int root
    cdef int count
    cdef int n_plain                # the first so many have the bounds 0 and inf, which spares reading them
    cdef const int* tail
    cdef const int* head
    cdef double* root_lower         # of the logical and the spare arcs; the columns' stay in the model
    cdef double* root_upper
    cdef signed char* state
    cdef double largest_cost

    cdef void load(self, const signed char* columns, const signed char* rows) noexcept nogil
    cdef void allow_spare_flow(self, int node, double amount) noexcept nogil

    cdef inline double lower(self, int arc) noexcept nogil:
        if arc < self.n_plain:
            return 0.0
        return self.data.lower[arc] if arc < self.data.n else self.root_lower[arc - self.data.n]

    cdef inline double upper(self, int arc) noexcept nogil:
        if arc < self.n_plain:
            return INFINITY
        return self.data.upper[arc] if arc < self.data.n else self.root_upper[arc - self.data.n]

    cdef inline double cost(self, int arc) noexcept nogil:
        return self.data.sense * self.data.c[arc] if arc < self.data.n else 0.0

    cdef inline double resting_flow(self, int arc) noexcept nogil:
        """Zero for an arc of the tree."""
        cdef int state = self.state[arc]
        if state == AT_LOWER or state == FIXED:
            return self.lower(arc)
        return self.upper(arc) if state == AT_UPPER else 0.0

    cdef inline Link link_at(self, int arc, bint is_forward, double flow) noexcept nogil:
        cdef Link link = Link(arc, True, self.cost(arc), self.upper(arc) - flow, flow - self.lower(arc))
        return link if is_forward else turned(link)

    cdef inline void rest_at_end(self, Link link) noexcept nogil:
        """Takes an arc out of the tree, with all sent that can go the way of the link."""
        if link.behind == 0 and self.lower(link.arc) == self.upper(link.arc):
            self.state[link.arc] = FIXED
        else:
            self.state[link.arc] = AT_UPPER if link.is_forward else AT_LOWER


cdef inline int mirrored(int status) noexcept nogil:
    """The status of minus the variable."""
    return AT_UPPER if status == AT_LOWER else AT_LOWER if status == AT_UPPER else status


cdef inline int resting_state(double lower, double upper) noexcept nogil:
    """At the bound nearer to zero, unless both are so far out that resting there would drown the others."""
    if lower == upper:
        return FIXED
    if lower <= -FAR_BOUND and upper >= FAR_BOUND:
        return AT_ZERO
    return AT_LOWER if fabs(lower) <= fabs(upper) else AT_UPPER


cdef inline Link turned(Link link) noexcept nogil:
    return Link(link.arc, not link.is_forward, -link.cost, link.behind, link.ahead)


cdef inline double negligible(double terms, double share, double tolerance) noexcept nogil:
    """An error that a sum may keep: a share of its terms, if the proof allows it and doubles can see it."""
    return max(min(share * terms, 0.5 * allowed_violation(terms, tolerance)), 2 * DBL_EPSILON * terms)
