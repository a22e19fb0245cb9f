"""Extends the factors of a basis to new rows whose logicals are basic, without an elimination.

With those rows and logicals first, the basis is [I R; 0 B]. So they take the first slots, R joins U as it is,
and L and its updates stay as they were.
"""

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns, Matrix
from lpqp._ext.base.platform cimport bit
from lpqp._ext.factor.dense_block cimport cells_of
from lpqp._ext.factor.lu cimport BasisLU
from lpqp._ext.factor.triangle cimport Triangle
from lpqp._ext.factor.work cimport Triplets


def bordered(BasisLU old not None, Matrix border not None):
    """Returns the new factors. `border` is R, by position. The new rows and positions come last."""
    cdef Columns R = border.columns
    cdef BasisLU new = BasisLU(old.m + R.n_rows)
    cdef Arena scratch = Arena()
    _shift_slots(old, new)

    cdef Triplets below = _shifted_entries(old.lower, R.n_rows, 0, scratch)
    cdef Triplets above = _shifted_entries(old.upper, R.n_rows, R.start[old.m], scratch)
    _drop_retired(new, &above)
    cdef int position, k, slot
    for position in range(old.m):
        slot = new.slot_of_position[position]
        for k in range(R.start[position], R.start[position + 1]):
            _add_triplet(&above, R.index[k], slot, R.value[k] * new.inverse_pivot[slot])
    if not (new.lower.build(new.work.n_slots, below) and new.upper.build(new.work.n_slots, above)):
        raise MemoryError("no memory for the factors of the basis")
    _carry_wear(old, new)
    return new


cdef void _shift_slots(BasisLU old, BasisLU new) noexcept:
    cdef int slot, position, shift = new.m - old.m
    for slot in range(shift):
        new.record.row_of_slot[slot] = new.position_of_slot[slot] = old.m + slot
        new.slot_of_position[old.m + slot] = slot
        new.inverse_pivot[slot] = 1.0
    for slot in range(shift, old.work.n_slots + shift):
        position = old.position_of_slot[slot - shift]
        new.inverse_pivot[slot] = old.inverse_pivot[slot - shift]
        if position == old.m:
            new.position_of_slot[slot] = new.m
            new.retired[slot >> 6] |= bit(slot)
        else:
            new.position_of_slot[slot] = position
            new.slot_of_position[position] = slot
    for slot in range(old.m):
        new.record.row_of_slot[slot + shift] = old.record.row_of_slot[slot]
    for slot in range(new.m):
        new.record.slot_of_row[new.record.row_of_slot[slot]] = slot
    new.n_updates = old.n_updates
    new.work.n_slots = new.m + new.n_updates


cdef inline void _add_triplet(Triplets* entries, int low, int high, double value) noexcept:
    entries.low[entries.count] = low
    entries.high[entries.count] = high
    entries.value[entries.count] = value
    entries.count += value != 0


cdef Triplets _shifted_entries(Triangle triangle, int shift, Py_ssize_t spare, Arena arena) except *:
    """Those of its lists and of its dense block, with room for `spare` more."""
    cdef Py_ssize_t k, room = triangle.behind.pool.used + triangle.block.n_cells + spare
    cdef Triplets entries = Triplets(0, arena.ints(room), arena.ints(room), arena.doubles(room))
    for k in range(triangle.behind.pool.used):
        _add_triplet(
            &entries, triangle.behind.pool.index[k] + shift, triangle.owner[k] + shift,
            triangle.behind.pool.value[k],
        )
    cdef int low, high, first = triangle.block.first + shift
    cdef int order = triangle.block.end - triangle.block.first if triangle.block.n_cells else 0
    cdef const double* cells
    for low in range(order):
        cells = cells_of(triangle.block.cells, order, low)
        for high in range(low + 1, order):
            _add_triplet(&entries, first + low, first + high, cells[high])
    return entries


cdef void _drop_retired(BasisLU lu, Triplets* entries) noexcept:
    cdef Py_ssize_t k, count = entries.count
    entries.count = 0
    for k in range(count):
        if lu.position_of_slot[entries.low[k]] < lu.m and lu.position_of_slot[entries.high[k]] < lu.m:
            _add_triplet(entries, entries.low[k], entries.high[k], entries.value[k])


cdef void _carry_wear(BasisLU old, BasisLU new) noexcept:
    """The updates so far still count towards the next factorisation."""
    cdef Py_ssize_t old_size = old.lower.size() + old.upper.size() + old.work.n_slots
    new.count_as_fresh()
    if old.n_updates:
        new.fresh_size = new.fresh_size * old.fresh_size // old_size
    new.wasted_effort = old.wasted_effort
    new.record.effort = old.record.effort
    new.threshold = old.threshold
    new.spike_density = old.spike_density
    new.eta_density = old.eta_density
