"""Exact answers: the floating-point basis is verified, if need be refined, and at last pivoted exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import TypeAlias

import numpy as np

from lpqp._driver.certify import restated
from lpqp._driver.context import Context
from lpqp._driver.stage import Answer, Failed, Outcome, Ready, Restate, Stage, Step, Subsolve
from lpqp._driver.stages.refinement import Corrector
from lpqp._errors import NonconvexError
from lpqp._exact.basis import ExactBasis, Point
from lpqp._exact.convexity import negative_curvature
from lpqp._exact.doubles import likely_codes, magnified, rounded
from lpqp._exact.pivoting import Path
from lpqp._exact.system import System
from lpqp._ext.base import Stopped, from_columns
from lpqp._model.basis import Basis
from lpqp._model.problem import Problem
from lpqp._model.rationals import Exact
from lpqp._model.reshape import with_columns
from lpqp._model.result import MESSAGES, STATUS_OF_CODE, STOPS, Residuals, Result, Status
from lpqp._types import Codes, Floats

Planner: TypeAlias = "Callable[[Context, Basis | None], list[Step]]"

MOST_REFINEMENTS = 20
LARGEST_COST = 1e9  # of a correction, beside violations of about 1
RAY_NOISE = 1e-9
NOTE = " It is proved in exact arithmetic."


def plan_exact(context: Context, basis: Basis | None, plan: Planner) -> list[Step]:
    search = Search(context, context.problem, plan)
    return [ExactData(search), lambda: search.begin(basis)]


class Search:
    """For the exact verdict on a problem. That of its elastic problem, the `judge`, decides feasibility."""

    def __init__(self, context: Context, problem: Problem, plan: Planner, is_judge: bool = False) -> None:
        self.outer, self.problem, self.plan, self.is_judge = context, problem, plan, is_judge
        self.context = context.within(problem._model, has_same_variables=not is_judge)
        options = replace(context.options, exact=False, crossover=True)
        self.context.options = replace(options, method="auto", pricing="auto") if is_judge else options
        self.context.is_convex = True
        self.system: System
        self.basis: ExactBasis
        self.point: Point
        self.found = Result(Status.IMPRECISE, "", context.options.method)  # in floating point
        self.violations: dict[int, int] = {}
        self.ray: list[int] | None = None
        self.judge: Search | None = None
        self.doubts_feasibility, self.refinements = False, 0

    def begin(self, basis: Basis | None) -> list[Step]:
        return [Subsolve(self.context, self.plan(self.context, basis), self.take_up)]

    def take_up(self, found: Result) -> list[Step]:
        self.found = found
        if found.status in STOPS:
            return [Restate(lambda: restated(found), "exact verification")]
        if found.status is Status.INFEASIBLE and not self.is_judge:
            return self._ask_judge()
        return [ExactVerification(self, found.basis, found.x, found.ray), self._go_on]

    def _go_on(self) -> list[Step]:
        """The table of what follows a verification."""
        if self.ray is not None or self.doubts_feasibility:
            return self._ask_judge() if self.judge is None else [ExactVerdict(self)]
        if not self.violations:
            return [] if self.is_judge else [ExactVerdict(self)]
        return [
            ExactRefinement(self) if self.refinements < MOST_REFINEMENTS else ExactPivots(self),
            self._go_on,
        ]

    def _ask_judge(self) -> list[Step]:
        self.judge = judge = Search(self.outer, _elastic(self.problem), self.plan, is_judge=True)
        return [ExactData(judge), lambda: judge.begin(None), self._hear_judge]

    def _hear_judge(self) -> list[Step]:
        assert self.judge is not None
        n, judge, self.doubts_feasibility = self.problem.n_cols, self.judge, False
        if self.ray is not None or any(judge.point.primal[n : judge.system.n]):
            return [ExactVerdict(self)]
        codes = judge.basis.codes()
        start = Basis(codes[:n], codes[judge.system.n :])
        return [ExactVerification(self, start, judge.rounded_x()[:n], None), self._go_on]

    def verify(self, codes: Codes, x: Floats, ray: Floats | None) -> None:
        self.basis.adopt(codes, x)
        self.settle(self.basis.solution())
        if self.violations and ray is not None and abs(ray).max(initial=0) > 0:
            sizes = (ray / abs(ray).max()).tolist() + (self.problem.A @ ray / abs(ray).max()).tolist()
            scales = [1] * self.system.n + [self.system.scale] * self.system.m
            held = [k for k, rest in enumerate(self.basis.rest) if rest is not None]
            moves = {k: round(sizes[k] * 2**52) * scales[k] for k in held if abs(sizes[k]) > RAY_NOISE}
            self.try_ray(self.basis.direction(moves))

    def settle(self, point: Point) -> None:
        self.point, self.violations = point, self.basis.violations(point)

    def try_ray(self, direction: Point) -> None:
        ray = direction.primal[: self.system.n]
        self.ray = ray if self.system.proves_unbounded(ray) else None

    def rounded_x(self) -> Floats:
        return rounded(self.point.primal[: self.system.n], self.point.denominator * self.system.unit)


class ExactStage(Stage):
    """At a limit, it gives the floating-point point with the limit's status."""

    search: Search

    def run(self, context: Context) -> Outcome:
        outcome: list[Outcome] = []

        def work() -> int:
            outcome.append(self.work(context) or Ready())
            return 0

        try:
            context.watch(None, work)
        except Stopped as stop:
            if self.search.is_judge or self.search.found.x is None:
                raise
            return restated(
                replace(self.search.found, status=STATUS_OF_CODE[stop.args[0]], message="", ray=None)
            )
        return outcome[0]

    def work(self, context: Context) -> Outcome | None:
        raise NotImplementedError


class ExactData(ExactStage):
    """Turns the problem into integers, and decides its convexity."""

    name = "exact data"

    def work(self, context: Context) -> Outcome | None:
        search, problem = self.search, self.search.problem
        search.system = system = System(problem, context.options.exact == "binary", context.monitor)
        search.basis = ExactBasis(system)
        if (k := system.crossed_pair()) is not None:
            name = problem._col_name(k) if k < system.n else problem._row_name(k - system.n)
            message = f"The problem is infeasible: the lower bound of {name} exceeds its upper bound."
            return Answer(
                Result(
                    Status.INFEASIBLE,
                    message,
                    context.options.method,
                    exact=Exact(context.options.exact == "binary"),
                )
            )
        if (
            not (system.is_linear or context.is_convex)
            and (direction := negative_curvature(system)) is not None
        ):
            needed = (
                "negative semidefinite to maximise"
                if problem.maximize
                else "positive semidefinite to minimise"
            )
            name = problem._col_name(max(range(system.n), key=lambda j: abs(direction[j])))
            error = NonconvexError(
                f"Q must be {needed}, but in exact arithmetic it is not, "
                f"along a direction that is mostly {name}"
            )
            error.direction = direction
            raise error
        return None


class ExactVerification(ExactStage):
    name = "exact verification"
    start: Basis | None
    x: Floats | None
    ray: Floats | None

    def work(self, context: Context) -> None:
        problem = self.search.problem
        x = np.zeros(problem.n_cols) if self.x is None else self.x
        codes = (
            likely_codes(problem, x) if self.start is None else np.append(self.start.columns, self.start.rows)
        )
        self.search.verify(codes, x, self.ray)


class ExactRefinement(ExactStage):
    """A floating-point engine pivots on the exact errors, magnified (Gleixner, Steffy & Wolter 2015)."""

    name = "exact refinement"

    def work(self, context: Context) -> Outcome | None:
        search, before = self.search, self.search.basis.rest
        search.refinements += 1
        with np.errstate(all="ignore"):
            corrector = Corrector(search.context)
            try:
                duals, *bounds = magnified(search.basis, search.point, corrector.scale, corrector.cost_scale)
                costs = corrector.costs(*np.split(duals, [search.system.n])).clip(-LARGEST_COST, LARGEST_COST)
                engine = corrector.engine(costs, bounds[0], bounds[1], search.basis.codes())
            except OverflowError:
                search.refinements = MOST_REFINEMENTS
                return Failed()
            status = corrector.pivot(engine)
            if status in STOPS:
                raise Stopped(next(code for code in STATUS_OF_CODE if STATUS_OF_CODE[code] is status))
            if status is Status.INFEASIBLE and not (search.is_judge or search.judge):
                search.doubts_feasibility = True
                return None
            ray = corrector.to_columns(engine.ray(RAY_NOISE)) if status is Status.UNBOUNDED else None
        search.verify(corrector.codes(engine), search.rounded_x(), ray)
        if search.basis.rest == before or status is not Status.OPTIMAL:
            search.refinements = MOST_REFINEMENTS
        return None


class ExactPivots(ExactStage):
    name = "exact pivots"

    def work(self, context: Context) -> None:
        search = self.search
        point, is_optimum = Path(search.basis).follow()
        if is_optimum:
            search.settle(point)
        else:  # one half of it shows that the problem is unbounded, or the other that it is infeasible
            search.try_ray(point)
            search.doubts_feasibility = search.ray is None


class ExactVerdict(ExactStage):
    """Checks the certificate, and puts it in the caller's terms."""

    name = "exact verdict"

    def work(self, context: Context) -> Outcome:
        search, judge = self.search, self.search.judge
        system, n = search.system, search.system.n
        vectors: dict[str, tuple[list[int], int]] = {}
        result, fun = Result(Status.OPTIMAL, "", search.found.method), None
        if judge is not None and system.proves_infeasible(y := judge.point.dual[judge.system.n :]):
            result.status, vectors["farkas"] = Status.INFEASIBLE, (y, max(map(abs, y)))
        elif judge is not None and search.ray is not None and not any(judge.point.primal[n : judge.system.n]):
            result.status, vectors = Status.UNBOUNDED, _primal_vectors(judge, n)
            vectors["ray"] = search.ray, max(map(abs, search.ray))
        elif search.violations or search.ray is not None or not hasattr(search, "point"):
            return Failed()
        else:
            (primal, dual, denominator), vectors = search.point, _primal_vectors(search, n)
            dual, unit = (
                [-value for value in dual] if search.problem.maximize else dual,
                denominator * system.unit,
            )
            vectors |= {"row_duals": (dual[n:], unit), "reduced_costs": (dual[:n], unit * system.scale)}
            fun, codes = system.objective(primal[:n], denominator), search.basis.codes()
            codes.flags.writeable = False
            result.fun, result.basis = (
                rounded([fun.numerator], fun.denominator).item(),
                Basis._adopt(codes[:n], codes[n:]),
            )
            result.residuals = result.violations = Residuals(0.0, 0.0, 0.0)
        for key, vector in vectors.items():
            setattr(result, key, rounded(*vector))
        result.message, result.exact = (
            MESSAGES[result.status] + NOTE,
            Exact(context.options.exact == "binary", fun, **vectors),
        )
        return Answer(result)


def _primal_vectors(search: Search, n: int) -> dict[str, tuple[list[int], int]]:
    primal, unit = search.point.primal, search.point.denominator * search.system.unit
    return {"x": (primal[:n], unit), "row_activity": (primal[search.system.n :], unit * search.system.scale)}


def _elastic(problem: Problem) -> Problem:
    """Minimises the sum of the rows' violations, so it always has an optimum."""
    m, plain = (
        problem.n_rows,
        problem.replace(c=np.zeros(problem.n_cols), Q=None, offset=0.0, maximize=False, col_names=None),
    )
    slacks = from_columns("A", m, np.arange(2 * m + 1), np.tile(np.arange(m), 2), np.repeat([1.0, -1.0], m))
    elastic = with_columns(plain, np.ones(2 * m), slacks, 0.0, inf, None)
    elastic._literals = elastic._literals and replace(elastic._literals, rounded=None)  # one warning will do
    return elastic
