"""Collects a model as a parser meets it, and turns it into the arguments of Problem."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memset

from lpqp._ext.base.arrays cimport data_of, new_doubles
from lpqp._ext.base.tolerances cimport INFINITE_BOUND
from lpqp._ext.formats.entries cimport Repeat
from lpqp._ext.formats.numerals cimport plain
from lpqp._ext.formats.tables cimport ABSENT, gathered_codes
from lpqp._ext.formats.text cimport decoded, quoted

import numpy as np

from lpqp._errors import FormatError

cdef double LARGE_BOUND = 1e20
TAKEN_AS_INFINITE = LARGE_BOUND     # by CPLEX, Gurobi and HiGHS


@cython.final
cdef class Draft:
    def __cinit__(self, bint relax_integers, keeps_large_bounds):
        self.row_names = Names()
        self.column_names = Names()
        self.rows, self.columns = Records(sizeof(Row)), Records(sizeof(Column))
        self.entries = Entries()
        self.hessian = Entries()
        self.numerals = Numerals()
        self.relax_integers = relax_integers
        self.keeps_large_bounds = keeps_large_bounds
        self.name = ""
        self.strays = []
        self.doubts = {}
        self.namesakes = {}

    cdef int add_row(self, Span name) except -1:
        (<Row*> self.rows.append())[0] = row_between(plain(-INFINITY), plain(INFINITY))
        return self.row_names.add(name)

    cdef int add_namesake(self, Span name, int line) except -1:
        cdef int row = self.add_row(Span(name.start, 0))
        self.namesakes[row] = name.start[:name.size]
        message = f"there are two rows named {quoted(name)}, so the later one gets _{row} after its name"
        self.warn("namesake", message, line)
        return row

    cdef int add_column(self, Span name) except -1:
        cdef Column* column = <Column*> memset(self.columns.append(), 0, sizeof(Column))
        column.upper = plain(INFINITY)
        return self.column_names.add(name)

    cdef Number as_bound(self, Number written) except *:
        if not LARGE_BOUND <= fabs(written.value) < INFINITE_BOUND:
            return written
        if callable(self.keeps_large_bounds):
            self.keeps_large_bounds = self.keeps_large_bounds()
        if self.keeps_large_bounds:
            return written
        return plain(copysign(INFINITY, written.value))

    cdef int set_row_bounds(self, int row, Number lower, Number upper, int line) except -1:
        if not (lower.value < INFINITE_BOUND and upper.value > -INFINITE_BOUND):
            raise FormatError("no row can reach this right-hand side, as 1e20 or more is infinite", line)
        self.row(row)[0] = row_between(_clipped(lower), _clipped(upper))
        return 0

    cdef int set_lower(self, int column, Number bound, int line) except -1:
        cdef Column* target = self.column(column)
        if bound.value >= INFINITE_BOUND:
            raise FormatError(_unreachable(self, "lower", "+", column), line)
        bound = _clipped(bound)
        cdef bint is_tighter = bound.value > target.lower.value
        if target.lower_line and not _may_replace(self, target.lower, bound, is_tighter):
            raise FormatError(_second_bound(self, "lower", column, target.lower_line), line)
        target.lower = bound
        target.lower_line = line
        return 0

    cdef int set_upper(self, int column, Number bound, int line) except -1:
        cdef Column* target = self.column(column)
        if bound.value <= -INFINITE_BOUND:
            raise FormatError(_unreachable(self, "upper", "-", column), line)
        bound = _clipped(bound)
        cdef bint is_tighter = bound.value < target.upper.value
        if target.upper_line and not _may_replace(self, target.upper, bound, is_tighter):
            raise FormatError(_second_bound(self, "upper", column, target.upper_line), line)
        target.upper = bound
        target.upper_line = line
        return 0

    cdef int allow_integer(self, int column, int line) except -1:
        if self.relax_integers:
            return 0
        raise FormatError(
            f"{self.quoted_column(column)} is an integer variable, and lpqp solves continuous problems only. "
            "To drop the integer restrictions, pass relax_integers=True "
            "(--relax-integers on the command line)",
            line,
        )

    cdef int warn(self, str rule, str message, int line) except -1:
        self.doubts.setdefault(rule, [line, message, 0])[2] += 1
        return 0

    cdef str quoted_column(self, int column):
        return quoted(self.column_names.span(column))

    cdef tuple finish(self, bint sum_repeats):
        _doubt_strays(self)
        codes = {"offset": np.array([self.offset.code], np.uint32) if self.offset.code else None}
        arguments = {"offset": self.offset.value, "maximize": self.maximize, "name": self.name, "c": []}
        if self.rows.count:
            arguments["row_lower"], codes["row_lower"] = _gathered(self.rows, &self.row(0).lower)
            arguments["row_upper"], codes["row_upper"] = _gathered(self.rows, &self.row(0).upper)
        if self.columns.count:
            arguments["c"], codes["c"] = _gathered(self.columns, &self.column(0).cost)
            arguments["lower"], codes["lower"] = _gathered(self.columns, &self.column(0).lower)
            arguments["upper"], codes["upper"] = _gathered(self.columns, &self.column(0).upper)
        self.rows = self.columns = None
        arguments["A"], codes["A"] = _matrix(self, "A", self.entries, self.row_names, sum_repeats)
        if self.hessian.rows.count:
            arguments["Q"], codes["Q"] = _matrix(self, "Q", self.hessian, self.column_names, sum_repeats)
        arguments["row_names"] = _name_list(self.row_names, self.namesakes)
        self.row_names = None
        arguments["col_names"] = _name_list(self.column_names, {})
        vanished = {"A": self.entries.vanished, "Q": self.hessian.vanished}
        arguments["digits"] = (
            self.numerals,
            {key: found for key, found in codes.items() if found is not None},
            {key: found for key, found in vanished.items() if found},
        )
        return arguments, sorted([
            (line, message if count == 1 else f"{message} (and {count - 1} more like it)", rule)
            for rule, (line, message, count) in self.doubts.items()
        ])


cdef str _unreachable(Draft draft, str side, str sign, int column):
    return f"the {side} bound of {draft.quoted_column(column)} is {sign}infinity, as its size is 1e20 or more"


cdef bint _may_replace(Draft draft, Number first, Number second, bint is_tighter) except -1:
    """A tighter bound means the same whether both hold or the later does. In MPS, some keep the first."""
    if is_tighter:
        return draft.may_tighten or fabs(first.value) == INFINITY
    return draft.numerals.equal(first, second)


cdef str _second_bound(Draft draft, str side, int column, int earlier):
    cause = f"{draft.quoted_column(column)} has a second {side} bound, after that on line {earlier}"
    return f"{cause}, and solvers disagree on which holds; keep one"


cdef int _doubt_strays(Draft draft) except -1:
    cdef Column* column
    for number, line in draft.strays:
        column = draft.column(number)
        if column.lower.value != 0 or column.upper.value < INFINITY:
            message = f"{draft.quoted_column(number)} is in neither the objective nor a constraint"
            draft.warn("misspelt" if _differs_by_case(draft, number) else "unused", message, line)
    return 0


cdef bint _differs_by_case(Draft draft, int column) except -1:
    """From an earlier column."""
    cdef bytes other
    name = decoded(draft.column_names.span(column))
    for spelling in (name.lower(), name.upper(), name.capitalize()):
        other = spelling.encode()
        if 0 <= draft.column_names.find(Span(other, <int> len(other))) < column:
            return True
    return False


cdef inline Number _clipped(Number number) noexcept:
    if fabs(number.value) < INFINITE_BOUND:
        return number
    return plain(copysign(INFINITY, number.value))


cdef tuple _gathered(Records records, const Number* first):
    """The doubles and the codes of one field of every record, given that field of the first."""
    array = new_doubles(records.count)
    cdef double* target = <double*> data_of(array)
    cdef Py_ssize_t i
    for i in range(records.count):
        target[i] = (<const Number*> (<const char*> first + i * records.item_size)).value
    return array, gathered_codes(records, &first.code)


cdef list _name_list(Names names, dict namesakes):
    cdef int i
    cdef list result = [decoded(names.span(i)) for i in range(names.spans.count)]
    cdef bytes made_up
    for i in range(names.spans.count):
        if names.span(i).size == 0:
            made_up = b"%s_%d" % (namesakes[i], i) if i in namesakes else b"r%d" % i
            while names.find(Span(made_up, <int> len(made_up))) != ABSENT:
                made_up += b"_"
            result[i] = made_up.decode()
    return result


cdef tuple _matrix(Draft draft, str label, Entries entries, Names row_names, bint sum_repeats):
    cdef Repeat repeat = entries.sort(row_names.spans.count, draft.column_names.spans.count)
    if repeat.line and not sum_repeats:
        raise FormatError(
            f"the entry for {draft.quoted_column(repeat.column)} and {quoted(row_names.span(repeat.row))} "
            f"was already given on line {repeat.first_line}",
            repeat.line,
        )
    return entries.assemble(label, row_names.spans.count, draft.numerals)
