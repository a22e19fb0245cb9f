"""Dense LDL' by recursion on the columns, so that nearly all of its arithmetic falls in products."""

from libc.math cimport sqrt

from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.status cimport IMPRECISE, OK
from lpqp._ext.base.thread_pool cimport ThreadPool

cdef enum:
    NARROW = 8              # columns that are factorised one by one

cdef double WORTH_SHARING = 1e5     # multiplications in a product
cdef double POLL_EFFORT = 1e7
kernels = kernels_for(8)


cdef struct SharedProduct:
    const Product* product
    Bench* bench


def limit_vectors(int widest):
    """For tests: products are to use vectors of at most this many doubles."""
    global kernels
    kernels = kernels_for(widest)


cdef int make_bench(Arena arena, Bench* bench, int tallest, int widest, int pool_size) except -1:
    cdef Py_ssize_t depth = min(widest, <int> DEPTH), rows = tallest + 8 - tallest % 8
    bench.band_size = min(rows, <Py_ssize_t> BAND) * depth
    bench.scaled = arena.aligned_doubles(rows * depth)
    bench.bands = arena.aligned_doubles(pool_size * bench.band_size)
    return 0


cdef void note_effort(Bench* bench, double effort) noexcept nogil:
    bench.effort += effort
    if bench.effort > POLL_EFFORT and bench.monitor != NULL and bench.status == OK:
        bench.effort = 0
        bench.status = (<Monitor> bench.monitor).poll()


cdef inline int _first_row(int m, int n, int member, int size) noexcept nogil:
    """Of a member's part of a trapezoid. The parts have about the same area."""
    if member == 0 or member == size:
        return m if member else 0
    cdef double triangle = 0.5 * n * n, area = (<double> m * n - triangle) * member / size
    return <int> (sqrt(2 * area) if area < triangle else (area + triangle) / n) & ~7


cdef void _pack_bands(void* work, int member, int size) noexcept nogil:
    cdef const Product* product = (<SharedProduct*> work).product
    cdef int top = _first_row(product.n, 1, member, size), end = _first_row(product.n, 1, member + 1, size)
    while top < end:
        kernels.pack_scaled(product, top, min(top + BAND, end))
        top += BAND


cdef void _subtract_bands(void* work, int member, int size) noexcept nogil:
    cdef const Product* product = (<SharedProduct*> work).product
    cdef Bench* bench = (<SharedProduct*> work).bench
    cdef int top = _first_row(product.m, product.n, member, size)
    cdef int end = _first_row(product.m, product.n, member + 1, size)
    while top < end and bench.status == OK:
        kernels.subtract_band(product, top, min(top + BAND, end), bench.bands + member * bench.band_size)
        if member == 0:
            note_effort(bench, <double> min(end - top, <int> BAND) * product.n * product.k)
        top += BAND


cdef void _subtract_product(
    Bench* bench, double* target, int m, int n, const double* source, int height, int k, int first
) noexcept nogil:
    _subtract(bench, Product(target, source, bench.pivots.value + first, bench.scaled, height, m, n, k, 1))


cdef void subtract_square(
    Bench* bench, double* triangle, const double* cells, int height, int width, int first
) noexcept nogil:
    cdef const double* d = bench.pivots.value + first
    cdef int k
    while width and bench.status == OK:
        k = min(width, <int> DEPTH)
        _subtract(bench, Product(triangle, cells, d, bench.scaled, height, height, height, k, 0))
        cells += <Py_ssize_t> k * height
        d += k
        width -= k


cdef inline void _subtract(Bench* bench, Product product) noexcept nogil:
    cdef SharedProduct shared = SharedProduct(&product, bench)
    if bench.pool != NULL and <double> product.m * product.n * product.k > WORTH_SHARING:
        (<ThreadPool> bench.pool).run(_pack_bands, &shared)
        (<ThreadPool> bench.pool).run(_subtract_bands, &shared)
    else:
        _pack_bands(&shared, 0, 1)
        _subtract_bands(&shared, 0, 1)


cdef void _factorize_narrow(double* panel, int height, int width, Pivots* pivots, int first) noexcept nogil:
    cdef double factors[NARROW]
    cdef double entry, pivot
    cdef int j, p
    for j in range(width):
        pivot = column_of(panel, height, j)[j]
        for p in range(j):
            entry = column_of(panel, height, p)[j]
            factors[p] = -entry * pivots.value[first + p]
            pivot += factors[p] * entry
        kernels.finish_column(panel, height, j, factors, settle_pivot(pivots, first + j, pivot))


cdef void _factorize_block(Bench* bench, double* panel, int height, int width, int first) noexcept nogil:
    if width <= NARROW:
        _factorize_narrow(panel, height, width, &bench.pivots, first)
        return
    cdef int half = (width + 2 * NARROW - 1) // (2 * NARROW) * NARROW
    cdef double* later = panel + cells_in(height, half)
    _factorize_block(bench, panel, height, half, first)
    _subtract_product(bench, later, height - half, width - half, panel, height, half, first)
    if bench.status == OK:      # a product that was cut short would give false pivots
        _factorize_block(bench, later, height - half, width - half, first + half)


cdef void factorize_panel(
    Bench* bench, double* panel, int height, int width, int first, double* rest
) noexcept nogil:
    cdef int k, below = height - width
    cdef double* later
    while width and bench.status == OK:
        k = width if width <= DEPTH else min(<int> DEPTH, (width + 15) // 16 * 8)
        later = panel + cells_in(height, k)
        _factorize_block(bench, panel, height, k, first)
        if width > k:
            _subtract_product(bench, later, height - k, width - k, panel, height, k, first)
        if below and rest != NULL:
            _subtract_product(bench, rest, below, below, panel, height, k, first)
        if is_refused(&bench.pivots):
            bench.status = IMPRECISE
        panel = later
        height = height - k
        width = width - k
        first = first + k
