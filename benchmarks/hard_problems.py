"""Nonlinear programs for casadi that start far off, or are degenerate or infeasible; and power grids."""

from __future__ import annotations

import gzip
import re
from collections.abc import Callable
from math import inf
from pathlib import Path

import casadi
import numpy as np
from numpy.typing import ArrayLike

from benchmarks.cops_problems import Expression, Model, Vector, _model, _pinned, _within


class Builder:
    """Collects blocks of variables and rows."""

    def __init__(self) -> None:
        self._guesses: list = []
        self._rows: list = []

    def variable(
        self, start: ArrayLike, lower: ArrayLike = -inf, upper: ArrayLike = inf, first: float | None = None
    ) -> Expression:
        """`first` fixes the first of them."""
        guess = np.array(start, dtype=float, ndmin=1)
        block = _within(casadi.SX.sym(f"x{len(self._guesses)}", len(guess)), lower, upper)
        self._guesses.append((block if first is None else _pinned(block, {0: first}), guess))
        return block.body

    def require(self, body: Expression, lower: ArrayLike = 0.0, upper: ArrayLike = 0.0) -> None:
        self._rows.append(_within(body, lower, upper))

    def minimise(self, objective: Expression) -> Model:
        return _model(objective, self._guesses, self._rows)


def _table(
    model: Builder,
    start: Vector,
    lower: ArrayLike,
    upper: ArrayLike,
    first: ArrayLike | None = None,
    last: ArrayLike | None = None,
) -> Expression:
    """Variables with a column for each time, from a `start` with a row for each."""
    lower, upper = (np.array(np.broadcast_to(side, start.shape), dtype=float) for side in (lower, upper))
    for place, value in ((0, first), (-1, last)):
        if value is not None:
            lower[place] = upper[place] = value
    return casadi.reshape(model.variable(start.ravel(), lower.ravel(), upper.ravel()), *start.shape[::-1])


def _shoot(
    model: Builder,
    rate: Callable[..., Expression],
    states: Expression,
    controls: Expression,
    step: Expression | float,
) -> None:
    """Multiple shooting, with one Runge-Kutta step in each interval."""
    x = casadi.SX.sym("x", states.size1())
    u = casadi.SX.sym("u", controls.size1())
    h = casadi.SX.sym("h")
    a = rate(x, u)
    b = rate(x + h / 2 * a, u)
    c = rate(x + h / 2 * b, u)
    d = rate(x + h * c, u)
    advance = casadi.Function("advance", [x, u, h], [x + h / 6 * (a + 2 * b + 2 * c + d)]).map(
        controls.size2()
    )
    model.require(casadi.vec(states[:, 1:] - advance(states[:, :-1], controls, step)))


def _flight(x: Expression, u: Expression) -> Expression:
    """Place, speed, Euler angles and body rates, under four thrusts."""
    sin = casadi.sin
    cos = casadi.cos
    r = x[6]
    p = x[7]
    y = x[8]
    w = x[9:12]
    inertia = casadi.DM([0.01, 0.01, 0.02])
    up = casadi.vertcat(
        cos(y) * sin(p) * cos(r) + sin(y) * sin(r),
        sin(y) * sin(p) * cos(r) - cos(y) * sin(r),
        cos(p) * cos(r),
    )
    side = w[1] * sin(r) + w[2] * cos(r)
    turning = casadi.vertcat(w[0] + side * casadi.tan(p), w[1] * cos(r) - w[2] * sin(r), side / cos(p))
    torque = casadi.vertcat(0.2 * (u[1] - u[3]), 0.2 * (u[2] - u[0]), 0.02 * (u[0] - u[1] + u[2] - u[3]))
    return casadi.vertcat(
        x[3:6],
        up * casadi.sum1(u) - casadi.DM([0, 0, 9.81]),
        turning,
        (torque - casadi.cross(w, inertia * w)) / inertia,
    )


def quadrotor(size: int, seed: int) -> Model:
    """A quadrotor flies round two pillars, from an all-zero start."""
    model = Builder()
    n = size // 16
    random = np.random.default_rng(seed)
    box = np.array([inf] * 6 + [1, 1, inf] + [10] * 3)
    goal = np.r_[4, 3, 1, np.zeros(9)]
    x = _table(model, np.zeros((n + 1, 12)), -box, box, 0, goal)
    u = _table(model, np.zeros((n, 4)), 0, 5)
    _shoot(model, _flight, x, u, 3 / n)
    for share in (0.3, 0.7):
        centre = goal[:2] * share + random.uniform(-0.3, 0.3, 2)
        model.require(((x[0, :] - centre[0]) ** 2 + (x[1, :] - centre[1]) ** 2).T, 0.36, inf)
    return model.minimise((casadi.sumsqr(u - 9.81 / 4) + 0.05 * casadi.sumsqr(x[9:, :])) * 3 / n)


def _driving(x: Expression, u: Expression) -> Expression:
    return casadi.vertcat(x[3] * casadi.cos(x[2]), x[3] * casadi.sin(x[2]), x[3] * casadi.tan(x[4]) / 2.7, u)


def parking(size: int, seed: int) -> Model:
    """A car moves sideways into a space in about the least time, from a straight-line start."""
    model = Builder()
    n = size // 7
    random = np.random.default_rng(seed)
    box = np.array([inf, inf, inf, 2, 0.6])
    goal = [random.uniform(-1, 1), random.uniform(1.5, 3), 0, 0, 0]
    x = _table(model, np.linspace(0, 1, n + 1)[:, None] * goal + [0, 0, 0, 0.1, 0], -box, box, 0, goal)
    u = _table(model, np.zeros((n, 2)), [-1, -0.5], [1, 0.5])
    duration = model.variable(10.0, 1, 60)
    _shoot(model, _driving, x, u, duration / n)
    return model.minimise(duration + 0.1 * casadi.sumsqr(u) * duration / n)


def pooling(size: int, seed: int) -> Model:
    """Sources are blended in pools and sold under limits on three qualities. Bilinear."""
    model = Builder()
    random = np.random.default_rng(seed)
    k = max(2, round((size / 5) ** 0.5))
    inflow = casadi.reshape(model.variable(np.ones(2 * k * k), 0), 2 * k, k)
    outflow = casadi.reshape(model.variable(np.ones(2 * k * k), 0), k, 2 * k)
    quality = casadi.reshape(model.variable(np.full(3 * k, 2.0), 0, 4), k, 3)
    source = random.uniform(0, 4, (2 * k, 3))
    most = random.uniform(1.5, 2.5, (2 * k, 3))
    bought = casadi.sum2(inflow)
    pooled = casadi.sum2(outflow)
    sold = casadi.sum1(outflow).T
    model.require(casadi.sum1(inflow).T - pooled)
    model.require(casadi.vec(inflow.T @ source - quality * casadi.repmat(pooled, 1, 3)))
    model.require(casadi.vec(outflow.T @ quality - casadi.repmat(sold, 1, 3) * most), -inf, 0)
    model.require(bought, -inf, 100)
    model.require(sold, -inf, 80)
    cost = 16 - source.sum(1) + random.uniform(0, 1, 2 * k)
    price = random.uniform(10, 15, 2 * k)
    return model.minimise(casadi.dot(casadi.DM(cost), bought) - casadi.dot(casadi.DM(price), sold))


def obstacle(size: int, seed: int) -> Model:
    """Control of a string over an obstacle, with the complementarity written as gap * force = 0."""
    model = Builder()
    n = size // 3
    random = np.random.default_rng(seed)
    control = model.variable(np.zeros(n), -2, 2)
    gap = model.variable(np.ones(n), 0)
    force = model.variable(np.ones(n), 0)
    springs = casadi.sparsify(casadi.DM(2.5 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)))
    model.require(springs @ gap + control + random.normal(size=n) - force)
    model.require(gap * force)
    return model.minimise(casadi.sumsqr(gap - random.normal(size=n)) + casadi.sumsqr(control))


def overload(size: int, seed: int) -> Model:
    """AC power flow on a ring with chords, whose demand is 1.1 times all its generation. Infeasible."""
    model = Builder()
    n = round(size / 2.8)
    random = np.random.default_rng(seed)
    i = np.r_[np.arange(n), random.integers(0, n, n // 2)]
    j = (i + np.r_[np.ones(n, int), random.integers(2, 10, n // 2)]) % n
    y = 1 / (random.uniform(0.005, 0.03, len(i)) + 1j * random.uniform(0.03, 0.2, len(i)))
    sites = np.sort(random.choice(n, round(0.4 * n), replace=False))
    most = random.uniform(0.5, 3, len(sites))
    demand = random.uniform(0, 1, n)
    demand *= 1.1 * most.sum() / demand.sum()
    volts = model.variable(np.ones(n), 0.94, 1.06)
    angle = model.variable(np.zeros(n), first=0)
    real = model.variable(most / 2, 0, most)
    reactive = model.variable(0 * most, -most / 2, most / 2)

    def at(places: Vector) -> casadi.DM:
        return casadi.DM.triplet(
            places.tolist(), list(range(len(places))), casadi.DM.ones(len(places)), n, len(places)
        )

    p_left = at(sites) @ real - demand
    q_left = at(sites) @ reactive - 0.3 * demand
    for near, far in ((i, j), (j, i)):
        v = volts[near.tolist()]
        w = volts[far.tolist()]
        turn = angle[near.tolist()] - angle[far.tolist()]
        own = v**2 - v * w * casadi.cos(turn)
        cross = v * w * casadi.sin(turn)
        p_left -= at(near) @ (own * y.real - cross * y.imag)
        q_left += at(near) @ (own * y.imag + cross * y.real)
    model.require(casadi.vertcat(p_left, q_left))
    return model.minimise(
        casadi.dot(casadi.DM(random.uniform(2000, 4000, len(sites))), real) + 200 * casadi.sumsqr(real)
    )


def truss(size: int, seed: int) -> Model:
    """A braced cantilever truss with areas and displacements as variables, under stress limits."""
    model = Builder()
    bays = max(2, size // 9)
    random = np.random.default_rng(seed)
    nodes = np.array([(k, side) for k in range(bays + 1) for side in (0, 1)], float) * [1, bays / 5]
    bars = [(2 * k + a, 2 * k + b) for k in range(bays) for a, b in ((0, 2), (1, 3), (0, 3), (1, 2), (2, 3))]
    strain = np.zeros((len(bars), nodes.size))
    length = np.zeros(len(bars))
    for bar, (i, j) in enumerate(bars):
        span = nodes[j] - nodes[i]
        length[bar] = np.hypot(*span)
        strain[bar, 2 * j : 2 * j + 2] = span / length[bar] ** 2
        strain[bar, 2 * i : 2 * i + 2] = -span / length[bar] ** 2
    strain = casadi.sparsify(casadi.DM(strain[:, 4:]))
    load = np.zeros(nodes.size - 4)
    load[1::4] = -random.uniform(0.5, 1.5, bays) * 100 / bays
    area = model.variable(np.full(len(bars), 30.0), 0.1, 400)
    stress = 2e4 * strain @ model.variable(np.zeros(nodes.size - 4), -bays / 100, bays / 100)
    model.require(strain.T @ (stress * area * length) - load)
    model.require(stress, -25, 25)
    return model.minimise(casadi.dot(casadi.DM(length), area))


def cantilever(size: int, seed: int) -> Model:
    """A convex sizing problem started at its least sizes. It has size / 50 variables, and at least five."""
    model = Builder()
    n = max(5, size // 50)
    x = model.variable(np.full(n, 1e-3), 1e-3, 100)
    model.require(casadi.dot(casadi.DM(np.random.default_rng(seed).uniform(1, 60, n)), x**-3), -inf, 1)
    return model.minimise(0.0624 * casadi.sum1(x))


def _tables(path: Path) -> tuple[float, Vector, Vector, Vector, Vector]:
    text = re.sub(r"%.*", "", gzip.decompress(Path(path).read_bytes()).decode())
    found = {
        name: np.array([row.split() for row in body.split(";") if row.strip()], float)
        for name, body in re.findall(r"mpc\.(bus|gen|gencost|branch) = \[(.*?)\]", text, re.S)
    }
    return (
        float(re.search(r"baseMVA = ([\d.]+)", text)[1]),
        found["bus"],
        found["gen"],
        found["gencost"],
        found["branch"],
    )


def grid(path: Path) -> Model:
    """AC optimal power flow on a PGLib-OPF grid, in polar form with a variable for each flow. Flat start."""
    base, bus, gen, cost, branch = _tables(path)
    bus = bus[bus[:, 1] != 4]
    branch = branch[branch[:, 10] > 0]
    gen, cost = gen[gen[:, 7] > 0], cost[gen[:, 7] > 0]
    place = {number: k for k, number in enumerate(bus[:, 0])}
    sites, starts, ends = (
        [place[number] for number in column] for column in (gen[:, 0], branch[:, 0], branch[:, 1])
    )

    def at(places: list[int]) -> casadi.DM:
        return casadi.DM.triplet(
            places, list(range(len(places))), casadi.DM.ones(len(places)), len(bus), len(places)
        )

    model = Builder()
    free = np.where(bus[:, 1] == 3, 0, np.inf)
    volts = model.variable(np.ones(len(bus)), bus[:, 12], bus[:, 11])
    angle = model.variable(np.zeros(len(bus)), -free, free)
    real = model.variable(np.zeros(len(gen)), gen[:, 9] / base, gen[:, 8] / base)
    reactive = model.variable(np.zeros(len(gen)), gen[:, 4] / base, gen[:, 3] / base)
    p_left = at(sites) @ real - (bus[:, 2] + casadi.DM(bus[:, 4]) * volts**2) / base
    q_left = at(sites) @ reactive - (bus[:, 3] - casadi.DM(bus[:, 5]) * volts**2) / base
    series = 1 / (branch[:, 2] + 1j * branch[:, 3])
    limit = branch[:, 5] / base
    tap = np.where(branch[:, 8] == 0, 1, branch[:, 8]) * np.exp(1j * np.radians(branch[:, 9]))
    own = series + 0.5j * branch[:, 4]
    for near, far, y_own, y_across in (
        (starts, ends, own / abs(tap) ** 2, -series / tap.conj()),
        (ends, starts, own, -series / tap),
    ):
        p, q = (model.variable(np.zeros(len(branch)), -limit, limit) for _ in "pq")
        v = volts[near]
        w = volts[far]
        turn = angle[near] - angle[far]
        g = casadi.DM(y_across.real)
        b = casadi.DM(y_across.imag)
        model.require(
            casadi.DM(y_own.real) * v**2 + v * w * (g * casadi.cos(turn) + b * casadi.sin(turn)) - p
        )
        model.require(
            -casadi.DM(y_own.imag) * v**2 + v * w * (g * casadi.sin(turn) - b * casadi.cos(turn)) - q
        )
        model.require(p**2 + q**2, -np.inf, limit**2)
        p_left = p_left - at(near) @ p
        q_left = q_left - at(near) @ q
    model.require(casadi.vertcat(p_left, q_left))
    model.require(angle[starts] - angle[ends], np.radians(branch[:, 11]), np.radians(branch[:, 12]))
    return model.minimise(
        casadi.dot(casadi.DM(cost[:, 4]), (base * real) ** 2)
        + casadi.dot(casadi.DM(cost[:, 5]), base * real)
        + cost[:, 6].sum()
    )


FAMILIES = {
    each.__name__: each for each in (quadrotor, parking, pooling, obstacle, overload, truss, cantilever)
}
