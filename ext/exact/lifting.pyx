"""Solves a square system of integers exactly, by p-adic lifting (Dixon 1982).

One LU modulo p gives the solution digit by digit. A few random sums of its entries reveal the common
denominator. With the right-hand side times that, the digits come to an end, which proves the numerators.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, new_ints
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.platform cimport next_random
from lpqp._ext.base.status cimport NO_MEMORY, OK, Status
from lpqp._ext.exact.integers cimport denominator_of, digits_of, from_digits
from lpqp._ext.exact.modular_lu cimport ModularLU

from lpqp._ext.base.monitor import Stopped

cdef enum:
    N_SUMS = 4              # a factor q of the denominator escapes them all once in q^4 times
    WEIGHT_RANGE = 1024

cdef double GROWTH = 1.25   # of the digits, from one try at the denominator to the next
cdef int64_t SAFE = <int64_t> 1 << 61


@cython.final
cdef class Lifter:
    """For a matrix by rows, in int32 arrays. `digits` has a row for each place of its entries."""

    cdef object arrays
    cdef const int* start
    cdef const int* index
    cdef const int* entries
    cdef Py_ssize_t n, n_entries, n_places
    cdef int64_t prime
    cdef ModularLU lu
    cdef Monitor monitor
    cdef uint64_t seed

    def __cinit__(self, start, index, digits, int64_t prime, Monitor monitor not None):
        self.arrays = (start, index, digits)
        self.prime = prime
        self.monitor = monitor
        self.seed = 1
        self.start = <int*> data_of(start)
        self.index = <int*> data_of(index)
        self.entries = <int*> data_of(digits)
        self.n, (self.n_places, self.n_entries) = len(start) - 1, digits.shape
        self.lu = ModularLU(self.n, prime)
        cdef Py_ssize_t i, k
        cdef Status status = OK
        with nogil:
            for i in range(self.n):
                for k in range(self.start[i], self.start[i + 1]):
                    if self.entries[k]:
                        if not self.lu.add(i, self.index[k], (self.entries[k] + prime) % prime):
                            status = NO_MEMORY
            status = self.lu.factorize(monitor) if status == OK else status
        _raise_for(status, monitor)

    def dependent_columns(self):
        """Modulo the prime. A matrix with none is nonsingular."""
        cdef int step
        if self.lu.rank == self.n:
            return []
        pivots = [self.lu.pivot_column[step] for step in range(self.lu.rank)]
        return sorted(set(range(self.n)).difference(pivots))

    def solve(self, list rhs):
        """The numerators, and their positive denominator."""
        if self.lu.rank < self.n or len(rhs) != self.n:
            raise ValueError("the system is singular, or the right-hand side does not fit")
        if not any(rhs):
            return [0] * self.n, 1
        digits = digits_of(rhs, self.prime)
        denominator = 1
        first_try = 0
        while True:
            run = Expansion(self, digits, digits_of([denominator], self.prime))
            factor = run.expand(max(first_try, run.n_given + 3))
            if not factor:
                return run.numerators(), denominator
            denominator = denominator * factor
            first_try = run.count


@cython.final
cdef class Expansion:       # of the solution for the right-hand side times a multiple, both as digits
    cdef Lifter lifter
    cdef Arena arena
    cdef object arrays, found
    cdef const int* rhs
    cdef const int* multiple
    cdef Py_ssize_t n_rhs, n_multiple, n_given, n_slots
    cdef Py_ssize_t count, n_summed, zeros      # digits so far; those in `sums`; zero ones at the end
    cdef int64_t* residual                      # n_slots for each row, as the factors of 1, p, p^2, ...
    cdef uint32_t* image
    cdef uint32_t* solution
    cdef int* weights
    cdef list sums
    cdef object modulus

    def __cinit__(self, Lifter lifter, rhs, multiple):
        cdef Py_ssize_t k, n = lifter.n
        self.lifter = lifter
        self.arena = Arena()
        self.arrays = (rhs, multiple)
        self.found = new_ints(0)
        self.rhs = <int*> data_of(rhs)
        self.multiple = <int*> data_of(multiple)
        self.n_rhs = len(rhs)
        self.n_multiple = len(multiple)
        self.n_given = self.n_rhs + self.n_multiple
        self.n_slots = lifter.n_places + 1
        self.residual = <int64_t*> self.arena.take(n * self.n_slots, sizeof(int64_t))
        self.image = <uint32_t*> self.arena.ints(n)
        self.solution = <uint32_t*> self.arena.ints(n)
        self.weights = self.arena.ints(N_SUMS * n)
        self.sums = [0] * N_SUMS
        self.modulus = 1
        for k in range(N_SUMS * n):
            self.weights[k] = 1 + <int> (WEIGHT_RANGE * next_random(&lifter.seed))

    cdef object expand(self, Py_ssize_t wanted):
        """0 once the digits have ended, or else a factor that the multiple lacks."""
        cdef Status status = OK
        cdef int* digits
        cdef double step_work = (
            (self.lifter.n_entries + 8.0 * self.lifter.n) * self.n_slots + 2 * self.lifter.lu.n_entries
        )
        while True:
            earlier = self.found
            self.found = new_ints(wanted * self.lifter.n)
            self.found[:len(earlier)] = earlier
            digits = <int*> data_of(self.found)
            with nogil:
                while status == OK and self.count < wanted and not self.has_ended():
                    self.step(digits + self.count * self.lifter.n)
                    self.lifter.monitor.work += step_work
                    status = self.lifter.monitor.poll()
            _raise_for(status, self.lifter.monitor)
            if self.has_ended():
                return 0
            if not self.zeros and (factor := self.missing_factor()):
                return factor
            wanted = <Py_ssize_t> (GROWTH * wanted) + 3

    cdef inline bint has_ended(self) noexcept nogil:
        """The residual is less than p to the power of n_slots + 2, so only zero has that many factors p."""
        return min(self.zeros, self.count - self.n_given) >= self.n_slots + 2

    cdef void step(self, int* digits) noexcept nogil:
        cdef Py_ssize_t i, k, place, n = self.lifter.n, n_slots = self.n_slots
        cdef int64_t p = self.lifter.prime
        cdef const int* entries
        cdef int64_t* slots
        cdef bint is_zero = True
        for place in range(max(0, self.count - self.n_multiple + 1), min(self.n_rhs, self.count + 1)):
            for i in range(n):
                _add(
                    self.residual + i * n_slots,
                    <int64_t> self.rhs[place * n + i] * self.multiple[self.count - place], p,
                )
        for i in range(n):
            self.image[i] = (self.residual[i * n_slots] % p + p) % p
            is_zero &= not self.image[i]
        if not is_zero:
            self.lifter.lu.solve(self.image, self.solution)
            for i in range(n):
                digits[i] = self.solution[i] - (p if 2 * <int64_t> self.solution[i] > p else 0)
        for i in range(n):
            slots = self.residual + i * n_slots
            for place in range(0 if is_zero else n_slots - 1):
                entries = self.lifter.entries + place * self.lifter.n_entries
                for k in range(self.lifter.start[i], self.lifter.start[i + 1]):
                    _add(slots + place, -<int64_t> entries[k] * digits[self.lifter.index[k]], p)
            slots[1] += slots[0] // p
            for place in range(n_slots - 1):
                slots[place] = slots[place + 1]
            slots[n_slots - 1] = 0
        self.count = self.count + 1
        self.zeros = self.zeros + 1 if is_zero else 0

    cdef object missing_factor(self):
        cdef const int* digits = <int*> data_of(self.found)
        cdef Py_ssize_t i, k, place, n = self.lifter.n
        cdef int64_t total
        for k in range(N_SUMS):
            added = 0
            for place in range(self.count - 1, self.n_summed - 1, -1):
                total = 0
                for i in range(n):
                    total += <int64_t> self.weights[k * n + i] * digits[place * n + i]
                    if not -SAFE < total < SAFE:
                        added = added + total // self.lifter.prime
                        total = total % self.lifter.prime
                added = added * self.lifter.prime + total
            self.sums[k] += added * self.modulus
        self.modulus *= (<object> self.lifter.prime) ** (<object> (self.count - self.n_summed))
        self.n_summed = self.count
        factor = 1
        for k in range(N_SUMS):
            factor = factor and factor * denominator_of(factor * self.sums[k], self.modulus)
        return factor

    cdef list numerators(self):
        cdef const int* digits = <int*> data_of(self.found)
        cdef Py_ssize_t i, n = self.lifter.n, count = self.count - self.zeros
        cdef list values = []
        for i in range(n):
            values.append(from_digits(digits + i, count, n, self.lifter.prime))
            self.lifter.monitor.spend(16.0 * count * count)
        return values


cdef inline void _add(int64_t* slot, int64_t term, int64_t p) noexcept nogil:
    """What would overflow goes into the next slot."""
    slot[0] += term
    if not -SAFE < slot[0] < SAFE:
        slot[1] += slot[0] // p
        slot[0] %= p


cdef int _raise_for(Status status, Monitor monitor) except -1:
    monitor.raise_error()
    if status == NO_MEMORY:
        raise MemoryError("no room for the factors modulo a prime")
    if status != OK:
        raise Stopped(status)
    return 0
