cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.dense.kernels cimport Rows, Span


@cython.final
cdef class DenseForm:       # minimise 0.5 x'Qx + c'x; constraint v bounds column v, or row v - n
    cdef int m, n
    cdef Span whole         # of a padded vector of n entries
    cdef ModelData data     # the caller's vectors, borrowed; its matrices are not read
    cdef Rows Q, A          # Q and c carry the sense
    cdef double* c
    cdef double* lower      # by constraint
    cdef double* upper
    cdef double* largest    # by constraint: its normal's largest entry
    cdef double* length     # by constraint: its normal's length, with x measured in `unit`
    cdef double* per_length     # its reciprocal, or zero for an empty row
    cdef double* unit       # by column: the units in which the Hessian's diagonal is 1
    cdef double* hessian_largest
    cdef bint has_crossed_bounds, has_column_bounds
    cdef Arena arena
    cdef double* spare      # what is left of the arena's last block
    cdef Py_ssize_t n_spare

    cdef double* doubles(self, Py_ssize_t count) except NULL    # zeroed, padded and aligned
    cdef int make_rows(self, Rows* rows, Py_ssize_t count) except -1
    cdef int allocate(self, const ModelData* data) except -1
    cdef void load_sparse(self) noexcept nogil
    cdef void load_hessian(self, const double* square) noexcept nogil
    cdef void load_rows(self, Py_ssize_t first, Py_ssize_t count, const double* rows) noexcept nogil
    cdef bint survey_matrices(self) noexcept nogil              # False if an entry is not finite
    cdef void load_vectors(self) noexcept nogil
    cdef void measure(self, const double* shift) noexcept nogil

    cdef inline double* vector(self) except NULL:
        return self.doubles(self.whole.end)

    cdef inline double* row(self, Py_ssize_t v) noexcept nogil:
        return self.A.value + (v - self.n) * self.A.stride

    cdef inline Span span(self, Py_ssize_t v) noexcept nogil:
        return self.A.spans[(v - self.n) >> 2]

    cdef inline double diagonal(self, Py_ssize_t j) noexcept nogil:
        return self.Q.value[j * (self.Q.stride + 1)]

    cdef inline bint is_equality(self, Py_ssize_t v) noexcept nogil:
        return self.lower[v] == self.upper[v]
