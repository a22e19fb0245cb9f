"""What a benchmark needs from a solver, and lpqp's own methods in that form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from lpqp._model.options import LP_METHODS, QP_METHODS
from lpqp._model.problem import Problem
from lpqp._model.result import Result
from lpqp._solve import solve
from lpqp._types import Floats


@dataclass
class Answer:
    """A solver's claim, under lpqp's names and signs."""

    status: str
    x: Floats | None = None
    row_duals: Floats | None = None
    farkas: Floats | None = None
    ray: Floats | None = None
    pivots: int | None = None
    degenerate_pivots: int | None = None
    factorizations: int | None = None
    note: str = ""
    route: str = ""


class Contender(Protocol):
    """Is pickled on its way to the worker."""

    @property
    def name(self) -> str: ...

    @property
    def gives_certificates(self) -> bool: ...

    def takes(self, kind: str) -> bool:
        """`kind` is "LP" or "QP"."""

    def prepare(self, problem: Problem, time_limit: float) -> Callable[[], Any]:
        """Hands over the model. Only the call that this returns is timed."""

    def answer(self, problem: Problem, outcome: Any) -> Answer:
        """Translates what the timed call returned."""


@dataclass(frozen=True)
class Method:
    name: str
    method: str
    options: dict[str, Any]
    gives_certificates = True

    def takes(self, kind: str) -> bool:
        return self.method in ((*LP_METHODS, "network") if kind == "LP" else QP_METHODS)

    def prepare(self, problem: Problem, time_limit: float) -> Callable[[], Result]:
        # On a copy, so that nothing is left over from an earlier run.
        return partial(solve, problem.replace(), self.method, time_limit=time_limit, **self.options)

    def answer(self, problem: Problem, outcome: Result) -> Answer:
        note = "" if self.method in ("auto", outcome.method) else f"handed over to {outcome.method}"
        vectors = outcome.x, outcome.row_duals, outcome.farkas, outcome.ray
        counts = outcome.iterations, outcome.degenerate_pivots, outcome.factorizations
        return Answer(str(outcome.status), *vectors, *counts, note, "; ".join(map(str, outcome.route)))


def own_contenders(methods: Sequence[str], rules: Sequence[str], options: dict[str, Any]) -> list[Method]:
    """Each method with each pricing rule, or with its default rule if none is named."""
    if not rules:
        return [Method(method, method, options) for method in methods]
    return [
        Method(f"{method}/{rule}", method, options | {"pricing": rule})
        for method in methods
        for rule in rules
    ]


def kind_of(problem: Problem) -> str:
    return "LP" if problem._model.Q is None else "QP"
