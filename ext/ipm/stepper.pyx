"""A step by predictor and corrector (Mehrotra 1992), with further correctors for centrality where a
factorisation costs many solves (Gondzio 1996).
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from lpqp._ext.base.platform cimport cloned_void, of_rank, rank_of
from lpqp._ext.base.thread_pool cimport Share, share_of
from lpqp._ext.ipm.iterate cimport Sides
from lpqp._ext.ipm.newton cimport Tally, new_pair
from lpqp._ext.ipm.vectors cimport add_multiple

cdef double CENTRAL_BAND = 10.0     # products within this factor of their target need no correction
cdef double WORTHWHILE_GAIN = 0.02  # in the length of the steps, for another corrector


cdef struct Part:           # of the vectors, for one member of a thread pool
    Share own               # sides
    Share variables, rows
    Tally* tally


ctypedef void (*Pass)(Stepper self, Sides sides, Part part) noexcept nogil


cdef struct SharedPass:
    void* stepper
    Pass run


@cython.final
cdef class Stepper:
    def __cinit__(self, Iterate iterate):
        self.arena, self.iterate, self.system = Arena(), iterate, iterate.system
        self.direction, self.trial = _new_direction(self), _new_direction(self)
        self.is_quadratic = iterate.form.model.Q is not None
        cdef double solves = self.system.factor_work / (self.system.solve_work + 1)
        self.max_correctors = (solves > 1) + (solves > 4) + (solves > 12)

    cdef void set_diagonal(self, double rho) noexcept nogil:
        self.rho = rho
        _share(self, _set_diagonal)

    cdef void predict_and_correct(self) noexcept nogil:
        cdef Direction* direction = &self.direction
        _solve(self, direction)
        if self.iterate.sides.count == 0:
            return
        self.primal_length = min(direction.primal_reach, 1.0)
        self.dual_length = min(direction.dual_reach, 1.0)
        cdef double products = _share(self, _sum_products).sums[0]
        cdef double fall = min(products / (self.iterate.sides.count * self.iterate.mu), 1.0)
        # An LP's path is straighter than a QP's, and can be followed less closely.
        self.aim = max(fall ** 3 if self.is_quadratic else min(fall ** 4, 0.3), 1e-8) * self.iterate.mu
        _share(self, _aim_corrector)
        _solve(self, direction)
        for _ in range(self.max_correctors):
            if min(direction.primal_reach, direction.dual_reach) > 0.9 or not _recentre(self):
                break

    cdef void complete(self, Direction* direction) noexcept nogil:
        self.subject = direction
        cdef Tally rates = _share(self, _find_changes)
        direction.primal_reach = 1.0 / rates.peaks[0]
        direction.dual_reach = 1.0 / rates.peaks[1]

    cdef void move(self, double primal_length, double dual_length) noexcept nogil:
        self.primal_length = primal_length
        self.dual_length = dual_length
        self.n_flips = _share(self, _move).sums[0]


cdef Direction _new_direction(Stepper self) except *:
    cdef Py_ssize_t count = self.iterate.sides.count
    cdef Pair right = Pair(self.arena.doubles(self.iterate.form.total), self.iterate.residual.y)
    return Direction(
        self.arena.doubles(count), right, new_pair(self.arena, self.iterate.form),
        self.arena.doubles(count), self.arena.doubles(count), 0.0, 0.0,
    )


cdef bint _recentre(Stepper self) noexcept nogil:
    """Mends the products that a longer step would leave far from the aim. True if that paid well.

    The longer step is that of Colombo and Gondzio (2008).
    """
    cdef Direction old = self.direction
    self.primal_length = min(1.5 * old.primal_reach + 0.3, 1.0)
    self.dual_length = min(1.5 * old.dual_reach + 0.3, 1.0)
    _share(self, _aim_recentring)
    _solve(self, &self.trial)
    cdef double gain = _length(&self.trial) - _length(&old)
    if gain > 0:
        self.direction = self.trial
        self.trial = old
    return gain > WORTHWHILE_GAIN


cdef inline double _length(const Direction* direction) noexcept nogil:
    return sqrt(min(direction.primal_reach, 1.0) * min(direction.dual_reach, 1.0))


cdef void _solve(Stepper self, Direction* direction) noexcept nogil:
    self.system.solve(direction.right, direction.step)
    self.complete(direction)


# The rest are passes over the sides, which the threads share.


cdef Tally _share(Stepper self, Pass run) noexcept nogil:
    cdef SharedPass shared = SharedPass(<void*> self, run)
    self.system.pool.run(_run_pass, &shared)
    return self.system.total()


cdef void _run_pass(void* work, int member, int size) noexcept nogil:
    cdef void* self = (<SharedPass*> work).stepper
    cdef Part part
    part.own = (<Stepper> self).iterate.share_of_sides(member, size, &part.variables)
    part.rows = share_of((<Stepper> self).system.m, member, size)
    part.tally = &(<Stepper> self).system.tallies[member]
    (<SharedPass*> work).run(<Stepper> self, (<Stepper> self).iterate.sides, part)


cdef cloned_void _set_diagonal(Stepper self, Sides sides, Part part) noexcept nogil:
    """And aims the predictor."""
    cdef double* diagonal = self.system.diagonal
    cdef const double* base = self.iterate.base_diagonal
    cdef double* target = self.direction.target
    cdef double rho = self.rho
    cdef Py_ssize_t k
    for k in range(part.variables.start, part.variables.end):
        diagonal[k] = base[k] + rho
    for k in range(part.own.start, part.own.end):
        sides.inverse_slack[k] = 1.0 / sides.slack[k]
        sides.inverse_dual[k] = 1.0 / sides.dual[k]
    for k in range(part.own.start, part.own.end):
        target[k] = -sides.slack[k] * sides.dual[k]
    for k in range(part.own.start, part.own.end):
        diagonal[sides.variable[k]] += sides.dual[k] * sides.inverse_slack[k]
    _set_right_side(self, sides, part, self.direction)


cdef cloned_void _set_right_side(Stepper self, Sides sides, Part part, Direction direction) noexcept nogil:
    cdef Py_ssize_t k, first = part.variables.start, count = part.variables.end - first
    memcpy(direction.right.v + first, self.iterate.residual.v + first, count * sizeof(double))
    for k in range(part.own.start, part.own.end):
        direction.right.v[sides.variable[k]] += (
            sides.sign[k] * (direction.target[k] - sides.dual[k] * sides.residual[k]) * sides.inverse_slack[k]
        )


cdef inline double _product_after(
    const Sides* sides, const Direction* direction, Py_ssize_t k, double primal, double dual
) noexcept nogil:
    return (sides.slack[k] + primal * direction.slack[k]) * (sides.dual[k] + dual * direction.dual[k])


cdef cloned_void _sum_products(Stepper self, Sides sides, Part part) noexcept nogil:
    cdef Direction direction = self.direction
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(part.own.start, part.own.end):
        total += _product_after(&sides, &direction, k, self.primal_length, self.dual_length)
    part.tally.sums[0] = total


cdef cloned_void _aim_corrector(Stepper self, Sides sides, Part part) noexcept nogil:
    """After a very short predictor, its second-order term says little about the step to come."""
    cdef Direction direction = self.direction
    cdef double aim = self.aim, trust = min(1.0, 10 * min(self.primal_length, self.dual_length))
    cdef Py_ssize_t k
    for k in range(part.own.start, part.own.end):
        direction.target[k] += aim - trust * direction.slack[k] * direction.dual[k]
    _set_right_side(self, sides, part, direction)


cdef cloned_void _aim_recentring(Stepper self, Sides sides, Part part) noexcept nogil:
    cdef Direction old = self.direction, trial = self.trial
    cdef double product, low = self.aim / CENTRAL_BAND, high = self.aim * CENTRAL_BAND
    cdef double primal = self.primal_length, dual = self.dual_length
    cdef Py_ssize_t k
    for k in range(part.own.start, part.own.end):
        product = _product_after(&sides, &old, k, primal, dual)
        trial.target[k] = old.target[k] + max(min(max(product, low), high) - product, -high)
    _set_right_side(self, sides, part, trial)


cdef cloned_void _find_changes(Stepper self, Sides sides, Part part) noexcept nogil:
    """Of the slacks and duals, from those of the variables; and how fast each kind nears zero."""
    cdef Direction own = self.subject[0]
    cdef int64_t primal_rate = rank_of(1e-30), dual_rate = primal_rate
    cdef Py_ssize_t k
    for k in range(part.own.start, part.own.end):
        own.slack[k] = sides.sign[k] * own.step.v[sides.variable[k]] + sides.residual[k]
    for k in range(part.own.start, part.own.end):
        own.dual[k] = (own.target[k] - sides.dual[k] * own.slack[k]) * sides.inverse_slack[k]
        primal_rate = max(primal_rate, rank_of(-own.slack[k] * sides.inverse_slack[k]))
        dual_rate = max(dual_rate, rank_of(-own.dual[k] * sides.inverse_dual[k]))
    part.tally.peaks[0], part.tally.peaks[1] = of_rank(primal_rate), of_rank(dual_rate)


cdef cloned_void _move(Stepper self, Sides sides, Part part) noexcept nogil:
    cdef Direction direction = self.direction
    cdef Pair point = self.iterate.point
    cdef double primal = self.primal_length, dual = self.dual_length
    cdef Py_ssize_t k
    cdef int n_flips = 0
    cdef bint is_active
    for k in range(part.own.start, part.own.end):
        # Of the two, the one that vanishes falls by the greater share of itself, whatever their units.
        is_active = direction.slack[k] * sides.inverse_slack[k] < direction.dual[k] * sides.inverse_dual[k]
        n_flips += is_active != sides.is_active[k]
        sides.is_active[k] = is_active
    part.tally.sums[0] = n_flips
    _advance(sides.slack, primal, direction.slack, part.own)
    _advance(sides.dual, dual, direction.dual, part.own)
    _advance(point.v, primal, direction.step.v, part.variables)
    _advance(point.y, dual, direction.step.y, part.rows)


cdef inline void _advance(double* values, double length, const double* step, Share share) noexcept nogil:
    add_multiple(values + share.start, length, step + share.start, share.end - share.start)
