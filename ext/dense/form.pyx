"""A QP as dense, padded matrices. It is not scaled: the method's steps do not depend on the units."""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.dense.kernels cimport measure_rows, padded, survey

cdef enum:
    BLOCK = 1024            # doubles taken from the arena at once, to be shared among short vectors
    ALIASING_STRIDE = 64    # rows a multiple of this apart compete for the same few lines of the cache


@cython.final
cdef class DenseForm:
    cdef double* doubles(self, Py_ssize_t count) except NULL:
        cdef Py_ssize_t size = padded(count + 1), taken = max(size, <Py_ssize_t> BLOCK)
        cdef double* start = self.spare
        if size <= self.n_spare:
            self.spare = start + size
            self.n_spare = self.n_spare - size
            return start
        start = self.arena.aligned_doubles(taken)
        if taken > size:
            self.spare = start + size
            self.n_spare = taken - size
        return start

    cdef int make_rows(self, Rows* rows, Py_ssize_t count) except -1:
        rows.count = count
        rows.stride = self.whole.end
        rows.value = self.doubles(padded(count) * rows.stride)
        rows.spans = <Span*> self.doubles(padded(count) // 4)
        return 0

    cdef int allocate(self, const ModelData* data) except -1:
        cdef int n = data.n, m = data.m, stride = <int> padded(n)
        self.arena = Arena.__new__(Arena)
        self.data = data[0]
        self.m = m
        self.n = n
        self.whole = Span(0, stride if stride % ALIASING_STRIDE else stride + 4)
        self.make_rows(&self.Q, n)
        self.make_rows(&self.A, m)
        self.c, self.unit, self.per_length = self.vector(), self.vector(), self.doubles(stride + 4 + m)
        self.hessian_largest = self.vector()
        self.lower, self.upper = self.doubles(n + m), self.doubles(n + m)
        self.largest, self.length = self.doubles(n + padded(m)), self.doubles(n + padded(m))
        return 0

    cdef void load_sparse(self) noexcept nogil:
        _scatter(&self.data.A, 1.0, &self.A)
        if self.data.Q.start != NULL:
            _scatter(&self.data.Q, self.data.sense, &self.Q)

    cdef void load_hessian(self, const double* square) noexcept nogil:
        cdef Py_ssize_t i, j, n = self.n, stride = self.Q.stride
        cdef double* Q = self.Q.value
        cdef double mean
        for i in range(n):
            for j in range(i + 1):
                mean = 0.5 * (square[i * n + j] + square[j * n + i])
                Q[i * stride + j], Q[j * stride + i] = mean, mean

    cdef void load_rows(self, Py_ssize_t first, Py_ssize_t count, const double* rows) noexcept nogil:
        cdef Py_ssize_t i, n = self.n
        for i in range(count):
            memcpy(self.row(n + first + i), rows + i * n, n * sizeof(double))

    cdef bint survey_matrices(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.largest[j] = 1.0
        cdef bint is_finite = survey(&self.Q, self.hessian_largest)
        return survey(&self.A, self.largest + self.n) and is_finite

    cdef void load_vectors(self) noexcept nogil:
        cdef Py_ssize_t v, n = self.n, m = self.m
        cdef bint is_crossed = False, is_bounded = False
        for v in range(n):
            self.c[v] = self.data.sense * self.data.c[v]
            is_bounded |= (self.data.lower[v] > -INFINITY) | (self.data.upper[v] < INFINITY)
        memcpy(self.lower, self.data.lower, n * sizeof(double))
        memcpy(self.upper, self.data.upper, n * sizeof(double))
        memcpy(self.lower + n, self.data.row_lower, m * sizeof(double))
        memcpy(self.upper + n, self.data.row_upper, m * sizeof(double))
        for v in range(n + m):
            is_crossed |= self.lower[v] > self.upper[v]
        self.has_crossed_bounds = is_crossed
        self.has_column_bounds = is_bounded

    cdef void measure(self, const double* shift) noexcept nogil:
        """Sets the units, and the lengths in them, for the Hessian Q + diag(shift)."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.per_length[j] = sqrt(self.diagonal(j) + shift[j])
            self.length[j] = self.unit[j] = 1.0 / self.per_length[j]
        measure_rows(&self.A, self.unit, self.length + self.n)
        for j in range(self.n, self.n + self.m):
            self.per_length[j] = 1.0 / self.length[j] if self.length[j] > 0 else 0.0


cdef void _scatter(const Columns* matrix, double sign, Rows* rows) noexcept nogil:
    cdef Py_ssize_t j, k
    for j in range(matrix.n_columns):
        for k in range(matrix.start[j], matrix.start[j + 1]):
            rows.value[matrix.index[k] * rows.stride + j] = sign * matrix.value[k]
