cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns, Matrix
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.status cimport AT_UPPER
from lpqp._ext.base.tolerances cimport DEPENDENT
from lpqp._ext.working_set.columns cimport PreciseSums
from lpqp._ext.working_set.directions cimport Directions
from lpqp._ext.working_set.objective cimport Move


cdef struct Block:          # what ends a step
    int variable            # or NONE
    int basis_status        # that it is to be held with
    double step


@cython.final
cdef class Face:            # a point, and the constraints held there; variable v is column v, or row v - n
    cdef int n, m
    cdef Model model
    cdef const ModelData* data
    cdef Matrix by_rows             # the transpose of A
    cdef double column_work         # of A
    cdef Directions directions
    cdef const double* l1           # by column: the weight of |x|
    cdef Arena arena

    # By variable.
    cdef signed char* basis_status  # AT_ZERO is held where it is, on no bound
    cdef double* value
    cdef double* low                # its low-order part
    cdef double* lower              # a free column with a weight l1 also stays on its own side of zero
    cdef double* upper
    cdef double* reach              # the most that it changes in a move of length 1

    cdef double* scale              # by column: lengths are 2-norms of x times this
    cdef double* l1_slope           # by column: that of l1 |x| if it is free, and else zero
    cdef double extent              # the largest scaled entry of x since the rows were measured
    cdef PreciseSums activity       # room to measure them in

    cdef double* direction          # a short vector
    cdef double length              # of the direction
    cdef double* rate               # by row: A times the direction
    cdef double* normal             # a short vector

    cdef int allocate(self, Model model, const double* l1, const double* diagonal) except -1
    cdef void find_units(self, const double* diagonal) noexcept nogil
    cdef void hold_in_place(self) noexcept nogil
    cdef bint load_bounds(self) noexcept nogil
    cdef void measure_rows(self) noexcept nogil
    cdef double l1_term(self) noexcept nogil

    cdef void open_edge(self, int v, double sign) noexcept nogil
    cdef void release(self, int v, double sign) noexcept nogil
    cdef void hold(self, int v, int basis_status) noexcept nogil
    cdef void find_normal(self, int v) noexcept nogil

    cdef void clear_direction(self) noexcept nogil
    cdef void aim(self, int released) noexcept nogil
    cdef void aim_by(self, const double* force) noexcept nogil
    cdef void find_rates(self) noexcept nogil
    cdef Block ratio_test(self, double limit) noexcept nogil
    cdef double bound_ahead(self, int v, double rate, int* basis_status) noexcept nogil
    cdef void advance(self, double step) noexcept nogil

    cdef inline Move move(self) noexcept nogil:
        return Move(self.directions.column, self.direction, self.directions.n_free)

    cdef inline double bound(self, int v, int basis_status) noexcept nogil:
        return self.upper[v] if basis_status == AT_UPPER else self.lower[v]

    cdef inline double violation(self, int v) noexcept nogil:
        """Positive above the upper bound and negative below the lower; zero if rounding could explain it."""
        cdef double allowed = DEPENDENT * self.extent * self.reach[v]
        if self.value[v] > self.upper[v] + allowed:
            return self.value[v] - self.upper[v]
        return self.value[v] - self.lower[v] if self.value[v] < self.lower[v] - allowed else 0.0

    cdef inline double rate_of(self, int v) noexcept nogil:
        """Of a free column, or of a row."""
        return self.direction[self.directions.position[v]] if v < self.n else self.rate[v - self.n]

    cdef inline double least_pivot(self) noexcept nogil:
        """A constraint with a lower rate for its reach depends on those held. No bound depends on bounds."""
        return DEPENDENT * self.length if self.m else 0.0
