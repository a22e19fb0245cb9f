"""The point of the working-set method, the constraints that it holds, and the moves that keep them."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from lpqp._ext.base.matrix cimport transposed
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, AT_ZERO, BASIC, NONE
from lpqp._ext.base.tolerances cimport FAR_BOUND, ROUNDOFF
from lpqp._ext.working_set.columns cimport (
    accumulate, add_column, add_column_precisely, clear_sums, make_sums, work_per_column,
)


@cython.final
cdef class Face:
    cdef int allocate(self, Model model, const double* l1, const double* diagonal) except -1:
        cdef int n = model.data.n, m = model.data.m
        cdef Arena arena = Arena()
        self.n = n
        self.m = m
        self.model = model
        self.data = &model.data
        self.by_rows = transposed(model.A)
        self.column_work = work_per_column(&model.data.A)
        self.arena = arena
        self.l1 = <const double*> arena.doubles(n) if l1 == NULL else l1
        self.directions = Directions.__new__(Directions)
        self.directions.allocate(n, m)
        self.basis_status = arena.flags(n + m)
        self.value = arena.doubles(n + m)
        self.lower = arena.doubles(n + m)
        self.upper = arena.doubles(n + m)
        self.reach = arena.doubles(n + m)
        self.low = arena.doubles(n + m)
        self.scale = arena.doubles(n)
        self.l1_slope = arena.doubles(n)
        self.rate = arena.doubles(m)
        self.direction = self.directions.short_vector()
        self.normal = self.directions.short_vector()
        make_sums(&self.activity, m, arena)
        self.find_units(diagonal)
        self.hold_in_place()
        return 0

    cdef void find_units(self, const double* diagonal) noexcept nogil:
        """Those in which the Hessian's diagonal is 1. A column with no curvature takes the mean scale."""
        cdef const Columns* rows = &self.by_rows.columns
        cdef double square, total = 0.0
        cdef Py_ssize_t i, j, k, count = 0
        for j in range(self.n):
            self.scale[j] = sqrt(diagonal[j])
            total += self.scale[j]
            count += diagonal[j] > 0
        for j in range(self.n):
            if self.scale[j] == 0:
                self.scale[j] = total / count if count else 1.0
            self.reach[j] = 1.0 / self.scale[j]
        for i in range(self.m):
            square = 0.0
            for k in range(rows.start[i], rows.start[i + 1]):
                square += (rows.value[k] * self.reach[rows.index[k]]) ** 2
            self.reach[self.n + i] = sqrt(square)

    cdef void hold_in_place(self) noexcept nogil:
        """Forgets the directions. Each column is held where it is, or on its nearest bound, and no row is."""
        self.directions.clear()
        memset(self.low, 0, self.n * sizeof(double))
        memset(self.l1_slope, 0, self.n * sizeof(double))
        memset(self.basis_status, AT_ZERO, self.n)
        memset(self.basis_status + self.n, BASIC, self.m)
        self.load_bounds()
        self.measure_rows()

    cdef bint load_bounds(self) noexcept nogil:
        """Reads them from the model. Held columns follow theirs, if near. False if a held row cannot."""
        cdef Py_ssize_t v, n = self.n
        cdef double bound, x
        cdef bint has_bounds = True
        memcpy(self.lower, self.data.lower, n * sizeof(double))
        memcpy(self.upper, self.data.upper, n * sizeof(double))
        memcpy(self.lower + n, self.data.row_lower, self.m * sizeof(double))
        memcpy(self.upper + n, self.data.row_upper, self.m * sizeof(double))
        for v in range(n + self.m):
            if self.basis_status[v] == BASIC:
                continue
            bound = self.bound(v, self.basis_status[v])
            if v >= n:
                has_bounds &= fabs(bound - self.value[v]) < FAR_BOUND
            elif self.basis_status[v] != AT_ZERO and fabs(bound - self.value[v]) < FAR_BOUND:
                self.value[v] = bound
            else:
                x = self.value[v] = min(max(self.value[v], self.lower[v]), self.upper[v])
                self.basis_status[v] = (
                    AT_LOWER if x == self.lower[v] else AT_UPPER if x == self.upper[v] else AT_ZERO
                )
        return has_bounds

    cdef void measure_rows(self) noexcept nogil:
        cdef Py_ssize_t i, j
        clear_sums(self.activity, self.m)
        self.extent = 0.0
        for j in range(self.n):
            add_column_precisely(self.activity, self.value[j], self.low[j], &self.data.A, j)
            self.extent = max(self.extent, fabs(self.value[j]) * self.scale[j])
        for i in range(self.m):
            self.value[self.n + i] = self.activity.high[i]
            self.low[self.n + i] = 0.0
            accumulate(&self.value[self.n + i], &self.low[self.n + i], self.activity.low[i])

    cdef double l1_term(self) noexcept nogil:
        cdef double total = 0.0
        cdef Py_ssize_t j
        for j in range(self.n):
            total += self.l1[j] * fabs(self.value[j])
        return total

    cdef void open_edge(self, int v, double sign) noexcept nogil:
        """Sets a direction that changes one held variable by `sign`. A column gets its place in it."""
        cdef double* change = self.directions.share     # of each held row, by the free columns
        cdef const Columns* A = &self.data.A
        cdef Py_ssize_t k
        self.clear_direction()
        memset(change, 0, self.directions.Y.count * sizeof(double))
        if v >= self.n:
            change[self.directions.position[v]] = sign
        else:
            self.directions.free_column(v)
            self.direction[self.directions.position[v]] = sign
            for k in range(A.start[v], A.start[v + 1]):
                if self.basis_status[self.n + A.index[k]] != BASIC:
                    change[self.directions.position[self.n + A.index[k]]] = -sign * A.value[k]
        self.directions.add_rows(self.direction, 1.0, &self.directions.Y, change)

    cdef void release(self, int v, double sign) noexcept nogil:
        """Lets go of the variable whose edge is open."""
        self.basis_status[v] = BASIC
        if v >= self.n:
            self.directions.drop_row(v)
        elif self.l1[v] != 0 and (self.value[v] or sign) > 0:
            self.l1_slope[v] = self.l1[v]
            self.lower[v] = max(self.lower[v], 0.0)
        elif self.l1[v] != 0:
            self.l1_slope[v] = -self.l1[v]
            self.upper[v] = min(self.upper[v], 0.0)

    cdef void hold(self, int v, int basis_status) noexcept nogil:
        self.find_normal(v)
        self.directions.hold(v, self.normal)
        self.value[v] = self.bound(v, basis_status)
        self.low[v] = 0.0
        self.basis_status[v] = basis_status
        if v < self.n:
            self.l1_slope[v] = 0.0
            self.lower[v] = self.data.lower[v]
            self.upper[v] = self.data.upper[v]
            if self.lower[v] < self.value[v] < self.upper[v]:   # on the kink of |x|
                self.basis_status[v] = AT_ZERO

    cdef void find_normal(self, int v) noexcept nogil:
        cdef const Columns* rows = &self.by_rows.columns
        cdef Py_ssize_t k, place
        memset(self.normal, 0, self.directions.J.stride * sizeof(double))
        if v < self.n:
            self.normal[self.directions.position[v]] = 1.0
            return
        for k in range(rows.start[v - self.n], rows.start[v - self.n + 1]):
            place = self.directions.position[rows.index[k]]
            if place < self.directions.n_free:
                self.normal[place] = rows.value[k]

    cdef void clear_direction(self) noexcept nogil:
        memset(self.direction, 0, self.directions.J.stride * sizeof(double))

    cdef void aim(self, int released) noexcept nogil:
        """Measures the direction, once it keeps the held rows to rounding, all but the one released.

        If they crept, so would a row that depends on them, and it would be taken for a pivot.
        """
        cdef double* creep = self.directions.share
        cdef bint is_creeping = False
        cdef Py_ssize_t i, k
        self.find_rates()
        for k in range(self.directions.Y.count):
            i = self.directions.row[k]
            creep[k] = 0.0 if self.n + i == released else self.rate[i]
            is_creeping |= fabs(creep[k]) > ROUNDOFF * self.length * self.reach[self.n + i]
        if is_creeping:
            self.directions.add_rows(self.direction, -1.0, &self.directions.Y, creep)
            self.find_rates()

    cdef void aim_by(self, const double* force) noexcept nogil:
        """Sets the direction J'J force, in which the point would yield to this short vector."""
        self.directions.project(force)
        self.clear_direction()
        self.directions.add_rows(self.direction, 1.0, &self.directions.J, self.directions.image)
        self.aim(NONE)

    cdef void find_rates(self) noexcept nogil:
        cdef double square = 0.0
        cdef Py_ssize_t j, k
        memset(self.rate, 0, self.m * sizeof(double))
        for k in range(self.directions.n_free):
            j = self.directions.column[k]
            square += (self.direction[k] * self.scale[j]) ** 2
            if self.m and self.direction[k] != 0:
                add_column(self.rate, self.direction[k], &self.data.A, j)
        self.length = sqrt(square)

    cdef Block ratio_test(self, double limit) noexcept nogil:
        """Harris's: of the variables that block within the rounding of x, that with the largest pivot."""
        cdef Block block = Block(NONE, BASIC, limit)
        cdef double rate, room, least = self.least_pivot(), leeway = ROUNDOFF * self.extent
        cdef int k, v, is_choosing, side = BASIC, n_free = self.directions.n_free
        for is_choosing in range(2):
            for k in range(n_free + self.m):
                v = self.directions.column[k] if k < n_free else self.n + k - n_free
                rate = self.rate_of(v)
                if self.basis_status[v] != BASIC or not fabs(rate) > least * self.reach[v]:
                    continue
                room = max((self.bound_ahead(v, rate, &side) - self.value[v] - self.low[v]) / rate, 0.0)
                if not room <= limit or room == INFINITY:
                    continue
                if is_choosing:
                    block = Block(v, side, room)
                    least = fabs(rate) / self.reach[v]
                else:
                    limit = min(limit, room + leeway * self.reach[v] / fabs(rate))
        return block

    cdef inline double bound_ahead(self, int v, double rate, int* basis_status) noexcept nogil:
        """A violated row stops where it is first met, and nothing stops it going the other way."""
        cdef double violation = 0.0 if v < self.n else self.violation(v)
        cdef bint is_rising = rate > 0
        if violation != 0 and (violation > 0) == is_rising:
            return rate * INFINITY
        basis_status[0] = AT_UPPER if is_rising == (violation == 0) else AT_LOWER
        return self.bound(v, basis_status[0])

    cdef void advance(self, double step) noexcept nogil:
        cdef Py_ssize_t i, j, k
        for k in range(self.directions.n_free):
            j = self.directions.column[k]
            accumulate(&self.value[j], &self.low[j], step * self.direction[k])
            self.extent = max(self.extent, fabs(self.value[j]) * self.scale[j])
        for i in range(self.m):
            accumulate(&self.value[self.n + i], &self.low[self.n + i], step * self.rate[i])
