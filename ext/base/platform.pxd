from libc.stdint cimport int64_t, uint64_t


cdef extern from "base/platform.h" nogil:
    ctypedef void cloned_void "LPQP_CLONED void"    # as a return type: vectorised for the processor at hand
    ctypedef double cloned_double "LPQP_CLONED double"

    int lowest_bit "lpqp_lowest_bit" (uint64_t word)        # of a word that is not zero
    int highest_bit "lpqp_highest_bit" (uint64_t word)
    uint64_t bits_of "lpqp_bits_of" (double value)
    int64_t rank_of "lpqp_rank_of" (double value)       # orders positive values, and puts the others lower
    double of_rank "lpqp_of_rank" (int64_t rank)
    double value_if "lpqp_value_if" (bint condition, double value)      # else zero, without a branch
    bint flushes "lpqp_flushes" ()          # whether this thread rounds underflows to zero
    void set_flushing "lpqp_set_flushing" (bint on)
    void prefer_huge_pages "lpqp_prefer_huge_pages" (void* block, size_t size)
    void* zeroed_block "lpqp_zeroed_block" (size_t count, size_t item_size)
    double seconds "lpqp_seconds" ()
    long process_id "lpqp_process_id" ()
    void prefetch "lpqp_prefetch" (const void* address)

    long shared_value "lpqp_shared_value" (long* at)
    long exchange_shared "lpqp_exchange" (long* at, long value)        # returns the old value
    bint replace_shared "lpqp_replace_if" (long* at, long expected, long value)     # False if it was another
    void pause_core "lpqp_pause" ()         # for a moment, in a loop that waits
    void yield_core "lpqp_yield_core" ()    # to any other thread that wants it


cdef inline uint64_t bit(size_t index) noexcept nogil:
    """The mask of `index` within its 64-bit word."""
    return (<uint64_t> 1) << (index & 63)


cdef inline uint64_t nonzero_bits(const double* values, int stride) noexcept nogil:
    """Of 64 values. The loop vectorises, so even a dense vector is best read by its bits."""
    cdef uint64_t k, bits = 0
    for k in range(64):
        bits |= <uint64_t> (values[stride * k] != 0) << k
    return bits


cdef inline double next_random(uint64_t* state) noexcept nogil:
    """Uniform in [0, 1), by a linear congruence, so that every platform pivots alike."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return <double> (state[0] >> 11) / 9007199254740992.0
