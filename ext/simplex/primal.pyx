"""The revised primal simplex method, from any basis.

Phase 1 minimises the sum of the violations, and needs no artificial variables (Wolfe 1965; Maros 1986).
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from lpqp._ext.base.arena cimport SparseVec
from lpqp._ext.base.platform cimport next_random
from lpqp._ext.pivoting.progress cimport forget_progress, is_stuck
from lpqp._ext.base.status cimport HAND_OVER, IMPRECISE, INFEASIBLE, NONE, OK, OPTIMAL, PAUSED, UNBOUNDED
from lpqp._ext.base.tolerances cimport DRIFT, NO_STEP, PERTURBATION, ROUNDING
from lpqp._ext.base.monitor cimport Pivot
from lpqp._ext.pivoting.ratio_test cimport Breakpoints
from lpqp._ext.simplex.state cimport Rule

cdef int PRIMAL_STALL = 30          # degenerate pivots in a row that call for (more) perturbation
cdef double WORK_PER_COLUMN_ENTRY = 4   # of the pivot's, in the ratio test
cdef double WORK_PER_ROW_ENTRY = 12     # in the pricing, which reads that variable's column for its weight
cdef int MAX_RELAPSES = 30
cdef double SHIFTED_VIOLATION = 100.0   # in tolerances: less than this is not worth a return to phase 1


@cython.final
cdef class PrimalSimplex:
    def __cinit__(self, SimplexState state, Rule rule):
        self.state, self.pricing = state, PrimalPricing(state, rule)

    cdef Status solve(self) noexcept nogil:
        cdef Status status = OK if self.state.has_factors else self.state.factorize()
        if status != OK:
            return status
        self.phase, self.n_relapses, self.degenerate_run, self.is_perturbed = 0, 0, 0, False
        self.state.compute_primal()
        status = _choose_phase(self)
        return self.resume() if status == OK else status

    cdef Status resume(self) noexcept nogil:
        cdef Status status = OK
        while status == OK:
            if self.state.monitor.is_pause_due() and self.pricing.tournament.winner() != NONE:
                return PAUSED
            status = _iterate(self)
        if status != OPTIMAL and status != UNBOUNDED or not self.state.bounds_differ:
            return status
        self.state.restore_bounds()
        self.state.compute_primal()
        self.state.refine_primal()
        return status if self.state.worst_violation() <= self.state.feasibility else HAND_OVER


cdef Status _iterate(PrimalSimplex self) noexcept nogil:
    """One step along an improving edge, to the next vertex or to the entering variable's other bound."""
    cdef int entering = self.pricing.choose()
    if entering == NONE:
        return _confirm_optimal(self)
    self.state.lu.ftran_entering(&self.state.form.matrix, entering, &self.state.column)
    if not _confirm_gain(self.state, entering):
        self.pricing.rank(entering)
        return OK
    cdef double way = -1.0 if self.state.reduced[entering] > 0 else 1.0
    cdef double span = self.state.upper[entering] - self.state.lower[entering]
    cdef bint is_blocked = _ratio_test(self, self.state.breakpoints, entering, way)
    if not is_blocked and span == INFINITY:
        return _confirm_unbounded(self, entering, way)
    cdef Status status = self.state.monitor.permit_pivot()
    if status != OK:
        return status
    if is_blocked and self.state.breakpoints.chosen.ratio < span:
        return _pivot(self, entering, way)
    self.state.move_basic_values(way * span)
    self.state.rest(entering, way > 0)
    self.pricing.rank(entering)
    return _conclude(self, Pivot(self.phase, entering, entering, way * span, False))


cdef Status _pivot(PrimalSimplex self, int entering, double way) noexcept nogil:
    cdef int leaving = self.state.breakpoints.chosen.tag >> 1
    cdef bint to_upper = self.state.breakpoints.chosen.tag & 1
    cdef int position = self.state.position[leaving]
    self.state.lu.btran_leaving(position, &self.state.inverse_row)
    if not self.state.pivots_agree(position, _row_pivot(self.state, entering)):
        return _reject_pivot(self, entering)
    self.state.row.compute(&self.state.inverse_row)

    cdef double step = way * max(self.state.breakpoints.chosen.ratio, 0.0)
    cdef double pivot = self.state.column.value[position], dual_step = self.state.reduced[entering] / pivot
    if self.state.breakpoints.chosen.ratio < 0:
        _shift_bound_to_value(self.state, position, to_upper)
    self.state.move_basic_values(step)
    self.pricing.update_weights(position, entering)
    self.pricing.shift_reduced_costs(dual_step)
    self.state.count_pivot_work()
    self.state.monitor.work += WORK_PER_COLUMN_ENTRY * self.state.column.count
    self.state.monitor.work += WORK_PER_ROW_ENTRY * self.state.row.count
    cdef Status status = self.state.exchange(position, entering, step, to_upper)
    if status != OK:
        return status

    self.state.reduced[leaving] = -dual_step
    if self.phase == 1 and self.state.cost[leaving] != 0:
        self.state.shift_cost(leaving, -self.state.cost[leaving])
        self.n_infeasible -= 1
    self.pricing.rank(entering)
    self.pricing.rank(leaving)
    if self.is_perturbed:
        _widen_bounds(self.state, position)
    cdef bint degenerate = fabs(step * pivot) <= NO_STEP * self.state.feasibility
    return _conclude(self, Pivot(self.phase, entering, leaving, step, degenerate))


cdef Status _conclude(PrimalSimplex self, Pivot pivot) noexcept nogil:
    cdef int position
    self.is_settled = False
    if self.reported_phase:
        pivot.phase = self.reported_phase
    cdef Status status = self.state.monitor.record(pivot)
    if status != OK:
        return status
    self.degenerate_run = self.degenerate_run + 1 if pivot.degenerate else 0
    if self.degenerate_run == PRIMAL_STALL:
        self.degenerate_run, self.is_perturbed = 0, True
        for position in range(self.state.m):
            _widen_bounds(self.state, position)
    if self.state.lu.is_worn():
        return _rebuild(self)
    if self.phase == 1:
        _update_phase_one_costs(self)
        if self.n_infeasible == 0:
            return _choose_phase(self)
    return OK


cdef bint _confirm_gain(SimplexState state, int entering) noexcept nogil:
    """Replaces the updated reduced cost by that from the column, which is the more accurate."""
    cdef SparseVec column = state.column
    cdef double term, reduced = state.cost[entering], size = fabs(reduced)
    cdef Py_ssize_t k
    for k in range(column.count):
        term = state.cost[state.basic[column.index[k]]] * column.value[column.index[k]]
        reduced -= term
        size += fabs(term)
    state.reduced[entering] = reduced if fabs(reduced) > ROUNDING * size else 0.0
    return state.gain(entering) > state.optimality


cdef bint _ratio_test(PrimalSimplex self, Breakpoints test, int entering, double way) noexcept nogil:
    """A breakpoint's tag is twice the basic variable, plus one if it stops at its upper bound."""
    cdef SparseVec column = self.state.column
    cdef const double* values = self.state.basic_value
    cdef const double* bounds[2]
    bounds[0], bounds[1] = self.state.basic_lower, self.state.basic_upper
    cdef double rate, pivot, slack, least = self.state.least_pivot()
    cdef Py_ssize_t k, i
    cdef int variable, rises
    test.begin(fabs(self.state.reduced[entering]), self.state.feasibility)
    for k in range(column.count):
        i = column.index[k]
        rate = -way * column.value[i]
        pivot, rises, variable = fabs(rate), rate > 0, self.state.basic[i]
        if pivot < least:
            continue
        if self.phase == 1 and self.state.cost[variable] != 0:
            if self.state.cost[variable] * rate > 0:
                continue
            test.offer(2 * variable + 1 - rises, fabs(bounds[1 - rises][i] - values[i]), pivot, pivot)
        slack = (2 * rises - 1) * (bounds[rises][i] - values[i])
        if slack < INFINITY and slack <= test.limit * pivot:
            test.offer(2 * variable + rises, slack, pivot, INFINITY)
    return test.choose()


cdef inline double _row_pivot(SimplexState state, int entering) noexcept nogil:
    cdef double pivot = 0.0
    cdef Py_ssize_t k
    for k in range(state.form.matrix.start[entering], state.form.matrix.start[entering + 1]):
        pivot += state.form.matrix.value[k] * state.inverse_row.value[state.form.matrix.index[k]]
    return pivot


cdef void _shift_bound_to_value(SimplexState state, int position, bint upper) noexcept nogil:
    """Harris's test lets a variable overstep its bound. Moving the bound avoids a step backwards."""
    cdef double value = state.basic_value[position]
    if state.basic_lower[position] == state.basic_upper[position]:
        state.set_basic_bounds(position, value, value)
    elif upper:
        state.set_basic_bounds(position, state.basic_lower[position], value)
    else:
        state.set_basic_bounds(position, value, state.basic_upper[position])


cdef void _widen_bounds(SimplexState state, int position) noexcept nogil:
    """Gives a basic variable that lies on a bound a little random room, which breaks ties."""
    cdef double lower = state.basic_lower[position], upper = state.basic_upper[position]
    cdef double value = state.basic_value[position]
    if lower == upper or not fabs(state.violation(position)) <= state.feasibility:
        return
    cdef double room = PERTURBATION * state.feasibility * (1.0 + next_random(&state.seed))
    room *= 1.0 + fabs(value)
    if value - lower < upper - value:
        state.set_basic_bounds(position, lower - room, upper)
    else:
        state.set_basic_bounds(position, lower, upper + room)


cdef inline double _violation_slope(SimplexState state, Py_ssize_t position) noexcept nogil:
    cdef double value = state.basic_value[position]
    return (
        <double> (value > state.basic_upper[position] + state.feasibility)
        - <double> (value < state.basic_lower[position] - state.feasibility)
    )


cdef void _update_phase_one_costs(PrimalSimplex self) noexcept nogil:
    """Reprices for the basic variables that the last step took into, or out of, their bounds."""
    cdef bint has_changed = False
    cdef double old, new
    cdef Py_ssize_t k
    cdef int position
    for k in range(self.state.column.count):
        position = self.state.column.index[k]
        old, new = self.state.cost[self.state.basic[position]], _violation_slope(self.state, position)
        if new != old:
            self.state.cost[self.state.basic[position]] = new
            self.state.lu.add_to_position(position, new - old)
            self.n_infeasible += (new != 0) - (old != 0)
            has_changed = True
    if has_changed:
        self.state.lu.btran(&self.state.inverse_row)
        self.state.row.compute(&self.state.inverse_row)
        self.pricing.shift_reduced_costs(1.0)


cdef Status _choose_phase(PrimalSimplex self) noexcept nogil:
    """Sets the costs that suit the current values, and prices them."""
    cdef double allowed = self.state.feasibility * (SHIFTED_VIOLATION if self.phase == 2 else 1.0)
    cdef int position, phase = 1 if self.state.worst_violation() > allowed else 2
    cdef double objective = 0.0
    if phase != self.phase:
        self.n_relapses += self.phase == 2
        forget_progress(&self.state.progress)
    self.phase, self.n_infeasible = phase, 0
    if phase == 1:
        memset(self.state.cost, 0, self.state.total * sizeof(double))
        self.state.costs_differ = True
        for position in range(self.state.m):
            self.state.cost[self.state.basic[position]] = _violation_slope(self.state, position)
            self.n_infeasible += self.state.cost[self.state.basic[position]] != 0
            objective += max(self.state.violation(position), 0.0)
    else:
        self.state.restore_costs()
        for position in range(self.state.m):
            if self.state.violation(position) > self.state.feasibility:
                _shift_bound_to_value(self.state, position, _violation_slope(self.state, position) > 0)
        objective = self.state.objective()
    self.state.compute_duals()
    self.pricing.rank_all()
    self.is_settled, self.has_set_aside = self.state.lu.is_fresh(), False
    return IMPRECISE if is_stuck(&self.state.progress, objective) or self.n_relapses > MAX_RELAPSES else OK


cdef Status _rebuild(PrimalSimplex self) noexcept nogil:
    cdef Status status = self.state.factorize()
    if status != OK:
        return status
    if self.state.lu.n_dependent:
        self.pricing.reset_weights()
    self.state.compute_primal()
    status = _choose_phase(self)
    return self.state.monitor.poll() if status == OK else status


cdef Status _reject_pivot(PrimalSimplex self, int entering) noexcept nogil:
    if not self.state.lu.is_fresh():
        return _rebuild(self)
    self.pricing.set_aside(entering)
    self.has_set_aside = True
    return OK


cdef Status _confirm_optimal(PrimalSimplex self) noexcept nogil:
    cdef Status status
    cdef Py_ssize_t i
    if self.has_set_aside:
        return HAND_OVER if self.state.lu.is_fresh() else _rebuild(self)
    if not self.is_settled:
        if not self.state.refine_primal() <= DRIFT:
            return _rebuild(self)
        status = _choose_phase(self)
        self.is_settled = True
        return status
    self.state.refine_duals()
    if self.phase == 2:
        self.state.has_duals = True
        return OPTIMAL
    for i in range(self.state.m):
        self.state.certificate[i] = self.state.duals.value[i]
    return INFEASIBLE


cdef Status _confirm_unbounded(PrimalSimplex self, int entering, double way) noexcept nogil:
    if self.phase == 1 or not self.state.lu.is_fresh():
        return _reject_pivot(self, entering)
    cdef Py_ssize_t i
    memset(self.state.certificate, 0, self.state.total * sizeof(double))
    self.state.certificate[entering] = way
    for i in range(self.state.m):
        self.state.certificate[self.state.basic[i]] = -way * self.state.column.value[i]
    return UNBOUNDED
