# Pieces of a file's text, and the numbers written in them. The text is UTF-8 in chunks of whole lines, with
# "\n" for line ends and no NUL but the one after each chunk, so a scan may look one byte past a span.

from libc.string cimport memcmp

cdef enum:
    SURE_DIGITS = 15        # no two decimals of so few digits share a double
    LONGEST_NUMBER = 32     # as repr prints it
    MAX_EXACT_POWER = 22    # the last power of ten that a double holds exactly


cdef struct Span:
    const char* start
    int size


cdef inline bint is_blank(char c) noexcept:
    return c == c" " or c == c"\t" or c == c"\f" or c == c"\v"


cdef inline bint is_digit(char c) noexcept:
    return c"0" <= c <= c"9"


cdef inline bint same(Span a, Span b) noexcept:
    return a.size == b.size and memcmp(a.start, b.start, a.size) == 0


cdef inline str decoded(Span span):
    return span.start[:span.size].decode("utf-8")


# From 0 to MAX_EXACT_POWER.
cdef double power_of_ten(Py_ssize_t exponent) noexcept

# Whether the span is `word`, which is in lower case, in any letter case.
cdef bint spells(Span span, const char* word) noexcept

# The span in quotes for a message, cut short if it is long.
cdef str quoted(Span span)

# Reads the unsigned decimal at `start`, correctly rounded in any locale. Returns its end, which is `start`
# if there is none. With `fortran`, D may stand for E.
cdef const char* scan_decimal(const char* start, bint fortran, double* value) except NULL

# Whether the whole span is a signed decimal or infinity.
cdef bint parse_number(Span span, double* value) except -1

# Adds the exponent that follows the letter, if one does, and returns its end or else `letter`.
cdef const char* scan_exponent(const char* letter, Py_ssize_t* exponent) noexcept

# Writes the value backwards from `end`, and returns its start. NULL unless 15 digits and no exponent will do.
cdef char* short_decimal(double value, char* end) noexcept
