"""Changes to a planted problem that leave its verdict and its objective alone, and the ways to solve one.

    disguised = disguise(seed, ["origin", "far bounds"], quadratic=True)
    disguised.assert_solved(*ROUTES["warm"](disguised.problem))

Every change is exact in double precision, so the planted optimum stays the true one.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import planted
from checks import assert_proved
from grading import assert_true
from scipy import sparse

import lpqp
from lpqp._bench.oracle import Truth, exact_objective

MAKERS = (planted.optimal, planted.optimal, planted.infeasible, planted.optimal, planted.unbounded)
SCIPY_STATUS = {0: "optimal", 1: "time_limit", 2: "infeasible", 3: "unbounded", 4: "imprecise"}
TIME_LIMIT = 20


@dataclass(frozen=True)
class Disguised:
    """`undo` takes a point back to the planted problem, where the answer is graded a second time."""

    problem: lpqp.Problem
    x: np.ndarray
    case: planted.Case
    undo: Callable = np.asarray
    rounding: float = 0.0  # of the points that `undo` gives

    def then(self, problem, x, undo=np.asarray, rounding=0.0):
        return Disguised(problem, x, self.case, lambda x: self.undo(undo(x)), self.rounding + rounding)

    def assert_solved(self, status, x, result=None):
        assert_true(self.problem, Truth(self.case.status, self.x.tolist()), status, x)
        if result is not None:
            assert_proved(self.problem, result)
        if status == "optimal":
            plain, best, x = self.case.problem, self.case.x, self.undo(x)
            slope = plain.c if plain.Q is None else plain.c + plain.Q @ best
            excess = float(exact_objective(plain, x) - exact_objective(plain, best))
            allowed = 1e-6 * max(1, abs(self.case.fun)) + self.rounding * abs(slope).sum()
            assert abs(excess) <= allowed, f"the planted objective is off by {excess:.3g}"


def disguise(seed, names, quadratic, largest=8):
    shape = planted.random_shape(seed, largest, quadratic=quadratic, scaled=False)
    case = MAKERS[seed % len(MAKERS)](seed, shape)
    rng = np.random.default_rng([seed, 3])
    disguised = Disguised(case.problem, np.zeros(shape.columns) if case.x is None else case.x, case)
    for name in sorted(names, key=list(CHANGES).index):
        disguised = CHANGES[name](rng, disguised)
    return disguised


def _origin(rng, old):
    """Such as UTM metres, or Unix seconds or milliseconds."""
    p = old.problem
    # In milliseconds, the rounding of a sum of rows can reach the planted contradiction of one unit.
    largest = 1.7e12 if p.Q is None and old.case.status != "infeasible" else 3e10
    size = float(rng.choice([5.4e6, 1.7e9, largest]))
    origin = (size + rng.integers(0, 1000, p.n_cols)) * rng.choice([1, 1, 1, 0, -1], p.n_cols)
    moved = p.replace(
        c=p.c if p.Q is None else p.c - p.Q @ origin,
        row_lower=p.row_lower + p.A @ origin,
        row_upper=p.row_upper + p.A @ origin,
        lower=p.lower + origin,
        upper=p.upper + origin,
    )
    return old.then(moved, old.x + origin, lambda x: x - origin, 1e-14 * size)


def _units(rng, old, reach=20):
    p = old.problem
    rows, columns = (2.0 ** rng.integers(-reach, reach + 1, size) for size in p.A.shape)
    cost, unit = 2.0 ** rng.integers(-20, 21), sparse.diags_array(columns)
    changed = p.replace(
        c=cost * p.c * columns,
        A=sparse.diags_array(rows) @ p.A @ unit,
        row_lower=p.row_lower * rows,
        row_upper=p.row_upper * rows,
        lower=p.lower / columns,
        upper=p.upper / columns,
        Q=None if p.Q is None else cost * unit @ p.Q @ unit,
        offset=cost * p.offset,
    )
    return old.then(changed, old.x / columns, lambda x: x * columns)


def _permutation(rng, old):
    p = old.problem
    rows, columns = (rng.permutation(size) for size in p.A.shape)
    permuted = _with_rows(p, rows).replace(
        c=p.c[columns],
        A=p.A[rows][:, columns],
        lower=p.lower[columns],
        upper=p.upper[columns],
        Q=None if p.Q is None else p.Q[columns][:, columns],
    )
    return old.then(permuted, old.x[columns], lambda x: x[np.argsort(columns)])


def _repeated_rows(rng, old):
    m = old.problem.n_rows
    return replace(old, problem=_with_rows(old.problem, np.append(np.arange(m), rng.integers(m, size=m))))


def _far_bounds(rng, old):
    """A number typed for "no bound", on the columns or in rows of their own."""
    p = old.problem
    if old.case.status == "unbounded":
        return old
    near = 1e3 * max(abs(old.x).max(), abs(p.A @ old.x).max(), *_finite_bounds(p))
    big = float(
        rng.choice([size for size in (1e9, 1e12, 1e15, 1e20, sys.maxsize, 1e29) if size > near] or [1e30])
    )
    p = p.replace(
        **{key: getattr(p, key).clip(-big, big) for key in ("lower", "upper", "row_lower", "row_upper")}
    )
    if rng.random() < 0.5:
        A = sparse.vstack([p.A, -p.A, sparse.eye_array(p.n_cols), -sparse.eye_array(p.n_cols)])
        sides = np.concatenate([p.row_upper, -p.row_lower, p.upper, -p.lower])
        p = p.replace(A=A, row_lower=-np.inf, row_upper=sides, lower=-np.inf, upper=np.inf)
    return replace(old, problem=p)


def _blocks(rng, old):
    """Beside an independent problem whose objective is far larger."""
    p, weight = old.problem, 2.0 ** rng.integers(10, 45)
    seed = int(rng.integers(2**31))
    other = planted.optimal(seed, planted.random_shape(seed, 6, maximize=p.maximize, scaled=False))
    o = other.problem
    vectors = {
        key: np.append(getattr(p, key), getattr(o, key))
        for key in ("row_lower", "row_upper", "lower", "upper")
    }
    both = p.replace(
        c=np.append(p.c, weight * o.c), A=sparse.block_diag([p.A, o.A]), Q=_padded(p.Q, o.n_cols), **vectors
    )
    return old.then(both, np.append(old.x, other.x), lambda x: x[: p.n_cols])


def _big_costs(rng, old):
    """Each row may be broken, at a price that is never worth paying."""
    p, m = old.problem, old.problem.n_rows
    if old.case.status != "optimal":
        return old
    price = 10.0 ** rng.integers(6, 19) * (-1 if p.maximize else 1)
    elastic = p.replace(
        c=np.append(p.c, np.full(2 * m, price)),
        A=sparse.hstack([p.A, sparse.eye_array(m), -sparse.eye_array(m)]),
        lower=np.append(p.lower, np.zeros(2 * m)),
        upper=np.append(p.upper, np.full(2 * m, np.inf)),
        Q=_padded(p.Q, 2 * m),
    )
    return old.then(elastic, np.append(old.x, np.zeros(2 * m)), lambda x: x[: p.n_cols])


def _closed_loophole(old, weights, factors, is_equality):
    """Each row may be broken for free. But the breaks feed a chain, each link of which is the next times a
    factor, and the last link has a budget of zero.
    """
    p, m, links = old.problem, old.problem.n_rows, len(factors)
    added = 2 * m + links
    chain = np.zeros((links + 1, added))
    chain[0, : 2 * m] = weights
    chain[np.arange(links), 2 * m + np.arange(links)] = -factors
    chain[1 + np.arange(links), 2 * m + np.arange(links)] = 1
    breaks = sparse.hstack([sparse.eye_array(m), -sparse.eye_array(m), sparse.csc_array((m, links))])
    closed = p.replace(
        c=np.append(p.c, np.zeros(added)),
        A=sparse.block_array([[p.A, breaks], [None, sparse.csc_array(chain)]]),
        row_lower=np.r_[p.row_lower, np.full(links, 0 if is_equality else -np.inf), -np.inf],
        row_upper=np.append(p.row_upper, np.zeros(links + 1)),
        lower=np.append(p.lower, np.zeros(added)),
        upper=np.append(p.upper, np.full(added, np.inf)),
        Q=_padded(p.Q, added),
    )
    return old.then(closed, np.append(old.x, np.zeros(added)), lambda x: x[: p.n_cols])


def _nested_big_m(rng, old):
    factors = np.full(rng.integers(2, 5), 10.0 ** rng.integers(3, 8))
    return _closed_loophole(old, 1, factors, is_equality=False)


def _unit_chain(rng, old):
    """As from grams to gigatonnes."""
    weights = rng.integers(1, 9, 2 * old.problem.n_rows)
    return _closed_loophole(old, weights, np.full(rng.integers(4, 6), 1000.0), is_equality=True)


def beside_a_block(old, size):
    """Beside an independent, easy problem with so many rows and columns, whose optimum is zero."""
    p = old.problem
    steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(size, size))
    both = p.replace(
        c=np.append(p.c, np.full(size, -1 if p.maximize else 1)),
        A=sparse.block_diag([p.A, steps]),
        row_lower=np.append(p.row_lower, np.full(size, -1)),
        row_upper=np.append(p.row_upper, np.full(size, 1)),
        lower=np.append(p.lower, np.zeros(size)),
        upper=np.append(p.upper, np.full(size, np.inf)),
        Q=_padded(p.Q, size),
    )
    return old.then(both, np.append(old.x, np.zeros(size)), lambda x: x[: p.n_cols])


# In the order in which they are applied.
CHANGES = {
    "origin": _origin,
    "big costs": _big_costs,
    "nested big-M": _nested_big_m,
    "unit chain": _unit_chain,
    "units": _units,
    "wide units": partial(_units, reach=40),
    "blocks": _blocks,
    "repeated rows": _repeated_rows,
    "far bounds": _far_bounds,
    "permutation": _permutation,
}


def _with_rows(p, rows):
    return p.replace(A=p.A[rows], row_lower=p.row_lower[rows], row_upper=p.row_upper[rows])


def _padded(Q, extra):
    return None if Q is None else sparse.block_diag([Q, sparse.csc_array((extra, extra))])


def _finite_bounds(p):
    bounds = abs(np.concatenate([p.lower, p.upper, p.row_lower, p.row_upper]))
    return bounds[np.isfinite(bounds)]


def _by_solve(problem, method, **options):
    result = lpqp.solve(problem, method, time_limit=TIME_LIMIT, **options)
    return result.status, result.x, result


def _by_scipy_style(p):
    A, sense = p.A.toarray(), -1 if p.maximize else 1
    is_equal = p.row_lower == p.row_upper
    has_upper, has_lower = np.isfinite(p.row_upper) & ~is_equal, np.isfinite(p.row_lower) & ~is_equal
    rows = np.r_[A[has_upper], -A[has_lower]], np.r_[p.row_upper[has_upper], -p.row_lower[has_lower]]
    arguments = sense * p.c, *rows, A[is_equal], p.row_lower[is_equal], np.c_[p.lower, p.upper]
    result = lpqp.linprog(*arguments) if p.Q is None else lpqp.quadprog(sense * p.Q.toarray(), *arguments)
    return SCIPY_STATUS[result.status], result.x


def _by_warm_solver(p):
    """From the optimum with every row one unit wider."""
    solver = lpqp.Solver(
        p.replace(row_lower=p.row_lower - 1, row_upper=p.row_upper + 1), time_limit=TIME_LIMIT
    )
    solver.solve()
    solver.set_row_bounds(None, p.row_lower, p.row_upper)
    result = solver.solve()
    return result.status, result.x, result


METHODS = ("auto", "dual", "primal", "two-phase", "wolfe", "lemke", "interior", "pdhg")
ROUTES = {method: partial(_by_solve, method=method) for method in METHODS} | {
    "presolve": partial(_by_solve, method="auto", presolve=True),
    "no crossover": partial(_by_solve, method="interior", crossover=False),
    "scipy style": _by_scipy_style,
    "warm": _by_warm_solver,
}


def routes_for(problem):
    return [name for name in ROUTES if problem.Q is None or name not in ("two-phase", "pdhg")]
