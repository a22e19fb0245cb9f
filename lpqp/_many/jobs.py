"""The work that is sent to a worker. A job is called without arguments, which Dask would search for tasks."""

import os
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from lpqp._driver.warm_start import WarmStart
from lpqp._formats import read
from lpqp._many.failure import Failure, Outcome
from lpqp._model.basis import Basis
from lpqp._model.carrying import vector_of
from lpqp._model.options import Options
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.result import Result
from lpqp._solver import Solver
from lpqp._types import VectorLike

Source: TypeAlias = "Problem | str | os.PathLike[str] | Callable[[], Problem]"

SETTERS: dict[str, Callable[[Solver, Any], None]] = {
    "c": lambda solver, values: solver.set_cost(None, values),
    "lower": lambda solver, values: solver.set_bounds(None, lower=values),
    "upper": lambda solver, values: solver.set_bounds(None, upper=values),
    "row_lower": lambda solver, values: solver.set_row_bounds(None, lower=values),
    "row_upper": lambda solver, values: solver.set_row_bounds(None, upper=values),
}


class _Job:
    def __dask_tokenize__(self) -> str:
        """Dask runs calls with equal tokens only once, but a builder may draw new data each time."""
        return uuid.uuid4().hex


@dataclass(eq=False, repr=False)
class Batch(_Job):
    entries: Sequence[Source]
    options: Options
    basis: Basis | None

    def __call__(self) -> list[Outcome]:
        return [_outcome(self._solve, source) for source in self.entries]

    def _solve(self, source: Any) -> Result:
        if isinstance(source, (str, os.PathLike)):
            problem = read(source)
        else:
            problem = source() if callable(source) else source
        check_is_problem(problem)
        self.options.check_suits(problem, self.basis)
        return WarmStart(self.basis).solve(problem, self.options)


@dataclass(eq=False, repr=False)
class SweepChunk(_Job):
    problem: Problem
    entries: Sequence[Mapping[str, VectorLike]]
    options: Options
    basis: Basis | None

    def __call__(self) -> list[Outcome]:
        solver = Solver(self.problem, basis=self.basis)
        solver._options = self.options
        given = vector_of if self.options.exact else getattr
        changed: set[str] = set()  # the vectors in which the solver may differ from the problem

        def solve(scenario: Mapping[str, VectorLike]) -> Result:
            _check_keys(scenario)
            for key in changed - scenario.keys():
                SETTERS[key](solver, given(self.problem, key))
            changed.clear()
            changed.update(scenario)
            for key, values in scenario.items():
                try:
                    SETTERS[key](solver, values)
                except ValueError as error:
                    raise ValueError(f"in the scenario's {key!r}, {error}") from None
            return solver.solve()

        return [_outcome(solve, scenario) for scenario in self.entries]


def _outcome(solve: Callable[[Any], Result], entry: object) -> Outcome:
    try:
        return solve(entry)
    except Exception as error:
        return Failure(error)


def _check_keys(scenario: object) -> None:
    if not isinstance(scenario, Mapping):
        raise ValueError(f"a scenario must be a dict such as {{'c': costs}}, not a {type(scenario).__name__}")
    for key in scenario:
        if key not in SETTERS:
            raise ValueError(f"a scenario cannot change {key!r}, only {', '.join(SETTERS)}")
