# Dense pieces of LDL'. A panel is a trapezoid: its columns follow each other, each from its diagonal down.

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.status cimport Status


cdef extern from "ldl/kernels.h" nogil:
    enum:
        DEPTH "LPQP_DEPTH"
        BAND "LPQP_BAND"

    ctypedef struct Product "lpqp_Product":
        double* target
        const double* source
        const double* d
        double* scaled
        int source_height, m, n, k
        int taper

    ctypedef struct Kernels "lpqp_Kernels":
        void (*pack_scaled)(const Product* product, int top, int end) noexcept nogil
        void (*subtract_band)(const Product* product, int top, int end, double* room) noexcept nogil
        void (*finish_column)(double* panel, int height, int j, double* factors, double scale) noexcept nogil
        void (*forward)(const double* panel, int height, int width, double* x) noexcept nogil
        void (*backward)(const double* panel, int height, int width, double* x) noexcept nogil
        void (*subtract_columns)(
            const double* cells, int stride, int height, int width, const double* x, double* y
        ) noexcept nogil
        void (*price_columns)(
            const double* cells, int height, int width, const double* y, double* prices
        ) noexcept nogil

    Kernels kernels_for "lpqp_kernels" (int widest)
    double* column_of "LPQP_COLUMN" (const double* cells, Py_ssize_t height, Py_ssize_t j)  # indexed by row


cdef struct PivotRule:
    double least            # a pivot is bad unless it has its given sign and exceeds this in size
    double replacement      # the size that a bad pivot is given
    bint strict             # a bad pivot ends the factorisation, with IMPRECISE
    double boost            # one of the wrong sign shows the size of the rounding, and is given this multiple


cdef struct Pivots:
    PivotRule rule
    signed char* sign       # 1 or -1; or 0, if either will do
    double* value           # D
    int n_bad
    int first_bad


cdef struct Bench:          # what one thread works with
    Pivots pivots
    double* scaled          # these two hold the packed operands of a product
    double* bands           # one band for each member of the pool
    Py_ssize_t band_size
    void* pool              # a ThreadPool that shares large products, or NULL
    void* monitor           # a Monitor, or NULL on a thread that may not poll
    double effort           # since the last poll
    Status status


cdef int make_bench(Arena arena, Bench* bench, int tallest, int widest, int pool_size) except -1

# Overwrites a panel with its columns of L, whose pivots are numbered from `first`, and subtracts its part
# from `rest`, the triangle of its rows below the pivots. A limit or a refusal sets the bench's status.
cdef void factorize_panel(
    Bench* bench, double* panel, int height, int width, int first, double* rest
) noexcept nogil

# Subtracts B D B' from a triangle. B is a rectangle, stored by columns, and D starts at pivot `first`.
cdef void subtract_square(
    Bench* bench, double* triangle, const double* cells, int height, int width, int first
) noexcept nogil
cdef void note_effort(Bench* bench, double effort) noexcept nogil

cdef Kernels kernels


cdef inline Py_ssize_t cells_in(Py_ssize_t height, Py_ssize_t width) noexcept nogil:
    return width * (2 * height - width + 1) // 2


cdef inline double settle_pivot(Pivots* pivots, int k, double value) noexcept nogil:
    """Records pivot k, replaced if it is bad or NaN, and returns its inverse."""
    cdef int sign = pivots.sign[k] or (1 if value > 0 else -1)
    if not value * sign > pivots.rule.least:
        value *= -pivots.rule.boost
        value = value if value * sign > pivots.rule.least else sign * pivots.rule.replacement
        if pivots.n_bad == 0:
            pivots.first_bad = k
        pivots.n_bad += 1
    pivots.value[k] = value
    return 1 / value


cdef inline bint is_refused(const Pivots* pivots) noexcept nogil:
    return pivots.n_bad > 0 and pivots.rule.strict
