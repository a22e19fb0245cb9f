"""Exact numbers survive every way of making one problem from another."""

import io
import pickle
from decimal import Decimal
from fractions import Fraction as F
from math import inf, isinf

import numpy as np
import pytest
from exact_checks import assert_exact, dot
from scipy import sparse

import lpqp

THIRD = F(1, 3)
SHARES = lpqp.Problem([1, 2, 3], [[1, 1, 1]], row_lower=1, row_upper=1, upper=[THIRD] * 3)


def simplest(double):
    """The fraction behind a double, for data with small denominators."""
    return None if isinf(double) else F(double).limit_denominator(10_000)


def fractions(draw, *shape):
    tops, bottoms = draw.integers(-6, 7, shape), draw.choice([3, 7], shape)
    return np.vectorize(lambda top, bottom: F(int(top), int(bottom)), otypes=[object])(tops, bottoms)


def hessian(draw, n):
    """Convex, and given as a triangle, so that its entries are not those of its symmetric part."""
    root = fractions(draw, 2, n)
    square = root.T @ root
    return np.triu(square) + np.triu(square, 1)


def drawn(seed, m=3, n=4):
    """The arguments of a bounded problem that has a feasible point, at which some rows are equations."""
    draw = np.random.default_rng(seed)
    A, x = fractions(draw, m, n), fractions(draw, n)
    return {
        "c": fractions(draw, n),
        "A": A,
        "row_lower": A @ x - abs(fractions(draw, m)) * draw.integers(0, 2, m).astype(object),
        "row_upper": A @ x,
        "lower": x - abs(fractions(draw, n)),
        "upper": x + abs(fractions(draw, n)),
        "Q": hessian(draw, n) if seed % 2 else None,
        "offset": THIRD,
    }


def optimum(problem, exact=True):
    return lpqp.solve(problem, exact=exact).exact.fun


def test_shares_of_a_third_add_up_by_every_route():
    loose = SHARES.replace(upper=inf)
    solver = lpqp.Solver(loose, exact=True)
    solver.set_bounds(None, upper=THIRD)
    results = [
        solver.solve(),
        *lpqp.sweep(loose, [{"upper": [THIRD] * 3}], exact=True),
        lpqp.sweep(SHARES, [{"upper": 1}, {"c": [1, 2, 3]}], exact=True)[1],
        *lpqp.solve_many([SHARES], exact=True),
        lpqp.solve(lpqp.dual_problem(SHARES), exact=True),
        lpqp.relax(SHARES, exact=True).result,
        lpqp.solve(lpqp.relax(SHARES).problem, exact=True),
        lpqp.solve_lexicographic(SHARES, [[1, 0, 0], SHARES], exact=True).results[-1],
    ]
    assert [result.exact.fun for result in results] == [2] * len(results)


@pytest.mark.parametrize("seed", range(8))
def test_each_edit_of_a_solver(seed):
    draw = np.random.default_rng(seed)
    solver = lpqp.Solver(lpqp.Problem(**drawn(seed)), exact=True)
    edits = [
        lambda m, n: solver.set_cost([0, 2], fractions(draw, 2)),
        lambda m, n: solver.set_cost(1, 0.5),
        lambda m, n: solver.set_bounds([1], F(-13, 3), F(29, 7)),
        lambda m, n: solver.set_row_bounds(None, lower=F(-31, 3), upper=abs(fractions(draw, m)) + 9),
        lambda m, n: solver.add_rows(fractions(draw, 2, n), F(-20, 3), F(20, 7)),
        lambda m, n: solver.add_columns([THIRD], list(fractions(draw, m)), -THIRD, THIRD),
        lambda m, n: solver.add_columns(fractions(draw, 2), fractions(draw, m, 2), -THIRD, THIRD),
        lambda m, n: solver.set_coefficients([0, 1, 0], [1, 1, 1], fractions(draw, 3)),
        lambda m, n: solver.set_coefficients(2, [0, 1], [0.5, 0]),
        lambda m, n: solver.delete_rows(1),
        lambda m, n: solver.delete_columns(0),
        lambda m, n: solver.set_matrix(fractions(draw, m, n)),
        lambda m, n: solver.set_hessian(hessian(draw, n)),
        lambda m, n: solver.delete_columns(1),
    ]
    for edit in edits:
        before = solver.problem
        edit(before.n_rows, before.n_cols)
        assert_exact(solver.problem, solver.solve(), simplest)
        assert_exact(before, lpqp.solve(before, exact=True), simplest)
    assert_exact(solver.problem, pickle.loads(pickle.dumps(solver)).solve(), simplest)


def test_a_float_takes_the_place_of_the_number_that_it_rounds():
    for number, double in ((THIRD, 1 / 3), (10**40, inf), (2**53 + 1, 2.0**53), (Decimal("0.1"), 0.1)):
        solver = lpqp.Solver(lpqp.Problem([-1], upper=0), exact="binary")
        solver.set_bounds(0, upper=number)
        assert solver.solve().exact.x == [number]
        solver.set_bounds(0, upper=double)
        result = solver.solve()
        assert result.status == "unbounded" if double == inf else result.exact.x == [F(double)]


def test_a_float_takes_the_place_of_an_entry():
    solver = lpqp.Solver(lpqp.Problem([1], [[THIRD]], row_lower=1), exact="binary")
    for double in (0.5, 1 / 3):
        solver.set_coefficients(0, 0, double)
        assert solver.solve().exact.x == [1 / F(double)]


def test_a_refused_edit_leaves_the_numbers_alone():
    solver = lpqp.Solver(SHARES, exact=True)
    with pytest.raises(ValueError, match="too small to keep"):
        solver.set_bounds(None, F(1, 7), Decimal("1e-20000"))
    assert not solver.problem.lower.any() and solver.solve().exact.fun == 2


def test_a_file_s_long_digits_go_the_same_ways():
    digits = "0.33333333333333333333333"
    text = (
        f"min\n {digits} x + [ {digits} x * y + x^2 + y^2 ] / 2\nst\n r: {digits} x + y >= {digits}1\nend\n"
    )
    read, number = lpqp.read(io.StringIO(text)), F(digits)
    typed = lpqp.Problem([number, 0], [[number, 1]], F(f"{digits}1"), Q=[[1, number], [0, 1]])
    optima = []
    for problem in (read, typed):
        solver = lpqp.Solver(problem, exact=True)
        solver.add_columns(1, [THIRD])
        solver.set_bounds(1, upper=THIRD / 7)
        solver.set_coefficients(0, 1, 0.5)
        conflict = solver.problem.replace(upper=THIRD / 7)
        optima.append(
            (
                solver.solve().exact.fun,
                optimum(lpqp.dual_problem(solver.problem)),
                lpqp.relax(conflict, exact=True).result.exact.fun,
                lpqp.solve_lexicographic(problem, [problem, [1, 1]], exact=True).results[1].exact.fun,
            )
        )
    assert optima[0] == optima[1] and optima[0][0] == optima[0][1]


def test_large_integers_in_arrays_and_sparse_matrices():
    odd = 2**53 + 1
    solver = lpqp.Solver(lpqp.Problem([1]), exact=True)
    solver.add_rows(sparse.csr_array(np.array([[odd]])), lower=np.array([odd + 2]))
    assert solver.solve().exact.x == [F(odd + 2, odd)]


@pytest.mark.parametrize("seed", range(12))
def test_copies_and_duals_have_the_same_optimum(seed):
    problem = lpqp.Problem(**drawn(seed))
    result = lpqp.solve(problem, exact=True)
    assert_exact(problem, result, simplest)
    dual = lpqp.dual_problem(problem)
    for other in (
        problem.replace(name="copy"),
        pickle.loads(pickle.dumps(problem)),
        dual,
        lpqp.dual_problem(dual),
    ):
        assert optimum(other) == result.exact.fun


@pytest.mark.parametrize("exact", [True, "binary"])
def test_a_dual_suits_both_readings_of_floats(exact):
    text = "min\n 0.1 x + 0.2 x - 0.7 y\nst\n 0.1 x + 0.2 x - y >= 0.7\nbounds\n 0.1 <= y <= 3\nend\n"
    problems = [
        lpqp.read(io.StringIO(text)),
        lpqp.Problem([-1, -1], [[1, 1]], row_upper=9, Q=[[1, 0.1], [0.2, 1]]),
        lpqp.Problem([-1, -1], [[1, 1]], row_upper=9, Q=[[1, 0.1], [THIRD, 1]]),
        lpqp.Problem([-1], [[1]], row_lower=F(1, 10), row_upper=0.1),
        lpqp.Problem([1], [[1]], row_lower=0.1, row_upper=F(0.1)),
        lpqp.Problem([1, -1], lower=[F(1, 10**400), 0], upper=10**40),
    ]
    for problem in problems:
        dual = pickle.loads(pickle.dumps(lpqp.dual_problem(problem)))
        assert optimum(dual, exact) == optimum(problem, exact)


@pytest.mark.parametrize("seed", range(10))
def test_goals_are_held_at_exact_levels(seed):
    given, draw = drawn(2 * seed), np.random.default_rng(seed)
    goals, tolerance = fractions(draw, 3, 4), [0, THIRD][seed % 2]
    outcome = lpqp.solve_lexicographic(lpqp.Problem(**given), goals, abs_tol=tolerance, exact=True)
    for goal, result in zip(goals, outcome.results, strict=True):
        best = optimum(lpqp.Problem(**given | {"c": goal, "offset": 0}))
        assert result.exact.fun == best
        given["A"] = np.vstack([given["A"], goal])
        given["row_lower"] = [*given["row_lower"], -inf]
        given["row_upper"] = [*given["row_upper"], best + tolerance]
    assert outcome.values.tolist() == [float(dot(goal, result.exact.x)) for goal in goals]


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_a_quadratic_goal_is_held_exactly(seed):
    given = drawn(seed)
    problem = lpqp.Problem(**given)
    x = np.array(lpqp.solve_lexicographic(problem, [problem, [1, 0, 0, 0]], exact=True).results[1].exact.x)
    assert x @ given["Q"] @ x / 2 + given["c"] @ x + THIRD == optimum(problem)


@pytest.mark.parametrize(("exact", "tenth"), [(True, F(1, 10)), ("binary", F(0.1))])
def test_tolerances_and_weights_are_read_as_the_problem_is(exact, tenth):
    problem = lpqp.Problem([0, 0], [[3, 3]], row_upper=7, maximize=True)
    outcome = lpqp.solve_lexicographic(problem, [[1, 0], [0, 1]], rel_tol=0.1, exact=exact)
    assert outcome.results[-1].exact.x == [F(7, 3) * (1 - tenth), F(7, 3) * tenth]
    conflict = lpqp.Problem([0], [[1]], row_lower=1, upper=0)
    relaxation = lpqp.relax(conflict, norm=2, row_weights=0.1, column_weights=THIRD, exact=exact)
    assert relaxation.exact_bounds == [tenth**2 / (tenth**2 + THIRD**2)] * 2


@pytest.mark.parametrize("norm", [1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_a_relaxation_is_exactly_the_least(seed, norm):
    given = drawn(seed)
    given["row_lower"] = given["row_upper"] = level = given["row_upper"] + F(20, 3)
    relaxation = lpqp.relax(lpqp.Problem(**given), norm=norm, hard_columns=slice(None), exact=True)
    costs = [0] * 4 + [1] * 6
    elastic = lpqp.Problem(
        costs if norm == 1 else [0] * 10,
        np.hstack([given["A"], np.eye(3, dtype=int), -np.eye(3, dtype=int)]),
        level,
        level,
        [*given["lower"], *[0] * 6],
        [*given["upper"], *[inf] * 6],
        Q=2 * np.diag(costs) if norm == 2 else None,
    )
    changes = zip(relaxation.changes, relaxation.exact_bounds, strict=True)
    assert sum(abs(new - level[change.position]) ** norm for change, new in changes) == optimum(elastic) > 0
    assert relaxation.success and relaxation.result.exact.fun == optimum(relaxation.problem)


def test_a_relaxation_sees_what_doubles_do_not():
    tiny = F(1, 10**30)
    problem = lpqp.Problem([1], [[1]], row_lower=THIRD + tiny, upper=THIRD)
    assert lpqp.relax(problem).changes == () and lpqp.relax(problem).exact_bounds is None
    relaxation = lpqp.relax(problem, hard_rows=0, exact=True)
    assert relaxation.exact_bounds == [THIRD + tiny] and relaxation.total == 1e-30
    assert lpqp.relax(problem.replace(c=[-1]), row_weights=0, exact=True).exact_bounds == [THIRD]
    hard = lpqp.relax(problem, hard_rows=0, hard_columns=0, exact=True)
    assert hard.status == lpqp.solve(hard.problem, exact=True).status == "infeasible"
