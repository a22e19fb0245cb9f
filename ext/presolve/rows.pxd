from lpqp._ext.presolve.workspace cimport Workspace


cdef int examine_row(Workspace work, int row) except -1 nogil
cdef int find_conflict(Workspace work, double* sign) noexcept nogil
