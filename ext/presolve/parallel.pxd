from libc.stdint cimport uint64_t

from lpqp._ext.presolve.workspace cimport Workspace


cdef int merge_parallel_lines(Workspace work, int side) except -1     # side is ROW or COLUMN


cdef inline uint64_t scrambled(Py_ssize_t index) noexcept nogil:
    cdef uint64_t mixed = <uint64_t> (index + 1) * 0x9E3779B97F4A7C15ULL
    return (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9ULL
