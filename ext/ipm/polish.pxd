cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.status cimport Status
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.ipm.iterate cimport Iterate
from lpqp._ext.ipm.newton cimport Errors, NewtonSystem, Pair
from lpqp._ext.ipm.refinement cimport Refiner
from lpqp._ext.pivoting.form cimport StandardForm


@cython.final
cdef class Polisher:        # the optimum on a face: some variables held at bounds, the others stationary
    cdef Arena arena
    cdef StandardForm form
    cdef NewtonSystem system
    cdef Iterate iterate
    cdef Refiner refiner    # the path's, once it has begun
    cdef Pair point, residual, right, step
    cdef signed char* statuses
    cdef Errors sizes

    cdef double error       # the largest relative residual that should vanish
    cdef long long factored_at      # the system's count when it last factorised for these statuses; or NONE
    cdef int n_first_changes        # of sides, in the first block step; 0 if its face had no optimum
    cdef double balance, delta      # of its last factorisation's proximal terms
    cdef bint is_early
    cdef bint regularizes   # the pivots of its factors, dynamically

    # Both return OPTIMAL, HAND_OVER or a stop. The second is for a path that is not at its end.
    cdef Status polish(self, Monitor monitor) noexcept nogil
    cdef Status try_early(self, bint is_cold, Monitor monitor) noexcept nogil

    # The same from the face in `statuses`, after a change to the costs or the bounds.
    cdef Status try_again(self, Monitor monitor) noexcept nogil
    cdef void set_status(self, Py_ssize_t variable, signed char status) noexcept nogil
