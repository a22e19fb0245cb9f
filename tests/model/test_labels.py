"""Labelled data means the same in any order, and a label that does not fit is named."""

import pickle
from fractions import Fraction
from math import inf

import numpy as np
import pytest
from scipy import sparse

import lpqp

pd = pytest.importorskip("pandas")

VECTORS = ("c", "lower", "upper", "row_lower", "row_upper")
NEEDS = pd.DataFrame({"oats": [1, 2], "rye": [1, 4]}, index=["land", "labour"])
FARM = lpqp.Problem({"rye": 5, "oats": 4}, NEEDS, row_upper={"labour": 60, "land": 20}, maximize=True)
LABELS = {
    "strings": (list("pqr"), list("abcd")),
    "integers": ([2, 0, 1], [2031, 2030, 7, 1]),
    "pairs": ([("n", 1), ("n", 2), ("s", 1)], [("a", "x"), ("a", "y"), ("b", "x"), ("b", "y")]),
    "dates": (list(pd.date_range("2030-01-01", periods=3)), list(pd.date_range("2031-01-01", periods=4))),
}


def drawn(seed, rows, columns):
    """The arguments of a strictly convex QP, as pandas objects that are all in one order."""
    draw, (m, n) = np.random.default_rng(seed), (len(rows), len(columns))
    rows, columns, root = pd.Index(rows), pd.Index(columns), draw.normal(size=(n, n))
    return {
        "c": pd.Series(5 * draw.normal(size=n), columns),
        "A": pd.DataFrame(draw.normal(size=(m, n)), rows, columns),
        "row_lower": pd.Series(-draw.random(m), rows),
        "row_upper": pd.Series(draw.random(m), rows),
        "lower": pd.Series(-draw.random(n), columns),
        "upper": pd.Series(draw.random(n), columns),
        "Q": pd.DataFrame(root.T @ root + np.eye(n), columns, columns),
    }


def turned(labelled, by=1):
    """The same data in another order. A turn, unlike a reversal, is not its own inverse."""
    return labelled.iloc[tuple(np.roll(np.arange(size), by) for size in labelled.shape)]


def plain(given):
    return {key: value.to_numpy() for key, value in given.items()}


def assert_same(problem, expected):
    for key in VECTORS:
        assert getattr(problem, key).tolist() == getattr(expected, key).tolist(), key
    assert np.array_equal(problem.A.toarray(), expected.A.toarray())
    assert (problem.Q is None) == (expected.Q is None)
    assert problem.Q is None or np.array_equal(problem.Q.toarray(), expected.Q.toarray())


@pytest.fixture(params=LABELS)
def given(request):
    return drawn(0, *LABELS[request.param])


def test_a_frame_gives_the_order(given):
    mixed = {key: turned(value) for key, value in given.items()} | {"A": given["A"]}
    mixed |= {"c": mixed["c"].to_dict(), "upper": mixed["upper"].to_frame()}
    problem = lpqp.Problem(**mixed)
    assert_same(problem, lpqp.Problem(**plain(given)))
    result = pickle.loads(pickle.dumps(lpqp.solve(pickle.loads(pickle.dumps(problem)))))
    assert [result[label] for label in given["c"].index] == [result[name] for name in problem.col_names]
    assert result.to_frame()["value"].to_dict() == dict(zip(given["c"].index, result.x, strict=True))
    assert result.to_frame("rows")["dual"].to_dict() == dict(
        zip(given["A"].index, result.row_duals, strict=True)
    )


def test_every_form_of_a_matrix(given):
    A, expected = turned(given["A"]), lpqp.Problem(**plain(given))
    cells = {
        (row, column): A.iloc[i, j] for i, row in enumerate(A.index) for j, column in enumerate(A.columns)
    }
    problem = lpqp.Problem(**given)
    for form in (
        A,
        A.astype(pd.SparseDtype(float, 0.0)),
        A.astype("Float64"),
        A.to_dict("index"),
        dict(A.iterrows()),
        cells,
        [turned(line) for _, line in given["A"].iterrows()],
        sparse.dok_array(given["A"].to_numpy()),
    ):
        assert_same(problem.replace(A=0 * given["A"]).replace(A=form), expected)


def test_dicts_alone_make_a_problem():
    cells = {("land", "rye"): 1, ("land", "oats"): 1, ("labour", "oats"): 2, ("labour", "rye"): 4}
    for A in (NEEDS.to_dict("index"), cells, pd.Series(cells)):
        problem = lpqp.Problem({"oats": 4, "rye": 5}, A, row_upper={"labour": 60, "land": 20})
        assert_same(problem, FARM)
        assert (problem.row_names, problem.col_names) == (["land", "labour"], ["oats", "rye"])
    for row in ({"rye": 3}, pd.Series({"rye": 3, "oats": 0})):
        assert lpqp.Problem({"oats": 4, "rye": 5}, row).A.toarray().tolist() == [[0, 3]]


def test_names_that_are_given_set_the_order():
    problem = lpqp.Problem(
        [5, 4], NEEDS, row_upper=[60, 20], row_names=["labour", "land"], col_names=["rye", "oats"]
    )
    assert problem.A.toarray().tolist() == [[4, 2], [1, 1]]
    assert lpqp.Problem(pd.Series({2031: 1, 2030: 2}), col_names=["2030", "2031"]).c.tolist() == [2, 1]


def test_the_columns_of_one_table():
    table = pd.DataFrame({"crop": ["oats", "rye", "flax"], "cost": [3, 1, 2], "most": [7, 8, 9]})
    assert lpqp.Problem(table["cost"], upper=table.sort_values("cost")["most"]).col_names is None
    for lines in (table, table.sort_values("cost"), table[1:], table.set_index(table["crop"].str.upper())):
        for names in (lines["crop"], lines["crop"].tolist())[: 1 + (lines.index.dtype.kind == "i")]:
            problem = lpqp.Problem(lines["cost"], upper=turned(lines["most"]), col_names=names)
            assert problem.col_names == lines["crop"].tolist()
            assert (problem.c.tolist(), problem.upper.tolist()) == (list(lines["cost"]), list(lines["most"]))
            solver = lpqp.Solver(problem)
            solver.set_cost(turned(lines)["crop"], turned(lines)["most"])
            assert solver.problem.c.tolist() == list(lines["most"])


def test_exact_numbers_keep_their_labels():
    odd, third = 2**53 + 1, Fraction(1, 3)
    A = pd.DataFrame({"b": [0.5], "a": [odd]}, index=["r"])
    problem = lpqp.Problem({"a": 1, "b": 1}, A, row_lower={"r": third}, upper={"a": third, "b": 0})
    assert lpqp.solve(problem.replace(c={"b": 2}, upper={"b": 0}), exact=True).exact.x == [0, third / odd]
    assert lpqp.solve(problem.replace(A={"r": {"a": 1}}), exact=True).exact.x == [0, third]


def test_changes_are_aligned(given):
    problem, new = lpqp.Problem(**given), drawn(1, given["A"].index, given["A"].columns)
    mixed, expected = {key: turned(value) for key, value in new.items()}, lpqp.Problem(**plain(new))
    assert_same(problem.replace(**mixed), expected)
    solver = lpqp.Solver(problem)
    solver.solve()
    solver.set_cost(mixed["c"])
    solver.set_bounds(None, mixed["lower"], mixed["upper"].to_dict())
    solver.set_row_bounds(given["A"].index, mixed["row_lower"], mixed["row_upper"])
    solver.set_matrix(mixed["A"])
    solver.set_hessian(mixed["Q"])
    assert_same(solver.problem, expected)
    assert solver.solve().x == pytest.approx(lpqp.solve(expected).x)
    vectors = {key: mixed[key] for key in VECTORS}
    [result] = lpqp.sweep(problem, [vectors])
    assert result.x == pytest.approx(
        lpqp.solve(problem.replace(**plain({key: new[key] for key in VECTORS}))).x
    )


def test_a_dict_changes_only_what_it_names():
    assert_same(FARM.replace(row_upper={"land": 22}, c={}), FARM.replace(row_upper=[22, 60]))
    assert_same(FARM.replace(A={"labour": {"oats": 0}}), FARM.replace(A=[[1, 1], [0, 4]]))
    solver = lpqp.Solver(FARM)
    solver.set_cost({"rye": 9})
    solver.set_row_bounds(upper={"land": 22})
    solver.set_bounds(["rye", "oats"], upper={"oats": 3})
    solver.set_coefficients("labour", None, {"oats": 7})
    solver.set_coefficients(None, "rye", pd.Series({"labour": 5, "land": 6}))
    assert_same(solver.problem, lpqp.Problem([4, 9], [[1, 6], [7, 5]], row_upper=[22, 60], upper=[3, inf]))
    scenarios = [{"row_upper": {"land": 22}}, {"row_upper": {"labour": 50}}, {"c": {"rye": 1}}, {}]
    assert [result.fun for result in lpqp.sweep(FARM, scenarios)] == pytest.approx([96, 85, 80, 90])


def test_rows_and_columns_come_and_go_with_their_labels(given):
    whole, rows, columns = lpqp.Problem(**given).replace(Q=None), given["A"].index, given["A"].columns
    solver = lpqp.Solver(whole)
    solver.delete_rows(rows[1:])
    solver.delete_columns(turned(pd.Series([False, False, True, True], columns)))
    tail = {key: turned(given[key].iloc[1:]) for key in ("row_lower", "row_upper")}
    solver.add_rows(given["A"].iloc[1:, [1, 0]], tail["row_lower"], tail["row_upper"])
    tail = {key: turned(given[key].iloc[2:]) for key in ("c", "lower", "upper")}
    solver.add_columns(tail["c"], given["A"].iloc[[2, 0, 1], 2:], tail["lower"], tail["upper"])
    assert_same(solver.problem, whole)
    assert solver.solve().to_frame().index.tolist() == columns.tolist()
    assert solver.solve().to_frame("rows").index.tolist() == rows.tolist()


def test_one_row_or_column_is_added_by_name():
    solver = lpqp.Solver(FARM)
    solver.add_rows({"rye": 3}, upper=30, names="water")
    solver.add_columns({"flax": 6}, {"water": 1, "land": 2})
    solver.add_columns(7, pd.Series({"labour": 1, "water": 2, "land": 3}), names="hemp")
    assert solver.problem.col_names == ["oats", "rye", "flax", "hemp"]
    assert solver.problem.A.toarray().tolist() == [[1, 1, 2, 3], [2, 4, 0, 1], [0, 3, 1, 2]]


def test_periods_go_on_from_the_default_index():
    solver = lpqp.Solver(lpqp.Problem(pd.Series([1, 1]), lower=[4, 5]))
    assert solver.solve()[1] == 5
    solver.add_columns(pd.Series({2: 1}), lower=6)
    assert solver.solve().to_frame()["value"].to_dict() == {0: 4, 1: 5, 2: 6}


def test_an_integer_that_could_be_a_label_or_a_position_is_refused():
    solver = lpqp.Solver(lpqp.Problem(pd.Series(0.0, [1, 2, 3])))
    with pytest.raises(ValueError, match="could be labels or positions"):
        solver.set_cost(1, 5)
    solver.set_cost({1: 4})
    solver.set_cost("2", 5)
    solver.set_cost(3, 6)
    assert solver.problem.c.tolist() == [4, 5, 6]


def test_goals_and_weights_are_aligned(given):
    problem, goals = lpqp.Problem(**given), given["A"]
    slack = pd.Series([0.0, 0.1, 0.2], goals.index)
    expected = lpqp.solve_lexicographic(problem, goals.to_numpy(), abs_tol=slack.to_numpy())
    mixed = goals.iloc[:, [1, 2, 3, 0]]
    first, second, third = (line for _, line in mixed.iterrows())
    for objectives, abs_tol in (
        (mixed, turned(slack)),
        ([first, second.to_dict(), lpqp.Problem(third)], [*slack]),
    ):
        outcome = lpqp.solve_lexicographic(problem, objectives, abs_tol=abs_tol)
        assert [outcome[label] for label in goals.columns] == pytest.approx(expected.x)
    conflict = problem.replace(lower=3, upper=4)
    weights = pd.DataFrame({"lower": [1, 2, 3, 4], "upper": [9, 9, 9, 9]}, goals.columns)
    total = lpqp.relax(conflict, column_weights=weights.to_numpy().T, hard_rows=[True, False, False]).total
    hard = turned(pd.Series([True, False, False], goals.index))
    for form in (turned(weights), turned(weights).T, turned(weights["lower"]), weights["lower"].to_dict()):
        assert lpqp.relax(conflict, column_weights=form, hard_rows=hard).total == pytest.approx(total)


def test_directions_are_aligned(given):
    problem, rate = lpqp.Problem(**given), given["upper"]
    expected = lpqp.parametric(problem, c=rate.to_numpy())(0.9).x
    for form in (turned(rate), turned(rate).to_dict()):
        assert lpqp.parametric(problem, c=form)(0.9).to_frame()["value"].tolist() == pytest.approx(expected)


def test_rates_and_weights_of_a_derivative_are_aligned(given):
    problem, rates = lpqp.Problem(**given), drawn(1, given["A"].index, given["A"].columns)
    slope = lpqp.differentiate(problem, lpqp.solve(problem))
    expected = slope.jvp(**plain(rates))
    assert slope.jvp(**{key: turned(rate) for key, rate in rates.items()}).x.tolist() == expected.x.tolist()
    dx, dy = rates["c"], rates["row_upper"]
    expected = slope.vjp(dx.to_numpy(), row_duals=dy.to_numpy())
    assert slope.vjp(turned(dx), row_duals=turned(dy).to_dict()).c.tolist() == expected.c.tolist()


def test_scipy_style_calls_are_aligned(given):
    A, b, c, Q = (given[key] for key in ("A", "row_upper", "c", "Q"))
    bounds = pd.DataFrame({"lower": given["lower"], "upper": given["upper"]})
    arrays = [each.to_numpy() for each in (Q, c, A.iloc[1:], b.iloc[1:], A.iloc[:1], 0 * b.iloc[:1], bounds)]
    A_ub, A_eq, b_ub, b_eq = (
        A.iloc[1:, [1, 2, 3, 0]],
        turned(A.iloc[:1], 2),
        turned(b.iloc[1:]),
        0 * b.iloc[:1],
    )
    pairs = dict(zip(bounds.index, map(tuple, bounds.to_numpy()), strict=True))
    for A_form, limits in (
        (A_ub, turned(bounds)),
        (A_ub.to_dict("index"), pairs),
        (A_ub, turned(pd.Series(pairs))),
    ):
        mixed = c, A_form, b_ub, A_eq, b_eq, limits
        for result, expected in (
            (lpqp.quadprog(turned(Q), *mixed), lpqp.quadprog(*arrays)),
            (lpqp.linprog(*mixed), lpqp.linprog(*arrays[1:])),
        ):
            assert result.x == pytest.approx(expected.x) and result.slack == pytest.approx(expected.slack)


def test_what_scipy_reads_rightly_by_position_still_works():
    c, twice = pd.Series([-4, -5]), pd.concat([STOCK, STOCK])
    for A, b in ((NEEDS, pd.Series([20, 60])), (pd.concat([NEEDS, NEEDS]), twice), (NEEDS.to_numpy(), STOCK)):
        assert lpqp.linprog(c, A, b, bounds=pd.Series({"least": 0, "most": 99})).fun == pytest.approx(-90)
    with pytest.raises(ValueError, match=r"A_ub\.columns has 'rye', but the variables are 'oats', 'flax'"):
        lpqp.linprog(pd.Series({"oats": 1, "flax": 1}), NEEDS, STOCK)


def test_a_complementarity_problem_is_aligned(given):
    M, q = given["Q"] + np.triu(np.ones((4, 4))), given["c"] - 3
    expected = lpqp.solve_lcp(M.to_numpy(), q.to_numpy()).z
    assert expected.any() and lpqp.solve_lcp(turned(M), q).z == pytest.approx(expected)


UNNAMED = lpqp.Problem([1, 2], [[1, 1], [1, 0]])
STOCK = pd.Series({"land": 20, "labour": 60})


def test_with_no_names_to_align_to_a_series_goes_by_position():
    assert UNNAMED.replace(row_upper=STOCK).row_upper.tolist() == [20, 60]
    assert UNNAMED.replace(c=pd.Series({"x1": 5, "x0": 6}), upper={1: 3}).c.tolist() == [6, 5]
    assert UNNAMED.replace(col_names=["a", "b"]).replace(c=pd.Series([5, 6])).c.tolist() == [5, 6]
    assert UNNAMED.replace(row_upper=STOCK, row_names=None).row_names == ["land", "labour"]
    first, second = lpqp.sweep(UNNAMED, [{"row_upper": STOCK}, {"row_upper": turned(STOCK)}])
    assert first.success and "differ in their labels or their order" in second.message


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: lpqp.Problem({"oats": 4, "ryee": 5}, NEEDS),
            "c has 'ryee', but the columns are 'oats', 'rye'",
        ),
        (lambda: lpqp.Problem({"oats": 4}, NEEDS), "c lacks the columns 'rye'"),
        (lambda: lpqp.Problem([4, 5], NEEDS, upper={"oats": 1}), "upper lacks the columns 'rye'"),
        (
            lambda: lpqp.Problem({"oats": 4, "rye": 5}, NEEDS.T),
            "c has 'oats', 'rye', but the columns are 'land'",
        ),
        (lambda: lpqp.Problem(pd.Series([4, 5]), NEEDS), r"c has 0, 1, but .* pass \.to_numpy"),
        (lambda: lpqp.Problem([4, 5], pd.concat([NEEDS, NEEDS[:1]])), "A.index has 'land' more than once"),
        (lambda: lpqp.Problem({1: 4, "1": 5}), "c has 1, '1' more than once"),
        (lambda: lpqp.Problem([4, 5], NEEDS.where(NEEDS < 4)), r"A\['labour', 'rye'\] is NaN"),
        (lambda: lpqp.Problem([4, 5], NEEDS, col_names=["Oats", "Rye"]), "A.columns has 'oats', 'rye', but"),
        (lambda: lpqp.Problem([4, 5], NEEDS.to_dict("list")), "whether a list is a row or a column"),
        (lambda: lpqp.Problem([4, 5], NEEDS.to_dict("series")), r"A\['oats'\] has 'land', 'labour', but"),
        (lambda: lpqp.Problem([4, 5], np.eye(2), STOCK, turned(STOCK)), "are in different orders"),
        (lambda: lpqp.Problem(NEEDS), "must be a vector"),
        (lambda: FARM.replace(row_upper={"lnad": 22}), "row_upper has 'lnad', but the rows are 'land'"),
        (lambda: FARM.replace(row_upper={"land": None}), r"row_upper\['land'\] is NaN or None"),
        (lambda: FARM.replace(row_upper=STOCK[:1]), "row_upper lacks the rows 'labour'"),
        (lambda: FARM.replace(row_upper=pd.concat([STOCK, STOCK[:1]])), "has 'land' more than once"),
        (lambda: FARM.replace(A={"oats": 1}), "must name the row of each entry"),
        (lambda: lpqp.Solver(FARM).set_cost("oats", {"rye": 1}), "'rye', outside the columns selected"),
        (lambda: lpqp.Solver(FARM).set_row_bounds(upper=STOCK[1:]), "upper lacks the rows 'land'"),
        (lambda: lpqp.Solver(FARM).set_bounds({"rye": (1, 2)}), "not a dict"),
        (lambda: lpqp.Solver(FARM).add_rows(NEEDS), "repeats .*'land'"),
        (lambda: lpqp.Solver(FARM).set_coefficients([0, 1], [0, 1], STOCK), "along one row or one column"),
        (lambda: lpqp.relax(FARM, row_weights=STOCK[:1]), "row_weights lacks the rows 'labour'"),
        (lambda: lpqp.solve_lexicographic(FARM, [{"flax": 1}]), r"objectives\[0\] has 'flax'"),
        (lambda: UNNAMED.replace(c=pd.Series([1, 2], [1, 0])), "numbers out of order"),
        (lambda: UNNAMED.replace(row_lower=STOCK, row_upper=turned(STOCK)), "differ in their labels"),
    ],
)
def test_a_label_that_does_not_fit_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_system_with_the_basis_is_aligned():
    analysis = lpqp.Analysis(FARM, lpqp.solve(FARM))
    assert analysis.solve_basis(turned(STOCK)).tolist() == analysis.solve_basis([20, 60]).tolist()


def test_a_refused_label_leaves_the_solver_as_it_was():
    solver = lpqp.Solver(FARM)
    with pytest.raises(ValueError, match="flax"):
        solver.set_bounds(lower={"oats": 1}, upper={"flax": 2})
    assert_same(solver.problem, FARM)
