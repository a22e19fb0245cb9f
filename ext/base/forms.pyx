"""Tells the common forms of an argument, which the core takes as they are, from those that need Python."""

from libc.math cimport fabs

from lpqp._ext.base.arrays cimport borrow_doubles, data_of, is_plain_array, size_of
from lpqp._ext.base.matrix cimport Matrix

from numpy import asarray, generic, ndarray

cdef double LARGEST_EXACT_INTEGER = 9007199254740992.0


cpdef bint is_plain(object value) except -1:
    return _is_plain_to_depth(value, 2)


def are_plain(*values):
    for value in values:
        if not _is_plain_to_depth(value, 2):
            return False
    return True


cdef bint _is_plain_to_depth(object value, int depth) except -1:
    if isinstance(value, float) or value is None or type(value) is Matrix or is_plain_array(value):
        return True
    if isinstance(value, int):
        return -LARGEST_EXACT_INTEGER < value < LARGEST_EXACT_INTEGER
    if type(value) is list or type(value) is tuple:
        for entry in value:
            if type(entry) is not float and not (depth and _is_plain_to_depth(entry, depth - 1)):
                return False
        return True
    cdef bint is_sparse = not isinstance(value, (ndarray, generic))
    if is_sparse and not hasattr(value, "tocsc"):
        return False
    kind = value.dtype.kind
    if kind not in "iu":
        return kind != "O"
    if is_sparse:
        value = value.data if value.format == "csr" else value.tocsc().data
    doubles = borrow_doubles("", asarray(value))
    cdef const double* entries = <double*> data_of(doubles)
    cdef Py_ssize_t k
    for k in range(size_of(doubles)):
        if fabs(entries[k]) >= LARGEST_EXACT_INTEGER:
            return False
    return True
