"""The elementary reductions, each beside its undo. An undo restores values, duals and a basis."""

from libc.math cimport INFINITY, fabs

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, AT_ZERO, BASIC, NONE
from lpqp._ext.base.tolerances cimport FAR_BOUND
from lpqp._ext.presolve.postsolve cimport Record, Solution, kept_product, weighted_bound
from lpqp._ext.presolve.workspace cimport COLUMN, ROW, Entry, Line, clean_sum, coincide

cdef enum:                  # flags of a transfer; the first two are the statuses that they belong to
    GAVE_LOWER = 1
    GAVE_UPPER = 2
    LEFT_FIXED = 4


cdef int fix_column(Workspace work, int column, BasisStatus side) except -1 nogil:
    cdef Line* line = &work.lines[column]
    cdef double value = line.lower if side == AT_LOWER else line.upper if side == AT_UPPER else 0.0
    cdef Record* record = work.stack.open(_unfix_column, column, line.count)
    record.number, record.cost, record.flags = value, work.cost[column], side
    cdef int k, entry = line.first
    while entry != NONE:
        work.stack.keep(record, work.entries[entry].line[ROW], work.entries[entry].value)
        if value != 0:
            work.shift_row(work.entries[entry].line[ROW], -value * work.entries[entry].value)
        entry = work.entries[entry].next[COLUMN]
    cdef const Columns* Q = &work.data.Q
    if value != 0 and not work.is_linear(column):
        for k in range(Q.start[column], Q.start[column + 1]):
            work.cost[Q.index[k]] = clean_sum(work.cost[Q.index[k]], work.data.sense * Q.value[k] * value)
    work.offset += 0.5 * (record.cost + work.cost[column]) * value
    work.remove_line(column)
    return 0


cdef void _unfix_column(const Record* record, Solution* solution) noexcept nogil:
    cdef const Columns* Q = &solution.model.Q
    cdef double gradient = record.cost, value = solution.bound_weight * record.number
    cdef int k, column = record.variable
    solution.value[column], solution.basis_status[column] = value, record.flags
    for k in range(record.start, record.end):
        solution.value[solution.entries.index[k]] += solution.entries.value[k] * value
    if Q.start != NULL:     # the columns fixed before this one are still zero, and are in its cost
        for k in range(Q.start[column], Q.start[column + 1]):
            gradient += solution.model.sense * Q.value[k] * solution.value[Q.index[k]]
    solution.dual[column] = clean_sum(
        solution.cost_weight * gradient, -kept_product(record, solution.entries, solution.dual)
    )


cdef int drop_row(Workspace work, int row) except -1 nogil:
    cdef Record* record = work.stack.open(_restore_row, row, work.lines[row].count)
    cdef int entry = work.lines[row].first
    cdef Entry* item
    while entry != NONE:
        item = &work.entries[entry]
        work.stack.keep(record, item.line[COLUMN], item.value)
        entry = item.next[ROW]
    work.remove_line(row)
    return 0


cdef void _restore_row(const Record* record, Solution* solution) noexcept nogil:
    solution.value[record.variable] = kept_product(record, solution.entries, solution.value)
    solution.dual[record.variable], solution.basis_status[record.variable] = 0.0, BASIC


cdef int pin_row(Workspace work, int row, BasisStatus basis_status) except -1 nogil:
    cdef double bound = work.lines[row].lower if basis_status == AT_LOWER else work.lines[row].upper
    work.stack.open(_unpin_row, row, 0).flags = basis_status
    work.set_bounds(row, bound, bound)
    return 0


cdef void _unpin_row(const Record* record, Solution* solution) noexcept nogil:
    if solution.basis_status[record.variable] != BASIC:
        solution.basis_status[record.variable] = record.flags


cdef int transfer_bounds(Workspace work, int row, int variable, double ratio) except -1 nogil:
    cdef Line own = work.lines[variable], source = work.lines[row]
    cdef double lower = (source.lower if ratio > 0 else source.upper) / ratio
    cdef double upper = (source.upper if ratio > 0 else source.lower) / ratio
    cdef int flags = GAVE_LOWER * (lower > own.lower) + GAVE_UPPER * (upper < own.upper)
    lower, upper = max(lower, own.lower), min(upper, own.upper)
    if coincide(lower, upper):
        lower = upper = upper if flags & GAVE_LOWER else lower
        flags += LEFT_FIXED
    if lower > upper or lower == INFINITY or upper == -INFINITY:
        return 0
    cdef Record* record = work.stack.open(_return_bounds, variable, 0)
    record.other, record.number, record.flags = row, ratio, flags
    work.remove_line(row)
    if flags:
        work.set_bounds(variable, lower, upper)
    return 1


cdef void _return_bounds(const Record* record, Solution* solution) noexcept nogil:
    """If the variable rests at a bound that was the row's, the row takes its place and its multiplier."""
    cdef int variable = record.variable, row = record.other, side = solution.basis_status[variable]
    solution.value[row] = record.number * solution.value[variable]
    solution.dual[row], solution.basis_status[row] = 0.0, BASIC
    if side == BASIC or side == AT_ZERO:
        return
    if record.flags & LEFT_FIXED and solution.dual[variable] != 0:
        side = solution.basis_status[variable] = AT_LOWER if solution.dual[variable] > 0 else AT_UPPER
    if record.flags & side:
        solution.dual[row] = solution.dual[variable] / record.number
        solution.basis_status[row] = side if record.number > 0 else AT_LOWER + AT_UPPER - side
        solution.dual[variable], solution.basis_status[variable] = 0.0, BASIC


cdef int merge_column(Workspace work, int column, int variable, double ratio) except -1 nogil:
    cdef Line own = work.lines[variable], part = work.lines[column]
    cdef Record* record = work.stack.open(_split_column, variable, 0)
    record.other, record.number = column, ratio
    record.bounds[0], record.bounds[1] = own.lower, own.upper
    record.bounds[2], record.bounds[3] = part.lower, part.upper
    work.remove_line(column)
    work.set_bounds(
        variable,
        clean_sum(own.lower, ratio * (part.lower if ratio > 0 else part.upper)),
        clean_sum(own.upper, ratio * (part.upper if ratio > 0 else part.lower)),
    )
    return 0


cdef void _split_column(const Record* record, Solution* solution) noexcept nogil:
    """At a bound of the sum, both parts are at theirs. Otherwise one of them rests, and one is basic."""
    cdef int variable = record.variable, column = record.other, basis_status = solution.basis_status[variable]
    cdef double bounds[4]
    cdef double ratio = record.number
    cdef int k
    for k in range(4):
        bounds[k] = weighted_bound(solution, record.bounds[k])
    solution.dual[column] = ratio * solution.dual[variable]
    if basis_status != AT_LOWER and basis_status != AT_UPPER:
        _share_sum(record, solution, bounds)
        return
    k = (basis_status == AT_UPPER) == (ratio > 0)
    if solution.is_vertex:
        solution.value[variable], solution.value[column] = bounds[basis_status == AT_UPPER], bounds[2 + k]
    else:       # however the distance from the bound is shared, it adds as much to the gap
        _share_sum(record, solution, bounds)
    solution.basis_status[variable], solution.basis_status[column] = basis_status, AT_LOWER + k


cdef void _share_sum(const Record* record, Solution* solution, const double* bounds) noexcept nogil:
    cdef int variable = record.variable, column = record.other, basis_status = solution.basis_status[variable]
    cdef double ratio = record.number, total = solution.value[variable]
    cdef int k = fabs(bounds[1]) < fabs(bounds[0])
    cdef bint is_free = bounds[0] <= -FAR_BOUND and bounds[1] >= FAR_BOUND     # or as good as free
    cdef double rest = 0.0 if is_free else bounds[k]
    cdef int side = AT_ZERO if is_free else AT_LOWER + k
    cdef double wanted = (total - rest) / ratio, value = min(max(wanted, bounds[2]), bounds[3])
    if value == wanted or bounds[0] == bounds[1]:
        solution.value[variable], solution.basis_status[variable] = rest, side
        solution.value[column], solution.basis_status[column] = value, basis_status
    else:
        solution.value[variable] = total - ratio * value
        solution.value[column] = value
        solution.basis_status[column] = AT_LOWER if wanted < value else AT_UPPER
