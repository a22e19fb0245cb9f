"""Runs chosen stages through the solve loop, and reads routes."""

from dataclasses import replace

from lpqp._driver.context import Context
from lpqp._driver.execute import execute
from lpqp._model.options import Options


def run_stages(problem, *stages, **options):
    context = Context(problem, Options(**options))
    return context.finish(execute(list(stages), context).result)


def names(result):
    return [stage.name for stage in result.route]


def outcomes(result, name):
    return [stage.outcome for stage in result.route if stage.name == name]


def set_costs(monkeypatch, **changes):
    monkeypatch.setattr(Context, "costs", replace(Context.costs, **changes))
