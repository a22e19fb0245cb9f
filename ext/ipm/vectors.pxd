cdef double largest_of(const double* values, Py_ssize_t size) noexcept nogil    # in size; infinite for a NaN
cdef double inner_product(const double* a, const double* b, Py_ssize_t size) noexcept nogil
cdef double size_of_terms(const double* a, const double* b, Py_ssize_t size) noexcept nogil     # of that
cdef void add_multiple(double* target, double factor, const double* source, Py_ssize_t size) noexcept nogil
