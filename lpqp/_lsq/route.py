"""Solves a fit by the working-set method, unless its forecast favours the general ones or it fails."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from lpqp._driver.certify import judge_bounds
from lpqp._driver.context import Context
from lpqp._driver.execute import execute
from lpqp._driver.routes import plan
from lpqp._driver.stage import GivenClaim, Step
from lpqp._ext.base import Matrix, Stopped
from lpqp._ext.working_set import WorkingSet, prove_fit
from lpqp._lsq.fit import Fit, FitAnswer
from lpqp._lsq.residual_form import ResidualForm
from lpqp._lsq.triangle import factorisation_work, triangle_of
from lpqp._model.problem import Problem
from lpqp._model.result import STATUS_OF_CODE, STOPS, Status

if TYPE_CHECKING:
    from lpqp._ext.base import Monitor
    from lpqp._model.options import Options
    from lpqp._types import Floats

GENERAL_START = 1e6  # the work of stating the residual form and planning its solve
GENERAL_WORK = 700  # for each of its rows, columns and nonzeros, if the factors hardly fill
IPM_STEPS = 20
PIVOT_WORK = 0.3  # for each entry of a dense A
TRIAL_SHARE = 0.25  # of a rival's work, which pivots may spend before their forecast is believed
TELLING_PIVOTS = 30  # a rival that costs less is not worth a trial


def solve_fit(fit: Fit, options: Options, monitor: Monitor) -> FitAnswer:
    limits = Problem._of_model(fit.limits)
    if judge_bounds(limits, "auto") is not None:
        return FitAnswer(Status.INFEASIBLE)
    engine = WorkingSet(fit.limits, fit.squares, fit.l1 if fit.l1.any() else None)
    try:
        status = _pivot(fit, engine, monitor)
    except Stopped as stop:
        status = STATUS_OF_CODE[stop.args[0]]
    x = engine.x()
    if status in STOPS:
        x = x.clip(fit.limits.lower, fit.limits.upper)
        return FitAnswer(status, x, fit.residuals(x))
    if status is Status.INFEASIBLE:
        context = Context(limits, options, monitor)
        if execute(plan(context), context).result.status is Status.INFEASIBLE:
            return FitAnswer(Status.INFEASIBLE)
    guess = None
    if status is Status.OPTIMAL:
        y = engine.y()
        tolerance = options.optimality_tol
        is_proved, residuals, z, error = prove_fit(
            fit.squares, fit.limits, fit.l1, x, y, engine.low_parts(), tolerance
        )
        if is_proved:
            return FitAnswer(status, x, residuals, y, z, error)
        guess = x, residuals, y
    del engine
    return _solve_as_qp(fit, guess, options, monitor)


def _pivot(fit: Fit, engine: WorkingSet, monitor: Monitor) -> Status | None:
    """A tall dense A is made square if that pays. None means that the general methods look quicker."""
    m, n = fit.A.shape
    if isinstance(fit.A, Matrix) or m < n:
        return _run_unless_dearer(engine, monitor, _general_work(fit))
    pivot_work = PIVOT_WORK * m * n
    break_even = factorisation_work(m, n) / (1 - n / (2 * m))  # pivots on the triangle are not free
    is_clear = break_even < min(2 * n, TELLING_PIVOTS) * pivot_work
    if not is_clear and (status := _run_unless_dearer(engine, monitor, break_even)) is not None:
        return status
    triangle = triangle_of(fit.A, fit.b, fit.l2, monitor)
    engine.change_objective(triangle.squares())
    if not fit.l1.any() and (start := triangle.free_start(fit.limits)) is not None:
        engine.free_all(*start)
    if (status := _run(engine, monitor, inf)) is not Status.OPTIMAL:
        return status
    engine.change_objective(fit.squares)
    return _run(engine, monitor, inf)


def _run_unless_dearer(engine: WorkingSet, monitor: Monitor, rival: float) -> Status | None:
    """Pivots until more work is forecast than the rival needs, or twice that has been spent."""
    status = _run(engine, monitor, TRIAL_SHARE * rival)
    while status is None and engine.forecast()[0] < rival and monitor.work < 2 * rival:
        status = _run(engine, monitor, 2 * monitor.work)
    return status


def _run(engine: WorkingSet, monitor: Monitor, pause_at: float) -> Status | None:
    monitor.next_pause = pause_at
    code = engine.run(None, monitor)
    monitor.next_pause = inf
    monitor.raise_error()
    return STATUS_OF_CODE.get(code)


def _general_work(fit: Fit) -> float:
    """That of the interior-point method. Its equations are dense if A is."""
    m, n = fit.A.shape
    size = m + n + fit.limits.A.nnz + (fit.A.nnz if isinstance(fit.A, Matrix) else m * n)
    factors = 0.0 if isinstance(fit.A, Matrix) else IPM_STEPS * factorisation_work(n, m)
    return GENERAL_START + max(GENERAL_WORK * size, factors)


def _solve_as_qp(
    fit: Fit, guess: tuple[Floats, Floats, Floats] | None, options: Options, monitor: Monitor
) -> FitAnswer:
    """A guess goes to the proof first, as that can remove more kinds of noise from it than `prove_fit`."""
    form = ResidualForm(fit)
    steps: list[Step] = [plan] if guess is None else [GivenClaim(form.claim(*guess), ""), plan]
    return form.answer(execute(steps, Context(form.problem, options, monitor)).result)
