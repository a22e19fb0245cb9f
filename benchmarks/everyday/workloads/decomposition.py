"""Master problems, with the data of the whole loop in `extra`."""

import numpy as np
import scipy.sparse as sp

from benchmarks.everyday.workloads.model import Model, eye, model


def crew_master(n: int, seed: int = 0, pool: int = 100) -> Model:
    """Set partitioning of n legs, with dear artificials. There are pool * n pairings to add."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(4, 12, pool * n)
    legs = np.concatenate([(rng.integers(n) + np.cumsum(rng.integers(1, n // 12, k))) % n for k in sizes])
    columns = sp.csc_array((np.ones(len(legs)), legs, np.r_[0, np.cumsum(sizes)]), shape=(n, pool * n))
    costs = np.round(sizes * rng.uniform(8, 12, len(sizes)) + 20)
    return model(np.full(n, 1e3), eye(n), 1, 1, columns=columns, costs=costs)
