"""Irreducible infeasible subsets, confirmed by solving again without each bound."""

from fractions import Fraction

import numpy as np
import planted
import pytest
from checks import assert_feasible, assert_infeasible
from public_data import data_folder
from scipy import sparse

import lpqp
from lpqp._analysis import iis
from lpqp._driver.warm_start import WarmSolver

inf = np.inf
PLAN = lpqp.Problem(
    [1, 1, 1], [[0, 1, 1], [1, 1, 0], [1, -1, 0]], [-inf, 10, -inf], [50, inf, 9], 0, [4, 5, inf],
    row_names=["space", "demand", "mix"], col_names=["a", "b", "c"],
)  # fmt: skip


def only(problem, bounds):
    """The whole problem with no objective, and none but these bounds."""
    sizes = {"row_": problem.n_rows, "": problem.n_cols}
    sides = {
        prefix + side: np.full(size, none)
        for prefix, size in sizes.items()
        for side, none in (("lower", -inf), ("upper", inf))
    }
    for bound in bounds:
        key = ("row_" if bound.kind == "row" else "") + bound.side
        assert getattr(problem, key)[bound.position] == bound.value
        sides[key][bound.position] = bound.value
    return problem.replace(c=np.zeros(problem.n_cols), Q=None, **sides)


def assert_subset_is_infeasible(problem, subset):
    assert_infeasible(subset.problem, lpqp.Result(lpqp.Status.INFEASIBLE, "", "", farkas=subset.farkas))
    assert lpqp.solve(only(problem, subset.bounds)).status == "infeasible"


def assert_irreducible(problem, subset):
    assert subset.irreducible
    assert_subset_is_infeasible(problem, subset)
    for dropped in subset.bounds:
        rest = only(problem, set(subset.bounds) - {dropped})
        assert_feasible(rest, lpqp.solve(rest).x)


def test_subset_is_in_the_users_names():
    subset = lpqp.infeasible_subset(PLAN)
    assert subset.bounds == (
        ("row", 1, "demand", "lower", 10),
        ("column", 0, "a", "upper", 4),
        ("column", 1, "b", "upper", 5),
    )
    assert (subset.problem.row_names, subset.problem.col_names) == (["demand"], ["a", "b"])
    assert ["row", "demand", ">=", "10"] in [line.split() for line in str(subset).splitlines()]


@pytest.mark.parametrize("seed", range(60))
def test_planted_problems(seed):
    problem = planted.infeasible(seed, planted.random_shape(seed, quadratic=seed % 3 == 0)).problem
    assert_irreducible(problem, lpqp.infeasible_subset(problem, lpqp.solve(problem) if seed % 2 else None))


@pytest.mark.parametrize("name", ["galenet", "itest6", "forest6", "woodinfe", "bgprtr", "klein1"])
def test_public_models(name):
    problem = lpqp.read(data_folder("infeasible") / f"{name}.mps.gz")
    assert_irreducible(problem, lpqp.infeasible_subset(problem))


def wasteful():
    """x <= 0 contradicts each of five rows, and the proof uses them all."""
    problem = lpqp.Problem([0], np.ones((5, 1)), np.arange(1, 6), inf, -inf, 0)
    return problem, lpqp.Result(lpqp.Status.INFEASIBLE, "", "dual", farkas=np.ones(5))


def test_filter_reduces_a_wasteful_proof():
    problem, result = wasteful()
    subset = lpqp.infeasible_subset(problem, result)
    assert len(subset.bounds) == 2
    assert_irreducible(problem, subset)


def test_time_limit_leaves_irreducibility_unproved():
    problem, result = wasteful()
    subset = lpqp.infeasible_subset(problem, result, time_limit=0)
    assert not subset.irreducible
    assert "time limit" in subset.message
    assert_subset_is_infeasible(problem, subset)


def imprecise(*_, **__):
    return lpqp.Result(lpqp.Status.IMPRECISE, "", "")


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_filter_alone_finds_a_subset(seed, exact, monkeypatch):
    monkeypatch.setattr(iis._Search, "_minimise_violation", lambda *_: lpqp.Status.IMPRECISE)
    problem = planted.infeasible(seed, planted.random_shape(seed, 8, scaled=False)).problem
    assert_irreducible(problem, lpqp.infeasible_subset(problem, lpqp.solve(problem, exact=exact)))


@pytest.mark.parametrize("exact", [False, True])
def test_a_long_chain_takes_no_solve_for_each_bound(exact, monkeypatch):
    monkeypatch.delattr(iis._Search, "_filter")
    n = 300
    A = sparse.hstack([sparse.eye(n), sparse.eye(n, k=-1) - sparse.eye(n)])
    demand = np.append(np.full(n - 1, 100), 101)
    problem = lpqp.Problem(np.ones(2 * n), A, demand, demand, upper=np.repeat([100, inf], n))
    subset = lpqp.infeasible_subset(problem, lpqp.solve(problem, exact=exact))
    assert (subset.irreducible, len(subset.bounds)) == (True, 2 * n + 1)


@pytest.mark.parametrize("now", [0, 1_750_000_000])
def test_a_conflict_of_one_second(now):
    gaps = [[-1, 1, 0], [0, -1, 1], [-1, 0, 1]]
    problem = lpqp.Problem([0, 0, 0], gaps, [600, 600, 1199], inf, now, now + 1199)
    subset = lpqp.infeasible_subset(problem)
    assert subset.irreducible
    assert [bound.name for bound in subset.bounds] == ["r0", "r1", "x0", "x2"]


THIRD, HAIR = Fraction(1, 3), Fraction(1, 10**40)


@pytest.mark.parametrize(
    ("problem", "exact", "names"),
    [
        (lpqp.Problem([1, 1, 1], [[1, 1, 1]], 1, 1, upper=0.333333333333), True, "r0 x0 x1 x2"),
        (lpqp.Problem([1, 1], [[1, 1], [1, 0]], 1, upper=[1, 1 - HAIR], lower=[0, 1]), True, "x1 x1"),
        (lpqp.Problem([1, 1], [[1, 1], [3, 0]], [0, 1], upper=[THIRD - HAIR, 5]), True, "r1 x0"),
        (lpqp.Problem([1, 1], [[1, 1], [THIRD - HAIR, 0]], [0, 1], upper=3), True, "r1 x0"),
        (lpqp.Problem([1], [[1], [1]], [-inf, 2**60 + 1], [2**60, inf]), True, "r0 r1"),
        (lpqp.Problem([1, 1], [[1, 1]], row_upper=0.3, lower=[0.1, 0.2]), "binary", "r0 x0 x1"),
    ],
)
def test_an_exact_verdict_has_an_exact_subset(problem, exact, names):
    subset = lpqp.infeasible_subset(problem, lpqp.solve(problem, exact=exact))
    assert (subset.irreducible, [bound.name for bound in subset.bounds]) == (True, names.split())
    assert lpqp.solve(subset.problem, exact=exact).status == "infeasible"


@pytest.mark.parametrize("seed", range(10))
def test_exact_subsets_of_planted_problems(seed):
    problem = planted.infeasible(seed, planted.random_shape(seed, 10, scaled=False)).problem
    assert_irreducible(problem, lpqp.infeasible_subset(problem, lpqp.solve(problem, exact=True)))


def test_an_exact_verdict_on_another_problem_is_refused():
    problem = lpqp.Problem([1], [[3]], 1, upper=THIRD - HAIR)
    with pytest.raises(ValueError, match="does not prove"):
        lpqp.infeasible_subset(problem.replace(upper=THIRD), lpqp.solve(problem, exact=True))


def test_imprecise_solve_leaves_irreducibility_unproved(monkeypatch):
    for owner in (WarmSolver, iis):
        monkeypatch.setattr(owner, "solve", imprecise)
    subset = lpqp.infeasible_subset(*wasteful())
    assert (len(subset.bounds), subset.irreducible) == (6, False)
    assert "imprecise" in subset.message


@pytest.mark.parametrize(
    ("problem", "members"),
    [
        (PLAN.replace(lower=[0, 6, 0]), [("b", "lower"), ("b", "upper")]),
        (PLAN.replace(row_lower=[60, 0, 0]), [("space", "lower"), ("space", "upper")]),
        (lpqp.Problem([1], [[0]], 3, 2), [("r0", "lower")]),
        (lpqp.Problem([1], [[1], [0]], -inf, [1, -1]), [("r1", "upper")]),
    ],
)
def test_crossed_bounds_and_empty_rows(problem, members):
    subset = lpqp.infeasible_subset(problem)
    assert [(bound.name, bound.side) for bound in subset.bounds] == members
    assert subset.irreducible
    assert lpqp.solve(subset.problem).status == "infeasible"


def test_solver_explains_its_present_problem():
    solver = lpqp.Solver(PLAN.replace(upper=inf))
    solver.set_bounds(["a", "b"], upper=1)
    assert [bound.value for bound in solver.infeasible_subset().bounds] == [10, 1, 1]


def test_refusals():
    feasible = PLAN.replace(upper=inf)
    with pytest.raises(ValueError, match="is feasible"):
        lpqp.infeasible_subset(feasible)
    with pytest.raises(ValueError, match="status is optimal"):
        lpqp.infeasible_subset(feasible, lpqp.solve(feasible))
    for other in (feasible, lpqp.Problem([1])):
        with pytest.raises(ValueError, match="does not prove"):
            lpqp.infeasible_subset(other, lpqp.solve(PLAN))
    with pytest.raises(RuntimeError, match="time limit"):
        lpqp.infeasible_subset(planted.infeasible(0).problem, time_limit=0)
