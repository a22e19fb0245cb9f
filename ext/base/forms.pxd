# Whether an argument is only doubles in order. It is not if it has labels, or may hold a Fraction, a Decimal
# or a large integer. It need not be well formed.
cpdef bint is_plain(object value) except -1
