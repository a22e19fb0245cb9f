cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.status cimport Status
from lpqp._ext.ldl.panel cimport Pivots
from lpqp._ext.ldl.plain_factor cimport PlainFactor


cdef struct Wide:           # high + low, where low is within the rounding of high
    double high
    double low


@cython.final
cdef class DoubleDoubleFactor:   # as a PlainFactor, whose pattern it uses
    cdef Arena arena
    cdef PlainFactor plain
    cdef Wide* value
    cdef Wide* inverse_pivot
    cdef Wide* work         # zero between rows

    cdef Status factorize(self, const double* values, Pivots* pivots, Monitor monitor) noexcept nogil
    cdef void solve(self, double* x) noexcept nogil
