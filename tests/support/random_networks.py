"""Seeded networks with every kind of bound, in the disguises that `auto` has to see through."""

import numpy as np
from scipy import sparse

import lpqp

KINDS = ("plain", "degenerate", "infeasible", "unbounded", "disconnected", "wide costs", "open")


def incidence(tails, heads, n_nodes):
    """An end of `n_nodes` is left out, so that its arc has one entry."""
    arcs = np.arange(len(tails))
    entries = np.repeat([1.0, -1.0], len(arcs)), (np.r_[tails, heads], np.r_[arcs, arcs])
    return sparse.csr_array(entries, shape=(n_nodes + 1, len(arcs)))[:n_nodes]


def random_network(kind, seed, most_nodes=60):
    """Built round a feasible flow. An infeasible or unbounded one is then spoilt by a cut or a cycle."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    m = int(rng.integers(4, most_nodes))
    n = int(m * rng.uniform(1, 8))
    tails, heads = rng.integers(m + (kind == "open" or seed % 3 == 0), size=(2, n))
    if kind == "disconnected":
        heads = np.minimum(heads - heads % 4 + tails % 4, m + 3)
        heads = np.where((heads >= m) | (tails == m), tails, heads)
    is_whole = kind == "degenerate" or seed % 2

    def sizes(count):
        return rng.integers(3, size=count).astype(float) if is_whole else rng.random(count)

    def some(share, count=n):
        return rng.random(count) < share

    flow = sizes(n) * some(0.2 if kind == "degenerate" else 0.6)
    lower = np.where(some(0.2), flow - sizes(n), 0.0)
    upper = np.where(some(0.5), flow + sizes(n), np.inf)
    costs = sizes(n) - (upper < np.inf) * some(0.5) * sizes(n)
    if kind == "wide costs":
        costs *= 10.0 ** rng.uniform(-9, 9, n)
    elif seed % 5 == 0:
        costs *= 10.0 ** rng.integers(-9, 10)
    if kind == "open":
        lower[some(0.1)] = -np.inf
    if kind == "unbounded":
        tails[:3], heads[:3] = [0, 1, 2], [1, 2, 0]
        upper[:3] = np.inf
        costs[:3] = abs(costs).max() * np.array([1, 1, -2.5]) - 1e-9
    is_inside = np.append(some(0.3, m), False)
    is_inside[0] = True
    leaves = is_inside[tails] & ~is_inside[heads]
    if kind == "infeasible":
        upper[leaves] = flow[leaves]
        lower[is_inside[heads] & ~is_inside[tails]] = flow[is_inside[heads] & ~is_inside[tails]]
    A = incidence(tails, heads, m)
    row_lower = A @ flow
    row_upper = row_lower.copy()
    if kind == "infeasible":
        row_lower[0] = row_upper[0] = row_lower[0] + rng.choice([1, 1e-3])
    elif kind == "open" or seed % 4 == 0:
        row_lower -= some(0.3, m) * np.where(some(0.5, m), 1e30, sizes(m))
        row_upper += some(0.3, m) * np.where(some(0.5, m), 1e30, sizes(m))
    return disguised(lpqp.Problem(costs, A, row_lower, row_upper, lower, upper), rng)


def disguised(problem, rng):
    """With its rows shuffled, some rows and columns negated, and perhaps the other sense."""
    order = rng.permutation(problem.n_rows)
    down, across = (rng.choice([-1.0, 1.0], size) for size in problem.A.shape)
    sense = rng.choice([-1.0, 1.0])
    A = sparse.csr_array(sparse.diags_array(down) @ problem.A @ sparse.diags_array(across))
    rows = np.sort([down * problem.row_lower, down * problem.row_upper], axis=0)[:, order]
    columns = np.sort([across * problem.lower, across * problem.upper], axis=0)
    maximize = problem.maximize != (sense < 0)
    return lpqp.Problem(sense * across * problem.c, A[order], *rows, *columns, maximize=bool(maximize))
