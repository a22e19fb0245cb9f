"""Memory for the core. Workspaces are sized once; only pools grow, and they never shrink."""

cimport cython
from libc.limits cimport INT_MAX
from libc.stdlib cimport free, realloc

from lpqp._ext.base.platform cimport prefer_huge_pages, zeroed_block


@cython.final
cdef class Arena:
    def __dealloc__(self):
        cdef int k
        for k in range(self.n_blocks):
            free(self.blocks[k])
        free(self.blocks)

    cdef void* take(self, Py_ssize_t count, size_t item_size) except NULL:
        cdef void** table
        if self.n_blocks == self.capacity:
            table = <void**> realloc(self.blocks, (2 * self.capacity + 32) * sizeof(void*))
            if table == NULL:
                raise MemoryError("no memory for the solver's workspace")
            self.blocks, self.capacity = table, 2 * self.capacity + 32
        # One spare item lets branch-free loops write an entry that they then do not count.
        cdef void* block = zeroed_block(count + 1, item_size)
        if block == NULL:
            raise MemoryError(f"no memory for a workspace of {count * item_size:,} bytes")
        prefer_huge_pages(block, count * item_size)
        self.blocks[self.n_blocks] = block
        self.n_blocks += 1
        return block

    cdef int make_vector(self, SparseVec* vector, Py_ssize_t length) except -1:
        vector[0] = SparseVec(0, self.ints(length), self.doubles(length), 0.0)
        return 0

    cdef int make_pool(self, Pool* pool, Py_ssize_t capacity) except -1:
        pool[0] = Pool(0, capacity, self.ints(capacity), self.doubles(capacity))
        return 0

    cdef bint resize(self, void** block, size_t size) noexcept nogil:
        cdef int k = 0
        while self.blocks[k] != block[0]:
            k += 1
        cdef void* moved = realloc(block[0], size)
        if moved == NULL:
            return False
        self.blocks[k] = block[0] = moved
        return True

    cdef bint grow(self, Pool* pool, Py_ssize_t extra) noexcept nogil:
        cdef Py_ssize_t needed = pool.used + extra
        cdef Py_ssize_t capacity = min(needed + needed // 2, <Py_ssize_t> INT_MAX)
        if capacity < needed:
            return False
        if not self.resize(<void**> &pool.index, (capacity + 1) * sizeof(int)):
            return False
        if not self.resize(<void**> &pool.value, (capacity + 1) * sizeof(double)):
            return False
        pool.capacity = capacity
        return True

    cdef bint grow_tagged(self, Pool* pool, int** tags, Py_ssize_t extra) noexcept nogil:
        cdef Py_ssize_t capacity = pool.capacity
        if self.grow(pool, extra) and self.resize(<void**> tags, (pool.capacity + 1) * sizeof(int)):
            return True
        pool.capacity = capacity
        return False
