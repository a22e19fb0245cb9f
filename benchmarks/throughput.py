"""The throughput of solve_many on two threads against one, on mid-size Netlib LPs.

Then its time on small QPs, over that of a plain loop.

python -m benchmarks.throughput [--threads 2] [--copies 4] [--rounds 5]
"""

from __future__ import annotations

import argparse
import math
import time
from pathlib import Path

import lpqp
from benchmarks import DATA
from benchmarks.everyday.workloads.batches import small_qp


def seconds(problems: list[lpqp.Problem], threads: int) -> float:
    start = time.perf_counter()
    results = lpqp.solve_many(problems, workers=threads)
    elapsed = time.perf_counter() - start
    for problem, result in zip(problems, results, strict=True):
        if not result.success:
            raise SystemExit(f"{problem.name}: {result.message}")
    return elapsed


def beside_a_loop(n: int, threads: int, rounds: int) -> float:
    problems = [small_qp(n, seed).to_problem() for seed in range(1000)]
    ours = loop = math.inf
    for _ in range(rounds):
        ours = min(ours, seconds(problems, threads))
        start = time.perf_counter()
        results = [lpqp.solve(problem) for problem in problems]
        loop = min(loop, time.perf_counter() - start)
        del results
    return ours / loop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--copies", type=int, default=4, help="of each model")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--rows", type=int, nargs=2, default=(300, 1500), metavar=("LEAST", "MOST"))
    parser.add_argument("--data", type=Path, default=DATA)
    arguments = parser.parse_args()
    least, most = arguments.rows
    netlib = map(lpqp.read, sorted((arguments.data / "netlib").iterdir()))
    models = [problem for problem in netlib if least <= problem.n_rows <= most]
    problems, best = models * arguments.copies, {1: math.inf, arguments.threads: math.inf}
    for _ in range(arguments.rounds):
        for threads in best:
            best[threads] = min(best[threads], seconds(problems, threads))
    print(f"{len(models)} models of {least} to {most} rows, {arguments.copies} copies of each")
    for threads, elapsed in best.items():
        print(f"{threads:3} threads: {len(problems) / elapsed:8.1f} a second, {best[1] / elapsed:.2f} times")
    for n in (2, 5, 20, 50):
        print(f"small_qp({n}): {beside_a_loop(n, arguments.threads, arguments.rounds):.2f} of a loop's time")


if __name__ == "__main__":
    main()
