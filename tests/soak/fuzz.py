"""Feeds mutated files to a reader, or odd arrays to the solver. Anything but a clear refusal is a find.

    python tests/soak/fuzz.py mps|lp|basis|solution|arrays [SECONDS]

SECONDS are of processor time. Run it on a build with LPQP_BUILD=sanitize, as docs/guides/installing.md says.
It exits with 1 after a find.
"""

import bz2
import faulthandler
import gzip
import io
import lzma
import random
import sys
import time
import traceback
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

sys.path.insert(0, str(Path(__file__).parents[2]))
sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from format_checks import exact_data

import lpqp

SAMPLES = Path(__file__).parents[1] / "formats"
TOKENS = (
    b"\n| |$|*|\\|1e30|-inf|1e999|1.5D+03|nan|[|]|/ 2|^|:|<=|=|-|\xc3\xa9|\xe2\x88|\xff|'MARKER'|\nRANGES\n"
    b'|\nQMATRIX\n|\nBOUNDS\n|\nbin\n| free| BV | XU |~upper|\x0c|\x1a|e|.|null|{}|[]|"|,|true'
    b"|999999999999999999999"
).split(b"|")
EXTREMES = [0.0, 1.0, -1.0, 1e-320, 1e-300, 1e-20, 1e-9, 1e9, -1e19, 1e29, 1e150, -1e308, np.inf, np.nan]
SAVINGS = [
    lambda data: gzip.compress(data, mtime=0),
    bz2.compress,
    lambda data: lzma.compress(data, preset=0),
    lambda data: data.decode("latin-1").encode("utf-16"),
    lambda data: data.decode("latin-1").encode("utf-32-be"),
    lambda data: data.replace(b"\n", b"\r"),
    bytes.swapcase,
]
SMALL = [
    lpqp.Problem([1, -2], [[1, 1], [1, -1]], [1, -3], [4, 3], upper=[5, 2]),
    lpqp.Problem([1, -2], [[1, 1]], 1, 4, -np.inf, Q=np.eye(2), col_names=["a b", "\xe9"], row_names=["XU"]),
    lpqp.Problem([1, 1], [[1, 1], [1, 1]], [2, 0], [3, 1]),
    lpqp.Problem([-1, 0, 0], [[1, -1, 0]], 0, 0, [0, 0, -np.inf]),
]
MOST_SAMPLES, LONGEST_SAMPLE = 2000, 4000
HANG_SECONDS = 120


def mutated(rng, samples):
    data = bytearray(rng.choice(samples))
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        at, kind = rng.randrange(len(data) + 1), rng.randrange(5)
        if kind < 2:
            data[at : at + rng.randrange(3)] = rng.choice(TOKENS)
        elif kind == 2:
            del data[at : at + rng.choice([3, 20, 20, 999])]
        elif kind == 3:
            data[at : at + 1] = rng.randbytes(1)
        else:
            lines = data.split(b"\n")
            lines.insert(rng.randrange(len(lines)), rng.choice(rng.choice(samples).split(b"\n")))
            data = bytearray(b"\n".join(lines))
    return bytes(data)


def read_mutant(rng, samples, read):
    """A mutant that is accepted may become a sample, so that changes pile up."""
    text = data = mutated(rng, samples)
    if rng.random() < 0.1:
        data = rng.choice(SAVINGS)(text)
        data = rng.choice([data, mutated(rng, [data])])
    try:
        found = read(io.BytesIO(data))
    except Exception as error:
        error.add_note(f"The file: {data!r}")
        raise
    if len(text) < LONGEST_SAMPLE and rng.random() < 0.1:
        samples.append(text)
        if len(samples) > MOST_SAMPLES:
            del samples[rng.randrange(MOST_SAMPLES // 2, MOST_SAMPLES)]
    return found


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(arguments[0], stream, *arguments[1:], **options)
    return stream.getvalue()


def model_target(pattern, formats):
    samples = [path.read_bytes() for path in sorted(SAMPLES.glob(pattern))]

    def attempt(rng):
        read = partial(lpqp.read, relax_integers=True, format=rng.choice(formats))
        problem = read_mutant(rng, samples, read)
        try:
            text = written(lpqp.write, problem, format=rng.choice(["lp", "mps"]))
        except ValueError as error:
            assert "too small for a double" in str(error)
            return
        try:
            again = lpqp.read(io.BytesIO(text))
        except lpqp.FormatError as error:
            raise AssertionError(f"our own file is refused: {text!r}") from error
        assert exact_data(again) == exact_data(problem), text
        assert again.maximize == problem.maximize, text
        for field in ("lower", "upper", "row_lower", "row_upper"):  # the others may be sums, which round anew
            assert np.array_equal(getattr(problem, field), getattr(again, field)), (field, text)

    return attempt, lpqp.FormatError


def basis_target():
    samples = [[written(lpqp.write_basis, lpqp.solve(problem).basis, problem)] for problem in SMALL]
    verdicts = [lpqp.solve(problem).status for problem in SMALL]

    def attempt(rng):
        k = rng.randrange(len(SMALL))
        basis = read_mutant(rng, samples[k], partial(lpqp.read_basis, problem=SMALL[k]))
        assert lpqp.solve(SMALL[k], basis=basis).status == verdicts[k], basis

    return attempt, lpqp.FormatError


def solution_target():
    samples = [[written(lpqp.write_solution, lpqp.solve(problem), problem)] for problem in SMALL]

    def attempt(rng):
        k = rng.randrange(len(SMALL))
        result = read_mutant(rng, samples[k], partial(lpqp.read_solution, problem=SMALL[k]))
        written(lpqp.write_solution, result, SMALL[k], format=rng.choice(["json", "csv"]))

    return attempt, lpqp.FormatError


def odd_array(rng, *shape):
    if rng.random() < 0.02:
        return rng.choice([None, "1", 1j, [[1], [1, 2]], [], {}, np.ones((1, 1, 2)), 10**400])
    values = [rng.choice(EXTREMES) if rng.random() < 0.04 else rng.randint(-3, 3) for _ in np.ndindex(shape)]
    array = np.reshape(np.array(values, dtype=float), shape)
    forms = [np.asfortranarray, np.ndarray.tolist, lambda a: a[::-1], lambda a: a.astype(">f8"), np.float32]
    return rng.choice(forms + [sparse.coo_array, sparse.csr_array] * (len(shape) == 2))(array)


def odd_problem(rng):
    m, n, options = rng.randrange(7), rng.randrange(7), {"time_limit": 5}
    c, A, b, Q = odd_array(rng, n), odd_array(rng, m, n), odd_array(rng, m), None
    if rng.random() < 0.5:
        factor = np.diag([rng.choice(EXTREMES) if rng.random() < 0.1 else 1 for _ in range(n)])
        Q = factor @ (np.ones((n, n)) + rng.randrange(2) * np.eye(n)) @ factor
    entry = rng.randrange(6)
    if entry == 0:
        lpqp.linprog(c, A, b) if Q is None else lpqp.quadprog(Q, c, A, b)
    elif entry == 1:
        assert lpqp.solve_lcp(odd_array(rng, n, n), c, **options).status != "time_limit"
    else:
        upper = odd_array(rng, n) if entry == 2 else np.inf
        problem = lpqp.Problem(c, A, rng.choice([b, -np.inf]), b, rng.choice([-3, -np.inf]), upper, Q=Q)
        method = rng.choice(["auto", "dual", "primal", "two-phase", "wolfe", "lemke", "interior"])
        result = lpqp.solve(problem, method, presolve=rng.random() < 0.5, **options)
        assert result.status != "time_limit", f"{method} hangs"


def main(name, seconds="600"):
    warnings.simplefilter("ignore")
    attempt, refusal = {
        "mps": model_target("*/*ps", [None, None, "fixed-mps"]),
        "lp": model_target("*/*.lp", [None, "lp"]),
        "basis": basis_target(),
        "solution": solution_target(),
        "arrays": (odd_problem, ValueError),
    }[name]
    ignored = []  # exceptions in compiled code that cannot raise them
    sys.unraisablehook = lambda unraisable: ignored.append(unraisable.exc_value)
    deadline, seed, finds = time.process_time() + float(seconds), 0, set()
    while time.process_time() < deadline:
        if seed % 100 == 0:
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        seed += 1
        try:
            with suppress(refusal):
                attempt(random.Random(seed))
            assert not ignored, ignored
        except Exception as error:
            ignored.clear()
            if repr(error)[:30] not in finds:
                finds.add(repr(error)[:30])
                print(f"seed {seed}:", traceback.format_exc(), flush=True)
    print(f"{name}: {seed} cases in {time.process_time():.0f} s of processor time, {len(finds)} finds")
    return int(bool(finds))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
