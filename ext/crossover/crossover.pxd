cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.pivoting.form cimport StandardForm
from lpqp._ext.simplex.state cimport SimplexState


@cython.final
cdef class Crossover:       # whoever found the point fills in the values, statuses and gains
    cdef Arena arena
    cdef readonly StandardForm form
    cdef SimplexState state
    cdef double* values
    cdef signed char* statuses
    cdef double* gains      # minus the reduced costs
    cdef double* carried    # the values as pushed, while the basis is factorised again
    cdef readonly bint is_rough     # it is optimal to a few digits only
    cdef int* candidates    # the variables between their bounds, the farthest inside first
    cdef int n_candidates

    cdef void place(self, Py_ssize_t j, double wanted) noexcept nogil       # within its bounds
