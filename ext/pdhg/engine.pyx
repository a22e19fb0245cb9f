"""PDHG, a first-order method for LP. Its memory is that of a copy of A.

The optima are the fixed points of the gradient step. Halpern's iteration finds one: it reflects the point
through its image, and after k steps draws it back by 1 / (k + 2) towards an anchor. Now and then it
restarts, with the anchor where it has got to (Lu & Yang 2024).
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from lpqp._ext.base.status cimport IMPRECISE, NONE, OK, OPTIMAL, Status
from lpqp._ext.base.thread_pool cimport ThreadPool
from lpqp._ext.base.tolerances cimport PATH_LOOSEST
from lpqp._ext.base.monitor cimport Monitor, Pivot
from lpqp._ext.crossover.crossover cimport Crossover
from lpqp._ext.pdhg.packed cimport Block, PackedLP
from lpqp._ext.pivoting.form cimport StandardForm

cdef int SHORTEST_ROUND = 6         # in steps between two packings
cdef int LONGEST_ROUND = 64
cdef double FIRST_BALANCE = 0.3     # times the size of the costs over that of the row bounds
cdef double SUFFICIENT_FALL = 0.2   # of the residual, for a restart
cdef double NECESSARY_FALL = 0.5    # the same, once it has begun to rise
cdef double LONGEST_RUN = 0.36      # of all the steps so far, without a restart
cdef int PATIENCE = 50000           # steps in which the error has to halve, besides as many as came before
cdef double SMALL_OBJECTIVE = 1e-4


cdef struct Motion:         # of a block, in its last step
    double squared          # in the norm that the step lengths give
    double priced           # as residuals, each times the value that it prices
    double worst            # of those residuals
    double largest          # of the values
    double travelled        # from the anchor, squared, in the same norm


@cython.final
cdef class PDHG:
    cdef PackedLP lp
    cdef readonly ThreadPool pool
    cdef double balance             # the size of y over that of x
    cdef double residual            # how far a step moves the point
    cdef double first_residual      # since the last restart
    cdef double best_error
    cdef int run_length             # in steps since then
    cdef int best_step
    cdef Motion primal, dual
    cdef readonly int steps
    cdef readonly double gap        # the worth of the residuals, against that of the objective's terms
    cdef readonly double error      # the worst of that and of the relative residuals
    cdef public double tolerance    # of the error, for `run`

    def __cinit__(self, StandardForm form not None, ThreadPool pool not None):
        self.lp = PackedLP(form, pool)
        self.pool = pool
        self.best_error = INFINITY
        with nogil:
            self.balance = _first_balance(self.lp)
            _measure(self)
        self.first_residual = self.residual

    @property
    def work(self):
        return self.lp.work

    def advance(self, Monitor monitor not None):
        """Takes a round of steps, which are not counted. Returns 0, or the status code that stopped it."""
        cdef Status status
        with nogil:
            status = _take_round(self, monitor, False)
        return status

    def run(self, algorithm, Monitor monitor not None):
        """Takes steps until the error is within the tolerance, or has stopped falling."""
        cdef Status status = OK
        cdef double reached
        with nogil:
            while status == OK and not self.error <= self.tolerance:
                status = _take_round(self, monitor, True)
                if self.error < 0.5 * self.best_error:
                    self.best_error = self.error
                    self.best_step = self.steps
                elif status == OK and _has_stalled(self):
                    status = IMPRECISE
            reached = self.error
            _restart(self)
        self.error = reached
        return status or OPTIMAL

    @property
    def n_inside(self):
        """The columns that are between their bounds, and the inequalities that have no dual."""
        cdef Block x = self.lp.x, y = self.lp.y
        cdef Py_ssize_t k, count = 0
        for k in range(x.size):
            count += x.lower[k] < x.image[k] < x.upper[k]
        for k in range(y.size):
            count += y.image[k] == -y.anchor[k] and y.lower[k] < y.upper[k]
        return count

    def crossover(self):
        """From the point that has been reached."""
        cdef Crossover crossover = Crossover(self.lp.form, self.error > PATH_LOOSEST)
        with nogil:
            _restart(self)
            _write_point(self.lp, crossover)
        return crossover

    def x(self):
        """This and y are of the anchor, where a run ends."""
        return self.lp.form.unscaled_x(self.lp.anchor)

    def y(self):
        return self.lp.form.unscaled_y(self.lp.anchor + self.lp.form.n)

    def statuses(self):
        return None

    def progress(self):
        """The objective in the caller's terms, and the count of rows that are not yet met; at the anchor."""
        cdef double objective = 0.0, allowed = 1e-8 * (1 + self.primal.largest)
        cdef Py_ssize_t k, count = 0
        for k in range(self.lp.form.n):
            objective += self.lp.form.cost[k] * self.lp.anchor[k]
        for k in range(self.lp.y.size):
            count += max(self.lp.y.lower[k], -self.lp.y.upper[k]) > allowed
        return self.lp.form.unscaled_objective(objective), count


cdef inline bint _has_stalled(PDHG self) noexcept nogil:
    cdef double patience = min(<double> PATIENCE, 1000 + 100.0 * self.lp.form.total)
    return self.steps >= 2 * self.best_step + patience or not self.error < INFINITY


cdef Status _take_round(PDHG self, Monitor monitor, bint counts) noexcept nogil:
    cdef Status status
    for _ in range(min(max(self.steps // 2, SHORTEST_ROUND), LONGEST_ROUND)):
        status = monitor.permit_pivot() if counts else monitor.poll()
        if status != OK:
            return status
        self.lp.step(1.0 / (self.run_length + 2), self.balance)
        self.steps += 1
        self.run_length += 1
        status = monitor.record(Pivot(2, NONE, NONE, 1.0, False)) if counts else OK
        if status != OK:
            return status
    cdef double before = self.residual
    self.lp.repack()
    self.lp.fit_row_lengths(False)
    _measure(self)
    cdef double fall = NECESSARY_FALL if self.residual > before else SUFFICIENT_FALL
    if self.residual < fall * self.first_residual or self.run_length > LONGEST_RUN * self.steps:
        _rebalance(self)
        _restart(self)
    return OK


cdef void _rebalance(PDHG self) noexcept nogil:
    """The balance moves halfway to the ratio of the distances gone (Applegate et al. 2021)."""
    if self.primal.travelled > 1e-30 and self.dual.travelled > 1e-30:
        self.balance = sqrt(self.balance * sqrt(self.dual.travelled / self.primal.travelled))


cdef void _restart(PDHG self) noexcept nogil:
    self.lp.drop_anchor()
    self.lp.fit_row_lengths(True)
    _measure(self)
    self.run_length = 0
    self.first_residual = self.residual


cdef void _measure(PDHG self) noexcept nogil:
    """The residual is in the norm in which a step never stretches a distance."""
    self.lp.step(-1.0, self.balance)
    cdef Block x = self.lp.x, y = self.lp.y
    cdef Motion primal = _motion(x), dual = _motion(y)
    cdef double terms = 1e-30, squared = self.balance * primal.squared + dual.squared / self.balance
    cdef double priced = self.balance * primal.priced + dual.priced / self.balance
    cdef Py_ssize_t j
    for j in range(x.size):
        terms += fabs(self.lp.form.cost[self.lp.column[j]] * (<double> x.anchor[j] + x.image[j]))
    self.primal, self.dual, self.residual = primal, dual, sqrt(max(squared + 2 * self.lp.coupling(), 0.0))
    self.gap = priced / terms
    self.error = priced / (SMALL_OBJECTIVE + terms)
    self.error = max(self.error, self.balance * primal.worst / (1 + dual.largest))
    self.error = max(self.error, dual.worst / self.balance / (1 + primal.largest))
    self.error = self.error if priced < INFINITY else INFINITY
    self.lp.work += 8 * (x.size + y.size)


cdef Motion _motion(Block block) noexcept nogil:
    cdef Motion motion = Motion(0.0, 0.0, 0.0, 0.0, 0.0)
    cdef double move, residual, value, weight
    cdef Py_ssize_t k
    for k in range(block.size):
        move = block.image[k] - block.value[k]
        weight = 1 / block.length[k]
        value = fabs(block.anchor[k] + block.image[k])
        residual = move * weight
        motion.squared += residual * move
        motion.priced += fabs(residual) * value
        motion.travelled += weight * block.image[k] * block.image[k]
        motion.worst = max(motion.worst, fabs(residual))
        motion.largest = max(motion.largest, value)
    return motion


cdef double _first_balance(PackedLP lp) noexcept nogil:
    cdef const int* start = lp.form.matrix.start
    cdef double costs = 0.0, bounds = 0.0, bound
    cdef Py_ssize_t k
    for k in range(lp.form.n):
        costs += lp.form.cost[k] * lp.form.cost[k] / max(start[k + 1] - start[k], 1)
    for k in range(lp.y.size):
        for bound in (lp.y.lower[k], lp.y.upper[k]):
            if fabs(bound) < INFINITY:
                bounds += lp.y.length[k] * bound * bound
    return FIRST_BALANCE * sqrt(costs / bounds) if costs and bounds else 1.0


cdef void _write_point(PackedLP lp, Crossover point) noexcept nogil:
    """A row with a dual is put on the bound that the dual names."""
    cdef Py_ssize_t j
    for j in range(lp.form.n):
        point.place(j, lp.anchor[j])
        point.gains[j] = -lp.reduced_cost(j)
    for j in range(lp.form.n, lp.form.total):
        point.gains[j] = lp.anchor[j]
        point.place(j, lp.anchor[j] * INFINITY if lp.anchor[j] else -lp.activity[j - lp.form.n])
