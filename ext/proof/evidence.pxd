from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.model cimport ModelData


cdef struct Sums:           # a matrix times a vector
    double* value
    double* size            # of each entry: the sum of the absolute values of its terms


cdef enum Precision:
    PLAIN                   # the sums have rounding errors of their own
    COMPENSATED             # they are exact for the doubles x and y
    REFINED                 # and x and y have low-order parts too


cdef struct Evidence:       # a point and its products
    double* x
    double* y
    Sums rows               # Ax
    Sums priced             # A'y
    Sums curvature          # Qx
    double* z               # c + Qx - A'y; judge() zeroes those that it takes for errors
    Precision precision
    double objective        # without the offset
    double total            # with it
    double carry            # what the low-order parts add to the complementarity


cdef struct LowParts:       # what refinement knows beyond the doubles x and y; all NULL without it
    double* x
    double* y
    double* shift           # by which each row's bounds were moved to make the rows consistent


# The steps before the judging, in order. Only the products read the matrices, so a caller that holds them
# in another layout can form the Sums itself.
cdef void clip_to_bounds(const ModelData* data, double* x) noexcept nogil
cdef void drop_impossible_duals(const ModelData* data, const double* activity, double* y) noexcept nogil
cdef void add_plainly(const ModelData* data, Evidence* point) noexcept nogil    # sets z and the objective

cdef void gather_plainly(const ModelData* data, Evidence* point) noexcept nogil     # all of those steps
cdef int add_precisely(const ModelData* data, Evidence* point, LowParts low, Arena arena) except -1
