"""Dense copies of the fuller columns, each from its first entry to its last. One is added in whole vectors,
which is quicker than entry by entry even if most of it is zero.
"""

from lpqp._ext.base.status cimport NONE

cdef int ROWS_PER_ENTRY = 4     # at most


cdef DenseColumns new_dense_columns(Arena arena, Columns columns, int n, const int* place) except *:
    cdef Py_ssize_t j, k, first, size = 0
    for j in range(n):
        size += _dense_length(&columns, j) if place[j] == NONE else 0
    if size == 0:
        return DenseColumns(NULL, NULL)
    cdef DenseColumns dense
    dense.start = <Py_ssize_t*> arena.take(n + 1, sizeof(Py_ssize_t))
    dense.value = arena.aligned_doubles(size)
    for j in range(n):
        dense.start[j + 1] = dense.start[j] + (_dense_length(&columns, j) if place[j] == NONE else 0)
        if has_dense_copy(dense, j):
            first = columns.index[columns.start[j]] & -DENSE_STEP
            for k in range(columns.start[j], columns.start[j + 1]):
                dense.value[dense.start[j] + columns.index[k] - first] = columns.value[k]
    return dense


cdef inline Py_ssize_t _dense_length(const Columns* columns, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t count = columns.start[j + 1] - columns.start[j]
    if count < DENSE_STEP:
        return 0
    cdef Py_ssize_t first = columns.index[columns.start[j]], last = columns.index[columns.start[j + 1] - 1]
    if last - first >= ROWS_PER_ENTRY * count:
        return 0
    return (last & -DENSE_STEP) - (first & -DENSE_STEP) + DENSE_STEP
