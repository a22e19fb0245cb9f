"""Finds the arc with the greatest gain in a chunk, by vector instructions.

A transport problem lists its arcs row by row or column by column. So most of its chunks have one end in
common, and the other ends in order, and they read the potentials as plainly as the costs.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.string cimport memcmp, memset

from lpqp._ext.base.platform cimport bit, bits_of, cloned_double, of_rank
from lpqp._ext.base.status cimport AT_LOWER, AT_UPPER

# Tables, as a loop over 64-bit loads vectorises better than one over shifts of its counter.
cdef uint64_t[64] PLACES = list(range(CHUNK))
cdef uint64_t[64] BITS = [2**place for place in list(range(CHUNK))]


cdef struct Gains:          # that of a rise on arc k is direction * (common - other[k]) - sense * cost[k]
    double direction
    double common
    const double* other
    double sense
    const double* cost


@cython.final
cdef class Chunks:
    def __cinit__(self, Arcs arcs not None):
        self.arcs = arcs
        self.count = (arcs.count + CHUNK - 1) // CHUNK
        self.arena = Arena()
        self.chunk = <Chunk*> self.arena.take(self.count, sizeof(Chunk))
        cdef int place, first
        cdef Layout layout
        for place in range(self.count):
            first = place * CHUNK
            layout = ROOT_ARCS
            if first + CHUNK <= arcs.data.n:
                layout = _layout_of(arcs.tail + first, arcs.head + first)
            self.chunk[place] = Chunk(0, 0, arcs.tail[first], arcs.head[first], layout)

    cdef void read_states(self) noexcept nogil:
        cdef signed char all_at_lower[CHUNK]
        cdef int place, arc, first, end
        memset(all_at_lower, AT_LOWER, CHUNK)
        for place in range(self.count):
            first = place * CHUNK
            end = min(first + CHUNK, self.arcs.count)
            if end == first + CHUNK and memcmp(self.arcs.state + first, all_at_lower, CHUNK) == 0:
                self.chunk[place].can_rise = ~(<uint64_t> 0)
                self.chunk[place].can_fall = 0
            else:
                for arc in range(first, end):
                    self.read_state(arc)

    cdef void read_state(self, int arc) noexcept nogil:
        """AT_ZERO has the bits of both AT_LOWER and AT_UPPER, and the other states have neither."""
        cdef Chunk* chunk = &self.chunk[arc // CHUNK]
        cdef int state = self.arcs.state[arc]
        chunk.can_rise = chunk.can_rise & ~bit(arc) | bit(arc) * (state & AT_LOWER != 0)
        chunk.can_fall = chunk.can_fall & ~bit(arc) | bit(arc) * (state & AT_UPPER != 0)

    cdef Quote best_in(self, int place, const double* potential) noexcept nogil:
        cdef const Chunk* chunk = &self.chunk[place]
        if not chunk.can_rise | chunk.can_fall:
            return no_quote()
        cdef int k, first = place * CHUNK
        cdef double gathered[CHUNK]
        cdef Gains gains = Gains(-1.0, 0.0, &gathered[0], self.arcs.data.sense, self.arcs.data.c + first)
        if chunk.layout == FANS_OUT:
            gains = Gains(1.0, potential[chunk.tail], potential + chunk.head, gains.sense, gains.cost)
        elif chunk.layout == FANS_IN:
            gains = Gains(-1.0, potential[chunk.head], potential + chunk.tail, gains.sense, gains.cost)
        elif chunk.layout == SCATTERED:
            _gather(self.arcs.tail + first, self.arcs.head + first, potential, gathered)
        else:
            memset(gathered, 0, sizeof(gathered))
            for k in range(min(<int> CHUNK, self.arcs.count - first)):
                gathered[k] = quoted_gain(self.quote_of(first + k, True), potential)
            gains = Gains(-1.0, 0.0, &gathered[0], 0.0, &gathered[0])
        cdef double up = _greatest(&gains, 1.0, chunk.can_rise) if chunk.can_rise else -INFINITY
        cdef double down = _greatest(&gains, -1.0, chunk.can_fall) if chunk.can_fall else -INFINITY
        cdef double best = max(up, down)
        if not best > -0.5 * DBL_MAX:       # the potentials have overflowed
            return no_quote()
        return self.quote_of(first + bits_of(best) % CHUNK, best == up)

    cdef inline Quote quote_of(self, int arc, bint is_forward) noexcept nogil:
        """It reads no array that the search of its chunk did not."""
        cdef const Chunk* chunk = &self.chunk[arc // CHUNK]
        cdef int tail = chunk.tail, head = chunk.head
        if chunk.layout == FANS_OUT:
            head += arc % CHUNK
        elif chunk.layout == FANS_IN:
            tail += arc % CHUNK
        else:
            tail = self.arcs.tail[arc]
            head = self.arcs.head[arc]
        if is_forward:
            return Quote(tail, head, self.arcs.cost(arc), arc, True)
        return Quote(head, tail, -self.arcs.cost(arc), arc, False)


cdef inline Layout _layout_of(const int* tail, const int* head) noexcept nogil:
    cdef int k, off_outward = 0, off_inward = 0
    for k in range(CHUNK):
        off_outward |= (tail[k] - tail[0]) | (head[k] - head[0] - k)
        off_inward |= (head[k] - head[0]) | (tail[k] - tail[0] - k)
    return FANS_OUT if not off_outward else FANS_IN if not off_inward else SCATTERED


cdef inline void _gather(
    const int* tail, const int* head, const double* potential, double* out
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(CHUNK):
        out[k] = potential[tail[k]] - potential[head[k]]


cdef cloned_double _greatest(const Gains* given, double way, uint64_t can_move) noexcept nogil:
    """Of the gains of a rise, or of a fall if `way` is -1. Its last bits are the arc's place in the chunk."""
    cdef Gains gains = Gains(way * given.direction, given.common, given.other, way * given.sense, given.cost)
    cdef double best[16]
    cdef Py_ssize_t k
    for k in range(16):
        best[k] = max(
            max(_tagged(gains, k, can_move), _tagged(gains, k + 16, can_move)),
            max(_tagged(gains, k + 32, can_move), _tagged(gains, k + 48, can_move)),
        )
    for k in range(4):
        best[k] = max(max(best[k], best[k + 4]), max(best[k + 8], best[k + 12]))
    return max(max(best[0], best[1]), max(best[2], best[3]))


cdef inline double _tagged(Gains gains, Py_ssize_t k, uint64_t can_move) noexcept nogil:
    cdef double gain = gains.direction * (gains.common - gains.other[k]) - gains.sense * gains.cost[k]
    gain = of_rank(bits_of(gain) & -(<uint64_t> CHUNK) | PLACES[k])
    return gain if can_move & BITS[k] else -DBL_MAX
