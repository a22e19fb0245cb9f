"""Chooses between the normal equations and the augmented system, column by column, and among orderings.

To eliminate a column in advance saves the ordering time and makes the factors more stable. To keep it lets
the ordering put it later, where it may fill less.
"""

cimport cython
from libc.limits cimport INT_MAX

from lpqp._ext.base.status cimport NONE, OK
from lpqp._ext.ipm.dense_blocks cimport Block, Entry

cdef int LONG_COLUMN = 60
cdef int LONG_IN_TALL = 4           # where rows outnumber the columns that link them, and had better go first
cdef int LONG_IF_HEAVY = 12         # for a second try, where the factors are heavy
cdef double FEWER_PRODUCTS = 0.7    # the share that it may leave, or it is too like the first
cdef double CLEAR_GAIN = 0.9        # of the time, for which the less stable form is taken


@cython.final
cdef class Reduction:
    cdef int try_dissection(self, Monitor monitor) except -1:
        cdef Symbolic dissected = Symbolic()
        cdef int status = dissected.analyse(&self.matrix, monitor, True)
        if status == OK and dissected.step_time() < self.symbolic.step_time():
            self.symbolic = dissected
        return status


cdef Reduction choose_reduction(
    StandardForm form, DenseBlocks blocks, Columns hessian, Columns rows, bint keeps_all, Monitor monitor,
    int* status,
):
    cdef const int* start = form.matrix.start
    cdef int j, n_linking = 0
    for j in range(form.n):
        n_linking += start[j + 1] - start[j] > 1
    cdef int longest = 1 if keeps_all else LONG_COLUMN if form.m <= n_linking else LONG_IN_TALL
    cdef Reduction other, best = _keeping(form, blocks.sparse, hessian, longest)
    status[0] = _analyse(best, blocks, hessian, rows, monitor)
    if status[0] == OK and not keeps_all and best.symbolic.is_worth_another_try():
        other = _keeping(form, blocks.sparse, hessian, LONG_IF_HEAVY)
        if other.products < FEWER_PRODUCTS * best.products and other.n_kept - best.n_kept < form.m:
            status[0] = _analyse(other, blocks, hessian, rows, monitor)
            if status[0] == OK and other.symbolic.step_time() < CLEAR_GAIN * best.symbolic.step_time():
                best = other
    return best


cdef Reduction _keeping(StandardForm form, Columns columns, Columns hessian, int longest):
    """Keeps the columns that Q couples to others, and those that are longer than this."""
    cdef Reduction self = Reduction()
    cdef double length
    cdef int j
    self.arena = Arena()
    self.kept = self.arena.ints(form.n)
    self.place = self.arena.ints(form.n)
    self.products = form.m + hessian.start[form.n]
    for j in range(form.n):
        self.place[j] = NONE
        length = columns.start[j + 1] - columns.start[j]
        if (hessian.start[j + 1] > hessian.start[j] or length > longest) and form.lower[j] != form.upper[j]:
            self.place[j] = self.n_kept
            self.kept[self.n_kept] = j
            self.n_kept += 1
        self.products += length + 1 if self.place[j] != NONE else length * (length - 1) / 2
    return self


cdef int _analyse(
    Reduction self, DenseBlocks blocks, Columns hessian, Columns rows, Monitor monitor
) except -1:
    cdef int order = self.n_kept + rows.n_columns
    cdef double room = min(self.products + blocks.n_filled, order * (order + 1.0) / 2)
    if room >= INT_MAX:
        raise MemoryError("the Newton equations have too many entries")
    self.matrix = new_columns(self.arena, order, <Py_ssize_t> room + 1)
    self.symbolic = Symbolic()
    cdef Arena scratch = Arena()
    cdef int* visitor = scratch.ints(rows.n_columns)
    with nogil:
        _find_pattern(self, blocks, hessian, rows, visitor)
    return self.symbolic.analyse(&self.matrix, monitor)


cdef void _find_pattern(
    Reduction self, DenseBlocks blocks, Columns hessian, Columns rows, int* visitor
) noexcept nogil:
    cdef Columns reduced = self.matrix, columns = blocks.sparse
    cdef int i, j, k, p, column, count = 0
    for column in range(self.n_kept):
        reduced.index[count] = column
        count = _append_kept(self, &hessian, self.kept[column], column, -1.0, count + 1)
        reduced.start[column + 1] = count
    for i in range(rows.n_columns):
        reduced.index[count] = self.n_kept + i
        visitor[i] = i
        count += 1
        if blocks.count:
            count = _join_blocks(self, blocks, &rows, i, visitor, count)
        for k in range(rows.start[i], rows.start[i + 1]):
            if count - reduced.start[self.n_kept + i] > i:      # it meets every earlier row
                break
            j = rows.index[k]
            p = columns.start[j]
            while self.place[j] == NONE and columns.index[p] < i:
                count = _join(self, columns.index[p], i, visitor, count)
                p += 1
        count = _append_kept(self, &rows, i, self.n_kept, 1.0, count)
        reduced.start[self.n_kept + i + 1] = count


cdef int _join_blocks(
    Reduction self, DenseBlocks blocks, const Columns* rows, int row, int* visitor, int count
) noexcept nogil:
    """Adds the earlier rows that this one meets through a dense block, and returns the new count."""
    cdef const Block* block
    cdef const Block* last = NULL
    cdef const Entry* entry
    cdef int i, k
    for k in range(blocks.row_start[row], blocks.row_start[row + 1]):
        block = &blocks.blocks[blocks.crossing[k]]
        for entry in block.above[:block.n_above]:
            count = _join(self, entry.row, row, visitor, count)
        for i in range(block.first_row, row):
            count = _join(self, i, row, visitor, count)
    for k in range(rows.start[row], rows.start[row + 1]):
        if blocks.block_of[rows.index[k]] != NONE:
            block = &blocks.blocks[blocks.block_of[rows.index[k]]]
            if block != last and block.first_row < row:
                for i in range(block.first_row, block.first_row + block.height):
                    count = _join(self, i, row, visitor, count)
            last = block
    return count


cdef inline int _join(Reduction self, int earlier, int row, int* visitor, int count) noexcept nogil:
    """Adds an earlier row to this one's pattern, unless it is there already. Returns the new count."""
    self.matrix.index[count] = self.n_kept + earlier
    count += visitor[earlier] != row
    visitor[earlier] = row
    return count


cdef inline int _append_kept(
    Reduction self, const Columns* lines, int line, int end, double sign, int count
) noexcept nogil:
    """Copies a line's entries in the first `end` kept columns, and returns the new count."""
    cdef int k, place
    for k in range(lines.start[line], lines.start[line + 1]):
        place = self.place[lines.index[k]]
        if place != NONE and place < end:
            self.matrix.index[count], self.matrix.value[count] = place, sign * lines.value[k]
            count += 1
    return count
