"""Measures the reading and writing of a model beside HiGHS's.

Times are processor seconds, the best of three. Memory is the peak of a new process that only reads the file.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

import lpqp

READERS = (
    "import lpqp; model = lpqp.read(path)",
    "import highspy; model = highspy.Highs(); model.silent(); model.readModel(path)",
)
PER_COLUMN = 10


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def peak_megabytes(reader: str, path: str) -> float:
    """From Linux's high-water mark, since that of getrusage is inherited from the parent."""
    script = f"path = {path!r}; {reader}; print(open('/proc/self/status').read())"
    status = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def random_problem(nonzeros: int) -> lpqp.Problem:
    """With five columns to a row, and numbers that print with 16 or 17 digits."""
    generator = np.random.default_rng(0)
    n = max(nonzeros // PER_COLUMN, 5)
    m = n // 5
    rows = generator.integers(0, m, PER_COLUMN * n)
    A = sparse.csc_array((generator.uniform(-1, 1, len(rows)), rows, PER_COLUMN * np.arange(n + 1)), (m, n))
    return lpqp.Problem(generator.random(n), A, row_upper=generator.random(m), upper=5)


def show(task: str, unit: str, own: float, peer: float) -> None:
    print(f"{task:10}  lpqp {own:.4g} {unit}  HiGHS {peer:.4g} {unit}  ratio {own / peer:.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.files", description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?")
    source.add_argument("--nonzeros", type=int, help="of a random model, in place of a file")
    parser.add_argument("--memory", action="store_true", help="measure memory in place of time")
    arguments = parser.parse_args()
    if arguments.file is None:
        problem = random_problem(arguments.nonzeros)
    else:
        problem = lpqp.read(arguments.file, relax_integers=True)
    highs = highspy.Highs()
    highs.silent()
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("mps", "lp"):
            ours, theirs = (str(Path(folder, f"{name}.{suffix}")) for name in ("ours", "theirs"))
            lpqp.write(problem, ours)
            if arguments.memory:
                show(f"read {suffix}", "MB", *(peak_megabytes(reader, ours) for reader in READERS))
                continue
            for task, *pair in (
                ("read", partial(lpqp.read, ours), partial(highs.readModel, ours)),
                ("write", partial(lpqp.write, problem, ours), partial(highs.writeModel, theirs)),
            ):
                own, peer = map(min, zip(*(map(seconds, pair) for _ in range(3)), strict=True))
                show(f"{task} {suffix}", "s", own, peer)


if __name__ == "__main__":
    main()
