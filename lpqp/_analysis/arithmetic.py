"""The arithmetic in which an analysis works out new numbers: that of its solves."""

from __future__ import annotations

from typing import Any

import numpy as np

from lpqp._analysis.variables import SIDES
from lpqp._ext.proof import objective_at
from lpqp._model.carrying import entries_of, vector_of
from lpqp._model.entries import Entries
from lpqp._model.problem import Problem
from lpqp._model.rationals import hessian_of, meanings
from lpqp._model.result import Result
from lpqp._types import Numbers

# An optimum is only as exact as its proof. If holding it exactly leaves no point that can be proved, these
# shares of its terms are given up in turn.
LEEWAYS = (0.0, 1e-12, 1e-9, 1e-7)


class Arithmetic:
    """Gives the numbers of problems and results as doubles, or for exact solves as Fractions."""

    def __init__(self, exact: bool | str) -> None:
        self.is_exact = bool(exact)
        self.leeways = LEEWAYS[:1] if exact else LEEWAYS
        self._is_binary = exact == "binary"

    def read(self, numbers: Numbers) -> Numbers:
        return meanings(numbers, self._is_binary) if self.is_exact else numbers.astype(float, copy=False)

    def vector(self, problem: Problem, key: str) -> Numbers:
        return self.read(vector_of(problem, key)) if self.is_exact else np.atleast_1d(getattr(problem, key))

    def bounds(self, problem: Problem) -> Numbers:
        """A line for the lower bounds of all the variables, and one for the upper."""
        return np.array([np.append(self.vector(problem, s), self.vector(problem, f"row_{s}")) for s in SIDES])

    def matrix(self, problem: Problem, key: str) -> Entries:
        """A, or the symmetric part of Q."""
        if not self.is_exact:
            return Entries.of_matrix(getattr(problem._model, key), problem.n_cols)
        entries = entries_of(problem, key) if key == "A" else hessian_of(problem)
        return entries.with_values(self.read(entries.values))

    def field(self, optimum: Result, key: str) -> Any:
        """`fun`, or one of the vectors."""
        if not self.is_exact:
            return getattr(optimum, key)
        value = getattr(optimum.exact, key)
        return value if key == "fun" else np.array(value, dtype=object)

    def objective(self, problem: Problem, x: Numbers) -> Any:
        if not self.is_exact:
            return objective_at(problem._model, x)
        linear = self.vector(problem, "c") @ x + self.vector(problem, "offset")[0]
        return (2 * linear + self.matrix(problem, "Q").times(x) @ x) / 2
