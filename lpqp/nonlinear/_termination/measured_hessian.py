"""The Hessian of the Lagrangian along the binding rows, measured afresh and made positive definite.

A small problem's is measured whole. A large one's is measured on a Krylov space, by a few products.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lpqp._types import Floats, Mask
from lpqp.nonlinear._ingredients import second_derivatives
from lpqp.nonlinear._ingredients.hessians import DenseBFGS, Hessian, LowRank
from lpqp.nonlinear._ingredients.kkt_system import KKTSystem
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._termination.kkt import FLAT

MOST_WHOLE = 100  # variables, at a gradient each
MOST_WHOLE_IF_DIFFERENCED = 30  # where a gradient takes 2n calls
KRYLOV_SIZE = 12  # products
LEAST_CURVATURE = 1e-9  # of a Hessian with a unit diagonal
DEPENDENT = 1e-10  # the share of a unit vector that may be rounding, once others are taken out of it


class MeasuredHessian(NamedTuple):
    hessian: Hessian  # each eigenvalue keeps its size
    curvatures: Floats  # the size of each diagonal entry, in scaled variables
    falling: Floats | None  # the direction of most negative curvature, of relative length one


class _Subspace(NamedTuple):
    """`basis` is orthonormal in the variables divided by `units`, and `reduced` is the Hessian on it."""

    curvatures: Floats
    units: Floats
    basis: Floats
    reduced: Floats


def measure_hessian(model: Model, point: Point, multipliers: Floats, is_free: Mask) -> MeasuredHessian | None:
    """None if a derivative is not finite nearby."""
    is_whole = model.n <= (MOST_WHOLE_IF_DIFFERENCED if model.differences else MOST_WHOLE)
    space = (_whole_space if is_whole else _krylov_space)(model, point, multipliers, is_free)
    if space is None:
        return None
    values, vectors = np.linalg.eigh(space.reduced)
    axes = space.basis @ vectors
    sizes = np.maximum(abs(values), LEAST_CURVATURE)
    hessian: Hessian
    if is_whole:
        scaled = np.eye(model.n) + axes * (sizes - 1) @ axes.T
        hessian = DenseBFGS(scaled / space.units / space.units[:, None], rescales=False)
    else:
        hessian = LowRank(1 / space.units, axes * (np.sqrt(sizes) - 1), axes / space.units[:, None])
    if not (len(values) and values[0] < -FLAT):
        return MeasuredHessian(hessian, space.curvatures, None)
    falling = np.ascontiguousarray(axes[:, 0] * space.units)
    return MeasuredHessian(hessian, space.curvatures, falling / model.scales.length(falling, point))


def _whole_space(model: Model, point: Point, multipliers: Floats, is_free: Mask) -> _Subspace | None:
    matrix = second_derivatives.dense_hessian(model, point, multipliers)
    if not np.isfinite(matrix).all():
        return None
    sizes = model.scales.sizes(point.x)
    curvatures = abs(matrix.diagonal()) * sizes**2
    units = _units(model, point, np.maximum(curvatures, FLAT * (abs(matrix) @ sizes) * sizes))
    binding = matrices.dense(point.jacobian[np.flatnonzero(model.is_binding(multipliers))])
    normals = binding[:, is_free] * units[is_free]
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    _, singular, rotation = np.linalg.svd(normals)
    basis = np.eye(model.n)[:, is_free] @ rotation[np.count_nonzero(singular > DEPENDENT) :].T
    return _Subspace(curvatures, units, basis, basis.T @ (matrix * units * units[:, None]) @ basis)


def _krylov_space(model: Model, point: Point, multipliers: Floats, is_free: Mask) -> _Subspace | None:
    """The space grows from the gradient, where Newton's step lies, and from a random vector."""
    random = np.random.default_rng(0)
    sizes = model.scales.sizes(point.x)
    steps = second_derivatives.difference_steps(model, point.x)
    times = _products(model, point, multipliers, steps)
    has_room = abs(model.bounds - point.x).min(axis=0) >= abs(steps)
    # Each entry of a product with random signs is about as large as its row of the Hessian.
    probes = [np.where(has_room, random.choice([-1.0, 1.0], model.n), 1.0) * steps for _ in range(2)]
    effects = np.maximum(*(abs(times(probe)) for probe in probes))
    if not np.isfinite(effects).all():
        return None
    curvatures = effects * sizes**2 / np.where(steps, abs(steps), np.inf)
    units = _units(model, point, curvatures)
    project = _projection(model, point, multipliers, units * (is_free & has_room))

    basis = images = np.zeros((model.n, 0))
    queue = [point.lagrangian_gradient(multipliers) * units, random.normal(size=model.n)]
    while queue and basis.shape[1] < KRYLOV_SIZE:
        vector = queue.pop(0)
        vector = project(vector / (abs(vector).max() or 1.0))
        for _ in range(2):  # once is not enough in floating point
            vector = vector - basis @ (vector @ basis)
        if (length := np.linalg.norm(vector)) > DEPENDENT**0.5:
            basis = np.column_stack((basis, vector / length))
            images = np.column_stack((images, units * times(units * basis[:, -1])))
            queue.append(images[:, -1])
        if not np.isfinite(images).all():
            return None
    reduced = basis.T @ images
    return _Subspace(curvatures, units, basis, (reduced + reduced.T) / 2)


def _units(model: Model, point: Point, curvatures: Floats) -> Floats:
    """Of the variables, in which the Hessian's diagonal is near one."""
    least = LEAST_CURVATURE * (abs(point.fun) or curvatures.max() or model.scales.size_of_objective(point))
    units: Floats = model.scales.sizes(point.x) / np.sqrt(np.maximum(curvatures, max(least, 1e-150)))
    return units


def _products(model: Model, point: Point, multipliers: Floats, steps: Floats) -> Callable[[Floats], Floats]:
    """The Hessian times a vector. A difference moves no variable by more than its entry of `steps`."""
    if model.has_second_derivatives:
        terms = second_derivatives.ExactHessian(model).terms(point, multipliers)
        return second_derivatives.symmetric_sum(terms, model.n).dot  # type: ignore[no-any-return]
    slope = point.lagrangian_gradient(multipliers)

    def times(vector: Floats) -> Floats:
        length = 1 / (abs(vector / np.where(steps, steps, np.inf)).max() or 1.0)
        change: Floats = second_derivatives.gradient_changes(
            model, point.x, slope, multipliers, [length * vector]
        )[0]
        return change / length

    return times


def _projection(model: Model, point: Point, multipliers: Floats, units: Floats) -> Callable[[Floats], Floats]:
    """Onto the tangent space of the binding rows, in these units. A unit of zero holds a variable still."""
    n = model.n
    norms = np.sqrt((point.jacobian * point.jacobian) @ units**2)
    row_scales = model.is_binding(multipliers) / np.where(norms > 0, norms, np.inf)
    normals = np.flatnonzero(row_scales)
    if not len(normals):
        return lambda vector: vector * (units != 0)
    system = KKTSystem(n, np.append(units, row_scales[normals]))
    system.assemble([], point.jacobian[normals])
    zeros = np.zeros(len(normals))
    is_factorised = system.factorize(np.append(np.ones(n), zeros))

    def project(vector: Floats) -> Floats:
        solution = system.solve(np.append(vector, zeros)) if is_factorised else None
        return np.zeros(n) if solution is None else solution[:n]

    return project
