from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.ipm.reduction cimport Reduction


# `order` is that of elimination, and `growth` is scratch that is as long.
cdef void regularize_pivots(
    Reduction reduction, Columns columns, const int* order, double* growth
) noexcept nogil
