cimport cython

from lpqp._ext.working_set.columns cimport PreciseSums
from lpqp._ext.working_set.face cimport Face


@cython.final
cdef class Pricing:         # the multipliers of a face, and the choice of a constraint to release
    cdef Face face
    # By variable. A row has its dual, and a column its reduced cost, with the slope of |x| if it is free.
    cdef double* multiplier
    cdef double* noise              # in the multiplier, when it was last computed afresh
    cdef double* cost_up            # what a multiplier must outweigh to pay for a rise; infinite if barred
    cdef double* cost_down
    cdef double* gain               # of the better of the two moves, by its length

    cdef double* y_low              # the low-order part of the duals
    cdef double drift               # further noise that any gain may have
    cdef double l1_share            # 0 while only violations count, and else 1
    cdef double* slopes             # a short vector

    cdef int allocate(self, Face face) except -1
    cdef void recompute(self, PreciseSums gradient) noexcept nogil      # overwrites it
    cdef bint price_violations(self) noexcept nogil                     # False if there are none
    cdef double violation_slope(self, int v) noexcept nogil
    cdef void clear_duals(self) noexcept nogil
    cdef void gather_slopes(self) noexcept nogil
    cdef double update_duals(self) noexcept nogil
    cdef void change_dual(self, int i, double change) noexcept nogil
    cdef void note_release(self, int v) noexcept nogil
    cdef void allow(self, int v) noexcept nogil
    cdef void bar(self, int v) noexcept nogil
    cdef int choose(self) noexcept nogil
    cdef int count_attractive(self) noexcept nogil                      # at the last choice
    cdef double slope_along(self, int v, double sign, double* noise) noexcept nogil

    cdef inline double sign_of_move(self, int v) noexcept nogil:
        return 1.0 if -self.multiplier[v] - self.cost_up[v] > self.multiplier[v] - self.cost_down[v] else -1.0
