"""Which bounds hold an optimum, the factors of their equations, and which are met with no multiplier.

Vectors by variable have the columns first, and then the rows.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, frozen, new_bytes
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.platform cimport next_random
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC, NONE
from lpqp._ext.proof.optimality cimport allowed_violation

cdef enum:
    PROBES = 3              # random changes of the data, which show how far each quantity depends on them
    MOST_GUESSES = 4        # at the bounds that hold an interior point

cdef double WEAK = 1e-9     # the tolerance within which a multiplier, or a distance from a bound, is zero
cdef double GUESS_FLOOR = 1e-4      # of the largest terms; the guess may borrow a size, as it is judged later


cdef struct Quantities:     # by variable
    double* value           # x, and then Ax
    double* multiplier      # z, and then y


@cython.final
cdef class ActiveBounds:
    def __cinit__(self, Model model not None, x, y, column_statuses, row_statuses):
        """The vectors have been checked. The statuses are a basis's, or both None."""
        cdef Py_ssize_t m = model.data.m, n = model.data.n
        self.model = model
        self.statuses = new_bytes(n + m)
        self.held = <signed char*> data_of(self.statuses)
        if column_statuses is not None:
            memcpy(self.held, data_of(column_statuses), n)
            memcpy(self.held + n, data_of(row_statuses), m)
        _choose_held(self, <double*> data_of(x), <double*> data_of(y), column_statuses is not None)
        frozen(self.statuses)

    @property
    def is_flat(self):
        return self.system.is_flat

    @property
    def is_dependent(self):
        return self.system.is_dependent

    cdef void solve(self, double* dx, double* dy, double* dz) noexcept:
        cdef const ModelData* data = &self.model.data
        cdef const int* place = self.system.place
        cdef Py_ssize_t k, n = data.n
        add_scaled_product(&data.A, -1.0, dx, dy)
        add_scaled_product(&data.Q, 1.0, dx, dz)
        for k in range(n + data.m):
            if place[k] != NONE:
                self.unknowns[place[k]] = -data.sense * dz[k] if k < n else dy[k - n]
        self.system.solve(self.unknowns)
        for k in range(data.m):
            dy[k] = 0.0 if place[n + k] == NONE else 0.0 - data.sense * self.unknowns[place[n + k]]
        for k in range(n):
            if place[k] != NONE:
                dx[k] = self.unknowns[place[k]] + 0.0
        for k in range(n):
            if place[k] == NONE:
                dz[k] += _on_free_columns(self, k, dx) - plain_column_product(&data.A, k, dy)
            else:
                dz[k] = 0.0


cdef double _on_free_columns(ActiveBounds self, Py_ssize_t j, const double* dx) noexcept:
    cdef Columns Q = self.model.data.Q
    cdef double total = 0.0
    cdef Py_ssize_t k
    if Q.start != NULL:
        for k in range(Q.start[j], Q.start[j + 1]):
            total += Q.value[k] * dx[Q.index[k]] if self.held[Q.index[k]] == BASIC else 0.0
    return total


cdef int _choose_held(ActiveBounds self, const double* x, const double* y, bint has_basis) except -1:
    """Guesses which bounds hold, factorises their equations, and judges the guess by the solution of those.

    There each held variable is on its bound and each other has no multiplier. What is left, the multiplier or
    the distance, is zero if an error that the proof allows in the data would explain it.
    """
    cdef const ModelData* data = &self.model.data
    cdef Py_ssize_t total = data.n + data.m
    cdef Arena scratch = Arena()
    cdef double* space = scratch.doubles(10 * total)
    cdef Quantities given = Quantities(space, space + total)
    cdef Quantities terms = Quantities(space + 2 * total, space + 3 * total)
    cdef Quantities solved = Quantities(space + 4 * total, space + 5 * total)
    cdef Quantities sizes = Quantities(space + 6 * total, space + 7 * total)
    cdef Quantities work = Quantities(space + 8 * total, space + 9 * total)
    _measure(data, x, y, given, terms)
    _guess_held(self, given, terms, has_basis)
    for guess in range(1, MOST_GUESSES + 1):
        self.system = FaceSystem()
        self.system.factorize(data, self.held, Monitor(INFINITY, LLONG_MAX))
        self.unknowns = self.system.arena.doubles(self.system.order)
        _move_onto_face(self, given, solved)
        _propagate_terms(self, terms, sizes, work)
        if not _judge_held(self, solved, sizes, not has_basis and guess < MOST_GUESSES):
            break
    return 0


cdef void _measure(
    const ModelData* data, const double* x, const double* y, Quantities given, Quantities terms
) noexcept:
    """Each quantity at the given point, and the sum of the sizes of its terms."""
    cdef Py_ssize_t i, j, k, n = data.n
    cdef double term
    for i in range(data.m):
        given.multiplier[n + i] = y[i]
        terms.multiplier[n + i] = fabs(y[i])
    for j in range(n):
        given.value[j] = x[j]
        terms.value[j] = fabs(x[j])
        given.multiplier[j] += data.c[j]
        terms.multiplier[j] += fabs(data.c[j])
        for k in range(data.A.start[j], data.A.start[j + 1]):
            i = data.A.index[k]
            term = data.A.value[k] * x[j]
            given.value[n + i] += term
            terms.value[n + i] += fabs(term)
            term = data.A.value[k] * y[i]
            given.multiplier[j] -= term
            terms.multiplier[j] += fabs(term)
        if data.Q.start != NULL and x[j] != 0:
            for k in range(data.Q.start[j], data.Q.start[j + 1]):
                term = data.Q.value[k] * x[j]
                given.multiplier[data.Q.index[k]] += term
                terms.multiplier[data.Q.index[k]] += fabs(term)


cdef int _guess_held(ActiveBounds self, Quantities given, Quantities terms, bint has_basis) except -1:
    """The larger of the multiplier and the distance decides, each beside its terms, unless the basis does."""
    cdef const ModelData* data = &self.model.data
    cdef Py_ssize_t i, j, k, n = data.n
    cdef const double* widest = self.model.A.largest_entries() + n
    cdef Arena scratch = Arena()
    cdef double* share = scratch.doubles(data.m)    # of a unit dual, in the column where it weighs most
    cdef double x_floor = 0.0, floor = 0.0
    for j in range(n):
        x_floor = max(x_floor, terms.value[j])
        floor = max(floor, terms.multiplier[j])
    x_floor = min(GUESS_FLOOR * x_floor, 1.0) or 1.0
    floor = min(GUESS_FLOOR * floor, 1.0) or 1.0
    for j in range(n):
        for k in range(data.A.start[j], data.A.start[j + 1]):
            i = data.A.index[k]
            share[i] = max(share[i], fabs(data.A.value[k]) / (terms.multiplier[j] + floor))
        _guess(self, j, given, terms.value[j] + x_floor, 1.0 / (terms.multiplier[j] + floor), has_basis)
    for i in range(data.m):
        _guess(self, n + i, given, terms.value[n + i] + x_floor * (widest[i] or 1.0), share[i], has_basis)
    return 0


cdef void _guess(
    ActiveBounds self, Py_ssize_t variable, Quantities given, double size, double share, bint has_basis
) noexcept:
    cdef const ModelData* data = &self.model.data
    cdef double lower = _bound(data, variable, AT_LOWER), upper = _bound(data, variable, AT_UPPER)
    cdef double value = given.value[variable], multiplier = data.sense * given.multiplier[variable]
    cdef bint is_upper = multiplier < 0 if lower == upper else upper - value < value - lower
    cdef int side = AT_UPPER if is_upper else AT_LOWER
    cdef double distance = max(upper - value if is_upper else value - lower, 0.0) / size
    cdef double force = max(-multiplier if is_upper else multiplier, 0.0) * share
    cdef bint is_held = force > distance
    if has_basis and max(distance, force) < GUESS_FLOOR:
        is_held = self.held[variable] == side
    self.held[variable] = side if is_held or lower == upper else <int> BASIC


cdef void _move_onto_face(ActiveBounds self, Quantities given, Quantities solved) noexcept:
    """One step of Newton's method, which is exact here but for rounding."""
    cdef const ModelData* data = &self.model.data
    cdef Py_ssize_t k, entry, n = data.n, total = data.n + data.m
    for k in range(total):
        solved.value[k] = 0.0 if self.held[k] == BASIC else _bound(data, k, self.held[k]) - given.value[k]
        solved.multiplier[k] = given.multiplier[k] if k < n else 0.0
    for k in range(n):
        for entry in range(data.A.start[k], data.A.start[k + 1]):
            if self.held[n + data.A.index[entry]] == BASIC:     # this row's dual goes to zero
                solved.multiplier[k] += data.A.value[entry] * given.multiplier[n + data.A.index[entry]]
    _respond(self, solved)
    for k in range(total):
        solved.value[k] += given.value[k]
        if k >= n:
            solved.multiplier[k] += given.multiplier[k]


cdef void _propagate_terms(ActiveBounds self, Quantities terms, Quantities sizes, Quantities work) noexcept:
    """Adds to each quantity's own terms those of the equations that determine it, and of no others.

    That is |inv(K)| times their terms, which is estimated from random signs (Kenney and Laub 1994).
    """
    cdef Py_ssize_t k, n = self.model.data.n, total = n + self.model.data.m
    cdef uint64_t seed = 1
    memcpy(sizes.value, terms.value, total * sizeof(double))
    memcpy(sizes.multiplier, terms.multiplier, total * sizeof(double))
    for _ in range(PROBES):
        for k in range(total):
            work.value[k] = 0.0 if self.held[k] == BASIC else (2 * next_random(&seed) - 1) * terms.value[k]
            work.multiplier[k] = (2 * next_random(&seed) - 1) * terms.multiplier[k] if k < n else 0.0
        _respond(self, work)
        for k in range(total):
            sizes.value[k] += fabs(work.value[k])
            sizes.multiplier[k] += fabs(work.multiplier[k])


cdef void _respond(ActiveBounds self, Quantities change) noexcept:
    """Takes the moves of the held variables and the changes in Qx + c - A'y. Leaves the change in each value
    and each dual, and the reduced costs that result.
    """
    cdef const ModelData* data = &self.model.data
    cdef Py_ssize_t n = data.n
    memcpy(change.multiplier + n, change.value + n, data.m * sizeof(double))
    self.solve(change.value, change.multiplier + n, change.multiplier)
    memset(change.value + n, 0, data.m * sizeof(double))
    add_scaled_product(&data.A, 1.0, change.value, change.value + n)


cdef bint _judge_held(ActiveBounds self, Quantities solved, Quantities sizes, bint may_change) noexcept:
    """Counts the weak bounds. Where a sign is wrong it may change the guess, and returns whether it did."""
    cdef const ModelData* data = &self.model.data
    cdef double below, above, margin, allowed
    cdef bint has_changed = False
    cdef Py_ssize_t k
    self.n_weak = 0
    self.first_weak = NONE
    for k in range(data.n + data.m):
        if _bound(data, k, AT_LOWER) == _bound(data, k, AT_UPPER):
            continue
        below = solved.value[k] - _bound(data, k, AT_LOWER)
        above = _bound(data, k, AT_UPPER) - solved.value[k]
        if self.held[k] == BASIC:
            margin = min(below, above)
            allowed = allowed_violation(sizes.value[k], WEAK)
        else:
            margin = (data.sense if self.held[k] == AT_LOWER else -data.sense) * solved.multiplier[k]
            allowed = allowed_violation(sizes.multiplier[k], WEAK)
        if margin > allowed:
            continue
        self.first_weak = self.first_weak if self.n_weak else <int> k
        self.n_weak += 1
        if may_change and margin < -allowed:
            self.held[k] = BASIC if self.held[k] != BASIC else AT_UPPER if above < below else AT_LOWER
            has_changed = True
    return has_changed


cdef inline double _bound(const ModelData* data, Py_ssize_t variable, int side) noexcept:
    if variable < data.n:
        return data.upper[variable] if side == AT_UPPER else data.lower[variable]
    return data.row_upper[variable - data.n] if side == AT_UPPER else data.row_lower[variable - data.n]
