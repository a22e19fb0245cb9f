from lpqp._ext.simplex.state cimport SimplexState


# At an optimum: lowers a working tolerance that has let through an error which is too large in the caller's
# units. False if there is none, or if it may be rounding.
cdef bint sharpen_tolerances(SimplexState state, double feasibility, double optimality) noexcept nogil
