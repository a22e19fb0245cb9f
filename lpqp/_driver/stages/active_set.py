"""The pivoting methods for a convex QP: dense on its active set, or sparse on its KKT system."""

from typing import Any

import numpy as np

from lpqp._driver.certify import claim_of, new_resolver
from lpqp._driver.context import Context
from lpqp._driver.stage import Answer, Claim, Failed, Outcome, Paused, Ready, Stage, Step
from lpqp._driver.stages.convexity import establish_convexity
from lpqp._driver.stages.simplex import DUAL, PRIMAL, Pivoting, new_simplex
from lpqp._ext.base import Model, Scaling
from lpqp._ext.dense import DenseDual
from lpqp._ext.quadratic import QuadraticAlgorithm as Algorithm
from lpqp._ext.quadratic import QuadraticSimplex
from lpqp._model.basis import Basis
from lpqp._model.options import DANTZIG
from lpqp._model.problem import Problem
from lpqp._model.reshape import with_rows
from lpqp._model.result import STATUS_OF_CODE, STOPS, Result, Status, named

NAMES = {
    Algorithm.QUADRATIC_PRIMAL: "quadratic primal",
    Algorithm.WOLFE_SHORT: "wolfe, short form",
    Algorithm.WOLFE_LONG: "wolfe, long form",
}
RESOLVER = new_resolver()
INTERIOR_SHARE = 0.6  # with more of the variables curved or free, the solution is likely to be interior
MAX_DENSE_CELLS = 50_000_000  # of Q and A together, for the dense method
SMALL_DENSE_CELLS = 20_000  # up to here the dense method wins whatever the sparsity
FEW_COLUMNS = 64  # with more, its proximal steps for a semidefinite Q can cost more than a sparse method
DENSE_SHARE = 0.1  # of those cells: with more nonzeros, it wins at any size


def suits_dense(model: Model) -> bool:
    (m, n), nonzeros = model.A.shape, model.A.nnz + (model.Q.nnz if model.Q else 0)
    return n * (n + m) <= SMALL_DENSE_CELLS or nonzeros >= DENSE_SHARE * n * (n + m)


def wants_dense(context: Context, method: str) -> bool:
    model = context.model
    if model.Q is None or not (method == "dual" or (method == "auto" and suits_dense(model))):
        return False
    m, n = model.A.shape
    may_take = _takes_semidefinite(model, method) or model.Q.n_filled_columns == n
    return may_take and n * (n + m) <= MAX_DENSE_CELLS


def _takes_semidefinite(model: Model, method: str) -> bool:
    return method == "dual" or len(model.c) <= FEW_COLUMNS


class DenseActiveSet(Pivoting):
    """Its factors show that a definite Q is convex. Any other Q is tested, or left to another method."""

    name = "dense active set"
    method: str
    basis: Basis | None = None

    def run(self, context: Context) -> Outcome:
        if self.engine is None:
            self.engine = DenseDual(context.model, context.monitor)
            if self.basis is not None:
                self.engine.set_basis(self.basis.columns, self.basis.rows)
            if self.engine.is_definite:
                context.is_convex = True
            elif not _takes_semidefinite(context.model, self.method):
                return Failed()
            elif not context.is_convex:
                establish_convexity(context)
        if not self.tightenings:
            self.engine.set_tolerances(context.options.feasibility_tol, context.options.optimality_tol)
        if context.is_watched:
            return claim_of(self.engine, context.pivot(self.engine, None) or Status.IMPRECISE, "dual")
        if (found := self.engine.solve_again(context.monitor)) is None:
            return claim_of(self.engine, STATUS_OF_CODE[self.engine.claim], "dual")
        return named(Answer, (RESOLVER.optimum(found, "dual"), self.engine, False))  # on its dense copies

    def try_again(self, claimed: Status) -> bool:
        self.tightenings += 1
        return claimed is not Status.IMPRECISE and self.engine.tighten()


class KKTPivoting(Pivoting):
    """By `algorithm`, or by default by the method's own from the basis at hand."""

    method: str
    basis: Basis | None = None
    algorithm: Algorithm | None = None
    is_rescaled: bool = False
    note: str = ""  # in which {} stands for the iterations since `since`
    since: int = 0
    has_begun = False

    def run(self, context: Context) -> Outcome:
        options = context.options
        algorithm = self.algorithm or (
            Algorithm.QUADRATIC_PRIMAL if self.method == "primal" else Algorithm.LEMKE
        )
        self.name = NAMES.get(algorithm, "lemke")
        self.engine = self.engine or new_engine(context, options.scale != self.is_rescaled, self.basis)
        if not self.has_begun:
            self.engine.set_tolerances(options.feasibility_tol, options.optimality_tol)
            self.has_begun = True
        if (status := self.pivot(context, algorithm)) is None:
            return Paused()
        return claim_of(
            self.engine, status, self.method, self.note.format(context.monitor.iterations - self.since)
        )

    def try_again(self, claimed: Status) -> bool:
        if not self.engine.restore_far_bounds():
            self.tightenings += 1
            if claimed is not Status.OPTIMAL or self.tightenings > 1 or not self.engine.tighten():
                return False
        self.algorithm = None
        return True

    def is_worth_refining(self, claimed: Status) -> bool:
        """A stall of Wolfe's is left to his long form."""
        return claimed is not Status.IMPRECISE or self.method != "wolfe"


class QuadraticStart(Pivoting):
    """Frees the curved variables and pivots in blocks, or else solves the linear part."""

    method: str
    target: QuadraticSimplex | None = None

    def run(self, context: Context) -> Outcome:
        options = context.options
        if self.target is None:
            self.engine = self.target = new_engine(context, options.scale, None)
            if options.rule >= DANTZIG or self.target.curved_share() < INTERIOR_SHARE:
                self.engine = new_simplex(context, context.model, None, options.scale)  # it ignores Q
        is_linear = self.engine is not self.target
        self.name = "linear start" if is_linear else "block pivots"
        if (status := self.pivot(context, DUAL if is_linear else Algorithm.BLOCK_PIVOTS)) is None:
            return Paused()
        if status in STOPS or (is_linear and status is Status.INFEASIBLE):
            claim = claim_of(self.engine, status, self.method)
            claim.engine = None
            return claim
        if is_linear:
            self.target.set_basis(*self.engine.statuses())
        return Ready(KKTPivoting(self.method, engine=self.target, switcher=self.switcher))


class Recession(Stage):
    """Seeks by an LP a direction d with Qd = 0 that meets no bound and improves c'x."""

    name = "recession cone"
    vertex: Result

    def run(self, context: Context) -> Outcome:
        model = context.model
        bounds = (
            np.where(np.isinf(side), side, 0.0)
            for side in (model.row_lower, model.row_upper, model.lower, model.upper)
        )
        cone = Problem(model.c, model.A, *bounds, maximize=model.maximize)
        inner = context.within((cone if model.Q is None else with_rows(cone, model.Q, 0.0, 0.0, None))._model)
        engine = new_simplex(inner, inner.model, None, True)
        if inner.pivot(engine, PRIMAL) is not Status.UNBOUNDED:
            return Failed()
        return Claim(Status.UNBOUNDED, self.vertex.method, self.vertex.x, ray=engine.ray)


def first_stage(context: Context, method: str, basis: Basis | None, switcher: Any) -> Pivoting:
    if basis is not None:
        return KKTPivoting(method, basis)
    if method == "lemke" and context.options.rule >= DANTZIG:  # as a textbook starts it
        return KKTPivoting(method, None, Algorithm.LEMKE_FROM_RAY)
    return QuadraticStart(method, switcher=switcher)


def wolfe_forms(context: Context, vertex: Result) -> list[Step]:
    Q = context.model.Q
    forms = (
        (Algorithm.WOLFE_SHORT, Algorithm.WOLFE_LONG)
        if Q is not None and Q.n_filled_columns == len(context.model.c)
        else (Algorithm.WOLFE_LONG,)
    )
    return [KKTPivoting("wolfe", vertex.basis, form) for form in forms]


def restarts(context: Context, vertex: Result) -> list[Step]:
    primal, lemke = (KKTPivoting(method, vertex.basis) for method in ("primal", "lemke"))
    return [Recession(vertex), primal, lemke, KKTPivoting("primal", vertex.basis, is_rescaled=True)]


def new_engine(context: Context, scale: bool, basis: Basis | None) -> QuadraticSimplex:
    model = context.model
    engine = QuadraticSimplex(model, Scaling(model, scale, context.monitor), context.options.rule < DANTZIG)
    if basis is not None:
        engine.set_basis(basis.columns, basis.rows)
    return engine
