cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.dense.kernels cimport Rows, Span, padded


@cython.final
cdef class Directions:      # a basis for the free columns' moves; a *short* vector has an entry for each
    cdef Rows J             # they keep the held rows as they are, and J H J' = I
    cdef Rows Y             # each raises one held row by 1, and keeps the others
    cdef int n, m
    cdef int n_free
    cdef int* column        # every column, with the free ones first
    cdef int* row           # the held rows, in the order of Y
    cdef int* position      # by variable: its place in one of those two
    cdef double* slope      # J times the gradient
    cdef double* image      # J times the short vector that was last projected
    cdef double* share      # and Y times it
    cdef double* spare
    cdef Arena arena, store

    cdef int allocate(self, int n, int m) except -1
    cdef int make_room(self, int n_free) except -1
    cdef double* short_vector(self) except NULL
    cdef void clear(self) noexcept nogil

    cdef void gather(self, const double* by_column, double* part) noexcept nogil
    cdef double project(self, const double* part) noexcept nogil   # sets the image; returns its length
    cdef void find_share(self, const double* part) noexcept nogil
    cdef void add_rows(self, double* part, double sign, const Rows* rows, double* weights) noexcept nogil

    cdef void free_column(self, int j) noexcept nogil               # with no direction of its own yet
    cdef void drop_row(self, int v) noexcept nogil
    cdef void append(self, const double* part, double curvature) noexcept nogil
    cdef void hold(self, int v, const double* normal) noexcept nogil
    cdef void remove_column(self, int j) noexcept nogil
    cdef void swap_columns(self, int first, int second) noexcept nogil

    cdef inline Span span(self) noexcept nogil:
        return Span(0, <int> padded(self.n_free))

    cdef inline bint is_full(self) noexcept nogil:
        """Whether another column needs `make_room` first."""
        return self.n_free == self.J.stride
