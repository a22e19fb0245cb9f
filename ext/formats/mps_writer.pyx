"""Writes MPS and QPS. Free MPS also keeps to the fixed columns where it can, so that old readers take it."""

cimport cython
from libc.math cimport INFINITY, fabs, isinf

from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.formats.coded_model cimport CodedModel, coded_model
from lpqp._ext.formats.numerals cimport Number, times_sign
from lpqp._ext.formats.output cimport Output

cdef enum:
    NAME_WIDTH = 8
    NUMBER_WIDTH = 12


cdef inline bint _rests_on_lower(double lower, double upper) noexcept:
    """From the smaller bound, a range rounds by about one unit of the other. A free row is an L row, since
    readers drop the N rows after the first."""
    return lower > -INFINITY and fabs(lower) <= fabs(upper)


cdef inline bint _is_given(Number number) noexcept:
    return number.value != 0 or number.code != 0


@cython.final
cdef class MpsWriter:
    cdef Output out
    cdef const ModelData* data
    cdef CodedModel numbers
    cdef list rows, columns
    cdef str objective, title
    cdef object fit

    cdef int names(self, const char* kind, str first, str second, bint is_last=False) except -1:
        if self.title is not None:      # a section without lines is left out
            self.out.line(self.title)
            self.title = None
        self.out.put(kind)
        self.out.put_text(first)
        self.out.put_blanks(max(NAME_WIDTH - len(first), 0) + 2)
        self.out.put_text(second)
        return self.out.end_line() if is_last else self.out.put_blanks(max(NAME_WIDTH - len(second), 0) + 2)

    cdef int card(self, str first, str second, Number number, const char* kind="    ") except -1:
        self.names(kind, first, second)
        if self.fit is not None and not isinf(number.value):
            text = self.fit(self.out.numerals.text(number.value, number.code), first, second)
            return self.out.line(text.rjust(NUMBER_WIDTH))
        self.out.put_number(number, NUMBER_WIDTH)
        return self.out.end_line()

    cdef int row_types(self, dict ranges) except -1:
        cdef const ModelData* data = self.data
        cdef int i
        self.out.line(f"ROWS\n N  {self.objective}")
        for i in range(data.m):
            if data.row_lower[i] == data.row_upper[i] and i not in ranges:
                self.out.put(" E  ")
            else:
                self.out.put(" G  " if _rests_on_lower(data.row_lower[i], data.row_upper[i]) else " L  ")
            self.out.line(self.rows[i])
        return 0

    cdef int entries(self) except -1:
        cdef const ModelData* data = self.data
        cdef int j, k
        self.out.line("COLUMNS")
        for j in range(data.n):
            if _is_given(self.numbers.c.at(j)) or data.A.start[j] == data.A.start[j + 1]:
                self.card(self.columns[j], self.objective, self.numbers.c.at(j))
            for k in range(data.A.start[j], data.A.start[j + 1]):
                self.card(self.columns[j], self.rows[data.A.index[k]], self.numbers.A.at(k))
        return 0

    cdef int sides(self, str side_set, str range_set, dict ranges) except -1:
        cdef Number side = times_sign(self.numbers.offset.at(0), -1)
        cdef int i
        self.out.line("RHS")
        if _is_given(side):
            self.card(side_set, self.objective, side)
        for i in range(self.data.m):
            if _rests_on_lower(self.data.row_lower[i], self.data.row_upper[i]):
                side = self.numbers.row_lower.at(i)
            else:
                side = self.numbers.row_upper.at(i)
            if _is_given(side):
                self.card(side_set, self.rows[i], side)
        self.title = "RANGES"
        for i, text in ranges.items():
            self.names("    ", range_set, self.rows[i])
            self.out.line(text.rjust(NUMBER_WIDTH))
        return 0

    cdef int bound(self, str group, str name, Number lower, Number upper) except -1:
        if self.out.numerals.equal(lower, upper):
            return self.card(group, name, lower, " FX ")
        if lower.value == -INFINITY:
            self.names(" FR " if upper.value == INFINITY else " MI ", group, name, is_last=True)
        if upper.value < INFINITY:
            self.card(group, name, upper, " UP ")
        # This comes last, to undo the rule by which a negative upper bound removes a lower bound of 0.
        if lower.value > -INFINITY and (_is_given(lower) or upper.value < 0):
            self.card(group, name, lower, " LO ")
        return 0

    cdef int hessian(self) except -1:
        cdef int j, k
        self.title = "QUADOBJ"
        for j in range(self.data.n if self.data.Q.start != NULL else 0):
            for k in range(self.data.Q.start[j], self.data.Q.start[j + 1]):
                if self.data.Q.index[k] >= j:
                    self.card(self.columns[j], self.columns[self.data.Q.index[k]], self.numbers.Q.at(k))
        return 0


def write_mps(
    sink, Model model not None, digits, list spare_names, list rows, list columns, dict ranges, fit
):
    """All after the NAME line, for legal names and no crossed rows. The sink takes bytes.

    The spare names are for the objective and the sets of right-hand sides, ranges and bounds.
    `ranges` has the text for each row that needs one. Unless it is None, `fit(text, name, name)` shortens
    every other number.
    """
    cdef MpsWriter writer = MpsWriter()
    cdef int j
    writer.out = Output(sink, digits.numerals)
    writer.data = &model.data
    writer.numbers = coded_model(&model.data, digits.codes)
    writer.rows = rows
    writer.columns = columns
    writer.objective, side_set, range_set, bound_set = spare_names
    writer.fit = fit
    if model.data.sense < 0:
        writer.out.line("OBJSENSE\n    MAX")
    writer.row_types(ranges)
    writer.entries()
    writer.sides(side_set, range_set, ranges)
    writer.title = "BOUNDS"
    for j in range(model.data.n):
        writer.bound(bound_set, columns[j], writer.numbers.lower.at(j), writer.numbers.upper.at(j))
    writer.hessian()
    writer.out.line("ENDATA")
    writer.out.flush()
