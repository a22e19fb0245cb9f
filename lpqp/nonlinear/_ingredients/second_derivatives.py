"""The true Hessian of the Lagrangian, which may be indefinite: the caller's own, or from differences."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import count, islice
from math import isqrt
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lpqp._ext import nonlinear as kernels
from lpqp._types import Floats, Indices
from lpqp.nonlinear._ingredients.hessians import Hessian
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.differences import group_columns
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON, LONGEST_STEP, to_farther_bound
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._problem.warm_start import Memory

STEP_POWER = (
    0.4  # of the rounding, for a relative step: between the best for a gradient's and a value's noise
)
LEAST_MAGNITUDE = 1e-2  # of its scale, for the step of a variable near zero
GENERIC_MOVE = 1e-3  # a relative move to a point where nothing vanishes by chance
ROUNDS = 3  # of grouping, when the pattern is sought
FULL = 0.6  # a row that answers to this share of the groups is taken to be dense
LEAST_COLOURED = 100  # variables; with fewer, a sparse Hessian saves too little to look for
MOST_GRADIENTS = 60  # for one Hessian; with more, quasi-Newton steps are cheaper
MISFIT = 1e-3  # a relative error in a product with the Hessian, which shows that its pattern has changed

NewHessian = Callable[[Point, bool], Hessian]  # at a point, with or without the objective


class ExactHessian(Hessian):
    """From the caller's `hess` functions: of the objective, of the rows, or of both."""

    def __init__(self, model: Model, with_objective: bool = True, with_rows: bool = True) -> None:
        self._model = model
        self._with_objective = with_objective
        self._blocks = [block for block in model.blocks if with_rows and not block[0].is_linear]
        for function in [model.objective, *(constraint for constraint, _ in self._blocks)]:
            if function.hess is None:
                choice = "exact" if with_rows else "objective"
                raise ValueError(f"hessian={choice!r} needs a function as the hess of {function.name}")

    def terms(self, point: Point, multipliers: Floats) -> list[Matrix]:
        objective = self._model.objective
        terms = [objective.hessian(point.x, *objective.args)] if self._with_objective else []
        weights = self._model.rows.weights(multipliers)
        for constraint, span in self._blocks:
            terms.append(constraint.hessian(point.x, weights[span].copy()))
        return terms


def symmetric_sum(terms: list[Matrix], n: int) -> Matrix:
    """The Hessian that the terms stand for."""
    if any(map(matrices.is_dense, terms)) or n * n <= matrices.SMALL_CELLS:
        total = sum(map(matrices.dense, terms), np.zeros((n, n)))
    else:
        total = sum(terms, sparse.csr_array((n, n)))
    return (total + total.T) / 2


def gradient_changes(
    model: Model,
    x: Floats,
    slope: Floats,
    multipliers: Floats,
    moves: Iterable[Floats],
    with_objective: bool = True,
) -> Floats:
    """How the Lagrangian's gradient, which is `slope` at x, changes over each move: a row for each.

    These are the Hessian's products with the moves. They may not be finite.
    Beside a fence they are taken from a point that has room for the moves.
    """
    if model.fence is not None:
        moves = list(moves)
        centre = model.fence.inside(x, 2 * np.max(np.abs([np.zeros(model.n), *moves]), axis=0))
        if centre is not None and centre is not x:
            x = centre
            slope = model.lagrangian_gradient(x, multipliers, with_objective)
    places = [kernels.moved(x, move, 1.0, model.lower, model.upper) for move in moves]
    slopes = [model.lagrangian_gradient(place, multipliers, with_objective) for place in places]
    with np.errstate(invalid="ignore"):
        return np.array(slopes).reshape(-1, model.n) - slope


def difference_steps(model: Model, x: Floats) -> Floats:
    """For differences of the gradient: above the noise, and towards the farther bound."""
    sizes = model.scales.sizes(x)
    rounding = max(each.rounding if callable(each.jac) else each.precision for each in model.functions)
    fitted = [each.fitted for each in model.differences if each.fitted is not None]
    if fitted:
        rounding = max([each.rounding for each in model.functions if callable(each.jac)], default=EPSILON)
    steps = np.maximum.reduce([rounding**STEP_POWER * np.maximum(abs(x), LEAST_MAGNITUDE * sizes), *fitted])
    return _towards_room(model, x, np.minimum(steps, LONGEST_STEP * sizes))


def dense_hessian(model: Model, point: Point, multipliers: Floats) -> Floats:
    """The caller's, or else by one difference for each variable. It may not be finite."""
    if model.has_second_derivatives:
        exact: Floats = matrices.dense(symmetric_sum(ExactHessian(model).terms(point, multipliers), model.n))
        return exact
    steps = difference_steps(model, point.x)
    free = np.flatnonzero(steps)
    slope = point.lagrangian_gradient(multipliers)
    columns = np.zeros((model.n, model.n))
    columns[free] = (
        gradient_changes(model, point.x, slope, multipliers, np.diag(steps)[free]) / steps[free, None]
    )
    with np.errstate(invalid="ignore"):
        return (columns + columns.T) / 2


class Colouring(NamedTuple):
    """Groups of columns that share no row, so that one difference serves each (Curtis, Powell and Reid 1974).

    By symmetry a dense row is read from its own column, whose entries in `pattern` are then 2.
    """

    pattern: Matrix
    group_of: Indices


class DifferencedHessian(Hessian):
    """A sparse Hessian from a few differences of the gradient."""

    def __init__(self, model: Model, colouring: Colouring, with_objective: bool = True) -> None:
        self._model = model
        self._with_objective = with_objective
        self._colouring = colouring
        self._pattern, group_of = colouring
        self._members = group_of == np.unique(group_of)[:, None]
        self._rows = np.arange(model.n).repeat(np.diff(self._pattern.indptr))
        self._groups = self._members.argmax(axis=0)[self._pattern.indices]

    def terms(self, point: Point, multipliers: Floats) -> list[Matrix]:
        model = self._model
        steps = difference_steps(model, point.x)
        slope = point.lagrangian_gradient(multipliers)
        changes = gradient_changes(
            model, point.x, slope, multipliers, self._members * steps, self._with_objective
        )
        divisors = np.where(steps, steps, np.inf)[self._pattern.indices]
        values = self._pattern.data * changes[self._groups, self._rows] / divisors
        return [matrices.with_data(self._pattern, values)]

    def memory(self) -> Memory:
        return {"colouring": tuple(self._colouring)}


def true_hessian(model: Model, choice: str) -> NewHessian | None:
    """The caller's Hessian, or one that is cheap to difference; or None, if `choice` allows neither."""
    if choice == "exact" or (choice == "auto" and model.has_second_derivatives):
        return lambda point, with_objective: ExactHessian(model, with_objective)
    if choice != "auto" or model.n < LEAST_COLOURED or model.has_real_differences:
        return None
    if "bfgs" in model.memory or "pairs" in model.memory:  # the earlier run found no colouring
        return None
    if colouring := _recalled_colouring(model) or find_colouring(model):
        return lambda point, with_objective: DifferencedHessian(model, colouring, with_objective)
    return None


def _recalled_colouring(model: Model) -> Colouring | None:
    """That of the earlier run, if the Hessian which it gives has the right product with a random move."""
    if "colouring" not in model.memory:
        return None
    colouring = Colouring(*model.memory["colouring"])
    point = model.start
    random = np.random.default_rng(0)
    multipliers = random.uniform(1, 2, model.m)
    move = difference_steps(model, point.x) * random.uniform(0.5, 1, model.n)
    slope = point.lagrangian_gradient(multipliers)
    seen = gradient_changes(model, point.x, slope, multipliers, [move])[0]
    hessian = symmetric_sum(DifferencedHessian(model, colouring).terms(point, multipliers), model.n)
    terms = abs(hessian) @ abs(move)
    allowed = MISFIT * (terms + terms.mean())
    return colouring if (abs(hessian @ move - seen) <= allowed).all() else None


def find_colouring(model: Model) -> Colouring | None:
    """None unless the Hessian is found to be so sparse that differences are cheap."""
    if model.has_real_differences or (found := _find_pattern(model)) is None:
        return None
    pattern, dense = found
    group_of, groups = group_columns(pattern)
    if len(groups) + len(dense) > MOST_GRADIENTS:
        return None
    group_of[dense] = len(groups) + np.arange(len(dense))
    rows = np.append(pattern.row, np.tile(np.arange(model.n), len(dense)))
    columns = np.append(pattern.col, np.repeat(dense, model.n))
    weights = np.where(~np.isin(rows, dense) & np.isin(columns, dense), 2.0, 1.0)
    return Colouring(sparse.csr_array((weights, (rows, columns)), shape=pattern.shape), group_of)


def _find_pattern(model: Model) -> tuple[Matrix, Indices] | None:
    """The entries outside the dense rows, and those rows. The variables are grouped by their remainders,
    for several primes. An entry is kept if its row answers to every group that holds its column.
    """
    n = model.n
    random = np.random.default_rng(0)
    reach = GENERIC_MOVE * model.scales.sizes(model.start.x)
    x = model.start.x + _towards_room(model, model.start.x, reach) * random.uniform(0.5, 1, n)
    multipliers = random.uniform(1, 2, model.m)
    steps = _towards_room(model, x, reach) * random.uniform(0.5, 1, n)
    slope = model.lagrangian_gradient(x, multipliers)
    primes = (p for p in count(max(isqrt(n), 16)) if all(p % d for d in range(2, isqrt(p) + 1)))
    answers = []
    is_dense = np.ones(n, bool)
    for prime in islice(primes, ROUNDS):
        members = np.arange(n) % prime == np.arange(prime)[:, None]
        changes = gradient_changes(model, x, slope, multipliers, members * steps)
        answers.append(changes != 0)
        is_dense &= answers[-1].mean(axis=0) >= FULL
        if not np.isfinite(changes).all() or answers[-1].mean() >= FULL:
            return None

    prime = len(answers[0])
    firsts, rows = np.nonzero(answers[0] & ~is_dense)
    width = -(-n // prime)
    rows = np.repeat(rows, width)
    columns = (firsts[:, None] + prime * np.arange(width)).ravel()
    keep = columns < n
    for answer in reversed(answers):
        rows, columns = rows[keep], columns[keep]
        keep = answer[columns % len(answer), rows] & answer[rows % len(answer), columns] & ~is_dense[columns]
    return sparse.coo_array((keep[keep], (rows[keep], columns[keep])), shape=(n, n)), np.flatnonzero(is_dense)


def _towards_room(model: Model, x: Floats, steps: Floats) -> Floats:
    """The steps, each towards its farther bound and at most half way there."""
    room = to_farther_bound(x, model.lower, model.upper) / 2
    return np.minimum(np.maximum(room, -steps), steps)
