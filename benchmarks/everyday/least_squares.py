"""`lsq_linear` with x >= 0, beside SciPy's `nnls`, judged by the residual's norm."""

from collections.abc import Iterator

import numpy as np
import scipy.optimize

import lpqp
from benchmarks.everyday.measuring import LIMIT, Row, Setting, timed
from benchmarks.everyday.workloads.learning import deconvolution, nnls, nnls_wide


def cases(setting: Setting) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yields each fit's name, matrix and data."""
    for generator, size in ((nnls, 300), (deconvolution, 500), (nnls_wide, 2000)):
        extra = setting.make(generator, size).extra
        yield f"{generator.__name__}({size})", extra["X"], extra["y"]
    rng = np.random.default_rng(setting.seed)
    tall = rng.normal(size=(setting.scaled(20_000), 30))
    points = rng.random(20_000)
    yield "tall", tall, tall @ rng.normal(size=30) + rng.normal(size=len(tall))
    powers = np.vander(points, 13) * (-1) ** np.arange(13)
    yield "degree 12", powers, np.exp(-9 * points) + 1e-6 * rng.normal(size=len(points))


def measure(setting: Setting) -> Iterator[Row]:
    for name, X, y in cases(setting):
        theirs, (_, norm) = timed(scipy.optimize.nnls, X, y, maxiter=10**5)
        seconds, result = timed(lpqp.lsq_linear, X, y, bounds=(0, np.inf))
        is_feasible = result.success and result.x.min() >= 0
        is_right = is_feasible and np.linalg.norm(X @ result.x - y) <= norm * (1 + 1e-6)
        yield Row(name, seconds if is_right else LIMIT, theirs)
