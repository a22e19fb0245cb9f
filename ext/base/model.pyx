"""The numbers of a problem, checked once and then shared by every method and by the proof."""

cimport cython

from lpqp._ext.base.arrays cimport (
    FINITE, LOWER_BOUNDS, UPPER_BOUNDS, checked_vector, data_of, frozen, size_of,
)
from lpqp._ext.base.matrix cimport checked_matrix, symmetric_part
from lpqp._ext.base.platform cimport cloned_void
from lpqp._ext.base.tolerances cimport DATA_NOISE, FAR_BOUND

FAR_BOUND_SIZE = FAR_BOUND
NOISE_SHARE = DATA_NOISE


cdef int _set_hessian(Model self, object value, int n) except -1:
    cdef Matrix square = checked_matrix("Q", value, n)
    cdef bint is_lopsided = False
    if square.columns.n_rows != n:
        raise ValueError(f"Q has shape {square.shape}, but must be square")
    self.Q = symmetric_part(square, &is_lopsided)
    self.lopsided_Q = square if is_lopsided else None
    if not self.Q.columns.start[n]:
        self.Q = None
    return 0


@cython.final
cdef class Model:
    def __cinit__(self, c, A, row_lower, row_upper, lower, upper, Q, offset, bint maximize):
        self.c = frozen(checked_vector("c", c, -1, FINITE))
        self.A = checked_matrix("A", A, size_of(self.c))
        cdef int m = self.A.columns.n_rows, n = self.A.columns.n_columns
        self.row_lower = frozen(checked_vector("row_lower", row_lower, m, LOWER_BOUNDS))
        self.row_upper = frozen(checked_vector("row_upper", row_upper, m, UPPER_BOUNDS))
        self.lower = frozen(checked_vector("lower", lower, n, LOWER_BOUNDS))
        self.upper = frozen(checked_vector("upper", upper, n, UPPER_BOUNDS))
        if Q is not None:
            _set_hessian(self, Q, n)
        constant = checked_vector("offset", offset, 1, FINITE)

        self.data.m, self.data.n = m, n
        self.data.sense = -1.0 if maximize else 1.0
        self.data.offset = (<double*> data_of(constant))[0]
        self.data.c = <double*> data_of(self.c)
        self.data.lower = <double*> data_of(self.lower)
        self.data.upper = <double*> data_of(self.upper)
        self.data.row_lower = <double*> data_of(self.row_lower)
        self.data.row_upper = <double*> data_of(self.row_upper)
        self.data.A = self.A.columns
        if self.Q is not None:
            self.data.Q = self.Q.columns

    @property
    def offset(self):
        return self.data.offset

    @property
    def maximize(self):
        return self.data.sense < 0


def has_tiny_numbers(Model model not None, double limit):
    """Whether A or a bound has a number that is not zero, and no larger than the limit."""
    cdef const ModelData* data = &model.data
    cdef Py_ssize_t n_tiny = 0
    _count_tiny(data.A.value, data.A.start[data.n], limit, &n_tiny)
    _count_tiny(data.lower, data.n, limit, &n_tiny)
    _count_tiny(data.upper, data.n, limit, &n_tiny)
    _count_tiny(data.row_lower, data.m, limit, &n_tiny)
    _count_tiny(data.row_upper, data.m, limit, &n_tiny)
    return n_tiny > 0


cdef cloned_void _count_tiny(
    const double* values, Py_ssize_t count, double limit, Py_ssize_t* total
) noexcept nogil:
    cdef Py_ssize_t k, n_tiny = 0
    for k in range(count):
        n_tiny += (values[k] != 0) & (values[k] <= limit) & (values[k] >= -limit)
    total[0] += n_tiny
