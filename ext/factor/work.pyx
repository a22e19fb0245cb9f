"""The vector of a triangular solve, and the ways to read it at a cost that follows its nonzeros."""

from libc.math cimport fabs
from libc.string cimport memset

from lpqp._ext.base.platform cimport cloned_void, lowest_bit, nonzero_bits, value_if
from lpqp._ext.base.tolerances cimport ZERO


cdef int make_work(Arena arena, Work* work, int max_slots) except -1:
    cdef Py_ssize_t length = <Py_ssize_t> max_slots + 64      # it is read 64 slots at a time
    work.value = arena.doubles(3 * length)
    work.room = work.value + 2 * length
    work.bits = <uint64_t*> arena.take(8 * groups_in(max_slots), sizeof(uint64_t))
    work.groups = <uint64_t*> arena.take(groups_in(max_slots) // 64 + 1, sizeof(uint64_t))
    return 0


cdef void make_dense(Work* work) noexcept nogil:
    cdef Py_ssize_t group
    work.dense = True
    memset(work.bits, 0xFF, (work.n_slots >> 6) * sizeof(uint64_t))
    if work.n_slots & 63:
        work.bits[work.n_slots >> 6] = bit(work.n_slots) - 1
    for group in range(groups_in(work.n_slots)):
        work.groups[group >> 6] |= bit(group)


cdef inline uint64_t _nonzero_bits(const Work* work, Py_ssize_t word, bint paired) noexcept nogil:
    """Of the first vector."""
    return nonzero_bits(work.value + 128 * word, 2) if paired else nonzero_bits(work.value + 64 * word, 1)


cdef inline Py_ssize_t _erase_pairs(double* value) noexcept nogil:
    """Returns how many of a word's second entries were left."""
    cdef Py_ssize_t k, count = 0
    for k in range(128):
        count += fabs(value[k]) > ZERO
        value[k] = 0.0
    return count


cdef cloned_void _copy_nonzeros(Work work, const uint64_t* skipped, Pool* copy) noexcept nogil:
    cdef int* index = copy.index
    cdef double* value = copy.value
    cdef Py_ssize_t group, word, slot, count = 0, width = 1 + work.paired
    cdef uint64_t pending
    cdef double entry
    group = group_after(&work, NONE)
    while group != NONE:
        for word in range(8 * group, 8 * group + 8):
            pending = work.bits[word] & ~skipped[word]
            if work.dense and pending:
                pending &= _nonzero_bits(&work, word, work.paired)
            while pending:
                slot = 64 * word + lowest_bit(pending)
                entry = work.value[width * slot]
                index[count], value[count] = <int> slot, entry
                count += fabs(entry) > ZERO
                pending &= pending - 1
        group = group_after(&work, group)
    copy.used = count


cdef void copy_nonzeros(const Work* work, const uint64_t* skipped, Pool* copy) noexcept nogil:
    _copy_nonzeros(work[0], skipped, copy)


cdef cloned_void _erase_slots(Work work, const uint64_t* slots) noexcept nogil:
    cdef Py_ssize_t group, word
    cdef uint64_t pending
    group = group_after(&work, NONE)
    while group != NONE:
        for word in range(8 * group, 8 * group + 8):
            pending = work.bits[word] & slots[word]
            if not work.dense:
                work.bits[word] ^= pending
            while pending:
                work.value[64 * word + lowest_bit(pending)] = 0.0
                pending &= pending - 1
        group = group_after(&work, group)


cdef void erase_slots(Work* work, const uint64_t* slots) noexcept nogil:
    _erase_slots(work[0], slots)


cdef inline bint _move_slot(
    double* cell, Py_ssize_t slot, const Destination* to, SparseVec* first, bint paired
) noexcept nogil:
    """Returns whether it held anything."""
    cdef int place = to.place[slot]
    cdef double scale = 1.0 if to.scale == NULL else to.scale[slot]
    cdef double value = cell[0] * scale, other = cell[1] * scale if paired else 0.0
    cdef bint kept = fabs(value) > ZERO
    cell[0] = cell[paired] = 0.0
    first.index[first.count], first.value[place] = place, value_if(kept, value)
    first.count += kept
    if paired:
        to.second[place] = other
    return kept | (fabs(other) > ZERO)


cdef inline Py_ssize_t _move_word(
    Work* work, Py_ssize_t word, uint64_t pending, const Destination* to, SparseVec* first, bint paired
) noexcept nogil:
    cdef Py_ssize_t slot, filled = 0, width = 1 + paired
    while pending:
        slot = 64 * word + lowest_bit(pending)
        if slot < to.n_slots:
            filled += _move_slot(work.value + width * slot, slot, to, first, paired)
        else:
            work.value[width * slot] = work.value[width * slot + paired] = 0.0
        pending &= pending - 1
    return filled


cdef inline Py_ssize_t _move_slots(Work work, Destination to, bint paired) noexcept nogil:
    cdef SparseVec first = to.first[0]
    cdef Py_ssize_t group, word, filled = 0
    cdef uint64_t pending
    first.count = 0
    group = group_after(&work, NONE)
    while group != NONE:
        work.groups[group >> 6] ^= bit(group)
        for word in range(8 * group, 8 * group + 8):
            pending, work.bits[word] = work.bits[word], 0
            if not pending:
                continue
            if work.dense:
                pending = _nonzero_bits(&work, word, paired)
            filled += _move_word(&work, word, pending, &to, &first, paired)
            if work.dense and paired:
                filled += _erase_pairs(work.value + 128 * word)
        group = group_after(&work, group)
    to.first.count = first.count
    return filled if paired else first.count


cdef cloned_void _move_out(Work work, Destination to, Py_ssize_t* filled) noexcept nogil:
    filled[0] = _move_slots(work, to, True) if work.paired else _move_slots(work, to, False)


cdef Py_ssize_t move_out(Work* work, Destination destination) noexcept nogil:
    cdef Py_ssize_t filled
    _move_out(work[0], destination, &filled)
    work.dense = work.paired = False
    return filled
