"""What each method is expected to cost on a dense QP, in the units of Monitor.work.

The dual method starts with every column free, and pays n^2 for each constraint that it comes to hold. The
working-set method starts with every column held, and pays for each that it frees. The interior-point method
pays for about ten factorisations, wherever the optimum lies.
"""

from enum import Enum, auto

from lpqp._ext.base import Model
from lpqp._ext.dense import dense_pivot_work

STAGE_WORK = 1e5  # to set up the working-set method, to plan around it and to certify its claim
TRIAL_SHARE = 0.25  # of a rival's least work, which a method may spend before its forecast is believed
PATIENCE = 2  # times a rival's work: a method that has spent more gives up, whatever its forecast


class DenseChoice(Enum):
    WORKING_SET = auto()
    DUAL = auto()
    INTERIOR_POINT = auto()


class DenseCosts:
    """Each is a term for the arithmetic and one for the passes over memory."""

    def __init__(self, model: Model) -> None:
        m, n = model.A.shape
        self.n = n
        self.m = m
        self.dual_factors = 0.035 * n**3 + 8 * n**2  # and as much again for their inverse, at the first pivot
        self.dual_pivot = dense_pivot_work(m, n)
        self.ipm = 0.12 * n * (n**2 + 6 * model.A.nnz) + 120 * (n**2 + 2 * model.A.nnz)

    @property
    def repays_a_trial(self) -> bool:
        """Whether a trial of the working-set method would add little to a quick solve by the dual method."""
        return TRIAL_SHARE * self.dual_factors >= STAGE_WORK

    @property
    def has_quick_dual_resolves(self) -> bool:
        """Whether a few dual pivots, which a `Solver` makes without the driver, take less than any stage."""
        return 2 * self.dual_pivot < STAGE_WORK

    @property
    def may_outlast_ipm(self) -> bool:
        """Whether the dual method could be the slower, with a pivot for each column."""
        return self.dual_factors + self.n * self.dual_pivot > self.ipm

    def dual(self, n_free: float) -> float:
        """The dual method's work, if so many columns end free."""
        return 2 * self.dual_factors + (self.n - n_free + min(self.m, n_free) / 2) * self.dual_pivot

    def choose(self, work_left: float, n_free: float, spent: float, has_dual: bool) -> DenseChoice:
        """From the working-set method's forecast. The dual method is no rival once Q has proved singular."""
        rival = min(self.dual(n_free), self.ipm) if has_dual else self.ipm
        if work_left <= rival and spent <= PATIENCE * rival:
            return DenseChoice.WORKING_SET
        return DenseChoice.DUAL if rival < self.ipm else DenseChoice.INTERIOR_POINT
