"""Two hundred columns added one by one, each followed by a solve, beside a highspy model kept alive."""

from collections.abc import Iterator

import highspy
import numpy as np
import scipy.sparse as sp

import lpqp
from benchmarks.everyday.measuring import LIMIT, Row, Setting, agrees, timed
from benchmarks.everyday.workloads.decomposition import crew_master

CASES = ((60, 0), (300, 0), (300, 25_000))  # the legs, and the pairings that are there from the start
N_ADDED = 200


def partitioning_in_highs(c: np.ndarray, A: sp.csc_array) -> highspy.Highs:
    m, n = A.shape
    peer = highspy.Highs()
    peer.setOptionValue("output_flag", False)
    peer.addRows(m, np.ones(m), np.ones(m), 0, [], [], [])
    peer.addCols(n, c, np.zeros(n), np.full(n, np.inf), A.nnz, A.indptr[:-1], A.indices, A.data)
    return peer


def our_step(solver: lpqp.Solver, cost: float, column: sp.csc_array) -> lpqp.Result:
    solver.add_columns([cost], column)
    return solver.solve()


def their_step(peer: highspy.Highs, cost: float, column: sp.csc_array) -> None:
    peer.addCol(cost, 0, np.inf, column.nnz, column.indices, column.data)
    peer.run()


def measure(setting: Setting) -> Iterator[Row]:
    for legs, n_first in CASES:
        model = setting.make(crew_master, legs)
        pool = model.extra["columns"]
        costs = model.extra["costs"]
        c = np.r_[model.c, costs[:n_first]]
        A = sp.hstack([model.A, pool[:, :n_first]], format="csc")
        solver = lpqp.Solver(lpqp.Problem(c, A, 1, 1))
        solver.solve()
        peer = partitioning_in_highs(c, A)
        peer.run()

        ours = theirs = 0.0
        for j in range(len(costs) - N_ADDED, len(costs)):
            column = pool[:, [j]]
            seconds, result = timed(our_step, solver, costs[j], column, repeats=1)
            theirs += timed(their_step, peer, costs[j], column, repeats=1)[0]
            ours += seconds if agrees(result, peer.getObjectiveValue()) else LIMIT
        yield Row(f"crew_master({legs}) with {n_first} columns", ours, theirs)
