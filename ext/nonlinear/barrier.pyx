"""The primal-dual iterate of a barrier problem, and the vector work around each Newton solve.

Each finite bound has a slack, and so has each inequality. An elastic row has two, which take up its excess
and its shortfall at a cost. A row's equation is ``value + sum of side * slack = give``.

The give costs its square over 2 delta, where delta falls with mu. That is the penalty-barrier function of
Forsgren and Gill (1998): it bounds the multipliers where rows are dependent, or leave no interior.

Arguments and answers are in the caller's units, except those of the Newton equations. Inside, and there,
every variable and row is divided by its unit, and the objective by its own.
"""

cimport cython
from libc.math cimport INFINITY, fabs, hypot, log, sqrt

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.arrays cimport data_of, new_doubles
from lpqp._ext.nonlinear.kernels cimport doubles_of

# These are Waechter and Biegler's (2006).
cdef double SPREAD = 1e10           # the most by which a slack times its multiplier may differ from mu
cdef double LARGE_MULTIPLIER = 100  # errors count for less where the mean multiplier is above this
cdef double LEAST_SHARE = 0.99      # of the way to the boundary that a step may go
cdef double DAMPING = 1e-4          # times mu: the cost of leaving a bound that has no opposite one

cdef double STRETCH = 1.9           # of a step that would go only half of the way
cdef double WARM_SPREAD = 100       # the most by which a product may exceed mu at a warm start


cdef struct Slack:
    int line                # its variable, or n plus its row
    double side             # 1 for a lower bound or a shortfall, -1 for an upper bound or an excess
    double cost
    double damping
    double value            # kept apart from x, as it gets smaller than x's rounding
    double multiplier
    double change
    double multiplier_change
    double trial            # its value at the point that was measured last


cdef struct RowState:
    double multiplier
    double multiplier_change
    double give             # how far the row is relaxed: delta times its multiplier, on the central path
    double give_change
    double trial_residual
    double step_residual    # what the Newton step is to remove


@cython.final
cdef class Barrier:
    """`units` has those of the variables and then the rows. With `penalties`, the rows are elastic."""

    cdef Arena arena
    cdef Py_ssize_t n, m, n_equalities
    cdef Py_ssize_t n_bounds    # the slacks of the bounds come first,
    cdef Py_ssize_t n_plain     # then those of the inequalities,
    cdef readonly Py_ssize_t n_slacks   # and last the elastic ones
    cdef Slack* slacks
    cdef RowState* rows
    cdef double* bound          # of each slack that has one
    cdef double* unit
    cdef double* slope          # of the Lagrangian without the bounds; zero for a fixed variable
    cdef signed char* is_free
    cdef double objective_unit
    cdef public double mu
    cdef public double softness     # delta over mu; zero for rows that do not give
    cdef double reach           # of the step in hand, in Newton steps

    def __cinit__(self, lower, upper, units, double objective_unit, Py_ssize_t n_equalities, penalties):
        cdef Py_ssize_t i, j, n = len(lower), m = len(units) - n
        cdef const double* least = doubles_of(lower, n)
        cdef const double* most = doubles_of(upper, n)
        cdef const double* unit = doubles_of(units, n + m)
        self.arena = Arena()
        self.n = n
        self.m = m
        self.n_equalities = n_equalities
        self.objective_unit = objective_unit
        self.slacks = <Slack*> self.arena.take(2 * (n + m), sizeof(Slack))
        self.rows = <RowState*> self.arena.take(m, sizeof(RowState))
        self.bound = self.arena.doubles(2 * n)
        self.unit = self.arena.doubles(n + m)
        self.slope = self.arena.doubles(n)
        self.is_free = self.arena.flags(n)
        for j in range(n + m):
            self.unit[j] = unit[j]
        for j in range(n):
            self.is_free[j] = least[j] < most[j]
            if self.is_free[j] and least[j] > -INFINITY:
                self.bound[self.n_slacks] = least[j]
                _add_slack(self, j, 1, 0.0, most[j] == INFINITY)
            if self.is_free[j] and most[j] < INFINITY:
                self.bound[self.n_slacks] = most[j]
                _add_slack(self, j, -1, 0.0, least[j] == -INFINITY)
        self.n_bounds = self.n_slacks
        for i in range(n_equalities, m):
            _add_slack(self, n + i, 1, 0.0, True)
        self.n_plain = self.n_slacks
        if penalties is None:
            return
        cdef const double* penalty = doubles_of(penalties, m)
        for i in range(n_equalities):
            _add_slack(self, n + i, 1, penalty[i], False)
        for i in range(m):
            _add_slack(self, n + i, -1, penalty[i], False)

    def start(self, x, rows, double least_slack):
        """Gives the slacks their first values, at a point strictly inside the bounds."""
        cdef const double* value = doubles_of(x, self.n)
        cdef const double* row = doubles_of(rows, self.m)
        cdef Slack* slack
        cdef Py_ssize_t k
        for k in range(self.n_plain):
            slack = &self.slacks[k]
            if k < self.n_bounds:
                slack.value = slack.side * (value[slack.line] - self.bound[k]) / self.unit[slack.line]
            else:
                slack.value = max(-row[slack.line - self.n] / self.unit[slack.line], least_slack)
            slack.multiplier = 1.0

    def take_multipliers(self, slope, multipliers):
        """After `start`: takes an earlier run's, and the Lagrangian's gradient with them, for the bounds.

        Each pair is put near the central path, or the steps would be blocked (Yildirim and Wright 2002).
        """
        cdef const double* gradient = doubles_of(slope, self.n)
        cdef const double* entry = doubles_of(multipliers, self.m)
        cdef double wanted, central
        cdef Slack* slack
        cdef Py_ssize_t k
        for k in range(self.m):
            self.rows[k].multiplier = entry[k] * self.unit[self.n + k] / self.objective_unit
        for k in range(self.n_plain):
            slack = &self.slacks[k]
            if k < self.n_bounds:
                wanted = slack.side * gradient[slack.line] * self.unit[slack.line] / self.objective_unit
            else:
                wanted = self.rows[slack.line - self.n].multiplier
                slack.value = max(slack.value, self.mu / max(wanted, sqrt(self.mu)))
            central = self.mu / slack.value
            slack.multiplier = min(max(wanted, central), WARM_SPREAD * central)
            if k >= self.n_bounds:
                self.rows[slack.line - self.n].multiplier = slack.multiplier

    def take_slacks(self, Barrier other not None, double greatest_multiplier):
        """Those of the bounds and the inequalities, with their multipliers, from the same model's barrier."""
        cdef Py_ssize_t k
        if other.n_plain != self.n_plain:
            raise ValueError("the barriers are of different models")
        for k in range(self.n_plain):
            self.slacks[k].value = other.slacks[k].value
            self.slacks[k].multiplier = min(other.slacks[k].multiplier, greatest_multiplier)

    def centre_elastic_slacks(self, rows):
        """Solves each elastic row's equations for its two slacks and its multiplier, at this x and mu."""
        cdef const double* row = doubles_of(rows, self.m)
        cdef Slack* shortfall
        cdef Slack* excess
        cdef double value, costs, lesser
        cdef Py_ssize_t i, split = self.n_equalities
        for i in range(self.m if self.n_slacks > self.n_plain else 0):
            shortfall = &self.slacks[self.n_plain + i if i < split else self.n_bounds + i - split]
            excess = &self.slacks[self.n_plain + split + i]
            value = row[i] / self.unit[self.n + i]
            costs = shortfall.cost + excess.cost
            lesser = self.mu / costs
            lesser *= 1 + 2 * self.mu / (hypot(2 * self.mu, costs * value) + costs * fabs(value))
            shortfall.value = lesser + max(-value, 0.0)
            excess.value = lesser + max(value, 0.0)
            shortfall.multiplier = self.mu / shortfall.value
            excess.multiplier = self.mu / excess.value
            self.rows[i].multiplier = shortfall.multiplier - shortfall.cost

    def centre_multipliers(self):
        """Puts those of the slacks on the central path."""
        cdef Py_ssize_t k
        for k in range(self.n_slacks):
            self.slacks[k].multiplier = self.mu / self.slacks[k].value

    def multipliers(self, bint after_step=False):
        """Of the rows. After the Newton step, those of the inequalities are cut off at zero."""
        result = new_doubles(self.m)
        cdef double* entry = <double*> data_of(result)
        cdef Py_ssize_t i
        for i in range(self.m):
            entry[i] = self.rows[i].multiplier + (self.rows[i].multiplier_change if after_step else 0.0)
            entry[i] *= self.objective_unit / self.unit[self.n + i]
            if after_step and i >= self.n_equalities:
                entry[i] = max(entry[i], 0.0)
        return result

    def set_scaled_multipliers(self, multipliers):
        cdef const double* entry = doubles_of(multipliers, self.m)
        cdef Py_ssize_t i
        for i in range(self.m):
            self.rows[i].multiplier = entry[i]
            self.rows[i].give = 0.0

    def least_squares_side(self, gradient):
        """The right side for a least-squares estimate of the rows' multipliers, given those of the slacks."""
        cdef const double* slope = doubles_of(gradient, self.n)
        result = new_doubles(self.n + self.m)
        cdef double* entry = <double*> data_of(result)
        cdef Slack* slack
        cdef Py_ssize_t k
        for k in range(self.n):
            entry[k] = -slope[k] * self.unit[k] / self.objective_unit
        for k in range(self.n_plain):
            slack = &self.slacks[k]
            entry[slack.line] += slack.multiplier * (slack.side if k < self.n_bounds else -1.0)
        return result

    def largest_multiplier(self):
        """Of the rows, scaled."""
        cdef double largest = 0.0
        cdef Py_ssize_t i
        for i in range(self.m):
            largest = max(largest, fabs(self.rows[i].multiplier))
        return largest

    def linearise(self, slope, rows):
        """Takes the Lagrangian's gradient and the rows at the iterate. Returns its scaled errors:

        the worst in the rows, the worst in stationarity, and the least, mean and greatest product of a
        slack and its multiplier, and what large multipliers divide the last four by.
        """
        cdef const double* gradient = doubles_of(slope, self.n)
        left = new_doubles(self.n)
        cdef double* stationarity = <double*> data_of(left)
        cdef double primal = 0.0, dual = 0.0, multipliers = 0.0
        cdef double product, products = 0.0, least = INFINITY, greatest = 0.0
        cdef Slack* slack
        cdef RowState* row
        cdef Py_ssize_t k
        _move_slacks(self, doubles_of(rows, self.m), 0.0)
        for k in range(self.m):
            row = &self.rows[k]
            row.step_residual = row.trial_residual
            primal = max(primal, fabs(row.step_residual - _give_change(self, row, 0.0)))
            multipliers += fabs(row.multiplier)
        for k in range(self.n):
            self.slope[k] = gradient[k] * self.unit[k] / self.objective_unit if self.is_free[k] else 0.0
            stationarity[k] = self.slope[k]
        for k in range(self.n_slacks):
            slack = &self.slacks[k]
            if k < self.n_bounds:
                stationarity[slack.line] += slack.side * (_cost(self, slack) - slack.multiplier)
            else:
                dual = max(dual, fabs(_reduced_cost(self, slack) - slack.multiplier))
            product = slack.value * slack.multiplier
            products += product
            least = min(least, product)
            greatest = max(greatest, product)
            multipliers += slack.multiplier
        for k in range(self.n):
            dual = max(dual, fabs(stationarity[k]))
        cdef double divisor = max(1.0, multipliers / max(self.n_slacks + self.m, 1) / LARGE_MULTIPLIER)
        return primal, dual, least, products / max(self.n_slacks, 1), greatest, divisor

    def diagonal(self):
        """What eliminating the slacks adds to the diagonal of the Newton equations."""
        result = new_doubles(self.n + self.m)
        cdef double* entry = <double*> data_of(result)
        cdef Slack* slack
        cdef Py_ssize_t k
        for k in range(self.m):
            entry[self.n + k] = -_delta(self)
        for k in range(self.n_slacks):
            slack = &self.slacks[k]
            if k < self.n_bounds:
                entry[slack.line] += slack.multiplier / slack.value
            else:
                entry[slack.line] -= slack.value / slack.multiplier
        return result

    def right_side(self):
        """Of the Newton equations."""
        result = new_doubles(self.n + self.m)
        cdef double* entry = <double*> data_of(result)
        cdef Slack* slack
        cdef Py_ssize_t k
        for k in range(self.n):
            entry[k] = -self.slope[k]
        for k in range(self.m):
            entry[self.n + k] = _give_change(self, &self.rows[k], 0.0) - self.rows[k].step_residual
        for k in range(self.n_slacks):
            slack = &self.slacks[k]
            if k < self.n_bounds:
                entry[slack.line] += slack.side * (self.mu / slack.value - _cost(self, slack))
            else:
                entry[slack.line] -= slack.side * _row_slack_change(self, slack, 0.0)
        return result

    def correct_residuals(self, double length):
        """For a second-order correction: adds what the last trial, at this length, left of the rows."""
        cdef Py_ssize_t i
        for i in range(self.m):
            self.rows[i].step_residual = length * self.rows[i].step_residual + self.rows[i].trial_residual

    def set_direction(self, solution, bint may_stretch):
        """Takes a solution of the Newton equations. Returns the step in x, the longest share of it that
        keeps the slacks positive, and the scaled slope along it of the slacks' costs and logarithms.
        """
        cdef const double* step = doubles_of(solution, self.n + self.m)
        result = new_doubles(self.n)
        cdef double* direction = <double*> data_of(result)
        cdef double slope = 0.0, fastest = 0.0
        cdef Slack* slack
        cdef Py_ssize_t k
        for k in range(self.n):
            direction[k] = step[k] * self.unit[k]
        for k in range(self.m):
            self.rows[k].multiplier_change = step[self.n + k]
            if self.softness:
                self.rows[k].give_change = _give_change(self, &self.rows[k], step[self.n + k])
                slope += self.rows[k].give * self.rows[k].give_change / _delta(self)
        for k in range(self.n_slacks):
            slack = &self.slacks[k]
            if k < self.n_bounds:
                slack.change = slack.side * step[slack.line]
            else:
                slack.change = _row_slack_change(self, slack, step[slack.line])
            slack.multiplier_change = (self.mu - slack.multiplier * slack.change) / slack.value
            slack.multiplier_change -= slack.multiplier
            slope += (_cost(self, slack) - self.mu / slack.value) * slack.change
            fastest = max(fastest, -slack.change / slack.value)
        self.reach = STRETCH if may_stretch and _are_halving(self) else 1.0
        return result, _to_boundary(self, fastest), slope

    def measure(self, rows, double length):
        """At a trial point: the 1-norm of the residuals, and the slacks' costs and logarithms. Scaled."""
        _move_slacks(self, doubles_of(rows, self.m), length)
        cdef double violation = 0.0, gives = 0.0, costs = 0.0, logarithms = 0.0, product = 1.0
        cdef Py_ssize_t k
        for k in range(self.m):
            violation += fabs(self.rows[k].trial_residual)
            gives += (self.rows[k].give + length * self.rows[k].give_change) ** 2
        for k in range(self.n_slacks):
            costs += _cost(self, &self.slacks[k]) * self.slacks[k].trial
            product *= self.slacks[k].trial
            if not 1e-100 < product < 1e100:    # a logarithm costs as much as many products
                logarithms += log(product)
                product = 1.0
        if self.softness:
            costs += gives / (2 * _delta(self))
        return violation, costs - self.mu * (logarithms + log(product))

    def accept(self, double length):
        """Moves to the trial that was measured last. The slacks' multipliers take their own longest step."""
        cdef double central, dual_length = min(_dual_length(self), max(length, 1.0))
        cdef Slack* slack
        cdef Py_ssize_t k
        for k in range(self.m):
            self.rows[k].multiplier += length * self.rows[k].multiplier_change
            self.rows[k].give += length * self.rows[k].give_change
        for k in range(self.n_slacks):
            slack = &self.slacks[k]
            slack.value = slack.trial
            central = self.mu / slack.value
            slack.multiplier += dual_length * slack.multiplier_change
            slack.multiplier = min(max(slack.multiplier, central / SPREAD), central * SPREAD)


cdef void _add_slack(Barrier self, Py_ssize_t line, double side, double cost, bint is_alone) noexcept:
    cdef Slack* slack = &self.slacks[self.n_slacks]
    slack.line = <int> line
    slack.side = side
    slack.cost = cost
    slack.damping = DAMPING if is_alone else 0.0
    self.n_slacks += 1


cdef inline double _delta(Barrier self) noexcept:
    return self.softness * self.mu


cdef inline double _give_change(Barrier self, const RowState* row, double multiplier_change) noexcept:
    return _delta(self) * (row.multiplier + multiplier_change) - row.give


cdef inline double _cost(Barrier self, const Slack* slack) noexcept:
    return slack.cost + self.mu * slack.damping


cdef inline double _reduced_cost(Barrier self, const Slack* slack) noexcept:
    return _cost(self, slack) + slack.side * self.rows[slack.line - self.n].multiplier


cdef inline double _row_slack_change(Barrier self, const Slack* slack, double multiplier_change) noexcept:
    cdef double reduced_cost = _reduced_cost(self, slack) + slack.side * multiplier_change
    return (self.mu - slack.value * reduced_cost) / slack.multiplier


cdef void _move_slacks(Barrier self, const double* row, double length) noexcept:
    """Sets the trial slacks and residuals."""
    cdef Slack* slack
    cdef Py_ssize_t k
    for k in range(self.m):
        self.rows[k].trial_residual = row[k] / self.unit[self.n + k]
        self.rows[k].trial_residual -= self.rows[k].give + length * self.rows[k].give_change
    for k in range(self.n_slacks):
        slack = &self.slacks[k]
        slack.trial = slack.value + length * slack.change if length else slack.value
        if k >= self.n_bounds:
            self.rows[slack.line - self.n].trial_residual += slack.side * slack.trial


cdef bint _are_halving(Barrier self) noexcept:
    """Where a bound is met with no multiplier, each Newton step only halves both that and the slack."""
    cdef double of_slack, of_multiplier, both = 0.0, either = 0.0
    cdef Py_ssize_t k
    for k in range(self.n_slacks):
        of_slack = -self.slacks[k].change / self.slacks[k].value
        of_multiplier = -self.slacks[k].multiplier_change / self.slacks[k].multiplier
        both = max(both, min(of_slack, of_multiplier))
        either = max(either, max(of_slack, of_multiplier))
    return 0.4 < both and either < 0.6


cdef inline double _to_boundary(Barrier self, double fastest) noexcept:
    """The fraction-to-the-boundary rule, given the fastest relative fall in a full step."""
    cdef double share = max(LEAST_SHARE, min(1 - self.mu, 1 - 1e-8))
    return share / max(fastest, share / self.reach)


cdef double _dual_length(Barrier self) noexcept:
    cdef double fastest = 0.0
    cdef Py_ssize_t k
    for k in range(self.n_slacks):
        fastest = max(fastest, -self.slacks[k].multiplier_change / self.slacks[k].multiplier)
    return _to_boundary(self, fastest)
