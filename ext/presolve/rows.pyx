"""Empty, singleton, redundant and forcing rows (Andersen & Andersen 1995).

A row that cannot be met is left in, and `find_conflict` hands it over as a certificate.
"""

from libc.math cimport INFINITY, fabs

from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC, NONE
from lpqp._ext.base.tolerances cimport CANCELLED, COINCIDENT
from lpqp._ext.presolve.postsolve cimport Record, Solution, kept_product
from lpqp._ext.presolve.primitives cimport drop_row, fix_column, transfer_bounds
from lpqp._ext.presolve.workspace cimport COLUMN, ROW, Activity, Entry, Line


cdef enum Kind:
    ORDINARY
    REDUNDANT
    FORCED_DOWN             # its upper bound is the least activity that its columns allow
    FORCED_UP


cdef int examine_row(Workspace work, int row) except -1 nogil:
    cdef Line* line = &work.lines[row]
    cdef Activity* activity = &work.activity[row - work.n]
    cdef Entry* only
    if line.count == 1:
        only = &work.entries[line.first]
        return transfer_bounds(work, row, only.line[COLUMN], only.value)
    if _kind(line, activity, COINCIDENT * activity.size) == ORDINARY:
        return 0
    cdef double old_size = activity.size
    work.recompute_activity(row)
    cdef Kind kind = _kind(line, activity, CANCELLED * (activity.size if line.count else old_size))
    if kind == REDUNDANT:
        return drop_row(work, row)
    return 0 if kind == ORDINARY else _force_row(work, row, kind == FORCED_DOWN)


cdef int find_conflict(Workspace work, double* sign) noexcept nogil:
    """The row that is farthest out of its columns' reach, beside its terms, or NONE. `sign` is its dual's."""
    cdef double below, above, worst = COINCIDENT
    cdef Activity* activity
    cdef int row, chosen = NONE
    for row in range(work.n, work.n + work.m):
        activity = &work.activity[row - work.n]
        if work.lines[row].is_removed:
            continue
        below = 0.0 if activity.n_infinite[1] else work.lines[row].lower - activity.finite[1]
        above = 0.0 if activity.n_infinite[0] else activity.finite[0] - work.lines[row].upper
        if max(below, above) > worst * (activity.size + max(below, above)):
            chosen = row
            worst = max(below, above) / (activity.size + max(below, above))
            sign[0] = 1.0 if below > above else -1.0
    return chosen


cdef inline Kind _kind(const Line* line, const Activity* activity, double slack) noexcept nogil:
    cdef double least = -INFINITY if activity.n_infinite[0] else activity.finite[0]
    cdef double greatest = INFINITY if activity.n_infinite[1] else activity.finite[1]
    if least >= line.lower - slack and greatest <= line.upper + slack:
        return REDUNDANT
    if fabs(least - line.upper) <= slack:
        return FORCED_DOWN
    return FORCED_UP if fabs(greatest - line.lower) <= slack else ORDINARY


cdef int _force_row(Workspace work, int row, bint down) except -1 nogil:
    cdef Record* record = work.stack.open(_release_row, row, work.lines[row].count)
    cdef int k, entry = work.lines[row].first
    cdef Entry* item
    record.flags = AT_UPPER if down else AT_LOWER
    while entry != NONE:
        item = &work.entries[entry]
        work.stack.keep(record, item.line[COLUMN], item.value)
        entry = item.next[ROW]
    work.remove_line(row)
    for k in range(record.start, record.end):
        fix_column(
            work, work.stack.entries.index[k],
            AT_LOWER if (work.stack.entries.value[k] > 0) == down else AT_UPPER,
        )
    return 0


cdef void _release_row(const Record* record, Solution* solution) noexcept nogil:
    """Takes the smallest dual that gives each column's reduced cost its sign; one of them then is zero."""
    cdef const int* index = solution.entries.index
    cdef const double* value = solution.entries.value
    cdef double dual = 0.0, sign = 1.0 if record.flags == AT_LOWER else -1.0
    cdef int k, binding = NONE
    for k in range(record.start, record.end):
        if sign * solution.dual[index[k]] / value[k] > sign * dual:
            binding = index[k]
            dual = solution.dual[index[k]] / value[k]
    solution.value[record.variable] = kept_product(record, solution.entries, solution.value)
    solution.dual[record.variable] = dual
    solution.basis_status[record.variable] = BASIC
    if binding == NONE:
        return
    for k in range(record.start, record.end):
        solution.dual[index[k]] -= dual * value[k]
    solution.dual[binding] = 0.0
    solution.basis_status[binding] = BASIC
    solution.basis_status[record.variable] = record.flags
