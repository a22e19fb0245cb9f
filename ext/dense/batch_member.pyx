"""Loads the members of a batch into one dense engine. What they share is loaded and factorized once.

Nothing that a member leaves behind reaches the next, so no answer depends on the order, even in its last bit.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from lpqp._ext.base.arrays cimport data_of
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.status cimport AT_LOWER, BASIC, HAND_OVER, OK
from lpqp._ext.base.tolerances cimport DEFINITE, INFINITE_BOUND
from lpqp._ext.dense.kernels cimport padded, survey


@cython.final
cdef class BatchMember:
    def __cinit__(self, Model shared not None, dict stacks not None, Monitor monitor not None):
        """The stacks are C-ordered arrays of doubles, by the names of the arguments. They are not checked."""
        self.owners = shared, stacks
        self.stacks = Stacks(
            _stack(stacks, "c"), _stack(stacks, "lower"), _stack(stacks, "upper"),
            _stack(stacks, "row_lower"), _stack(stacks, "row_upper"),
            _stack(stacks, "A"), _stack(stacks, "Q"),
        )
        self.form = DenseForm.__new__(DenseForm)
        self.form.allocate(&shared.data)
        _give_own_vectors(self.form, self.stacks)
        self.form.load_sparse()
        self.form.survey_matrices()
        self.engine = DenseDual.__new__(DenseDual)
        self.engine.adopt(self.form, shared, monitor)
        self.active = self.engine.active
        self.active.monitor = monitor
        if self.stacks.Q == NULL:
            self.start = ActiveSet.__new__(ActiveSet)
            self.start.allocate(self.form)
            self.was_equality = self.form.arena.flags(self.form.n + self.form.m)

    cdef Status load(self, Py_ssize_t k) noexcept nogil:
        cdef Status status
        if not (_load_member_vectors(self, k) and _load_member_matrices(self, k)):
            return HAND_OVER
        if self.stacks.Q == NULL:
            status = _start_from_shared(self)
        else:
            status = _factorize_own(self)
        if status != OK:
            return status
        if self.stacks.Q != NULL or self.stacks.A != NULL:
            self.form.measure(self.active.shift)
            status = _hold_equalities(self)
        self.active.is_factored = status == OK
        return status


cdef const double* _stack(dict stacks, str name) except? NULL:
    return <double*> data_of(stacks[name]) if name in stacks else NULL


cdef int _give_own_vectors(DenseForm form, Stacks stacks) except -1:
    """The proof reads the form's data, so that is where each member's vectors go."""
    if stacks.c != NULL:
        form.data.c = form.doubles(form.n)
    if stacks.lower != NULL:
        form.data.lower = form.doubles(form.n)
    if stacks.upper != NULL:
        form.data.upper = form.doubles(form.n)
    if stacks.row_lower != NULL:
        form.data.row_lower = form.doubles(form.m)
    if stacks.row_upper != NULL:
        form.data.row_upper = form.doubles(form.m)
    return 0


cdef inline bint _read_vector(
    const double* stack, Py_ssize_t k, Py_ssize_t size, double absent, double* target
) noexcept nogil:
    """Copies member k. A huge number with the sign of `absent` becomes that. False if one is out of place."""
    cdef bint is_valid = True
    cdef Py_ssize_t i
    cdef double value
    if stack == NULL:
        return True
    for i in range(size):
        value = stack[k * size + i]
        if not fabs(value) < INFINITE_BOUND:
            is_valid &= value * absent > 0
            value = absent
        target[i] = value
    return is_valid


cdef bint _load_member_vectors(BatchMember self, Py_ssize_t k) noexcept nogil:
    cdef const ModelData* data = &self.form.data
    cdef bint is_valid = (
        _read_vector(self.stacks.c, k, data.n, 0.0, data.c)
        and _read_vector(self.stacks.lower, k, data.n, -INFINITY, data.lower)
        and _read_vector(self.stacks.upper, k, data.n, INFINITY, data.upper)
        and _read_vector(self.stacks.row_lower, k, data.m, -INFINITY, data.row_lower)
        and _read_vector(self.stacks.row_upper, k, data.m, INFINITY, data.row_upper)
    )
    self.form.load_vectors()
    return is_valid and not self.form.has_crossed_bounds


cdef bint _load_member_matrices(BatchMember self, Py_ssize_t k) noexcept nogil:
    """False if an entry is not finite."""
    cdef Py_ssize_t i, m = self.form.m, n = self.form.n
    if self.stacks.Q != NULL:
        self.form.load_hessian(self.stacks.Q + k * n * n)
        if self.form.data.sense < 0:
            for i in range(n * self.form.Q.stride):
                self.form.Q.value[i] = 0.0 - self.form.Q.value[i]
        if not survey(&self.form.Q, self.form.hessian_largest):
            return False
    if self.stacks.A != NULL:
        self.form.load_rows(0, m, self.stacks.A + k * m * n)
        return survey(&self.form.A, self.form.largest + n)
    return True


cdef Status _factorize_own(BatchMember self) noexcept nogil:
    # The factorization skips what lies above Q's skyline, where the last member may have had entries.
    memset(self.active.factors.U.value, 0, padded(self.form.n) * self.form.whole.end * sizeof(double))
    memset(self.active.basis_status, BASIC, self.form.n + self.form.m)
    self.active.monitor.factorizations += 1
    return self.active.factors.factorize(self.active.shift, DEFINITE, self.active.monitor)


cdef Status _start_from_shared(BatchMember self) noexcept nogil:
    """Takes up the kept factors. If A is shared they hold the equalities, and serve while those stay."""
    if not self.engine.is_definite:
        return HAND_OVER
    cdef bint shares_rows = self.stacks.A == NULL
    if shares_rows and _note_equalities(self):
        self.start.is_factored = False
    self.active.factors.clear()
    if self.start.is_factored:
        _copy_factors(self.active, self.start)
        return OK
    memset(self.active.basis_status, BASIC, self.form.n + self.form.m)
    cdef Status status = self.active.factors.invert(self.active.monitor)
    if status == OK and shares_rows:
        status = _hold_equalities(self)
    if status == OK:
        _copy_factors(self.start, self.active)
        self.start.is_factored = True
    return status


cdef bint _note_equalities(BatchMember self) noexcept nogil:
    """Returns whether they differ from those that were last noted."""
    cdef bint differ = False
    cdef Py_ssize_t v
    for v in range(self.form.n + self.form.m):
        differ |= self.was_equality[v] != self.form.is_equality(v)
        self.was_equality[v] = self.form.is_equality(v)
    return differ


cdef Status _hold_equalities(BatchMember self) noexcept nogil:
    cdef Status status = OK
    cdef int v
    for v in range(self.form.n + self.form.m):
        if self.form.is_equality(v) and status == OK:
            status = self.active.hold_if_independent(v, AT_LOWER)
    return status


cdef void _copy_factors(ActiveSet target, ActiveSet source) noexcept nogil:
    """J, R and the constraints that they hold."""
    cdef Py_ssize_t count = source.factors.count
    cdef Py_ssize_t row_size = source.form.whole.end * sizeof(double)
    memcpy(target.factors.J.value, source.factors.J.value, padded(source.form.n) * row_size)
    memcpy(target.factors.R.value, source.factors.R.value, count * row_size)
    memcpy(target.factors.R.reciprocal, source.factors.R.reciprocal, row_size)
    memcpy(target.factors.length, source.factors.length, count * sizeof(double))
    memcpy(target.member, source.member, count * sizeof(int))
    memcpy(target.basis_status, source.basis_status, source.form.n + source.form.m)
    target.factors.count = source.factors.count
    target.factors.n_updates = source.factors.n_updates
    target.factors.has_inverse = True
