"""Threshold Markowitz elimination (Markowitz 1957), with lines bucketed by their counts.

Nearly every pivot may meet a long line, such as a budget row, and must not have to read it. So a long
row drops its entries lazily, and a long column has a table that finds them.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from lpqp._ext.base.status cimport NO_MEMORY, NONE, OK
from lpqp._ext.base.tolerances cimport LU_SINGULAR, ZERO
from lpqp._ext.factor.elimination cimport add_entry

cdef enum:
    LINES_SEARCHED = 4
    MOST_BARREN_ROWS = 2    # in one search; then only the columns are searched
    SPARE_ROOM = 4
    LEAST_DENSE_ORDER = 12
    LARGE_ORDER = 300
    LONG_LINE = 48
    EFFORT_PER_POLL = 1000000

cdef double DENSE_SHARE = 0.5
cdef double DENSE_SHARE_IF_LARGE = 0.15     # where long columns let the dense loops run at full speed


cdef struct Choice:
    int row
    int position
    long long fill          # Markowitz's bound on the fill-in


@cython.final
cdef class Markowitz:
    def __cinit__(self, int m):
        self.arena = arena = Arena()
        self.columns.line = <Line*> arena.take(m, sizeof(Line))
        self.rows.line = <Line*> arena.take(m, sizeof(Line))
        self.columns.first = arena.ints(m + 1)
        self.rows.first = arena.ints(m + 1)
        arena.make_pool(&self.columns.pool, 0)
        arena.make_pool(&self.rows.pool, 0)
        self.largest = arena.doubles(m)
        self.multiplier = arena.doubles(m)
        self.seen = arena.ints(m)
        self.m, self.table_of, self.tables = m, arena.ints(m), arena.ints(0)

    cdef Status eliminate(
        self, Elimination record, const Columns* matrix, const int* basic, double threshold, Monitor monitor
    ) noexcept nogil:
        self.n_active = record.m - record.rank
        if self.n_active == 0:
            return OK
        if not _load_columns(self, record, matrix, basic):
            return NO_MEMORY
        if not (_load_rows(self, record) and _make_tables(self)):
            return NO_MEMORY
        cdef long long next_poll = record.effort + EFFORT_PER_POLL
        cdef Choice choice
        cdef Status status = OK
        while self.n_active > 0 and status == OK and not _is_dense(self, record):
            choice = _choose(self, threshold, record.m - record.rank)
            if choice.row == NONE:
                _discard_column(self, choice.position)
            elif not _pivot(self, record, choice.row, choice.position):
                return NO_MEMORY
            if record.effort > next_poll:
                next_poll = record.effort + EFFORT_PER_POLL
                status = monitor.poll_within(record.effort)
        return status


cdef inline bint _is_dense(Markowitz self, Elimination record) noexcept nogil:
    cdef double cells = <double> self.n_active * (record.m - record.rank)
    cdef double share = DENSE_SHARE if self.n_active < LARGE_ORDER else DENSE_SHARE_IF_LARGE
    return self.n_active >= LEAST_DENSE_ORDER and self.n_entries > share * cells


cdef inline void _link(Lines* lines, int which) noexcept nogil:
    cdef Line* line = &lines.line[which]
    line.previous = NONE
    line.next = lines.first[line.count]
    if line.next != NONE:
        lines.line[line.next].previous = which
    lines.first[line.count] = which


cdef inline void _unlink(Lines* lines, int which) noexcept nogil:
    cdef Line* line = &lines.line[which]
    if line.previous == NONE:
        lines.first[line.count] = line.next
    else:
        lines.line[line.previous].next = line.next
    if line.next != NONE:
        lines.line[line.next].previous = line.previous


cdef inline void _set_aside(Lines* lines, int which) noexcept nogil:
    """Until it next changes. A dependent row has no pivot, and would be searched for ever."""
    _unlink(lines, which)
    lines.line[which].previous = lines.line[which].next = which


cdef bint _make_room(Arena arena, Lines* lines, int which, int extra, bint has_values) noexcept nogil:
    cdef Line* line = &lines.line[which]
    cdef Pool* pool = &lines.pool
    cdef int k, length = line.count + line.stale, room = length + length // 2 + extra + SPARE_ROOM
    if not arena.reserve(pool, room):
        return False
    for k in range(length):
        pool.index[pool.used + k] = pool.index[line.start + k]
    if has_values:
        for k in range(line.count):
            pool.value[pool.used + k] = pool.value[line.start + k]
    line.start = <int> pool.used
    line.room = room
    pool.used += room
    return True


cdef inline void _remove_from_row(Lines* rows, int row, int position) noexcept nogil:
    cdef int* pattern = rows.pool.index + rows.line[row].start
    cdef int k = 0
    rows.line[row].count -= 1
    if rows.line[row].stale or rows.line[row].count > LONG_LINE:
        rows.line[row].stale += 1
        return
    while pattern[k] != position:
        k += 1
    pattern[k] = pattern[rows.line[row].count]


cdef inline Line _tidy_row(Markowitz self, int row) noexcept nogil:
    cdef Line* line = &self.rows.line[row]
    cdef int* pattern = self.rows.pool.index + line.start
    cdef int k, kept = 0
    if line.stale:
        for k in range(line.count + line.stale):
            pattern[kept] = pattern[k]
            kept += self.columns.line[pattern[k]].count > 0
        line.stale = 0
    return line[0]


cdef bint _make_tables(Markowitz self) noexcept nogil:
    """For the longest columns, as far as memory in proportion to the nucleus allows."""
    cdef Py_ssize_t count, k, used = 0, allowed = 16 * self.n_entries + self.m
    cdef int position
    cdef Line column
    for count in range(self.n_active, max(LONG_LINE, 8 * self.n_entries // self.n_active), -1):
        position = self.columns.first[count]
        while position != NONE and used + self.m <= allowed:
            if used + self.m > self.tables_capacity:
                if not self.arena.resize(<void**> &self.tables, 2 * (used + self.m) * sizeof(int)):
                    return False
                self.tables_capacity = 2 * (used + self.m)
            column = self.columns.line[position]
            self.table_of[position] = <int> (used // self.m)
            memset(self.tables + used, 0, self.m * sizeof(int))
            for k in range(column.count):
                self.tables[used + self.columns.pool.index[column.start + k]] = <int> k + 1
            position = column.next
            used = used + self.m
    return True


cdef bint _load_columns(
    Markowitz self, Elimination record, const Columns* matrix, const int* basic
) noexcept nogil:
    """Copies the nucleus. Its columns' entries in pivoted rows go straight to U."""
    cdef Pool* pool = &self.columns.pool
    cdef int position, row, start, length, count
    cdef Py_ssize_t k
    for k in range(self.n_active + 1):
        self.columns.first[k] = self.rows.first[k] = NONE
    for row in range(record.m):
        self.rows.line[row].count = self.rows.line[row].stale = self.seen[row] = 0
    pool.used = self.n_entries = self.n_updates = 0
    for position in range(record.m):
        if record.slot_of_position[position] != NONE:
            continue
        start = matrix.start[basic[position]]
        length = matrix.start[basic[position] + 1] - start
        if not (self.arena.reserve(pool, length + SPARE_ROOM) and record.reserve(&record.upper, length)):
            return False
        count = 0
        for k in range(start, start + length):
            row = matrix.index[k]
            if record.slot_of_row[row] != NONE:
                add_entry(&record.upper, row, position, matrix.value[k])
            else:
                pool.index[pool.used + count], pool.value[pool.used + count] = row, matrix.value[k]
                self.rows.line[row].count += 1
                count += 1
        self.columns.line[position] = Line(<int> pool.used, count, count + SPARE_ROOM, 0, NONE, NONE)
        _link(&self.columns, position)
        self.largest[position] = -1.0
        self.table_of[position] = NONE
        pool.used += count + SPARE_ROOM
        self.n_entries += count
    return True


cdef bint _load_rows(Markowitz self, Elimination record) noexcept nogil:
    cdef Pool* pool = &self.rows.pool
    cdef Line* line
    cdef Line column
    cdef int row, position, k
    pool.used = 0
    if not self.arena.reserve(pool, self.n_entries + SPARE_ROOM * <Py_ssize_t> self.n_active):
        return False
    for row in range(record.m):
        if record.slot_of_row[row] == NONE:
            line = &self.rows.line[row]
            _link(&self.rows, row)
            line.start = <int> pool.used
            line.room = line.count + SPARE_ROOM
            line.count = 0
            pool.used += line.room
    for position in range(record.m):
        if record.slot_of_position[position] == NONE:
            column = self.columns.line[position]
            for k in range(column.start, column.start + column.count):
                line = &self.rows.line[self.columns.pool.index[k]]
                pool.index[line.start + line.count] = position
                line.count += 1
    return True


cdef inline double _largest_in(Markowitz self, int position) noexcept nogil:
    cdef Line* column = &self.columns.line[position]
    cdef double largest = self.largest[position]
    cdef Py_ssize_t k
    if largest < 0:
        largest = 0.0
        for k in range(column.start, column.start + column.count):
            largest = max(largest, fabs(self.columns.pool.value[k]))
        self.largest[position] = largest
    return largest


cdef inline void _search_column(Markowitz self, int position, double least, Choice* best) noexcept nogil:
    cdef Line column = self.columns.line[position]
    cdef long long fill
    cdef double size, chosen_size = INFINITY
    cdef Py_ssize_t k
    for k in range(column.start, column.start + column.count):
        fill = <long long> (column.count - 1) * (self.rows.line[self.columns.pool.index[k]].count - 1)
        size = fabs(self.columns.pool.value[k])
        if (fill < best.fill and not size < least) or (fill == best.fill and size > chosen_size):
            best[0] = Choice(self.columns.pool.index[k], position, fill)
            chosen_size = size


cdef inline void _search_row(Markowitz self, int row, double threshold, Choice* best) noexcept nogil:
    cdef Line line = _tidy_row(self, row)
    cdef long long fill
    cdef int position
    cdef Py_ssize_t p, k
    for p in range(line.start, line.start + line.count):
        position = self.rows.pool.index[p]
        fill = <long long> (line.count - 1) * (self.columns.line[position].count - 1)
        if fill >= best.fill or self.table_of[position] != NONE:
            continue
        k = self.columns.line[position].start
        while self.columns.pool.index[k] != row:
            k += 1
        if fabs(self.columns.pool.value[k]) > max(threshold * _largest_in(self, position), LU_SINGULAR):
            best[0] = Choice(row, position, fill)


cdef Choice _choose(Markowitz self, double threshold, int max_count) noexcept nogil:
    """The best pivot in the few shortest lines, or a dependent column, whose row is NONE."""
    cdef Choice best = Choice(NONE, self.columns.first[0], LLONG_MAX)
    cdef int count, which, following, searched = 0, n_barren = 0
    if best.position != NONE:
        return best
    for count in range(1, max_count + 1):
        which = self.columns.first[count]
        while which != NONE:
            if not _largest_in(self, which) > LU_SINGULAR:
                return Choice(NONE, which, 0)
            _search_column(self, which, threshold * self.largest[which], &best)
            searched += 1
            if searched >= LINES_SEARCHED or best.fill <= <long long> (count - 1) * (count - 1):
                return best
            which = self.columns.line[which].next
        which = self.rows.first[count]
        while which != NONE and n_barren < MOST_BARREN_ROWS:
            _search_row(self, which, threshold, &best)
            searched = searched + 1
            following = self.rows.line[which].next
            if best.row == NONE:
                _set_aside(&self.rows, which)
                n_barren += 1
            elif searched >= LINES_SEARCHED or best.fill <= <long long> count * (count - 1):
                return best
            which = following
    return best


cdef void _discard_column(Markowitz self, int position) noexcept nogil:
    cdef Line* column = &self.columns.line[position]
    cdef int k, row
    _unlink(&self.columns, position)
    for k in range(column.start, column.start + column.count):
        row = self.columns.pool.index[k]
        _unlink(&self.rows, row)
        _remove_from_row(&self.rows, row, position)
        _link(&self.rows, row)
    self.n_entries -= column.count
    self.n_active -= 1
    column.count = 0


cdef bint _pivot(Markowitz self, Elimination record, int row, int position) noexcept nogil:
    cdef Line column = self.columns.line[position], line = _tidy_row(self, row)
    if not (record.reserve(&record.lower, column.count) and record.reserve(&record.upper, line.count)):
        return False
    cdef Py_ssize_t k, first = record.lower.pool.used
    cdef double pivot = 0.0
    cdef int other
    _unlink(&self.columns, position)
    for k in range(column.start, column.start + column.count):
        other = self.columns.pool.index[k]
        _unlink(&self.rows, other)
        if other == row:
            pivot = self.columns.pool.value[k]
        else:
            add_entry(&record.lower, other, position, self.columns.pool.value[k])
            self.multiplier[other] = self.columns.pool.value[k]
            _remove_from_row(&self.rows, other, position)
    record.add_pivot(row, position, pivot)
    self.columns.line[position].count = 0

    cdef const int* below = record.lower.pool.index + first
    cdef bint has_memory = True
    for k in range(line.start, line.start + line.count):
        other = self.rows.pool.index[k]
        if other != position and has_memory:
            has_memory = _update_column(self, record, other, row, pivot, below, column.count - 1)
    for k in range(column.count - 1):
        self.multiplier[below[k]] = 0.0
        _link(&self.rows, below[k])
    self.n_entries -= column.count + line.count - 1
    self.n_active -= 1
    record.effort += 150 + 20 * column.count
    return has_memory


cdef inline bint _update_column(
    Markowitz self, Elimination record, int position, int row, double pivot, const int* below, int n_below
) noexcept nogil:
    """Moves the column's entry in the pivot row to U, and subtracts its multiple of the pivot column."""
    cdef Line* column = &self.columns.line[position]
    _unlink(&self.columns, position)
    if column.count + n_below > column.room + 1:
        if not _make_room(self.arena, &self.columns, position, n_below, True):
            return False
    cdef int* index = self.columns.pool.index + column.start
    cdef double* value = self.columns.pool.value + column.start
    cdef int* table = NULL
    cdef Py_ssize_t k = 0
    if self.table_of[position] != NONE:
        table = self.tables + <Py_ssize_t> self.m * self.table_of[position]
        k = table[row] - 1
        table[index[column.count - 1]] = table[row]
    while index[k] != row:
        k += 1
    cdef double entry = value[k]
    column.count -= 1
    index[k], value[k] = index[column.count], value[column.count]
    cdef bint has_memory = True
    if fabs(entry) > ZERO:
        add_entry(&record.upper, row, position, entry)
        has_memory = _subtract(self, position, entry / pivot, below, n_below, table)
    self.largest[position] = -1.0
    _link(&self.columns, position)
    record.effort += 30 + 3 * n_below + (0 if table else 2 * column.count)
    return has_memory


cdef inline bint _subtract(
    Markowitz self, int position, double factor, const int* below, int n_below, int* table
) noexcept nogil:
    cdef Line* column = &self.columns.line[position]
    cdef int* index = self.columns.pool.index + column.start
    cdef double* value = self.columns.pool.value + column.start
    cdef const double* multiplier = self.multiplier
    cdef int* seen = self.seen
    cdef int row, count = column.count, stamp = self.n_updates + 1
    cdef Py_ssize_t k
    cdef Line* line
    self.n_updates = stamp
    if table == NULL:
        for k in range(count):
            value[k] -= factor * multiplier[index[k]]
            seen[index[k]] = stamp
    for k in range(n_below):
        row = below[k]
        if table != NULL and table[row]:
            value[table[row] - 1] -= factor * multiplier[row]
        elif seen[row] != stamp:
            line = &self.rows.line[row]
            if line.count + line.stale == line.room and not _make_room(self.arena, &self.rows, row, 1, False):
                return False
            self.rows.pool.index[line.start + line.count + line.stale] = position
            line.count += 1
            index[count], value[count] = row, -factor * multiplier[row]
            count += 1
            if table != NULL:
                table[row] = count
    self.n_entries += count - column.count
    column.count = count
    return True
