"""The sums by which a point is judged: Ax, A'y, Qx and the objective, plain or compensated."""

from libc.math cimport fabs
from libc.string cimport memset

from lpqp._ext.base.arrays cimport data_of, new_doubles
from lpqp._ext.base.compensated cimport (
    DoubleDouble, add_columns, add_product, add_term, column_product, rounded,
)
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.model cimport Model
from lpqp._ext.base.platform cimport value_if
from lpqp._ext.base.tolerances cimport FAR_BOUND


def precise_residuals(Model model, x_values, x_low, y_values, y_low):
    """Returns Ax as a high and a low part, the size of each row's terms, and c + Qx - A'y."""
    cdef const ModelData* data = &model.data
    cdef const double* x = <double*> data_of(x_values)
    cdef const double* x_rest = <double*> data_of(x_low)
    cdef Arena arena = Arena()
    cdef DoubleDouble* rows = <DoubleDouble*> arena.take(data.m, sizeof(DoubleDouble))
    results = new_doubles(data.m), new_doubles(data.m), new_doubles(data.m), new_doubles(data.n)
    cdef double* out[4]
    cdef Py_ssize_t k
    for k in range(4):
        out[k] = <double*> data_of(results[k])
    add_columns(&data.A, x, rows)
    add_columns(&data.A, x_rest, rows)
    for k in range(data.m):
        out[0][k], out[1][k], out[2][k] = rows[k].high, rows[k].low, rows[k].size
    for k in range(data.n):
        out[3][k] = _reduced_cost(
            data.c[k], _curvature(data, k, x, x_rest),
            column_product(&data.A, k, <double*> data_of(y_values), <double*> data_of(y_low)),
        )
    return results


def objective_at(Model model, x_values):
    cdef const double* x = <double*> data_of(x_values)
    cdef DoubleDouble total = DoubleDouble(model.data.offset, 0.0, 0.0)
    cdef Py_ssize_t j
    for j in range(model.data.n):
        _add_to_objective(&total, model.data.c[j], _curvature(&model.data, j, x, NULL), x[j], 0.0)
    return rounded(total)


cdef void gather_plainly(const ModelData* data, Evidence* point) noexcept nogil:
    clip_to_bounds(data, point.x)
    _multiply_rows(&data.A, point.x, point.rows)
    drop_impossible_duals(data, point.rows.value, point.y)
    _multiply_columns(&data.A, point.y, point.priced)
    if data.Q.start != NULL:
        _multiply_rows(&data.Q, point.x, point.curvature)     # which skips the zeros of x
    add_plainly(data, point)


cdef void clip_to_bounds(const ModelData* data, double* x) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(data.n):
        x[j] = min(max(x[j], data.lower[j]), data.upper[j]) + 0.0     # adding zero turns -0 into 0


cdef void drop_impossible_duals(const ModelData* data, const double* activity, double* y) noexcept nogil:
    """A bound that is far from its row holds it no more than an infinite one."""
    cdef const double* bounds[2]
    cdef Py_ssize_t i
    bounds[0], bounds[1] = data.row_upper, data.row_lower
    for i in range(data.m):
        y[i] = value_if(
            fabs(bounds[data.sense * y[i] > 0][i] - activity[i]) < FAR_BOUND + fabs(activity[i]), y[i]
        )


cdef void _multiply_rows(const Columns* columns, const double* x, Sums rows) noexcept nogil:
    cdef Columns matrix = columns[0]
    cdef Py_ssize_t i, j, k
    cdef double term
    memset(rows.value, 0, matrix.n_rows * sizeof(double))
    memset(rows.size, 0, matrix.n_rows * sizeof(double))
    for j in range(matrix.n_columns):
        if x[j] != 0:
            for k in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.index[k]
                term = matrix.value[k] * x[j]
                rows.value[i] += term
                rows.size[i] += fabs(term)


cdef void _multiply_columns(const Columns* matrix, const double* vector, Sums sums) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef double term, value, size
    for j in range(matrix.n_columns):
        value = size = 0.0
        for k in range(matrix.start[j], matrix.start[j + 1]):
            term = matrix.value[k] * vector[matrix.index[k]]
            value += term
            size += fabs(term)
        sums.value[j] = value
        sums.size[j] = size


cdef void add_plainly(const ModelData* data, Evidence* point) noexcept nogil:
    cdef double objective = 0.0
    cdef Py_ssize_t j
    for j in range(data.n):
        objective += point.x[j] * (data.c[j] + 0.5 * point.curvature.value[j])
        point.z[j] = data.c[j] + point.curvature.value[j] - point.priced.value[j]
    point.precision = PLAIN
    point.carry = 0.0
    point.objective = objective
    point.total = objective + data.offset


cdef int add_precisely(const ModelData* data, Evidence* point, LowParts low, Arena arena) except -1:
    """Forms the values of the sums again. The rows stay those of the rounded x, which the caller gets."""
    cdef DoubleDouble* rows = <DoubleDouble*> arena.take(data.m, sizeof(DoubleDouble))
    cdef bint is_refined = low.x != NULL
    cdef DoubleDouble priced, curvature, objective = DoubleDouble(0.0, 0.0, 0.0)
    cdef double shift, x_low, carry = 0.0
    cdef Py_ssize_t i, j
    with nogil:
        add_columns(&data.A, point.x, rows)
        for i in range(data.m):
            point.rows.value[i] = rounded(rows[i])
            shift = low.shift[i] if is_refined else 0.0
            carry += point.y[i] * ((rows[i].high - point.rows.value[i]) + rows[i].low - shift)
        for j in range(data.n):
            priced = column_product(&data.A, j, point.y, low.y)
            curvature = _curvature(data, j, point.x, low.x)
            point.z[j] = _reduced_cost(data.c[j], curvature, priced)
            x_low = low.x[j] if is_refined else 0.0
            carry += rounded(priced) * x_low
            _add_to_objective(&objective, data.c[j], curvature, point.x[j], x_low)
    point.precision = REFINED if is_refined else COMPENSATED
    point.carry = data.sense * carry
    point.objective = rounded(objective)
    add_term(&objective, data.offset)
    point.total = rounded(objective)
    return 0


cdef inline DoubleDouble _curvature(
    const ModelData* data, Py_ssize_t j, const double* x, const double* x_low
) noexcept nogil:
    return DoubleDouble(0.0, 0.0, 0.0) if data.Q.start == NULL else column_product(&data.Q, j, x, x_low)


cdef inline double _reduced_cost(double cost, DoubleDouble curvature, DoubleDouble priced) noexcept nogil:
    add_term(&curvature, cost)
    add_term(&curvature, -priced.high)
    return curvature.high + (curvature.low - priced.low)


cdef inline void _add_to_objective(
    DoubleDouble* total, double cost, DoubleDouble curvature, double x, double x_low
) noexcept nogil:
    cdef DoubleDouble slope = DoubleDouble(0.5 * curvature.high, 0.5 * curvature.low, 0.0)
    add_term(&slope, cost)
    add_product(total, slope.high, x)
    add_product(total, slope.low, x)
    total.low += rounded(slope) * x_low
