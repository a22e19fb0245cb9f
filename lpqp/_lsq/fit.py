"""A linear least-squares problem once it is checked, and an answer to one."""

from typing import NamedTuple

from lpqp._ext.base import Matrix, Model
from lpqp._ext.working_set import SumOfSquares
from lpqp._model.result import Status
from lpqp._types import Floats


class Fit(NamedTuple):
    """Minimise 0.5 |Ax - b|^2 + sum(l1 |x|) + 0.5 sum(l2 x^2), within the rows and bounds of `limits`."""

    A: "Matrix | Floats"  # a dense one is stored by columns, and may be the caller's own
    b: Floats
    l1: Floats
    l2: Floats
    limits: Model
    squares: SumOfSquares  # the objective without its l1 term

    def residuals(self, x: Floats) -> Floats:
        residuals: Floats = (self.A.to_scipy() if isinstance(self.A, Matrix) else self.A) @ x - self.b
        return residuals

    def cost(self, x: Floats, residuals: Floats) -> float:
        return float(0.5 * (residuals @ residuals + (self.l2 * x) @ x) + self.l1 @ abs(x))


class FitAnswer(NamedTuple):
    """Only an optimum has duals, and an infeasible problem has no point."""

    status: Status
    x: "Floats | None" = None
    residuals: "Floats | None" = None
    row_duals: "Floats | None" = None
    reduced_costs: "Floats | None" = None
    dual_error: float | None = None
