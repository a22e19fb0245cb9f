"""Transport and assignment."""

import numpy as np
import scipy.sparse as sp

from benchmarks.everyday.workloads.model import Model, model


def bipartite(cost: np.ndarray, supply: np.ndarray, demand: np.ndarray) -> Model:
    m, n = cost.shape
    sources, sinks = np.divmod(np.arange(m * n), n)
    rows = np.c_[sources, m + sinks].ravel()
    A = sp.csc_array((np.ones(2 * m * n), rows, 2 * np.arange(m * n + 1)), shape=(m + n, m * n))
    sides = np.r_[supply, demand]
    return model(cost.ravel(), A, sides, sides, cost=cost, supply=supply, demand=demand)


def squared_distances(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return ((x[:, None] - y) ** 2).sum(axis=2).astype(float)


def transport(n: int, seed: int = 0) -> Model:
    """Optimal transport between two weighted clouds of n points in the plane, at squared distances."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 2))
    y = rng.normal(size=(n, 2)) * [1.5, 0.7] + 1
    supply, demand = rng.uniform(0.5, 1.5, (2, n))
    return bipartite(squared_distances(x, y), supply / supply.sum(), demand / demand.sum())


def image_transport(side: int, seed: int = 0) -> Model:
    """Optimal transport between two side x side images, with many ties in the costs."""
    rng = np.random.default_rng(seed)
    pixels = np.indices((side, side)).reshape(2, -1).T

    def image() -> np.ndarray:
        centres = rng.uniform(0, side, (3, 2))
        blobs = np.exp(-squared_distances(centres, pixels) / (side * side / 30))
        brightness = blobs.sum(axis=0) + 0.01
        return brightness / brightness.sum()

    return bipartite(squared_distances(pixels, pixels), image(), image())


def assignment(n: int, seed: int = 0) -> Model:
    """An n x n assignment with uniform random costs."""
    return bipartite(np.random.default_rng(seed).random((n, n)), np.ones(n), np.ones(n))


def matching(n: int, seed: int = 0) -> Model:
    """An n x n assignment between points in the unit square."""
    x, y = np.random.default_rng(seed).random((2, n, 2))
    return bipartite(np.sqrt(squared_distances(x, y)), np.ones(n), np.ones(n))


def barycenter(n: int, seed: int = 0, measures: int = 10) -> Model:
    """The Wasserstein barycenter of several histograms on n points in the plane."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    plan = bipartite(squared_distances(points, points), np.zeros(n), np.zeros(n))
    demands = -sp.eye_array(2 * n, n, k=-n)
    A = sp.hstack([sp.block_diag([plan.A] * measures), sp.vstack([demands] * measures)], format="csc")
    sides = np.c_[rng.dirichlet(np.ones(n), measures), np.zeros((measures, n))].ravel()
    return model(np.r_[np.tile(plan.c, measures), np.zeros(n)], A, sides, sides)
