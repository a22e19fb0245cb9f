cimport cython
from libc.stdint cimport uint32_t

from lpqp._ext.formats.text cimport Span


cdef struct Number:
    double value
    uint32_t code           # what it takes to get the decimal back; 0 if that is the double's shortest


@cython.final
cdef class Numerals:        # makes the codes of one file, and reads them
    cdef readonly bytearray pool    # the decimals that no short code describes, each ended by a NUL
    cdef bint has_longer            # a number had 16 or 17 digits, and was not its double's shortest

    cdef Number scanned(self, double value, Span text) except *     # the text's own sign is ignored
    cdef Number sum(self, Number left, Number right) except *
    cdef Number half(self, Number whole) except *
    cpdef uint32_t code_of(self, double value, object exact) except? 0      # of a Decimal
    cpdef str text(self, double value, uint32_t code)
    cdef str twice(self, Number number)
    cdef bint equal(self, Number left, Number right) except -1


cdef inline Number plain(double value) noexcept:
    return Number(value, 0)


cdef inline Number times_sign(Number number, double sign) noexcept:
    return Number(sign * number.value, number.code)
