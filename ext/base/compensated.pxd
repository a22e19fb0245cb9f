# Sums and dot products as accurate as in twice the precision (Ogita, Rump & Oishi 2005).

from libc.math cimport fabs, fma

from lpqp._ext.base.matrix cimport Columns


cdef struct DoubleDouble:        # the sum is high + low
    double high
    double low
    double size             # the sum of the absolute values of its terms


cdef inline void add_term(DoubleDouble* total, double term) noexcept nogil:
    cdef double high = total.high + term, taken = high - total.high
    total.low += (total.high - (high - taken)) + (term - taken)
    total.high = high
    total.size += fabs(term)


cdef inline void add_product(DoubleDouble* total, double first, double second) noexcept nogil:
    cdef double product = first * second
    add_term(total, product)
    total.low += fma(first, second, -product)


cdef inline double rounded(DoubleDouble total) noexcept nogil:
    return total.high + total.low


cdef inline DoubleDouble column_product(
    const Columns* matrix, Py_ssize_t j, const double* high, const double* low
) noexcept nogil:
    """Of column j and the vector high + low, where `low` may be NULL."""
    cdef DoubleDouble total = DoubleDouble(0.0, 0.0, 0.0)
    cdef Py_ssize_t k
    for k in range(matrix.start[j], matrix.start[j + 1]):
        if high[matrix.index[k]] != 0:      # most of a certificate is zero
            add_product(&total, matrix.value[k], high[matrix.index[k]])
        if low != NULL:
            total.low += matrix.value[k] * low[matrix.index[k]]
    return total


cdef inline void add_columns(const Columns* matrix, const double* weights, DoubleDouble* rows) noexcept nogil:
    cdef Py_ssize_t j, k
    for j in range(matrix.n_columns):
        for k in range(matrix.start[j], matrix.start[j + 1] if weights[j] else 0):
            add_product(&rows[matrix.index[k]], matrix.value[k], weights[j])
