"""Turns the type, right-hand side and range of an MPS row into its two bounds."""

from libc.math cimport INFINITY, copysign, fabs

from lpqp._ext.base.tolerances cimport INFINITE_BOUND
from lpqp._ext.formats.draft cimport row_between
from lpqp._ext.formats.numerals cimport plain, times_sign
from lpqp._ext.formats.text cimport is_digit

from lpqp._ext.formats.numerals import exact_context

cdef enum:
    # Some pairs of bounds are no double apart. A range of so many digits is added before it is rounded.
    EXACT_RANGE_DIGITS = 21
    # Version 0.1 wrote such a range with this many, and measured it from the right-hand side's double.
    BINARY_RANGE_DIGITS = 25


cdef int written_digits(Span number) noexcept:
    cdef int i, digits = 0
    for i in range(number.size):
        if number.start[i] in b"eEdD":
            break
        digits += is_digit(number.start[i])
    return digits


cdef Number _far_bound(const RowSpec* spec, int side, Numerals numerals) except *:
    cdef Number step = times_sign(spec.range, side * copysign(1.0, spec.range.value))
    cdef bint is_exact = spec.range_digits >= EXACT_RANGE_DIGITS
    if not fabs(step.value) < (INFINITY if is_exact else INFINITE_BOUND):
        return plain(side * INFINITY)
    cdef Number far = numerals.sum(spec.rhs, step)
    if not is_exact or fabs(far.value) == INFINITY:
        return far
    context = exact_context()
    exact = nearest = context.create_decimal(numerals.text(far.value, far.code))
    if spec.range_digits == BINARY_RANGE_DIGITS:
        width = context.create_decimal(numerals.text(step.value, step.code))
        nearest = context.add(context.create_decimal_from_float(spec.rhs.value), width)
    far.value = float(nearest)
    return Number(far.value, numerals.code_of(far.value, exact))


cdef Row row_bounds(const RowSpec* spec, Numerals numerals) except *:
    cdef Row bounds = row_between(spec.rhs, spec.rhs)
    if not spec.range_line:
        if spec.kind == c"L":
            bounds.lower = plain(-INFINITY)
        elif spec.kind == c"G":
            bounds.upper = plain(INFINITY)
        return bounds
    if spec.kind == c"L" or (spec.kind == c"E" and copysign(1.0, spec.range.value) < 0):
        return row_between(_far_bound(spec, -1, numerals), spec.rhs)
    return row_between(spec.rhs, _far_bound(spec, 1, numerals))
