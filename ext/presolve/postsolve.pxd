cimport cython
from libc.math cimport INFINITY, fabs

from lpqp._ext.base.arena cimport Arena, Pool
from lpqp._ext.base.model cimport ModelData


cdef struct Solution:       # what postsolve builds, by variable: the n columns, then the m row activities
    const ModelData* model
    double* value
    double* dual            # reduced costs, then row duals, for a minimisation
    signed char* basis_status
    const Pool* entries     # those that the records keep
    double cost_weight      # zero restores a Farkas vector: the duals of a problem without costs
    double bound_weight     # zero restores a ray: a point of the recession cone
    bint is_vertex          # if not, a status tells only the sign of the dual, and the value may be inside


ctypedef void (*Undo)(const Record* record, Solution* solution) noexcept nogil


cdef struct Record:         # one reduction; its undo function gives the fields their meaning
    Undo undo
    int variable
    int other
    int start               # of its entries
    int end
    int flags
    double number
    double cost
    double bounds[4]


@cython.final
cdef class PostsolveStack:  # the reductions made, to be undone in reverse
    cdef Arena arena
    cdef Record* records
    cdef Py_ssize_t count, capacity
    cdef Pool entries

    # A new record, with room for its entries. The pointer is good until the next call.
    cdef Record* open(self, Undo undo, int variable, int n_entries) except NULL nogil
    cdef void undo_all(self, Solution* solution) noexcept nogil

    cdef inline void keep(self, Record* record, int index, double value) noexcept nogil:
        self.entries.index[record.end], self.entries.value[record.end] = index, value
        record.end += 1
        self.entries.used += 1


cdef int raise_no_memory() except -1 with gil


cdef inline double weighted_bound(const Solution* solution, double bound) noexcept nogil:
    return bound if fabs(bound) == INFINITY else solution.bound_weight * bound


cdef inline double kept_product(
    const Record* record, const Pool* entries, const double* vector
) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(record.start, record.end):
        total += entries.value[k] * vector[entries.index[k]]
    return total
