"""The basis from which a crossover starts: as many as possible of the variables between their bounds."""

from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.platform cimport next_random
from lpqp._ext.base.status cimport NONE, OK
from lpqp._ext.base.tolerances cimport LARGEST_INVERSE, LU_SAFE_THRESHOLD, LU_THRESHOLD

cdef int MAX_ROUNDS = 20    # of repairs; a chain whose inverse overflows is cut short by one in each


cdef Status choose_basis(SimplexState state, const int* candidates, int count) except *:
    cdef Arena scratch = Arena()
    cdef int* n_open = scratch.ints(state.total)        # of each candidate's rows, those without a pivot
    cdef int* queue = scratch.ints(state.total + 2)
    cdef signed char* is_covered = scratch.flags(state.m)
    cdef int k, chosen
    cdef Status status
    with nogil:
        chosen = _take_triangle(state, candidates, count, n_open, queue, is_covered)
        for k in range(count):
            if n_open[candidates[k]] > 0 and chosen < state.m:
                state.basic[chosen], chosen = candidates[k], chosen + 1
        status = _complete(state, chosen, queue)
        return _repair(state, queue) if status == OK else status


cdef int _take_triangle(
    SimplexState state, const int* candidates, int count, int* n_open, int* queue, signed char* is_covered
) noexcept nogil:
    """Those that are sure to be independent go first. It spares many that the factors would find are not."""
    cdef Columns rows = state.row.rows
    cdef int j, other, row, chosen = 0, head = 0, tail = 0
    for j in candidates[:count]:
        n_open[j], queue[tail] = state.form.matrix.start[j + 1] - state.form.matrix.start[j], j
        tail += n_open[j] == 1
    while head < tail:
        j, head = queue[head], head + 1
        row = _pivot_row(&state.form.matrix, j, is_covered)
        if row == NONE:
            continue
        is_covered[row], state.basic[chosen], chosen = True, j, chosen + 1
        for other in rows.index[rows.start[row]:rows.start[row + 1]]:
            n_open[other], queue[tail] = n_open[other] - 1, other
            tail += n_open[other] == 1
    return chosen


cdef inline int _pivot_row(const Columns* matrix, int j, const signed char* is_covered) noexcept nogil:
    """The column's one open row, if it still has one and its entry there is large enough."""
    cdef double pivot = 0.0, largest = 0.0
    cdef int k, row = NONE
    for k in range(matrix.start[j], matrix.start[j + 1]):
        largest = max(largest, fabs(matrix.value[k]))
        if not is_covered[matrix.index[k]]:
            row, pivot = matrix.index[k], fabs(matrix.value[k])
    return row if pivot >= LU_THRESHOLD * largest else NONE


cdef Status _complete(SimplexState state, int chosen, int* padded_start) noexcept nogil:
    """A trial factorisation shows which logicals must complete those chosen."""
    cdef Columns padded = state.form.matrix     # it gains an empty column, to stand in for them
    cdef int k, total = state.total
    memcpy(padded_start, padded.start, (total + 1) * sizeof(int))
    padded_start[total + 1] = padded.start[total]
    padded.start, padded.n_columns = padded_start, total + 1
    for k in range(chosen, state.m):
        state.basic[k] = total
    cdef double threshold = state.lu.threshold
    state.lu.threshold = LU_SAFE_THRESHOLD
    cdef Status status = state.lu.factorize(&padded, state.basic, state.monitor)
    state.lu.threshold = threshold
    for k in range(state.lu.n_dependent if status == OK else 0):
        state.basic[state.lu.dependent_position(k)] = state.form.n + state.lu.spare_row(k)
    for k in range(0 if status == OK else state.m):
        state.basic[k] = state.form.n + k
    state.install()
    state.has_factors = status == OK
    return status


cdef Status _repair(SimplexState state, int* suspects) noexcept nogil:
    """Along a chain, sound pivots can multiply to a basis that is all but singular. A solve with random
    entries shows the huge rows of inv(B), and a pivot on a huge entry removes one. If even the largest row
    has no such entry, and is merely long, the others are left too.
    """
    cdef Status status = OK
    cdef int count, position, logical
    for _ in range(MAX_ROUNDS):
        count = _probe(state, suspects)
        while count and status == OK and state.lu.n_updates < state.lu.max_updates:
            position = _largest_among(state.dense_result.value, suspects, count)
            if not fabs(state.dense_result.value[position]) > LARGEST_INVERSE:
                break
            logical = _logical_of_huge_entry(state, position)
            if logical == NONE:
                break
            status = _give_way_to_logical(state, position, logical)
        if status != OK or state.lu.is_fresh():
            return status
        status = state.factorize(False)
        if status != OK:
            return status
    return OK


cdef int _probe(SimplexState state, int* suspects) noexcept nogil:
    """Leaves the solution in `dense_result`, and lists its huge entries."""
    cdef uint64_t seed = 1
    cdef int k, count = 0
    for k in range(state.m):
        state.row_sums[k] = 2 * next_random(&seed) - 1
    state.lu.solve_dense(state.row_sums, False, &state.dense_result)
    for k in range(state.m):
        suspects[count] = k
        count += fabs(state.dense_result.value[k]) > LARGEST_INVERSE
    return count


cdef int _logical_of_huge_entry(SimplexState state, int position) noexcept nogil:
    cdef SparseVec* row = &state.inverse_row
    state.lu.btran_leaving(position, row)
    cdef int best = _largest_among(row.value, row.index, row.count), logical = state.form.n + best
    cdef bint is_huge = fabs(row.value[best]) > 0.1 * LARGEST_INVERSE
    return logical if is_huge and state.position[logical] == NONE else NONE


cdef Status _give_way_to_logical(SimplexState state, int position, int logical) noexcept nogil:
    """The probe's solution follows the change of basis."""
    cdef double* probe = state.dense_result.value
    cdef SparseVec* column = &state.column
    cdef int k
    state.lu.ftran_entering(&state.form.matrix, logical, column)
    cdef double step = probe[position] / column.value[position]
    for k in column.index[:column.count]:
        probe[k] -= step * column.value[k]
    probe[position] = 0.0
    return state.exchange(position, logical, 0.0, False) or state.monitor.poll()


cdef inline int _largest_among(const double* values, const int* places, int count) noexcept nogil:
    cdef int k, best = places[0]
    for k in places[:count]:
        best = k if fabs(values[k]) > fabs(values[best]) else best
    return best
