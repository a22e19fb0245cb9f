"""Tells whether an optimum's duals may be far larger than they need be, and which could be chosen anew."""

from libc.math cimport fabs
from libc.string cimport memset

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of
from lpqp._ext.base.matrix cimport Columns, Matrix, transposed
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.status cimport BASIC

cdef double INFLATION = 1e3     # beside every cost and price, a dual this much larger is worth an LP


def inflated_rows(Model model, x_values, y_values):
    """Lists the pinned rows, whose columns are all at bounds, with terms in A'y that dwarf all the others.

    Only inequalities hold the dual of such a row, so it may be one of many.
    """
    cdef const ModelData* data = &model.data
    cdef const double* x = <double*> data_of(x_values)
    cdef const double* y = <double*> data_of(y_values)
    cdef double ordinary = _largest(data.c, data.n)
    if not _largest(y, data.m) > INFLATION * ordinary:
        return []
    cdef Arena arena = Arena()
    cdef double* terms = arena.doubles(data.m)
    cdef signed char* is_loose = arena.flags(data.m)
    cdef Py_ssize_t i, j, k
    for j in range(data.n):
        for k in range(data.A.start[j], data.A.start[j + 1]):
            i = data.A.index[k]
            terms[i] = max(terms[i], fabs(data.A.value[k] * y[i]))
            is_loose[i] |= data.lower[j] < x[j] < data.upper[j]
    for i in range(data.m):
        if is_loose[i]:
            ordinary = max(ordinary, terms[i])
    return [i for i in range(data.m) if terms[i] > INFLATION * ordinary]


def keep_self_contained(Model model, chosen_rows, column_statuses, row_statuses):
    """Keeps, in the mask, those rows that form a triangular block of the basis, so another can replace it.

    A held row with one basic column left determines that column. A row stays once it has none left.
    """
    cdef Columns A = model.data.A
    cdef signed char* is_chosen = <signed char*> data_of(chosen_rows)
    cdef const signed char* columns = <signed char*> data_of(column_statuses)
    cdef const signed char* rows = <signed char*> data_of(row_statuses)
    cdef Arena arena = Arena()
    cdef int* n_left = arena.ints(A.n_rows)
    cdef int* left = arena.ints(A.n_rows)       # those columns, by exclusive or, so the last can be read
    cdef int* waiting = arena.ints(A.n_rows)
    cdef int i, j, k, n_waiting = 0
    for j in range(A.n_columns):
        for k in range(A.start[j], A.start[j + 1] if columns[j] == BASIC else 0):
            n_left[A.index[k]] += 1
            left[A.index[k]] ^= j
    for i in range(A.n_rows):
        waiting[n_waiting] = i
        n_waiting += n_left[i] == 1
    while n_waiting:
        n_waiting -= 1
        i = waiting[n_waiting]
        if not is_chosen[i] or rows[i] == BASIC or n_left[i] != 1:
            continue
        j = left[i]
        for k in range(A.start[j], A.start[j + 1]):
            n_left[A.index[k]] -= 1
            left[A.index[k]] ^= j
            if n_left[A.index[k]] == 1:
                waiting[n_waiting] = A.index[k]
                n_waiting += 1
    for i in range(A.n_rows):
        is_chosen[i] &= n_left[i] == 0


def keep_linked(Model model, chosen_rows, list seeds):
    """Keeps, in the mask, those rows that a chain of such rows and their columns joins to a seed."""
    cdef Columns A = model.data.A
    cdef Matrix transpose = transposed(model.A)
    cdef Columns by_rows = transpose.columns
    cdef signed char* is_chosen = <signed char*> data_of(chosen_rows)
    cdef Arena arena = Arena()
    cdef signed char* is_crossed = arena.flags(A.n_columns)
    cdef int* reached = arena.ints(A.n_rows)        # each leaves the mask, until the end
    cdef int i, j, head = 0, count = 0
    for i in seeds:
        reached[count] = i
        count += is_chosen[i]
        is_chosen[i] = False
    while head < count:
        for j in by_rows.index[by_rows.start[reached[head]]:by_rows.start[reached[head] + 1]]:
            for i in A.index[A.start[j]:A.start[j] if is_crossed[j] else A.start[j + 1]]:
                reached[count] = i
                count += is_chosen[i]
                is_chosen[i] = False
            is_crossed[j] = True
        head += 1
    memset(is_chosen, 0, A.n_rows)
    for i in reached[:count]:
        is_chosen[i] = True


cdef inline double _largest(const double* vector, Py_ssize_t size) noexcept nogil:
    cdef double largest = 0.0
    cdef Py_ssize_t k
    for k in range(size):
        largest = max(largest, fabs(vector[k]))
    return largest
