"""Seeded models of the kinds that users bring, on which errors hide among large terms.

Each maker returns a problem, a constant of its objective that the solver is not told, and the truth, or None
to leave that to the oracle.
"""

from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import lpqp
from lpqp._bench.oracle import Truth

JULIAN_DAY, YYYYMMDD, UNIX_SECONDS, UNIX_MILLISECONDS = (
    2_461_000,
    20_261_201,
    1_750_000_000,
    1_750_000_000_000,
)
ORIGINS = (JULIAN_DAY, YYYYMMDD, UNIX_SECONDS, UNIX_MILLISECONDS)


def schedule(rng, size=10, quadratic=False):
    """Jobs with releases, gaps and deadlines, in eighths of a second. A third of these miss a deadline."""
    gaps, release = rng.integers(40, 480, size - 1) / 8, np.sort(rng.integers(0, 400 * size, size)) / 8
    earliest = release.copy()
    for job in range(1, size):
        earliest[job] = max(earliest[job], earliest[job - 1] + gaps[job - 1])
    deadline = earliest + rng.integers(0, 300, size)
    if rng.random() < 1 / 3:
        deadline[-1] = max(earliest[-1] - rng.integers(1, 21), release[-1])
    origin = rng.choice(ORIGINS[: 3 if quadratic else 4])
    rows = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(size - 1, size)), gaps, np.inf
    windows = origin + release, origin + deadline
    if quadratic:
        wished = origin + earliest + rng.integers(-60, 200, size)
        constant = sum(Fraction(time) ** 2 for time in wished.tolist()) / 2
        return lpqp.Problem(-wished, *rows, *windows, Q=sparse.eye_array(size)), constant, None
    costs = rng.integers(-5, 10, size)
    return lpqp.Problem(costs, *rows, *windows), -int(costs.sum()) * int(origin), None


def _readings(rng, size, origins=ORIGINS):
    steps = np.cumsum(rng.integers(1, 10 ** rng.integers(1, 3), size))
    values = rng.integers(-50, 51, size) / 10 + rng.integers(-9, 10) * steps / 4
    return np.c_[np.ones(size), rng.choice(origins) + steps], values


def minimax_fit(rng, size=10):
    X, y = _readings(rng, size)
    A = np.block([[X, -np.ones((size, 1))], [-X, -np.ones((size, 1))]])
    return lpqp.Problem([0, 0, 1], A, row_upper=np.r_[y, -y], lower=-np.inf), 0, None


def fit_in_a_band(rng, size=10):
    X, y = _readings(rng, size)
    width = rng.choice([2, 6])
    return lpqp.Problem([0, 1], X, y - width, y + width, -np.inf), 0, None


def absolute_fit(rng, size=10):
    X, y = _readings(rng, size)
    A = sparse.hstack([X, sparse.eye_array(size), -sparse.eye_array(size)])
    lower = np.r_[-np.inf, -np.inf, np.zeros(2 * size)]
    return lpqp.Problem(np.r_[0, 0, np.ones(2 * size)], A, y, y, lower), 0, None


def squares_with_residuals(rng, size=10):
    X, y = _readings(rng, size)
    A, Q = sparse.hstack([X, sparse.eye_array(size)]), sparse.diags_array(np.r_[0.0, 0, np.ones(size)])
    return lpqp.Problem(np.zeros(size + 2), A, y, y, -np.inf, Q=Q), 0, None


def normal_equations(rng, size=10):
    """All its numbers are integers that doubles hold exactly."""
    size = min(size, 20)
    X = np.c_[np.ones(size, int), rng.choice(ORIGINS[:2]) + np.arange(size)]
    y = rng.integers(-5, 6, size) + rng.integers(-9, 10) * np.arange(size) + rng.integers(100)
    return lpqp.Problem(-X.T @ y, lower=-np.inf, Q=X.T @ X), Fraction(int(y @ y), 2), None


def cubic_on_years(rng, size=10):
    X = np.vander(2000.0 + np.arange(size), 4)
    y, ones = rng.integers(0, 100, size), np.ones((size, 1))
    A = np.block([[X, -ones], [-X, -ones]])
    return lpqp.Problem([0, 0, 0, 0, 1], A, row_upper=np.r_[y, -y], lower=-np.inf), 0, None


def svm_dual(rng, size=10):
    """On age and income, unscaled."""
    labels = np.where(np.arange(size) % 2, 1, -1)
    Z = np.c_[rng.integers(20, 65, size), rng.integers(20_000, 200_000, size)] * labels[:, None]
    return lpqp.Problem(-np.ones(size), [labels], 0, 0, 0, 10.0 ** rng.integers(-1, 2), Q=Z @ Z.T), 0, None


def _transport_rows(sources, sinks):
    return sparse.vstack(
        [
            sparse.kron(sparse.eye_array(sources), np.ones((1, sinks))),
            sparse.kron(np.ones((1, sources)), sparse.eye_array(sinks)),
        ]
    )


def forbidden_pairs(rng, size=10):
    costs = rng.integers(1, 100, (size, size)).astype(float)
    is_forbidden = rng.random((size, size)) < rng.uniform(0.3, 0.9)
    is_forbidden[np.arange(size), rng.permutation(size)] = False
    best = np.zeros((size, size))
    best[linear_sum_assignment(np.where(is_forbidden, np.inf, costs))] = 1
    costs[is_forbidden] = 10.0 ** rng.integers(9, 21)
    return (
        lpqp.Problem(costs.ravel(), _transport_rows(size, size), 1, 1),
        0,
        Truth("optimal", best.ravel().tolist()),
    )


def _transport_on_a_line(supply, demand, exact_supply, exact_demand):
    """With a convex cost of distance, the north-west corner rule is optimal."""
    flows, left, wanted = np.zeros((len(supply), len(demand)), object), list(exact_supply), list(exact_demand)
    for i, j in np.ndindex(flows.shape):
        flows[i, j] = min(left[i], wanted[j])
        left[i], wanted[j] = left[i] - flows[i, j], wanted[j] - flows[i, j]
    costs = 1 + (np.arange(len(supply))[:, None] - np.arange(len(demand))) ** 2 / len(supply)
    amounts = np.r_[supply, demand]
    problem = lpqp.Problem(costs.ravel(), _transport_rows(*costs.shape), amounts, amounts)
    return problem, 0, Truth("optimal", flows.ravel().tolist())


def transport_in_billions(rng, size=10):
    """Balanced in cents, and so not quite in doubles."""
    cents = rng.integers(1, 10 ** rng.integers(10, 14), (size, size + 3)) * (
        rng.random((size, size + 3)) < 0.5
    )
    totals = cents.sum(axis=1), cents.sum(axis=0)
    exact = ([Fraction(int(total), 100) for total in side] for side in totals)
    return _transport_on_a_line(totals[0] / 100, totals[1] / 100, *exact)


def single_precision_histograms(rng, size=10):
    counts = rng.integers(1, 20, (2, size))
    exact = ([Fraction(int(count), int(side.sum())) for count in side] for side in counts)
    return _transport_on_a_line(
        (counts[0] / counts[0].sum()).astype(np.float32), counts[1] / counts[1].sum(), *exact
    )


def islands(rng, size=10):
    """One island sheds load at a huge price. The other must be dispatched as well as ever."""
    price, capacity = 10.0 ** rng.integers(6, 15), rng.integers(20, 100, 2 * size)
    A = np.c_[np.kron(np.eye(2), np.ones(size)), np.eye(2)]
    load = [capacity[:size].sum() + 5, capacity[size:].sum() // 2]
    costs, Q = (
        np.r_[rng.integers(10, 30, 2 * size), price, price],
        sparse.diags_array(np.r_[rng.integers(1, 9, 2 * size) / 16, 0, 0]),
    )
    return lpqp.Problem(costs, A, load, load, 0, np.r_[capacity, np.inf, np.inf], Q=Q), -5 * price, None


def _with_a_dear_source(rng, demand, cheap, rows):
    """Each demand is met at 30 a unit, or at 10 by a column in `cheap`, which the `rows` all hold at zero."""
    count, n = len(demand), rows.shape[1]
    costs = np.append(np.ones(n), np.full(count, 30))
    costs[cheap] = 10
    A = sparse.block_array(
        [[rows, None], [sparse.eye_array(n, format="csr")[cheap], sparse.eye_array(count)]]
    )
    lower = np.append(np.full(rows.shape[0], -np.inf), demand)
    upper = np.append(np.zeros(rows.shape[0]), demand)
    Q = sparse.eye_array(n + count) / 64 if rng.random() < 0.5 else None
    return lpqp.Problem(costs, A, lower, upper, Q=Q), 0, Truth("optimal", [0] * n + demand.tolist())


def nested_big_m(rng, size=10):
    """A cheap flow needs a line, the line a plant, and so on. The last level has no budget."""
    levels, big = int(rng.integers(3, 6)), 10.0 ** rng.integers(3, 8)
    gates = sparse.diags_array([1, -big], offsets=[0, 1], shape=(levels - 1, levels))
    budget = np.kron(rng.integers(1, 9, size), np.arange(levels) == levels - 1)
    rows = sparse.vstack([sparse.kron(sparse.eye_array(size), gates), sparse.csr_array([budget])])
    return _with_a_dear_source(rng, rng.integers(20, 90, size), levels * np.arange(size), rows)


def growth_from_nothing(rng, size=10):
    """A cheap source may grow by a factor each year, but starts at zero."""
    years = 4 * size
    rows = sparse.diags_array([1.0, -rng.choice([2, 3, 5, 10])], offsets=[0, -1], shape=(years, years))
    return _with_a_dear_source(rng, rng.integers(20, 90, years), np.arange(years), rows)


def quadratic_schedule(rng, size=10):
    return schedule(rng, size, quadratic=True)


MAKERS = (
    schedule,
    quadratic_schedule,
    minimax_fit,
    fit_in_a_band,
    absolute_fit,
    squares_with_residuals,
    normal_equations,
    cubic_on_years,
    svm_dual,
    forbidden_pairs,
    transport_in_billions,
    single_precision_histograms,
    islands,
    nested_big_m,
    growth_from_nothing,
)
