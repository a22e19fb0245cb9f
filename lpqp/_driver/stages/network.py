"""The network simplex method, on an LP whose columns are the arcs of a graph."""

from lpqp._driver.certify import claim_of
from lpqp._driver.context import Context
from lpqp._driver.stage import Report, Stage
from lpqp._ext.network import Graph, NetworkSimplex
from lpqp._model.basis import Basis
from lpqp._model.result import Status

# Half of the arcs gain at a tree that has nothing to do with the costs. A cold start is quicker than that.
MOST_GAINING = 0.25


class NetworkMethod(Stage):
    """Works on the model's own vectors, with no copy and no scaling. Any basis will do as a start."""

    name = "network simplex"
    graph: Graph
    basis: Basis | None = None
    has_new_costs: bool = False  # since the basis was found, so it may be worthless

    def run(self, context: Context) -> Report:
        statuses = () if self.basis is None else (self.basis.columns, self.basis.rows)
        engine = NetworkSimplex(context.model, self.graph, *statuses)
        if self.has_new_costs and engine.gaining_share() > MOST_GAINING:
            engine.forget_basis()
        engine.set_tolerances(context.options.feasibility_tol, context.options.optimality_tol)
        return claim_of(engine, context.pivot(engine, None) or Status.IMPRECISE, "network")
