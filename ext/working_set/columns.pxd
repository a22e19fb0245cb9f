# Products with one column of a matrix. A matrix whose `index` is NULL has every entry stored.

from lpqp._ext.base.compensated cimport DoubleDouble
from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns


cdef struct PreciseSums:    # a vector of DoubleDoubles
    double* high
    double* low
    double* size


cdef int make_sums(PreciseSums* sums, Py_ssize_t length, Arena arena) except -1
cdef void clear_sums(PreciseSums sums, Py_ssize_t length) noexcept nogil

cdef void add_column(double* target, double weight, const Columns* matrix, Py_ssize_t j) noexcept nogil
cdef double dot_column(const Columns* matrix, Py_ssize_t j, const double* vector) noexcept nogil
cdef double sum_of_squares(const double* vector, Py_ssize_t count) noexcept nogil

# The same in twice the precision, where the weight or the vector is high + low.
cdef void add_column_precisely(
    PreciseSums sums, double high, double low, const Columns* matrix, Py_ssize_t j
) noexcept nogil
cdef DoubleDouble dot_column_precisely(
    const Columns* matrix, Py_ssize_t j, const double* high, const double* low
) noexcept nogil

# Of a plain product with an average column, in the units of Monitor.work.
cdef double work_per_column(const Columns* matrix) noexcept nogil


cdef inline DoubleDouble sum_at(PreciseSums sums, Py_ssize_t k) noexcept nogil:
    return DoubleDouble(sums.high[k], sums.low[k], sums.size[k])


cdef inline void store_sum(PreciseSums sums, Py_ssize_t k, DoubleDouble total) noexcept nogil:
    sums.high[k] = total.high
    sums.low[k] = total.low
    sums.size[k] = total.size


cdef inline void accumulate(double* high, double* low, double term) noexcept nogil:
    """Adds the term to high + low, and leaves `high` the nearest double to the sum."""
    cdef double first = high[0] + term
    cdef double taken = first - high[0]
    cdef double rest = low[0] + ((high[0] - (first - taken)) + (term - taken))
    high[0] = first + rest
    taken = high[0] - first
    low[0] = (first - (high[0] - taken)) + (rest - taken)
