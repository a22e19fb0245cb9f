"""Iterative refinement as a stage."""

import numpy as np

from lpqp._driver.budget import limited, rung_limit
from lpqp._driver.context import Context
from lpqp._driver.outcomes import GaveUp, Reason, Rounds
from lpqp._driver.precision.refiner import refined_claims
from lpqp._driver.stage import Report, Stage
from lpqp._model.result import Result


class Refinement(Stage):
    """Makes one more claim, from a result with a basis or from the rounds so far, while its work lasts."""

    name = "refinement"
    start: Result
    rounds: Rounds | None = None

    def run(self, context: Context) -> Report:
        if self.start.basis is None:
            return GaveUp(Reason.UNSUITED)
        rounds = self.rounds or Rounds(refined_claims(context, self.start), rung_limit(context))
        with np.errstate(all="ignore"), limited(context.monitor, rounds.work_limit):
            try:
                claim = next(rounds.claims, None)
            except OverflowError:
                return GaveUp(Reason.LOST_PRECISION)
        if context.monitor.work > rounds.work_limit:
            return GaveUp(Reason.TOO_COSTLY)
        if claim is None:
            return GaveUp(Reason.NO_PROGRESS)
        claim.engine = rounds
        return claim
