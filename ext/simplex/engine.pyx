"""The LP engine as Python sees it. It makes claims, which count only once ext/proof has checked them."""

cimport cython
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.arrays cimport data_of, frozen, new_bytes, new_doubles
from lpqp._ext.base.platform cimport value_if
from lpqp._ext.base.status cimport (
    AT_LOWER, AT_UPPER, AT_ZERO, BASIC, HAND_OVER, IMPRECISE, INFEASIBLE, NO_MEMORY, NONE, OK, OPTIMAL,
    PAUSED, UNBOUNDED, Status,
)
from lpqp._ext.base.tolerances cimport LOOSEST, LU_SAFE_THRESHOLD, SNAP, TIGHTEST
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.factor.side_solve cimport SideSolve
from lpqp._ext.proof.optimality cimport SETTLED
from lpqp._ext.simplex.implied_bounds cimport ImpliedBounds
from lpqp._ext.pivoting.form cimport unscaled_certificate
from lpqp._ext.simplex.certificates cimport refine_farkas, refine_ray
from lpqp._ext.simplex.crash cimport crash_basis
from lpqp._ext.simplex.sifting cimport WorkingSet
from lpqp._ext.simplex.state cimport BLAND, DEVEX, DOWN, EITHER, STEEPEST_EDGE, STILL, UP
from lpqp._ext.simplex.two_phase cimport solve_in_two_phases

from lpqp._ext.proof.certificates import crossed_bounds
from lpqp._ext.proof.point import check_point

cdef int MAX_HAND_OVERS = 12


@cython.final
cdef class Simplex:
    def __cinit__(self, StandardForm form not None, Rule rule):
        self.form, self.state = form, SimplexState(form)
        self.state.breakpoints.lowest_tag_wins = rule == BLAND
        self.rule = rule

    @property
    def model(self):
        return self.form.model

    cpdef set_tolerances(self, double feasibility, double optimality):
        self.state.is_near_optimal = False
        self.state.feasibility = max(min(feasibility, LOOSEST) * self.form.bound_size, TIGHTEST)
        self.state.optimality = max(min(optimality, LOOSEST) * self.form.cost_size, TIGHTEST)

    def expect_small_errors(self):
        """Says that the basis is all but optimal. That holds until the tolerances are next set."""
        self.state.is_near_optimal = True

    def set_basis(self, column_statuses, row_statuses):
        """Takes int8 arrays of statuses. Too many basic variables, or too few, are put right."""
        cdef const signed char* columns = <signed char*> data_of(column_statuses)
        cdef const signed char* rows = <signed char*> data_of(row_statuses)
        cdef SimplexState state = self.state
        cdef int j, basis_status, count = 0, n = self.form.n, m = self.form.m
        for j in range(n + m):
            basis_status = columns[j] if j < n else rows[j - n]
            state.move[j] = DOWN if self.form.is_at_upper(j, basis_status) else UP
            if basis_status == BASIC and count < m:
                state.basic[count] = j
                state.move[j] = STILL
                count += 1
        for j in range(n, n + m):
            if count < m and state.move[j] != STILL:
                state.basic[count] = j
                count += 1
        state.install()
        self.dual = self.primal = None

    cdef int forget_weights(self) except -1:
        """Near an optimum, mending the weights of steepest edge would cost more than the pivots."""
        self.primal = self.dual = None
        if self.may_adapt:
            self.dual = DualSimplex(self.state, DEVEX)
        return 0

    def crash(self):
        """For an engine that is still at its basis of logicals."""
        crash_basis(self.state)

    cpdef reload_vectors(self, bint costs, bint bounds):
        """Reads c and the bounds from the model again. The basis, factors and weights are kept."""
        if costs:
            self.form.load_costs()
            self.state.restore_costs()
        if bounds:
            self.form.load_bounds()
            self.state.bounds_differ = True

    def edge_weights(self):
        """The dual's weights by variable, with one for those that are not basic."""
        values = new_doubles(self.form.n + self.form.m)
        cdef double* weights = <double*> data_of(values)
        cdef int j, position
        for j in range(self.form.n + self.form.m):
            position = self.state.position[j]
            weights[j] = 1.0 if position == NONE or self.dual is None else self.dual.pricing.weight[position]
        return values

    def set_edge_weights(self, values):
        """They may come from a slightly different problem: steepest edge mends them as it goes."""
        cdef const double* weights = <double*> data_of(values)
        cdef int position
        if self.rule == STEEPEST_EDGE:
            self.dual = DualSimplex(self.state, self.rule)
            for position in range(self.form.m):
                self.dual.pricing.weight[position] = weights[self.state.basic[position]]

    cpdef int run(self, LinearAlgorithm algorithm, Monitor monitor) except -1:
        """Returns a status code. After PAUSED, call `resume` before anything that changes the engine."""
        self.steps = _steps(self, <int> algorithm)
        return self.resume(monitor)

    cpdef int resume(self, Monitor monitor) except -1:
        self.state.monitor = monitor
        if monitor.pool is not None and self.state.side is None:
            self.state.side = SideSolve(self.state.lu)
        steps = self.steps
        self.steps = None
        self.claim = PAUSED
        next(steps, None)
        if self.claim == PAUSED:
            self.steps = steps
        return self.claim

    def solve_again(
        self, Monitor monitor not None, double feasibility_tol, double optimality_tol, bint costs
    ):
        """Runs the primal after new costs, or the dual after new bounds, and proves the optimum.

        Returns (x, fun, activity, y, z, column statuses, row statuses, residuals, violations), or None.
        """
        self.claim = IMPRECISE
        if crossed_bounds(self.form.model) is not None:
            return None
        self.reload_vectors(costs, not costs)
        self.set_tolerances(feasibility_tol, optimality_tol)
        self.primal_pivots = self.dual_pivots = 0
        self.run(PRIMAL if costs else WARM_DUAL, monitor)
        monitor.raise_error()
        if self.claim != OPTIMAL or (self.dual_pivots if costs else self.primal_pivots):
            return None
        found = _proved_optimum(self, feasibility_tol, optimality_tol)
        if found is None and _renew_values(self.state):
            found = _proved_optimum(self, feasibility_tol, optimality_tol)
        return found

    @property
    def is_paused(self):
        return self.steps is not None

    @property
    def can_tighten(self):
        return max(self.state.feasibility, self.state.optimality) >= 2 * TIGHTEST

    def tighten(self):
        """Tightens the tolerances, for another try after a failed proof."""
        if self.state.feasibility < 0.1 * LOOSEST * self.form.bound_size:
            self.state.lu.threshold = LU_SAFE_THRESHOLD
            self.state.has_factors = False
        self.expect_small_errors()
        self.state.feasibility = max(0.01 * self.state.feasibility, TIGHTEST)
        self.state.optimality = max(0.01 * self.state.optimality, TIGHTEST)

    @property
    def has_passed_far_bound(self):
        return _passed_far_bound(self) < INFINITY

    def restore_far_bounds(self):
        """Puts back the bounds that were left out, if the point or the ray has passed one. False if not."""
        if not self.form.restore_far_bounds(_passed_far_bound(self)):
            return False
        self.state.restore_bounds()
        return True

    def x(self):
        """None if the run was stopped while the basis had no factors."""
        if not self.state.has_factors:
            return None
        values = new_doubles(self.form.n)
        cdef double* x = <double*> data_of(values)
        cdef const double* unit = self.form.scaling.column
        cdef double value, noise = SNAP * self.state.feasibility
        cdef Py_ssize_t j, position
        for j in range(self.form.n):
            x[j] = self.state.value[j] * unit[j]
        for position in range(self.form.m):
            j = self.state.basic[position]
            value = self.state.basic_value[position]
            if fabs(value - self.form.lower[j]) <= noise:
                value = self.form.lower[j]
            elif fabs(value - self.form.upper[j]) <= noise:
                value = self.form.upper[j]
            if j < self.form.n:
                x[j] = value * unit[j]
        return values

    def y(self):
        """The row duals, less any that the basis says must be zero or cannot have their sign."""
        values = new_doubles(self.form.m)
        cdef double* y = <double*> data_of(values)
        cdef double dual, factor = self.form.model.data.sense / self.form.scaling.cost
        cdef const signed char* move = self.state.move + self.form.n
        cdef const int* position = self.state.position + self.form.n
        cdef bint counts
        cdef Py_ssize_t i
        for i in range(self.form.m):
            dual = self.state.duals.value[i]
            counts = (position[i] == NONE) & (move[i] != EITHER) & (move[i] * dual <= 0)
            counts &= fabs(dual) > SNAP * self.state.optimality
            y[i] = value_if(counts, dual * factor * self.form.scaling.row[i])
        return values

    def statuses(self):
        """Of the columns and of the rows."""
        cdef int n = self.form.n, m = self.form.m
        columns, rows = new_bytes(n), new_bytes(m)
        _write_statuses(self.state.move, self.state.position, n, DOWN, <signed char*> data_of(columns))
        _write_statuses(self.state.move + n, self.state.position + n, m, UP, <signed char*> data_of(rows))
        return frozen(columns), frozen(rows)

    def farkas(self, double noise):
        return unscaled_certificate(self.state.certificate, self.form.scaling.row, self.form.m, noise)

    def ray(self, double noise):
        return unscaled_certificate(self.state.certificate, self.form.scaling.column, self.form.n, noise)

    def describe(self, int variable):
        """Its number as lpqp.Pivot gives it, and one scaled unit of it in the caller's units."""
        cdef int n = self.form.n, pairs = n + self.form.m
        return variable if variable < pairs else variable + pairs + n, self.form.signed_unit(variable)

    def progress(self):
        """The working objective in the caller's terms, and the count of infeasible basic variables.

        Once the primal method has none, it counts the infeasible reduced costs.
        """
        cdef Py_ssize_t k, count = 0
        for k in range(self.state.m):
            count += self.state.violation(k) > self.state.feasibility
        for k in range(self.state.total if self.primal_ran_last and count == 0 else 0):
            count += self.state.gain(k) > self.state.optimality
        return self.form.unscaled_objective(self.state.objective()), count


cdef tuple _proved_optimum(Simplex self, double feasibility_tol, double optimality_tol):
    x, y = self.x(), self.y()
    _, grade, activity, z, fun, residuals, violations = check_point(
        self.form.model, x, y, feasibility_tol, optimality_tol
    )
    return (x, fun, activity, y, z, *self.statuses(), residuals, violations) if grade == SETTLED else None


cdef bint _renew_values(SimplexState state) noexcept nogil:
    """A run with no pivots refines nothing, however worn the factors. False if fresh ones give no point."""
    if not state.lu.is_fresh() and (state.factorize() != OK or state.lu.n_dependent):
        state.has_duals = False
        return False
    state.refine_primal()
    return True


# These are generators, so that a pause unwinds nothing. Each yields PAUSED, and returns how it ended.


def _steps(Simplex self, int algorithm):
    """The other method cleans up after the one asked for. It ends by setting the claim."""
    cdef Status status
    if algorithm == SIFTING:
        steps = _sift(self)
    elif algorithm == DUAL and self.may_adapt:
        steps = _dual_within_implied_bounds(self)
    elif algorithm == DUAL or algorithm == WARM_DUAL:
        steps = _dual(self, algorithm == DUAL and self.rule == STEEPEST_EDGE, True)
    elif algorithm == EITHER_SIMPLEX or algorithm == SHIFTED_DUAL:
        steps = _dual(self, False, False, algorithm == SHIFTED_DUAL)
    else:
        steps = _primal(self, algorithm == TWO_PHASE)
    status = yield from _cleaned_up(self, steps)
    if status == NO_MEMORY:
        raise MemoryError("no memory for the factors of the basis")
    _settle(self.state, status)
    self.claim = IMPRECISE if status == HAND_OVER else status


def _cleaned_up(Simplex self, steps):
    cdef Status status
    cdef int count = 0
    status = yield from steps
    while status == HAND_OVER and count < MAX_HAND_OVERS:
        status = yield from (_dual(self, False, False) if self.primal_ran_last else _primal(self, False))
        count += 1
    return status


def _dual(Simplex self, bint perturb, bint has_phase_one, bint keeps_shifts=False):
    cdef long long before = self.state.monitor.iterations
    cdef Status status
    if self.dual is None:
        self.dual = DualSimplex(self.state, self.rule)
    elif self.primal_ran_last and self.dual.pricing.rule != STEEPEST_EDGE:
        self.dual.pricing.reset_weights()
    if self.may_adapt:
        self.dual.adapt()
    self.primal_ran_last = False
    with nogil:
        if not keeps_shifts:
            _restore(self.state)
        status = self.dual.solve(perturb, has_phase_one)
    while status == PAUSED:
        yield status
        with nogil:
            status = self.dual.resume()
    self.dual_pivots += self.state.monitor.iterations - before
    return status


def _primal(Simplex self, bint two_phase):
    """The two-phase method cannot be paused."""
    cdef long long before = self.state.monitor.iterations
    cdef Status status
    if self.primal is None:
        self.primal = PrimalSimplex(self.state, self.rule)
    elif not self.primal_ran_last:
        self.primal.pricing.reset_weights()
    self.primal_ran_last = True
    with nogil:
        _restore(self.state)
        status = solve_in_two_phases(self.primal) if two_phase else self.primal.solve()
    while status == PAUSED:
        yield status
        with nogil:
            status = self.primal.resume()
    self.primal_pivots += self.state.monitor.iterations - before
    return status


def _dual_within_implied_bounds(Simplex self):
    cdef ImpliedBounds implied = ImpliedBounds(self.state)
    cdef Status status
    cdef bint has_moved
    implied.add()
    try:
        status = yield from _cleaned_up(self, _dual(self, True, True))
    finally:
        has_moved = implied.remove()
    if implied.count and status == INFEASIBLE:      # the certificate may rest on one
        return (yield from _dual(self, False, False))
    if has_moved and (status == OPTIMAL or status == UNBOUNDED):
        return (yield from _dual(self, False, True))
    return status


def _sift(Simplex self):
    cdef WorkingSet working = WorkingSet(self.state)
    cdef Status status
    working.select()
    try:
        status = yield from _cleaned_up(self, _dual_within_implied_bounds(self))
        while True:     # no column leaves the working set, so this ends
            if status == OPTIMAL and working.release_improving():
                status = yield from _cleaned_up(self, _primal(self, False))
            elif status == INFEASIBLE and working.release_repairing():
                status = yield from _cleaned_up(self, _dual(self, True, False))
            else:
                return status
    finally:
        working.release_all()
        self.state.restore_bounds()


cdef void _write_statuses(
    const signed char* move, const int* position, Py_ssize_t count, signed char from_upper, signed char* out
) noexcept nogil:
    """A logical is minus its row's activity, so it moves up from the row's upper bound."""
    cdef signed char resting
    cdef Py_ssize_t k
    for k in range(count):
        resting = AT_UPPER if move[k] == from_upper else AT_ZERO if move[k] == EITHER else AT_LOWER
        out[k] = resting * (position[k] == NONE)


cdef void _restore(SimplexState state) noexcept nogil:
    if state.costs_differ:
        state.restore_costs()
    if state.bounds_differ:
        state.restore_bounds()


cdef void _settle(SimplexState state, Status status) noexcept nogil:
    """Refines a certificate; after a run that was cut short, makes the values those of the true problem."""
    if status == INFEASIBLE and state.has_factors:
        refine_farkas(state)
    if status == UNBOUNDED and state.has_factors:
        refine_ray(state)
    if status == OPTIMAL or status == INFEASIBLE or status == UNBOUNDED:
        return
    _restore(state)
    if state.has_factors:
        state.compute_primal()
        state.compute_duals()


cdef double _passed_far_bound(Simplex self) noexcept:
    """The size of the nearest bound that was left out and that the point or the ray passes, or infinity."""
    cdef double passed = INFINITY
    cdef int j
    for j in range(self.form.n + self.form.m if self.form.dropped_far_bounds else 0):
        passed = min(passed, self.form.passed_bound(j, self.state.value_of(j)))
        if self.claim == UNBOUNDED and self.state.certificate[j] != 0:
            passed = min(passed, self.form.passed_bound(j, INFINITY * self.state.certificate[j]))
    return passed
