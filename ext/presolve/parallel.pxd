from libc.math cimport fabs
from libc.stdint cimport uint64_t

from lpqp._ext.base.platform cimport bits_of
from lpqp._ext.presolve.workspace cimport Workspace


cdef struct Digest:         # of the entries of a line
    uint64_t pattern
    double weighted, total


cdef int merge_parallel_lines(Workspace work, int side) except -1     # side is ROW or COLUMN


cdef inline void add_to_digest(Digest* digest, Py_ssize_t index, double value) noexcept nogil:
    cdef uint64_t mixed = <uint64_t> (index + 1) * 0x9E3779B97F4A7C15ULL
    mixed = (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9ULL
    digest.pattern += mixed
    digest.weighted += value * <int> (mixed >> 40)
    digest.total += fabs(value)


cdef inline uint64_t key_of(Digest digest) noexcept nogil:
    """Of the pattern and of one quotient of sums, so neither the order nor a common factor matters."""
    cdef uint64_t quotient = bits_of(1.2345678901 * fabs(digest.weighted) / digest.total) >> 28
    return digest.pattern + quotient * 0x94D049BB133111EBULL
