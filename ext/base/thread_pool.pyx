"""Threads that share the loops of one method. They touch no Python object, so they never need the GIL."""

cimport cython
from cpython.pythread cimport (
    NOWAIT_LOCK, WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_start_new_thread,
)

from lpqp._ext.base.platform cimport flushes, process_id, seconds, set_flushing

cdef double SPIN = 2e-3     # seconds; waking a sleeper can take longer than a task


@cython.final
@cython.no_gc
cdef class ThreadPool:
    def __cinit__(self, int size):
        """It is smaller than asked if the system has no more threads to give."""
        cdef Member* member
        self.arena = Arena()
        self.size = 1
        self.members = <Member*> self.arena.take(size, sizeof(Member))
        while self.size < size:
            self.process = process_id()
            member = &self.members[self.size]
            member[0] = Member(&self.order, self.size, _taken_lock(), _taken_lock())
            if not (member.start and member.done) or <long> PyThread_start_new_thread(_serve, member) == -1:
                _free_locks(member)
                break
            self.size += 1

    def __dealloc__(self):
        cdef int k
        if self.size == 1 or self.process != process_id():      # a forked child has none of the threads
            return
        self.run(NULL, NULL)
        for k in range(1, self.size):
            _free_locks(&self.members[k])

    cdef void run(self, Task task, void* work) noexcept nogil:
        cdef int k
        if self.is_alone and task != NULL:
            for k in range(self.size):
                task(work, k, self.size)
            return
        self.start(task, work)
        if task != NULL:
            task(work, 0, self.size)
        self.wait()

    cdef void start(self, Task task, void* work) noexcept nogil:
        cdef int k
        self.order = Order(task, work, self.size, flushes())
        for k in range(1, self.size):
            PyThread_release_lock(self.members[k].start)

    cdef void wait(self) noexcept nogil:
        cdef int k
        for k in range(1, self.size):
            _await(self.members[k].done)


cdef PyThread_type_lock _taken_lock() noexcept:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if lock:
        PyThread_acquire_lock(lock, WAIT_LOCK)
    return lock


cdef void _free_locks(Member* member) noexcept:
    if member.start:
        PyThread_free_lock(member.start)
    if member.done:
        PyThread_free_lock(member.done)


cdef void _await(PyThread_type_lock lock) noexcept nogil:
    cdef double deadline = seconds() + SPIN
    while not PyThread_acquire_lock(lock, NOWAIT_LOCK if seconds() < deadline else WAIT_LOCK):
        pass


cdef void _serve(void* own) noexcept nogil:
    cdef Member member = (<Member*> own)[0]
    cdef bint is_dismissed = False
    while not is_dismissed:
        _await(member.start)
        is_dismissed = member.order.task == NULL
        if not is_dismissed:
            set_flushing(member.order.flushes)
            member.order.task(member.order.work, member.number, member.order.size)
        PyThread_release_lock(member.done)
