"""The methods that pivot on a convex QP's sparse KKT system, and their starts."""

from __future__ import annotations

from dataclasses import KW_ONLY, replace

import numpy as np

from lpqp._driver.certify import claim_of
from lpqp._driver.context import Context
from lpqp._driver.engines import new_quadratic_simplex, new_simplex
from lpqp._driver.outcomes import Claim, GaveUp, Outcome, Paused, Reason
from lpqp._driver.stage import FIRST_ATTEMPT, Attempt, Report, Stage
from lpqp._driver.stages.pivoting import Note, Pivoting
from lpqp._driver.stages.simplex import DUAL, PRIMAL, StartingBasis
from lpqp._ext.quadratic import QuadraticAlgorithm, QuadraticSimplex
from lpqp._ext.simplex import Simplex
from lpqp._model.basis import Basis
from lpqp._model.problem import Problem
from lpqp._model.reshape import with_rows
from lpqp._model.result import STOPS, Result, Status

NAMES = {
    QuadraticAlgorithm.QUADRATIC_PRIMAL: "quadratic primal",
    QuadraticAlgorithm.LEMKE: "lemke",
    QuadraticAlgorithm.LEMKE_FROM_RAY: "lemke",
    QuadraticAlgorithm.WOLFE_SHORT: "wolfe, short form",
    QuadraticAlgorithm.WOLFE_LONG: "wolfe, long form",
}


class Guessed(Outcome):
    """The engine stands at a guess at the active set."""

    engine: QuadraticSimplex


class KKTPivoting(Pivoting):
    """Pivots by the algorithm in `variant`, or else by the method's own, from the basis at hand."""

    method: str
    basis: Basis | None = None
    variant: QuadraticAlgorithm | None = None
    _: KW_ONLY
    engine: QuadraticSimplex | None = None
    attempt: Attempt = FIRST_ATTEMPT
    note: Note | None = None

    @property
    def algorithm(self) -> QuadraticAlgorithm:
        if self.variant is not None:
            return self.variant
        return QuadraticAlgorithm.QUADRATIC_PRIMAL if self.method == "primal" else QuadraticAlgorithm.LEMKE

    @property
    def name(self) -> str:
        return NAMES[self.algorithm]

    def run(self, context: Context) -> Report:
        engine = self.engine or new_quadratic_simplex(context, self.basis)
        self.get_ready(engine, context)
        status = self.pivot(engine, self.algorithm, context)
        if status is None:
            return Paused(engine)
        note = "" if self.note is None else self.note.at(context.monitor.iterations)
        return claim_of(engine, status, self.method, note)


class LinearStart(Pivoting):
    """Finds a first basis by the dual simplex method, which ignores Q."""

    name = "linear start"
    method: str
    _: KW_ONLY
    engine: Simplex | None = None

    def run(self, context: Context) -> Report:
        engine = self.engine or new_simplex(context, context.model, None, context.options.scale)
        status = self.pivot(engine, DUAL, context)
        if status is None:
            return Paused(engine)
        if status in STOPS or status is Status.INFEASIBLE:
            return replace(claim_of(engine, status, self.method), engine=None)  # it cannot go on with a QP
        return StartingBasis(Basis._adopt(*engine.statuses()))


class BlockPivots(Pivoting):
    """Guesses the active set: frees the curved variables, and swaps the violated pairs in blocks."""

    name = "block pivots"
    method: str
    _: KW_ONLY
    engine: QuadraticSimplex | None = None

    def run(self, context: Context) -> Report:
        engine = self.engine or new_quadratic_simplex(context, None)
        status = self.pivot(engine, QuadraticAlgorithm.BLOCK_PIVOTS, context)
        if status is None:
            return Paused(engine)
        if status in STOPS:
            return replace(claim_of(engine, status, self.method), engine=None)
        return Guessed(engine)


class Recession(Stage):
    """Seeks by an LP a direction d with Qd = 0 that meets no bound and improves c'x."""

    name = "recession cone"
    vertex: Result

    def run(self, context: Context) -> Report:
        model = context.model
        sides = model.row_lower, model.row_upper, model.lower, model.upper
        bounds = (np.where(np.isinf(side), side, 0.0) for side in sides)
        cone = Problem(model.c, model.A, *bounds, maximize=model.maximize)
        if model.Q is not None:
            cone = with_rows(cone, model.Q, 0.0, 0.0, None)
        inner = context.within(cone._model)
        engine = new_simplex(inner, inner.model, None, True)
        if inner.pivot(engine, PRIMAL) is not Status.UNBOUNDED:
            return GaveUp(Reason.NO_PROGRESS)
        return Claim(Status.UNBOUNDED, self.vertex.method, self.vertex.x, ray=engine.ray)
