"""Lets an engine follow new rows, columns and entries, with its basis, factors, scaling and weights."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.base.arrays cimport data_of, size_of
from lpqp._ext.base.matrix cimport Columns, Matrix, blank_matrix
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.scaling cimport Scaling
from lpqp._ext.base.status cimport OK
from lpqp._ext.base.tolerances cimport SUSPECT_PIVOT
from lpqp._ext.factor.lu cimport BasisLU
from lpqp._ext.pivoting.form cimport StandardForm
from lpqp._ext.pivoting.ratio_test cimport Breakpoint
from lpqp._ext.pivoting.tournament cimport Tournament
from lpqp._ext.simplex.dual cimport DualSimplex
from lpqp._ext.simplex.edited_matrix cimport Edit, edit_matrix
from lpqp._ext.simplex.engine cimport Simplex
from lpqp._ext.simplex.growth cimport Growth, add_variables, make_room
from lpqp._ext.simplex.primal_pricing cimport PrimalPricing
from lpqp._ext.simplex.state cimport DANTZIG, STEEPEST_EDGE, SimplexState

from lpqp._ext.factor.border import bordered


cdef struct Magnitudes:
    double least
    double greatest


cdef Magnitudes WELL_SCALED = Magnitudes(1e-4, 1e2)     # entries that give no reason to scale again


def follow_edits(Simplex engine not None, Model model not None, touched, bint scale):
    """Makes the engine that of the edited model. False if a new start is better, and then nothing changes.

    The model's first rows and columns are the engine's. `touched`, an array of int32, lists every old column
    in which an entry has changed. New columns rest at a bound, and the logicals of new rows are basic.
    """
    cdef StandardForm form = engine.form
    cdef bint has_artificials = form.total > form.n + form.m
    if has_artificials or _extent(&model.data) > 2 * _extent(&form.model.data):
        return False
    cdef Arena scratch = Arena()
    cdef Edit edit = _describe(form, &model.data, touched, scratch)
    cdef Scaling scaling = form.scaling.extended(model, form.m, form.n, scale)
    if scale and _needs_new_scaling(form, &model.data.A, scaling, edit):
        return False

    cdef SimplexState state = engine.state
    cdef signed char* has_changed = _changed_positions(state, &model.data.A, scaling, edit, scratch)
    edit_matrix(state, model, scaling, edit, scratch)
    _grow_state(state, edit.growth)
    cdef bint had_factors = state.has_factors
    state.install()
    _follow_in_factors(state, edit.growth, has_changed, had_factors)
    _follow_in_weights(engine, edit.growth)
    return True


cdef inline Py_ssize_t _extent(const ModelData* data) noexcept:
    return <Py_ssize_t> data.m + data.n + data.A.start[data.n]


cdef Edit _describe(StandardForm form, const ModelData* data, touched, Arena arena) except *:
    cdef Edit edit = Edit(Growth(form.n, form.m, data.n, data.m), form.n, arena.flags(data.n))
    cdef const int* columns = <int*> data_of(touched)
    cdef Py_ssize_t k
    memset(edit.is_touched + form.n, True, data.n - form.n)
    for k in range(size_of(touched)):
        edit.is_touched[columns[k]] = True
        edit.first = min(edit.first, columns[k])
    return edit


cdef inline double _scaled(const Columns* A, Scaling scaling, Py_ssize_t j, Py_ssize_t k) noexcept:
    return A.value[k] * scaling.row[A.index[k]] * scaling.column[j]


cdef inline void _include(Magnitudes* sizes, double value) noexcept:
    sizes.least = min(sizes.least, fabs(value))
    sizes.greatest = max(sizes.greatest, fabs(value))


cdef bint _needs_new_scaling(StandardForm form, const Columns* A, Scaling scaling, Edit edit) noexcept:
    """Whether the edits bring an entry that is far from one, and farther than any was before."""
    cdef Magnitudes new = WELL_SCALED
    cdef Magnitudes old = WELL_SCALED
    cdef Py_ssize_t j, k
    for j in range(edit.first, A.n_columns):
        for k in range(A.start[j], A.start[j + 1] if edit.is_touched[j] else 0):
            _include(&new, _scaled(A, scaling, j, k))
    for k in range(form.matrix.start[form.n]):
        if old.least <= new.least and new.greatest <= old.greatest:
            break
        _include(&old, form.matrix.value[k])
    return new.least < old.least or new.greatest > old.greatest


cdef inline int _first_entry_from(const Columns* matrix, int column, int row) noexcept:
    """The first entry of the column that lies in this row or below, or else the column's end."""
    cdef int k = matrix.start[column + 1]
    while k > matrix.start[column] and matrix.index[k - 1] >= row:
        k -= 1
    return k


cdef signed char* _changed_positions(
    SimplexState state, const Columns* A, Scaling scaling, Edit edit, Arena arena
) except NULL:
    """Flags each basic column that is no longer the same in the old rows."""
    cdef signed char* has_changed = arena.flags(state.m)
    cdef const Columns* old = &state.form.matrix
    cdef int position, j, k, shift
    for position in range(state.m):
        j = state.basic[position]
        if j >= state.form.n or not edit.is_touched[j]:
            continue
        shift = A.start[j] - old.start[j]
        has_changed[position] = _first_entry_from(A, j, state.m) != old.start[j + 1] + shift
        for k in range(old.start[j], 0 if has_changed[position] else old.start[j + 1]):
            has_changed[position] |= old.index[k] != A.index[k + shift]
            has_changed[position] |= old.value[k] != _scaled(A, scaling, j, k + shift)
    return has_changed


cdef int _grow_state(SimplexState state, Growth growth) except -1:
    """Leaves a basis in `basic` and `move`, for `install`."""
    cdef Arena arena = state.arena
    cdef int position, total = growth.n + growth.m
    state.m = growth.m
    state.total = total
    state.progress.patience = 100 + total // 4
    add_variables(arena, &state.move, growth, 1)
    add_variables(arena, &state.reduced, growth, sizeof(double))
    make_room(arena, &state.position, total, sizeof(int))
    make_room(arena, &state.cost, total, sizeof(double))
    make_room(arena, &state.lower, total, sizeof(double))
    make_room(arena, &state.upper, total, sizeof(double))
    make_room(arena, &state.value, total, sizeof(double))
    make_room(arena, &state.certificate, total, sizeof(double))
    make_room(state.breakpoints.arena, &state.breakpoints.items, total + state.m, sizeof(Breakpoint))
    make_room(state.breakpoints.arena, &state.breakpoints.group_start, total + state.m + 1, sizeof(int))
    if growth.m > growth.old_m:
        _grow_by_position(state, growth)
    for position in range(state.m):
        if position >= growth.old_m:
            state.basic[position] = growth.n + position
        elif state.basic[position] >= growth.old_n:
            state.basic[position] += growth.n - growth.old_n
    return 0


cdef int _grow_by_position(SimplexState state, Growth growth) except -1:
    cdef Growth of_rows = Growth(0, growth.old_m, 0, growth.m)
    make_room(state.arena, &state.basic, state.m, sizeof(int))
    add_variables(state.arena, &state.basic_value, of_rows, sizeof(double))
    make_room(state.arena, &state.basic_lower, state.m, sizeof(double))
    make_room(state.arena, &state.basic_upper, state.m, sizeof(double))
    make_room(state.arena, &state.row_sums, state.m, sizeof(double))
    _lengthen(&state.column, of_rows, state.arena)
    _lengthen(&state.inverse_row, of_rows, state.arena)
    _lengthen(&state.duals, of_rows, state.arena)
    return _lengthen(&state.dense_result, of_rows, state.arena)


cdef int _lengthen(SparseVec* vector, Growth of_rows, Arena arena) except -1:
    make_room(arena, &vector.index, of_rows.m, sizeof(int))
    return add_variables(arena, &vector.value, of_rows, sizeof(double))


cdef int _follow_in_factors(
    SimplexState state, Growth growth, const signed char* has_changed, bint had_factors
) except -1:
    """Borders them with the new rows, and then updates them for each basic column that has changed."""
    cdef int position
    if growth.m > growth.old_m:
        state.lu = bordered(state.lu, _border(state, growth.old_m)) if had_factors else BasisLU(state.m)
        state.side = None
    state.has_factors = had_factors
    for position in range(growth.old_m):
        if has_changed[position] and state.has_factors:
            state.has_factors = _update_column(state, position) and not state.lu.is_worn()
    return 0


cdef Matrix _border(SimplexState state, int n_old_rows):
    """The entries that the old basic columns have in the new rows, by position."""
    cdef const Columns* matrix = &state.form.matrix
    cdef int position, j, k, count = 0
    for position in range(n_old_rows):
        j = state.basic[position]
        count += matrix.start[j + 1] - _first_entry_from(matrix, j, n_old_rows)
    cdef Matrix border = blank_matrix("A", state.m - n_old_rows, n_old_rows, count)
    count = 0
    for position in range(n_old_rows):
        j = state.basic[position]
        for k in range(_first_entry_from(matrix, j, n_old_rows), matrix.start[j + 1]):
            border.columns.index[count] = matrix.index[k] - n_old_rows
            border.columns.value[count] = matrix.value[k]
            count += 1
        border.columns.start[position + 1] = count
    return border


cdef bint _update_column(SimplexState state, int position) noexcept:
    """Lets a basic column's new entries enter in place of its old. False if a factorisation is better."""
    if state.lu.is_worn():
        return False
    state.lu.ftran_entering(&state.form.matrix, state.basic[position], &state.column)
    cdef SparseVec column = state.column
    cdef double largest = 1.0
    cdef Py_ssize_t k
    for k in range(column.count):
        largest = max(largest, fabs(column.value[column.index[k]]))
    if not SUSPECT_PIVOT * largest < fabs(column.value[position]) < INFINITY:
        return False
    state.lu.btran_leaving(position, &state.inverse_row)
    return state.lu.replace_column(position, column.value[position], state.monitor) == OK


cdef int _follow_in_weights(Simplex engine, Growth growth) except -1:
    """New variables and rows start with a weight of one, which pricing mends as it goes."""
    cdef DualSimplex old = engine.dual
    engine.dual = None
    if old is not None and engine.rule == STEEPEST_EDGE:
        engine.dual = DualSimplex(engine.state, engine.rule)
        memcpy(engine.dual.pricing.weight, old.pricing.weight, growth.old_m * sizeof(double))
    if engine.primal is not None and engine.primal_ran_last and engine.rule < DANTZIG:
        _grow_primal_pricing(engine.primal.pricing, growth)
    else:
        engine.primal = None
    return 0


cdef int _grow_primal_pricing(PrimalPricing pricing, Growth growth) except -1:
    cdef Py_ssize_t j
    pricing.tournament = Tournament(growth.n + growth.m)
    add_variables(pricing.arena, &pricing.weight, growth, sizeof(double))
    add_variables(pricing.arena, &pricing.in_reference, growth, 1)
    for j in range(growth.old_n, growth.n):
        pricing.weight[j] = 1.0
        pricing.in_reference[j] = True
    for j in range(growth.n + growth.old_m, growth.n + growth.m):
        pricing.weight[j] = 1.0
    return _lengthen(&pricing.products, Growth(0, growth.old_m, 0, growth.m), pricing.arena)
