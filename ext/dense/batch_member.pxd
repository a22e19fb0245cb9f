cimport cython

from lpqp._ext.base.model cimport Model
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.status cimport Status
from lpqp._ext.dense.active_set cimport ActiveSet
from lpqp._ext.dense.engine cimport DenseDual
from lpqp._ext.dense.form cimport DenseForm


cdef struct Stacks:         # each has the members' numbers in turn, or is NULL if they share the model's
    const double* c
    const double* lower
    const double* upper
    const double* row_lower
    const double* row_upper
    const double* A
    const double* Q


@cython.final
cdef class BatchMember:     # BatchMember(shared, stacks, monitor): one engine, for each member in turn
    cdef object owners      # of the shared model and the stacks
    cdef Stacks stacks
    cdef DenseForm form
    cdef DenseDual engine
    cdef ActiveSet active

    # With a shared Q: the factors from which the last member started, with its equalities if A is shared too.
    cdef ActiveSet start
    cdef signed char* was_equality      # by constraint

    # Leaves the engine as a new one would be, with the equalities held. OK, or why it cannot take the member.
    cdef Status load(self, Py_ssize_t k) noexcept nogil
