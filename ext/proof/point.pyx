"""Puts a point to the rule: with plain sums, then with compensated ones, and then without its noise."""

from libc.string cimport memcpy

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, new_doubles
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.tolerances cimport ROUNDING
from lpqp._ext.proof.cleaning cimport remove_noise
from lpqp._ext.proof.evidence cimport Evidence, LowParts, Sums, add_precisely, gather_plainly
from lpqp._ext.proof.optimality cimport FAILED, SETTLED, Tolerances, Verdict, allowed_violation, judge

# What may be noise, as a share of the largest value: that of a vertex, and then that of an interior point.
cdef tuple NOISE_SHARES = (1e-11, 1e-8, 1e-5)


def check_point(Model model, x_values, y_values, double feasibility, double optimality, refined=None):
    """Returns (grade of the rows, grade of all, activity, reduced costs, objective, residuals, violations).

    A grade is 0 where the rule is broken. In place, it moves x into its bounds, zeroes the duals of absent
    row bounds, and zeroes noise if the point then gets further. `refined` has the low-order parts of x and y,
    and the amounts by which the rows were moved to make them consistent.
    """
    cdef const ModelData* data = &model.data
    cdef Py_ssize_t m = data.m, n = data.n
    cdef Tolerances tolerances = Tolerances(feasibility, optimality)
    cdef Arena arena = Arena()
    activity = new_doubles(m)
    reduced_costs = new_doubles(n)
    cdef Py_ssize_t n_curved = 0 if data.Q.start == NULL else n     # an LP's two sums of Qx share their zeros
    cdef double* space = arena.doubles(m + 3 * n + n_curved)
    cdef Evidence point
    point.x = <double*> data_of(x_values)
    point.y = <double*> data_of(y_values)
    point.z = <double*> data_of(reduced_costs)
    point.priced = Sums(space, space + n)
    point.curvature = Sums(space + 2 * n, space + 2 * n + n_curved)
    point.rows = Sums(<double*> data_of(activity), space + 3 * n + n_curved)
    cdef Verdict verdict = _examine(data, &point, tolerances, refined)
    if verdict.optimality == FAILED:
        verdict = _examine_without_noise(data, &point, tolerances, refined, verdict)
    return (
        verdict.feasibility, verdict.optimality, activity, reduced_costs, verdict.objective,
        (verdict.relative.primal, verdict.relative.dual, verdict.relative.gap),
        (verdict.absolute.primal, verdict.absolute.dual, verdict.absolute.gap),
    )


def allowed_violations(terms, double tolerance):
    """By row, for rows whose terms and bound add up to these sizes."""
    allowed = terms.copy()
    cdef double* values = <double*> data_of(allowed)
    cdef Py_ssize_t i
    for i in range(len(allowed)):
        values[i] = allowed_violation(values[i], tolerance)
    return allowed


cdef Verdict _examine(const ModelData* data, Evidence* point, Tolerances tolerances, refined) except *:
    cdef Verdict verdict
    with nogil:
        gather_plainly(data, point)
        verdict = judge(data, point, tolerances)
    if refined is None and (verdict.optimality == SETTLED or _is_hopeless(verdict, tolerances)):
        return verdict
    cdef Arena arena = Arena()
    cdef LowParts low = LowParts(NULL, NULL, NULL)
    if refined is not None:
        low.x = _low_part(arena, point.x, refined[0], data.n)
        low.y = _low_part(arena, point.y, refined[1], data.m)
        low.shift = _low_part(arena, point.rows.size, refined[2], data.m)
    add_precisely(data, point, low, arena)
    return judge(data, point, tolerances)


cdef inline bint _is_hopeless(Verdict verdict, Tolerances tolerances) noexcept:
    """No rounding explains an error that fails beside its own terms, unless the tolerance is as small."""
    return (
        verdict.relative.primal > max(tolerances.feasibility, ROUNDING)
        or verdict.relative.dual > max(tolerances.optimality, ROUNDING)
    )


cdef double* _low_part(Arena arena, const double* high, given, Py_ssize_t size) except NULL:
    """A copy that is zero wherever the high part has been zeroed."""
    cdef const double* values = <double*> data_of(given)
    cdef double* low = arena.doubles(size)
    cdef Py_ssize_t k
    for k in range(size):
        low[k] = values[k] if high[k] != 0 else 0.0
    return low


cdef Verdict _examine_without_noise(
    const ModelData* data, Evidence* point, Tolerances tolerances, refined, Verdict verdict
) except *:
    """Zeroes ever larger values until the point passes. If it never does, they are all put back.

    A point that only becomes feasible is kept too, as that is all that a ray needs.
    """
    cdef Arena arena = Arena()
    cdef double* kept = arena.doubles(data.n + data.m)
    cdef bint is_changed = False, was_feasible = verdict.feasibility != FAILED
    _save(data, point, kept)
    for share in NOISE_SHARES:
        if remove_noise(data, point, tolerances, share, not verdict.is_gap_small):
            is_changed = True
            verdict = _examine(data, point, tolerances, refined)
        if verdict.optimality != FAILED:
            return verdict
        if verdict.feasibility != FAILED and not was_feasible:
            _save(data, point, kept)
            is_changed = False
            was_feasible = True
    if not is_changed:
        return verdict
    memcpy(point.x, kept, data.n * sizeof(double))
    memcpy(point.y, kept + data.n, data.m * sizeof(double))
    return _examine(data, point, tolerances, refined)


cdef inline void _save(const ModelData* data, const Evidence* point, double* kept) noexcept:
    memcpy(kept, point.x, data.n * sizeof(double))
    memcpy(kept + data.n, point.y, data.m * sizeof(double))
