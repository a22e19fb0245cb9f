"""Rows, or columns, that are multiples of each other (Tomlin & Welch 1986), found by hashing."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, NONE
from lpqp._ext.base.tolerances cimport CANCELLED, FAR_BOUND
from lpqp._ext.presolve.primitives cimport fix_column, merge_column, transfer_bounds
from lpqp._ext.presolve.workspace cimport ROW, Entry, Line, clean_sum

cdef int MAX_PROBES = 8


cdef struct Slot:
    unsigned int key
    int line                # one more than its variable; zero if the slot is empty


cdef int merge_parallel_lines(Workspace work, int side) except -1:
    cdef int first = work.n if side == ROW else 0, end = first + (work.m if side == ROW else work.n)
    cdef Py_ssize_t size = 16
    while size < 2 * (end - first):
        size *= 2
    cdef Arena arena = Arena()
    cdef Slot* table = <Slot*> arena.take(size + MAX_PROBES, sizeof(Slot))
    cdef double* scattered = arena.doubles(work.n + work.m)
    cdef int variable
    with nogil:
        for variable in range(first, end):
            work.visit(variable)
            if work.lines[variable].count > (side == ROW) and (side == ROW or work.is_linear(variable)):
                _look_up(work, side, variable, table, size, scattered)
    return 0


cdef int _look_up(
    Workspace work, int side, int variable, Slot* table, Py_ssize_t size, double* scattered
) except -1 nogil:
    cdef uint64_t key = _hash(work, side, variable)
    cdef Slot* slot = table + ((key >> 32) & (size - 1))
    cdef double ratio
    for _ in range(MAX_PROBES):
        if slot.line == 0 or work.lines[slot.line - 1].is_removed:
            slot[0] = Slot(<unsigned int> key, variable + 1)
            return 0
        if slot.key == <unsigned int> key:
            ratio = _ratio(work, side, variable, slot.line - 1, scattered)
            if ratio != 0 and side == ROW:
                return transfer_bounds(work, variable, slot.line - 1, ratio)
            if ratio != 0:
                _merge_columns(work, variable, slot.line - 1, ratio)
                if work.lines[slot.line - 1].is_removed:
                    slot.line = variable + 1
                return 0
        slot += 1
    return 0


cdef inline uint64_t _hash(Workspace work, int side, int variable) noexcept nogil:
    cdef Digest digest = Digest(0, 0.0, 0.0)
    cdef int entry = work.lines[variable].first
    cdef Entry* item
    while entry != NONE:
        item = &work.entries[entry]
        add_to_digest(&digest, item.line[1 - side], item.value)
        entry = item.next[side]
    return key_of(digest)


cdef double _ratio(Workspace work, int side, int variable, int other, double* scattered) noexcept nogil:
    """The multiple of `other` that `variable` is, or zero."""
    if work.lines[variable].count != work.lines[other].count:
        return 0.0
    _scatter(work, side, other, scattered, 1.0)
    cdef int entry = work.lines[variable].first
    cdef Entry* item = &work.entries[entry]
    cdef double ratio = item.value / scattered[item.line[1 - side]] if scattered[item.line[1 - side]] else 0.0
    while entry != NONE and ratio != 0:
        item = &work.entries[entry]
        if not fabs(1.0 - ratio * scattered[item.line[1 - side]] / item.value) <= 0.01 * CANCELLED:
            ratio = 0.0
        entry = item.next[side]
    _scatter(work, side, other, scattered, 0.0)
    return ratio


cdef void _scatter(Workspace work, int side, int variable, double* target, double factor) noexcept nogil:
    cdef int entry = work.lines[variable].first
    while entry != NONE:
        target[work.entries[entry].line[1 - side]] = factor * work.entries[entry].value
        entry = work.entries[entry].next[side]


cdef int _merge_columns(Workspace work, int column, int other, double ratio) except -1 nogil:
    """If their costs are in the same ratio, one column does for both. If not, trading the dearer for
    the cheaper changes no row, and ends only at a bound.
    """
    cdef double excess = clean_sum(work.cost[column], -ratio * work.cost[other])
    if work.is_fixed(column) or work.is_fixed(other):
        return 0
    if excess == 0:
        return merge_column(work, column, other, ratio)
    cdef bint column_rises = excess < 0, other_rises = (excess > 0) == (ratio > 0)
    cdef double column_end = fabs(_end(&work.lines[column], column_rises))
    cdef double other_end = fabs(_end(&work.lines[other], other_rises))
    if other_end == INFINITY and column_end < FAR_BOUND:
        return fix_column(work, column, AT_UPPER if column_rises else AT_LOWER)
    if column_end == INFINITY and other_end < FAR_BOUND:
        return fix_column(work, other, AT_UPPER if other_rises else AT_LOWER)
    return 0


cdef inline double _end(const Line* line, bint upper) noexcept nogil:
    return line.upper if upper else line.lower
