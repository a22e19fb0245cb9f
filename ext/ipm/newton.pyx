"""The Newton equations of the central path, reduced and factorised.

A variable that Q couples to no other, and whose column is short, is eliminated in advance. That leaves

    [ -(Q + D)   A'                 ]       over the columns that are kept, and the rows,
    [    A       E W E' + delta I   ]       with E the eliminated columns of [A I] and W their weights.

It is quasi-definite. With no column kept it is the normal equations, whose factors are stable however
small delta is. A long column would fill them, so it is kept, and the ordering finds its place.

The rows' block squares the condition number of A. Where a double cannot hold that, every column is kept, and
the factors are made in twice the precision. Far from the optimum, half of it will often do.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.platform cimport cloned_void, prefetch
from lpqp._ext.base.status cimport NONE, OK
from lpqp._ext.base.thread_pool cimport Share, share_of, share_of_lines
from lpqp._ext.base.tolerances cimport DIAGONAL_SHIFT, DOUBLE_DOUBLE_DELTA, SINGLE_DIAGONAL_SHIFT
from lpqp._ext.ipm.dense_blocks cimport find_dense_blocks
from lpqp._ext.ipm.dense_columns cimport (
    DENSE_STEP, add_dense_column, has_dense_copy, new_dense_columns, room_for_sums,
)
from lpqp._ext.ipm.reduction cimport choose_reduction, new_columns
from lpqp._ext.ipm.regularization cimport regularize_pivots
from lpqp._ext.ipm.vectors cimport largest_of
from lpqp._ext.ldl.panel cimport PivotRule
from lpqp._ext.ldl.symbolic cimport Symbolic

cdef enum:
    N_RANKS = 16        # that the entries of a row are sorted by
    AHEAD = 8           # entries of a row, by which the assembly fetches their columns early

cdef int RUN_LENGTH = 128
cdef int CACHED_ENTRIES = 20000     # of A, that stay in the second cache
cdef int LEAST_SHARED = 10000       # variables, for threads to pay
cdef int TURNS = 32                 # of each member, in the assembly
cdef double DISSECTED_SHARE = 0.5   # of the flops, that a dissection is expected to leave
cdef double SINGLE_SAVING = 0.35    # of the work on the factors
cdef double REFINEMENT_SOLVES = 1.5     # the work of a step of refinement
cdef double LEAST_SPARE = 0.5       # of those, that the saving must pay for
cdef double PIVOT_BOOST = 1e3       # refinement can undo this, where it could not bring an equation back
cdef double HUGE_PIVOT = 1e100      # it takes its equation out of the system


@cython.final
cdef class NewtonSystem:
    def __cinit__(self, StandardForm form, ThreadPool pool, bint is_double_double=False):
        self.arena = arena = Arena()
        self.pool = pool
        self.form = form
        self.cost = form.cost
        self.is_double_double = is_double_double
        self.m, self.n = form.m, form.n
        self.curvature = arena.doubles(form.total)
        self.fixed_activity = arena.doubles(form.m)
        self.is_left_out = arena.flags(form.n)
        cdef const ModelData* data = &form.model.data
        self.hessian = new_columns(arena, form.n, 0 if data.Q.start == NULL else data.Q.start[form.n])
        if data.Q.start != NULL:
            with nogil:
                _load_hessian(self, data)
        self.blocks = find_dense_blocks(form, self.hessian, not is_double_double)
        self.columns = self.blocks.sparse
        self.rows = new_columns(arena, form.m, self.columns.start[form.n] + 2 * AHEAD)
        with nogil:
            _load_rows(self)
            self.load_fixed_columns()

    cdef bint load_fixed_columns(self) noexcept nogil:
        cdef Columns columns = self.columns
        cdef int j, k
        memset(self.fixed_activity, 0, self.m * sizeof(double))
        for j in range(self.n):
            if self.is_left_out[j]:
                if not _is_fixed(self, j):
                    return False
                for k in range(columns.start[j], columns.start[j + 1]):
                    self.fixed_activity[columns.index[k]] += columns.value[k] * self.form.lower[j]
        return True

    cdef int analyse(self, Monitor monitor) except -1:
        cdef int status = OK
        cdef Reduction chosen = choose_reduction(
            self.form, self.blocks, self.hessian, self.rows, self.is_double_double, monitor, &status
        )
        self.reduction = chosen
        self.reduced = chosen.matrix
        self.n_kept = chosen.n_kept
        self.kept = chosen.kept
        self.place = chosen.place
        self.awaits_dissection = chosen.symbolic.is_worth_dissecting()
        _predict_work(self)
        return status

    cdef int dissect(self, Monitor monitor) except -1:
        cdef int status = self.reduction.try_dissection(monitor)
        self.awaits_dissection = status != OK
        _predict_work(self)
        return status

    cdef double step_work(self) noexcept nogil:
        return self.factor_work + 4 * self.solve_work

    cdef int allocate_factors(self) except -1:
        if self.factors is not None:
            return 0
        cdef Arena arena = self.arena
        cdef int order = self.n_kept + self.m
        self.factors = LDL(self.reduction.symbolic, self.pool, self.is_double_double)
        self.first_kept = arena.ints(self.m)
        _move_kept_last(self)
        if _is_large(self) and self.form.model.data.Q.start == NULL:     # a QP has too few steps to repay it
            _sort_rows(self)
        self.is_single = _suits_single_precision(self)
        self.reduction.symbolic = None
        self.blocks.allocate_squares(self.pool)
        self.pool = self.pool if self.form.total >= LEAST_SHARED or self.pool.size == 1 else ThreadPool(1)
        self.diagonal = arena.doubles(self.form.total)
        self.weight = arena.doubles(self.form.total)
        self.is_current = arena.flags(self.m)
        self.correction = new_pair(arena, self.form)
        self.sign = arena.flags(order)
        self.work = arena.doubles(order)
        self.sums = arena.aligned_doubles(self.pool.size * room_for_sums(self.m))
        self.dense = new_dense_columns(arena, self.columns, self.n, self.place)
        if not _has_flat_coupling(self):        # or a pivot may rightly have either sign
            memset(self.sign, -1, self.n_kept)
            memset(self.sign + self.n_kept, 1, self.m)
        self.tallies = <Tally*> arena.take(self.pool.size, sizeof(Tally))
        return 0

    cdef Status factorize(self, double delta, Monitor monitor, bint regularizes=False) noexcept nogil:
        self.delta = delta * DOUBLE_DOUBLE_DELTA if self.is_double_double else delta
        _set_precision(self, False)
        return _assemble_and_factorize(self, monitor, regularizes)

    cdef Status factorize_for_path(self, double delta, Monitor monitor) noexcept nogil:
        if not self.is_single:
            return self.factorize(delta, monitor)
        self.delta = delta
        _set_precision(self, True)
        cdef Status status = _assemble_and_factorize(self, monitor, False)
        self.is_assembled = False
        return status

    cdef Status refactorize(self, Monitor monitor) noexcept nogil:
        """Assembles only the rows of the variables whose weights have changed."""
        cdef Py_ssize_t j, k
        cdef Columns columns = self.form.matrix
        _set_precision(self, False)
        memset(self.is_current, self.is_assembled, self.m)
        for j in range(self.n + self.m):
            if self.weight[j] != 1.0 / (self.curvature[j] + self.diagonal[j]):
                if j >= self.n or self.place[j] == NONE:
                    for k in range(columns.start[j], columns.start[j + 1]):
                        self.is_current[columns.index[k]] = False
        return _assemble_and_factorize(self, monitor, False)

    cdef void solve(self, Pair right, Pair step) noexcept nogil:
        self.given = right
        self.found = step
        self.pool.run(_weigh_right_side, <void*> self)
        self.pool.run(_reduce_right_side, <void*> self)
        self.factors.solve(self.work)
        self.pool.run(_expand_solution, <void*> self)

    cdef void find_errors(self, Pair right, Pair step, double* errors) noexcept nogil:
        cdef double* work = self.work
        self.given = right
        self.found = step
        self.work = errors
        self.pool.run(_find_errors, <void*> self)
        self.work = work

    cdef double largest_error(self, Pair right, Pair step) noexcept nogil:
        self.find_errors(right, step, self.work)
        return largest_of(self.work, self.n_kept + self.m)

    cdef double find_residuals(self, Pair point, Pair residual) noexcept nogil:
        self.given = point
        self.found = residual
        self.pool.run(_find_residuals, <void*> self)
        return self.total().sums[0]

    cdef Tally total(self) noexcept nogil:
        cdef Tally total = self.tallies[0]
        cdef int member, k
        for member in range(1, self.pool.size):
            for k in range(4):
                total.sums[k] += self.tallies[member].sums[k]
            for k in range(8):
                total.peaks[k] = max(total.peaks[k], self.tallies[member].peaks[k])
        return total


cdef int _predict_work(NewtonSystem self) except -1:
    cdef Symbolic symbolic = self.reduction.symbolic
    cdef double flops = symbolic.flops * (DISSECTED_SHARE if self.awaits_dissection else 1.0)
    cdef double entries = self.columns.start[self.n] + self.m + self.hessian.start[self.n]
    entries += 0.25 * self.blocks.n_cells
    cdef double elimination = 7 * symbolic.nonzeros + 0.015 * flops
    cdef double substitution = 1.0 * symbolic.nonzeros
    cdef double assembly = 2 * self.reduction.products + self.blocks.n_cells + 0.03 * self.blocks.n_products
    self.factor_work = assembly + elimination
    self.solve_work = substitution + 1.5 * entries + 7 * (symbolic.n + self.form.total)
    cdef double saving = SINGLE_SAVING * (elimination + 4 * substitution)
    self.spare_refinements = saving / (REFINEMENT_SOLVES * self.solve_work + 1)
    self.factor_size = symbolic.n, symbolic.nonzeros, symbolic.flops
    return 0


cdef void _set_precision(NewtonSystem self, bint is_single) noexcept nogil:
    self.shift = SINGLE_DIAGONAL_SHIFT if is_single else DIAGONAL_SHIFT
    self.factors.set_precision(is_single)
    memset(self.is_current, 0, self.m)


cdef Status _assemble_and_factorize(NewtonSystem self, Monitor monitor, bint regularizes) noexcept nogil:
    self.n_factorizations += 1
    self.is_assembled = False
    self.pool.run(_find_weights, <void*> self)
    cdef Status status = self.blocks.square_all(self.weight, self.is_current, monitor)
    if status != OK:
        return status
    self.pool.run(_assemble_rows, <void*> self)
    self.is_assembled = not regularizes
    if regularizes:
        regularize_pivots(self.reduction, self.form.matrix, self.factors.order, self.work)
    monitor.factorizations += 1
    monitor.work += self.step_work()
    cdef PivotRule rule = PivotRule(0.0, HUGE_PIVOT, False, PIVOT_BOOST if self.n_kept else 0.0)
    return self.factors.factorize(self.reduced.value, self.sign, rule, monitor)


cdef inline double _dot_over(
    const Columns* matrix, Py_ssize_t k, Py_ssize_t end, const double* vector
) noexcept nogil:
    """Two sums, so that a long column does not wait on each addition."""
    cdef double even = 0.0, odd = 0.0
    while k + 1 < end:
        even += matrix.value[k] * vector[matrix.index[k]]
        odd += matrix.value[k + 1] * vector[matrix.index[k + 1]]
        k += 2
    if k < end:
        even += matrix.value[k] * vector[matrix.index[k]]
    return even + odd


cdef inline double _dot(const Columns* matrix, Py_ssize_t j, const double* vector) noexcept nogil:
    return _dot_over(matrix, matrix.start[j], matrix.start[j + 1], vector)


cdef inline double _careful_dot(const Columns* matrix, Py_ssize_t j, const double* vector) noexcept nogil:
    """A very long sum would round by more than a proof allows, so its runs are added by Kahan's rule."""
    cdef Py_ssize_t k = matrix.start[j], end = matrix.start[j + 1]
    cdef double term, total, before = 0.0, lost = 0.0
    while k + RUN_LENGTH < end:
        term = _dot_over(matrix, k, k + RUN_LENGTH, vector) + lost
        total = before + term
        before, lost, k = total, term - (total - before), k + RUN_LENGTH
    return before + (lost + _dot_over(matrix, k, end, vector))


cdef inline bint _is_fixed(NewtonSystem self, Py_ssize_t j) noexcept nogil:
    return self.form.lower[j] == self.form.upper[j]


cdef inline bint _is_large(NewtonSystem self) noexcept nogil:
    return self.columns.start[self.n] > CACHED_ENTRIES


cdef bint _has_flat_coupling(NewtonSystem self) noexcept nogil:
    """Whether Q couples a column that it does not curve. Such a Q is convex only along the equalities."""
    cdef int i, j
    for j in self.kept[:self.n_kept]:
        if self.curvature[j] == 0:
            for i in self.hessian.index[self.hessian.start[j]:self.hessian.start[j + 1]]:
                if not _is_fixed(self, i):
                    return True
    return False


cdef bint _suits_single_precision(NewtonSystem self) noexcept nogil:
    """Not a QP, whose path is too short to repay a failure. Nor if a row has only delta on its diagonal, as
    so small a pivot would swamp its kept columns.
    """
    if self.form.model.data.Q.start != NULL or self.factors.multifrontal is None:
        return False
    if self.spare_refinements < LEAST_SPARE:
        return False
    cdef Columns rows = self.rows
    cdef int i
    for i in range(self.m):
        if rows.start[i] == self.first_kept[i] < rows.start[i + 1] and _is_fixed(self, self.n + i):
            return False
    return True


cdef void _load_hessian(NewtonSystem self, const ModelData* data) noexcept nogil:
    cdef const double* unit = self.form.scaling.column
    cdef double entry, factor = data.sense * self.form.scaling.cost
    cdef int i, j, k, count = 0
    for j in range(self.n):
        for k in range(data.Q.start[j], data.Q.start[j + 1]):
            i = data.Q.index[k]
            entry = factor * unit[j] * unit[i] * data.Q.value[k]
            if i == j:
                self.curvature[j] = entry
            else:
                self.hessian.index[count], self.hessian.value[count] = i, entry
                count += 1
        self.hessian.start[j + 1] = count


cdef void _load_rows(NewtonSystem self) noexcept nogil:
    cdef Columns columns = self.columns, rows = self.rows
    cdef int i, j, k
    for j in range(self.n):
        self.is_left_out[j] = _is_fixed(self, j)
        if not self.is_left_out[j]:
            for k in range(columns.start[j], columns.start[j + 1]):
                rows.start[columns.index[k]] += 1
    for i in range(self.m):
        rows.start[i + 1] += rows.start[i]
    for j in range(self.n - 1, -1, -1):
        if not self.is_left_out[j]:
            for k in range(columns.start[j], columns.start[j + 1]):
                i = columns.index[k]
                rows.start[i] -= 1
                rows.index[rows.start[i]], rows.value[rows.start[i]] = j, columns.value[k]


cdef void _move_kept_last(NewtonSystem self) noexcept nogil:
    cdef Columns rows = self.rows
    cdef int i, k, end
    if self.n_kept == 0:
        memcpy(self.first_kept, rows.start + 1, self.m * sizeof(int))
        return
    for i in range(self.m):
        end = rows.start[i]
        for k in range(rows.start[i], rows.start[i + 1]):
            if self.place[rows.index[k]] == NONE:
                rows.index[end], rows.index[k] = rows.index[k], rows.index[end]
                rows.value[end], rows.value[k] = rows.value[k], rows.value[end]
                end += 1
        self.first_kept[i] = end


cdef int _sort_rows(NewtonSystem self) except -1:
    """Puts a long row's eliminated columns in the order of how many entries they have above it.

    So the inner loop of the assembly seldom changes its length, and the processor foresees its end.
    """
    cdef Arena scratch = Arena()
    cdef Columns rows = self.rows
    cdef int i, j, k, start, length, longest = 0
    cdef int next_of_rank[N_RANKS + 1]
    for i in range(self.m):
        longest = max(longest, self.first_kept[i] - rows.start[i])
    cdef signed char* n_above = scratch.flags(self.n)
    cdef int* index = scratch.ints(longest)
    cdef double* value = scratch.doubles(longest)
    for i in range(self.m):
        start = rows.start[i]
        length = self.first_kept[i] - start
        if length >= N_RANKS:
            memcpy(index, rows.index + start, length * sizeof(int))
            memcpy(value, rows.value + start, length * sizeof(double))
            memset(next_of_rank, 0, sizeof(next_of_rank))
            for j in index[:length]:
                next_of_rank[n_above[j] + 1] += 1
            for k in range(N_RANKS):
                next_of_rank[k + 1] += next_of_rank[k]
            for k in range(length):
                j = start + next_of_rank[n_above[index[k]]]
                next_of_rank[n_above[index[k]]] += 1
                rows.index[j] = index[k]
                rows.value[j] = value[k]
        for j in rows.index[start:start + length]:
            n_above[j] += n_above[j] < N_RANKS - 1
    return 0


# The rest are the threads' tasks. Each is given the system, and does a share of the variables or of the rows.


cdef cloned_void _find_weights(void* self, int member, int size) noexcept nogil:
    cdef const double* curvature = (<NewtonSystem> self).curvature
    cdef const double* diagonal = (<NewtonSystem> self).diagonal
    cdef const int* place = (<NewtonSystem> self).place
    cdef double* weight = (<NewtonSystem> self).weight
    cdef Columns reduced = (<NewtonSystem> self).reduced
    cdef Py_ssize_t j, n = (<NewtonSystem> self).n, total = n + (<NewtonSystem> self).m
    cdef Share share = share_of(total, member, size)
    for j in range(share.start, share.end):
        weight[j] = 1.0 / (curvature[j] + diagonal[j])
    for j in range(share.start, min(share.end, n) if (<NewtonSystem> self).n_kept else 0):
        if place[j] != NONE:
            weight[j] = 0.0
            reduced.value[reduced.start[place[j]]] = -min(curvature[j] + diagonal[j], HUGE_PIVOT)


cdef void _assemble_rows(void* self, int member, int size) noexcept nogil:
    """A row costs as much as its columns are long, which evens out only if the members take turns."""
    cdef const Columns* rows = &(<NewtonSystem> self).rows
    cdef int turn, n_turns = 1 if size == 1 else TURNS
    for turn in range(n_turns):
        share = share_of_lines(rows.start, rows.n_columns, turn * size + member, n_turns * size)
        _assemble_share(<NewtonSystem> self, share, member)


cdef cloned_void _assemble_share(NewtonSystem self, Share share, Py_ssize_t member) noexcept nogil:
    """A column's rows ascend, so those above the diagonal come first."""
    cdef Columns reduced = self.reduced, columns = self.columns, rows = self.rows
    cdef const double* weight = self.weight
    cdef double* sums = self.sums + member * room_for_sums(self.m)
    cdef const int* block_of = self.blocks.block_of
    cdef DenseColumns dense = self.dense
    cdef bint is_large = _is_large(self)
    cdef double factor, diagonal
    cdef Py_ssize_t i, j, k, p, n_kept = self.n_kept
    for i in range(share.start, share.end):
        if self.is_current[i]:
            continue
        diagonal = weight[self.n + i]
        if block_of != NULL:
            diagonal += self.blocks.add_row(<int> i, weight, sums)
        for k in range(rows.start[i], self.first_kept[i]):
            if is_large:
                prefetch(weight + rows.index[k + 2 * AHEAD])
                prefetch(columns.start + rows.index[k + 2 * AHEAD])
                prefetch(columns.index + columns.start[rows.index[k + AHEAD]])
                prefetch(columns.value + columns.start[rows.index[k + AHEAD]])
            j = rows.index[k]
            factor = weight[j] * rows.value[k]
            if factor != 0:
                diagonal += factor * rows.value[k]
                p = columns.start[j]
                if block_of != NULL and block_of[j] != NONE:
                    self.blocks.add_column(<int> j, <int> i, factor, sums)
                if has_dense_copy(dense, j):
                    add_dense_column(sums, factor, dense.value + dense.start[j], columns.index[p], i)
                    continue
                while columns.index[p] < i:
                    sums[columns.index[p]] += factor * columns.value[p]
                    p += 1
        if dense.start != NULL:
            memset(sums + i, 0, DENSE_STEP * sizeof(double))
        reduced.value[reduced.start[n_kept + i]] = diagonal + self.shift * diagonal + self.delta
        for k in range(reduced.start[n_kept + i] + 1, reduced.start[n_kept + i + 1]):
            p = reduced.index[k] - n_kept
            if p < 0:
                break
            reduced.value[k] = sums[p]
            sums[p] = 0.0


cdef void _weigh_right_side(void* self, int member, int size) noexcept nogil:
    cdef const double* weight = (<NewtonSystem> self).weight
    cdef Pair right = (<NewtonSystem> self).given, step = (<NewtonSystem> self).found
    cdef Share share = share_of((<NewtonSystem> self).n, member, size)
    cdef Py_ssize_t j
    for j in range(share.start, share.end):
        step.v[j] = weight[j] * right.v[j]
    share = share_of((<NewtonSystem> self).n_kept, member, size)
    for j in range(share.start, share.end):
        (<NewtonSystem> self).work[j] = -right.v[(<NewtonSystem> self).kept[j]]


cdef void _reduce_right_side(void* self, int member, int size) noexcept nogil:
    cdef Pair right = (<NewtonSystem> self).given, step = (<NewtonSystem> self).found
    cdef Columns rows = (<NewtonSystem> self).rows
    cdef const double* weight = (<NewtonSystem> self).weight
    cdef const int* first_kept = (<NewtonSystem> self).first_kept
    cdef double* by_row = (<NewtonSystem> self).work + (<NewtonSystem> self).n_kept
    cdef Share share = share_of_lines(rows.start, rows.n_columns, member, size)
    cdef Py_ssize_t i, n = (<NewtonSystem> self).n
    for i in range(share.start, share.end):
        by_row[i] = right.y[i] - weight[n + i] * right.v[n + i]
        by_row[i] -= _dot_over(&rows, rows.start[i], first_kept[i], step.v)
    (<NewtonSystem> self).blocks.subtract_product(step.v, by_row, share)


cdef void _expand_solution(void* self, int member, int size) noexcept nogil:
    _expand_share(<NewtonSystem> self, member, size)


cdef inline void _expand_share(NewtonSystem self, int member, int size) noexcept nogil:
    cdef Pair right = self.given, step = self.found
    cdef Columns columns = self.columns
    cdef const double* weight = self.weight
    cdef const double* by_row = self.work + self.n_kept
    cdef Py_ssize_t i, j, n = self.n
    cdef Share share = share_of_lines(columns.start, n, member, size)
    for j in range(share.start, share.end):
        if weight[j] != 0:
            step.v[j] = weight[j] * (right.v[j] + _dot(&columns, j, by_row))
        elif self.diagonal[j] < INFINITY and self.place[j] != NONE:
            step.v[j] = self.work[self.place[j]]
    self.blocks.add_prices(by_row, weight, step.v, share)
    share = share_of(self.m, member, size)
    for i in range(share.start, share.end):
        step.y[i] = by_row[i]
        step.v[n + i] = weight[n + i] * (right.v[n + i] + by_row[i])


cdef void _find_errors(void* self, int member, int size) noexcept nogil:
    _find_share_of_errors(<NewtonSystem> self, member, size)


cdef inline void _find_share_of_errors(NewtonSystem self, int member, int size) noexcept nogil:
    cdef Pair right = self.given, step = self.found
    cdef Columns rows = self.rows, columns = self.columns
    cdef double* by_row = self.work + self.n_kept
    cdef Py_ssize_t i, j, k
    cdef Share share = share_of_lines(rows.start, rows.n_columns, member, size)
    for i in range(share.start, share.end):
        by_row[i] = right.y[i] - self.delta * step.y[i] - step.v[self.n + i] - _dot(&rows, i, step.v)
    self.blocks.subtract_product(step.v, by_row, share)
    share = share_of(self.n_kept, member, size)
    for k in range(share.start, share.end):
        j = self.kept[k]
        self.work[k] = 0.0
        if self.diagonal[j] < INFINITY:
            self.work[k] = right.v[j] + _dot(&columns, j, step.y) - _dot(&self.hessian, j, step.v)
            self.work[k] -= (self.curvature[j] + self.diagonal[j]) * step.v[j]


cdef void _find_residuals(void* self, int member, int size) noexcept nogil:
    _find_share_of_residuals(<NewtonSystem> self, member, size)


cdef inline void _find_share_of_residuals(NewtonSystem self, int member, int size) noexcept nogil:
    cdef Pair point = self.given, residual = self.found
    cdef Columns rows = self.rows, columns = self.columns, hessian = self.hessian
    cdef const double* cost = self.cost
    cdef bint is_quadratic = self.form.model.data.Q.start != NULL
    cdef bint is_coupled = hessian.start[self.n] > 0
    cdef double bend = 0.0, quadratic = 0.0
    cdef Py_ssize_t i, j, n = self.n
    cdef Share share = share_of_lines(rows.start, rows.n_columns, member, size)
    for i in range(share.start, share.end):
        residual.y[i] = -point.v[n + i] - self.fixed_activity[i] - _careful_dot(&rows, i, point.v)
        residual.v[n + i] = point.y[i]
    self.blocks.subtract_product(point.v, residual.y, share)
    share = share_of_lines(columns.start, n, member, size)
    for j in range(share.start, share.end):
        if is_quadratic:
            bend = self.curvature[j] * point.v[j]
            if is_coupled:
                bend += _dot(&hessian, j, point.v)
            quadratic += bend * point.v[j]
        residual.v[j] = _dot(&columns, j, point.y) - cost[j] - bend
    self.blocks.add_prices(point.y, NULL, residual.v, share)
    self.tallies[member].sums[0] = quadratic
