cimport cython


@cython.final
cdef class Chunks:          # a window on a text that arrives in whole lines, so that it is never all held
    cdef object source
    cdef list held
    cdef int n_released
    cdef const char* at(self, int number) except? NULL      # NULL after the last; they must be asked in order
    cdef int release_before(self, int number) except -1     # every span of those is then invalid
