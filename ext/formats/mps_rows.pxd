from lpqp._ext.formats.draft cimport Row
from lpqp._ext.formats.numerals cimport Number, Numerals
from lpqp._ext.formats.text cimport Span


cdef struct RowSpec:        # a row as MPS describes it
    char kind               # "L", "G" or "E"
    int rhs_line            # 0 if the file has no such entry
    int range_line
    int range_digits        # as they are written, zeros included
    Number rhs
    Number range


cdef int written_digits(Span number) noexcept
cdef Row row_bounds(const RowSpec* spec, Numerals numerals) except *
