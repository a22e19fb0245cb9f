"""PIQP, the peer of several groups."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal

import numpy as np
import piqp
import scipy.sparse as sp

from benchmarks.everyday.measuring import Row, Setting, charged, timed
from benchmarks.everyday.workloads.model import Matrix, Model

Kind = Literal["dense", "sparse", "multistage"]


def new_solver(kind: Kind) -> piqp.DenseSolver | piqp.SparseSolver:
    solver = piqp.DenseSolver() if kind == "dense" else piqp.SparseSolver()
    if kind == "multistage":
        solver.settings.kkt_solver = piqp.KKTSolver.sparse_multistage
    return solver


def setup_arguments(model: Model, kind: Kind) -> tuple[object, ...]:
    def stored(matrix: Matrix) -> np.ndarray | sp.csc_matrix:
        if kind == "dense":
            return np.asfortranarray(sp.csr_array(matrix).toarray())
        return sp.csc_matrix(matrix)

    n = len(model.c)
    Q = sp.csc_array((n, n)) if model.Q is None else model.Q
    A = sp.csr_array(model.A)
    equal = model.row_lower == model.row_upper
    equalities = stored(A[equal]), model.row_upper[equal]
    inequalities = stored(A[~equal]), model.row_lower[~equal], model.row_upper[~equal]
    return stored(Q), model.c, *equalities, *inequalities, model.lower, model.upper


def by_piqp(model: Model, kind: Kind) -> tuple[float, float]:
    """Returns the time to set up and solve, and the objective."""
    solver = new_solver(kind)
    arguments = setup_arguments(model, kind)
    to_set_up, _ = timed(solver.setup, *arguments, repeats=1)
    to_solve, _ = timed(solver.solve, repeats=1)
    return to_set_up + to_solve, solver.result.info.primal_obj


def beside_piqp(
    setting: Setting, cases: Iterable[tuple[Callable[..., Model], int]], kind: Kind
) -> Iterator[Row]:
    """Times a cold solve of each generator's model, at its size."""
    for generator, size in cases:
        model = setting.make(generator, size)
        theirs, fun = by_piqp(model, kind)
        yield Row(f"{generator.__name__}({size})", charged(model, fun), theirs)
