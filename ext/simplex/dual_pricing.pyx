"""Pricing for the dual simplex. A steepest-edge weight is the squared norm of a row of inv(B)
(Forrest & Goldfarb 1992); devex estimates it within a reference set. The other rules use none, but
measure the violation in the caller's units, as a textbook would.
"""

cimport cython

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.platform cimport value_if
from lpqp._ext.base.status cimport NONE
from lpqp._ext.base.tolerances cimport DEVEX_DRIFT, LEAST_WEIGHT
from lpqp._ext.pivoting.tournament cimport Entrants, enter, is_entered
from lpqp._ext.simplex.state cimport BLAND, DANTZIG, DEVEX, PARTIAL, STEEPEST_EDGE

cdef double TRUSTED_SHARE = 0.25    # a row whose weight was under this share of the truth is chosen again
cdef int WORTH_A_SIDE_SOLVE = 32    # nonzeros in the row of inv(B)

# The products can fill where all else stays sparse. These three count nonzeros.
cdef double WORTH = 2               # for each one in the pivot's other vectors
cdef double LEAST_PIVOT = 50        # what a pivot costs besides
cdef double PATIENCE = 20           # for each row


cdef struct Rows:           # local copies for the hot loops
    double* value
    const double* lower
    const double* upper
    double* weight
    double tolerance
    Entrants entrants


cdef inline Rows _rows(DualPricing self) noexcept nogil:
    return Rows(
        self.state.basic_value, self.state.basic_lower, self.state.basic_upper,
        self.weight, self.state.feasibility, self.tournament.entrants,
    )


cdef inline void _rank(Rows rows, size_t i) noexcept nogil:
    cdef double violation = max(rows.lower[i] - rows.value[i], rows.value[i] - rows.upper[i])
    enter(rows.entrants, i, value_if(violation > rows.tolerance, violation * violation / rows.weight[i]))


@cython.final
cdef class DualPricing:
    def __cinit__(self, SimplexState state, Rule rule):
        self.arena = Arena()
        self.state, self.rule, self.tournament = state, rule, Tournament(state.m)
        self.weight = self.arena.doubles(state.m)
        self.in_reference = self.arena.flags(state.total)
        self.paired = self.arena.doubles(state.m)
        self.reset_weights()

    cdef void reset_weights(self) noexcept nogil:
        """Exact for a basis of logicals. For others, each weight is mended when its row is chosen."""
        cdef Py_ssize_t k
        for k in range(self.state.m):
            self.weight[k] = 1.0 if self.rule < DANTZIG else self.state.form.unit(self.state.basic[k]) ** -2
        if self.rule == DEVEX:
            for k in range(self.state.total):
                self.in_reference[k] = self.state.position[k] != NONE

    cdef void rank_all(self) noexcept nogil:
        cdef Rows rows = _rows(self)
        cdef Py_ssize_t i
        for i in range(self.state.m):
            _rank(rows, i)

    cdef void rank(self, int position) noexcept nogil:
        _rank(_rows(self), position)

    cdef void set_aside(self, int position) noexcept nogil:
        enter(self.tournament.entrants, position, 0.0)

    cdef int choose(self) noexcept nogil:
        cdef int position = _apply_rule(self)
        if position == NONE:
            return NONE
        self.state.lu.btran_leaving(position, &self.state.inverse_row)
        if self.rule != STEEPEST_EDGE:
            return position
        cdef double estimate = self.weight[position]
        self.weight[position] = max(_squared_norm(&self.state.inverse_row), 1e-30)
        if estimate < TRUSTED_SHARE * self.weight[position]:
            self.rank(position)
            return CHOOSE_AGAIN
        _begin_products(self.state)
        return position

    cdef void solve_entering(self, int entering) noexcept nogil:
        if self.rule != STEEPEST_EDGE:
            self.state.lu.ftran_entering(&self.state.form.matrix, entering, &self.state.column)
            return
        cdef Py_ssize_t filled = _solve_with_products(self, entering)
        cdef double others = self.state.column.count + self.state.inverse_row.count + self.state.row.count
        self.overspent = max(self.overspent + filled - WORTH * (others + LEAST_PIVOT), 0.0)
        if self.may_adapt and self.overspent > PATIENCE * self.state.m:
            self.rule = DEVEX
            self.reset_weights()
            self.rank_all()

    cdef void drop_choice(self) noexcept nogil:
        if _has_begun_products(self.state):
            self.state.side.end()

    cdef void shift_values(self, const SparseVec* column, double step) noexcept nogil:
        cdef Rows rows = _rows(self)
        cdef Py_ssize_t k, i
        for k in range(column.count):
            i = column.index[k]
            rows.value[i] -= step * column.value[i]
            _rank(rows, i)

    cdef void update(self, int position, int entering, double step) noexcept nogil:
        if self.rule == STEEPEST_EDGE:
            _update_steepest_edge(self, position, step)
            return
        if self.rule == DEVEX:
            _update_devex(self, position)
        else:
            self.weight[position] = self.state.form.unit(entering) ** -2
        self.shift_values(&self.state.column, step)


cdef inline int _apply_rule(DualPricing self) noexcept nogil:
    cdef int position, winner = self.tournament.winner()
    if winner == NONE or self.rule <= DANTZIG:
        return winner
    if self.rule == PARTIAL:
        return self.tournament.next_section_winner()
    if self.rule == BLAND:
        for position in range(self.state.m):
            if is_entered(self.tournament.entrants, position):
                winner = position if self.state.basic[position] < self.state.basic[winner] else winner
        return winner
    return self.state.position[self.state.monitor.ask_chooser(self.state.basic[winner])]


cdef inline void _begin_products(SimplexState state) noexcept nogil:
    """With threads, they are found while the caller prices the row."""
    if state.side is not None and state.monitor.pool is not None:
        if state.inverse_row.count >= WORTH_A_SIDE_SOLVE and state.monitor.pool.size == 2:
            state.side.begin(state.monitor.pool, &state.inverse_row)


cdef inline bint _has_begun_products(SimplexState state) noexcept nogil:
    return state.side is not None and state.side.pool != NULL


cdef inline Py_ssize_t _solve_with_products(DualPricing self, int entering) noexcept nogil:
    """Returns about how many places the column and the products fill."""
    cdef const Columns* matrix = &self.state.form.matrix
    cdef SparseVec* column = &self.state.column
    if _has_begun_products(self.state):
        self.state.side.end_after_entering(matrix, entering, column)
        self.products = self.state.side.result.value
        return max(self.state.side.result.count, column.count)
    self.products = self.paired
    return self.state.lu.ftran_entering_with(matrix, entering, column, &self.state.inverse_row, self.paired)


cdef inline double _squared_norm(const SparseVec* vector) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(vector.count):
        total += vector.value[vector.index[k]] * vector.value[vector.index[k]]
    return total


cdef void _update_steepest_edge(DualPricing self, int position, double step) noexcept nogil:
    cdef Rows rows = _rows(self)
    cdef SparseVec column = self.state.column
    cdef const double* products = self.products
    cdef double entry, weight, pivot = column.value[position]
    cdef double new_weight = rows.weight[position] / (pivot * pivot), cross = -2.0 / pivot
    cdef Py_ssize_t k, i
    for k in range(column.count):
        i = column.index[k]
        entry = column.value[i]
        weight = rows.weight[i] + entry * (new_weight * entry + cross * products[i])
        rows.weight[i] = max(weight, LEAST_WEIGHT)
        rows.value[i] -= step * entry
        _rank(rows, i)
    rows.weight[position] = max(new_weight, LEAST_WEIGHT)


cdef void _update_devex(DualPricing self, int position) noexcept nogil:
    cdef SparseVec column = self.state.column
    cdef double exact = self.in_reference[self.state.basic[position]]
    cdef Py_ssize_t k, i
    for k in range(self.state.row.count):
        exact += self.in_reference[self.state.row.index[k]] * self.state.row.value[k] ** 2
    # A reset reads every variable, so it waits until the pivots have cost as much.
    self.since_reset += column.count + self.state.row.count + LEAST_PIVOT
    if self.weight[position] > DEVEX_DRIFT * max(exact, 1.0) and self.since_reset > self.state.m:
        self.reset_weights()
        self.rank_all()
        exact = 1.0
        self.since_reset = 0.0
    cdef double new_weight = exact / (column.value[position] * column.value[position])
    for k in range(column.count):
        i = column.index[k]
        self.weight[i] = max(self.weight[i], new_weight * column.value[i] * column.value[i])
    self.weight[position] = max(new_weight, 1.0)
