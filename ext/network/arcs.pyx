"""The LP as a circulation. A row's activity is the flow on its logical arc, so every node balances at zero.

A spare arc is shut, unless supplies that balance only within the tolerance have needed it.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.string cimport memset

from lpqp._ext.base.platform cimport cloned_double, of_rank, rank_of
from lpqp._ext.base.status cimport BASIC


@cython.final
cdef class Arcs:
    def __cinit__(self, Model model not None, Graph graph not None):
        if graph.matrix is not model.A or graph.misfit >= 0:
            raise ValueError("the graph is not that of the model")
        self.model = model
        self.graph = graph
        self.data = model.data
        self.root = model.data.m
        self.count = model.data.n + 2 * model.data.m
        self.tail = graph.tail
        self.head = graph.head
        self.arena = Arena()
        self.root_lower = self.arena.doubles(2 * model.data.m)
        self.root_upper = self.arena.doubles(2 * model.data.m)
        self.state = self.arena.flags(self.count)

    cdef void load(self, const signed char* columns, const signed char* rows) noexcept nogil:
        """Reads the model's vectors, and the statuses of a basis. Without any, the logicals are basic."""
        cdef ModelData data = self.data
        cdef signed char* state = self.state
        cdef int i, j, status, n_plain = 0
        while n_plain < data.n and data.lower[n_plain] == 0 and data.upper[n_plain] == INFINITY:
            n_plain += 1
        self.n_plain = n_plain
        self.largest_cost = _largest(data.c, data.n)
        memset(state, AT_LOWER, n_plain)
        for j in range(0 if columns == NULL else n_plain):
            state[j] = BASIC if columns[j] == BASIC else AT_LOWER
        for j in range(n_plain, data.n):
            status = AT_ZERO if columns == NULL else columns[j]
            state[j] = _possible_state(status, data.lower[j], data.upper[j])
        for i in range(data.m):
            status = BASIC if rows == NULL else rows[i]
            if self.graph.row_sign[i] > 0:
                self.root_lower[i] = data.row_lower[i]
                self.root_upper[i] = data.row_upper[i]
            else:
                self.root_lower[i] = -data.row_upper[i]
                self.root_upper[i] = -data.row_lower[i]
                status = mirrored(status)
            state[data.n + i] = _possible_state(status, self.root_lower[i], self.root_upper[i])
            state[data.n + data.m + i] = FIXED
            self.root_lower[data.m + i] = self.root_upper[data.m + i] = 0.0

    cdef void allow_spare_flow(self, int node, double amount) noexcept nogil:
        """Lets the node take up to this much from the root, or give it if the amount is negative."""
        cdef int place = self.data.m + node, arc = self.data.n + place
        self.root_lower[place] = min(amount, 0.0)
        self.root_upper[place] = max(amount, 0.0)
        if self.state[arc] != BASIC:
            self.state[arc] = resting_state(self.root_lower[place], self.root_upper[place])


cdef inline int _possible_state(int status, double lower, double upper) noexcept nogil:
    if status == BASIC:
        return BASIC
    if lower < upper and status != AT_ZERO and fabs(lower if status == AT_LOWER else upper) < INFINITY:
        return status
    return resting_state(lower, upper)


cdef cloned_double _largest(const double* vector, Py_ssize_t size) noexcept nogil:
    cdef int64_t rank = 0
    cdef Py_ssize_t k
    for k in range(size):
        rank = max(rank, rank_of(fabs(vector[k])))
    return of_rank(rank)
