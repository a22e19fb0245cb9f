"""Chooses between the normal equations and the augmented system, column by column, and among orderings.

To eliminate a column in advance saves the ordering time and makes the factors more stable. To keep it lets
the ordering put it later, where it may fill less.
"""

cimport cython
from libc.limits cimport INT_MAX

from lpqp._ext.base.status cimport NONE, OK

cdef int LONG_COLUMN = 60
cdef int LONG_IN_TALL = 4           # where rows outnumber the columns that link them, and had better go first
cdef int LONG_IF_HEAVY = 12         # for a second try, where the factors are heavy
cdef double CLEAR_GAIN = 0.9        # of the time, for which the less stable form is taken


@cython.final
cdef class Reduction:
    pass


cdef Reduction choose_reduction(
    StandardForm form, Columns hessian, Columns rows, bint keeps_all, Monitor monitor, int* status
):
    cdef const int* start = form.matrix.start
    cdef int j, n_linking = 0
    for j in range(form.n):
        n_linking += start[j + 1] - start[j] > 1
    cdef int longest = 1 if keeps_all else LONG_COLUMN if form.m <= n_linking else LONG_IN_TALL
    cdef Reduction other, best = _keeping(form, hessian, longest)
    status[0] = _analyse(best, form, hessian, rows, monitor)
    if status[0] == OK and not keeps_all and best.symbolic.is_worth_another_try():
        other = _keeping(form, hessian, LONG_IF_HEAVY)
        if other.products < CLEAR_GAIN * best.products and other.n_kept - best.n_kept < form.m:
            status[0] = _analyse(other, form, hessian, rows, monitor)
            if status[0] == OK and other.symbolic.step_time() < CLEAR_GAIN * best.symbolic.step_time():
                best = other
    cdef Symbolic dissected = Symbolic()
    other = None
    if status[0] == OK and best.symbolic.is_worth_dissecting():
        status[0] = dissected.analyse(&best.matrix, monitor, True)
        if status[0] == OK and dissected.step_time() < best.symbolic.step_time():
            best.symbolic = dissected
    return best


cdef Reduction _keeping(StandardForm form, Columns hessian, int longest):
    """Those that Q couples to others, and those that are longer than this."""
    cdef Reduction self = Reduction()
    cdef double length
    cdef int j
    self.arena = Arena()
    self.kept, self.place = self.arena.ints(form.n), self.arena.ints(form.n)
    self.products = form.m + hessian.start[form.n]
    for j in range(form.n):
        self.place[j], length = NONE, form.matrix.start[j + 1] - form.matrix.start[j]
        if (hessian.start[j + 1] > hessian.start[j] or length > longest) and form.lower[j] != form.upper[j]:
            self.place[j], self.kept[self.n_kept] = self.n_kept, j
            self.n_kept += 1
        self.products += length + 1 if self.place[j] != NONE else length * (length - 1) / 2
    return self


cdef int _analyse(
    Reduction self, StandardForm form, Columns hessian, Columns rows, Monitor monitor
) except -1:
    cdef int order = self.n_kept + form.m
    cdef double room = min(self.products, order * (order + 1.0) / 2)
    if room >= INT_MAX:
        raise MemoryError("the Newton equations have too many entries")
    self.matrix, self.symbolic = new_columns(self.arena, order, <Py_ssize_t> room), Symbolic()
    cdef Arena scratch = Arena()
    cdef int* visitor = scratch.ints(form.m)
    with nogil:
        _find_pattern(self, form.matrix, hessian, rows, visitor)
    return self.symbolic.analyse(&self.matrix, monitor)


cdef void _find_pattern(
    Reduction self, Columns columns, Columns hessian, Columns rows, int* visitor
) noexcept nogil:
    cdef Columns reduced = self.matrix
    cdef int i, j, k, p, column, count = 0
    for column in range(self.n_kept):
        reduced.index[count] = column
        count = _append_kept(self, &hessian, self.kept[column], column, -1.0, count + 1)
        reduced.start[column + 1] = count
    for i in range(rows.n_columns):
        reduced.index[count], visitor[i] = self.n_kept + i, i
        count += 1
        for k in range(rows.start[i], rows.start[i + 1]):
            if count - reduced.start[self.n_kept + i] > i:      # it meets every earlier row
                break
            j = rows.index[k]
            p = columns.start[j]
            while self.place[j] == NONE and columns.index[p] < i:
                reduced.index[count] = self.n_kept + columns.index[p]
                count += visitor[columns.index[p]] != i
                visitor[columns.index[p]] = i
                p += 1
        count = _append_kept(self, &rows, i, self.n_kept, 1.0, count)
        reduced.start[self.n_kept + i + 1] = count


cdef inline int _append_kept(
    Reduction self, const Columns* lines, int line, int end, double sign, int count
) noexcept nogil:
    """Copies a line's entries in the first `end` kept columns, and returns the new count."""
    cdef int k, place
    for k in range(lines.start[line], lines.start[line + 1]):
        place = self.place[lines.index[k]]
        if place != NONE and place < end:
            self.matrix.index[count], self.matrix.value[count] = place, sign * lines.value[k]
            count += 1
    return count
