cimport cython

from lpqp._ext.base.status cimport Status
from lpqp._ext.working_set.face cimport Face
from lpqp._ext.working_set.pricing cimport Pricing
from lpqp._ext.working_set.steps cimport Steps


@cython.final
cdef class WorkingSet:
    cdef Face face
    cdef Pricing pricing
    cdef Steps steps
    cdef object l1                  # or None
    cdef bint needs_settling
    cdef bint is_fresh              # nothing has moved since the face was settled
    # Since the data last changed:
    cdef long long n_releases
    cdef int n_restarts
    cdef double least_value         # of the objective, on a settled face
    cdef int n_stalls               # the settled faces in a row that have not bettered it

    cdef void begin(self) noexcept nogil
    cdef Status iterate(self) noexcept nogil
    cdef Status settle(self) noexcept nogil
