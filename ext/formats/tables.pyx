"""The containers that a model is collected in while its size is still unknown."""

cimport cython
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcpy

from lpqp._ext.base.arrays cimport data_of
from lpqp._ext.formats.text cimport same

import numpy as np

cdef enum:
    BLOCK_SIZE = 1 << 16


@cython.final
cdef class Records:
    def __cinit__(self, size_t item_size):
        self.item_size = item_size

    def __dealloc__(self):
        free(self.data)

    cdef void* append(self) except NULL:
        cdef size_t capacity = 2 * self.capacity + 64
        cdef char* grown
        if <size_t> self.count == self.capacity:
            grown = <char*> realloc(self.data, capacity * self.item_size)
            if grown == NULL:
                raise MemoryError("no room for the model in this file")
            self.data = grown
            self.capacity = capacity
        self.count += 1
        return self.data + (self.count - 1) * self.item_size

    cdef int scatter(self, const int* places) except -1:
        cdef char* moved = <char*> malloc(self.count * self.item_size + 1)
        cdef int k
        if moved == NULL:
            raise MemoryError("no room for the model in this file")
        for k in range(self.count):
            if self.item_size == sizeof(double):
                (<double*> moved)[places[k]] = (<double*> self.data)[k]
            else:
                (<int*> moved)[places[k]] = (<int*> self.data)[k]
        free(self.data)
        self.data = moved
        self.capacity = self.count
        return 0

    cdef void move_to(self, void* target) noexcept:
        if self.count:
            memcpy(target, self.data, self.count * self.item_size)
        free(self.data)
        self.data = NULL
        self.count = self.capacity = 0


cdef object gathered_codes(Records records, const uint32_t* first):
    cdef Py_ssize_t k, stride = records.item_size // sizeof(uint32_t)
    cdef uint32_t largest = 0
    for k in range(records.count):
        largest = max(largest, first[k * stride])
    if not largest:
        return None
    cdef bint is_narrow = largest <= 0xFF
    codes = np.empty(records.count, np.uint8 if is_narrow else np.uint32)
    cdef void* target = data_of(codes)
    for k in range(records.count):
        if is_narrow:
            (<unsigned char*> target)[k] = first[k * stride]
        else:
            (<uint32_t*> target)[k] = first[k * stride]
    return codes


cdef inline unsigned int _hash(Span name) noexcept:
    cdef uint64_t mixed = 0
    cdef int i
    for i in range(name.size):
        mixed = (mixed + <unsigned char> name.start[i]) * 0x9E3779B97F4A7C15ULL
    return <unsigned int> (mixed >> 32)


cdef inline void _place(Slot* slots, size_t mask, Slot slot) noexcept:
    cdef size_t at = slot.hash & mask
    while slots[at].number != ABSENT:
        at = (at + 1) & mask
    slots[at] = slot


@cython.final
cdef class Names:
    def __cinit__(self):
        self.spans = Records(sizeof(Span))
        self.blocks = []
        self._grow()

    def __dealloc__(self):
        free(self.slots)

    cdef Span copied(self, Span text) except *:
        if text.size >= self.room_size:
            block = bytearray(max(BLOCK_SIZE, text.size + 1))
            self.blocks.append(block)
            self.room = block
            self.room_size = len(block)
        cdef Span copy = Span(<char*> memcpy(self.room, text.start, text.size), text.size)
        self.room += text.size
        self.room_size -= text.size
        return copy

    cdef int find(self, Span name) noexcept:
        cdef unsigned int wanted = _hash(name)
        cdef size_t at = wanted & self.mask
        while self.slots[at].number != ABSENT:
            if self.slots[at].hash == wanted and same(self.span(self.slots[at].number), name):
                break
            at = (at + 1) & self.mask
        return self.slots[at].number

    cdef int add(self, Span name) except -1:
        cdef int number = self.spans.count
        if 2 * <size_t> number >= self.mask:
            self._grow()
        name = self.copied(name)
        (<Span*> self.spans.append())[0] = name
        if name.size:
            _place(self.slots, self.mask, Slot(_hash(name), number))
        return number

    cdef int _grow(self) except -1:
        cdef size_t at, mask = 2 * self.mask + 1 if self.slots else 255
        cdef Slot* slots = <Slot*> malloc((mask + 1) * sizeof(Slot))
        if slots == NULL:
            raise MemoryError("no room for the names in this file")
        for at in range(mask + 1):
            slots[at].number = ABSENT
        for at in range(self.mask + 1 if self.slots else 0):
            if self.slots[at].number != ABSENT:
                _place(slots, mask, self.slots[at])
        free(self.slots)
        self.slots = slots
        self.mask = mask
        return 0
