"""Makes a certificate accurate to its last digits, as closely as the proof wants its sums to cancel."""

from libc.math cimport rint

from lpqp._ext.base.compensated cimport DoubleDouble, column_product, rounded


cdef void refine_farkas(SimplexState state) noexcept nogil:
    """It prices each basic column at 0, 1 or -1: the slope of that variable's violation."""
    cdef DoubleDouble price
    cdef Py_ssize_t k
    for k in range(state.m):
        price = column_product(&state.form.matrix, state.basic[k], state.certificate, NULL)
        state.row_sums[k] = (rint(rounded(price)) - price.high) - price.low
    state.lu.solve_dense(state.row_sums, True, &state.dense_result)
    for k in range(state.m):
        state.certificate[k] += state.dense_result.value[k]


cdef void refine_ray(SimplexState state) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(state.m):
        state.row_sums[k] = rounded(column_product(&state.row.rows, k, state.certificate, NULL))
    state.lu.solve_dense(state.row_sums, False, &state.dense_result)
    for k in range(state.m):
        state.certificate[state.basic[k]] -= state.dense_result.value[k]
