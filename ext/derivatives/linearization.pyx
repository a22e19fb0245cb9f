"""Derivatives of an optimum, with the same bounds held. They come from differentiating

    Qx + c = A'y + z,     Ax = its bound on the held rows,     x = its bound on the held columns,

where y and z are zero on the rest. Vectors by variable have the columns first, and then the rows.
"""

cimport cython

from lpqp._ext.base.arrays cimport FINITE, checked_vector, data_of, new_doubles
from lpqp._ext.base.matrix cimport Columns, Matrix
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, BASIC
from lpqp._ext.derivatives.active_bounds cimport ActiveBounds, add_scaled_product, plain_column_product


@cython.final
cdef class Linearization:
    cdef Model model
    cdef object x_values, y_values
    cdef readonly object reduced_costs
    cdef const double* x
    cdef const double* y
    cdef const double* z
    cdef readonly ActiveBounds active

    def __cinit__(self, Model model not None, x, y, z, column_statuses, row_statuses):
        """The vectors are its own, and have been checked. The statuses are a basis's, or both None."""
        self.model = model
        self.x_values = x
        self.y_values = y
        self.reduced_costs = z
        self.x = <double*> data_of(x)
        self.y = <double*> data_of(y)
        self.z = <double*> data_of(z)
        self.active = ActiveBounds(model, x, y, column_statuses, row_statuses)

    def forward(self, c, Matrix A, Matrix Q, row_lower, row_upper, lower, upper):
        """The vectors have been checked; a matrix may be None. Returns the rates of x, Ax, y, z and fun."""
        cdef const ModelData* data = &self.model.data
        cdef Py_ssize_t k, m = data.m, n = data.n
        rates = new_doubles(n), new_doubles(m), new_doubles(m), new_doubles(n)
        cdef double* dx = <double*> data_of(rates[0])
        cdef double* activity = <double*> data_of(rates[1])
        cdef double* dy = <double*> data_of(rates[2])
        cdef double* dz = <double*> data_of(rates[3])
        cdef const double* dc = <double*> data_of(c)
        if Q is not None:
            add_scaled_product(&Q.columns, 0.5, self.x, dz)
            _add_transposed(&Q.columns, 0.5, self.x, dz)
        cdef double fun = _dot(dc, self.x, n) + 0.5 * _dot(dz, self.x, n)
        for k in range(n):
            dz[k] += dc[k]
        if A is not None:
            add_scaled_product(&A.columns, 1.0, self.x, activity)
            _add_transposed(&A.columns, -1.0, self.y, dz)
        _pick(self.active.held, lower, upper, dx, n)
        _pick(self.active.held + n, row_lower, row_upper, dy, m)
        for k in range(m):
            dy[k] -= activity[k]
        fun += _dot(self.y, dy, m) + _dot(self.z, dx, n)
        self.active.solve(dx, dy, dz)
        add_scaled_product(&data.A, 1.0, dx, activity)
        return (*rates, fun)

    def reverse(self, x_weights, activity_weights, y_weights, z_weights, double fun_weight):
        """Each vector is None for zero, or is checked here. Returns the gradients for c, row_lower,
        row_upper, lower and upper; and the vectors p, q and r of those for A, yp' + qx', and Q, rx' + xr'.
        """
        cdef const ModelData* data = &self.model.data
        cdef Py_ssize_t k, m = data.m, n = data.n
        # The system is symmetric, so the weights take the places of the data's rates.
        of_c = _copy("reduced_costs", z_weights, n)
        of_rows = _copy("row_duals", y_weights, m)
        of_columns = _copy("dx", x_weights, n)
        of_activity = _copy("row_activity", activity_weights, m)
        p_values = new_doubles(n)
        r_values = new_doubles(n)
        cdef double* costs = <double*> data_of(of_c)
        cdef double* rows = <double*> data_of(of_rows)
        cdef double* columns = <double*> data_of(of_columns)
        cdef double* activity = <double*> data_of(of_activity)
        cdef double* p = <double*> data_of(p_values)
        cdef double* r = <double*> data_of(r_values)
        if activity_weights is not None:
            _add_transposed(&data.A, 1.0, activity, columns)
        for k in range(n):
            costs[k] = 0.0 if self.active.held[k] == BASIC else costs[k]
        self.active.solve(costs, rows, columns)
        for k in range(n):
            p[k] = -costs[k]
            r[k] = 0.5 * costs[k] + 0.25 * fun_weight * self.x[k]
            columns[k] += fun_weight * self.z[k]
            costs[k] += fun_weight * self.x[k]
        for k in range(m):
            rows[k] += fun_weight * self.y[k]
            activity[k] -= rows[k]
        return (
            of_c, *_by_side(self.active.held + n, rows, m), *_by_side(self.active.held, columns, n),
            p_values, of_activity, r_values,
        )

    def on_pattern(self, Matrix matrix not None, first, second, third, fourth):
        """first second' + third fourth' at the matrix's nonzeros: the values, indices, starts and shape."""
        values = new_doubles(matrix.columns.start[matrix.columns.n_columns])
        cdef double* target = <double*> data_of(values)
        cdef const double* a = <double*> data_of(first)
        cdef const double* b = <double*> data_of(second)
        cdef const double* c = <double*> data_of(third)
        cdef const double* d = <double*> data_of(fourth)
        cdef Columns pattern = matrix.columns
        cdef Py_ssize_t j, k
        for j in range(pattern.n_columns):
            for k in range(pattern.start[j], pattern.start[j + 1]):
                target[k] = a[pattern.index[k]] * b[j] + c[pattern.index[k]] * d[j] + 0.0
        return values, matrix.indices, matrix.indptr, matrix.shape


cdef object _copy(str name, object weights, Py_ssize_t size):
    return new_doubles(size) if weights is None else checked_vector(name, weights, size, FINITE)


cdef void _pick(const signed char* held, object lower, object upper, double* rates, Py_ssize_t size) noexcept:
    cdef const double* of_lower = <double*> data_of(lower)
    cdef const double* of_upper = <double*> data_of(upper)
    cdef Py_ssize_t k
    for k in range(size):
        rates[k] = of_lower[k] if held[k] == AT_LOWER else of_upper[k] if held[k] == AT_UPPER else 0.0


cdef tuple _by_side(const signed char* held, const double* gradient, Py_ssize_t size):
    lower, upper = new_doubles(size), new_doubles(size)
    cdef double* of_lower = <double*> data_of(lower)
    cdef double* of_upper = <double*> data_of(upper)
    cdef Py_ssize_t k
    for k in range(size):
        if held[k] != BASIC:
            (of_lower if held[k] == AT_LOWER else of_upper)[k] = gradient[k]
    return lower, upper


cdef double _dot(const double* first, const double* second, Py_ssize_t size) noexcept:
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(size):
        total += first[k] * second[k]
    return total


cdef void _add_transposed(const Columns* matrix, double factor, const double* vector, double* total) noexcept:
    cdef Py_ssize_t j
    for j in range(matrix.n_columns):
        total[j] += factor * plain_column_product(matrix, j, vector)
