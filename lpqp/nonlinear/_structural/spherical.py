"""The spherical approximation of Meshki and Joghataie, with safeguards.

Each function's level surface is replaced by a sphere with the same normal and one of its curvatures.
Spheres are kept as a normal and a curvature 1/R, not a centre, so that a flat function is no special case.
All of this is in scaled variables.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.linalg import norm

from lpqp._types import Floats, Mask
from lpqp.nonlinear._ingredients.acceptance import L1Merit
from lpqp.nonlinear._ingredients.line_search import MeritSearch
from lpqp.nonlinear._ingredients.step import Method, Move, Step
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._structural.separable_dual import Response, SeparableDual

FLAT_RADIUS = 1000.0  # of a flat objective
REACH = 10.0  # the longest step, in sizes of the variables
PROBE = 1e-4  # the step over which a curvature is measured
PARALLEL = 1e-6  # of a direction: with less across the normal, it gives no tangent
ON_SURFACE = 1e-3  # a distance from a row's surface, beside the distance travelled to it
MAX_PROJECTIONS = 5


class Spheres:
    """Minimise g'd + objective_curvature |d|^2 / 2 in a box,
    subject to rows + normals d + curvatures |d|^2 / 2 <= 0.
    """

    def __init__(self, model: Model, point: Point) -> None:
        scales = model.scales.variables
        self.gradient = point.gradient * scales
        self.normals: Floats = matrices.dense(point.jacobian) * scales
        self.rows = point.rows.copy()
        self.curvatures = np.zeros(model.m)
        self.objective_curvature = 0.0
        reach = REACH * model.scales.sizes(point.x)
        self._least, self._most = np.clip(model.bounds - point.x, -reach, reach) / scales
        self.objective_size = max(float(norm(self.gradient)), model.scales.objective) or 1.0
        self.row_sizes: Floats = norm(self.normals, axis=1) + abs(point.rows)
        self.row_sizes[self.row_sizes == 0] = 1.0

    def respond(self, multipliers: Floats) -> Response:
        slope = self.gradient + multipliers @ self.normals
        direction = np.clip(
            -slope / (self.objective_curvature + multipliers @ self.curvatures), self._least, self._most
        )
        half_square = direction @ direction / 2
        rows = self.rows + self.normals @ direction + self.curvatures * half_square
        change = float(self.gradient @ direction + self.objective_curvature * half_square)
        return Response(multipliers, direction, change, rows)

    def dual_curvature(self, response: Response, working: Mask) -> Floats:
        direction = response.direction
        is_free = (direction > self._least) & (direction < self._most)
        slopes = (self.normals[working] + np.outer(self.curvatures[working], direction)) * is_free
        curvature: Floats = (
            slopes @ slopes.T / (self.objective_curvature + response.multipliers @ self.curvatures)
        )
        return curvature


class Spherical(Method):
    """The dual replaces the paper's trials of active sets, and is elastic if the spheres are disjoint.

    A line search guards each step.
    """

    def __init__(self, model: Model, options: Options, point: Point) -> None:
        self._model = model
        self._scales = model.scales.variables
        self._random = np.random.default_rng(0)
        self._is_linear = np.repeat(
            [each.is_linear for each in model.constraints], [each.size for each in model.constraints]
        )[model.rows.source]
        self.restart(point)

    def restart(self, point: Point, hessian: Floats | None = None) -> None:
        self._search = MeritSearch(self._model)
        self._merit = L1Merit(self._model)
        self._multipliers = np.zeros(self._model.m)
        self._last_step = np.zeros(self._model.n)

    def propose(self, point: Point, projects: bool = True) -> Step:
        model = self._model
        spheres = Spheres(self._model, point)
        flat = (float(norm(spheres.gradient)) or spheres.objective_size) / FLAT_RADIUS
        spheres.objective_curvature = max(
            self._curvature(point, None), flat / norm(model.scales.sizes(point.x) / self._scales)
        )
        for row in range(model.n_equalities):
            # Its multiplier may have either sign, so its curvature goes to the objective to keep convexity.
            if self._multipliers[row] and not self._is_linear[row]:
                spheres.objective_curvature += abs(self._multipliers[row]) * self._curvature(point, row)
        # A row stays a plane, which costs no evaluation, until it takes part in a step.
        is_plane = np.logical_not(self._is_linear) & (np.arange(model.m) >= model.n_equalities)
        while True:
            step = self._solve(spheres)
            if not (binding := np.flatnonzero(is_plane & (step.multipliers > 0))).size:
                self._spheres = spheres
                return step
            for row in binding.tolist():
                self._fit(spheres, point, self._projection(point, row) if projects else point, row)
            is_plane[binding] = False

    def advance(self, point: Point, step: Step) -> Move | None:
        """Spheres fitted elsewhere may point uphill. Those fitted at the point itself cannot."""
        move = self._follow(point, step) or self._follow(point, self.propose(point, projects=False))
        if move is not None:
            self._last_step = (move.point.x - point.x) / self._scales
        return move

    def _follow(self, point: Point, step: Step) -> Move | None:
        self._merit.begin(point, step)
        if self._merit.slope >= 0:
            return None
        correct = partial(self._corrected, point) if self._model.n_equalities else None
        return self._search.run(self._merit, point, step, correct)

    def _corrected(self, point: Point, rows: Floats) -> Step:
        """Only the equalities need a second-order correction, as the other rows are curved already."""
        n_equalities = self._model.n_equalities
        self._spheres.rows[:n_equalities] = rows[:n_equalities]
        return self._solve(self._spheres)

    def _solve(self, spheres: Spheres) -> Step:
        dual = SeparableDual(spheres, self._model.n_equalities)
        step = dual.as_step(dual.maximise(self._multipliers))
        self._multipliers = np.zeros(self._model.m) if step.is_elastic else step.multipliers
        return step._replace(direction=step.direction * self._scales)

    def _fit(self, spheres: Spheres, point: Point, contact: Point, row: int) -> None:
        """Gives the row the sphere that touches its level surface at `contact`."""
        normal = self._slope(contact, row)
        curvature = self._curvature(contact, row)
        away = (point.x - contact.x) / self._scales
        spheres.rows[row] = contact.rows[row] + normal @ away + curvature * (away @ away) / 2
        spheres.normals[row] = normal + curvature * away
        spheres.curvatures[row] = curvature

    def _projection(self, point: Point, row: int) -> Point:
        """The nearest point at which the row is zero, or the point itself if none is found."""
        model = self._model
        contact = point
        for _ in range(MAX_PROJECTIONS):
            normal = self._slope(contact, row)
            away = (point.x - contact.x) / self._scales
            if abs(contact.rows[row]) <= norm(normal) * max(ON_SURFACE * norm(away), PROBE):
                return contact
            if abs(contact.rows[row]) > REACH * norm(normal):
                break
            shift = -(contact.rows[row] + normal @ away) / (normal @ normal) * normal
            trial = model.move(point, shift * self._scales)
            if trial is None or abs(trial.rows[row]) >= abs(contact.rows[row]):
                break
            if not model.differentiate(contact := trial):
                break
        return point

    def _curvature(self, point: Point, row: int | None) -> float:
        """|Hw| for a unit tangent w, by a difference of gradients. The radius is |gradient| over it."""
        model = self._model
        slope = self._slope(point, row)
        probe = PROBE * self._tangent(slope) * self._scales
        ahead, behind = (np.clip(side * probe, *(model.bounds - point.x)) for side in (1, -1))
        trial = model.move(
            point, ahead if norm(ahead / self._scales) >= norm(behind / self._scales) else behind
        )
        if trial is None or not model.differentiate(trial):
            return 0.0
        length = norm((trial.x - point.x) / self._scales)
        return float(norm(self._slope(trial, row) - slope) / length) if length else 0.0

    def _tangent(self, slope: Floats) -> Floats:
        """The last step's part across the slope, or failing that any tangent. One variable has none."""
        normal = slope / (norm(slope) or 1.0)
        for direction in (self._last_step, self._random.standard_normal(len(slope))):
            across: Floats = direction - (direction @ normal) * normal
            if norm(across) > PARALLEL * norm(direction):
                return across / norm(across)
        return normal

    def _slope(self, point: Point, row: int | None) -> Floats:
        """Of a row, or for None of the objective."""
        slope: Floats = point.gradient if row is None else matrices.dense(point.jacobian[[row]])[0]
        return slope * self._scales
