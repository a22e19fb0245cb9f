"""The members of batches."""

import numpy as np

from benchmarks.everyday.workloads.model import Model, model


def small_qp(n: int, seed: int = 0) -> Model:
    """A definite dense QP with 2n inequalities and a box."""
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(n, n))
    c = 3 * rng.normal(size=n)
    A = rng.normal(size=(2 * n, n))
    row_upper = rng.uniform(0.5, 2, 2 * n)
    return model(c, A, row_upper=row_upper, lower=-1, upper=1, Q=root @ root.T / n + 0.1 * np.eye(n))
