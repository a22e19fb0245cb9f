"""Solver: new rows, columns and entries give the right problem, and keep the factors of the basis."""

import tracemalloc
from fractions import Fraction

import numpy as np
import planted
import pytest
from checks import assert_proved
from scipy import sparse

import lpqp

inf = np.inf
FORMS = (np.array, sparse.csr_array, sparse.csc_array, sparse.coo_array, sparse.csr_matrix)


class Mirrored:
    """A solver, and the same LP as dense arrays that take each edit too."""

    def __init__(self, rng, m, n, density, **options):
        self.rng = rng
        self.density = density
        self.A = self.entries(m, n)
        self.c = rng.normal(size=n)
        self.upper = rng.uniform(1, 3, n)
        self.row_upper = rng.uniform(1, 3, m)
        self.solver = lpqp.Solver(self.problem, **options)

    @property
    def problem(self):
        return lpqp.Problem(self.c, self.A, row_upper=self.row_upper, upper=self.upper)

    def entries(self, m, n):
        return self.rng.uniform(-1, 2, (m, n)).round(1) * (self.rng.random((m, n)) < self.density)

    def in_some_form(self, matrix):
        return FORMS[self.rng.integers(len(FORMS))](matrix)

    def add_rows(self):
        rows = self.entries(self.rng.integers(1, 4), len(self.c))
        upper = self.rng.uniform(0, 3, len(rows))
        self.solver.add_rows(self.in_some_form(rows), upper=upper)
        self.A = np.vstack([self.A, rows])
        self.row_upper = np.append(self.row_upper, upper)

    def add_columns(self):
        c = self.rng.normal(size=self.rng.integers(1, 4))
        columns = self.entries(len(self.A), len(c))
        self.solver.add_columns(c, self.in_some_form(columns), upper=2)
        self.A = np.hstack([self.A, columns])
        self.c = np.append(self.c, c)
        self.upper = np.append(self.upper, np.full(len(c), 2))

    def set_coefficients(self):
        rows = self.rng.choice([0, 1, len(self.A) - 1, self.rng.integers(len(self.A))], 5)
        columns = self.rng.choice([0, len(self.c) - 1, *self.rng.integers(len(self.c), size=3)], 5)
        values = self.rng.integers(-1, 3, 5)
        self.solver.set_coefficients(rows, columns, values)
        for row, column, value in zip(rows, columns, values, strict=True):
            self.A[row, column] = value

    def set_vectors(self):
        self.c[-1] = self.rng.normal()
        self.solver.set_cost([len(self.c) - 1], self.c[-1])
        self.row_upper[-1] = self.rng.uniform(0, 3)
        self.solver.set_row_bounds([len(self.A) - 1], upper=self.row_upper[-1])

    def delete_column(self):
        j = self.rng.integers(len(self.c))
        self.solver.delete_columns([j])
        self.A = np.delete(self.A, j, axis=1)
        self.c = np.delete(self.c, j)
        self.upper = np.delete(self.upper, j)


@pytest.mark.parametrize(
    ("m", "n", "density", "options"),
    [
        (6, 9, 0.6, {}),
        (6, 9, 0.6, {"method": "dual", "pricing": "dantzig", "scale": False}),
        (40, 60, 0.1, {}),
        (40, 60, 0.1, {"method": "primal", "pricing": "devex"}),
        (130, 400, 1.0, {}),
    ],
)
def test_runs_of_edits_give_the_optimum_of_the_edited_arrays(m, n, density, options, seeds=range(3)):
    for seed in seeds:
        lp = Mirrored(np.random.default_rng(seed), m, n, density, **options)
        edits = lp.add_rows, lp.add_columns, lp.set_coefficients, lp.set_vectors, lp.delete_column
        for _ in range(25):
            assert_proved(lp.problem, lp.solver.solve(), "optimal")
            for kind in lp.rng.choice(5, lp.rng.integers(1, 5), p=[0.3, 0.3, 0.2, 0.1, 0.1]):
                edits[kind]()
        assert np.array_equal(lp.solver.problem.A.toarray(), lp.A)
        assert lp.solver.problem.A.nnz == np.count_nonzero(lp.A)


@pytest.mark.parametrize(("m", "n", "density"), [(40, 60, 0.1), (130, 400, 1.0)])
def test_an_edit_that_leaves_the_basis_needs_no_factorisation(m, n, density):
    lp = Mirrored(np.random.default_rng(0), m, n, density)
    solver = lp.solver
    result = solver.solve()
    basic = np.flatnonzero(result.basis.columns == lpqp.BasisStatus.BASIC)[0]
    row = np.flatnonzero(lp.A[:, basic] * result.row_duals)[0]
    for edit in (
        lambda: solver.add_rows(lp.entries(2, n), upper=1e4),
        lambda: solver.add_columns([1e3], np.ones(m + 2)),
        lambda: solver.set_coefficients(row, basic, lp.A[row, basic] * (1 + 1e-6)),
        lambda: solver.add_rows(np.ones(n + 1), upper=1e4),
    ):
        edit()
        result = solver.solve()
        assert_proved(solver.problem, result, "optimal")
        assert (result.iterations, result.factorizations) == (0, 0)


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_edits_in_other_units_are_solved_too(size):
    for seed in range(8):
        solver = lpqp.Solver(planted.optimal(seed, planted.Shape(8, 10)).problem)
        rng = np.random.default_rng(seed)
        x = solver.solve().x
        row = size * rng.normal(size=10)
        solver.add_rows(row, upper=row @ x - 0.01 * size)
        assert_proved(solver.problem, solver.solve())
        solver.add_columns([size * rng.normal()], size * rng.normal(size=9), upper=1 / size)
        assert_proved(solver.problem, solver.solve())
        solver.set_coefficients(8, slice(10), row / size)
        assert_proved(solver.problem, solver.solve())


def test_an_edit_copies_nothing_of_the_model():
    n = 100_000
    solver = lpqp.Solver(lpqp.Problem(np.ones(n), sparse.eye_array(n), col_names=map("v{}".format, range(n))))
    solver.add_columns([1], names=["first"])  # it indexes the names
    column = sparse.csc_array(([1.0, 2.0], [9, 3], [0, 2]), shape=(n, 1))
    row = sparse.csr_array(([1.0, 2.0], [n + 1, 3], [0, 2]), shape=(1, n + 2))
    tracemalloc.start()
    try:
        solver.add_columns([1], column, names=["second"])
        solver.add_rows(row, upper=1)
        solver.set_coefficients(n, "second", 5)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < n
    assert solver.problem.A[[3, 9, n], -1].toarray().ravel().tolist() == [2, 1, 5]


def test_a_problem_that_was_handed_out_never_changes():
    first = lpqp.Problem([1.0], [[1.0], [0.0]], row_lower=[1, 0])
    solvers = [lpqp.Solver(first)]
    seen = []
    for k in range(40):
        for branch, solver in enumerate(solvers):
            solver.add_columns([1], [k + 1, branch + 1])
            repr(solver)
            solver.set_coefficients(0, k + 1 if k % 7 else 0, k + branch + 2)
            problem = solver.problem
            seen.append((problem, problem.A.toarray()))
        if k == 20:
            solvers.append(lpqp.Solver(problem))
    assert all(np.array_equal(problem.A.toarray(), A) for problem, A in seen)
    assert first.A.shape == (2, 1)


def test_edits_that_wait_are_seen_by_everything():
    solver = lpqp.Solver(lpqp.Problem([1, 1], [[1, 2]], row_lower=2))
    solver.solve()
    solver.add_columns([Fraction(1, 3)], [1])
    solver.add_rows([0, 0, 1], upper=Fraction(2, 3), names="cap")
    solver.set_coefficients("cap", 2, Fraction(1, 7))
    solver.set_coefficients("cap", "x2", 2.0)
    solver.set_coefficients(0, 2, Fraction(4, 3))
    assert "2 rows, 3 columns, 4 nonzeros" in repr(solver)
    assert (len(solver.basis.rows), len(solver.basis.columns)) == (2, 3)
    assert solver.problem.row_names == ["r0", "cap"]
    assert solver.solve(exact=True).exact.fun == Fraction(1, 9) + Fraction(7, 9)
    solver.add_columns([5])
    solver.set_basis(lpqp.Basis([1, 1, 1, 1], [0, 0]))
    assert solver.solve().fun == pytest.approx(8 / 9)


def test_a_refused_edit_leaves_those_that_wait():
    solver = lpqp.Solver(lpqp.Problem([1], [[1]], row_lower=2))
    solver.add_columns([0.5], [1], names="cheap")
    values = np.array([3.0])
    solver.set_coefficients(0, 0, values)
    values[0] = 100
    for edit, cause in (
        (lambda: solver.add_columns([1], [1], names="cheap"), r"col_names\[2\] repeats col_names\[1\]"),
        (lambda: solver.add_columns([1], [1], upper=np.nan, names="dear"), "NaN"),
        (lambda: solver.add_rows(sparse.csr_array([[0, np.nan]]), names="cut"), r"A\[0, 1\] is NaN"),
        (lambda: solver.add_rows([[1]]), "1 columns"),
        (lambda: solver.set_coefficients(0, "dear", 1), "'dear'"),
        (lambda: solver.set_coefficients(1, 0, 1), "there are 1 rows"),
    ):
        with pytest.raises(ValueError, match=cause):
            edit()
    problem = solver.problem
    assert (problem.col_names, problem.row_names) == (["x0", "cheap"], None)
    assert problem.A.toarray().tolist() == [[3, 1]]
