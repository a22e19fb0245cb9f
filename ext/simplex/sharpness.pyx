"""Scaling can make an error look small that the caller would find large.

The proof may pass it too, if the terms of its row cancel, and yet the objective can be well off.
"""

from libc.math cimport fabs

from lpqp._ext.base.tolerances cimport SHARPEST


cdef bint sharpen_tolerances(SimplexState state, double feasibility, double optimality) noexcept nogil:
    cdef double error, allowed, primal = state.feasibility, dual = state.optimality
    cdef int j, position
    for position in range(state.m):
        error = state.violation(position)
        if error > SHARPEST:
            allowed = 1.0 / state.form.unit(state.basic[position]) + fabs(state.basic_value[position])
            if error > feasibility * allowed:
                primal = min(primal, 0.5 * feasibility * allowed)
    for j in range(state.total):
        error = state.gain(j)
        if error > SHARPEST:
            allowed = state.form.unit(j) * state.form.scaling.cost + fabs(state.cost[j])
            if error > optimality * allowed:
                dual = min(dual, 0.5 * optimality * allowed)
    cdef bint is_primal_lowered = _lower(&state.feasibility, primal)
    return _lower(&state.optimality, dual) or is_primal_lowered


cdef inline bint _lower(double* tolerance, double wanted) noexcept nogil:
    wanted = max(wanted, SHARPEST)
    if wanted > 0.5 * tolerance[0]:
        return False
    tolerance[0] = wanted
    return True
