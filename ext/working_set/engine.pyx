"""A primal working-set method for dense QPs and least squares, as Python sees it.

It starts from the point nearest the origin with every column held, and frees them one by one. So its cost
grows with the columns that end free, and not with those that end on a bound.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from lpqp._ext.base.arrays cimport borrow_doubles, data_of, frozen, new_bytes, new_doubles
from lpqp._ext.base.model cimport Model
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.platform cimport flushes, set_flushing
from lpqp._ext.base.status cimport (
    AT_LOWER, AT_UPPER, AT_ZERO, BASIC, IMPRECISE, INFEASIBLE, NONE, OK, OPTIMAL, PAUSED, UNBOUNDED,
)
from lpqp._ext.base.tolerances cimport FAR_BOUND
from lpqp._ext.working_set.objective cimport Objective
from lpqp._ext.working_set.settling cimport enter_face, settle_face

from lpqp._ext.base import Stopped

cdef enum:
    RELEASES_PER_VARIABLE = 30      # with more, it is taken to cycle
    MAX_RESTARTS = 3
    MAX_STALLS = 8                  # after these, only rounding is left to gain, and the proof may decide


@cython.final
cdef class WorkingSet:
    def __init__(self, Model model not None, Objective objective not None, l1=None):
        """Minimises the objective plus sum(l1 |x|), within the model's rows and bounds."""
        self.l1 = l1
        self.face = Face.__new__(Face)
        self.face.allocate(model, NULL if l1 is None else <double*> data_of(l1), objective.diagonal)
        self.pricing = Pricing.__new__(Pricing)
        self.pricing.allocate(self.face)
        self.steps = Steps.__new__(Steps)
        self.steps.allocate(self.face, self.pricing, objective)
        self.steps.phase = 1
        self.begin()

    cdef void begin(self) noexcept nogil:
        self.needs_settling = True
        self.n_releases = self.n_restarts = self.n_stalls = 0
        self.least_value = INFINITY

    def change_objective(self, Objective objective not None):
        """To one with the same Hessian, but for rounding. The point and the directions are kept."""
        self.steps.objective = objective
        self.begin()

    def reload_vectors(self):
        """Reads c and the bounds from the model again. The directions are kept if the face is."""
        if not self.face.load_bounds() or self.steps.phase == 1:
            self.face.hold_in_place()
            self.steps.phase = 1
        self.begin()

    def set_basis(self, column_statuses, row_statuses, Monitor monitor not None):
        """Starts on the face of a basis, given as int8 arrays. Raises Stopped at a limit."""
        cdef const signed char* columns = <signed char*> data_of(column_statuses)
        cdef const signed char* rows = <signed char*> data_of(row_statuses)
        cdef int j, n_free = 0
        cdef double bound
        cdef Status status
        for j in range(self.face.n):
            n_free += columns[j] == BASIC
            bound = self.face.bound(j, columns[j])
            is_held = (columns[j] == AT_LOWER or columns[j] == AT_UPPER) and fabs(bound) < FAR_BOUND
            self.face.value[j] = bound if is_held else 0.0
        self.face.hold_in_place()
        self.face.directions.make_room(n_free)
        self.pricing.clear_duals()
        self.steps.monitor = monitor
        self.steps.phase = 2
        self.begin()
        with nogil:
            status = enter_face(self.steps, columns, rows)
        monitor.raise_error()
        if status != OK:
            raise Stopped(status)

    def free_all(self, x, directions):
        """Starts from x with no constraint held, given a square J with J H J' = I. There may be no |x|."""
        cdef int j, n = self.face.n
        rows = borrow_doubles("directions", directions)
        self.face.directions.clear()
        self.face.directions.make_room(n)
        memcpy(self.face.value, data_of(x), n * sizeof(double))
        for j in range(n):
            self.face.directions.free_column(j)
            self.face.low[j] = 0.0
        for j in range(n):
            self.face.directions.append(<double*> data_of(rows) + <Py_ssize_t> j * n, 1.0)
        for j in range(n + self.face.m):
            self.face.basis_status[j] = BASIC
        self.pricing.clear_duals()
        self.steps.phase = 2
        self.begin()

    def run(self, algorithm, Monitor monitor not None):
        """Goes on from the point at hand. After UNBOUNDED or IMPRECISE it needs `reload_vectors` first."""
        cdef Status status = OK
        cdef bint was_flushing = flushes()
        self.steps.monitor = monitor
        while status == OK:
            if self.face.directions.is_full():
                self.face.directions.make_room(self.face.directions.n_free)
            with nogil:
                set_flushing(True)      # entries of J that should be zero dwindle, and subnormals are slow
                while status == OK and not self.face.directions.is_full():
                    status = self.iterate()
                set_flushing(was_flushing)
        self.needs_settling |= status != PAUSED
        if status == UNBOUNDED or status == IMPRECISE:      # the directions may lack the last edge
            self.steps.phase = 1
        return status

    cdef Status iterate(self) noexcept nogil:
        """One release, or one settling of the face. Only a settled face is ever found optimal."""
        cdef bint is_taken
        if self.steps.phase == 1 and not self.pricing.price_violations():
            self.steps.phase = 2
            self.needs_settling = True
        if self.steps.phase == 2 and self.needs_settling:
            return self.settle()
        if self.steps.phase == 1 or not self.is_fresh:
            self.pricing.update_duals()
        cdef int v = self.pricing.choose()
        if v == NONE and self.steps.phase == 1:
            return INFEASIBLE
        if v == NONE:
            self.needs_settling = True
            return OPTIMAL if self.is_fresh else OK
        if self.steps.monitor.is_pause_due():
            return PAUSED
        if self.n_releases > RELEASES_PER_VARIABLE * <long long> (self.face.n + self.face.m):
            return IMPRECISE
        cdef Status status = self.steps.monitor.permit_pivot()
        if status != OK:
            return status
        status = self.steps.follow_edge(v, &is_taken)
        if is_taken:
            self.n_releases += 1
            self.is_fresh = False
        elif self.steps.phase == 1:
            return IMPRECISE
        elif self.is_fresh:
            self.pricing.bar(v)
        else:
            self.needs_settling = True
        return status

    cdef Status settle(self) noexcept nogil:
        cdef Status status = settle_face(self.steps)
        if status == INFEASIBLE:
            self.n_restarts += 1
            self.face.hold_in_place()
            self.steps.phase = 1
            return OK if self.n_restarts <= MAX_RESTARTS else IMPRECISE
        if status != OK:
            return status
        if self.steps.objective.is_zero and self.l1 is None:
            self.pricing.clear_duals()
            return OPTIMAL
        self.n_stalls = 0 if self.steps.value < self.least_value else self.n_stalls + 1
        self.least_value = min(self.least_value, self.steps.value)
        self.needs_settling = False
        self.is_fresh = True
        return OK if self.n_stalls < MAX_STALLS else OPTIMAL

    def forecast(self):
        """At a pause: the work left, and the number of columns that will end free.

        Each constraint that now has a gain is taken to be released once, and to stay free as often as those
        released so far have.
        """
        cdef double n_free = self.face.directions.n_free, pivots = self.pricing.count_attractive()
        cdef double final = min(n_free + pivots * min((n_free + 1) / (self.n_releases + 1), 1.0), self.face.n)
        cdef double middle = self.steps.pivot_work(0.5 * (n_free + final))
        return pivots * (self.steps.pivot_work(n_free) + 4 * middle + self.steps.pivot_work(final)) / 6, final

    def x(self):
        return _copy_of(self.face.value, self.face.n)

    def y(self):
        return _copy_of(self.pricing.multiplier + self.face.n, self.face.m) * self.face.data.sense

    def farkas(self, double noise):
        """The duals of phase 1, with the weights of the rows that it could not meet."""
        cdef int i, n = self.face.n
        vector = _copy_of(self.pricing.multiplier + n, self.face.m)
        for i in range(self.face.m):
            (<double*> data_of(vector))[i] -= self.pricing.violation_slope(n + i)
        return _without_noise(vector, _copy_of(self.face.reach + n, self.face.m), noise)

    def ray(self, double noise):
        vector = new_doubles(self.face.n)
        cdef int k
        for k in range(self.face.directions.n_free):
            (<double*> data_of(vector))[self.face.directions.column[k]] = self.face.direction[k]
        return _without_noise(vector, _copy_of(self.face.scale, self.face.n), noise)

    def low_parts(self):
        """Of x and of y, as they stand in a minimisation."""
        return _copy_of(self.face.low, self.face.n), _copy_of(self.pricing.y_low, self.face.m)

    def statuses(self):
        """Of the columns and of the rows."""
        columns, rows = new_bytes(self.face.n), new_bytes(self.face.m)
        cdef signed char* column = <signed char*> data_of(columns)
        cdef Py_ssize_t j
        for j in range(self.face.n):
            column[j] = self.face.basis_status[j]
            if column[j] == AT_ZERO and self.face.value[j] != 0:
                column[j] = BASIC
        memcpy(data_of(rows), self.face.basis_status + self.face.n, self.face.m)
        return frozen(columns), frozen(rows)

    def progress(self):
        """The objective in the caller's terms, as far as it is known, and the count of violated rows."""
        cdef int i, count = 0
        for i in range(self.face.m):
            count += self.face.violation(self.face.n + i) != 0
        return self.face.data.sense * self.steps.value + self.face.data.offset, count


cdef object _without_noise(vector, weights, double noise):
    """Zeroes the entries below `noise` times the largest, once the weights make them comparable."""
    sizes = abs(vector) * weights
    return vector * (sizes >= noise * sizes.max(initial=0.0))


cdef object _copy_of(const double* source, Py_ssize_t size):
    values = new_doubles(size)
    memcpy(data_of(values), source, size * sizeof(double))
    return values
