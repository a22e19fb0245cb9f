"""A point of an LP, held for PDHG's steps.

The steps are in single precision, but are measured from an anchor in double precision, so the point gains
digits as the anchor nears the optimum. Most columns rest on a bound, so the steps work on a packed copy of
the others. Within each band of neighbouring columns, which tend to share rows, it has those of one length
side by side, so that the loops over their entries are predictable.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.thread_pool cimport Share
from lpqp._ext.pdhg.step_lengths cimport first_lengths

cdef int LEAST_SHARED = 50000       # entries, for threads to pay


cdef enum:
    BAND = 8192                     # columns
    N_KINDS = 17                    # of moving columns: those of each length up to 15, and the longer
    AT_REST = -1


@cython.final
cdef class PackedLP:
    def __cinit__(self, StandardForm form, ThreadPool pool):
        """Starts with y at zero, and x as near to zero as its bounds allow."""
        cdef Columns A = form.matrix
        cdef Py_ssize_t k, n = form.n, count = A.start[n]
        self.arena = Arena()
        self.pool = pool if count >= LEAST_SHARED else ThreadPool(1)
        arena = self.arena
        self.form = form
        self.x = _new_block(arena, n, 1)
        self.y = _new_block(arena, form.m, self.pool.size)
        self.column = arena.ints(n)
        self.first_entry = arena.ints(n + 1)
        self.cost = arena.floats(n)
        self.entry_row = arena.ints(count)
        self.entry = arena.floats(count)
        self.kind = arena.flags(n)
        self.n_bands = (n + BAND - 1) // BAND
        self.groups = <Group*> arena.take(self.n_bands * N_KINDS, sizeof(Group))
        self.lengths = first_lengths(Columns(form.m, n, A.start, A.index, A.value))
        self.values = arena.floats(n)
        self.anchor = arena.doubles(form.total)
        self.activity = arena.doubles(form.m)
        with nogil:
            for k in range(n):
                _move_anchor(self, k, min(max(0.0, form.lower[k]), form.upper[k]))
            memcpy(self.y.length, self.lengths.length + n, form.m * sizeof(float))
            self.x.size = 0
            self.drop_anchor()
            self.repack()

    cdef void drop_anchor(self) noexcept nogil:
        """What has reached a bound, or zero, is put there exactly."""
        cdef Block x = self.x, y = self.y
        cdef Py_ssize_t i, j, k, n = self.form.n
        cdef double* duals = self.anchor + n
        cdef double moved
        for i in range(y.size):
            duals[i] = 0.0 if y.image[i] == -y.anchor[i] else duals[i] + y.image[i]
            y.anchor[i] = duals[i]
            y.value[i] = 0.0
            y.image[i] = 0.0
        for k in range(x.size):
            j = self.column[k]
            x.value[k] = 0.0
            moved = self.anchor[j] + x.image[k]
            if x.image[k] <= x.lower[k] or x.image[k] >= x.upper[k]:
                moved = -INFINITY if x.image[k] <= x.lower[k] else INFINITY
            _move_anchor(self, j, min(max(moved, self.form.lower[j]), self.form.upper[j]))
        self.pool.run(_measure_columns, <void*> self)
        for i in range(y.size):
            y.lower[i] = self.form.lower[n + i] + self.activity[i]
            y.upper[i] = self.form.upper[n + i] + self.activity[i]
        self.work += 3 * self.n_entries + 4 * (x.size + y.size)

    cdef void repack(self) noexcept nogil:
        cdef Py_ssize_t k, n = self.form.n
        for k in range(self.x.size):
            self.values[self.column[k]] = self.x.value[k]
        self.pool.run(_find_kinds, <void*> self)
        _lay_out_groups(self)
        self.pool.run(_pack_columns, <void*> self)
        self.work += 3 * self.form.matrix.start[n] + 10 * self.form.total + 6 * self.n_entries

    cdef void adapt_lengths(self) noexcept nogil:
        cdef Py_ssize_t k, n = self.form.n
        for k in range(self.x.size):
            self.lengths.move[self.column[k]] = fabs(self.x.image[k])
        for k in range(self.y.size):
            self.lengths.move[n + k] = fabs(self.y.image[k])
        self.lengths.adapt()
        for k in range(self.x.size):
            self.x.length[k] = self.lengths.length[self.column[k]]
        memcpy(self.y.length, self.lengths.length + n, self.y.size * sizeof(float))
        self.work += 3 * self.form.matrix.start[n] + 5 * self.form.total

    cdef Py_ssize_t end_of_group(self, Py_ssize_t place) noexcept nogil:
        cdef Py_ssize_t j = self.column[place]
        return self.groups[j // BAND * N_KINDS + self.kind[j]].end

    cdef double reduced_cost(self, Py_ssize_t j) noexcept nogil:
        cdef const Columns* A = &self.form.matrix
        cdef const double* duals = self.anchor + self.form.n
        cdef double reduced = self.form.cost[j]
        cdef Py_ssize_t k
        for k in range(A.start[j], A.start[j + 1]):
            reduced -= A.value[k] * duals[A.index[k]]
        return reduced


cdef inline void _move_anchor(PackedLP self, Py_ssize_t j, double value) noexcept nogil:
    cdef const Columns* A = &self.form.matrix
    cdef double change = value - self.anchor[j]
    cdef Py_ssize_t k
    self.anchor[j] = value
    for k in range(A.start[j], A.start[j + 1] if change else 0):
        self.activity[A.index[k]] += A.value[k] * change


cdef inline void _measure_from_anchor(PackedLP self, Py_ssize_t place, Py_ssize_t j) noexcept nogil:
    cdef double anchor = self.anchor[j]
    self.x.anchor[place], self.cost[place] = anchor, self.reduced_cost(j)
    self.x.lower[place], self.x.upper[place] = self.form.lower[j] - anchor, self.form.upper[j] - anchor


cdef Block _new_block(Arena arena, Py_ssize_t size, int n_sums) except *:
    return Block(
        size, arena.floats(size), arena.floats(size), arena.floats(size), arena.floats(size),
        arena.floats(size), arena.floats(size), arena.floats(size * n_sums),
    )


cdef inline bint _is_at_rest(PackedLP self, Py_ssize_t j) noexcept nogil:
    """Whether it is at its anchor, on a bound against which its reduced cost presses it."""
    cdef const Columns* A = &self.form.matrix
    cdef double value = self.anchor[j], lower = self.form.lower[j], upper = self.form.upper[j]
    cdef const double* duals = self.anchor + self.form.n
    cdef double reduced = self.form.cost[j]
    cdef Py_ssize_t k
    if self.values[j] != 0 or lower < value < upper:
        return False
    if lower == upper:
        return True
    for k in range(A.start[j], A.start[j + 1]):
        reduced -= A.value[k] * (duals[A.index[k]] + self.y.value[A.index[k]])
    return reduced * (1 if value == lower else -1) > 0


cdef inline Share _columns_of_band(PackedLP self, Py_ssize_t band) noexcept nogil:
    return Share(band * BAND, min((band + 1) * BAND, <Py_ssize_t> self.form.n))


cdef void _count_kinds(PackedLP self, Py_ssize_t band) noexcept nogil:
    cdef const int* start = self.form.matrix.start
    cdef Group* groups = self.groups + band * N_KINDS
    cdef Share columns = _columns_of_band(self, band)
    cdef Py_ssize_t j
    cdef int length, kind
    memset(groups, 0, N_KINDS * sizeof(Group))
    for j in range(columns.start, columns.end):
        length = start[j + 1] - start[j]
        kind = AT_REST if _is_at_rest(self, j) else min(length, N_KINDS - 1)
        self.kind[j] = kind
        if kind != AT_REST:
            groups[kind].end += 1
            groups[kind].entries_end += length


cdef void _lay_out_groups(PackedLP self) noexcept nogil:
    """Turns their counts into empty groups with room for that many."""
    cdef Group counts, used = Group(0, 0)
    cdef Py_ssize_t k
    for k in range(self.n_bands * N_KINDS):
        counts = self.groups[k]
        self.groups[k] = used
        used.end += counts.end
        used.entries_end += counts.entries_end
    self.x.size = used.end
    self.n_entries = used.entries_end
    self.first_entry[used.end] = used.entries_end


cdef void _pack_band(PackedLP self, Py_ssize_t band) noexcept nogil:
    cdef Group* groups = self.groups + band * N_KINDS
    cdef Share columns = _columns_of_band(self, band)
    cdef Py_ssize_t j
    for j in range(columns.start, columns.end):
        if self.kind[j] != AT_REST:
            _pack_column(self, &groups[self.kind[j]], j)


cdef inline void _pack_column(PackedLP self, Group* group, Py_ssize_t j) noexcept nogil:
    cdef Columns A = self.form.matrix
    cdef Py_ssize_t k, place = group.end, count = group.entries_end
    self.column[place] = <int> j
    self.first_entry[place] = <int> count
    for k in range(A.start[j], A.start[j + 1]):
        self.entry_row[count] = A.index[k]
        self.entry[count] = A.value[k]
        count += 1
    group[0] = Group(<int> place + 1, <int> count)
    self.x.value[place] = self.values[j]
    self.x.length[place] = self.lengths.length[j]
    _measure_from_anchor(self, place, j)


# The rest are the threads' tasks. The members take the bands in turn.


cdef void _find_kinds(void* self, int member, int size) noexcept nogil:
    cdef Py_ssize_t band
    for band in range((<PackedLP> self).n_bands):
        if band % size == member:
            _count_kinds(<PackedLP> self, band)


cdef void _pack_columns(void* self, int member, int size) noexcept nogil:
    cdef Py_ssize_t band
    for band in range((<PackedLP> self).n_bands):
        if band % size == member:
            _pack_band(<PackedLP> self, band)


cdef void _measure_columns(void* self, int member, int size) noexcept nogil:
    cdef Share share = (<PackedLP> self).share_of_columns(member, size)
    cdef Py_ssize_t place
    for place in range(share.start, share.end):
        _measure_from_anchor(<PackedLP> self, place, (<PackedLP> self).column[place])
