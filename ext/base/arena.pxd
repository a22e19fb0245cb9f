cimport cython


cdef struct SparseVec:      # value is full length, and zero outside index[:count]
    int count
    int* index
    double* value
    double density          # running mean of count / length, which tells a solve what to expect


cdef struct Pool:           # growable storage for sparse entries; read the pointers again after reserve()
    Py_ssize_t used
    Py_ssize_t capacity
    int* index
    double* value


@cython.final
cdef class Arena:           # sole owner of the memory it hands out, which is zeroed and lives as long as it
    cdef void** blocks
    cdef int n_blocks
    cdef int capacity

    cdef void* take(self, Py_ssize_t count, size_t item_size) except NULL
    cdef int make_vector(self, SparseVec* vector, Py_ssize_t length) except -1
    cdef int make_pool(self, Pool* pool, Py_ssize_t capacity) except -1
    cdef bint resize(self, void** block, size_t size) noexcept nogil     # False: the old block stays
    cdef bint grow(self, Pool* pool, Py_ssize_t extra) noexcept nogil
    cdef bint grow_tagged(self, Pool* pool, int** tags, Py_ssize_t extra) noexcept nogil

    cdef inline double* doubles(self, Py_ssize_t count) except NULL:
        return <double*> self.take(count, sizeof(double))

    cdef inline double* aligned_doubles(self, Py_ssize_t count) except NULL:
        """They start a line of the cache."""
        return <double*> ((<size_t> self.doubles(count + 8) + 63) & ~(<size_t> 63))

    cdef inline float* floats(self, Py_ssize_t count) except NULL:
        return <float*> self.take(count, sizeof(float))

    cdef inline int* ints(self, Py_ssize_t count) except NULL:
        return <int*> self.take(count, sizeof(int))

    cdef inline signed char* flags(self, Py_ssize_t count) except NULL:
        return <signed char*> self.take(count, 1)

    cdef inline bint reserve(self, Pool* pool, Py_ssize_t extra) noexcept nogil:
        """Makes room for `extra` more entries. False means out of memory."""
        return pool.used + extra <= pool.capacity or self.grow(pool, extra)

    cdef inline bint reserve_tagged(self, Pool* pool, int** tags, Py_ssize_t extra) noexcept nogil:
        """The same, for a pool with a further integer for each entry."""
        return pool.used + extra <= pool.capacity or self.grow_tagged(pool, tags, extra)


cdef inline void clear_vector(SparseVec* vector) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(vector.count):
        vector.value[vector.index[k]] = 0.0
    vector.count = 0
