"""The corner of a triangular factor that elimination has filled. One dense copy serves both
substitutions, with no indices to read, and in whole vectors.
"""

cimport cython
from libc.string cimport memset

cdef extern from "ldl/kernels.h" nogil:     # a block has the layout of a panel there
    ctypedef struct Substitutions "lpqp_Kernels":
        void (*forward)(const double* panel, int height, int width, double* x) noexcept nogil
        void (*backward)(const double* panel, int height, int width, double* x) noexcept nogil

    Substitutions substitutions_for "lpqp_kernels" (int widest)
    double* cells_of "LPQP_COLUMN" (const double* cells, Py_ssize_t height, Py_ssize_t j)

cdef Substitutions substitutions = substitutions_for(8)


@cython.final
cdef class DenseBlock:
    def __cinit__(self, Arena arena):
        self.arena, self.cells = arena, arena.doubles(0)

    cdef bint take(self, int first, int end, Triplets* entries) noexcept nogil:
        cdef Py_ssize_t k, kept = 0, order = end - first, n_cells = order * (order + 1) // 2
        cdef int low, high
        cdef double value
        if n_cells > self.capacity:
            if not self.arena.resize(<void**> &self.cells, n_cells * sizeof(double)):
                return False
            self.capacity = n_cells
        self.first, self.end, self.n_cells = first, end, n_cells
        memset(self.cells, 0, n_cells * sizeof(double))
        for k in range(entries.count):
            low, high, value = entries.low[k], entries.high[k], entries.value[k]
            if low >= first:
                cells_of(self.cells, order, low - first)[high - first] = value
            else:
                entries.low[kept], entries.high[kept], entries.value[kept] = low, high, value
                kept += 1
        entries.count = kept
        return True

    cdef void retire(self, int slot) noexcept nogil:
        cdef Py_ssize_t j, order = self.end - self.first, own = slot - self.first
        if 0 <= own < order:
            memset(cells_of(self.cells, order, own) + own, 0, (order - own) * sizeof(double))
            for j in range(own):
                cells_of(self.cells, order, j)[own] = 0.0

    cdef void substitute(self, Work* work, bint upward) noexcept nogil:
        cdef double* x = work.room
        cdef double* value
        cdef int k, which, start, order = self.end - self.first, width = 1 + work.paired
        for which in range(width):
            value, start = work.value + width * <Py_ssize_t> self.first + which, 0
            while upward and start < order and value[width * start] == 0:
                start += 1
            for k in range(start, order):
                x[k] = value[width * k]
            (substitutions.forward if upward else substitutions.backward)(
                cells_of(self.cells, order, start) + start, order - start, order - start, x + start
            )
            for k in range(start, order):
                value[width * k] = x[k]
            work.effort += <Py_ssize_t> (order - start) * (order - start) // (2 * CELLS_PER_ENTRY)
