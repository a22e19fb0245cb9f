cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.status cimport Status
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.base.thread_pool cimport ThreadPool
from lpqp._ext.ipm.dense_blocks cimport DenseBlocks
from lpqp._ext.ipm.dense_columns cimport DenseColumns
from lpqp._ext.ipm.reduction cimport Reduction
from lpqp._ext.ldl.factors cimport LDL
from lpqp._ext.pivoting.form cimport StandardForm


cdef struct Pair:           # a point, a step or a right-hand side
    double* v               # by variable: the columns, then the logicals
    double* y               # by row


cdef struct Errors:         # largest entries, in the rows' equations and in the variables'
    double primal
    double dual


cdef struct Tally:          # what one member of a thread pool has added up, and the largest that it has met
    double sums[4]
    double peaks[8]


# With M = [A I] and a diagonal D, the equations are (Q + D) dv - M'dy = right.v, M dv + delta dy = right.y.
@cython.final
cdef class NewtonSystem:
    cdef Arena arena
    cdef StandardForm form
    cdef ThreadPool pool        # it shares each pass over the vectors
    cdef int m, n
    cdef Columns hessian        # scaled, without its diagonal
    cdef double* curvature      # that diagonal, by variable
    cdef double* diagonal       # D, which the caller sets. An infinite entry holds its variable still
    cdef double delta           # of the last factorisation
    cdef double shift           # the share of itself by which it raised each row's diagonal entry
    cdef bint is_double_double  # whether the factors are in twice the precision
    cdef bint is_single         # whether the path's are in single precision, until it finds them too rough
    cdef double spare_refinements   # of each step, for which that pays

    cdef Reduction reduction
    cdef int n_kept             # these four are its fields
    cdef int* kept
    cdef int* place
    cdef Columns reduced
    cdef double* weight         # 1 / (curvature + diagonal) of an eliminated variable, else zero
    cdef DenseBlocks blocks     # of A
    cdef Columns columns        # the rest of A
    cdef Columns rows           # the same, without the columns that are left out
    cdef int* first_kept        # by row: its entries in kept columns come last, from here on
    cdef signed char* is_left_out   # by column: whether it was fixed when the equations were set up
    cdef DenseColumns dense     # of the eliminated columns
    cdef signed char* sign
    cdef double* work           # as long as the reduced matrix
    cdef double* sums           # by row, for each member of the pool; zero between uses
    cdef double* fixed_activity     # what the columns that are left out add to each row
    cdef const double* cost
    cdef Tally* tallies         # of each member
    cdef Pair given, found      # the arguments of the pass in hand
    cdef Pair correction
    cdef tuple factor_size
    cdef bint awaits_dissection     # which would repay its time, if these factors are ever made
    cdef LDL factors
    cdef double factor_work, solve_work     # predicted, in sparse multiplications
    cdef long long n_factorizations
    cdef signed char* is_current    # by row: whether its part of `reduced` is that of the present weights
    cdef bint is_assembled          # all of them are, for `delta`

    cdef bint load_fixed_columns(self) noexcept nogil       # False if one that was left out is now free
    cdef int analyse(self, Monitor monitor) except -1       # this and the next return a Status
    cdef int dissect(self, Monitor monitor) except -1
    cdef double step_work(self) noexcept nogil          # of a factorisation and its solves
    cdef int allocate_factors(self) except -1           # and all else that a forecast does not need
    cdef Status factorize(self, double delta, Monitor monitor, bint regularizes=*) noexcept nogil
    cdef Status factorize_for_path(self, double delta, Monitor monitor) noexcept nogil      # heeds is_single
    cdef Status refactorize(self, Monitor monitor) noexcept nogil       # where little of D has changed
    cdef void solve(self, Pair right, Pair step) noexcept nogil

    # `right` less what a step gives: for the kept columns, then the rows. The other equations hold by design.
    cdef void find_errors(self, Pair right, Pair step, double* errors) noexcept nogil
    cdef double largest_error(self, Pair right, Pair step) noexcept nogil

    # The residuals -Mv and M'y - c - Qv, which is minus the reduced costs. Returns v'Qv.
    cdef double find_residuals(self, Pair point, Pair residual) noexcept nogil
    cdef Tally total(self) noexcept nogil       # of the members' tallies


cdef inline Pair new_pair(Arena arena, StandardForm form) except *:
    return Pair(arena.doubles(form.total), arena.doubles(form.m))
