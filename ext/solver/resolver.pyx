"""A Solver's commonest re-solves, as far as the Result. In Python this took as long as the pivots."""

cimport cython
from cpython.object cimport PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_SET_ITEM
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.platform cimport seconds
from lpqp._ext.dense.engine cimport DenseDual
from lpqp._ext.dense.engine import NOISE_NOTE


cdef extern from "Python.h":
    object PyType_GenericAlloc(PyTypeObject* kind, Py_ssize_t size)


@cython.final
cdef class Resolver:
    """`blank` is an optimal Result without a solution. It lends its types, status and message."""

    cdef type result_type, basis_type, residuals_type, record_type
    cdef object status, message, outcome
    cdef readonly Monitor monitor       # of the last solve
    cdef readonly str stage             # and its name
    cdef public double first_pause      # the work after which pivoting is left to the driver

    def __cinit__(self, blank, basis_type, residuals_type, record_type):
        self.record_type = record_type
        self.outcome = str(blank.status)
        self.result_type = type(blank)
        self.basis_type = basis_type
        self.residuals_type = residuals_type
        self.status = blank.status
        self.message = blank.message
        self.first_pause = INFINITY

    def solve(self, engine, options, bint new_costs):
        """None unless an optimum is proved."""
        if options.time_limit is None and options.iteration_limit is None:
            self.monitor = Monitor.__new__(Monitor, INFINITY, LLONG_MAX)
        else:
            self.monitor = options.start_monitor()
        cdef tuple found
        if type(engine) is DenseDual:
            self.stage = "dense active set"
            method = "dual"
            found = engine.solve_again(self.monitor)
        else:
            self.stage, method = ("primal simplex", "primal") if new_costs else ("dual simplex", "dual")
            self.monitor.next_pause = self.first_pause
            found = engine.solve_again(
                self.monitor, options.feasibility_tol, options.optimality_tol, new_costs
            )
            self.monitor.next_pause = INFINITY
        if found is None:
            return None
        result = self.optimum(found, method)
        if type(engine) is DenseDual and (<DenseDual> engine).has_noise:
            result.message += NOISE_NOTE
        iterations = self.monitor.iterations
        elapsed = seconds() - self.monitor.started
        result.iterations = iterations
        result.degenerate_pivots = self.monitor.degenerate_pivots
        result.factorizations = self.monitor.factorizations
        result.seconds = elapsed
        result.route = (_named(self.record_type, (self.stage, iterations, elapsed, self.outcome)),)
        return result

    cpdef optimum(self, tuple found, str method):
        """The Result for what an engine's `solve_again` has proved, with no account of the work."""
        basis = object.__new__(self.basis_type)
        result = object.__new__(self.result_type)
        basis._columns, basis._rows = found[5], found[6]
        result.status = self.status
        result.message = self.message
        result.method = method
        result.x = found[0]
        result.fun = found[1]
        result.row_activity = found[2]
        result.row_duals = found[3]
        result.reduced_costs = found[4]
        result.basis = basis
        result.residuals = _named(self.residuals_type, found[7])
        result.violations = _named(self.residuals_type, found[8])
        result.farkas = result.ray = result.exact = None
        result.iterations = result.degenerate_pivots = result.factorizations = 0
        result.seconds = 0.0
        result.route = ()
        return result


cdef inline object _named(type kind, tuple values):
    """A named tuple, made without the call of tuple.__new__."""
    made = PyType_GenericAlloc(<PyTypeObject*> kind, len(values))
    cdef Py_ssize_t k
    for k, value in enumerate(values):
        Py_INCREF(value)
        PyTuple_SET_ITEM(made, k, value)
    return made
