"""Traces a path outwards from one optimum, proves how it ends, and goes on where the pivoting fails."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import copysign, inf, isinf
from typing import NamedTuple

import numpy as np

from lpqp._analysis.parametric.family import Family
from lpqp._analysis.parametric.pieces import Knot, Piece
from lpqp._analysis.parametric.trail import Shelf, Stretch, Trail
from lpqp._analysis.series import Series
from lpqp._driver.certify import FAILED, NOISE_LEVELS, feasibility_model, find_farkas, judge_bounds
from lpqp._driver.context import Context
from lpqp._driver.execute import execute
from lpqp._driver.routes import plan_method
from lpqp._driver.routes.shape import MOST_DENSE_CELLS
from lpqp._driver.stages.quadratic import KKTPivoting
from lpqp._driver.stages.refinement import Refinement
from lpqp._ext.base import Scaling, from_columns
from lpqp._ext.parametric import PathTracer
from lpqp._ext.proof import allowed_violations, check_point, proves_unbounded
from lpqp._ext.quadratic import QuadraticAlgorithm, QuadraticSimplex
from lpqp._model.basis import Basis
from lpqp._model.problem import Problem
from lpqp._model.result import STATUS_OF_CODE, STOPS, Result, Status
from lpqp._types import Codes, Floats

# A solve that starts the path again looks ever further ahead, between these two units of t.
LEAST_STRIDE = 1e-9
FARTHEST_STRIDE = 1e4
STRIDE_GROWTH = 10.0
CLEAR_STRIDES = (1e2, 1e3, 1e4, 1e5)  # in resolutions; any nearer to the end, a solve finds an optimum
MOST_HALVINGS = 4  # of what is left of a range, when no stride finds an optimum
MOST_SOLVES_TO_JOIN = 100
MOST_UNTRACED_SOLVES = 6  # of those, from which no piece can be traced; each may take the whole ladder
NEAR = 1e-6  # a tolerance, for the change that refinement makes
LEAST_STRETCH = 100  # pieces; the factors are renewed about this often in any case
STRETCH_OVER_DATA = 4  # a stretch may hold this many numbers for each of the problem's
SHELF_CELLS = 2**19  # the numbers that the latest stretches may hold, however small the problem
FULL_SHARE = 0.25  # of the cells of Q and A: with more nonzeros, the basis is inverted densely
LEAST_ORDER_TO_INVERT = 50
COSTS_OVER_CURVATURE = 10.0


class Optimum(NamedTuple):
    knot: Knot
    basis: Basis | None
    engine: QuadraticSimplex | None = None  # that was made for this t


class Run(NamedTuple):
    """The pieces that were met, and the status beyond the last."""

    trail: Trail
    status: Status
    engine: QuadraticSimplex | None = None


class Tracing:
    def __init__(self, family: Family, series: Series) -> None:
        self._family = family
        self._series = series
        model = family.problem._model
        (m, n), Q = model.A.shape, model.Q
        self._is_dense = (
            Q is not None
            and n >= LEAST_ORDER_TO_INVERT
            and Q.nnz + model.A.nnz >= FULL_SHARE * n * (n + m)
            and (n + m) ** 2 <= MOST_DENSE_CELLS
        )
        cells = max(n + m, 1)  # of a knot
        nonzeros = model.A.nnz + (0 if Q is None else Q.nnz)
        self._stretch = max(LEAST_STRETCH, STRETCH_OVER_DATA * nonzeros // cells)
        self._shelf = Shelf(max(2, SHELF_CELLS // (cells * self._stretch)))

    def likely_starts(self, first: float, last: float) -> list[float]:
        """A dense QP is soonest solved where its costs outweigh its curvature, as few variables are free."""
        family = self._family
        usual = min(0.0, last) if isinf(first) else first
        if not self._is_dense or family.bound_rates.any() or not family.cost_rate.any():
            return [usual]
        gradient = abs(family.problem.c).max() + abs(family.moving.curvatures()).max()
        far = max(usual, 0.0) + COSTS_OVER_CURVATURE * gradient / abs(family.cost_rate).max()
        return [min(float(far), last), usual]

    def solve(self, t: float, basis: Basis | None = None) -> Optimum | Status:
        problem = self._family.at(t)
        engine = None
        if self._is_dense and basis is None and judge_bounds(problem, "auto") is None:
            result, engine = self._solve_densely(problem)
        else:
            result = self._series.solve(problem, basis)
        if not result.success or result.x is None or result.row_duals is None:
            return result.status
        return Optimum(Knot(t, result.x, result.row_duals), result.basis, engine)

    def sweep(self, start: Optimum, end: float) -> Run:
        """As far towards the end as there is an optimum. Where the pivoting fails, a solve starts it again a
        little further on, and further still while that fails too.
        """
        way = copysign(1.0, end - start.knot.t)
        unit = self._family.unit
        run = self._follow(start, end)
        trail = run.trail
        stride = 0.0
        while run.status not in (Status.OPTIMAL, *STOPS):
            reached = self._optimum_of(trail.outermost(way)) if trail else start
            if (verdict := self._proved_end(run, reached, end)) is not None:
                return Run(trail, verdict)
            probe = self._restart(reached, end, stride)
            if isinstance(probe, Status):
                return Run(trail, probe)
            back = self._follow(probe, reached.knot.t).trail
            joint = self._join(reached, back.outermost(-way).last if back else probe.knot)
            run = self._follow(probe, end) if joint.status not in STOPS else Run(Trail(), joint.status)
            # A lone optimum at either end of a gap is all that is known there.
            trail = trail or (Trail() if joint.status is Status.OPTIMAL else self.point(start))
            lone = Trail() if back or run.trail or joint.status is Status.OPTIMAL else self.point(probe)
            for part in (joint.trail, back, lone, run.trail):
                trail = trail.joined(part, unit)
            stride = STRIDE_GROWTH * abs(probe.knot.t - reached.knot.t)
            if run.trail and run.trail.interval[1] - run.trail.interval[0] > STRIDE_GROWTH * stride:
                stride = 0.0  # the trouble is past
        return Run(trail, run.status)

    def point(self, optimum: Optimum) -> Trail:
        basis = optimum.basis
        statuses = None if basis is None else np.append(basis.columns, basis.rows)
        return Trail([Stretch([Piece(optimum.knot, optimum.knot, statuses)])])

    def _restart(self, reached: Optimum, end: float, least_stride: float) -> Optimum | Status:
        """The first optimum that a solve finds further on. If it finds that there is none, it looks back."""
        t = tried = reached.knot.t
        stride = max(least_stride, LEAST_STRIDE * max(abs(t), self._family.unit))
        for limit in self._places_beyond(t, end, stride):
            found = self.solve(limit, reached.basis)
            if not isinstance(found, Status) or found in STOPS:
                return found
            if found is not Status.IMPRECISE or limit == end:
                break
            tried = limit
        else:
            return Status.IMPRECISE
        if found is not Status.IMPRECISE and (verdict := self._confirmed(found, reached, end, 1)):
            return verdict
        # Once a restart has all but crossed what is left, more halvings would only creep through the trouble.
        for _ in range(MOST_HALVINGS if least_stride < abs(end - t) else 0):
            limit = 0.5 * (tried + limit)
            if not isinstance(found := self.solve(limit, reached.basis), Status) or found in STOPS:
                return found if limit != t else Status.IMPRECISE
        return Status.IMPRECISE

    def _places_beyond(self, t: float, end: float, stride: float) -> Iterator[float]:
        while stride <= FARTHEST_STRIDE * max(abs(t), self._family.unit) and stride < abs(end - t):
            yield t + copysign(stride, end - t)
            stride *= STRIDE_GROWTH
        if not isinf(end):
            yield end

    def _solve_densely(self, problem: Problem) -> tuple[Result, QuadraticSimplex | None]:
        """From a vertex, which is soon done if few variables leave their bounds."""
        with self._series.context(problem) as context:
            inner = context.within(feasibility_model(context.model))
            vertex = execute(plan_method(inner, None), inner).result
            engine = self._new_engine(context)
            if vertex.basis is not None:
                engine.set_basis(vertex.basis.columns, vertex.basis.rows)
            answer = execute([KKTPivoting("primal", engine=engine)], context)
        if answer.result.status is Status.IMPRECISE:
            return self._series.solve(problem), None
        return answer.result, engine

    def _new_engine(self, context: Context) -> QuadraticSimplex:
        typical = context.problem
        family = self._family
        if self._is_dense:  # the diagonal bounds the rest of a convex Q, and spares five passes over it
            places = np.arange(typical.n_cols + 1)
            typical = typical.replace(
                Q=from_columns("Q", typical.n_cols, places, places, family.moving.curvatures())
            )
        elif typical._model.Q is None and not typical.c.any():
            typical = typical.replace(c=family.cost_rate)
        engine = QuadraticSimplex(context.model, Scaling(typical._model, True), True)
        if self._is_dense:
            engine.invert_densely()
        return engine

    def _follow(self, start: Optimum, end: float) -> Run:
        """By pivots alone, a stretch at a time. The piece after a stretch gives the basis of the next."""
        trail = Trail()
        while start.knot.t != end:
            t = start.knot.t
            basis = start.basis
            is_repeatable = start.engine is None
            pieces, status, engine = self._pieces_from(t, basis, end, self._stretch + 1, start.engine)
            goes_on = len(pieces) > self._stretch and pieces[-1].last.t != end
            if goes_on:
                start = self._optimum_of(pieces.pop().reversed())
            if pieces:
                retrace = partial(self._retraced, t, basis, end, len(pieces))
                stretch = Stretch(_rising(pieces), self._shelf if is_repeatable else None, retrace)
                trail = trail.joined(Trail.of(stretch, self._family.unit), self._family.unit)
            if not goes_on:
                return Run(trail, status, engine)
        return Run(trail, Status.OPTIMAL)

    def _retraced(self, t: float, basis: Basis | None, end: float, count: int) -> list[Piece]:
        series = self._series.fresh()
        series.options = replace(series.options, time_limit=None, iteration_limit=None)
        return _rising(Tracing(self._family, series)._pieces_from(t, basis, end, count)[0])

    def _pieces_from(
        self, t: float, basis: Basis | None, end: float, most: int, engine: QuadraticSimplex | None = None
    ) -> tuple[list[Piece], Status, QuadraticSimplex | None]:
        """In the order in which they are met, with the status beyond the last, and the engine there."""
        pieces: list[Piece] = []
        with self._series.context(self._family.at(t)) as context:
            engine = engine or self._new_engine(context)
            if (status := self._settle(context, engine, basis)) is not Status.OPTIMAL:
                return pieces, status if status in STOPS else Status.IMPRECISE, None
            tolerances = context.options.feasibility_tol, context.options.optimality_tol
            tracer = PathTracer(engine, self._family.moving, t, end, *tolerances)
            while t != end and len(pieces) < most:
                piece = self._next_piece(context, tracer, t, pieces[-1].last if pieces else None, end)
                if isinstance(piece, Status):
                    return pieces, piece, engine
                pieces.append(piece)
                t = piece.last.t
            return pieces, Status.OPTIMAL, engine

    def _settle(self, context: Context, engine: QuadraticSimplex, basis: Basis | None) -> Status | None:
        engine.set_tolerances(context.options.feasibility_tol, context.options.optimality_tol)
        if basis is not None and basis != Basis._adopt(*engine.statuses()):
            engine.set_basis(basis.columns, basis.rows)
        status = context.pivot(engine, QuadraticAlgorithm.LEMKE)
        while status not in STOPS and engine.restore_far_bounds():
            status = context.pivot(engine, QuadraticAlgorithm.LEMKE)
        return status

    def _next_piece(
        self, context: Context, tracer: PathTracer, t: float, knot: Knot | None, end: float
    ) -> Piece | Status:
        if code := tracer.find_piece(context.monitor):
            return STATUS_OF_CODE[code]
        statuses = tracer.statuses()
        length = tracer.length
        first = self._knot(context, tracer, t) if tracer.has_jumped else knot
        slopes = tracer.slopes() if length == inf else None
        tracer.cross(max(abs(t), self._family.unit) if slopes else length)
        if first is None or (last := self._knot(context, tracer, tracer.t)) is None:
            return Status.IMPRECISE
        return Piece(first, Knot(end, *slopes) if slopes else last, statuses)

    def _knot(self, context: Context, tracer: PathTracer, t: float) -> Knot | None:
        is_proved, x, y = tracer.point()
        knot = Knot(t, x, y)
        return knot if is_proved else self._refined(context, knot, self._basis_of(tracer.statuses()), True)

    def _refined(self, context: Context, knot: Knot, basis: Basis | None, is_its_own: bool) -> Knot | None:
        """Refinement counts only if it stays near, or on the basis: another optimum may be off this piece."""
        start = Result(
            Status.IMPRECISE, "", "parametric", knot.x.copy(), row_duals=knot.y.copy(), basis=basis
        )
        result = execute([Refinement(start)], context.within(self._family.moving.at(knot.t))).result
        if not result.success or result.x is None or result.row_duals is None:
            return None
        stays_near = _is_near(knot.x, result.x) and _is_near(knot.y, result.row_duals)
        stays = stays_near or (is_its_own and result.basis == basis)
        return Knot(knot.t, result.x, result.row_duals) if stays else None

    def _proved_end(self, run: Run, reached: Optimum, end: float) -> Status | None:
        """A certificate is linear in t and just fails at the last knot, so it holds from there or never."""
        if run.engine is None or run.status is Status.IMPRECISE:
            return None
        t = reached.knot.t
        for problem in map(self._family.at, self._places_beyond(t, end, self._family.resolution(t))):
            if run.status is Status.INFEASIBLE:
                tolerance = self._series.options.feasibility_tol
                if find_farkas(problem._model, run.engine.farkas, tolerance) is not None:
                    return Status.INFEASIBLE
            elif any(map(partial(proves_unbounded, problem._model), map(run.engine.ray, NOISE_LEVELS))):
                return self._unbounded_or_infeasible(reached, end)
        return self._confirmed(
            run.status, reached, end, len(CLEAR_STRIDES)
        )  # the certificate may need refining

    def _confirmed(self, verdict: Status, reached: Optimum, end: float, n_solves: int) -> Status | None:
        """The verdict, if a solve just beyond the optimum gives it too, or the limit that stopped one."""
        t = reached.knot.t
        for stride in CLEAR_STRIDES[:n_solves]:
            step = stride * self._family.resolution(t)
            found = self.solve(t + copysign(step, end - t) if step < abs(end - t) else end, reached.basis)
            if isinstance(found, Status) and found in (verdict, *STOPS):
                return found
        return None

    def _unbounded_or_infeasible(self, reached: Optimum, end: float) -> Status:
        """The ray needs a feasible point, and the bounds may give out at the same t."""
        if not self._family.bound_rates.any():
            return Status.UNBOUNDED
        t = reached.knot.t
        span = self._family.feasible_range(self._series, *sorted((t, end)))
        if isinstance(span, Status):
            return span
        reach = abs(span[end > t] - t)
        return Status.UNBOUNDED if reach > self._family.resolution(t) else Status.INFEASIBLE

    def _join(self, start: Optimum, goal: Knot) -> Run:
        """Fills the gap between two optima: by their chord if its middle passes the proof, or else by tracing
        each way from a solve there, which leaves two narrower gaps. It is `imprecise` if any is left.
        """
        gaps = deque([sorted((start.knot, goal), key=lambda knot: knot.t)])
        traced: list[Trail] = []
        chords: list[Trail] = []
        status = Status.OPTIMAL
        n_solves = n_untraced = 0
        while gaps:
            first, last = gaps.popleft()
            chord = Piece(first, last, None)
            middle = chord.at(0.5 * (first.t + last.t))
            if middle.t in (first.t, last.t) or self._is_optimal(middle, start.basis):
                if first.t < last.t:
                    chords.append(Trail([Stretch([chord])]))
                continue
            may_solve = n_solves < MOST_SOLVES_TO_JOIN and n_untraced < MOST_UNTRACED_SOLVES
            found = self.solve(middle.t, start.basis) if may_solve else Status.IMPRECISE
            if isinstance(found, Status):
                status = found if found in STOPS else Status.IMPRECISE
                chords.clear()  # they would only cut one gap into many
                break
            down = self._follow(found, first.t).trail
            up = self._follow(found, last.t).trail
            n_solves += 1
            n_untraced += not (down or up)
            traced += filter(None, (down, up))
            gaps.append([first, down.outermost(-1).last if down else found.knot])
            gaps.append([up.outermost(1).last if up else found.knot, last])
        trail = Trail()
        for part in sorted(traced + chords, key=lambda part: part.interval):
            trail = trail.joined(part, self._family.unit)
        return Run(trail, status)

    def _is_optimal(self, knot: Knot, basis: Basis | None) -> bool:
        with self._series.context(self._family.at(knot.t)) as context:
            tolerances = context.options.feasibility_tol, context.options.optimality_tol
            is_proved = check_point(context.model, knot.x, knot.y, *tolerances)[1] != FAILED
            return is_proved or self._refined(context, knot, basis, False) is not None

    def _optimum_of(self, piece: Piece) -> Optimum:
        """At its last knot."""
        return Optimum(piece.last, self._basis_of(piece.statuses))

    def _basis_of(self, statuses: Codes | None) -> Basis | None:
        n = self._family.problem.n_cols
        return None if statuses is None else Basis._adopt(statuses[:n], statuses[n:])


def _rising(pieces: list[Piece]) -> list[Piece]:
    if not pieces or pieces[0].first.t <= pieces[-1].last.t:
        return pieces
    return [piece.reversed() for piece in reversed(pieces)]


def _is_near(old: Floats, new: Floats) -> bool:
    largest = abs(old).max(initial=0.0, keepdims=True)
    return bool((abs(new - old) <= allowed_violations(largest, NEAR)).all())
