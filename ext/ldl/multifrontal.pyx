"""Multifrontal LDL' (Duff and Reid 1983). A front is factorised as a dense matrix, and what it leaves is
added at once to its parent.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from lpqp._ext.base.status cimport NONE, OK
from lpqp._ext.ldl.fronts cimport Front
from lpqp._ext.ldl.panel cimport Bench, cells_in, column_of, factorize_panel, kernels, note_effort
from lpqp._ext.ldl.schedule cimport Run
from lpqp._ext.ldl.symbolic cimport Symbolic

cdef int WIDE_UPDATE = 200          # rows, from which the threads share an addition
cdef Py_ssize_t CLEARED_AT_ONCE = 4_000_000


cdef struct Addition:
    const Front* child
    const Front* parent


@cython.final
cdef class MultifrontalFactor:
    def __cinit__(self, Symbolic symbolic not None, ThreadPool pool):
        self.arena = Arena()
        self.tree = AssemblyTree(symbolic)
        cdef Py_ssize_t n_cells = 0
        cdef Front* front
        for front in self.tree.fronts[:self.tree.n_fronts]:
            n_cells += cells_in(front.width + front.below, front.width)
        cdef double* cells = self.arena.doubles(n_cells)
        for front in self.tree.fronts[:self.tree.n_fronts]:
            front.cells, cells = cells, cells + cells_in(front.width + front.below, front.width)
        self.schedule = Schedule(self.tree, pool)
        self.pool = self.schedule.pool
        self.n_branches = self.schedule.n_branches
        self.workers = self.schedule.workers
        self.owner = self.schedule.owner

    cdef Status factorize(self, const double* values, Pivots* pivots, Monitor monitor) noexcept nogil:
        cdef Worker* worker
        cdef Bench* trunk = &self.workers[self.n_branches].bench
        self.values = values
        for worker in self.workers[:self.n_branches + 1]:
            worker.bench.pivots = pivots[0]
            worker.bench.status = OK
        self.workers[0].bench.monitor = trunk.monitor = <void*> monitor
        trunk.status = monitor.poll()
        if self.n_branches and trunk.status == OK:
            self.pool.run(_factorize_branches, <void*> self)
        for worker in self.workers[:self.n_branches]:
            trunk.status = trunk.status or worker.bench.status
            if worker.bench.pivots.n_bad and not trunk.pivots.n_bad:
                trunk.pivots.first_bad = worker.bench.pivots.first_bad
            trunk.pivots.n_bad += worker.bench.pivots.n_bad
        _factorize_fronts(self, self.n_branches)
        pivots[0] = trunk.pivots
        return trunk.status

    cdef void solve(self, const double* d, double* x) noexcept nogil:
        self.d = d
        self.x = x
        if self.n_branches:
            self.pool.run(_forward_branches, <void*> self)
        _forward_fronts(self, self.n_branches)
        _backward_fronts(self, self.n_branches)
        if self.n_branches:
            self.pool.run(_backward_branches, <void*> self)


cdef void _factorize_branches(void* self, int member, int size) noexcept nogil:
    _factorize_fronts(<MultifrontalFactor> self, member)


cdef void _factorize_fronts(MultifrontalFactor self, int number) noexcept nogil:
    cdef Worker* worker = &self.workers[number]
    cdef Bench* bench = &worker.bench
    cdef const Front* front
    cdef Addition addition
    cdef int f, height
    for f in worker.fronts[:worker.n_fronts]:
        if bench.status != OK or (<volatile int*> &self.workers[0].bench.status)[0] != OK:
            return
        front = &self.tree.fronts[f]
        if self.owner[f] == number:
            if front.is_leaf:
                _open(self, bench, front)
            height = front.width + front.below
            factorize_panel(bench, front.cells, height, front.width, front.first, front.update)
        if front.parent == NONE or self.owner[front.parent] != number:
            continue
        addition = Addition(front, &self.tree.fronts[front.parent])
        if front.opens_parent:
            _open(self, bench, addition.parent)
        if bench.status != OK:
            return
        if front.update == NULL:
            _subtract_thin(addition, bench.pivots.value + front.first)
        elif bench.pool != NULL and front.below >= WIDE_UPDATE:
            self.pool.run(_add_update, &addition)
        else:
            _add_update(&addition, 0, 1)
        note_effort(bench, 10.0 * front.below * front.below + 1000)


cdef inline void _open(MultifrontalFactor self, Bench* bench, const Front* front) noexcept nogil:
    cdef const int* source = self.tree.source
    cdef const int* cell = self.tree.cell
    cdef Py_ssize_t k
    _clear(bench, front.cells, cells_in(front.width + front.below, front.width))
    if front.update != NULL:
        _clear(bench, front.update, cells_in(front.below, front.below))
    if bench.status == OK:
        for k in range(front.first_entry, (front + 1).first_entry):
            front.cells[cell[k]] = self.values[source[k]]


cdef inline void _clear(Bench* bench, double* cells, Py_ssize_t count) noexcept nogil:
    """The first touch of a huge front's pages can take seconds, so limits are checked on the way."""
    while count > CLEARED_AT_ONCE and bench.status == OK:
        count -= CLEARED_AT_ONCE
        memset(cells + count, 0, CLEARED_AT_ONCE * sizeof(double))
        note_effort(bench, INFINITY)
    memset(cells, 0, min(count, CLEARED_AT_ONCE) * sizeof(double))


cdef inline double* _front_column(const Front* front, Py_ssize_t j) noexcept nogil:
    """Indexed by the front's own rows."""
    if j < front.width:
        return column_of(front.cells, front.width + front.below, j)
    return column_of(front.update, front.below, j - front.width) - front.width


cdef void _add_update(void* work, int member, int size) noexcept nogil:
    cdef Front child = (<Addition*> work).child[0], parent = (<Addition*> work).parent[0]
    cdef const int* place = child.rows + child.below
    cdef const double* source
    cdef double* target
    cdef double first, second
    cdef Py_ssize_t i, j = member, end = child.below
    while j < end:
        source = column_of(child.update, end, j)
        target = _front_column(&parent, place[j])
        i = j
        while i + 1 < end:
            first, second = target[place[i]] + source[i], target[place[i + 1]] + source[i + 1]
            target[place[i]], target[place[i + 1]] = first, second
            i += 2
        if i < end:
            target[place[i]] += source[i]
        j += size


cdef inline void _subtract_thin(Addition addition, const double* d) noexcept nogil:
    cdef Front child = addition.child[0], parent = addition.parent[0]
    cdef const int* place = child.rows + child.below
    cdef const double* first = child.cells + child.width
    cdef const double* second = first + child.below + 1
    cdef double* target
    cdef double factor, other
    cdef Py_ssize_t i, j
    for j in range(child.below):
        target = _front_column(&parent, place[j])
        factor = first[j] * d[0]
        if child.width == 1:
            for i in range(j, child.below):
                target[place[i]] -= factor * first[i]
        else:
            other = second[j] * d[1]
            for i in range(j, child.below):
                target[place[i]] -= factor * first[i] + other * second[i]


cdef void _forward_branches(void* self, int member, int size) noexcept nogil:
    _forward_fronts(<MultifrontalFactor> self, member)


cdef void _backward_branches(void* self, int member, int size) noexcept nogil:
    _backward_fronts(<MultifrontalFactor> self, member)


cdef void _forward_fronts(MultifrontalFactor self, int number) noexcept nogil:
    """A branch sums from zero in the trunk's rows, and the trunk takes those sums up."""
    cdef Worker* worker = &self.workers[number]
    cdef Worker* trunk = &self.workers[self.n_branches]
    cdef Worker* branch
    cdef const int* order = self.tree.order
    cdef const double* given = self.x
    cdef double* x = worker.x
    cdef Run run
    cdef Py_ssize_t j
    for run in trunk.runs[:0 if worker == trunk else trunk.n_runs]:
        memset(x + run.start, 0, (run.end - run.start) * sizeof(double))
    for run in worker.runs[:worker.n_runs]:
        for j in range(run.start, run.end):
            x[j] = given[order[j]]
        for branch in self.workers[:self.n_branches if worker == trunk else 0]:
            for j in range(run.start, run.end):
                x[j] += branch.x[j]
    for run in worker.runs[:worker.n_runs]:
        for j in range(run.first_front, run.end_front):
            _forward(&self.tree.fronts[j], x, worker.gathered)


cdef void _backward_fronts(MultifrontalFactor self, int number) noexcept nogil:
    cdef Worker* worker = &self.workers[number]
    cdef Worker* trunk = &self.workers[self.n_branches]
    cdef const int* order = self.tree.order
    cdef double* found = self.x
    cdef double* x = worker.x
    cdef Run run
    cdef Py_ssize_t j, k
    for run in trunk.runs[:0 if worker == trunk else trunk.n_runs]:
        memcpy(x + run.start, trunk.x + run.start, (run.end - run.start) * sizeof(double))
    for k in range(worker.n_runs - 1, -1, -1):
        run = worker.runs[k]
        for j in range(run.end_front - 1, run.first_front - 1, -1):
            _backward(&self.tree.fronts[j], self.d, x, worker.gathered)
    for run in worker.runs[:worker.n_runs]:
        for j in range(run.start, run.end):
            found[order[j]] = x[j]


cdef inline bint _is_small(const Front* front) noexcept nogil:
    """Whether gathering its rows for a dense solve would cost more than it saves."""
    return front.width <= 2 or front.width + front.below <= 10


cdef inline void _forward(const Front* front, double* x, double* work) noexcept nogil:
    cdef const double* column = front.cells
    cdef const int* rows = front.rows
    cdef double* own = x + front.first
    cdef double entry
    cdef Py_ssize_t i, j, width = front.width, below = front.below
    if _is_small(front):
        for j in range(width):
            entry = own[j]
            for i in range(j + 1, width):
                own[i] -= column[i] * entry
            for i in range(below):
                x[rows[i]] -= column[width + i] * entry
            column += width + below - j - 1
        return
    memcpy(work, own, width * sizeof(double))
    memset(work + width, 0, below * sizeof(double))
    kernels.forward(column, <int> (width + below), <int> width, work)
    memcpy(own, work, width * sizeof(double))
    for i in range(below):
        x[rows[i]] += work[width + i]


cdef inline void _backward(const Front* front, const double* d, double* x, double* work) noexcept nogil:
    cdef const double* column
    cdef const int* rows = front.rows
    cdef double* own = x + front.first
    cdef double entry
    cdef Py_ssize_t i, j, width = front.width, below = front.below
    d += front.first
    if _is_small(front):
        for j in range(width - 1, -1, -1):
            column = column_of(front.cells, width + below, j)
            entry = own[j] / d[j]
            for i in range(below - 1, -1, -1):
                entry -= column[width + i] * x[rows[i]]
            for i in range(width - 1, j, -1):
                entry -= column[i] * own[i]
            own[j] = entry
        return
    for j in range(width):
        work[j] = own[j] / d[j]
    for i in range(below):
        work[width + i] = x[rows[i]]
    kernels.backward(front.cells, <int> (width + below), <int> width, work)
    memcpy(own, work, width * sizeof(double))
