"""The rules for accepting infeasibility and unboundedness, on the caller's data and with compensated sums.

What has to vanish must do so to rounding, beside its own terms. A larger residual may be real, as it is where
a column of timestamps stands beside a column of ones.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of
from lpqp._ext.base.compensated cimport DoubleDouble, add_columns, add_product, column_product, rounded
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.tolerances cimport CERTIFICATE, CURVED_SLOPE, FAR_BOUND, FLAT, PROVED_SHARE, SLOPE_MARGIN
from lpqp._ext.proof.optimality cimport allowed_violation


cdef void _normalise(double* vector, Py_ssize_t size) noexcept nogil:
    cdef double largest = 0.0
    cdef Py_ssize_t k
    for k in range(size):
        largest = max(largest, fabs(vector[k]))
    for k in range(size if largest else 0):
        vector[k] /= largest


def crossed_bounds(Model model):
    """The first ("column", j) or ("row", i) whose lower bound exceeds its upper one, or None."""
    cdef Py_ssize_t k
    for k in range(model.data.n):
        if model.data.lower[k] > model.data.upper[k]:
            return "column", k
    for k in range(model.data.m):
        if model.data.row_lower[k] > model.data.row_upper[k]:
            return "row", k
    return None


def proves_infeasible(Model model, farkas, double tolerance):
    """Whether the least y'r over the row bounds exceeds the greatest (A'y)'x over the column bounds, by more
    than the violations that an optimum is allowed could make up.

    First it zeroes the entries of y that meet an infinite bound, and makes the largest one, in place.
    """
    cdef const ModelData* data = &model.data
    cdef double* y = <double*> data_of(farkas)
    cdef Arena arena = Arena()
    cdef double* terms = arena.doubles(data.m)      # of each row, as far as y pins the columns to bounds
    cdef DoubleDouble weight, margin = DoubleDouble(0.0, 0.0, 0.0)
    cdef double bound, residual = 0.0, excuse = 0.0, noise = 0.0
    cdef Py_ssize_t i, j, k
    _normalise(y, data.m)
    for i in range(data.m):
        bound = data.row_lower[i] if y[i] > 0 else data.row_upper[i]
        if y[i] == 0 or fabs(bound) == INFINITY:
            y[i] = 0.0
        else:
            add_product(&margin, y[i], bound)
            terms[i] = fabs(bound)
    for j in range(data.n):
        weight = column_product(&data.A, j, y, NULL)
        if rounded(weight) == 0:
            continue
        bound = data.upper[j] if rounded(weight) > 0 else data.lower[j]
        if _share_left(weight) > CERTIFICATE:
            for k in range(data.A.start[j], data.A.start[j + 1]):
                terms[data.A.index[k]] += fabs(data.A.value[k] * bound)
        else:
            if fabs(bound - _nearest_zero(data, j)) >= FAR_BOUND:   # no reason to think that x is out there
                bound = _nearest_zero(data, j)
                residual = max(residual, _share_left(weight))
            noise += max(-rounded(weight) * bound, 0.0)
        add_product(&margin, -weight.high, bound)
        add_product(&margin, -weight.low, bound)
    for i in range(data.m):
        if y[i] != 0:
            excuse += fabs(y[i]) * allowed_violation(terms[i], tolerance)
    # Once some rounding is overlooked, the rest of it must not count towards the margin.
    return rounded(margin) > PROVED_SHARE * excuse + (2 * residual * margin.size + noise if residual else 0.0)


cdef inline double _nearest_zero(const ModelData* data, Py_ssize_t j) noexcept nogil:
    return min(max(0.0, data.lower[j]), data.upper[j])


def proves_unbounded(Model model, ray):
    """Whether the objective improves for ever along the ray, from any feasible point.

    First it zeroes the entries that head for a finite bound, and makes the largest one, in place.
    """
    cdef const ModelData* data = &model.data
    cdef double* d = <double*> data_of(ray)
    cdef Arena arena = Arena()
    cdef DoubleDouble* rows = <DoubleDouble*> arena.take(data.m, sizeof(DoubleDouble))
    cdef DoubleDouble slope = DoubleDouble(0.0, 0.0, 0.0)
    cdef double residual = 0.0
    cdef Py_ssize_t i, j
    _normalise(d, data.n)
    for j in range(data.n):
        if fabs(data.upper[j] if d[j] > 0 else data.lower[j]) < INFINITY:
            d[j] = 0.0
        add_product(&slope, data.sense * data.c[j], d[j])
    add_columns(&data.A, d, rows)
    for i in range(data.m):
        if fabs(data.row_upper[i] if rounded(rows[i]) > 0 else data.row_lower[i]) < INFINITY:
            residual = max(residual, _share_left(rows[i]))
    cdef double least = max(CERTIFICATE + SLOPE_MARGIN * residual, _least_slope(data, d))
    return residual <= CERTIFICATE and rounded(slope) < -least * slope.size


cdef double _least_slope(const ModelData* data, const double* d) noexcept nogil:
    """Infinite if the ray is curved. Where the rounding of Q could hide its curvature, a slope of the order
    of the root of that rounding proves nothing: every least-squares fit on collinear columns has one.
    """
    cdef DoubleDouble bend
    cdef double curvature = 0.0, size = 0.0, residual = 0.0
    cdef Py_ssize_t j
    for j in range(data.n if data.Q.start != NULL else 0):
        bend = column_product(&data.Q, j, d, NULL)
        residual = max(residual, _share_left(bend))
        curvature += data.sense * d[j] * rounded(bend)
        size += fabs(d[j]) * bend.size
    if residual > FLAT or curvature > DBL_EPSILON * size:
        return INFINITY
    return SLOPE_MARGIN * residual if fabs(curvature) <= FLAT * FLAT * size else CURVED_SLOPE


cdef inline double _share_left(DoubleDouble total) noexcept nogil:
    """What is left of a sum that should vanish, beside its terms."""
    return fabs(rounded(total)) / (total.size + DBL_MIN) if total.size < INFINITY else INFINITY
