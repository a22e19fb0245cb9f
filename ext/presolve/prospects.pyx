"""A quick look for what the rules could gain on a QP. They remove no column that Q curves, unless it is
fixed, so a fully curved QP seldom repays even the making of a workspace.
"""

from libc.math cimport fabs
from libc.stdint cimport uint64_t

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.model cimport has_inequality
from lpqp._ext.base.tolerances cimport COINCIDENT
from lpqp._ext.presolve.parallel cimport Digest, add_to_digest, key_of


cdef struct Outline:        # of a row
    double least, greatest  # of its activity
    Digest digest
    Py_ssize_t count


cdef bint has_prospects(const ModelData* data, double share) except -1:
    cdef Py_ssize_t i, j, m = data.m, count = 0, size = 16
    if data.Q.start == NULL:
        return True
    cdef bint has_bounds = has_inequality(data.lower, data.upper, data.n)
    if not (has_bounds or has_inequality(data.row_lower, data.row_upper, m)):
        return False        # one factorisation solves it
    for j in range(data.n):
        count += data.Q.start[j] == data.Q.start[j + 1] or data.lower[j] == data.upper[j]
    if count > share * data.n:
        return True
    while size < 2 * m:
        size *= 2
    cdef Arena scratch = Arena()
    cdef Outline* rows = <Outline*> scratch.take(m, sizeof(Outline))
    cdef uint64_t* keys = <uint64_t*> scratch.take(size, sizeof(uint64_t))
    cdef uint64_t* slot
    cdef uint64_t key
    cdef double n_rows = 0, n_entries = 0
    with nogil:
        _outline_rows(data, rows)
        for i in range(m):
            if rows[i].least > data.row_upper[i] or rows[i].greatest < data.row_lower[i]:
                return True     # the row cannot be met, which ends the solve
            key = key_of(rows[i].digest)
            slot = keys + ((key >> 32) & (size - 1))
            if slot[0] == key or _is_special(&rows[i], data.row_lower[i], data.row_upper[i]):
                n_rows = n_rows + 1
                n_entries = n_entries + rows[i].count
            slot[0] = key
    return n_rows > share * m or n_entries > share * data.A.start[data.n]


cdef void _outline_rows(const ModelData* data, Outline* rows) noexcept nogil:
    cdef Outline* row
    cdef double at_lower, at_upper
    cdef Py_ssize_t j, k
    for j in range(data.n):
        for k in range(data.A.start[j], data.A.start[j + 1]):
            row = &rows[data.A.index[k]]
            at_lower = data.A.value[k] * data.lower[j]
            at_upper = data.A.value[k] * data.upper[j]
            row.least += min(at_lower, at_upper)
            row.greatest += max(at_lower, at_upper)
            add_to_digest(&row.digest, j, data.A.value[k])
            row.count += 1


cdef inline bint _is_special(const Outline* row, double lower, double upper) noexcept nogil:
    """Singleton, redundant or forcing."""
    if row.count < 2 or (row.least >= lower and row.greatest <= upper):
        return True
    return _reaches(row.least, upper) or _reaches(-row.greatest, -lower)


cdef inline bint _reaches(double value, double bound) noexcept nogil:
    return value >= bound - COINCIDENT * fabs(bound)
