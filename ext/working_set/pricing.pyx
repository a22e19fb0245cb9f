"""Dantzig's rule, in the units that give the Hessian a unit diagonal.

A gain counts as soon as it exceeds its rounding error. A looser tolerance would leave out the last columns
of an ill-conditioned fit, whose slopes are tiny but whose moves are long.
"""

cimport cython
from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport int64_t
from libc.string cimport memset

from lpqp._ext.base.platform cimport cloned_double, of_rank, rank_of
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC, NONE
from lpqp._ext.base.tolerances cimport DEPENDENT, ROUNDOFF
from lpqp._ext.working_set.columns cimport accumulate, add_column, add_column_precisely


@cython.final
cdef class Pricing:
    cdef int allocate(self, Face face) except -1:
        cdef Py_ssize_t total = face.n + face.m
        self.face = face
        self.multiplier = face.arena.doubles(total)
        self.noise = face.arena.doubles(total)
        self.cost_up = face.arena.doubles(total)
        self.cost_down = face.arena.doubles(total)
        self.gain = face.arena.doubles(total)
        self.y_low = face.arena.doubles(face.m)
        self.slopes = face.directions.short_vector()
        return 0

    cdef void recompute(self, PreciseSums gradient) noexcept nogil:
        """The reduced costs for the duals at hand. A free column's includes the slope of |x|."""
        cdef int i, j, n = self.face.n
        cdef const double* y = self.multiplier + n
        for i in range(self.face.m):
            add_column_precisely(gradient, -y[i], -self.y_low[i], &self.face.by_rows.columns, i)
        for j in range(n):
            self.multiplier[j] = (gradient.high[j] + self.face.l1_slope[j]) + gradient.low[j]
            self.noise[j] = ROUNDOFF * (gradient.size[j] + self.face.l1[j])
        self.l1_share = 1.0

    cdef bint price_violations(self) noexcept nogil:
        """Takes the sum of the distances to the violated rows as the objective."""
        cdef int i, v, n = self.face.n, count = 0
        cdef double weight
        memset(self.multiplier, 0, n * sizeof(double))
        memset(self.noise, 0, n * sizeof(double))
        self.clear_duals()
        for i in range(self.face.m):
            weight = self.violation_slope(n + i)
            if weight != 0:
                add_column(self.multiplier, weight, &self.face.by_rows.columns, i)
                count += 1
        self.l1_share = 0.0
        self.drift = 100 * DEPENDENT * count    # so that some violated row is sure to be a pivot
        for v in range(n + self.face.m):
            self.allow(v)
        return count > 0

    cdef double violation_slope(self, int v) noexcept nogil:
        cdef double violation = self.face.violation(v) if self.face.basis_status[v] == BASIC else 0.0
        return copysign(1.0 / (self.face.reach[v] or 1.0), violation) if violation != 0 else 0.0

    cdef void clear_duals(self) noexcept nogil:
        memset(self.multiplier + self.face.n, 0, self.face.m * sizeof(double))
        memset(self.y_low, 0, self.face.m * sizeof(double))

    cdef void gather_slopes(self) noexcept nogil:
        self.face.directions.gather(self.multiplier, self.slopes)

    cdef double update_duals(self) noexcept nogil:
        """Makes the duals balance the free columns. Returns the largest change, times its row's reach."""
        cdef double change, largest = 0.0
        cdef int i, k
        if self.face.directions.Y.count == 0:
            return 0.0
        self.gather_slopes()
        self.face.directions.find_share(self.slopes)
        for k in range(self.face.directions.Y.count):
            i = self.face.directions.row[k]
            change = self.face.directions.share[k]
            self.change_dual(i, change)
            largest = max(largest, fabs(change) * self.face.reach[self.face.n + i])
        return largest

    cdef void change_dual(self, int i, double change) noexcept nogil:
        accumulate(&self.multiplier[self.face.n + i], &self.y_low[i], change)
        add_column(self.multiplier, -change, &self.face.by_rows.columns, i)

    cdef void note_release(self, int v) noexcept nogil:
        self.bar(v)
        if v < self.face.n:
            self.multiplier[v] += self.face.l1_slope[v]
        else:
            self.change_dual(v - self.face.n, -self.multiplier[v])
            self.multiplier[v] = self.y_low[v - self.face.n] = 0.0

    cdef void allow(self, int v) noexcept nogil:
        """Lets a held variable move in whichever way its bounds leave open."""
        cdef double l1 = self.l1_share * self.face.l1[v] if v < self.face.n else 0.0
        cdef double value = self.face.value[v]
        cdef int held = self.face.basis_status[v]
        self.bar(v)
        if held == BASIC or self.face.lower[v] == self.face.upper[v]:
            return
        if held != AT_UPPER and (held == AT_LOWER or value < self.face.upper[v]):
            self.cost_up[v] = self.noise[v] + (l1 if value >= 0 else -l1)
        if held != AT_LOWER and (held == AT_UPPER or value > self.face.lower[v]):
            self.cost_down[v] = self.noise[v] + (l1 if value <= 0 else -l1)

    cdef void bar(self, int v) noexcept nogil:
        self.cost_up[v] = self.cost_down[v] = INFINITY

    cdef int choose(self) noexcept nogil:
        cdef int v = 0, total = self.face.n + self.face.m
        cdef double best = _find_gains(
            self.multiplier, self.cost_up, self.cost_down, self.face.reach, total, self.gain
        )
        if not best > self.drift:
            return NONE
        while self.gain[v] != best:
            v += 1
        return v

    cdef int count_attractive(self) noexcept nogil:
        cdef int v, count = 0
        for v in range(self.face.n + self.face.m):
            count += self.gain[v] > self.drift
        return count

    cdef double slope_along(self, int v, double sign, double* noise) noexcept nogil:
        """The objective's, along the open edge of v. The multipliers of other held rows play no part."""
        cdef double step, slope = 0.0
        cdef Py_ssize_t j, k
        noise[0] = self.drift * self.face.length * self.l1_share
        for k in range(self.face.directions.n_free):
            j = self.face.directions.column[k]
            step = self.face.direction[k]
            slope += self.multiplier[j] * step
            noise[0] += self.noise[j] * fabs(step)
        if v >= self.face.n:
            return slope + sign * self.multiplier[v]
        return slope + sign * self.l1_share * copysign(self.face.l1[v], self.face.value[v] or sign)


cdef cloned_double _find_gains(
    const double* multiplier, const double* cost_up, const double* cost_down, const double* reach,
    Py_ssize_t count, double* gain,
) noexcept nogil:
    """Returns the largest, or zero."""
    cdef int64_t best = 0
    cdef Py_ssize_t v
    for v in range(count):
        gain[v] = max(max(-multiplier[v] - cost_up[v], multiplier[v] - cost_down[v]), 0.0) * reach[v]
        best = max(best, rank_of(gain[v]))
    return of_rank(best)
