cimport cython
from libc.stdint cimport uint64_t

from lpqp._ext.base.arena cimport Arena, Pool, SparseVec
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.status cimport Status
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.factor.dense_nucleus cimport DenseNucleus
from lpqp._ext.factor.elimination cimport Elimination
from lpqp._ext.factor.markowitz cimport Markowitz
from lpqp._ext.factor.singletons cimport Singletons
from lpqp._ext.factor.triangle cimport Triangle
from lpqp._ext.factor.work cimport Work, add_to_work


@cython.final
cdef class BasisLU:         # B = LUD, plus the Forrest-Tomlin updates made since
    cdef Arena arena
    cdef int m
    cdef double threshold
    cdef Elimination record
    cdef Singletons singletons
    cdef Markowitz markowitz
    cdef DenseNucleus nucleus

    cdef Triangle lower, upper
    cdef double* inverse_pivot      # by slot; zero once the slot is retired
    cdef int* position_of_slot      # m once the slot is retired
    cdef int* slot_of_position
    cdef uint64_t* retired
    cdef Work work
    cdef Pool spike, row_eta        # kept from the solves of the next update
    cdef double spike_density, eta_density      # running means
    cdef int n_updates, max_updates
    cdef Py_ssize_t fresh_size
    cdef double wasted_effort       # in solves, on entries that fresh factors would not have

    # Factorises the columns `basic` of `matrix`. In place of each dependent column it puts a unit
    # column: for k < n_dependent(), that of spare_row(k) at dependent_position(k).
    cdef int n_dependent
    cdef Status factorize(self, const Columns* matrix, const int* basic, Monitor monitor) noexcept nogil

    # A solve takes its right-hand side from the add_ calls made since the last one.
    cdef void add_column(self, const Columns* matrix, int column, double multiplier) noexcept nogil
    cdef void ftran(self, SparseVec* result) noexcept nogil     # inv(B) b: from rows to positions
    cdef void btran(self, SparseVec* result) noexcept nogil     # inv(B') b: from positions to rows

    # Either solve for a full vector, however small its entries. Returns the largest of them.
    cdef double solve_dense(self, const double* rhs, bint transpose, SparseVec* result) noexcept nogil

    # An update needs a call for the entering column and one for the leaving. `pivot` is column[position].
    cdef void ftran_entering(self, const Columns* matrix, int column, SparseVec* result) noexcept nogil
    cdef void btran_leaving(self, int position, SparseVec* result) noexcept nogil

    # Either may stand for the second call. It does half the solve, and finds the pivot alone.
    cdef void prepare_entering(
        self, const Columns* matrix, int column, int position, SparseVec* result
    ) noexcept nogil
    cdef double prepare_leaving(self, int position) noexcept nogil
    cdef Status replace_column(self, int position, double pivot, Monitor monitor) noexcept nogil

    # ftran_entering, which also finds inv(B) times `other` wherever `result` is not zero.
    # Returns the number of places where either is not.
    cdef Py_ssize_t ftran_entering_with(
        self, const Columns* matrix, int column, SparseVec* result, const SparseVec* other, double* products
    ) noexcept nogil

    # inv(B) b, in a work vector of the caller's own. It changes nothing else, so it may run beside a solve.
    cdef void ftran_apart(self, Work* work, const SparseVec* b, SparseVec* result) noexcept nogil

    cdef void count_as_fresh(self) noexcept nogil       # the updates so far are no reason to factorise

    cdef inline void add_to_row(self, int row, double value) noexcept nogil:
        add_to_work(&self.work, self.record.slot_of_row[row], value)

    cdef inline void add_to_position(self, int position, double value) noexcept nogil:
        cdef int slot = self.slot_of_position[position]
        add_to_work(&self.work, slot, value * self.inverse_pivot[slot])

    cdef inline int dependent_position(self, int k) noexcept nogil:
        return self.record.position_of_slot[self.m - 1 - k]

    cdef inline int spare_row(self, int k) noexcept nogil:
        return self.record.row_of_slot[self.m - 1 - k]

    cdef inline bint is_fresh(self) noexcept nogil:
        return self.n_updates == 0

    cdef inline bint is_worn(self) noexcept nogil:
        """Whether to factorise before the next update. Work is counted, not timed, so runs repeat."""
        return self.n_updates >= self.max_updates or self.wasted_effort > self.record.effort
