"""Exact solves, checked in plain Fractions and against the rational oracle."""

import io
import pickle
from decimal import Decimal
from fractions import Fraction as F
from math import inf

import numpy as np
import planted
import pytest
from exact_checks import assert_exact, binary, decimal, dot, entries, times
from public_data import data_folder
from scipy import sparse

import lpqp
from lpqp._bench.oracle import exact_objective, solve_exactly
from lpqp._driver.routes import exact as routes
from lpqp._exact.system import FIRST_PRIME
from lpqp._ext.base import Monitor, distinct_ratios
from lpqp._ext.exact import Lifter, digits_of


def awkward(seed):
    """Small and degenerate, of any verdict, with tenths that doubles cannot hold and nudges of 1e-13."""
    draw = np.random.default_rng(seed)
    m, n = draw.integers(0, 8), draw.integers(1, 8)

    def numbers(*shape):
        return draw.integers(-3, 4, shape) / 10 + 1e-13 * draw.integers(-1, 2, shape) * (
            draw.random(shape) < 0.1
        )

    def bounds(centre):
        ends = [
            centre + side * abs(numbers(len(centre))) * (draw.random(len(centre)) < 0.4) for side in (-1, 1)
        ]
        return [
            np.where(draw.random(len(centre)) < 0.35, side * inf, end)
            for side, end in zip((-1, 1), ends, strict=True)
        ]

    A, x, sense = numbers(m, n) * (draw.random((m, n)) < 0.7), numbers(n), draw.choice([-1, 1])
    root = draw.integers(-2, 3, (draw.integers(1, n + 1), n)) * (seed % 2)
    return lpqp.Problem(
        numbers(n), A, *bounds(A @ x), *bounds(x), Q=sense * root.T @ root, offset=0.1, maximize=sense < 0
    )


def stage_names(result):
    return {stage.name for stage in result.route}


@pytest.mark.parametrize("refines", [True, False])
@pytest.mark.parametrize(("mode", "read"), [(True, decimal), ("binary", binary)])
def test_awkward_problems(mode, read, refines, monkeypatch):
    if not refines:
        monkeypatch.setattr(routes, "MOST_REFINEMENTS", 0)
    verdicts, names = set(), set()
    for seed in range(400):
        result = lpqp.solve(problem := awkward(seed), exact=mode)
        assert_exact(problem, result, read)
        verdicts.add(result.status)
        names |= stage_names(result)
    assert len(verdicts) == 3 and ("exact refinement" if refines else "exact pivots") in names


def test_exact_pivots_end_from_any_basis():
    from lpqp._exact.basis import ExactBasis
    from lpqp._exact.pivoting import Path
    from lpqp._exact.system import System

    for seed in range(300):
        problem, draw = awkward(seed), np.random.default_rng(seed)
        basis = ExactBasis(system := System(problem, True, Monitor(inf, 500)))
        basis.adopt(draw.integers(0, 4, system.n + system.m).astype(np.int8), draw.normal(size=system.n))
        (primal, dual, denominator), is_optimum = Path(basis).follow()
        truth = solve_exactly(problem)
        assert is_optimum == (truth.status == "optimal")
        if is_optimum:
            assert system.objective(primal[: system.n], denominator) == exact_objective(problem, truth.x)
        else:
            assert system.proves_infeasible(dual[system.n :]) or system.proves_unbounded(primal[: system.n])


@pytest.mark.parametrize("method", ["auto", "primal", "dual", "interior"])
def test_planted_problems(method):
    for seed in range(30):
        case = planted.optimal(seed, planted.random_shape(seed, scaled=False))
        result = lpqp.solve(case.problem, method, exact="binary", crossover=False)
        assert_exact(case.problem, result, binary)
        assert result.fun == pytest.approx(case.fun, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("size", [1, 5, 70])
@pytest.mark.parametrize("bits", [2, 62, 200])
def test_lifting_solves_integer_systems(size, bits):
    draw = np.random.default_rng([size, bits])
    matrix = sparse.csr_array(np.eye(size) + (draw.random((size, size)) < 0.3))
    values = [
        int.from_bytes(draw.bytes(26), signed=True) >> (208 - bits) | 1 for _ in range(matrix.nnz + size)
    ]
    for k in np.flatnonzero(matrix.tocoo().row == matrix.indices):  # a diagonal that dominates
        values[size + k] *= size << bits
    lifter = Lifter(
        matrix.indptr, matrix.indices, digits_of(values[size:], FIRST_PRIME), FIRST_PRIME, Monitor(inf, 0)
    )
    x, denominator = lifter.solve(values[:size])
    cells = matrix.tocoo()
    assert times(zip(cells.row, cells.col, values[size:], strict=True), x, size) == [
        b * denominator for b in values[:size]
    ]


def test_a_float_is_a_decimal_or_its_own_value():
    problem = lpqp.Problem([1, 1], [[1, 0], [0, 1], [1, 1]], [0.1, 0.2, -inf], [inf, inf, 0.3])
    assert lpqp.solve(problem, exact=True).exact.x == [F(1, 10), F(1, 5)]
    assert lpqp.solve(problem, exact="binary").status == "infeasible"
    assert lpqp.solve(problem).exact is None
    with pytest.raises(ValueError, match="exact must be"):
        lpqp.solve(problem, exact="decimal")


def test_each_double_is_read_as_repr_prints_it():
    draw = np.random.default_rng(0)
    short = [float(f"{draw.normal():.{k % 17}f}e{draw.integers(-20, 20)}") for k in range(5000)]
    values = np.array([*short, *short[::3], 0.0, -0.0, 1e15, 1e15 - 1, 1e22, 1e23, 5e-324, 1.7e308, inf])
    for is_binary, read in ((False, decimal), (True, binary)):
        ratios, codes = distinct_ratios(values, is_binary)
        assert [ratios[k] for k in codes] == [*(read(v).as_integer_ratio() for v in values[:-1]), None]
        assert len(ratios) <= len(set(values)) + 1  # the two zeros may each have a place


def test_fractions_decimals_and_large_integers_are_kept():
    third, long, big = F(1, 3), Decimal("0.1234567890123456789012345"), 10**17 + 1
    problem = lpqp.Problem([long, 0.5], [[third, 0], [0, 1]], [1, big], offset=F(1, 7), row_names=["a", "b"])
    right = 3 * F(long) + F(big, 2) + F(1, 7)
    for one in (problem, problem.replace(name="copy"), pickle.loads(pickle.dumps(problem))):
        assert lpqp.solve(one, exact=True).exact.fun == lpqp.solve(one, exact="binary").exact.fun == right
    assert lpqp.solve(problem.replace(offset=0.5), exact=True).exact.fun == right - F(1, 7) + F(1, 2)
    for A in (np.array([[big]]), sparse.csr_array([[big]]), np.array([[big]], dtype=object)):
        assert lpqp.solve(lpqp.Problem([1], A, 1), exact=True).exact.x == [F(1, big)]
    assert lpqp.solve(lpqp.Problem([1], [[F(1, 10**400)]], F(1, 10**399)), exact=True).exact.x == [10]
    assert lpqp.solve(lpqp.Problem([1], lower=big, upper=big - 1), exact=True).status == "infeasible"
    for Q in ([[2, 0.1], [0.2, 2]], [[2, F(3, 10)], [0, 2]]):
        assert lpqp.solve(lpqp.Problem([-1, -1], Q=Q), exact=True).exact.x == [F(20, 43)] * 2


def test_a_solver_keeps_them_through_its_changes():
    solver = lpqp.Solver(lpqp.Problem([1, 1], [[F(1, 3), 0], [0, F(1, 7)]], [F(1, 9), 1]), exact=True)
    assert solver.solve().exact.x == [F(1, 3), 7]
    solver.set_row_bounds(0, 0.5)
    assert solver.solve().exact.x == [F(3, 2), 7]
    solver.delete_rows([0])
    solver.add_columns([1])
    result = pickle.loads(pickle.dumps(solver.solve()))
    assert (result.exact.x, result.exact.row_duals) == ([0, 7, 0], [7])
    assert solver.solve(exact=False).exact is solver.solve(exact=False).exact is None


def test_a_files_numbers_mean_what_they_say():
    text = "max\n 0.1 x + 0.2 x + 0.1 + 0.7\nst\n 0.1 x + 0.2 x + 0.1 <= 0.4\nend"
    assert lpqp.solve(lpqp.read(io.StringIO(text)), exact=True).exact.fun == F(11, 10)
    text = "ROWS\n N c\n G r\nCOLUMNS\n x c -1 r 1\nRHS\n s r 0.1\nRANGES\n s r 0.2\nENDATA"
    problem = lpqp.read(io.StringIO(text))
    assert lpqp.solve(problem, exact=True).exact.x == [F(3, 10)]
    assert lpqp.solve(problem, exact="binary").exact.x == [F(0.1 + 0.2)]
    for number in ("0.33333333333333333333", "9007199254740993", "1e-400"):
        problem = lpqp.read(io.StringIO(text.replace("0.1", number)))
        assert lpqp.solve(problem, exact=True).exact.x == [F(number) + F(1, 5)]
    assert lpqp.solve(lpqp.read(io.StringIO(text.replace("0.1", "0.30000000000000004"))), exact=True).success


def test_multiples_of_the_prime():
    problem = lpqp.Problem([1, 1], [[FIRST_PRIME, 0], [1, FIRST_PRIME]], 1)
    assert lpqp.solve(problem, exact=True).exact.x == [F(1, FIRST_PRIME), F(FIRST_PRIME - 1, FIRST_PRIME**2)]


@pytest.mark.parametrize("are_equations", [False, True])
def test_hilbert_matrix_of_order_20(are_equations):
    H = [[F(1, i + j + 1) for j in range(20)] for i in range(20)]
    sums = [sum(row) for row in H]
    exact = lpqp.solve(lpqp.Problem(sums, H, sums, sums if are_equations else inf), exact=True).exact
    assert exact.x == exact.row_duals == [1] * 20
    rounded = lpqp.Problem(np.array(sums, float), np.array(H, float), np.array(sums, float))
    assert_exact(rounded, lpqp.solve(rounded, exact=True))
    assert (
        lpqp.solve(lpqp.Problem([-total for total in sums], lower=-inf, Q=H), exact=True).exact.x == [1] * 20
    )


@pytest.mark.parametrize(("base", "sides"), [(2, 5), (10, 100)])
def test_klee_minty_cube_of_order_30(base, sides):
    A = [[2 * base ** (i - j) if j < i else int(i == j) for j in range(30)] for i in range(30)]
    c, b = [base ** (29 - j) for j in range(30)], [sides**i for i in range(30)]
    exact = lpqp.solve(lpqp.Problem(c, A, row_upper=b, maximize=True), exact=True).exact
    assert (exact.x, exact.fun) == ([0] * 29 + [b[-1]], b[-1])


@pytest.mark.parametrize("n", [2, 6, 40])
def test_convexity_is_decided_exactly(n):
    for seed in range(6):
        draw = np.random.default_rng([n, seed])
        root = draw.integers(-3, 4, (n // 2, n))
        Q = (root.T @ root).astype(object)
        problem = lpqp.Problem(draw.integers(-5, 6, n), upper=1, Q=Q)
        assert_exact(problem, lpqp.solve(problem, exact=True))
        null = np.linalg.svd(root)[2][-1]
        j = int(abs(null).argmax())
        Q[j, j] += F(1, 10**40)
        assert lpqp.solve(problem.replace(Q=Q), exact=True).success
        Q[j, j] -= F(2, 10**40)
        with pytest.raises(lpqp.NonconvexError, match="exact arithmetic") as caught:
            lpqp.solve(problem.replace(Q=Q), exact=True)
        d = np.array(caught.value.direction)
        assert d @ Q @ d < 0
    assert lpqp.solve(lpqp.Problem([1, 1], upper=[0, 1], Q=[[-1, 5], [5, 1]]), exact=True).success
    with pytest.raises(lpqp.NonconvexError) as caught:
        lpqp.solve(saddle := lpqp.Problem([0, 0], Q=[[0, 1], [1, 3]]), exact=True)
    assert dot(caught.value.direction, times(entries(saddle.Q, decimal), caught.value.direction, 2)) < 0


def test_limits_interrupts_and_the_log(capsys):
    draw = np.random.default_rng(0)
    A = draw.normal(size=(300, 300))
    problem = lpqp.Problem(np.zeros(300), A, 1, 1, -inf)
    basis = lpqp.solve(problem).basis
    stopped = lpqp.solve(
        problem.replace(A=A * 10.0 ** draw.integers(-60, 1, A.shape)), exact=True, time_limit=0.5
    )
    assert (stopped.status, stopped.exact) == ("time_limit", None)
    assert lpqp.solve(problem, exact=True, iteration_limit=1).status == "iteration_limit"
    assert lpqp.solve(problem, exact=True, callback=lambda pivot: True).status == "interrupted"
    assert basis is not None and lpqp.solve(awkward(0), exact=True, verbose=True).exact
    assert "exact verdict" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("collection", "name"), [("netlib", "afiro"), ("netlib", "stair"), ("infeasible", "klein1")]
)
def test_public_models(collection, name):
    problem = lpqp.read(next(data_folder(collection).glob(f"{name}.*")))
    assert_exact(problem, result := lpqp.solve(problem, exact=True))
    assert name != "afiro" or result.exact.fun == F(-406659, 875)


# From Koch, "The final NETLIB-LP results" (2004). His objectives leave out the constant.
KOCH = {
    "25fv47": "0.55018458882867447945812325883916e4",
    "80bau3b": "0.98722419240909025757911711738799e6",
    "adlittle": "0.22549496316238038228101176621492e6",
    "agg": "-0.35991767286576506712640824319636e8",
    "blend": "-0.30812149845828220173774356124984e2",
    "bnl1": "0.19776295615228892439564398331821e4",
    "czprob": "0.21851966988565774858951155947191e7",
    "e226": "-0.18751929066370549102605687681285e2",
    "etamacro": "-0.7557152333749133350792583667773e3",
    "finnis": "0.17279106559561159432297900375543e6",
    "forplan": "-0.66421896127220457481235119701692e3",
    "greenbeb": "-0.43022602612065867539213672544432e7",
    "grow22": "-0.16083433648256296718456039982613e9",
    "maros": "-0.58063743701125895401208534974734e5",
    "modszk1": "0.32061972906431580494333823530763e3",
    "nesm": "0.14076036487562728337980641375835e8",
    "pilot": "-0.55748972928406818073034256636894e3",
    "pilot-ja": "-0.61131364655813432748848620538024e4",
    "pilot-we": "-0.27201075328449639629439185412556e7",
    "pilot4": "-0.25811392588838886745830997266797e4",
    "stair": "-0.25126695119296330352803637106304e3",
    "tuff": "0.29214776509361284488226309994302e0",
    "wood1p": "0.14429024115734092400010936668043e1",
    "woodw": "0.1304476333084229269005552085566e1",
}


@pytest.mark.parametrize("name", KOCH)
def test_kochs_thirty_two_digits(name):
    problem = lpqp.read(next(data_folder("netlib").glob(f"{name}.*"))).replace(offset=0)
    assert abs(lpqp.solve(problem, exact=True).exact.fun / F(KOCH[name]) - 1) < F(1, 10**30)
