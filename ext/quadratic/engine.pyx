"""The sparse QP engine as Python sees it. It makes claims; the proofs are someone else's job."""

cimport cython
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.arrays cimport data_of, frozen, new_bytes, new_doubles
from lpqp._ext.base.matrix cimport Matrix, checked_matrix
from lpqp._ext.base.model cimport Model
from lpqp._ext.base.scaling cimport Scaling
from lpqp._ext.base.status cimport (
    AT_ZERO, BASIC, HAND_OVER, IMPRECISE, INFEASIBLE, NO_MEMORY, OK, OPTIMAL, PAUSED, UNBOUNDED, Status,
)
from lpqp._ext.base.tolerances cimport DRIFT, LOOSEST, LU_SAFE_THRESHOLD, TIGHTEST
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.quadratic.guess cimport guess_active_set
from lpqp._ext.quadratic.inverse cimport DenseInverse
from lpqp._ext.quadratic.lemke cimport follow_from_nearby, follow_from_ray, resume_path
from lpqp._ext.quadratic.wolfe cimport solve_by_wolfe
from lpqp._ext.pivoting.form cimport unscaled_certificate

cdef int MAX_PASSES = 25


@cython.final
cdef class QuadraticSimplex:
    def __cinit__(self, Model model, Scaling scaling, bint uses_weights, Matrix hessian=None):
        """A `hessian` stands in for the model's. It need not be symmetric, which is how an LCP is posed."""
        self.form = StandardForm(model, scaling)
        if hessian is None:
            hessian = model.Q if model.Q is not None else checked_matrix("Q", None, model.data.n)
        self.kkt = KKTBasis(self.form, hessian)
        self.uses_weights = uses_weights

    def set_tolerances(self, double feasibility, double optimality):
        cdef double size = max(self.form.cost_size, self.form.bound_size)
        self.kkt.tolerance = max(0.01 * min(feasibility, optimality, LOOSEST) * size, TIGHTEST)

    def invert_densely(self):
        """Keeps an explicit inverse in place of the sparse factors. Wolfe's method cannot then run."""
        self.kkt.inverse = DenseInverse(self.kkt.pairs)
        self.kkt.has_factors = False

    def set_basis(self, column_statuses, row_statuses):
        cdef const signed char* columns = <signed char*> data_of(column_statuses)
        cdef const signed char* rows = <signed char*> data_of(row_statuses)
        cdef KKTBasis kkt = self.kkt
        cdef int k, basis_status
        cdef double bound, other
        for k in range(kkt.cover + 1):
            kkt.position[k] = -1
            kkt.value[k] = 0.0
        for k in range(kkt.pairs):
            basis_status = columns[k] if k < kkt.n else rows[k - kkt.n]
            kkt.basic[k] = k if basis_status == BASIC else k + kkt.pairs
            kkt.position[kkt.basic[k]] = k
            kkt.basic_value[k] = 0.0
            bound = kkt.lower[k]
            other = kkt.upper[k]
            if self.form.is_at_upper(k, basis_status):
                bound, other = other, bound
            if basis_status == AT_ZERO or min(fabs(bound), fabs(other)) == INFINITY:
                bound = 0.0
            if basis_status != BASIC:
                kkt.rest(k, bound if fabs(bound) < INFINITY else other)
        kkt.has_factors = False

    def reload_vectors(self):
        """Reads c and the bounds from the model again. The basis and its factors are kept."""
        self.form.load_costs()
        self.form.load_bounds()

    def run(self, QuadraticAlgorithm algorithm, Monitor monitor not None):
        """Returns a status code. After PAUSED, call `resume` before anything that changes the engine."""
        self.steps = _steps(self, <int> algorithm)
        return self.resume(monitor)

    def resume(self, Monitor monitor not None):
        self.kkt.monitor = monitor
        steps = self.steps
        self.steps = None
        self.ending = PAUSED
        next(steps, None)
        cdef Status status = self.ending
        if status == NO_MEMORY:
            raise MemoryError("no memory for the factors of the basis")
        self.steps = steps if status == PAUSED else None
        self.has_ray = status in (UNBOUNDED, INFEASIBLE)
        return IMPRECISE if status == HAND_OVER or status == OK else status

    @property
    def can_tighten(self):
        return self.kkt.tolerance >= 2 * TIGHTEST

    def tighten(self):
        """Tightens the tolerance, for another try after a failed proof."""
        self.kkt.lu.threshold = LU_SAFE_THRESHOLD
        self.kkt.has_factors = False
        self.kkt.tolerance = max(0.01 * self.kkt.tolerance, TIGHTEST)

    @property
    def has_passed_far_bound(self):
        return _passed_far_bound(self) < INFINITY

    def restore_far_bounds(self):
        """Puts back the bounds that were left out, if the point or the ray has passed one. False if not."""
        return self.form.restore_far_bounds(_passed_far_bound(self))

    def x(self):
        values = new_doubles(self.form.n)
        cdef double* x = <double*> data_of(values)
        cdef Py_ssize_t j
        for j in range(self.form.n):
            x[j] = self.kkt.value_of(j) * self.form.scaling.column[j]
        return values

    def y(self):
        values = new_doubles(self.form.m)
        cdef double* y = <double*> data_of(values)
        cdef double factor = -self.form.model.data.sense / self.form.scaling.cost
        cdef Py_ssize_t i, first = self.kkt.pairs + self.form.n
        for i in range(self.form.m):
            y[i] = self.kkt.nearest_feasible(first + i) * factor * self.form.scaling.row[i] + 0.0
        return values

    def statuses(self):
        cdef KKTBasis kkt = self.kkt
        columns, rows = new_bytes(kkt.n), new_bytes(kkt.m)
        cdef signed char* by_column = <signed char*> data_of(columns)
        cdef signed char* by_row = <signed char*> data_of(rows)
        cdef int k
        for k in range(kkt.pairs):
            if not kkt.is_basic(k):
                (by_column + k if k < kkt.n else by_row + k - kkt.n)[0] = self.form.basis_status(
                    k, kkt.value[k] == kkt.upper[k], kkt.lower[k] < kkt.value[k] < kkt.upper[k]
                )
        return frozen(columns), frozen(rows)

    def farkas(self, double noise):
        cdef const double* direction = self.kkt.ray + self.kkt.pairs + self.form.n
        return -unscaled_certificate(direction, self.form.scaling.row, self.form.m, noise)

    def ray(self, double noise):
        return unscaled_certificate(self.kkt.ray, self.form.scaling.column, self.form.n, noise)

    def describe(self, int variable):
        """Its number as lpqp.Pivot gives it, and one scaled unit of it in the caller's units."""
        cdef int pairs = self.kkt.pairs
        if variable == self.kkt.cover:
            return 3 * pairs, 1.0
        cdef double unit = self.form.signed_unit(variable % pairs)
        if variable >= pairs:
            unit = self.form.model.data.sense / (unit * self.form.scaling.cost)
        return variable, unit

    def progress(self):
        return self.form.unscaled_objective(self.kkt.objective()), self.kkt.count_violations(self.kkt.cover)


cdef Status _start_pass(KKTBasis kkt) noexcept nogil:
    """Removes all nudges, and computes the true values of a complementary basis near the present one."""
    kkt.load_vectors()
    cdef Status status = kkt.make_complementary()
    if status == OK and not kkt.refine_values() <= 1e-3 * DRIFT:
        if kkt.age > 0:
            kkt.has_factors = False
            status = kkt.make_complementary()
        if status == OK:
            kkt.refine_values()
            kkt.refine_values()
    return status


cdef Status _read_ray(KKTBasis kkt, Status status) noexcept nogil:
    """A path's ray either lowers the objective, or has multipliers that prove the rows inconsistent."""
    cdef double slope = 0.0, largest = 0.0
    cdef Py_ssize_t k
    if status != UNBOUNDED:
        return status
    for k in range(2 * kkt.pairs):
        largest = max(largest, fabs(kkt.ray[k]))
    for k in range(kkt.n):
        slope += kkt.form.cost[k] * kkt.ray[k]
    return UNBOUNDED if slope < -DRIFT * largest else INFEASIBLE


cdef Status _open(KKTBasis kkt, QuadraticAlgorithm algorithm) noexcept nogil:
    """The textbook starts: Wolfe's two forms, and Lemke's ray."""
    cdef Status status = _start_pass(kkt)
    if status == OK and (algorithm == WOLFE_SHORT or algorithm == WOLFE_LONG):
        return solve_by_wolfe(kkt, algorithm == WOLFE_LONG)
    if status != OK or kkt.count_violations(kkt.cover) == 0:
        return status
    status = _read_ray(kkt, follow_from_ray(kkt, algorithm == PERTURBED_RAY))
    return OK if status == HAND_OVER else status


# These are generators, so that a pause unwinds nothing. Each yields PAUSED, and returns how it ended.


def _steps(QuadraticSimplex self, int algorithm):
    """Each pass mends what the nudges of the last have left. It ends by setting `ending`."""
    cdef KKTBasis kkt = self.kkt
    cdef Status status = OK
    cdef int passes = 0
    if algorithm == BLOCK_PIVOTS:
        status = guess_active_set(kkt)
        passes = MAX_PASSES
    elif algorithm != LEMKE and algorithm != QUADRATIC_PRIMAL:
        with nogil:
            status = _open(kkt, <QuadraticAlgorithm> algorithm)
    while (status == OK or (passes and status == HAND_OVER)) and passes < MAX_PASSES:
        passes += 1
        with nogil:
            status = _start_pass(kkt)
        if status != OK:
            break
        if kkt.count_violations(kkt.cover) == 0:
            status = OPTIMAL
        elif algorithm == QUADRATIC_PRIMAL:
            status = yield from _primal_pass(self)
        else:
            status = yield from _lemke_pass(self, 2)
            status = _read_ray(kkt, status)
    self.ending = status


def _lemke_pass(QuadraticSimplex self, int phase):
    cdef Status status
    with nogil:
        status = follow_from_nearby(self.kkt, &self.path, phase)
    while status == PAUSED:
        yield status
        with nogil:
            status = resume_path(self.kkt, &self.path)
    return status


def _primal_pass(QuadraticSimplex self):
    """In phase 1 the costs are shifted to suit the basis, so a path mends only the primal violations."""
    cdef KKTBasis kkt = self.kkt
    cdef Status status = OK
    cdef int position
    self.primal = self.primal or QuadraticPrimal(kkt, self.uses_weights)
    if kkt.count_violations(kkt.pairs):
        for position in range(kkt.pairs):
            if kkt.basic[position] >= kkt.pairs and kkt.violation(position) > 0:
                kkt.give_room(position, kkt.violation(position))
        status = yield from _lemke_pass(self, 1)
        with nogil:
            status = INFEASIBLE if status == UNBOUNDED else _start_pass(kkt) if status == OK else status
    with nogil:
        status = self.primal.descend() if status == OK else status
    while status == PAUSED:
        yield status
        with nogil:
            status = self.primal.resume()
    return status


cdef double _passed_far_bound(QuadraticSimplex self) noexcept:
    """The size of the nearest bound that was left out and that the point or the ray passes, or infinity."""
    cdef double passed = INFINITY
    cdef int k
    for k in range(self.kkt.pairs if self.form.dropped_far_bounds else 0):
        passed = min(passed, self.form.passed_bound(k, self.kkt.value_of(k)))
        if self.has_ray and self.kkt.ray[k] != 0:
            passed = min(passed, self.form.passed_bound(k, INFINITY * self.kkt.ray[k]))
    return passed
