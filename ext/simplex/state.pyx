"""What the simplex methods share. Each value that they update can be computed afresh here."""

cimport cython
from libc.string cimport memcpy, memset

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.platform cimport bits_of
from lpqp._ext.base.status cimport NONE, OK
from lpqp._ext.base.tolerances cimport LOOSEST, LU_SAFE_THRESHOLD, PIVOT_AGREEMENT, ROUNDING


@cython.final
cdef class SimplexState:
    def __cinit__(self, StandardForm form):
        """Starts from the basis of logicals."""
        cdef int m = form.m, total = form.total
        self.arena = arena = Arena()
        self.form = form
        self.m = m
        self.total = total
        self.feasibility = self.optimality = LOOSEST
        self.progress.patience = 100 + total // 4
        self.lu = BasisLU(m)
        self.row = PivotRow()
        self.breakpoints = Breakpoints(total + m)
        self.cost = arena.doubles(total)
        self.reduced = arena.doubles(total)
        self.value = arena.doubles(total)
        self.lower, self.upper = arena.doubles(total), arena.doubles(total)
        self.move = arena.flags(total)
        self.position = arena.ints(total)
        self.basic = arena.ints(m)
        self.basic_value = arena.doubles(m)
        self.row_sums = arena.doubles(m)
        self.basic_lower = arena.doubles(m)
        self.basic_upper = arena.doubles(m)
        self.certificate = arena.doubles(total)
        arena.make_vector(&self.column, m)
        arena.make_vector(&self.inverse_row, m)
        arena.make_vector(&self.duals, m)
        arena.make_vector(&self.dense_result, m)

        cdef int k
        for k in range(form.n):
            self.move[k] = form.lower[k] < form.upper[k]
        self.row.load(&form.matrix, self.move)
        for k in range(form.n):
            self.move[k] = DOWN if fabs(form.upper[k]) < fabs(form.lower[k]) else UP
        for k in range(m):
            self.basic[k] = form.n + k
        with nogil:
            self.install()

    cdef void install(self) noexcept nogil:
        cdef int k
        for k in range(self.total):
            self.position[k] = NONE
        for k in range(self.m):
            self.position[self.basic[k]] = k
        self.has_factors = False
        self.restore_costs()
        memcpy(self.lower, self.form.lower, self.total * sizeof(double))
        memcpy(self.upper, self.form.upper, self.total * sizeof(double))
        self.apply_bounds()
        self.bounds_differ = False

    cdef void restore_costs(self) noexcept nogil:
        memcpy(self.cost, self.form.cost, self.total * sizeof(double))
        self.costs_differ = self.has_duals = False

    cdef void restore_bounds(self) noexcept nogil:
        cdef const double* lower = self.form.lower
        cdef const double* upper = self.form.upper
        cdef int j
        for j in range(self.total):
            if (bits_of(self.lower[j]) ^ bits_of(lower[j])) | (bits_of(self.upper[j]) ^ bits_of(upper[j])):
                self.lower[j], self.upper[j] = lower[j], upper[j]
                _apply_bounds_of(self, j)
        self.bounds_differ = False

    cdef void apply_bounds(self) noexcept nogil:
        cdef int j
        for j in range(self.total):
            _apply_bounds_of(self, j)
        self.bounds_differ = True

    cdef Status factorize(self, bint recomputes=True) noexcept nogil:
        cdef Status status = self.lu.factorize(&self.form.matrix, self.basic, self.monitor)
        self.has_factors = status == OK
        if status != OK:
            return status
        if recomputes:      # those passes over the whole problem count as its cost
            self.lu.record.effort += 2 * self.form.matrix.start[self.total] + 10 * self.total
        cdef int k, position, variable
        cdef double middle
        for k in range(self.lu.n_dependent):
            position = self.lu.dependent_position(k)
            variable = self.basic[position]
            middle = 0.5 * (self.lower[variable] + self.upper[variable])
            _leave(self, variable, self.basic_value[position] > middle)
        for k in range(self.lu.n_dependent):
            _enter(self, self.lu.dependent_position(k), self.form.n + self.lu.spare_row(k))
            self.lu.threshold = LU_SAFE_THRESHOLD
        return OK

    cdef void compute_primal(self) noexcept nogil:
        memset(self.basic_value, 0, self.m * sizeof(double))
        _sum_resting_columns(self)
        _correct_primal(self)

    cdef double refine_primal(self) noexcept nogil:
        cdef double largest = 1.0
        cdef Py_ssize_t k
        _sum_resting_columns(self)
        for k in range(self.m):
            _add_to_row_sums(self, self.basic[k], self.basic_value[k])
            largest = max(largest, fabs(self.basic_value[k]))
        return _correct_primal(self) / largest

    cdef void compute_duals(self) noexcept nogil:
        cdef int position
        for position in range(self.m):
            if self.cost[self.basic[position]] != 0:
                self.lu.add_to_position(position, self.cost[self.basic[position]])
        self.duals.density = 1.0
        self.has_duals = False
        self.lu.btran(&self.duals)
        _price_all(self)

    cdef void refine_duals(self) noexcept nogil:
        """Call it after compute_duals(), which leaves the residuals as the basic reduced costs."""
        cdef double residual = 0.0, largest = 1.0
        cdef int k
        for k in range(self.m):
            self.row_sums[k] = self.reduced[self.basic[k]]
            residual = max(residual, fabs(self.row_sums[k]))
            largest = max(largest, fabs(self.duals.value[k]))
        if residual <= 0.1 * ROUNDING * largest:
            return
        self.lu.solve_dense(self.row_sums, True, &self.dense_result)
        self.duals.count = 0
        for k in range(self.m):
            self.duals.value[k] += self.dense_result.value[k]
            self.duals.index[self.duals.count] = k
            self.duals.count += self.duals.value[k] != 0
        _price_all(self)

    cdef void compute_true_duals(self) noexcept nogil:
        if self.costs_differ:
            self.restore_costs()
        if not self.has_duals:
            self.compute_duals()
            self.refine_duals()
        self.has_duals = True

    cdef Status exchange(self, int position, int entering, double step, bint to_upper) noexcept nogil:
        """Needs the solves that BasisLU.replace_column needs, with the first in `column`."""
        self.basic_value[position] = self.value[entering] + step
        _leave(self, self.basic[position], to_upper)
        _enter(self, position, entering)
        cdef Status status = self.lu.replace_column(position, self.column.value[position], self.monitor)
        self.has_factors = status == OK
        self.monitor.work += self.row.effort
        return status

    cdef bint pivots_agree(self, int position, double row_pivot) noexcept nogil:
        """Compares a pivot computed both ways. Fresh factors cannot be bettered, so they get leeway."""
        cdef double gap = fabs(self.column.value[position] - row_pivot)
        if gap <= PIVOT_AGREEMENT * fabs(row_pivot):
            return row_pivot != 0
        if self.lu.n_updates < 10:
            self.lu.threshold = LU_SAFE_THRESHOLD
        return self.lu.is_fresh() and gap <= 1e4 * PIVOT_AGREEMENT * fabs(row_pivot)

    cdef double worst_violation(self) noexcept nogil:
        cdef double worst = 0.0
        cdef Py_ssize_t position
        for position in range(self.m):
            worst = max(worst, self.violation(position))
        return worst

    cdef double objective(self) noexcept nogil:
        cdef double total = 0.0
        cdef Py_ssize_t k
        for k in range(self.total):
            total += self.cost[k] * self.value[k]
        for k in range(self.m):
            total += self.cost[self.basic[k]] * self.basic_value[k]
        return total


cdef inline void _apply_bounds_of(SimplexState self, int j) noexcept nogil:
    cdef int position = self.position[j]
    if position == NONE:
        self.rest(j, self.move[j] == DOWN)
    else:
        self.move[j] = STILL
        self.value[j] = 0.0
        self.basic_lower[position] = self.lower[j]
        self.basic_upper[position] = self.upper[j]
    self.row.set_priced(j, self.move[j] != STILL)


cdef inline void _leave(SimplexState self, int variable, bint to_upper) noexcept nogil:
    if variable >= self.form.n + self.m:    # an artificial variable never comes back
        self.form.lower[variable] = self.form.upper[variable] = 0.0
        self.lower[variable] = self.upper[variable] = 0.0
    self.position[variable] = NONE
    self.rest(variable, to_upper)
    self.row.set_priced(variable, self.move[variable] != STILL)


cdef inline void _enter(SimplexState self, int position, int variable) noexcept nogil:
    self.basic[position] = variable
    self.position[variable] = position
    self.has_duals = False
    self.basic_lower[position] = self.lower[variable]
    self.basic_upper[position] = self.upper[variable]
    self.move[variable] = STILL
    self.value[variable] = 0.0
    self.reduced[variable] = 0.0
    self.row.set_priced(variable, False)


cdef inline void _add_to_row_sums(SimplexState self, Py_ssize_t variable, double value) noexcept nogil:
    cdef const Columns* matrix = &self.form.matrix
    cdef Py_ssize_t k
    if value != 0:
        for k in range(matrix.start[variable], matrix.start[variable + 1]):
            self.row_sums[matrix.index[k]] += value * matrix.value[k]


cdef void _sum_resting_columns(SimplexState self) noexcept nogil:
    cdef Py_ssize_t j
    memset(self.row_sums, 0, self.m * sizeof(double))
    for j in range(self.total):
        _add_to_row_sums(self, j, self.value[j])


cdef double _correct_primal(SimplexState self) noexcept nogil:
    """Moves the basic variables so as to cancel row_sums, and returns the largest of those."""
    cdef double largest = self.lu.solve_dense(self.row_sums, False, &self.dense_result)
    cdef Py_ssize_t k
    for k in range(self.m):
        self.basic_value[k] -= self.dense_result.value[k]
    return largest


cdef void _price_all(SimplexState self) noexcept nogil:
    cdef Columns rows = self.row.rows
    cdef double* reduced = self.reduced
    cdef Py_ssize_t p, i, k
    cdef double dual
    memcpy(reduced, self.cost, self.total * sizeof(double))
    for p in range(self.duals.count):
        i = self.duals.index[p]
        dual = self.duals.value[i]
        for k in range(rows.start[i], self.row.end[i]):
            reduced[rows.index[k]] -= dual * rows.value[k]
