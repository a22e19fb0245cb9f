from lpqp._ext.pdhg.packed cimport BAND, N_GROUPS, PackedLP


cdef void repack(PackedLP lp) noexcept nogil    # leaves out the lines that rest, and the images


cdef inline int length_of_group(PackedLP lp, Py_ssize_t column) noexcept nogil:
    """That of its columns, or the least of those."""
    return min(lp.n_packed[column], <int> N_GROUPS - 1)


cdef inline Py_ssize_t group_of(PackedLP lp, Py_ssize_t column) noexcept nogil:
    return column // BAND * N_GROUPS + length_of_group(lp, column)
