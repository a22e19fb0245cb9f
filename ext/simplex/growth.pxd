# Arrays that grow with the problem. They are given room by size class, so most growth moves nothing.

from libc.string cimport memmove, memset

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.platform cimport highest_bit


cdef struct Growth:         # of an array by variable: the columns, and then the logicals
    Py_ssize_t old_n, old_m
    Py_ssize_t n, m


cdef inline int make_room(Arena arena, void* array, Py_ssize_t count, size_t item_size) except -1:
    """`array` is the address of a pointer from the arena. Its items stay, and any new ones are undefined."""
    cdef size_t eighth = <size_t> 1 << max(highest_bit(count + 1) - 3, 0)
    if not arena.resize(<void**> array, (count // eighth + 1) * eighth * item_size):
        raise MemoryError("no memory for the solver's workspace")
    return 0


cdef inline int add_variables(Arena arena, void* array, Growth growth, size_t item_size) except -1:
    """The same for an array by variable. The logicals move up, and the new variables get zeros."""
    make_room(arena, array, growth.n + growth.m, item_size)
    cdef char* items = (<char**> array)[0]
    memmove(items + growth.n * item_size, items + growth.old_n * item_size, growth.old_m * item_size)
    memset(items + growth.old_n * item_size, 0, (growth.n - growth.old_n) * item_size)
    memset(items + (growth.n + growth.old_m) * item_size, 0, (growth.m - growth.old_m) * item_size)
    return 0
