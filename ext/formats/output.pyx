"""The text of a model file, as it is written."""

cimport cython
from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport isinf
from libc.string cimport memcpy, memset, strlen

from lpqp._ext.formats.text cimport LONGEST_NUMBER, short_decimal

cdef enum:
    BATCH = 1 << 20


@cython.final
cdef class Output:
    def __cinit__(self, sink, Numerals numerals not None):
        self.sink = sink
        self.numerals = numerals

    def __dealloc__(self):
        PyMem_Free(self.data)

    cdef int put(self, const char* text) except -1:
        return self.put_bytes(text, strlen(text))

    cdef int put_bytes(self, const char* text, Py_ssize_t size) except -1:
        memcpy(_extend(self, size), text, size)
        return 0

    cdef int put_text(self, str text) except -1:
        cdef Py_ssize_t size
        cdef const char* encoded = PyUnicode_AsUTF8AndSize(text, &size)
        return self.put_bytes(encoded, size)

    cdef int put_blanks(self, Py_ssize_t count) except -1:
        if count > 0:
            memset(_extend(self, count), c" ", count)
        return 0

    cdef int put_number(self, Number number, int width=0) except -1:
        """The shortest text that reads back as the number. Infinity is 1e30, which every solver knows."""
        cdef double value = number.value
        if number.code:
            return self.put_text(self.numerals.text(value, number.code).rjust(width))
        cdef char digits[LONGEST_NUMBER]
        cdef char* end = digits + LONGEST_NUMBER
        cdef char* start = short_decimal(value, end)
        cdef char* general
        if start == NULL and isinf(value):
            start = <char*> memcpy(end - 5, b"-1e30", 5) + (value > 0)
        elif start == NULL:
            general = PyOS_double_to_string(value, c"r", 0, 0, NULL)
            start = <char*> memcpy(end - strlen(general), general, strlen(general))
            PyMem_Free(general)
        self.put_blanks(width - (end - start))
        return self.put_bytes(start, end - start)

    cdef int end_line(self) except -1:
        _extend(self, 1)[0] = c"\n"
        self.line_start = self.size
        return self.flush() if self.size >= BATCH else 0

    cdef int line(self, str text) except -1:
        self.put_text(text)
        return self.end_line()

    cdef int flush(self) except -1:
        self.sink(self.data[:self.size])
        self.size = self.line_start = 0
        return 0


cdef inline char* _extend(Output self, Py_ssize_t size) except NULL:
    """Returns the new room."""
    cdef void* grown
    if self.size + size >= self.capacity:
        grown = PyMem_Realloc(self.data, 2 * (self.size + size + 1))
        if grown == NULL:
            raise MemoryError("no room for the text of the model")
        self.data = <char*> grown
        self.capacity = 2 * (self.size + size + 1)
    self.size += size
    return self.data + self.size - size
