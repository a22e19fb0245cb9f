"""Chooses, at a pause in pivoting, whether PDHG or the interior-point method would finish sooner.

The functions here change nothing, and go by counted work, so a solve repeats.
"""

from __future__ import annotations

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from lpqp._driver.choice.cost_model import CostModel
from lpqp._driver.choice.forecast import WorkForecast
from lpqp._ext.base import Model
from lpqp._ext.ipm import InteriorPoint
from lpqp._ext.pdhg import PDHG
from lpqp._model.problem import size_of

USABLE_ERROR = 1e-3  # of PDHG's point: from a rougher one, few pivots are spared


class Choice(Enum):
    PIVOTING = auto()
    ORDERING = auto()  # which tells what the interior-point method would cost
    INTERIOR_POINT = auto()
    PDHG = auto()
    COLD_START = auto()


class Rivals(NamedTuple):
    """The other methods, and the work that each is expected to need. It is infinite if one is out."""

    ipm_work: float = inf  # a guess, until the equations are ordered
    ipm: InteriorPoint | None = None  # once they are
    ipm_share: float = 1.0  # of that work, which is left once PDHG has a point to start from
    pdhg_work: float = inf
    pdhg: PDHG | None = None  # once it has taken steps
    pdhg_goal: float = USABLE_ERROR  # with more error, its point is no better a start than the basis in hand
    cold_work: float = inf  # of the last cold solve, if this one is warm

    @property
    def ipm_work_left(self) -> float:
        return self.ipm_share * self.ipm_work

    def without_pdhg(self) -> Rivals:
        return self._replace(pdhg=None, pdhg_work=inf, ipm_share=1.0)


class Race(NamedTuple):
    """Pivoting that may yet give way to a rival."""

    forecast: WorkForecast
    rivals: Rivals


def cold_race(model: Model, costs: CostModel) -> Race:
    """The race of pivoting against methods whose costs are not yet known."""
    pdhg_work = costs.pdhg_stages + costs.typical_pdhg * size_of(model) if model.Q is None else inf
    rivals = Rivals(costs.thin_ipm_work(model), pdhg_work=pdhg_work)
    first_pause = costs.first_pause * min(rivals.ipm_work, pdhg_work)
    return Race(WorkForecast(costs, first_pause, model.A.shape[0]), rivals)


def warm_race(cold_work: float, costs: CostModel) -> Race:
    """The race of pivoting from an earlier basis against starting afresh."""
    return Race(WorkForecast(costs, costs.first_pause * cold_work), Rivals(cold_work=cold_work))


def choose(forecast: WorkForecast, rivals: Rivals) -> Choice:
    """The method with the least work to come. A forecast grows with the work spent, so none runs for ever."""
    least = min(rivals.cold_work, rivals.pdhg_work, rivals.ipm_work_left)
    if forecast.work_left <= least:
        return Choice.PIVOTING
    if least == rivals.cold_work:
        return Choice.COLD_START
    if least == rivals.pdhg_work:
        return Choice.PDHG
    return Choice.ORDERING if rivals.ipm is None else Choice.INTERIOR_POINT


def is_worth_a_thread(rivals: Rivals, costs: CostModel) -> bool:
    """Whether to begin the ordering beside the pivots, before the race asks for it."""
    return rivals.ipm is None and costs.worth_a_thread <= rivals.ipm_work < inf
