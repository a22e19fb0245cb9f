"""All that the pattern of a symmetric matrix tells about its LDL' factors, in nearly linear time."""

cimport cython
from libc.string cimport memcpy, memset

from lpqp._ext.base.matrix cimport Matrix
from lpqp._ext.base.status cimport NONE, OK, Status
from lpqp._ext.ldl.dissection cimport dissect
from lpqp._ext.ldl.minimum_degree cimport order_by_minimum_degree

# In nanoseconds, roughly. Only their ratios matter.
cdef double PER_FLOP = 0.018, PER_NONZERO = 13.0, PER_COLUMN = 200.0
cdef double ORDERING_PER_COLUMN = 2000.0, ORDERING_PER_ENTRY = 250.0
cdef double TYPICAL_REPEATS = 25


@cython.final
cdef class Symbolic:
    cdef int analyse(self, const Columns* matrix, Monitor monitor, bint dissects=False) except -1:
        cdef int n = matrix.n_columns, size = matrix.start[n]
        cdef Arena arena = Arena(), scratch = Arena()
        self.arena, self.n, self.n_entries, self.is_complete = arena, n, size, False
        self.order = arena.ints(n)
        cdef int* stage = scratch.ints(n) if dissects else NULL
        cdef int status = dissect(matrix, stage, monitor) if dissects else OK
        status = status or order_by_minimum_degree(matrix, stage, self.order, monitor)
        if status != OK:
            return status
        self.parent, self.count = arena.ints(n), arena.ints(n)
        self.upper = Pattern(arena.ints(n + 1), arena.ints(size), arena.ints(size))
        self.lower = Pattern(arena.ints(n + 1), arena.ints(size), arena.ints(size))
        cdef int* work = scratch.ints(4 * <Py_ssize_t> n)
        with nogil:
            status = _study(self, matrix, work, monitor)
        self.is_complete = status == OK
        return status

    cdef double step_time(self) noexcept:
        return PER_FLOP * self.flops + PER_NONZERO * self.nonzeros + PER_COLUMN * self.n

    cdef bint is_worth_another_try(self) noexcept:
        """Whether a typical solve would take so long that a tenth of it pays for another ordering."""
        return 0.1 * TYPICAL_REPEATS * (self.step_time() - PER_COLUMN * self.n) > _ordering_time(self)

    cdef bint is_worth_dissecting(self) noexcept:
        """It saves about a quarter of the arithmetic, or at times most of it, but few of the nonzeros."""
        return 0.25 * TYPICAL_REPEATS * PER_FLOP * self.flops > _ordering_time(self)

    def analyse_matrix(self, Matrix matrix not None, Monitor monitor not None, bint dissects=False):
        if matrix.columns.n_rows != matrix.columns.n_columns:
            raise ValueError(f"the matrix has shape {matrix.shape}, but must be square")
        return self.analyse(&matrix.columns, monitor, dissects)

    def pivot_order(self):
        return [self.order[k] for k in range(self.n if self.is_complete else 0)]


cdef inline double _ordering_time(Symbolic self) noexcept:
    return ORDERING_PER_COLUMN * self.n + ORDERING_PER_ENTRY * self.n_entries


cdef Status _study(Symbolic self, const Columns* matrix, int* work, Monitor monitor) noexcept nogil:
    cdef Pattern* first = &self.lower       # its room holds the upper triangle in the first order
    _permute(matrix, self.order, first, work)
    _find_tree(self, first, work)
    _postorder(self, first, work)
    cdef Status status = monitor.poll()
    if status != OK:
        return status
    _transpose(self.n, &self.upper, &self.lower)
    _count_columns(self, work)
    return monitor.poll()


cdef void _permute(const Columns* matrix, const int* order, Pattern* upper, int* position) noexcept nogil:
    cdef int i, j, k, column, n = matrix.n_columns
    cdef int* start = upper.start
    for k in range(n):
        position[order[k]] = k
    for j in range(n):
        for k in range(matrix.start[j], matrix.start[j + 1]):
            i = matrix.index[k]
            if i <= j:
                start[max(position[i], position[j])] += 1
    for j in range(n):
        start[j + 1] += start[j]
    for j in range(n):
        for k in range(matrix.start[j], matrix.start[j + 1]):
            i = matrix.index[k]
            if i <= j:
                column = max(position[i], position[j])
                start[column] -= 1
                upper.index[start[column]], upper.source[start[column]] = min(position[i], position[j]), k


cdef void _transpose(int n, const Pattern* upper, Pattern* lower) noexcept nogil:
    cdef int* start = lower.start
    cdef int i, j, k
    memset(start, 0, (n + 1) * sizeof(int))
    for k in range(upper.start[n]):
        start[upper.index[k]] += 1
    for i in range(n):
        start[i + 1] += start[i]
    for j in range(n - 1, -1, -1):
        for k in range(upper.start[j], upper.start[j + 1]):
            i = upper.index[k]
            start[i] -= 1
            lower.index[start[i]], lower.source[start[i]] = j, upper.source[k]


cdef void _find_tree(Symbolic self, const Pattern* upper, int* shortcut) noexcept nogil:
    """Column j adopts the roots of the subtrees that hold its entries (Liu 1986)."""
    cdef int j, k, node, above
    for j in range(self.n):
        self.parent[j] = NONE
        shortcut[j] = j
        for k in range(upper.start[j], upper.start[j + 1]):
            node = upper.index[k]
            while shortcut[node] != j:
                above = shortcut[node]
                shortcut[node] = j
                if above == node:
                    self.parent[node] = j
                node = above


cdef void _postorder(Symbolic self, const Pattern* upper, int* work) noexcept nogil:
    """Renumbers so that each subtree is a run. Siblings keep their order."""
    cdef Py_ssize_t j, n = self.n
    cdef int* size = work
    cdef int* place = work + n
    cdef int* free_end = work + 2 * n       # of the part of a node's run that no child has yet
    cdef int* moved = work + 3 * n
    cdef int* end
    cdef int roots_end = self.n
    memset(size, 0, n * sizeof(int))
    for j in range(n):
        size[j] += 1
        if self.parent[j] != NONE:
            size[self.parent[j]] += size[j]
    for j in range(n - 1, -1, -1):
        end = &roots_end if self.parent[j] == NONE else &free_end[self.parent[j]]
        place[j] = free_end[j] = end[0] - 1
        end[0] -= size[j]
    for j in range(n):
        moved[place[j]] = <int> j
    _renumber(self.n, upper, moved, place, &self.upper)
    for j in range(n):
        moved[place[j]] = self.order[j]
    memcpy(self.order, moved, n * sizeof(int))
    for j in range(n):
        moved[place[j]] = NONE if self.parent[j] == NONE else place[self.parent[j]]
    memcpy(self.parent, moved, n * sizeof(int))


cdef void _renumber(
    int n, const Pattern* old, const int* origin, const int* place, Pattern* new
) noexcept nogil:
    """Each entry joins a column to a descendant, so it stays above the diagonal."""
    cdef int j, k, count = 0
    for j in range(n):
        for k in range(old.start[origin[j]], old.start[origin[j] + 1]):
            new.index[count], new.source[count] = place[old.index[k]], old.source[k]
            count += 1
        new.start[j + 1] = count


cdef inline int _find_root(int* link, int node) noexcept nogil:
    while link[node] != node:
        link[node] = link[link[node]]
        node = link[node]
    return node


cdef void _count_columns(Symbolic self, int* work) noexcept nogil:
    """Counts without forming L (Gilbert, Ng and Peyton 1994).

    Row i of L is the union of the paths from the entries of row i of A up to i. So mark +1 at each entry,
    and -1 where its path joins that of the entry before: a column's count is the sum over its subtree.
    """
    cdef int i, j, k, n = self.n
    cdef int* count = self.count
    cdef int* link = work           # leads from a finished column to its lowest unfinished ancestor
    cdef int* latest = work + n     # the column of each row's latest entry
    for j in range(n):
        link[j], latest[j] = j, NONE
    for j in range(n):
        for k in range(self.lower.start[j], self.lower.start[j + 1]):
            i = self.lower.index[k]
            if i != j:
                count[j] += 1
                count[i if latest[i] == NONE else _find_root(link, latest[i])] -= 1
                latest[i] = j
        if self.parent[j] != NONE:
            link[j] = self.parent[j]
    self.nonzeros, self.flops = 0, 0
    for j in range(n):
        if self.parent[j] != NONE:
            count[self.parent[j]] += count[j]
        self.nonzeros += count[j]
        self.flops += count[j] * (count[j] + 2.0)
