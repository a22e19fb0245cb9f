"""Sifting (Bixby et al. 1992), for problems with far more columns than rows.

The simplex methods work on a few columns for each row, and the rest are priced only when those are
exhausted. A fixed column costs nothing in row-wise pricing, so leaving one out needs no smaller copy.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.status cimport NONE
from lpqp._ext.base.tolerances cimport PIVOT_FRESH
from lpqp._ext.pivoting.tournament cimport enter
from lpqp._ext.simplex.state cimport DOWN, STILL, UP

cdef int COLUMNS_PER_ROW = 2


@cython.final
cdef class WorkingSet:
    def __cinit__(self, SimplexState state):
        self.arena = Arena()
        self.state, self.move = state, self.arena.flags(state.form.n)
        self.tournament = Tournament(state.form.n)
        self.batch = state.m + 100

    cdef void select(self) noexcept nogil:
        """Each row keeps the columns that cover it most cheaply."""
        cdef int row, j
        for j in range(self.state.form.n):
            if self.state.move[j] == UP or self.state.move[j] == DOWN:
                self.move[j] = self.state.move[j]
        for row in range(self.state.m):
            for _ in range(COLUMNS_PER_ROW):
                _keep_cheapest(self, row)
        _apply(self)

    cdef void release_all(self) noexcept nogil:
        cdef int j
        for j in range(self.state.form.n):
            _release(self, j)
        _apply(self)

    cdef int release_improving(self) noexcept nogil:
        cdef double gain
        cdef int j
        for j in range(self.state.form.n):
            gain = -self.move[j] * self.state.reduced[j]
            enter(self.tournament.entrants, j, gain if gain > self.state.optimality else 0.0)
        return _release_winners(self)

    cdef int release_repairing(self) noexcept nogil:
        """As in the dual's ratio test, those with the least reduced cost for their effect come first."""
        cdef Columns matrix = self.state.form.matrix
        cdef double effect, slack
        cdef int j, k
        for j in range(self.state.form.n):
            effect = 0.0
            for k in range(matrix.start[j], matrix.start[j + 1] if self.move[j] else 0):
                effect += self.move[j] * matrix.value[k] * self.state.certificate[matrix.index[k]]
            slack = max(self.move[j] * self.state.reduced[j], self.state.optimality)
            enter(self.tournament.entrants, j, effect / slack if effect > PIVOT_FRESH else 0.0)
        return _release_winners(self)


cdef void _keep_cheapest(WorkingSet self, int row) noexcept nogil:
    cdef Columns rows = self.state.row.rows
    cdef const int* start = self.state.form.matrix.start
    cdef double price, least = INFINITY
    cdef int j, k, best = NONE
    for k in range(rows.start[row], self.state.row.end[row]):
        j = rows.index[k]
        if j < self.state.form.n and self.move[j]:
            price = self.move[j] * self.state.cost[j] / (fabs(rows.value[k]) * (start[j + 1] - start[j]))
            if price < least:
                best = j
                least = price
    if best != NONE:
        self.move[best] = STILL


cdef inline void _release(WorkingSet self, int j) noexcept nogil:
    if self.move[j]:
        self.state.move[j] = self.move[j]
        self.move[j] = STILL


cdef int _release_winners(WorkingSet self) noexcept nogil:
    cdef int count = 0, j = self.tournament.winner()
    while j != NONE and count < self.batch:
        _release(self, j)
        enter(self.tournament.entrants, j, 0.0)
        count += 1
        j = self.tournament.winner()
    if count:
        _apply(self)
    return count


cdef void _apply(WorkingSet self) noexcept nogil:
    cdef int j
    self.state.form.load_bounds()
    for j in range(self.state.form.n):
        if self.move[j] == UP:
            self.state.form.upper[j] = self.state.form.lower[j]
        elif self.move[j] == DOWN:
            self.state.form.lower[j] = self.state.form.upper[j]
    self.state.bounds_differ = True
