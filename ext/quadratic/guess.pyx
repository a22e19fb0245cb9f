"""A start for QPs whose solution is mostly interior, by block pivoting (Judice & Pires 1994).

From a vertex, each degree of freedom at the optimum costs a pivot. Here every variable with curvature
is freed at once; then each round swaps all the violated pairs together, for one factorisation.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.status cimport NONE, OK
from lpqp._ext.base.tolerances cimport FAR_BOUND
from lpqp._ext.base.monitor cimport Pivot

cdef int MAX_ROUNDS = 60
cdef int PATIENCE = 3       # rounds in a row that do not beat the best


cdef struct Snapshot:
    int* basic
    double* value
    int violations


cdef Status guess_active_set(KKTBasis kkt) except *:
    cdef Arena arena = Arena()
    cdef Snapshot best = Snapshot(arena.ints(kkt.pairs), arena.doubles(kkt.pairs), kkt.pairs + 1)
    with nogil:
        _free_curved_variables(kkt)
        return _improve(kkt, &best)


def likely_interior_share(Model model not None):
    """The share of the columns that a guess would free, among those that are not fixed."""
    cdef const ModelData* data = &model.data
    cdef Py_ssize_t j, n_interior = 0, n_movable = 0
    cdef bint is_curved, is_free
    for j in range(data.n):
        if data.lower[j] < data.upper[j]:
            is_curved = data.Q.start != NULL and data.Q.start[j] < data.Q.start[j + 1]
            is_free = data.lower[j] <= -FAR_BOUND and data.upper[j] >= FAR_BOUND
            n_interior += is_curved or (is_free and data.A.start[j] < data.A.start[j + 1])
            n_movable += 1
    return n_interior / <double> max(n_movable, 1)


cdef bint _is_likely_interior(KKTBasis kkt, int column) noexcept nogil:
    """Whether it has curvature or no bounds. A column's entries of Q come last."""
    cdef int start = kkt.matrix.start[column], end = kkt.matrix.start[column + 1]
    if kkt.lower[column] == kkt.upper[column] or start == end:
        return False
    return kkt.matrix.index[end - 1] >= kkt.m or kkt.upper[column] == -kkt.lower[column] == INFINITY


cdef void _free_curved_variables(KKTBasis kkt) noexcept nogil:
    """Also makes the equalities active."""
    cdef int k
    for k in range(kkt.pairs):
        if k < kkt.n and _is_likely_interior(kkt, k):
            kkt.swap(kkt.position[k + kkt.pairs], k, 0.0)
        elif k >= kkt.n and kkt.lower[k] == kkt.upper[k]:
            kkt.swap(kkt.position[k], k + kkt.pairs, kkt.lower[k])
    kkt.has_factors = False


cdef Status _improve(KKTBasis kkt, Snapshot* best) noexcept nogil:
    cdef int violations, failures = 0
    cdef Status status
    for _ in range(MAX_ROUNDS):
        status = kkt.make_complementary()
        if status != OK:
            return status
        violations = kkt.count_violations(kkt.cover)
        failures = 0 if violations < 0.95 * best.violations else failures + 1
        if violations < best.violations:
            best.violations = violations
            memcpy(best.basic, kkt.basic, kkt.pairs * sizeof(int))
            memcpy(best.value, kkt.value, kkt.pairs * sizeof(double))
        if violations <= 2:     # single pivots are cheaper from here
            return OK
        if failures == PATIENCE:
            break
        status = kkt.monitor.permit_pivot()
        if status == OK:
            _swap_violated_pairs(kkt)
            status = kkt.monitor.record(Pivot(1, NONE, NONE, 0.0, False))
        if status != OK:
            return status
    _restore(kkt, best)
    return kkt.make_complementary()


cdef void _swap_violated_pairs(KKTBasis kkt) noexcept nogil:
    cdef int position
    for position in range(kkt.pairs):
        if kkt.violation(position) > kkt.tolerance:
            kkt.swap(position, kkt.partner(kkt.basic[position]), kkt.basic_value[position])
    kkt.has_factors = False


cdef void _restore(KKTBasis kkt, const Snapshot* best) noexcept nogil:
    """A pair keeps its position through all these swaps."""
    cdef int k
    for k in range(kkt.pairs):
        if kkt.basic[k] != best.basic[k]:
            kkt.swap(k, best.basic[k], 0.0)
            kkt.has_factors = False
    for k in range(kkt.pairs):
        if not kkt.is_basic(k):
            kkt.rest(k, best.value[k])
