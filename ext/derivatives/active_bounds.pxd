cimport cython

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.model cimport Model
from lpqp._ext.derivatives.face_system cimport FaceSystem


@cython.final
cdef class ActiveBounds:
    cdef Model model
    cdef FaceSystem system
    cdef double* unknowns           # of the system
    cdef signed char* held          # by variable: BASIC, or the bound that holds it
    cdef readonly object statuses   # the owner of `held`
    cdef readonly int n_weak        # bounds that are met with no multiplier
    cdef readonly int first_weak

    # Takes the rates of the held columns in dx and of the held rows in dy, and that of Qx + c - A'y at a
    # fixed point in dz. Leaves the rates of x, y and z.
    cdef void solve(self, double* dx, double* dy, double* dz) noexcept


cdef inline double plain_column_product(const Columns* matrix, Py_ssize_t j, const double* vector) noexcept:
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(matrix.start[j], matrix.start[j + 1]):
        total += matrix.value[k] * vector[matrix.index[k]]
    return total


cdef inline void add_scaled_product(
    const Columns* matrix, double factor, const double* vector, double* total
) noexcept:
    """An absent Q has no columns."""
    cdef Py_ssize_t j, k
    for j in range(matrix.n_columns):
        for k in range(matrix.start[j], matrix.start[j + 1] if vector[j] else 0):
            total[matrix.index[k]] += factor * vector[j] * matrix.value[k]
