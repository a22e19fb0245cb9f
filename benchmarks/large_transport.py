"""The time and the peak memory of one large transport problem, from its cost matrix to its proof.

    python -m benchmarks.large_transport [SOURCES]

The memory is that of the whole process, on Linux.
"""

import argparse
import resource

import numpy as np
from scipy.spatial.distance import cdist

import lpqp
from benchmarks.everyday.measuring import timed


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sources", type=int, nargs="?", default=4000, help="and as many sinks")
    n = parser.parse_args().sources
    rng = np.random.default_rng(0)
    cost = cdist(rng.normal(size=(n, 2)), rng.normal(size=(n, 2)) * [1.5, 0.7] + 1, "sqeuclidean")
    supply, demand = (weights / weights.sum() for weights in rng.uniform(0.5, 1.5, (2, n)))
    building, problem = timed(lpqp.Problem.from_transport, cost, supply, demand, repeats=1)
    solving, result = timed(lpqp.solve, problem, repeats=1)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(
        f"{result.status}: built in {building:.1f} s, solved in {solving:.1f} s, at most {gigabytes:.1f} GB"
    )


if __name__ == "__main__":
    main()
