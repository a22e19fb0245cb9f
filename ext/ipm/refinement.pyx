"""Refines a Newton step by generalised conjugate residuals (Eisenstat, Elman and Schultz 1983).

Near the end of the path, rounding spoils a few pivots. Plain refinement then diverges, while this takes about
one step for each direction that is spoilt.
"""

cimport cython
from libc.math cimport INFINITY

from lpqp._ext.ipm.newton cimport new_pair
from lpqp._ext.ipm.vectors cimport add_multiple, inner_product, largest_of

cdef double PROGRESS = 0.5      # of the errors, which two steps must leave at most


@cython.final
cdef class Refiner:
    def __cinit__(self, NewtonSystem system):
        """Memory that no step has needed is never touched."""
        cdef Py_ssize_t k, total = system.form.total, m = system.m, order = system.n_kept + m
        self.arena, self.system = Arena(), system
        cdef double* room = self.arena.doubles(MAX_REFINEMENTS * (total + m + order))
        self.errors, self.nothing = self.arena.doubles(order), new_pair(self.arena, system.form)
        self.right = Pair(self.arena.doubles(total), self.errors + system.n_kept)
        for k in range(MAX_REFINEMENTS):
            self.corrections[k], self.images[k] = Pair(room, room + total), room + total + m
            room += total + m + order

    cdef double refine(self, Pair right, Pair step, Errors allowed) noexcept nogil:
        self.system.find_errors(right, step, self.errors)
        cdef double earlier = INFINITY, before = INFINITY, excess = _excess(self, allowed)
        self.n_steps = 0
        while 1 < excess < PROGRESS * earlier and self.n_steps < MAX_REFINEMENTS:
            if not _improve(self, step, allowed):
                break
            self.system.find_errors(right, step, self.errors)
            earlier, before, excess = before, excess, _excess(self, allowed)
        return excess


cdef inline double _excess(Refiner self, Errors allowed) noexcept nogil:
    cdef double dual = largest_of(self.errors, self.system.n_kept)
    return max(largest_of(self.right.y, self.system.m) / allowed.primal, dual / allowed.dual)


cdef bint _improve(Refiner self, Pair step, Errors allowed) noexcept nogil:
    cdef Pair correction = self.corrections[self.n_steps]
    cdef double* image = self.images[self.n_steps]
    cdef Py_ssize_t k, order = self.system.n_kept + self.system.m
    cdef Py_ssize_t length = self.system.form.total + self.system.m
    cdef double overlap
    for k in range(self.system.n_kept):
        self.right.v[self.system.kept[k]] = self.errors[k]
    self.system.solve(self.right, correction)
    self.system.find_errors(self.nothing, correction, image)
    for k in range(self.n_steps):
        overlap = _inner(self, image, self.images[k], allowed) / self.squares[k]
        add_multiple(image, -overlap, self.images[k], order)
        add_multiple(correction.v, -overlap, self.corrections[k].v, length)
    self.squares[self.n_steps] = _inner(self, image, image, allowed)
    if not 0 < self.squares[self.n_steps] < INFINITY:
        return False
    overlap = _inner(self, image, self.errors, allowed) / self.squares[self.n_steps]
    add_multiple(step.v, -overlap, correction.v, self.system.form.total)
    add_multiple(step.y, -overlap, correction.y, self.system.m)
    self.n_steps += 1
    return True


cdef double _inner(Refiner self, const double* a, const double* b, Errors allowed) noexcept nogil:
    """In units of the errors that are allowed."""
    cdef Py_ssize_t n_kept = self.system.n_kept
    cdef double dual = inner_product(a, b, n_kept)
    cdef double primal = inner_product(a + n_kept, b + n_kept, self.system.m)
    return dual / (allowed.dual * allowed.dual) + primal / (allowed.primal * allowed.primal)
