"""Chooses units in which entries, bounds and costs are near one, so that fixed tolerances fit."""

cimport cython
from libc.math cimport INFINITY, fabs, ldexp, sqrt
from libc.string cimport memcpy

from lpqp._ext.base.arrays cimport data_of, new_doubles
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.platform cimport bits_of, of_rank
from lpqp._ext.base.tolerances cimport FAR_BOUND
from lpqp._ext.base.monitor cimport SET_UP_SLICE, Monitor

cdef int RUIZ_PASSES = 4
cdef double WIDEST_SPREAD = 1e-10   # an entry this far below its line's largest is noise, not a unit
cdef double LARGE_VALUES = 1024.0   # typical bounds or costs above this are scaled down to it


cdef struct Sizes:          # of the nonzeros in a vector
    double largest
    long long exponent_sum
    long long count


@cython.final
cdef class Scaling:
    def __cinit__(self, Model model, bint enabled, Monitor monitor=None):
        cdef const ModelData* data = &model.data
        cdef Py_ssize_t k
        self.arena = Arena()
        self.row = self.arena.doubles(data.m)
        self.column = self.arena.doubles(data.n)
        self.cost = 1.0
        for k in range(data.m):
            self.row[k] = 1.0
        for k in range(data.n):
            self.column[k] = 1.0
        if not enabled:
            return
        cdef Arena scratch = Arena()
        cdef double* smallest = scratch.doubles(data.m)
        cdef double* largest = scratch.doubles(data.m)
        cdef double* factors = scratch.doubles(data.n if data.Q.start != NULL else 0)
        cdef Columns telling = data.A
        with nogil:
            if not _is_well_scaled(data):
                _scale_rows(self, &telling, smallest, largest, True)
                if _is_any_too_spread(smallest, largest, data.m):
                    with gil:
                        telling = _without_noise(scratch, &data.A, model.A.largest_entries())
                    _scale_rows(self, &telling, smallest, largest, True)
                _check(monitor, data)
                _centre_columns(self, &telling)
                _check(monitor, data)
                _scale_rows(self, &data.A, smallest, largest, False)
                _check(monitor, data)
                _normalise_columns(self, data)
            if data.Q.start == NULL:
                _shrink_unit(self, data, _level(_bound_sizes(self, data)))
                self.cost = _level(_cost_sizes(self, data))
            else:
                _scale_with_hessian(self, data, smallest, largest, factors, monitor)
            _check(monitor, data)

    def extended(self, Model model, int n_rows, int n_columns, bint enabled):
        """Returns a scaling for an LP that has grown from this shape. Its old entries scale as before."""
        cdef const ModelData* data = &model.data
        cdef Scaling longer = Scaling(model, False)
        cdef Py_ssize_t j
        memcpy(longer.row, self.row, n_rows * sizeof(double))
        memcpy(longer.column, self.column, n_columns * sizeof(double))
        if enabled:
            _scale_new_rows(longer, &data.A, n_rows, n_columns)
            for j in range(n_columns, data.n):
                longer.column[j] = _factor(0.0, _largest_in(&data.A, j, longer.row), False)
            _shrink_unit(longer, data, _level(_bound_sizes(longer, data)))
            longer.cost = _level(_cost_sizes(longer, data))
        return longer

    def factors(self, Model model):
        """Of the rows, of the columns and of the objective."""
        rows, columns = new_doubles(model.data.m), new_doubles(model.data.n)
        memcpy(data_of(rows), self.row, model.data.m * sizeof(double))
        memcpy(data_of(columns), self.column, model.data.n * sizeof(double))
        return rows, columns, self.cost


cdef inline int _check(Monitor monitor, const ModelData* data) except -1 nogil:
    cdef Py_ssize_t work = data.A.start[data.n] + (data.Q.start[data.n] if data.Q.start != NULL else 0)
    if work >= SET_UP_SLICE and monitor is not None:
        with gil:
            monitor.check(work)
    return 0


cdef inline int _exponent(double size) noexcept nogil:
    """Of the power of two nearest to a positive number."""
    return <int> (bits_of(size * 1.4142135623730951) >> 52) - 1023


cdef inline double _inverse_power(double size) noexcept nogil:
    """A power of two, made from its bits, as ldexp would be a call for each line."""
    return of_rank(<long long> (1023 - max(min(_exponent(size), 300), -300)) << 52)


cdef inline double _factor(double smallest, double largest, bint geometric) noexcept nogil:
    if largest == 0:
        return 1.0
    if geometric:
        return 1.0 / (largest * sqrt(max(smallest / largest, WIDEST_SPREAD)))
    return _inverse_power(largest)


cdef bint _is_well_scaled(const ModelData* data) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(data.A.start[data.n]):
        if not 0.2 <= fabs(data.A.value[k]) <= 5.0:
            return False
    return True


cdef bint _is_any_too_spread(const double* smallest, const double* largest, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if smallest[k] < WIDEST_SPREAD * largest[k]:
            return True
    return False


cdef Columns _without_noise(Arena arena, const Columns* matrix, const double* largest) except *:
    """An entry that is negligible in both its row and its column, such as sin(pi), tells nothing of units."""
    cdef Columns kept = matrix[0]
    cdef int j, k, count = 0, size = matrix.start[matrix.n_columns]
    cdef const double* row_largest = largest + matrix.n_columns
    kept.start = arena.ints(kept.n_columns + 1)
    kept.index = arena.ints(size)
    kept.value = arena.doubles(size)
    for j in range(matrix.n_columns):
        for k in range(matrix.start[j], matrix.start[j + 1]):
            kept.index[count], kept.value[count] = matrix.index[k], matrix.value[k]
            count += fabs(matrix.value[k]) >= WIDEST_SPREAD * min(largest[j], row_largest[matrix.index[k]])
        kept.start[j + 1] = count
    return kept


cdef void _scale_rows(
    Scaling self, const Columns* A, double* smallest, double* largest, bint geometric
) noexcept nogil:
    cdef Py_ssize_t i, j, k
    cdef double size
    for i in range(A.n_rows):
        smallest[i] = INFINITY
        largest[i] = 0.0
    for j in range(A.n_columns):
        for k in range(A.start[j], A.start[j + 1]):
            i = A.index[k]
            size = fabs(A.value[k]) * self.column[j]
            smallest[i] = min(smallest[i], size)
            largest[i] = max(largest[i], size)
    for i in range(A.n_rows):
        self.row[i] = _factor(smallest[i], largest[i], geometric)


cdef void _scale_new_rows(Scaling self, const Columns* A, int first, Py_ssize_t n_columns) noexcept nogil:
    """Makes the largest entry about one, among those that each row from `first` on has in the old columns."""
    cdef double* largest = self.row     # until they become the factors
    cdef Py_ssize_t i, j, k
    if first == A.n_rows:
        return
    for i in range(first, A.n_rows):
        largest[i] = 0.0
    for j in range(n_columns):
        for k in range(A.start[j + 1] - 1, A.start[j] - 1, -1):
            i = A.index[k]
            if i < first:
                break
            largest[i] = max(largest[i], fabs(A.value[k]) * self.column[j])
    for i in range(first, A.n_rows):
        self.row[i] = _factor(0.0, largest[i], False)


cdef void _centre_columns(Scaling self, const Columns* A) noexcept nogil:
    """Makes the geometric mean of each column's smallest and largest entries one."""
    cdef Py_ssize_t j, k
    cdef double size, smallest, largest
    for j in range(A.n_columns):
        smallest = INFINITY
        largest = 0.0
        for k in range(A.start[j], A.start[j + 1]):
            size = fabs(A.value[k]) * self.row[A.index[k]]
            smallest = min(smallest, size)
            largest = max(largest, size)
        self.column[j] = _factor(smallest, largest, True)


cdef void _normalise_columns(Scaling self, const ModelData* data) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef double squares
    for j in range(data.n):
        squares = 0.0
        for k in range(data.A.start[j], data.A.start[j + 1]):
            squares += (data.A.value[k] * self.row[data.A.index[k]] * self.column[j]) ** 2
        self.column[j] = _factor(0.0, sqrt(squares) / self.column[j], False)


cdef inline void _count(Sizes* sizes, double value) noexcept nogil:
    if value != 0:
        sizes.largest = max(sizes.largest, fabs(value))
        sizes.exponent_sum += _exponent(fabs(value))
        sizes.count += 1


cdef inline void _count_bound(Sizes* sizes, double bound, double factor) noexcept nogil:
    if fabs(bound) < FAR_BOUND:
        _count(sizes, bound * factor)


cdef double _level(Sizes sizes) noexcept nogil:
    """The factor that lifts a vector of small values to one, or lowers a typically large one."""
    if sizes.count == 0:
        return 1.0
    if sizes.largest < 1.0:
        return _inverse_power(sizes.largest)
    return min(1.0, ldexp(LARGE_VALUES, <int> -(sizes.exponent_sum // sizes.count)))


cdef Sizes _bound_sizes(Scaling self, const ModelData* data) noexcept nogil:
    cdef Sizes sizes = Sizes(0.0, 0, 0)
    cdef Py_ssize_t k
    for k in range(data.m):
        _count_bound(&sizes, data.row_lower[k], self.row[k])
        _count_bound(&sizes, data.row_upper[k], self.row[k])
    for k in range(data.n):
        _count_bound(&sizes, data.lower[k], 1.0 / self.column[k])
        _count_bound(&sizes, data.upper[k], 1.0 / self.column[k])
    return sizes


cdef Sizes _cost_sizes(Scaling self, const ModelData* data) noexcept nogil:
    cdef Sizes sizes = Sizes(0.0, 0, 0)
    cdef Py_ssize_t j
    for j in range(data.n):
        _count(&sizes, self.cost * data.c[j] * self.column[j])
    return sizes


cdef void _shrink_unit(Scaling self, const ModelData* data, double factor) noexcept nogil:
    """Multiplies all scaled variables by a factor, which leaves the scaled A as it is."""
    cdef Py_ssize_t k
    for k in range(data.m):
        self.row[k] *= factor
    for k in range(data.n):
        self.column[k] /= factor


cdef inline double _largest_in(const Columns* matrix, Py_ssize_t j, const double* factors) noexcept nogil:
    cdef double largest = 0.0
    cdef Py_ssize_t k
    for k in range(matrix.start[j], matrix.start[j + 1]):
        largest = max(largest, fabs(matrix.value[k]) * factors[matrix.index[k]])
    return largest


cdef int _scale_with_hessian(
    Scaling self, const ModelData* data, double* smallest, double* largest, double* factors, Monitor monitor
) except -1 nogil:
    """Weighs the objective so that Q is typically as large as A, then equilibrates both (Ruiz 2001)."""
    cdef Sizes sizes = Sizes(0.0, 0, 0)
    cdef Py_ssize_t j, count
    cdef double size
    for j in range(data.n):
        _count(&sizes, _largest_in(&data.Q, j, self.column) * self.column[j])
    self.cost = ldexp(1.0, <int> -(sizes.exponent_sum // max(sizes.count, 1)))
    cdef bint is_settled
    for count in range(RUIZ_PASSES):
        _check(monitor, data)
        is_settled = count > 0
        for j in range(data.n):
            size = max(self.cost * _largest_in(&data.Q, j, self.column), _largest_in(&data.A, j, self.row))
            factors[j] = _factor(0.0, sqrt(size * self.column[j]), False)
            is_settled &= factors[j] == 1
        if is_settled:
            break
        for j in range(data.n):
            self.column[j] *= factors[j]
        _scale_rows(self, &data.A, smallest, largest, False)

    # Without bounds to go by, x is about as large as c over Q.
    sizes = _bound_sizes(self, data)
    cdef double level = _level(sizes if sizes.count else _cost_sizes(self, data))
    _shrink_unit(self, data, level)
    self.cost *= level * level
    self.cost *= min(_level(_cost_sizes(self, data)), 1.0)
    return 0
