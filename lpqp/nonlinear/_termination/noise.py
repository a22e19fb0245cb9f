"""The check that the derivatives are as good as the functions allow."""

from lpqp.nonlinear._ingredients.step import Move
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._termination.check import Check, Opinion, Resume
from lpqp.nonlinear._termination.kkt import Assessment, KKTTest

NOISY_VIOLATION = 1e-3  # of a row's terms; noise explains no more
DEEP_CUT = 0.01  # a step that is cut to this share points to a wrong slope
SUSPECT_CUTS = 3  # such steps, before noise is looked for


class NoiseCheck(Check):
    """Forward differences give way to central ones, and rows that stay violated have their noise measured."""

    def __init__(self, model: Model, test: KKTTest) -> None:
        self._model = model
        self._test = test
        self._n_cuts = 0

    def asks_for_review(self, point: Point, move: Move) -> bool:
        """Differences of rough values give steps that are cut short, yet may never stop altogether."""
        if move.length > DEEP_CUT or self._model.is_creased or self._model.calibrated_at is not None:
            return False
        self._n_cuts += 1
        return self._n_cuts % SUSPECT_CUTS == 0 and self._model.has_real_differences

    def review(self, assessment: Assessment) -> Opinion:
        model = self._model
        point = assessment.point
        if (central := model.use_central_differences(point)) is not None:
            return Resume(central)
        if model.calibrated_at is not None or self._test.is_feasible(point):
            return None
        if model.has_real_differences or assessment.residuals.primal <= NOISY_VIOLATION:
            return Resume(model.calibrate(point))
        return None
