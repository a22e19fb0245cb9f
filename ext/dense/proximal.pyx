"""Semidefinite Q: proximal steps (Rockafellar 1976), each finished exactly on its face.

The dual method minimises the objective plus a small pull towards a centre. From there, conjugate directions
minimise the true objective on the active constraints, and that point is the next centre. Each round ends
on a lower face than the last. When x stays at the centre the pull is zero, so x is the true optimum.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC, IMPRECISE, NONE, OK, OPTIMAL, UNBOUNDED
from lpqp._ext.base.tolerances cimport DEPENDENT, FAINT, PROXIMAL, ROUNDING, ZERO
from lpqp._ext.dense.kernels cimport add_multiple, add_terms, dot, multiply, multiply_terms
from lpqp._ext.dense.shift cimport choose_shift

cdef enum:
    MAX_IDLE_ROUNDS = 4
    ROUNDS_PER_CONSTRAINT = 20      # with more, rounding has reduced the rounds to a crawl
    MAX_RAISES = 3          # of the shift, for a Q that rounding has left a little indefinite
    PURIFICATIONS = 3
    MAX_FLATTENINGS = 30


@cython.final
cdef class Proximal:
    def __cinit__(self, DualActiveSet dual):
        cdef DenseForm form = dual.form
        self.form = form
        self.active = dual.active
        self.factors = dual.factors
        self.dual = dual
        self.direction = form.vector()
        self.bend = form.vector()
        self.rate = form.doubles(form.m)
        self.cost = form.vector()
        self.cost_size = form.vector()
        self.spread = form.vector()
        self.gradient = form.vector()
        self.gradient_size = form.vector()
        self.search = form.vector()
        self.search_bend = form.vector()
        choose_shift(form, self.active.shift)

    cdef Status solve(self) noexcept nogil:
        cdef double objective, lowest = INFINITY
        cdef int stalls = 0
        cdef Py_ssize_t rounds_left = ROUNDS_PER_CONSTRAINT * (self.form.n + self.form.m)
        cdef Status status = OK if self.has_factors else self.factorize()
        while status == OK:
            status = self.dual.solve(True)
            if status != OPTIMAL:
                break
            self.find_cost()
            if self.is_centred():
                self.clear_idle_multipliers()
                return OPTIMAL
            objective = self.active.objective()
            stalls += not objective < lowest - ROUNDING * fabs(objective)
            lowest = min(lowest, objective)
            rounds_left -= 1
            if stalls > MAX_IDLE_ROUNDS or rounds_left == 0:
                return IMPRECISE
            status = self.search_face()
            if status == OK:
                memcpy(self.active.centre, self.active.x, self.form.n * sizeof(double))
        return status

    cdef Status factorize(self) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef Status status = self.factors.factorize(self.active.shift, 0.1 * PROXIMAL, self.active.monitor)
        self.active.is_factored = False
        for _ in range(MAX_RAISES):
            if status == IMPRECISE:
                add_multiple(self.active.shift, 99.0, self.active.shift, self.form.whole)
                status = self.factors.factorize(self.active.shift, 0.1 * PROXIMAL, self.active.monitor)
        if status == OK:
            status = self.factors.invert(self.active.monitor)
        if status == OK:
            self.form.measure(self.active.shift)
            for i in range(self.form.n):
                for j in range(i + 1):
                    self.spread[j] += self.factors.J.value[i * self.factors.J.stride + j] ** 2
            self.has_factors = True
        return status

    cdef Status search_face(self) noexcept nogil:
        """Minimises the true objective from x, and holds each constraint that gets in the way.

        Q times each direction joins the factors as a passing normal, so the later ones are conjugate to it.
        """
        cdef int blocking, members = self.factors.count
        cdef double noise, curvature, slope, step
        cdef bint has_grown
        cdef Status status = OK
        while status == OK and self.factors.count < self.form.n:
            noise = self.find_gradient()
            self.factors.project(self.gradient, self.form.whole)
            if not self.factors.free_square > noise:
                break
            curvature = self.find_direction(members)
            slope = dot(self.gradient, self.direction, self.form.whole)
            if not slope < 0:
                break
            step = -slope / curvature if curvature > 0 else INFINITY
            blocking = self.ratio_test(&step)
            if step == INFINITY or self.is_mirage(blocking, step, slope):
                status = UNBOUNDED
            elif blocking != NONE:
                self.factors.truncate(members)
                status = self.stop_at(blocking, step)
                has_grown = self.factors.count > members     # or the same constraint could block for ever
                members = self.factors.count
                if not has_grown or self.active.basis_status[blocking] == BASIC:
                    break
            else:
                add_multiple(self.active.x, step, self.direction, self.form.whole)
                self.factors.project(self.bend, self.form.whole)
                if not self.factors.free_square > 0:
                    break
                self.factors.find_move()
                self.factors.append()
                status = self.active.monitor.poll()
        self.factors.truncate(members)
        return status

    cdef void find_cost(self) noexcept nogil:
        cdef Py_ssize_t j, k
        cdef double multiplier
        cdef int v
        for j in range(self.form.n):
            self.cost[j] = self.form.c[j]
            self.cost_size[j] = fabs(self.form.c[j])
        for k in range(self.factors.count):
            v = self.active.member[k]
            multiplier = self.active.multiplier[k]
            if v < self.form.n:
                self.cost[v] -= multiplier
                self.cost_size[v] += fabs(multiplier)
            else:
                add_terms(self.cost, self.cost_size, -multiplier, self.form.row(v), self.form.span(v))

    cdef double find_gradient(self) noexcept nogil:
        """Returns the square length that rounding alone could give the gradient's image."""
        cdef double square = 0.0
        cdef Py_ssize_t j
        multiply_terms(&self.form.Q, self.active.x, self.gradient, self.gradient_size)
        for j in range(self.form.n):
            self.gradient[j] += self.cost[j]
            square += (self.gradient_size[j] + self.cost_size[j]) ** 2 * self.spread[j]
        return ROUNDING * ROUNDING * (square + self.shift_along(self.active.x))

    cdef bint is_centred(self) noexcept nogil:
        """Whether the pull towards the centre is lost in the rounding of the gradient."""
        cdef double noise = self.find_gradient()
        cdef Py_ssize_t j
        for j in range(self.form.n):
            self.gradient[j] = self.active.shift[j] * (self.active.x[j] - self.active.centre[j])
        self.factors.project(self.gradient, self.form.whole)
        return self.factors.image_length ** 2 <= noise

    cdef void clear_idle_multipliers(self) noexcept nogil:
        """Zeroes those that answer only the rounding of the proximal term."""
        cdef double noise = ROUNDING * sqrt(self.shift_along(self.active.x))
        cdef Py_ssize_t k
        for k in range(self.factors.count):
            if fabs(self.active.multiplier[k]) * self.factors.length[k] <= noise:
                self.active.multiplier[k] = 0.0

    cdef double find_direction(self, int members) noexcept nogil:
        """Turns the projected gradient into a descent direction. Returns its curvature, or zero if flat."""
        cdef double scale = -1.0 / sqrt(self.factors.free_square)
        cdef Py_ssize_t j
        self.factors.find_move()
        for j in range(self.form.n):
            self.direction[j] = scale * self.factors.move[j]
        cdef double curvature = self.find_bend()
        if curvature > self.shift_along(self.direction):
            return curvature
        curvature = self.purify() if curvature != 0 else 0.0
        if curvature > ZERO * self.active.square_length(self.direction):
            return curvature
        self.factors.truncate(members)      # a flat direction is conjugate to every other
        self.flatten()
        self.find_bend()
        self.purify()
        return 0.0

    cdef void flatten(self) noexcept nogil:
        """Takes the last trace of curvature from a flat direction, by conjugate gradients.

        The trace would spoil a ray, or meet a constraint so far out that rounding there drowns the costs.
        """
        cdef double square, curvature, noise = 0.0, previous = INFINITY
        cdef double* search = self.search
        cdef Py_ssize_t j
        multiply_terms(&self.form.Q, self.direction, self.bend, self.search_bend)
        for j in range(self.form.n):
            noise += (DBL_EPSILON * self.search_bend[j]) ** 2 * self.spread[j]
        for _ in range(MAX_FLATTENINGS):
            self.factors.project(self.bend, self.form.whole)
            square = self.factors.free_square
            if not square > noise:
                break
            self.factors.find_move()
            for j in range(self.form.n):
                search[j] = self.factors.move[j] + square / previous * search[j]
            multiply(&self.form.Q, search, self.search_bend)
            curvature = dot(search, self.search_bend, self.form.whole)
            if not curvature > ROUNDING * self.active.square_length(search):
                break
            add_multiple(self.direction, -square / curvature, search, self.form.whole)
            add_multiple(self.bend, -square / curvature, self.search_bend, self.form.whole)
            previous = square

    cdef double purify(self) noexcept nogil:
        """Strips a nearly flat direction of its curved part, by inverse iteration. Returns the curvature."""
        cdef double curvature = 0.0
        for _ in range(PURIFICATIONS):
            self.factors.project(self.bend, self.form.whole)
            self.factors.find_move()
            add_multiple(self.direction, -1.0, self.factors.move, self.form.whole)
            curvature = self.find_bend()
        return curvature

    cdef double find_bend(self) noexcept nogil:
        """Returns the direction's curvature."""
        multiply(&self.form.Q, self.direction, self.bend)
        return dot(self.bend, self.direction, self.form.whole)

    cdef double shift_along(self, const double* vector) noexcept nogil:
        """The curvature that the proximal term has along a vector."""
        cdef double total = 0.0
        cdef Py_ssize_t j
        for j in range(self.form.n):
            total += self.active.shift[j] * vector[j] ** 2
        return total

    cdef int ratio_test(self, double* step) noexcept nogil:
        """The constraint that is met within the step, which it shortens. Else NONE."""
        cdef double rate, room, pivot, best_pivot = 0.0
        cdef double noise = DEPENDENT * sqrt(self.active.square_length(self.direction))
        cdef int v, blocking = NONE, n = self.form.n
        multiply(&self.form.A, self.active.x, self.active.activity)
        multiply(&self.form.A, self.direction, self.rate)
        for v in range(n + self.form.m):
            rate = self.rate_of(v)
            if self.active.basis_status[v] != BASIC or not fabs(rate) > noise * self.form.length[v]:
                continue
            room = (self.form.upper[v] if rate > 0 else self.form.lower[v]) - self.active.value(v)
            room = max(room / rate, 0.0)
            pivot = fabs(rate) / self.form.length[v]
            if room < step[0] or (room == step[0] and blocking != NONE and pivot > best_pivot):
                blocking = v
                best_pivot = pivot
                step[0] = room
        return blocking

    cdef bint is_mirage(self, int blocking, double step, double slope) noexcept nogil:
        """Whether the step ends, for a faint cause, so far out that the rounding of Qx blurs the slope.

        Any point there would pass for optimal. The direction is offered as a ray, for the proof to judge.
        """
        cdef double cancellation = 0.0, length = sqrt(self.active.square_length(self.direction))
        cdef Py_ssize_t j
        if blocking != NONE and fabs(self.rate_of(blocking)) > FAINT * length * self.form.length[blocking]:
            return False
        for j in range(self.form.n):
            cancellation += DBL_EPSILON * step * self.form.diagonal(j) * self.direction[j] ** 2
        return cancellation > FAINT * fabs(slope)

    cdef Status stop_at(self, int v, double step) noexcept nogil:
        """Moves to the blocking constraint, and holds it unless it depends on the members."""
        cdef Status status = self.active.monitor.permit_pivot()
        if status != OK:
            return status
        add_multiple(self.active.x, step, self.direction, self.form.whole)
        status = self.active.hold_if_independent(v, AT_UPPER if self.rate_of(v) > 0 else AT_LOWER)
        if status != OK or self.active.basis_status[v] == BASIC:
            return status
        return self.active.record(NONE, v, step)
