cimport cython

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.simplex.growth cimport Growth

cdef enum:
    ENTRY_EFFORT = 8        # for each multiplier and each entry of a row, beside their products


@cython.final
cdef class PivotRow:        # a row of the tableau, over the variables that can enter the basis
    cdef int count          # the result, packed: variable index[k] has the entry value[k]
    cdef int* index
    cdef double* value
    cdef Py_ssize_t effort  # of computing it and of the passes over it that follow

    cdef Arena arena
    cdef const Columns* columns     # borrowed
    cdef Columns rows       # a copy by rows, each with the entries of priced variables first
    cdef int* priced_end
    cdef int* end           # of each row's entries; once the matrix is edited, zeros follow as room for more
    cdef int* place_in_rows         # of each entry of `columns`
    cdef int* place_in_columns      # of each entry of `rows`
    cdef signed char* priced
    cdef double* sums       # by variable; zero between calls

    cdef int load(self, const Columns* columns, const signed char* priced) except -1
    cdef void arrange(self, const signed char* priced) noexcept nogil    # many toggles; it erases the result
    cdef void compute(self, const SparseVec* multipliers) noexcept nogil
    cdef void toggle(self, int variable) noexcept nogil

    # To edit `columns`: remove the variables that change, change them, grow, and insert them, not priced.
    cdef void remove(self, int variable) noexcept nogil
    cdef int grow(self, Growth growth) except -1
    cdef bint insert(self, int variable) noexcept nogil     # False if a row is full: spread out instead
    cdef int spread_out(self) except -1     # copies all of `columns` again, with room in each row

    cdef inline void set_priced(self, int variable, bint priced) noexcept nogil:
        if self.priced[variable] != priced:
            self.toggle(variable)
