"""Writes CPLEX LP."""

cimport cython
from libc.math cimport INFINITY, isfinite, signbit

from lpqp._ext.base.matrix cimport Matrix, adopt_matrix, transposed
from lpqp._ext.base.model cimport Model, ModelData
from lpqp._ext.formats.coded_model cimport CodedModel, coded_model
from lpqp._ext.formats.numerals cimport Number, plain, times_sign
from lpqp._ext.formats.output cimport Output

import numpy as np

cdef enum:
    LINE_WIDTH = 80         # a line is broken at the first term after this


@cython.final
cdef class LpWriter:
    cdef Output out
    cdef const ModelData* data
    cdef CodedModel numbers
    cdef list columns

    cdef int label(self, str name) except -1:
        self.out.put(" ")
        self.out.put_text(name)
        return self.out.put(":")

    cdef int sign(self, bint is_negative) except -1:
        if self.out.size - self.out.line_start >= LINE_WIDTH:
            self.out.end_line()
            self.out.put("  ")
        return self.out.put(" - " if is_negative else " + ")

    cdef int term(self, Number number, int column) except -1:
        if number.code:
            return self.spelled_term(self.out.numerals.text(number.value, number.code), column)
        self.sign(number.value < 0)
        self.out.put_number(times_sign(number, -1 if signbit(number.value) else 1))
        self.out.put(" ")
        return self.out.put_text(self.columns[column])

    cdef int spelled_term(self, str number, int column) except -1:
        self.sign(number.startswith("-"))
        self.out.put_text(number.lstrip("-"))
        self.out.put(" ")
        return self.out.put_text(self.columns[column])

    cdef int product(self, Number entry, int first, int second) except -1:
        """One term stands for both of two facing entries, unless their sum overflows."""
        if first == second:
            self.term(entry, first)
            return self.out.put("^2")
        if not isfinite(2 * entry.value):
            self.term(entry, first)
        elif second < first:
            return 0
        elif (text := self.out.numerals.twice(entry)) is None:
            self.term(plain(2 * entry.value), first)
        else:
            self.spelled_term(text, first)
        self.out.put(" * ")
        return self.out.put_text(self.columns[second])

    cdef int objective(self, str name) except -1:
        """Every column is listed, whatever its cost, because the first mention sets the order."""
        cdef const ModelData* data = self.data
        cdef int j, k
        self.out.line("Minimize" if data.sense > 0 else "Maximize")
        self.label(name)
        for j in range(data.n):
            self.term(self.numbers.c.at(j), j)
        if data.Q.start != NULL:
            self.out.put(" + [")
            for j in range(data.n):
                for k in range(data.Q.start[j], data.Q.start[j + 1]):
                    self.product(self.numbers.Q.at(k), j, data.Q.index[k])
            self.out.put(" ] / 2")
        return self.out.end_line()

    cdef int constraints(self, Matrix A, list names) except -1:
        cdef Matrix places = adopt_matrix(self.data.m, A.indptr, A.indices, np.arange(A.nnz, dtype=float))
        cdef Matrix by_row = transposed(places)
        cdef int i, k
        self.out.line("Subject To")
        for i in range(self.data.m):
            self.label(names[i])
            for k in range(by_row.columns.start[i], by_row.columns.start[i + 1]):
                self.term(self.numbers.A.at(<int> by_row.columns.value[k]), by_row.columns.index[k])
            if by_row.columns.start[i] == by_row.columns.start[i + 1]:
                self.term(plain(0), 0)      # GLPK and CPLEX need one even in an empty row
            self.comparison(self.numbers.row_lower.at(i), self.numbers.row_upper.at(i))
        return 0

    cdef int comparison(self, Number lower, Number upper) except -1:
        cdef bint is_lower = upper.value == INFINITY and lower.value > -INFINITY
        self.out.put(" = " if self.out.numerals.equal(lower, upper) else " >= " if is_lower else " <= ")
        self.out.put_number(lower if is_lower else upper)
        return self.out.end_line()

    cdef int bound(self, str name, Number lower, Number upper) except -1:
        if lower.value == 0 and not lower.code and upper.value == INFINITY:
            return 0
        self.out.put(" ")
        if upper.value < INFINITY and not self.out.numerals.equal(lower, upper):
            if lower.value == -INFINITY:
                self.out.put("-inf")
            else:
                self.out.put_number(lower)
            self.out.put(" <= ")
        self.out.put_text(name)
        if lower.value == -INFINITY and upper.value == INFINITY:
            return self.out.line(" free")
        return self.comparison(lower, upper)


def write_lp(sink, Model model not None, digits, str objective, list rows, list columns):
    """For legal names, at least one column, no ranged rows and no offset. The sink takes bytes."""
    cdef LpWriter writer = LpWriter()
    cdef int j
    writer.out = Output(sink, digits.numerals)
    writer.data = &model.data
    writer.numbers = coded_model(&model.data, digits.codes)
    writer.columns = columns
    writer.objective(objective)
    writer.constraints(model.A, rows)
    writer.out.line("Bounds")
    for j in range(model.data.n):
        writer.bound(columns[j], writer.numbers.lower.at(j), writer.numbers.upper.at(j))
    writer.out.line("End")
    writer.out.flush()
