cimport cython

from lpqp._ext.base.status cimport Status
from lpqp._ext.base.tolerances cimport ROUNDING
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.dense.active_set cimport ActiveSet
from lpqp._ext.dense.dual cimport DualActiveSet
from lpqp._ext.dense.form cimport DenseForm
from lpqp._ext.dense.proximal cimport Proximal
from lpqp._ext.proof.evidence cimport Evidence
from lpqp._ext.proof.optimality cimport SETTLED, Residuals, Tolerances, Verdict


@cython.final
cdef class DenseDual:
    cdef object owner               # of the vectors that the form borrows
    cdef DenseForm form
    cdef ActiveSet active
    cdef DualActiveSet dual
    cdef Proximal proximal          # None while Q alone serves
    cdef readonly bint is_definite
    cdef readonly bint has_noise    # its last optimum counted the bound of an empty row as zero
    cdef readonly int claim         # of the last run
    cdef Tolerances tolerances
    cdef int n_tightenings
    cdef Evidence point             # room for the proof's products

    cdef int adopt(self, DenseForm form, object owner, Monitor monitor) except -1
    cpdef set_tolerances(self, double feasibility, double optimality)
    cpdef set_basis(self, column_statuses, row_statuses)
    cdef Status pivot(self, Monitor monitor, bint refines) except *
    cpdef tuple solve_again(self, Monitor monitor)
    cdef tuple proved_optimum(self, Monitor monitor, bint refines)
    cdef Verdict prove(self, double* x, double* y, double* z) noexcept nogil
    cdef void write_duals(self, double* y) noexcept nogil
    cdef void write_statuses(self, signed char* columns, signed char* rows) noexcept nogil


cdef inline bint is_conclusive(Verdict verdict, bint is_refined) noexcept nogil:
    """Whether an optimum is proved, and refinement has been tried or has nothing to gain."""
    cdef Residuals relative = verdict.relative
    return verdict.optimality == SETTLED and (
        is_refined or max(relative.primal, relative.dual, relative.gap) <= ROUNDING
    )
