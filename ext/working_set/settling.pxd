from lpqp._ext.base.status cimport Status
from lpqp._ext.working_set.steps cimport Steps

# Finds the least point of the face and its multipliers afresh. INFEASIBLE if the face has no feasible point.
cdef Status settle_face(Steps steps) noexcept nogil
