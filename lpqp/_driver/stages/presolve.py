"""Presolve and postsolve. The restored answer is proved on the caller's own problem."""

import numpy as np

from lpqp._driver.certify import find_farkas, offer_of, restated
from lpqp._driver.context import Context
from lpqp._driver.stage import Claim, Failed, Outcome, Ready, Stage
from lpqp._driver.stages.active_set import suits_dense
from lpqp._ext.presolve import Presolver
from lpqp._model.options import TEXTBOOK_METHODS
from lpqp._model.result import Result, Status

# In the order of their bits in ext/presolve/presolver.pyx.
RULES = (
    "rows",
    "columns",
    "doubletons",
    "free columns",
    "dominated columns",
    "parallel rows",
    "parallel columns",
    "dependent equations",
)
ALL_RULES = 2 ** len(RULES) - 1
# A dependent equation costs the simplex method nothing, as its logical just stays basic.
PAYING_RULES = ALL_RULES - 2 ** RULES.index("dependent equations")
LEAST_SIZE = 100  # rows plus columns; a smaller problem is solved sooner than reduced
LEAST_GAIN = 0.02  # a smaller reduction does not repay the copy, the postsolve and the second proof


def chosen_rules(context: Context) -> int:
    """By default, none for a small or dense problem, or for those who ask for a textbook method or rule."""
    options, model = context.options, context.model
    if context.has_hooks:
        return 0  # a hook must see the caller's own variables
    if options.presolve is not None:
        return ALL_RULES if options.presolve else 0
    if sum(model.A.shape) < LEAST_SIZE or options.pricing != "auto" or options.method in TEXTBOOK_METHODS:
        return 0
    return PAYING_RULES if options.is_linear(context.problem) or not suits_dense(model) else 0


class Presolve(Stage):
    """Fails if the rules gain little. A row that cannot be met ends the solve, unless a method is to run."""

    name = "presolve"
    rules: int

    def run(self, context: Context) -> Outcome:
        presolver = Presolver(
            context.model, context.monitor, self.rules, 0 if context.options.presolve else LEAST_GAIN
        )
        context.monitor.raise_error()
        if presolver.conflict is not None and context.options.method == "auto":
            offer = offer_of(presolver.conflict)
            if find_farkas(context.model, offer, context.options.feasibility_tol) is not None:
                return Claim(Status.INFEASIBLE, "dual", farkas=offer)
        return Failed() if presolver.model is None else Ready(presolver)


class Postsolve(Stage):
    name = "postsolve"
    presolver: Presolver
    reduced: Result

    def run(self, context: Context) -> Outcome:
        presolver, reduced, claim = self.presolver, self.reduced, restated(self.reduced)
        model = presolver.model
        assert model is not None
        if claim.statuses is not None or reduced.x is not None:
            x = np.clip(0.0, model.lower, model.upper) if reduced.x is None else reduced.x
            y = np.zeros(len(model.row_lower)) if reduced.row_duals is None else reduced.row_duals
            x, claim.y, statuses = presolver.restore(x, y, claim.statuses)
            claim.x, claim.statuses = None if reduced.x is None else x, claim.statuses and statuses
        if reduced.farkas is not None:
            claim.farkas = offer_of(presolver.restore_farkas(reduced.farkas))
        if reduced.ray is not None:
            claim.ray = offer_of(presolver.restore_ray(reduced.ray))
        return claim
