from lpqp._ext.base.status cimport Status
from lpqp._ext.working_set.steps cimport Steps

# Frees the columns and holds the rows that a basis does, as far as they are independent, with no pivots.
cdef Status enter_face(Steps steps, const signed char* columns, const signed char* rows) noexcept nogil

# Finds the least point of the face and its multipliers afresh. INFEASIBLE if the face has no feasible point.
cdef Status settle_face(Steps steps) noexcept nogil
