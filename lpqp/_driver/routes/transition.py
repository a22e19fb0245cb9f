"""Finds what follows a stage that has ended with no answer."""

from functools import singledispatch

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Outcome, Unproved
from lpqp._driver.stage import Stage, Step
from lpqp._driver.stages.data_noise import NoisyHessian, WithoutHessianNoise
from lpqp._driver.stages.phase_one import PointForRay


def follow(stage: Stage, outcome: Outcome, context: Context) -> list[Step]:
    """The steps to take next. Two outcomes lead the same way from any stage."""
    match outcome:
        case NoisyHessian(model):
            return [WithoutHessianNoise(model)]
        case Unproved(result) if result.ray is not None:
            return [PointForRay(result.method, result.ray)]
    return transition(stage, outcome, context)


@singledispatch
def transition(stage: Stage, outcome: Outcome, context: Context) -> list[Step]:
    """The transition that is registered for the stage's class. By default nothing follows."""
    return []
