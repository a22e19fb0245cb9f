"""Splits the lines of an MPS file into fields, at blanks or by position."""

cimport cython

from lpqp._ext.formats.text cimport is_blank

from lpqp._errors import FormatError

cdef enum:
    MAX_LINE = 1 << 20
    CARD_WIDTH = 72         # punched cards kept a sequence number after this
    N_FIXED = 6

# Where each fixed field starts and ends, from 0. Numbers may spill into the gaps, as they often do.
cdef int FIELD_START[N_FIXED]
cdef int FIELD_END[N_FIXED]
FIELD_START[:] = [1, 4, 14, 23, 39, 48]
FIELD_END[:] = [3, 12, 22, 38, 47, CARD_WIDTH]


cdef inline bint _ends_field(char c) noexcept:
    return <unsigned char> c <= c" " and (is_blank(c) or c == c"\n" or c == 0)


cdef Span _trimmed(const char* start, const char* end) noexcept:
    while start < end and is_blank(start[0]):
        start += 1
    while start < end and is_blank((end - 1)[0]):
        end -= 1
    return Span(start, <int> (end - start))


cdef bint _cut(Span line, bint by_bytes, Span* fields) noexcept:
    """Fills in the fixed fields. Returns whether the line keeps within them."""
    cdef const char* place[CARD_WIDTH + 1]
    cdef const char* p = line.start
    cdef const char* end = line.start + line.size
    cdef int i, gap = 0
    for i in range(CARD_WIDTH + 1):
        place[i] = p
        p += p < end
        while not by_bytes and p < end and p[0] & 0xC0 == 0x80:
            p += 1
    for i in range(N_FIXED):
        if _trimmed(place[gap], place[FIELD_START[i]]).size:
            return False
        gap = FIELD_END[i]
        fields[i] = _trimmed(place[FIELD_START[i]], place[gap])
    return place[CARD_WIDTH] == end or is_blank(place[CARD_WIDTH - 1][0])


cdef bint _fits(Span line, Span* fields) noexcept:
    """Editors line text up by characters, and most programs by bytes."""
    return _cut(line, False, fields) or _cut(line, True, fields)


cdef Span _before_comment(Span line, bint needs_blank) noexcept:
    """A dollar sign from the third field on. Without a blank after it, it may also start a name."""
    cdef int i
    for i in range(FIELD_START[2], line.size):
        if line.start[i] == c"$" and is_blank(line.start[i - 1]):
            if not needs_blank or (i + 2 < line.size and line.start[i + 1] == c" " != line.start[i + 2]):
                return Span(line.start, i)
    return line


@cython.final
cdef class Lines:
    def __cinit__(self, text):
        self.chunks = Chunks(text)
        self.rest = self.chunks.at(0)

    cdef bint advance(self) except -1:
        cdef const char* p = self.rest
        cdef const char* start
        cdef const char* field
        cdef int count = 0
        while count == 0:
            if p[0] == 0:
                start = self.chunks.at(self.chunk + 1)
                if start == NULL:
                    break
                p = start
                self.chunk += 1
                self.chunks.release_before(self.chunk)
            self.number += 1
            start = p
            while p[0] != c"\n" and p[0] != 0:
                if is_blank(p[0]):
                    p += 1
                    continue
                field = p
                while not _ends_field(p[0]):
                    p += 1
                if count < MAX_FIELDS and start[0] != c"*":
                    self.fields[count] = Span(field, <int> (p - field))
                    count += 1
            if p - start > MAX_LINE:
                raise FormatError(f"the line is longer than the limit of {MAX_LINE:,} bytes", self.number)
            self.line = Span(start, <int> (p - start))
            p += p[0] != 0
        self.rest = p
        self.count = count
        return count > 0

    cdef Span trimmed(self) noexcept:
        return _trimmed(self.line.start, self.line.start + self.line.size)

    cdef Span after_first_field(self) noexcept:
        return _trimmed(self.fields[0].start + self.fields[0].size, self.line.start + self.line.size)

    cdef bint split_fixed(self) except -1:
        cdef Span fields[N_FIXED]
        cdef int i
        cdef Span line = _before_comment(self.line, needs_blank=True)
        if not (_fits(line, fields) or _fits(_before_comment(line, needs_blank=False), fields)):
            raise FormatError(
                "the line does not keep to the columns of fixed MPS (2-3, 5-12, 15-22, 25-36, 40-47, 50-61)",
                self.number,
            )
        self.count = 0
        for i in range(N_FIXED):
            if fields[i].size:
                self.fields[self.count] = fields[i]
                self.count += 1
        return fields[1].size > 0
