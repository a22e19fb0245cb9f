cimport cython
from libc.math cimport INFINITY

from lpqp._ext.base.matrix cimport Columns, Matrix


cdef struct ModelData:      # minimise sense * (0.5 x'Qx + c'x + offset), in the caller's own units
    int m                   # rows
    int n                   # columns
    double sense            # 1 to minimise, -1 to maximise
    double offset
    double* c
    double* lower
    double* upper
    double* row_lower
    double* row_upper
    Columns A
    Columns Q               # both triangles; `start` is NULL for an LP


@cython.final
cdef class Model:           # the checked numbers of a problem, and the owner of what `data` points to
    cdef ModelData data
    cdef readonly object c, lower, upper, row_lower, row_upper
    cdef readonly Matrix A, Q
    cdef public Matrix lopsided_Q           # as it was given, if taking its symmetric part may have rounded


cdef inline bint has_inequality(const double* lower, const double* upper, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if lower[k] < upper[k] and min(-lower[k], upper[k]) < INFINITY:
            return True
    return False
