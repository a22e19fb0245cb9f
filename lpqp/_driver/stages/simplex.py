"""The simplex methods on an LP, and what every pivoting stage shares."""

from __future__ import annotations

from dataclasses import KW_ONLY, replace
from math import inf
from typing import Any

from lpqp._driver.certify import claim_of, restated
from lpqp._driver.context import Context
from lpqp._driver.stage import Answer, Outcome, Paused, Ready, Restate, Stage, Step
from lpqp._driver.stages.dualize import DualForm
from lpqp._ext.base import Model, Monitor, Scaling, Team
from lpqp._ext.pivoting import StandardForm
from lpqp._ext.simplex import LinearAlgorithm as Algorithm
from lpqp._ext.simplex import Simplex, survey
from lpqp._model.basis import Basis
from lpqp._model.options import DANTZIG
from lpqp._model.result import MESSAGES, Result, Status
from lpqp._types import Floats

DUAL, PRIMAL, EITHER_SIMPLEX = Algorithm.DUAL, Algorithm.PRIMAL, Algorithm.EITHER_SIMPLEX
WARM_DUAL, TWO_PHASE, SIFTING = Algorithm.WARM_DUAL, Algorithm.TWO_PHASE, Algorithm.SIFTING
SHIFTED_DUAL = Algorithm.SHIFTED_DUAL
NAMES = {
    SHIFTED_DUAL: "simplex",
    EITHER_SIMPLEX: "simplex",
    PRIMAL: "primal simplex",
    TWO_PHASE: "two-phase simplex",
    SIFTING: "sifting",
}
TINY = 40  # rows: below this, not even a look at the structure pays
SMALL = 150  # and below this, no special start saves what it costs to set up
LARGE = 5000  # from here on, a second thread repays its start
MAX_TIGHTENINGS = 2  # after these, an error is more likely to be rounding


class Pivoting(Stage):
    """A stage whose engine can pause for a `switcher`, and can go on after a failed proof."""

    _: KW_ONLY
    engine: Any = None
    switcher: Any = None
    work_limit: float = inf  # at which it pauses for good
    is_paused = False
    tightenings = 0

    def pivot(self, context: Context, algorithm: object) -> Status | None:
        """None if it has paused: for good, or because the switcher has found a rival stage."""
        while True:
            pause_at = self.work_limit if self.switcher is None else self.switcher.next_pause
            team = Team(2) if context.free_cores > 1 and _suits_a_team(self.engine) else None
            status = context.pivot(self.engine, ... if self.is_paused else algorithm, pause_at, team)
            self.is_paused = status is None
            if not (self.is_paused and self.switcher) or self.switcher.has_rival(self):
                return status

    def abandon(self) -> Any:
        """Ends the paused run, as a limit would, and gives up the engine."""
        engine, self.engine = self.engine, None
        engine.resume(Monitor(inf, 0))
        return engine

    def try_again(self, claimed: Status) -> bool:
        """Gets ready to go on from the same basis, if that could help."""
        return False

    def is_worth_refining(self, claimed: Status) -> bool:
        return claimed is not Status.IMPRECISE


class SimplexMethod(Pivoting):
    """A `method` of "auto" is reported as whichever made more of the pivots."""

    algorithm: Algorithm
    method: str
    basis: Basis | None = None
    edge_weights: Floats | None = None
    note: str = ""  # in which {} stands for the iterations since `since`
    since: int = 0
    is_rescaled: bool = False
    has_begun = False

    def run(self, context: Context) -> Outcome:
        options, self.name = context.options, NAMES.get(self.algorithm, "dual simplex")
        if self.engine is None:
            scale = options.scale != self.is_rescaled
            self.engine = new_simplex(context, context.model, self.basis, scale, self.algorithm is TWO_PHASE)
            if self.algorithm is PRIMAL and self.basis is None and options.rule < DANTZIG:
                self.engine.crash()
            if self.edge_weights is not None:
                self.engine.set_edge_weights(self.edge_weights)
        engine = self.engine
        if not self.has_begun:
            engine.set_tolerances(options.feasibility_tol, options.optimality_tol)
            engine.primal_pivots, engine.dual_pivots, self.has_begun = 0, 0, True
        if (status := self.pivot(context, self.algorithm)) is None:
            return Paused()
        method, note = self.method, self.note and self.note.format(context.monitor.iterations - self.since)
        other, clean_up = (
            ("primal", engine.primal_pivots) if method == "dual" else ("dual", engine.dual_pivots)
        )
        if method == "auto":
            method = "primal" if engine.primal_pivots > engine.dual_pivots else "dual"
        elif clean_up and method not in ("interior", "pdhg"):
            note += f" The {other} simplex cleaned up, in {clean_up} of the iterations."
        return claim_of(engine, status, method, note)

    def try_again(self, claimed: Status) -> bool:
        is_crossover_optimum = self.algorithm is SHIFTED_DUAL and claimed is Status.OPTIMAL
        # The two methods reach different certificates, so a failed one is sought by the other.
        self.algorithm = (
            PRIMAL if claimed is not Status.OPTIMAL and self.algorithm is not PRIMAL else EITHER_SIMPLEX
        )
        if self.engine.restore_far_bounds():
            return True
        if is_crossover_optimum:  # from so degenerate a basis, tighter tolerances can lead far away
            return False
        self.tightenings += 1
        return bool(self.tightenings <= MAX_TIGHTENINGS and self.engine.tighten())

    def with_other_scaling(self, basis: Basis | None) -> list[Step]:
        """Scaling changes which errors the tolerances see, so the other choice may get further."""
        return (
            [] if self.is_rescaled else [SimplexMethod(EITHER_SIMPLEX, self.method, basis, is_rescaled=True)]
        )


class DualizedSimplex(Pivoting):
    """Finds a basis by solving the dual. If that has no optimum, the problem itself has to show why."""

    name = "dualized simplex"

    def run(self, context: Context) -> Outcome:
        if self.engine is None:
            self._form = DualForm(context.model)
            self.engine = self._form.model and new_simplex(
                context, self._form.model, None, context.options.scale
            )
        status = self.pivot(context, DUAL) if self.engine else Status.INFEASIBLE
        if status is None:
            return Paused()
        pieces = self.engine.x() if status is Status.OPTIMAL else None
        basis = None if pieces is None else self._form.primal_basis(pieces, self.engine.statuses())
        return Ready(SimplexMethod(EITHER_SIMPLEX if basis else DUAL, "dual", basis, switcher=self.switcher))


def _suits_a_team(engine: object) -> bool:
    return isinstance(engine, Simplex) and engine.model.A.shape[0] >= LARGE


def first_stage(context: Context, method: str, basis: Basis | None, switcher: Any) -> Pivoting:
    """The method named; or the dual simplex, unless the structure plays to the strength of something else."""
    if method != "auto":
        algorithm = TWO_PHASE if method == "two-phase" else PRIMAL if method == "primal" else DUAL
        return SimplexMethod(WARM_DUAL if basis and algorithm is DUAL else algorithm, method, basis)
    if basis is not None:
        return SimplexMethod(EITHER_SIMPLEX, "auto", basis)
    m, n = context.model.A.shape
    if m < TINY or not context.options.is_free_choice:
        return SimplexMethod(DUAL, "dual", switcher=switcher)
    boxed, singletons, equalities, violated, longest_row, unchecked = survey(context.model)
    only_dual_needs_phase_one = violated == 0 and unchecked
    suits_primal = only_dual_needs_phase_one and 10 * equalities <= m  # so few vertices are degenerate
    if m >= SMALL:
        # The dual has few rows, and either many pieces to cross at once, or it spares a phase 1.
        if 4 * (n - singletons) <= m and (2 * singletons >= m or only_dual_needs_phase_one):
            return DualizedSimplex(switcher=switcher)
        # Long rows would make every pivot row as long, and inequalities are easy to meet with few columns.
        if n >= 15 * m and 4 * longest_row >= n and 2 * boxed < n and 2 * equalities < m:
            return SimplexMethod(SIFTING, "auto", switcher=switcher)
        # The equalities hold from the start, so a crash basis is feasible, and there are few bounds to flip.
        suits_primal = suits_primal or (equalities >= 0.9 * m and violated == 0 and n < 5 * m)
    return SimplexMethod(*((PRIMAL, "primal") if suits_primal else (DUAL, "dual")), switcher=switcher)


def new_simplex(
    context: Context, model: Model, basis: Basis | None, scale: bool, artificials: bool = False
) -> Simplex:
    monitor, size = context.monitor, model.A.nnz
    form = StandardForm(model, Scaling(model, scale, monitor), artificials)
    monitor.check(size)
    engine = Simplex(form, context.options.rule)
    monitor.check(size)
    engine.may_adapt = context.options.is_free_choice
    if basis is not None:
        engine.set_basis(basis.columns, basis.rows)
    return engine


def credited(phase_one: Result, method: str) -> Result:
    return replace(phase_one, method=method, message=MESSAGES[phase_one.status], row_duals=None)


def verdict_of(context: Context, phase_one: Result) -> list[Step]:
    return [Restate(lambda: restated(phase_one), "phase 1")]


def with_ray(ray: Floats, context: Context, vertex: Result) -> list[Step]:
    """Each half has had its proof already: the ray on this problem, and the point on the same rows."""
    message, x, activity = MESSAGES[Status.UNBOUNDED], vertex.x, vertex.row_activity
    result = Result(Status.UNBOUNDED, message, vertex.method, x, None, activity, basis=vertex.basis, ray=ray)
    return [Restate(lambda: Answer(result), "ray")]
