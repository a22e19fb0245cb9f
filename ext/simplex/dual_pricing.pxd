cimport cython

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.pivoting.tournament cimport Tournament
from lpqp._ext.simplex.state cimport Rule, SimplexState


cdef enum:
    CHOOSE_AGAIN = -2       # in place of a row: the best one's weight was far too small, and has been mended


@cython.final
cdef class DualPricing:     # chooses the leaving row: the greatest violation^2 / weight
    cdef Arena arena
    cdef SimplexState state
    cdef Rule rule
    cdef Tournament tournament
    cdef double* weight             # by position
    cdef signed char* in_reference  # devex: by variable, whether the weights measure it
    cdef double since_reset         # devex: the nonzeros that the pivots have handled
    cdef double* products           # steepest edge: of the leaving row of inv(B) with each other row
    cdef double* paired             # room for those, unless a side solve finds them
    cdef double overspent           # on those lately, beyond what they are worth
    cdef bint may_adapt             # by turning to devex

    cdef void reset_weights(self) noexcept nogil
    cdef void rank_all(self) noexcept nogil
    cdef void rank(self, int position) noexcept nogil
    cdef void set_aside(self, int position) noexcept nogil      # until it is next ranked

    # It leaves the chosen row of inv(B) in state.inverse_row, and one of the next two has to follow.
    cdef int choose(self) noexcept nogil
    cdef void solve_entering(self, int entering) noexcept nogil     # into state.column
    cdef void drop_choice(self) noexcept nogil

    # Both subtract step * column from the basic values, and rank the rows that change.
    cdef void shift_values(self, const SparseVec* column, double step) noexcept nogil
    cdef void update(self, int position, int entering, double step) noexcept nogil     # also the weights
