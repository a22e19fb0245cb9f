"""Where Q is semidefinite only as a printed matrix is, a point that passes the proof may be a saddle.

A move of d off a bound with the multiplier z and the range R costs zd, which is at least (z / R) d^2. If Q
with that much more curvature is semidefinite, no feasible point is lower. If not, its directions of negative
curvature are tried, and the solve goes on from any lower point that they lead to.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from lpqp._driver.context import Context
from lpqp._driver.stage import Answer, Claim, Outcome, Ready, Stage, Step
from lpqp._driver.stages.convexity import PRINTING, is_semidefinite, stiffened
from lpqp._driver.stages.origin import Restore, shifted
from lpqp._ext.proof import objective_at
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.problem import Problem
from lpqp._model.result import STOPS, Result, Status
from lpqp._types import Floats

# It yields the context, basis and method of each subsolve that it needs, and is sent the result.
Search: TypeAlias = "Generator[tuple[Context, Basis | None, str], Result, Any]"

MAX_DESCENTS = 20
DIRECTIONS = 3
PROBES = 2  # for each direction: one goes out along it, and the next goes down from there
DENSE_ORDER = 2000
REACH = 1e6  # of a probe where no bound limits it, in sizes of x
ROUNDING = 1e-13  # of the objective's terms
SADDLE = "Q is slightly indefinite, and x is a saddle point: a feasible point with a better objective exists."


class SaddleSearch(Stage):
    """It is Ready with each subsolve that it needs. It ends with a claim of a lower point, or is over."""

    name = "saddle search"
    result: Result
    descents: int
    search: Search | None = None
    reply: Any = None
    is_over = False

    def run(self, context: Context) -> Outcome:
        self.search = self.search or self._descend(context)
        try:
            return Ready(self.search.send(self.reply))
        except StopIteration as end:
            outcome: Answer | Claim = end.value
            self.is_over = isinstance(outcome, Answer)
            return outcome

    def take(self, reply: Result) -> list[Step]:
        self.reply = reply
        return [self]

    def _descend(self, context: Context) -> Search:
        """The primal method never goes up if every column starts nonbasic, floating at a new origin."""
        model, (m, n), result = context.model, context.model.A.shape, self.result
        if (lower := (yield from _find_lower_point(context, result))) is None:
            return Answer(result)
        if lower.success and self.descents < MAX_DESCENTS:
            floating = Basis(np.full(n, BasisStatus.AT_ZERO), np.full(m, BasisStatus.BASIC))
            origin, lower = lower.x, (yield context.within(shifted(model, lower.x)), floating, "primal")
            claim = Restore(origin, lower).run(context)
            if lower.success and claim.x is not None and _is_lower(context, claim.x, result):
                return claim
        if lower.status in STOPS:
            return Answer(replace(result, status=lower.status, message=lower.message))
        return Answer(replace(result, status=Status.IMPRECISE, message=SADDLE))


def _find_lower_point(context: Context, result: Result) -> Search:
    """Each probe is a convex QP, drawn towards a point far along one direction. A limit ends the search."""
    problem, x = context.problem, result.x
    assert x is not None and result.reduced_costs is not None and result.row_duals is not None
    by_own_bounds = _curvatures(result.reduced_costs, problem.upper - problem.lower)
    if is_semidefinite(problem, context.monitor, by_own_bounds):  # it often is, and Q need not be copied
        return None
    column_ranges, row_ranges = _ranges(problem)
    column_weights = _curvatures(result.reduced_costs, column_ranges)
    bounding = stiffened(problem, column_weights, _curvatures(result.row_duals, row_ranges))
    if is_semidefinite(bounding, context.monitor):
        return None
    from scipy import sparse

    sense = -1.0 if problem.maximize else 1.0
    Q: Any = problem.Q
    roots = np.sqrt(abs(Q.diagonal()))
    weights = sense * 2 * PRINTING * roots * (roots + abs(Q) @ _reciprocal(roots))
    convex = problem.replace(Q=Q + sparse.diags_array(weights))
    reach = np.minimum(column_ranges, REACH * (1 + abs(x).max()))
    for direction in _falling_directions(bounding, _reciprocal(roots) * (problem.lower < problem.upper)):
        for way in (1, -1):
            centre = x + way * direction * (abs(direction) @ reach) / (direction @ direction)
            for _ in range(PROBES):
                probe = yield (
                    context.within(convex.replace(c=problem.c - weights * centre)._model),
                    None,
                    "auto",
                )
                if probe.status in STOPS or (
                    probe.x is not None and probe.success and _is_lower(context, probe.x, result)
                ):
                    return probe
                centre = centre if probe.x is None else probe.x
    return None


def _curvatures(multipliers: Floats, ranges: Floats) -> Floats:
    return 2 * abs(multipliers) * _reciprocal(ranges)


def _falling_directions(problem: Problem, scale: Floats) -> Iterator[Floats]:
    """The eigenvectors of Q's most negative eigenvalues, in the units of `scale`; then their pairs."""
    from scipy import linalg, sparse
    from scipy.sparse.linalg import eigsh

    kept = np.flatnonzero(scale)
    Q: Any = problem.Q
    unit = sparse.diags_array(scale[kept])
    S = unit @ (-Q if problem.maximize else Q)[kept][:, kept] @ unit
    if len(kept) <= DENSE_ORDER:
        values, vectors = linalg.eigh(S.toarray(), subset_by_index=(0, min(DIRECTIONS, len(kept)) - 1))
    else:
        start = np.random.default_rng(0).normal(size=len(kept))
        values, vectors = eigsh(S.tocsc(), DIRECTIONS, sigma=-4 * PRINTING, v0=start, tol=1e-3)
    falling = list(vectors.T[values < 0])
    for vector in falling + [
        first + way * second for first, second in combinations(falling, 2) for way in (1, -1)
    ]:
        direction = np.zeros(problem.n_cols)
        direction[kept] = vector * scale[kept]
        yield direction


def _ranges(problem: Problem) -> tuple[Floats, Floats]:
    """How far each column and each row can move, by its own bounds and by one round of the rows'."""
    A: Any = problem.A.tocoo()
    rows, columns, sizes = A.row, A.col, abs(A.data)
    ranges = problem.upper - problem.lower
    rising = A.data > 0
    for bound, at_lower, side in ((problem.row_upper, rising, 1), (problem.row_lower, ~rising, -1)):
        extremes = A.data * np.where(at_lower, problem.lower[columns], problem.upper[columns])
        room = side * (bound - np.bincount(rows, extremes, problem.n_rows))
        np.minimum.at(ranges, columns, np.maximum(room[rows], 0) / sizes)
    spans = np.bincount(rows, sizes * ranges[columns], problem.n_rows)
    return ranges, np.minimum(problem.row_upper - problem.row_lower, spans)


def _is_lower(context: Context, x: Floats, result: Result) -> bool:
    Q: Any = context.problem.Q
    assert result.fun is not None
    gain = (result.fun - objective_at(context.model, x)) * (-1 if context.model.maximize else 1)
    rounding = ROUNDING * abs(x) @ (abs(Q) @ abs(x))
    return bool(gain > context.options.optimality_tol * max(1, abs(result.fun)) + rounding)


def _reciprocal(values: Floats) -> Floats:
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
