"""What a Solver keeps from one solve to the next, and the method that suits what has changed since."""

from __future__ import annotations

from dataclasses import fields, replace
from functools import partial
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from lpqp._driver.certify import claim_of, judge_bounds, new_resolver
from lpqp._driver.choice.race import Race, warm_race
from lpqp._driver.context import Context, Engine
from lpqp._driver.engines import new_ipm
from lpqp._driver.execute import execute
from lpqp._driver.outcomes import Answer
from lpqp._driver.routes import plan, plan_dual_solve, plan_in_doubles, shape
from lpqp._driver.stage import GivenClaim, Step
from lpqp._driver.stages.convexity import Convexity
from lpqp._driver.stages.dense import DenseActiveSet
from lpqp._driver.stages.ipm import BlockSteps
from lpqp._driver.stages.network import NetworkMethod
from lpqp._driver.stages.pivoting import RESUME
from lpqp._driver.stages.quadratic import KKTPivoting
from lpqp._driver.stages.simplex import EITHER_SIMPLEX, PRIMAL, WARM_DUAL, SimplexMethod
from lpqp._driver.stages.working_set import PrimalWorkingSet
from lpqp._ext.base import checked_vector
from lpqp._ext.dense import DenseDual
from lpqp._ext.ipm import InteriorPoint
from lpqp._ext.network import NetworkSimplex
from lpqp._ext.quadratic import QuadraticSimplex
from lpqp._ext.simplex import Simplex, follow_edits
from lpqp._ext.solver import SolverCore
from lpqp._ext.working_set import WorkingSet
from lpqp._model.alignment import aligned_edit
from lpqp._model.basis import Basis, BasisStatus, check_fits
from lpqp._model.carrying import ACCEPTED, checked_numbers, record
from lpqp._model.options import COLD_METHODS, Options
from lpqp._model.problem import Problem, check_is_problem, size_of
from lpqp._model.result import STATUS_OF_CODE, STOPS, Result, Status
from lpqp._model.selection import Selection, select
from lpqp._types import Floats, Ints, Mask

OPTION_NAMES = tuple(field.name for field in fields(Options))
ARGUMENT_OF = {"c": "values", "lower": "lower", "upper": "upper", "row_lower": "lower", "row_upper": "upper"}
# Presolve speeds up the first solve, but leaves no factors or weights for the later ones.
LEAST_ROWS_TO_PRESOLVE = 2000


class ColdSolve(NamedTuple):
    """What the last solve from no basis took."""

    work_per_entry: float
    used_ipm: bool


class WarmStart:
    def __init__(self, basis: Basis | None) -> None:
        self.basis = basis
        self.costs_changed = self.bounds_changed = True
        self._engine: Engine | None = None  # it reads the problem's vectors, and holds copies of its matrices
        self._engine_options = Options()
        self._quick_options: Options | None = None  # with these, the next solve may be left to the resolver
        self._resolver = new_resolver()
        self._has_untested_curvature = False  # the convexity test leaves fixed variables out
        self._weights: Floats | None = None  # of the dual simplex, by variable, while there is no engine
        self._ipm: InteriorPoint | None = None  # a QP's, with its ordering and the factors of its last face
        self._cold: ColdSolve | None = None
        self._has_moved_far = False  # in the last solve that left no engine, so the next may well do so too
        self._work_before_cold: float | None = None  # in the solve in hand, once it has started cold

    def detach(self) -> None:
        """Lets go of the engine, before a change to the matrices."""
        if isinstance(self._engine, Simplex) and self._engine_options.rule == 0:
            self._weights = self._engine.edge_weights()
        self._engine = self._ipm = None
        self.costs_changed = self.bounds_changed = True

    def extend(self, problem: Problem, touched: Ints, changes_entries: bool) -> None:
        """Follows new rows, columns and entries, which lie in the touched columns.

        The new rows are slack and the new columns rest, so that the old point stays where it is.
        """
        if self.basis is None:
            self.detach()
            return
        columns, rows = self.basis.columns, self.basis.rows
        n_columns = problem.n_cols - len(columns)
        n_rows = problem.n_rows - len(rows)
        self.costs_changed |= changes_entries or n_columns > 0  # the basis may not be dual feasible
        self.bounds_changed |= changes_entries or n_rows > 0  # or not primal feasible
        if (engine := self._edited_engine(problem, touched)) is not None:
            self.basis = Basis._adopt(*engine.statuses())
            return
        self.detach()
        resting = np.full(n_columns, BasisStatus.AT_LOWER, np.int8)
        slack = np.full(n_rows, BasisStatus.BASIC, np.int8)
        weights = self._weights
        self._weights = None  # until they fit the basis again
        self.basis = Basis._of_parts([columns, resting], [rows, slack])
        if weights is not None:
            of_columns, of_rows = np.split(weights, [len(columns)])
            self._weights = np.concatenate([of_columns, np.ones(n_columns), of_rows, np.ones(n_rows)])

    def _edited_engine(self, problem: Problem, touched: Ints) -> Simplex | None:
        """Gives the engine the edited problem. None if it cannot take that."""
        engine = self._engine
        if not isinstance(engine, Simplex):
            return None
        self._engine = None  # an exception must not leave it half way
        has_followed = follow_edits(engine, problem._model, touched, self._engine_options.scale)
        self._engine = engine
        return engine if has_followed else None

    def restrict(self, rows: Mask, columns: Mask) -> None:
        """Follows the deletion of the rows and columns whose masks are false."""
        self.detach()
        if self.basis is not None:
            self.basis = Basis._of_parts([self.basis.columns[columns]], [self.basis.rows[rows]])
        if self._weights is not None:
            self._weights = self._weights[np.append(columns, rows)]

    def solve(self, problem: Problem, options: Options) -> Result:
        """Tries the kept engine, in Cython alone if it can; then the kept basis; then a cold start."""
        engine = self._engine
        self._engine = None  # an exception must not leave it half way
        steps: list[Step] = []
        # Whether the old basis is still feasible for the simplex method that is to run.
        is_feasible = not self.costs_changed or not (self.bounds_changed or options.method == "dual")
        if options is self._quick_options and (
            type(engine) is DenseDual or (type(engine) is Simplex and is_feasible)
        ):
            if (result := self._resolver.solve(engine, options, self.costs_changed)) is not None:
                self._engine = engine
                self.basis = result.basis
                self.costs_changed = self.bounds_changed = False
                if problem._col_names is not None or problem._row_names is not None:  # spares a call
                    problem._lend_names(result)
                return result
            context = Context(problem, options, self._resolver.monitor)
            name = self._resolver.stage
            context.route.record(name, "paused")
            method = "primal" if name == "primal simplex" else "dual"
            if isinstance(engine, Simplex) and engine.is_paused:
                algorithm = PRIMAL if method == "primal" else WARM_DUAL
                stage = SimplexMethod(
                    algorithm, method, engine=engine, entry=RESUME, race=self._race(context)
                )
                return self._execute([stage, self._plan_cold], context)
            if STATUS_OF_CODE.get(engine.claim) is Status.INFEASIBLE:
                steps.append(GivenClaim(claim_of(engine, Status.INFEASIBLE, method), name))
        else:
            context = Context(problem, options)
        if not options.exact and (crossed := judge_bounds(problem, options.method)) is not None:
            self._engine = engine
            return context.finish(crossed)
        basis = None if options.method in COLD_METHODS else self.basis
        if options.exact:
            steps = plan(context, basis)
        elif basis is None:
            steps.append(self._plan_cold)
        else:
            steps += [partial(self._resume, engine if self._can_reuse(options) else None), self._plan_cold]
        return self._execute(steps, context)

    def _execute(self, steps: list[Step], context: Context) -> Result:
        self._work_before_cold = None
        context.keeps_engine = True
        answer = execute(steps, context)
        self._keep(context, answer)
        return context.finish(answer.result)

    def _plan_cold(self, context: Context) -> list[Step]:
        self._work_before_cold = context.monitor.work
        context.favours_ipm = self.basis is not None and self._cold is not None and self._cold.used_ipm
        return plan(context)

    def _race(self, context: Context) -> Race | None:
        """A race against a cold start, if its cost is known and the method is ours to choose."""
        cold_work = self._cold_work(context)
        return None if cold_work == inf else warm_race(cold_work, context.costs)

    def _cold_work(self, context: Context) -> float:
        """What a cold start would cost, or infinity if it is no rival."""
        options = context.options
        may_choose = options.method == "auto" and options.is_free_choice
        if self._cold is None or not may_choose or shape.is_small(context.model):
            return inf
        return (self._cold.work_per_entry + context.costs.set_up) * size_of(context.model)

    def _can_reuse(self, options: Options) -> bool:
        settings = attrgetter("method", "rule", "scale")
        return options is self._engine_options or settings(options) == settings(self._engine_options)

    def _resume(self, engine: Engine | None, context: Context) -> list[Step]:
        """Gives the engine the new vectors, and plans its run."""
        method = context.options.method
        if isinstance(engine, NetworkSimplex):
            return [NetworkMethod(engine.graph, self.basis, self.costs_changed)]
        if (engine is None or method == "network") and shape.network_of(context):
            return plan_in_doubles(context, self.basis)
        race = self._race(context)
        if context.options.is_linear(context.problem):
            if race is not None and engine is None and self._has_moved_far and shape.is_dense_fit(context):
                return plan_dual_solve(context, self.basis)
            return [self._resume_lp(method, engine, race)]
        stage: Step
        if isinstance(engine, DenseDual):
            stage = DenseActiveSet(method, engine=engine)
        elif isinstance(engine, WorkingSet) and context.options.is_free_choice:
            stage = PrimalWorkingSet(engine=engine, knows_convexity=True)
        elif isinstance(engine, QuadraticSimplex) and method != "dual":
            stage = KKTPivoting("lemke" if method == "auto" else method, engine=engine, race=race)
        elif race is not None and self._cold is not None and self._cold.used_ipm:
            return self._resume_ipm(context)
        else:
            return plan_in_doubles(context, self.basis)
        engine.reload_vectors()
        return [Convexity(), stage] if self._has_untested_curvature else [stage]

    def _resume_ipm(self, context: Context) -> list[Step]:
        """Block steps from the last face, on the kept ordering if it still holds."""
        assert self.basis is not None
        settings = attrgetter("scale", "threads")
        is_alike = settings(context.options) == settings(self._engine_options)
        if self._ipm is not None and is_alike and self._ipm.reload_vectors():
            context.is_convex = not self._has_untested_curvature
        else:
            self._ipm = new_ipm(context)
        stage = BlockSteps(self._ipm, self.basis)
        return [stage] if context.is_convex else [Convexity(), stage]

    def _resume_lp(self, method: str, engine: Engine | None, race: Race | None) -> SimplexMethod:
        """The simplex method that suits: new costs leave a basis primal feasible, and new bounds dual."""
        if method == "primal" or (method == "auto" and self.costs_changed and not self.bounds_changed):
            algorithm = PRIMAL
            method = "primal"
        elif method == "dual" or not self.costs_changed:
            algorithm = WARM_DUAL
            method = "dual"
        else:
            algorithm = EITHER_SIMPLEX
            method = "auto"
        if not isinstance(engine, Simplex):
            return SimplexMethod(algorithm, method, self.basis, self._weights, race=race)
        engine.reload_vectors(self.costs_changed, self.bounds_changed)
        return SimplexMethod(algorithm, method, self.basis, engine=engine, race=race)

    def _keep(self, context: Context, answer: Answer) -> None:
        model = context.model
        options = context.options
        kinds = Simplex, NetworkSimplex, QuadraticSimplex, DenseDual, WorkingSet
        self._engine = answer.engine if isinstance(answer.engine, kinds) else None
        if isinstance(answer.engine, InteriorPoint) and model.Q is not None:
            self._ipm = answer.engine
        if self._work_before_cold is not None and answer.result.status not in STOPS:
            work = context.monitor.work - self._work_before_cold
            self._cold = ColdSolve(work / size_of(model), answer.result.method == "interior")
        self._resolver.first_pause = context.costs.first_pause * self._cold_work(context)
        self._engine_options = options
        self._weights = None
        has_fixed = model.Q is not None and bool((model.lower == model.upper).any())
        self._has_untested_curvature = context.is_nearly_convex or has_fixed
        is_watched = context.has_hooks or options.verbose or options.exact or self._has_untested_curvature
        self._quick_options = options if options.method in ("auto", "dual") and not is_watched else None
        if self._engine is None and answer.result.basis is not None:
            self._has_moved_far = _count_changes(self.basis, answer.result.basis) > context.costs.few_changes
        self.basis = answer.result.basis or self.basis
        self.costs_changed = self.bounds_changed = False


def _count_changes(old: Basis | None, new: Basis) -> float:
    if old is None:
        return inf
    return int(np.count_nonzero(old.columns != new.columns) + np.count_nonzero(old.rows != new.rows))


class WarmSolver(SolverCore):
    """What a Solver is without its changes of shape, and without the analyses that are built on this."""

    __slots__ = ()
    _start: WarmStart

    def __init__(self, problem: Problem, method: str = "auto", *, basis: Basis | None = None, **options: Any):
        check_is_problem(problem)
        self._options = with_options(Options(method), options)
        self._options.check_suits(problem, basis)
        if self._options.presolve is None and problem.n_rows < LEAST_ROWS_TO_PRESOLVE:
            self._options.presolve = False
        self._problem = problem.replace()  # its vectors are overwritten in place, so it is never handed out
        self._start = WarmStart(basis)

    @property
    def basis(self) -> Basis | None:
        """Where the next solve starts."""
        return self._start.basis

    def set_basis(self, basis: Basis | None) -> None:
        """Sets where the next solve starts. None makes it a cold one."""
        with self._exclusive:
            if basis is not None:
                check_fits(basis, self._problem.n_rows, self._problem.n_cols)
            self._start = WarmStart(basis)

    def _select(self, kind: str, selection: Selection) -> Ints:
        return select(self._problem, kind, selection)

    def _edit(self, kind: str, selection: Selection, changes: dict[str, Any]) -> None:
        """Sets the selected places of some vectors, where more than plain doubles are involved."""
        selected = self._select(kind, selection)
        axis = self._problem._axis(kind)
        edits = []
        for key, given in changes.items():
            if given is not ...:
                places, values = aligned_edit(ARGUMENT_OF[key], given, axis, selection, selected)
                edits.append(
                    (key, places, checked_numbers(ARGUMENT_OF[key], values, len(places), ACCEPTED[key]))
                )
        for key, places, numbers in edits:  # only now that none is refused
            self._store(key, places, checked_vector(key, numbers, len(places), ACCEPTED[key]))
            record(self._problem, key, places, numbers)

    def _options_with(self, method: str | None, changes: dict[str, Any]) -> Options:
        options = with_options(self._options, changes if method is None else changes | {"method": method})
        options.check_suits(self._problem, None)
        return options


def with_options(options: Options, changes: dict[str, Any]) -> Options:
    for name in changes:
        if name not in OPTION_NAMES:
            raise TypeError(f"{name!r} is not an option; the options are {', '.join(OPTION_NAMES)}")
    return replace(options, **changes) if changes else options
