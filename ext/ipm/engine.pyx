"""The interior-point engine as Python sees it. It makes claims; the proofs are someone else's job.

Until its first run, it can only analyse the equations and predict their cost.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, frozen, new_bytes, new_doubles
from lpqp._ext.base.model cimport has_inequality
from lpqp._ext.base.status cimport (
    AT_LOWER, AT_UPPER, BASIC, HAND_OVER, IMPRECISE, NONE, OK, OPTIMAL, PAUSED, Status,
)
from lpqp._ext.base.thread_pool cimport ThreadPool
from lpqp._ext.base.tolerances cimport PATH_LOOSEST, PATH_TIGHTEST
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.crossover.crossover cimport Crossover
from lpqp._ext.ipm.iterate cimport Iterate, centred_on_face
from lpqp._ext.ipm.newton cimport NewtonSystem, Pair, new_pair
from lpqp._ext.ipm.path cimport PathFollower
from lpqp._ext.ipm.polish cimport Polisher
from lpqp._ext.pivoting.form cimport StandardForm, unscaled_certificate

cdef int MAX_STEPS = 300
cdef int FURTHER_STEPS = 8
cdef int NARROWING_STEPS = 40
cdef double FLIPS_PER_SOLVE = 15.0  # that the simplex method mends in the time of one solve
cdef int MANY_SPOILT = 5
cdef double HEAVY_FACTORS = 15.0    # in solves


cpdef enum InteriorAlgorithm:
    FOLLOW                  # the central path, from where it last stopped
    FOLLOW_TO_FACE          # the same, with a pause wherever an early polish is worth a try
    FOLLOW_TO_PARTITION     # the same, only until a crossover would be cheaper than further steps
    POLISH                  # which leaves that place as it is
    EARLY_POLISH            # the same as a quick try, when the path has paused or not begun
    BLOCK_STEPS             # the same from the face that was set, with no path
    NARROW                  # an LP's optimal face to about one vertex, for the crossover


@cython.final
@cython.nonecheck(True)
cdef class InteriorPoint:
    cdef readonly StandardForm form
    cdef NewtonSystem system
    cdef Iterate iterate            # this and the next two are set up by the first run that needs them
    cdef PathFollower follower
    cdef Polisher polisher
    cdef Crossover crossover        # from the best iterate since the path first stopped
    cdef tuple face                 # a QP has its statuses instead
    cdef Py_ssize_t least_undecided
    cdef Iterate on_face            # where the narrowing ended, if it did well
    cdef Arena arena                # holds the iterate's point, once leave() has freed the four above
    cdef Pair shown                 # the iterate, or the polished point
    cdef double tolerance
    cdef bint is_estimated
    cdef bint is_polished
    cdef bint has_converged         # when it last followed the central path

    def __cinit__(self, StandardForm form not None, ThreadPool pool not None, bint is_double_double=False):
        self.form = form
        self.system = NewtonSystem(form, pool, is_double_double)
        self.tolerance = PATH_LOOSEST

    @property
    def error(self):
        """The worst of the iterate's relative residuals and gap, in scaled units."""
        return self.iterate.error

    @property
    def step_work(self):
        """The predicted cost of one step, in the units of Monitor.work. It is known after `estimate`."""
        return self.system.step_work()

    @property
    def factor_size(self):
        """The order, nonzeros and flops of the factors. They are known after `estimate`."""
        return self.system.factor_size

    @property
    def has_heavy_factors(self):
        """Whether they are so full that an LU of the same equations would take far longer than the path."""
        return self.system.factor_work > HEAVY_FACTORS * self.system.solve_work

    @property
    def is_double_double(self):
        return self.system.is_double_double

    @property
    def suits_double_double(self):
        """Whether rounding has spoilt many steps, and the factors are thin enough for slow arithmetic."""
        is_thin = self.system.factors.plain is not None and not self.system.is_double_double
        return is_thin and self.follower.n_refined >= MANY_SPOILT

    @property
    def n_inside(self):
        """The variables that seem to end between their bounds."""
        cdef Arena scratch = Arena()
        cdef signed char* statuses = scratch.flags(self.form.total)
        cdef Py_ssize_t j, count = 0
        self.iterate.round_to_face(scratch.doubles(self.form.total), statuses)
        for j in range(self.form.total):
            count += statuses[j] == BASIC
        return count

    @property
    def has_inequalities(self):
        return has_inequality(self.form.lower, self.form.upper, self.form.total)

    def set_tolerances(self, double feasibility, double optimality):
        self.tolerance = max(min(0.1 * feasibility, 0.1 * optimality, PATH_LOOSEST), PATH_TIGHTEST)

    @property
    def can_tighten(self):
        """Whether the last run converged, and rounding leaves further to go."""
        return self.has_converged and _next_tolerance(self) >= PATH_TIGHTEST

    def tighten(self):
        """Gets ready to go further along the central path."""
        self.tolerance = _next_tolerance(self)
        if self.form.model.Q is None:
            _keep_best_iterate(self)
        else:
            _keep_best_face(self)

    def restore_far_bounds(self):
        """Starts again with the bounds left out that the iterate has passed, or has stalled on its way to."""
        cdef double value, passed = INFINITY
        cdef int j
        for j in range(self.form.total if self.form.dropped_far_bounds else 0):
            value = self.iterate.point.v[j]
            if not self.has_converged and fabs(value) * self.form.unit(j) >= self.form.far:
                value *= INFINITY
            passed = min(passed, self.form.passed_bound(j, value))
        if not self.form.restore_far_bounds(passed):
            return False
        self.iterate = Iterate(self.system, self.form)
        self.follower = None
        self.polisher = None
        self.crossover = None
        self.face = None
        self.show_iterate()
        return True

    def reload_vectors(self):
        """Reads a QP's costs and bounds again, and goes back to the start. The ordering and the factors stay.

        False if a column that was fixed no longer is, which takes a new engine.
        """
        self.form.load_costs()
        self.form.load_bounds()
        if not self.system.load_fixed_columns():
            return False
        self.iterate = Iterate(self.system, self.form)
        self.follower = self.face = None
        if self.polisher is not None:
            self.polisher.iterate = self.iterate
        self.show_iterate()
        return True

    def set_basis(self, column_statuses, row_statuses):
        """Sets the face from which block steps start."""
        cdef const signed char* columns = <signed char*> data_of(column_statuses)
        cdef const signed char* rows = <signed char*> data_of(row_statuses)
        cdef int j, status
        self.iterate = self.iterate or Iterate(self.system, self.form)
        self.polisher = self.polisher or Polisher(self.iterate)
        self.show_iterate()
        for j in range(self.form.total):
            status = columns[j] if j < self.form.n else rows[j - self.form.n]
            if status == AT_LOWER or status == AT_UPPER:
                status = AT_UPPER if self.form.is_at_upper(j, status) else AT_LOWER
            self.polisher.set_status(j, status)

    @property
    def n_first_changes(self):
        """How far out the face was when the last block steps began: the variables that changed sides."""
        return self.polisher.n_first_changes

    @property
    def is_analysed(self):
        return self.is_estimated and not self.system.awaits_dissection

    def estimate(self, Monitor monitor):
        """Orders the equations well enough to predict their cost. It returns as `analyse` does."""
        cdef int status = OK if self.is_estimated else self.system.analyse(monitor)
        self.is_estimated = status == OK
        return status

    def analyse(self, Monitor monitor):
        """Orders them for good. Returns 0, or the status code with which the monitor stopped it."""
        cdef int status = self.estimate(monitor)
        return self.system.dissect(monitor) if status == OK and self.system.awaits_dissection else status

    def start_near(self, Crossover point not None):
        """Has the path start near a rough optimum. The equations must be ordered."""
        self.system.allocate_factors()
        cdef Iterate iterate = Iterate(self.system, self.form)
        with nogil:
            iterate.start_near(point.values, point.gains + self.form.n)
        if iterate.has_started:
            self.iterate = iterate
            self.show_iterate()

    def run(self, InteriorAlgorithm algorithm, Monitor monitor not None):
        if self.iterate is None:
            self.iterate = Iterate(self.system, self.form)
            self.show_iterate()
        cdef Status status = self.analyse(monitor)
        if status != OK:
            return status
        self.system.allocate_factors()
        if algorithm == POLISH or algorithm == EARLY_POLISH or algorithm == BLOCK_STEPS:
            self.polisher = self.polisher or Polisher(self.iterate)
            self.polisher.refiner = None if self.follower is None else self.follower.refiner
            self.shown = self.polisher.point
            self.is_polished = True
            with nogil:
                if algorithm == POLISH:
                    status = self.polisher.polish(monitor)
                elif algorithm == EARLY_POLISH:
                    status = self.polisher.try_early(self.follower is None, monitor)
                else:
                    status = self.polisher.try_again(monitor)
        elif algorithm == NARROW:
            status = _narrow(self, monitor)
        else:
            self.follower = self.follower or PathFollower(self.iterate)
            self.follower.may_pause = algorithm == FOLLOW_TO_FACE
            self.follower.few_flips = _affordable_flips(self) if algorithm == FOLLOW_TO_PARTITION else NONE
            self.show_iterate()
            if self.crossover is None:
                with nogil:
                    status = self.follower.follow(self.tolerance, MAX_STEPS, monitor)
            else:
                status = _follow_and_keep_best(self, self.tolerance, MAX_STEPS, monitor)
            self.has_converged = status == OPTIMAL
            if self.has_converged and self.follower.stepper.n_flips > self.follower.few_flips >= 0:
                status = _decide_partition(self, monitor)
        return IMPRECISE if status == HAND_OVER else status

    def show_iterate(self):
        """Makes the claims about the iterate again, after a polish."""
        self.shown = self.iterate.point
        self.is_polished = False

    def crossover_from_best(self):
        """Returns a crossover from the best iterate, and frees the path. The face can still be narrowed."""
        _keep_best_iterate(self)
        self.follower = self.polisher = None
        return self.crossover

    def leave(self):
        """Returns a crossover from the iterate, and frees the rest. Only x and y can still be asked for."""
        self.arena = Arena()
        cdef Crossover crossover = self.crossover_from_best()
        cdef Pair point = new_pair(self.arena, self.form)
        if self.on_face is not None:
            self.on_face.round_within(crossover.values, crossover.statuses)
        memcpy(point.v, self.iterate.point.v, self.form.total * sizeof(double))
        memcpy(point.y, self.iterate.point.y, self.form.m * sizeof(double))
        self.shown = point
        self.is_polished = False
        self.on_face = None
        self.iterate = None
        self.system = None
        self.crossover = None
        return crossover

    def x(self):
        return self.form.unscaled_x(self.shown.v)

    def y(self):
        return self.form.unscaled_y(self.shown.y)

    def statuses(self):
        """None for a point on the path, which lies on no face."""
        return _statuses(self.form, self.polisher.statuses) if self.is_polished else None

    def likely_statuses(self):
        """Of the face that a QP's path seems to lead to, by its best iterate."""
        _keep_best_face(self)
        return self.face

    def farkas(self, double noise):
        """Where no point is feasible, the duals run off along a certificate."""
        cdef const double* step = self.follower.stepper.direction.step.y
        return unscaled_certificate(step, self.form.scaling.row, self.form.m, noise)

    def ray(self, double noise):
        cdef const double* step = self.follower.stepper.direction.step.v
        return unscaled_certificate(step, self.form.scaling.column, self.form.n, noise)

    def progress(self):
        """The objective in the caller's terms, and the count of rows that are not yet met."""
        cdef Py_ssize_t i, count = 0
        for i in range(self.form.m):
            count += fabs(self.iterate.residual.y[i]) > self.tolerance * self.iterate.sizes.primal
        return self.form.unscaled_objective(self.iterate.objective), count


cdef inline double _next_tolerance(InteriorPoint self) noexcept:
    return 0.01 * min(self.tolerance, self.iterate.error)


cdef int _keep_best_iterate(InteriorPoint self) except -1:
    """Keeps the iterate whose step flipped fewest sides, as rounding can spoil the last steps."""
    if self.follower is None and self.crossover is not None:
        return 0
    cdef Py_ssize_t count = 0 if self.follower is None else <Py_ssize_t> self.follower.stepper.n_flips
    if self.crossover is None or count <= self.least_undecided:
        self.crossover = self.crossover or Crossover(self.form, False)
        self.least_undecided = count
        self.iterate.round_to_face(self.crossover.values, self.crossover.statuses)
        self.system.find_residuals(self.iterate.point, Pair(self.crossover.gains, self.system.correction.y))
    return 0


cdef int _keep_best_face(InteriorPoint self) except -1:
    cdef Py_ssize_t count = self.iterate.count_undecided()
    if self.face is None or count <= self.least_undecided:
        values = new_doubles(self.form.total)
        codes = new_bytes(self.form.total)
        self.iterate.round_to_face(<double*> data_of(values), <signed char*> data_of(codes))
        self.face = _statuses(self.form, <signed char*> data_of(codes))
        self.least_undecided = count
    return 0


cdef inline double _affordable_flips(InteriorPoint self) noexcept:
    """So many cost as much to mend as a step does."""
    return FLIPS_PER_SOLVE * self.system.step_work() / (self.system.solve_work + 1)


cdef Status _follow_and_keep_best(
    InteriorPoint self, double tolerance, int max_steps, Monitor monitor
) except *:
    cdef Status status = PAUSED
    while status == PAUSED:
        self.follower.pause_step = self.follower.n_steps + 1
        with nogil:
            status = self.follower.follow(tolerance, max_steps, monitor)
        _keep_best_iterate(self)
    return status


cdef Status _decide_partition(InteriorPoint self, Monitor monitor) except *:
    """Takes a few steps beyond the tolerance, where many sides still flip. They may fail."""
    _keep_best_iterate(self)
    cdef int max_steps = self.follower.n_steps + FURTHER_STEPS
    cdef Status status = _follow_and_keep_best(self, PATH_TIGHTEST, max_steps, monitor)
    return OPTIMAL if status == HAND_OVER else status


cdef Status _narrow(InteriorPoint self, Monitor monitor) except *:
    _keep_best_iterate(self)
    self.follower = None
    cdef Iterate on_face = centred_on_face(self.system, self.crossover.values)
    cdef PathFollower follower = PathFollower(on_face)
    cdef Status status
    with nogil:
        status = follower.follow(PATH_LOOSEST, NARROWING_STEPS, monitor)
    self.system.cost = self.form.cost
    self.on_face = on_face if status == OPTIMAL else None
    return status


cdef tuple _statuses(StandardForm form, const signed char* own):
    codes = new_bytes(form.total)
    cdef signed char* statuses = <signed char*> data_of(codes)
    cdef int j
    for j in range(form.total):
        if own[j] != BASIC:
            statuses[j] = form.basis_status(j, own[j] == AT_UPPER, False)
    return frozen(codes[:form.n].copy()), frozen(codes[form.n:].copy())
