"""`auto`, beside the best of lpqp's own named methods."""

from collections.abc import Iterator

import lpqp
from benchmarks.everyday import fits
from benchmarks.everyday.measuring import LIMIT, Row, Setting, agrees, timed
from benchmarks.everyday.workloads.finance import min_variance
from benchmarks.everyday.workloads.learning import basis_pursuit, svm_dual
from benchmarks.everyday.workloads.networks import matching

CASES = (*fits.CASES, (min_variance, 2000), (svm_dual, 2000), (matching, 1000), (basis_pursuit, 250))


def measure(setting: Setting) -> Iterator[Row]:
    for generator, size in CASES:
        problem = setting.make(generator, size).to_problem()
        ours, result = timed(lpqp.solve, problem, time_limit=LIMIT)
        best = ours
        for method in ("interior", "dual", "primal"):
            seconds, other = timed(lpqp.solve, problem, method, time_limit=best)
            if agrees(other, result.fun):
                best = min(best, seconds)
        yield Row(f"{generator.__name__}({size})", ours, best)
