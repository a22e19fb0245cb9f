"""The LP for the largest ball inside linearised rows: it gives feasible directions, and centres."""

from __future__ import annotations

from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lpqp._model.problem import Problem
from lpqp._solve import solve
from lpqp._types import Floats
from lpqp.nonlinear._ingredients.acceptance import Condition
from lpqp.nonlinear._ingredients.line_search import backtrack
from lpqp.nonlinear._ingredients.lp_subproblem import TOLERANCE
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.point import Point

FIRST_INWARD = 0.1  # in sizes of the variables


class Ball(NamedTuple):
    """The step to its centre, and its radius in sizes of the variables."""

    direction: Floats
    radius: float


def slopes(jacobian: Matrix, sizes: Floats) -> Floats:
    """The length of each row's gradient in scaled variables, or 1 if it has none."""
    scaled = matrices.with_columns_scaled(jacobian, sizes)
    lengths = np.sqrt((scaled * scaled).sum(axis=1))
    return np.where(lengths > 0, lengths, 1.0)


def largest_ball(
    point: Point, sizes: Floats, rows: Floats, box: Floats, push_off: Floats | float = 1.0
) -> Ball | None:
    """Maximises r subject to c'd + |c| r <= 0, g + a'd + push_off |a| r <= 0 and box[0] <= d <= box[1].

    `rows` are the values of g, with -inf for those to leave out. A zero gradient c is left out too.
    """
    kept = np.flatnonzero(rows > -inf)
    normals = point.jacobian[kept]
    room = -rows[kept]
    pushes = np.full(len(rows), push_off)[kept]
    if point.gradient.any():
        normals = matrices.stacked([normals, point.gradient[None]], len(kept) + 1, len(sizes))
        room = np.append(room, 0.0)
        pushes = np.append(pushes, 1.0)
    lengths = slopes(normals, sizes)
    unit = float(abs(box / sizes).max())
    if not unit:
        return None
    normals = matrices.with_rows_scaled(matrices.with_columns_scaled(normals, sizes), 1 / lengths)
    blocks: list[Matrix] = [normals, pushes[:, None]]
    A: Matrix = np.hstack(blocks) if matrices.is_dense(normals) else sparse.hstack(blocks)
    lower, upper = box / (unit * sizes)
    longest = 2.0 * len(sizes)  # caps the radius, and so how far off a row can matter
    problem = Problem(
        np.append(np.zeros(len(sizes)), -1.0),
        A,
        -inf,
        np.minimum(room / (unit * lengths), (1 + pushes) * longest),
        np.append(lower, -inf),
        np.append(upper, longest),
    )
    result = solve(problem, feasibility_tol=TOLERANCE, optimality_tol=TOLERANCE)
    if not result.success or result.x is None:
        return None
    scaled = result.x[:-1]
    direction = np.where(scaled <= lower, box[0], np.where(scaled >= upper, box[1], scaled * unit * sizes))
    return Ball(direction, unit * float(result.x[-1]))


def step_inside(model: Model, point: Point) -> Point | None:
    """From a point on the boundary to one where every inequality is slack. None if there is none near."""
    sizes = model.scales.sizes(point.x)
    box = np.clip(model.bounds - point.x, -FIRST_INWARD * sizes, FIRST_INWARD * sizes)
    if (ball := largest_ball(point.without_objective(), sizes, point.rows, box)) is None:
        return None
    is_inside = Condition(lambda trial: bool((trial.rows < 0).all()))
    found = backtrack(partial(model.move, point, ball.direction), is_inside, model.differentiate)
    return found and found.trial
