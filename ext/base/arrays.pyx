"""Turns what callers pass into checked NumPy arrays, and makes new ones cheaply."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isnan

from lpqp._ext.base.tolerances cimport INFINITE_BOUND

import numpy as np

cnp.import_array()


cdef inline object _zeros(cnp.npy_intp size, int kind):
    return cnp.PyArray_ZEROS(1, &size, kind, 0)


cdef object new_doubles(Py_ssize_t size):
    return _zeros(size, cnp.NPY_FLOAT64)


cdef object new_ints(Py_ssize_t size):
    return _zeros(size, cnp.NPY_INT32)


cdef object new_bytes(Py_ssize_t size):
    return _zeros(size, cnp.NPY_INT8)


cdef void* data_of(object array) noexcept:
    return cnp.PyArray_DATA(<cnp.ndarray> array)


cdef Py_ssize_t size_of(object array) noexcept:
    return cnp.PyArray_SIZE(<cnp.ndarray> array)


cdef int dimensions_of(object array) noexcept:
    return cnp.PyArray_NDIM(<cnp.ndarray> array)


cdef Py_ssize_t extent_of(object array, int axis) noexcept:
    return cnp.PyArray_DIM(<cnp.ndarray> array, axis)


cdef object frozen(object array):
    cnp.PyArray_CLEARFLAGS(<cnp.ndarray> array, cnp.NPY_ARRAY_WRITEABLE)
    return array


cdef inline bint _holds_plain_doubles(object value) noexcept:
    return (
        cnp.PyArray_CheckExact(value)
        and cnp.PyArray_TYPE(<cnp.ndarray> value) == cnp.NPY_FLOAT64
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray> value)
    )


cdef object borrow_doubles(str name, object value):
    if _holds_plain_doubles(value):
        return value
    if getattr(value, "mask", None) is not None and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = cnp.PyArray_FROM_O(value)
        if array.dtype.kind in "biufO":
            return cnp.PyArray_FROM_OTF(
                array, cnp.NPY_FLOAT64,
                cnp.NPY_ARRAY_IN_ARRAY | cnp.NPY_ARRAY_FORCECAST | cnp.NPY_ARRAY_ENSUREARRAY,
            )
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} is not a regular array of real numbers: {error}") from None
    raise ValueError(f"{name} must hold real numbers, not {array.dtype}")


def copied_doubles(str name, value):
    """A C-ordered float64 copy, of any shape. The numbers may be NaN or infinite."""
    doubles = borrow_doubles(name, value)
    is_converted = cnp.PyArray_Check(value) and not np.may_share_memory(doubles, value)
    return doubles if is_converted else doubles.copy()


cdef bint is_plain_array(object value) noexcept:
    return cnp.PyArray_CheckExact(value) and cnp.PyArray_TYPE(<cnp.ndarray> value) == cnp.NPY_FLOAT64


cdef double _accepted(str name, Py_ssize_t entry, double value, Accept accept) except? -1:
    """Rules on an entry that is NaN or huge. Bounds count as infinite from INFINITE_BOUND on."""
    if accept == FINITE and fabs(value) < INFINITY:
        return value
    if accept == LOWER_BOUNDS and value < 0:
        return -INFINITY
    if accept == UPPER_BOUNDS and value > 0:
        return INFINITY
    place = name if entry < 0 else f"{name}[{entry}]"
    if isnan(value):
        advice = "" if accept == FINITE else "; write -inf or inf for no bound"
        raise ValueError(f"{place} is NaN or None{advice}")
    if accept == FINITE:
        raise ValueError(f"{place} is {value}, but must be finite")
    side = "a lower" if accept == LOWER_BOUNDS else "an upper"
    raise ValueError(f"{place} is {value}, which cannot be {side} bound")


cdef object _repeated(str name, double value, Py_ssize_t size, Accept accept):
    if not fabs(value) < INFINITE_BOUND:
        value = _accepted(name, -1, value, accept)
    vector = new_doubles(size)
    cdef double* target = <double*> data_of(vector)
    cdef Py_ssize_t i
    for i in range(size):
        target[i] = value
    return vector


cpdef object checked_vector(str name, object value, Py_ssize_t size, Accept accept):
    if type(value) is float:
        return _repeated(name, value, size if size >= 0 else 1, accept)
    given = borrow_doubles(name, value)
    cdef const double* source = <double*> data_of(given)
    cdef Py_ssize_t i, length = size_of(given)
    if dimensions_of(given) == 0:
        return _repeated(name, source[0], size if size >= 0 else 1, accept)
    if dimensions_of(given) > 1 and length > 0 and length not in given.shape:
        raise ValueError(f"{name} must be a vector, but has shape {given.shape}")
    if size >= 0 and length != size:
        raise ValueError(f"{name} has {length} entries, but needs {size}")
    vector = new_doubles(length)
    cdef double* target = <double*> data_of(vector)
    for i in range(length):
        target[i] = source[i] if fabs(source[i]) < INFINITE_BOUND else _accepted(name, i, source[i], accept)
    return vector


cdef object borrow_vector(str name, object value, Py_ssize_t size, Accept accept):
    cdef bint is_ready = _holds_plain_doubles(value) and dimensions_of(value) == 1 and size_of(value) == size
    cdef const double* source = <double*> data_of(value) if is_ready else NULL
    cdef double absent = 0.0 if accept == FINITE else INFINITY if accept == UPPER_BOUNDS else -INFINITY
    cdef Py_ssize_t i
    for i in range(size if is_ready else 0):
        is_ready &= (fabs(source[i]) < INFINITE_BOUND) | (source[i] == absent)
    return value if is_ready else checked_vector(name, value, size, accept)


ONLY_FINITE = FINITE
AS_LOWER_BOUNDS = LOWER_BOUNDS
AS_UPPER_BOUNDS = UPPER_BOUNDS


def plain_indices(value, Py_ssize_t size):
    """A copy as int32 of a list or array of integers that all lie below `size`; else None."""
    cdef Py_ssize_t k
    if type(value) is list or type(value) is tuple or type(value) is range:
        value = cnp.PyArray_FROM_O(value)
    if not cnp.PyArray_CheckExact(value) or dimensions_of(value) != 1:
        return None
    if not cnp.PyArray_ISSIGNED(<cnp.ndarray> value):
        return None
    wide = cnp.PyArray_FROM_OTF(value, cnp.NPY_INT64, cnp.NPY_ARRAY_IN_ARRAY)
    cdef const cnp.int64_t* source = <cnp.int64_t*> data_of(wide)
    indices = new_ints(size_of(wide))
    cdef int* target = <int*> data_of(indices)
    for k in range(size_of(wide)):
        if not 0 <= source[k] < size:
            return None
        target[k] = <int> source[k]
    return indices
