"""Sparse recovery, support vector machines and nonnegative least squares: dense models."""

import numpy as np

from benchmarks.everyday.workloads.model import Model, model


def sparse_signal(m: int, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Returns an m x n matrix, and its product with a sparse vector."""
    X = rng.normal(size=(m, n)) / m**0.5
    n_nonzero = min(m, n) // 8
    weights = np.zeros(n)
    weights[rng.choice(n, n_nonzero, replace=False)] = rng.normal(size=n_nonzero)
    return X, X @ weights


def basis_pursuit(m: int, seed: int = 0) -> Model:
    """The least 1-norm solution of m dense equations in 4m unknowns, split into two signs."""
    X, y = sparse_signal(m, 4 * m, np.random.default_rng(seed))
    return model(np.ones(8 * m), np.c_[X, -X], y, y)


def lasso_gram(n: int, seed: int = 0, shape: float = 0.25) -> Model:
    """The lasso with n features and shape * n samples, as w = u - v. Q is dense and singular."""
    rng = np.random.default_rng(seed)
    X, y = sparse_signal(int(n * shape), n, rng)
    y += 0.02 * rng.normal(size=len(y))
    gram = X.T @ X
    correlations = X.T @ y
    penalty = 0.05 * abs(correlations).max()
    return model(penalty + np.r_[-correlations, correlations], Q=np.block([[gram, -gram], [-gram, gram]]))


def svm_dual(n: int, seed: int = 0, kernel: str = "rbf", C: float = 1.0) -> Model:
    """The dual of a support vector machine on n points in 10 dimensions."""
    rng = np.random.default_rng(seed)
    labels = rng.choice([-1.0, 1.0], n)
    X = rng.normal(size=(n, 10)) + 0.4 * labels[:, None]
    K = X @ X.T
    if kernel == "rbf":
        K = np.exp(-0.1 * (np.diag(K)[:, None] + np.diag(K) - 2 * K))
    return model(-np.ones(n), labels[None], 0, 0, 0, C, Q=K * np.outer(labels, labels))


def svm_linear_dual(n: int, seed: int = 0) -> Model:
    """`svm_dual` with a Q of rank 10."""
    return svm_dual(n, seed, "linear")


def normal_equations(X: np.ndarray, y: np.ndarray) -> Model:
    return model(-X.T @ y, Q=X.T @ X, X=X, y=y)


def nnls(n: int, seed: int = 0) -> Model:
    """Nonnegative least squares, 3n x n."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(3 * n, n))
    return normal_equations(X, X @ rng.normal(size=n) + rng.normal(size=3 * n))


def deconvolution(n: int, seed: int = 0) -> Model:
    """Nonnegative least squares for spikes under a Gaussian blur. X'X is singular to rounding."""
    rng = np.random.default_rng(seed)
    X = np.exp(-0.5 * ((np.linspace(0, n, 2 * n)[:, None] - np.arange(n)) / 5) ** 2)
    spikes = rng.random(n) * (rng.random(n) < 0.04)
    return normal_equations(X, X @ spikes + 0.01 * rng.normal(size=2 * n))


def nnls_wide(n: int, seed: int = 0) -> Model:
    """Nonnegative unmixing of n / 10 channels over a library of n spectra."""
    rng = np.random.default_rng(seed)
    X = rng.random((n // 10, n))
    mixture = rng.random(n) * (rng.random(n) < 0.01)
    return normal_equations(X, X @ mixture + 0.1 * rng.normal(size=n // 10))
