"""The convexity test, against planted spectra and NumPy's eigenvalues."""

import itertools
from math import inf

import numpy as np
import pytest
from public_data import data_folder
from scipy import sparse

import lpqp
from lpqp._driver.stages.convexity import check_convex
from lpqp._ext.base import Monitor, Stopped


def check(Q, time_limit=inf, **arguments):
    return check_convex(lpqp.Problem(np.zeros(np.shape(Q)[0]), Q=Q, **arguments), Monitor(time_limit, 0))


def is_accepted(Q, **arguments):
    try:
        check(Q, **arguments)
    except lpqp.NonconvexError:
        return False
    return True


def printed(Q):
    return np.array([[float(f"{entry:.6g}") for entry in row] for row in Q])


def squared_laplacian(side):
    """Singular, sparse and not diagonally dominant."""
    difference = sparse.eye(side - 1, side) - sparse.eye(side - 1, side, k=1)
    path = difference.T @ difference
    grid = sparse.kronsum(path, path)
    return sparse.csc_array(grid @ grid)


def bad_triple(eigenvalue):
    """Has this least eigenvalue, although every 2 by 2 block is definite."""
    return np.eye(3) + (eigenvalue - 1) / 2 * (1 - np.eye(3))


@pytest.mark.parametrize("Q", [np.zeros((2, 2)), np.diag([1e-300, 0, 1e300]), [[1, -1], [-1, 1]]])
def test_simple_semidefinite_matrices_pass_in_their_own_sense(Q):
    assert is_accepted(Q)
    assert is_accepted(-np.array(Q), maximize=True)


@pytest.mark.parametrize(
    ("Q", "maximize", "message"),
    [
        (np.diag([1, -1e-20, 1]), False, "positive semidefinite.*diagonal entry for b is -1e-20"),
        (np.diag([-1, -1, 2]), True, "negative semidefinite.*diagonal entry for c is 2"),
        ([[1, 0, 1e-9], [0, 1, 0], [1e-9, 0, 0]], False, "for c and a, 1e-09, .* entries, 0 and 1"),
        ([[1, 3, 0], [3, 4, 0], [0, 0, 1]], False, "for a and b, 3, .* entries, 1 and 4"),
        ([[1e-300, 1e300, 0], [1e300, 1e-300, 0], [0, 0, 1]], False, "for a and b"),
        (bad_triple(-1e-3), False, "negative curvature at c"),
        (-bad_triple(-1e-3), True, "positive curvature at c"),
    ],
)
def test_the_message_names_the_evidence(Q, maximize, message):
    with pytest.raises(lpqp.NonconvexError, match=message):
        check(Q, maximize=maximize, col_names=["a", "b", "c"])


@pytest.mark.parametrize("side", [3, 20])
def test_fixed_variables_are_left_out(side):
    Q = squared_laplacian(side).toarray()
    Q[4, :] = Q[:, 4] = -100
    assert not is_accepted(Q)
    assert is_accepted(Q, upper=np.where(np.arange(side * side) == 4, 0, inf))


@pytest.mark.parametrize(("n", "rank"), [(2, 1), (5, 2), (30, 1), (60, 20), (300, 3), (300, 150)])
def test_rounded_covariances_pass(n, rank):
    rng = np.random.default_rng(n + rank)
    samples = rng.normal(size=(rank + 1, n)) * 10 ** rng.uniform(-4, 4, n)
    single = samples.astype(np.float32)
    assert is_accepted(np.cov(samples.T))
    assert is_accepted(np.cov(single.T, dtype=np.float32))
    assert is_accepted(single[:rank].T @ single[:rank])
    assert is_accepted(printed(np.cov(samples.T)))
    assert is_accepted(np.corrcoef(samples.T).round(6))


def test_rounding_errors_that_all_agree_pass():
    sides = np.repeat([1, -1], 200)
    assert is_accepted(1 - 4.9e-6 * np.outer(sides, sides))


@pytest.mark.parametrize("seed", range(60))
def test_verdicts_follow_the_eigenvalues_in_any_units(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 300))
    couplings = np.triu(rng.normal(size=(n, n)) * (rng.random((n, n)) < rng.choice([2 / n, 0.1, 1])), 1)
    couplings[0, 1] = 1
    couplings += couplings.T
    couplings /= -np.linalg.eigvalsh(couplings)[0]
    units = 10 ** rng.uniform(-30, 30, n)
    for scale in (1, 1e-40 * np.outer(units, units)):
        assert is_accepted(scale * (couplings + np.eye(n)))
        assert not is_accepted(scale * (couplings + 0.999 * np.eye(n)))


@pytest.mark.parametrize("seed", range(10))
def test_a_ragged_band_with_far_couplings_follows_its_eigenvalues(seed):
    rng, n = np.random.default_rng(seed), 400
    couplings = np.triu(np.tril(rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.6), 4), 1)
    couplings[rng.integers(100, size=2), rng.integers(300, n, size=2)] = 3
    couplings += couplings.T
    is_free = rng.random(n) < 0.9
    couplings /= -np.linalg.eigvalsh(couplings[is_free][:, is_free])[0]
    assert is_accepted(couplings + np.eye(n), upper=is_free * 1.0)
    assert not is_accepted(couplings + 0.999 * np.eye(n), upper=is_free * 1.0)


@pytest.mark.parametrize("healthy", [squared_laplacian(60), np.ones((400, 400))], ids=["sparse", "dense"])
def test_a_large_healthy_part_does_not_hide_a_bad_block(healthy):
    healthy = sparse.coo_array(healthy)
    assert is_accepted(sparse.block_diag([healthy, bad_triple(0), healthy]))
    n = healthy.shape[0]
    with pytest.raises(lpqp.NonconvexError, match=f"at x({n}|{n + 1}|{n + 2}),"):
        check(sparse.block_diag([1e6 * healthy, 1e-6 * bad_triple(-1e-4), healthy]))


def test_a_dense_matrix_large_enough_for_the_blas():
    loadings = np.random.default_rng(0).normal(size=(1900, 40))
    Q = loadings @ loadings.T
    assert is_accepted(Q)
    Q[-1, -1] *= 0.9
    with pytest.raises(lpqp.NonconvexError, match="at x1899"):
        check(Q)


@pytest.mark.parametrize("Q", [squared_laplacian(30), 1 + np.eye(300)], ids=["sparse", "dense"])
def test_a_stopped_test_gives_no_verdict(Q):
    with pytest.raises(Stopped):
        check(sparse.block_diag([sparse.coo_array(Q), bad_triple(-0.1)]), time_limit=0)


def test_diagonal_dominance_needs_no_factorisation():
    n = 100_000
    difference = sparse.eye(n - 1, n) - sparse.eye(n - 1, n, k=1)
    assert check(difference.T @ difference, time_limit=0)


def test_every_maros_meszaros_model_passes():
    paths = sorted(data_folder("maros-meszaros").glob("*.qps*"))
    assert paths
    for path in paths:
        assert check_convex(lpqp.read(path), Monitor(inf, 0)) or path.name.startswith("values")


def lowest_on_a_box(problem):
    """By trying every face."""
    Q, lowest = problem.Q.toarray(), inf
    for face in map(np.array, itertools.product(range(3), repeat=problem.n_cols)):
        x, free = np.where(face == 0, problem.lower, problem.upper), face == 2
        x[free] = np.linalg.solve(Q[free][:, free], -problem.c[free] - Q[free][:, ~free] @ x[~free])
        if ((problem.lower <= x) & (x <= problem.upper)).all():
            lowest = min(lowest, x @ Q @ x / 2 + problem.c @ x)
    return lowest


@pytest.mark.parametrize("method", ["auto", "primal", "dual", "lemke", "wolfe", "interior"])
@pytest.mark.parametrize(("lower", "cost"), [(-1e4, 0), (0, 1e-3)], ids=["inside", "at a corner"])
def test_a_saddle_point_is_never_called_optimal(method, lower, cost):
    Q = [[1, -1.00001], [-1.00001, 1]]
    problem = lpqp.Problem([cost, cost], lower=lower, upper=1e4, Q=Q)
    solver = lpqp.Solver(problem, method)
    for result in (lpqp.solve(problem, method), solver.solve(), solver.solve()):
        assert result.status == "imprecise" or result.fun == pytest.approx(lowest_on_a_box(problem))
    mirrored = lpqp.solve(problem.replace(c=-problem.c, Q=-problem.Q, maximize=True), method)
    assert mirrored.status == "imprecise" or mirrored.fun == pytest.approx(-lowest_on_a_box(problem))


def test_a_saddle_point_with_no_floor_is_no_optimum():
    result = lpqp.solve(lpqp.Problem([0, 0], lower=-inf, Q=[[1, 1.00001], [1.00001, 1]]))
    assert result.status == "imprecise" and "indefinite" in result.message


@pytest.mark.parametrize("reach", [1, 1e2, 1e4])
def test_an_optimum_of_a_printed_matrix_is_the_lowest_in_its_box(reach):
    statuses = set()
    for seed in range(20):
        rng = np.random.default_rng(seed)
        G = rng.normal(size=(2, 4))
        problem = lpqp.Problem(1e-3 * rng.normal(size=4), lower=-reach, upper=reach, Q=printed(G.T @ G))
        result = lpqp.solve(problem)
        statuses.add(result.status)
        if result.success:
            assert result.fun == pytest.approx(lowest_on_a_box(problem), rel=1e-5, abs=1e-5)
    assert statuses == {"optimal"} if reach == 1 else "imprecise" in statuses


@pytest.mark.parametrize(("n", "lower", "upper"), [(40, -0.2, 0.3), (300, 0, inf)])
def test_the_least_variance_of_a_singular_printed_covariance_is_optimal(n, lower, upper):
    for seed in range(4):
        covariance = 0.04 * np.cov(np.random.default_rng(seed).normal(size=(n, 15)))
        exact = lpqp.Problem(np.zeros(n), np.ones((1, n)), 1, 1, lower, upper, Q=covariance)
        result = lpqp.solve(exact.replace(Q=printed(covariance)))
        assert result.success and result.fun == pytest.approx(lpqp.solve(exact).fun, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "primal", "dual", "lemke", "wolfe", "interior"])
def test_a_variance_that_is_negative_by_rounding_is_zero(method):
    Q = [[0.08, 0, 3e-20], [0, 0.02, 0], [3e-20, 0, -4e-19]]
    problem = lpqp.Problem([-0.05, -0.04, -0.03], [[1, 1, 1]], row_upper=1, Q=Q)
    solver = lpqp.Solver(problem, method)
    for result in (lpqp.solve(problem, method), solver.solve(), solver.solve()):
        assert result.success and result.x == pytest.approx([0.25, 0.5, 0.25])
        assert "counted as zero" in result.message


def test_negative_curvature_that_the_rows_rule_out_does_no_harm():
    problem = lpqp.Problem([1, 1], [[1, -1]], 0, 0, -inf, Q=[[1, 1.00001], [1.00001, 1]])
    assert lpqp.solve(problem).x == pytest.approx([-1 / 2.00001] * 2)


@pytest.mark.parametrize("seed", range(10))
def test_a_printed_covariance_gives_the_portfolio_of_the_true_one(seed):
    rng = np.random.default_rng(seed)
    covariance = np.cov(rng.normal(size=(30, 10)))
    exact = lpqp.Problem(-rng.random(30) * (seed % 2), np.ones((1, 30)), 1, 1, Q=covariance)
    result = lpqp.solve(exact.replace(Q=printed(covariance)))
    assert result.success and result.fun == pytest.approx(lpqp.solve(exact).fun, abs=1e-5)


def test_a_negligible_fault_passes_only_where_the_equalities_make_it_convex():
    def control(gain):  # u = gain * y, so the objective is (1 + gain / 1e9) y^2 - y
        return lpqp.Problem([-1, 0], [[1, -1 / gain]], 0, 0, -inf, Q=[[2, 1e-9], [1e-9, 0]])

    assert lpqp.solve(control(1e9)).fun == pytest.approx(-1 / 8)
    with pytest.raises(lpqp.NonconvexError):
        lpqp.solve(control(-2e9))


def test_a_control_problem_that_is_convex_along_its_equalities():
    result = lpqp.solve(lpqp.read(next(data_folder("large-qp").glob("qplib-8515.*"))))
    assert result.success and result.fun == pytest.approx(319.999994588, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_q_that_is_convex_only_along_the_equalities_is_factorised_in_any_order(seed):
    n, order = 2000, np.random.default_rng(seed).permutation(4000)
    second = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    identity, step = sparse.eye_array(n), sparse.eye_array(n) / (2 * n) ** 2
    Q = sparse.block_array([[second + 2 * identity, step / 2], [step / 2, None]], format="csc")
    A, c = sparse.hstack([second, -step], format="csc"), np.append(np.sin(np.arange(n) / 50), np.zeros(n))
    y = np.linalg.solve(2 * (second + identity).toarray(), -c[:n])
    result = lpqp.solve(lpqp.Problem(c[order], A[:, order], 0, 0, -inf, Q=Q[order][:, order]))
    assert (result.factorizations, result.fun) == (1, pytest.approx(c[:n] @ y / 2, rel=1e-9))


def low_rank(n, rank, seed=0):
    """Semidefinite with a unit diagonal, and a unit vector in its null space."""
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=(n, rank)) + 0.5
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    null = np.linalg.qr(np.c_[factor, rng.normal(size=n)])[0][:, -1]
    return factor @ factor.T, null


@pytest.mark.parametrize("rank", [1, 7, 45, 50, 60])
def test_a_low_rank_hides_no_negative_curvature(rank):
    Q, null = low_rank(300, rank)
    assert check(Q) and check(-Q, maximize=True)
    assert check(Q + 1e-13 * np.outer(null, null))
    assert not check(Q - 1e-10 * np.outer(null, null)), "it is convex only as a printed matrix may be"
    Q[-1, -2] = Q[-2, -1] = Q[-1, -2] - 1e-9
    assert not check(Q)


@pytest.mark.parametrize("rank", [5, 200])
def test_split_variables_hide_no_negative_curvature(rank):
    rng = np.random.default_rng(rank)
    G, _ = low_rank(120, min(rank, 119))
    picked, signs = rng.integers(120, size=300), rng.choice([-1, 1], 300)
    Q = G[np.ix_(picked, picked)] * np.outer(signs, signs)
    assert check(Q)
    assert check(Q, upper=np.where(rng.random(300) < 0.2, 0, inf))
    first, second = np.flatnonzero(picked == np.bincount(picked).argmax())[:2]
    other = np.flatnonzero(picked != picked[first])[-1]
    Q[second, other] = Q[other, second] = Q[second, other] + 1e-4  # twins in all but one entry
    assert not check(Q)
    indefinite = np.kron([[1, -1], [-1, 1]], np.kron(np.eye(40), bad_triple(-0.1)) + 1e-3)
    assert not is_accepted(indefinite)
