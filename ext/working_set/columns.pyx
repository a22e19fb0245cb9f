"""Products with a column. One whose entries are in consecutive rows, a *run*, takes a vectorised loop.

So a dense matrix needs no copy in another layout. The partial sums are explicit, so every processor rounds
alike.
"""

from libc.string cimport memset

from lpqp._ext.base.compensated cimport add_product, add_term, column_product
from lpqp._ext.base.platform cimport cloned_double, cloned_void
from lpqp._ext.base.status cimport NONE

cdef enum:
    PARTS = 16              # of a dot product
    PRECISE_PARTS = 128     # at most; these are kept in memory

cdef double WORK_IN_RUN = 0.2, WORK_BY_INDEX = 0.8, WORK_TO_START = 6.0


cdef int make_sums(PreciseSums* sums, Py_ssize_t length, Arena arena) except -1:
    sums.high = arena.doubles(3 * length)
    sums.low = sums.high + length
    sums.size = sums.low + length
    return 0


cdef void clear_sums(PreciseSums sums, Py_ssize_t length) noexcept nogil:
    memset(sums.high, 0, 3 * length * sizeof(double))


cdef inline Py_ssize_t _count(const Columns* matrix, Py_ssize_t j) noexcept nogil:
    return matrix.start[j + 1] - matrix.start[j]


cdef inline Py_ssize_t _top_of_run(const Columns* matrix, Py_ssize_t j) noexcept nogil:
    """The column's first row, or NONE if it is no run."""
    cdef Py_ssize_t count = _count(matrix, j)
    if count == matrix.n_rows or count == 0:
        return 0
    cdef const int* index = matrix.index + matrix.start[j]
    return index[0] if index[count - 1] - index[0] == count - 1 else NONE


cdef double work_per_column(const Columns* matrix) noexcept nogil:
    cdef double work = 0.0
    cdef Py_ssize_t j
    for j in range(matrix.n_columns):
        work += _count(matrix, j) * (WORK_BY_INDEX if _top_of_run(matrix, j) == NONE else WORK_IN_RUN)
    return WORK_TO_START + work / max(matrix.n_columns, 1)


cdef void add_column(double* target, double weight, const Columns* matrix, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t k, top = _top_of_run(matrix, j)
    if top != NONE:
        _add_run(target + top, weight, matrix.value + matrix.start[j], _count(matrix, j))
        return
    for k in range(matrix.start[j], matrix.start[j + 1]):
        target[matrix.index[k]] += weight * matrix.value[k]


cdef cloned_void _add_run(double* target, double weight, const double* run, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] += weight * run[i]


cdef double dot_column(const Columns* matrix, Py_ssize_t j, const double* vector) noexcept nogil:
    cdef Py_ssize_t k, top = _top_of_run(matrix, j)
    cdef double total = 0.0
    if top != NONE:
        return _dot_run(matrix.value + matrix.start[j], vector + top, _count(matrix, j))
    for k in range(matrix.start[j], matrix.start[j + 1]):
        total += matrix.value[k] * vector[matrix.index[k]]
    return total


cdef double sum_of_squares(const double* vector, Py_ssize_t count) noexcept nogil:
    return _dot_run(vector, vector, count)


cdef cloned_double _dot_run(const double* run, const double* vector, Py_ssize_t count) noexcept nogil:
    cdef double part[PARTS]
    cdef double total = 0.0
    cdef Py_ssize_t i, k, block
    for k in range(PARTS):
        part[k] = 0.0
    for block in range(count // PARTS):
        for k in range(PARTS):
            part[k] += run[block * PARTS + k] * vector[block * PARTS + k]
    for i in range(count - count % PARTS, count):
        total += run[i] * vector[i]
    for k in range(PARTS // 4):
        total += (part[k] + part[k + 4]) + (part[k + 8] + part[k + 12])
    return total


cdef inline void _add_entry(PreciseSums sums, Py_ssize_t i, double a, double high, double low) noexcept nogil:
    cdef DoubleDouble total = sum_at(sums, i)
    add_product(&total, a, high)
    total.low += a * low
    store_sum(sums, i, total)


cdef void add_column_precisely(
    PreciseSums sums, double high, double low, const Columns* matrix, Py_ssize_t j
) noexcept nogil:
    cdef Py_ssize_t k, top = _top_of_run(matrix, j)
    if high == 0:
        return
    if top != NONE:
        sums = PreciseSums(sums.high + top, sums.low + top, sums.size + top)
        _add_run_precisely(sums, high, low, matrix.value + matrix.start[j], _count(matrix, j))
        return
    for k in range(matrix.start[j], matrix.start[j + 1]):
        _add_entry(sums, matrix.index[k], matrix.value[k], high, low)


cdef cloned_void _add_run_precisely(
    PreciseSums sums, double high, double low, const double* run, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        _add_entry(sums, i, run[i], high, low)


cdef DoubleDouble dot_column_precisely(
    const Columns* matrix, Py_ssize_t j, const double* high, const double* low
) noexcept nogil:
    cdef Py_ssize_t top = _top_of_run(matrix, j)
    cdef DoubleDouble total = DoubleDouble(0.0, 0.0, 0.0)
    if top == NONE:
        return column_product(matrix, j, high, low)
    _dot_run_precisely(matrix.value + matrix.start[j], high + top, low + top, _count(matrix, j), &total)
    return total


cdef cloned_void _dot_run_precisely(
    const double* run, const double* high, const double* low, Py_ssize_t count, DoubleDouble* total
) noexcept nogil:
    cdef double cells[3 * PRECISE_PARTS]
    cdef Py_ssize_t k, first = 0, width = min(count // 32 * 4 + 4, <Py_ssize_t> PRECISE_PARTS)
    cdef PreciseSums parts = PreciseSums(&cells[0], &cells[width], &cells[2 * width])
    clear_sums(parts, width)
    while first < count:
        for k in range(min(count - first, width)):
            _add_entry(parts, k, run[first + k], high[first + k], low[first + k])
        first += width
    cdef DoubleDouble merged = DoubleDouble(0.0, 0.0, 0.0)
    for k in range(width):
        add_term(&merged, parts.high[k])
        total.low += parts.low[k]
        total.size += parts.size[k]
    total.high = merged.high
    total.low += merged.low
