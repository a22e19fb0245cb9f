"""The dual active-set method of Goldfarb and Idnani (1983), for a definite Hessian.

x is always the least point on the constraints that are held, and their multipliers have the right signs.
Each pass enforces one violated constraint, and releases any whose multiplier reaches zero on the way.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC, IMPRECISE, INFEASIBLE, NONE, OK, OPTIMAL, PAUSED
from lpqp._ext.base.tolerances cimport DEPENDENT, NOISE_FLOOR, ROUNDOFF
from lpqp._ext.dense.kernels cimport add_multiple, dot_size, find_distances, largest_size, multiply

cdef enum:
    MAX_STALLS = 4


@cython.final
cdef class DualActiveSet:
    cdef int allocate(self, ActiveSet active) except -1:
        self.form, self.active, self.factors = active.form, active, active.factors
        self.farkas = self.form.doubles(self.form.n + self.form.m)
        self.distance = self.form.doubles(self.form.n + self.form.m)
        self.waived = <long long*> self.form.doubles(self.form.n + self.form.m)
        return 0

    cdef Status solve(self, bint refines) noexcept nogil:
        """Every pass raises the objective, so only rounding can cycle. A looser tolerance breaks that."""
        cdef double objective, highest = -INFINITY
        cdef int stalls = 0
        cdef Py_ssize_t j
        cdef Status status = self.active.prepare()
        self.tolerance = self.feasibility
        while status == OK:
            status = self.iterate_up_to(2 * (self.form.n + self.form.m) + 20, refines)
            if status != OK:
                break
            objective = self.active.objective()
            for j in range(self.form.n):
                objective += 0.5 * self.active.shift[j] * (self.active.x[j] - self.active.centre[j]) ** 2
            if objective > highest + self.tolerance * fabs(objective):
                highest = objective
            else:
                stalls += 1
                self.tolerance *= 10.0
            status = self.active.rebuild() if stalls < MAX_STALLS else IMPRECISE
        return status

    cdef Status iterate_up_to(self, long long passes, bint refines) noexcept nogil:
        cdef Status status = self.active.settle(True, refines)
        cdef bint is_fresh = True
        cdef int v
        self.era += 1
        while status == OK and passes > 0:
            v = self.choose_violated()
            if v != NONE and self.active.monitor.is_pause_due():
                return PAUSED
            if v != NONE:
                status = self.enforce(v)
                if self.waived[v] != self.era:
                    is_fresh = False
                    passes = passes - 1
            elif is_fresh or not refines:
                return OPTIMAL
            else:
                status = self.active.settle(False, True)
                is_fresh = True
                self.era += 1
        return status

    cdef int choose_violated(self) noexcept nogil:
        """The constraint that x is farthest from, in the form's units."""
        cdef const double* lower = self.form.lower
        cdef const double* upper = self.form.upper
        cdef const double* weight = self.form.per_length
        cdef const double* x = self.active.x
        cdef double* distance = self.distance
        cdef int v, n = self.form.n
        multiply(&self.form.A, x, self.active.activity)
        self.x_largest, self.x_length = largest_size(x, self.form.whole), sqrt(self.active.square_length(x))
        cdef double by_column = 0.0
        if self.form.has_column_bounds:
            by_column = find_distances(lower, upper, x, weight, n, distance)
        cdef double by_row = find_distances(
            lower + n, upper + n, self.active.activity, weight + n, self.form.m, distance + n
        )
        cdef double largest = max(by_column, by_row)
        if largest > 0:
            v = 0 if by_column >= by_row else n
            while distance[v] != largest:
                v += 1
            if self.is_violated(v):
                return v
        return self.sift_violated()

    cdef int sift_violated(self) noexcept nogil:
        """The same, when the farthest is only out by rounding. It also sees the empty rows."""
        cdef double farthest = 0.0
        cdef int v, chosen = NONE
        for v in range(0 if self.form.has_column_bounds else self.form.n, self.form.n + self.form.m):
            if (self.distance[v] > farthest or self.form.length[v] == 0) and self.is_violated(v):
                chosen = v
                farthest = self.distance[v]
        return chosen

    cdef bint is_violated(self, int v) noexcept nogil:
        """Judges against the constraint's terms, or a floor where those are noise that the proof removes."""
        if self.active.basis_status[v] != BASIC or self.waived[v] == self.era:
            return False
        cdef double value = self.active.value(v)
        cdef double violation = max(self.form.lower[v] - value, value - self.form.upper[v])
        cdef double size = fabs(value) + min(1.0, NOISE_FLOOR * self.reach(v))
        if violation > self.allowed(size + self.form.length[v] * self.x_length):
            return True
        if v >= self.form.n:
            size += dot_size(self.form.row(v), self.active.x, self.form.span(v))
        return violation > self.allowed(size)

    cdef double allowed(self, double terms) noexcept nogil:
        """The violation that passes both beside these terms and in the caller's units."""
        return min(self.tolerance * terms, (1.0 + ROUNDOFF / self.feasibility * terms) * self.tolerance)

    cdef double reach(self, int v) noexcept nogil:
        """How large the constraint's terms could be at a point of x's size. An empty row has no units."""
        if self.form.largest[v] == 0:
            return max(self.x_largest, 1.0)
        return min(self.form.length[v] * self.x_length, self.form.largest[v] * self.x_largest)

    cdef Status enforce(self, int v) noexcept nogil:
        """Raises the multiplier of a violated constraint from zero, until the constraint holds."""
        cdef double value = self.active.value(v), sign = 1.0 if value < self.form.lower[v] else -1.0
        cdef double violation = self.form.lower[v] - value if sign > 0 else value - self.form.upper[v]
        cdef double noise, step, multiplier = 0.0
        cdef int blocking, released, count = self.factors.count
        cdef bint moves_x
        cdef Status status = self.factors.invert(self.active.monitor)
        if status == OK:
            self.factors.project_constraint(v)
        while status == OK:
            self.factors.find_share()
            noise = self.rounding_in_image()
            moves_x = self.factors.free_square > noise * noise
            if not moves_x and self.factors.count == count and self.is_implied(v, sign, violation):
                self.waived[v] = self.era
                return self.active.monitor.poll()
            step = max(violation, 0.0) / self.factors.free_square if moves_x else INFINITY
            blocking = self.ratio_test(sign, noise, &step)
            if blocking == NONE and not moves_x:
                self.find_farkas(v, sign)
                return INFEASIBLE
            status = self.active.monitor.permit_pivot() if step < INFINITY else IMPRECISE
            if status != OK:
                break
            self.take_step(sign * step, moves_x)
            multiplier += sign * step
            if blocking == NONE:
                self.active.hold(v, AT_LOWER if sign > 0 else AT_UPPER, multiplier)
                return self.active.record(NONE, v, step)
            violation -= step * self.factors.free_square if moves_x else 0.0
            released = self.active.member[blocking]
            self.active.release(blocking)
            self.era += 1
            status = self.active.record(released, NONE, step)
        return status

    cdef double rounding_in_image(self) noexcept nogil:
        """A part of the image no longer than this may be what is left when the members' images cancel."""
        cdef double size = self.factors.image_length
        cdef Py_ssize_t k
        for k in range(self.factors.count):
            size += fabs(self.factors.share[k]) * self.factors.length[k]
        return DEPENDENT * size

    cdef bint is_implied(self, int v, double sign, double violation) noexcept nogil:
        """Whether a dependent constraint is violated only as far as the members are, by rounding."""
        cdef double inherited = 0.0, size = 0.0, share
        cdef Py_ssize_t k
        cdef int member
        for k in range(self.factors.count):
            member = self.active.member[k]
            share = self.factors.share[k]
            inherited += sign * share * (self.active.bound(member) - self.active.value(member))
            size += fabs(share) * self.reach(member)
        return violation - inherited <= max(0.01 * violation, self.tolerance * NOISE_FLOOR * size)

    cdef int ratio_test(self, double sign, double noise, double* step) noexcept nogil:
        """The position whose multiplier reaches zero within the step, which it shortens. Else NONE."""
        cdef double side, rate, room, pivot, best_pivot = 0.0
        cdef int k, blocking = NONE
        for k in range(self.factors.count):
            side = self.active.side(k)
            rate = side * sign * self.factors.share[k]
            room = max(side * self.active.multiplier[k], 0.0)
            pivot = rate * self.factors.length[k]
            if (pivot > noise) & (room <= step[0] * rate):
                if room / rate < step[0] or (blocking != NONE and pivot > best_pivot):
                    blocking = k
                    best_pivot = pivot
                    step[0] = room / rate
        return blocking

    cdef void take_step(self, double step, bint moves_x) noexcept nogil:
        cdef double* multiplier = self.active.multiplier
        cdef Py_ssize_t k
        for k in range(self.factors.count):
            multiplier[k] -= step * self.factors.share[k]
        if moves_x:
            self.factors.find_move()
            add_multiple(self.active.x, step, self.factors.move, self.form.whole)

    cdef void find_farkas(self, int v, double sign) noexcept nogil:
        """The constraint less its shares of the members is empty, yet violated. The shares are refined."""
        cdef double* rest = self.active.force
        cdef Py_ssize_t k
        if v < self.form.n:
            memset(rest, 0, self.form.whole.end * sizeof(double))
            rest[v] = 1.0
        else:
            memcpy(rest, self.form.row(v), self.form.whole.end * sizeof(double))
        memset(self.farkas, 0, (self.form.n + self.form.m) * sizeof(double))
        self.farkas[v] = sign
        for _ in range(2):
            for k in range(self.factors.count):
                self.farkas[self.active.member[k]] -= sign * self.factors.share[k]
            self.active.add_normals(-1.0, self.factors.share, rest)
            self.factors.project(rest, self.form.whole)
            self.factors.find_share()
