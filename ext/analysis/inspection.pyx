"""A look at the basis of a Simplex engine, in the caller's units.

Here variable n + i is row i's activity r, so the equations are Ax - r = 0, and B holds columns of [A -I].
"""

from lpqp._ext.base.arrays cimport FINITE, checked_vector, data_of, new_doubles, new_ints
from lpqp._ext.pivoting.tournament cimport is_entered
from lpqp._ext.simplex.engine cimport Simplex
from lpqp._ext.simplex.state cimport SimplexState


def basic_variables(Simplex engine not None):
    """By position in the basis, numbered as lpqp.Pivot numbers them."""
    variables = new_ints(engine.form.m)
    cdef int* target = <int*> data_of(variables)
    cdef int position
    for position in range(engine.form.m):
        target[position] = engine.describe(engine.state.basic[position])[0]
    return variables


def solve_with_basis(Simplex engine not None, rhs, bint transpose):
    """inv(B) rhs, or inv(B') rhs. The basis must have its factors."""
    cdef SimplexState state = engine.state
    values = checked_vector("rhs", rhs, state.m, FINITE)
    cdef double* vector = <double*> data_of(values)
    cdef const double* row_scale = engine.form.scaling.row
    cdef int k
    if not state.has_factors:
        raise RuntimeError("the basis has no factors")
    for k in range(state.m):
        vector[k] *= engine.form.signed_unit(state.basic[k]) if transpose else row_scale[k]
    state.lu.solve_dense(vector, transpose, &state.dense_result)
    for k in range(state.m):
        vector[k] = state.dense_result.value[k]
        vector[k] *= row_scale[k] if transpose else engine.form.signed_unit(state.basic[k])
    return values


def units(Simplex engine not None):
    """By variable: one unit of the scaled problem, in the caller's units."""
    values = new_doubles(engine.form.n + engine.form.m)
    cdef double* unit = <double*> data_of(values)
    cdef int j
    for j in range(engine.form.n + engine.form.m):
        unit[j] = engine.form.unit(j)
    return values


def candidates(Simplex engine not None):
    """During pricing: whether they are to enter, the variables, and their reduced costs or violations."""
    cdef SimplexState state = engine.state
    cdef bint entering = engine.primal_ran_last
    variables = new_ints(state.total)
    values = new_doubles(state.total)
    cdef int* variable = <int*> data_of(variables)
    cdef double* value = <double*> data_of(values)
    cdef double x, per_cost = 1.0
    cdef int j, count = 0
    if entering and engine.primal.phase == 2 and not engine.primal.reported_phase:
        per_cost = engine.form.model.data.sense / engine.form.scaling.cost
    for j in range(state.total):
        if entering and is_entered(engine.primal.pricing.tournament.entrants, j):
            value[count] = state.reduced[j] * per_cost / engine.form.signed_unit(j)
        elif not entering and state.position[j] >= 0 and is_entered(
            engine.dual.pricing.tournament.entrants, state.position[j]
        ):
            x = state.value_of(j)
            value[count] = (x - min(max(x, state.lower[j]), state.upper[j])) * engine.form.signed_unit(j)
        else:
            continue
        variable[count] = j
        count += 1
    return entering, variables[:count], values[:count]


def current_phase(Simplex engine not None):
    if engine.primal_ran_last:
        return engine.primal.reported_phase or engine.primal.phase
    return engine.dual.phase


def resting_values(Simplex engine not None):
    """Of the columns and the rows' activities; zero for those that are basic."""
    return [engine.state.value[j] * engine.form.signed_unit(j) for j in range(engine.form.n + engine.form.m)]


def artificial_signs(Simplex engine not None):
    """By row: the sign that its artificial variable keeps during phase 1. Zero if it has none."""
    cdef int first = engine.form.n + engine.form.m
    return [<int> engine.form.cost[j] for j in range(first, engine.form.total)]


def updated_quantities(Simplex engine not None):
    """What each pivot updates, for comparison with recomputed values: a record for each variable, as scaled.

    It has the working cost, the value, the reduced cost (None where that is not kept), the edge weight of
    the method that ran last, and whether the primal's weights measure the variable.
    """
    cdef SimplexState state = engine.state
    cdef int j
    records = []
    for j in range(state.total):
        if engine.primal_ran_last:
            weight = engine.primal.pricing.weight[j]
            is_measured = engine.primal.pricing.in_reference[j]
        else:
            weight = engine.dual.pricing.weight[max(state.position[j], 0)]
            is_measured = True
        reduced = state.reduced[j] if state.move[j] else None
        records.append((state.cost[j], state.value_of(j), reduced, weight, is_measured))
    return records
