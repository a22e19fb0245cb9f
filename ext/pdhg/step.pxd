from lpqp._ext.pdhg.packed cimport PackedLP


# Reflects the values through their images and draws them to the anchor, unless `pull` is negative. Then sets
# the images. y's steps grow with `balance`.
cdef void take_step(PackedLP lp, double pull, double balance) noexcept nogil

cdef double coupling_of_step(PackedLP lp) noexcept nogil    # dy'A dx, for the last one
