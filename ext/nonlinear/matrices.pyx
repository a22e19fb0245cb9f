"""Passes over a Jacobian or a Hessian, dense or in compressed rows. SciPy's own cost more to set up."""

from libc.math cimport fabs

from lpqp._ext.base.arrays cimport borrow_doubles, data_of, extent_of, new_doubles, new_ints, size_of
from lpqp._ext.nonlinear.kernels cimport doubles_of

from numpy import ascontiguousarray, intc, ndarray


cdef object view_rows(object matrix, RowView* view):
    """The matrix may be the caller's, so no index is trusted."""
    if type(matrix) is ndarray:
        values = borrow_doubles("matrix", matrix)
        view[0] = RowView(extent_of(values, 0), extent_of(values, 1), NULL, NULL, <double*> data_of(values))
        return values
    starts = ascontiguousarray(matrix.indptr, intc)
    columns = ascontiguousarray(matrix.indices, intc)
    values = borrow_doubles("matrix", matrix.data)
    view.n_rows = size_of(starts) - 1
    view.n_columns = matrix.shape[1]
    view.start = <int*> data_of(starts)
    view.column = <int*> data_of(columns)
    view.value = <double*> data_of(values)
    cdef Py_ssize_t k, size = min(size_of(columns), size_of(values))
    cdef bint is_sound = view.n_rows == matrix.shape[0] and view.start[0] == 0
    for k in range(view.n_rows):
        is_sound &= view.start[k] <= view.start[k + 1] <= size
    for k in range(view.start[view.n_rows] if is_sound else 0):
        is_sound &= 0 <= view.column[k] < view.n_columns
    if not is_sound:
        raise ValueError(f"a sparse matrix of shape {matrix.shape} has an index outside it")
    return starts, columns, values


def weighted_row_sum(weights, matrix, bint is_absolute=False):
    """``weights @ matrix``, or the same of their absolute values."""
    cdef RowView view
    _owner = view_rows(matrix, &view)
    weights = borrow_doubles("weights", weights)
    cdef const double* weight = doubles_of(weights, view.n_rows)
    result = new_doubles(view.n_columns)
    cdef double* total = <double*> data_of(result)
    cdef double term
    cdef Py_ssize_t i, k
    for i in range(view.n_rows):
        if weight[i] != 0:
            for k in range(row_start(&view, i), row_start(&view, i + 1)):
                term = weight[i] * view.value[k]
                total[column_at(&view, i, k)] += fabs(term) if is_absolute else term
    return result


def row_sizes(matrix, column_scales):
    """The largest entry of each row, once the columns are scaled."""
    cdef RowView view
    _owner = view_rows(matrix, &view)
    cdef const double* scale = doubles_of(column_scales, view.n_columns)
    result = new_doubles(view.n_rows)
    cdef double* size = <double*> data_of(result)
    cdef Py_ssize_t i, k
    for i in range(view.n_rows):
        for k in range(row_start(&view, i), row_start(&view, i + 1)):
            size[i] = max(size[i], fabs(view.value[k]) * scale[column_at(&view, i, k)])
    return result


def picked_rows(matrix, sources, signs):
    """``signs[:, None] * matrix[sources]`` of a dense matrix. The sources are C ints."""
    cdef RowView view
    _owner = view_rows(matrix, &view)
    cdef Py_ssize_t i, j, m = len(signs), n = view.n_columns
    cdef const int* source = checked_sources(sources, m, view.n_rows)
    cdef const double* sign = doubles_of(signs, m)
    result = new_doubles(m * n)
    cdef double* target = <double*> data_of(result)
    for i in range(m):
        for j in range(n):
            target[i * n + j] = sign[i] * view.value[source[i] * n + j]
    return result.reshape(m, n)


def picked_sparse_rows(list blocks, sources, signs):
    """The same of CSR blocks that stand one above another, as (data, indices, indptr)."""
    cdef RowView view
    cdef Py_ssize_t i, k, row, place, top = 0, m = len(signs)
    cdef const int* source = checked_sources(sources, m, sum([block.shape[0] for block in blocks]))
    cdef const double* sign = doubles_of(signs, m)
    starts = new_ints(m + 1)
    cdef int* start = <int*> data_of(starts)
    for block in blocks:
        _owner = view_rows(block, &view)
        for i in range(m):
            row = source[i] - top
            if 0 <= row < view.n_rows:
                start[i + 1] = <int> (row_start(&view, row + 1) - row_start(&view, row))
        top += view.n_rows
    for i in range(m):
        start[i + 1] += start[i]

    columns = new_ints(start[m])
    values = new_doubles(start[m])
    cdef int* column = <int*> data_of(columns)
    cdef double* value = <double*> data_of(values)
    top = 0
    for block in blocks:
        _owner = view_rows(block, &view)
        for i in range(m):
            row = source[i] - top
            if 0 <= row < view.n_rows:
                place = start[i]
                for k in range(row_start(&view, row), row_start(&view, row + 1)):
                    column[place] = <int> column_at(&view, row, k)
                    value[place] = sign[i] * view.value[k]
                    place += 1
        top += view.n_rows
    return values, columns, starts


cdef const int* checked_sources(object sources, Py_ssize_t count, Py_ssize_t n_rows) except NULL:
    if ascontiguousarray(sources, intc) is not sources or size_of(sources) != count:
        raise ValueError(f"expected a contiguous array of {count} C ints")
    cdef const int* source = <int*> data_of(sources)
    cdef Py_ssize_t i
    for i in range(count):
        if not 0 <= source[i] < n_rows:
            raise IndexError(source[i])
    return source
