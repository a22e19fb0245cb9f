"""Pairs each double of a model with its code."""

cimport cython
from libc.stdint cimport uint32_t

from lpqp._ext.base.arrays cimport data_of

import numpy as np


@cython.final
cdef class CodedArray:
    cdef Number at(self, Py_ssize_t place) noexcept:
        cdef uint32_t code = 0 if self.codes is None else (<uint32_t*> data_of(self.codes))[place]
        return Number(self.values[place], code)


@cython.final
cdef class CodedModel:
    pass


cdef CodedArray _coded_array(const double* values, object codes, Py_ssize_t size):
    cdef CodedArray array = CodedArray()
    array.values = values
    if codes is not None:
        array.codes = np.ascontiguousarray(codes, np.uint32).reshape(size)
    return array


cdef CodedModel coded_model(const ModelData* data, dict codes):
    cdef CodedModel model = CodedModel()
    model.c = _coded_array(data.c, codes.get("c"), data.n)
    model.lower = _coded_array(data.lower, codes.get("lower"), data.n)
    model.upper = _coded_array(data.upper, codes.get("upper"), data.n)
    model.row_lower = _coded_array(data.row_lower, codes.get("row_lower"), data.m)
    model.row_upper = _coded_array(data.row_upper, codes.get("row_upper"), data.m)
    model.offset = _coded_array(&data.offset, codes.get("offset"), 1)
    model.A = _coded_array(data.A.value, codes.get("A"), data.A.start[data.n])
    if data.Q.start != NULL:
        model.Q = _coded_array(data.Q.value, codes.get("Q"), data.Q.start[data.n])
    return model
