from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns

cdef enum:
    DENSE_STEP = 8         # a copy starts and ends at multiples of this many rows


cdef struct DenseColumns:
    Py_ssize_t* start       # of each column's in `value`, which may be empty; NULL if all are
    double* value


# For the first n columns, but not those that have a place among the kept ones.
cdef DenseColumns new_dense_columns(Arena arena, Columns columns, int n, const int* place) except *


cdef inline bint has_dense_copy(DenseColumns dense, Py_ssize_t j) noexcept nogil:
    return dense.start != NULL and dense.start[j] < dense.start[j + 1]


cdef inline Py_ssize_t room_for_sums(Py_ssize_t n_rows) noexcept nogil:
    return (n_rows & -DENSE_STEP) + 2 * DENSE_STEP


cdef inline void add_dense_column(
    double* sums, double factor, const double* column, Py_ssize_t first_row, Py_ssize_t end_row
) noexcept nogil:
    """Up to the end of a step, so it may also add to a few sums from `end_row` on."""
    cdef double part[DENSE_STEP]
    cdef Py_ssize_t k, i = first_row & -DENSE_STEP
    while i < end_row:
        for k in range(DENSE_STEP):
            part[k] = sums[i + k] + factor * column[k]
        for k in range(DENSE_STEP):
            sums[i + k] = part[k]
        i, column = i + DENSE_STEP, column + DENSE_STEP
