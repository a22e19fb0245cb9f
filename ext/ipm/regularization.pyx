"""Dynamic regularisation, which keeps rounding from turning the sign of a pivot in the augmented system.

A small pivot adds much to the later pivots of the other block, and where rows or columns are dependent most
of that cancels again. So each diagonal entry is raised by as much of this growth as outweighs its rounding.
Only the polish uses it: along the central path it would act as a proximal term that cannot be lowered.
"""

from libc.math cimport fabs
from libc.string cimport memset

from lpqp._ext.base.tolerances cimport DIAGONAL_SHIFT


cdef void regularize_pivots(
    Reduction reduction, Columns columns, const int* order, double* growth
) noexcept nogil:
    """It counts the growth through the entries of A, and not through their fill."""
    cdef Columns reduced = reduction.matrix
    cdef int j, k, line, n_kept = reduction.n_kept
    cdef double inverse
    cdef double* diagonal
    memset(growth, 0, reduced.n_columns * sizeof(double))
    for line in order[:reduced.n_columns]:
        diagonal = &reduced.value[reduced.start[line]]
        inverse = 1.0 / (fabs(diagonal[0]) + growth[line])
        if line < n_kept:
            diagonal[0] -= DIAGONAL_SHIFT * growth[line]
            j = reduction.kept[line]
            for k in range(columns.start[j], columns.start[j + 1]):
                growth[n_kept + columns.index[k]] += inverse * columns.value[k] * columns.value[k]
        else:
            diagonal[0] += DIAGONAL_SHIFT * growth[line]
            k = reduced.start[line + 1] - 1
            while reduced.index[k] < n_kept:
                growth[reduced.index[k]] += inverse * reduced.value[k] * reduced.value[k]
                k -= 1
