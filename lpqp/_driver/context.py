"""What the stages of one solve share: the problem, the options, the clock and the record of the route."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from lpqp._driver.machine import team_size
from lpqp._ext.base import Scaling
from lpqp._ext.pivoting import StandardForm
from lpqp._log import ProgressLog, log
from lpqp._model.hooks import chooser, observer
from lpqp._model.result import STATUS_OF_CODE, StageRecord, Status, named

if TYPE_CHECKING:
    from lpqp._ext.base import Model, Monitor, Team
    from lpqp._ext.dense import DenseDual
    from lpqp._ext.ipm import InteriorPoint
    from lpqp._ext.pdhg import PDHG
    from lpqp._ext.quadratic import QuadraticSimplex
    from lpqp._ext.simplex import Simplex
    from lpqp._model.options import Options
    from lpqp._model.problem import Problem
    from lpqp._model.result import Result

Engine: TypeAlias = "Simplex | QuadraticSimplex | DenseDual | InteriorPoint | PDHG"


class Tracer(Protocol):
    def begin(self, engine: Engine, algorithm: object) -> None: ...
    def end(self, status: Status | None) -> None: ...


class SpareThread(Protocol):
    @property
    def is_busy(self) -> bool: ...
    def end(self, at_once: bool) -> None: ...


class Context:
    """`model` is what the stages solve: that of `problem`, or in a subsolve one that stands in for it."""

    head_start: SpareThread | None = None  # that this solve or subsolve has begun, and has to end

    def __init__(self, problem: Problem, options: Options, monitor: Monitor | None = None) -> None:
        self.problem, self.model, self.options = problem, problem._model, options
        self.monitor = monitor or options.start_monitor()
        self.route: list[StageRecord] = []
        self.tracer: Tracer | None = None
        self.is_outermost = True
        self.has_hooks = options.callback is not None or not isinstance(options.pricing, str)
        self.is_convex = self.model.Q is None  # known to be, so it needs no test
        self.is_nearly_convex = False  # Q passed that test only as a printed matrix may
        self._progress = ProgressLog(self.monitor) if options.verbose else None
        if options.verbose:
            log(f"Solving {problem!r}")

    @property
    def is_watched(self) -> bool:
        return self.has_hooks or self.tracer is not None or self._progress is not None

    @property
    def free_cores(self) -> int:
        """For the stage in hand."""
        return team_size(self.options.threads) - (self.head_start is not None and self.head_start.is_busy)

    def within(self, model: Model, has_same_variables: bool = False) -> Context:
        """For a subsolve, on the same clock and route. Hooks see only the caller's own variables."""
        inner = object.__new__(Context)
        inner.__dict__ = self.__dict__.copy()
        inner.model, inner.is_outermost, inner.head_start = model, False, None
        if not has_same_variables:
            inner.has_hooks, inner.tracer = False, None
        return inner

    def new_form(self) -> StandardForm:
        return StandardForm(self.model, Scaling(self.model, self.options.scale, self.monitor))

    def watch(self, progress: Callable[[], tuple[float, int]] | None, work: Callable[[], int]) -> int:
        """Does compiled work that has no hooks, with its progress in the log. Returns its status code."""
        if self._progress is not None:
            self.monitor.reporter = partial(self._progress, progress)
        try:
            code = work()
        finally:
            self.monitor.reporter = None
        self.monitor.raise_error()
        return code

    def pivot(
        self, engine: Any, algorithm: object, pause_at: float = inf, team: Team | None = None
    ) -> Status | None:
        """Runs an engine, or resumes it if `algorithm` is `...`. None means that it has paused."""
        monitor, options = self.monitor, self.options
        if self._progress is not None:
            monitor.reporter = partial(self._progress, engine.progress)
        if self.has_hooks and options.callback is not None:
            monitor.observer = observer(options.callback, self.problem, engine, monitor)
        if self.has_hooks and not isinstance(options.pricing, str):
            monitor.chooser = chooser(options.pricing, self.problem, engine, monitor)
        if self.tracer is not None:
            self.tracer.begin(engine, algorithm)
        monitor.next_pause, monitor.team = pause_at, team
        try:
            code = engine.resume(monitor) if algorithm is ... else engine.run(algorithm, monitor)
        finally:
            monitor.reporter = monitor.observer = monitor.chooser = monitor.team = None
            monitor.next_pause = inf
        monitor.raise_error()
        status = STATUS_OF_CODE.get(code)
        if self.tracer is not None:
            self.tracer.end(status)
        return status

    def record(self, name: str, iterations: int, seconds: float, outcome: str) -> None:
        """A stage that goes on after a pause keeps its record. The log shows a record once it is complete."""
        last = self.route[-1] if self.route else None
        if last is not None and last.outcome == "paused":
            if last.name == name:
                iterations, seconds = iterations + last.iterations, seconds + self.route.pop().seconds
            elif self._progress is not None:
                log(str(last))
        self.route.append(named(StageRecord, (name, iterations, seconds, outcome)))
        if self._progress is not None and outcome != "paused":
            log(str(self.route[-1]))

    def finish(self, result: Result) -> Result:
        monitor, method = self.monitor, self.options.method
        result.iterations, result.degenerate_pivots = monitor.iterations, monitor.degenerate_pivots
        result.factorizations, result.seconds = monitor.factorizations, monitor.seconds
        result.route = tuple(self.route)
        self.problem._lend_names(result)
        if method != "auto" and method != result.method:
            result.message += f" The {method} method could not finish, and handed over to {result.method}."
        if self._progress is not None:
            log(f"{result.message} {result!r}")
        return result
