cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.model cimport Model
from lpqp._ext.working_set.columns cimport PreciseSums


cdef struct Move:           # x changes by step[k] in column[k]
    const int* column
    const double* step
    int count


cdef class Objective:       # a convex quadratic, known by its gradient and by products with its Hessian H
    cdef Arena arena
    cdef readonly int n
    cdef double* diagonal           # of H
    cdef double flatness            # a curvature below this share of a move's squared length is rounding
    # These four are as `evaluate` last found them.
    cdef PreciseSums gradient
    cdef double value
    cdef double residual_length     # of a sum of squares; else zero
    cdef bint is_zero               # a sum of squares whose residuals are all rounding, so none can be less

    cdef int allocate(self, int n) except -1
    cdef void evaluate(self, const double* x, const double* x_low) noexcept nogil

    # Writes H times the move, and returns its curvature. Unless `is_whole`, only the move's entries count.
    cdef double multiply(self, Move move, bint is_whole, double* product) noexcept nogil
    cdef double product_work(self, double count) noexcept nogil     # for a move of so many columns


@cython.final
cdef class Quadratic(Objective):        # a model's own objective, turned to be minimised
    cdef Model model
    cdef double column_work


@cython.final
cdef class SumOfSquares(Objective):     # 0.5 |Ax - b|^2 + 0.5 sum(l2 x^2)
    cdef object owners
    cdef Columns A
    cdef const double* b
    cdef const double* l2
    cdef double least_size          # of a residual's terms
    cdef PreciseSums residual       # Ax - b, at the last evaluation
    cdef double* image              # A times a move
    cdef double column_work

    cdef void find_residual(self, const double* x, const double* x_low) noexcept nogil
