"""Regression and smoothing: tall, wide and banded models."""

import numpy as np
import scipy.sparse as sp

from benchmarks.everyday.workloads.model import Model, diagonal, eye, free_then_nonnegative, model


def differences(n: int, order: int) -> sp.csr_array:
    D = eye(n).tocsr()
    for _ in range(order):
        D = D[1:] - D[:-1]
    return D


def regression_data(n: int, p: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns n observations of p features, and a response with heavy tails."""
    rng = np.random.default_rng(seed)
    X = np.c_[np.ones(n), rng.normal(size=(n, p - 1))]
    signal = X @ rng.normal(size=p)
    noise = rng.standard_t(3, n) * (1 + 0.5 * abs(X[:, 1]))
    return X, signal + noise


def noisy_trend(n: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    slopes = np.repeat(rng.uniform(-0.5, 0.5, n // 100 + 1), 100)[:n]
    return np.cumsum(slopes) + 20 * rng.normal(size=n)


def quantile(n: int, seed: int = 0, p: int = 30, tau: float = 0.9) -> Model:
    """Quantile regression as textbooks state it: X b + u - v = y."""
    X, y = regression_data(n, p, seed)
    c = np.r_[np.zeros(p), np.full(n, tau), np.full(n, 1 - tau)]
    A = sp.hstack([sp.csc_array(X), eye(n), -eye(n)], format="csc")
    return model(c, A, y, y, free_then_nonnegative(p, 2 * n))


def quantile_dual(n: int, seed: int = 0, p: int = 30, tau: float = 0.9) -> Model:
    """The dual of `quantile`: p dense equalities and n boxed columns."""
    X, y = regression_data(n, p, seed)
    return model(-y, X.T.copy(), 0, 0, tau - 1, tau)


def chebyshev_fit(n: int, seed: int = 0, p: int = 30) -> Model:
    """A minimax fit of n points."""
    X, y = regression_data(n, p, seed)
    ones = np.ones((n, 1))
    A = np.block([[X, -ones], [-X, -ones]])
    return model(np.r_[np.zeros(p), 1], A, row_upper=np.r_[y, -y], lower=-np.inf)


def trend_filter(n: int, seed: int = 0, order: int = 2, penalty: float = 5000.0) -> Model:
    """Minimises 0.5 |x - y|^2 + penalty |D x|_1, with D x = u - v."""
    k = n - order
    c = np.r_[-noisy_trend(n, seed), np.full(2 * k, penalty)]
    A = sp.hstack([differences(n, order), -eye(k), eye(k)], format="csc")
    Q = diagonal(np.r_[np.ones(n), np.zeros(2 * k)])
    return model(c, A, 0, 0, free_then_nonnegative(n, 2 * k), Q=Q)


def trend_filter_dual(n: int, seed: int = 0, order: int = 2, penalty: float = 5000.0) -> Model:
    """The dual of `trend_filter`: a banded Q and a box."""
    D = differences(n, order)
    return model(-(D @ noisy_trend(n, seed)), lower=-penalty, upper=penalty, Q=(D @ D.T).tocsc())


def trend_filter_lp(n: int, seed: int = 0, order: int = 2, penalty: float = 200.0) -> Model:
    """Minimises |x - y|_1 + penalty |D x|_1."""
    k = n - order
    c = np.r_[np.zeros(n), np.ones(2 * n), np.full(2 * k, penalty)]
    residuals = [eye(n), -eye(n), eye(n), None, None]
    kinks = [differences(n, order), None, None, -eye(k), eye(k)]
    A = sp.block_array([residuals, kinks], format="csc")
    sides = np.r_[noisy_trend(n, seed), np.zeros(k)]
    return model(c, A, sides, sides, free_then_nonnegative(n, 2 * n + 2 * k))


def isotonic(n: int, seed: int = 0) -> Model:
    """Least squares under x[i] <= x[i + 1]."""
    y = np.log1p(np.arange(n) * 100 / n) + np.random.default_rng(seed).normal(size=n)
    return model(-y, differences(n, 1).tocsc(), row_lower=0, lower=-np.inf, Q=eye(n))
