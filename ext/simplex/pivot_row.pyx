"""Row-wise pricing (Bixby 2002): only the rows of A with a nonzero multiplier are read."""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from lpqp._ext.base.platform cimport bit, bits_of, cloned_void, lowest_bit, nonzero_bits
from lpqp._ext.base.tolerances cimport ZERO
from lpqp._ext.simplex.growth cimport add_variables, make_room

cdef double TRACKED_SHARE = 0.1     # with more products per variable, scanning beats tracking the pattern
cdef int LEAST_SPARE = 4            # entries that an edited row has room for, besides a quarter of its own


@cython.final
cdef class PivotRow:
    cdef int load(self, const Columns* columns, const signed char* priced) except -1:
        cdef int m = columns.n_rows, total = columns.n_columns, n_entries = columns.start[total]
        self.arena = arena = Arena()
        self.columns = columns
        self.rows = Columns(total, m, arena.ints(m + 1), arena.ints(n_entries), arena.doubles(n_entries))
        self.priced_end = arena.ints(m)
        self.priced = arena.flags(total)
        self.end = arena.ints(m)
        self.place_in_rows = arena.ints(n_entries)
        self.place_in_columns = arena.ints(n_entries)
        self.index = arena.ints(total)
        self.value = arena.doubles(total)
        self.sums = arena.doubles(total)
        cdef Py_ssize_t k
        with nogil:
            for k in range(n_entries):
                self.rows.start[columns.index[k] + 1] += 1
            for k in range(m):
                self.rows.start[k + 1] += self.rows.start[k]
                self.end[k] = self.rows.start[k + 1]
            self.arrange(priced)
        return 0

    cdef void arrange(self, const signed char* priced) noexcept nogil:
        cdef Py_ssize_t j
        memcpy(self.priced_end, self.rows.start, self.rows.n_columns * sizeof(int))
        for j in range(self.rows.n_rows):
            self.priced[j] = priced[j] != 0
        self.count = 0
        _copy_by_rows(self)

    cdef void toggle(self, int variable) noexcept nogil:
        cdef Columns rows = self.rows
        cdef int* place_in_rows = self.place_in_rows
        cdef int* place_in_columns = self.place_in_columns
        cdef int row, here, there, other, joins = not self.priced[variable]
        cdef Py_ssize_t k
        self.priced[variable] = joins
        for k in range(self.columns.start[variable], self.columns.start[variable + 1]):
            row = self.columns.index[k]
            here = place_in_rows[k]
            there = self.priced_end[row] + joins - 1
            self.priced_end[row] = there + joins
            other = place_in_columns[there]
            rows.index[here], rows.value[here] = rows.index[there], rows.value[there]
            place_in_columns[here] = other
            place_in_rows[other] = here
            rows.index[there], rows.value[there] = variable, self.columns.value[k]
            place_in_columns[there] = <int> k
            place_in_rows[k] = there

    cdef void compute(self, const SparseVec* multipliers) noexcept nogil:
        cdef Py_ssize_t k, products = 0
        for k in range(multipliers.count):
            products += self.priced_end[multipliers.index[k]] - self.rows.start[multipliers.index[k]]
        cdef Py_ssize_t scan = <Py_ssize_t> (TRACKED_SHARE * self.rows.n_rows)
        if products < scan:
            _compute_sparse(self, multipliers[0])
        else:
            _compute_dense(self, multipliers[0])
        self.effort = products + min(products, scan) + ENTRY_EFFORT * (self.count + multipliers.count)

    cdef void remove(self, int variable) noexcept nogil:
        cdef int row, here, last
        cdef Py_ssize_t k
        self.set_priced(variable, False)
        for k in range(self.columns.start[variable], self.columns.start[variable + 1]):
            row = self.columns.index[k]
            here = self.place_in_rows[k]
            last = self.end[row] - 1
            _put(self, here, self.rows.index[last], self.place_in_columns[last])
            self.rows.value[last] = 0.0
            self.end[row] = last

    cdef int grow(self, Growth growth) except -1:
        cdef Py_ssize_t total = growth.n + growth.m
        self.rows.n_rows = total
        self.rows.n_columns = growth.m
        self.count = 0
        add_variables(self.arena, &self.priced, growth, 1)
        add_variables(self.arena, &self.sums, growth, sizeof(double))
        make_room(self.arena, &self.index, total, sizeof(int))
        make_room(self.arena, &self.value, total, sizeof(double))
        make_room(self.arena, &self.place_in_rows, self.columns.start[total], sizeof(int))
        make_room(self.arena, &self.rows.start, growth.m + 1, sizeof(int))
        make_room(self.arena, &self.priced_end, growth.m, sizeof(int))
        make_room(self.arena, &self.end, growth.m, sizeof(int))
        return _lay_out_rows(self, growth.old_m) if growth.m > growth.old_m else 0

    cdef bint insert(self, int variable) noexcept nogil:
        cdef int row, k
        for k in range(self.columns.start[variable], self.columns.start[variable + 1]):
            row = self.columns.index[k]
            if self.end[row] == self.rows.start[row + 1]:
                return False
            _put(self, self.end[row], variable, k)
            self.end[row] += 1
        return True

    cdef int spread_out(self) except -1:
        _lay_out_rows(self, 0)
        cdef Py_ssize_t k
        for k in range(self.columns.start[self.columns.n_columns]):
            self.end[self.columns.index[k]] += 1
        self.arrange(self.priced)
        return 0


cdef inline void _put(PivotRow self, int place, int variable, int entry) noexcept nogil:
    """Copies an entry of the variable's column to a place in the rows."""
    self.rows.index[place] = variable
    self.rows.value[place] = self.columns.value[entry]
    self.place_in_columns[place] = entry
    self.place_in_rows[entry] = place


cdef int _lay_out_rows(PivotRow self, int first) except -1:
    """Leaves the rows from `first` on empty, with room for their entries in `columns` and for some more."""
    cdef Columns columns = self.columns[0]
    cdef int* start = self.rows.start
    cdef int* counts = self.end
    cdef Py_ssize_t i, j, k, m = columns.n_rows
    memset(counts + first, 0, (m - first) * sizeof(int))
    for j in range(columns.n_columns):
        k = columns.start[j + 1] - 1
        while k >= columns.start[j] and columns.index[k] >= first:
            counts[columns.index[k]] += 1
            k -= 1
    for i in range(first, m):
        start[i + 1] = start[i] + counts[i] + counts[i] // 4 + LEAST_SPARE
        self.priced_end[i] = self.end[i] = start[i]
    make_room(self.arena, &self.rows.index, start[m], sizeof(int))
    make_room(self.arena, &self.rows.value, start[m], sizeof(double))
    make_room(self.arena, &self.place_in_columns, start[m], sizeof(int))
    memset(self.rows.index + start[first], 0, (start[m] - start[first]) * sizeof(int))
    memset(self.rows.value + start[first], 0, (start[m] - start[first]) * sizeof(double))
    return 0


cdef void _copy_by_rows(PivotRow self) noexcept nogil:
    """Fills each row from both ends. `index` holds the back ends meanwhile."""
    cdef Columns columns = self.columns[0], rows = self.rows
    cdef int* ends
    cdef Py_ssize_t j, k
    cdef int place, is_priced
    memcpy(self.index, self.end, columns.n_rows * sizeof(int))
    for j in range(columns.n_columns):
        is_priced = self.priced[j]
        ends = self.priced_end if is_priced else self.index
        for k in range(columns.start[j], columns.start[j + 1]):
            place = ends[columns.index[k]] + is_priced - 1
            ends[columns.index[k]] = place + is_priced
            rows.index[place], rows.value[place] = <int> j, columns.value[k]
            self.place_in_rows[k] = place
            self.place_in_columns[place] = <int> k


cdef void _compute_sparse(PivotRow self, SparseVec multipliers) noexcept nogil:
    cdef Columns rows = self.rows
    cdef double* sums = self.sums
    cdef int* index = self.index
    cdef double* value = self.value
    cdef Py_ssize_t p, k, i, j, touched = 0, count = 0
    cdef double multiplier, old
    for p in range(multipliers.count):
        i = multipliers.index[p]
        multiplier = multipliers.value[i]
        for k in range(rows.start[i], self.priced_end[i]):
            j = rows.index[k]
            old = sums[j]
            index[touched] = <int> j
            touched += bits_of(old) == 0
            # The tiny term keeps a sum that cancels from being listed twice.
            sums[j] = (old + multiplier * rows.value[k]) + 1e-200
    for p in range(touched):
        j = index[p]
        old = sums[j]
        sums[j] = 0.0
        index[count], value[count] = <int> j, old
        count += fabs(old) > ZERO
    self.count = <int> count


cdef cloned_void _compute_dense(PivotRow self, SparseVec multipliers) noexcept nogil:
    """The entries come out in order, so the passes over them that follow seldom miss the cache."""
    cdef Columns rows = self.rows
    cdef double* sums = self.sums
    cdef int* index = self.index
    cdef double* value = self.value
    cdef Py_ssize_t p, k, i, j, word, count = 0
    cdef uint64_t pending
    cdef double multiplier, entry
    for p in range(multipliers.count):
        i = multipliers.index[p]
        multiplier = multipliers.value[i]
        for k in range(rows.start[i], self.priced_end[i]):
            sums[rows.index[k]] += multiplier * rows.value[k]
    for word in range((rows.n_rows + 63) >> 6):
        pending = nonzero_bits(sums + 64 * word, 1) if word < rows.n_rows >> 6 else bit(rows.n_rows) - 1
        while pending:
            j = 64 * word + lowest_bit(pending)
            entry = sums[j]
            sums[j] = 0.0
            index[count], value[count] = <int> j, entry
            count += fabs(entry) > ZERO
            pending &= pending - 1
    self.count = <int> count
