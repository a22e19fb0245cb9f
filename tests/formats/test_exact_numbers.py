"""A file's numbers mean what they say, and exact numbers are written whole."""

import io
import pickle
import random
from decimal import Decimal
from fractions import Fraction as F

import pytest
from format_checks import assert_same_numbers, exact_data, read_text

import lpqp
from lpqp._cli import main

BIG = 2**53


def written(problem, format):
    lpqp.write(problem, text := io.StringIO(), format=format)
    return text.getvalue()


def long_number(generator):
    n_digits = generator.choice([3, 15, 16, 16, 17, 17, 17, 18, 40])
    near_a_power = [10 ** (n_digits - 1) + generator.randrange(9), 10**n_digits - generator.randrange(1, 9)]
    digits = generator.choice([*near_a_power, *(generator.randrange(1, 10**n_digits) for _ in range(3))])
    return f"{digits}e{generator.randint(-6, 6) - n_digits}"


def test_every_digit_is_kept():
    generator = random.Random(0)
    texts = [generator.choice("+-") + long_number(generator) for _ in range(3000)]
    texts += ["9007199254740993", "0.10000000000000001", "-1e-400", "3e-324", "0.99999999999999999", "0e9"]
    texts += ["00.0012345678901234567000", "1.2345678901234567D+300", "9.9999999999999999e22"]
    columns = "".join(f" x{j} cost {text} r {text}\n" for j, text in enumerate(texts))
    problem = read_text(f"ROWS\n N cost\n L r\nCOLUMNS\n{columns}ENDATA")
    numbers = [F(text.replace("D", "e")) for text in texts]
    for data in map(exact_data, (problem, pickle.loads(pickle.dumps(problem)))):
        assert data["c"] == numbers
        assert data["A"] == {(0, j): number for j, number in enumerate(numbers) if number}
    assert exact_data(problem, is_binary=True)["c"] == [F(float(number)) for number in numbers]


@pytest.mark.parametrize("seed", range(25))
def test_every_place_of_a_model_keeps_its_digits_through_every_format(seed):
    generator = random.Random(seed)
    t = [long_number(generator) for _ in range(15)]
    n = list(map(F, t))
    lp = read_text(
        f"min\n {t[0]} x - {t[1]} y + {t[2]} x - {t[3]} + [ {t[4]} x^2 - {t[5]} x*y + {t[6]} y*z"
        f" + {t[7]} z*y ] / 2\nst\n -{t[8]} <= {t[9]} x - {t[10]} y + {t[11]} y <= {t[12]}\n"
        f" z + {t[13]} = 1\nbounds\n -{t[13]} <= x <= {t[14]}\nend"
    )
    cross = (n[6] + n[7]) / 2
    expected = {
        "c": [n[0] + n[2], -n[1], 0],
        "offset": [-n[3]],
        "lower": [-n[13], 0, 0],
        "upper": [n[14], None, None],
        "row_lower": [-n[8], 1 - n[13]],
        "row_upper": [n[12], 1 - n[13]],
        "A": {(0, 0): n[9], (0, 1): n[11] - n[10], (1, 2): 1},
        "Q": {(0, 0): n[4], (0, 1): -n[5] / 2, (1, 0): -n[5] / 2, (1, 2): cross, (2, 1): cross},
    }
    assert exact_data(lp) == expected
    problem = lp
    for format in ("mps", "lp", "lp", "mps"):
        problem = read_text(written(problem, format))
        assert exact_data(problem) == expected


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_exact_arguments_are_written_whole(format):
    tiny = F(1, 2**80)
    problem = lpqp.Problem(
        [BIG + 1, Decimal("-0.1000000000000000000001")],
        [[tiny, 1], [1, -BIG - 1], [1, 1]],
        [BIG, BIG + 1, 1 - tiny],
        [BIG + 1, BIG, 1],
        [-F(1, 10**400), BIG],
        [1 + tiny, BIG + 1],
        Q=[[1 + tiny, tiny], [3 * tiny, 2]],
        offset=BIG + 3,
    )
    back = read_text(written(problem, format))
    assert_same_numbers(back, problem)
    assert exact_data(back) == exact_data(problem)


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_floats_keep_their_meaning(format):
    generator = random.Random(1)
    c, lower, upper, q = ([generator.random() + shift for _ in range(30)] for shift in (0, -1, 0, 0))
    Q = [[q[i] * q[j] for j in range(30)] for i in range(30)]
    problem = lpqp.Problem(c, Q, lower, upper, Q=Q)
    back = read_text(text := written(problem, format))
    assert exact_data(back) == exact_data(problem)
    assert written(back, format) == text
    assert read_text(written(lpqp.Problem(c, Q, lower), format))._literals is None


def test_only_a_number_that_repr_would_not_print_takes_a_code():
    generator = random.Random(2)
    doubles = [generator.random() * 10 ** generator.randint(-9, 17) for _ in range(400)]
    doubles += [2.0**power for power in range(-50, 60)] + [0.1 * tenths for tenths in range(1, 40)]
    for double in doubles:
        for text in (repr(double), f"{double:.15e}", f"{double:.16e}"):
            problem = read_text(f"min\n {text} x\nend")
            assert (problem._literals is None) == (F(text) == F(repr(float(text)))), text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"A": [[F(1, 3)]]}, r"A\['r0', 'x0'\] is exactly 1/3, but a file holds only decimals"),
        ({"offset": F(2, 7)}, "offset is exactly 2/7"),
        ({"Q": [[F(1, 3)]]}, r"Q\['x0', 'x0'\]"),
        ({"row_upper": 10**40}, r"row_upper\['r0'\] .* infinite"),
        ({"A": [[F(1, 10**400)]]}, "too small for a double"),
    ],
)
def test_a_number_that_no_file_holds_is_refused(changes, cause):
    problem = lpqp.Problem([1], [[1]]).replace(**changes)
    for format in ("mps", "lp"):
        with pytest.raises(ValueError, match=cause):
            written(problem, format)
    [key] = changes
    assert_same_numbers(read_text(written(problem.replace(**{key: getattr(problem, key)}), "lp")), problem)


def test_a_range_of_version_0_1_gives_the_double_that_it_was_written_from():
    lower, upper = -1.1, 1.3
    width = f"{Decimal(upper) - Decimal(lower):.24e}"
    problem = read_text(f"ROWS\n N c\n G r\nCOLUMNS\n x r 1\nRHS\n s r -1.1\nRANGES\n s r {width}\nENDATA")
    assert (problem.row_lower[0], problem.row_upper[0]) == (lower, upper)


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_a_range_keeps_both_its_double_and_its_decimal(format):
    problem = read_text("ROWS\n N c\n G r\nCOLUMNS\n x r 1\nRHS\n s r 0.1\nRANGES\n s r 0.2\nENDATA")
    back = read_text(written(problem, format))
    assert (back.row_upper[0], exact_data(back)["row_upper"]) == (0.1 + 0.2, [F(3, 10)])


def test_the_digits_follow_a_solvers_edits():
    text = f"min\n x + y + z\nst\n x >= 1\n y >= {BIG + 1}\n 1.0000000000000001 z >= 1\n x >= {BIG + 3}\nend"
    solver = lpqp.Solver(problem := read_text(text), exact=True)
    z = 1 / F("1.0000000000000001")
    solver.add_rows([[1, 0, 0]], 5)
    solver.delete_rows([0])
    solver.set_row_bounds(2, 7)
    assert solver.solve().exact.x == [7, BIG + 1, z]
    solver.delete_columns([0])
    assert exact_data(read_text(written(solver.problem, "lp")))["A"] == {(0, 0): 1, (1, 1): 1 / z}
    assert lpqp.solve(problem, exact=True).exact.x == [BIG + 3, BIG + 1, z]


def test_verdicts_go_by_the_numbers_in_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.lp").write_text(f"min\n x\nst\n a: x >= {BIG + 1}\n b: x <= {BIG}\nend")
    (tmp_path / "m.sol").write_text(f"x {BIG}\n")
    assert lpqp.solve(lpqp.read("m.lp"), exact=True).status == "infeasible"
    assert lpqp.solve(lpqp.read("m.lp"), exact="binary").status == "optimal"
    assert main(["verify", "m.lp", "m.sol", "--exact"]) == 7
    assert main(["verify", "m.lp", "m.sol", "--exact", "--binary"]) == 0
