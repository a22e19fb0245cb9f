"""Iterative refinement of a whole solve (Gleixner, Steffy & Wolter 2015), for LPs and QPs alike.

The point is held in double-double. Each round moves the origin of x and of y to it, magnifies what is still
wrong, and lets a pivoting engine solve for the correction from the basis in hand. So large values and large
duals drop out of the arithmetic.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Claim
from lpqp._driver.precision.correction import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    Corrector,
    PivotingEngine,
    check_in_range,
    new_engine,
)
from lpqp._ext.base import FAR_BOUND_SIZE, Model
from lpqp._ext.proof import allowed_violations, precise_residuals
from lpqp._model.basis import Basis
from lpqp._model.result import Result, Status
from lpqp._types import Codes, Floats

MOST_ROUNDS = 10
HEADROOM = 2.0**10  # a round's unit, in largest errors: the engine then sees errors 10,000 times smaller too
STRIDE = 2.0**-13  # the most by which a unit shrinks in one round
LARGEST_ERROR = 2.0**20  # in units; beyond it, the engine's tolerances would be rounding
USABLE_SHARE = 0.95  # of the violation that a row is allowed; more than PROVED_SHARE in tolerances.pxd


def refined_claims(context: Context, start: Result) -> Iterator[Claim]:
    """Ever finer claims, from a result that has a basis. It raises OverflowError if they run out of range."""
    yield from _Refiner(context.within(context.model), start).claims()


class _Refiner:
    def __init__(self, context: Context, start: Result) -> None:
        assert start.basis is not None
        model = context.model
        m, n = model.A.shape
        self._model = model
        self._m, self._n = m, n
        self._method = start.method
        self._tolerance = context.options.feasibility_tol
        self._corrector = Corrector(context)
        self._lower = np.append(model.lower, model.row_lower)
        self._upper = np.append(model.upper, model.row_upper)
        self._codes: Codes = np.append(start.basis.columns, start.basis.rows)
        self._x = np.zeros(n) if start.x is None else start.x.copy()
        self._y = (
            np.zeros(m) if start.row_duals is None else np.nan_to_num(start.row_duals, posinf=0, neginf=0)
        )
        self._x_low = np.zeros(n)
        self._y_low = np.zeros(m)
        self._shift = np.zeros(m)  # of the rows' bounds
        self._primal_unit = 0.0
        self._dual_unit = 0.0
        self._last_step = 0.0  # its largest entry, in scaled units
        self._leave_far_bounds(start, context.options.optimality_tol)
        self._measure()

    def claims(self) -> Iterator[Claim]:
        self._choose_units()
        is_coarsened = False
        for _ in range(MOST_ROUNDS):
            status, engine = self._solve_correction()
            if status is Status.INFEASIBLE:
                yield self._claim(status, engine)
                status, engine = self._absorb_inconsistency()
                if status is Status.OPTIMAL:
                    continue
            if status is Status.OPTIMAL:
                self._take_correction(engine)
                yield self._claim(status, engine)
                self._choose_units()
                continue
            if status is not Status.IMPRECISE:
                yield self._claim(status, engine)
            if status is Status.UNBOUNDED or is_coarsened:
                return
            # Long steps may remain, and in a fine unit their rounding exceeds the engine's tolerances.
            self._primal_unit *= LARGEST_ERROR
            self._dual_unit *= LARGEST_ERROR
            is_coarsened = True

    def _solve_correction(self) -> tuple[Status, PivotingEngine]:
        below, above = self._below / self._primal_unit, self._above / self._primal_unit
        engine = self._corrector.engine(self._costs / self._dual_unit, below, above, self._codes)
        return self._corrector.pivot(engine), engine

    def _leave_far_bounds(self, start: Result, least_dual: float) -> None:
        """Frees the variables that rest at far bounds with no dual, as rounding there drowns the answer."""
        is_far = (self._codes == AT_LOWER) & (self._lower <= np.minimum(self._upper, 0) - FAR_BOUND_SIZE)
        is_far |= (self._codes == AT_UPPER) & (self._upper >= np.maximum(self._lower, 0) + FAR_BOUND_SIZE)
        if start.reduced_costs is not None:
            duals = self._corrector.sense * np.append(start.reduced_costs, self._y)
            is_far &= np.where(self._codes == AT_LOWER, duals, -duals) <= least_dual
        if (is_far & (self._lower < self._upper)).any():
            self._codes[is_far] = AT_ZERO
            self._x = np.clip(0.0, self._model.lower, self._model.upper)

    def _measure(self) -> None:
        """Finds the bounds and the costs as seen from the point, in scaled units."""
        model = self._model
        corrector = self._corrector
        is_slack = self._codes[self._n :] == BASIC
        self._y[is_slack] = self._y_low[is_slack] = 0.0
        high, low, terms, reduced = precise_residuals(model, self._x, self._x_low, self._y, self._y_low)
        nearest_bound = abs(np.clip(high, model.row_lower, model.row_upper))
        self._allowed = USABLE_SHARE * allowed_violations(terms + nearest_bound, self._tolerance)
        self._shift = np.clip(self._shift, -self._allowed, self._allowed)
        high = np.append(self._x, high)
        low = np.append(self._x_low, low - self._shift)
        self._below = (self._lower - high - low) / corrector.scale
        self._above = (self._upper - high - low) / corrector.scale
        self._costs = corrector.sense * corrector.costs(reduced, self._y)
        if not (np.isfinite(high).all() and np.isfinite(self._costs).all()):
            raise OverflowError

    def _choose_units(self) -> None:
        """Chooses the units that magnify the largest primal error and the largest dual one."""
        codes = self._codes
        costs = self._costs
        held = abs(np.where(codes == AT_LOWER, self._below, np.where(codes == AT_UPPER, self._above, 0.0)))
        primal = np.maximum(np.maximum(self._below, -self._above), np.where(held < inf, held, 0.0))
        dual = np.where(codes == AT_LOWER, -costs, np.where(codes == AT_UPPER, costs, abs(costs)))
        dual[(self._lower == self._upper) & (codes != BASIC)] = 0.0
        errors = [primal.max(initial=0.0), dual.max(initial=0.0)]
        sizes = [abs(self._x / self._corrector.column_scale).max(initial=0.0), abs(costs).max(initial=0.0)]
        steps = [self._last_step, 0.0]
        if self._model.Q is not None:  # in one unit, Q stays as large as A
            errors = [max(errors)] * 2
            sizes = [max(sizes)] * 2
            steps = [max(steps)] * 2
        self._primal_unit = _next_unit(self._primal_unit, errors[0], sizes[0], steps[0])
        self._dual_unit = _next_unit(self._dual_unit, errors[1], sizes[1], steps[1])

    def _take_correction(self, engine: PivotingEngine) -> None:
        corrector = self._corrector
        step = engine.x()
        assert step is not None
        self._last_step = abs(step).max(initial=0.0) * self._primal_unit
        self._codes = corrector.codes(engine)
        self._x, self._x_low = _add(self._x, self._x_low, corrector.to_columns(step * self._primal_unit))
        duals = engine.y() * corrector.row_scale * (corrector.sense * self._dual_unit / corrector.cost_scale)
        self._y, self._y_low = _add(self._y, self._y_low, duals)
        _hold_at_bounds(self._model, self._codes[: self._n], self._x, self._x_low)
        self._measure()

    def _claim(self, status: Status, engine: PivotingEngine) -> Claim:
        basis = Basis(self._codes[: self._n], self._codes[self._n :])
        claim = Claim(status, self._method, statuses=(basis.columns, basis.rows))
        if status is Status.INFEASIBLE:
            claim.farkas = lambda noise: engine.farkas(noise) * self._corrector.row_scale
        elif status is Status.UNBOUNDED:
            claim.ray = lambda noise: self._corrector.to_columns(engine.ray(noise))
        else:
            claim.x, claim.y = self._x.copy(), self._y.copy()
            claim.refined = self._x_low, self._y_low, self._shift
        return claim

    def _absorb_inconsistency(self) -> tuple[Status, PivotingEngine]:
        """Moves the rows' bounds as little as makes them consistent, within what the proof allows them.

        If that cannot be done, the Farkas vector that shows it is strong enough for the proof.
        """
        m, n = self._m, self._n
        below, above = self._below / self._primal_unit, self._above / self._primal_unit
        check_in_range(below, above)
        per_unit = self._corrector.row_scale / self._primal_unit
        room = np.append(self._allowed - self._shift, self._allowed + self._shift) * np.tile(per_unit, 2)
        costs = np.append(np.zeros(n), np.ones(2 * m))
        lower = np.append(below[:n], np.zeros(2 * m))
        upper = np.append(above[:n], room)
        matrix = self._corrector.matrix([-1.0, 1.0])
        engine = new_engine(Model(costs, matrix, below[n:], above[n:], lower, upper, None, 0.0, False))
        engine.set_basis(
            np.append(self._codes[:n], np.full(2 * m, AT_LOWER, np.int8)), self._codes[n:].copy()
        )
        status = self._corrector.pivot(engine)
        if status is not Status.OPTIMAL or (step := engine.x()) is None:
            return status, engine
        self._shift = self._shift + (step[n : n + m] - step[n + m :]) / per_unit
        self._measure()
        return status if step[n:].any() else Status.IMPRECISE, engine


def _next_unit(last: float, error: float, size: float, last_step: float) -> float:
    """The power of two in which to pose the next correction. With no error to see, it stays as it was.

    After a long step more are likely, and in too fine a unit the engine would chase their rounding.
    """
    last = last or min(max(size, error), 1.0) or 1.0
    unit = max(min(HEADROOM * error, 1.0), STRIDE * last, error / LARGEST_ERROR) if error else last
    unit = max(unit, last_step / LARGEST_ERROR)
    return float(np.ldexp(1.0, np.frexp(unit)[1]))


def _add(high: Floats, low: Floats, step: Floats) -> tuple[Floats, Floats]:
    """high + low + step, as a rounded sum and the rest (Knuth's two-sum, twice)."""
    high, error = _two_sum(high, step)
    return _two_sum(high, low + error)


def _two_sum(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    total = first + second
    taken = total - first
    return total, (first - (total - taken)) + (second - taken)


def _hold_at_bounds(model: Model, codes: Codes, x: Floats, x_low: Floats) -> None:
    """Puts each column that is at a bound, or beyond one, exactly on it."""
    for code, bounds, side in ((AT_LOWER, model.lower, -1), (AT_UPPER, model.upper, 1)):
        is_held = np.isfinite(bounds) & ((codes == code) | (side * (x - bounds + x_low) > 0))
        x[is_held] = bounds[is_held]
        x_low[is_held] = 0.0
