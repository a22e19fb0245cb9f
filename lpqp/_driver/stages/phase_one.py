"""Phase 1 as an LP of its own. If it finds no vertex, its verdict is the problem's."""

from dataclasses import replace

from lpqp._driver.certify import feasibility_model, restated
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Answer, Solved
from lpqp._driver.stage import Report, Subsolve
from lpqp._model.result import MESSAGES, Result, Status
from lpqp._types import Floats


class PhaseOne(Subsolve):
    """Finds a feasible vertex for a QP's pivots. The result is credited to `method`."""

    name = "phase 1"
    method: str

    def subproblem(self, context: Context) -> Context:
        inner = context.within(feasibility_model(context.model), has_same_variables=True)
        inner.is_final = True  # its point may be returned as it is
        return inner

    def take_up(self, found: Result, context: Context) -> Report:
        credited = replace(found, method=self.method, message=MESSAGES[found.status], row_duals=None)
        return Solved(credited) if found.success else restated(credited)


class WolfePhaseOne(PhaseOne):
    """The same, as the first step of Wolfe's method."""


class PointForRay(PhaseOne):
    """Finds the feasible point that a proved ray lacks. Each half of the verdict then has had its proof."""

    name = "ray"
    ray: Floats

    def take_up(self, found: Result, context: Context) -> Report:
        if not found.success:
            return super().take_up(found, context)
        result = Result(Status.UNBOUNDED, MESSAGES[Status.UNBOUNDED], self.method, found.x)
        result.row_activity = found.row_activity
        result.basis = found.basis
        result.ray = self.ray
        return Answer(result)
