"""Iterative refinement of a whole solve (Gleixner, Steffy & Wolter 2015), for LPs and QPs alike.

The point is held in twice the precision. Each round moves the origin of x and of y to it, magnifies what is
still wrong, and lets a pivoting engine solve for the correction from the basis in hand. So large values and
large duals drop out of the arithmetic.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from lpqp._driver.budget import limited, rung_limit
from lpqp._driver.context import Context
from lpqp._driver.stage import Claim, Failed, Outcome, Stage
from lpqp._driver.stages.centring import Centring
from lpqp._ext.base import Matrix, Model, Scaling, from_columns
from lpqp._ext.pivoting import StandardForm
from lpqp._ext.proof import allowed_violations, precise_residuals
from lpqp._ext.quadratic import QuadraticAlgorithm, QuadraticSimplex
from lpqp._ext.simplex import LinearAlgorithm, Simplex
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.result import STOPS, Result, Status
from lpqp._types import Codes, Floats

BASIC, AT_LOWER, AT_UPPER, AT_ZERO = map(int, BasisStatus)
MAX_ROUNDS = 10
FAR_BOUND = 1e8  # as in ext/base/tolerances.pxd
HEADROOM = 2.0**10  # a round's unit, in largest errors: the engine then sees errors 10,000 times smaller too
STRIDE = 2.0**-13  # the most by which a unit shrinks in one round
LARGEST_ERROR = 2.0**20  # in units; beyond it, the engine's tolerances would be rounding
USABLE_SHARE = 0.95  # of the violation that a row is allowed; more than PROVED_SHARE in tolerances.pxd


class Refinement(Stage):
    """Goes on from a result that has a basis. Each run makes one more claim, while its work lasts."""

    name = "refinement"
    start: Result
    claims: Iterator[Claim] | None = None
    work_limit: float | None = None

    def run(self, context: Context) -> Outcome:
        if self.start.basis is None:
            return Failed()
        self.work_limit = self.work_limit or rung_limit(context)
        with np.errstate(all="ignore"), limited(context.monitor, self.work_limit):
            try:
                self.claims = self.claims or _Refiner(context.within(context.model), self.start).claims()
                claim = next(self.claims, None)
            except OverflowError:
                return Failed()
        return Failed() if claim is None or context.monitor.work > self.work_limit else claim


class Corrector:
    """Makes the problem for a correction. Its variables are the columns and then the rows' activities, which
    so can carry the duals as costs. It is in scaled units, and always minimises.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._model = context, (model := context.model)
        self._m, self._n = model.A.shape
        self._sense = -1.0 if model.maximize else 1.0
        self._centring = Centring(model)
        matrices = Model(np.zeros(self._n), self._centring.matrix, -inf, inf, -inf, inf, model.Q, 0.0, False)
        self._row_scale, self._column_scale, self.cost_scale = Scaling(matrices, True).factors(matrices)
        self.scale = np.append(self._column_scale, 1 / self._row_scale)  # of each variable

    def costs(self, reduced_costs: Floats, duals: Floats) -> Floats:
        return np.append(self._centring.costs(reduced_costs), duals) * self.cost_scale * self.scale

    def to_columns(self, step: Floats) -> Floats:
        return self._centring.to_original(step[: self._n] * self._column_scale)

    def engine(self, costs: Floats, below: Floats, above: Floats, codes: Codes) -> Simplex | QuadraticSimplex:
        Q = self._model.Q
        if Q is not None:
            values = _scaled_entries(
                Q, self._column_scale, self._column_scale * (self._sense * self.cost_scale)
            )
            starts = np.append(Q.indptr, np.full(self._m, Q.nnz))
            Q = from_columns("Q", self._n + self._m, starts, Q.indices, values)
        engine = _new_engine(
            Model(costs, self._matrix([-1.0]), 0.0, 0.0, *_within_range(below, above), Q, 0.0, False)
        )
        engine.set_basis(codes, np.full(self._m, AT_LOWER, np.int8))
        return engine

    def pivot(self, engine: Simplex | QuadraticSimplex) -> Status:
        algorithm = (
            LinearAlgorithm.EITHER_SIMPLEX if isinstance(engine, Simplex) else QuadraticAlgorithm.LEMKE
        )
        while True:
            status = self._context.pivot(engine, algorithm) or Status.IMPRECISE
            if status in STOPS or not engine.restore_far_bounds():
                return status

    def codes(self, engine: Simplex | QuadraticSimplex) -> Codes:
        given, logicals = engine.statuses()
        codes = given.copy()
        codes[self._n :][logicals == BASIC] = BASIC
        return codes

    def _matrix(self, signs: list[float]) -> Matrix:
        """The scaled A, and a unit matrix with each of these signs."""
        A, m = self._centring.matrix, self._m
        return from_columns(
            "A",
            m,
            np.append(A.indptr, A.nnz + np.arange(1, len(signs) * m + 1)),
            np.append(A.indices, np.tile(np.arange(m), len(signs))),
            np.append(_scaled_entries(A, self._row_scale, self._column_scale), np.repeat(signs, m)),
        )


class _Refiner(Corrector):
    def __init__(self, context: Context, start: Result) -> None:
        assert start.basis is not None
        super().__init__(context)
        model, m, n, self._method = self._model, self._m, self._n, start.method
        self._lower = np.append(model.lower, model.row_lower)
        self._upper = np.append(model.upper, model.row_upper)
        self._codes: Codes = np.append(start.basis.columns, start.basis.rows)
        self._x = np.zeros(n) if start.x is None else start.x.copy()
        self._y = (
            np.zeros(m) if start.row_duals is None else np.nan_to_num(start.row_duals, posinf=0, neginf=0)
        )
        self._x_low, self._y_low, self._shift = np.zeros(n), np.zeros(m), np.zeros(m)
        self._leave_far_bounds()
        self._primal_unit = self._dual_unit = 0.0
        self._is_coarsened = False
        self._measure()

    def claims(self) -> Iterator[Claim]:
        self._choose_units()
        for _ in range(MAX_ROUNDS):
            bounds = self._below / self._primal_unit, self._above / self._primal_unit
            status = self.pivot(engine := self.engine(self._costs / self._dual_unit, *bounds, self._codes))
            if status is Status.INFEASIBLE:
                yield self._claim(status, engine)
                status, engine = self._absorb_inconsistency()
                if status is Status.OPTIMAL:
                    continue
            if status is Status.OPTIMAL:
                self._take_correction(engine)
            if status is not Status.IMPRECISE:
                yield self._claim(status, engine)
            if status is Status.OPTIMAL:
                self._choose_units()
            elif status is Status.UNBOUNDED or not self._coarsen_units():
                return

    def _coarsen_units(self) -> bool:
        """Long steps may remain, and in a fine unit their rounding exceeds the engine's tolerances."""
        if self._is_coarsened:
            return False
        self._primal_unit, self._dual_unit = (
            self._primal_unit * LARGEST_ERROR,
            self._dual_unit * LARGEST_ERROR,
        )
        self._is_coarsened = True
        return True

    def _leave_far_bounds(self) -> None:
        """Out there rounding drowns the answer. The engine goes back to such a bound only if it binds."""
        is_far = (self._codes == AT_LOWER) & (self._lower <= np.minimum(self._upper, 0) - FAR_BOUND)
        is_far |= (self._codes == AT_UPPER) & (self._upper >= np.maximum(self._lower, 0) + FAR_BOUND)
        if (is_far & (self._lower < self._upper)).any():
            self._codes[is_far] = AT_ZERO
            self._x = np.clip(0.0, self._model.lower, self._model.upper)

    def _measure(self) -> None:
        """Finds the bounds and the costs as seen from the point, in scaled units."""
        model, n = self._model, self._n
        self._y[self._codes[n:] == BASIC] = self._y_low[self._codes[n:] == BASIC] = 0.0
        high, low, terms, reduced = precise_residuals(model, self._x, self._x_low, self._y, self._y_low)
        self._allowed = USABLE_SHARE * allowed_violations(
            terms + abs(np.clip(high, model.row_lower, model.row_upper)),
            self._context.options.feasibility_tol,
        )
        self._shift = np.clip(self._shift, -self._allowed, self._allowed)
        high, low = np.append(self._x, high), np.append(self._x_low, low - self._shift)
        self._below = (self._lower - high - low) / self.scale
        self._above = (self._upper - high - low) / self.scale
        self._costs = self._sense * self.costs(reduced, self._y)
        if not (np.isfinite(high).all() and np.isfinite(self._costs).all()):
            raise OverflowError

    def _choose_units(self) -> None:
        codes, costs = self._codes, self._costs
        held = abs(np.where(codes == AT_LOWER, self._below, np.where(codes == AT_UPPER, self._above, 0.0)))
        primal = np.maximum(np.maximum(self._below, -self._above), np.where(held < inf, held, 0.0))
        dual = np.where(codes == AT_LOWER, -costs, np.where(codes == AT_UPPER, costs, abs(costs)))
        dual[(self._lower == self._upper) & (codes != BASIC)] = 0.0
        errors = [primal.max(initial=0.0), dual.max(initial=0.0)]
        sizes = [abs(self._x / self._column_scale).max(initial=0.0), abs(costs).max(initial=0.0)]
        if self._model.Q is not None:  # in one unit, Q stays as large as A
            errors, sizes = [max(errors)] * 2, [max(sizes)] * 2
        self._primal_unit = _next_unit(self._primal_unit, errors[0], sizes[0])
        self._dual_unit = _next_unit(self._dual_unit, errors[1], sizes[1])

    def _take_correction(self, engine: Simplex | QuadraticSimplex) -> None:
        model, n, step = self._model, self._n, engine.x()
        assert step is not None
        self._codes, step = self.codes(engine), self.to_columns(step * self._primal_unit)
        self._x, self._x_low = _add(self._x, self._x_low, step)
        duals = engine.y() * self._row_scale * (self._sense * self._dual_unit / self.cost_scale)
        self._y, self._y_low = _add(self._y, self._y_low, duals)
        _hold_at_bounds(model, self._codes[:n], self._x, self._x_low)
        self._measure()

    def _claim(self, status: Status, engine: Simplex | QuadraticSimplex) -> Claim:
        basis = Basis(self._codes[: self._n], self._codes[self._n :])
        claim = Claim(status, self._method, statuses=(basis.columns, basis.rows))
        if status is Status.INFEASIBLE:
            claim.farkas = lambda noise: engine.farkas(noise) * self._row_scale
        elif status is Status.UNBOUNDED:
            claim.ray = lambda noise: self.to_columns(engine.ray(noise))
        else:
            claim.x, claim.y, claim.refined = (
                self._x.copy(),
                self._y.copy(),
                (self._x_low, self._y_low, self._shift),
            )
        return claim

    def _absorb_inconsistency(self) -> tuple[Status, Simplex | QuadraticSimplex]:
        """Moves the rows' bounds as little as makes them consistent, within what the proof allows them.

        If that cannot be done, the Farkas vector that shows it is strong enough for the proof.
        """
        m, n, unit = self._m, self._n, self._primal_unit
        below, above = _within_range(self._below / unit, self._above / unit)
        per_unit = self._row_scale / unit
        room = np.append(self._allowed - self._shift, self._allowed + self._shift) * np.tile(per_unit, 2)
        costs, lower = np.append(np.zeros(n), np.ones(2 * m)), np.append(below[:n], np.zeros(2 * m))
        matrix, upper = self._matrix([-1.0, 1.0]), np.append(above[:n], room)
        engine = _new_engine(Model(costs, matrix, below[n:], above[n:], lower, upper, None, 0.0, False))
        engine.set_basis(
            np.append(self._codes[:n], np.full(2 * m, AT_LOWER, np.int8)), self._codes[n:].copy()
        )
        claim = self.pivot(engine)
        if claim is not Status.OPTIMAL or (step := engine.x()) is None:
            return claim, engine
        self._shift = self._shift + (step[n : n + m] - step[n + m :]) / per_unit
        self._measure()
        return claim if step[n:].any() else Status.IMPRECISE, engine


def _new_engine(model: Model) -> Simplex | QuadraticSimplex:
    scaling = Scaling(model, False)
    engine = (
        Simplex(StandardForm(model, scaling), 0)
        if model.Q is None
        else QuadraticSimplex(model, scaling, True)
    )
    engine.set_tolerances(1.0, 1.0)  # its own loosest
    return engine


def _next_unit(last: float, error: float, size: float) -> float:
    """A power of two. With no error to see, there is nothing to gain by a change."""
    last = last or min(max(size, error), 1.0) or 1.0
    unit = max(min(HEADROOM * error, 1.0), STRIDE * last, error / LARGEST_ERROR) if error else last
    return float(np.ldexp(1.0, np.frexp(unit)[1]))


def _within_range(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    if (lower >= 1e30).any() or (upper <= -1e30).any():
        raise OverflowError
    return lower, upper


def _scaled_entries(matrix: Matrix, rows: Floats, columns: Floats) -> Floats:
    return matrix.data * rows[matrix.indices] * np.repeat(columns, np.diff(matrix.indptr))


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
        x[is_held], x_low[is_held] = bounds[is_held], 0.0
