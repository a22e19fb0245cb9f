"""From an LP's point that is optimal, or nearly so, to a basis from which the simplex method finishes."""

from __future__ import annotations

from functools import partial
from math import inf

from lpqp._driver.context import Context
from lpqp._driver.stage import Claim, Outcome, Paused, Ready, Stage
from lpqp._driver.stages.simplex import SHIFTED_DUAL, SimplexMethod
from lpqp._ext import crossover
from lpqp._ext.base import Model
from lpqp._ext.simplex import Simplex
from lpqp._model.result import STATUS_OF_CODE, Result, Status
from lpqp._types import Floats

PUSH_WORK = 5  # for each row


class Crossover(Stage):
    """Gives a basis to the engine of `finish`, which may be a new one. At a limit, `stop` is the claim."""

    name = "crossover"
    point: crossover.Crossover
    finish: SimplexMethod
    stop: Claim
    work_limit: float = inf
    push_budget: float = inf  # for the variables between their bounds
    if_paused: Stage | None = None  # takes over at either limit

    def run(self, context: Context) -> Outcome:
        finish, monitor = self.finish, context.monitor
        if finish.engine is None:
            finish.engine, finish.since = Simplex(self.point.form, context.options.rule), monitor.iterations
            finish.engine.may_adapt = context.options.is_free_choice
        monitor.next_pause = self.work_limit
        find_basis = partial(self.point.find_basis, finish.engine, monitor, self.push_budget)
        code = context.watch(finish.engine.progress, find_basis)
        monitor.next_pause = inf
        if code and code not in STATUS_OF_CODE:
            return Paused()
        self.if_paused = None
        if code:
            self.stop.status, self.stop.engine = STATUS_OF_CODE[code], None
            return self.stop
        if finish.switcher is not None:
            finish.switcher.start_forecast()
        return Ready(finish)


def crossing(point: crossover.Crossover, method: str, x: Floats, y: Floats) -> Crossover:
    note = " Crossover to a basis took {} of the iterations."
    return Crossover(
        point, SimplexMethod(SHIFTED_DUAL, method, note=note), Claim(Status.IMPRECISE, method, x, y)
    )


def from_result(context: Context, result: Result) -> Crossover:
    assert result.x is not None and result.row_duals is not None
    point = crossover.Crossover(context.new_form(), False)
    point.load(result.x, result.row_duals)
    return crossing(point, result.method, result.x, result.row_duals)


def push_work(model: Model, count: int) -> float:
    """A guess for so many pushes or pivots, in the units of Monitor.work."""
    return PUSH_WORK * model.A.shape[0] * count
