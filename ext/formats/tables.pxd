cimport cython
from libc.stdint cimport uint32_t

from lpqp._ext.formats.text cimport Span

cdef enum:
    ABSENT = -1


@cython.final
cdef class Records:         # a growing array of structs; a pointer into it lasts until the next append
    cdef char* data
    cdef int count
    cdef size_t capacity, item_size
    cdef void* append(self) except NULL     # the new record is not initialised
    cdef int scatter(self, const int* places) except -1     # moves each record, of 4 or 8 bytes, to its place
    cdef void move_to(self, void* target) noexcept          # leaves no records


# One code of every record, given that of the first, in the narrowest array. None if all are zero.
cdef object gathered_codes(Records records, const uint32_t* first)


cdef struct Slot:
    unsigned int hash
    int number              # ABSENT in an empty slot


@cython.final
cdef class Names:           # numbers names in order of arrival
    cdef Records spans
    cdef Slot* slots        # open addressing, at most half full
    cdef size_t mask
    cdef list blocks        # of their text, which never moves
    cdef char* room         # in the last block
    cdef Py_ssize_t room_size
    cdef Span copied(self, Span text) except *  # it lasts as long as the table
    cdef int find(self, Span name) noexcept     # its number, or ABSENT
    cdef int add(self, Span name) except -1     # the name must be new, or else empty
    cdef int _grow(self) except -1

    cdef inline Span span(self, int number) noexcept:
        return (<Span*> self.spans.data)[number]
