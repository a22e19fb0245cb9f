"""Solves the members of a batch by the dual active-set method, in one loop that holds no GIL."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from lpqp._ext.base.arrays cimport data_of
from lpqp._ext.base.model cimport Model
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.platform cimport seconds
from lpqp._ext.base.status cimport INTERRUPTED, OK, OPTIMAL, Status
from lpqp._ext.dense.batch_member cimport BatchMember
from lpqp._ext.dense.engine cimport is_conclusive
from lpqp._ext.proof.optimality cimport Residuals, Verdict

cdef enum:
    MEMBERS_PER_POLL = 16   # members that need no pivot never poll


cdef struct Optima:         # the stacked answers, each with a row for each member
    double* x
    double* fun
    double* row_activity
    double* row_duals
    double* reduced_costs
    signed char* statuses   # of the columns, and then of the rows
    Residuals* residuals
    Residuals* violations
    int64_t* counts         # of iterations, degenerate pivots and factorizations
    signed char* is_proved


def solve_members(
    Model shared, dict stacks, answers, double feasibility, double optimality, members, Monitor monitor
):
    """Writes the optima of a range of members into `answers`, and marks those that it has proved.

    The monitor's limits hold for each member on its own.
    """
    cdef Optima optima = _optima_in(answers)
    cdef double time_limit = monitor.deadline - monitor.started
    cdef Py_ssize_t k = members.start
    cdef Py_ssize_t stop = members.stop
    cdef BatchMember member
    while k < stop and not monitor.is_cancelled:
        monitor.deadline = INFINITY
        member = BatchMember(shared, stacks, monitor)
        if "Q" not in stacks and not member.engine.is_definite:
            return
        member.engine.set_tolerances(feasibility, optimality)
        with nogil:
            k = _solve_until_failure(member, &optima, k, stop, time_limit)
        monitor.raise_error()


cdef Optima _optima_in(answers) except *:
    cdef Optima optima
    optima.x = <double*> data_of(answers.x)
    optima.fun = <double*> data_of(answers.fun)
    optima.row_activity = <double*> data_of(answers.row_activity)
    optima.row_duals = <double*> data_of(answers.row_duals)
    optima.reduced_costs = <double*> data_of(answers.reduced_costs)
    optima.statuses = <signed char*> data_of(answers.statuses)
    optima.residuals = <Residuals*> data_of(answers.residuals)
    optima.violations = <Residuals*> data_of(answers.violations)
    optima.counts = <int64_t*> data_of(answers.counts)
    optima.is_proved = <signed char*> data_of(answers.is_proved)
    return optima


cdef Py_ssize_t _solve_until_failure(
    BatchMember member, const Optima* optima, Py_ssize_t start, Py_ssize_t stop, double time_limit
) noexcept nogil:
    """Returns the next member to take. A failed run may leave infinities behind, so its engine is dropped."""
    cdef Status status
    cdef Py_ssize_t k
    for k in range(start, stop):
        _restart_counts(member.active.monitor, time_limit)
        status = member.active.monitor.poll() if k % MEMBERS_PER_POLL == 0 else OK
        if status == OK:
            status = member.load(k)
        if status == INTERRUPTED or (status == OK and not _solve_member(member, optima, k)):
            return k + 1
    return stop


cdef inline void _restart_counts(Monitor monitor, double time_limit) noexcept nogil:
    monitor.iterations = monitor.degenerate_pivots = monitor.factorizations = 0
    if time_limit < INFINITY:
        monitor.deadline = seconds() + time_limit


cdef bint _solve_member(BatchMember member, const Optima* optima, Py_ssize_t k) noexcept nogil:
    """Runs without refinement, and then with it, until the optimum is proved. False if it is not."""
    cdef Py_ssize_t m = member.form.m, n = member.form.n
    cdef double* y = optima.row_duals + k * m
    cdef Verdict verdict
    cdef int refines
    for refines in range(2):
        if member.engine.dual.solve(refines) != OPTIMAL:
            return False
        memset(y, 0, m * sizeof(double))
        verdict = member.engine.prove(optima.x + k * n, y, optima.reduced_costs + k * n)
        if is_conclusive(verdict, refines):
            _write_account(member, optima, k, verdict)
            return True
    return False


cdef void _write_account(
    BatchMember member, const Optima* optima, Py_ssize_t k, Verdict verdict
) noexcept nogil:
    """All but x and the duals, which the proof has written."""
    cdef Py_ssize_t m = member.form.m, n = member.form.n
    memcpy(optima.row_activity + k * m, member.engine.point.rows.value, m * sizeof(double))
    memcpy(optima.statuses + k * (n + m), member.active.basis_status, n + m)
    optima.fun[k] = verdict.objective
    optima.residuals[k] = verdict.relative
    optima.violations[k] = verdict.absolute
    optima.counts[3 * k] = member.active.monitor.iterations
    optima.counts[3 * k + 1] = member.active.monitor.degenerate_pivots
    optima.counts[3 * k + 2] = member.active.monitor.factorizations
    optima.is_proved[k] = True
