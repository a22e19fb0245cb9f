"""What follows PDHG as a method of its own."""

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Outcome, Unproved
from lpqp._driver.routes.transition import transition
from lpqp._driver.stage import Step
from lpqp._driver.stages.crossover import PdhgCrossover
from lpqp._driver.stages.pdhg import NearOptimum, Pdhg
from lpqp._ext.pdhg import PDHG

TIGHTEST = 1e-13  # a tolerance below this is lost in rounding


@transition.register(Pdhg)
def _after_pdhg(stage: Pdhg, outcome: Outcome, context: Context) -> list[Step]:
    match outcome:
        case Unproved(engine=PDHG() as pdhg) if pdhg.tolerance > TIGHTEST:
            return [Pdhg(pdhg)]
        case NearOptimum(pdhg) | Unproved(engine=PDHG() as pdhg):
            return [PdhgCrossover(pdhg)]
    return []
