"""The two kinds of objective. A sum of squares is multiplied by A and then by A', and A'A is never formed."""

cimport cython
from libc.math cimport fabs, sqrt
from libc.string cimport memset

from lpqp._ext.base.arrays cimport borrow_doubles, data_of, extent_of, new_doubles
from lpqp._ext.base.compensated cimport DoubleDouble, add_product, add_term
from lpqp._ext.base.matrix cimport Matrix
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.tolerances cimport ROUNDING, ROUNDOFF
from lpqp._ext.working_set.columns cimport (
    accumulate, add_column, add_column_precisely, clear_sums, dot_column, dot_column_precisely, make_sums,
    store_sum, sum_of_squares, work_per_column,
)

from numpy import empty

cdef enum:
    BAND = 64               # rows that are transposed at a time


cdef class Objective:
    cdef int allocate(self, int n) except -1:
        self.arena = Arena()
        self.n = n
        self.diagonal = self.arena.doubles(n)
        return make_sums(&self.gradient, n, self.arena)

    cdef void evaluate(self, const double* x, const double* x_low) noexcept nogil:
        pass

    cdef double multiply(self, Move move, bint is_whole, double* product) noexcept nogil:
        return 0.0

    cdef double product_work(self, double count) noexcept nogil:
        return 0.0


@cython.final
cdef class Quadratic(Objective):
    def __init__(self, Model model not None):
        """The model's costs are read afresh at each evaluation."""
        cdef int j
        if model.Q is None:
            raise ValueError("the working-set method needs a Q")
        self.allocate(model.data.n)
        self.model = model
        self.flatness = ROUNDING
        self.column_work = work_per_column(&model.data.Q)
        for j in range(self.n):
            self.diagonal[j] = max(model.data.sense * _diagonal_entry(&model.data.Q, j), 0.0)

    cdef void evaluate(self, const double* x, const double* x_low) noexcept nogil:
        cdef const ModelData* data = &self.model.data
        cdef PreciseSums gradient = self.gradient
        cdef Py_ssize_t j
        clear_sums(gradient, self.n)
        for j in range(self.n):
            gradient.high[j] = data.sense * data.c[j]
            gradient.size[j] = fabs(data.c[j])
        for j in range(self.n):
            add_column_precisely(gradient, data.sense * x[j], data.sense * x_low[j], &data.Q, j)
        self.value = 0.0
        for j in range(self.n):
            self.value += 0.5 * x[j] * (data.sense * data.c[j] + gradient.high[j])

    cdef double multiply(self, Move move, bint is_whole, double* product) noexcept nogil:
        cdef double curvature = 0.0
        cdef Py_ssize_t k
        memset(product, 0, self.n * sizeof(double))
        for k in range(move.count):
            if move.step[k] != 0:
                add_column(product, self.model.data.sense * move.step[k], &self.model.data.Q, move.column[k])
        for k in range(move.count):
            curvature += move.step[k] * product[move.column[k]]
        return curvature

    cdef double product_work(self, double count) noexcept nogil:
        return count * self.column_work


cdef double _diagonal_entry(const Columns* matrix, int j) noexcept:
    """By bisection."""
    cdef int middle, first = matrix.start[j], end = matrix.start[j + 1]
    while first < end:
        middle = first + (end - first) // 2
        if matrix.index[middle] == j:
            return matrix.value[middle]
        if matrix.index[middle] < j:
            first = middle + 1
        else:
            end = middle
    return 0.0


@cython.final
cdef class SumOfSquares(Objective):
    def __init__(self, A, b, l2, double least_size=0.0):
        """A is a Matrix or comes from `by_columns`, and the vectors are checked. None is copied.

        `least_size` is for a b whose entries all carry the rounding of terms that large.
        """
        cdef int j
        self.allocate(A.shape[1])
        self.owners = A, b, l2
        self.b = <double*> data_of(b)
        self.l2 = <double*> data_of(l2)
        if type(A) is Matrix:
            self.A = (<Matrix> A).columns
        else:
            self.A = Columns(A.shape[0], self.n, self.arena.ints(self.n + 1), NULL, <double*> data_of(A))
            for j in range(self.n + 1):
                self.A.start[j] = j * self.A.n_rows
        self.least_size = least_size
        self.flatness = ROUNDING * ROUNDING
        self.column_work = work_per_column(&self.A)
        self.image = self.arena.doubles(self.A.n_rows)
        make_sums(&self.residual, self.A.n_rows, self.arena)
        cdef const int* start = self.A.start
        with nogil:
            for j in range(self.n):
                self.diagonal[j] = sum_of_squares(self.A.value + start[j], start[j + 1] - start[j])
                self.diagonal[j] += self.l2[j]

    def column_squares(self):
        """The diagonal of the Hessian. It is not finite if an entry of A is not."""
        squares = new_doubles(self.n)
        cdef Py_ssize_t j
        for j in range(self.n):
            (<double*> data_of(squares))[j] = self.diagonal[j]
        return squares

    cdef void find_residual(self, const double* x, const double* x_low) noexcept nogil:
        cdef PreciseSums residual = self.residual
        cdef Py_ssize_t i, j
        for i in range(self.A.n_rows):
            store_sum(residual, i, DoubleDouble(-self.b[i], 0.0, fabs(self.b[i])))
        for j in range(self.n):
            add_column_precisely(residual, x[j], x_low[j], &self.A, j)
        for i in range(self.A.n_rows):
            accumulate(&residual.high[i], &residual.low[i], 0.0)

    cdef void evaluate(self, const double* x, const double* x_low) noexcept nogil:
        cdef PreciseSums residual = self.residual
        cdef double penalty = 0.0
        cdef bint is_rounding = True
        cdef Py_ssize_t i, j
        cdef DoubleDouble slope
        self.find_residual(x, x_low)
        cdef double squares = sum_of_squares(residual.high, self.A.n_rows)
        for i in range(self.A.n_rows):
            is_rounding &= fabs(residual.high[i]) <= ROUNDOFF * (residual.size[i] + self.least_size)
        for j in range(self.n):
            slope = dot_column_precisely(&self.A, j, residual.high, residual.low)
            add_product(&slope, self.l2[j], x[j])
            add_term(&slope, self.l2[j] * x_low[j])
            store_sum(self.gradient, j, slope)
            penalty += self.l2[j] * x[j] * x[j]
        self.value = 0.5 * (squares + penalty)
        self.residual_length = sqrt(squares + penalty)
        self.is_zero = is_rounding and penalty == 0

    cdef double multiply(self, Move move, bint is_whole, double* product) noexcept nogil:
        cdef int height = self.A.n_rows
        cdef Py_ssize_t j, k
        memset(self.image, 0, height * sizeof(double))
        for k in range(move.count):
            if move.step[k] != 0:
                add_column(self.image, move.step[k], &self.A, move.column[k])
        for k in range(self.n if is_whole else move.count):
            j = k if is_whole else move.column[k]
            product[j] = dot_column(&self.A, j, self.image)
        cdef double curvature = sum_of_squares(self.image, height)
        for k in range(move.count):
            j = move.column[k]
            product[j] += self.l2[j] * move.step[k]
            curvature += self.l2[j] * move.step[k] * move.step[k]
        return curvature

    cdef double product_work(self, double count) noexcept nogil:
        return (2 * count + self.n) * self.column_work + 0.3 * self.A.n_rows


def by_columns(str name, matrix):
    """A two-dimensional array as doubles in Fortran's order. It may be the caller's own."""
    if matrix.flags.f_contiguous:
        return borrow_doubles(name, matrix.T).T
    by_rows = borrow_doubles(name, matrix)
    cdef Py_ssize_t i, j, band, m = extent_of(by_rows, 0), n = extent_of(by_rows, 1)
    copy = empty((m, n), order="F")
    cdef const double* source = <double*> data_of(by_rows)
    cdef double* target = <double*> data_of(copy)
    with nogil:
        for band in range(m // BAND + 1):
            for j in range(n):
                for i in range(band * BAND, min((band + 1) * BAND, m)):
                    target[j * m + i] = source[i * n + j]
    return copy
