"""The dual simplex method, after Koberstein, The dual simplex method (2005)."""

cimport cython
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.platform cimport next_random
from lpqp._ext.pivoting.progress cimport forget_progress, is_stuck
from lpqp._ext.base.status cimport HAND_OVER, IMPRECISE, INFEASIBLE, NONE, OK, OPTIMAL, PAUSED, UNBOUNDED
from lpqp._ext.base.tolerances cimport COST_PERTURBATION, DRIFT, NO_STEP, ROUNDING
from lpqp._ext.base.monitor cimport Pivot
from lpqp._ext.pivoting.ratio_test cimport Breakpoints
from lpqp._ext.simplex.dual_pricing cimport CHOOSE_AGAIN
from lpqp._ext.simplex.state cimport EITHER, STILL, UP, Rule

cdef int DUAL_STALL = 50            # degenerate pivots in a row that call for (more) perturbation
cdef int IDLE_REBUILDS = 10         # likewise rebuilds without progress, if rounding hides the stall
cdef double FREE_BOX = 1000.0       # phase 1 weighs free variables heavily, so that they enter early


@cython.final
cdef class DualSimplex:
    def __cinit__(self, SimplexState state, Rule rule):
        self.arena = Arena()
        self.state, self.pricing = state, DualPricing(state, rule)
        self.arena.make_vector(&self.flips, state.m)

    cdef int adapt(self) except -1:
        self.pricing.may_adapt = True
        self.screening = self.screening or Screening(self.state)
        return 0

    cdef Status solve(self, bint perturb, bint has_phase_one) noexcept nogil:
        cdef Status status = OK if self.state.has_factors else self.state.factorize()
        if status != OK:
            return status
        if not self.state.has_duals:
            self.state.compute_duals()
        if perturb:
            _perturb_costs(self.state)
        self.has_ray = False
        _begin(self, 1 if has_phase_one and _needs_phase_one(self.state) else 2)
        return self.resume()

    cdef Status resume(self) noexcept nogil:
        cdef Status status = _run(self)
        if self.phase == 1 and status != PAUSED:
            _end_phase_one(self, status)
            if status != OPTIMAL and status != HAND_OVER:
                return status
            _begin(self, 2)
            status = _run(self)
        if status != OPTIMAL:
            return status
        if self.has_ray:
            return UNBOUNDED
        self.state.compute_true_duals()
        return OPTIMAL if _is_dual_feasible(self.state) else HAND_OVER


cdef Status _iterate(DualSimplex self) noexcept nogil:
    """One pivot. It keeps the basis dual feasible, and makes one basic variable feasible."""
    cdef int position = self.pricing.choose()
    if position == NONE:
        return _confirm_optimal(self)
    if position == CHOOSE_AGAIN:    # from a warm start, every row may take a solve before the first pivot
        return self.state.monitor.poll()
    cdef bint to_upper = self.state.basic_value[position] > self.state.basic_upper[position]
    self.state.row.compute(&self.state.inverse_row)
    if not _find_entering(self, position, 1.0 if to_upper else -1.0):
        self.pricing.drop_choice()
        return _confirm_infeasible(self, position, to_upper)
    cdef Status status = self.state.monitor.permit_pivot()
    if status != OK:
        self.pricing.drop_choice()
        return status

    cdef int entering = self.state.breakpoints.chosen.tag
    cdef double row_pivot = _row_pivot(self.state, entering, to_upper)
    self.pricing.solve_entering(entering)
    if not self.state.pivots_agree(position, row_pivot):
        return _reject_pivot(self, position)

    cdef int leaving = self.state.basic[position]
    cdef double dual_step = _update_duals(self.state, entering, leaving, row_pivot)
    cdef bint degenerate = fabs(dual_step * row_pivot) <= NO_STEP * self.state.optimality
    _flip_bounds(self)
    cdef double bound = self.state.basic_upper[position] if to_upper else self.state.basic_lower[position]
    cdef double step = (self.state.basic_value[position] - bound) / self.state.column.value[position]
    self.pricing.update(position, entering, step)
    if self.screening is not None:
        self.screening.follow(dual_step)
    status = self.state.exchange(position, entering, step, to_upper)
    if status != OK:
        return status
    self.pricing.rank(position)
    return _conclude(self, Pivot(self.phase, entering, leaving, step, degenerate))


cdef inline Status _conclude(DualSimplex self, Pivot pivot) noexcept nogil:
    self.state.count_pivot_work()
    self.is_settled = False
    self.degenerate_run = self.degenerate_run + 1 if pivot.degenerate else 0
    if self.degenerate_run == DUAL_STALL:
        self.degenerate_run = 0
        _perturb_costs(self.state)
    cdef Status status = self.state.monitor.record(pivot)
    return _rebuild(self) if status == OK and self.state.lu.is_worn() else status


cdef inline bint _find_entering(DualSimplex self, int position, double side) noexcept nogil:
    """The ratio test runs again if its step would reach a variable behind the screen."""
    cdef bint is_found
    cdef double step
    while True:
        is_found = _ratio_test(self.state, self.state.breakpoints, position, side)
        step = max(self.state.breakpoints.chosen.ratio, 0.0) if is_found else INFINITY
        if self.screening is None or not self.screening.is_up or not self.screening.reveal(side * step):
            return is_found


cdef inline bint _ratio_test(SimplexState state, Breakpoints test, int position, double side) noexcept nogil:
    """Finds the reduced cost that first reaches zero for good; boxed variables on the way can flip."""
    cdef const int* index = state.row.index
    cdef const double* entries = state.row.value
    cdef const double* reduced = state.reduced
    cdef const signed char* move = state.move
    cdef double way, pivot, slack, limit = INFINITY, least = state.least_pivot()
    cdef Py_ssize_t k, j
    test.begin(state.violation(position), state.optimality)
    for k in range(state.row.count):
        j = index[k]
        way = move[j]
        if move[j] == EITHER:
            way = 1.0 if side * entries[k] > 0 else -1.0
        pivot = way * side * entries[k]
        slack = way * reduced[j]
        if min(pivot - least, limit * pivot - slack) >= 0:
            test.offer(<int> j, slack, pivot, pivot * (state.upper[j] - state.lower[j]))
            limit = test.limit
    return test.choose()


cdef inline double _row_pivot(SimplexState state, int entering, bint to_upper) noexcept nogil:
    cdef Py_ssize_t k = 0
    if state.move[entering] != EITHER:
        return state.breakpoints.chosen.pivot * state.move[entering] * (1.0 if to_upper else -1.0)
    while state.row.index[k] != entering:
        k += 1
    return state.row.value[k]


cdef inline double _update_duals(SimplexState state, int entering, int leaving, double pivot) noexcept nogil:
    """Returns the dual step. It is never backwards: the entering cost shifts instead."""
    if state.breakpoints.chosen.ratio <= 0:
        if state.reduced[entering] != 0:
            state.shift_cost(entering, -state.reduced[entering])
        state.reduced[leaving] = 0.0
        return 0.0
    cdef const int* index = state.row.index
    cdef const double* entries = state.row.value
    cdef double* reduced = state.reduced
    cdef double step = reduced[entering] / pivot
    cdef Py_ssize_t k
    for k in range(state.row.count):
        reduced[index[k]] -= step * entries[k]
    reduced[leaving] = -step
    return step


cdef inline void _flip_bounds(DualSimplex self) noexcept nogil:
    cdef Py_ssize_t k
    cdef int variable
    cdef double old
    if self.state.breakpoints.n_passed == 0:
        return
    for k in range(self.state.breakpoints.n_passed):
        variable = self.state.breakpoints.passed[k].tag
        old = self.state.value[variable]
        self.state.rest(variable, self.state.move[variable] == UP)
        self.state.lu.add_column(&self.state.form.matrix, variable, self.state.value[variable] - old)
    self.state.lu.ftran(&self.flips)
    self.pricing.shift_values(&self.flips, 1.0)


cdef Status _reject_pivot(DualSimplex self, int position) noexcept nogil:
    if not self.state.lu.is_fresh():
        return _rebuild(self)
    self.pricing.set_aside(position)
    self.has_set_aside = True
    return OK


cdef Status _confirm_optimal(DualSimplex self) noexcept nogil:
    if self.has_set_aside:
        return HAND_OVER if self.state.lu.is_fresh() else _rebuild(self)
    if self.is_settled:
        return OPTIMAL
    if not self.state.refine_primal() <= DRIFT:
        return _rebuild(self)
    self.pricing.rank_all()
    self.is_settled = True
    if self.pricing.tournament.winner() == NONE:
        return OPTIMAL
    return IMPRECISE if is_stuck(&self.state.progress, -self.state.objective()) else OK


cdef Status _confirm_infeasible(DualSimplex self, int position, bint to_upper) noexcept nogil:
    """No variable can mend this row. That proves infeasibility, unless the violation is rounding."""
    cdef bint is_real = self.phase == 2 and _is_beyond_rounding(self.state, position, to_upper)
    if not self.state.lu.is_fresh() and (not is_real or _has_tiny_pivot(self.state, to_upper)):
        return _rebuild(self)
    cdef double value = self.state.basic_value[position]
    cdef double lower = self.state.basic_lower[position], upper = self.state.basic_upper[position]
    if not is_real:
        self.state.set_basic_bounds(position, min(lower, value), max(upper, value))
        self.pricing.rank(position)
        return OK
    cdef Py_ssize_t i
    for i in range(self.state.m):
        self.state.certificate[i] = self.state.inverse_row.value[i] * (1.0 if to_upper else -1.0)
    return INFEASIBLE


cdef bint _has_tiny_pivot(SimplexState state, bint to_upper) noexcept nogil:
    """Whether the ratio test passed over an entry that fresh factors might confirm."""
    cdef Py_ssize_t k
    cdef int way
    cdef double entry
    for k in range(state.row.count):
        way = state.move[state.row.index[k]]
        entry = state.row.value[k]
        if fabs(entry) > ROUNDING and (way == EITHER or (way * entry > 0) == to_upper):
            return True
    return False


cdef bint _is_beyond_rounding(SimplexState state, int position, bint to_upper) noexcept nogil:
    """Computes the violation from the tableau row, in which large values that cancel play no part."""
    cdef const Columns* matrix = &state.form.matrix
    cdef double value = state.basic_upper[position] if to_upper else state.basic_lower[position]
    cdef double term, entry, entry_size, size = fabs(value)
    cdef Py_ssize_t j, k
    for j in range(state.total):
        entry = entry_size = 0.0
        for k in range(matrix.start[j], matrix.start[j + 1] if state.value[j] else 0):
            term = matrix.value[k] * state.inverse_row.value[matrix.index[k]]
            entry += term
            entry_size += fabs(term)
        if fabs(entry) > ROUNDING * entry_size:
            value += entry * state.value[j]
            size += fabs(entry * state.value[j])
    return (-value if to_upper else value) > ROUNDING * size


cdef void _begin(DualSimplex self, int phase) noexcept nogil:
    if phase == 1:
        _box_the_recession_cone(self.state)
    self.phase = phase
    self.degenerate_run = 0
    forget_progress(&self.state.progress)
    _recompute_values(self)


cdef Status _run(DualSimplex self) noexcept nogil:
    cdef Status status = OK
    while status == OK:
        if self.state.monitor.is_pause_due() and self.pricing.tournament.winner() != NONE:
            return PAUSED
        status = _iterate(self)
    if self.screening is not None:
        self.screening.lift()
    return status


cdef Status _rebuild(DualSimplex self) noexcept nogil:
    cdef Status status = self.state.factorize()
    if status != OK:
        return status
    cdef int k
    for k in range(self.state.lu.n_dependent):
        self.pricing.weight[self.state.lu.dependent_position(k)] = 1.0
    self.state.compute_duals()
    if self.state.progress.idle_checks % IDLE_REBUILDS == IDLE_REBUILDS - 1:
        _perturb_costs(self.state)
        self.state.progress.nudges += 1
    _recompute_values(self)
    if self.screening is not None:
        self.screening.renew()
    return IMPRECISE if is_stuck(&self.state.progress, -self.state.objective()) else self.state.monitor.poll()


cdef void _recompute_values(DualSimplex self) noexcept nogil:
    _force_dual_feasibility(self.state)
    self.state.compute_primal()
    self.pricing.rank_all()
    self.is_settled = True
    self.has_set_aside = False


cdef void _force_dual_feasibility(SimplexState state) noexcept nogil:
    """Flips each boxed variable that rests at the wrong bound, and shifts the cost of any other.

    Near an optimum it only shifts, as a flip for a tiny gain would leave large violations to mend.
    """
    cdef int j
    cdef double margin
    for j in range(state.total):
        if state.gain(j) <= state.optimality or state.move[j] == STILL:
            continue
        if state.upper[j] - state.lower[j] < INFINITY and not state.is_near_optimal:
            state.rest(j, state.move[j] == UP)
        else:
            margin = 0.0 if state.move[j] == EITHER else (1.0 + next_random(&state.seed)) * state.move[j]
            state.shift_cost(j, margin * state.optimality - state.reduced[j])


cdef bint _is_dual_feasible(SimplexState state) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(state.total):
        if state.gain(j) > state.optimality:
            return False
    return True


cdef bint _needs_phase_one(SimplexState state) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(state.total):
        if state.gain(j) > state.optimality and state.upper[j] - state.lower[j] == INFINITY:
            return True
    return False


cdef void _perturb_costs(SimplexState state) noexcept nogil:
    """Moves each nonbasic cost a little, at random, in the direction that keeps it dual feasible."""
    cdef double size = COST_PERTURBATION * state.optimality
    cdef int j, way
    for j in range(state.total):
        way = state.move[j]
        if way == STILL or way == EITHER:
            continue
        if state.upper[j] - state.lower[j] < INFINITY and state.gain(j) > state.optimality:
            way = -way
        state.shift_cost(j, way * size * (1.0 + fabs(state.cost[j])) * (1.0 + next_random(&state.seed)))


cdef void _box_the_recession_cone(SimplexState state) noexcept nogil:
    """Solving that problem minimises the dual infeasibility (Koberstein & Suhl 2007)."""
    cdef Py_ssize_t j
    cdef double box
    for j in range(state.total):
        box = FREE_BOX if state.lower[j] == -INFINITY and state.upper[j] == INFINITY else 1.0
        state.lower[j] = -box if state.lower[j] == -INFINITY else 0.0
        state.upper[j] = box if state.upper[j] == INFINITY else 0.0
    state.apply_bounds()


cdef void _end_phase_one(DualSimplex self, Status status) noexcept nogil:
    """If any dual infeasibility is left, the solution is an improving ray."""
    self.has_ray = status == OPTIMAL and _take_ray(self.state)
    self.state.restore_bounds()
    if self.state.has_factors:
        self.state.compute_duals()


cdef bint _take_ray(SimplexState state) noexcept nogil:
    cdef double slope = 0.0, size = 0.0
    cdef Py_ssize_t j
    for j in range(state.total):
        state.certificate[j] = state.value_of(j)
        slope += state.form.cost[j] * state.certificate[j]
        size += fabs(state.form.cost[j] * state.certificate[j])
    return slope < -state.optimality * (1.0 + size)
