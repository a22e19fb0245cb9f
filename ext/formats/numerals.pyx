"""Keeps the digits of a number that its double loses, in a code beside that double.

Many files print 16 or 17 digits throughout. A double fixes such a decimal to within 12 units of its last
place, so one byte holds the rest: the digits modulo 25 and that place modulo 4. Longer decimals go into a
pool. The lowest bit of a code says that the number is half of the one described, as in an LP file's Q.
A code gives the number's size, and the double's sign bit multiplies it. Pickles of problems hold these codes.
"""

cimport cython
from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, floor, fma, isfinite, nextafter, signbit
from libc.stdint cimport int64_t
from libc.stdlib cimport atoi

from lpqp._ext.formats.text cimport (
    LONGEST_NUMBER, MAX_EXACT_POWER, SURE_DIGITS, is_digit, power_of_ten, quoted, scan_exponent,
    short_decimal,
)

cdef enum:
    CODED_DIGITS = 17
    DIGIT_RESIDUES = 25
    PLACE_RESIDUES = 4
    FIRST_POOLED = 1 + DIGIT_RESIDUES * PLACE_RESIDUES
    LARGEST_POOL = 2000000000
    LEAST_EXPONENT = -10000     # a smaller one would fill the memory in an exact sum

cdef struct Significand:    # without zeros at either end
    int64_t digits          # if there are no more than CODED_DIGITS
    Py_ssize_t count
    Py_ssize_t place        # the power of ten of the last

cdef double TIE_MARGIN = 1e-9     # in units of a decimal's last place; far above the rounding of the test
cdef object _context = None


def exact_context():
    """Decimal arithmetic that never rounds."""
    global _context
    if _context is None:
        import decimal

        _context = decimal.Context(prec=decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    return _context


cdef Significand _significand(const char* p) noexcept:
    cdef Significand found = Significand(0, 0, 0)
    cdef Py_ssize_t zeros = 0
    cdef bint is_fraction = False
    p += p[0] in b"+-"
    while is_digit(p[0]) or (p[0] == c"." and not is_fraction):
        found.place -= is_fraction
        if p[0] == c".":
            is_fraction = True
        elif p[0] == c"0":
            zeros += found.count > 0
        else:
            found.count += zeros + 1
            while zeros >= 0 and found.count <= CODED_DIGITS:
                found.digits *= 10
                zeros -= 1
            found.digits += p[0] - c"0"
            zeros = 0
        p += 1
    found.place += zeros
    if p[0] in b"eEdD":
        scan_exponent(p, &found.place)
    return found


cdef bint _is_clearly_shortest(double size, Significand written) noexcept:
    """Whether the decimal is the nearest of its length to the double, and no shorter one rounds to that.

    It works in units of the last place, in which the shorter decimals are the multiples of ten.
    """
    if not 0 <= -written.place <= MAX_EXACT_POWER:
        return False
    cdef double scale = power_of_ten(-written.place)
    cdef double rounded = size * scale
    cdef int64_t whole = <int64_t> rounded
    cdef double excess = (written.digits - whole) - (rounded - whole) - fma(size, scale, -rounded)
    cdef double past_ten = written.digits % 10 - excess
    cdef double reach = 0.5 * (nextafter(size, INFINITY) - size) * scale
    return fabs(excess) < 0.5 - TIE_MARGIN and min(past_ten, 10 - past_ten) > reach + TIE_MARGIN


cdef bint _is_shortest(double value, Significand written) except -1:
    """Whether repr prints these digits. Asking it takes as long as the rest of reading does."""
    if _is_clearly_shortest(fabs(value), written):
        return True
    cdef char* printed = PyOS_double_to_string(value, c"r", 0, 0, NULL)
    cdef Significand shortest = _significand(printed)
    PyMem_Free(printed)
    return shortest.digits == written.digits and shortest.place == written.place


cdef str _laid_out(bint is_negative, const char* digits, Py_ssize_t count, Py_ssize_t place):
    """In the style of repr."""
    cdef Py_ssize_t point = count + place
    while count and digits[count - 1] == c"0":
        count -= 1
    if not count:
        return "0"
    cdef bint is_scientific = not -4 < point <= max(16, count)
    cdef Py_ssize_t k, whole = 1 if is_scientific else point
    room = bytearray(count + LONGEST_NUMBER)
    cdef char* start = room
    cdef char* p = start + is_negative
    start[0] = c"-"
    for k in range(min(whole - 1, 0), max(whole, count)):
        if k == whole:
            p[0] = c"."
            p += 1
        p[0] = digits[k] if 0 <= k < count else c"0"
        p += 1
    text = start[:p - start].decode("ascii")
    return f"{text}e{point - 1:+03d}" if is_scientific else text


cpdef str decimal_text(object exact):
    """All the digits of a Decimal."""
    mantissa, _, exponent = f"{exact.copy_abs():e}".partition("e")
    cdef bytes digits = mantissa.replace(".", "").encode()
    return _laid_out(exact < 0, digits, len(digits), int(exponent) + 1 - len(digits))


cdef str _recovered(double value, int residues):
    """The one decimal of 16 or 17 digits that rounds to the double and has these residues."""
    cdef char* printed = PyOS_double_to_string(fabs(value), c"e", CODED_DIGITS, 0, NULL)
    cdef int64_t digits = printed[0] - c"0", unit = 1
    cdef int i, place = atoi(printed + CODED_DIGITS + 3) - CODED_DIGITS
    for i in range(CODED_DIGITS):
        digits = 10 * digits + printed[2 + i] - c"0"
    PyMem_Free(printed)
    while place & (PLACE_RESIDUES - 1) != residues // DIGIT_RESIDUES:
        place += 1
        unit *= 10
    digits = (digits + unit // 2) // unit + DIGIT_RESIDUES // 2     # the highest that it can be
    digits -= (digits - residues) % DIGIT_RESIDUES
    cdef char room[LONGEST_NUMBER]
    i = LONGEST_NUMBER
    while digits:
        i -= 1
        room[i] = c"0" + digits % 10
        digits //= 10
    return _laid_out(value < 0, room + i, LONGEST_NUMBER - i, place)


cdef inline bint _is_short(double value) noexcept:
    cdef char room[LONGEST_NUMBER]
    return short_decimal(value, room + LONGEST_NUMBER) != NULL


cdef inline bint _is_small_integer(Number number) noexcept:
    return not number.code and fabs(number.value) < 1e14 and number.value == floor(number.value)


cdef uint32_t _pooled(bytearray pool, bytes text) except 0:
    cdef Py_ssize_t start = len(pool)
    if start > LARGEST_POOL:
        raise ValueError(f"the long numbers take more than the limit of {LARGEST_POOL:,} bytes")
    pool += text + b"\0"
    return 2 * <uint32_t> (FIRST_POOLED + start)


cdef object _decimal(Numerals numerals, Number number):
    return exact_context().create_decimal(numerals.text(number.value, number.code))


cdef object _halved(object exact):
    """Multiplies, since a division first asks for memory for all the digits that the context allows."""
    context = exact_context()
    return context.multiply(exact, context.create_decimal("0.5"))


@cython.final
cdef class Numerals:
    def __cinit__(self, pool=b""):
        self.pool = bytearray(pool)

    cdef Number scanned(self, double value, Span text) except *:
        cdef bint is_normal = fabs(value) >= DBL_MIN
        if (text.size <= SURE_DIGITS and is_normal) or not isfinite(value):
            return plain(value)
        cdef Significand found = _significand(text.start)
        if found.count == 0 or (found.count <= SURE_DIGITS and is_normal):
            return plain(value)
        if found.count <= CODED_DIGITS and is_normal:
            # A program that prints the shortest needs no codes. For any other, asking would only take time.
            if not self.has_longer and _is_shortest(value, found):
                return plain(value)
            self.has_longer = True
            residues = found.digits % DIGIT_RESIDUES + DIGIT_RESIDUES * (found.place & (PLACE_RESIDUES - 1))
            return Number(value, 2 * (1 + residues))
        if found.place + found.count <= LEAST_EXPONENT:
            raise ValueError(f"{quoted(text)} is too small to keep: the least exponent is {LEAST_EXPONENT:,}")
        return Number(value, _pooled(self.pool, text.start[:text.size].lstrip(b"+-")))

    cdef Number sum(self, Number left, Number right) except *:
        """Its double is the sum of the doubles, and its decimal the sum of the decimals."""
        cdef double value = left.value + right.value
        if not isfinite(value) or (_is_small_integer(left) and _is_small_integer(right)):
            return plain(value)
        if not (right.value or right.code):
            return left
        if not (left.value or left.code):
            return right
        exact = exact_context().add(_decimal(self, left), _decimal(self, right))
        if value == 0:      # what is left when the doubles cancel
            value = float(exact)
        return Number(value, self.code_of(value, exact))

    cdef Number half(self, Number whole) except *:
        cdef double value = 0.5 * whole.value
        if not whole.code and _is_short(value):
            return plain(value)
        if fabs(value) >= DBL_MIN and not whole.code & 1:
            return Number(value, whole.code + 1)
        return Number(value, self.code_of(value, _halved(_decimal(self, whole))))

    cpdef uint32_t code_of(self, double value, object exact) except? 0:
        if exact == _decimal(self, plain(value)):
            return 0
        return _pooled(self.pool, str(exact.copy_negate() if signbit(value) else exact).encode())

    cpdef str text(self, double value, uint32_t code):
        """The decimal that a double and its code stand for."""
        if code == 0:
            return repr(value).removesuffix(".0")
        if code & 1:
            return decimal_text(_halved(_decimal(self, Number(2 * value, code - 1))))
        if code // 2 < FIRST_POOLED:
            return _recovered(value, code // 2 - 1)
        cdef Py_ssize_t start = code // 2 - FIRST_POOLED
        written = self.pool[start:self.pool.index(0, start)].decode().lower().replace("d", "e")
        exact = exact_context().create_decimal(written)
        return decimal_text(exact.copy_negate() if signbit(value) else exact)

    cdef str twice(self, Number number):
        """The decimal of twice the number, or None if that is the shortest of its double."""
        if not number.code and _is_short(number.value) and _is_short(2 * number.value):
            return None
        if fabs(number.value) < DBL_MIN:    # twice the decimal need not round to twice the double
            return None
        return decimal_text(exact_context().multiply(_decimal(self, number), 2))

    cdef bint equal(self, Number left, Number right) except -1:
        if left.value != right.value:
            return False
        return left.code == right.code or _decimal(self, left) == _decimal(self, right)
