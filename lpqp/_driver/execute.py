"""The one solve loop. It runs stages, certifies their claims, and asks routes.py what comes next."""

import numpy as np

from lpqp._driver.budget import limited
from lpqp._driver.certify import certify
from lpqp._driver.context import Context
from lpqp._driver.routes import after_proof, awaits_curvature_bound, follow
from lpqp._driver.stage import (
    Answer,
    Claim,
    Failed,
    FromLastPoint,
    Paused,
    Ready,
    Stage,
    Step,
    Subsolve,
    Unproved,
)
from lpqp._driver.stages.data_noise import NoisyHessian, hessian_without_noise
from lpqp._errors import NonconvexError
from lpqp._ext.base import Stopped
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.result import MESSAGES, STATUS_OF_CODE, STOPS, Result, Status

OUTCOMES = {Unproved: "unproved", Ready: "done", Paused: "paused", Failed: "gave up"}


def execute(steps: list[Step], context: Context) -> Answer:
    """Takes the steps in turn, until one gives a certified answer or a limit is reached."""
    try:
        return _take_steps(steps, context)
    finally:
        if context.head_start is not None:
            context.head_start.end(at_once=True)


def _take_steps(steps: list[Step], context: Context) -> Answer:
    proved = None  # an answer that later steps only try to better
    last = None  # the last point that failed its proof
    while steps:
        step = steps.pop(0)
        if isinstance(step, Stage):
            outcome = _run(step, context, last)
            if not isinstance(outcome, Answer):
                if isinstance(outcome, Unproved) and outcome.result.x is not None:
                    last = outcome.result
                steps[:0] = follow(context, step, outcome)
            elif outcome.result.status in STOPS:
                return proved or outcome
            elif not (steps := after_proof(context, step, outcome)):
                return outcome
            elif not awaits_curvature_bound(context, outcome.result):
                proved = Answer(outcome.result)
            del outcome  # it may hold an engine, and only one method is to hold memory at a time
        elif isinstance(step, Subsolve):
            with limited(context.monitor, step.work_limit):
                found = execute(step.steps, step.context).result
            steps[:0] = step.then(found)
        elif isinstance(step, FromLastPoint):
            steps[:0] = step.plan(last)
        else:
            steps[:0] = step()
    result = last or Result(Status.IMPRECISE, MESSAGES[Status.IMPRECISE], context.options.method)
    result.ray = None
    return proved or Answer(result)


def _run(stage: Stage, context: Context, last: Result | None) -> Answer | Unproved | Ready | Paused | Failed:
    monitor = context.monitor
    iterations, seconds = monitor.iterations, monitor.seconds
    try:
        made = stage.run(context)
    except Stopped as stop:
        made = _stopped_in_set_up(context, STATUS_OF_CODE[stop.args[0]], getattr(stage, "basis", None), last)
    except NonconvexError:
        if (model := hessian_without_noise(context.model)) is None or context.options.exact:
            raise
        made = Ready(NoisyHessian(model))
    except MemoryError:
        if not stage.is_optional:
            raise
        made = Failed()
    outcome = certify(made, context) if isinstance(made, Claim) else made
    ending = outcome.result.status._value_ if isinstance(outcome, Answer) else OUTCOMES[type(outcome)]
    context.record(stage.name, monitor.iterations - iterations, monitor.seconds - seconds, ending)
    return outcome


def _stopped_in_set_up(context: Context, status: Status, basis: Basis | None, last: Result | None) -> Claim:
    """At the last point and the basis in hand, or else at the point nearest to the origin."""
    m, n = context.model.A.shape
    basis = basis or (last and last.basis) or Basis(np.full(n, BasisStatus.AT_LOWER), np.zeros(m, int))
    return Claim(
        status, context.options.method, last.x if last else np.zeros(n), None, (basis.columns, basis.rows)
    )
