cimport cython

from lpqp._ext.formats.chunks cimport Chunks
from lpqp._ext.formats.text cimport Span

cdef enum:
    MAX_FIELDS = 7          # one more than any line may have, so that an excess shows


@cython.final
cdef class Lines:           # steps through the lines of an MPS file that are neither blank nor comments
    cdef Chunks chunks
    cdef int chunk
    cdef const char* rest
    cdef Span line
    cdef int number         # of the current line; at the end, of the last
    cdef Span fields[MAX_FIELDS]
    cdef int count

    # False at the end. It splits the new line at its blanks, and ends the life of the last line's spans.
    cdef bint advance(self) except -1

    cdef Span trimmed(self) noexcept
    cdef Span after_first_field(self) noexcept

    # Splits the line again, by position, leaving out empty fields. Returns whether it has the name
    # that belongs in columns 5 to 12.
    cdef bint split_fixed(self) except -1
