"""`solve_batch` on 5,000 small QPs, beside a loop over DAQP."""

from collections.abc import Iterator

import daqp
import numpy as np

import lpqp
from benchmarks.everyday.measuring import LIMIT, Row, Setting, timed
from benchmarks.everyday.workloads.batches import small_qp

N_MEMBERS = 5000
SIZES = (2, 5, 20)
DAQP_INFINITY = 1e30


def loop_over_daqp(
    c: np.ndarray, Q: np.ndarray, A: np.ndarray, above: np.ndarray, below: np.ndarray
) -> list[float]:
    """Returns the objectives. The bounds are those of the columns, then those of the rows."""
    kinds = np.zeros(len(below), np.intc)
    return [daqp.solve(*member, below, kinds)[1] for member in zip(Q, c, A, above, strict=True)]


def measure(setting: Setting) -> Iterator[Row]:
    for size in SIZES:
        n = max(1, setting.scaled(size))
        members = [small_qp(n, N_MEMBERS * setting.seed + k) for k in range(N_MEMBERS)]
        c = np.array([member.c for member in members])
        Q = np.array([member.Q for member in members])
        A = np.array([member.A for member in members])
        row_upper = np.array([member.row_upper for member in members])
        above = np.c_[np.ones((N_MEMBERS, n)), row_upper]
        below = np.r_[-np.ones(n), np.full(2 * n, -DAQP_INFINITY)]
        theirs, funs = timed(loop_over_daqp, c, Q, A, above, below)
        seconds, answers = timed(lpqp.solve_batch, c, A, row_upper=row_upper, lower=-1, upper=1, Q=Q)
        is_right = np.allclose(answers.fun, funs, rtol=1e-5, atol=1e-5)
        yield Row(f"small_qp({size})", seconds if is_right else LIMIT, theirs)
