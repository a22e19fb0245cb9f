"""Reads the arguments that linprog and quadprog share, and splits a solution back into their terms."""

cimport cython
from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy

from lpqp._ext.base.arrays cimport (
    FINITE, UPPER_BOUNDS, Accept, borrow_doubles, checked_vector, data_of, dimensions_of, extent_of,
    new_doubles, new_ints, size_of,
)
from lpqp._ext.base.matrix cimport Columns, Matrix, adopt_matrix, checked_matrix
from lpqp._ext.base.status cimport NONE

from numpy import ndarray

from lpqp._errors import NotNumbersError

__path__ = []   # so that old pickles, which name that error in a module below this one, can be forwarded

cdef double SCIPY_INFINITY = 1e20       # to SciPy's linprog, a bound of this size is no bound


@cython.final
cdef class Arguments:
    def __cinit__(self, c, A_ub, b_ub, A_eq, b_eq, bounds, double default_lower):
        self.c = checked_vector("c", _numbers("c", c), -1, FINITE)
        self.n = size_of(self.c)
        if self.n == 0:
            raise ValueError("c is empty, but needs an entry for each variable")
        self.read_rows(A_ub, b_ub, A_eq, b_eq)
        self.read_bounds(bounds, default_lower)

    cdef int read_rows(self, A_ub, b_ub, A_eq, b_eq) except -1:
        self.A_ub = _block("A_ub", A_ub, self.n)
        self.A_eq = _block("A_eq", A_eq, self.n)
        self.n_ub = _height(self.A_ub)
        self.n_eq = _height(self.A_eq)
        most = _right_side("b_ub", b_ub, "A_ub", self.n_ub, UPPER_BOUNDS)
        exact = _right_side("b_eq", b_eq, "A_eq", self.n_eq, FINITE)
        self.row_lower = new_doubles(self.n_ub + self.n_eq)
        self.row_upper = most if self.n_ub and not self.n_eq else new_doubles(self.n_ub + self.n_eq)
        cdef double* lower = <double*> data_of(self.row_lower)
        cdef double* upper = <double*> data_of(self.row_upper)
        cdef const double* b_ub_values = <double*> data_of(most) if self.n_ub else NULL
        cdef Py_ssize_t i
        for i in range(self.n_ub):
            lower[i] = -INFINITY
            upper[i] = b_ub_values[i] if b_ub_values[i] < SCIPY_INFINITY else INFINITY
        if self.n_eq:
            memcpy(lower + self.n_ub, data_of(exact), self.n_eq * sizeof(double))
            memcpy(upper + self.n_ub, data_of(exact), self.n_eq * sizeof(double))
        return 0

    cdef int read_bounds(self, bounds, double default_lower) except -1:
        self.lower = new_doubles(self.n)
        self.upper = new_doubles(self.n)
        self.hopeless_column = NONE
        cdef double* lower = <double*> data_of(self.lower)
        cdef double* upper = <double*> data_of(self.upper)
        cdef Py_ssize_t j
        if bounds is None:
            _fill(lower, upper, self.n, default_lower, INFINITY)
            return 0
        if not self.read_plain_pairs(bounds):
            self.read_bounds_array(bounds, default_lower)
        for j in range(self.n - 1, -1, -1):
            if lower[j] >= SCIPY_INFINITY or upper[j] <= -SCIPY_INFINITY:
                self.hopeless_column = j
            # NumPy turns None into NaN, so NaN is no bound.
            lower[j] = lower[j] if lower[j] > -SCIPY_INFINITY else -INFINITY
            upper[j] = upper[j] if upper[j] < SCIPY_INFINITY else INFINITY
        return 0

    cdef bint read_plain_pairs(self, bounds) except -1:
        """Reads the usual forms much faster than NumPy would. False for any other."""
        cdef double* lower = <double*> data_of(self.lower)
        cdef double* upper = <double*> data_of(self.upper)
        cdef Py_ssize_t j
        if _read_pair(bounds, lower, upper):
            _fill(lower, upper, self.n, lower[0], upper[0])
            return True
        if (type(bounds) is not list and type(bounds) is not tuple) or len(bounds) != self.n:
            return False
        for j in range(self.n):
            if not _read_pair(bounds[j], lower + j, upper + j):
                return False
        return True

    cdef int read_bounds_array(self, bounds, double default_lower) except -1:
        cdef double* lower = <double*> data_of(self.lower)
        cdef double* upper = <double*> data_of(self.upper)
        array = _numbers("bounds", bounds)
        cdef const double* pairs = <double*> data_of(array)
        cdef int dimensions = dimensions_of(array)
        cdef Py_ssize_t j
        if size_of(array) == 0:
            _fill(lower, upper, self.n, default_lower, INFINITY)
        elif size_of(array) == 2 and dimensions <= 2:
            _fill(lower, upper, self.n, pairs[0], pairs[1])
        elif dimensions == 2 and extent_of(array, 0) == self.n and extent_of(array, 1) == 2:
            for j in range(self.n):
                lower[j], upper[j] = pairs[2 * j], pairs[2 * j + 1]
        else:
            raise ValueError(
                f"bounds has shape {array.shape}, but must be one (lower, upper) pair or {self.n} of them"
            )
        return 0

    def stacked_rows(self):
        """A_ub above A_eq, as one checked Matrix."""
        if not self.n_eq or not self.n_ub:
            name, block = ("A_eq", self.A_eq) if self.n_eq else ("A_ub", self.A_ub)
            return checked_matrix(name, block, self.n)
        return _stack(checked_matrix("A_ub", self.A_ub, self.n), checked_matrix("A_eq", self.A_eq, self.n))

    def residuals(self, x, activity):
        """How far a point is from b_ub, b_eq, the lower bounds and the upper bounds."""
        cdef const double* values = <double*> data_of(x)
        cdef const double* rows = <double*> data_of(activity)
        cdef const double* b = <double*> data_of(self.row_upper)
        return (
            _difference(b, rows, self.n_ub),
            _difference(b + self.n_ub, rows + self.n_ub, self.n_eq),
            _difference(values, <double*> data_of(self.lower), self.n),
            _difference(<double*> data_of(self.upper), values, self.n),
        )

    def marginals(self, row_duals, reduced_costs):
        """The multipliers of the same four."""
        cdef const double* y = <double*> data_of(row_duals)
        cdef const double* z = <double*> data_of(reduced_costs)
        return (
            _clipped(y, self.n_ub, -INFINITY, INFINITY),
            _clipped(y + self.n_ub, self.n_eq, -INFINITY, INFINITY),
            _clipped(z, self.n, 0.0, INFINITY),
            _clipped(z, self.n, -INFINITY, 0.0),
        )


cdef object _numbers(str name, value):
    try:
        return borrow_doubles(name, value)
    except ValueError as error:
        raise NotNumbersError(str(error)) from None


cdef object _block(str name, value, Py_ssize_t n):
    if value is None:
        return None
    if type(value) is not ndarray and hasattr(value, "tocsc"):
        return checked_matrix(name, value, n)
    array = _numbers(name, value)
    if dimensions_of(array) == 1 and size_of(array) == 0:
        return None
    if dimensions_of(array) != 2 or extent_of(array, 1) != n:
        raise ValueError(f"{name} has shape {array.shape}, but must be a matrix with {n} columns, as c has")
    return array


cdef Py_ssize_t _height(block) noexcept:
    if block is None:
        return 0
    return (<Matrix> block).columns.n_rows if type(block) is Matrix else extent_of(block, 0)


cdef object _right_side(str name, value, str matrix, Py_ssize_t size, Accept accept):
    if value is None:
        if size:
            raise ValueError(f"{matrix} is given, but {name} is not")
        return None
    array = _numbers(name, value)
    if size == 0 and size_of(array):
        raise ValueError(f"{name} is given, but {matrix} has no rows")
    return checked_vector(name, array, size, accept)


cdef bint _read_pair(pair, double* lower, double* upper) except -1:
    if (type(pair) is not tuple and type(pair) is not list) or len(pair) != 2:
        return False
    return _read_bound(pair[0], lower) and _read_bound(pair[1], upper)


cdef bint _read_bound(bound, double* target) except -1:
    if bound is not None and not isinstance(bound, (float, int)):
        return False
    try:
        target[0] = NAN if bound is None else bound
    except OverflowError:
        return False
    return True


cdef void _fill(double* lower, double* upper, Py_ssize_t n, double least, double greatest) noexcept:
    cdef Py_ssize_t j
    for j in range(n):
        lower[j], upper[j] = least, greatest


cdef Matrix _stack(Matrix top, Matrix bottom):
    cdef Py_ssize_t j, k, count = 0, n = top.columns.n_columns
    cdef Py_ssize_t total = size_of(top.data) + size_of(bottom.data)
    cdef Matrix stack = adopt_matrix(
        top.columns.n_rows + bottom.columns.n_rows, new_ints(n + 1), new_ints(total), new_doubles(total)
    )
    cdef const Columns* block
    cdef int is_bottom
    for j in range(n):
        for is_bottom in range(2):
            block = &bottom.columns if is_bottom else &top.columns
            for k in range(block.start[j], block.start[j + 1]):
                stack.columns.index[count] = block.index[k] + is_bottom * top.columns.n_rows
                stack.columns.value[count] = block.value[k]
                count += 1
        stack.columns.start[j + 1] = <int> count
    return stack


cdef object _difference(const double* first, const double* second, Py_ssize_t size):
    values = new_doubles(size)
    cdef double* target = <double*> data_of(values)
    cdef Py_ssize_t k
    for k in range(size):
        target[k] = first[k] - second[k]
    return values


cdef object _clipped(const double* source, Py_ssize_t size, double least, double greatest):
    values = new_doubles(size)
    cdef double* target = <double*> data_of(values)
    cdef Py_ssize_t k
    for k in range(size):
        target[k] = min(max(source[k], least), greatest)
    return values
