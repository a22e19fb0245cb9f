"""What each method is expected to cost. Work is counted, in the units of Monitor.work, and never timed.

A model's *size* is the number of its rows, columns and nonzeros.
"""

from dataclasses import dataclass

from lpqp._ext.base import Model
from lpqp._ext.ipm import InteriorPoint


@dataclass(frozen=True)
class CostModel:
    # The forecast of pivoting.
    pause_spacing: float = 1.3  # the growth of the work from one pause to the next
    reach: float = 10  # times the work done: no longer forecast is believed
    first_pause: float = 0.04  # of the cheapest rival's work, so that a forecast is ready once it can count
    most_pivots_per_violation: float = 10
    after_linear_start: float = 2  # the work of a QP's own pivots, in times that of its linear part

    # The interior-point method.
    ipm_steps: float = 20  # of a solve, with its crossover
    ipm_stages: float = 7e5  # the work of its stages on any model, however small
    typical_ipm: float = 2000  # work for each unit of size, until an ordering tells better
    heavy_ipm: float = 3300  # the same, for factors that are several times fuller than usual
    settling_steps: float = 100  # the work, in steps, that pivoting may spend on a point already proved

    # A start from an earlier basis.
    set_up: float = 100  # the work of a cold solve outside its method, for each unit of size
    few_changes: int = 20  # to a face: if block steps fail on so few, it is degenerate, and pivots will do

    # Crossover.
    push_work: float = 5  # for each row
    narrowing_steps: float = 15
    push_share: float = 0.3  # of a narrowing's work, as a unit of pushing takes longer

    # PDHG.
    worth_a_try: float = 900  # its least budget, for each unit of size
    pdhg_reach: float = 5  # times the work done: no budget rests on a longer forecast
    pdhg_share: float = 0.6  # of the interior-point method's work, as the finish from a rough point is dearer
    rows_per_markup: float = 1000  # the forecast runs low for tall bases, which have yet to fill
    greatest_markup: float = 20
    dear_crossover: float = 2  # times PDHG's work: a crossover that takes more shows that pivots are dear
    convergence: float = 25  # the same, for what PDHG may then spend to spare them

    # The concurrent solve.
    worth_a_thread: int = 10_000  # in size
    hedge: float = 2  # it takes steps once the forecast is within this factor of a switch

    def ipm_work(self, ipm: InteriorPoint) -> float:
        """The work of a whole solve, once the equations are ordered."""
        return self.ipm_stages + self.ipm_steps * ipm.step_work

    def least_ipm_work(self, model: Model) -> float:
        """The same for factors with little fill. Pivoting with less to go needs no ordering."""
        m, n = model.A.shape
        entries = model.A.nnz + (model.Q.nnz if model.Q else 0)
        return self.ipm_stages + self.ipm_steps * (7 * entries + 160 * n + 400 * m)

    def pushes(self, n_rows: int, count: int) -> float:
        """The work of so many pushes, or of pivots from a crossover's basis."""
        return self.push_work * n_rows * count
