"""The noise in a function's values (Moré and Wild 2011), and the difference steps that rise above it."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from lpqp._types import Floats

EPSILON = float(np.finfo(float).eps)
# Along a short line a smooth function is a cubic, and what is left over is noise. The places are uneven, or
# rounding could fall into step with them. They keep clear of x, which may be at a kink or a jump.
PLACES = np.array([0.3, 0.39, 0.53, 0.59, 0.72, 0.81, 0.94, 1.0])
BEYOND_CUBIC = np.linalg.qr(np.vander(PLACES, 4), mode="complete")[0][:, 4:].T
LENGTHS = (1e-6, 1e-4, 3e-3, 1e-1)  # of that line, relative; it grows until the values differ
LONGEST_STEP = 0.1  # relative
SHORTEST_STEP = EPSILON**0.5
SLACK = 30  # a second difference within this factor of its aim will do
MAX_TRIES = 8

Box = tuple[Floats, Floats, Floats]  # the lower bounds, the upper bounds and the scales


class Noise(NamedTuple):
    """For each value of a function: the typical error, and the size of its terms."""

    level: Floats
    size: Floats


def to_farther_bound(x: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.where(upper - x >= x - lower, upper - x, lower - x)


def measure_noise(
    fun: Callable[[Floats], Floats], x: Floats, values: Floats, box: Box, rounding: float = EPSILON
) -> Noise:
    """`rounding` is the relative noise as far as it is known: a shorter line could show no change."""
    lower, upper, scales = box
    shares = np.random.default_rng(0).uniform(0.5, 1, len(x))
    room = to_farther_bound(x, lower, upper)
    level = np.full(len(values), np.nan)
    size = abs(values)
    lengths = [length for length in LENGTHS if length**2 >= rounding / SLACK] or [LENGTHS[-1]]
    # The scales come last, as they may be far too large, and too long a line would show its bends as noise.
    for sizes, length in product((abs(x), scales), lengths):
        reach = length * sizes
        if not reach.any():
            continue
        line = shares * np.clip(room, -reach, reach)
        changes = np.array([fun(np.clip(x + t * line, lower, upper)) for t in PLACES]) - values
        if not np.isfinite(changes).all():
            break
        is_new = np.isnan(level) & (np.count_nonzero(np.diff(np.sort(changes, axis=0), axis=0), axis=0) >= 4)
        level[is_new] = np.hypot.reduce(BEYOND_CUBIC @ changes)[is_new] / 2
        size = np.maximum(size, is_new * np.ptp(changes, axis=0) / length)
        if not np.isnan(level).any():
            break
    return Noise(np.fmax(level, EPSILON * abs(values)), size)


def fit_steps(
    fun: Callable[[Floats], Floats], x: Floats, values: Floats, box: Box, noise: Noise, guess: Floats | None
) -> Floats:
    """For central differences: a step for each variable, over which the function bends by a set multiple of
    its noise. That multiple balances truncation against noise (Gill, Murray, Saunders and Wright 1983).
    """
    lower, upper, scales = box
    level = np.maximum(noise.level, 1e-150)
    size = np.maximum(noise.size, level)
    aim = level * np.clip(np.cbrt(size / level), 100, 1e5)
    longest = np.minimum(LONGEST_STEP * np.maximum(abs(x), scales), np.maximum(upper - x, x - lower) / 2)
    shortest = np.minimum(SHORTEST_STEP * np.where(x == 0, SHORTEST_STEP * scales, abs(x)), longest)
    if guess is None:
        guess = np.cbrt(level / size).max() * np.where(x == 0, scales, abs(x))
    steps: Floats = np.clip(guess, shortest, longest)
    for j in np.flatnonzero(longest).tolist():
        for _ in range(MAX_TRIES):
            first, second = _differences_along(fun, x, values, box, j, steps[j])
            with np.errstate(all="ignore"):  # where it is straight, the slope alone limits the step
                excess = (np.maximum(abs(second), first**2 / size) / aim).max()
            if 1 / SLACK <= excess <= SLACK:
                break
            factor = np.clip(max(excess, 1e-4) ** -0.5, 1e-3, 100) if np.isfinite(excess) else 0.1
            tried = steps[j]
            steps[j] = np.clip(factor * tried, shortest[j], longest[j])
            if steps[j] == tried:
                break
    return steps


def _differences_along(
    fun: Callable[[Floats], Floats], x: Floats, values: Floats, box: Box, j: int, step: float
) -> tuple[Floats, Floats]:
    """The first and the second difference in one variable: about x, or to one side of it near a bound."""
    lower, upper, _ = box
    above = upper[j] - x[j]
    below = x[j] - lower[j]
    is_central = min(above, below) >= step
    signed_step = step if above >= below else -step
    places = np.tile(x, (2, 1))
    places[:, j] = np.clip(x[j] + signed_step * np.array([1, -1 if is_central else 2]), lower[j], upper[j])
    near, other = fun(places[0]), fun(places[1])
    with np.errstate(all="ignore"):
        if is_central:
            return (near - other) / 2, near + other - 2 * values
        return near - values, other - 2 * near + values
