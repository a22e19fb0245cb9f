"""The primal-dual hybrid gradient step: x moves down its reduced costs, and then y up the violations."""

from libc.string cimport memset

from lpqp._ext.base.platform cimport cloned_void
from lpqp._ext.base.thread_pool cimport Share, share_of
from lpqp._ext.pdhg.packed cimport Block, Step, add_up_sums
from lpqp._ext.pdhg.packing cimport group_of, length_of_group

cdef int RUN = 1024                 # columns
cdef int LEAST_SHARED_STEP = 25000  # packed entries and lines, for threads to pay


cdef enum:
    ANY_LENGTH = -1


cdef void take_step(PackedLP lp, double pull, double balance) noexcept nogil:
    _step(lp, Step(False, 1 - pull, 1 / balance, balance))


cdef void find_images(PackedLP lp, double balance) noexcept nogil:
    _step(lp, Step(True, 1.0, 1 / balance, balance))


cdef void _step(PackedLP lp, Step step) noexcept nogil:
    lp.step = step
    if lp.n_entries + lp.x.size + lp.y.size < LEAST_SHARED_STEP:
        _step_columns(<void*> lp, 0, 1)
        _step_rows(<void*> lp, 0, 1)
    else:
        lp.pool.run(_step_columns, <void*> lp)
        lp.pool.run(_step_rows, <void*> lp)
    lp.work += 2 * lp.n_entries + 2 * (lp.x.size + lp.y.size)


cdef double coupling_of_step(PackedLP lp) noexcept nogil:
    cdef Block x = lp.x, y = lp.y
    cdef double total = 0.0, priced
    cdef Py_ssize_t j, k
    for j in range(x.size):
        priced = 0.0
        for k in range(lp.first_entry[j], lp.first_entry[j + 1]):
            priced += <double> lp.entry[k] * (y.image[lp.entry_row[k]] - y.value[lp.entry_row[k]])
        total += priced * (x.image[j] - x.value[j])
    lp.work += 3 * lp.n_entries
    return total


# The rest are the threads' tasks, and their loops.


cdef void _step_columns(void* lp, int member, int size) noexcept nogil:
    _step_share_of_columns(<PackedLP> lp, member, size)


cdef inline void _step_share_of_columns(PackedLP lp, int member, int size) noexcept nogil:
    """A run of one group at a time, so that its entries are still in the cache for the second product."""
    cdef Share run, share = lp.share_of_columns(member, size)
    cdef float* row_sums = lp.y.sums + member * lp.y.size
    cdef int column
    memset(row_sums, 0, lp.y.size * sizeof(float))
    run.end = share.start
    while run.end < share.end:
        column = lp.x.variable[run.end]
        run = Share(run.end, min(run.end + RUN, share.end, <Py_ssize_t> lp.groups[group_of(lp, column)].end))
        _step_run_of_length(lp, run, row_sums, length_of_group(lp, column))


cdef void _step_run_of_length(PackedLP lp, Share run, float* row_sums, int length) noexcept nogil:
    """The short lengths are spelt out, so that the loops over a column are unrolled."""
    if length == 1:
        _step_run(lp, run, row_sums, 1)
    elif length == 2:
        _step_run(lp, run, row_sums, 2)
    elif length == 3:
        _step_run(lp, run, row_sums, 3)
    elif length == 4:
        _step_run(lp, run, row_sums, 4)
    elif length == 5:
        _step_run(lp, run, row_sums, 5)
    elif length == 6:
        _step_run(lp, run, row_sums, 6)
    elif length == 7:
        _step_run(lp, run, row_sums, 7)
    elif length == 8:
        _step_run(lp, run, row_sums, 8)
    else:
        _step_run(lp, run, row_sums, ANY_LENGTH)


cdef inline void _step_run(PackedLP lp, Share run, float* row_sums, int length) noexcept nogil:
    _price_columns(lp, run, length)
    _descend(lp.x, run, lp.cost, lp.step)
    _add_columns(lp, run, row_sums, length)


cdef void _step_rows(void* lp, int member, int size) noexcept nogil:
    cdef Block y = (<PackedLP> lp).y
    _ascend(y, share_of(y.size, member, size), size, (<PackedLP> lp).step)


cdef inline void _price_columns(PackedLP lp, Share run, int length) noexcept nogil:
    cdef const int* first = lp.first_entry
    cdef const int* row = lp.entry_row + first[run.start]
    cdef const float* entry = lp.entry + first[run.start]
    cdef const float* y = lp.y.value
    cdef float* sums = lp.x.sums
    cdef float even, odd
    cdef Py_ssize_t j, k, count
    for j in range(run.start, run.end):
        count = first[j + 1] - first[j] if length == ANY_LENGTH else length
        even = entry[count - 1] * y[row[count - 1]] if count & 1 else -0.0      # adding that is no work
        odd = -0.0
        for k in range(0, count - 1, 2):
            even += entry[k] * y[row[k]]
            odd += entry[k + 1] * y[row[k + 1]]
        sums[j] = even + odd
        row += count
        entry += count


cdef inline void _add_columns(PackedLP lp, Share run, float* row_sums, int length) noexcept nogil:
    cdef const int* first = lp.first_entry
    cdef const int* row = lp.entry_row + first[run.start]
    cdef const float* entry = lp.entry + first[run.start]
    cdef const float* values = lp.x.sums
    cdef float value
    cdef Py_ssize_t j, k, count
    for j in range(run.start, run.end):
        count = first[j + 1] - first[j] if length == ANY_LENGTH else length
        value = values[j]
        for k in range(count):
            row_sums[row[k]] += entry[k] * value
        row += count
        entry += count


cdef inline float _clip(float value, float lower, float upper) noexcept nogil:
    return min(max(value, lower), upper)


cdef inline void _settle(const Block* block, Py_ssize_t k, float image, const Step* step) noexcept nogil:
    if step.finds_images:
        block.image[k] = image
    else:
        block.value[k] = step.kept * (image + (image - block.value[k]))


cdef cloned_void _descend(Block x, Share share, const float* cost, Step step) noexcept nogil:
    """Leaves in `sums` what the rows are to see: x after a second such move."""
    cdef float image
    cdef Py_ssize_t j
    for j in range(share.start, share.end):
        image = x.value[j] + step.primal_pace * x.length[j] * (x.sums[j] - cost[j])
        image = _clip(image, x.lower[j], x.upper[j])
        x.sums[j] = image + (image - x.value[j])
        _settle(&x, j, image, &step)


cdef cloned_void _ascend(Block y, Share share, int n_sums, Step step) noexcept nogil:
    """A dual whose row has enough room becomes exactly zero."""
    cdef float least, greatest
    cdef Py_ssize_t i
    add_up_sums(y.sums, y.size, n_sums, share)
    for i in range(share.start, share.end):
        least = y.value[i] - step.dual_pace * y.length[i] * (y.sums[i] + y.upper[i])
        greatest = y.value[i] - step.dual_pace * y.length[i] * (y.sums[i] + y.lower[i])
        _settle(&y, i, _clip(-y.anchor[i], least, greatest), &step)
