"""A step length for each column and each row, in proportion to how far it has to go.

Give the columns any positive scales s, and the rows r. Then s_j / sum_i |a_ij| r_i and r_i / sum_j |a_ij| s_j
are safe lengths (Pock & Chambolle 2011, with scales of one). The bound on PDHG's error is the sum of each
line's squared distance from the optimum over its length, and that is least when the scales are the distances.
Those are not known, so the scales follow the recent moves.
"""

cimport cython
from libc.math cimport fabs
from libc.string cimport memset

cdef float SAFETY = 0.99
cdef float MEMORY = 0.6         # the share of a scale that outlasts a restart
cdef float LEAST_SCALE = 0.01   # a line that has rested may yet have to move


@cython.final
cdef class StepLengths:
    cdef void adapt(self, Moves of_columns, Moves of_rows) noexcept nogil:
        _follow_moves(self, of_columns, 0, self.A.n_columns)
        _follow_moves(self, of_rows, self.A.n_columns, self.A.n_columns + self.A.n_rows)
        _fit_lengths(self)


cdef StepLengths first_lengths(Columns A):
    cdef StepLengths lengths = StepLengths()
    cdef Py_ssize_t k, total = A.n_columns + A.n_rows
    lengths.arena = arena = Arena()
    lengths.A = A
    lengths.length = arena.floats(total)
    lengths.scale = arena.floats(total)
    with nogil:
        for k in range(total):
            lengths.scale[k] = 1.0
        _fit_lengths(lengths)
    return lengths


cdef void _follow_moves(StepLengths self, Moves moves, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """The unit is the mean of the moves that there are, with a line's sum of entries as its weight."""
    cdef double weight, weights = 0.0, total = 0.0
    cdef float* scale = self.scale
    cdef Py_ssize_t k
    for k in range(moves.count):
        weight = scale[moves.line[k]] / self.length[moves.line[k]]
        weights += weight * (moves.move[k] != 0)
        total += weight * fabs(moves.move[k])
    if not total > 0:
        return
    cdef double unit = weights / total
    for k in range(first, end):
        scale[k] = MEMORY * scale[k] + (1 - MEMORY) * LEAST_SCALE
    for k in range(moves.count):
        scale[moves.line[k]] += (1 - MEMORY) * unit * fabs(moves.move[k])


cdef void _fit_lengths(StepLengths self) noexcept nogil:
    cdef Columns A = self.A
    cdef float* row_sums = self.length + A.n_columns
    cdef const float* row_scale = self.scale + A.n_columns
    cdef float size, column_sum
    cdef Py_ssize_t i, j, k
    memset(row_sums, 0, A.n_rows * sizeof(float))
    for j in range(A.n_columns):
        column_sum = 0.0
        for k in range(A.start[j], A.start[j + 1]):
            size = <float> abs(A.value[k])
            column_sum += size * row_scale[A.index[k]]
            row_sums[A.index[k]] += size * self.scale[j]
        self.length[j] = SAFETY * self.scale[j] / (column_sum or 1.0)
    for i in range(A.n_rows):
        row_sums[i] = SAFETY * row_scale[i] / (row_sums[i] or 1.0)
