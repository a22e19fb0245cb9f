from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.quadratic.scaled_hessian cimport Survey

# OK if the shifted S is definite; IMPRECISE, with the evidence, if not; or a limit. Reorders the survey.
cdef int test_densely(const ModelData* data, Survey* survey, Monitor monitor, bint seeks_twins) except -1
