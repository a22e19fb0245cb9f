"""Chooses, at a pause in pivoting, whether PDHG or the interior-point method would finish sooner.

The functions here change nothing, and go by counted work, so a solve on one thread repeats.
"""

from __future__ import annotations

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from lpqp._driver.choice.concurrent import ConcurrentIpm
from lpqp._driver.choice.cost_model import CostModel
from lpqp._driver.choice.forecast import WorkForecast
from lpqp._ext.base import Model
from lpqp._ext.ipm import InteriorPoint
from lpqp._model.problem import size_of


class Choice(Enum):
    PIVOTING = auto()
    ORDERING = auto()  # which tells what the interior-point method would cost
    INTERIOR_POINT = auto()
    PDHG = auto()
    COLD_START = auto()


class Rivals(NamedTuple):
    """What is known of the other methods on a model of this size."""

    size: int
    n_rows: int
    least_ipm_work: float = inf
    least_pdhg_budget: float = inf  # with which a try is worth making
    ipm: InteriorPoint | None = None  # once it is ordered
    ipm_work: float | None = None  # infinite if its factors do not fit in memory
    is_concurrent: bool = False
    cold_work: float | None = None  # of the last cold solve, if this one is warm; it is then the only rival


class Race(NamedTuple):
    """Pivoting that may yet give way to a rival."""

    forecast: WorkForecast
    rivals: Rivals


def cold_race(model: Model, start: float, costs: CostModel) -> Race:
    """The race of pivoting against methods whose costs are not yet known."""
    rivals = Rivals(size_of(model), model.A.shape[0], costs.least_ipm_work(model))
    return Race(WorkForecast(costs, start, costs.first_pause * rivals.least_ipm_work), rivals)


def warm_race(model: Model, start: float, cold_work: float, costs: CostModel) -> Race:
    """The race of pivoting from an earlier basis against starting afresh."""
    rivals = Rivals(size_of(model), model.A.shape[0], cold_work=cold_work)
    return Race(WorkForecast(costs, start, costs.first_pause * cold_work), rivals)


def choose(forecast: WorkForecast, rivals: Rivals, costs: CostModel) -> Choice:
    if rivals.cold_work is not None:
        return Choice.COLD_START if forecast.work_left > rivals.cold_work else Choice.PIVOTING
    suits_ipm = forecast.work_left >= (rivals.least_ipm_work if rivals.ipm_work is None else rivals.ipm_work)
    if suits_ipm and rivals.ipm is None and not rivals.is_concurrent:
        return Choice.ORDERING  # first, as cheap factors leave PDHG no budget
    if pdhg_budget(forecast, rivals, costs) >= rivals.least_pdhg_budget:
        return Choice.PDHG
    return Choice.INTERIOR_POINT if suits_ipm and rivals.ipm is not None else Choice.PIVOTING


def choose_from_point(n_inside: int, rivals: Rivals, costs: CostModel) -> Choice:
    """Chooses whether to go on from PDHG's point, which has so many variables between their bounds.

    On a wide optimal face the pushes cost more than the interior-point method, which can narrow it.
    """
    pushes = costs.pushes(rivals.n_rows, n_inside - rivals.n_rows)
    if rivals.ipm_work is None:
        return Choice.ORDERING if pushes > costs.typical_ipm * rivals.size else Choice.PDHG
    return Choice.INTERIOR_POINT if rivals.ipm is not None and pushes > rivals.ipm_work else Choice.PDHG


def pdhg_budget(forecast: WorkForecast, rivals: Rivals, costs: CostModel) -> float:
    """The work that PDHG may spend. A basis has filled after a pivot for each row, and needs no markup."""
    has_filled = forecast.last is not None and forecast.last.pivots >= rivals.n_rows
    markup = min(rivals.n_rows / costs.rows_per_markup, 1 if has_filled else costs.greatest_markup)
    work_left = min(forecast.work_left, costs.pdhg_reach * forecast.work_done)
    return min(markup * work_left, pdhg_ceiling(rivals, costs))


def pdhg_ceiling(rivals: Rivals, costs: CostModel) -> float:
    """The most that PDHG may spend, whatever pivoting would cost."""
    return costs.pdhg_share * rivals.ipm_work if rivals.ipm_work else costs.typical_ipm * rivals.size


def concurrent_allowance(forecast: WorkForecast, rivals: Rivals, costs: CostModel) -> float:
    """The work of the dearest interior-point solve that is worth beginning beside the pivots."""
    return costs.hedge * max(forecast.work_left, costs.typical_ipm * rivals.size)


def with_news(rivals: Rivals, concurrent: ConcurrentIpm | None) -> Rivals:
    """The rivals, with how far a concurrent solve has got.

    Its threads get no credit: a late switch loses only their help, and a wrong one far more.
    """
    if concurrent is None:
        return rivals
    return rivals._replace(ipm=concurrent.ipm, ipm_work=concurrent.work_left, is_concurrent=True)
