"""`solve` on the LP, beside POT's network simplex or SciPy's assignment, which get the cost matrix."""

from collections.abc import Iterator

import ot
from scipy.optimize import linear_sum_assignment

from benchmarks.everyday.measuring import Row, Setting, charged, timed
from benchmarks.everyday.workloads.networks import assignment, image_transport, matching, transport

CASES = ((transport, 200), (transport, 1000), (image_transport, 32), (assignment, 1000), (matching, 1000))


def measure(setting: Setting) -> Iterator[Row]:
    for generator, size in CASES:
        model = setting.make(generator, size)
        cost = model.extra["cost"]
        supply = model.extra["supply"]
        theirs, fun = timed(ot.emd2, supply, model.extra["demand"], cost, numItermax=10**8)
        if (supply == 1).all():
            by_scipy, _ = timed(linear_sum_assignment, cost)
            theirs = min(theirs, by_scipy)
        yield Row(f"{generator.__name__}({size})", charged(model, fun), theirs)
