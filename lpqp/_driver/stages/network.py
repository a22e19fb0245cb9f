"""The network simplex method, on an LP whose columns are the arcs of a graph."""

from dataclasses import KW_ONLY
from math import inf

from lpqp._driver.certify import claim_of
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Paused
from lpqp._driver.stage import Report, Stage
from lpqp._driver.stages.ipm import Ordering
from lpqp._ext.ipm import InteriorPoint
from lpqp._ext.network import Graph, NetworkSimplex
from lpqp._model.basis import Basis
from lpqp._model.problem import size_of

# Half of the arcs gain at a tree that has nothing to do with the costs. A cold start is quicker than that.
MOST_GAINING = 0.25
FIRST_PATIENCE = 400  # work for each unit of size: many times that of an ordering


class NetworkMethod(Stage):
    """Works on the model's own vectors, with no copy and no scaling. Any basis will do as a start."""

    name = "network simplex"
    graph: Graph
    basis: Basis | None = None
    has_new_costs: bool = False  # since the basis was found, so it may be worthless
    _: KW_ONLY
    engine: NetworkSimplex | None = None  # after a pause
    ipm: InteriorPoint | None = None  # once it is ordered
    patience: float | None = None  # the engine's work in all, at which it pauses

    def run(self, context: Context) -> Report:
        engine = self.engine or self._new_engine(context)
        status = context.pivot(engine, None, context.monitor.work + self._patience(context) - engine.work)
        return Paused(engine) if status is None else claim_of(engine, status, "network")

    def _new_engine(self, context: Context) -> NetworkSimplex:
        statuses = () if self.basis is None else (self.basis.columns, self.basis.rows)
        engine = NetworkSimplex(context.model, self.graph, *statuses)
        context.monitor.check(context.model.A.nnz)
        if self.has_new_costs and engine.gaining_share() > MOST_GAINING:
            engine.forget_basis()
        engine.set_tolerances(context.options.feasibility_tol, context.options.optimality_tol)
        return engine

    def _patience(self, context: Context) -> float:
        if context.options.method != "auto" or not context.options.is_free_choice:
            return inf
        return FIRST_PATIENCE * size_of(context.model) if self.patience is None else self.patience


class NetworkOrdering(Ordering):
    """Orders the Newton equations at a pause, to learn what the interior-point method would cost."""

    paused: NetworkMethod
