"""Presolve and postsolve. The restored answer is proved on the caller's own problem."""

import numpy as np

from lpqp._driver.certify import find_farkas, offer_of, restated
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Claim, GaveUp, Outcome, Reason
from lpqp._driver.stage import Report, Stage, Subsolve
from lpqp._ext.presolve import Presolver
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
LEAST_GAIN = 0.02  # a smaller reduction does not repay the copy, the postsolve and the second proof


class Reduced(Outcome):
    presolver: Presolver


class Presolve(Stage):
    """Reduces the problem. A row that cannot be met ends the solve, unless a named method is to run."""

    name = "presolve"
    rules: int

    def run(self, context: Context) -> Report:
        options = context.options
        presolver = Presolver(
            context.model, context.monitor, self.rules, 0 if options.presolve else LEAST_GAIN
        )
        context.monitor.raise_error()
        if presolver.conflict is not None and options.method == "auto":
            offer = offer_of(presolver.conflict)
            if find_farkas(context.model, offer, options.feasibility_tol) is not None:
                return Claim(Status.INFEASIBLE, "dual", farkas=offer)
        return GaveUp(Reason.LITTLE_GAIN) if presolver.model is None else Reduced(presolver)


class ReducedSolve(Subsolve):
    """Solves the reduced problem, and restores its answer."""

    name = "postsolve"
    presolver: Presolver

    def subproblem(self, context: Context) -> Context:
        assert self.presolver.model is not None
        return context.within(self.presolver.model)

    def take_up(self, found: Result, context: Context) -> Report:
        return postsolve(self.presolver, found)


def postsolve(presolver: Presolver, reduced: Result) -> Claim:
    """The reduced problem's result, as a claim about the original."""
    claim = restated(reduced)
    model = presolver.model
    assert model is not None
    if claim.statuses is not None or reduced.x is not None:
        x = np.clip(0.0, model.lower, model.upper) if reduced.x is None else reduced.x
        y = np.zeros(len(model.row_lower)) if reduced.row_duals is None else reduced.row_duals
        x, claim.y, statuses = presolver.restore(x, y, claim.statuses)
        claim.x = None if reduced.x is None else x
        claim.statuses = claim.statuses and statuses
    if reduced.farkas is not None:
        claim.farkas = offer_of(presolver.restore_farkas(reduced.farkas))
    if reduced.ray is not None:
        claim.ray = offer_of(presolver.restore_ray(reduced.ray))
    return claim
