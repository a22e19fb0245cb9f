"""Looks for negative curvature in Q, by the rule that check_convex states. S is Q with a unit diagonal."""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.status cimport IMPRECISE, NONE, OK
from lpqp._ext.base.tolerances cimport CORRELATION_EXCESS
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.ldl.factors cimport LDL
from lpqp._ext.ldl.panel cimport Bench, PivotRule, cells_in, column_of, factorize_panel, make_bench
from lpqp._ext.ldl.symbolic cimport Symbolic

cdef int UNPOLLED_ORDER = 40
# In nanoseconds, roughly: dense elimination, and what the sparse kind spends before any arithmetic.
cdef double PER_FLOP = 0.02, PER_CELL = 0.8
cdef double ANALYSIS_PER_COLUMN = 200.0, ANALYSIS_PER_ENTRY = 25.0


cdef struct Survey:
    double* scale           # S = sense * diag(scale) Q diag(scale); zero for a fixed variable
    double* diagonal        # of the shifted S
    int* place              # among the coupled variables, which are those with entries off S's diagonal
    int* coupled
    int* first              # by place: the least place among it and its neighbours
    int n_coupled
    int n_entries           # off the diagonal, in both triangles
    bint is_dominant
    int column, partner     # the evidence


def find_negative_curvature(Model model not None, Monitor monitor not None, double leeway, added=None):
    """Returns a status, and two columns that are -1 if there is no evidence against convexity.

    `leeway` is the relative error in each entry that may be overlooked. The columns are
    equal for a diagonal entry of the wrong sign, and differ for an indefinite 2 by 2 block.
    The first alone is the column at which the factorisation failed. `added` is further curvature, by column.
    """
    if model.Q is None:
        return OK, NONE, NONE
    cdef const ModelData* data = &model.data
    cdef Arena arena = Arena()
    cdef Survey survey = Survey(
        arena.doubles(data.n), arena.doubles(data.n), arena.ints(data.n), arena.ints(data.n),
        arena.ints(data.n), 0, 0, False, NONE, NONE,
    )
    cdef const double* extra = NULL if added is None else <double*> data_of(added)
    cdef int status = OK
    with nogil:
        if _scale(data, extra, &survey):
            _measure_rows(data, &survey, leeway)
    if survey.column == NONE and not survey.is_dominant:
        status = _factorize(data, &survey, arena, monitor)
    return OK if status == IMPRECISE else status, survey.column, survey.partner


cdef int _factorize(const ModelData* data, Survey* survey, Arena arena, Monitor monitor) except -1:
    """In the given order, if the arithmetic would take less time than finding a better one."""
    cdef double n = survey.n_coupled, entries = survey.n_entries, products = 0
    cdef double analysis = ANALYSIS_PER_COLUMN * n + ANALYSIS_PER_ENTRY * entries
    if 3 * entries >= n * n or (PER_FLOP * n / 3 + PER_CELL) * n * n <= analysis:
        return _factorize_dense(data, survey, arena, monitor)
    cdef Py_ssize_t* start = <Py_ssize_t*> arena.take(survey.n_coupled + 1, sizeof(Py_ssize_t))
    cdef int row
    for row in range(survey.n_coupled):
        start[row + 1] = start[row] + row + 1 - survey.first[row]
        products += start[row + 1] - start[survey.first[row]]
    if PER_CELL * products > analysis:
        return _factorize_sparse(data, survey, arena, monitor)
    cdef double* cells = arena.doubles(start[survey.n_coupled])
    with nogil:
        return _factorize_envelope(data, survey, start, cells)


cdef inline bint _is_fixed(const ModelData* data, int j) noexcept nogil:
    return data.lower[j] == data.upper[j]


cdef bint _scale(const ModelData* data, const double* added, Survey* survey) noexcept nogil:
    """False if a diagonal entry has the wrong sign."""
    cdef int j, k
    cdef double entry
    for j in range(data.n):
        k, entry = data.Q.start[j], 0.0 if added == NULL else added[j]
        while k < data.Q.start[j + 1] and data.Q.index[k] < j:
            k += 1
        if k < data.Q.start[j + 1] and data.Q.index[k] == j:
            entry += data.sense * data.Q.value[k]
        if entry == 0 or _is_fixed(data, j):
            continue
        if entry < 0:
            survey.column = survey.partner = j
            return False
        survey.scale[j] = 1 / sqrt(entry)
    return True


cdef void _measure_rows(const ModelData* data, Survey* survey, double leeway) noexcept nogil:
    """Checks each 2 by 2 block, sets the shifts, and sees whether Q or S is diagonally dominant."""
    cdef const double* scale = survey.scale
    cdef double size, total, scaled_total, worst = 0, scaled_worst = 0
    cdef int i, j, k, count, first
    for j in range(data.n):
        survey.place[j] = NONE
        if _is_fixed(data, j):
            continue
        total, scaled_total, count, first = 0, 0, 0, survey.n_coupled
        for k in range(data.Q.start[j], data.Q.start[j + 1]):
            i = data.Q.index[k]
            if i == j or (scale[i] == 0 and _is_fixed(data, i)):
                continue
            size = fabs(data.Q.value[k]) * scale[j]
            if scale[j] == 0 or size * scale[i] > 1 + CORRELATION_EXCESS:
                survey.column, survey.partner = j, i
                return
            total += size * scale[j]
            scaled_total += size * scale[i]
            count += 1
            first = min(first, survey.place[i]) if i < j else first
        if count:
            survey.first[survey.n_coupled] = first
            survey.diagonal[j] = 1 + leeway * (1 + scaled_total)
            survey.place[j], survey.coupled[survey.n_coupled] = survey.n_coupled, j
            survey.n_coupled += 1
            survey.n_entries += count
            worst, scaled_worst = max(worst, total), max(scaled_worst, scaled_total)
    survey.is_dominant = min(worst, scaled_worst) < 1 + leeway


cdef inline double _scaled_entry(const ModelData* data, const Survey* survey, int j, int k) noexcept nogil:
    """Of S, for the entry that Q keeps at k, in column j and off the diagonal."""
    return data.sense * data.Q.value[k] * survey.scale[j] * survey.scale[data.Q.index[k]]


cdef inline PivotRule _strict_rule() noexcept nogil:
    return PivotRule(least=0.0, replacement=1.0, strict=True, boost=0.0)


cdef signed char* _positive_signs(Arena arena, int n) except NULL:
    return <signed char*> memset(arena.flags(n), 1, n)


cdef int _factorize_dense(const ModelData* data, Survey* survey, Arena arena, Monitor monitor) except -1:
    cdef int j, k, column, row, n = survey.n_coupled
    cdef double* triangle = arena.doubles(cells_in(n, n))
    cdef Bench bench
    memset(&bench, 0, sizeof(bench))
    make_bench(arena, &bench, n, n, 1)
    bench.pivots.rule, bench.monitor = _strict_rule(), <void*> monitor
    bench.pivots.sign, bench.pivots.value = _positive_signs(arena, n), arena.doubles(n)
    with nogil:
        for column in range(n):
            j = survey.coupled[column]
            column_of(triangle, n, column)[column] = survey.diagonal[j]
            for k in range(data.Q.start[j + 1] - 1, data.Q.start[j] - 1, -1):
                if data.Q.index[k] <= j:
                    break
                row = survey.place[data.Q.index[k]]
                if row != NONE:
                    column_of(triangle, n, column)[row] = _scaled_entry(data, survey, j, k)
        bench.status = monitor.poll() if n > UNPOLLED_ORDER else OK
        factorize_panel(&bench, triangle, n, n, 0, NULL)
    if bench.status == IMPRECISE:
        survey.column = survey.coupled[bench.pivots.first_bad]
    return bench.status


cdef int _factorize_envelope(
    const ModelData* data, Survey* survey, const Py_ssize_t* start, double* cells
) noexcept nogil:
    """Cholesky by rows, each held from its first entry on (Jennings 1966). Pivots are stored inverted."""
    cdef const int* first = survey.first
    cdef double entry = 0
    cdef Py_ssize_t own, other      # where a row's place 0 would be
    cdef int j, k, row, column
    for row in range(survey.n_coupled):
        j, own = survey.coupled[row], start[row] - first[row]
        cells[own + row] = survey.diagonal[j]
        for k in range(data.Q.start[j], data.Q.start[j + 1]):
            if data.Q.index[k] < j and survey.place[data.Q.index[k]] != NONE:
                cells[own + survey.place[data.Q.index[k]]] = _scaled_entry(data, survey, j, k)
        for column in range(first[row], row + 1):
            entry, other = cells[own + column], start[column] - first[column]
            for k in range(max(first[row], first[column]), column):
                entry -= cells[own + k] * cells[other + k]
            cells[own + column] = entry * cells[other + column]
        if not entry > 0:
            survey.column = j
            return IMPRECISE
        cells[own + row] = 1 / sqrt(entry)
    return OK


cdef int _factorize_sparse(const ModelData* data, Survey* survey, Arena arena, Monitor monitor) except -1:
    cdef int j, k, column, n = survey.n_coupled, size = n + survey.n_entries // 2, count = 0
    cdef Columns upper = Columns(n, n, arena.ints(n + 1), arena.ints(size), arena.doubles(size))
    with nogil:
        for column in range(n):
            j = survey.coupled[column]
            for k in range(data.Q.start[j], data.Q.start[j + 1]):
                if data.Q.index[k] < j and survey.place[data.Q.index[k]] != NONE:
                    upper.index[count] = survey.place[data.Q.index[k]]
                    upper.value[count] = _scaled_entry(data, survey, j, k)
                    count += 1
            upper.index[count], upper.value[count] = column, survey.diagonal[j]
            count += 1
            upper.start[column + 1] = count
    cdef Symbolic symbolic = Symbolic()
    cdef int status = symbolic.analyse(&upper, monitor)
    if status != OK:
        return status
    cdef LDL factors = LDL(symbolic)
    cdef const signed char* signs = _positive_signs(arena, n)
    with nogil:
        status = factors.factorize(upper.value, signs, _strict_rule(), monitor)
    if status == IMPRECISE:
        survey.column = survey.coupled[factors.first_bad_column()]
    return status
