"""Dense LDL' by recursion on the columns, so that nearly all of its arithmetic falls in products."""

from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.status cimport IMPRECISE, OK
from lpqp._ext.base.team cimport Team

cdef enum:
    NARROW = 8              # columns that are factorised one by one

cdef double WORTH_SHARING = 5e5     # multiplications in a product
cdef double POLL_EFFORT = 1e7
kernels = kernels_for(8)


cdef struct SharedProduct:
    const Product* product
    const Bench* bench


def limit_vectors(int widest):
    """For tests: products are to use vectors of at most this many doubles."""
    global kernels
    kernels = kernels_for(widest)


cdef int make_bench(Arena arena, Bench* bench, int tallest, int widest, int team_size) except -1:
    cdef Py_ssize_t depth = min(widest, <int> DEPTH), rows = tallest + 8 - tallest % 8
    bench.band_size = min(rows, <Py_ssize_t> BAND) * depth
    bench.scaled = arena.aligned_doubles(rows * depth)
    bench.bands = arena.aligned_doubles(team_size * bench.band_size)
    return 0


cdef void note_effort(Bench* bench, double effort) noexcept nogil:
    bench.effort += effort
    if bench.effort > POLL_EFFORT and bench.monitor != NULL and bench.status == OK:
        bench.effort, bench.status = 0, (<Monitor> bench.monitor).poll()


cdef void _subtract_bands(void* work, int member, int size) noexcept nogil:
    """The bands are dealt back and forth from the bottom, where they are longest."""
    cdef SharedProduct* shared = <SharedProduct*> work
    cdef double* room = shared.bench.bands + member * shared.bench.band_size
    cdef int k, n_bands = (shared.product.m + BAND - 1) // BAND
    for k in range(n_bands):
        if k % (2 * size) == member or k % (2 * size) == 2 * size - 1 - member:
            kernels.subtract_band(shared.product, (n_bands - 1 - k) * BAND, room)


cdef void _subtract_product(
    Bench* bench, double* target, int m, int n, const double* source, int height, int k, int first
) noexcept nogil:
    cdef Product product = Product(target, source, bench.pivots.value + first, bench.scaled, height, m, n, k)
    cdef SharedProduct shared = SharedProduct(&product, bench)
    cdef double effort = <double> m * n * k
    cdef int band
    kernels.pack_scaled(&product)
    if bench.team != NULL and m > BAND and effort > WORTH_SHARING:
        (<Team> bench.team).run(_subtract_bands, &shared)
    else:
        for band in range((m + BAND - 1) // BAND):
            kernels.subtract_band(&product, band * BAND, bench.bands)
    note_effort(bench, effort)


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
        panel, height, width, first = later, height - k, width - k, first + k
