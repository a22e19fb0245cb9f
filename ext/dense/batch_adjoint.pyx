"""Reverse derivatives of a batch's optima, with the same bounds held (Amos and Kolter 2017).

At an optimum Qx + c = Nu and N'x = b, where N has the normals of the held constraints, u their multipliers
and b their bounds. If a loss has the gradients w for x and v for u, solve Qp - Nq = w and N'p = -v. Then its
gradient is -p for c, and -q for b.
"""

from libc.math cimport INFINITY, fabs

from lpqp._ext.base.arrays cimport data_of
from lpqp._ext.base.model cimport Model
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.status cimport AT_UPPER, BASIC, OK
from lpqp._ext.dense.batch_member cimport BatchMember


cdef struct AdjointStacks:  # each has a row for each member; those by constraint have the columns first
    const signed char* statuses         # by constraint
    const double* multipliers           # by constraint
    const double* x_weights
    const double* multiplier_weights    # by constraint
    double* c
    double* lower                       # by constraint, and zero on entry
    double* upper
    signed char* is_wanted


def differentiate_members(Model shared, dict stacks, adjoints, members, Monitor monitor):
    """Writes the gradients for those in a range of members that are wanted, and unmarks each that it does."""
    cdef AdjointStacks arrays = _adjoint_stacks(adjoints)
    cdef Py_ssize_t k = members.start
    cdef Py_ssize_t stop = members.stop
    cdef BatchMember member
    while k < stop and not monitor.is_cancelled:
        member = BatchMember(shared, stacks, monitor)
        with nogil:
            k = _differentiate_until_failure(member, &arrays, k, stop)
        monitor.raise_error()


cdef AdjointStacks _adjoint_stacks(adjoints) except *:
    cdef AdjointStacks arrays
    arrays.statuses = <signed char*> data_of(adjoints.statuses)
    arrays.multipliers = <double*> data_of(adjoints.multipliers)
    arrays.x_weights = <double*> data_of(adjoints.x_weights)
    arrays.multiplier_weights = <double*> data_of(adjoints.multiplier_weights)
    arrays.c = <double*> data_of(adjoints.c)
    arrays.lower = <double*> data_of(adjoints.lower)
    arrays.upper = <double*> data_of(adjoints.upper)
    arrays.is_wanted = <signed char*> data_of(adjoints.is_wanted)
    return arrays


cdef Py_ssize_t _differentiate_until_failure(
    BatchMember member, const AdjointStacks* arrays, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """Returns the next member to take."""
    cdef Py_ssize_t k, total = member.form.n + member.form.m
    for k in range(start, stop):
        if not arrays.is_wanted[k]:
            continue
        if member.active.monitor.poll() != OK or member.load(k) != OK:
            return k + 1
        if not _hold_as_at_optimum(member, arrays.statuses + k * total):
            return k + 1
        if not _solve_adjoint(member, arrays, k):
            return k + 1
        arrays.is_wanted[k] = False
    return stop


cdef bint _hold_as_at_optimum(BatchMember member, const signed char* statuses) noexcept nogil:
    """False if the constraints are dependent, so that their multipliers are not unique."""
    cdef int v
    for v in range(member.form.n + member.form.m):
        if not member.form.is_equality(v):
            if statuses[v] == BASIC:
                continue
            if member.active.hold_if_independent(v, statuses[v]) != OK:
                return False
        if member.active.basis_status[v] == BASIC:
            return False
    return True


cdef bint _solve_adjoint(BatchMember member, const AdjointStacks* arrays, Py_ssize_t k) noexcept nogil:
    """False if it overflows. The factors are those of the sense times Q."""
    cdef Py_ssize_t j, position, v, n = member.form.n
    cdef Py_ssize_t first = k * (n + member.form.m)
    cdef double* force = member.active.force
    cdef double* gap = member.active.gap
    cdef double* c = arrays.c + k * n
    cdef double sense = member.form.data.sense
    cdef double size = 0.0
    cdef bint is_upper
    for j in range(n):
        force[j] = sense * arrays.x_weights[k * n + j]
    for position in range(member.active.factors.count):
        gap[position] = -arrays.multiplier_weights[first + member.active.member[position]]
    member.active.factors.solve(force, gap)

    for j in range(n):
        c[j] = 0.0 - force[j]
        size += fabs(force[j])
    for position in range(member.active.factors.count):
        v = member.active.member[position]
        if v < n:
            c[v] = arrays.multiplier_weights[first + v]
        if member.form.is_equality(v):
            is_upper = sense * arrays.multipliers[first + v] < 0
        else:
            is_upper = member.active.basis_status[v] == AT_UPPER
        (arrays.upper if is_upper else arrays.lower)[first + v] = 0.0 - sense * gap[position]
        size += fabs(gap[position])
    return size < INFINITY
