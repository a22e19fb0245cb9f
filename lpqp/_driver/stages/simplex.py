"""The simplex methods on an LP."""

from __future__ import annotations

from dataclasses import KW_ONLY

from lpqp._driver.certify import claim_of
from lpqp._driver.context import Context
from lpqp._driver.engines import new_simplex
from lpqp._driver.outcomes import Outcome, Paused
from lpqp._driver.stage import FIRST_ATTEMPT, Attempt, Report
from lpqp._driver.stages.pivoting import START, Note, Pivoting
from lpqp._ext.simplex import LinearAlgorithm, Simplex
from lpqp._model.basis import Basis
from lpqp._model.options import DANTZIG
from lpqp._types import Floats

DUAL = LinearAlgorithm.DUAL
WARM_DUAL = LinearAlgorithm.WARM_DUAL
SHIFTED_DUAL = LinearAlgorithm.SHIFTED_DUAL
EITHER_SIMPLEX = LinearAlgorithm.EITHER_SIMPLEX
PRIMAL = LinearAlgorithm.PRIMAL
TWO_PHASE = LinearAlgorithm.TWO_PHASE
SIFTING = LinearAlgorithm.SIFTING
NAMES = {
    DUAL: "dual simplex",
    WARM_DUAL: "dual simplex",
    SHIFTED_DUAL: "simplex",
    EITHER_SIMPLEX: "simplex",
    PRIMAL: "primal simplex",
    TWO_PHASE: "two-phase simplex",
    SIFTING: "sifting",
}


class StartingBasis(Outcome):
    """A basis for the next stage, or None if this way of finding one has failed."""

    basis: Basis | None


class SimplexMethod(Pivoting):
    """Runs one of the simplex methods. A `method` of "auto" is reported as the one that made more pivots."""

    algorithm: LinearAlgorithm
    method: str
    basis: Basis | None = None
    edge_weights: Floats | None = None
    _: KW_ONLY
    engine: Simplex | None = None
    attempt: Attempt = FIRST_ATTEMPT
    note: Note | None = None

    @property
    def name(self) -> str:
        return NAMES[self.algorithm]

    def run(self, context: Context) -> Report:
        engine = self.engine or self._new_engine(context)
        self.get_ready(engine, context)
        if self.entry is START:
            engine.primal_pivots = engine.dual_pivots = 0
        status = self.pivot(engine, self.algorithm, context)
        if status is None:
            return Paused(engine)
        note = "" if self.note is None else self.note.at(context.monitor.iterations)
        if self.method == "auto":
            method = "primal" if engine.primal_pivots > engine.dual_pivots else "dual"
            return claim_of(engine, status, method, note)
        return claim_of(engine, status, self.method, note + _clean_up_note(engine, self.method))

    def _new_engine(self, context: Context) -> Simplex:
        options = context.options
        engine = new_simplex(context, context.model, self.basis, options.scale, self.algorithm is TWO_PHASE)
        if self.algorithm is PRIMAL and self.basis is None and options.rule < DANTZIG:
            engine.crash()
        if self.edge_weights is not None:
            engine.set_edge_weights(self.edge_weights)
        return engine


def _clean_up_note(engine: Simplex, method: str) -> str:
    """Says how many pivots a simplex method that was asked for by name left to the other one."""
    if method == "dual":
        other = "primal"
        pivots = engine.primal_pivots
    else:
        other = "dual"
        pivots = engine.dual_pivots
    if not pivots or method in ("interior", "pdhg"):
        return ""
    return f" The {other} simplex cleaned up, in {pivots} of the iterations."
