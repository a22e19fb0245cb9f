"""Conjugate directions for the free columns: the J of Goldfarb and Idnani (1983), kept on those alone.

The Newton step on a face is -J'Jg, and the multipliers of its rows are Yg. A released constraint adds a row
to J, and a held one takes a row away by a reflection. Each costs the square of the number of free columns.
"""

cimport cython
from libc.math cimport copysign, fabs, sqrt
from libc.string cimport memcpy, memset

from lpqp._ext.dense.kernels cimport add_multiple, add_outer, combine, multiply_span, rotate

cdef enum:
    SLACK = 16              # the least growth of the room
    ALIASING = 64           # rows a multiple of this apart compete for the same few lines of the cache


@cython.final
cdef class Directions:
    cdef int allocate(self, int n, int m) except -1:
        cdef int j
        self.n = n
        self.m = m
        self.arena = Arena()
        self.column = self.arena.ints(n)
        self.row = self.arena.ints(m)
        self.position = self.arena.ints(n + m)
        for j in range(n):
            self.column[j] = self.position[j] = j
        self.slope = self.short_vector()
        self.image = self.short_vector()
        self.share = self.short_vector()
        self.spare = self.short_vector()
        return self.make_room(0)

    cdef double* short_vector(self) except NULL:
        return self.arena.aligned_doubles(self.n + 2 * SLACK)

    cdef int make_room(self, int n_free) except -1:
        """For more than so many columns. The kernels pass over all the room, so it grows by little."""
        cdef Py_ssize_t stride = padded(min(n_free + n_free // 8, self.n) + SLACK)
        stride += 4 * (stride % ALIASING == 0)
        if stride <= self.J.stride:
            return 0
        cdef Arena store = Arena()
        _move_rows(&self.J, store.aligned_doubles(stride * stride), stride)
        _move_rows(&self.Y, store.aligned_doubles(padded(min(stride, self.m + 1)) * stride), stride)
        self.store = store
        return 0

    cdef void clear(self) noexcept nogil:
        self.n_free = self.J.count = self.Y.count = 0

    cdef void gather(self, const double* by_column, double* part) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n_free):
            part[k] = by_column[self.column[k]]
        memset(part + self.n_free, 0, (self.J.stride - self.n_free) * sizeof(double))

    cdef double project(self, const double* part) noexcept nogil:
        cdef double square = 0.0
        cdef Py_ssize_t k
        multiply_span(&self.J, part, self.span(), self.image)
        for k in range(self.J.count):
            square += self.image[k] * self.image[k]
        return sqrt(square)

    cdef void find_share(self, const double* part) noexcept nogil:
        multiply_span(&self.Y, part, self.span(), self.share)

    cdef void add_rows(self, double* part, double sign, const Rows* rows, double* weights) noexcept nogil:
        combine(rows, 0, weights, self.spare)
        add_multiple(part, sign, self.spare, self.span())

    cdef void free_column(self, int j) noexcept nogil:
        self.swap_columns(self.position[j], self.n_free)
        self.n_free += 1

    cdef void drop_row(self, int v) noexcept nogil:
        cdef int place = self.position[v], last = self.Y.count - 1
        if place != last:
            memcpy(_row(&self.Y, place), _row(&self.Y, last), self.Y.stride * sizeof(double))
        self.row[place] = self.row[last]
        self.position[self.n + self.row[place]] = place
        self.Y.count = last

    cdef void append(self, const double* part, double curvature) noexcept nogil:
        """Takes a direction that keeps the held rows, and is conjugate to those of J."""
        _append_row(&self.J, part, 1.0 / sqrt(curvature), self.n_free)

    cdef void hold(self, int v, const double* normal) noexcept nogil:
        """Reflects J so that only its last row moves the constraint, and drops that row."""
        cdef double* image = self.image
        cdef double* shortest = self.spare      # of the moves in J that raise the constraint by `square`
        cdef double norm = self.project(normal), square = norm * norm, slope = 0.0
        cdef Py_ssize_t k, lead = 0, last = self.J.count - 1
        combine(&self.J, 0, image, shortest)

        self.find_share(normal)
        for k in range(self.Y.count):
            self.share[k] /= -square
        add_outer(&self.Y, 0, self.share, shortest)
        if v >= self.n:
            self.row[self.Y.count] = v - self.n
            self.position[v] = self.Y.count
            _append_row(&self.Y, shortest, 1.0 / square, self.n_free)

        # With the largest entry last, a long direction of almost no curvature does not drown the others.
        for k in range(last + 1):
            slope += image[k] * self.slope[k]
            lead = k if fabs(image[k]) >= fabs(image[lead]) else lead
        if lead != last:
            rotate(_row(&self.J, last), _row(&self.J, lead), 0.0, 1.0, self.span())
            image[last], image[lead] = image[lead], -image[last]
            self.slope[last], self.slope[lead] = self.slope[lead], -self.slope[last]
        norm = copysign(norm, image[last])
        cdef double factor = -1.0 / (norm * (image[last] + norm))
        add_multiple(shortest, norm, _row(&self.J, last), self.span())
        slope += norm * self.slope[last]
        for k in range(last):
            image[k] *= factor
            self.slope[k] += image[k] * slope
        self.J.count = last
        add_outer(&self.J, 0, image, shortest)
        if v < self.n:
            self.remove_column(v)

    cdef void remove_column(self, int j) noexcept nogil:
        """No direction may move it."""
        cdef int place = self.position[j]
        self.n_free -= 1
        _move_column(&self.J, self.n_free, place)
        _move_column(&self.Y, self.n_free, place)
        self.swap_columns(place, self.n_free)

    cdef void swap_columns(self, int first, int second) noexcept nogil:
        self.column[first], self.column[second] = self.column[second], self.column[first]
        self.position[self.column[first]] = first
        self.position[self.column[second]] = second


cdef inline double* _row(const Rows* rows, Py_ssize_t k) noexcept nogil:
    return rows.value + k * rows.stride


cdef void _append_row(Rows* rows, const double* part, double scale, Py_ssize_t length) noexcept nogil:
    cdef double* row = _row(rows, rows.count)
    cdef Py_ssize_t k
    for k in range(length):
        row[k] = scale * part[k]
    memset(row + length, 0, (rows.stride - length) * sizeof(double))
    rows.count += 1


cdef void _move_column(Rows* rows, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(rows.count):
        _row(rows, k)[target] = _row(rows, k)[source]
        _row(rows, k)[source] = 0.0


cdef void _move_rows(Rows* rows, double* room, Py_ssize_t stride) noexcept:
    cdef Py_ssize_t k
    for k in range(rows.count):
        memcpy(room + k * stride, _row(rows, k), rows.stride * sizeof(double))
    rows.value = room
    rows.stride = stride
