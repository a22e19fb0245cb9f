"""The problem whose solution corrects a point, for the floating-point and the exact refinement alike."""

from math import inf
from typing import TypeAlias

import numpy as np

from lpqp._driver.context import Context
from lpqp._driver.precision.orthogonalisation import Orthogonalisation
from lpqp._ext.base import Matrix, Model, Scaling, from_columns
from lpqp._ext.pivoting import StandardForm
from lpqp._ext.quadratic import QuadraticAlgorithm, QuadraticSimplex
from lpqp._ext.simplex import LinearAlgorithm, Simplex
from lpqp._model.basis import BasisStatus
from lpqp._model.result import STOPS, Status
from lpqp._types import Codes, Floats

PivotingEngine: TypeAlias = Simplex | QuadraticSimplex

BASIC, AT_LOWER, AT_UPPER, AT_ZERO = map(int, BasisStatus)
INFINITE_BOUND = 1e30  # as a Model reads it


class Corrector:
    """Makes the problem for a correction. Its variables are the columns and then the rows' activities, which
    so can carry the duals as costs. It is in scaled units, and always minimises.
    """

    def __init__(self, context: Context) -> None:
        model = context.model
        self.sense = -1.0 if model.maximize else 1.0
        self._context = context
        self._m, self._n = model.A.shape
        self._variables = Orthogonalisation(model)
        matrices = Model(np.zeros(self._n), self._variables.matrix, -inf, inf, -inf, inf, model.Q, 0.0, False)
        self.row_scale, self.column_scale, self.cost_scale = Scaling(matrices, True).factors(matrices)
        self.scale = np.append(self.column_scale, 1 / self.row_scale)  # of each variable

    def costs(self, reduced_costs: Floats, duals: Floats) -> Floats:
        return np.append(self._variables.costs(reduced_costs), duals) * self.cost_scale * self.scale

    def to_columns(self, step: Floats) -> Floats:
        return self._variables.to_original(step[: self._n] * self.column_scale)

    def engine(self, costs: Floats, below: Floats, above: Floats, codes: Codes) -> PivotingEngine:
        """An engine for the correction within these bounds, at the basis with these status codes."""
        Q = self._context.model.Q
        if Q is not None:
            values = _scaled_entries(Q, self.column_scale, self.column_scale * (self.sense * self.cost_scale))
            starts = np.append(Q.indptr, np.full(self._m, Q.nnz))
            Q = from_columns("Q", self._n + self._m, starts, Q.indices, values)
        check_in_range(below, above)
        engine = new_engine(Model(costs, self.matrix([-1.0]), 0.0, 0.0, below, above, Q, 0.0, False))
        engine.set_basis(codes, np.full(self._m, AT_LOWER, np.int8))
        return engine

    def pivot(self, engine: PivotingEngine) -> Status:
        algorithm = (
            LinearAlgorithm.EITHER_SIMPLEX if isinstance(engine, Simplex) else QuadraticAlgorithm.LEMKE
        )
        while True:
            status = self._context.pivot(engine, algorithm) or Status.IMPRECISE
            if status in STOPS or not engine.restore_far_bounds():
                return status

    def codes(self, engine: PivotingEngine) -> Codes:
        """The status of each variable. A row is basic if its activity is, or the correction's own logical."""
        given, logicals = engine.statuses()
        codes = given.copy()
        codes[self._n :][logicals == BASIC] = BASIC
        return codes

    def matrix(self, signs: list[float]) -> Matrix:
        """The scaled A, and a unit matrix with each of these signs."""
        A = self._variables.matrix
        m = self._m
        return from_columns(
            "A",
            m,
            np.append(A.indptr, A.nnz + np.arange(1, len(signs) * m + 1)),
            np.append(A.indices, np.tile(np.arange(m), len(signs))),
            np.append(_scaled_entries(A, self.row_scale, self.column_scale), np.repeat(signs, m)),
        )


def new_engine(model: Model) -> PivotingEngine:
    """An engine with its loosest tolerances, on a model that is scaled already."""
    scaling = Scaling(model, False)
    engine = (
        Simplex(StandardForm(model, scaling), 0)
        if model.Q is None
        else QuadraticSimplex(model, scaling, True)
    )
    engine.set_tolerances(1.0, 1.0)
    if isinstance(engine, Simplex):
        engine.expect_small_errors()
    return engine


def check_in_range(lower: Floats, upper: Floats) -> None:
    if (lower >= INFINITE_BOUND).any() or (upper <= -INFINITE_BOUND).any():
        raise OverflowError


def _scaled_entries(matrix: Matrix, rows: Floats, columns: Floats) -> Floats:
    return matrix.data * rows[matrix.indices] * np.repeat(columns, np.diff(matrix.indptr))
