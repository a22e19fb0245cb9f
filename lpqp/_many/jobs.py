"""The work that is sent to a worker. A job is called without arguments, which Dask would search for tasks."""

import os
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from lpqp._ext.base import is_plain
from lpqp._formats import read
from lpqp._many.failure import Failure, Outcome
from lpqp._model.basis import Basis
from lpqp._model.carrying import vector_of
from lpqp._model.labels import is_dict, is_pandas
from lpqp._model.literals import OF_ROWS
from lpqp._model.options import Options
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.result import Result
from lpqp._solve import solve_checked
from lpqp._solver import Solver
from lpqp._types import VectorOrDict

Source: TypeAlias = "Problem | str | os.PathLike[str] | Callable[[], Problem]"

SETTERS: dict[str, Callable[[Solver, Any], None]] = {
    "c": lambda solver, values: solver.set_cost(None, values),
    "lower": lambda solver, values: solver.set_bounds(None, lower=values),
    "upper": lambda solver, values: solver.set_bounds(None, upper=values),
    "row_lower": lambda solver, values: solver.set_row_bounds(None, lower=values),
    "row_upper": lambda solver, values: solver.set_row_bounds(None, upper=values),
}


@dataclass(eq=False, repr=False)
class _Job:
    # Filled as the work goes, so that a caller in the same process can take them if the job is cut short.
    finished: list[Outcome] = field(default_factory=list, init=False)
    seconds: float = field(default=0.0, init=False)  # of the processor, once it has run in this process
    size: float = field(kw_only=True)  # the rows, columns and nonzeros of its problems; infinite if unknown

    def _solve_each(self, solve: Callable[[Any], Result], entries: Sequence[object]) -> list[Outcome]:
        finished: list[Outcome] = []
        self.finished = finished
        started = time.thread_time()
        for entry in entries:
            try:
                finished.append(solve(entry))
            except Exception as error:
                finished.append(Failure(error))
        self.seconds = time.thread_time() - started
        return finished

    def __dask_tokenize__(self) -> str:
        """Dask runs calls with equal tokens only once, but a builder may draw new data each time."""
        return uuid.uuid4().hex


@dataclass(eq=False, repr=False)
class Batch(_Job):
    entries: Sequence[Source]
    options: Options
    basis: Basis | None

    def __call__(self) -> list[Outcome]:
        return self._solve_each(self._solve, self.entries)

    def _solve(self, source: Any) -> Result:
        problem = source if isinstance(source, Problem) else _made_from(source)
        self.options.check_suits(problem, self.basis)
        return solve_checked(problem, self.options, self.basis)


@dataclass(eq=False, repr=False)
class SweepChunk(_Job):
    problem: Problem
    entries: Sequence[Mapping[str, VectorOrDict]]
    options: Options
    basis: Basis | None

    def __call__(self) -> list[Outcome]:
        solver = Solver(self.problem, basis=self.basis)
        solver._options = self.options
        given = vector_of if self.options.exact else getattr
        rows, columns = self.problem._axis("rows"), self.problem._axis("columns")
        changed: set[str] = set()  # the vectors in which the solver may differ from the problem

        def solve(scenario: Mapping[str, VectorOrDict]) -> Result:
            _check_keys(scenario)
            for key in changed:
                if key not in scenario or is_dict(
                    scenario[key]
                ):  # a dict leaves the rest as the problem has it
                    SETTERS[key](solver, given(self.problem, key))
            changed.clear()
            changed.update(scenario)
            for key, values in scenario.items():
                # Here, as an axis without names remembers the order of the first Series.
                if not is_plain(values) and is_pandas(values):
                    values = (rows if key in OF_ROWS else columns).whole(key, values)
                try:
                    SETTERS[key](solver, values)
                except ValueError as error:
                    raise ValueError(f"in the scenario's {key!r}, {error}") from None
            return solver.solve()

        return self._solve_each(solve, self.entries)


def _made_from(source: Any) -> Problem:
    if isinstance(source, (str, os.PathLike)):
        return read(source)
    problem: Problem = source() if callable(source) else source
    check_is_problem(problem)
    return problem


def _check_keys(scenario: object) -> None:
    if not isinstance(scenario, Mapping):
        raise ValueError(f"a scenario must be a dict such as {{'c': costs}}, not a {type(scenario).__name__}")
    for key in scenario:
        if key not in SETTERS:
            raise ValueError(f"a scenario cannot change {key!r}, only {', '.join(SETTERS)}")
