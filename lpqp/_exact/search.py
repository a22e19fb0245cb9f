"""The state of a search for one problem's exact optimum: a basis, its point, and what is wrong with that."""

from __future__ import annotations

from dataclasses import replace
from math import inf

import numpy as np

from lpqp._exact.basis import ExactBasis, Point
from lpqp._exact.doubles import rounded
from lpqp._exact.system import System
from lpqp._ext.base import Monitor, from_columns
from lpqp._model.problem import Problem
from lpqp._model.reshape import with_columns
from lpqp._model.result import Result
from lpqp._types import Codes, Floats

RAY_NOISE = 1e-9  # of a floating-point ray's largest entry


class Search:
    def __init__(self, problem: Problem, is_binary: bool, monitor: Monitor) -> None:
        self.problem = problem
        self.system = System(problem, is_binary, monitor)
        self.basis = ExactBasis(self.system)
        self.found: Result | None = None  # in floating point
        self.point: Point  # these two once a basis has been verified
        self.violations: dict[int, int] | None = None
        self.ray: list[int] | None = None  # that is proved to improve without end

    def verify(self, codes: Codes, x: Floats, ray: Floats | None) -> None:
        """Solves exactly for the point of a basis. If that is no optimum, it tries the ray."""
        self.basis.adopt(codes, x)
        self.settle(self.basis.solution())
        if not self.violations or ray is None or not abs(ray).max(initial=0) > 0:
            return
        system = self.system
        largest = abs(ray).max()
        sizes = (ray / largest).tolist() + (self.problem.A @ ray / largest).tolist()
        scales = [1] * system.n + [system.scale] * system.m
        held = [k for k, rest in enumerate(self.basis.rest) if rest is not None]
        moves = {k: round(sizes[k] * 2**52) * scales[k] for k in held if abs(sizes[k]) > RAY_NOISE}
        self.try_ray(self.basis.direction(moves))

    def settle(self, point: Point) -> None:
        self.point = point
        self.violations = self.basis.violations(point)

    def try_ray(self, direction: Point) -> None:
        ray = direction.primal[: self.system.n]
        self.ray = ray if self.system.proves_unbounded(ray) else None

    def rounded_x(self) -> Floats:
        return rounded(self.point.primal[: self.system.n], self.point.denominator * self.system.unit)


def phase_one_problem(problem: Problem) -> Problem:
    """The LP that minimises the sum of the rows' violations, and so always has an optimum."""
    m = problem.n_rows
    plain = problem.replace(c=np.zeros(problem.n_cols), Q=None, offset=0.0, maximize=False, col_names=None)
    slacks = from_columns("A", m, np.arange(2 * m + 1), np.tile(np.arange(m), 2), np.repeat([1.0, -1.0], m))
    elastic = with_columns(plain, np.ones(2 * m), slacks, 0.0, inf, None)
    elastic._literals = elastic._literals and replace(elastic._literals, rounded=None)  # one warning will do
    return elastic
