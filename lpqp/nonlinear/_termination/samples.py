"""The search of a few samples around a point for one that is lower."""

from collections.abc import Iterable

import numpy as np

from lpqp._types import Floats
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.point import Point

SIDE_STEP = 0.01  # a relative move that shows the sign of the curvature
NOISE_MULTIPLE = 10  # a smaller fall cannot be told from noise
LEAST_GAIN = 1e-7  # of the objective; the slope that the KKT test allows gains as much over a side step
PROBE_LENGTHS = (1e-3, 1e-2, 1e-1, 1.0) * 2  # relative


def lowest_sample(model: Model, point: Point, multipliers: Floats, moves: Iterable[Floats]) -> Point | None:
    """By the Lagrangian, as a move along curved rows leaves them. It may cross no other row."""
    is_binding = model.is_binding(multipliers)
    best = None
    least = -max(NOISE_MULTIPLE * model.lagrangian_noise(point, multipliers), LEAST_GAIN * abs(point.fun))
    for move in moves:
        if (trial := model.move(point, move)) is None:
            continue
        drift = trial.rows - point.rows
        change = trial.fun - point.fun + float(multipliers @ drift)
        # A slope along the move gains too, but the KKT test has judged that.
        change += max(0.0, -float(point.lagrangian_gradient(multipliers) @ (trial.x - point.x)))
        leaves = (multipliers == 0) & (drift != 0)
        crosses = np.where(is_binding, leaves, trial.rows > np.maximum(point.rows, 0))
        if change < least and not crosses.any():
            best = trial
            least = change
    return best if best is not None and model.differentiate(best) else None


def less_violated_sample(model: Model, point: Point, random: np.random.Generator) -> Point | None:
    """First derivatives cannot tell a least violation from a greatest, so this looks round about."""
    weights = np.ones(model.m)
    wanted = (1 - LEAST_GAIN) * model.total_violation(point.rows, weights)
    for length in PROBE_LENGTHS:
        direction = random.uniform(-1, 1, model.n) * model.scales.sizes(point.x)
        for sign in (1, -1):
            trial = model.move(point, direction, sign * length)
            if trial and model.total_violation(trial.rows, weights) < wanted and model.differentiate(trial):
                return trial
    return None
