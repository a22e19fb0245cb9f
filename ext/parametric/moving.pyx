"""A model at any value of its parameter, and the proof of a point there."""

cimport cython
from libc.math cimport fabs
from libc.string cimport memset

from lpqp._ext.base.arrays cimport FINITE, checked_vector, data_of, new_doubles
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.platform cimport cloned_void
from lpqp._ext.base.tolerances cimport CANCELLED
from lpqp._ext.proof.evidence cimport (
    PLAIN, Evidence, Sums, add_plainly, clip_to_bounds, drop_impossible_duals,
)
from lpqp._ext.proof.optimality cimport SETTLED, Tolerances, judge

from lpqp._ext.proof import check_point


@cython.final
cdef class MovingModel:
    def __cinit__(self, Model base not None, rates):
        """`rates` has those of c, of all the lower bounds and of all the upper ones, end to end."""
        cdef Py_ssize_t n = base.data.n, total = n + base.data.m
        self.base = base
        self.owner = checked_vector("rates", rates, n + 2 * total, FINITE)
        cdef const double* first = <double*> data_of(self.owner)
        self.rates = Rates(first, first + n, first + n + total)

    cpdef Model at(self, double t):
        cdef Model base = self.base
        bounds = base.row_lower, base.row_upper, base.lower, base.upper
        cdef Model model = Model(base.c, base.A, *bounds, None, base.offset, base.maximize)
        model.Q, model.data.Q = base.Q, base.data.Q
        self.write(model, t)
        return model

    def curvatures(self):
        """The diagonal of Q, by bisection of each column."""
        cdef Columns Q = self.base.data.Q
        diagonal = new_doubles(self.base.data.n)
        cdef double* entries = <double*> data_of(diagonal)
        cdef int j, low, high, middle
        for j in range(Q.n_columns):
            low, high = Q.start[j], Q.start[j + 1]
            while low < high:
                middle = low + (high - low) // 2
                if Q.index[middle] < j:
                    low = middle + 1
                else:
                    high = middle
            entries[j] = Q.value[low] if low < Q.start[j + 1] and Q.index[low] == j else 0.0
        return diagonal

    cdef void write(self, Model target, double t) noexcept nogil:
        """A breakpoint is often where a datum passes zero or two bounds meet, and rounding must not decide
        on which side of that it lies. So what cancels is zero, and bounds that only just cross are equal.
        """
        cdef const ModelData* base = &self.base.data
        cdef ModelData* data = &target.data
        cdef Rates rates = self.rates
        cdef Py_ssize_t k, n = base.n
        for k in range(n):
            data.c[k] = _moved(base.c[k], t * rates.c[k])
            _move_pair(
                base.lower[k], base.upper[k], t * rates.lower[k], t * rates.upper[k],
                data.lower + k, data.upper + k,
            )
        for k in range(base.m):
            _move_pair(
                base.row_lower[k], base.row_upper[k], t * rates.lower[n + k], t * rates.upper[n + k],
                data.row_lower + k, data.row_upper + k,
            )


cdef inline double _moved(double value, double change) noexcept nogil:
    return 0.0 if fabs(value + change) < CANCELLED * fabs(change) else value + change


cdef inline void _move_pair(
    double lower, double upper, double lower_change, double upper_change, double* new_lower, double* new_upper
) noexcept nogil:
    new_lower[0] = _moved(lower, lower_change)
    new_upper[0] = _moved(upper, upper_change)
    if new_lower[0] > new_upper[0] and lower_change != upper_change:
        if new_lower[0] - new_upper[0] < CANCELLED * (fabs(lower_change) + fabs(upper_change) + fabs(upper)):
            new_lower[0] = new_upper[0] = new_lower[0] if lower_change == 0 else new_upper[0]


@cython.final
cdef class KnotProof:
    def __cinit__(self, Model model not None, double feasibility, double optimality):
        self.arena = Arena()
        self.model = model
        self.feasibility = feasibility
        self.optimality = optimality
        self.space = self.arena.doubles(6 * model.data.n + 2 * model.data.m)

    cdef bint accepts(self, object x_values, object y_values) except -1:
        cdef Model model = self.model
        cdef const ModelData* data = &model.data
        cdef Py_ssize_t m = data.m, n = data.n
        cdef double* x = <double*> data_of(x_values)
        cdef double* y = <double*> data_of(y_values)
        cdef double* space = self.space
        cdef Evidence point = Evidence(
            x, y, Sums(space + 6 * n, space + 6 * n + m), Sums(space, space + n),
            Sums(space + 2 * n, space + 3 * n), space + 5 * n, PLAIN, 0.0, 0.0, 0.0,
        )
        cdef Tolerances tolerances = Tolerances(self.feasibility, self.optimality)
        cdef bint is_optimal
        with nogil:
            memset(space, 0, (6 * n + 2 * m) * sizeof(double))
            clip_to_bounds(data, x)
            _add_terms(&data.A, x, point.rows)
            drop_impossible_duals(data, point.rows.value, y)
            _price(&data.A, y, point.priced)
            if data.Q.start != NULL:
                _add_terms(&data.Q, x, point.curvature)
            add_plainly(data, &point)
            is_optimal = judge(data, &point, tolerances).optimality == SETTLED
        return is_optimal or check_point(model, x_values, y_values, self.feasibility, self.optimality)[1]


cdef cloned_void _add_terms(const Columns* matrix, const double* x, Sums sums) noexcept nogil:
    """A full column needs no indices."""
    cdef const double* column
    cdef const int* index
    cdef double weight
    cdef Py_ssize_t i, j, count
    for j in range(matrix.n_columns):
        weight = x[j]
        count = matrix.start[j + 1] - matrix.start[j]
        column = matrix.value + matrix.start[j]
        index = matrix.index + matrix.start[j]
        if weight != 0 and count == matrix.n_rows:
            for i in range(count):
                sums.value[i] += weight * column[i]
                sums.size[i] += fabs(weight * column[i])
        elif weight != 0:
            for i in range(count):
                sums.value[index[i]] += weight * column[i]
                sums.size[index[i]] += fabs(weight * column[i])


cdef void _price(const Columns* matrix, const double* y, Sums sums) noexcept nogil:
    cdef Py_ssize_t j, k
    for j in range(matrix.n_columns):
        for k in range(matrix.start[j], matrix.start[j + 1]):
            sums.value[j] += matrix.value[k] * y[matrix.index[k]]
            sums.size[j] += fabs(matrix.value[k] * y[matrix.index[k]])
