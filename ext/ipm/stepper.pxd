cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.ipm.iterate cimport Iterate
from lpqp._ext.ipm.newton cimport NewtonSystem, Pair


cdef struct Direction:
    double* target          # by side: the change that is wanted in slack * dual
    Pair right, step
    double* slack
    double* dual
    double primal_reach, dual_reach     # the steps at which a slack, and a dual, first reaches zero


@cython.final
cdef class Stepper:
    cdef Arena arena
    cdef NewtonSystem system
    cdef Iterate iterate
    cdef Direction direction, trial
    cdef bint is_quadratic
    cdef int max_correctors
    cdef double n_flips             # sides that began or ceased to seem active in the last move
    cdef Direction* subject         # this and the next four are the arguments of the pass in hand
    cdef double rho, aim, primal_length, dual_length

    cdef void set_diagonal(self, double rho) noexcept nogil     # of the system, before it is factorised
    cdef void predict_and_correct(self) noexcept nogil          # sets `direction`
    cdef void complete(self, Direction* direction) noexcept nogil   # after a change to its step
    cdef void move(self, double primal_length, double dual_length) noexcept nogil
