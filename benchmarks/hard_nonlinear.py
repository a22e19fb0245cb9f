"""Compares lpqp.sqp with Ipopt where starts are poor: python -m benchmarks.hard_nonlinear {families,grids}.

Both have exact Hessians. Only problems that Ipopt decides are counted, and a miss is charged the limit.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterable
from itertools import product
from pathlib import Path

from scipy.optimize import OptimizeResult

from benchmarks.cops_problems import Model, chain
from benchmarks.hard_problems import FAMILIES, grid
from benchmarks.ipopt import Solve, prepare_ipopt, prepare_lpqp
from lpqp._bench.records import geometric_mean

INFEASIBLE = 2  # a status of minimize
VIOLATION = 1e-5


def _timed(solve: Solve) -> tuple[OptimizeResult, float]:
    start = time.process_time()
    return solve(), time.process_time() - start


def compare(models: Iterable[tuple[str, Model]], limit: float, excess: float) -> None:
    """lpqp must give Ipopt's verdict, and an objective at most the share `excess` above Ipopt's."""
    for prepare in (prepare_lpqp, prepare_ipopt):  # keeps the imports out of the timings
        prepare(chain(200), True, limit)()
    ratios = []
    n_solved = 0
    print(f"{'Problem':26} Solved Iterations  Ipopt's   Ratio")
    for name, model in models:
        peer, peer_seconds = _timed(prepare_ipopt(model, True, limit))
        if not (peer.success or peer.is_infeasible):
            continue
        ours, seconds = _timed(prepare_lpqp(model, True, limit))
        objective, violation = model.assess(ours.x)
        wanted = model.assess(peer.x)[0]
        is_optimal = ours.success and violation < VIOLATION and objective <= wanted + excess * abs(wanted)
        is_solved = bool(ours.status == INFEASIBLE if peer.is_infeasible else is_optimal)
        n_solved += is_solved
        ratios.append((seconds if is_solved else limit) / peer_seconds)
        print(f"{name:26} {is_solved!s:>6} {ours.nit:10} {peer.nit:8} {ratios[-1]:7.2f}", flush=True)
    print(f"{n_solved} of {len(ratios)} solved, in {geometric_mean(ratios):.2f} of Ipopt's time")


def families(arguments: argparse.Namespace) -> None:
    """Seven seeded families. Most have several local minima, and `overload` is infeasible."""
    choices = product(arguments.problems, arguments.sizes, arguments.seeds)
    models = ((f"{name} {size} {seed}", FAMILIES[name](size, seed)) for name, size, seed in choices)
    compare(models, limit=5.0, excess=0.25)


def grids(arguments: argparse.Namespace) -> None:
    """AC optimal power flow on the gzipped PGLib-OPF cases (*.m.gz) in a folder."""
    paths = sorted(arguments.folder.glob("*.m.gz"))
    if not paths:
        raise SystemExit(f"{arguments.folder} has no *.m.gz file")
    compare(((path.name.removesuffix(".m.gz"), grid(path)) for path in paths), limit=30.0, excess=1e-4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    parsers = {run: commands.add_parser(run.__name__, help=run.__doc__) for run in (families, grids)}
    for run, command in parsers.items():
        command.set_defaults(run=run)
    parsers[families].add_argument("--problems", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parsers[families].add_argument("--sizes", nargs="+", type=int, default=[300, 1200])
    parsers[families].add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parsers[grids].add_argument("folder", type=Path)
    arguments = parser.parse_args()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
