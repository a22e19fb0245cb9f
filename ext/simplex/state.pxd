cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport uint64_t

from lpqp._ext.base.arena cimport Arena, SparseVec
from lpqp._ext.pivoting.progress cimport Progress
from lpqp._ext.base.status cimport NONE, Status
from lpqp._ext.base.tolerances cimport PIVOT_AGED, PIVOT_FRESH
from lpqp._ext.base.monitor cimport Monitor
from lpqp._ext.factor.lu cimport BasisLU
from lpqp._ext.factor.side_solve cimport SideSolve
from lpqp._ext.pivoting.ratio_test cimport Breakpoints
from lpqp._ext.pivoting.form cimport StandardForm
from lpqp._ext.simplex.pivot_row cimport PivotRow


cdef enum Move:             # the way in which a variable may leave its resting place
    DOWN = -1               # it rests at its upper bound
    STILL = 0               # it is basic or fixed
    UP = 1                  # it rests at its lower bound
    EITHER = 2              # it is free, and rests at zero

cdef enum Rule:             # pricing rules; the order is that of PRICING_RULES
    STEEPEST_EDGE
    DEVEX
    DANTZIG
    PARTIAL
    BLAND
    CUSTOM                  # the monitor's chooser decides


@cython.final
cdef class SimplexState:    # a basis, its factors, and the primal and dual values that go with it
    cdef Arena arena
    cdef StandardForm form
    cdef Monitor monitor
    cdef BasisLU lu
    cdef SideSolve side     # None until a monitor lends a thread pool
    cdef PivotRow row       # the tableau row of the leaving variable
    cdef Breakpoints breakpoints
    cdef int m, total
    cdef double feasibility, optimality     # the working tolerances
    cdef bint is_near_optimal               # the run only mends a claim that has failed its proof
    cdef uint64_t seed

    # By variable. Costs and bounds are working copies, which the methods perturb and shift.
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef double* value      # where it rests; zero if it is basic
    cdef double* reduced    # kept up to date only where move is not STILL
    cdef signed char* move
    cdef int* position      # NONE if it is not basic
    cdef bint costs_differ, bounds_differ   # from the form's

    # By position in the basis.
    cdef int* basic
    cdef double* basic_value
    cdef double* basic_lower
    cdef double* basic_upper

    cdef SparseVec column           # inv(B) times the entering column
    cdef SparseVec inverse_row      # the leaving row of inv(B)
    cdef SparseVec duals            # y, as of the last compute_duals()
    cdef SparseVec dense_result
    cdef double* row_sums
    cdef double* certificate        # Farkas multipliers by row, or a ray by variable
    cdef bint has_factors
    cdef bint has_duals             # `duals` and all of `reduced` are exact for this basis and the true costs

    cdef Progress progress

    cdef void install(self) noexcept nogil      # takes up a basis written to `basic` and `move`

    # Swaps any dependent columns for logicals. `recomputes`: the caller goes on to compute values and duals.
    cdef Status factorize(self, bint recomputes=*) noexcept nogil
    cdef void compute_primal(self) noexcept nogil
    cdef double refine_primal(self) noexcept nogil      # returns the relative residual that it found
    cdef void compute_duals(self) noexcept nogil
    cdef void refine_duals(self) noexcept nogil
    cdef void compute_true_duals(self) noexcept nogil   # refined, and with any shifts of the costs removed
    cdef void restore_costs(self) noexcept nogil
    cdef void restore_bounds(self) noexcept nogil
    cdef void apply_bounds(self) noexcept nogil         # after a change to `lower` and `upper`
    cdef Status exchange(self, int position, int entering, double step, bint to_upper) noexcept nogil
    cdef bint pivots_agree(self, int position, double row_pivot) noexcept nogil
    cdef double worst_violation(self) noexcept nogil
    cdef double objective(self) noexcept nogil

    cdef inline void rest(self, int variable, bint at_upper) noexcept nogil:
        """Puts a nonbasic variable at the bound asked for, or at the other if that one is infinite."""
        cdef double lower = self.lower[variable], upper = self.upper[variable]
        if lower == upper:
            self.move[variable], self.value[variable] = STILL, lower
        elif upper < INFINITY and (at_upper or lower == -INFINITY):
            self.move[variable], self.value[variable] = DOWN, upper
        elif lower > -INFINITY:
            self.move[variable], self.value[variable] = UP, lower
        else:
            self.move[variable], self.value[variable] = EITHER, 0.0

    cdef inline void move_basic_values(self, double step) noexcept nogil:
        """As the variable of `column` moves by the step."""
        cdef SparseVec column = self.column
        cdef double* values = self.basic_value
        cdef Py_ssize_t k
        for k in range(column.count):
            values[column.index[k]] -= step * column.value[column.index[k]]

    cdef inline double value_of(self, Py_ssize_t variable) noexcept nogil:
        cdef int position = self.position[variable]
        return self.value[variable] if position == NONE else self.basic_value[position]

    cdef inline double gain(self, Py_ssize_t variable) noexcept nogil:
        """The rate at which the objective falls as a variable enters: its dual infeasibility."""
        if self.move[variable] == EITHER:
            return fabs(self.reduced[variable])
        return -self.move[variable] * self.reduced[variable]

    cdef inline double violation(self, Py_ssize_t position) noexcept nogil:
        cdef double value = self.basic_value[position]
        return max(self.basic_lower[position] - value, value - self.basic_upper[position])

    cdef inline void count_pivot_work(self) noexcept nogil:
        """What even the sparsest costs. Pricing jumps about, so a larger problem misses the cache more."""
        self.monitor.work += 500 + 30 * sqrt(self.total)

    cdef inline double least_pivot(self) noexcept nogil:
        return PIVOT_FRESH if self.lu.n_updates < 10 else PIVOT_AGED

    cdef inline void shift_cost(self, int variable, double amount) noexcept nogil:
        self.cost[variable] += amount
        self.reduced[variable] += amount
        self.costs_differ, self.has_duals = True, False

    cdef inline void set_basic_bounds(self, int position, double lower, double upper) noexcept nogil:
        self.basic_lower[position] = self.lower[self.basic[position]] = lower
        self.basic_upper[position] = self.upper[self.basic[position]] = upper
        self.bounds_differ = True
