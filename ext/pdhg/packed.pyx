"""A point of an LP, held for PDHG's steps.

The steps are in single precision, but are measured from an anchor in double precision, so the point gains
digits as the anchor nears the optimum.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.thread_pool cimport Share, share_of
from lpqp._ext.pdhg.step_lengths cimport Moves, first_lengths

cdef int LEAST_SHARED = 50000       # entries, for threads to pay


@cython.final
cdef class PackedLP:
    def __cinit__(self, StandardForm form, ThreadPool pool):
        """Starts with y at zero, x as near to zero as its bounds allow, and nothing packed."""
        cdef Columns A = form.matrix
        cdef Py_ssize_t j, n = form.n, count = A.start[n]
        self.arena = arena = Arena()
        self.form = form
        self.pool = pool if count >= LEAST_SHARED else ThreadPool(1)
        self.x = _new_block(arena, n, 1)
        self.y = _new_block(arena, form.m, self.pool.size)
        self.cost = arena.floats(n)
        self.first_entry = arena.ints(n + 1)
        self.entry_row = arena.ints(count)
        self.entry = arena.floats(count)
        self.anchor = arena.doubles(form.total)
        self.activity = arena.doubles(form.m)
        self.lengths = first_lengths(Columns(form.m, n, A.start, A.index, A.value))
        self.values = arena.floats(form.total)
        self.duals = arena.doubles(form.m)
        self.n_packed = arena.ints(n)
        self.place_of_row = arena.ints(form.m)
        self.n_bands = (n + BAND - 1) // BAND
        self.groups = <Group*> arena.take(self.n_bands * N_GROUPS, sizeof(Group))
        with nogil:
            for j in range(n):
                _move_anchor(self, j, min(max(0.0, form.lower[j]), form.upper[j]))

    cdef void drop_anchor(self, bint adapts_lengths) noexcept nogil:
        if adapts_lengths:
            self.pool.run(_move_and_adapt, <void*> self)
            self.work += 3 * self.form.matrix.start[self.form.n] + 3 * self.form.total
        else:
            _move_to_images(self)
        self.pool.run(_measure_lines, <void*> self)
        self.work += 4 * self.n_entries + 8 * (self.x.size + self.y.size)

    cdef void drop_costs(self) noexcept nogil:
        cdef Py_ssize_t k
        memset(self.form.cost, 0, self.form.n * sizeof(double))
        memset(self.anchor + self.form.n, 0, self.form.m * sizeof(double))
        memset(self.duals, 0, self.form.m * sizeof(double))
        for k in range(self.y.size):
            self.y.image[k] = -self.y.anchor[k]


cdef Block _new_block(Arena arena, Py_ssize_t room, int n_sums) except *:
    return Block(
        0, arena.ints(room), arena.floats(room), arena.floats(room), arena.floats(room), arena.floats(room),
        arena.floats(room), arena.floats(room), arena.floats(room * n_sums),
    )


cdef void _move_to_images(PackedLP self) noexcept nogil:
    """What has reached a bound, or zero, is put there exactly."""
    cdef Block x = self.x, y = self.y
    cdef Py_ssize_t j, k
    cdef double moved
    for k in range(y.size):
        j = y.variable[k]
        y.value[k] = 0.0
        self.anchor[j] = 0.0 if y.image[k] == -y.anchor[k] else self.anchor[j] + y.image[k]
    for k in range(x.size):
        j = x.variable[k]
        x.value[k] = 0.0
        moved = self.anchor[j] + x.image[k]
        if x.image[k] <= x.lower[k] or x.image[k] >= x.upper[k]:
            moved = -INFINITY if x.image[k] <= x.lower[k] else INFINITY
        _move_anchor(self, j, min(max(moved, self.form.lower[j]), self.form.upper[j]))


cdef void _adapt_lengths(PackedLP self) noexcept nogil:
    self.lengths.adapt(_moves_of(self.x), _moves_of(self.y))
    _take_lengths(self.x, self.lengths.length)
    _take_lengths(self.y, self.lengths.length)


cdef inline Moves _moves_of(Block block) noexcept nogil:
    return Moves(block.size, block.variable, block.image)


cdef void _take_lengths(Block block, const float* length) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(block.size):
        block.length[k] = length[block.variable[k]]


cdef inline void _move_anchor(PackedLP self, Py_ssize_t j, double value) noexcept nogil:
    cdef const Columns* A = &self.form.matrix
    cdef double change = value - self.anchor[j]
    cdef Py_ssize_t k
    self.anchor[j] = value
    for k in range(A.start[j], A.start[j + 1] if change else 0):
        self.activity[A.index[k]] += A.value[k] * change


# The rest are the threads' tasks.


cdef void _move_and_adapt(void* self, int member, int size) noexcept nogil:
    if member == 0:
        _move_to_images(<PackedLP> self)
    if member == size - 1:
        _adapt_lengths(<PackedLP> self)


cdef void _measure_lines(void* self, int member, int size) noexcept nogil:
    cdef Share share = (<PackedLP> self).share_of_columns(member, size)
    cdef Py_ssize_t place
    for place in range(share.start, share.end):
        (<PackedLP> self).measure_column(place)
    share = share_of((<PackedLP> self).y.size, member, size)
    for place in range(share.start, share.end):
        (<PackedLP> self).measure_row(place)
