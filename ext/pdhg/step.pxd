from lpqp._ext.pdhg.packed cimport PackedLP


# Reflects the values through their images, which it does not keep, and draws them to the anchor by `pull`.
# y's steps grow with `balance`.
cdef void take_step(PackedLP lp, double pull, double balance) noexcept nogil

cdef void find_images(PackedLP lp, double balance) noexcept nogil
cdef double coupling_of_step(PackedLP lp) noexcept nogil    # dy'A dx, from the values to those images
