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
from lpqp._ext.ipm import InteriorPoint


class Choice(Enum):
    PIVOTING = auto()
    ORDERING = auto()  # which tells what the interior-point method would cost
    INTERIOR_POINT = auto()
    PDHG = auto()


class Rivals(NamedTuple):
    """What is known of the other methods on a model of this size."""

    size: int
    n_rows: int
    least_pdhg_budget: float = inf  # with which a try is worth making
    ipm: InteriorPoint | None = None  # once it is ordered
    ipm_work: float | None = None  # infinite if its factors do not fit in memory
    is_concurrent: bool = False


class Race(NamedTuple):
    """Pivoting that may yet give way to a rival."""

    forecast: WorkForecast
    rivals: Rivals


def choose(forecast: WorkForecast, rivals: Rivals, costs: CostModel) -> Choice:
    suits_ipm = _suits_ipm(forecast, rivals, costs)
    if suits_ipm and rivals.ipm is None:  # first, as cheap factors leave PDHG no budget
        return Choice.ORDERING
    if pdhg_budget(forecast, rivals, costs) >= rivals.least_pdhg_budget:
        return Choice.PDHG
    return Choice.INTERIOR_POINT if suits_ipm else Choice.PIVOTING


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
    greatest_markup = costs.greatest_markup if forecast.pivots < rivals.n_rows else 1
    markup = min(rivals.n_rows / costs.rows_per_markup, greatest_markup)
    work_left = min(forecast.work_left, costs.pdhg_reach * forecast.work_done)
    return min(markup * work_left, pdhg_ceiling(rivals, costs))


def pdhg_ceiling(rivals: Rivals, costs: CostModel) -> float:
    """The most that PDHG may spend, whatever pivoting would cost."""
    return costs.pdhg_share * rivals.ipm_work if rivals.ipm_work else costs.typical_ipm * rivals.size


def concurrent_allowance(forecast: WorkForecast, rivals: Rivals, costs: CostModel) -> float:
    """The work of the dearest interior-point solve that is worth beginning beside the pivots."""
    believed = min(_work_left(forecast, costs), costs.ipm_reach * forecast.work_done)
    return max(costs.hedge * believed, costs.typical_ipm * rivals.size) / costs.ipm_discount


def with_news(rivals: Rivals, concurrent: ConcurrentIpm | None) -> Rivals:
    """The rivals, with how far a concurrent solve has got.

    Its threads get no credit: a late switch loses only their help, and a wrong one far more.
    """
    if concurrent is None:
        return rivals
    return rivals._replace(ipm=concurrent.ipm, ipm_work=concurrent.work_left, is_concurrent=True)


def _suits_ipm(forecast: WorkForecast, rivals: Rivals, costs: CostModel) -> bool:
    work_left = _work_left(forecast, costs)
    ipm_work = costs.ipm_discount * (rivals.ipm_work or 0.0)
    if min(work_left, costs.ipm_reach * forecast.work_done) < ipm_work:
        return False
    if rivals.is_concurrent:  # it goes on meanwhile, so a wait for pivoting to end costs little
        return rivals.ipm is not None and forecast.closing_work >= ipm_work
    return work_left >= costs.worth_an_ordering * rivals.size


def _work_left(forecast: WorkForecast, costs: CostModel) -> float:
    """The forecast, or for a stalled run the longest that is believed."""
    if forecast.has_stalled:
        return max(forecast.work_left, costs.ipm_reach * forecast.work_done)
    return forecast.work_left
