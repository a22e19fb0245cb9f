"""Words and numbers in a file's text."""

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

cdef enum:
    MAX_QUOTED = 60
    MAX_DIGITS = 19         # any 19 digits fit in 64 bits
    HUGE_EXPONENT = 100000

cdef uint64_t MAX_EXACT_INTEGER = (<uint64_t> 1) << 53
cdef double POWERS_OF_TEN[MAX_EXACT_POWER + 1]
POWERS_OF_TEN[:] = [float(f"1e{power}") for power in range(MAX_EXACT_POWER + 1)]


cdef double power_of_ten(Py_ssize_t exponent) noexcept:
    return POWERS_OF_TEN[exponent]


cdef bint spells(Span span, const char* word) noexcept:
    cdef int i
    cdef char c
    for i in range(span.size):
        c = span.start[i]
        if (c + 32 if c"A" <= c <= c"Z" else c) != word[i]:
            return False
    return word[span.size] == 0


cdef str quoted(Span span):
    text = span.start[:min(span.size, MAX_QUOTED)].decode("utf-8", "ignore")
    return repr(text + "..." if span.size > MAX_QUOTED else text)


cdef inline const char* _scan_digits(const char* p, uint64_t* digits) noexcept:
    while is_digit(p[0]):
        digits[0] = 10 * digits[0] + <uint64_t> (p[0] - c"0")
        p += 1
    return p


cdef const char* scan_exponent(const char* letter, Py_ssize_t* exponent) noexcept:
    cdef const char* p = letter + 1 + (letter[1] == c"+" or letter[1] == c"-")
    cdef Py_ssize_t size = 0
    if not is_digit(p[0]):
        return letter
    while is_digit(p[0]):
        size = min(10 * size + (p[0] - c"0"), HUGE_EXPONENT)
        p += 1
    exponent[0] += -size if letter[1] == c"-" else size
    return p


cdef double _rounded_slowly(const char* start, const char* end) except? -1:
    cdef char* reached
    cdef double value = PyOS_string_to_double(start, &reached, NULL)
    if reached == end:
        return value
    cdef bytes text = start[:end - start].replace(b"d", b"e").replace(b"D", b"e")
    return PyOS_string_to_double(text, NULL, NULL)


cdef const char* scan_decimal(const char* start, bint fortran, double* value) except NULL:
    cdef uint64_t digits = 0
    cdef const char* p = _scan_digits(start, &digits)
    cdef const char* point = p
    cdef Py_ssize_t exponent = 0
    if p[0] == c".":
        p = _scan_digits(point + 1, &digits)
        exponent = point + 1 - p
    cdef Py_ssize_t n_digits = point - start - exponent
    if n_digits == 0:
        return start
    if p[0] in b"eE" or (fortran and p[0] in b"dD"):
        p = scan_exponent(p, &exponent)
    # One operation on two exact doubles rounds correctly (Clinger 1990).
    if n_digits > MAX_DIGITS or digits > MAX_EXACT_INTEGER or abs(exponent) > MAX_EXACT_POWER:
        value[0] = _rounded_slowly(start, p)
    elif exponent < 0:
        value[0] = <double> digits / POWERS_OF_TEN[-exponent]
    else:
        value[0] = <double> digits * POWERS_OF_TEN[exponent]
    return p


cdef bint parse_number(Span span, double* value) except -1:
    cdef bint signed_ = span.start[0] in b"+-"
    cdef Span size = Span(span.start + signed_, span.size - signed_)
    if size.size <= 0:
        return False
    if scan_decimal(size.start, True, value) != size.start + size.size:
        if not (spells(size, b"inf") or spells(size, b"infinity")):
            return False
        value[0] = INFINITY
    if span.start[0] == c"-":
        value[0] = -value[0]
    return True


cdef char* short_decimal(double value, char* end) noexcept:
    cdef double size = fabs(value), scale = 1.0
    cdef long long digits = 0
    cdef int decimals = 0
    if not (size == 0 or 1e-4 <= size < 1e15):
        return NULL
    while True:
        digits = <long long> (size * scale + 0.5)
        if digits >= 1e15:
            return NULL
        if digits / scale == size:
            break
        scale = 10 * scale
        decimals = decimals + 1
    while digits or decimals >= 0:
        end -= 1
        end[0] = c"0" + digits % 10
        digits = digits // 10
        decimals = decimals - 1
        if decimals == 0:
            end -= 1
            end[0] = c"."
    if value < 0:
        end -= 1
        end[0] = c"-"
    return end
