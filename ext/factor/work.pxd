from libc.stdint cimport uint64_t

from lpqp._ext.base.arena cimport Arena, Pool, SparseVec
from lpqp._ext.base.platform cimport bit, highest_bit, lowest_bit
from lpqp._ext.base.status cimport NONE


cdef struct Work:           # a vector being solved for, indexed by slot; all zero between solves
    double* value
    double* room            # for the part that a dense block solves
    uint64_t* bits          # a bit for each slot that may be nonzero
    uint64_t* groups        # a bit for each 512 slots with a bit set, so that no solve reads them all
    int n_slots
    bint dense              # every bit is set, so the kernels need not set any
    bint paired             # it is two vectors that share the bits, at 2 * slot and 2 * slot + 1
    long long effort        # counted work, in about the time of one multiply-add


cdef struct Destination:    # where the first `n_slots` slots of a solution go
    Py_ssize_t n_slots
    const int* place
    const double* scale     # by slot, or NULL
    SparseVec* first
    double* second          # of a pair; it is written only where the first may be nonzero


cdef struct Triplets:       # entries of a triangle, by the two slots that each one joins
    Py_ssize_t count
    int* low
    int* high
    double* value


cdef int make_work(Arena arena, Work* work, int max_slots) except -1
cdef void make_dense(Work* work) noexcept nogil
cdef void copy_nonzeros(const Work* work, const uint64_t* skipped, Pool* copy) noexcept nogil  # of the first
cdef void erase_slots(Work* work, const uint64_t* slots) noexcept nogil                        # not of a pair

# Leaves the work vector zero, and returns the number of slots that were not.
cdef Py_ssize_t move_out(Work* work, Destination destination) noexcept nogil


cdef inline void mark(Work* work, size_t slot) noexcept nogil:
    work.bits[slot >> 6] |= bit(slot)
    work.groups[slot >> 15] |= bit(slot >> 9)


cdef inline void add_to_work(Work* work, size_t slot, double value) noexcept nogil:
    work.value[slot] += value
    mark(work, slot)


cdef inline void add_to_pair(Work* work, size_t slot, size_t which, double value) noexcept nogil:
    work.value[2 * slot + which] += value
    mark(work, slot)


cdef inline Py_ssize_t groups_in(Py_ssize_t n_slots) noexcept nogil:
    return (n_slots + 511) >> 9


cdef inline Py_ssize_t group_after(const Work* work, Py_ssize_t group) noexcept nogil:
    """The next whose bit is set, or NONE. The one after NONE is the first."""
    cdef Py_ssize_t word = (group + 1) >> 6
    cdef uint64_t pending = work.groups[word] & ~(bit(group + 1) - 1)
    while not pending and word < work.n_slots >> 15:
        word += 1
        pending = work.groups[word]
    return 64 * word + lowest_bit(pending) if pending else NONE


cdef inline Py_ssize_t group_before(const Work* work, Py_ssize_t group) noexcept nogil:
    cdef Py_ssize_t word = group >> 6
    cdef uint64_t pending = work.groups[word] & (bit(group) - 1)
    while not pending and word > 0:
        word -= 1
        pending = work.groups[word]
    return 64 * word + highest_bit(pending) if pending else NONE
