"""Removes rounding noise from a point, as the rule excuses none.

A value of 1e-17 that should be 0 is all of its row's terms, so the row fails. Such values are set to zero,
and then those in any line that this upsets. The point is judged afresh afterwards, so nothing here has to be
right: if a value mattered after all, a line is left that fails.

The variables are x and then y. The lines are the columns' equations and then the rows, in the same order, so
line k holds the partner of variable k: a column's reduced cost, or a row's activity.
"""

cimport cython
from libc.math cimport fabs

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.proof.optimality cimport allowed_violation


cdef struct Term:           # of a small variable, in a line; terms are numbered from 1, and 0 ends a list
    double value
    int line
    int variable
    int next_in_line
    int next_of_variable


cdef bint remove_noise(
    const ModelData* data, const Evidence* point, Tolerances tolerances, double share, bint closes_gap
) except -1:
    """An entry is small if it is below `share` of the largest in its vector, or of 1.

    To close the gap, it also removes the small member of each pair that is not complementary.
    """
    cdef Cleaner cleaner = Cleaner.__new__(Cleaner)
    cleaner.data = data
    cleaner.point = point
    cleaner.tolerances = tolerances
    cleaner.allowed_worth = 0.0 if closes_gap else tolerances.optimality
    cleaner.arena = Arena()
    if not cleaner.find_small(share):
        return False
    cleaner.list_terms()
    cleaner.load_lines()
    with nogil:
        cleaner.clean()
    return cleaner.has_changed


@cython.final
cdef class Cleaner:
    cdef Arena arena
    cdef const ModelData* data
    cdef const Evidence* point
    cdef Tolerances tolerances
    cdef double allowed_worth       # of a multiplier times the distance to its bound
    cdef signed char* is_small      # by variable, until it is zeroed
    cdef Term* terms
    cdef int n_terms
    cdef int* first_in_line
    cdef int* first_of_variable
    cdef double* value              # by line
    cdef double* size
    cdef int* waiting               # a stack of the lines to look at
    cdef int n_waiting
    cdef signed char* is_waiting
    cdef bint has_changed

    cdef bint find_small(self, double share) except -1:
        cdef const ModelData* data = self.data
        cdef double x_limit = share * _largest(self.point.x, data.n)
        cdef double y_limit = share * _largest(self.point.y, data.m)
        cdef Py_ssize_t k, count = 0
        self.is_small = self.arena.flags(data.n + data.m)
        for k in range(data.n):
            if 0 < fabs(self.point.x[k]) <= x_limit and data.lower[k] <= 0 <= data.upper[k]:
                self.is_small[k] = True
                count += 1
        for k in range(data.m):
            if 0 < fabs(self.point.y[k]) <= y_limit:
                self.is_small[data.n + k] = True
                count += 1
        return count > 0

    cdef int list_terms(self) except -1:
        self.first_in_line = self.arena.ints(self.data.n + self.data.m)
        self.first_of_variable = self.arena.ints(self.data.n + self.data.m)
        self.visit_terms()      # only counts them
        self.terms = <Term*> self.arena.take(self.n_terms + 1, sizeof(Term))
        self.n_terms = 0
        self.visit_terms()
        return 0

    cdef void visit_terms(self) noexcept nogil:
        cdef Columns A = self.data.A, Q = self.data.Q
        cdef const double* x = self.point.x
        cdef const signed char* is_small = self.is_small
        cdef int j, k, n = self.data.n
        for j in range(n):
            for k in range(A.start[j], A.start[j + 1]):
                if is_small[n + A.index[k]]:
                    self.add_term(j, n + A.index[k], -A.value[k] * self.point.y[A.index[k]])
                if is_small[j]:
                    self.add_term(n + A.index[k], j, A.value[k] * x[j])
            if is_small[j] and Q.start != NULL:
                for k in range(Q.start[j], Q.start[j + 1]):
                    self.add_term(Q.index[k], j, Q.value[k] * x[j])

    cdef inline void add_term(self, int line, int variable, double value) noexcept nogil:
        self.n_terms += 1
        if self.terms != NULL:
            self.terms[self.n_terms] = Term(
                value, line, variable, self.first_in_line[line], self.first_of_variable[variable]
            )
            self.first_in_line[line] = self.first_of_variable[variable] = self.n_terms

    cdef int load_lines(self) except -1:
        cdef const Evidence* point = self.point
        cdef int k, n = self.data.n, total = self.data.n + self.data.m
        self.value = self.arena.doubles(total)
        self.size = self.arena.doubles(total)
        self.waiting = self.arena.ints(total)
        self.is_waiting = self.arena.flags(total)
        for k in range(n):
            self.value[k] = self.data.c[k] + point.curvature.value[k] - point.priced.value[k]
            self.size[k] = fabs(self.data.c[k]) + point.curvature.size[k] + point.priced.size[k]
        for k in range(n, total):
            self.value[k] = point.rows.value[k - n]
            self.size[k] = point.rows.size[k - n]
        for k in range(total):
            if self.first_in_line[k] or self.is_small[k]:
                self.push(k)
        return 0

    cdef inline void push(self, int line) noexcept nogil:
        if not self.is_waiting[line]:
            self.is_waiting[line] = True
            self.waiting[self.n_waiting] = line
            self.n_waiting += 1

    cdef void clean(self) noexcept nogil:
        cdef int line
        while self.n_waiting:
            self.n_waiting -= 1
            line = self.waiting[self.n_waiting]
            self.is_waiting[line] = False
            if line < self.data.n:
                self.clean_column(line)
            else:
                self.clean_row(line)

    cdef inline void clean_column(self, int j) noexcept nogil:
        cdef double reduced = self.data.sense * self.value[j]
        if fabs(reduced) <= allowed_violation(self.size[j], self.tolerances.optimality):
            return
        cdef double bound = self.data.lower[j] if reduced > 0 else self.data.upper[j]
        if fabs(reduced * (self.point.x[j] - bound)) <= self.allowed_worth:
            return
        if self.is_small[j] and bound == 0:
            self.zero(j)
        else:
            self.zero_line(j)

    cdef inline void clean_row(self, int line) noexcept nogil:
        cdef int i = line - self.data.n
        cdef double activity = self.value[line], dual = self.data.sense * self.point.y[i]
        cdef double nearest = min(max(activity, self.data.row_lower[i]), self.data.row_upper[i])
        cdef double bound = self.data.row_lower[i] if dual > 0 else self.data.row_upper[i]
        if not self.is_at(line, nearest):
            self.zero_line(line)
        elif dual == 0 or self.is_at(line, bound) or fabs(dual * (activity - bound)) <= self.allowed_worth:
            return
        elif self.is_small[line]:
            self.zero(line)
        else:
            self.zero_line(line)

    cdef inline bint is_at(self, int line, double bound) noexcept nogil:
        cdef double allowed = allowed_violation(self.size[line] + fabs(bound), self.tolerances.feasibility)
        return fabs(self.value[line] - bound) <= allowed

    cdef void zero_line(self, int line) noexcept nogil:
        cdef int term = self.first_in_line[line]
        self.first_in_line[line] = 0
        while term:
            if self.is_small[self.terms[term].variable]:
                self.zero(self.terms[term].variable)
            term = self.terms[term].next_in_line

    cdef void zero(self, int variable) noexcept nogil:
        cdef int term = self.first_of_variable[variable]
        cdef Term* item
        if variable < self.data.n:
            self.point.x[variable] = 0.0
        else:
            self.point.y[variable - self.data.n] = 0.0
        self.is_small[variable] = False
        self.has_changed = True
        self.push(variable)
        while term:
            item = &self.terms[term]
            self.value[item.line] -= item.value
            self.size[item.line] -= fabs(item.value)
            self.push(item.line)
            term = item.next_of_variable


cdef inline double _largest(const double* vector, Py_ssize_t size) noexcept nogil:
    """Or 1, as the whole vector may be noise."""
    cdef double largest = 1.0
    cdef Py_ssize_t k
    for k in range(size):
        largest = max(largest, fabs(vector[k]))
    return largest
