"""What each method is expected to cost. Work is counted, in the units of Monitor.work, and never timed.

A model's *size* is the number of its rows, columns and nonzeros.
"""

from dataclasses import dataclass
from math import log10, sqrt

from lpqp._ext.base import Model
from lpqp._ext.ipm import InteriorPoint
from lpqp._ext.pdhg import PDHG
from lpqp._model.problem import size_of


@dataclass(frozen=True)
class CostModel:
    # The forecast of pivoting.
    pause_spacing: float = 1.3  # the growth of the work from one pause to the next
    spike: float = 2  # times the last estimate: a forecast that leaps higher is not yet believed
    first_pause: float = 0.08  # of the cheapest rival's work, so that a forecast is ready once it can count
    most_pivots_per_violation: float = 5
    hidden_pivots: float = 0.2  # for each row, once a pivot reaches them all and costs twice the mean
    pivot_markup: float = 1.5  # the pivots to come are dearer than the latest
    after_linear_start: float = 2  # the work of a QP's own pivots, in times that of its linear part

    # The interior-point method.
    ipm_steps: float = 6  # of a solve with its crossover, besides those that grow with the problem
    ipm_step_growth: float = 1.6  # times the fourth root of the number of equations
    ipm_stages: float = 1e6  # the work of its stages on any model, however small
    ordering_share: float = 0.35  # of its guessed work: an ordering that takes more shows heavier factors,
    heavier: float = 3  # and the guess grows by this factor
    heavy_ipm: float = 3300  # the same, for factors that are several times fuller than usual
    settling_steps: float = 100  # the work, in steps, that pivoting may spend on a point already proved

    # A start from an earlier basis.
    set_up: float = 100  # the work of a cold solve outside its method, for each unit of size
    few_changes: int = 20  # to a face: if block steps fail on so few, it is degenerate, and pivots will do

    # A round of refinement.
    refinement_stage: float = 1e6  # its work on any model, however small
    refinement_set_up: float = 200  # and for each unit of size

    # Crossover.
    push_work: float = 5  # for each row
    narrowing_steps: float = 15
    push_share: float = 0.3  # of a narrowing's work, as a unit of pushing takes longer

    # PDHG.
    typical_pdhg: float = 1000  # the work of a solve for each unit of size, until its steps tell better
    pdhg_stages: float = 1e7  # on a smaller model, the other methods are too quick for it to gain
    growth_per_digit: float = 0.7  # of the work so far, that each further digit takes
    mending: float = 1500  # steps, for each square root of the rows times the error
    pdhg_finish: float = 300  # the work of its crossover and the last pivots, for each unit of size
    # Of a cold interior-point solve. From PDHG's point it takes 0.7, but further PDHG shortens it too.
    path_from_pdhg: float = 0.85

    # Threads.
    worth_a_thread: float = 5e7  # the least guessed work of an interior-point solve that is ordered ahead

    def ipm_work(self, ipm: InteriorPoint) -> float:
        """The work of a whole solve, once the equations are ordered."""
        return self._path_work(ipm.factor_size[0], ipm.step_work)

    def thin_ipm_work(self, model: Model) -> float:
        """The same for factors with little fill. Pivoting with less to go needs no ordering."""
        m, n = model.A.shape
        entries = model.A.nnz + (model.Q.nnz if model.Q else 0)
        return self._path_work(m if model.Q is None else m + n, 7 * entries + 60 * n + 200 * m)

    def ordering_budget(self, guessed_work: float) -> float:
        """For the ordering of an interior-point solve, on whichever thread it is made."""
        return self.ordering_share * guessed_work

    def pdhg_work(self, pdhg: PDHG, goal: float, model: Model) -> float:
        """The work that is left, to a digit beyond the goal and on to an optimal basis.

        Within the goal it ends once its steps match the mending. If that is overdue, it is as far off again.
        """
        growth = self.growth_per_digit * log10(10 * min(max(pdhg.least_error, goal), 1) / goal)
        if pdhg.least_error <= goal:
            growth = min(growth, abs(self.mending_steps(pdhg.least_error, model) / pdhg.steps - 1))
        return growth * pdhg.work + self.pdhg_finish * size_of(model)

    def mending_steps(self, error: float, model: Model) -> float:
        """The pivots after a crossover from a point with this error cost as much as so many steps of PDHG."""
        return self.mending * sqrt(model.A.shape[0] * error)

    def refinement_work(self, model: Model) -> float:
        return self.refinement_stage + self.refinement_set_up * size_of(model)

    def pushes(self, n_rows: int, count: int) -> float:
        """The work of so many pushes, or of pivots from a crossover's basis."""
        return self.push_work * n_rows * count

    def _path_work(self, n_equations: int, step_work: float) -> float:
        return self.ipm_stages + (self.ipm_steps + self.ipm_step_growth * sqrt(sqrt(n_equations))) * step_work
