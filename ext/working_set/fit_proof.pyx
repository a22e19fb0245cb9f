"""Puts a least-squares answer to the one rule, on the caller's A and b.

The rule judges the QP in x and the residuals r, with the rows C and then the rows Ax - r = b:

    minimise 0.5 r'r + 0.5 sum(l2 x^2) + s'x

Here s is a subgradient of sum(l1 |x|) at x. So s'x is nowhere above that sum, and equals it at x, and an
optimum of this QP is one of the fit. Its sums are formed here from A, in twice the precision, so that A need
not be copied into a model. Nothing is read of how x was found.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, new_doubles
from lpqp._ext.base.compensated cimport DoubleDouble, add_product, add_term, column_product, rounded
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.tolerances cimport ROUNDOFF
from lpqp._ext.proof.evidence cimport REFINED, Evidence, Sums, clip_to_bounds, drop_impossible_duals
from lpqp._ext.proof.optimality cimport FAILED, STRAY, SUSPECT, Tolerances, Verdict, judge
from lpqp._ext.working_set.columns cimport (
    PreciseSums, add_column, add_column_precisely, dot_column_precisely, make_sums,
)
from lpqp._ext.working_set.objective cimport SumOfSquares


def prove_fit(SumOfSquares fit not None, Model limits not None, l1, x, y, tuple low_parts, double tolerance):
    """Returns (is it proved, Ax - b, the reduced costs, the largest error in them).

    `limits` has the rows C and the bounds, and y is the duals of C. In place, x is moved into its bounds.
    """
    cdef FitProof proof = FitProof.__new__(FitProof)
    proof.allocate(fit, limits, l1, x, y, low_parts)
    residuals = new_doubles(fit.A.n_rows)
    reduced_costs = new_doubles(fit.n)
    cdef double* fitted = <double*> data_of(residuals)
    cdef Verdict verdict
    with nogil:
        verdict = proof.examine(fitted, Tolerances(tolerance, tolerance))
    memcpy(data_of(x), proof.point.x, fit.n * sizeof(double))
    memcpy(data_of(y), proof.point.y, limits.data.m * sizeof(double))
    memcpy(data_of(reduced_costs), proof.point.z, fit.n * sizeof(double))
    return verdict.optimality >= STRAY, residuals, reduced_costs, verdict.absolute.dual


@cython.final
cdef class FitProof:
    cdef Arena arena
    cdef SumOfSquares fit
    cdef const ModelData* limits
    cdef const double* l1
    cdef double* x_low
    cdef double* y_low
    cdef ModelData data             # of the QP, without its matrices
    cdef Evidence point
    cdef PreciseSums activity       # Cx
    cdef double row_carry           # what rounding it has lost, times the duals

    cdef int allocate(self, SumOfSquares fit, Model limits, l1, x, y, tuple low_parts) except -1:
        cdef int n = fit.n, m = limits.data.m, height = fit.A.n_rows
        cdef Py_ssize_t k
        self.arena = Arena()
        self.fit = fit
        self.limits = &limits.data
        self.l1 = <double*> data_of(l1)
        self.x_low = self.extended(<double*> data_of(low_parts[0]), n, 0)
        self.y_low = self.extended(<double*> data_of(low_parts[1]), m, 0)
        self.data.n = n + height
        self.data.m = m + height
        self.data.sense = 1.0
        self.data.c = self.arena.doubles(n + height)
        self.data.lower = self.extended(limits.data.lower, n, height)
        self.data.upper = self.extended(limits.data.upper, n, height)
        for k in range(n, n + height):
            self.data.lower[k] = -INFINITY
            self.data.upper[k] = INFINITY
        self.data.row_lower = self.extended(limits.data.row_lower, m, height)
        self.data.row_upper = self.extended(limits.data.row_upper, m, height)
        self.point.x = self.extended(<double*> data_of(x), n, height)
        self.point.y = self.extended(<double*> data_of(y), m, height)
        self.point.z = self.arena.doubles(n + height)
        self.point.rows = Sums(self.arena.doubles(m + height), self.arena.doubles(m + height))
        self.point.priced = Sums(NULL, self.arena.doubles(n + height))     # with z given, only sizes are read
        self.point.curvature = Sums(NULL, self.arena.doubles(n + height))
        self.point.precision = REFINED
        return make_sums(&self.activity, m, self.arena)

    cdef double* extended(self, const double* vector, Py_ssize_t size, Py_ssize_t n_zeros) except NULL:
        return <double*> memcpy(self.arena.doubles(size + n_zeros), vector, size * sizeof(double))

    cdef Verdict examine(self, double* fitted, Tolerances tolerances) noexcept nogil:
        clip_to_bounds(self.limits, self.point.x)
        self.add_limits()
        self.find_residuals(fitted)
        cdef Verdict verdict = self.judged(tolerances)
        if verdict.optimality == FAILED and self.remove_noise():
            verdict = self.judged(tolerances)
        if verdict.optimality == SUSPECT and self.fix_dependent_columns():
            verdict.optimality = self.judged(tolerances).optimality
        return verdict

    cdef void add_limits(self) noexcept nogil:
        cdef Sums rows = self.point.rows
        cdef double lost
        cdef Py_ssize_t i, j
        for j in range(self.fit.n):
            add_column_precisely(self.activity, self.point.x[j], 0.0, &self.limits.A, j)
        for i in range(self.limits.m):
            rows.value[i] = self.activity.high[i] + self.activity.low[i]
            rows.size[i] = self.activity.size[i]
        drop_impossible_duals(self.limits, rows.value, self.point.y)
        for i in range(self.limits.m):
            self.y_low[i] *= self.point.y[i] != 0
            lost = (self.activity.high[i] - rows.value[i]) + self.activity.low[i]
            self.row_carry += self.point.y[i] * lost

    cdef void find_residuals(self, double* fitted) noexcept nogil:
        """r is that of x with its low-order part. Its rows, and `fitted`, are those of the rounded x."""
        cdef PreciseSums r = self.fit.residual
        cdef double* missed = self.point.rows.value + self.limits.m     # Ax - r - b
        cdef Py_ssize_t i, j
        self.fit.find_residual(self.point.x, self.x_low)
        for j in range(self.fit.n):
            if self.point.x[j] == 0:
                self.x_low[j] = 0.0
            elif self.x_low[j] != 0:
                add_column(missed, -self.x_low[j], &self.fit.A, j)
        for i in range(self.fit.A.n_rows):
            missed[i] += r.low[i]
            fitted[i] = r.high[i] + missed[i]

    cdef Verdict judged(self, Tolerances tolerances) noexcept nogil:
        self.point.carry = self.row_carry
        self.point.objective = 0.0
        self.add_residuals()
        self.add_columns()
        self.point.total = self.point.objective
        return judge(&self.data, &self.point, tolerances)

    cdef void add_residuals(self) noexcept nogil:
        """The dual of a residual's row is -r, which meets the equation of r exactly."""
        cdef PreciseSums r = self.fit.residual
        cdef Py_ssize_t i, n = self.fit.n, m = self.limits.m
        cdef double squares = 0.0, carry = 0.0
        for i in range(self.fit.A.n_rows):
            self.point.x[n + i] = r.high[i]
            self.point.y[m + i] = -r.high[i]
            self.point.priced.size[n + i] = self.point.curvature.size[n + i] = fabs(r.high[i])
            self.point.rows.size[m + i] = r.size[i] + fabs(r.high[i])
            squares += r.high[i] * r.high[i]
            carry += r.high[i] * r.low[i]
        self.point.objective += 0.5 * squares
        self.point.carry += carry

    cdef void add_columns(self) noexcept nogil:
        cdef DoubleDouble slope, priced
        cdef double x, l2
        cdef bint is_balanced
        cdef Py_ssize_t j
        for j in range(self.fit.n):
            x = self.point.x[j]
            l2 = self.fit.l2[j]
            slope = dot_column_precisely(&self.fit.A, j, self.fit.residual.high, self.fit.residual.low)
            priced = column_product(&self.limits.A, j, self.point.y, self.y_low)
            self.point.priced.size[j] = slope.size + priced.size
            self.point.curvature.size[j] = l2 * fabs(x)
            add_term(&slope, -priced.high)
            slope.low -= priced.low
            self.point.carry -= rounded(slope) * self.x_low[j]
            add_product(&slope, l2, x)
            slope.low += l2 * self.x_low[j]
            self.data.c[j] = self.subgradient(j, rounded(slope))
            is_balanced = x == 0 and fabs(self.data.c[j]) < self.l1[j]      # then exactly, by the choice of s
            add_term(&slope, self.data.c[j])
            self.point.z[j] = 0.0 if is_balanced else rounded(slope)
            self.point.objective += x * (0.5 * l2 * x + self.data.c[j])

    cdef double subgradient(self, Py_ssize_t j, double slope) noexcept nogil:
        """Of l1 |x|. At a kink within the bounds, it is the one that best cancels the slope."""
        if self.point.x[j] > 0 or self.limits.lower[j] >= 0:
            return self.l1[j]
        if self.point.x[j] < 0 or self.limits.upper[j] <= 0:
            return -self.l1[j]
        return min(max(-slope, -self.l1[j]), self.l1[j])

    cdef bint remove_noise(self) noexcept nogil:
        """Zeroes each residual that is within the rounding of its terms. It then counts against its row."""
        cdef PreciseSums r = self.fit.residual
        cdef bint has_changed = False
        cdef Py_ssize_t i
        for i in range(self.fit.A.n_rows):
            if 0 < fabs(r.high[i]) <= ROUNDOFF * r.size[i]:
                self.point.rows.value[self.limits.m + i] += r.high[i]
                r.high[i] = r.low[i] = 0.0
                has_changed = True
        return has_changed

    cdef bint fix_dependent_columns(self) noexcept nogil:
        """Clears of suspicion the columns left at zero, which have passed the rule.

        Their errors are in A, whose columns are dependent but for rounding, so no refinement would mend them.
        """
        cdef bint has_changed = False
        cdef Py_ssize_t j
        for j in range(self.fit.n):
            if self.point.x[j] == 0:
                self.data.lower[j] = self.data.upper[j] = 0.0
                has_changed = True
        return has_changed
