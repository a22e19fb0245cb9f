"""Warm starts of lpqp.minimize: python -m benchmarks.warm_nonlinear {control,grids}.

All solvers have exact Hessians from casadi. Seconds are processor time, with the functions' own.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, pi
from pathlib import Path
from typing import Any

import casadi
import numpy as np
from scipy.optimize import Bounds

import lpqp
from benchmarks.cops_problems import Expression, Model, Vector
from benchmarks.hard_problems import Builder, _flight, _shoot, _table, _tables, grid
from benchmarks.ipopt import lpqp_arguments
from lpqp._bench.records import geometric_mean

SAME = 1e-5  # objectives agree to this share, or to this if they are below one
MOST_COLD = 80  # iterations; the congested grids that more load makes infeasible take more
IPOPT = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
WARM_IPOPT = IPOPT | {
    "ipopt.warm_start_init_point": "yes",
    "ipopt.warm_start_bound_push": 1e-9,
    "ipopt.warm_start_slack_bound_push": 1e-9,
    "ipopt.warm_start_mult_bound_push": 1e-9,
}
IPOPT_MUS = (1e-4, 1e-6, 1e-9)  # its first barrier parameter; the quickest of these counts


@dataclass(frozen=True)
class Plant:
    """The variables are the states at each time, of which the first is fixed, and then the controls."""

    model: Model
    n_states: int
    n_controls: int
    horizon: int
    noise: float  # added to each state at each tick

    def shifted(self, values: Vector) -> Vector:
        """One stage on, with the last repeated."""
        states, controls = np.split(values, [self.n_states * (self.horizon + 1)])
        return np.append(_shifted(states, self.n_states), _shifted(controls, self.n_controls))


def _shifted(values: Vector, width: int) -> Vector:
    return np.append(values[width:], values[-width:])


def _swinging(x: Expression, u: Expression) -> Expression:
    """The cart-pole of cops_problems."""
    s = casadi.sin(x[1])
    c = casadi.cos(x[1])
    push = (u + 0.3 * s * (0.5 * x[3] ** 2 + 9.81 * c)) / (1 + 0.3 * s**2)
    return casadi.vertcat(x[2], x[3], push, -(push * c + 9.81 * s) / 0.5)


def cartpole(horizon: int) -> Plant:
    """Swings the pole up and holds it there, with a force that saturates."""
    model = Builder()
    box = np.array([2, inf, inf, inf])
    x = _table(model, np.zeros((horizon + 1, 4)), -box, box, 0)
    u = _table(model, np.zeros((horizon, 1)), -12, 12)
    _shoot(model, _swinging, x, u, 0.05)
    cost = casadi.sumsqr(x[0, :]) + 5 * casadi.sumsqr(x[1, :] - pi) + 0.1 * casadi.sumsqr(x[2:, :])
    return Plant(model.minimise(cost + 0.02 * casadi.sumsqr(u)), 4, 1, horizon, 0.005)


def quadrotor(horizon: int) -> Plant:
    """Flies past a pillar to a goal, with thrusts and tilts that saturate."""
    model = Builder()
    box = np.array([inf] * 6 + [1, 1, inf] + [10] * 3)
    x = _table(model, np.zeros((horizon + 1, 12)), -box, box, 0)
    u = _table(model, np.full((horizon, 4), 9.81 / 4), 0, 5)
    _shoot(model, _flight, x, u, 0.05)
    model.require(((x[0, 1:] - 2.2) ** 2 + (x[1, 1:] - 1.2) ** 2).T, 0.36, inf)
    cost = casadi.sumsqr(x[:3, :] - casadi.DM([4, 3, 1])) + 0.1 * casadi.sumsqr(x[3:, :])
    return Plant(model.minimise(cost + 0.2 * casadi.sumsqr(u - 9.81 / 4)), 12, 4, horizon, 0.002)


def _timed(solve: Callable[..., Any], **arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return solve(**arguments), time.process_time() - start


class _Stopwatch:
    """Sums the time in the model's functions."""

    seconds = 0.0

    def around(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Vector) -> Any:
            start = time.process_time()
            answer = function(*arguments)
            self.seconds += time.process_time() - start
            return answer

        return call


def _ipopt(model: Model, options: dict[str, Any]) -> Any:
    problem = {"x": model.variables.body, "f": model.objective, "g": model.rows.body}
    return casadi.nlpsol("ipopt", "ipopt", problem, options)


def _is_as_low(ours: float, wanted: float) -> bool:
    return ours <= wanted + SAME * max(1.0, abs(wanted))


def closed_loop(plant: Plant, n_ticks: int, seed: int) -> str:
    """lpqp drives the plant. At each tick all solvers get the same state, and the last answer shifted."""
    model = plant.model
    n = plant.n_states
    random = np.random.default_rng(seed)
    arguments = lpqp_arguments(model, exact=True)
    peers = [_ipopt(model, WARM_IPOPT | {"ipopt.mu_init": mu}) for mu in IPOPT_MUS]
    lower = model.variables.low.copy()
    upper = model.variables.high.copy()
    result = lpqp.minimize(x0=model.start, **arguments)
    watch = _Stopwatch()
    rows = arguments["constraints"][0]
    arguments |= {name: watch.around(arguments[name]) for name in ("fun", "jac", "hess")}
    vars(rows).update({name: watch.around(getattr(rows, name)) for name in ("fun", "jac", "hess")})
    seconds = np.zeros(1 + len(peers))
    iterations = np.zeros(1 + len(peers))
    n_solved = 0
    for _ in range(n_ticks):
        x0 = plant.shifted(result.x)
        x0[:n] = lower[:n] = upper[:n] = x0[:n] + plant.noise * random.normal(size=n)
        dynamics, others = np.split(result.row_duals, [n * plant.horizon])
        result.row_duals = np.append(_shifted(dynamics, n), _shifted(others, 1))
        data = {"x0": x0, "lbx": lower, "ubx": upper, "lbg": model.rows.low, "ubg": model.rows.high}
        data |= {"lam_g0": -result.row_duals, "lam_x0": -plant.shifted(result.reduced_costs)}
        data = {name: casadi.DM(array) for name, array in data.items()}
        arguments["bounds"] = Bounds(lower, upper)
        result, spent = _timed(lpqp.minimize, x0=x0, warm_start=result, **arguments)
        answers, times = zip(*(_timed(peer, **data) for peer in peers), strict=True)
        seconds += [spent, *times]
        iterations += [result.nit, *(peer.stats()["iter_count"] for peer in peers)]
        n_solved += result.success and _is_as_low(result.fun, float(answers[0]["f"]))
    best = 1 + seconds[1:].argmin()
    cells = [f"{iterations[k] / n_ticks:6.1f} {1e3 * seconds[k] / n_ticks:6.2f}" for k in (0, best)]
    ratios = f"{seconds[0] / seconds[best]:6.2f} {watch.seconds / seconds[best]:10.2f}"
    return f"{len(x0):5} {n_solved:3}/{n_ticks} {cells[0]} {cells[1]} {ratios}"


def control(arguments: argparse.Namespace) -> None:
    """Closed-loop nonlinear MPC, against Ipopt with its warm-start options."""
    print(f"{'Plant':14}     n Solved    its     ms  Ipopt     ms  Ratio  Functions")
    for plant in (cartpole, quadrotor):
        for horizon in arguments.horizons:
            line = closed_loop(plant(horizon), arguments.ticks, arguments.seed)
            print(f"{plant.__name__:10} {horizon:3} {line}", flush=True)


def with_other_loads(model: Model, path: Path, random: np.random.Generator) -> dict[str, Model]:
    """The loads move the sides of the balance rows, which come before a row for each branch."""
    base, bus, _, _, branch = _tables(path)
    loads = bus[bus[:, 1] != 4, 2:4] / base
    end = len(model.rows.low) - np.count_nonzero(branch[:, 10] > 0)
    models = {}
    for name, signs in (("up", 1), ("down", -1), ("mixed", random.choice([-1, 1], (len(loads), 1)))):
        change = np.zeros(len(model.rows.low))
        change[end - loads.size : end] = 0.01 * (signs * loads).T.ravel()
        rows = replace(model.rows, low=model.rows.low + change, high=model.rows.high + change)
        models[name] = replace(model, rows=rows)
    return models


def grids(arguments: argparse.Namespace) -> None:
    """AC optimal power flow on gzipped PGLib-OPF cases, again after each load changes by 1%."""
    paths = [
        path for path in sorted(arguments.folder.glob("*.m.gz")) if len(_tables(path)[1]) <= arguments.buses
    ]
    if not paths:
        raise SystemExit(f"{arguments.folder} has no *.m.gz file of that size")
    random = np.random.default_rng(arguments.seed)
    rows = []
    print(f"{'Grid':28} {'Loads':5} Solved   Warm   Cold   Time")
    for path in paths:
        model = grid(path)
        given = lpqp_arguments(model, exact=True) | {"x0": model.start}
        earlier = lpqp.minimize(**given)
        for name, changed in with_other_loads(model, path, random).items():
            given["constraints"][0].lb = changed.rows.low
            given["constraints"][0].ub = changed.rows.high
            cold, cold_seconds = _timed(lpqp.minimize, maxiter=MOST_COLD, **given)
            if not cold.success:
                print(f"{path.name[:-5]:28} {name:5} has no optimum within {MOST_COLD} cold iterations")
                continue
            warm, seconds = _timed(lpqp.minimize, warm_start=earlier, **given)
            is_same = warm.success and _is_as_low(warm.fun, cold.fun)
            share = seconds / cold_seconds
            print(
                f"{path.name[:-5]:28} {name:5} {is_same!s:>6} {warm.nit:6} {cold.nit:6} {share:6.2f}",
                flush=True,
            )
            rows.append((is_same, warm.nit / cold.nit, share))
    solved, iterations, times = zip(*rows, strict=True)
    print(f"{sum(solved)} of the {len(rows)} that have an optimum are solved, in geometric means of")
    print(
        f"{geometric_mean(iterations):.2f} of the cold iterations and {geometric_mean(times):.2f} of the time"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    parsers = {run: commands.add_parser(run.__name__, help=run.__doc__) for run in (control, grids)}
    for run, command in parsers.items():
        command.set_defaults(run=run)
        command.add_argument("--seed", type=int, default=0)
    parsers[control].add_argument("--horizons", nargs="+", type=int, default=[20, 50])
    parsers[control].add_argument("--ticks", type=int, default=60)
    parsers[grids].add_argument("folder", type=Path)
    parsers[grids].add_argument("--buses", type=int, default=500, help="the most in a grid")
    arguments = parser.parse_args()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
