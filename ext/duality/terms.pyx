"""An LP as groups of bounded terms, each group with one multiplier.

Call a column with one entry a slack, and the others core columns. Each row says that its core activity is a
sum of terms: the row's own activity, and minus each of its slacks. A core column's bounds are such a row too,
with x as the one term.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport qsort

from lpqp._ext.base.model cimport Model, ModelData


@cython.final
cdef class Terms:
    def __cinit__(self, Model model not None):
        cdef const ModelData* data = &model.data
        cdef Py_ssize_t group
        self.arena = arena = Arena()
        self.items = <Term*> arena.take(data.m + data.n, sizeof(Term))
        self.first = arena.ints(data.m + data.n + 1)
        self.core = arena.ints(data.n)
        with nogil:
            _count_terms(self, data)
            _fill_groups(self, data)
            for group in range(data.m):
                _sort_group(self.items + self.first[group], self.first[group + 1] - self.first[group])


cdef inline bint _is_slack(const ModelData* data, Py_ssize_t j) noexcept nogil:
    return data.A.start[j + 1] - data.A.start[j] == 1


cdef void _count_terms(Terms self, const ModelData* data) noexcept nogil:
    """Leaves in `first` where each group ends."""
    cdef int j, group, count = 0
    for j in range(data.n):
        if _is_slack(data, j):
            self.first[data.A.index[data.A.start[j]]] += 1
        else:
            self.core[self.n_core] = j
            self.n_core += 1
    self.n_groups = data.m + self.n_core
    for group in range(self.n_groups):
        count += self.first[group] + 1
        self.first[group] = count
    self.first[self.n_groups] = count


cdef void _fill_groups(Terms self, const ModelData* data) noexcept nogil:
    cdef double entry
    cdef int i, j, k
    for i in range(data.m):
        _add(self, i, Term(data.n + i, 1.0, data.row_lower[i], data.row_upper[i], 0.0))
    for k in range(self.n_core):
        j = self.core[k]
        _add(self, data.m + k, Term(j, 1.0, data.lower[j], data.upper[j], 0.0))
    for j in range(data.n):
        if _is_slack(data, j):
            i = data.A.index[data.A.start[j]]
            entry = data.A.value[data.A.start[j]]
            _add(self, i, Term(j, -entry, data.lower[j], data.upper[j], data.sense * data.c[j] / entry))


cdef inline void _add(Terms self, int group, Term term) noexcept nogil:
    """The term comes with its variable's bounds."""
    cdef double one_end = term.factor * term.least, other_end = term.factor * term.greatest
    term.least = min(one_end, other_end)
    term.greatest = max(one_end, other_end)
    if one_end == other_end:
        term.kink = INFINITY
    self.first[group] -= 1
    self.items[self.first[group]] = term


cdef inline void _sort_group(Term* terms, Py_ssize_t count) noexcept nogil:
    if count > 1:
        qsort(terms, count, sizeof(Term), _by_kink)


cdef int _by_kink(const void* first, const void* second) noexcept nogil:
    """At one kink, the terms with no greatest value go first and those with no least last, or every piece
    among them would be infinite. Then a row's own activity goes before its slacks.
    """
    cdef const Term* a = <const Term*> first
    cdef const Term* b = <const Term*> second
    if a.kink != b.kink:
        return -1 if a.kink < b.kink else 1
    return _open_side(b) - _open_side(a) or b.variable - a.variable


cdef inline int _open_side(const Term* term) noexcept nogil:
    return (term.greatest == INFINITY) - (term.least == -INFINITY)
