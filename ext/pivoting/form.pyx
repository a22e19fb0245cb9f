"""The one form on which every method pivots: Ax + s = 0, with bounds on each x and s."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from lpqp._ext.base.arrays cimport data_of, new_doubles
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.platform cimport bits_of, cloned_void
from lpqp._ext.base.tolerances cimport FAR_BOUND, FAR_GROWTH


@cython.final
cdef class StandardForm:
    def __cinit__(self, Model model, Scaling scaling, bint artificials=False, StandardForm twin=None):
        """With `artificials`, each row gets a second unit column, fixed at zero. `twin` lends its matrix."""
        self.arena = arena = Arena()
        self.model = model
        self.scaling = scaling
        self.far = FAR_BOUND
        self.m, self.n = model.data.m, model.data.n
        self.total = self.n + (2 if artificials else 1) * self.m
        if twin is None:
            _make_matrix(self)
        else:
            self.matrix_arena = twin.matrix_arena
            self.matrix = twin.matrix
        self.cost = arena.doubles(self.total)
        self.lower, self.upper = arena.doubles(self.total), arena.doubles(self.total)
        with nogil:
            self.load_costs()
            self.load_bounds()

    def fresh_copy(self):
        """With the model's own costs and bounds, whatever the method that is running has done to these."""
        return StandardForm(self.model, self.scaling, self.total > self.n + self.m, self)

    def load_columns_from(self, int first):
        """Copies the model's matrix again from this column on. The arrays have room for it."""
        with nogil:
            _load_matrix(self, first)

    cdef void load_costs(self) noexcept nogil:
        cdef double factor = self.model.data.sense * self.scaling.cost
        cdef double largest = 0.0
        cdef Py_ssize_t j
        for j in range(self.n):
            self.cost[j] = factor * self.scaling.column[j] * self.model.data.c[j]
            largest = max(largest, fabs(self.cost[j]))
        self.cost_size = min(largest, 1.0) or 1.0

    cdef void load_bounds(self) noexcept nogil:
        """Far bounds seldom hold at an optimum, so they are left out until a point or a ray passes them."""
        cdef const ModelData* data = &self.model.data
        cdef double bound
        cdef Py_ssize_t k
        _scale_bounds(data, self.scaling.row, self.scaling.column, self.lower, self.upper)
        self.dropped_far_bounds = False
        for k in range(self.n if _has_far_bound(data.lower, data.upper, self.n) else 0):
            _drop_far_bounds(self, k, data.lower[k], data.upper[k])
        for k in range(self.m if _has_far_bound(data.row_lower, data.row_upper, self.m) else 0):
            if data.row_upper[k] - data.row_lower[k] < INFINITY:    # a row's only bound is its point
                _drop_far_bounds(self, self.n + k, -data.row_upper[k], -data.row_lower[k])
        self.bound_size = 0.0
        for k in range(self.n + self.m):
            for bound in (self.lower[k], self.upper[k]):
                if fabs(bound) < INFINITY:
                    self.bound_size = max(self.bound_size, fabs(bound))
            if self.bound_size >= 1:
                break
        self.bound_size = min(self.bound_size, 1.0) or 1.0

    cdef object unscaled_x(self, const double* values):
        x = new_doubles(self.n)
        cdef double* target = <double*> data_of(x)
        cdef Py_ssize_t j
        for j in range(self.n):
            target[j] = values[j] * self.scaling.column[j]
        return x

    cdef object unscaled_y(self, const double* duals):
        y = new_doubles(self.m)
        cdef double factor = self.model.data.sense / self.scaling.cost
        cdef double* target = <double*> data_of(y)
        cdef Py_ssize_t i
        for i in range(self.m):
            target[i] = duals[i] * factor * self.scaling.row[i] + 0.0
        return y

    cdef double passed_bound(self, int variable, double value) noexcept nogil:
        cdef const ModelData* data = &self.model.data
        cdef int row = variable - self.n
        cdef double bound
        if value == 0 or fabs(self.upper[variable] if value > 0 else self.lower[variable]) < INFINITY:
            return INFINITY
        if row < 0:
            bound = fabs(data.upper[variable] if value > 0 else data.lower[variable])
        else:
            bound = fabs(data.row_lower[row] if value > 0 else data.row_upper[row])
        return bound if fabs(value) * self.unit(variable) > bound else INFINITY

    cdef bint restore_far_bounds(self, double passed) noexcept nogil:
        """Those much farther still stay out, as 1e20 may stand for no bound beside times that do bind."""
        if passed == INFINITY:
            return False
        self.far = FAR_GROWTH * passed
        self.load_bounds()
        return True


cdef cloned_void _scale_bounds(
    const ModelData* data, const double* row, const double* column, double* lower, double* upper
) noexcept nogil:
    cdef Py_ssize_t k, n = data.n
    for k in range(n):
        lower[k] = data.lower[k] / column[k]
    for k in range(n):
        upper[k] = data.upper[k] / column[k]
    for k in range(data.m):
        lower[n + k] = -data.row_upper[k] * row[k]
    for k in range(data.m):
        upper[n + k] = -data.row_lower[k] * row[k]


cdef bint _has_far_bound(const double* lower, const double* upper, Py_ssize_t size) noexcept nogil:
    """Doubles of one sign order as their bits, so one unsigned comparison tests a range."""
    cdef uint64_t below = bits_of(-FAR_BOUND), above = bits_of(FAR_BOUND), width = bits_of(INFINITY) - above
    cdef Py_ssize_t k
    for k in range(size):
        if bits_of(lower[k]) - below < width or bits_of(upper[k]) - above < width:
            return True
    return False


cdef void _drop_far_bounds(StandardForm self, Py_ssize_t variable, double lower, double upper) noexcept nogil:
    if -INFINITY < lower <= min(upper, 0.0) - self.far and lower != upper:
        self.lower[variable] = -INFINITY
        self.dropped_far_bounds = True
    if max(lower, 0.0) + self.far <= upper < INFINITY and lower != upper:
        self.upper[variable] = INFINITY
        self.dropped_far_bounds = True


cdef int _make_matrix(StandardForm self) except -1:
    cdef Py_ssize_t n_entries = self.model.data.A.start[self.n] + self.total - self.n
    self.matrix_arena = arena = Arena()
    self.matrix = Columns(
        self.m, self.total, arena.ints(self.total + 1), arena.ints(n_entries), arena.doubles(n_entries)
    )
    with nogil:
        _load_matrix(self, 0)
    return 0


cdef void _load_matrix(StandardForm self, int first) noexcept nogil:
    cdef Columns given = self.model.data.A, scaled = self.matrix
    cdef const double* row = self.scaling.row
    cdef Py_ssize_t j, k
    cdef Py_ssize_t n_kept = given.start[first]
    memcpy(scaled.start + first, given.start + first, (self.n + 1 - first) * sizeof(int))
    memcpy(scaled.index + n_kept, given.index + n_kept, (given.start[self.n] - n_kept) * sizeof(int))
    for j in range(first, self.n):
        for k in range(given.start[j], given.start[j + 1]):
            scaled.value[k] = given.value[k] * row[given.index[k]] * self.scaling.column[j]
    for j in range(self.n, self.total):
        k = scaled.start[j]
        scaled.index[k] = <int> (j - self.n if j < self.n + self.m else j - self.n - self.m)
        scaled.value[k] = 1.0
        scaled.start[j + 1] = <int> k + 1


cdef object unscaled_certificate(const double* scaled, const double* unit, Py_ssize_t size, double noise):
    """Entries below `noise` times the largest are dropped, here, where sizes are comparable."""
    values = new_doubles(size)
    cdef double* target = <double*> data_of(values)
    cdef double largest = 0.0
    cdef Py_ssize_t k
    for k in range(size):
        largest = max(largest, fabs(scaled[k]))
    for k in range(size):
        if fabs(scaled[k]) > noise * largest:
            target[k] = scaled[k] * unit[k]
    return values
