from lpqp._ext.base.model cimport ModelData
from lpqp._ext.proof.evidence cimport Evidence
from lpqp._ext.proof.optimality cimport Tolerances


# Zeroes small entries of x and y, where they fail the rule. False if it found none. The sums are then stale.
cdef bint remove_noise(
    const ModelData* data, const Evidence* point, Tolerances tolerances, double share, bint closes_gap
) except -1
