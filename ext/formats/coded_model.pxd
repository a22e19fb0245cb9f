cimport cython

from lpqp._ext.base.model cimport ModelData
from lpqp._ext.formats.numerals cimport Number


@cython.final
cdef class CodedArray:      # doubles, which it borrows, with their codes
    cdef const double* values
    cdef object codes       # None if all are zero
    cdef Number at(self, Py_ssize_t place) noexcept


@cython.final
cdef class CodedModel:      # the numbers of a model as a writer needs them
    cdef CodedArray c, lower, upper, row_lower, row_upper, A, Q, offset


cdef CodedModel coded_model(const ModelData* data, dict codes)
