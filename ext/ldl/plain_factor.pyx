"""LDL' a row at a time: each row of L is a sparse solve with the rows above it.

Along a chain of the elimination tree, each step waits for the arithmetic of the last. So the pivots are taken
by their height in the tree, and the processor works on several chains at once.
"""

cimport cython
from libc.string cimport memcpy

from lpqp._ext.base.status cimport IMPRECISE, NONE, OK
from lpqp._ext.ldl.panel cimport is_refused, settle_pivot
from lpqp._ext.ldl.symbolic cimport Pattern

cdef enum:
    ROWS_PER_POLL = 256
    SHORT_CHAIN = 32        # the processor looks past these by itself, so they stay in postorder


@cython.final
cdef class PlainFactor:
    def __cinit__(self, Symbolic symbolic not None):
        cdef Arena arena = Arena()
        cdef int j, n = symbolic.n
        self.arena, self.symbolic = arena, symbolic
        self.column_start = <int64_t*> arena.take(n + 1, sizeof(int64_t))
        self.column_end = <int64_t*> arena.take(n, sizeof(int64_t))
        self.row_start = <int64_t*> arena.take(n + 1, sizeof(int64_t))
        self.row, self.column = arena.ints(symbolic.nonzeros), arena.ints(symbolic.nonzeros)
        self.value = arena.doubles(symbolic.nonzeros)
        self.visitor, self.inverse_pivot, self.work = arena.ints(n), arena.doubles(n), arena.doubles(n)
        for j in range(n):
            self.column_start[j + 1] = self.column_start[j] + symbolic.count[j]
        self.sequence = arena.ints(n)
        _sort_by_height(symbolic, self.sequence)

    cdef Status find_pattern(self, Monitor monitor) noexcept nogil:
        cdef Pattern upper = self.symbolic.upper
        cdef int i, j, k, n = self.symbolic.n
        cdef int64_t p, size = 0
        cdef Status status
        memcpy(self.column_end, self.column_start, n * sizeof(int64_t))
        for i in range(n):
            self.visitor[i] = i
            for k in range(upper.start[i], upper.start[i + 1]):
                j = upper.index[k]
                while self.visitor[j] != i:
                    self.visitor[j] = self.row[self.column_end[j]] = i
                    self.column_end[j] += 1
                    size += 1
                    j = self.symbolic.parent[j]
            self.row_start[i] = size        # its end for now; filling the row moves it to the start
            status = OK if i % ROWS_PER_POLL else monitor.poll()
            if status != OK:
                return status
        self.row_start[n] = size
        for k in range(n - 1, -1, -1):
            j = self.sequence[k]
            for p in range(self.column_start[j], self.column_start[j + 1]):
                self.row_start[self.row[p]] -= 1
                self.column[self.row_start[self.row[p]]] = j
        return OK

    cdef Status factorize(self, const double* values, Pivots* pivots, Monitor monitor) noexcept nogil:
        cdef Pattern upper = self.symbolic.upper
        cdef double* work = self.work
        cdef double* value = self.value
        cdef const int* row = self.row
        cdef double pivot, entry, multiplier
        cdef int64_t p, q, end
        cdef Py_ssize_t i, j, k, turn
        cdef Status status
        for turn in range(self.symbolic.n):
            i = self.sequence[turn]
            for k in range(upper.start[i], upper.start[i + 1]):
                work[upper.index[k]] = values[upper.source[k]]
            pivot, work[i] = work[i], 0
            for q in range(self.row_start[i], self.row_start[i + 1]):
                j = self.column[q]
                entry, end = work[j], self.column_end[j]
                work[j] = 0
                for p in range(self.column_start[j], end):
                    work[row[p]] -= value[p] * entry
                value[end] = multiplier = entry * self.inverse_pivot[j]
                pivot -= multiplier * entry
                self.column_end[j] = end + 1
            self.column_end[i] = self.column_start[i]
            self.inverse_pivot[i] = settle_pivot(pivots, <int> i, pivot)
            if is_refused(pivots):
                return IMPRECISE
            status = OK if turn % ROWS_PER_POLL else monitor.poll()
            if status != OK:
                return status
        return OK

    cdef void solve(self, double* x) noexcept nogil:
        cdef const int64_t* start = self.column_start
        cdef const int* row = self.row
        cdef const double* value = self.value
        cdef int64_t p
        cdef Py_ssize_t j, turn
        cdef double entry
        for turn in range(self.symbolic.n):
            j = self.sequence[turn]
            entry = x[j]
            for p in range(start[j], start[j + 1]):
                x[row[p]] -= value[p] * entry
        for turn in range(self.symbolic.n - 1, -1, -1):
            j = self.sequence[turn]
            entry = x[j] * self.inverse_pivot[j]
            for p in range(start[j + 1] - 1, start[j] - 1, -1):     # the newest x last, to wait least for it
                entry -= value[p] * x[row[p]]
            x[j] = entry


cdef int _sort_by_height(Symbolic symbolic, int* sequence) except -1:
    cdef Arena scratch = Arena()
    cdef int j, n = symbolic.n
    cdef int* height = scratch.ints(n)
    cdef int* place = scratch.ints(n + 1)       # of the next pivot of each height
    for j in range(n):
        if symbolic.parent[j] != NONE:
            height[symbolic.parent[j]] = max(height[symbolic.parent[j]], height[j] + 1)
        height[j] = max(height[j] - SHORT_CHAIN, 0)
        place[height[j] + 1] += 1
    for j in range(n):
        place[j + 1] += place[j]
    for j in range(n):
        sequence[place[height[j]]] = j
        place[height[j]] += 1
    return 0
