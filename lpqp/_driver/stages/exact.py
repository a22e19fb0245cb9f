"""The stages of an exact solve. Each works on a Search, as the others do on an engine."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lpqp._driver.certify import restated
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Answer, Claim, GaveUp, Outcome, Reason, Solved
from lpqp._driver.precision.correction import Corrector
from lpqp._driver.stage import Attempt, Report, Stage, Subsolve
from lpqp._errors import NonconvexError
from lpqp._exact.convexity import negative_curvature
from lpqp._exact.doubles import likely_codes, magnified
from lpqp._exact.pivoting import Path
from lpqp._exact.search import RAY_NOISE, Search, phase_one_problem
from lpqp._exact.verdict import infeasible_result, optimal_result, unbounded_result
from lpqp._ext.base import Stopped
from lpqp._model.basis import Basis
from lpqp._model.problem import Problem
from lpqp._model.rationals import Exact
from lpqp._model.result import STATUS_OF_CODE, STOPS, Result, Status
from lpqp._types import Floats

LARGEST_COST = 1e9  # of a correction, beside violations of about 1
CODE_OF_STATUS = {status: code for code, status in STATUS_OF_CODE.items()}


class Searches(NamedTuple):
    """The search on the problem, and that on its phase-1 problem once feasibility is in doubt."""

    main: Search
    phase_one: Search | None = None
    is_in_phase_one: bool = False

    @property
    def current(self) -> Search:
        return self.phase_one if self.is_in_phase_one and self.phase_one else self.main

    @property
    def has_feasible_point(self) -> bool:
        """Whether phase 1 has ended with no row violated."""
        phase_one = self.phase_one
        return phase_one is not None and not any(
            phase_one.point.primal[self.main.system.n : phase_one.system.n]
        )

    def in_doubles(self, context: Context) -> Context:
        """A context for floating-point work on the current search's problem."""
        inner = context.within(self.current.problem._model, has_same_variables=not self.is_in_phase_one)
        inner.options = replace(context.options, exact=False, crossover=True)
        if self.is_in_phase_one:
            inner.options = replace(inner.options, method="auto", pricing="auto")
        inner.is_convex = True
        return inner


class Prepared(Outcome):
    searches: Searches


class Verified(Outcome):
    """The basis is exactly optimal."""


class Violated(Outcome):
    """It is not."""

    has_progressed: bool = True


class MayHaveNoOptimum(Outcome):
    """There is an improving ray, or a sign that no point is feasible. Phase 1 can tell the verdict."""


class ExactData(Stage):
    """Turns the problem into integers, and decides its convexity. The search starts at `basis` or `found`."""

    name = "exact data"
    basis: Basis | None = None
    found: Result | None = None

    def run(self, context: Context) -> Report:
        problem = context.problem
        with context.watching():
            search = Search(problem, _is_binary(context), context.monitor)
            search.found = self.found
            if (crossed := search.system.crossed_pair()) is not None:
                return Answer(_crossed_bounds(problem, crossed, context))
            if not (search.system.is_linear or context.is_convex):
                _check_convex(search)
        return Prepared(Searches(search))


class FloatingSolve(Subsolve):
    """Solves the current search's problem in floating point, for a basis to verify."""

    name = "exact verification"  # in the route only if a limit ends the solve here
    searches: Searches
    basis: Basis | None = None

    def subproblem(self, context: Context) -> Context:
        return self.searches.in_doubles(context)

    def take_up(self, found: Result, context: Context) -> Report:
        self.searches.current.found = found
        return _at_limit(self.searches, found.status) if found.status in STOPS else Solved(found)


class ExactStage(Stage):
    """Exact work on the current search."""

    searches: Searches

    def run(self, context: Context) -> Report:
        try:
            with context.watching():
                return self.work(self.searches.current, context)
        except Stopped as stop:
            return _at_limit(self.searches, STATUS_OF_CODE[stop.args[0]])

    def work(self, search: Search, context: Context) -> Report:
        raise NotImplementedError


class PhaseOneData(ExactStage):
    """Sets up the phase-1 problem in integers."""

    name = "exact data"

    def work(self, search: Search, context: Context) -> Report:
        phase_one = Search(phase_one_problem(search.problem), _is_binary(context), context.monitor)
        return Prepared(Searches(search, phase_one, is_in_phase_one=True))


class ExactVerification(ExactStage):
    """Solves exactly for the point of a basis, or of the one that x suggests."""

    name = "exact verification"
    start: Basis | None
    x: Floats | None
    ray: Floats | None

    def work(self, search: Search, context: Context) -> Report:
        x = np.zeros(search.problem.n_cols) if self.x is None else self.x
        if self.start is None:
            codes = likely_codes(search.problem, x)
        else:
            codes = np.append(self.start.columns, self.start.rows)
        search.verify(codes, x, self.ray)
        return _standing(search)


class ExactRefinement(ExactStage):
    """A floating-point engine pivots on the exact errors, magnified (Gleixner, Steffy & Wolter 2015)."""

    name = "exact refinement"
    attempt: Attempt

    def work(self, search: Search, context: Context) -> Report:
        rest_before = search.basis.rest
        with np.errstate(all="ignore"):
            corrector = Corrector(self.searches.in_doubles(context))
            try:
                duals, below, above = magnified(
                    search.basis, search.point, corrector.scale, corrector.cost_scale
                )
                costs = corrector.costs(*np.split(duals, [search.system.n])).clip(-LARGEST_COST, LARGEST_COST)
                engine = corrector.engine(costs, below, above, search.basis.codes())
            except OverflowError:
                return GaveUp(Reason.LOST_PRECISION)
            status = corrector.pivot(engine)
            if status in STOPS:
                return _at_limit(self.searches, status)
            if status is Status.INFEASIBLE and self.searches.phase_one is None:
                return MayHaveNoOptimum()
            ray = corrector.to_columns(engine.ray(RAY_NOISE)) if status is Status.UNBOUNDED else None
        search.verify(corrector.codes(engine), search.rounded_x(), ray)
        return _standing(search, has_progressed=status is Status.OPTIMAL and search.basis.rest != rest_before)


class ExactPivots(ExactStage):
    """Follows a complementary path in rational arithmetic, to an optimum or a ray."""

    name = "exact pivots"

    def work(self, search: Search, context: Context) -> Report:
        point, is_optimum = Path(search.basis).follow()
        if is_optimum:
            search.settle(point)
            return _standing(search)
        search.try_ray(point)  # one half of it shows the problem unbounded, or the other infeasible
        return MayHaveNoOptimum()


class ExactVerdict(ExactStage):
    """Checks the certificate, and puts it in the caller's terms."""

    name = "exact verdict"

    def work(self, search: Search, context: Context) -> Report:
        method = context.options.method if search.found is None else search.found.method
        is_binary = _is_binary(context)
        if (phase_one := self.searches.phase_one) is not None:
            farkas = phase_one.point.dual[phase_one.system.n :]
            if search.system.proves_infeasible(farkas):
                return Answer(infeasible_result(farkas, method, is_binary))
            if search.ray is not None and self.searches.has_feasible_point:
                return Answer(unbounded_result(search.ray, phase_one, method, is_binary))
        if isinstance(_standing(search), Verified):
            return Answer(optimal_result(search, method, is_binary))
        return GaveUp(Reason.NO_PROGRESS)


def _is_binary(context: Context) -> bool:
    return context.options.exact == "binary"


def _standing(search: Search, has_progressed: bool = True) -> Outcome:
    if search.ray is not None:
        return MayHaveNoOptimum()
    return Verified() if search.violations == {} else Violated(has_progressed)


def _at_limit(searches: Searches, status: Status) -> Claim:
    """Claims the limit at the problem's floating-point point. With none, the loop chooses a point."""
    found = searches.main.found
    if found is None or (found.x is None and found.status not in STOPS):
        raise Stopped(CODE_OF_STATUS[status])
    return restated(replace(found, status=status, message="", ray=None, farkas=None))


def _crossed_bounds(problem: Problem, variable: int, context: Context) -> Result:
    n = problem.n_cols
    name = problem._col_name(variable) if variable < n else problem._row_name(variable - n)
    message = f"The problem is infeasible: the lower bound of {name} exceeds its upper bound."
    return Result(Status.INFEASIBLE, message, context.options.method, exact=Exact(_is_binary(context)))


def _check_convex(search: Search) -> None:
    direction = negative_curvature(search.system)
    if direction is None:
        return
    problem = search.problem
    needed = "negative semidefinite to maximise" if problem.maximize else "positive semidefinite to minimise"
    name = problem._col_name(max(range(problem.n_cols), key=lambda j: abs(direction[j])))
    error = NonconvexError(
        f"Q must be {needed}, but in exact arithmetic it is not, along a direction that is mostly {name}"
    )
    error.direction = direction
    raise error
