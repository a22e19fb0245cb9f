"""The dense dual active-set engine on its own, with no other method to fall back on."""

import numpy as np
import planted
import pytest
import worked_examples
from checks import assert_optimal, assert_proved
from stages import run_stages

import lpqp
from lpqp._driver.stages.dense import DenseActiveSet
from lpqp._ext.dense import DenseDual
from lpqp._model.options import Options
from lpqp._model.result import STATUS_OF_CODE

CONVEX_EXAMPLES = [example for example in worked_examples.examples("qp") if example.status != "nonconvex"]


def solve(problem, basis=None, engine=None, **options):
    return run_stages(problem, DenseActiveSet("dual", basis, engine=engine), **options)


def random_qp(seed, n, m, rank=None):
    rng = np.random.default_rng(seed)
    factor = rng.standard_normal((2 * n if rank is None else rank, n))
    c, A = n * rng.standard_normal(n), rng.standard_normal((m, n))
    return lpqp.Problem(c, A, -np.inf, rng.random(m), -2, 2, Q=factor.T @ factor)


def rescaled(problem, rng):
    """Other units for the rows, the columns and the objective; and the factor on the last."""
    row, column = (10 ** rng.uniform(-3, 3, size) for size in problem.A.shape)
    weight = 10 ** rng.uniform(-10, 10)
    return weight, lpqp.Problem(
        weight * problem.c * column,
        row[:, None] * problem.A.toarray() * column,
        problem.row_lower * row,
        problem.row_upper * row,
        problem.lower / column,
        problem.upper / column,
        Q=weight * column[:, None] * problem.Q.toarray() * column,
    )


@pytest.mark.parametrize("example", CONVEX_EXAMPLES, ids=lambda example: example.id)
def test_examples(example):
    example.assert_solved(solve(example.problem))


@pytest.mark.parametrize("singular", [False, True])
@pytest.mark.parametrize("plant", [planted.optimal, planted.infeasible, planted.unbounded])
def test_planted(plant, singular):
    for seed in range(120):
        case = plant(seed, planted.random_shape(seed, quadratic=True, singular=singular))
        case.assert_solved(solve(case.problem), 1e-9)


@pytest.mark.parametrize("seed", [252, 4860, 9654])
def test_ray_beside_a_faintly_curved_direction(seed):
    case = planted.unbounded(seed, planted.random_shape(seed, quadratic=True))
    case.assert_solved(solve(case.problem))


@pytest.mark.parametrize("seed", [2337, 6647])
def test_ray_too_faint_to_prove_is_handed_over(seed):
    case = planted.unbounded(seed, planted.random_shape(seed, quadratic=True))
    assert solve(case.problem).status in ("imprecise", "unbounded")
    case.assert_solved(lpqp.solve(case.problem, "dual"))


def test_planted_without_curvature():
    for seed in range(100):
        case = planted.optimal(seed, planted.random_shape(seed))
        case.assert_solved(solve(case.problem), 1e-9)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 7, 8, 9, 63, 64, 65, 210])
def test_sizes_around_the_padding(n):
    problem = random_qp(n, n, n + 3)
    assert_optimal(problem, solve(problem), 1e-11)


@pytest.mark.parametrize("band", [0, 1, 6])
def test_banded_hessians(band):
    problem = random_qp(band, 30, 10)
    Q = np.triu(np.tril(problem.Q.toarray(), band), -band) + 200 * np.eye(30)
    assert_optimal(problem := problem.replace(Q=Q), solve(problem), 1e-11)


def test_units_do_not_change_the_path():
    for seed in range(20):
        problem = random_qp(seed, 12, 24)
        weight, scaled = rescaled(problem, np.random.default_rng(seed))
        plain, other = solve(problem), solve(scaled)
        assert (other.iterations, other.basis) == (plain.iterations, plain.basis)
        assert other.fun == pytest.approx(weight * plain.fun, rel=1e-11)


def test_semidefinite_optimum_is_not_regularised():
    for seed in range(20):
        problem = random_qp(seed, 15, 10, rank=5)
        weight, scaled = rescaled(problem, np.random.default_rng(seed))
        plain, other = solve(problem), solve(scaled)
        assert_optimal(problem, plain, 1e-10)
        assert other.fun == pytest.approx(weight * plain.fun, rel=1e-10)


@pytest.mark.parametrize("weight", [1e-6, 1e-12, 1e-18])
def test_all_but_linear(weight):
    problem = random_qp(0, 15, 25)
    problem = problem.replace(Q=weight * problem.Q)
    assert_optimal(problem, solve(problem), 1e-10)


@pytest.mark.parametrize("rank", [None, 6])
def test_optimum_at_the_apex_of_a_cone(rank):
    for seed in range(30):
        problem, rng = random_qp(seed, 10, 30, rank), np.random.default_rng(seed)
        c = -problem.A.T @ (rng.random(30) * (rng.random(30) < 0.2))
        problem = problem.replace(c=c, row_upper=0, lower=-np.inf, upper=np.inf)
        result = solve(problem)
        assert_optimal(problem, result)
        assert abs(result.fun) < 1e-12


def test_dependent_equalities():
    A, Q = [[1, 1, 0], [0, 1, 1], [0.1, 0.4, 0.3]], np.eye(3)
    consistent = lpqp.Problem([0, 0, 0], A, [1, 1, 0.4], [1, 1, 0.4], -np.inf, Q=Q)
    np.testing.assert_allclose(solve(consistent).x, [1 / 3, 2 / 3, 1 / 3], rtol=1e-14)
    clashing = consistent.replace(row_lower=[1, 1, 0.4001], row_upper=[1, 1, 0.4001])
    assert_proved(clashing, solve(clashing), "infeasible")


@pytest.mark.parametrize(("bound", "status"), [(-3e-17, "optimal"), (-1e-3, "infeasible")])
def test_empty_row(bound, status):
    problem = lpqp.Problem([1, -1], [[0, 0], [1, 1]], -np.inf, [bound, 0.5], Q=np.eye(2))
    without_noise = problem.replace(row_upper=[round(bound, 12), 0.5])
    assert_proved(without_noise, solve(problem), status)


@pytest.mark.parametrize(
    ("Q", "maximize", "is_definite"),
    [
        ([[1e-20, 0], [0, 1e20]], False, True),
        ([[-2, 1], [1, -2]], True, True),
        ([[2, 1], [1, 2]], True, False),
        ([[1, 1], [1, 1]], False, False),
        ([[1, 2], [2, 1]], False, False),
        ([[1, 0], [0, 0]], False, False),
    ],
)
def test_is_definite(Q, maximize, is_definite):
    assert DenseDual(lpqp.Problem([1, 1], Q=Q, maximize=maximize)._model).is_definite == is_definite


def test_optimal_basis_needs_no_pivots():
    problem = random_qp(0, 20, 40)
    cold = solve(problem)
    warm = solve(problem, cold.basis)
    assert (warm.iterations, warm.basis) == (0, cold.basis)
    np.testing.assert_allclose(warm.x, cold.x, atol=1e-13)


def test_any_basis_is_a_start():
    for seed in range(60):
        case = planted.optimal(seed, planted.random_shape(seed, quadratic=True))
        rng, (m, n) = np.random.default_rng(seed), case.problem.A.shape
        case.assert_solved(solve(case.problem, lpqp.Basis(rng.integers(4, size=n), rng.integers(4, size=m))))


@pytest.mark.parametrize("rank", [None, 4])
def test_solving_again_agrees_with_cold_solves(rank):
    editor, rng = lpqp.Solver(random_qp(1, 9, 12, rank)), np.random.default_rng(2)
    problem = editor._problem  # whose vectors the editor overwrites
    engine, verdicts = DenseDual(problem._model), set()
    for _ in range(150):
        upper, kind = rng.random(12) - 0.15, rng.random(12)
        lower = np.where(kind < 0.2, upper, np.where(kind < 0.4, upper - 1, -np.inf))
        editor.set_cost(None, 5 * rng.standard_normal(9))
        editor.set_row_bounds(None, lower, np.where(kind > 0.8, np.inf, upper))
        found, cold = engine.solve_again(Options().start_monitor()), lpqp.solve(problem.replace(), "primal")
        verdicts.add(cold.status)
        assert STATUS_OF_CODE[engine.claim] == cold.status
        assert (found is not None) == cold.success
        if found is not None:
            x, fun, activity, y, z = found[:5]
            assert_optimal(problem, lpqp.Result(lpqp.Status.OPTIMAL, "", "dual", x, fun, activity, y, z))
            assert fun == pytest.approx(cold.fun, rel=1e-7)
    assert verdicts == {"optimal", "infeasible"}


def test_crossed_bounds_are_never_proved_optimal():
    problem = lpqp.Problem([1, 1], lower=[0, 2], upper=[1, 1], Q=np.eye(2))
    assert DenseDual(problem._model).solve_again(Options().start_monitor()) is None


@pytest.mark.parametrize("rank", [None, 5])
def test_limits_stop_it_and_it_goes_on(rank):
    problem = random_qp(0, 15, 30, rank)
    assert solve(problem, time_limit=0).status == "time_limit"
    for limit in range(0, solve(problem).iterations, 3):
        engine = DenseDual(problem._model)
        stopped = solve(problem, engine=engine, iteration_limit=limit)
        assert (stopped.status, stopped.iterations) == ("iteration_limit", limit)
        assert_optimal(problem, solve(problem, engine=engine))


def test_pivots_replay_to_the_basis():
    pivots, held = [], set()
    result = solve(random_qp(0, 15, 30), callback=pivots.append)
    for pivot in pivots:
        if pivot.entering is None:
            held.add(pivot.leaving)
        else:
            held.remove(pivot.entering)
    assert len(pivots) == result.iterations > len(held)
    assert held == set(np.flatnonzero(np.append(result.basis.columns, result.basis.rows)))


@pytest.mark.parametrize("rank", [None, 4])
@pytest.mark.parametrize("seed", range(10))
def test_a_watched_solve_gives_the_same_result(seed, rank):
    problem = random_qp(seed, 9, 12, rank)
    quick, watched = solve(problem), solve(problem, callback=lambda pivot: None)
    assert_optimal(problem, quick)
    assert (quick.basis, quick.iterations, quick.message) == (
        watched.basis,
        watched.iterations,
        watched.message,
    )
    for field in ("x", "fun", "row_activity", "row_duals", "reduced_costs"):
        assert getattr(quick, field) == pytest.approx(getattr(watched, field), abs=1e-10)


def test_every_quick_entry_counts_an_empty_rows_noise_as_zero_and_says_so():
    A, b = np.array([[0.0, 0], [1, 1]]), [-3e-17, 0.5]
    problem = lpqp.Problem([1, -1], A, row_upper=b, Q=np.eye(2))
    solver = lpqp.Solver(problem)
    results = [
        lpqp.solve(problem),
        solver.solve(),
        solver.solve(),
        lpqp.quadprog(np.eye(2), [1, -1], A, b, bounds=(0, None)),
    ]
    for result in results:
        assert result.x == pytest.approx([0, 0.5]) and "counted as zero" in result.message
    assert len(results[0].route) == 1
    solver.set_row_bounds(0, -np.inf, 0)
    assert "counted as zero" not in solver.solve().message


def test_proximal_rounds_end_on_rows_that_are_parallel_in_wild_units():
    A = np.zeros((5, 7))
    A[0, 1], A[1, 5], A[4, 5] = 2.0**14, 2.0**-8, 2.0**-64
    A[2, [3, 5, 6]] = 10 * 2.0**53, 5, 3
    A[3] = -(2.0**-21) * A[2]
    problem = lpqp.Problem(
        [100 * 2.0**-26, 0, 0, -128, 0, -5 * 2.0**-47, -3 * 2.0**-47],
        A,
        [-7 * 2.0**-12, 3 * 2.0**20, -np.inf, -3840, 15 * 2.0**-37],
        [-5 * 2.0**-12, 14 * 2.0**20, 5 * 2.0**30, np.inf, 25 * 2.0**-37],
        [-192, -3 * 2.0**-25, -9 * 2.0**38, 0, 0, -(2.0**29), -np.inf],
        [128, -(2.0**-24), 3 * 2.0**38, 3 * 2.0**-25, np.inf, 2.0**32, -3 * 2.0**29],
        Q=np.diag([100 * 2.0**-32, 0, 0, 0, 0, 0, 0]),
    )
    result = lpqp.solve(problem, time_limit=60)
    assert_proved(problem, result, "optimal")
    assert result.fun == pytest.approx(lpqp.solve(problem, exact="binary").fun, rel=1e-7)
