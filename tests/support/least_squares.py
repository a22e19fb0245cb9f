"""Seeded least-squares problems, and their exact optima from normal equations formed in rationals."""

from fractions import Fraction

import numpy as np
from scipy.optimize import LinearConstraint

import lpqp

KINDS = ("plain", "dependent", "consistent", "units", "polynomial", "sparse")
as_fractions = np.vectorize(Fraction, otypes=[object])


def random_fit(seed, kind, largest=9):
    """The arguments of lsq_linear. Small integers make ties, and the constraints are often degenerate."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    m, n = rng.integers(1, 2 * largest), rng.integers(1, largest)
    A = rng.integers(-4, 5, (m, n)).astype(float) if seed % 2 else rng.normal(size=(m, n))
    point = rng.integers(-2, 3, n).astype(float)
    b = rng.integers(-9, 10, m).astype(float)
    if kind == "dependent":
        A = rng.integers(-2, 3, (m, n // 2 + 1)) @ rng.integers(-2, 3, (n // 2 + 1, n)).astype(float)
    elif kind == "polynomial":
        A = np.vander(rng.random(m), n)
    elif kind == "sparse":
        A *= rng.random((m, n)) < 0.3
        b *= rng.random(m) < 0.6
    elif kind == "consistent":
        b = A @ point
    lower = point - rng.choice([0, 0, 1, 5, np.inf], n)
    upper = point + rng.choice([0, 1, 5, np.inf, np.inf, np.inf], n)
    C = rng.integers(-2, 3, (rng.choice([0, 0, 1, 2, n, 2 * n]), n)).astype(float)
    row_lower = C @ point - rng.choice([0, 0, 2, np.inf], len(C))
    row_upper = C @ point + rng.choice([0, 2, np.inf, np.inf], len(C))
    l1 = rng.choice([0, 0, 0.5, 4]) * rng.integers(0, 3, n)
    l2 = rng.choice([0, 0, 0, 0.25]) * rng.integers(0, 3, n)
    if kind == "units":
        column, size = 2.0 ** rng.integers(-20, 21, n), 2.0 ** rng.integers(-20, 21)
        A, C, b = A * column, C * column, b * size
        lower, upper = lower * size / column, upper * size / column
        row_lower, row_upper = row_lower * size, row_upper * size
        l1, l2 = l1 * column * size, l2 * column**2
    constraints = [LinearConstraint(C, row_lower, row_upper)] if len(C) else []
    return {"A": A, "b": b, "bounds": (lower, upper), "constraints": constraints, "l1": l1, "l2": l2}


def exact_optimum(A, b, bounds=(-np.inf, np.inf), constraints=(), l1=0.0, l2=0.0):
    """Returns x and the cost. The l1 term is l1't, with t >= x and t >= -x."""
    n = A.shape[1]
    A, b, eye = as_fractions(A), as_fractions(b), np.eye(n)
    l1, l2 = as_fractions(l1 * np.ones(n)), as_fractions(l2 * np.ones(n))
    Q = np.zeros((2 * n, 2 * n), dtype=object)
    Q[:n, :n] = A.T @ A + np.diag(l2)
    rows = [np.c_[eye, eye], np.c_[-eye, eye], *(np.c_[each.A, 0 * each.A] for each in constraints)]
    problem = lpqp.Problem(
        np.r_[-A.T @ b, l1],
        np.vstack(rows),
        np.concatenate([np.zeros(2 * n), *(each.lb for each in constraints)]),
        np.concatenate([np.full(2 * n, np.inf), *(each.ub for each in constraints)]),
        np.r_[bounds[0] * np.ones(n), np.zeros(n)],
        np.r_[bounds[1] * np.ones(n), np.full(n, np.inf)],
        Q=Q,
    )
    exact = lpqp.solve(problem, exact="binary").exact
    return np.array(exact.x[:n], dtype=float), float(exact.fun + b @ b / 2)


def check_conditions(fit, A, b, bounds=(-np.inf, np.inf), constraints=(), l1=0.0, l2=0.0):
    """The fields agree with each other, and the duals show that x is optimal."""
    assert fit.success and fit.status == 1
    x, y, z = fit.x, fit.row_duals, fit.reduced_costs
    C = np.vstack([np.zeros((0, len(x))), *(each.A for each in constraints)])
    row_lower = np.concatenate([[], *(each.lb for each in constraints)])
    row_upper = np.concatenate([[], *(each.ub for each in constraints)])
    terms = abs(A) @ abs(x) + abs(b)
    assert (abs(fit.fun - (A @ x - b)) <= 1e-13 * terms).all()
    assert np.isclose(fit.cost, fit.fun @ fit.fun / 2 + np.sum(l1 * abs(x) + l2 * x**2 / 2), 1e-12, 0)
    assert (bounds[0] <= x).all() and (x <= bounds[1]).all()
    assert (fit.active_mask == np.where(x == bounds[0], -1, x == bounds[1])).all()
    slack = 1e-9 * abs(C) @ abs(x)
    assert (row_lower - slack <= C @ x).all() and (C @ x <= row_upper + slack).all()
    noise = 1e-9 * (abs(A).T @ terms + abs(C).T @ abs(y) + l1 + l2 * abs(x))
    subgradient = z + C.T @ y - A.T @ fit.fun - l2 * x
    assert (abs(subgradient - np.sign(x) * l1) <= (x == 0) * l1 + noise).all()
    assert ((z <= noise) | (x == bounds[0])).all() and ((z >= -noise) | (x == bounds[1])).all()
    held = np.where(y > 0, row_lower, np.where(y < 0, row_upper, C @ x))
    assert abs(y) @ abs(C @ x - held) <= abs(y) @ slack + 1e-20 * terms @ terms
