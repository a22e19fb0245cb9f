"""Python's integers: to and from digits in a prime base, rational reconstruction, and sparse products."""

from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.stdint cimport int64_t, uint32_t, uint64_t

from lpqp._ext.base.arrays cimport data_of, new_ints
from lpqp._ext.base.monitor cimport Monitor

cdef int TELLING_BITS = 32      # of a quotient that is no accident
cdef int LEADING_BITS = 61
cdef double WORK_PER_PRODUCT = 64   # of Python's integers, in the units of Monitor.work


cpdef object digits_of(list values, int64_t prime):
    cdef Py_ssize_t k, place, size = len(values)
    cdef Py_ssize_t count = max(map(abs, values), default=0).bit_length() // (int(prime).bit_length() - 1) + 2
    table = new_ints(count * size)
    cdef int* digits = <int*> data_of(table)
    cdef int64_t low, square = prime * prime, half = square // 2
    cdef Py_ssize_t used = 1
    cdef int overflows
    for k in range(size):
        rest = values[k]
        place = 0
        while rest:
            low = PyLong_AsLongLongAndOverflow(rest, &overflows)
            if overflows or not -half <= low <= half:
                rest, remainder = divmod(rest + half, square)
                low = <int64_t> remainder - half
            else:
                rest = 0
            digits[place * size + k] = balanced(low, prime)
            low = (low - digits[place * size + k]) // prime
            if low:
                digits[(place + 1) * size + k] = low
            used = max(used, place + 1 + (low != 0))
            place = place + 2
    return table[:used * size].reshape(used, size)


cdef object from_digits(const int* digits, Py_ssize_t count, Py_ssize_t stride, int64_t prime):
    while count and not digits[(count - 1) * stride]:
        count -= 1
    if count <= 2:
        return (digits[0] if count else 0) + (prime * digits[stride] if count == 2 else 0)
    cdef int sign = 1 if digits[(count - 1) * stride] > 0 else -1
    cdef bytearray buffer = bytearray(4 * count)
    cdef unsigned char* octets = buffer
    cdef uint32_t* limbs = <uint32_t*> octets
    cdef uint32_t limb
    cdef Py_ssize_t k, place, size = 0
    cdef int64_t carry
    for place in range(count - 1, -1, -1):      # by Horner's rule; the first digit keeps the sum positive
        carry = sign * digits[place * stride]
        for k in range(size):
            carry += limbs[k] * prime
            limbs[k] = <uint32_t> carry
            carry = carry >> 32
        if carry:
            limbs[size] = <uint32_t> carry
            size = size + 1
    for k in range(size):
        limb = limbs[k]
        octets[4 * k], octets[4 * k + 1] = limb & 255, limb >> 8 & 255
        octets[4 * k + 2], octets[4 * k + 3] = limb >> 16 & 255, limb >> 24
    value = int.from_bytes(buffer, "little")
    return value if sign > 0 else -value


cdef object denominator_of(object residue, object modulus):
    """Euclid's algorithm stops at a huge quotient (Monagan 2004). Runs of small ones are found from the
    leading bits alone (Lehmer 1938)."""
    cdef int64_t a, b, c, d, u, v, q
    larger = modulus
    smaller = residue % modulus
    earlier = 0
    cofactor = 1
    if not smaller:
        return 1
    while smaller:
        shift = max(larger.bit_length() - LEADING_BITS, 0)
        u = larger >> shift
        v = smaller >> shift
        a = 1
        b = 0
        c = 0
        d = 1
        while v + c > 0 and v + d > 0:
            q = (u + a) // (v + c)
            if q != (u + b) // (v + d) or q >> TELLING_BITS:
                break
            u, v, a, b, c, d = v, u - q * v, c, d, a - q * c, b - q * d
        if b:
            larger, smaller = a * larger + b * smaller, c * larger + d * smaller
            earlier, cofactor = a * earlier + b * cofactor, c * earlier + d * cofactor
            continue
        quotient, remainder = divmod(larger, smaller)
        if quotient.bit_length() > TELLING_BITS:
            return abs(cofactor)
        larger, smaller, earlier, cofactor = smaller, remainder, cofactor, earlier - quotient * cofactor
    return 0


def multiply(start, index, codes, list table, list x, Monitor monitor not None):
    """The product with x of a matrix by rows, in int32 arrays, whose entries are table[codes]."""
    cdef const int* starts = <int*> data_of(start)
    cdef const int* columns = <int*> data_of(index)
    cdef const int* code = <int*> data_of(codes)
    cdef bytes mask = bytes(map(bool, x))
    cdef const char* is_nonzero = mask
    cdef Py_ssize_t i, k
    cdef uint64_t count = 0
    cdef list product = []
    for i in range(len(start) - 1):
        total = 0
        for k in range(starts[i], starts[i + 1]):
            if is_nonzero[columns[k]]:
                total = total + table[code[k]] * x[columns[k]]
                count = count + 1
                if not count & 1023:
                    monitor.spend(1024 * (WORK_PER_PRODUCT + total.bit_length() / 16))
        product.append(total)
    return product
