from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns

cdef enum:
    STRIPE_STEP = 8         # a stripe starts and ends at multiples of this many rows


cdef struct Stripes:
    Py_ssize_t* start       # of each column's in `value`, which may be empty; NULL if all are
    double* value


# For the first n columns, but not those that have a place among the kept ones.
cdef Stripes new_stripes(Arena arena, Columns columns, int n, const int* place) except *


cdef inline bint has_stripe(Stripes stripes, Py_ssize_t j) noexcept nogil:
    return stripes.start != NULL and stripes.start[j] < stripes.start[j + 1]


cdef inline Py_ssize_t room_for_sums(Py_ssize_t n_rows) noexcept nogil:
    return (n_rows & -STRIPE_STEP) + 2 * STRIPE_STEP


cdef inline void add_stripe(
    double* sums, double factor, const double* stripe, Py_ssize_t first_row, Py_ssize_t end_row
) noexcept nogil:
    """Up to the end of a step, so it may also add to a few sums from `end_row` on."""
    cdef double part[STRIPE_STEP]
    cdef Py_ssize_t k, i = first_row & -STRIPE_STEP
    while i < end_row:
        for k in range(STRIPE_STEP):
            part[k] = sums[i + k] + factor * stripe[k]
        for k in range(STRIPE_STEP):
            sums[i + k] = part[k]
        i, stripe = i + STRIPE_STEP, stripe + STRIPE_STEP
