cimport cython

from lpqp._ext.base.status cimport Status
from lpqp._ext.base.thread_pool cimport ThreadPool


cdef enum:
    SET_UP_SLICE = 65536    # entries that set-up may handle between two looks at the clock


cdef struct Pivot:          # what an observer is told; variables are numbered by the method that pivots
    int phase
    int entering
    int leaving             # equal to entering when a variable only moves to its other bound
    double step             # of the entering variable, in scaled units
    bint degenerate


@cython.final
cdef class Monitor:         # counts one solve's work, and stops it for limits, signals and observers
    cdef readonly long long iterations, degenerate_pivots, factorizations
    cdef readonly int phase
    cdef readonly object error      # raised by a signal handler or a hook; the boundary raises it again
    cdef public object observer     # called after each pivot; a true result stops the solve
    cdef public object reporter     # called now and then during a long solve
    cdef public object chooser      # a pricing rule written in Python
    cdef readonly double work       # of pivots, steps and exact arithmetic, in BasisLU's units; never timed
    cdef public double work_limit   # beyond which a poll reports the iteration limit
    cdef public double next_pause   # the work at which a pivoting loop is to return PAUSED
    cdef public ThreadPool pool     # of two, lent to the run in hand; or None
    cdef long long iteration_limit
    cdef bint is_cancelled          # set from another thread
    cdef double started, deadline, next_wake

    cpdef raise_error(self)
    cpdef int check(self, Py_ssize_t work) except -1        # raises Stopped
    cpdef int spend(self, double work) except -1            # counts it, and raises Stopped
    cdef Status poll(self) noexcept nogil           # call at least every few milliseconds
    cdef Status permit_pivot(self) noexcept nogil   # call once a pivot is known to be needed
    cdef Status record(self, Pivot pivot) noexcept nogil
    cdef Status wake(self) noexcept nogil
    cdef Status notify(self, Pivot pivot) noexcept nogil
    cdef int ask_chooser(self, int fallback) noexcept nogil      # on an error, no further pivot is permitted

    cdef inline bint is_pause_due(self) noexcept nogil:
        return self.work >= self.next_pause

    cdef inline Status poll_within(self, double uncounted) noexcept nogil:
        """Polls in a factorisation, whose effort so far is counted only if it passes the work limit."""
        if self.work + uncounted > self.work_limit:
            self.work += uncounted
        return self.poll()
