"""Edits the engine's two copies of the matrix where they lie.

By columns, those from the first touched one on are written again, so new columns cost only their own entries
and the logicals. By rows, only the entries of the touched columns and of the logicals move.
"""

from libc.string cimport memcpy

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.pivoting.form cimport StandardForm
from lpqp._ext.simplex.growth cimport add_variables, make_room
from lpqp._ext.simplex.pivot_row cimport PivotRow


cdef int edit_matrix(SimplexState state, Model model, Scaling scaling, Edit edit, Arena scratch) except -1:
    cdef PivotRow row = state.row
    cdef const Columns* matrix = &state.form.matrix
    cdef Growth growth = edit.growth
    cdef int j
    for j in range(edit.first, growth.old_n + growth.old_m):
        if j >= growth.old_n or edit.is_touched[j]:
            row.remove(j)

    cdef Py_ssize_t n_moving = growth.old_n - edit.first
    cdef int* old_start = _copy_of(matrix.start + edit.first, n_moving + 1, scratch)
    cdef Py_ssize_t n_entries = old_start[n_moving] - old_start[0]
    cdef int* old_places = _copy_of(row.place_in_rows + old_start[0], n_entries, scratch)
    _grow_form(state.form, model, scaling, edit)
    row.grow(growth)
    for j in range(edit.first, growth.old_n):
        if not edit.is_touched[j]:
            _relink(row, j, old_places + (old_start[j - edit.first] - old_start[0]))

    for j in range(edit.first, growth.n + growth.m):
        if (j >= growth.n or edit.is_touched[j]) and not row.insert(j):
            return row.spread_out()
    return 0


cdef int* _copy_of(const int* values, Py_ssize_t count, Arena arena) except NULL:
    return <int*> memcpy(arena.ints(count), values, count * sizeof(int))


cdef int _grow_form(StandardForm form, Model model, Scaling scaling, Edit edit) except -1:
    form.model = model
    form.scaling = scaling
    form.m = form.matrix.n_rows = model.data.m
    form.n = model.data.n
    form.total = form.matrix.n_columns = form.n + form.m
    cdef Py_ssize_t n_entries = model.data.A.start[form.n] + form.m
    make_room(form.matrix_arena, &form.matrix.start, form.total + 1, sizeof(int))
    make_room(form.matrix_arena, &form.matrix.index, n_entries, sizeof(int))
    make_room(form.matrix_arena, &form.matrix.value, n_entries, sizeof(double))
    add_variables(form.arena, &form.cost, edit.growth, sizeof(double))
    make_room(form.arena, &form.lower, form.total, sizeof(double))
    make_room(form.arena, &form.upper, form.total, sizeof(double))
    form.load_columns_from(edit.first)
    form.load_costs()
    form.load_bounds()
    return 0


cdef inline void _relink(PivotRow row, int column, const int* places) noexcept:
    """For a column whose entries have moved in the matrix, but not in the copy by rows."""
    cdef int k, first = row.columns.start[column]
    for k in range(first, row.columns.start[column + 1]):
        row.place_in_rows[k] = places[k - first]
        row.place_in_columns[places[k - first]] = k
