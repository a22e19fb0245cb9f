"""Reduced-cost screening keeps the dual's pivot rows short: it leaves out what no step can reach.

Each row's dual is given some room to drift. While all stay within it, a reduced cost larger than the
sum of |a_ij| * room_i keeps its sign, so the ratio test finds the same step without that variable.
A step that needs more room gets it, and the variables of those rows are tested again. If those tests
cost more than the screen saves, it comes down.
"""

cimport cython
from libc.math cimport fabs

from lpqp._ext.base.arena cimport SparseVec
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.tolerances cimport ZERO
from lpqp._ext.simplex.pivot_row cimport ENTRY_EFFORT
from lpqp._ext.simplex.state cimport STILL

# These two are in effort on pivot rows, for each nonzero of the problem.
cdef double FIRST_RENEWAL = 1.5     # a screen is not tried sooner, even when all the prices are fresh
cdef double LAST_RENEWAL = 10       # and is renewed by now, even when they are not
cdef double LONG_ROWS = 0.5         # their effort, over that of the solves, from which a screen pays
cdef double MOST_SHOWN = 0.6        # of the entries; a screen that hides less is not worth its upkeep
cdef double SHARED_ROOM = 0.7       # in mean drifts
cdef double ROOM_GROWTH = 2


@cython.final
cdef class Screening:
    def __cinit__(self, SimplexState state):
        self.arena = arena = Arena()
        self.state = state
        self.patience = 1.0
        self.drift = arena.doubles(state.m)
        self.room = arena.doubles(state.m)
        self.shown = arena.flags(state.total)

    cdef void follow(self, double step) noexcept nogil:
        cdef SparseVec row = self.state.inverse_row
        cdef Py_ssize_t k, j
        for k in range(row.count):
            self.drift[row.index[k]] += step * row.value[row.index[k]]
        if self.is_up:
            _check_worth(self, row)
        self.row_effort += self.state.row.effort - ENTRY_EFFORT * row.count     # what a screen can save
        self.other_effort += self.state.lu.work.effort + ENTRY_EFFORT * row.count
        if self.row_effort > LAST_RENEWAL * _period(self):
            for j in range(self.state.total if self.is_up else 0):
                if _is_hidden(self, j):
                    _reprice(self, j)
            self.renew()

    cdef void renew(self) noexcept nogil:
        if not self.is_up and self.row_effort < FIRST_RENEWAL * _period(self):
            return
        cdef bint pays = self.is_up or self.row_effort > LONG_ROWS * self.other_effort
        self.row_effort = self.other_effort = 0.0
        _give_room(self)
        if pays:
            _hide(self)

    cdef void lift(self) noexcept nogil:
        cdef Py_ssize_t j
        if not self.is_up:
            return
        for j in range(self.state.total):
            if _is_hidden(self, j):
                _reprice(self, j)
        self.state.row.arrange(self.state.move)
        self.is_up = False

    cdef bint reveal(self, double step) noexcept nogil:
        cdef SparseVec row = self.state.inverse_row
        cdef bint is_reached = False
        cdef Py_ssize_t k, i
        cdef double drift
        for k in range(row.count):
            i = row.index[k]
            drift = fabs(self.drift[i] + step * row.value[i])
            if drift > self.room[i]:
                self.room[i] = ROOM_GROWTH * drift
                is_reached |= _reveal_in_row(self, i, step)
        return is_reached


cdef inline double _period(Screening self) noexcept nogil:
    return self.patience * (self.state.form.matrix.start[self.state.total] + 4.0 * self.state.total)


cdef inline bint _is_hidden(Screening self, Py_ssize_t j) noexcept nogil:
    return self.state.move[j] != STILL and not self.state.row.priced[j]


cdef inline double _product(Screening self, Py_ssize_t j, const double* by_row) noexcept nogil:
    cdef const Columns* matrix = &self.state.form.matrix
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(matrix.start[j], matrix.start[j + 1]):
        total += matrix.value[k] * by_row[matrix.index[k]]
    return total


cdef inline void _reprice(Screening self, Py_ssize_t j) noexcept nogil:
    cdef double* reduced = self.state.reduced
    reduced[j] -= _product(self, j, self.drift)


cdef inline bint _is_within_reach(Screening self, Py_ssize_t j) noexcept nogil:
    cdef const Columns* matrix = &self.state.form.matrix
    cdef double reach = self.state.optimality
    cdef Py_ssize_t k
    for k in range(matrix.start[j], matrix.start[j + 1]):
        reach += fabs(matrix.value[k]) * self.room[matrix.index[k]]
    return not -self.state.gain(j) > reach


cdef void _check_worth(Screening self, SparseVec row) noexcept nogil:
    """Credits the entries that this pivot row was spared, and lifts a screen that is still in debt."""
    cdef Py_ssize_t k, hidden = 0
    for k in range(row.count):
        hidden += self.state.row.end[row.index[k]] - self.state.row.priced_end[row.index[k]]
    self.credit += hidden
    if self.credit < 0:
        self.lift()
        self.patience = 4 * self.patience
        self.row_effort = 0.0
        self.other_effort = 0.0


cdef void _give_room(Screening self) noexcept nogil:
    """A dual is expected to drift as far as it just has, and somewhat as the others have."""
    cdef Py_ssize_t i, n_moved = 0
    cdef double total = 0.0
    for i in range(self.state.m):
        total += fabs(self.drift[i])
        n_moved += self.drift[i] != 0
    cdef double mean = total / max(n_moved, 1)
    for i in range(self.state.m):
        self.room[i] = fabs(self.drift[i]) + SHARED_ROOM * mean
        self.drift[i] = 0.0


cdef void _hide(Screening self) noexcept nogil:
    """If too little can be hidden, nothing is, and the next try comes later."""
    cdef const int* start = self.state.form.matrix.start
    cdef Py_ssize_t j, length, movable = 0, shown = 0, changed = 0
    for j in range(self.state.total):
        length = start[j + 1] - start[j]
        self.shown[j] = self.state.move[j] != STILL and _is_within_reach(self, j)
        movable += length * (self.state.move[j] != STILL)
        shown += length * self.shown[j]
        changed += length * (self.shown[j] != self.state.row.priced[j])
    if shown >= MOST_SHOWN * movable:
        if self.is_up:
            self.state.row.arrange(self.state.move)
        self.is_up = False
        self.patience = 2 * self.patience
        return
    if self.is_up:
        self.patience = 1.0
    self.is_up = True
    self.credit = start[self.state.total]
    if 4 * changed > start[self.state.total]:
        self.state.row.arrange(self.shown)
        return
    for j in range(self.state.total):
        self.state.row.set_priced(<int> j, self.shown[j])


cdef bint _reveal_in_row(Screening self, Py_ssize_t i, double step) noexcept nogil:
    cdef bint is_reached = False
    cdef Py_ssize_t k
    cdef int j
    cdef double entry
    # Showing a variable swaps it with one that this loop has passed.
    for k in range(self.state.row.priced_end[i], self.state.row.end[i]):
        j = self.state.row.rows.index[k]
        if self.state.move[j] == STILL:
            continue
        self.credit -= self.state.form.matrix.start[j + 1] - self.state.form.matrix.start[j]
        if not _is_within_reach(self, j):
            continue
        _reprice(self, j)
        self.state.row.toggle(j)
        entry = _product(self, j, self.state.inverse_row.value)
        if fabs(entry) > ZERO:
            self.state.row.index[self.state.row.count] = j
            self.state.row.value[self.state.row.count] = entry
            self.state.row.count += 1
            is_reached |= self.state.move[j] * (self.state.reduced[j] - step * entry) < 0
    return is_reached
