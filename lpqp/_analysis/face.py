"""Looks for a second optimum of an LP.

The optima are the feasible points at which each variable with a nonzero reduced cost stays at its bound.
A zero reduced cost alone shows nothing, as degeneracy may block the step, so the search solves LPs over
that face. Their variables are the moves from the first optimum, so that the bounds which it meets are exactly
zero, and a step that they block is exactly zero too, wherever the origin was.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from lpqp._analysis.variables import with_bounds
from lpqp._analysis.vertex import PROBES, Vertex
from lpqp._driver.warm_start import WarmSolver
from lpqp._ext import analysis as inspection
from lpqp._model.basis import BasisStatus
from lpqp._model.result import Result, Status
from lpqp._storing import public, stored_by_field
from lpqp._types import Floats, Mask


@public
@stored_by_field
@dataclass(frozen=True, slots=True, eq=False)
class Alternative:
    """Another optimum, from `Analysis.alternative`.

    Attributes
    ----------
    x : ndarray
        An optimal point. It is a vertex if `ray` is None.
    ray : ndarray or None
        It is given if the first optimum is the only vertex, or there is none because the optima hold a whole
        line. Then every point from the first optimum along it is optimal, and `x` is one of them.

    Examples
    --------
    >>> problem = lpqp.Problem([1, 1], [[1, 1]], row_lower=2)
    >>> result = lpqp.solve(problem)
    >>> other = lpqp.Analysis(problem, result).alternative()
    >>> sorted([result.x.round(6).tolist(), other.x.round(6).tolist()]), other.ray
    ([[0.0, 2.0], [2.0, 0.0]], None)
    """

    x: Floats
    ray: Floats | None = None


class OptimalFace:
    def __init__(self, vertex: Vertex) -> None:
        assert vertex.result.basis is not None and vertex.result.x is not None
        self._vertex = vertex
        self._x = vertex.result.x
        self._basis = vertex.result.basis
        self._status = vertex.statuses
        self._units = inspection.units(vertex.engine)
        self._is_tied = (self._status != BasisStatus.BASIC) & ~vertex.is_held
        self._above, self._below = np.where(vertex.is_held, 0.0, vertex.room())
        self._solver = WarmSolver(with_bounds(vertex.problem, -self._above, self._below), "primal")
        self._has_line = False

    @cached_property
    def first_found(self) -> Alternative | None:
        """Any other point of the face must move one of the tied variables."""
        others = filter(None, map(self._minimise, self._ways_to_move_ties()))
        return self._reach_vertex() or next(others, None)

    @cached_property
    def best_found(self) -> Alternative | None:
        """The face is a cone from the first optimum unless some bound can be approached from there."""
        first = self.first_found
        if first is None or first.ray is None or self._has_line:
            return first
        others = filter(None, map(self._minimise, self._ways_to_approach_bounds()))
        return next((other for other in others if other.ray is None), first)

    def _reach_vertex(self) -> Alternative | None:
        """Makes the free variables basic, as they then remain, so that each later basis is a vertex.

        Returns a line that prevents it, or else the vertex if that is not the first optimum.
        """
        last = None
        for weights in self._one_by_one(self._is_tied & (self._status == BasisStatus.AT_ZERO), 1.0):
            for sign in (1.0, -1.0):
                if self._rests_free(weights > 0):
                    last = self._solve(sign * weights)
                    self._basis = last.basis or self._basis
            if self._rests_free(weights > 0) and last is not None and last.ray is not None:
                self._has_line = True
                return Alternative(self._x + last.ray, last.ray)
        return None if last is None else self._moved_by(last.x)

    def _rests_free(self, variable: Mask) -> bool:
        return BasisStatus.AT_ZERO in np.append(self._basis.columns, self._basis.rows)[variable]

    def _ways_to_move_ties(self) -> Iterator[Floats]:
        """All that rest at a bound are pushed off it at once. A free one has to be tried each way."""
        signs = (self._status == BasisStatus.AT_UPPER) * 1.0 - (self._status == BasisStatus.AT_LOWER)
        if (signs * self._is_tied).any():
            yield signs * self._is_tied
        is_free = self._is_tied & (self._status == BasisStatus.AT_ZERO)
        yield from self._one_by_one(is_free, 1.0)
        yield from self._one_by_one(is_free, -1.0)

    def _ways_to_approach_bounds(self) -> Iterator[Floats]:
        can_move = self._can_move()
        yield from self._one_by_one(can_move & (self._above > 0) & (self._above < inf), 1.0)
        yield from self._one_by_one(can_move & (self._below > 0) & (self._below < inf), -1.0)

    def _one_by_one(self, variables: Mask, sign: float) -> Iterator[Floats]:
        for variable in np.flatnonzero(variables):
            weights = np.zeros(len(variables))
            weights[variable] = sign
            yield weights

    def _can_move(self) -> Mask:
        """The tied variables, and the basic ones that random moves of those take along."""
        can_move: Mask = self._is_tied.copy()
        for sizes in np.random.default_rng(0).uniform(1, 2, (PROBES, len(can_move))):
            can_move |= self._vertex.response(sizes * self._units * self._is_tied) != 0
        return can_move

    def _minimise(self, weights: Floats) -> Alternative | None:
        """None if the first optimum does as well as any."""
        result = self._solve(weights)
        if result.ray is not None:
            return Alternative(self._x + result.ray, result.ray)
        return self._moved_by(result.x)

    def _moved_by(self, moves: Floats | None) -> Alternative | None:
        """A column that has used all its room is put on its bound, which the sum may miss by rounding."""
        assert moves is not None
        problem = self._vertex.problem
        n = len(self._x)
        x = np.where((moves < 0) & (moves == -self._above[:n]), problem.lower, self._x + moves)
        x = np.where((moves > 0) & (moves == self._below[:n]), problem.upper, x)
        return Alternative(x.clip(problem.lower, problem.upper)) if moves.any() else None

    def _solve(self, weights: Floats) -> Result:
        """Minimises a signed sum of variables over the face."""
        n = len(self._x)
        weights = weights / self._units
        weights /= abs(weights).max()
        self._solver.set_cost(None, weights[:n] + self._vertex.problem.A.T @ weights[n:])
        if self._solver.basis != self._basis:
            self._solver.set_basis(self._basis)
        result = self._solver.solve()
        if result.status not in (Status.OPTIMAL, Status.UNBOUNDED):
            raise RuntimeError(f"the other optima could not be settled: an LP over them was {result.status}")
        return result
