"""The one rule for accepting an optimum. It reads the caller's data, and nothing of how x and y were found.

Each row, and each column's equation among the duals, may be out by `allowed_violation` of its own terms, and
by nothing that is borrowed from the rest of the model. That bounds the componentwise backward error (Oettli
and Prager 1964): the point is exact for data that differ by the tolerance, entry by entry, with every zero
still zero. A multiplier away from its bound counts towards the gap, which is held against the objective.

A point that passes is graded too, so that the driver knows whether more precision could change the answer.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from lpqp._ext.base.platform cimport value_if
from lpqp._ext.base.tolerances cimport FAR_BOUND, ROUNDING
from lpqp._ext.proof.evidence cimport PLAIN, REFINED, Sums


cdef struct Gap:            # the objective less the dual objective, and what it is measured against
    double slackness        # the sum of each multiplier times the distance to its bound
    double uncancelled      # the same, by absolute values
    double neglected        # the sum of x times each reduced cost that counts as an error
    double size             # of the terms of x'(c + Qx - A'y)
    double objective_size   # of those of x'(c + Qx)


cdef Verdict judge(const ModelData* data, const Evidence* point, Tolerances tolerances) noexcept nogil:
    cdef Verdict verdict
    cdef Gap gap
    memset(&verdict, 0, sizeof(verdict))
    memset(&gap, 0, sizeof(gap))
    verdict.objective = point.total
    verdict.feasibility = _judge_rows(data, point, tolerances.feasibility, &verdict)
    cdef Grade row_duals = _judge_row_duals(data, point, tolerances, &gap)
    cdef Grade columns = _judge_columns(data, point, tolerances, &verdict, &gap)
    verdict.is_gap_small = _is_gap_small(point, tolerances.optimality, gap, &verdict)
    verdict.optimality = min(verdict.feasibility, row_duals, columns) if verdict.is_gap_small else FAILED
    return verdict


cdef inline Grade _judge_rows(
    const ModelData* data, const Evidence* point, double tolerance, Verdict* verdict
) noexcept nogil:
    cdef Sums rows = point.rows
    cdef double below, above, violation, bound, terms, total = 0.0
    cdef Grade grade = SETTLED
    cdef Py_ssize_t i
    for i in range(data.m):
        total += rows.size[i]
        below = data.row_lower[i] - rows.value[i]
        above = rows.value[i] - data.row_upper[i]
        violation = max(below, above)
        if violation + _noise(point, rows.size[i]) <= 0:
            continue
        bound = data.row_lower[i] if below > above else data.row_upper[i]
        terms = rows.size[i] + fabs(bound)
        if violation > 0:
            verdict.relative.primal = max(verdict.relative.primal, violation / terms)
            verdict.absolute.primal = max(verdict.absolute.primal, violation)
        if not violation <= allowed_violation(terms, tolerance):
            grade = FAILED
        elif point.precision != REFINED and _leans_on_rounding(point, violation, terms, bound, tolerance):
            grade = min(grade, SUSPECT)
    if not total < INFINITY:
        verdict.relative.primal = verdict.absolute.primal = INFINITY
        return FAILED
    return grade


cdef inline Grade _judge_row_duals(
    const ModelData* data, const Evidence* point, Tolerances tolerances, Gap* gap
) noexcept nogil:
    cdef double dual, bound
    cdef Grade grade = SETTLED
    cdef Py_ssize_t i
    for i in range(data.m):
        dual = data.sense * point.y[i]
        if dual != 0:
            bound = data.row_lower[i] if dual > 0 else data.row_upper[i]
            grade = min(grade, _judge_pair(
                point, dual, point.rows.value[i] - bound, point.rows.size[i] + fabs(bound), tolerances, gap
            ))
    return grade


cdef inline Grade _judge_columns(
    const ModelData* data, const Evidence* point, Tolerances tolerances, Verdict* verdict, Gap* gap
) noexcept nogil:
    """A reduced cost away from its bound is either an error in its equation or a share of the gap.

    A stray column rests where a basis put it, with such an error and no bound near to limit its worth. Beside
    timestamps, an intercept has a reduced cost of 1e-11, and has to move by 1e11. A free stray is always
    reported. One at a bound is common, and is reported only beside a far larger column.
    """
    cdef double x, reduced, own, terms, bound, tolerance = tolerances.optimality
    cdef double widest = 0.0, stray = 0.0       # the largest terms, and the worst relative error of a stray
    cdef Grade grade = SETTLED
    cdef bint is_small, is_held
    cdef const double* bounds[2]
    cdef Py_ssize_t j
    bounds[0], bounds[1] = data.upper, data.lower
    for j in range(data.n):
        x = point.x[j]
        reduced = data.sense * point.z[j]
        own = fabs(data.c[j]) + point.curvature.size[j]
        terms = own + point.priced.size[j]
        gap.size += terms * fabs(x)
        gap.objective_size += own * fabs(x)
        widest = max(widest, terms)
        bound = bounds[reduced > 0][j]
        if x == bound or reduced == 0:
            if _leans_on_rounding(point, -fabs(reduced), terms, data.c[j], tolerance):
                grade = grade if data.lower[j] == data.upper[j] else min(grade, ROUGH)
            continue
        is_small = fabs(reduced) <= allowed_violation(terms, tolerance)
        if not is_small and fabs(bound) < INFINITY:
            grade = min(grade, _judge_pair(point, reduced, x - bound, fabs(x) + fabs(bound), tolerances, gap))
            continue
        verdict.relative.dual = max(verdict.relative.dual, fabs(reduced) / terms)
        verdict.absolute.dual = max(verdict.absolute.dual, fabs(reduced))
        gap.neglected += reduced * x
        point.z[j] = 0.0
        is_held = x == data.lower[j] or x == data.upper[j]
        if not is_small:
            grade = FAILED
        elif _leans_on_rounding(point, fabs(reduced), terms, data.c[j], tolerance):
            grade = min(grade, ROUGH if is_held else SUSPECT)   # a chain of forcing rows makes such terms
        if fabs(reduced) > ROUNDING * terms and (is_held or x == 0) and fabs(x - bound) >= FAR_BOUND:
            stray = max(stray, fabs(reduced) / terms if is_held else INFINITY)
    return min(grade, STRAY) if stray * widest > tolerance * max(fabs(point.total), 1.0) else grade


cdef inline Grade _judge_pair(
    const Evidence* point, double multiplier, double distance, double terms, Tolerances tolerances, Gap* gap
) noexcept nogil:
    """Each multiplier has to match its bound by itself, or a large objective elsewhere would excuse it."""
    cdef double worth = fabs(multiplier * distance)
    gap.slackness += multiplier * distance
    gap.uncancelled += worth
    if worth <= tolerances.optimality:
        return SETTLED
    if not fabs(distance) <= allowed_violation(terms, tolerances.feasibility):
        return FAILED
    return SETTLED if point.precision == REFINED or fabs(distance) <= ROUNDING * terms else ROUGH


cdef inline bint _is_gap_small(
    const Evidence* point, double tolerance, Gap gap, Verdict* verdict
) noexcept nogil:
    """Holds the gap against the objective's terms, and against the objective itself, or 1 if that is less.

    Its two parts are the first-order errors of the objective and of the dual's, so neither may offset the
    other. Far out along a flat direction this is the only test that fails.
    """
    cdef double error = fabs(gap.slackness + point.carry) + fabs(gap.neglected)
    if not gap.size < INFINITY:     # a NaN or an overflow anywhere ends up here
        verdict.relative.gap = verdict.absolute.gap = INFINITY
        return False
    verdict.absolute.gap = error
    if gap.uncancelled != 0:
        verdict.relative.gap = gap.uncancelled / (gap.size + gap.uncancelled)
    cdef double objective = max(min(fabs(point.objective), fabs(point.total)), 1.0)
    return (
        error <= tolerance * gap.objective_size + ROUNDING * gap.size
        and error + _noise(point, gap.size) <= (tolerance + ROUNDING) * objective
    )


cdef inline bint _leans_on_rounding(
    const Evidence* point, double error, double terms, double datum, double tolerance
) noexcept nogil:
    """Whether only the rounding of terms far larger than its bound or its cost excuses an error.

    Such terms may come from a point or a dual that is needlessly far out, and only refinement can tell.
    """
    cdef double beyond_refinement = value_if(point.precision == REFINED, ROUNDOFF * ROUNDOFF * terms)
    return error + _noise(point, terms) > tolerance + ROUNDING * fabs(datum) + beyond_refinement


cdef inline double _noise(const Evidence* point, double terms) noexcept nogil:
    """What a plain sum may have lost."""
    return value_if(point.precision == PLAIN, DBL_EPSILON * terms)
