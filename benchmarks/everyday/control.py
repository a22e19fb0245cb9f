"""Closed-loop MPC through `Solver`, beside PIQP's multistage factors.

The rows are the mean step, the worst step, and a state from which the limits cannot be kept.
"""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

import lpqp
from benchmarks.everyday.by_piqp import by_piqp, new_solver, setup_arguments
from benchmarks.everyday.measuring import LIMIT, Row, Setting, agrees, timed
from benchmarks.everyday.workloads.control import mpc, mpc_out_of_reach
from benchmarks.everyday.workloads.model import Model

CASES = ((30, 6), (200, 6), (100, 20))  # the horizon, and the number of masses


def close_the_loop(model: Model) -> tuple[list[float], list[float]]:
    """Returns lpqp's time for each step, and PIQP's, whose inputs drive the plant."""
    F = model.extra["F"]
    G = model.extra["G"]
    state = model.extra["state"]
    sides = model.row_upper.copy()
    first = np.arange(len(state))

    solver = lpqp.Solver(model.to_problem())
    solver.solve()
    peer = new_solver("multistage")
    peer.setup(*setup_arguments(model, "multistage"))
    peer.solve()

    def our_step() -> lpqp.Result:
        solver.set_row_bounds(first, sides[first], sides[first])
        return solver.solve(time_limit=LIMIT)

    def their_step() -> None:
        peer.update(b=sides)
        peer.solve()

    ours = []
    theirs = []
    for noise in model.extra["noise"]:
        state = F @ state + G @ peer.result.x[: G.shape[1]] + noise
        sides[first] = F @ state
        seconds, _ = timed(their_step, repeats=1)
        theirs.append(seconds)
        seconds, result = timed(our_step, repeats=1)
        ours.append(seconds if agrees(result, peer.result.info.primal_obj) else LIMIT)
    return ours, theirs


def measure(setting: Setting) -> Iterator[Row]:
    for horizon, masses in CASES:
        ours, theirs = close_the_loop(setting.make(mpc, horizon, masses=masses, steps=30))
        yield Row(f"mpc({horizon}, {masses}), mean", fmean(ours), fmean(theirs))
        yield Row(f"mpc({horizon}, {masses}), worst", max(ours), max(theirs))
    model = setting.make(mpc_out_of_reach, 30)
    seconds, result = timed(lpqp.solve, model.to_problem(), time_limit=LIMIT)
    by_peer, _ = by_piqp(model, "multistage")
    yield Row("mpc_out_of_reach(30)", seconds if result.status == "infeasible" else LIMIT, by_peer)
