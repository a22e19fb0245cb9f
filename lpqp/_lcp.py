"""The linear complementarity problem, by Lemke's method on the QP engine."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from lpqp._driver.certify import find_farkas
from lpqp._driver.context import Context
from lpqp._driver.execute import execute
from lpqp._driver.outcomes import Claim
from lpqp._driver.routes import plan_pivoting
from lpqp._driver.stage import GivenClaim
from lpqp._driver.stages.refinement import Refinement
from lpqp._ext.base import (
    ONLY_FINITE,
    Matrix,
    Model,
    Scaling,
    are_plain,
    checked_matrix,
    checked_vector,
    from_columns,
)
from lpqp._ext.quadratic import QuadraticAlgorithm, QuadraticSimplex
from lpqp._model.alignment import frame_labels, shared_axis
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.entries import as_doubles
from lpqp._model.labels import aligned_matrix, labels_of, size_of
from lpqp._model.options import DEFAULT_TOLERANCE, Options
from lpqp._model.problem import Problem
from lpqp._model.result import MESSAGES, STOPS, Result, Status
from lpqp._storing import public, stored_by_field
from lpqp._types import Floats, MatrixLike, VectorOrDict

SOLVED = "A solution was found."
NO_SOLUTION = "There is no solution: no z >= 0 makes Mz + q >= 0, as the Farkas vector proves."
INCONCLUSIVE_RAY = (
    "Lemke's path ended on a ray, although some z >= 0 makes Mz + q >= 0. "
    "So M is not copositive-plus, and the ray proves nothing: a solution may still exist."
)


@public
@stored_by_field
@dataclass(slots=True, eq=False)
class LCPResult:
    """The outcome of `solve_lcp`. A field that does not apply is None.

    Attributes
    ----------
    status : Status
        `optimal` for a solution, `infeasible` where there is proved to be none, and `imprecise` where neither
        is known; or the limit that was reached.
    message : str
        What happened.
    z, w : ndarray or None
        The solution, with w = Mz + q.
    residual : float or None
        The worst relative error of a row.
    farkas : ndarray or None
        A y >= 0 with M'y <= 0 and q'y < 0.
    ray : ndarray or None
        The direction of z on the ray that ended the path.
    iterations : int
        The pivots made.
    seconds : float
        The time taken.

    Examples
    --------
    >>> result = lpqp.solve_lcp([[0]], [-1])
    >>> print(result.status, result.z, result.farkas.tolist())
    infeasible None [1.0]
    """

    status: Status
    message: str
    z: Floats | None = None
    w: Floats | None = None
    residual: float | None = None
    farkas: Floats | None = None
    ray: Floats | None = None
    iterations: int = 0
    seconds: float = 0.0

    @property
    def success(self) -> bool:
        """Whether a solution was found."""
        return self.status is Status.OPTIMAL


def solve_lcp(
    M: MatrixLike,
    q: VectorOrDict,
    *,
    tol: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
) -> LCPResult:
    """Finds z with ``w = Mz + q >= 0``, ``z >= 0`` and ``w'z = 0``.

    It always reaches a verdict if M is copositive-plus (positive semidefinite, say) or a P-matrix.

    Parameters
    ----------
    M : array_like or sparse matrix
        A square matrix.
    q : array_like
        An entry for each row of M. If both have labels, M is aligned to those of q, whose order z and w have.
    tol : float, default 1e-7
        The error that the proof allows.
    time_limit, iteration_limit : optional
        As for `solve`.

    Returns
    -------
    LCPResult

    Raises
    ------
    ValueError
        If the shapes disagree, an entry is not finite, or an option is out of range.

    Examples
    --------
    >>> result = lpqp.solve_lcp([[2, 1], [1, 2]], [-4, 1])
    >>> result.z.round(6).tolist(), result.w.round(6).tolist()
    ([2.0, 0.0], [0.0, 3.0])
    """
    if not are_plain(M, q):
        offers = {"q": labels_of(q)} | frame_labels("M", M)
        axis = shared_axis("variables", size_of(q), offers)
        M = as_doubles("M", aligned_matrix("M", M, axis, axis))
        q = axis.whole("q", q)
    offsets = checked_vector("q", q, -1, ONLY_FINITE)
    matrix = checked_matrix("M", M, len(offsets))
    if matrix.shape[0] != len(offsets):
        raise ValueError(f"M has shape {matrix.shape}, but must be square")
    options = Options(
        time_limit=time_limit, iteration_limit=iteration_limit, feasibility_tol=tol, optimality_tol=tol
    )
    context = Context(Problem(np.zeros(len(offsets)), matrix, -offsets), options)  # z >= 0 and Mz + q >= 0
    result = _follow_path(context, matrix, offsets)
    if result.status is Status.IMPRECISE:
        result = _explain(context, result)
    result.iterations = context.monitor.iterations
    result.seconds = context.monitor.seconds
    return result


def _follow_path(context: Context, matrix: Matrix, offsets: Floats) -> LCPResult:
    sizes = from_columns("M", len(offsets), matrix.indptr, matrix.indices, np.abs(matrix.data))
    model = Model(offsets, None, -inf, inf, 0.0, inf, sizes, 0.0, False)
    tolerance = context.options.feasibility_tol
    engine = QuadraticSimplex(model, Scaling(model, True), False, matrix)
    engine.set_tolerances(tolerance, tolerance)
    status = context.pivot(engine, QuadraticAlgorithm.PERTURBED_RAY)
    while status is Status.OPTIMAL:
        if (result := _proved_solution(context, engine.x(), offsets)) is not None:
            return result
        status = Status.IMPRECISE
        if engine.can_tighten:
            engine.tighten()
            status = context.pivot(engine, QuadraticAlgorithm.LEMKE)
    if status in STOPS or status is Status.IMPRECISE:
        return LCPResult(status, MESSAGES[status].replace("; x is the last point reached", ""))
    if (farkas := find_farkas(context.model, engine.ray, tolerance)) is not None:
        return LCPResult(Status.INFEASIBLE, NO_SOLUTION, farkas=farkas, ray=engine.ray(0.0))
    return LCPResult(Status.IMPRECISE, INCONCLUSIVE_RAY, ray=engine.ray(0.0))


def _proved_solution(context: Context, z: Floats, offsets: Floats) -> LCPResult | None:
    """Complementarity is feasibility too, once the rows with z > 0 are equalities and the other z fixed."""
    face = context.problem.replace(row_upper=np.where(z > 0, -offsets, inf), upper=np.where(z > 0, inf, 0))
    basis = Basis(
        *(np.where(is_basic, BasisStatus.BASIC, BasisStatus.AT_LOWER) for is_basic in (z > 0, z <= 0))
    )
    start = Result(Status.IMPRECISE, "", "lemke", z, basis=basis)
    claim = GivenClaim(Claim(Status.OPTIMAL, "lemke", z), "lemke")
    found = execute([claim, Refinement(start)], context.within(face._model)).result
    if not found.success:
        return None
    assert found.x is not None and found.row_activity is not None and found.residuals is not None
    w = np.where(found.x > 0, 0.0, np.maximum(found.row_activity + offsets, 0.0))
    return LCPResult(Status.OPTIMAL, SOLVED, found.x, w, found.residuals.primal)


def _explain(context: Context, unproved: LCPResult) -> LCPResult:
    """Whatever M is, an LP can tell whether the inequalities alone are inconsistent."""
    feasibility = execute(plan_pivoting(context, "dual"), context).result
    if feasibility.status is Status.INFEASIBLE:
        return LCPResult(Status.INFEASIBLE, NO_SOLUTION, farkas=feasibility.farkas, ray=unproved.ray)
    if feasibility.status in STOPS:
        return LCPResult(feasibility.status, feasibility.message, ray=unproved.ray)
    return unproved
