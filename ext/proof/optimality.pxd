from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.tolerances cimport ROUNDOFF
from lpqp._ext.proof.evidence cimport Evidence


cdef struct Tolerances:
    double feasibility
    double optimality


cdef struct Residuals:
    double primal
    double dual
    double gap


cdef enum Grade:            # the values of Grade in lpqp/_driver/certify.py
    FAILED                  # an error breaks the rule
    SUSPECT                 # none does, but one passes only because the point is far out
    STRAY                   # or a column that a basis left out has a small error, which may hide a long move
    ROUGH                   # it is proved, but refinement may still better it
    SETTLED


cdef struct Verdict:
    double objective
    Residuals relative
    Residuals absolute
    Grade feasibility       # of the rows alone
    Grade optimality        # of everything
    bint is_gap_small


cdef Verdict judge(const ModelData* data, const Evidence* point, Tolerances tolerances) noexcept nogil


cdef inline double allowed_violation(double terms, double tolerance) noexcept nogil:
    """The rule: the error allowed in a sum whose terms, with its bound or its cost, add up to this size.

    It is the tolerance beside those terms, and also in the caller's units, where rounding adds to it.
    """
    return min(tolerance * terms, tolerance + ROUNDOFF * terms)
