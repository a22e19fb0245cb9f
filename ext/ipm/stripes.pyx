"""A stripe is a dense copy of a column, from its first entry to its last. It is added in whole vectors, which
is quicker than entry by entry even if most of it is zero.
"""

from lpqp._ext.base.status cimport NONE

cdef int ROWS_PER_ENTRY = 4     # at most


cdef Stripes new_stripes(Arena arena, Columns columns, int n, const int* place) except *:
    cdef Py_ssize_t j, k, first, size = 0
    for j in range(n):
        size += _stripe_length(&columns, j) if place[j] == NONE else 0
    if size == 0:
        return Stripes(NULL, NULL)
    cdef Stripes stripes
    stripes.start = <Py_ssize_t*> arena.take(n + 1, sizeof(Py_ssize_t))
    stripes.value = arena.aligned_doubles(size)
    for j in range(n):
        stripes.start[j + 1] = stripes.start[j] + (_stripe_length(&columns, j) if place[j] == NONE else 0)
        if has_stripe(stripes, j):
            first = columns.index[columns.start[j]] & -STRIPE_STEP
            for k in range(columns.start[j], columns.start[j + 1]):
                stripes.value[stripes.start[j] + columns.index[k] - first] = columns.value[k]
    return stripes


cdef inline Py_ssize_t _stripe_length(const Columns* columns, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t count = columns.start[j + 1] - columns.start[j]
    if count < STRIPE_STEP:
        return 0
    cdef Py_ssize_t first = columns.index[columns.start[j]], last = columns.index[columns.start[j + 1] - 1]
    if last - first >= ROWS_PER_ENTRY * count:
        return 0
    return (last & -STRIPE_STEP) - (first & -STRIPE_STEP) + STRIPE_STEP
