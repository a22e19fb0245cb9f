"""From an optimal point of an LP to an optimal basis (Megiddo 1991; Bixby and Saltzman 1994).

In a basic solution no basic variable has a reduced cost, and no other lies between its bounds. Each
exception is pushed to zero or to a bound, and if something blocks the way the two change places. The point
stays optimal throughout, and each push removes one exception. Values are carried along, never computed from
the basis, so a poor basis on the way does no harm. The simplex method mends what error is left.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.base.arrays cimport FINITE, checked_vector, data_of
from lpqp._ext.base.platform cimport next_random
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC, NO_MEMORY, NONE, OK, PAUSED, Status
from lpqp._ext.base.monitor cimport Pivot, Monitor
from lpqp._ext.base.tolerances cimport SUSPECT_PIVOT
from lpqp._ext.crossover.first_basis cimport choose_basis
from lpqp._ext.simplex.engine cimport Simplex
from lpqp._ext.simplex.state cimport DOWN, EITHER, STILL, UP

cdef double WORK_PER_ENTRY = 6  # of a pushed column
cdef double PUSH_NOISE = 1e-6   # of a pushed column's largest entry: a pivot below it would ruin the basis
cdef double LONG_ROW = 10       # times the mean, in inv(B)
cdef double SAMPLE = 0.05       # of a budget: pushes grow dearer, so a forecast rests on only so much work


cdef struct Candidate:
    double merit
    int variable


@cython.final
cdef class Crossover:
    def __cinit__(self, StandardForm form not None, bint is_rough):
        self.arena = arena = Arena()
        self.form = form
        self.values, self.gains = arena.doubles(form.total), arena.doubles(form.total)
        self.statuses, self.is_rough = arena.flags(form.total), is_rough
        self.carried = arena.doubles(form.total)

    def load(self, x, y):
        """In the caller's units. A variable is at a bound if its dual outweighs its distance from it."""
        cdef StandardForm form = self.form
        x, y = checked_vector("x", x, form.n, FINITE), checked_vector("y", y, form.m, FINITE)
        cdef double* values = self.values
        cdef double* duals = self.gains + form.n
        cdef double bound, factor = form.model.data.sense * form.scaling.cost
        cdef Py_ssize_t j, k
        for k in range(form.m):
            duals[k] = (<double*> data_of(y))[k] * factor / form.scaling.row[k]
        for j in range(form.n):
            values[j], self.gains[j] = (<double*> data_of(x))[j] / form.scaling.column[j], -form.cost[j]
            for k in range(form.matrix.start[j], form.matrix.start[j + 1]):
                values[form.n + form.matrix.index[k]] -= form.matrix.value[k] * values[j]
                self.gains[j] += form.matrix.value[k] * duals[form.matrix.index[k]]
        for j in range(form.total):
            bound = form.upper[j] if self.gains[j] > 0 else form.lower[j]
            self.place(j, bound if fabs(values[j] - bound) < fabs(self.gains[j]) else values[j])

    cdef void place(self, Py_ssize_t j, double wanted) noexcept nogil:
        cdef double lower = self.form.lower[j], upper = self.form.upper[j]
        self.values[j] = min(max(wanted, lower), upper)
        self.statuses[j] = AT_LOWER if wanted <= lower else AT_UPPER if wanted >= upper else BASIC

    def find_basis(self, Simplex simplex not None, Monitor monitor not None, double push_budget=INFINITY):
        """Gives a basis to an engine with the same scaling. Returns 0, or the status code that stopped it.

        It pauses, with the point as it was, if the values left to push promise to exceed the budget, and
        the work so far, which would have to be done again.
        """
        cdef SimplexState state = simplex.state
        cdef Status status
        cdef int j
        cdef double begun = monitor.work
        self.state, state.monitor, self.n_candidates = state, monitor, 0
        _rank_candidates(self, state.form)
        for j in range(state.total):
            state.move[j] = DOWN if self.statuses[j] == AT_UPPER else UP
        status = choose_basis(state, self.candidates, self.n_candidates)
        with nogil:
            if status == OK:
                _load_point(self)
                status = _push_duals(self, state)
            if status == OK:
                status = _push_values(self, push_budget + monitor.work - begun)
            state.restore_bounds()
            if status == OK:
                _shift_costs(self)
        simplex.forget_weights()
        self.state = None
        if status == NO_MEMORY:
            raise MemoryError("no memory for the factors of the basis")
        return status


cdef int _by_merit(const void* first, const void* second) noexcept nogil:
    cdef const Candidate* a = <const Candidate*> first
    cdef const Candidate* b = <const Candidate*> second
    return a.variable - b.variable if a.merit == b.merit else -1 if a.merit > b.merit else 1


cdef int _rank_candidates(Crossover self, StandardForm form) except -1:
    cdef Arena scratch = Arena()
    cdef Candidate* ranking = <Candidate*> scratch.take(form.total, sizeof(Candidate))
    cdef double room
    cdef int j
    for j in range(form.total):
        if self.statuses[j] == BASIC:
            room = min(self.values[j] - form.lower[j], form.upper[j] - self.values[j])
            ranking[self.n_candidates] = Candidate(room, j)
            self.n_candidates += 1
    with nogil:
        qsort(ranking, self.n_candidates, sizeof(Candidate), _by_merit)
    self.candidates = self.arena.ints(self.n_candidates)
    for j in range(self.n_candidates):
        self.candidates[j] = ranking[j].variable
    return 0


cdef void _load_point(Crossover self) noexcept nogil:
    """A nonbasic variable between its bounds is marked as free to move either way."""
    cdef double reduced
    cdef int j
    for j in range(self.state.total):
        reduced = -self.gains[j]
        if self.statuses[j] == BASIC:
            reduced = 0.0
        elif self.state.lower[j] < self.state.upper[j]:
            reduced = min(reduced, 0.0) if self.statuses[j] == AT_UPPER else max(reduced, 0.0)
        self.state.reduced[j] = reduced
        if self.state.position[j] != NONE:
            self.state.basic_value[self.state.position[j]] = self.values[j]
        elif self.statuses[j] == BASIC:
            self.state.move[j], self.state.value[j] = EITHER, self.values[j]
        else:
            self.state.rest(j, self.statuses[j] == AT_UPPER)


cdef Status _push_duals(Crossover self, SimplexState state) noexcept nogil:
    """The longest rows wait, or short ones would join them and be pushed again and again (union by size)."""
    cdef Status status = OK
    cdef double total = 0.0, count = 0.0
    cdef int position, is_last_pass
    for is_last_pass in range(2):
        for position in range(state.m):
            if status == OK and fabs(state.reduced[state.basic[position]]) > 0.01 * state.optimality:
                state.lu.btran_leaving(position, &state.inverse_row)
                total, count = total + state.inverse_row.count, count + 1
                if is_last_pass or state.inverse_row.count <= LONG_ROW * total / count:
                    status = _push_dual(self, state, position)
    return status


cdef Status _push_dual(Crossover self, SimplexState state, int position) noexcept nogil:
    """Moves y along `inverse_row`, until the basic variable's reduced cost is zero or another's is."""
    cdef int leaving = state.basic[position], entering = NONE
    cdef double step = fabs(state.reduced[leaving]), side = 1.0 if state.reduced[leaving] > 0 else -1.0
    cdef double way, pivot, row_pivot = 0.0, least = state.least_pivot()
    cdef double tolerance = 0.1 * state.optimality
    cdef Py_ssize_t j, k
    state.row.compute(&state.inverse_row)
    state.breakpoints.begin(1.0, tolerance)
    for k in range(state.row.count):
        j = state.row.index[k]
        way = state.move[j] if state.move[j] != EITHER else 1.0 if side * state.row.value[k] > 0 else -1.0
        pivot = way * side * state.row.value[k]
        if way * state.reduced[j] + tolerance < step * pivot and pivot > least:     # the first is seldom true
            state.breakpoints.offer(<int> k, max(way * state.reduced[j], 0.0), pivot, INFINITY)
    if state.breakpoints.choose():
        k = state.breakpoints.chosen.tag
        entering, row_pivot, step = state.row.index[k], state.row.value[k], state.breakpoints.chosen.ratio
    for k in range(state.row.count):
        if state.move[state.row.index[k]] != EITHER:
            state.reduced[state.row.index[k]] -= side * step * state.row.value[k]
    state.reduced[leaving] -= side * step
    if entering == NONE:
        return state.monitor.poll()
    state.lu.prepare_entering(&state.form.matrix, entering, position, &state.column)
    if not _needs_fresh_factors(state, position, row_pivot):
        return _exchange(self, state, position, entering, 0.0, side < 0, row_pivot)
    cdef Status status = _refactorize(self, state)
    if status != OK:
        return status
    state.lu.btran_leaving(position, &state.inverse_row)
    return _push_dual(self, state, position)


cdef Status _push_values(Crossover self, double budget) noexcept nogil:
    """The nearest to their bounds go first, as they are the least likely to be blocked."""
    cdef Status status = OK
    cdef double spent, begun = self.state.monitor.work
    cdef int k, n_left = 0, n_pushed = 0, n_dear = 0
    self.state.row.effort = 0       # or each exchange would count the last row again
    for k in range(self.n_candidates):
        n_left += self.state.move[self.candidates[k]] == EITHER
    for k in range(self.n_candidates - 1, -1, -1):
        if status == OK and self.state.move[self.candidates[k]] == EITHER:
            spent = self.state.monitor.work - begun
            if spent > SAMPLE * budget:
                n_dear = n_dear + 1 if spent * n_left > budget * n_pushed else 0
                if n_dear == 2:     # one alone may be a factorisation
                    return PAUSED
                begun, n_pushed = self.state.monitor.work, 0
            status = _push_value(self, self.state, self.candidates[k])
            n_left, n_pushed = n_left - 1, n_pushed + 1
    for k in range(self.state.total):       # any that a singular basis has left out
        if status == OK and self.state.move[k] == EITHER:
            status = _push_value(self, self.state, k)
    return status


cdef Status _push_value(Crossover self, SimplexState state, int entering) noexcept nogil:
    """Moves a variable to its nearer bound, or to zero if it is free, unless a basic one blocks it."""
    cdef double value = state.value[entering]
    cdef bint to_upper = state.upper[entering] - value < value - state.lower[entering]
    state.rest(entering, to_upper)
    cdef double step = state.value[entering] - value
    if step == 0:
        return OK
    state.lu.ftran_entering(&state.form.matrix, entering, &state.column)
    state.monitor.work += WORK_PER_ENTRY * state.column.count
    cdef bint is_blocked = _find_blocker(state, step, state.least_pivot())
    if is_blocked and state.breakpoints.chosen.pivot < SUSPECT_PIVOT:
        is_blocked = _find_blocker(state, step, max(state.least_pivot(), PUSH_NOISE * _largest(state.column)))
    if not is_blocked:
        state.move_basic_values(step)
        return state.monitor.poll()
    cdef int position = state.breakpoints.chosen.tag >> 1
    cdef double row_pivot = state.lu.prepare_leaving(position)
    if _needs_fresh_factors(state, position, row_pivot):
        state.move[entering] = EITHER
        state.value[entering] = value
        return _refactorize(self, state) or _push_value(self, state, entering)
    step = state.breakpoints.chosen.ratio * (1.0 if step > 0 else -1.0)
    state.move_basic_values(step)
    step += value - state.value[entering]
    return _exchange(self, state, position, entering, step, state.breakpoints.chosen.tag & 1, row_pivot)


cdef double _largest(SparseVec vector) noexcept nogil:
    cdef double largest = 0.0
    cdef int i
    for i in vector.index[:vector.count]:
        largest = max(largest, fabs(vector.value[i]))
    return largest


cdef bint _find_blocker(SimplexState state, double step, double least) noexcept nogil:
    """A breakpoint's tag is twice the position, plus one if its variable stops at its upper bound."""
    cdef SparseVec column = state.column
    cdef double rate, value, end, slack, tolerance = 0.1 * state.feasibility
    cdef Py_ssize_t k
    cdef int i
    state.breakpoints.begin(1.0, tolerance)
    for k in range(column.count):
        i = column.index[k]
        rate = -column.value[i] if step > 0 else column.value[i]
        value = state.basic_value[i]
        end = value + fabs(step) * rate
        if max(end - state.basic_upper[i], state.basic_lower[i] - end) <= tolerance:    # as most are
            continue
        slack = state.basic_upper[i] - value if rate > 0 else value - state.basic_lower[i]
        if fabs(rate) > least and slack + tolerance < fabs(step * rate):
            state.breakpoints.offer(2 * i + (rate > 0), max(slack, 0.0), fabs(rate), INFINITY)
    return state.breakpoints.choose()


cdef inline bint _needs_fresh_factors(SimplexState state, int position, double row_pivot) noexcept nogil:
    """The push is then made again. Left half done, it could cost the simplex method thousands of pivots."""
    return not state.lu.is_fresh() and not state.pivots_agree(position, row_pivot)


cdef Status _exchange(
    Crossover self, SimplexState state, int position, int entering, double step, bint to_upper,
    double row_pivot,
) noexcept nogil:
    """A pivot that even fresh factors cannot vouch for is left out, and so left to the simplex method."""
    cdef int leaving = state.basic[position]
    cdef Status status = state.monitor.permit_pivot()
    if status != OK:
        return status
    if not state.pivots_agree(position, row_pivot):
        return OK
    status = state.exchange(position, entering, step, to_upper)
    if status == OK:
        status = state.monitor.record(Pivot(2, entering, leaving, step, False))
    return _refactorize(self, state) if status == OK and state.lu.is_worn() else status


cdef Status _refactorize(Crossover self, SimplexState state) noexcept nogil:
    """If that mends a singular basis, the point stays where it is, and those that leave wait for a push."""
    cdef int j
    for j in range(state.total):
        self.carried[j] = state.value_of(j)
    cdef Status status = state.factorize(False)
    for j in range(state.total if state.lu.n_dependent else 0):
        if state.position[j] != NONE:
            state.basic_value[state.position[j]] = self.carried[j]
        elif state.move[j] != STILL and state.value[j] != self.carried[j]:
            state.move[j], state.value[j] = EITHER, self.carried[j]
    return status


cdef void _shift_costs(Crossover self) noexcept nogil:
    """The basis magnifies the errors of the point, and the dual simplex would flip bounds all over. So the
    costs are moved to give the pushed reduced costs; for a rough point, with a margin that breaks their ties.
    """
    cdef double margin
    cdef int j, way
    memcpy(self.gains, self.state.reduced, self.state.total * sizeof(double))
    self.state.compute_duals()
    for j in range(self.state.total):
        way = self.state.move[j]
        if way != STILL and (self.is_rough or self.state.gain(j) > self.state.optimality):
            margin = 0.0 if way == EITHER else way * (1.0 + next_random(&self.state.seed))
            self.state.shift_cost(j, self.gains[j] + margin * self.state.optimality - self.state.reduced[j])
