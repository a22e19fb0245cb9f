"""Sparse LU modulo a prime. Nothing rounds, so the pivots are chosen for sparsity alone (Markowitz 1957)."""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc

from lpqp._ext.base.status cimport NO_MEMORY, NONE, OK

cdef int SEARCHED_LINES = 4
cdef double DENSE_SHARE = 0.3       # of the active cells, from which the rest is eliminated as a full matrix
cdef int LEAST_DENSE = 32
cdef double WORK_PER_UPDATE = 10     # of a sparse cell, in the units of Monitor.work


@cython.final
cdef class ModularLU:
    def __cinit__(self, int n, uint32_t prime):
        self.arena = Arena()
        self.prime = prime
        self.lines = <Line*> self.arena.take(3 * <Py_ssize_t> n, sizeof(Line))
        self.n = n
        self.pivot_row = self.arena.ints(n)
        self.pivot_column = self.arena.ints(n)
        self.inverse = <uint32_t*> self.arena.ints(n)
        self.first = self.arena.ints(n + 1)
        self.after = self.arena.ints(2 * n)
        self.before = self.arena.ints(2 * n)
        self.place = self.arena.ints(n)
        self.seen = self.arena.ints(n + 1)

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(3 * <Py_ssize_t> self.n):
            free(self.lines[k].cells)

    cdef bint add(self, int row, int column, uint32_t value) noexcept nogil:
        self.n_active += 1
        return _append(self.lines + row, column, value) and _append(self.lines + self.n + column, row, 0)

    cdef Status factorize(self, Monitor monitor) noexcept nogil:
        cdef int k, row = NONE, column = NONE
        cdef double left
        cdef Status status = OK
        for k in range(self.n + 1):
            self.first[k] = NONE
        for k in range(2 * self.n):
            _link(self, k)
        while status == OK and _choose_pivot(self, &row, &column):
            left = self.n - self.rank
            if left >= LEAST_DENSE and self.n_active > DENSE_SHARE * left * left and self.first[1] == NONE:
                return _finish_dense(self, monitor)
            monitor.work += WORK_PER_UPDATE * self.lines[row].size * self.lines[self.n + column].size
            self.n_entries += self.lines[row].size + self.lines[self.n + column].size
            if not _eliminate(self, row, column):
                return NO_MEMORY
            status = OK if self.rank & 15 else monitor.poll()
        return status

    cdef void solve(self, uint32_t* rhs, uint32_t* x) noexcept nogil:
        cdef int step, row
        cdef uint32_t p = self.prime, total
        cdef uint64_t wrap = (<uint64_t> 1 << 63) // p * p
        for step in range(self.n):
            row = self.pivot_row[step]
            if self.lines[2 * self.n + row].size:
                rhs[row] = _sum(self.lines + 2 * self.n + row, rhs, rhs[row], wrap) % p
        for step in range(self.n - 1, -1, -1):
            row = self.pivot_row[step]
            total = _sum(self.lines + row, x, p - rhs[row], wrap) % p
            x[self.pivot_column[step]] = <uint64_t> (p - total) * self.inverse[step] % p


cdef inline uint64_t _sum(const Line* line, const uint32_t* x, uint64_t total, uint64_t wrap) noexcept nogil:
    cdef int k
    for k in range(line.size):
        total += <uint64_t> line.cells[k].value * x[line.cells[k].index]
        if total >> 63:
            total -= wrap
    return total


cdef inline uint32_t _quotient_of(uint32_t factor, uint32_t p) noexcept nogil:
    return (<uint64_t> factor << 32) // p


cdef inline uint32_t _add_product(
    uint32_t total, uint32_t value, uint32_t factor, uint32_t quotient, uint32_t p
) noexcept nogil:
    """With the factor's quotient at hand, no division is needed (Shoup)."""
    total += value * factor - <uint32_t> (<uint64_t> value * quotient >> 32) * p
    total = min(total, <uint32_t> (total - p))
    return min(total, <uint32_t> (total - p))


cdef uint32_t _inverse(uint32_t value, uint32_t p) noexcept nogil:
    cdef int r = p, next_r = value, t = 0, next_t = 1, q
    while next_r:
        q = r // next_r
        r, next_r, t, next_t = next_r, r - q * next_r, next_t, t - q * next_t
    return t + p if t < 0 else t


cdef inline bint _append(Line* line, int index, uint32_t value) noexcept nogil:
    cdef void* grown
    if line.size == line.capacity:
        grown = realloc(line.cells, (2 * <size_t> line.size + 4) * sizeof(Cell))
        if grown == NULL:
            return False
        line.cells = <Cell*> grown
        line.capacity = 2 * line.size + 4
    line.cells[line.size] = Cell(index, value)
    line.size += 1
    return True


cdef inline uint32_t _remove(Line* line, int index) noexcept nogil:
    cdef int k = line.size - 1
    while line.cells[k].index != index:
        k -= 1
    cdef uint32_t value = line.cells[k].value
    line.size -= 1
    line.cells[k] = line.cells[line.size]
    return value


cdef inline void _link(ModularLU self, int k) noexcept nogil:
    cdef int size = self.lines[k].size
    self.after[k] = self.first[size]
    self.before[k] = -2 - size
    if self.first[size] != NONE:
        self.before[self.first[size]] = k
    self.first[size] = k


cdef inline void _unlink(ModularLU self, int k) noexcept nogil:
    if self.before[k] >= 0:
        self.after[self.before[k]] = self.after[k]
    else:
        self.first[-2 - self.before[k]] = self.after[k]
    if self.after[k] != NONE:
        self.before[self.after[k]] = self.before[k]


cdef bint _choose_pivot(ModularLU self, int* row, int* column) noexcept nogil:
    cdef int size, k, c, other, n = self.n, searched = 0
    cdef int64_t fill, least = -1
    for size in range(1, n + 1 if self.n_active else 0):
        k = self.first[size]
        while k != NONE:
            for c in range(size):
                other = self.lines[k].cells[c].index
                fill = <int64_t> (size - 1) * (self.lines[other + n if k < n else other].size - 1)
                if least < 0 or fill < least:
                    least = fill
                    row[0] = k if k < n else other
                    column[0] = other if k < n else k - n
            searched = searched + 1
            k = self.after[k]
            if searched == SEARCHED_LINES or least <= <int64_t> (size - 1) * (size - 1):
                return True
    return least >= 0


cdef inline uint32_t _record_pivot(ModularLU self, int row, int column, uint32_t value) noexcept nogil:
    self.pivot_row[self.rank] = row
    self.pivot_column[self.rank] = column
    self.inverse[self.rank] = _inverse(value, self.prime)
    self.rank += 1
    return self.inverse[self.rank - 1]


cdef bint _eliminate(ModularLU self, int row, int column) noexcept nogil:
    cdef Line* pivot = self.lines + row
    cdef Line* pattern = self.lines + self.n + column
    cdef uint32_t factor, p = self.prime, inverse = _record_pivot(self, row, column, _remove(pivot, column))
    cdef int k, i, j
    _unlink(self, row)
    _unlink(self, self.n + column)
    self.n_active -= pivot.size + pattern.size
    for k in range(pivot.size):
        j = pivot.cells[k].index
        self.place[j] = k + 1
        self.seen[k + 1] = NONE
        _unlink(self, self.n + j)
        _remove(self.lines + self.n + j, row)
    for k in range(pattern.size):
        i = pattern.cells[k].index
        if i != row:
            _unlink(self, i)
            factor = p - <uint64_t> _remove(self.lines + i, column) * inverse % p
            if not (_append(self.lines + 2 * self.n + i, row, factor) and _add_row(self, i, pivot, factor)):
                return False
            _link(self, i)
    for k in range(pivot.size):
        self.place[pivot.cells[k].index] = 0
        _link(self, self.n + pivot.cells[k].index)
    return True


cdef inline bint _add_row(ModularLU self, int i, const Line* pivot, uint32_t factor) noexcept nogil:
    cdef Line* target = self.lines + i
    cdef uint32_t value, p = self.prime, quotient = _quotient_of(factor, p)
    cdef int k, place
    for k in range(target.size - 1 if pivot.size else -1, -1, -1):
        place = self.place[target.cells[k].index]
        if place:
            self.seen[place] = i
            value = _add_product(target.cells[k].value, pivot.cells[place - 1].value, factor, quotient, p)
            target.cells[k].value = value
            if not value:
                _remove(self.lines + self.n + target.cells[k].index, i)
                target.size = target.size - 1
                self.n_active = self.n_active - 1
                target.cells[k] = target.cells[target.size]
    for k in range(pivot.size):
        value = 0 if self.seen[k + 1] == i else _add_product(0, pivot.cells[k].value, factor, quotient, p)
        if value and not self.add(i, pivot.cells[k].index, value):
            return False
    return True


cdef Status _finish_dense(ModularLU self, Monitor monitor) noexcept nogil:
    cdef int* rows = self.seen
    cdef int* columns = self.after
    cdef int size, k, i, n_rows = 0, n_columns = 0
    for size in range(1, self.n + 1):
        k = self.first[size]
        while k != NONE:
            if k < self.n:
                rows[n_rows] = k
                n_rows = n_rows + 1
            else:
                self.place[k - self.n] = n_columns + 1
                n_columns = n_columns + 1
            k = self.after[k]
    for k in range(self.n):
        if self.place[k]:
            columns[self.place[k] - 1] = k
    cdef uint32_t* dense = <uint32_t*> calloc(<size_t> n_rows * n_columns, sizeof(uint32_t))
    if dense == NULL:
        return NO_MEMORY
    cdef Line* line
    for i in range(n_rows):
        line = self.lines + rows[i]
        for k in range(line.size):
            dense[<size_t> i * n_columns + self.place[line.cells[k].index] - 1] = line.cells[k].value
        line.size = 0
    cdef Status status = OK
    self.n_entries += <double> n_rows * n_columns
    for k in range(n_columns):
        if status == OK:
            monitor.work += <double> n_rows * (n_columns - k)
            status = monitor.poll() if _eliminate_dense(self, dense, n_rows, n_columns, k) else NO_MEMORY
    free(dense)
    return status


cdef bint _eliminate_dense(ModularLU self, uint32_t* dense, int n_rows, size_t width, int k) noexcept nogil:
    """The first row with an entry in column k is the pivot. It is then zeroed, so it is not met again."""
    cdef const int* rows = self.seen
    cdef const int* columns = self.after
    cdef uint32_t* pivot = NULL
    cdef uint32_t* target
    cdef uint32_t factor, quotient, inverse = 0, p = self.prime
    cdef int i, row = NONE
    cdef size_t j
    for i in range(n_rows):
        target = dense + i * width
        if target[k] and pivot == NULL:
            pivot = target
            row = rows[i]
            inverse = _record_pivot(self, rows[i], columns[k], target[k])
        elif target[k]:
            factor = p - <uint64_t> target[k] * inverse % p
            quotient = _quotient_of(factor, p)
            for j in range(k + 1, width):
                target[j] = _add_product(target[j], pivot[j], factor, quotient, p)
            if not _append(self.lines + 2 * self.n + rows[i], row, factor):
                return False
    for j in range(k + 1, width if pivot != NULL else 0):
        if pivot[j] and not _append(self.lines + row, columns[j], pivot[j]):
            return False
        pivot[j] = 0
    return True
