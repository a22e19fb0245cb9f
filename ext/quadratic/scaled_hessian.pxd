# What the test of convexity knows of S, which is Q with a unit diagonal.

from libc.string cimport memset

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.ldl.panel cimport PivotRule


cdef struct Survey:
    double* scale           # S = sense * diag(scale) Q diag(scale); zero for a fixed variable
    double* shift           # of its diagonal
    int* place              # among the coupled variables, which are those with entries off S's diagonal
    int* coupled
    int* first              # by place: the least place among it and its neighbours
    int n_coupled
    int n_entries           # off the diagonal, in both triangles
    bint is_dominant
    int column, partner     # the evidence


cdef inline double scaled_entry(const ModelData* data, const Survey* survey, int j, int k) noexcept nogil:
    """Of S, for the entry that Q keeps at k, in column j and off the diagonal."""
    return data.sense * data.Q.value[k] * survey.scale[j] * survey.scale[data.Q.index[k]]


cdef inline PivotRule strict_rule(double least) noexcept nogil:
    return PivotRule(least=least, replacement=1.0, strict=True, boost=0.0)


cdef inline signed char* positive_signs(Arena arena, int n) except NULL:
    return <signed char*> memset(arena.flags(n), 1, n)
