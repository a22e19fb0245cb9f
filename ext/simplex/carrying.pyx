"""Carries an engine over to an edited LP, with its basis, factors, scaling and pricing weights."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp, memcpy

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.base.arrays cimport data_of, size_of
from lpqp._ext.base.matrix cimport Columns, Matrix, blank_matrix
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.status cimport NONE, OK
from lpqp._ext.base.tolerances cimport SUSPECT_PIVOT
from lpqp._ext.pivoting.form cimport StandardForm
from lpqp._ext.simplex.dual cimport DualSimplex
from lpqp._ext.simplex.engine cimport Simplex
from lpqp._ext.simplex.primal cimport PrimalSimplex
from lpqp._ext.simplex.state cimport DANTZIG, STEEPEST_EDGE, UP, SimplexState

from lpqp._ext.factor.border import bordered


cdef struct Magnitudes:
    double least
    double greatest


cdef Magnitudes WELL_SCALED = Magnitudes(1e-4, 1e2)     # entries that give no reason to scale again


def carried_over(Simplex old not None, Model model not None, columns, bint scale):
    """Returns an engine for the edited model, or None if a new start is better. The old engine is used up.

    The model's first columns are the old ones in `columns`, an array of int32, and its first rows are the old
    rows. Any entry may have changed. New columns rest at a bound, and the logicals of new rows are basic.
    """
    cdef bint has_artificials = old.form.total > old.form.n + old.form.m
    if has_artificials or _extent(&model.data) > 2 * _extent(&old.form.model.data):
        return None
    cdef Arena scratch = Arena()
    cdef int* successor = _successors(old.form, model.data.n, columns, scratch)
    cdef int position
    for position in range(old.form.m):
        if successor[old.state.basic[position]] == NONE:
            return None
    scaling = old.form.scaling.carried_over(model, columns, old.form.m, scale)
    cdef StandardForm form = StandardForm(model, scaling)
    if scale and _needs_new_scaling(&form.matrix, &old.form.matrix):
        return None
    if old.form.far > form.far:
        form.far = old.form.far
        form.load_bounds()

    cdef Simplex new = Simplex(form, old.rule)
    new.may_adapt = old.may_adapt
    _carry_basis(old.state, new.state, successor)
    if old.state.has_factors:
        _carry_factors(old.state, new.state)
    _carry_weights(old, new, successor)
    return new


cdef inline Py_ssize_t _extent(const ModelData* data) noexcept:
    return <Py_ssize_t> data.m + data.n + data.A.start[data.n]


cdef int* _successors(StandardForm old, int n, columns, Arena arena) except NULL:
    """The new number of each old variable, or NONE."""
    cdef int* successor = arena.ints(old.total)
    cdef const int* kept = <int*> data_of(columns)
    cdef int j
    for j in range(old.total):
        successor[j] = NONE if j < old.n else j - old.n + n
    for j in range(size_of(columns)):
        successor[kept[j]] = j
    return successor


cdef bint _needs_new_scaling(const Columns* new, const Columns* old) noexcept:
    """Whether the edits have brought an entry that is far from one, and farther than any was before."""
    if _lies_within(new, WELL_SCALED):
        return False
    cdef Magnitudes allowed = WELL_SCALED
    cdef Py_ssize_t k
    for k in range(old.start[old.n_columns]):
        allowed.least = min(allowed.least, fabs(old.value[k]))
        allowed.greatest = max(allowed.greatest, fabs(old.value[k]))
    return not _lies_within(new, allowed)


cdef bint _lies_within(const Columns* matrix, Magnitudes allowed) noexcept:
    cdef Py_ssize_t k
    for k in range(matrix.start[matrix.n_columns]):
        if not allowed.least <= fabs(matrix.value[k]) <= allowed.greatest:
            return False
    return True


cdef void _carry_basis(SimplexState old, SimplexState new, const int* successor) noexcept:
    cdef int j, position
    for j in range(new.total):
        new.move[j] = UP
    for j in range(old.total):
        if successor[j] != NONE:
            new.move[successor[j]] = old.move[j]
    for position in range(new.m):
        new.basic[position] = successor[old.basic[position]] if position < old.m else new.form.n + position
    new.seed = old.seed
    new.install()


cdef int _carry_factors(SimplexState old, SimplexState new) except -1:
    """Borders them with the new rows, and then updates them for each basic column that has changed."""
    new.lu = old.lu if new.m == old.m else bordered(old.lu, _border(new, old.m))
    new.monitor = old.monitor
    old.has_factors = False
    cdef int position
    for position in range(old.m):
        if not _is_unchanged(old, new, position) and not _update_column(new, position):
            return 0
    new.has_factors = not new.lu.is_worn()
    return 0


cdef inline int _first_entry_from(const Columns* matrix, int column, int row) noexcept:
    """The first entry of the column that lies in this row or below, or else the column's end."""
    cdef int k = matrix.start[column + 1]
    while k > matrix.start[column] and matrix.index[k - 1] >= row:
        k -= 1
    return k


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


cdef bint _is_unchanged(SimplexState old, SimplexState new, int position) noexcept:
    """Whether a basic column is the same in the old rows."""
    cdef const Columns* before = &old.form.matrix
    cdef const Columns* after = &new.form.matrix
    cdef int old_start = before.start[old.basic[position]]
    cdef int new_start = after.start[new.basic[position]]
    cdef int count = before.start[old.basic[position] + 1] - old_start
    return (
        _first_entry_from(after, new.basic[position], old.m) == new_start + count
        and memcmp(before.index + old_start, after.index + new_start, count * sizeof(int)) == 0
        and memcmp(before.value + old_start, after.value + new_start, count * sizeof(double)) == 0
    )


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


cdef int _carry_weights(Simplex old, Simplex new, const int* successor) except -1:
    """New variables and rows start with a weight of one, which pricing mends as it goes."""
    cdef int j
    new.primal_ran_last = old.primal_ran_last
    if old.dual is not None and old.rule == STEEPEST_EDGE:
        new.dual = DualSimplex(new.state, new.rule)
        memcpy(new.dual.pricing.weight, old.dual.pricing.weight, old.form.m * sizeof(double))
    if old.primal is not None and old.primal_ran_last and old.rule < DANTZIG:
        new.primal = PrimalSimplex(new.state, new.rule)
        for j in range(old.form.total):
            if successor[j] != NONE:
                new.primal.pricing.weight[successor[j]] = old.primal.pricing.weight[j]
                new.primal.pricing.in_reference[successor[j]] = old.primal.pricing.in_reference[j]
    return 0
