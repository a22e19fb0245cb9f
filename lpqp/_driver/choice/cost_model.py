"""What each method is expected to cost. Work is counted, in the units of Monitor.work, and never timed.

A model's *size* is the number of its rows, columns and nonzeros.
"""

from dataclasses import dataclass

from lpqp._ext.ipm import InteriorPoint


@dataclass(frozen=True)
class CostModel:
    # The forecast of pivoting.
    first_forecast: float = 50  # work for each unit of size
    pause_spacing: float = 1.3  # the growth of the work from one pause to the next
    readings_kept: int = 5  # they span two thirds of the work; the first violations go faster than the rest
    most_pivots_per_violation: float = 10
    after_linear_start: float = 2  # the work of a QP's own pivots, in times that of its linear part
    stalled_share: float = 0.75  # of the most violations seen: while more remain, the run has stalled

    # The interior-point method.
    ipm_steps: float = 30  # of a solve, with its crossover
    typical_ipm: float = 2000  # work for each unit of size, until an ordering tells better
    heavy_ipm: float = 5000  # the same, for factors that are several times fuller than usual
    worth_an_ordering: float = 2000  # pivoting with less than this to go does not pause for one
    ipm_discount: float = 0.35  # a unit of its work takes less time than one of pivoting
    ipm_reach: float = 7  # times the work done: pivoting is not given up on a longer forecast
    settling_steps: float = 100  # the work, in steps, that pivoting may spend on a point already proved

    # Crossover.
    push_work: float = 5  # for each row
    narrowing_steps: float = 15
    push_share: float = 0.3  # of a narrowing's work, as a unit of pushing takes longer

    # PDHG.
    worth_a_try: float = 900  # its least budget, for each unit of size
    pdhg_reach: float = 5  # times the work done: no budget rests on a longer forecast
    pdhg_share: float = 0.4  # of the interior-point method's work, as the finish from a rough point is dearer
    rows_per_markup: float = 1000  # the forecast runs low for tall bases, which have yet to fill
    greatest_markup: float = 20
    dear_crossover: float = 2  # times PDHG's work: a crossover that takes more shows that pivots are dear
    convergence: float = 25  # the same, for what PDHG may then spend to spare them

    # The concurrent solve.
    worth_a_thread: int = 10_000  # in size
    hedge: float = 2  # it takes steps once the forecast is within this factor of a switch

    def ipm_work(self, ipm: InteriorPoint) -> float:
        """The work of a whole solve, once the equations are ordered."""
        return self.ipm_steps * ipm.step_work

    def pushes(self, n_rows: int, count: int) -> float:
        """The work of so many pushes, or of pivots from a crossover's basis."""
        return self.push_work * n_rows * count
