"""The options of a solve, checked in one place."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal

from lpqp._ext.base import Monitor
from lpqp._ext.network import Graph
from lpqp._model.basis import Basis, check_fits
from lpqp._model.problem import Problem

if TYPE_CHECKING:
    from lpqp._model.hooks import Candidates, Pivot

LP_METHODS = ("auto", "primal", "two-phase", "dual", "interior", "pdhg")
QP_METHODS = ("auto", "primal", "dual", "wolfe", "lemke", "interior")
METHODS = tuple(dict.fromkeys((*LP_METHODS, "network", *QP_METHODS)))
TEXTBOOK_METHODS = ("two-phase", "wolfe")
COLD_METHODS = (*TEXTBOOK_METHODS, "interior", "pdhg")
# In the order of Rule in ext/simplex/state.pxd. QPs take the first three.
PRICING_RULES = ("steepest-edge", "devex", "dantzig", "partial", "bland")
RULE_CODES = {"auto": 0, "steepest": 0, "steepest_edge": 0} | {
    name: k for k, name in enumerate(PRICING_RULES)
}
DANTZIG = PRICING_RULES.index("dantzig")
CUSTOM = len(PRICING_RULES)
DEFAULT_TOLERANCE = 1e-7
NO_ITERATION_LIMIT = 2**62


@dataclass(slots=True)
class Options:
    method: str = "auto"
    pricing: str | Callable[[Candidates], int] = "auto"
    presolve: bool | None = None
    scale: bool = True
    time_limit: float | None = None
    iteration_limit: int | None = None
    feasibility_tol: float = DEFAULT_TOLERANCE
    optimality_tol: float = DEFAULT_TOLERANCE
    verbose: bool = False
    callback: Callable[[Pivot], object] | None = None
    crossover: bool = True
    threads: int = 1
    exact: bool | Literal["binary"] = False

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        if not callable(self.pricing) and not (isinstance(self.pricing, str) and self.pricing in RULE_CODES):
            check_choice("pricing", self.pricing, ("auto", *PRICING_RULES))
        if self.presolve not in (None, True, False):
            raise ValueError(f"presolve must be True, False or None, not {self.presolve!r}")
        if self.scale not in (True, False):
            raise ValueError(f"scale must be True or False, not {self.scale!r}")
        if self.crossover not in (True, False):
            raise ValueError(f"crossover must be True or False, not {self.crossover!r}")
        if self.exact not in (False, True, "binary"):
            raise ValueError(f"exact must be True, False or 'binary', not {self.exact!r}")
        if not (isinstance(self.threads, (int, Integral)) and self.threads >= 1):
            raise ValueError(f"threads must be a whole number, 1 or more, not {self.threads!r}")
        if self.callback is not None and not callable(self.callback):
            raise ValueError(f"callback must be a function, not {self.callback!r}")
        if self.time_limit is not None:
            _check_range("time_limit", self.time_limit, 0, inf)
        if self.iteration_limit is not None:
            _check_range("iteration_limit", self.iteration_limit, 0, inf)
            if self.iteration_limit != inf and self.iteration_limit % 1:
                raise ValueError(f"iteration_limit must be a whole number, not {self.iteration_limit!r}")
        if self.feasibility_tol is not DEFAULT_TOLERANCE:
            _check_range("feasibility_tol", self.feasibility_tol, 1e-15, 0.1)
        if self.optimality_tol is not DEFAULT_TOLERANCE:
            _check_range("optimality_tol", self.optimality_tol, 1e-15, 0.1)

    @property
    def rule(self) -> int:
        return RULE_CODES[self.pricing] if isinstance(self.pricing, str) else CUSTOM

    @property
    def is_free_choice(self) -> bool:
        """Whether nobody follows the pivots, so that a solve may take what liberties pay."""
        return self.pricing == "auto" and self.callback is None

    def is_linear(self, problem: Problem) -> bool:
        """Whether the simplex engine runs. The QP methods take an LP as a QP with Q = 0."""
        return problem._model.Q is None and self.method not in ("wolfe", "lemke")

    def check_suits(self, problem: Problem, basis: Basis | None) -> None:
        if problem._model.Q is not None and self.method not in QP_METHODS:
            raise ValueError(f"method {self.method!r} is for LPs; a QP takes one of {', '.join(QP_METHODS)}")
        if self.rule > DANTZIG and not self.is_linear(problem):
            raise ValueError(
                f"pricing {self.pricing!r} is for the LP methods; a QP takes 'devex' or 'dantzig'"
            )
        if self.rule == CUSTOM and self.method in ("interior", "pdhg"):
            raise ValueError(
                f"method {self.method!r} does not pivot by a rule, so it takes no pricing function"
            )
        if self.method == "network":
            _check_suits_network(problem, self.pricing)
        if basis is not None:
            check_fits(basis, problem.n_rows, problem.n_cols)
            if self.method in COLD_METHODS:
                raise ValueError(f"method {self.method!r} builds its own start, so it takes no basis")

    def start_monitor(self) -> Monitor:
        limit = self.iteration_limit
        pivots = NO_ITERATION_LIMIT if limit is None else int(min(limit, NO_ITERATION_LIMIT))
        return Monitor(inf if self.time_limit is None else self.time_limit, pivots)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def _check_suits_network(problem: Problem, pricing: object) -> None:
    if pricing != "auto":
        raise ValueError(f"method 'network' has a pivot rule of its own, so it takes no pricing {pricing!r}")
    A = problem._model.A
    if (column := Graph(A).misfit) < 0:
        return
    entries = A.data[A.indptr[column] : A.indptr[column + 1]].tolist()
    if len(entries) > 2:
        cause = f"it has {len(entries)} entries, and an arc has at most two"
    elif others := [entry for entry in entries if abs(entry) != 1]:
        cause = f"it has the entry {others[0]!r}, and those of an arc are 1 or -1"
    else:
        cause = "no choice of signs for the rows gives it, and each column before it, one 1 and one -1"
    raise ValueError(
        f"method 'network' is for networks, but column {column} ({problem._col_name(column)}) is no arc: "
        f"{cause}; use method 'auto'"
    )


def _check_range(name: str, value: float, least: float, greatest: float) -> None:
    if not (isinstance(value, (float, int, Real)) and least <= value <= greatest):
        wanted = f"{least:g} or more" if greatest == inf else f"from {least:g} to {greatest:g}"
        raise ValueError(f"{name} must be a number, {wanted}, not {value!r}")
