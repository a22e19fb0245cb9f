"""Portfolios."""

import numpy as np
import scipy.sparse as sp

from benchmarks.everyday.workloads.model import Model, diagonal, eye, model


def factor_model(n: int, factors: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Returns the loadings of n assets, with the market as the first factor, and their specific variances."""
    loadings = rng.normal(size=(n, factors)) * 0.2 / factors**0.5
    loadings[:, 0] = rng.normal(0.16, 0.04, n)
    return loadings, rng.uniform(0.15, 0.45, n) ** 2


def factor_portfolio(n: int, seed: int = 0, factors: int = 50, turnover: float = 0.1) -> Model:
    """Long-only mean-variance weights, buys, sells and factor exposures, under a turnover limit."""
    rng = np.random.default_rng(seed)
    loadings, specific = factor_model(n, factors, rng)
    returns = 0.02 * rng.normal(size=n)
    ones = np.ones((1, n))
    holdings = [eye(n), -eye(n), eye(n), None]
    exposures = [loadings.T, None, None, -eye(factors)]
    budget = [ones, None, None, None]
    trades = [None, ones, ones, None]
    sides = np.r_[np.full(n, 1 / n), np.zeros(factors), 1]
    return model(
        np.r_[-returns, np.full(2 * n, 0.001), np.zeros(factors)],
        sp.block_array([holdings, exposures, budget, trades], format="csc"),
        row_lower=np.r_[sides, -np.inf],
        row_upper=np.r_[sides, turnover],
        lower=np.r_[np.zeros(3 * n), np.full(factors, -np.inf)],
        upper=np.r_[np.full(n, 0.02), np.full(2 * n + factors, np.inf)],
        Q=diagonal(10 * np.r_[specific, np.zeros(2 * n), np.ones(factors)]),
    )


def min_variance(n: int, seed: int = 0) -> Model:
    """Long-only least variance with a dense, definite covariance. Few assets are held."""
    loadings, specific = factor_model(n, 50, np.random.default_rng(seed))
    return model(np.zeros(n), np.ones((1, n)), 1, 1, Q=loadings @ loadings.T + np.diag(specific))


def cvar_portfolio(n: int, seed: int = 0, assets: int = 200) -> Model:
    """The least 95% CVaR over n scenarios, at a given mean return."""
    rng = np.random.default_rng(seed)
    common = rng.standard_t(4, (n, 5)) @ rng.normal(0.3, 0.3, (5, assets))
    returns = 0.01 * (common + rng.standard_t(4, (n, assets))) + rng.normal(5e-4, 5e-4, assets)
    losses = [sp.csc_array(returns), np.ones((n, 1)), eye(n)]
    budget_and_mean = [np.vstack([np.ones(assets), returns.mean(axis=0)]), None, None]
    return model(
        np.r_[np.zeros(assets), 1, np.full(n, 20 / n)],
        sp.block_array([losses, budget_and_mean], format="csc"),
        row_lower=np.r_[np.zeros(n), 1, 8e-4],
        row_upper=np.r_[np.full(n, np.inf), 1, np.inf],
        lower=np.r_[np.zeros(assets), -np.inf, np.zeros(n)],
    )
