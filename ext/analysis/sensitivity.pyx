"""How far the data can change before an optimal basis does. Each range is one sparse solve and a ratio test.

Every function needs an engine that has just ended at an optimum, and answers in the caller's units.
"""

from libc.math cimport INFINITY, fabs

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, new_doubles
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.status cimport NONE, OK
from lpqp._ext.base.tolerances cimport PIVOT_FRESH
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.simplex.engine cimport Simplex
from lpqp._ext.pivoting.form cimport StandardForm
from lpqp._ext.simplex.state cimport DOWN, UP, SimplexState


cdef struct Room:           # how far a quantity may move each way; neither is negative
    double fall
    double rise


def cost_room(Simplex engine not None, Monitor monitor not None):
    """By column: how far its cost may fall, and how far it may rise."""
    cdef SimplexState state = engine.state
    cdef StandardForm form = engine.form
    falls = new_doubles(form.n)
    rises = new_doubles(form.n)
    cdef double* fall = <double*> data_of(falls)
    cdef double* rise = <double*> data_of(rises)
    cdef Room room
    cdef int j
    with nogil:
        for j in range(form.n):
            if j % 16 == 0 and monitor.poll() != OK:
                break
            room = _unscaled(_cost_room(state, j), form.model.data.sense / (form.scaling.cost * form.unit(j)))
            fall[j] = room.fall
            rise[j] = room.rise
    monitor.raise_error()
    return falls, rises


def activity_room(Simplex engine not None, Monitor monitor not None):
    """By row: how far its activity may be moved down, and up, before a basic variable meets a bound.

    Both are zero for a basic row.
    """
    cdef SimplexState state = engine.state
    cdef StandardForm form = engine.form
    cdef Arena arena = Arena()
    cdef Room* basic_room = <Room*> arena.take(form.m, sizeof(Room))
    falls = new_doubles(form.m)
    rises = new_doubles(form.m)
    cdef double* fall = <double*> data_of(falls)
    cdef double* rise = <double*> data_of(rises)
    cdef Room room
    cdef int i
    with nogil:
        for i in range(form.m):
            basic_room[i] = _room_within_bounds(state, state.basic[i])
        for i in range(form.m):
            if i % 16 == 0 and monitor.poll() != OK:
                break
            if state.position[form.n + i] == NONE:
                room = _unscaled(_resting_room(state, form.n + i, basic_room), form.signed_unit(form.n + i))
                fall[i] = room.fall
                rise[i] = room.rise
    monitor.raise_error()
    return falls, rises


cdef inline Room _unscaled(Room room, double unit) noexcept nogil:
    if unit > 0:
        return Room(room.fall * unit, room.rise * unit)
    return Room(-room.rise * unit, -room.fall * unit)


cdef inline void _narrow(Room* room, Room limits, double rate) noexcept nogil:
    """Keeps within its limits a quantity that falls at `rate` as the one that is ranged rises."""
    if fabs(rate) > PIVOT_FRESH:
        limits = _unscaled(limits, -1.0 / rate)
        room.fall = min(room.fall, limits.fall)
        room.rise = min(room.rise, limits.rise)


cdef inline Room _reduced_cost_room(SimplexState state, int variable) noexcept nogil:
    cdef double margin = max(-state.gain(variable), 0.0)
    cdef int move = state.move[variable]
    return Room(INFINITY if move == DOWN else margin, INFINITY if move == UP else margin)


cdef Room _cost_room(SimplexState state, int variable) noexcept nogil:
    cdef Room room = Room(INFINITY, INFINITY)
    cdef Py_ssize_t k
    if state.lower[variable] == state.upper[variable]:
        return room
    if state.position[variable] == NONE:
        return _reduced_cost_room(state, variable)
    state.lu.btran_leaving(state.position[variable], &state.inverse_row)
    state.row.compute(&state.inverse_row)
    for k in range(state.row.count):
        _narrow(&room, _reduced_cost_room(state, state.row.index[k]), state.row.value[k])
    return room


cdef Room _room_within_bounds(SimplexState state, int variable) noexcept nogil:
    """In scaled units, but by the caller's bounds, since the form leaves out the far ones."""
    cdef const ModelData* data = &state.form.model.data
    cdef double unit = state.form.signed_unit(variable), value = state.value_of(variable) * unit
    cdef double lower = data.lower[variable] if variable < data.n else data.row_lower[variable - data.n]
    cdef double upper = data.upper[variable] if variable < data.n else data.row_upper[variable - data.n]
    return _unscaled(Room(max(value - lower, 0.0), max(upper - value, 0.0)), 1.0 / unit)


cdef Room _resting_room(SimplexState state, int variable, const Room* basic_room) noexcept nogil:
    cdef Room room = Room(INFINITY, INFINITY)
    cdef Py_ssize_t k, position
    state.lu.ftran_entering(&state.form.matrix, variable, &state.column)
    for k in range(state.column.count):
        position = state.column.index[k]
        _narrow(&room, basic_room[position], state.column.value[position])
    return room
