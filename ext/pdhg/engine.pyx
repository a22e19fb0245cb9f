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
from lpqp._ext.pdhg.face cimport tilted_face
from lpqp._ext.pdhg.packed cimport Block, PackedLP
from lpqp._ext.pdhg.packing cimport repack
from lpqp._ext.pdhg.step cimport coupling_of_step, find_images, take_step
from lpqp._ext.pivoting.form cimport StandardForm

cdef int SHORTEST_ROUND = 16        # in steps between two packings
cdef int LONGEST_ROUND = 64
cdef double ROUND_SHARE = 0.2       # of the steps so far
cdef double FIRST_BALANCE = 0.3     # times the size of the costs over that of the row bounds
cdef double BALANCE_PACE = 0.25     # of the way to its target, in logarithms, at each restart
cdef double GREATEST_LAG = 100      # that counts, of one side's residuals behind the other's
cdef double SUFFICIENT_FALL = 0.2   # of the residual, for a restart
cdef double NECESSARY_FALL = 0.5    # the same, once it has begun to rise
cdef double LONGEST_RUN = 0.15      # of all the steps so far, without a restart
cdef int PATIENCE = 50000           # steps in which the error has to halve, besides as many as came before
cdef double SMALL_OBJECTIVE = 1e-4
cdef int FIRST_STEPS = 25           # the error says little until these are taken
cdef double WORK_PER_PASS = 0.53
cdef double WORK_PER_STEP = 100


cdef struct Motion:         # of a block, in its last step
    double squared          # in the norm that the step lengths give
    double priced           # as residuals, each times the value that it prices
    double worst            # of those residuals
    double largest          # of the values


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
    cdef double coupling            # of the two
    cdef readonly int steps
    cdef readonly double error      # the worst of the relative residuals, and of their worth in the objective
    cdef readonly double row_error  # the worst of the rows' alone
    cdef readonly double least_error
    cdef public double tolerance    # of the error, for `run`

    def __cinit__(self, StandardForm form not None, ThreadPool pool not None):
        self.lp = PackedLP(form, pool)
        self.pool = pool
        self.best_error = self.least_error = INFINITY
        with nogil:
            self.balance = _first_balance(self.lp)
            repack(self.lp)
            _measure(self)
        self.first_residual = self.residual

    @property
    def work(self):
        """So far, in the units of Monitor.work."""
        return WORK_PER_PASS * self.lp.work + WORK_PER_STEP * self.steps

    def advance(self, Monitor monitor not None):
        """Takes a round of steps, which are no iterations. Returns 0, or the status code that stopped it."""
        cdef Status status
        cdef double before = self.work
        with nogil:
            status = _take_round(self, monitor, False)
        monitor.work += self.work - before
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
        cdef StandardForm form = self.lp.form
        cdef Py_ssize_t j, k, count = 0
        cdef bint has_dual
        for k in range(x.size):
            count += x.lower[k] < x.image[k] < x.upper[k]
        for j in range(form.n):
            count += self.lp.n_packed[j] < 0 and form.lower[j] < self.lp.anchor[j] < form.upper[j]
        for j in range(form.n, form.total):
            k = self.lp.place_of_row[j - form.n]
            has_dual = self.lp.anchor[j] != 0 if k == NONE else y.image[k] != -y.anchor[k]
            count += not has_dual and form.lower[j] < form.upper[j]
        return count

    def on_its_face(self):
        """A new engine, which seeks a vertex of the face that this one's point is on."""
        with nogil:
            _restart(self)
        return PDHG(tilted_face(self.lp), self.pool)

    def drop_costs(self):
        """The steps then seek only a feasible point near by, which takes far fewer."""
        with nogil:
            self.lp.drop_costs()
            _restart(self)

    def crossover(self, PDHG on_face=None):
        """From the point that has been reached, or from its duals and the values of an engine on its face."""
        cdef Crossover crossover = Crossover(self.lp.form, self.error > PATH_LOOSEST or on_face is not None)
        on_face = on_face or self
        with nogil:
            _restart(on_face)
            _write_point(self.lp, on_face.lp, crossover)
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


cdef Status _take_steps(PDHG self, Monitor monitor, bint counts) noexcept nogil:
    cdef Status status
    for _ in range(min(max(<int> (ROUND_SHARE * self.steps), SHORTEST_ROUND), LONGEST_ROUND)):
        status = monitor.permit_pivot() if counts else monitor.poll()
        if status != OK:
            return status
        take_step(self.lp, 1.0 / (self.run_length + 2), self.balance)
        self.steps += 1
        self.run_length += 1
        status = monitor.record(Pivot(2, NONE, NONE, 1.0, False)) if counts else OK
        if status != OK:
            return status
    return OK


cdef Status _take_round(PDHG self, Monitor monitor, bint counts) noexcept nogil:
    """It leaves the images up to date, even if it is cut short."""
    cdef Status status = _take_steps(self, monitor, counts)
    if status != OK:
        find_images(self.lp, self.balance)
        return status
    cdef double before = self.residual
    repack(self.lp)
    _measure(self)
    cdef double fall = NECESSARY_FALL if self.residual > before else SUFFICIENT_FALL
    if self.residual < fall * self.first_residual or self.run_length > LONGEST_RUN * self.steps:
        _restart(self, True)
    if self.steps >= FIRST_STEPS:
        self.least_error = min(self.least_error, self.error)
    return OK


cdef void _rebalance(PDHG self) noexcept nogil:
    """The balance moves towards the ratio of the distances gone (Applegate et al. 2021).

    That alone can run away, as the side with the longer steps drifts further along a flat face. So it also
    moves to help the side whose residuals are worth more.
    """
    cdef double lag = (self.dual.priced + 1e-60) / (self.primal.priced * self.balance ** 2 + 1e-60)
    cdef double primal = _travelled(self.lp.x), dual = _travelled(self.lp.y)
    if primal > 1e-30 and dual > 1e-30:
        lag = min(max(lag, 1 / GREATEST_LAG), GREATEST_LAG)
        self.balance *= (lag * sqrt(dual / primal) / self.balance) ** BALANCE_PACE


cdef double _travelled(Block block) noexcept nogil:
    """From the anchor, squared, in the norm that the step lengths give."""
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(block.size):
        total += <double> block.image[k] * block.image[k] / block.length[k]
    return total


cdef void _restart(PDHG self, bint adapts=False) noexcept nogil:
    self.lp.drop_anchor(adapts)
    if adapts:
        _rebalance(self)
    _measure(self)
    self.run_length = 0
    self.first_residual = self.residual


cdef void _measure(PDHG self) noexcept nogil:
    """The residual is in the norm in which a step never stretches a distance."""
    find_images(self.lp, self.balance)
    self.lp.pool.run(_measure_step, <void*> self)
    cdef Block x = self.lp.x, y = self.lp.y
    cdef Motion primal = self.primal, dual = self.dual
    cdef double terms = 0.0, squared = self.balance * primal.squared + dual.squared / self.balance
    cdef double priced = self.balance * primal.priced + dual.priced / self.balance
    cdef Py_ssize_t j
    for j in range(x.size):
        terms += fabs(self.lp.form.cost[x.variable[j]] * (<double> x.anchor[j] + x.image[j]))
    self.residual = sqrt(max(squared + 2 * self.coupling, 0.0))
    self.error = priced / (SMALL_OBJECTIVE + terms)
    self.error = max(self.error, self.balance * primal.worst / (1 + dual.largest))
    self.row_error = dual.worst / self.balance / (1 + primal.largest)
    self.error = max(self.error, self.row_error)
    self.error = self.error if priced < INFINITY else INFINITY
    self.lp.work += 8 * (x.size + y.size)


cdef void _measure_step(void* self, int member, int size) noexcept nogil:
    if member == 0:
        (<PDHG> self).primal = _motion((<PDHG> self).lp.x)
        (<PDHG> self).dual = _motion((<PDHG> self).lp.y)
    if member == size - 1:
        (<PDHG> self).coupling = coupling_of_step((<PDHG> self).lp)


cdef Motion _motion(Block block) noexcept nogil:
    cdef Motion motion = Motion(0.0, 0.0, 0.0, 0.0)
    cdef double move, residual, value, weight
    cdef Py_ssize_t k
    for k in range(block.size):
        move = block.image[k] - block.value[k]
        weight = 1 / block.length[k]
        value = fabs(block.anchor[k] + block.image[k])
        residual = move * weight
        motion.squared += residual * move
        motion.priced += fabs(residual) * value
        motion.worst = max(motion.worst, fabs(residual))
        motion.largest = max(motion.largest, value)
    return motion


cdef double _first_balance(PackedLP lp) noexcept nogil:
    cdef const int* start = lp.form.matrix.start
    cdef double costs = 0.0, bounds = 0.0, bound
    cdef Py_ssize_t k
    for k in range(lp.form.n):
        costs += lp.form.cost[k] * lp.form.cost[k] / max(start[k + 1] - start[k], 1)
    for k in range(lp.form.n, lp.form.total):
        for bound in (lp.form.lower[k], lp.form.upper[k]):
            if fabs(bound) < INFINITY:
                bounds += lp.lengths.length[k] * (bound + lp.activity[k - lp.form.n]) ** 2
    return FIRST_BALANCE * sqrt(costs / bounds) if costs and bounds else 1.0


cdef void _write_point(PackedLP lp, PackedLP values, Crossover point) noexcept nogil:
    """A row with a dual is put on the bound that the dual names."""
    cdef Py_ssize_t j
    for j in range(lp.form.n):
        point.place(j, values.anchor[j])
        point.gains[j] = -lp.reduced_cost(j, lp.anchor + lp.form.n)
    for j in range(lp.form.n, lp.form.total):
        point.gains[j] = lp.anchor[j]
        point.place(j, lp.anchor[j] * INFINITY if lp.anchor[j] else -values.activity[j - lp.form.n])
