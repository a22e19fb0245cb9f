from lpqp._ext.base.status cimport Status
from lpqp._ext.quadratic.kkt cimport KKTBasis


# From a new KKTBasis, to the complementary basis with the fewest violations that it can find.
cdef Status guess_active_set(KKTBasis kkt) except *
