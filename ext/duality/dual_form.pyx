"""The dual of an LP, with a row for each core column and a variable for each piece.

The dual simplex method crosses many pieces in one pivot. A core column's piece that has no slope is the
logical of its row, so the dual of a dual is the LP that it came from.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, frozen, new_bytes, new_doubles
from lpqp._ext.base.matrix cimport Columns, Matrix, blank_matrix, transposed
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER, AT_ZERO, BASIC, NONE
from lpqp._ext.duality.pieces cimport Piece, Pieces
from lpqp._ext.duality.terms cimport Term, Terms


cdef struct Statuses:
    signed char* columns
    signed char* rows


cdef struct Position:       # of a group's multiplier
    int cut                 # as a piece's
    int basic_term          # the one at whose kink it stands, or NONE if it is within a piece


@cython.final
cdef class DualForm:
    cdef readonly Model model       # None unless the pieces are complete
    cdef Model primal
    cdef Arena arena
    cdef Terms terms
    cdef Pieces pieces
    cdef int* column_of             # by piece; NONE for a logical
    cdef int* first_column          # by group

    def __cinit__(self, Model primal not None):
        self.primal = primal
        self.arena = Arena()
        self.terms = Terms(primal)
        self.pieces = Pieces(self.terms)
        if self.pieces.is_complete:
            _number_columns(self)
            self.model = _dual_model(self)

    def dual_statuses(self, column_statuses, row_statuses):
        """Of the dual's basis that matches one of the LP."""
        cdef Statuses given = _statuses(column_statuses, row_statuses)
        columns = new_bytes(self.model.data.n)
        rows = new_bytes(self.model.data.m)
        cdef Statuses dual = _statuses(columns, rows)
        cdef int group
        for group in range(self.model.data.m):
            dual.rows[group] = AT_LOWER
        for group in range(self.terms.n_groups):
            _place_pieces(self, group, _position_in_primal(self, group, given), dual)
        return frozen(columns), frozen(rows)

    def primal_statuses(self, column_statuses, row_statuses, reduced_costs):
        """Of the LP's basis that matches one of the dual. None if they would make no basis."""
        cdef Statuses dual = _statuses(column_statuses, row_statuses)
        cdef const double* gains = <double*> data_of(reduced_costs)
        columns = new_bytes(self.primal.data.n)
        rows = new_bytes(self.primal.data.m)
        cdef Statuses own = _statuses(columns, rows)
        cdef int group, n_basic = 0
        cdef Position position
        for group in range(self.terms.n_groups):
            position = _position_in_dual(self, group, dual, gains)
            _place_terms(self, group, position, own)
            n_basic += position.basic_term != NONE
        return (frozen(columns), frozen(rows)) if n_basic == self.primal.data.m else None

    def primal_point(self, column_statuses, row_statuses, dual_duals):
        """At a basis of the LP. A basic core column is the dual of its row in the dual, and a basic slack
        takes what the rest of its own row leaves.
        """
        cdef const ModelData* data = &self.primal.data
        cdef Statuses own = _statuses(column_statuses, row_statuses)
        cdef const double* core_values = <double*> data_of(dual_duals)
        point = new_doubles(data.n)
        cdef double* x = <double*> data_of(point)
        cdef const Term* term
        cdef double bound
        cdef int k
        for k in range(data.n):
            x[k] = _resting_value(own.columns[k], data.lower[k], data.upper[k])
        for k in range(self.terms.n_core):
            if own.columns[self.terms.core[k]] == BASIC:
                x[self.terms.core[k]] = core_values[k]
        activities = self.primal.A.times(point)
        cdef const double* activity = <double*> data_of(activities)
        for k in range(data.m):
            term = _basic_term(self, k, own)
            if term != NULL and term.variable < data.n:
                bound = _resting_value(own.rows[k], data.row_lower[k], data.row_upper[k])
                x[term.variable] = (activity[k] - bound) / term.factor
        return point

    def row_duals(self, column_statuses, row_statuses, values):
        """At a basis of the LP. One that stands at a kink is given exactly, not as the sum of its pieces."""
        cdef Statuses own = _statuses(column_statuses, row_statuses)
        duals = self.multipliers(values)
        cdef double* y = <double*> data_of(duals)
        cdef const Term* term
        cdef int i
        for i in range(self.primal.data.m):
            term = _basic_term(self, i, own)
            if term != NULL and term.kink < INFINITY:
                y[i] = term.kink
            y[i] = self.primal.data.sense * y[i] + 0.0
        return duals

    def multipliers(self, values):
        """Those of the rows in a minimisation, from the dual's point or its ray."""
        multipliers = new_doubles(self.primal.data.m)
        cdef double* y = <double*> data_of(multipliers)
        cdef const double* value = <double*> data_of(values)
        cdef Py_ssize_t i, k
        for i in range(self.primal.data.m):
            for k in range(self.first_column[i], self.first_column[i + 1]):
                y[i] += value[k]
        return multipliers


cdef inline Statuses _statuses(columns, rows) noexcept:
    return Statuses(<signed char*> data_of(columns), <signed char*> data_of(rows))


cdef int _number_columns(DualForm self) except -1:
    cdef const int* first = self.pieces.first
    cdef int group, piece, count = 0
    self.column_of = self.arena.ints(first[self.terms.n_groups])
    self.first_column = self.arena.ints(self.terms.n_groups + 1)
    for group in range(self.terms.n_groups):
        for piece in range(first[group], first[group + 1]):
            if group >= self.primal.data.m and self.pieces.items[piece].slope == 0:
                self.column_of[piece] = NONE
            else:
                self.column_of[piece] = count
                count += 1
        self.first_column[group + 1] = count
    return 0


cdef Model _dual_model(DualForm self):
    cdef const ModelData* data = &self.primal.data
    cdef int group, piece, column, row, n_columns = self.first_column[self.terms.n_groups]
    slopes, lower, upper = new_doubles(n_columns), new_doubles(n_columns), new_doubles(n_columns)
    row_lower, row_upper = new_doubles(self.terms.n_core), new_doubles(self.terms.n_core)
    cdef double* least_activity = <double*> data_of(row_lower)
    cdef double* greatest_activity = <double*> data_of(row_upper)
    cdef Piece item
    for row in range(self.terms.n_core):
        least_activity[row] = greatest_activity[row] = data.sense * data.c[self.terms.core[row]]
    for group in range(self.terms.n_groups):
        for piece in range(self.pieces.first[group], self.pieces.first[group + 1]):
            item = self.pieces.items[piece]
            column = self.column_of[piece]
            if column == NONE:
                least_activity[group - data.m] -= item.upper
                greatest_activity[group - data.m] -= item.lower
            else:
                (<double*> data_of(slopes))[column] = item.slope
                (<double*> data_of(lower))[column] = item.lower
                (<double*> data_of(upper))[column] = item.upper
    return Model(slopes, transposed(_dual_rows(self)), row_lower, row_upper, lower, upper, None, 0.0, True)


cdef Matrix _dual_rows(DualForm self):
    """The core columns over the identity, with each row repeated for each column of its group."""
    cdef Columns A = self.primal.data.A
    cdef const int* first = self.first_column
    cdef Py_ssize_t row, k, n_core = self.terms.n_core, n_columns = first[self.terms.n_groups]
    cdef Py_ssize_t count = n_columns - first[A.n_rows]
    cdef int j
    for j in self.terms.core[:n_core]:
        for k in range(A.start[j], A.start[j + 1]):
            count += first[A.index[k] + 1] - first[A.index[k]]
    cdef Matrix by_rows = blank_matrix("A", n_columns, n_core, count)
    for row in range(n_core):
        j = self.terms.core[row]
        by_rows.columns.start[row + 1] = by_rows.columns.start[row]
        for k in range(A.start[j], A.start[j + 1]):
            _append(&by_rows.columns, row, first + A.index[k], A.value[k])
        _append(&by_rows.columns, row, first + A.n_rows + row, 1.0)
    return by_rows


cdef inline void _append(Columns* target, Py_ssize_t row, const int* first, double value) noexcept:
    cdef int column
    for column in range(first[0], first[1]):
        target.index[target.start[row + 1]] = column
        target.value[target.start[row + 1]] = value
        target.start[row + 1] += 1


cdef inline signed char* _term_status(DualForm self, const Term* term, Statuses statuses) noexcept:
    cdef int n = self.primal.data.n
    return statuses.columns + term.variable if term.variable < n else statuses.rows + (term.variable - n)


cdef inline signed char* _piece_status(DualForm self, int group, int piece, Statuses statuses) noexcept:
    cdef int column = self.column_of[piece]
    return statuses.rows + (group - self.primal.data.m) if column == NONE else statuses.columns + column


cdef inline signed char _end_of(DualForm self, int piece, bint is_full) noexcept:
    """The status of a piece at one of its ends. A logical is full where its row is at its lower bound."""
    return AT_UPPER if is_full != (self.column_of[piece] == NONE) else AT_LOWER


cdef Position _position_in_primal(DualForm self, int group, Statuses given) noexcept:
    cdef Position position = Position(self.terms.first[group], NONE)
    cdef const Term* term
    cdef int k, status
    for k in range(self.terms.first[group], self.terms.first[group + 1]):
        term = self.terms.items + k
        status = _term_status(self, term, given)[0]
        if status == BASIC:
            position.basic_term = k
        if term.kink < INFINITY and (status == BASIC or (status == AT_UPPER) == (term.factor < 0)):
            position.cut = k + 1
    return position


cdef void _place_pieces(DualForm self, int group, Position position, Statuses dual) noexcept:
    cdef int piece, last = self.pieces.first[group + 1] - 1
    cdef bint is_full, needs_basic = position.basic_term == NONE
    for piece in range(self.pieces.first[group], last + 1):
        is_full = self.pieces.items[piece].cut < position.cut
        if needs_basic and (piece == last or not is_full):
            _piece_status(self, group, piece, dual)[0] = BASIC
            needs_basic = False
        else:
            _piece_status(self, group, piece, dual)[0] = _end_of(self, piece, is_full)


cdef Position _position_in_dual(DualForm self, int group, Statuses dual, const double* gains) noexcept:
    """Within a basic piece, or else at the kink after the full ones."""
    cdef int piece, start = self.pieces.first[group], end = self.pieces.first[group + 1]
    cdef const Piece* items = self.pieces.items
    for piece in range(start, end):
        if _piece_status(self, group, piece, dual)[0] == BASIC:
            return Position(items[piece].cut, NONE)
    piece = start
    while piece < end and _is_full(self, group, piece, dual, gains):
        piece += 1
    cdef int term = items[end - 1].cut if piece == end else max(items[piece].cut - 1, self.terms.first[group])
    if group >= self.primal.data.m and dual.rows[group - self.primal.data.m] == BASIC:
        return Position(items[end - 1].cut, NONE)   # the logical of an equation has taken the piece's place
    return Position(term, term)


cdef inline bint _is_full(DualForm self, int group, int piece, Statuses dual, const double* gains) noexcept:
    """Two terms may share a kink. The piece between them has no width, and counts as full if that gains."""
    cdef Piece item = self.pieces.items[piece]
    if item.is_pinned or item.upper == INFINITY:
        return False
    if item.lower == item.upper:
        return gains[self.column_of[piece]] > 0
    return item.lower == -INFINITY or _piece_status(self, group, piece, dual)[0] == _end_of(self, piece, True)


cdef void _place_terms(DualForm self, int group, Position position, Statuses own) noexcept:
    cdef const Term* term
    cdef int k, status
    for k in range(self.terms.first[group], self.terms.first[group + 1]):
        term = self.terms.items + k
        if k == position.basic_term:
            status = BASIC
        elif fabs(term.least if k < position.cut else term.greatest) == INFINITY:
            status = AT_ZERO
        elif term.kink < INFINITY and (k < position.cut) == (term.factor < 0):
            status = AT_UPPER
        else:
            status = AT_LOWER
        _term_status(self, term, own)[0] = status


cdef inline double _resting_value(int status, double lower, double upper) noexcept:
    return lower if status == AT_LOWER else upper if status == AT_UPPER else 0.0


cdef const Term* _basic_term(DualForm self, int group, Statuses own) noexcept:
    """NULL if it has none."""
    cdef int k
    for k in range(self.terms.first[group], self.terms.first[group + 1]):
        if _term_status(self, self.terms.items + k, own)[0] == BASIC:
            return self.terms.items + k
    return NULL
