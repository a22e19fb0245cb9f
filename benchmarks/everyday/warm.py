"""A `Solver` after a large change, beside lpqp's own cold solve."""

from collections.abc import Iterator
from dataclasses import replace

import lpqp
from benchmarks.everyday.measuring import LIMIT, Row, Setting, agrees, timed
from benchmarks.everyday.workloads.control import mpc
from benchmarks.everyday.workloads.finance import factor_portfolio
from benchmarks.everyday.workloads.fitting import isotonic, quantile, trend_filter, trend_filter_dual
from benchmarks.everyday.workloads.model import Model
from benchmarks.everyday.workloads.networks import transport


def changes(setting: Setting) -> Iterator[tuple[str, Model, Model]]:
    """Yields each change's name, with the model before it and after."""
    make = setting.make
    remake = replace(setting, seed=setting.seed + 1).make
    yield "trend_filter, penalty x4", make(trend_filter, 20_000), make(trend_filter, 20_000, penalty=2e4)
    yield (
        "trend_filter_dual, penalty x4",
        make(trend_filter_dual, 20_000),
        make(trend_filter_dual, 20_000, penalty=2e4),
    )
    yield "isotonic, new data", make(isotonic, 20_000), remake(isotonic, 20_000)
    yield "quantile, tau 0.75", make(quantile, 20_000), make(quantile, 20_000, tau=0.75)
    yield "transport, new points", make(transport, 500), remake(transport, 500)
    yield "mpc, another state", make(mpc, 100, masses=20), remake(mpc, 100, masses=20)
    yield (
        "factor_portfolio, turnover 0.5",
        make(factor_portfolio, 2000),
        make(factor_portfolio, 2000, turnover=0.5),
    )


def measure(setting: Setting) -> Iterator[Row]:
    for name, before, after in changes(setting):
        solver = lpqp.Solver(before.to_problem())
        solver.solve()
        solver.set_cost(None, after.c)
        solver.set_bounds(None, after.lower, after.upper)
        solver.set_row_bounds(None, after.row_lower, after.row_upper)
        cold, wanted = timed(lpqp.solve, solver.problem)
        seconds, result = timed(solver.solve, time_limit=LIMIT, repeats=1)
        yield Row(name, seconds if agrees(result, wanted.fun) else LIMIT, cold)
