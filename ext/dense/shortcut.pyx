"""Small dense calls of quadprog and linprog: from the caller's arrays straight to a proved optimum."""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libc.string cimport memset

from lpqp._ext.base.arrays cimport borrow_doubles, data_of, dimensions_of, extent_of
from lpqp._ext.base.matrix cimport Matrix
from lpqp._ext.base.model cimport ModelData
from lpqp._ext.base.status cimport NONE
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.dense.arguments cimport Arguments
from lpqp._ext.dense.engine cimport DenseDual
from lpqp._ext.dense.engine import NOISE_NOTE
from lpqp._ext.dense.form cimport DenseForm

from numpy import ndarray

cdef enum:
    MAX_COLUMNS = 400       # past these sizes, looking for sparsity costs little beside the solve
    MAX_ROWS = 10000
    MAX_LP_COLUMNS = 30     # and past these, the simplex method repays the cost of setting it up
    MAX_LP_ROWS = 120


def solve_dense(Q, Arguments arguments not None, basis):
    """Returns (iterations, what DenseDual.solve_again does, a note), or None to leave the call to lpqp.solve.

    A semidefinite Q is left, as it needs the convexity test. So is an LP whose optimum is not a vertex.
    """
    cdef DenseForm form = _dense_form(Q, arguments)
    if form is None:
        return None
    cdef Monitor monitor = Monitor.__new__(Monitor, INFINITY, LLONG_MAX)
    cdef DenseDual engine = DenseDual.__new__(DenseDual)
    engine.adopt(form, arguments, monitor)
    if Q is not None and not engine.is_definite:
        return None
    if basis is not None:
        engine.set_basis(basis.columns, basis.rows)
    solution = engine.solve_again(monitor)
    if solution is None or (Q is None and engine.active.factors.count < form.n):
        return None
    return monitor.iterations, solution, NOISE_NOTE if engine.has_noise else ""


cdef DenseForm _dense_form(Q, Arguments arguments):
    """None unless the matrices are small, dense and faultless."""
    cdef Py_ssize_t n = arguments.n, m = arguments.n_ub + arguments.n_eq
    if n > MAX_COLUMNS or m > MAX_ROWS or arguments.hopeless_column != NONE:
        return None
    if type(arguments.A_ub) is Matrix or type(arguments.A_eq) is Matrix:
        return None
    if Q is None:
        if n > MAX_LP_COLUMNS or m > MAX_LP_ROWS:
            return None
    elif type(Q) is not ndarray and hasattr(Q, "tocsc"):
        return None
    else:
        Q = borrow_doubles("Q", Q)
        if dimensions_of(Q) != 2 or extent_of(Q, 0) != n or extent_of(Q, 1) != n:
            return None
    cdef ModelData data
    memset(&data, 0, sizeof(data))
    data.m = <int> m
    data.n = <int> n
    data.sense = 1.0
    data.c = <double*> data_of(arguments.c)
    data.lower, data.upper = <double*> data_of(arguments.lower), <double*> data_of(arguments.upper)
    data.row_lower = <double*> data_of(arguments.row_lower)
    data.row_upper = <double*> data_of(arguments.row_upper)
    cdef DenseForm form = DenseForm.__new__(DenseForm)
    form.allocate(&data)
    if Q is not None:
        form.load_hessian(<double*> data_of(Q))
    if arguments.n_ub:
        form.load_rows(0, arguments.n_ub, <double*> data_of(arguments.A_ub))
    if arguments.n_eq:
        form.load_rows(arguments.n_ub, arguments.n_eq, <double*> data_of(arguments.A_eq))
    return form if form.survey_matrices() else None
