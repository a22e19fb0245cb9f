"""Looks for negative curvature in Q, by the rule that check_convex states. S is Q with a unit diagonal."""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.platform cimport cloned_void
from lpqp._ext.base.status cimport IMPRECISE, NONE, OK
from lpqp._ext.base.tolerances cimport CORRELATION_EXCESS
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.ldl.factors cimport LDL
from lpqp._ext.ldl.symbolic cimport Symbolic
from lpqp._ext.quadratic.dense_convexity cimport test_densely
from lpqp._ext.quadratic.scaled_hessian cimport Survey, positive_signs, scaled_entry, strict_rule

cdef enum:
    N_SUMS = 32             # partial sums along a full column

# In nanoseconds, roughly: dense elimination, and what the sparse kind spends before any arithmetic.
cdef double PER_FLOP = 0.02, PER_CELL = 0.8
cdef double ANALYSIS_PER_COLUMN = 200.0, ANALYSIS_PER_ENTRY = 25.0


cdef struct RowSums:        # of the sizes of a row's entries off the diagonal
    double plain            # in Q, over the diagonal entry
    double scaled           # in S
    int count
    int first               # the least place among them, and the row's own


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
        status = _factorize(data, &survey, arena, monitor, extra == NULL)
    return OK if status == IMPRECISE else status, survey.column, survey.partner


cdef int _factorize(
    const ModelData* data, Survey* survey, Arena arena, Monitor monitor, bint seeks_twins
) except -1:
    """In the given order, if the arithmetic would take less time than finding a better one."""
    cdef double n = survey.n_coupled, entries = survey.n_entries, products = 0
    cdef double analysis = ANALYSIS_PER_COLUMN * n + ANALYSIS_PER_ENTRY * entries
    if 3 * entries >= n * n or (PER_FLOP * n / 3 + PER_CELL) * n * n <= analysis:
        return test_densely(data, survey, monitor, seeks_twins)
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
        entry = 0.0 if added == NULL else added[j]
        k = max(data.Q.start[j], data.Q.start[j + 1] - (data.n - j))     # the diagonal comes no sooner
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
    cdef double worst = 0, scaled_worst = 0
    cdef bint is_summed, are_all_scaled = data.n >= 2 * N_SUMS
    cdef RowSums sums
    cdef int j
    for j in range(data.n):
        are_all_scaled &= survey.scale[j] > 0
    for j in range(data.n):
        survey.place[j] = NONE
        if _is_fixed(data, j):
            continue
        is_summed = are_all_scaled and _sum_full_row(data, survey, j, &sums)
        if not is_summed and not _sum_row(data, survey, j, &sums):
            return
        if sums.count:
            survey.first[survey.n_coupled] = sums.first
            survey.shift[j] = leeway * (1 + sums.scaled)
            survey.place[j] = survey.n_coupled
            survey.coupled[survey.n_coupled] = j
            survey.n_coupled += 1
            survey.n_entries += sums.count
            worst = max(worst, sums.plain)
            scaled_worst = max(scaled_worst, sums.scaled)
    survey.is_dominant = min(worst, scaled_worst) < 1 + leeway


cdef bint _sum_row(const ModelData* data, Survey* survey, int j, RowSums* sums) noexcept nogil:
    """False, with the evidence, if an entry is too large."""
    cdef const double* scale = survey.scale
    cdef RowSums found = RowSums(0.0, 0.0, 0, survey.n_coupled)
    cdef double size
    cdef int i, k
    for k in range(data.Q.start[j], data.Q.start[j + 1]):
        i = data.Q.index[k]
        if i == j or (scale[i] == 0 and _is_fixed(data, i)):
            continue
        size = fabs(data.Q.value[k]) * scale[j]
        if scale[j] == 0 or size * scale[i] > 1 + CORRELATION_EXCESS:
            survey.column = j
            survey.partner = i
            return False
        found.plain += size * scale[j]
        found.scaled += size * scale[i]
        found.count += 1
        found.first = min(found.first, survey.place[i]) if i < j else found.first
    sums[0] = found
    return True


cdef bint _sum_full_row(const ModelData* data, const Survey* survey, int j, RowSums* sums) noexcept nogil:
    """The same by vectors. False if the row has a zero, or an entry that is too large."""
    cdef const double* row = data.Q.value + data.Q.start[j]
    cdef double parts[3 * N_SUMS]
    cdef Py_ssize_t k
    if data.Q.start[j + 1] - data.Q.start[j] < data.n:
        return False
    memset(parts, 0, sizeof(parts))
    _add_sizes(row, survey.scale, j, parts)
    _add_sizes(row + j + 1, survey.scale + j + 1, data.n - j - 1, parts)
    sums[0] = RowSums(0.0, 0.0, data.n - 1, 0)
    for k in range(N_SUMS):
        sums.plain += parts[k] * survey.scale[j] * survey.scale[j]
        sums.scaled += parts[N_SUMS + k] * survey.scale[j]
        if not parts[2 * N_SUMS + k] * survey.scale[j] <= 1 + CORRELATION_EXCESS:
            return False
    return sums.scaled < INFINITY


cdef cloned_void _add_sizes(const double* row, const double* scale, int count, double* parts) noexcept nogil:
    """Adds to partial sums of the entries' sizes, and of their scaled sizes, and to the largest of those."""
    cdef Py_ssize_t k, first = 0
    cdef double size
    while first < count:
        for k in range(min(count - first, <Py_ssize_t> N_SUMS)):
            size = fabs(row[first + k]) * scale[first + k]
            parts[k] += fabs(row[first + k])
            parts[N_SUMS + k] += size
            parts[2 * N_SUMS + k] = max(parts[2 * N_SUMS + k], size)
        first += N_SUMS


cdef int _factorize_envelope(
    const ModelData* data, Survey* survey, const Py_ssize_t* start, double* cells
) noexcept nogil:
    """Cholesky by rows, each held from its first entry on (Jennings 1966). Pivots are stored inverted."""
    cdef const int* first = survey.first
    cdef double entry = 0
    cdef Py_ssize_t own, other      # where a row's place 0 would be
    cdef int j, k, row, column
    for row in range(survey.n_coupled):
        j = survey.coupled[row]
        own = start[row] - first[row]
        cells[own + row] = 1 + survey.shift[j]
        for k in range(data.Q.start[j], data.Q.start[j + 1]):
            if data.Q.index[k] < j and survey.place[data.Q.index[k]] != NONE:
                cells[own + survey.place[data.Q.index[k]]] = scaled_entry(data, survey, j, k)
        for column in range(first[row], row + 1):
            entry = cells[own + column]
            other = start[column] - first[column]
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
                    upper.value[count] = scaled_entry(data, survey, j, k)
                    count += 1
            upper.index[count], upper.value[count] = column, 1 + survey.shift[j]
            count += 1
            upper.start[column + 1] = count
    cdef Symbolic symbolic = Symbolic()
    cdef int status = symbolic.analyse(&upper, monitor)
    if status != OK:
        return status
    cdef LDL factors = LDL(symbolic)
    cdef const signed char* signs = positive_signs(arena, n)
    with nogil:
        status = factors.factorize(upper.value, signs, strict_rule(0.0), monitor)
    if status == IMPRECISE:
        survey.column = survey.coupled[factors.first_bad_column()]
    return status
