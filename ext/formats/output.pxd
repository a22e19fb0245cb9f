cimport cython

from lpqp._ext.formats.numerals cimport Number, Numerals


@cython.final
cdef class Output:          # lines of UTF-8, handed to a sink in batches
    cdef object sink
    cdef Numerals numerals
    cdef char* data
    cdef Py_ssize_t size, capacity, line_start

    cdef int put(self, const char* text) except -1
    cdef int put_bytes(self, const char* text, Py_ssize_t size) except -1
    cdef int put_text(self, str text) except -1
    cdef int put_blanks(self, Py_ssize_t count) except -1       # none if the count is negative
    cdef int put_number(self, Number number, int width=*) except -1     # aligned to the right
    cdef int end_line(self) except -1
    cdef int line(self, str text) except -1
    cdef int flush(self) except -1
