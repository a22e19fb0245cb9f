"""Gaussian elimination with partial pivoting, four pivots to each pass over the remaining columns."""

cimport cython
from libc.math cimport fabs
from libc.string cimport memset

from lpqp._ext.base.platform cimport cloned_void
from lpqp._ext.base.status cimport NO_MEMORY, NONE, OK
from lpqp._ext.base.tolerances cimport LU_SINGULAR, ZERO
from lpqp._ext.factor.elimination cimport add_entry
from lpqp._ext.factor.markowitz cimport Line

cdef enum:
    PANEL = 4


cdef cloned_void _apply_panel(
    double* column, double** panel, int width, Py_ssize_t top, Py_ssize_t n_rows
) noexcept nogil:
    """Updates a column by `width` pivot columns, whose pivots lie in the rows from `top` on."""
    cdef double factor[PANEL]
    cdef Py_ssize_t i, p
    cdef Py_ssize_t end = top + PANEL if width == PANEL else n_rows
    for p in range(width):
        factor[p] = column[top + p] / panel[p][top + p]
        for i in range(top + p + 1, end):
            column[i] -= factor[p] * panel[p][i]
    if width < PANEL or not (factor[0] or factor[1] or factor[2] or factor[3]):
        return
    cdef const double* a = panel[0]
    cdef const double* b = panel[1]
    cdef const double* c = panel[2]
    cdef const double* d = panel[3]
    for i in range(end, n_rows):
        column[i] -= (factor[0] * a[i] + factor[1] * b[i]) + (factor[2] * c[i] + factor[3] * d[i])


@cython.final
cdef class DenseNucleus:
    def __cinit__(self, int m):
        self.arena = arena = Arena()
        self.cells = arena.doubles(0)
        self.rows = arena.ints(m)
        self.positions = arena.ints(m)
        self.place_of_row = arena.ints(m)

    cdef Status eliminate(self, Elimination record, Markowitz sparse, Monitor monitor) noexcept nogil:
        if not _load(self, record, sparse):
            return NO_MEMORY
        cdef double* panel[PANEL]
        cdef double* column
        cdef Py_ssize_t j, later, n_rows = self.n_rows, top = 0
        cdef int width = 0
        cdef Status status
        for j in range(self.n_columns):
            column = self.cells + j * n_rows
            _apply_panel(column, panel, width, top, n_rows)
            if not _bring_up_pivot(self, column, top + width, panel[0] if width else column):
                continue
            _record_column(self, record, column, top + width, self.positions[j])
            panel[width] = column
            width += 1
            if width == PANEL:
                for later in range(j + 1, self.n_columns):
                    _apply_panel(self.cells + later * n_rows, panel, PANEL, top, n_rows)
                record.effort += (self.n_columns - j) * (n_rows - top + 20)
                top = top + PANEL
                width = 0
                status = monitor.poll_within(record.effort)
                if status != OK:
                    return status
        return OK


cdef bint _load(DenseNucleus self, Elimination record, Markowitz sparse) noexcept nogil:
    """Copies the active submatrix, shortest columns first, which keeps some zeros in the factors."""
    cdef int row, count, position, k
    self.n_rows = self.n_columns = 0
    for row in range(record.m):
        if record.slot_of_row[row] == NONE:
            self.rows[self.n_rows] = row
            self.place_of_row[row] = self.n_rows
            self.n_rows += 1
    cdef Py_ssize_t n_cells = <Py_ssize_t> self.n_rows * sparse.n_active
    if n_cells > self.capacity:
        if not self.arena.resize(<void**> &self.cells, n_cells * sizeof(double)):
            return False
        self.capacity = n_cells
    memset(self.cells, 0, n_cells * sizeof(double))
    cdef double* column = self.cells
    cdef Line line
    for count in range(self.n_rows + 1):
        position = sparse.columns.first[count]
        while position != NONE:
            line = sparse.columns.line[position]
            for k in range(line.start, line.start + line.count):
                column[self.place_of_row[sparse.columns.pool.index[k]]] = sparse.columns.pool.value[k]
            self.positions[self.n_columns] = position
            self.n_columns += 1
            column += self.n_rows
            position = line.next
    cdef Py_ssize_t triangle = <Py_ssize_t> self.n_rows * (self.n_rows + 1) // 2
    return record.reserve(&record.lower, triangle) and record.reserve(&record.upper, triangle)


cdef bint _bring_up_pivot(DenseNucleus self, double* column, Py_ssize_t top, double* first) noexcept nogil:
    """Swaps the largest entry into row `top`, in the columns from `first` on. False if there is none."""
    cdef Py_ssize_t i, best = top
    for i in range(top + 1, self.n_rows):
        if fabs(column[i]) > fabs(column[best]):
            best = i
    if not fabs(column[best]) > LU_SINGULAR:
        return False
    self.rows[top], self.rows[best] = self.rows[best], self.rows[top]
    cdef double* end = self.cells + <Py_ssize_t> self.n_rows * self.n_columns
    while best != top and first < end:
        first[top], first[best] = first[best], first[top]
        first += self.n_rows
    return True


cdef void _record_column(
    DenseNucleus self, Elimination record, const double* column, Py_ssize_t top, int position
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(top):
        add_entry(&record.upper, self.rows[i], position, column[i])
        record.upper.pool.used -= fabs(column[i]) <= ZERO
    for i in range(top + 1, self.n_rows):
        add_entry(&record.lower, self.rows[i], position, column[i])
        record.lower.pool.used -= fabs(column[i]) <= ZERO
    record.add_pivot(self.rows[top], position, column[top])
