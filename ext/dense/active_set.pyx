"""The constraints held at a bound, the least point on them, and its multipliers."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from lpqp._ext.base.status cimport AT_UPPER, BASIC, NONE, OK
from lpqp._ext.base.tolerances cimport DRIFT, FAR_BOUND, INDEPENDENT, UNSETTLED, ZERO
from lpqp._ext.base.monitor cimport Pivot
from lpqp._ext.dense.kernels cimport add_multiple, dot, multiply, weighted_square

cdef enum:
    MAX_REFINEMENTS = 4
    UPDATES_PER_COLUMN = 50     # how long the factors are kept, over a sequence of solves


cpdef double dense_pivot_work(double m, double n) noexcept nogil:
    """In the units of Monitor.work: about three passes over J, and one over A."""
    return (0.35 * n + 0.2 * m) * n


@cython.final
cdef class ActiveSet:
    cdef int allocate(self, DenseForm form) except -1:
        self.form = form
        self.factors = Factors.__new__(Factors)
        self.factors.allocate(form)
        self.basis_status = <signed char*> form.doubles((form.n + form.m) // 8 + 1)
        self.member = <int*> form.vector()
        self.multiplier = form.vector()
        self.x = form.vector()
        self.activity = form.doubles(form.m)
        self.shift = form.vector()
        self.centre = form.vector()
        self.force = form.vector()
        self.gap = form.vector()
        return 0

    cdef void guess(self) noexcept nogil:
        """Starts each column with no curvature at the bound its cost favours, as the dual simplex does."""
        cdef Py_ssize_t j
        for j in range(self.form.n):
            if self.form.hessian_largest[j] == 0 and self.form.c[j] != 0:
                self.basis_status[j] = AT_LOWER if self.form.c[j] > 0 else AT_UPPER
                if self.form.c[j] * self.bound(j) <= -FAR_BOUND * fabs(self.form.c[j]):
                    self.basis_status[j] = BASIC

    cdef Status prepare(self) noexcept nogil:
        """Brings the factors into line with the statuses and the bounds, either of which may be new."""
        cdef int position
        if not self.is_factored or self.factors.n_updates > UPDATES_PER_COLUMN * (self.form.n + 10):
            return self.rebuild()
        for position in range(self.factors.count - 1, -1, -1):
            if fabs(self.bound(self.member[position])) == INFINITY:
                self.release(position)
        return OK

    cdef Status rebuild(self) noexcept nogil:
        """Factorizes the equalities, then the other held constraints. Dependent ones are let go."""
        cdef Status status = OK
        cdef int v, total = self.form.n + self.form.m
        self.factors.clear()
        self.is_factored = False
        self.monitor.factorizations += 1
        for v in range(total):
            if self.form.is_equality(v) and status == OK:
                status = self.hold_if_independent(v, AT_LOWER)
        for v in range(total):
            if self.basis_status[v] != BASIC and not self.form.is_equality(v) and status == OK:
                status = self.hold_if_independent(v, self.basis_status[v])
        self.is_factored = status == OK
        return status

    cdef Status hold_if_independent(self, int v, int basis_status) noexcept nogil:
        cdef Status status = self.factors.invert(self.monitor)
        if status != OK:
            return status
        self.basis_status[v] = BASIC
        if fabs(self.form.upper[v] if basis_status == AT_UPPER else self.form.lower[v]) < INFINITY:
            self.factors.project_constraint(v)
            if self.factors.free_square > (INDEPENDENT * self.factors.image_length) ** 2:
                self.factors.find_move()
                self.hold(v, basis_status, 0.0)
        return self.monitor.poll()

    cdef void hold(self, int v, int basis_status, double multiplier) noexcept nogil:
        """Adds the constraint whose normal was last projected."""
        self.member[self.factors.count] = v
        self.multiplier[self.factors.count] = multiplier
        self.basis_status[v] = basis_status
        self.factors.append()

    cdef void release(self, int position) noexcept nogil:
        cdef Py_ssize_t k
        self.basis_status[self.member[position]] = BASIC
        self.factors.remove(position)
        for k in range(position, self.factors.count):
            self.member[k] = self.member[k + 1]
            self.multiplier[k] = self.multiplier[k + 1]

    cdef Status record(self, int released, int held, double step) noexcept nogil:
        """A released constraint enters the basis, and a held one leaves it. The other is NONE."""
        self.monitor.work += dense_pivot_work(self.form.m, self.form.n)
        return self.monitor.record(Pivot(2, released, held, step, step == 0))

    cdef Status settle(self, bint from_scratch, bint refines) noexcept nogil:
        """Computes x and the multipliers afresh, and releases members until all signs are right."""
        cdef Status status
        cdef int count
        while True:
            count = self.factors.count
            if from_scratch:
                self.restart()
            else:
                self.refine()
            status = self.release_wrong_signs()
            if status != OK or (self.factors.count == count and not (from_scratch and refines)):
                return status
            from_scratch = self.factors.count < count

    cdef void restart(self) noexcept nogil:
        """Solves for x and the multipliers, with no trace of their last values."""
        cdef Py_ssize_t j, k
        memset(self.x, 0, self.form.whole.end * sizeof(double))
        memset(self.force, 0, self.form.whole.end * sizeof(double))
        for j in range(self.form.n):
            self.force[j] = self.shift[j] * self.centre[j] - self.form.c[j]
        for k in range(self.factors.count):
            self.multiplier[k], self.gap[k] = 0.0, self.bound(self.member[k])
        self.correct()

    cdef void refine(self) noexcept nogil:
        cdef Py_ssize_t j, k
        cdef int v
        for _ in range(MAX_REFINEMENTS):
            multiply(&self.form.Q, self.x, self.force)
            for j in range(self.form.n):
                self.force[j] = self.shift[j] * (self.centre[j] - self.x[j]) - self.form.c[j] - self.force[j]
            self.add_normals(1.0, self.multiplier, self.force)
            for k in range(self.factors.count):
                v = self.member[k]
                self.gap[k] = self.bound(v) - (
                    self.x[v] if v < self.form.n else dot(self.form.row(v), self.x, self.form.span(v))
                )
            self.correct()
            if self.square_length(self.force) <= DRIFT * DRIFT * self.square_length(self.x):
                return
        self.snap_to_origin()

    cdef void snap_to_origin(self) noexcept nogil:
        """Refinement never reaches an optimum at the origin: x stays as uncertain as it is large."""
        cdef Py_ssize_t k
        for k in range(self.factors.count):
            if self.bound(self.member[k]) != 0:
                return
        if self.square_length(self.force) > UNSETTLED * UNSETTLED * self.square_length(self.x):
            memset(self.x, 0, self.form.n * sizeof(double))

    cdef void correct(self) noexcept nogil:
        """Cancels the residuals in `force` and `gap`, and leaves the corrections there."""
        cdef Py_ssize_t k
        self.factors.solve(self.force, self.gap)
        add_multiple(self.x, 1.0, self.force, self.form.whole)
        for k in range(self.factors.count):
            self.multiplier[k] += self.gap[k]
            if self.member[k] < self.form.n:
                self.x[self.member[k]] = self.bound(self.member[k])

    cdef Status release_wrong_signs(self) noexcept nogil:
        cdef Status status = OK
        cdef double weighted, strongest = 0.0
        cdef int v, position
        for position in range(self.factors.count):
            strongest = max(strongest, fabs(self.multiplier[position]) * self.factors.length[position])
        for position in range(self.factors.count - 1, -1, -1):
            weighted = self.side(position) * self.multiplier[position] * self.factors.length[position]
            if weighted < -ZERO * strongest:
                status = self.monitor.permit_pivot()
                if status == OK:
                    v = self.member[position]
                    weighted = self.multiplier[position]
                    self.release(position)
                    status = self.record(v, NONE, fabs(weighted))
                if status != OK:
                    break
            elif weighted < 0:
                self.multiplier[position] = 0.0
        return status

    cdef void add_normals(self, double sign, const double* weights, double* target) noexcept nogil:
        cdef Py_ssize_t k
        cdef int v
        for k in range(self.factors.count):
            v = self.member[k]
            if v < self.form.n:
                target[v] += sign * weights[k]
            else:
                add_multiple(target, sign * weights[k], self.form.row(v), self.form.span(v))

    cdef double square_length(self, const double* vector) noexcept nogil:
        """Of a point or a direction, in the form's units."""
        return weighted_square(vector, self.form.per_length, self.form.whole)

    cdef double objective(self) noexcept nogil:
        """Without the proximal term."""
        multiply(&self.form.Q, self.x, self.force)
        return 0.5 * dot(self.force, self.x, self.form.whole) + dot(self.form.c, self.x, self.form.whole)
