# The tolerances that only this layer has. All are relative.

cdef extern from * nogil:
    const double CONJUGATE "1e-8"       # a new direction's greatest cosine with the others, by the Hessian
    const double VANISHED "1e-9"        # a value this much smaller than its last correction is zero
    const double REFINED_NOISE "1e-4"   # refinement ends once reduced costs are this share of their rounding
