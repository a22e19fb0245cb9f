"""Finds the exact optimum of a QP from a guess at its active set, on the factors' own pattern.

The bounds that seem active are imposed, the others are dropped, and the equations that remain are solved
by proximal steps. Those lead to the solution nearest the iterate, which matters when there are many.
Then all variables on the wrong side of a bound or of zero change sides together, while they grow fewer.
That is the primal-dual active-set method (Hintermüller, Ito and Kunisch 2002). It is Newton's method, so
it converges in a few rounds or not at all.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from lpqp._ext.base.monitor cimport Pivot
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC, HAND_OVER, IMPRECISE, NONE, OK, OPTIMAL
from lpqp._ext.base.tolerances cimport POLISH_DELTA, POLISH_RHO, POLISHED, ROUGHLY_POLISHED, ROUNDOFF
from lpqp._ext.ipm.newton cimport new_pair
from lpqp._ext.ipm.vectors cimport add_multiple, largest_of

cdef int MAX_ROUNDS = 6
cdef int MOST_BLOCK_STEPS = 20      # about what a solve from the start would cost
cdef int HANDFUL = 20               # of changes, which may come and go by chance
cdef int MAX_PROXIMAL_STEPS = 10
cdef double STIFFER = 1e3
cdef double BALANCE_DRIFT = 4.0     # the factor by which the proximal terms may be off
cdef double STEP_ERROR = 0.01       # of the error that it is to remove
cdef double LARGE_TERMS = 1e5       # beside larger ones, the proof also minds an error in its own units
cdef double FEW_CHANGES = 0.05      # of the variables
cdef double MANY_CHANGES = 0.25     # of the degrees of freedom left


@cython.final
cdef class Polisher:
    def __cinit__(self, Iterate iterate):
        self.arena = arena = Arena()
        self.form = iterate.form
        self.system = iterate.system
        self.iterate = iterate
        self.point = new_pair(arena, self.form)
        self.residual = new_pair(arena, self.form)
        self.step = new_pair(arena, self.form)
        self.statuses = arena.flags(self.form.total)
        self.right = Pair(arena.doubles(self.form.total), self.residual.y)
        self.factored_at = NONE

    cdef Status polish(self, Monitor monitor) noexcept nogil:
        self.is_early = False
        cdef Status status = _settle_face(self, 1.0, monitor)
        if _turns_to_regularization(self, status):
            status = _settle_face(self, 1.0, monitor)
        if status == IMPRECISE:
            status = _settle_face(self, STIFFER, monitor)
        return HAND_OVER if status == IMPRECISE else status

    cdef Status try_early(self, bint is_cold, Monitor monitor) noexcept nogil:
        self.is_early = True
        _go_to_face(self)
        cdef bint may_conflict = is_cold and _is_overconstrained(self, self.iterate.sides.count)
        cdef Status status = _guess_from_start(self, monitor) if may_conflict else OK
        status = status or _try_face(self, is_cold, monitor)
        if not is_cold:
            _turns_to_regularization(self, status)
        return status

    cdef Status try_again(self, Monitor monitor) noexcept nogil:
        """The changes have to stay under a curve that falls geometrically from the first round's to one."""
        cdef int turn, n_changed, fewest = self.form.total
        cdef bint frees_all = True
        cdef double share_left
        cdef Status status = OK
        self.is_early = True
        self.n_first_changes = 0
        for turn in range(MOST_BLOCK_STEPS):
            _measure(self)
            if self.factored_at != self.system.n_factorizations:
                status = monitor.permit_pivot() or _factorize(self, 1.0, monitor)
                status = status or monitor.record(Pivot(2, NONE, NONE, 1.0, False))
            if status != OK:
                return status
            _solve_on_face(self, ROUGHLY_POLISHED, 3)
            n_changed = _change_or_confirm(self, frees_all)
            if n_changed == 0:
                return OPTIMAL if _is_exact(self) else HAND_OVER
            if turn == 0 and self.error > ROUGHLY_POLISHED:
                break       # the face has no optimum, so the count means nothing
            self.n_first_changes = self.n_first_changes or n_changed
            share_left = 1.0 - turn / <double> MOST_BLOCK_STEPS
            if n_changed > HANDFUL + self.n_first_changes ** share_left or not self.error < 1:
                break
            if self.error > ROUGHLY_POLISHED:
                _draw_back(self)
            frees_all = n_changed < fewest or n_changed > HANDFUL  # else they may be going in a cycle
            fewest = min(fewest, n_changed)
        return HAND_OVER

    cdef void set_status(self, Py_ssize_t variable, signed char status) noexcept nogil:
        """Holds a variable at that bound, or frees it if the bound is gone."""
        cdef double lower = self.form.lower[variable], upper = self.form.upper[variable]
        cdef double bound = upper if status == AT_UPPER else lower
        if lower == upper:
            status = AT_LOWER
        elif status != AT_LOWER and status != AT_UPPER or fabs(bound) == INFINITY:
            status = BASIC
        if status != BASIC:
            self.point.v[variable] = bound
        if (status == BASIC) != (self.statuses[variable] == BASIC):
            self.factored_at = NONE
        self.statuses[variable] = status


cdef bint _turns_to_regularization(Polisher self, Status status) noexcept nogil:
    """Turns it on after a failure with spoilt pivots, and only then, as it costs accuracy."""
    if self.regularizes or self.system.n_kept == 0 or self.system.is_double_double:
        return False
    self.regularizes = (status == IMPRECISE or status == HAND_OVER) and self.system.factors.pivots.n_bad > 0
    return self.regularizes


cdef Status _settle_face(Polisher self, double stiffness, Monitor monitor) noexcept nogil:
    """IMPRECISE if the factors are unstable, as they can be where many active rows are dependent."""
    cdef int n_changed, n_before = self.form.total + 1
    cdef Status status
    _go_to_face(self)
    for _ in range(MAX_ROUNDS):
        status = _factorize(self, stiffness, monitor)
        if status != OK:
            return status
        _measure(self)
        _solve_on_face(self, 0.0, MAX_PROXIMAL_STEPS)
        if not self.error < 1:
            return IMPRECISE
        n_changed = _change_sides(self, POLISHED, True)
        if n_changed == 0:
            return OPTIMAL if _is_exact(self) else HAND_OVER
        if n_changed >= n_before:
            break
        n_before = n_changed
    return HAND_OVER


cdef Status _try_face(Polisher self, bint is_cold, Monitor monitor) noexcept nogil:
    """Rough solves serve until no variable changes sides."""
    cdef int n_changed, n_idle = 0
    cdef int n_before = NONE if is_cold else HANDFUL + <int> (FEW_CHANGES * self.form.total)
    cdef Status status
    while n_idle < 2:
        _measure(self)
        status = (monitor.permit_pivot() if is_cold else OK) or _factorize(self, 1.0, monitor)
        if status == OK and is_cold:
            status = monitor.record(Pivot(2, NONE, NONE, 1.0, False))
        if status != OK:
            return status
        _solve_on_face(self, ROUGHLY_POLISHED, 3)
        if not self.error < (1 if n_before == NONE else ROUGHLY_POLISHED):
            break
        n_changed = _change_or_confirm(self, True)
        if n_changed == 0:
            return OPTIMAL if _is_exact(self) else HAND_OVER
        if n_before == NONE and _is_overconstrained(self, n_changed):
            break
        if n_before != NONE and not _is_converging(self, n_changed, n_before):
            n_idle += 1 if n_changed <= 2 else 2
        if self.error > ROUGHLY_POLISHED:
            _draw_back(self)
        n_before = n_changed
    return HAND_OVER


cdef int _change_or_confirm(Polisher self, bint frees_all) noexcept nogil:
    """Changes sides after a rough solve. If none would, it solves accurately and looks again."""
    cdef double noise = min(max(self.error, POLISHED), ROUGHLY_POLISHED)
    cdef int n_changed = _change_sides(self, noise, frees_all)
    if n_changed == 0:
        _solve_on_face(self, 0.0, MAX_PROXIMAL_STEPS)
        n_changed = _change_sides(self, POLISHED, True)
    return n_changed


cdef Status _guess_from_start(Polisher self, Monitor monitor) noexcept nogil:
    """The path needs its start anyway, and the bounds that this passes show whether a try is hopeless."""
    cdef Status status = self.iterate.start(monitor)
    if status != OK:
        return status
    _go_to_face(self)
    add_multiple(self.point.v, 1.0, self.system.correction.v, self.form.total)
    return HAND_OVER if _is_overconstrained(self, _change_sides(self, ROUGHLY_POLISHED, True)) else OK


cdef bint _is_overconstrained(Polisher self, Py_ssize_t n_changed) noexcept nogil:
    """Many new bounds and many rows are likely to conflict. Without rows, every face has an optimum."""
    cdef int j, freedom = -self.form.m
    for j in range(self.form.total):
        freedom += self.statuses[j] == BASIC
    return min(n_changed, <Py_ssize_t> self.form.m) > MANY_CHANGES * max(freedom, 0)


cdef void _draw_back(Polisher self) noexcept nogil:
    """From a face with no optimum, where the point has run off and would drown the next one."""
    cdef Py_ssize_t j
    for j in range(self.form.total):
        if self.statuses[j] == BASIC:
            self.point.v[j] = self.iterate.point.v[j]
    memcpy(self.point.y, self.iterate.point.y, self.form.m * sizeof(double))


cdef inline bint _is_converging(Polisher self, int n_changed, int n_before) noexcept nogil:
    """While many variables change sides, only a steep fall promises an end."""
    return 3 * n_changed <= (2 if n_changed <= FEW_CHANGES * self.form.total else 1) * n_before


cdef void _go_to_face(Polisher self) noexcept nogil:
    self.sizes = self.iterate.sizes
    self.factored_at = NONE
    self.iterate.round_to_face(self.point.v, self.statuses)
    memcpy(self.point.y, self.iterate.point.y, self.form.m * sizeof(double))


cdef Status _factorize(Polisher self, double stiffness, Monitor monitor) noexcept nogil:
    """Factorises for the face. Proximal terms that still suit are kept, to spare most of the assembly."""
    cdef double dual_size = max(self.sizes.dual, largest_of(self.point.y, self.form.m))
    cdef double balance = dual_size / self.sizes.primal
    cdef double drift = stiffness * POLISH_DELTA / balance / self.delta
    cdef bint is_own = self.delta == self.system.delta and not self.regularizes
    cdef bint keeps_terms = is_own and 1 / BALANCE_DRIFT < drift < BALANCE_DRIFT
    if keeps_terms:
        balance = self.balance
    self.balance = balance
    cdef double* diagonal = self.system.diagonal
    cdef Py_ssize_t j
    for j in range(self.form.total):
        if self.statuses[j] != BASIC:
            diagonal[j] = INFINITY
        elif j >= self.form.n:      # it adds only to its own row's pivot, where any size is harmless
            diagonal[j] = POLISH_RHO * POLISH_RHO * balance
        elif self.system.curvature[j] > 0 and self.system.place[j] == NONE:
            diagonal[j] = POLISH_RHO * min(balance, self.system.curvature[j])
        else:
            diagonal[j] = POLISH_RHO * balance
    cdef Status status
    if keeps_terms:
        status = self.system.refactorize(monitor)
    else:
        self.delta = stiffness * POLISH_DELTA / balance
        status = self.system.factorize(self.delta, monitor, self.regularizes)
    self.factored_at = self.system.n_factorizations if status == OK else NONE
    return status


cdef void _solve_on_face(Polisher self, double rough_error, int max_steps) noexcept nogil:
    """From a point that has been measured."""
    cdef double before, exact
    cdef int k
    for k in range(max_steps):
        exact = 1e-3 * POLISHED * min(1.0, LARGE_TERMS / max(self.sizes.primal, self.sizes.dual))
        if self.error <= max(exact, rough_error if k else 0.0):
            break
        self.system.solve(self.right, self.step)
        if self.regularizes and self.refiner is not None:
            _undo_regularization(self, max(STEP_ERROR * self.error, exact, 0.1 * rough_error))
        add_multiple(self.point.v, 1.0, self.step.v, self.form.total)
        add_multiple(self.point.y, 1.0, self.step.y, self.form.m)
        before = self.error
        _measure(self)
        if k > 0 and not self.error < 0.5 * before:
            break


cdef void _undo_regularization(Polisher self, double error) noexcept nogil:
    """Refines the step, as the regularisation can be so strong that the steps would barely converge."""
    self.refiner.refine(self.right, self.step, Errors(error * self.sizes.primal, error * self.sizes.dual))


cdef void _measure(Polisher self) noexcept nogil:
    """Sets `residual`; `right` to the part of it that should vanish; and `error`."""
    cdef Py_ssize_t j, m = self.form.m, n = self.form.n
    for j in range(m):
        if self.statuses[n + j] == BASIC:
            self.point.y[j] = 0.0
    self.system.find_residuals(self.point, self.residual)
    if self.is_early:       # the iterate's sizes may be far from the optimum's
        self.sizes.primal = 1 + largest_of(self.point.v, n + m)
        self.sizes.dual = 1 + max(largest_of(self.residual.v, n + m), largest_of(self.form.cost, n))
    for j in range(n + m):
        self.right.v[j] = self.residual.v[j] if self.statuses[j] == BASIC else 0.0
    self.error = largest_of(self.right.y, m) / self.sizes.primal
    self.error = max(self.error, largest_of(self.right.v, n) / self.sizes.dual)


cdef bint _is_exact(Polisher self) noexcept nogil:
    """In a stiff Q, the terms of the gradient cancel, and their rounding can outweigh all that is allowed."""
    if self.error <= POLISHED:
        return True
    cdef double term = 0.0
    cdef Py_ssize_t j
    for j in range(self.form.n):
        term = max(term, self.system.curvature[j] * fabs(self.point.v[j]))
    return (
        largest_of(self.right.y, self.form.m) <= POLISHED * self.sizes.primal
        and largest_of(self.right.v, self.form.n) <= POLISHED * self.sizes.dual + ROUNDOFF * term
    )


cdef int _change_sides(Polisher self, double noise, bint frees_all) noexcept nogil:
    """Binds the variables beyond a bound, and frees those that would gain by it, or only the one that would
    gain most. Returns the number that were on the wrong side.
    """
    cdef double primal_noise = noise * self.sizes.primal, dual_noise = noise * self.sizes.dual
    cdef double lower, upper, value, gain
    cdef double greatest_gain = 0.0
    cdef int count = 0
    cdef Py_ssize_t j, best = NONE
    for j in range(self.form.total):
        lower = self.form.lower[j]
        upper = self.form.upper[j]
        value = self.point.v[j]
        gain = self.residual.v[j]
        if self.statuses[j] == BASIC:
            if max(lower - value, value - upper) > primal_noise:
                self.point.v[j] = lower if value < lower else upper
                self.statuses[j] = AT_LOWER if value < lower else AT_UPPER
                count += 1
        elif lower < upper and (gain if self.statuses[j] == AT_LOWER else -gain) > dual_noise:
            count += 1
            if frees_all:
                self.statuses[j] = BASIC
            elif fabs(gain) > greatest_gain:
                greatest_gain = fabs(gain)
                best = j
    if best != NONE:
        self.statuses[best] = BASIC
    if count:
        self.factored_at = NONE
    return count
