"""The part of a file's text that a parser is at."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals


@cython.final
cdef class Chunks:
    def __cinit__(self, text):
        self.source = iter(text)
        self.held = [b""]

    cdef const char* at(self, int number) except? NULL:
        if number - self.n_released == len(self.held):
            PyErr_CheckSignals()
            chunk = next(self.source, None)
            if chunk is None:
                return NULL
            self.held.append(<bytes?> chunk)
        return <bytes> self.held[number - self.n_released]

    cdef int release_before(self, int number) except -1:
        if number > self.n_released:
            del self.held[:number - self.n_released]
            self.n_released = number
        return 0
