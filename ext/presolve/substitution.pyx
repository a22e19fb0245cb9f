"""Solves an equality for one column, and removes that column.

Row operations first make the column a singleton. The equality then absorbs it as its slack, and so takes
on its bounds. If it is a doubleton, the row is left a singleton; if the column's bounds were implied by
the rows, it is left redundant. The row rules remove it in either case.
"""

from libc.math cimport INFINITY, fabs

from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, NONE
from lpqp._ext.base.tolerances cimport CANCELLED, FAR_BOUND, SUBSTITUTION_PIVOT
from lpqp._ext.presolve.postsolve cimport Record, Solution, kept_product
from lpqp._ext.presolve.primitives cimport drop_row, merge_column, pin_row
from lpqp._ext.presolve.workspace cimport COLUMN, ROW, Activity, Entry, Line, clean_sum

cdef int MAX_FILL = 10          # nonzeros that one substitution may add
cdef int MAX_PRODUCT = 400      # of its row and column lengths, which bounds the work of trying it


cdef int absorb_singleton(Workspace work, int column) except -1 nogil:
    cdef int entry = work.lines[column].first, row = work.entries[entry].line[ROW]
    cdef double value = work.entries[entry].value, dual = work.cost[column] / value
    cdef bint is_free = _is_implied_free(work, column)
    if dual != 0 and not work.is_fixed(row):
        return _pin_and_substitute(work, entry, dual > 0, is_free)
    if dual != 0 and not is_free and not _is_good_slack(work, entry):
        return 0
    return _substitute(work, entry, is_free)


cdef int _pin_and_substitute(Workspace work, int entry, bint at_lower, bint is_free) except -1 nogil:
    """If the row stops a singleton column before the bound that its cost drives it to, the row binds."""
    cdef int column = work.entries[entry].line[COLUMN], row = work.entries[entry].line[ROW]
    cdef Line* line = &work.lines[column]
    cdef bint rises = work.cost[column] < 0
    if fabs(work.lines[row].lower if at_lower else work.lines[row].upper) >= FAR_BOUND:
        return 0
    if not is_free:
        if not (_is_implied(work, column, rises) and _is_good_slack(work, entry)):
            return 0
        work.set_bounds(column, line.lower if rises else -INFINITY, INFINITY if rises else line.upper)
    pin_row(work, row, AT_LOWER if at_lower else AT_UPPER)
    return _substitute(work, entry, is_free)


cdef int substitute_doubleton(Workspace work, int row) except -1 nogil:
    """Removes the shorter column, unless its entry is too small to divide by."""
    cdef int entry = work.lines[row].first, other = work.entries[entry].next[ROW]
    if _column_of(work, other).count < _column_of(work, entry).count:
        entry, other = other, entry
    for _ in range(2):
        if work.is_linear(work.entries[entry].line[COLUMN]) and (
            fabs(work.entries[entry].value) >= SUBSTITUTION_PIVOT * fabs(work.entries[other].value)
        ):
            return _substitute(work, entry, False)
        entry, other = other, entry
    return 0


cdef int substitute_free_columns(Workspace work) except -1 nogil:
    """Short columns go first, as they cause the least fill."""
    cdef int column, entry, shortest = 2, longest = 2
    while shortest < MAX_PRODUCT:
        for column in range(work.n):
            if shortest <= work.lines[column].count <= longest and work.is_linear(column):
                work.visit(column)
                entry = _choose_equality(work, column) if _is_implied_free(work, column) else NONE
                if entry != NONE:
                    _substitute(work, entry, True)
        shortest, longest = longest + 1, 4 if longest == 2 else MAX_PRODUCT
    return 0


cdef inline Line* _column_of(Workspace work, int entry) noexcept nogil:
    return &work.lines[work.entries[entry].line[COLUMN]]


cdef inline bint _implies_bound(Workspace work, const Entry* item, bint upper) noexcept nogil:
    """Whether the entry's row, with the bounds of its other columns, keeps this column within one bound."""
    cdef const Line* column = &work.lines[item.line[COLUMN]]
    cdef const Activity* activity = &work.activity[item.line[ROW] - work.n]
    cdef int end = (item.value > 0) != upper    # of the activity, at which the column is at its other bound
    cdef double other = column.lower if upper else column.upper
    cdef bint other_is_far = fabs(other) >= FAR_BOUND
    if activity.n_infinite[end] != other_is_far:
        return False
    cdef double rest = activity.finite[end] - (0.0 if other_is_far else item.value * other)
    cdef double reach = rest + item.value * (column.upper if upper else column.lower)
    if end:
        return reach <= work.lines[item.line[ROW]].lower + CANCELLED * activity.size
    return reach >= work.lines[item.line[ROW]].upper - CANCELLED * activity.size


cdef inline bint _is_implied(Workspace work, int column, bint upper) noexcept nogil:
    if fabs(work.lines[column].upper if upper else work.lines[column].lower) == INFINITY:
        return True
    cdef int entry = work.lines[column].first
    while entry != NONE and not _implies_bound(work, &work.entries[entry], upper):
        entry = work.entries[entry].next[COLUMN]
    return entry != NONE


cdef inline bint _is_implied_free(Workspace work, int column) noexcept nogil:
    return _is_implied(work, column, False) and _is_implied(work, column, True)


cdef double _largest(Workspace work, int variable, int side) noexcept nogil:
    cdef double largest = 0.0
    cdef int entry = work.lines[variable].first
    while entry != NONE:
        largest = max(largest, fabs(work.entries[entry].value))
        entry = work.entries[entry].next[side]
    return largest


cdef inline bint _is_dual_infeasible(const Line* column, double cost) noexcept nogil:
    return (cost < 0 and column.upper == INFINITY) or (cost > 0 and column.lower == -INFINITY)


cdef bint _is_good_slack(Workspace work, int pivot) noexcept nogil:
    """A slack starts basic, with its cost spread over its row. That must not make phase 1 any longer."""
    cdef Entry* item = &work.entries[pivot]
    cdef double cost, largest = 0.0, dual = work.cost[item.line[COLUMN]] / item.value
    cdef int added = 0, entry = work.lines[item.line[ROW]].first
    while entry != NONE:
        item = &work.entries[entry]
        cost = work.cost[item.line[COLUMN]]
        added += _is_dual_infeasible(_column_of(work, entry), clean_sum(cost, -dual * item.value))
        added -= _is_dual_infeasible(_column_of(work, entry), cost)
        largest = max(largest, fabs(item.value))
        entry = item.next[ROW]
    return added <= 0 and fabs(work.entries[pivot].value) >= SUBSTITUTION_PIVOT * largest


cdef int _choose_equality(Workspace work, int column) noexcept nogil:
    """The column's entry in its shortest equality that is safe to pivot on, if the fill is small."""
    cdef int row, length = work.lines[column].count, entry = work.lines[column].first
    cdef int best = NONE, shortest = MAX_PRODUCT // length + 1
    cdef double size, largest = _largest(work, column, COLUMN)
    while entry != NONE:
        row, size = work.entries[entry].line[ROW], fabs(work.entries[entry].value) / SUBSTITUTION_PIVOT
        if work.is_fixed(row) and work.lines[row].count < shortest:
            if size >= largest or size >= _largest(work, row, ROW):
                best, shortest = entry, work.lines[row].count
        entry = work.entries[entry].next[COLUMN]
    return best if best != NONE and _has_little_fill(work, best, shortest, length) else NONE


cdef bint _has_little_fill(Workspace work, int pivot, int row_length, int column_length) noexcept nogil:
    cdef int allowed = MAX_FILL + row_length + column_length - 1
    if (row_length - 1) * (column_length - 1) <= allowed:
        return True
    cdef int across, down = _column_of(work, pivot).first
    while down != NONE and allowed >= 0:
        across = work.lines[work.entries[pivot].line[ROW]].first if down != pivot else NONE
        while across != NONE:
            if work.find_entry(work.entries[down].line[ROW], work.entries[across].line[COLUMN]) == NONE:
                allowed -= 1
            across = work.entries[across].next[ROW]
        down = work.entries[down].next[COLUMN]
    return allowed >= 0


cdef int _substitute(Workspace work, int pivot, bint is_free) except -1 nogil:
    cdef Entry item = work.entries[pivot]
    cdef int column = item.line[COLUMN], row = item.line[ROW]
    if is_free:
        work.set_bounds(column, -INFINITY, INFINITY)
    if work.lines[column].count > 1 or work.cost[column] != 0:
        _clear_column(work, pivot)
    merge_column(work, column, row, -item.value)
    return drop_row(work, row) if is_free else 0


cdef int _clear_column(Workspace work, int pivot) except -1 nogil:
    """Subtracts multiples of the pivot's row, an equality, from the other rows and from the objective."""
    cdef Entry item = work.entries[pivot]
    cdef int column = item.line[COLUMN], row = item.line[ROW]
    cdef Record* record = work.stack.open(_refill_column, row, work.lines[column].count)
    cdef int following, target, entry = work.lines[column].first
    cdef double multiple
    while entry != NONE:
        following, target = work.entries[entry].next[COLUMN], work.entries[entry].line[ROW]
        if entry != pivot:
            multiple = work.entries[entry].value / item.value
            work.stack.keep(record, target, multiple)
            work.remove_entry(entry)
            _subtract_row(work, pivot, target, multiple)
        entry = following

    record.cost = multiple = work.cost[column] / item.value
    work.offset += multiple * work.lines[row].lower
    entry = work.lines[row].first if multiple != 0 else NONE
    while entry != NONE:
        target = work.entries[entry].line[COLUMN]
        work.cost[target] = clean_sum(work.cost[target], -multiple * work.entries[entry].value)
        work.enqueue(target)
        entry = work.entries[entry].next[ROW]
    return 0


cdef int _subtract_row(Workspace work, int pivot, int target, double multiple) except -1 nogil:
    cdef int found, row = work.entries[pivot].line[ROW], entry = work.lines[row].first
    cdef double change
    work.shift_row(target, -multiple * work.lines[row].lower)
    while entry != NONE:
        if entry != pivot:
            change = -multiple * work.entries[entry].value
            found = work.find_entry(target, work.entries[entry].line[COLUMN])
            if found != NONE:
                work.change_entry(found, clean_sum(work.entries[found].value, change))
            elif change != 0:
                work.add_entry(target, work.entries[entry].line[COLUMN], change)
        entry = work.entries[entry].next[ROW]
    return 0


cdef void _refill_column(const Record* record, Solution* solution) noexcept nogil:
    cdef int k, row = record.variable
    solution.dual[row] = clean_sum(
        clean_sum(solution.dual[row], solution.cost_weight * record.cost),
        -kept_product(record, solution.entries, solution.dual),
    )
    for k in range(record.start, record.end):
        solution.value[solution.entries.index[k]] += solution.entries.value[k] * solution.value[row]
