"""What follows the network simplex method.

Its pivots grow dear on a long or planar network, which is just where the interior-point method has sparse
factors. So a long run pauses for an ordering, and gives way if that method looks cheaper.
"""

from dataclasses import replace
from math import inf

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Outcome, Paused, Unproved
from lpqp._driver.routes.transition import transition
from lpqp._driver.stage import Step
from lpqp._driver.stages.ipm import Ipm, Ordered
from lpqp._driver.stages.network import NetworkMethod, NetworkOrdering
from lpqp._driver.stages.refinement import Refinement
from lpqp._driver.stages.simplex import EITHER_SIMPLEX, SimplexMethod
from lpqp._ext.network import NetworkSimplex
from lpqp._model.result import Status

WORK_LEFT = 4  # in times the work done, as the later pivots are the dearer ones


@transition.register(NetworkMethod)
def _after_network(stage: NetworkMethod, outcome: Outcome, context: Context) -> list[Step]:
    match outcome:
        case Paused(NetworkSimplex() as engine) if stage.ipm is None:
            return [NetworkOrdering(replace(stage, engine=engine))]
        case Paused():
            return [Ipm(stage.ipm, may_give_up=True)]
        case Unproved(result, Status.OPTIMAL):  # the tree is likely right, and its duals only too coarse
            return [Refinement(result), SimplexMethod(EITHER_SIMPLEX, "auto", result.basis)]
        case Unproved(result):
            return [SimplexMethod(EITHER_SIMPLEX, "auto", result.basis)]
    return []


@transition.register(NetworkOrdering)
def _after_ordering(stage: NetworkOrdering, outcome: Outcome, context: Context) -> list[Step]:
    if not isinstance(outcome, Ordered):
        return [replace(stage.paused, patience=inf)]
    patience = context.costs.ipm_work(outcome.ipm) / WORK_LEFT
    return [replace(stage.paused, ipm=outcome.ipm, patience=patience)]
