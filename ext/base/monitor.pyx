"""Limits, Ctrl-C and hooks. The loops hold no GIL; this takes it for them, rarely and briefly."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from lpqp._ext.base.platform cimport seconds
from lpqp._ext.base.status cimport INTERRUPTED, ITERATION_LIMIT, OK, TIME_LIMIT

cdef double WAKE_INTERVAL = 0.05


class Stopped(Exception):
    """A limit was reached before there was an engine to report it. The argument is its status code."""


@cython.final
cdef class Monitor:
    def __cinit__(self, double time_limit, long long iteration_limit):
        self.started = seconds()
        self.deadline = self.started + time_limit
        self.next_wake = self.started + WAKE_INTERVAL
        self.iteration_limit = iteration_limit
        self.next_pause = self.work_limit = INFINITY

    @property
    def seconds(self):
        return seconds() - self.started

    def cancel(self):
        """Interrupts the solve at its next poll. Any thread may call it."""
        self.is_cancelled = True

    cpdef raise_error(self):
        """Raises what a signal handler or a hook raised inside a loop, if anything."""
        if self.error is not None:
            raise self.error

    cpdef int check(self, Py_ssize_t work) except -1:
        """For set-up, after a pass over this many entries. A small problem always gets as far as pivoting."""
        cdef Status status = OK if work < SET_UP_SLICE else self.poll()
        self.raise_error()
        if status != OK:
            raise Stopped(status)
        return 0

    cpdef int spend(self, double work) except -1:
        self.work += work
        return self.check(SET_UP_SLICE if self.work > self.work_limit else <Py_ssize_t> work)

    def count_pivot(self):
        """For a loop in Python. Returns 0, or the status code with which it has to stop instead."""
        cdef Status status = ITERATION_LIMIT if self.iterations >= self.iteration_limit else self.poll()
        self.raise_error()
        self.iterations += status == OK
        return status

    cdef Status poll(self) noexcept nogil:
        if self.is_cancelled:
            return INTERRUPTED
        if self.work > self.work_limit:
            return ITERATION_LIMIT
        cdef double now = seconds()
        if now >= self.deadline:
            return TIME_LIMIT
        if now < self.next_wake:
            return OK
        self.next_wake = now + WAKE_INTERVAL
        return self.wake()

    cdef Status permit_pivot(self) noexcept nogil:
        if self.iterations >= self.iteration_limit:
            return ITERATION_LIMIT
        # On a tiny problem, reading the clock is a good part of a pivot.
        return OK if self.iterations & 3 and self.deadline == INFINITY else self.poll()

    cdef Status record(self, Pivot pivot) noexcept nogil:
        self.iterations += 1
        self.degenerate_pivots += pivot.degenerate
        self.phase = pivot.phase
        return OK if self.observer is None else self.notify(pivot)

    cdef Status wake(self) noexcept nogil:
        with gil:
            try:
                PyErr_CheckSignals()
                if self.reporter is not None:
                    self.reporter()
                return OK
            except BaseException as error:
                self.error = error
                return INTERRUPTED

    cdef Status notify(self, Pivot pivot) noexcept nogil:
        with gil:
            try:
                stop = self.observer(pivot.phase, pivot.entering, pivot.leaving, pivot.step)
                return INTERRUPTED if stop else OK
            except BaseException as error:
                self.error = error
                return INTERRUPTED

    cdef int ask_chooser(self, int fallback) noexcept nogil:
        with gil:
            try:
                return fallback if self.error is not None else self.chooser()
            except BaseException as error:
                self.error = error
                self.iteration_limit = 0
                return fallback
