"""Sparse LU factors of a basis, with Forrest-Tomlin updates (Forrest & Tomlin 1972).

Everything is held by slot: pivot k of the elimination owns slot k. An update retires the slot of the
leaving column and opens a new last one, whose column of U is the spike and whose row of L is the row
eta. Both factors thus stay triangular, and one pair of kernels does all four substitutions. Entries
that point at a retired slot stay where they are; what they add to it is never used.
"""

cimport cython
from libc.math cimport fabs, frexp, ldexp
from libc.string cimport memcpy, memset

from lpqp._ext.base.arena cimport clear_vector
from lpqp._ext.base.platform cimport bit
from lpqp._ext.base.status cimport HAND_OVER, NO_MEMORY, NONE, OK
from lpqp._ext.base.tolerances cimport LU_GROWTH, LU_SAFE_THRESHOLD, LU_STRICT_THRESHOLD, LU_THRESHOLD
from lpqp._ext.factor.elimination cimport Entries
from lpqp._ext.factor.work cimport (
    Destination, Triplets, add_to_pair, copy_nonzeros, erase_slots, groups_in, make_dense, make_work,
    move_out,
)

cdef double DENSE_RESULT = 0.25     # above this expected density, tracking the pattern does not pay


@cython.final
cdef class BasisLU:
    def __cinit__(self, int m):
        self.arena = arena = Arena()
        self.m = m
        self.threshold = LU_THRESHOLD
        self.record, self.singletons = Elimination(m), Singletons(m)
        self.markowitz, self.nucleus = Markowitz(m), DenseNucleus(m)
        self.max_updates = 60 + min(m // 4, 4000 + m // 16)
        cdef int max_slots = m + self.max_updates
        self.lower, self.upper = Triangle(max_slots), Triangle(max_slots)
        self.inverse_pivot = arena.doubles(max_slots)
        self.position_of_slot, self.slot_of_position = arena.ints(max_slots), arena.ints(m)
        self.retired = <uint64_t*> arena.take(8 * groups_in(max_slots), sizeof(uint64_t))
        make_work(arena, &self.work, max_slots)
        arena.make_pool(&self.spike, m)
        arena.make_pool(&self.row_eta, m)

    cdef Status factorize(self, const Columns* matrix, const int* basic, Monitor monitor) noexcept nogil:
        monitor.factorizations += 1
        monitor.work += self.record.effort
        cdef Status status = _eliminate(self, matrix, basic, monitor)
        while status == HAND_OVER:      # in a band, each lax pivot can multiply the errors of the last
            self.threshold = LU_SAFE_THRESHOLD if self.threshold < LU_SAFE_THRESHOLD else LU_STRICT_THRESHOLD
            status = _eliminate(self, matrix, basic, monitor)
        if status != OK:
            return status
        self.n_dependent = self.m - self.record.rank
        if self.n_dependent:
            _complete_with_unit_columns(self.record)
        return OK if _arrange_factors(self) else NO_MEMORY

    cdef void add_column(self, const Columns* matrix, int column, double multiplier) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(matrix.start[column], matrix.start[column + 1]):
            self.add_to_row(matrix.index[k], multiplier * matrix.value[k])

    cdef void ftran(self, SparseVec* result) noexcept nogil:
        _expect(&self.work, result.density)
        self.lower.ascend(&self.work)
        _finish_ftran(self, &self.work, result, NULL)

    cdef void btran(self, SparseVec* result) noexcept nogil:
        _expect(&self.work, result.density)
        self.upper.ascend(&self.work)
        _finish_btran(self, result)

    cdef double solve_dense(self, const double* rhs, bint transpose, SparseVec* result) noexcept nogil:
        cdef double largest = 0.0
        cdef Py_ssize_t k
        cdef int exponent = 0
        for k in range(self.m):
            largest = max(largest, fabs(rhs[k]))
        frexp(min(max(largest, 1e-200), 0.5), &exponent)
        cdef double lift = ldexp(1.0, -exponent), drop = ldexp(1.0, exponent)   # clear of the ZERO cut-off
        result.density = 1.0
        if transpose:
            for k in range(self.m):
                self.add_to_position(<int> k, lift * rhs[k])
            self.btran(result)
        else:
            for k in range(self.m):
                self.work.value[self.record.slot_of_row[k]] = lift * rhs[k]
            self.ftran(result)
        for k in range(self.m if exponent else 0):
            result.value[k] *= drop
        return largest

    cdef void count_as_fresh(self) noexcept nogil:
        self.fresh_size, self.work.effort, self.wasted_effort = _size(self), 0, 0.0

    cdef void ftran_entering(self, const Columns* matrix, int column, SparseVec* result) noexcept nogil:
        self.add_column(matrix, column, 1.0)
        _find_spike(self, 0)
        _finish_ftran(self, &self.work, result, NULL)

    cdef Py_ssize_t ftran_entering_with(
        self, const Columns* matrix, int column, SparseVec* result, const SparseVec* other, double* products
    ) noexcept nogil:
        cdef Work work = self.work
        cdef const int* slot_of_row = self.record.slot_of_row
        cdef Py_ssize_t k
        for k in range(matrix.start[column], matrix.start[column + 1]):
            add_to_pair(&work, slot_of_row[matrix.index[k]], 0, matrix.value[k])
        for k in range(other.count):
            add_to_pair(&work, slot_of_row[other.index[k]], 1, other.value[other.index[k]])
        self.work.paired = True
        _find_spike(self, other.count)
        return _finish_ftran(self, &self.work, result, products)

    cdef void ftran_apart(self, Work* work, const SparseVec* b, SparseVec* result) noexcept nogil:
        cdef const int* slot_of_row = self.record.slot_of_row
        cdef int row
        work.n_slots = self.m + self.n_updates
        for row in b.index[:b.count]:
            add_to_work(work, slot_of_row[row], b.value[row])
        _expect(work, <double> b.count / (self.m + 1))
        self.lower.ascend(work)
        _finish_ftran(self, work, result, NULL)

    cdef void btran_leaving(self, int position, SparseVec* result) noexcept nogil:
        self.add_to_position(position, 1.0)
        _expect(&self.work, self.eta_density)
        self.upper.ascend(&self.work)
        copy_nonzeros(&self.work, self.retired, &self.row_eta)
        _note_density(self, &self.eta_density, self.row_eta.used)
        _finish_btran(self, result)

    cdef double prepare_leaving(self, int position) noexcept nogil:
        self.add_to_position(position, 1.0)
        self.upper.ascend(&self.work)
        copy_nonzeros(&self.work, self.retired, &self.row_eta)
        return _meet_halfway(self, &self.spike)

    cdef void prepare_entering(
        self, const Columns* matrix, int column, int position, SparseVec* result
    ) noexcept nogil:
        self.add_column(matrix, column, 1.0)
        _find_spike(self, 0)
        clear_vector(result)
        result.count, result.index[0] = 1, position
        result.value[position] = _meet_halfway(self, &self.row_eta)

    cdef Status replace_column(self, int position, double pivot, Monitor monitor) noexcept nogil:
        cdef int old = self.slot_of_position[position], new = self.m + self.n_updates
        cdef double old_inverse = self.inverse_pivot[old], new_inverse = old_inverse / pivot
        cdef Pool* spike = &self.spike
        cdef Py_ssize_t k, kept = 0
        for k in range(spike.used):
            spike.index[kept], spike.value[kept] = spike.index[k], spike.value[k] * new_inverse
            kept += spike.index[k] != old
        spike.used = kept
        cdef double to_unit = -1.0 / old_inverse
        for k in range(self.row_eta.used):
            self.row_eta.value[k] *= to_unit
        if not (self.upper.append(new, spike) and self.lower.append(new, &self.row_eta)):
            return NO_MEMORY

        self.upper.retire(old)
        self.retired[old >> 6] |= bit(old)
        self.inverse_pivot[old], self.inverse_pivot[new] = 0.0, new_inverse
        self.position_of_slot[old], self.position_of_slot[new] = self.m, position
        self.slot_of_position[position] = new
        self.n_updates += 1
        self.work.n_slots += 1
        self.wasted_effort += self.work.effort * (1.0 - <double> self.fresh_size / _size(self))
        monitor.work += self.work.effort
        self.work.effort = 0
        return OK


cdef inline Py_ssize_t _size(BasisLU self) noexcept nogil:
    return self.lower.size() + self.upper.size() + self.work.n_slots


cdef Status _eliminate(BasisLU self, const Columns* matrix, const int* basic, Monitor monitor) noexcept nogil:
    """HAND_OVER: the entries grew so much that a stricter threshold should be tried."""
    self.record.restart()
    if not self.singletons.peel(self.record, matrix, basic):
        return NO_MEMORY
    cdef Py_ssize_t k, first_entry = self.record.upper.pool.used, first_pivot = self.record.rank
    cdef Status status = self.markowitz.eliminate(self.record, matrix, basic, self.threshold, monitor)
    if status == OK and self.markowitz.n_active > 0:
        status = self.nucleus.eliminate(self.record, self.markowitz, monitor)
    if status != OK or self.threshold > LU_SAFE_THRESHOLD:
        return status

    cdef double found = 0.0, given = 0.0
    cdef int position, column
    for k in range(first_entry, self.record.upper.pool.used):
        found = max(found, fabs(self.record.upper.pool.value[k]))
    for k in range(first_pivot, self.record.rank):
        found = max(found, fabs(self.record.pivot[k]))
    for position in range(self.m if found > LU_GROWTH else 0):
        column = basic[position]
        for k in range(matrix.start[column], matrix.start[column + 1]):
            given = max(given, fabs(matrix.value[k]))
    return HAND_OVER if found > LU_GROWTH * max(given, 1.0) else OK


cdef void _complete_with_unit_columns(Elimination record) noexcept nogil:
    cdef Entries* upper = &record.upper
    cdef Py_ssize_t k, kept = 0
    for k in range(upper.pool.used):
        upper.pool.index[kept], upper.pool.value[kept] = upper.pool.index[k], upper.pool.value[k]
        upper.position[kept] = upper.position[k]
        kept += record.slot_of_position[upper.position[k]] != NONE
    upper.pool.used = kept
    cdef int position, row = 0
    for position in range(record.m):
        if record.slot_of_position[position] == NONE:
            while record.slot_of_row[row] != NONE:
                row += 1
            record.add_pivot(row, position, 1.0)


cdef void _renumber_by_slot(BasisLU self, Entries* entries) noexcept nogil:
    """Also divides each column by its pivot, which makes both triangles unit."""
    cdef const int* slot_of_row = self.record.slot_of_row
    cdef Py_ssize_t k
    cdef int slot
    for k in range(entries.pool.used):
        slot = self.slot_of_position[entries.position[k]]
        entries.position[k] = slot
        entries.pool.index[k] = slot_of_row[entries.pool.index[k]]
        entries.pool.value[k] *= self.inverse_pivot[slot]


cdef bint _arrange_factors(BasisLU self) noexcept nogil:
    cdef Entries* lower = &self.record.lower
    cdef Entries* upper = &self.record.upper
    cdef Py_ssize_t slot
    for slot in range(self.m):
        self.inverse_pivot[slot] = 1.0 / self.record.pivot[slot]
    memcpy(self.position_of_slot, self.record.position_of_slot, self.m * sizeof(int))
    memcpy(self.slot_of_position, self.record.slot_of_position, self.m * sizeof(int))
    memset(self.retired, 0, 8 * groups_in(self.m + self.max_updates) * sizeof(uint64_t))
    _renumber_by_slot(self, lower)
    _renumber_by_slot(self, upper)
    cdef Triplets below = Triplets(lower.pool.used, lower.position, lower.pool.index, lower.pool.value)
    cdef Triplets above = Triplets(upper.pool.used, upper.pool.index, upper.position, upper.pool.value)
    if not (self.lower.build(self.m, below) and self.upper.build(self.m, above)):
        return False
    self.n_updates, self.work.n_slots = 0, self.m
    self.count_as_fresh()
    self.record.effort += 10 * (lower.pool.used + upper.pool.used + self.m) + 1000
    return True


cdef inline void _expect(Work* work, double density) noexcept nogil:
    """Each half of a solve chooses for itself, as the first often stays sparse where the second fills."""
    if density > DENSE_RESULT and not work.dense:
        make_dense(work)


cdef inline void _note_density(BasisLU self, double* density, Py_ssize_t count) noexcept nogil:
    density[0] += 0.1 * (<double> count / (self.m + 1) - density[0])


cdef inline void _find_spike(BasisLU self, int n_others) noexcept nogil:
    _expect(&self.work, max(self.spike_density, <double> n_others / (self.m + 1)))
    self.lower.ascend(&self.work)
    copy_nonzeros(&self.work, self.retired, &self.spike)
    _note_density(self, &self.spike_density, self.spike.used)


cdef double _meet_halfway(BasisLU self, const Pool* other_half) noexcept nogil:
    """The pivot is the product of the spike and the row eta. One of them is in `work`, which this empties."""
    cdef double pivot = 0.0
    cdef Py_ssize_t k
    for k in range(other_half.used):
        pivot += other_half.value[k] * self.work.value[other_half.index[k]]
    self.work.dense = False
    erase_slots(&self.work, self.work.bits)
    return pivot


cdef inline Py_ssize_t _deliver(BasisLU self, Work* work, Destination to) noexcept nogil:
    clear_vector(to.first)
    cdef Py_ssize_t filled = move_out(work, to)
    _note_density(self, &to.first.density, filled)
    work.effort += 3 * filled
    return filled


cdef inline Py_ssize_t _finish_ftran(
    BasisLU self, Work* work, SparseVec* result, double* second
) noexcept nogil:
    _expect(work, result.density)
    self.upper.descend(work)
    return _deliver(
        self, work, Destination(work.n_slots, self.position_of_slot, self.inverse_pivot, result, second)
    )


cdef inline void _finish_btran(BasisLU self, SparseVec* result) noexcept nogil:
    if self.n_updates:
        erase_slots(&self.work, self.retired)
    _expect(&self.work, result.density)
    self.lower.descend(&self.work)
    _deliver(self, &self.work, Destination(self.m, self.record.row_of_slot, NULL, result, NULL))
