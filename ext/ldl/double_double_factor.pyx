"""LDL' a row at a time in twice the precision (Dekker 1971), for equations that exhaust a double."""

cimport cython
from libc.stdint cimport int64_t

from lpqp._ext.base.compensated cimport DoubleDouble, add_product
from lpqp._ext.base.status cimport OK
from lpqp._ext.ldl.panel cimport settle_pivot
from lpqp._ext.ldl.symbolic cimport Pattern

cdef Wide NOUGHT = Wide(0.0, 0.0)


@cython.final
cdef class DoubleDoubleFactor:
    def __cinit__(self, PlainFactor plain not None):
        self.arena = Arena()
        self.plain = plain
        self.value = <Wide*> self.arena.take(plain.symbolic.nonzeros, sizeof(Wide))
        self.inverse_pivot = <Wide*> self.arena.take(plain.symbolic.n, sizeof(Wide))
        self.work = <Wide*> self.arena.take(plain.symbolic.n, sizeof(Wide))

    cdef Status factorize(self, const double* values, Pivots* pivots, Monitor monitor) noexcept nogil:
        cdef Pattern upper = self.plain.symbolic.upper
        cdef const int* row = self.plain.row
        cdef int64_t* end = self.plain.column_end
        cdef Wide* work = self.work
        cdef Wide pivot, entry
        cdef int64_t p, q
        cdef int i, j, k
        cdef Status status = OK
        for i in range(self.plain.symbolic.n):
            for k in range(upper.start[i], upper.start[i + 1]):
                work[upper.index[k]] = Wide(values[upper.source[k]], 0.0)
            pivot = work[i]
            work[i] = NOUGHT
            for q in range(self.plain.row_start[i], self.plain.row_start[i + 1]):
                j = self.plain.column[q]
                entry = work[j]
                work[j] = NOUGHT
                for p in range(self.plain.column_start[j], end[j]):
                    work[row[p]] = _less_product(work[row[p]], self.value[p], entry)
                self.value[end[j]] = _times(entry, self.inverse_pivot[j])
                pivot = _less_product(pivot, self.value[end[j]], entry)
                end[j] += 1
            end[i] = self.plain.column_start[i]
            entry = Wide(settle_pivot(pivots, i, pivot.high), 0.0)
            if pivots.value[i] == pivot.high:       # a step of Newton's method gives the rest of the inverse
                entry.low = entry.high * _less_product(Wide(1.0, 0.0), pivot, entry).high
            self.inverse_pivot[i] = entry
            if not i & 63 and (status := monitor.poll()) != OK:
                break
        return status

    cdef void solve(self, double* x) noexcept nogil:
        cdef const int64_t* start = self.plain.column_start
        cdef const int* row = self.plain.row
        cdef Wide* work = self.work
        cdef int64_t p
        cdef int j, n = self.plain.symbolic.n
        for j in range(n):
            work[j] = Wide(x[j], 0.0)
        for j in range(n):
            for p in range(start[j], start[j + 1]):
                work[row[p]] = _less_product(work[row[p]], self.value[p], work[j])
        for j in range(n - 1, -1, -1):
            work[j] = _times(work[j], self.inverse_pivot[j])
            for p in range(start[j], start[j + 1]):
                work[j] = _less_product(work[j], self.value[p], work[row[p]])
        for j in range(n):
            x[j] = work[j].high
            work[j] = NOUGHT


cdef inline Wide _less_product(Wide start, Wide first, Wide second) noexcept nogil:
    cdef double low = start.low - first.high * second.low - first.low * second.high
    cdef DoubleDouble total = DoubleDouble(start.high, low, 0)
    add_product(&total, -first.high, second.high)
    cdef double high = total.high + total.low
    return Wide(high, total.low - (high - total.high))


cdef inline Wide _times(Wide first, Wide second) noexcept nogil:
    return _less_product(NOUGHT, Wide(-first.high, -first.low), second)
