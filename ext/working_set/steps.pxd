cimport cython

from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.status cimport Status
from lpqp._ext.working_set.face cimport Block, Face
from lpqp._ext.working_set.objective cimport Objective
from lpqp._ext.working_set.pricing cimport Pricing


@cython.final
cdef class Steps:           # the pivots of the working-set method
    cdef Face face
    cdef Pricing pricing
    cdef Objective objective
    cdef Monitor monitor
    cdef int phase                  # 1 while a row is violated, and then 2
    cdef double value               # of the objective
    cdef double* product            # by column: the Hessian times a move
    cdef double* travel             # by column: the sum of the Newton steps that the multipliers have missed
    cdef double* curving            # the product, as a short vector
    cdef double coupling            # the direction's product with J, which is zero if it is conjugate

    cdef int allocate(self, Face face, Pricing pricing, Objective objective) except -1
    cdef Status follow_edge(self, int v, bint* is_taken) noexcept nogil
    cdef double conjugate(self, int v) noexcept nogil
    cdef void couple(self) noexcept nogil
    cdef void subtract_coupling(self) noexcept nogil
    cdef void keep_rows_conjugate(self, double curvature) noexcept nogil
    cdef Status descend(self) noexcept nogil
    cdef void catch_up(self, int n_moved) noexcept nogil
    cdef void update_multipliers(self, double step) noexcept nogil
    cdef void hold(self, Block block) noexcept nogil
    cdef Status record(self, int released, Block block) noexcept nogil
    cdef double pivot_work(self, double n_free) noexcept nogil
