"""Chooses the lines of an LP that PDHG's next steps work on, and copies them.

Most columns rest on a bound, and many rows have room to spare and no dual. A line also rests if it has no
residual, and all those that cross it rest. One that is left out wrongly is found at the next packing. Within
a band, the columns of one length are put side by side, so that the loops over their entries are predictable.
"""

from libc.math cimport fabs
from libc.string cimport memset

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.status cimport NONE
from lpqp._ext.base.thread_pool cimport Share, share_of, share_of_lines
from lpqp._ext.pdhg.packed cimport Block, Group, add_up_sums

cdef float REACH = 3            # times its move from the anchor, that a column may go in a round
cdef float LEAST_REACH = 1e-25  # of one that has yet to move


cdef enum Rest:                 # in place of the count of a column's packed entries
    MOVING = 0
    IDLE = -1                   # it has no reduced cost, and all its rows rest
    AT_LOWER_BOUND = -2
    AT_UPPER_BOUND = -3
    FIXED = -4


cdef void repack(PackedLP lp) noexcept nogil:
    cdef Py_ssize_t j, n = lp.form.n
    _put_back(lp.x, lp.values)
    _put_back(lp.y, lp.values)
    for j in lp.y.variable[:lp.y.size]:
        lp.duals[j - n] = lp.anchor[j] + lp.values[j]
    lp.pool.run(_find_moving_columns, <void*> lp)
    lp.pool.run(_find_moving_rows, <void*> lp)
    _number_rows(lp)
    lp.pool.run(_count_groups, <void*> lp)
    _lay_out_groups(lp)
    lp.pool.run(_pack_lines, <void*> lp)
    lp.work += 3 * lp.form.matrix.start[n] + 10 * lp.form.total + 12 * lp.n_entries


cdef void _put_back(Block block, float* values) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(block.size):
        values[block.variable[k]] = block.value[k]


cdef inline Rest _rest_of(PackedLP lp, Py_ssize_t j) noexcept nogil:
    """A column rests if it is at its anchor, on a bound against which its reduced cost presses it."""
    cdef Rest rest = <Rest> lp.n_packed[j] if lp.n_packed[j] < IDLE else _bound_of(lp, j)
    if rest == MOVING or rest == FIXED:
        return rest
    cdef double reduced = lp.reduced_cost(j, lp.duals)
    return rest if (reduced if rest == AT_LOWER_BOUND else -reduced) > 0 else MOVING


cdef inline Rest _bound_of(PackedLP lp, Py_ssize_t j) noexcept nogil:
    cdef double value = lp.anchor[j], lower = lp.form.lower[j], upper = lp.form.upper[j]
    if lp.values[j] != 0 or lower < value < upper:
        return MOVING
    return FIXED if lower == upper else AT_LOWER_BOUND if value == lower else AT_UPPER_BOUND


cdef inline void _add_reach(PackedLP lp, Py_ssize_t j, float* reaches) noexcept nogil:
    cdef const Columns* A = &lp.form.matrix
    cdef float reach = REACH * fabs(lp.values[j]) + LEAST_REACH
    cdef Py_ssize_t k
    for k in range(A.start[j], A.start[j + 1]):
        reaches[A.index[k]] += reach * <float> fabs(A.value[k])


cdef inline bint _row_rests(PackedLP lp, Py_ssize_t i, double reach) noexcept nogil:
    """Whether its dual stays as it is, while its activity keeps within this reach of the anchor's."""
    cdef Py_ssize_t j = lp.form.n + i
    cdef double lower = lp.form.lower[j] + lp.activity[i], upper = lp.form.upper[j] + lp.activity[i]
    cdef double dual = lp.anchor[j]
    cdef bint is_complementary = (dual == 0) | ((upper if dual > 0 else lower) == 0)
    return (lp.values[j] == 0) & (lower <= -reach) & (reach <= upper) & is_complementary


cdef void _number_rows(PackedLP lp) noexcept nogil:
    cdef int i, count = 0
    cdef bint moves
    for i in range(lp.form.m):
        moves = lp.place_of_row[i] != NONE
        lp.place_of_row[i] = count if moves else NONE
        lp.y.variable[count] = lp.form.n + i
        count += moves
    lp.y.size = count


cdef inline Share _columns_of_band(PackedLP lp, Py_ssize_t band) noexcept nogil:
    return Share(band * BAND, min((band + 1) * BAND, <Py_ssize_t> lp.form.n))


cdef void _count_band(PackedLP lp, Py_ssize_t band) noexcept nogil:
    cdef Share columns = _columns_of_band(lp, band)
    cdef Group* group
    cdef Py_ssize_t j
    memset(lp.groups + band * N_GROUPS, 0, N_GROUPS * sizeof(Group))
    for j in range(columns.start, columns.end):
        if lp.n_packed[j] == MOVING:
            lp.n_packed[j] = _count_entries(lp, j)
        if lp.n_packed[j] >= 0:
            group = &lp.groups[group_of(lp, j)]
            group.end += 1
            group.entries_end += lp.n_packed[j]


cdef inline int _count_entries(PackedLP lp, Py_ssize_t j) noexcept nogil:
    """Those of a column in the packed rows, or IDLE."""
    cdef const Columns* A = &lp.form.matrix
    cdef int i, count = 0
    for i in A.index[A.start[j]:A.start[j + 1]]:
        count += lp.place_of_row[i] != NONE
    return IDLE if count == 0 and lp.values[j] == 0 and lp.reduced_cost(j, lp.duals) == 0 else count


cdef void _lay_out_groups(PackedLP lp) noexcept nogil:
    """Turns their counts into empty groups with room for that many."""
    cdef Group counts, used = Group(0, 0)
    cdef Py_ssize_t k
    for k in range(lp.n_bands * N_GROUPS):
        counts = lp.groups[k]
        lp.groups[k] = used
        used.end += counts.end
        used.entries_end += counts.entries_end
    lp.x.size = used.end
    lp.n_entries = used.entries_end
    lp.first_entry[used.end] = used.entries_end


cdef void _pack_band(PackedLP lp, Py_ssize_t band) noexcept nogil:
    cdef Share columns = _columns_of_band(lp, band)
    cdef Py_ssize_t j
    for j in range(columns.start, columns.end):
        if lp.n_packed[j] >= 0:
            _pack_column(lp, j)


cdef inline void _pack_column(PackedLP lp, Py_ssize_t j) noexcept nogil:
    """The entry of a row that rests is written over by the next."""
    cdef Columns A = lp.form.matrix
    cdef Group* group = &lp.groups[group_of(lp, j)]
    cdef int row, place = group.end, count = group.entries_end, end = count + lp.n_packed[j]
    cdef Py_ssize_t k = A.start[j]
    group[0] = Group(place + 1, end)
    lp.first_entry[place] = count
    while count < end:
        row = lp.place_of_row[A.index[k]]
        lp.entry_row[count] = row
        lp.entry[count] = A.value[k]
        count += row != NONE
        k += 1
    lp.x.variable[place] = <int> j
    _take_out(lp, lp.x, place)
    lp.measure_column(place)


cdef inline void _take_out(PackedLP lp, Block block, Py_ssize_t place) noexcept nogil:
    block.value[place] = lp.values[block.variable[place]]
    block.length[place] = lp.lengths.length[block.variable[place]]


# The rest are the threads' tasks. The members take the bands in turn.


cdef void _find_moving_columns(void* lp, int member, int size) noexcept nogil:
    """And adds up, in the member's `sums`, how far they may take each row."""
    cdef Py_ssize_t j, m = (<PackedLP> lp).form.m
    cdef Share share = share_of_lines((<PackedLP> lp).form.matrix.start, (<PackedLP> lp).form.n, member, size)
    cdef float* reaches = (<PackedLP> lp).y.sums + member * m
    memset(reaches, 0, m * sizeof(float))
    for j in range(share.start, share.end):
        (<PackedLP> lp).n_packed[j] = _rest_of(<PackedLP> lp, j)
        if (<PackedLP> lp).n_packed[j] == MOVING:
            _add_reach(<PackedLP> lp, j, reaches)


cdef void _find_moving_rows(void* lp, int member, int size) noexcept nogil:
    cdef Py_ssize_t i, m = (<PackedLP> lp).form.m
    cdef Share share = share_of(m, member, size)
    cdef float* reaches = (<PackedLP> lp).y.sums
    add_up_sums(reaches, m, size, share)
    for i in range(share.start, share.end):
        (<PackedLP> lp).place_of_row[i] = NONE if _row_rests(<PackedLP> lp, i, reaches[i]) else 0


cdef void _count_groups(void* lp, int member, int size) noexcept nogil:
    cdef Py_ssize_t band
    for band in range((<PackedLP> lp).n_bands):
        if band % size == member:
            _count_band(<PackedLP> lp, band)


cdef void _pack_lines(void* lp, int member, int size) noexcept nogil:
    cdef Share rows = share_of((<PackedLP> lp).y.size, member, size)
    cdef Py_ssize_t band, place
    for place in range(rows.start, rows.end):
        _take_out(<PackedLP> lp, (<PackedLP> lp).y, place)
        (<PackedLP> lp).measure_row(place)
    for band in range((<PackedLP> lp).n_bands):
        if band % size == member:
            _pack_band(<PackedLP> lp, band)
